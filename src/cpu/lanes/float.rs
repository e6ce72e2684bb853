//! Vectors of narrow `eEmM`, held in doubles.
//!
//! Each operation is done in double precision, exactly or else rounded to odd, which keeps all that
//! a second rounding needs to know. That second rounding is the format's.

use fearless_simd::prelude::*;

use super::{Lanes, RngLanes, round_lanes};
use crate::number::{Arithmetic, FloatLayout, Format, Raw, Rounding, System, pow2};

#[derive(Clone, Copy)]
pub struct FloatLanes<S: Simd, const COMMON: bool> {
    layout: FloatLayout,
    rounding: Rounding,
    limit: S::f64s,
    /// The least and the greatest power of two that a normal number reaches.
    binades: [S::f64s; 2],
    /// A product with the first overflows just where the format does; the second undoes it.
    stretch: [S::f64s; 2],
    /// The finite results that the rule keeps in place of −∞ and +∞.
    caps: [S::f64s; 2],
    /// Whether a double holds every sum exactly.
    plain_sums: bool,
    rng: RngLanes<S>,
}

impl<S: Simd, const COMMON: bool> FloatLanes<S, COMMON> {
    /// Whether doubles have the range and the spare digits for the format's products.
    pub fn holds(layout: FloatLayout) -> bool {
        layout.exponent <= 10 && layout.bits() <= 32
    }

    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Float(layout) = system.format else { unreachable!("chosen by format") };
        let (rounding, bias, largest) = (system.rounding, layout.bias(), layout.to_f64(layout.infinity() - 1));
        let cap = |rule| if rounding == rule || rounding == Rounding::TowardZero { largest } else { f64::INFINITY };
        let pair = |a: f64, b: f64| [S::f64s::splat(simd, a), S::f64s::splat(simd, b)];
        Self {
            layout,
            rounding,
            limit: S::f64s::splat(simd, layout.to_f64(limit as u64)),
            binades: pair(pow2(1 - bias), pow2(bias)),
            stretch: pair(pow2(1023 - bias), pow2(bias - 1023)),
            caps: pair(-cap(Rounding::Up), cap(Rounding::Down)),
            plain_sums: bias + 2 - layout.least_exponent() <= 53,
            rng: RngLanes::new(simd),
        }
    }

    #[inline(always)]
    fn round(&mut self, exact: S::f64s) -> S::f64s {
        let binade =
            S::f64s::from_bits(exact.to_bits() & f64::INFINITY.to_bits()).max(self.binades[0]).min(self.binades[1]);
        let unit = binade.to_bits() - (u64::from(self.layout.mantissa) << 52);
        let units = exact * S::f64s::from_bits(S::u64s::splat(exact.token(), 2 * 1f64.to_bits()) - unit);
        let rule = if COMMON { Rounding::NearestEven } else { self.rounding };
        let whole = round_lanes(
            rule,
            units,
            #[inline(always)]
            || self.rng.threshold().widen().0,
        );
        let rounded = whole * (S::f64s::from_bits(unit) * self.stretch[0]) * self.stretch[1];
        if !matches!(rule, Rounding::Down | Rounding::Up | Rounding::TowardZero) {
            return rounded;
        }
        exact.is_finite().select(rounded.max(self.caps[0]).min(self.caps[1]), exact)
    }
}

impl<S: Simd> FloatLanes<S, true> {
    /// With few enough digits, rounding to even twice does no harm.
    pub fn suits(system: System) -> bool {
        system.rounding == Rounding::NearestEven
            && matches!(system.format, Format::Float(layout) if layout.mantissa <= 24)
    }
}

/// If `nearest` has any error, it moves to its odd neighbour on that side.
#[inline(always)]
pub fn to_odd<S: Simd>(nearest: S::f64s, error: S::f64s) -> S::f64s {
    let overshot = (nearest.to_bits() ^ error.to_bits()) >> 63;
    error.abs().simd_gt(0.0).select(S::f64s::from_bits((nearest.to_bits() - overshot) | 1), nearest)
}

/// Knuth's two-sum gives the error.
#[inline(always)]
pub fn sum_to_odd<S: Simd>(a: S::f64s, b: S::f64s) -> S::f64s {
    let sum = a + b;
    let from_b = sum - a;
    to_odd::<S>(sum, (a - (sum - from_b)) + (b - from_b))
}

impl<S: Simd, const COMMON: bool> Arithmetic for FloatLanes<S, COMMON> {
    type Value = S::f64s;
    type Mask = S::mask64s;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        if self.is_stochastic() {
            self.rng.begin_step(step);
        }
    }

    #[inline(always)]
    fn add(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.round(if COMMON || self.plain_sums { a + b } else { sum_to_odd::<S>(a, b) })
    }

    #[inline(always)]
    fn sub(&mut self, a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.add(a, &-b)
    }

    #[inline(always)]
    fn mul(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        if COMMON || self.layout.mantissa <= 25 {
            return self.round(a * b);
        }
        // With at most 30 digits in b, 23 of a's make an exact product, and so do the rest.
        let head = S::f64s::from_bits(a.to_bits() & (u64::MAX << 30));
        self.round((a * b).is_finite().select(sum_to_odd::<S>(head * b, (a - head) * b), a * b))
    }

    #[inline(always)]
    fn abs(&mut self, a: &S::f64s) -> S::f64s {
        a.abs()
    }

    #[inline(always)]
    fn escaped(&self, norm: &S::f64s) -> S::mask64s {
        !norm.simd_le(self.limit)
    }
}

impl<S: Simd, const COMMON: bool> Lanes<S> for FloatLanes<S, COMMON> {
    type Vector = S::f64s;

    const HAS_RNG: bool = !COMMON;
    const IS_FLOAT: bool = true;

    /// A quotient of p digits that is not on a boundary k digits further down is 2⁻²ᵖ⁻ᵏ of itself from it.
    #[inline(always)]
    fn has_spare_digits(&self) -> bool {
        self.layout.exponent <= 9 && self.layout.mantissa <= if self.is_stochastic() { 16 } else { 24 }
    }

    #[inline(always)]
    fn div(&mut self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.round(b.simd_eq(0.0).select(b, a / b))
    }

    #[inline(always)]
    fn fma(&mut self, a: S::f64s, b: S::f64s, c: S::f64s) -> S::f64s {
        self.round(sum_to_odd::<S>(a * b, c))
    }

    #[inline(always)]
    fn whole(&mut self, a: S::f64s, rule: Rounding) -> S::f64s {
        self.round(round_lanes(rule, a, || a))
    }

    #[inline(always)]
    fn is_stochastic(&self) -> bool {
        !COMMON && self.rounding == Rounding::Stochastic
    }

    #[inline(always)]
    fn decode(&self, raw: Raw) -> f64 {
        self.layout.to_f64(raw as u64)
    }

    #[inline(always)]
    fn approximate(&self, value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn set_keys(&mut self, key_of_lane: impl Fn(usize) -> u32) {
        self.rng.set_keys(S::f64s::LEN, key_of_lane);
    }
}
