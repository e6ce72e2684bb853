//! Raw values, before any colour.

use bytemuck::{Pod, Zeroable};

use crate::error::Result;

/// An engine's value at each sample of a rectangle, top row first.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub(crate) width: u32,
    pub(crate) values: Values,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    Counts(Vec<Count>),
    /// The round engine's `[re, im]`.
    Pairs(Vec<[f64; 2]>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Count {
    /// 0 where the orbit never escaped or closed.
    pub steps: u32,
    /// Added to `steps`, it makes the count continuous. For colour only.
    pub fraction: f32,
}

impl Count {
    pub const INSIDE: Self = Self::whole(0);

    pub const fn whole(steps: u32) -> Self {
        Self { steps, fraction: 0.0 }
    }
}

impl Field {
    /// Width and height in samples.
    pub fn size(&self) -> [u32; 2] {
        [self.width, (self.len() / self.width as usize) as u32]
    }

    /// The escape count, or the lattice orbit's length, in column `x` of row `y`.
    ///
    /// `None` outside the field, and for the round engine.
    pub fn count(&self, x: u32, y: u32) -> Option<u32> {
        Some(self.counts()?.get(self.index(x, y)?)?.steps)
    }

    /// The round engine's `[re, im]` in column `x` of row `y`.
    ///
    /// `None` outside the field, and for the other engines.
    pub fn complex(&self, x: u32, y: u32) -> Option<[f64; 2]> {
        match &self.values {
            Values::Pairs(pairs) => pairs.get(self.index(x, y)?).copied(),
            Values::Counts(_) => None,
        }
    }

    fn index(&self, x: u32, y: u32) -> Option<usize> {
        (x < self.width).then_some(y as usize * self.width as usize + x as usize)
    }

    pub(crate) fn counts(&self) -> Option<&[Count]> {
        match &self.values {
            Values::Counts(counts) => Some(counts),
            Values::Pairs(_) => None,
        }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.values {
            Values::Counts(counts) => counts.len(),
            Values::Pairs(pairs) => pairs.len(),
        }
    }

    /// One kernel's pieces, at least one, strung together in rows of `width`.
    pub(crate) fn join(width: u32, pieces: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        let mut joined = None;
        for piece in pieces {
            match (&mut joined, piece?.values) {
                (Some(Values::Counts(counts)), Values::Counts(more)) => counts.extend(more),
                (Some(Values::Pairs(pairs)), Values::Pairs(more)) => pairs.extend(more),
                (_, first) => joined = Some(first),
            }
        }
        Ok(Self { width, values: joined.unwrap_or(Values::Counts(Vec::new())) })
    }
}
