//! Rounds exact results to any float, under any rules.

use fearless_simd::prelude::*;

use super::doubles::{Demands, Rounder, SAFE_SCALE, Unrounded};
use crate::number::{Encoding, FloatEncoding, Rounding, Subnormals, pow2};

/// Those of a roll.
const STOCHASTIC_BITS: u32 = 17;

/// Pairs are for a positive and for a negative number.
#[derive(Clone, Copy)]
pub struct FloatRounder<S: Simd> {
    encoding: FloatEncoding,
    demands: Demands,
    least_binade: S::f64s,
    largest: S::f64s,
    /// The share of a unit beyond which a magnitude grows.
    thresholds: [S::f64s; 2],
    /// −1 where it also grows just at the threshold, else 0.
    ties: [S::i64s; 2],
    /// The size of a result that overflows.
    overflowed: [S::f64s; 2],
    masking: Masking<S>,
}

/// Rounds a normal number by an addition to its bits and a mask. Those are doubled, which drops the sign and makes
/// room for the error: a last bit that stands for "between two doubles".
#[derive(Clone, Copy)]
struct Masking<S: Simd> {
    /// It holds strictly between these sizes, which may be nowhere.
    bounds: [S::f64s; 2],
    kept: S::u64s,
    /// One too much, which is taken off again unless a tie is to go up.
    bias: [S::u64s; 2],
    /// The last bit kept, where a tie goes up after an odd digit; else zero.
    odd: S::u64s,
    /// Zero where the nearest double is the result, whatever its error; else all ones.
    heeds_error: S::u64s,
    /// Brings a roll from the top of a lane to just below the last bit kept.
    roll_shift: S::u64s,
}

impl<S: Simd> Masking<S> {
    #[inline(always)]
    fn new(simd: S, encoding: FloatEncoding) -> Self {
        let (FloatEncoding { layout, rounding, .. }, splat) = (encoding, |bits| S::u64s::splat(simd, bits));
        let (dropped, is_even) = (53 - layout.mantissa, rounding == Rounding::NearestEven);
        let (all, half) = ((1 << dropped) - 1, 1 << (dropped - 1));
        // The rule's boundaries must lie on doubles, so many bits below the last.
        let (bias, rule_bits) = match rounding {
            Rounding::Down => ([0, all], 0),
            Rounding::Up => ([all, 0], 0),
            Rounding::TowardZero => ([0, 0], 0),
            Rounding::NearestEven => ([half - 1, half - 1], 0),
            Rounding::NearestAway => ([half, half], 1),
            Rounding::NearestUp => ([half, half - 1], 1),
            Rounding::Stochastic => ([0, all], STOCHASTIC_BITS),
        };
        let least = if rule_bits < dropped { pow2((1 - layout.bias()).max(-SAFE_SCALE)) } else { f64::INFINITY };
        let bounds = [least, encoding.to_f64(layout.largest()).min(pow2(SAFE_SCALE))];
        Self {
            bounds: bounds.map(|bound| S::f64s::splat(simd, bound)),
            kept: splat(!all),
            bias: bias.map(|bias| splat(bias + 1)),
            odd: splat(if is_even { 1 << dropped } else { 0 }),
            heeds_error: splat(if is_even && dropped == 1 { 0 } else { u64::MAX }),
            roll_shift: splat((64 - dropped).into()),
        }
    }
}

impl<S: Simd> FloatRounder<S> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding) -> Self {
        let (layout, splat) = (encoding.layout, |value| S::f64s::splat(simd, value));
        let (thresholds, ties) = match encoding.rounding {
            Rounding::Down => ([1.0, 0.0], [0, 0]),
            Rounding::Up => ([0.0, 1.0], [0, 0]),
            Rounding::TowardZero => ([1.0, 1.0], [0, 0]),
            Rounding::NearestEven => ([0.5, 0.5], [0, 0]),
            Rounding::NearestAway => ([0.5, 0.5], [-1, -1]),
            Rounding::NearestUp | Rounding::Stochastic => ([0.5, 0.5], [-1, 0]),
        };
        // A quotient of p digits that is not on a boundary k digits further down is 2⁻²ᵖ⁻ᵏ of itself from it.
        let rule_bits = if encoding.rounding == Rounding::Stochastic { STOCHASTIC_BITS } else { 1 };
        let demands = Demands {
            exact_sums: layout.bias() + 3 - layout.least_exponent() > 53,
            exact_products: 2 * (layout.mantissa + 1) > 53,
            exact_quotients: 2 * (layout.mantissa + 1) + rule_bits > 52,
            finer_quotients: rule_bits > 1 && layout.mantissa + 1 + rule_bits > 52,
            whole_range: 2 * layout.least_exponent() < -SAFE_SCALE,
        };
        let overflowed = |negative| splat(encoding.to_f64(encoding.overflowed(negative)).abs());
        Self {
            encoding,
            demands,
            // Below the safe range only zero comes here, and its unit must be a double too.
            least_binade: splat(pow2((1 - layout.bias()).max(-SAFE_SCALE - 1))),
            largest: splat(encoding.to_f64(layout.largest())),
            thresholds: thresholds.map(splat),
            ties: ties.map(|tie| S::i64s::splat(simd, tie)),
            overflowed: [overflowed(false), overflowed(true)],
            masking: Masking::new(simd, encoding),
        }
    }
}

