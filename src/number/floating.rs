//! The arithmetic of floats and posits: the exact result, in integers, and then the format's one rounding.

use std::cmp::Ordering;

use super::{Arithmetic, Definition, Raw, Rng, Scalar};

/// `±significand · 2^exponent`. The last bit of a long significand may stand for "and more".
#[derive(Clone, Copy, Debug)]
pub struct Dyadic {
    pub negative: bool,
    pub significand: u128,
    pub exponent: i32,
}

/// How a format with a floating point stores its values, in up to 64 bits. Doubles hold them all.
pub trait Encoding: Copy + Sync {
    /// An infinity or NaN comes as a double.
    fn unpack(self, bits: u64) -> Result<Dyadic, f64>;
    /// Also says whether it overflowed.
    fn round(self, value: Dyadic, roll: u32) -> (u64, bool);
    /// What stands for an infinity or NaN.
    fn special(self, value: f64) -> u64;
    fn abs(self, bits: u64) -> u64;
    /// In the order of the values, and 0 for both zeros. NaN has none.
    fn ordinal(self, bits: u64) -> Option<i64>;

    /// The sign of `x − x`.
    fn cancels_to_negative(self) -> bool {
        false
    }

    #[inline]
    fn to_f64(self, bits: u64) -> f64 {
        self.unpack(bits).map_or_else(|special| special, Dyadic::to_f64)
    }
}

impl Dyadic {
    /// It has no more digits than a double.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let size = libm::scalbn(self.significand as i64 as f64, self.exponent);
        if self.negative { -size } else { size }
    }

    #[inline(always)]
    fn product(self, other: Self) -> Self {
        Self {
            negative: self.negative != other.negative,
            significand: u128::from(self.significand as u64) * u128::from(other.significand as u64),
            exponent: self.exponent + other.exponent,
        }
    }

    /// Both terms are moved up to bit 125, which leaves room for a carry and none of their bits out.
    #[inline(always)]
    fn sum(self, other: Self, cancels_to_negative: bool) -> Self {
        let raised = |term: Self| match term.significand.leading_zeros() - 2 {
            126 => (i32::MIN / 2, 0, term.negative),
            up => (term.exponent - up as i32, term.significand << up, term.negative),
        };
        let (first, second) = (raised(self), raised(other));
        let ((exponent, high, negative), (low_exponent, low, low_negative)) = (first.max(second), first.min(second));
        let gap = (exponent - low_exponent).min(127);
        let aligned = low >> gap | u128::from(low >> gap << gap != low);
        match negative == low_negative {
            true => Self { negative, significand: high + aligned, exponent },
            false if high == aligned => Self { negative: cancels_to_negative, significand: 0, exponent },
            false => Self { negative, significand: high - aligned, exponent },
        }
    }

    /// At least 75 bits of the quotient, and a last one that says whether more follow.
    #[inline(always)]
    fn quotient(self, divisor: Self) -> Self {
        let up = self.significand.leading_zeros() % u128::BITS;
        let dividend = self.significand << up;
        Self {
            negative: self.negative != divisor.negative,
            significand: (dividend / divisor.significand) | u128::from(!dividend.is_multiple_of(divisor.significand)),
            exponent: self.exponent - up as i32 - divisor.exponent,
        }
    }
}

/// An operation on two values that rounds once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// A divisor of zero gives zero.
    Div,
}

impl Binary {
    /// Also says whether it overflowed.
    #[inline(always)]
    pub fn apply(self, encoding: impl Encoding, a: u64, b: u64, roll: u32) -> (u64, bool) {
        let exact = match (self, encoding.unpack(a), encoding.unpack(b)) {
            (Self::Div, _, Ok(Dyadic { significand: 0, .. })) => return (0, false),
            (Self::Add, Ok(a), Ok(b)) => a.sum(b, encoding.cancels_to_negative()),
            (Self::Sub, Ok(a), Ok(b)) => a.sum(Dyadic { negative: !b.negative, ..b }, encoding.cancels_to_negative()),
            (Self::Mul, Ok(a), Ok(b)) => a.product(b),
            (Self::Div, Ok(a), Ok(b)) => a.quotient(b),
            _ => return (self.on_specials(encoding, a, b), false),
        };
        encoding.round(exact, roll)
    }

    /// With an infinity or NaN, the result is one too, or else a zero.
    #[cold]
    fn on_specials(self, encoding: impl Encoding, a: u64, b: u64) -> u64 {
        let (a, b) = (encoding.to_f64(a), encoding.to_f64(b));
        match [a + b, a - b, a * b, a / b][self as usize] {
            zero @ 0.0 => {
                encoding.round(Dyadic { negative: zero.is_sign_negative(), significand: 0, exponent: 0 }, 0).0
            }
            special => encoding.special(special),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Floating<E> {
    encoding: E,
    /// The largest norm that has not escaped.
    limit: u64,
    rng: Rng,
    overflowed: bool,
}

impl<E: Encoding> Floating<E> {
    pub fn new(encoding: E, limit: Raw) -> Self {
        Self { encoding, limit: limit as u64, rng: Rng::default(), overflowed: false }
    }

    #[inline(always)]
    fn apply(&mut self, operation: Binary, a: u64, b: u64) -> u64 {
        let (bits, overflowed) = operation.apply(self.encoding, a, b, self.rng.roll());
        self.overflowed |= overflowed;
        bits
    }
}

impl<E: Encoding> Arithmetic for Floating<E> {
    type Value = u64;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.rng.begin_step(step);
    }

    fn add(&mut self, &a: &u64, &b: &u64) -> u64 {
        self.apply(Binary::Add, a, b)
    }

    fn sub(&mut self, &a: &u64, &b: &u64) -> u64 {
        self.apply(Binary::Sub, a, b)
    }

    fn mul(&mut self, &a: &u64, &b: &u64) -> u64 {
        self.apply(Binary::Mul, a, b)
    }

    #[inline(always)]
    fn abs(&mut self, &a: &u64) -> u64 {
        self.encoding.abs(a)
    }

    #[inline(always)]
    fn escaped(&self, &norm: &u64) -> bool {
        self.encoding.ordinal(norm).is_none_or(|ordinal| ordinal.unsigned_abs() > self.limit)
    }
}

impl<E: Encoding> Scalar for Floating<E> {
    fn decode(&self, raw: Raw) -> u64 {
        raw as u64
    }

    fn approximate(&self, value: u64) -> f64 {
        self.encoding.to_f64(value)
    }

    fn with_rng(self, rng: Rng) -> Self {
        Self { rng, ..self }
    }
}

impl<E: Encoding> Definition for Floating<E> {
    fn encode(&self, value: u64) -> Raw {
        value.into()
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }

    fn div(&mut self, a: u64, b: u64) -> u64 {
        self.apply(Binary::Div, a, b)
    }

    fn fma(&mut self, a: u64, b: u64, c: u64) -> u64 {
        let encoding = self.encoding;
        let [Ok(left), Ok(right), Ok(addend)] = [a, b, c].map(|bits| encoding.unpack(bits)) else {
            return encoding.special(encoding.to_f64(a).mul_add(encoding.to_f64(b), encoding.to_f64(c)));
        };
        let exact = left.product(right).sum(addend, encoding.cancels_to_negative());
        let (bits, overflowed) = encoding.round(exact, self.rng.roll());
        self.overflowed |= overflowed;
        bits
    }

    #[inline(always)]
    fn compare(&self, a: u64, b: u64) -> Option<Ordering> {
        Some(self.encoding.ordinal(a)?.cmp(&self.encoding.ordinal(b)?))
    }
}
