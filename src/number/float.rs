//! `eEmM`: IEEE-style floats in integer arithmetic. Twin of `shaders/number/float.wgsl`.

use super::{Arithmetic, Definition, Raw, Rng, Rounding, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatLayout {
    pub exponent: u32,
    /// Stored bits, without the hidden one.
    pub mantissa: u32,
}

impl FloatLayout {
    pub const HALF: Self = Self { exponent: 5, mantissa: 10 };
    pub const BRAIN: Self = Self { exponent: 8, mantissa: 7 };
    pub const SINGLE: Self = Self { exponent: 8, mantissa: 23 };
    pub const DOUBLE: Self = Self { exponent: 11, mantissa: 52 };

    pub fn bits(self) -> u32 {
        1 + self.exponent + self.mantissa
    }

    pub fn bias(self) -> i32 {
        (1 << (self.exponent - 1)) - 1
    }

    pub fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    pub fn infinity(self) -> u64 {
        ((1 << self.exponent) - 1) << self.mantissa
    }

    /// The one NaN that results take.
    pub fn nan(self) -> u64 {
        self.infinity() | 1 << (self.mantissa - 1)
    }

    /// The power of two of the smallest subnormal.
    pub fn least_exponent(self) -> i32 {
        1 - self.bias() - self.mantissa as i32
    }

    #[inline(always)]
    pub fn magnitude(self, bits: u64) -> u64 {
        bits & (self.sign_bit() - 1)
    }

    #[inline(always)]
    pub fn is_negative(self, bits: u64) -> bool {
        bits & self.sign_bit() != 0
    }

    /// A finite value's magnitude as `significand · 2^exponent`.
    #[inline(always)]
    pub fn unpack(self, bits: u64) -> (u64, i32) {
        let above_least = (self.magnitude(bits) >> self.mantissa).saturating_sub(1);
        (self.magnitude(bits) - (above_least << self.mantissa), self.least_exponent() + above_least as i32)
    }

    /// Rounds `±significand · 2^exponent`, and says whether it overflowed.
    #[inline(always)]
    pub fn round(self, rounding: Rounding, negative: bool, significand: u128, exponent: i32, roll: u32) -> (u64, bool) {
        let sign = if negative { self.sign_bit() } else { 0 };
        let Some(top_bit) = significand.checked_ilog2() else { return (sign, false) };
        let unit = (exponent + top_bit as i32 - self.mantissa as i32).max(self.least_exponent());
        let rounded = match u32::try_from(unit - exponent) {
            Ok(excess) => rounding.shift(negative, significand, excess, roll),
            Err(_) => significand << (exponent - unit),
        };
        // The hidden bit, and a carry out of the significand, add to the exponent field.
        let magnitude = (((unit - self.least_exponent()) as u128) << self.mantissa) + rounded;
        if magnitude < self.infinity().into() {
            return (sign | magnitude as u64, false);
        }
        let stays_finite = match rounding {
            Rounding::TowardZero => true,
            Rounding::Down => !negative,
            Rounding::Up => negative,
            _ => false,
        };
        (sign | (self.infinity() - u64::from(stays_finite)), true)
    }

    /// The value as a double, which holds every one of these formats exactly.
    pub fn to_f64(self, bits: u64) -> f64 {
        let magnitude = match self.magnitude(bits).cmp(&self.infinity()) {
            std::cmp::Ordering::Greater => f64::NAN,
            std::cmp::Ordering::Equal => f64::INFINITY,
            std::cmp::Ordering::Less => {
                let (significand, exponent) = self.unpack(bits);
                libm::scalbn(significand as f64, exponent)
            }
        };
        if self.is_negative(bits) { -magnitude } else { magnitude }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Float {
    pub layout: FloatLayout,
    pub rounding: Rounding,
    /// The largest norm that has not escaped.
    pub limit: u64,
    rng: Rng,
    overflowed: bool,
}

impl Float {
    pub fn new(layout: FloatLayout, rounding: Rounding, limit: Raw) -> Self {
        Self { layout, rounding, limit: limit as u64, rng: Rng::default(), overflowed: false }
    }

    #[inline(always)]
    fn round(&mut self, negative: bool, significand: u128, exponent: i32, roll: u32) -> u64 {
        let (bits, overflowed) = self.layout.round(self.rounding, negative, significand, exponent, roll);
        self.overflowed |= overflowed;
        bits
    }
}

impl Arithmetic for Float {
    type Value = u64;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.rng.begin_step(step);
    }

    #[inline]
    fn add(&mut self, &a: &u64, &b: &u64) -> u64 {
        /// Room below the significands. What falls off beyond it only matters as "not zero".
        const GUARD: u32 = 64;
        let (layout, roll) = (self.layout, self.rng.roll());
        let (large, small) = if layout.magnitude(a) >= layout.magnitude(b) { (a, b) } else { (b, a) };
        let opposed = layout.is_negative(a ^ b);
        if layout.magnitude(large) >= layout.infinity() {
            let undefined = layout.magnitude(large) > layout.infinity() || a ^ b == layout.sign_bit();
            return if undefined { layout.nan() } else { large };
        }
        let ((high, exponent), (low, low_exponent)) = (layout.unpack(large), layout.unpack(small));
        let (high, low) = (u128::from(high) << GUARD, u128::from(low) << GUARD);
        let gap = (exponent - low_exponent).min(127);
        let aligned = low >> gap | u128::from(low >> gap << gap != low);
        let sum = if opposed { high - aligned } else { high + aligned };
        let negative = if sum == 0 && opposed { self.rounding == Rounding::Down } else { layout.is_negative(large) };
        self.round(negative, sum, exponent - GUARD as i32, roll)
    }

    #[inline(always)]
    fn sub(&mut self, a: &u64, b: &u64) -> u64 {
        self.add(a, &(b ^ self.layout.sign_bit()))
    }

    #[inline]
    fn mul(&mut self, &a: &u64, &b: &u64) -> u64 {
        let (layout, roll) = (self.layout, self.rng.roll());
        let (left, right) = (layout.magnitude(a), layout.magnitude(b));
        if left.max(right) >= layout.infinity() {
            let undefined = left.max(right) > layout.infinity() || left.min(right) == 0;
            return if undefined { layout.nan() } else { (a ^ b) & layout.sign_bit() | layout.infinity() };
        }
        let ((left, left_exponent), (right, right_exponent)) = (layout.unpack(a), layout.unpack(b));
        let product = u128::from(left) * u128::from(right);
        self.round(layout.is_negative(a ^ b), product, left_exponent + right_exponent, roll)
    }

    #[inline(always)]
    fn abs(&mut self, &a: &u64) -> u64 {
        self.layout.magnitude(a)
    }

    #[inline(always)]
    fn escaped(&self, &norm: &u64) -> bool {
        self.layout.magnitude(norm) > self.limit
    }
}

impl Scalar for Float {
    fn decode(&self, raw: Raw) -> u64 {
        raw as u64
    }

    fn approximate(&self, value: u64) -> f64 {
        self.layout.to_f64(value)
    }

    fn with_rng(self, rng: Rng) -> Self {
        Self { rng, ..self }
    }
}

impl Definition for Float {
    fn encode(&self, value: u64) -> Raw {
        value.into()
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }

    #[inline]
    fn div(&mut self, a: u64, b: u64) -> u64 {
        let (layout, roll) = (self.layout, self.rng.roll());
        let (left, right, sign) = (layout.magnitude(a), layout.magnitude(b), (a ^ b) & layout.sign_bit());
        if right == 0 {
            return 0;
        } else if left.max(right) > layout.infinity() || left.min(right) == layout.infinity() {
            return layout.nan();
        } else if left == layout.infinity() {
            return sign | left;
        } else if left == 0 || right == layout.infinity() {
            return sign;
        }
        let ((dividend, exponent), (divisor, divisor_exponent)) = (layout.unpack(a), layout.unpack(b));
        // At least 75 bits of the quotient, and a last one that says whether more follow.
        let up = u128::from(dividend).leading_zeros();
        let (dividend, divisor) = (u128::from(dividend) << up, u128::from(divisor));
        let quotient = (dividend / divisor) | u128::from(dividend % divisor != 0);
        self.round(sign != 0, quotient, exponent - up as i32 - divisor_exponent, roll)
    }

    #[inline]
    fn fma(&mut self, a: u64, b: u64, c: u64) -> u64 {
        let layout = self.layout;
        let is_finite = |value| layout.magnitude(value) < layout.infinity();
        if !is_finite(a) || !is_finite(b) {
            let product = self.mul(&a, &b);
            return self.add(&product, &c);
        } else if !is_finite(c) {
            return c;
        }
        // Both terms are moved up to bit 125, which leaves room for a carry and none of their bits out.
        let term = |negative: bool, significand: u128, exponent: i32| match significand.leading_zeros() - 2 {
            126 => (i32::MIN / 2, 0, negative),
            up => (exponent - up as i32, significand << up, negative),
        };
        let [(left, left_exponent), (right, right_exponent), (addend, exponent)] = [a, b, c].map(|x| layout.unpack(x));
        let product =
            term(layout.is_negative(a ^ b), u128::from(left) * u128::from(right), left_exponent + right_exponent);
        let addend = term(layout.is_negative(c), addend.into(), exponent);
        let ((exponent, high, negative), (low_exponent, low, low_negative)) =
            (product.max(addend), product.min(addend));
        let gap = (exponent - low_exponent).min(127);
        let aligned = low >> gap | u128::from(low >> gap << gap != low);
        let roll = self.rng.roll();
        self.round(negative, if negative == low_negative { high + aligned } else { high - aligned }, exponent, roll)
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64) -> Option<std::cmp::Ordering> {
        let layout = self.layout;
        let ordinal = |value: u64| {
            let magnitude = Some(layout.magnitude(value)).filter(|&magnitude| magnitude <= layout.infinity())? as i64;
            Some(if layout.is_negative(value) { -magnitude } else { magnitude })
        };
        Some(ordinal(a)?.cmp(&ordinal(b)?))
    }
}
