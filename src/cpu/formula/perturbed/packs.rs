//! δ for eight pixels at once, in doubles or with a separate exponent. Each lane has the bits of the scalar type.

use std::ops::{Add, Mul, Neg, Range, Sub};

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

use crate::formula::polynomial::Delta;
use crate::number::{FloatExp, pow2};

pub const PACK: usize = 8;

pub trait Pack<S: Simd>: Delta {
    const IS_EXTENDED: bool;

    fn splat(simd: S, value: FloatExp) -> Self;
    fn get(&self, lane: usize) -> FloatExp;
    fn set(&mut self, lane: usize, value: FloatExp);
    fn copy_lane(&mut self, to: usize, source: &Self, from: usize);
    fn to_f64(self) -> [f64; PACK];
    /// Bounds on the exponent of the larger of each pair, in two rows that are not empty.
    fn exponents(first: &[Self], second: &[Self]) -> Range<i32>;
    fn is_negative(self) -> mask64x8<S>;
    /// Whether the magnitude is below `2^exponent`, which that of NaN is not.
    fn is_below(self, exponent: i32) -> mask64x8<S>;
}

impl<S: Simd> Delta for f64x8<S> {
    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.simd_lt(0.0).select(then, otherwise)
    }
}

impl<S: Simd> Pack<S> for f64x8<S> {
    const IS_EXTENDED: bool = false;

    #[inline(always)]
    fn splat(simd: S, value: FloatExp) -> Self {
        SimdBase::splat(simd, value.to_f64())
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> FloatExp {
        self.as_array()[lane].into()
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: FloatExp) {
        self.as_mut_array()[lane] = value.to_f64();
    }

    #[inline(always)]
    fn copy_lane(&mut self, to: usize, source: &Self, from: usize) {
        self.as_mut_array()[to] = source.as_array()[from];
    }

    #[inline(always)]
    fn to_f64(self) -> [f64; PACK] {
        self.to_array()
    }

    #[inline(always)]
    fn exponents(first: &[Self], second: &[Self]) -> Range<i32> {
        let mut total = <Self as SimdBase<S>>::splat(first[0].simd, 0.0);
        let (mut least, mut most) = (total + f64::INFINITY, total);
        for place in 0..first.len().min(second.len()) {
            let sum = first[place].abs() + second[place].abs();
            (least, most, total) = (least.min(sum), most.max(sum), total + sum);
        }
        let exponent = |size: f64| (size.to_bits() >> 52 & 0x7ff) as i32 - 1023;
        match total.is_nan().any_true() {
            true => i32::MIN..i32::MAX,
            false => exponent(least.reduce_min()) - 1..exponent(most.reduce_max()) + 1,
        }
    }

    #[inline(always)]
    fn is_negative(self) -> mask64x8<S> {
        self.simd_lt(0.0)
    }

    #[inline(always)]
    fn is_below(self, exponent: i32) -> mask64x8<S> {
        self.abs().simd_lt(pow2(exponent))
    }
}

/// The exponents are whole numbers in doubles, which every instruction set can compare.
#[derive(Clone, Copy)]
pub struct Extended<S: Simd> {
    mantissa: f64x8<S>,
    exponent: f64x8<S>,
}

/// With this added, a small whole number is the low bits of a double.
const SHIFTER: f64 = (1u64 << 52) as f64;

#[inline(always)]
fn powers_of_two<S: Simd>(exponent: f64x8<S>) -> f64x8<S> {
    f64x8::from_bits((exponent.max(-1023.0).min(1023.0) + (SHIFTER + 1023.0)).to_bits() << 52)
}

impl<S: Simd> Extended<S> {
    #[inline(always)]
    fn new(mantissa: f64x8<S>, exponent: f64x8<S>) -> Self {
        let field: u64x8<S> = mantissa.abs().to_bits() >> 52;
        let own = f64x8::from_bits(field | SHIFTER.to_bits()) - (SHIFTER + 1023.0);
        let least = <f64x8<S> as SimdBase<S>>::splat(mantissa.simd, FloatExp::ZERO.exponent.into());
        let total = mantissa.simd_eq(0.0).select(least, (exponent + own).max(least).min(-least));
        Self { mantissa: mantissa * powers_of_two(-own), exponent: total }
    }
}

impl<S: Simd> Add for Extended<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let (own, others) = (powers_of_two(self.exponent - exponent), powers_of_two(other.exponent - exponent));
        Self::new(self.mantissa * own + other.mantissa * others, exponent)
    }
}

impl<S: Simd> Sub for Extended<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<S: Simd> Mul for Extended<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl<S: Simd> Neg for Extended<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl<S: Simd> Delta for Extended<S> {
    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        let is_negative = self.mantissa.simd_lt(0.0);
        Self {
            mantissa: is_negative.select(then.mantissa, otherwise.mantissa),
            exponent: is_negative.select(then.exponent, otherwise.exponent),
        }
    }
}

impl<S: Simd> Pack<S> for Extended<S> {
    const IS_EXTENDED: bool = true;

    #[inline(always)]
    fn splat(simd: S, value: FloatExp) -> Self {
        Self { mantissa: SimdBase::splat(simd, value.mantissa), exponent: SimdBase::splat(simd, value.exponent.into()) }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> FloatExp {
        FloatExp { mantissa: self.mantissa.as_array()[lane], exponent: self.exponent.as_array()[lane] as i32 }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: FloatExp) {
        self.mantissa.as_mut_array()[lane] = value.mantissa;
        self.exponent.as_mut_array()[lane] = value.exponent.into();
    }

    #[inline(always)]
    fn copy_lane(&mut self, to: usize, source: &Self, from: usize) {
        self.mantissa.copy_lane(to, &source.mantissa, from);
        self.exponent.copy_lane(to, &source.exponent, from);
    }

    #[inline(always)]
    fn exponents(first: &[Self], second: &[Self]) -> Range<i32> {
        let start = first[0].exponent.max(second[0].exponent);
        let (mut least, mut most) = (start, start);
        for place in 1..first.len().min(second.len()) {
            let larger = first[place].exponent.max(second[place].exponent);
            (least, most) = (least.min(larger), most.max(larger));
        }
        least.reduce_min() as i32..most.reduce_max() as i32 + 1
    }

    #[inline(always)]
    fn to_f64(self) -> [f64; PACK] {
        (self.mantissa * powers_of_two(self.exponent)).to_array()
    }

    #[inline(always)]
    fn is_negative(self) -> mask64x8<S> {
        self.mantissa.simd_lt(0.0)
    }

    #[inline(always)]
    fn is_below(self, exponent: i32) -> mask64x8<S> {
        self.exponent.simd_lt(f64::from(exponent))
    }
}