impl<S: Simd> Rounder<S> for FloatRounder<S> {
    const HAS_RNG: bool = true;

    #[inline(always)]
    fn demands(&self) -> Demands {
        self.demands
    }

    #[inline(always)]
    fn round_quickly(&self, Unrounded { nearest, error }: Unrounded<S::f64s>, rolls: S::u32s) -> Option<S::f64s> {
        let Masking { bounds, kept, bias, odd, heeds_error, roll_shift } = self.masking;
        let (size, bits) = (nearest.abs(), nearest.to_bits());
        let (sign, excess) = (bits ^ size.to_bits(), S::f64s::from_bits(error.to_bits() ^ bits & (1 << 63)));
        // A true lane is −1.
        let between = (excess.simd_lt(0.0).to_vector() - excess.simd_gt(0.0).to_vector()).cast_unsigned();
        let mut bias = nearest.simd_lt(0.0).select(bias[1], bias[0]);
        if self.encoding.rounding == Rounding::Stochastic {
            // The roll for a positive number, and one less the roll for a negative one.
            let roll = rolls.widen().0 << 32 >> roll_shift;
            bias = nearest.simd_lt(0.0).select(bias - roll, bias + roll);
        }
        let doubled = bits + bits;
        let bias = bias + (doubled & odd).simd_eq(0).to_vector().cast_unsigned();
        let rounded = (doubled + bias + (between & heeds_error)) & kept;
        (size.simd_gt(bounds[0]) & size.simd_lt(bounds[1]))
            .all_true()
            .then_some(S::f64s::from_bits(rounded >> 1 | sign))
    }

    #[inline(always)]
    fn round(&self, Unrounded { nearest, error }: Unrounded<S::f64s>, rolls: S::u32s) -> S::f64s {
        let (simd, FloatEncoding { layout, rounding, subnormals, .. }) = (nearest.token(), self.encoding);
        let (sign, negative, size) = (nearest.to_bits() & (1 << 63), nearest.simd_lt(0.0), nearest.abs());
        let (zero, excess) = (S::f64s::splat(simd, 0.0), S::f64s::from_bits(error.to_bits() ^ sign));
        // The exact size, cut short to a double. A true lane is −1.
        let short = size.to_bits() + excess.simd_lt(zero).to_vector().cast_unsigned();
        let binade = S::f64s::from_bits(short & f64::INFINITY.to_bits()).max(self.least_binade);
        let unit = S::f64s::from_bits(binade.to_bits() - (u64::from(layout.mantissa) << 52));
        let per_unit = S::f64s::from_bits(S::u64s::splat(simd, 2 * 1f64.to_bits()) - unit.to_bits());
        let units = (S::f64s::from_bits(short) * per_unit).floor();

        let (mut thresholds, mut tie) = (self.thresholds, negative.select(self.ties[1], self.ties[0]));
        if rounding == Rounding::NearestEven {
            tie = (units * 0.5).floor().simd_lt(units * 0.5).to_vector();
        } else if rounding == Rounding::Stochastic {
            let one_more = S::f64s::from_bits(rolls.widen().0 << 20 | 1f64.to_bits());
            thresholds = [S::f64s::splat(simd, 2.0) - one_more, one_more - 1.0];
        }
        // Each difference is exact wherever it is near zero, so the sum has the right sign, and is never −0.
        let below = units * unit;
        let beyond = (size - below - negative.select(thresholds[1], thresholds[0]) * unit) + excess;
        let mut rounded = below + beyond.to_bits().cast_signed().simd_gt(tie).select(unit, zero);

        if subnormals == Subnormals::Flush {
            rounded = rounded.simd_lt(self.least_binade).select(zero, rounded);
        }
        let fits = rounded.simd_le(self.largest);
        if !fits.all_true() {
            let overflowed = negative.select(self.overflowed[1], self.overflowed[0]);
            rounded = fits.select(rounded, size.is_finite().select(overflowed, size));
        }
        S::f64s::from_bits(rounded.to_bits() | sign)
    }
}
