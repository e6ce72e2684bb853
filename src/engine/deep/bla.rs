//! Bilinear approximation (BLA): while δ is far smaller than Z, many steps are one map, δ ← a·δ + b·δc.
//!
//! Level 0 has a BLA for each block, and each further level joins pairs of the one below. A BLA
//! bounds δ and δc separately, so one table serves every view of its reference.

use rayon::prelude::*;

use super::{BLOCK, Pixel, Reference};
use crate::number::{ComplexExp, FloatExp, log2, pow2};

#[derive(Clone, Copy, Debug)]
pub struct Bla {
    pub a: ComplexExp,
    pub b: ComplexExp,
    /// The BLA holds while the exponent of δ is below this,
    pub delta_bound: f32,
    /// and the exponent of δc below this.
    pub offset_bound: f32,
}

#[derive(Debug, Default)]
pub struct BlaTable {
    pub levels: Vec<Vec<Bla>>,
}

impl BlaTable {
    /// A step counts as linear while |δ| is below |Z| times 2 to this power. The error then acts
    /// like moving the pixel by about that share of the view.
    pub const LOG2_TOLERANCE: f32 = -32.0;

    pub fn new(reference: &Reference) -> Self {
        let of_block = |block: usize| {
            let steps = (1..=BLOCK).map(|step| Bla::of_step(reference, (block * BLOCK + step) as u32));
            steps.reduce(Bla::then)
        };
        let blocks = (0..(reference.last as usize - 1) / BLOCK).into_par_iter().with_min_len(256);
        let pairs = |level: &Vec<Bla>| {
            (level.len() > 1).then(|| level.as_chunks().0.iter().map(|&[first, second]| first.then(second)).collect())
        };
        Self { levels: std::iter::successors(Some(blocks.filter_map(of_block).collect()), pairs).collect() }
    }

    /// The BLA of the block at `m` holds where the larger part of δ is below the first of these, and the exponent
    /// of δc below the second.
    #[inline(always)]
    pub fn demands(&self, m: u32) -> [f64; 2] {
        let demands = |bla: &Bla| [pow2(bla.delta_bound.clamp(-2e3, 2e3).ceil() as i32), bla.offset_bound.into()];
        self.levels[0].get((m as usize - 1) / BLOCK).map_or([0.0; 2], demands)
    }

    /// The longest BLA that holds for the pixel, and how many steps it takes.
    #[inline(always)]
    pub fn longest(&self, pixel: &Pixel) -> Option<(&Bla, u32)> {
        let (mut index, mut found) = ((pixel.m as usize - 1) / BLOCK, None);
        for (height, level) in self.levels.iter().enumerate() {
            match level.get(index) {
                Some(bla) if bla.holds(pixel) => found = Some((bla, (BLOCK as u32) << height)),
                _ => break,
            }
            if index % 2 == 1 {
                break;
            }
            index /= 2;
        }
        found
    }
}

impl Bla {
    #[inline(always)]
    fn holds(&self, pixel: &Pixel) -> bool {
        (pixel.delta.exponent as f32) < self.delta_bound && (pixel.offset.exponent as f32) < self.offset_bound
    }

    #[inline(always)]
    fn of_step(reference: &Reference, m: u32) -> Self {
        let (z, margin) = reference.point(m);
        let size = log2_size(z);
        // δ must also be too small to carry z over the bailout unseen.
        let room = if margin.mantissa > 0.0 { margin.exponent as f32 - size.max(0.0) - 12.0 } else { f32::MIN };
        Self {
            a: z.doubled(),
            b: ComplexExp::ONE,
            delta_bound: (size + BlaTable::LOG2_TOLERANCE).min(room),
            offset_bound: f32::MAX,
        }
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self {
            a: next.a * self.a,
            b: next.a.times_plus(self.b, next.b),
            delta_bound: self.delta_bound.min(next.delta_bound - log2_size(self.a)),
            offset_bound: self.offset_bound.min(next.offset_bound).min(next.delta_bound - log2_size(self.b)),
        }
    }
}

#[inline(always)]
fn log2_size(z: ComplexExp) -> f32 {
    let FloatExp { mantissa, exponent } = z.norm();
    (exponent as f32 + log2((mantissa as f32).max(1.0))) / 2.0
}
