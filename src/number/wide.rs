//! `qI.F` in 128 bits under its default rules, one value at a time but without a branch. It is what `auto` comes to
//! as a judge, so its speed matters.

use super::{Arithmetic, FixedLayout, Raw, Scalar, pow2};

#[derive(Clone, Copy)]
pub struct WideFixed {
    fraction: u32,
    limit: i128,
}

impl WideFixed {
    /// The layout has all 128 bits.
    pub fn new(layout: FixedLayout, limit: Raw) -> Self {
        Self { fraction: layout.fraction, limit: limit as i128 }
    }
}

impl Arithmetic for WideFixed {
    type Value = i128;
    type Mask = bool;

    #[inline(always)]
    fn add(&mut self, a: &i128, b: &i128) -> i128 {
        a.wrapping_add(*b)
    }

    #[inline(always)]
    fn sub(&mut self, a: &i128, b: &i128) -> i128 {
        a.wrapping_sub(*b)
    }

    #[inline(always)]
    fn mul(&mut self, &a: &i128, &b: &i128) -> i128 {
        let (low, high) = (a as u128).carrying_mul(b as u128, 0);
        // As unsigned, a negative factor is too large by one whole word.
        let high = (high as i128).wrapping_sub(a >> 127 & b).wrapping_sub(b >> 127 & a);
        (low >> self.fraction) as i128 | high << 1 << (127 - self.fraction)
    }

    #[inline(always)]
    fn abs(&mut self, a: &i128) -> i128 {
        a.wrapping_abs()
    }

    #[inline(always)]
    fn escaped(&self, norm: &i128) -> bool {
        *norm > self.limit
    }
}

impl Scalar for WideFixed {
    fn decode(&self, raw: Raw) -> i128 {
        raw as i128
    }

    fn approximate(&self, value: i128) -> f64 {
        value as f64 * pow2(-(self.fraction as i32))
    }
}
