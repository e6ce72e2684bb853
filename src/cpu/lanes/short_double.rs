//! Vectors of narrow `e11mM`: doubles whose low bits are zero.
//!
//! The range is the double's own, so there is no room beyond it to work in. In return, rounding is an
//! integer addition to the bits, which is right for subnormals and overflow too.

use fearless_simd::prelude::*;

use super::float::{sum_to_odd, to_odd};
use super::{Lanes, RngLanes};
use crate::number::{Arithmetic, FloatLayout, Format, Raw, Rounding, System, pow2};

#[derive(Clone, Copy)]
pub struct ShortDoubleLanes<S: Simd> {
    /// How many low bits are zero.
    dropped: u32,
    stochastic: bool,
    limit: S::f64s,
    /// Added to a magnitude before its low bits are cleared: for a positive and for a negative number.
    bias: [S::u64s; 2],
    /// 1 where a tie goes up after an odd digit, else 0.
    tie: u64,
    rng: RngLanes<S>,
}

impl<S: Simd> ShortDoubleLanes<S> {
    /// Whether the format has the double's range, and products that fit its digits.
    pub fn holds(layout: FloatLayout) -> bool {
        layout.exponent == 11 && layout.mantissa <= 25
    }

    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Float(layout) = system.format else { unreachable!("chosen by format") };
        let dropped = 52 - layout.mantissa;
        let (all, half) = ((1 << dropped) - 1, 1 << (dropped - 1));
        let bias: [u64; 2] = match system.rounding {
            Rounding::Down | Rounding::Stochastic => [0, all],
            Rounding::Up => [all, 0],
            Rounding::TowardZero => [0, 0],
            Rounding::NearestEven => [half - 1, half - 1],
            Rounding::NearestAway => [half, half],
            Rounding::NearestUp => [half, half - 1],
        };
        Self {
            dropped,
            stochastic: system.is_stochastic(),
            limit: S::f64s::splat(simd, layout.to_f64(limit as u64)),
            bias: [S::u64s::splat(simd, bias[0]), S::u64s::splat(simd, bias[1])],
            tie: (system.rounding == Rounding::NearestEven).into(),
            rng: RngLanes::new(simd),
        }
    }

    /// `to_odd` is the result of an operation on `a` and `b`, rounded to odd unless it overflowed.
    #[inline(always)]
    fn round(&mut self, to_odd: S::f64s, a: S::f64s, b: S::f64s) -> S::f64s {
        let overflowed = to_odd.abs().simd_eq(f64::INFINITY) & a.is_finite() & b.is_finite();
        let bits = overflowed.select(S::f64s::from_bits(to_odd.to_bits() - 1), to_odd).to_bits();
        let negative = S::u64s::splat(bits.token(), 0) - (bits >> 63);
        let mut bias = (self.bias[0] ^ ((self.bias[0] ^ self.bias[1]) & negative)) + (bits >> self.dropped & self.tie);
        if self.stochastic {
            // The roll for a positive number, and one less the roll for a negative one.
            bias ^= self.rng.roll().widen().0 << 32 >> (64 - self.dropped);
        }
        S::f64s::from_bits((bits + bias) & (u64::MAX << self.dropped))
    }
}

impl<S: Simd> Arithmetic for ShortDoubleLanes<S> {
    type Value = S::f64s;
    type Mask = S::mask64s;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        if self.stochastic {
            self.rng.begin_step(step);
        }
    }

    #[inline(always)]
    fn add(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.round(sum_to_odd::<S>(a, b), a, b)
    }

    #[inline(always)]
    fn sub(&mut self, a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.add(a, &-b)
    }

    #[inline(always)]
    fn mul(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        let mut product = a * b;
        // Only a subnormal product is inexact. Far enough up, its error shows.
        let (subnormal, up) = (product.abs().simd_le(f64::MIN_POSITIVE), pow2(600));
        if subnormal.any_true() {
            product = subnormal.select(to_odd::<S>(product, (a * up) * (b * up) - product * up * up), product);
        }
        self.round(product, a, b)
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

impl<S: Simd> Lanes<S> for ShortDoubleLanes<S> {
    type Vector = S::f64s;

    const HAS_RNG: bool = true;

    #[inline(always)]
    fn is_stochastic(&self) -> bool {
        self.stochastic
    }

    #[inline(always)]
    fn decode(&self, raw: Raw) -> f64 {
        f64::from_bits((raw as u64) << self.dropped)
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
