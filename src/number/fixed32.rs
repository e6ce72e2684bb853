//! The crop-circles article's fixed point: 32 bits in units of 1/s², with each factor of a product
//! divided by s first. Twin of `shaders/number/fixed32.wgsl`.

use super::family::{Family, Field, Widths, count};
use super::{Arithmetic, Definition, Format, Overflow, Raw, Rng, Rounding, Scalar, fixed};
use crate::error::bad_input;

/// The largest s whose square fits 31 bits.
pub const MAX_SCALE: u32 = 46340;

pub const FAMILY: Family = Family {
    pattern: "fixed32:s",
    title: "fixed32:s",
    summary: "A 32-bit multiple of 1/s², for s from 1 to 46340, whose factors are divided by s",
    // The article's first choice, √(2³¹/36): nothing overflows within the disc of radius 2.
    first: Format::Fixed32 { scale: 7723 },
    widths: Some(Widths {
        read: |name| Some([0, count(name.strip_prefix("fixed32:")?)?]),
        spell: |[_, scale]| format!("fixed32:{scale}"),
        format: |[_, scale]| match scale {
            1..=MAX_SCALE => Ok(Format::Fixed32 { scale }),
            _ => Err(bad_input!("fixed32:s takes s from 1 to {MAX_SCALE}; for finer steps use a format such as q4.60")),
        },
        fields: [None, Some(Field { label: "Scale s", span: |_| [1, MAX_SCALE] })],
    }),
    default_rounding: Rounding::TowardZero,
    shader: "number/fixed32",
    ..fixed::FAMILY
};

#[derive(Clone, Copy, Debug)]
pub struct Fixed32 {
    pub scale: u32,
    pub rounding: Rounding,
    pub overflow: Overflow,
    /// The largest norm that has not escaped.
    pub limit: i32,
    rng: Rng,
    overflowed: bool,
}

impl Fixed32 {
    pub fn new(scale: u32, rounding: Rounding, overflow: Overflow, limit: Raw) -> Self {
        Self { scale, rounding, overflow, limit: limit as i32, rng: Rng::default(), overflowed: false }
    }

    #[inline(always)]
    fn fit(&mut self, exact: i64) -> i32 {
        self.overflowed |= i64::from(exact as i32) != exact;
        match self.overflow {
            Overflow::Saturate => exact.clamp(i32::MIN.into(), i32::MAX.into()) as i32,
            Overflow::Wrap | Overflow::Ieee => exact as i32,
        }
    }

    #[inline(always)]
    fn factor(&mut self, value: i32) -> i64 {
        self.rounding.divide(value.into(), self.scale, self.rng.roll())
    }
}

impl Arithmetic for Fixed32 {
    type Value = i32;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.rng.begin_step(step);
    }

    #[inline(always)]
    fn add(&mut self, &a: &i32, &b: &i32) -> i32 {
        self.fit(i64::from(a) + i64::from(b))
    }

    #[inline(always)]
    fn sub(&mut self, &a: &i32, &b: &i32) -> i32 {
        self.fit(i64::from(a) - i64::from(b))
    }

    #[inline(always)]
    fn mul(&mut self, &a: &i32, &b: &i32) -> i32 {
        let product = self.factor(a) * self.factor(b);
        self.fit(product)
    }

    #[inline(always)]
    fn abs(&mut self, &a: &i32) -> i32 {
        self.fit(i64::from(a).abs())
    }

    #[inline(always)]
    fn escaped(&self, &norm: &i32) -> bool {
        norm > self.limit
    }
}

impl Scalar for Fixed32 {
    fn decode(&self, raw: Raw) -> i32 {
        raw as i32
    }

    fn approximate(&self, value: i32) -> f64 {
        f64::from(value) * (1.0 / f64::from(self.scale * self.scale))
    }

    fn with_rng(self, rng: Rng) -> Self {
        Self { rng, ..self }
    }
}

impl Definition for Fixed32 {
    fn encode(&self, value: i32) -> Raw {
        value as Raw
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }

    #[inline]
    fn div(&mut self, a: i32, b: i32) -> i32 {
        let (scaled, roll) = (i64::from(a) * i64::from(self.scale * self.scale), self.rng.roll());
        if b == 0 { 0 } else { self.fit(self.rounding.divide(scaled * i64::from(b.signum()), b.unsigned_abs(), roll)) }
    }

    /// Unlike `mul`, it does not round its factors first.
    #[inline]
    fn fma(&mut self, a: i32, b: i32, c: i32) -> i32 {
        let units = self.scale * self.scale;
        let exact = i64::from(a) * i64::from(b) + i64::from(c) * i64::from(units);
        let rounded = self.rounding.divide(exact, units, self.rng.roll());
        self.fit(rounded)
    }

    #[inline(always)]
    fn compare(&self, a: i32, b: i32) -> Option<std::cmp::Ordering> {
        Some(a.cmp(&b))
    }
}
