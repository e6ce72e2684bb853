//! The crop-circles article's fixed point: 32 bits in units of 1/s², with each factor of a product
//! divided by s first. Twin of `shaders/number/fixed32.wgsl`.

use super::{Arithmetic, Dice, Overflow, Raw, Rounding, Scalar, Traced};

#[derive(Clone, Copy, Debug)]
pub struct Fixed32 {
    pub scale: u32,
    pub rounding: Rounding,
    pub overflow: Overflow,
    /// The largest norm that has not escaped.
    pub limit: i32,
    dice: Dice,
    overflowed: bool,
}

impl Fixed32 {
    pub fn new(scale: u32, rounding: Rounding, overflow: Overflow, limit: Raw) -> Self {
        Self { scale, rounding, overflow, limit: limit as i32, dice: Dice::default(), overflowed: false }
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
        self.rounding.divide(value.into(), self.scale, self.dice.roll())
    }
}

impl Arithmetic for Fixed32 {
    type Value = i32;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.dice.begin_step(step);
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

    fn with_dice(self, dice: Dice) -> Self {
        Self { dice, ..self }
    }
}

impl Traced for Fixed32 {
    fn encode(&self, value: i32) -> Raw {
        value as Raw
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }
}
