//! The processor's own `f32` and `f64`. Rust never fuses them. Twin of `shaders/number/native.wgsl`.

use super::{Arithmetic, Definition, Family, Format, Overflow, Raw, Rounding, Scalar};

pub const SINGLE: Family = Family {
    pattern: "f32",
    title: "f32",
    summary: "The device's own single precision; GPUs may differ from each other",
    first: Format::F32,
    named: &[("f32", Format::F32)],
    widths: None,
    default_rounding: Rounding::NearestEven,
    takes_any_rounding: false,
    default_overflow: Overflow::Ieee,
    overflows: &[Overflow::Ieee],
    can_flush: false,
    shader: "number/native",
};

pub const DOUBLE: Family = Family {
    pattern: "f64",
    title: "f64",
    summary: "IEEE double precision, on the CPU only: the usual reference",
    first: Format::F64,
    named: &[("f64", Format::F64)],
    ..SINGLE
};

#[derive(Clone, Copy, Debug)]
pub struct Native<F> {
    /// The largest norm that has not escaped.
    pub limit: F,
    overflowed: bool,
}

macro_rules! native_format {
    ($float:ty) => {
        impl Native<$float> {
            pub fn new(limit: Raw) -> Self {
                Self { limit: <$float>::from_bits(limit as _), overflowed: false }
            }

            #[inline(always)]
            fn watch(&mut self, result: $float) -> $float {
                self.overflowed |= result.is_infinite();
                result
            }
        }

        impl Arithmetic for Native<$float> {
            type Value = $float;
            type Mask = bool;

            #[inline(always)]
            fn add(&mut self, a: &$float, b: &$float) -> $float {
                self.watch(a + b)
            }

            #[inline(always)]
            fn sub(&mut self, a: &$float, b: &$float) -> $float {
                self.watch(a - b)
            }

            #[inline(always)]
            fn mul(&mut self, a: &$float, b: &$float) -> $float {
                self.watch(a * b)
            }

            #[inline(always)]
            fn abs(&mut self, a: &$float) -> $float {
                a.abs()
            }

            #[inline(always)]
            fn escaped(&self, norm: &$float) -> bool {
                *norm > self.limit || norm.is_nan()
            }
        }

        impl Scalar for Native<$float> {
            #[inline(always)]
            fn decode(&self, raw: Raw) -> $float {
                <$float>::from_bits(raw as _)
            }

            #[inline(always)]
            fn approximate(&self, value: $float) -> f64 {
                value.into()
            }
        }

        impl Definition for Native<$float> {
            fn encode(&self, value: $float) -> Raw {
                value.to_bits().into()
            }

            fn take_overflow(&mut self) -> bool {
                std::mem::take(&mut self.overflowed)
            }

            #[inline(always)]
            fn div(&mut self, a: $float, b: $float) -> $float {
                self.watch(if b == 0.0 { 0.0 } else { a / b })
            }

            #[inline(always)]
            fn fma(&mut self, a: $float, b: $float, c: $float) -> $float {
                self.watch(a.mul_add(b, c))
            }

            #[inline(always)]
            fn compare(&self, a: $float, b: $float) -> Option<std::cmp::Ordering> {
                a.partial_cmp(&b)
            }
        }
    };
}
native_format!(f32);
native_format!(f64);
