//! `qI.F`: two's complement fixed point of up to 128 bits. Twin of `shaders/number/fixed.wgsl`.

use super::rounding::Remainder;
use super::{Arithmetic, Dice, Overflow, Raw, Rounding, Scalar, Traced, pow2};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FixedLayout {
    /// Bits before the point, the sign among them.
    pub integer: u32,
    pub fraction: u32,
}

impl FixedLayout {
    pub const MAX_BITS: u32 = 128;

    pub fn bits(self) -> u32 {
        self.integer + self.fraction
    }

    pub fn largest(self) -> i128 {
        i128::MAX >> (128 - self.bits())
    }

    /// Brings a result into range, and says whether it lay outside. `magnitude` holds the low 128
    /// bits, and `huge` says that there were more.
    #[inline(always)]
    pub fn fit(self, overflow: Overflow, negative: bool, magnitude: u128, huge: bool) -> (i128, bool) {
        let bound = self.largest() as u128 + u128::from(negative);
        let outside = huge || magnitude > bound;
        let kept = if outside && overflow == Overflow::Saturate { bound } else { magnitude };
        let signed = if negative { kept.wrapping_neg() } else { kept };
        (self.wrap(signed as i128), outside)
    }

    #[inline(always)]
    fn wrap(self, value: i128) -> i128 {
        let spare = 128 - self.bits();
        value << spare >> spare
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Fixed {
    pub layout: FixedLayout,
    pub rounding: Rounding,
    pub overflow: Overflow,
    /// The largest norm that has not escaped.
    pub limit: i128,
    dice: Dice,
    overflowed: bool,
}

impl Fixed {
    pub fn new(layout: FixedLayout, rounding: Rounding, overflow: Overflow, limit: Raw) -> Self {
        Self { layout, rounding, overflow, limit: limit as i128, dice: Dice::default(), overflowed: false }
    }

    /// Takes the result of an `overflowing_` operation on `i128`.
    #[inline(always)]
    fn fit_sum(&mut self, (sum, carried): (i128, bool)) -> i128 {
        let wrapped = self.layout.wrap(sum);
        let outside = carried || wrapped != sum;
        self.overflowed |= outside;
        match (outside && self.overflow == Overflow::Saturate, (sum < 0) != carried) {
            (false, _) => wrapped,
            (true, false) => self.layout.largest(),
            (true, true) => !self.layout.largest(),
        }
    }
}

impl Arithmetic for Fixed {
    type Value = i128;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.dice.begin_step(step);
    }

    #[inline(always)]
    fn add(&mut self, &a: &i128, &b: &i128) -> i128 {
        self.fit_sum(a.overflowing_add(b))
    }

    #[inline(always)]
    fn sub(&mut self, &a: &i128, &b: &i128) -> i128 {
        self.fit_sum(a.overflowing_sub(b))
    }

    #[inline(always)]
    fn mul(&mut self, &a: &i128, &b: &i128) -> i128 {
        let (negative, places) = ((a < 0) != (b < 0), self.layout.fraction);
        let (low, high) = match self.layout.bits() {
            ..=64 => (u128::from(a.unsigned_abs() as u64) * u128::from(b.unsigned_abs() as u64), 0),
            _ => a.unsigned_abs().carrying_mul(b.unsigned_abs(), 0),
        };
        let whole = low >> places | high << 1 << (127 - places);
        let left = Remainder::of_low_bits(low, places);
        let away = self.rounding.rounds_away(negative, whole & 1 == 1, left, self.dice.roll());
        let (rounded, carried) = whole.overflowing_add(away.into());
        let (value, outside) = self.layout.fit(self.overflow, negative, rounded, carried || high >> places != 0);
        self.overflowed |= outside;
        value
    }

    #[inline(always)]
    fn abs(&mut self, &a: &i128) -> i128 {
        self.fit_sum(a.overflowing_abs())
    }

    #[inline(always)]
    fn escaped(&self, &norm: &i128) -> bool {
        norm > self.limit
    }
}

impl Scalar for Fixed {
    fn decode(&self, raw: Raw) -> i128 {
        raw as i128
    }

    fn approximate(&self, value: i128) -> f64 {
        value as f64 * pow2(-(self.layout.fraction as i32))
    }

    fn with_dice(self, dice: Dice) -> Self {
        Self { dice, ..self }
    }
}

impl Traced for Fixed {
    fn encode(&self, value: i128) -> Raw {
        value as Raw
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }
}
