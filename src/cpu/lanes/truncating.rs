//! Vectors of fixed point under its default rules, which drop bits and wrap. Neither needs a remainder,
//! so a step is a few multiplications and shifts.

use fearless_simd::prelude::*;

use super::Lanes;
use super::products::{high_product, signed, signed_products};
use crate::number::{Arithmetic, Format, Raw, System};

/// `fixed32`, as the article has it.
#[derive(Clone, Copy)]
pub struct ArticleLanes<S: Simd> {
    /// ⌈2³¹⁺ˡ / s⌉, with l = ⌈log₂ s⌉. Its excess is too small to change any quotient up to 2³¹ / s.
    multiplier: S::u32s,
    /// l − 1
    shift: S::u32s,
    limit: S::i32s,
    unit: f64,
}

impl<S: Simd> ArticleLanes<S> {
    pub fn suits(system: System) -> bool {
        matches!(system.format, Format::Fixed32 { scale: 2.. }) && system == System::of(system.format)
    }

    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed32 { scale } = system.format else { unreachable!("chosen by format") };
        let log2 = scale.next_power_of_two().ilog2();
        Self {
            multiplier: S::u32s::splat(simd, (1u64 << (31 + log2)).div_ceil(scale.into()) as u32),
            shift: S::u32s::splat(simd, log2 - 1),
            limit: S::i32s::splat(simd, limit as i32),
            unit: 1.0 / f64::from(scale * scale),
        }
    }

    /// The compiler divides x and y once each a step, and drops the sign of a square.
    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        signed::<S>(self.quotient(a) * self.quotient(b), ((a ^ b) >> 31).cast_unsigned())
    }

    #[inline(always)]
    fn quotient(&self, value: S::i32s) -> S::u32s {
        high_product::<S>(value.unsigned_abs(), self.multiplier) >> self.shift
    }

    #[inline(always)]
    fn lift(&self, raw: Raw) -> i32 {
        raw as i32
    }
}

/// `qI.F` of up to 32 bits. Values fill the lane from the top, where wrapping costs nothing.
#[derive(Clone, Copy)]
pub struct FloorLanes<S: Simd> {
    /// The lane's bits below the format's.
    spare: u32,
    /// The format's own bits.
    kept: S::i32s,
    /// How far a product is shifted to bring its result to the low half, and to the high one.
    shifts: [S::u64s; 2],
    limit: S::i32s,
    unit: f64,
}

impl<S: Simd> FloorLanes<S> {
    pub fn suits(system: System) -> bool {
        matches!(system.format, Format::Fixed(layout) if layout.bits() <= 32) && system == System::of(system.format)
    }

    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed(layout) = system.format else { unreachable!("chosen by format") };
        let (spare, places) = (32 - layout.bits(), 32 - layout.integer);
        Self {
            spare,
            kept: S::i32s::splat(simd, -1 << spare),
            shifts: [S::u64s::splat(simd, places.into()), S::u64s::splat(simd, layout.integer.into())],
            limit: S::i32s::splat(simd, (limit as i32) << spare),
            unit: 0.5f64.powi(places as i32),
        }
    }

    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        const LOW: u64 = u32::MAX as u64;
        let [even, odd] = signed_products::<S>(a, b);
        ((even >> self.shifts[0]) & LOW | (odd << self.shifts[1]) & !LOW).bitcast::<S::i32s>() & self.kept
    }

    #[inline(always)]
    fn lift(&self, raw: Raw) -> i32 {
        (raw as i32) << self.spare
    }
}

macro_rules! wrapping_lanes {
    ($lanes:ident) => {
        impl<S: Simd> Arithmetic for $lanes<S> {
            type Value = S::i32s;
            type Mask = S::mask32s;

            #[inline(always)]
            fn add(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                a + b
            }

            #[inline(always)]
            fn sub(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                a - b
            }

            #[inline(always)]
            fn mul(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                self.product(a, b)
            }

            #[inline(always)]
            fn abs(&mut self, a: &S::i32s) -> S::i32s {
                a.abs()
            }

            #[inline(always)]
            fn escaped(&self, norm: &S::i32s) -> S::mask32s {
                norm.simd_gt(self.limit)
            }
        }

        impl<S: Simd> Lanes<S> for $lanes<S> {
            type Vector = S::i32s;

            #[inline(always)]
            fn decode(&self, raw: Raw) -> i32 {
                self.lift(raw)
            }

            #[inline(always)]
            fn approximate(&self, value: i32) -> f32 {
                (f64::from(value) * self.unit) as f32
            }
        }
    };
}
wrapping_lanes!(ArticleLanes);
wrapping_lanes!(FloorLanes);
