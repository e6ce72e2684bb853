//! Vectors of fixed point under its default rules, which drop bits and wrap. Neither needs a remainder,
//! so a step is a few multiplications and shifts.

use fearless_simd::prelude::*;

use super::Lanes;
use super::products::{halves, high_product_by, signed_products, with_sign_of};
use crate::number::{Arithmetic, Format, Raw, System};

/// `fixed32`, as the article has it.
#[derive(Clone, Copy)]
pub struct ArticleLanes<S: Simd> {
    /// ⌈2³¹⁺ˡ / s⌉, with l = ⌈log₂ s⌉. Its excess is too small to change any quotient up to 2³¹ / s.
    multiplier: u32,
    /// l − 1
    shift: u32,
    limit: i32,
    unit: f64,
    simd: S,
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
            multiplier: (1u64 << (31 + log2)).div_ceil(scale.into()) as u32,
            shift: log2 - 1,
            limit: limit as i32,
            unit: 1.0 / f64::from(scale * scale),
            simd,
        }
    }

    /// The compiler divides x and y once each a step.
    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        self.quotient(a) * self.quotient(b)
    }

    #[inline(always)]
    fn quotient(&self, value: S::i32s) -> S::i32s {
        let magnitude = high_product_by::<S>(value.unsigned_abs(), self.multiplier) >> self.shift;
        with_sign_of::<S>(magnitude.cast_signed(), value)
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
    /// The bits before the point.
    integer: u32,
    limit: i32,
    unit: f64,
    simd: S,
}

impl<S: Simd> FloorLanes<S> {
    pub fn suits(system: System) -> bool {
        matches!(system.format, Format::Fixed(layout) if layout.bits() <= 32) && system == System::of(system.format)
    }

    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed(layout) = system.format else { unreachable!("chosen by format") };
        let (spare, integer) = (32 - layout.bits(), layout.integer);
        Self { spare, integer, limit: (limit as i32) << spare, unit: 0.5f64.powi(32 - integer as i32), simd }
    }

    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        let [even, odd] = signed_products::<S>(a, b);
        halves::<S>(even >> (32 - self.integer), odd << self.integer).cast_signed() & (-1 << self.spare)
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
                norm.simd_gt(S::i32s::splat(self.simd, self.limit))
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

            #[inline(always)]
            fn farther(&self, norm: S::i32s, other: S::i32s) -> S::i32s {
                norm.max(other)
            }
        }
    };
}
wrapping_lanes!(ArticleLanes);
wrapping_lanes!(FloorLanes);
