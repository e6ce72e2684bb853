//! The reference orbit's numbers: two's complement fixed point that is worked on in place.
//!
//! General big integers would allocate at every step, and compute the low half of each square only
//! to drop it.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};

use crate::number::{BigFixed, FloatExp, Real};

/// Beyond this many limbs, dashu's subquadratic squaring wins even though it computes every limb.
const SCHOOLBOOK_LIMBS: usize = 400;

/// Least significant limb first. The last limb is the signed whole part.
#[derive(Clone, Debug, PartialEq)]
pub struct Limbs(Vec<u64>);

impl Limbs {
    pub fn zero(len: usize) -> Self {
        Self(vec![0; len])
    }

    /// The magnitude of `value` must be below 2⁶³.
    pub fn from_real(value: &Real, len: usize) -> Self {
        let units = BigFixed::convert_to(64 * (len - 1), value);
        let mut limbs = Self::zero(len);
        limbs.load(&(&units).unsigned_abs());
        if units < IBig::ZERO {
            limbs.clone().negate_into(&mut limbs);
        }
        limbs
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Drops the lowest limbs, or adds zeros below them.
    pub fn set_len(&mut self, len: usize) {
        let own = self.0.len();
        self.0.splice(..own.saturating_sub(len), std::iter::repeat_n(0, len.saturating_sub(own)));
    }

    fn load(&mut self, magnitude: &UBig) {
        let mut bytes = magnitude.to_le_bytes().into_vec();
        bytes.resize(8 * self.0.len(), 0);
        for (limb, bytes) in self.0.iter_mut().zip(bytes.as_chunks().0) {
            *limb = u64::from_le_bytes(*bytes);
        }
    }

    fn is_negative(&self) -> bool {
        self.0.last().is_some_and(|&top| (top as i64) < 0)
    }

    fn negate_into(&self, result: &mut Self) {
        let mut borrow = false;
        for (result, &limb) in result.0.iter_mut().zip(&self.0) {
            (*result, borrow) = 0u64.borrowing_sub(limb, borrow);
        }
    }

    /// `self = a + b`
    pub fn set_sum(&mut self, a: &Self, b: &Self) {
        let mut carry = false;
        for (result, (&a, &b)) in self.0.iter_mut().zip(a.0.iter().zip(&b.0)) {
            (*result, carry) = a.carrying_add(b, carry);
        }
    }

    /// `self = a − b + c`
    pub fn set_difference_plus(&mut self, a: &Self, b: &Self, c: &Self) {
        let mut carry = 0i128;
        for (result, ((&a, &b), &c)) in self.0.iter_mut().zip(a.0.iter().zip(&b.0).zip(&c.0)) {
            let sum = i128::from(a) - i128::from(b) + i128::from(c) + carry;
            (*result, carry) = (sum as u64, sum >> 64);
        }
    }

    /// `self = value²`, short by at most a few units of the last limb.
    pub fn set_square(&mut self, value: &Self, scratch: &mut Self) {
        let magnitude = if value.is_negative() {
            value.negate_into(scratch);
            &scratch.0
        } else {
            &value.0
        };
        let len = magnitude.len();
        if len > SCHOOLBOOK_LIMBS {
            let bytes: Vec<u8> = magnitude.iter().flat_map(|limb| limb.to_le_bytes()).collect();
            return self.load(&(UBig::from_le_bytes(&bytes).sqr() >> (64 * (len - 1))));
        }
        // Column k sums limb i times limb k − i. Those below len − 2 cannot reach the result.
        let mut carried = 0u128;
        for column in len - 2..=2 * len - 2 {
            let lowest = column.saturating_sub(len - 1);
            let lower = &magnitude[lowest..column.div_ceil(2)];
            let upper = &magnitude[column / 2 + 1..=column - lowest];
            let (mut sum, mut top) = (0u128, 0u64);
            for (&a, &b) in lower.iter().zip(upper.iter().rev()) {
                let (next, carry) = sum.overflowing_add(u128::from(a) * u128::from(b));
                (sum, top) = (next, top + u64::from(carry));
            }
            let middle = if column % 2 == 0 { u128::from(magnitude[column / 2]).pow(2) } else { 0 };
            let (doubled, top) = (sum << 1, top << 1 | (sum >> 127) as u64);
            let (sum, first_carry) = doubled.overflowing_add(middle);
            let (sum, second_carry) = sum.overflowing_add(carried);
            carried = sum >> 64 | u128::from(top + u64::from(first_carry) + u64::from(second_carry)) << 64;
            if let Some(index) = column.checked_sub(len - 1) {
                self.0[index] = sum as u64;
            }
        }
    }

    pub fn to_floatexp(&self) -> FloatExp {
        // Flipping every bit negates to within one unit of the last limb.
        let flip = if self.is_negative() { u64::MAX } else { 0 };
        let top = self.0.iter().rposition(|&limb| limb != flip).unwrap_or(0).max(1);
        let magnitude = (self.0[top] ^ flip) as f64 * 2f64.powi(64) + (self.0[top - 1] ^ flip) as f64;
        FloatExp::new(if flip == 0 { magnitude } else { -magnitude - 1.0 }, 64 * (top as i32 - self.0.len() as i32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::real;

    #[test]
    fn squares_are_right_to_the_last_limb_by_either_method() {
        for len in [2, 3, 4, 9, SCHOOLBOOK_LIMBS, SCHOOLBOOK_LIMBS + 1] {
            for value in ["-12/7", "1/3", "-2", "0", "17.99999999999999999999999999999999999999999"].map(real) {
                let [mut square, mut scratch, mut error] = [(); 3].map(|()| Limbs::zero(len));
                square.set_square(&Limbs::from_real(&value, len), &mut scratch);
                error.set_difference_plus(&square, &Limbs::from_real(&(&value * &value), len), &Limbs::zero(len));
                assert!(error.to_floatexp().log2() < 10.0 - 64.0 * (len - 1) as f64, "{value} in {len} limbs");
            }
        }
    }
}
