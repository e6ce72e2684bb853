//! Doubles with a separate exponent, for sizes far outside 1e±308.
//! Twin of `shaders/number/floatexp.wgsl`.

use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig, Word};

/// The exponent of zero: below every other, with room to add two of them.
const ZERO_EXPONENT: i32 = -(1 << 29);

/// `2^exponent`. It is zero below the normal range, since subnormals are slow, and stops at 2¹⁰²³.
#[inline(always)]
pub fn pow2(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023).clamp(0, 2046) as u64) << 52)
}

/// The factor that brings `size` into [1, 2), and the exponent that makes up for it.
#[inline(always)]
fn normalizer(size: f64, exponent: i32) -> (f64, i32) {
    let own = (size.to_bits() >> 52) as i32 - 1023;
    let total = if size == 0.0 { ZERO_EXPONENT } else { (exponent + own).clamp(ZERO_EXPONENT, -ZERO_EXPONENT) };
    (pow2(-own), total)
}

/// `mantissa · 2^exponent`, with the mantissa's magnitude in [1, 2) or zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FloatExp {
    pub mantissa: f64,
    pub exponent: i32,
}

impl FloatExp {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: ZERO_EXPONENT };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    #[inline(always)]
    pub fn new(mantissa: f64, exponent: i32) -> Self {
        let (factor, exponent) = normalizer(mantissa.abs(), exponent);
        Self { mantissa: mantissa * factor, exponent }
    }

    pub fn from_ratio(numerator: &IBig, denominator: &UBig) -> Self {
        let leading = |value: &UBig| {
            let dropped = value.bit_len().saturating_sub(100);
            ((value >> dropped).to_f64().value(), dropped as i32)
        };
        let ((top, up), (bottom, down)) = (leading(&numerator.unsigned_abs()), leading(denominator));
        Self::new(if *numerator < IBig::ZERO { -top / bottom } else { top / bottom }, up - down)
    }

    /// `units · 2^-places`
    pub fn of_fixed(units: &IBig, places: usize) -> Self {
        let (sign, words) = units.as_sign_words();
        let dropped = words.len().saturating_sub(128 / Word::BITS as usize);
        let top = words[dropped..].iter().rev().fold(0u128, |top, &word| top << Word::BITS | u128::from(word));
        let magnitude = (top >> 64) as u64 as f64 * pow2(64) + top as u64 as f64;
        let exponent = dropped as i32 * Word::BITS as i32 - places as i32;
        Self::new(if sign == Sign::Negative { -magnitude } else { magnitude }, exponent)
    }

    /// The sum of the products, normalised only once.
    #[inline(always)]
    pub fn dot<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Self {
        let exponent = pairs.clone().fold(ZERO_EXPONENT, |most, (a, b)| most.max(a.exponent + b.exponent));
        let aligned =
            |(a, b): (&Self, &Self)| a.mantissa * b.mantissa * pow2((a.exponent + b.exponent).saturating_sub(exponent));
        Self::new(pairs.fold(0.0, |sum, pair| sum + aligned(pair)), exponent)
    }

    #[inline(always)]
    pub fn largest_exponent(values: &[Self]) -> i32 {
        values.iter().fold(ZERO_EXPONENT, |most, value| most.max(value.exponent))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    /// The larger magnitude.
    #[inline(always)]
    pub fn larger(self, other: Self) -> Self {
        if self.exceeds(other) { self.abs() } else { other.abs() }
    }

    /// The smaller magnitude.
    #[inline(always)]
    pub fn smaller(self, other: Self) -> Self {
        if self.exceeds(other) { other.abs() } else { self.abs() }
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> bool {
        (self.exponent, self.mantissa.abs()) > (other.exponent, other.mantissa.abs())
    }

    #[inline(always)]
    pub fn times_pow2(self, exponent: i32) -> Self {
        Self::new(self.mantissa, self.exponent + exponent)
    }

    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        self.mantissa * pow2(self.exponent)
    }

    pub fn log2(self) -> f64 {
        libm::log2(self.mantissa.abs()) + f64::from(self.exponent)
    }
}

impl Add for FloatExp {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the terms are scaled to one exponent first")]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| term.mantissa * pow2(term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

impl From<f64> for FloatExp {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl From<FloatExp> for f64 {
    #[inline(always)]
    fn from(value: FloatExp) -> Self {
        value.to_f64()
    }
}

impl Neg for FloatExp {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Sub for FloatExp {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Div for FloatExp {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Mul for FloatExp {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// `(re + i·im) · 2^exponent`, with the larger part's magnitude in [1, 2) or zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ComplexExp {
    pub re: f64,
    pub im: f64,
    pub exponent: i32,
}

impl ComplexExp {
    pub const ONE: Self = Self { re: 1.0, im: 0.0, exponent: 0 };

    #[inline(always)]
    pub fn new([re, im]: [f64; 2], exponent: i32) -> Self {
        let larger = f64::from_bits(re.abs().to_bits().max(im.abs().to_bits()));
        let (factor, exponent) = normalizer(larger, exponent);
        Self { re: re * factor, im: im * factor, exponent }
    }

    pub fn from_parts([re, im]: [FloatExp; 2]) -> Self {
        let exponent = re.exponent.max(im.exponent);
        Self::new([re, im].map(|part| part.mantissa * pow2(part.exponent - exponent)), exponent)
    }

    #[inline(always)]
    pub fn to_f64(self) -> [f64; 2] {
        self.in_units_of(0)
    }

    #[inline(always)]
    pub fn parts(self) -> [FloatExp; 2] {
        [self.re, self.im].map(|part| FloatExp::new(part, self.exponent))
    }

    /// The parts divided by `2^exponent`.
    #[inline(always)]
    pub fn in_units_of(self, exponent: i32) -> [f64; 2] {
        let factor = pow2(self.exponent - exponent);
        [self.re * factor, self.im * factor]
    }

    #[inline(always)]
    pub fn doubled(self) -> Self {
        Self { exponent: self.exponent + 1, ..self }
    }

    /// The squared magnitude.
    #[inline(always)]
    pub fn norm(self) -> FloatExp {
        self.dot(self)
    }

    /// The scalar product, as of two plane vectors.
    #[inline(always)]
    pub fn dot(self, other: Self) -> FloatExp {
        FloatExp::new(self.re * other.re + self.im * other.im, self.exponent + other.exponent)
    }

    /// `self · factor + term`, normalised only once.
    #[inline(always)]
    pub fn times_plus(self, factor: Self, term: Self) -> Self {
        self.loose_product(factor) + term
    }

    /// The product, with a mantissa of up to 8: fit only to be added to something.
    #[inline(always)]
    pub fn loose_product(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
            exponent: self.exponent + other.exponent,
        }
    }
}

impl Add for ComplexExp {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let (a, b) = (self.in_units_of(exponent), other.in_units_of(exponent));
        Self::new([a[0] + b[0], a[1] + b[1]], exponent)
    }
}

impl Mul for ComplexExp {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { re, im, exponent } = self.loose_product(other);
        Self::new([re, im], exponent)
    }
}

/// The logarithm of a positive normal number, within 3e-6, with the same bits on every machine.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};
    let exponent = value.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let mantissa = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    // The series of 2·atanh(s) = ln(mantissa).
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 + s * (2.0 * LOG2_E + s * s * (2.0 / 3.0 * LOG2_E + s * s * (0.4 * LOG2_E)))
}
