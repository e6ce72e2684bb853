//! The crop-circles article's fixed point: 32 bits in units of 1/s², with each factor of a product
//! divided by s first. Twin of `shaders/number/fixed32.wgsl`.

use super::{Arithmetic, Definition, Overflow, Raw, Rng, Rounding, Scalar};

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
            Overflow::Wrap => exact as i32,
            Overflow::Saturate => exact.clamp(i32::MIN.into(), i32::MAX.into()) as i32,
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
