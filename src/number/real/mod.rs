//! Exact real numbers. `0.1` is one tenth, and a coordinate keeps every digit it was given.

mod parse;

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::FloatExp;

/// A rational number, and the way the user spelled it.
#[derive(Clone, Default)]
pub struct Real {
    value: RBig,
    spelling: Option<Arc<str>>,
}

/// A point of the plane: `[re, im]`.
pub type Complex = [Real; 2];

impl Real {
    /// The most digits a number may have, and the largest power of ten either way.
    pub const MAX_DIGITS: usize = 200_000;

    pub fn ratio(numerator: impl Into<IBig>, denominator: impl Into<UBig>) -> Self {
        RBig::from_parts(numerator.into(), denominator.into()).into()
    }

    /// `mantissa · 2^exponent`
    pub fn dyadic(mantissa: impl Into<IBig>, exponent: i64) -> Self {
        let shift = exponent.unsigned_abs() as usize;
        match exponent >= 0 {
            true => Self::ratio(mantissa.into() << shift, UBig::ONE),
            false => Self::ratio(mantissa, UBig::ONE << shift),
        }
    }

    pub fn power_of_ten(exponent: i64) -> Self {
        let power = UBig::from(10u8).pow(exponent.unsigned_abs() as usize);
        if exponent >= 0 { Self::ratio(power, UBig::ONE) } else { Self::ratio(1, power) }
    }

    /// The double's exact value; zero for NaN and the infinities.
    pub fn from_f64(value: f64) -> Self {
        RBig::try_from(value).unwrap_or_default().into()
    }

    pub fn numerator(&self) -> &IBig {
        self.value.numerator()
    }

    pub fn denominator(&self) -> &UBig {
        self.value.denominator()
    }

    pub fn is_zero(&self) -> bool {
        self.value.is_zero()
    }

    pub fn is_positive(&self) -> bool {
        *self.numerator() > IBig::ZERO
    }

    pub fn abs(&self) -> Self {
        if self.is_positive() { self.clone() } else { -self }
    }

    pub fn floor(&self) -> IBig {
        self.value.floor()
    }

    pub fn ceil(&self) -> IBig {
        self.value.ceil()
    }

    /// The value, if it is a whole number that `T` holds.
    pub fn to_integer<T: TryFrom<IBig>>(&self) -> Option<T> {
        self.denominator().is_one().then(|| T::try_from(self.numerator().clone()).ok())?
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        self.value.to_f64().value()
    }

    /// About 53 bits of the value, whatever its size.
    pub fn to_floatexp(&self) -> FloatExp {
        FloatExp::from_ratio(self.numerator(), self.denominator())
    }

    /// The base-2 logarithm of the magnitude; minus infinity for zero.
    pub fn log2(&self) -> f64 {
        self.to_floatexp().log2()
    }

    /// The nearest multiple of `10^exponent`.
    pub fn rounded_to(&self, exponent: i64) -> Self {
        let unit = Self::power_of_ten(exponent);
        &Self::ratio((self / &unit).value.round(), UBig::ONE) * &unit
    }

    /// The nearest number with about so many significant digits.
    pub fn rounded_to_digits(&self, digits: u32) -> Self {
        if self.is_zero() {
            return Self::default();
        }
        let leading = (self.log2() * std::f64::consts::LOG10_2).floor() as i64;
        self.rounded_to(leading + 1 - i64::from(digits))
    }

    /// The number as `digits · 10^-places`, if it has a finite decimal form.
    fn as_decimal(&self) -> Option<(UBig, usize)> {
        let twos = self.denominator().trailing_zeros()?;
        let odd = self.denominator() >> twos;
        let fives = ((odd.bit_len() - 1) as f64 / 5f64.log2()).ceil() as usize;
        let five = UBig::from(5u8);
        (five.pow(fives) == odd).then(|| {
            let places = twos.max(fives);
            let digits = self.numerator().unsigned_abs() * five.pow(places - fives);
            (digits << (places - twos), places)
        })
    }
}

impl Real {
    /// To so many digits, and with an exponent where it is very large.
    pub fn abridged(&self, digits: u32) -> String {
        const LONGEST_WHOLE: usize = 12;
        let text = self.rounded_to_digits(digits).to_string();
        let (sign, size) = text.split_at(usize::from(text.starts_with('-')));
        if size.len() <= LONGEST_WHOLE || size.contains(['.', 'e']) {
            return text;
        }
        let (first, rest) = size.trim_end_matches('0').split_at(1);
        format!("{sign}{first}{}{rest}e{}", if rest.is_empty() { "" } else { "." }, size.len() - 1)
    }
}

impl fmt::Display for Real {
    /// Writes the exact value: as it was spelled, else as a decimal, else as a fraction.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(spelling) = &self.spelling {
            return f.write_str(spelling);
        }
        let Some((digits, places)) = self.as_decimal() else {
            return write!(f, "{}/{}", self.numerator(), self.denominator());
        };
        let sign = if *self.numerator() < IBig::ZERO { "-" } else { "" };
        let digits = digits.to_string();
        let whole_digits = digits.len() as i64 - places as i64;
        match whole_digits {
            _ if places == 0 => write!(f, "{sign}{digits}"),
            1.. => {
                let (whole, fraction) = digits.split_at(whole_digits as usize);
                write!(f, "{sign}{whole}.{fraction}")
            }
            -4..=0 => write!(f, "{sign}0.{}{digits}", "0".repeat(-whole_digits as usize)),
            _ => {
                let (first, rest) = digits.split_at(1);
                let point = if rest.is_empty() { "" } else { "." };
                write!(f, "{sign}{first}{point}{rest}e{}", whole_digits - 1)
            }
        }
    }
}

impl fmt::Debug for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<RBig> for Real {
    fn from(value: RBig) -> Self {
        Self { value, spelling: None }
    }
}

impl From<FloatExp> for Real {
    fn from(value: FloatExp) -> Self {
        let exponent = if value.mantissa == 0.0 { 0 } else { value.exponent };
        &Self::from_f64(value.mantissa) * &Self::dyadic(1, exponent.into())
    }
}

impl From<i64> for Real {
    fn from(value: i64) -> Self {
        RBig::from(value).into()
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        (-&self.value).into()
    }
}

macro_rules! forward_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for &Real {
            type Output = Real;

            fn $method(self, other: &Real) -> Real {
                (&self.value).$method(&other.value).into()
            }
        }
    )*};
}
forward_operators!(Add add, Sub sub, Mul mul, Div div);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::real;

    #[test]
    fn computed_numbers_print_exactly() {
        for text in ["0", "-12", "0.5", "-1.25", "0.0001", "3e-500", "-1.5e-7", "1/3", "100"] {
            assert_eq!((&real(text) + &Real::from(0)).to_string(), text);
        }
    }
}
