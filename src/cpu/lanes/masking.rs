//! Rounds exact results to a wide float, by an addition to their bits and a mask. That holds for normal numbers, which
//! nearly all are; the rest go the long way.

use fearless_simd::prelude::*;

use super::doubles::{Demands, Rounder, SAFE_SCALE, Unrounded, outward};
use super::float::{FloatRounder, STOCHASTIC_BITS, demands_of};
use crate::number::{FloatEncoding, Rounding, pow2};

/// The bits are doubled, which drops the sign and makes room for the error: a last bit that stands for "between two
/// doubles". With `COMMON`, only for nearest even, which needs no such bit.
#[derive(Clone, Copy)]
pub struct Masking<S: Simd, const COMMON: bool> {
    /// It holds strictly between these sizes, which may be nowhere.
    bounds: [S::f64s; 2],
    kept: S::u64s,
    /// For a positive and for a negative number.
    bias: [S::u64s; 2],
    /// The last bit kept, where a tie goes up after an odd digit; else zero.
    odd: S::u64s,
    /// Zero where the nearest double is the result, whatever its error; else all ones.
    heeds_error: S::u64s,
    /// Brings a roll from the top of a lane to just below the last bit kept.
    roll_shift: Option<u32>,
    /// Where a roll has bits finer than a double's last, a sum so near a boundary is in doubt. Else zero.
    doubt: u64,
    demands: Demands,
    long_way: FloatRounder<S>,
}

impl<S: Simd, const COMMON: bool> Masking<S, COMMON> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding) -> Self {
        let (FloatEncoding { layout, rounding, .. }, splat) = (encoding, |bits| S::u64s::splat(simd, bits));
        let (dropped, is_even) = (53 - layout.mantissa, rounding == Rounding::NearestEven);
        let (all, half): (u64, u64) = ((1 << dropped) - 1, 1 << (dropped - 1));
        // The rule's boundaries must lie on doubles, so many bits below the last.
        let (bias, rule_bits) = match rounding {
            Rounding::Down => ([0, all], 0),
            Rounding::Up => ([all, 0], 0),
            Rounding::TowardZero => ([0, 0], 0),
            Rounding::NearestEven => ([half - 1, half - 1], 0),
            Rounding::NearestAway => ([half, half], 1),
            Rounding::NearestUp => ([half, half - 1], 1),
            Rounding::Stochastic => ([0, all], 0),
        };
        let least = if rule_bits < dropped { pow2((1 - layout.bias()).max(-SAFE_SCALE)) } else { f64::INFINITY };
        let halved = u32::from(COMMON);
        Self {
            bounds: [least, encoding.largest().min(pow2(SAFE_SCALE))].map(|bound| S::f64s::splat(simd, bound)),
            kept: splat(!(all >> halved)),
            bias: bias.map(|bias| splat(bias >> halved)),
            odd: splat(u64::from(is_even) << dropped >> halved),
            heeds_error: splat(if is_even && dropped == 1 { 0 } else { u64::MAX }),
            roll_shift: (rounding == Rounding::Stochastic).then_some(64 - dropped),
            doubt: if STOCHASTIC_BITS < dropped { 0 } else { 4 },
            demands: demands_of(encoding),
            long_way: FloatRounder::new(simd, encoding),
        }
    }

    #[inline(always)]
    fn by_even_rule(&self, Unrounded { nearest, error }: Unrounded<S::f64s>) -> S::f64s {
        // The error can only decide what looks like a tie. Adding zero takes the sign off a zero, and a true lane is −1.
        let leaning = (outward::<S>(error, nearest) + 0.0).to_bits() + (nearest.to_bits() & self.odd);
        let tie = leaning.cast_signed().simd_gt(0).to_vector().cast_unsigned() & self.heeds_error;
        S::f64s::from_bits((nearest.to_bits() + self.bias[0] - tie) & self.kept)
    }

    #[inline(always)]
    fn by_any_rule(&self, Unrounded { nearest, error }: Unrounded<S::f64s>, rolls: S::u32s) -> Option<S::f64s> {
        let (excess, doubled) = (outward::<S>(error, nearest), nearest.to_bits() << 1);
        let between = (excess.simd_lt(0.0).to_vector() - excess.simd_gt(0.0).to_vector()).cast_unsigned();
        let mut bias = nearest.simd_lt(0.0).select(self.bias[1], self.bias[0]);
        if let Some(shift) = self.roll_shift {
            // The roll for a positive number, and one less the roll for a negative one.
            bias ^= rolls.widen().0 << 32 >> shift;
            let from_boundary = ((doubled + bias + self.doubt) & !self.kept).cast_signed();
            if from_boundary.simd_lt(2 * self.doubt as i64).any_true() {
                return None;
            }
        }
        let tie = (doubled & self.odd).cast_signed().simd_gt(0).to_vector().cast_unsigned();
        let rounded = (doubled + bias - tie + (between & self.heeds_error)) & self.kept;
        Some(S::f64s::from_bits(rounded >> 1).copysign(nearest))
    }
}

impl<S: Simd, const COMMON: bool> Rounder<S> for Masking<S, COMMON> {
    const HAS_RNG: bool = !COMMON;

    #[inline(always)]
    fn demands(&self) -> Demands {
        Demands { exact_sums: true, ..self.demands }
    }

    #[inline(always)]
    fn round(&self, value: Unrounded<S::f64s>, rolls: S::u32s) -> S::f64s {
        self.long_way.round(value, rolls)
    }

    #[inline(always)]
    fn round_quickly(&self, value: Unrounded<S::f64s>, rolls: S::u32s) -> Option<S::f64s> {
        let size = value.nearest.abs();
        let rounded = if COMMON { self.by_even_rule(value) } else { self.by_any_rule(value, rolls)? };
        (size.simd_gt(self.bounds[0]) & size.simd_lt(self.bounds[1])).all_true().then_some(rounded)
    }
}
