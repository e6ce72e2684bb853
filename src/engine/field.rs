//! Raw values, before any colour.

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::names::{Named, named_enum};

/// An engine's value at each sample of a rectangle, top row first.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub(crate) width: u32,
    pub(crate) values: Values,
    /// What some formulas give besides, with one value a sample in each.
    pub(crate) extras: Vec<(Channel, Vec<f32>)>,
}

named_enum! {
    /// One number of each sample. They are in the order of their names, as OpenEXR keeps them.
    Channel, "channel" {
        Count = "count",
        Fraction = "fraction",
        Inside = "inside",
        Outside = "outside",
        RootIm = "root.im",
        RootRe = "root.re",
        Shade = "shade",
        ValueIm = "value.im",
        ValueRe = "value.re",
    }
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
    pub(crate) fn new(width: u32, values: Values) -> Self {
        Self { width, values, extras: Vec::new() }
    }

    /// The names of the numbers that each sample has.
    ///
    /// The escape engine gives `count` and `fraction`, whose sum is smooth, and `root.re` and `root.im`
    /// where orbits may converge. Its colourings give `outside` and `inside`, each 0 on the other side, and
    /// perhaps a `shade`. The lattice gives the same first two. The round engine gives
    /// `value.re` and `value.im`, and with `round.limit` a `count`.
    pub fn channel_names(&self) -> Vec<&'static str> {
        Channel::ALL.iter().filter(|&&channel| self.at(channel, 0).is_some()).map(|channel| channel.name()).collect()
    }

    /// One of [`Field::channel_names`] in column `x` of row `y`.
    ///
    /// `None` outside the field, and for any other name.
    pub fn channel(&self, name: &str, x: u32, y: u32) -> Option<f64> {
        self.at(Channel::ALL.iter().copied().find(|channel| channel.name() == name)?, self.index(x, y)?)
    }

    pub(crate) fn at(&self, channel: Channel, index: usize) -> Option<f64> {
        Some(match (channel, &self.values) {
            (Channel::Count, Values::Counts(counts)) => counts.get(index)?.steps.into(),
            (Channel::Fraction, Values::Counts(counts)) => counts.get(index)?.fraction.into(),
            (Channel::ValueRe, Values::Pairs(pairs)) => pairs.get(index)?[0],
            (Channel::ValueIm, Values::Pairs(pairs)) => pairs.get(index)?[1],
            _ => (*self.extra(channel)?.get(index)?).into(),
        })
    }

    pub(crate) fn extra(&self, channel: Channel) -> Option<&[f32]> {
        self.extras.iter().find(|extra| extra.0 == channel).map(|extra| &*extra.1)
    }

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
        let mut joined = Self::new(width, Values::Counts(Vec::new()));
        for piece in pieces {
            let Self { values, extras, .. } = piece?;
            match (&mut joined.values, values) {
                (Values::Counts(counts), Values::Counts(more)) if !counts.is_empty() => counts.extend(more),
                (Values::Pairs(pairs), Values::Pairs(more)) => pairs.extend(more),
                (_, values) => {
                    joined = Self { width, values, extras };
                    continue;
                }
            }
            joined.extras.iter_mut().zip(extras).for_each(|(own, more)| own.1.extend(more.1));
        }
        Ok(joined)
    }
}
