//! Rounds exact results to any float, under any rules. It is the long way, for what no quicker rounder takes.

use fearless_simd::prelude::*;

use super::doubles::{Demands, SAFE_SCALE, Unrounded, outward};
use crate::number::{FloatEncoding, Rounding, Subnormals, pow2};

/// Those of a roll.
pub const STOCHASTIC_BITS: u32 = 17;

#[inline(always)]
pub fn demands_of(FloatEncoding { layout, rounding, .. }: FloatEncoding) -> Demands {
    // A quotient of p digits that is not on a boundary k digits further down is 2⁻²ᵖ⁻ᵏ of itself from it.
    let (digits, rule_bits) = (layout.mantissa + 1, if rounding == Rounding::Stochastic { STOCHASTIC_BITS } else { 1 });
    Demands {
        exact_sums: layout.bias() + 3 - layout.least_exponent() > 53,
        exact_products: 2 * digits > 53,
        exact_quotients: 2 * digits + rule_bits > 52,
        finer_quotients: rule_bits > 1 && digits + rule_bits > 52,
        whole_range: 2 * layout.least_exponent() < -SAFE_SCALE,
    }
}

/// Each roll as a fraction, and one more.
#[inline(always)]
pub fn one_plus<S: Simd>(rolls: S::u32s) -> S::f64s {
    S::f64s::from_bits(rolls.widen().0 << 20 | 1f64.to_bits())
}

/// Where a float's values lie, and what becomes of those beyond them.
#[derive(Clone, Copy)]
pub struct FloatGrid<S: Simd> {
    least_binade: S::f64s,
    largest: S::f64s,
    /// The mantissa's bits, in the place of a double's exponent.
    digits: S::u64s,
    flushes: bool,
    /// A result that overflows upward, and downward.
    overflowed: [S::f64s; 2],
}

impl<S: Simd> FloatGrid<S> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding) -> Self {
        let (layout, splat) = (encoding.layout, |value| S::f64s::splat(simd, value));
        Self {
            // Below the safe range only zero comes here, and its unit must be a double too.
            least_binade: splat(pow2((1 - layout.bias()).max(-SAFE_SCALE - 1))),
            largest: splat(encoding.largest()),
            digits: S::u64s::splat(simd, u64::from(layout.mantissa) << 52),
            flushes: encoding.subnormals == Subnormals::Flush,
            overflowed: encoding.overflows().map(splat),
        }
    }

    /// The step between the format's values beside `value`, and its inverse.
    #[inline(always)]
    pub fn unit_at(&self, value: S::f64s) -> [S::f64s; 2] {
        let binade = S::f64s::from_bits(value.to_bits() & f64::INFINITY.to_bits()).max(self.least_binade);
        let unit = binade.to_bits() - self.digits;
        [S::f64s::from_bits(unit), S::f64s::from_bits(S::u64s::splat(value.token(), 2 * 1f64.to_bits()) - unit)]
    }

    /// Brings `rounded` into range. It means nothing where the `nearest` double is an infinity or NaN.
    #[inline(always)]
    pub fn fit(&self, mut rounded: S::f64s, nearest: S::f64s) -> S::f64s {
        if self.flushes {
            rounded = rounded.abs().simd_lt(self.least_binade).select(S::f64s::splat(rounded.token(), 0.0), rounded);
        }
        let fits = rounded.abs().simd_le(self.largest);
        if fits.all_true() {
            return rounded;
        }
        let overflowed = nearest.simd_lt(0.0).select(self.overflowed[1], self.overflowed[0]);
        fits.select(rounded, nearest.is_finite().select(overflowed, nearest))
    }
}

/// Pairs are for a positive and for a negative number.
#[derive(Clone, Copy)]
pub struct FloatRounder<S: Simd> {
    rounding: Rounding,
    grid: FloatGrid<S>,
    /// The share of a unit beyond which a magnitude grows.
    thresholds: [f64; 2],
    /// −1 where it also grows just at the threshold, else 0.
    ties: [i64; 2],
}

impl<S: Simd> FloatRounder<S> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding) -> Self {
        let (thresholds, ties) = match encoding.rounding {
            Rounding::Down => ([1.0, 0.0], [0, 0]),
            Rounding::Up => ([0.0, 1.0], [0, 0]),
            Rounding::TowardZero => ([1.0, 1.0], [0, 0]),
            Rounding::NearestEven => ([0.5, 0.5], [0, 0]),
            Rounding::NearestAway => ([0.5, 0.5], [-1, -1]),
            Rounding::NearestUp | Rounding::Stochastic => ([0.5, 0.5], [-1, 0]),
        };
        Self { rounding: encoding.rounding, grid: FloatGrid::new(simd, encoding), thresholds, ties }
    }

    #[inline(always)]
    pub fn round(&self, Unrounded { nearest, error }: Unrounded<S::f64s>, rolls: S::u32s) -> S::f64s {
        let (simd, negative, size) = (nearest.token(), nearest.simd_lt(0.0), nearest.abs());
        let (zero, excess) = (S::f64s::splat(simd, 0.0), outward::<S>(error, nearest));
        // The exact size, cut short to a double. A true lane is −1.
        let short = S::f64s::from_bits(size.to_bits() + excess.simd_lt(zero).to_vector().cast_unsigned());
        let [unit, per_unit] = self.grid.unit_at(short);
        let units = (short * per_unit).floor();

        let mut thresholds = [S::f64s::splat(simd, self.thresholds[0]), S::f64s::splat(simd, self.thresholds[1])];
        let mut tie = negative.select(S::i64s::splat(simd, self.ties[1]), S::i64s::splat(simd, self.ties[0]));
        if self.rounding == Rounding::NearestEven {
            tie = (units * 0.5).floor().simd_lt(units * 0.5).to_vector();
        } else if self.rounding == Rounding::Stochastic {
            thresholds = [S::f64s::splat(simd, 2.0) - one_plus::<S>(rolls), one_plus::<S>(rolls) - 1.0];
        }
        // Each difference is exact wherever it is near zero, so the sum has the right sign, and is never −0.
        let below = units * unit;
        let beyond = (size - below - negative.select(thresholds[1], thresholds[0]) * unit) + excess;
        let rounded = below + beyond.to_bits().cast_signed().simd_gt(tie).select(unit, zero);
        self.grid.fit(rounded.copysign(nearest), nearest)
    }
}
