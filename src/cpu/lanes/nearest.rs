//! Vectors of narrow floats that round to nearest even, held in the processor's own.
//!
//! With over twice the digits, the processor's rounding does no harm to the format's, which follows it.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

use super::doubles::{exact_sum, to_odd};
use super::{Lanes, NativeFloat, round_lanes};
use crate::number::{Arithmetic, Encoding, FloatEncoding, FloatLayout, Raw, Rounding, Subnormals, pow2};

#[derive(Clone, Copy)]
pub struct NearestLanes<S, V> {
    encoding: FloatEncoding,
    limit: V,
    /// The least and the greatest power of two that a normal number reaches.
    binades: [V; 2],
    /// Times a number's binade, this has its last digit where the format has.
    shifter: V,
    largest: V,
    /// The size of a result that overflows.
    overflowed: V,
    simd: PhantomData<S>,
}

/// Whether the `host` has the digits, and the range for every product.
pub fn fits(FloatEncoding { layout, rounding, .. }: FloatEncoding, host: FloatLayout) -> bool {
    let has_range = layout.exponent + u32::from(host == FloatLayout::SINGLE) < host.exponent;
    rounding == Rounding::NearestEven && has_range && 2 * layout.mantissa + 3 <= host.mantissa
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat>> NearestLanes<S, V> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding, limit: Raw) -> Self {
        let (layout, splat) = (encoding.layout, |value| V::splat(simd, NativeFloat::from_f64(value)));
        let largest = encoding.largest();
        Self {
            encoding,
            limit: splat(encoding.to_f64(limit as u64)),
            binades: [splat(pow2(1 - layout.bias())), splat(pow2(largest.log2().floor() as i32))],
            shifter: splat(1.5 * pow2((V::Element::LAYOUT.mantissa - layout.mantissa) as i32)),
            largest: splat(largest),
            overflowed: splat(encoding.overflows()[0]),
            simd: PhantomData,
        }
    }

    #[inline(always)]
    fn round(&self, value: V) -> V {
        let [zero, infinity] = [0.0, f64::INFINITY].map(NativeFloat::from_f64);
        let exponent_bits = V::splat(value.token(), infinity).to_bits();
        let binade = V::from_bits(value.to_bits() & exponent_bits).max(self.binades[0]).min(self.binades[1]);
        let shifter = binade * self.shifter;
        let mut rounded = (value + shifter) - shifter;
        if self.encoding.subnormals == Subnormals::Flush {
            rounded = rounded.abs().simd_lt(self.binades[0]).select(V::splat(value.token(), zero), rounded);
        }
        rounded.abs().simd_gt(self.largest).select(self.overflowed.copysign(rounded), rounded)
    }
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat>> Arithmetic for NearestLanes<S, V> {
    type Value = V;
    type Mask = V::Mask;

    #[inline(always)]
    fn add(&mut self, &a: &V, &b: &V) -> V {
        self.round(a + b)
    }

    #[inline(always)]
    fn sub(&mut self, &a: &V, &b: &V) -> V {
        self.round(a - b)
    }

    #[inline(always)]
    fn mul(&mut self, &a: &V, &b: &V) -> V {
        self.round(a * b)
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

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat + SimdElement<Mask: Into<i64>>>> Lanes<S> for NearestLanes<S, V> {
    type Vector = V;

    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn div(&mut self, a: V, b: V) -> V {
        self.round(b.simd_eq(V::splat(a.token(), NativeFloat::from_f64(0.0))).select(b, a / b))
    }

    #[inline(always)]
    fn fma(&mut self, a: V, b: V, c: V) -> V {
        self.round(to_odd(exact_sum(a * b, c)))
    }

    #[inline(always)]
    fn whole(&mut self, a: V, rule: Rounding) -> V {
        self.round(round_lanes(rule, a, || a))
    }

    #[inline(always)]
    fn decode(&self, raw: Raw) -> V::Element {
        NativeFloat::from_f64(self.encoding.to_f64(raw as u64))
    }

    #[inline(always)]
    fn approximate(&self, value: V::Element) -> f32 {
        value.into() as f32
    }
}
