//! Vectors of the processor's own floats.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::{Lanes, round_lanes};
use crate::number::{Arithmetic, FloatLayout, Raw, Rounding};

/// `f32` or `f64`.
pub trait NativeFloat: SimdFloatElement + Into<f64> {
    const LAYOUT: FloatLayout;

    fn from_raw(raw: Raw) -> Self;
    fn from_f64(value: f64) -> Self;
}

impl NativeFloat for f32 {
    const LAYOUT: FloatLayout = FloatLayout::SINGLE;

    #[inline(always)]
    fn from_raw(raw: Raw) -> Self {
        Self::from_bits(raw as u32)
    }

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl NativeFloat for f64 {
    const LAYOUT: FloatLayout = FloatLayout::DOUBLE;

    #[inline(always)]
    fn from_raw(raw: Raw) -> Self {
        Self::from_bits(raw as u64)
    }

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

#[derive(Clone, Copy)]
pub struct NativeLanes<S, V> {
    limit: V,
    /// The norm of c below which an orbit that has escaped stays outside.
    final_below: V,
    simd: PhantomData<S>,
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat>> NativeLanes<S, V> {
    #[inline(always)]
    pub fn new(simd: S, limit: Raw) -> Self {
        let limit = V::Element::from_raw(limit);
        // Beyond the bailout R, the next |z| is above R² − |c|. The margin covers rounding.
        let room = (0.999 * limit.into() - limit.into().sqrt()).clamp(0.0, 1e18);
        Self {
            limit: V::splat(simd, limit),
            final_below: V::splat(simd, NativeFloat::from_f64(room * room)),
            simd: PhantomData,
        }
    }

    /// Whether an orbit with any of these `[re, im]` for c stays outside once it has escaped.
    #[inline(always)]
    pub fn escape_is_final(&self, [re, im]: [V; 2]) -> bool {
        (re * re + im * im).simd_lt(self.final_below).all_true()
    }
}

impl<S: Simd, V: SimdFloat<S>> Arithmetic for NativeLanes<S, V> {
    type Value = V;
    type Mask = V::Mask;

    #[inline(always)]
    fn add(&mut self, &a: &V, &b: &V) -> V {
        a + b
    }

    #[inline(always)]
    fn sub(&mut self, &a: &V, &b: &V) -> V {
        a - b
    }

    #[inline(always)]
    fn mul(&mut self, &a: &V, &b: &V) -> V {
        a * b
    }

    #[inline(always)]
    fn abs(&mut self, a: &V) -> V {
        a.abs()
    }

    #[inline(always)]
    fn escaped(&self, norm: &V) -> V::Mask {
        !norm.simd_le(self.limit)
    }
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat + SimdElement<Mask: Into<i64>>>> Lanes<S> for NativeLanes<S, V> {
    type Vector = V;
    const HAS_SHORT_STEP: bool = true;
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn div(&mut self, a: V, b: V) -> V {
        let zero = V::splat(a.token(), NativeFloat::from_f64(0.0));
        b.simd_eq(zero).select(zero, a / b)
    }

    #[inline(always)]
    fn fma(&mut self, a: V, b: V, c: V) -> V {
        a.mul_add_precise(b, c)
    }

    #[inline(always)]
    fn root(&mut self, a: V) -> V {
        let zero = V::splat(a.token(), NativeFloat::from_f64(0.0));
        a.simd_gt(zero).select(a, zero).sqrt()
    }

    #[inline(always)]
    fn whole(&mut self, a: V, rule: Rounding) -> V {
        round_lanes(rule, a, || a)
    }

    #[inline(always)]
    fn decode(&self, raw: Raw) -> V::Element {
        NativeFloat::from_raw(raw)
    }

    #[inline(always)]
    fn approximate(&self, value: V::Element) -> f32 {
        value.into() as f32
    }
}
