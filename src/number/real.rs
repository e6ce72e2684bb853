//! Exact real numbers. `0.1` is one tenth, and a coordinate keeps every digit it was given.

use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::Scaled;
use crate::error::{Error, Result, bad_input, quoted};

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
    pub fn to_scaled(&self) -> Scaled {
        Scaled::from_ratio(self.numerator(), self.denominator())
    }

    /// The base-2 logarithm of the magnitude; minus infinity for zero.
    pub fn log2(&self) -> f64 {
        self.to_scaled().log2()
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

impl FromStr for Real {
    type Err = Error;

    /// Reads a decimal (`3e-500`), a fraction (`83/49`) or a power (`2^-16`).
    fn from_str(text: &str) -> Result<Self> {
        let spelling: String = (text.chars().filter(|c| !matches!(c, '\n' | '\r')))
            .map(|c| if c == '\u{2212}' { '-' } else { c })
            .collect();
        let spelling = spelling.trim();
        if spelling.len() > 2 * Self::MAX_DIGITS + 32 {
            return Err(too_long(text));
        }
        let value = match spelling.split_once('/') {
            None => parse_power(spelling)?,
            Some((top, bottom)) => match (parse_power(top)?, parse_power(bottom)?) {
                (_, zero) if zero.is_zero() => return Err(zero_denominator(text)),
                (top, bottom) => &top / &bottom,
            },
        };
        // Beyond this, the number could not be read back once written as a decimal.
        if !value.is_zero() && value.log2().abs() * std::f64::consts::LOG10_2 > Self::MAX_DIGITS as f64 + 1.0 {
            return Err(too_long(text));
        }
        // A spelling is written back into lists and TOML strings, which have no room for these.
        let spelling = (!spelling.contains(|c: char| c == ',' || c.is_control())).then(|| spelling.into());
        Ok(Self { value: value.value, spelling })
    }
}

fn parse_power(text: &str) -> Result<Real> {
    let Some((base, exponent)) = text.split_once('^') else { return parse_decimal(text.trim()) };
    let (base, exponent) = (parse_decimal(base.trim())?, parse_exponent(exponent.trim(), text)?);
    let size = base.numerator().unsigned_abs().max(base.denominator().clone());
    let digits = Real::ratio(size, UBig::ONE).log2() * std::f64::consts::LOG10_2;
    if digits * exponent.unsigned_abs() as f64 > Real::MAX_DIGITS as f64 + 0.5 {
        return Err(too_long(text));
    }
    if base.is_zero() && exponent < 0 {
        return Err(zero_denominator(text));
    }
    let times = exponent.unsigned_abs() as usize;
    let power = Real::ratio(base.numerator().unsigned_abs().pow(times), base.denominator().pow(times));
    let power = if exponent < 0 { &Real::from(1) / &power } else { power };
    // As in mathematics, -2^2 is -4.
    Ok(if base.is_positive() { power } else { -&power })
}

fn parse_decimal(text: &str) -> Result<Real> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if !is_digits(&digits) {
        return Err(malformed(text));
    }
    if unsigned.contains(',') && may_group_thousands(whole, fraction) {
        let text = quoted(text);
        return Err(bad_input!("{text} may have a decimal comma or a thousands mark; use a point, or no mark"));
    }
    let exponent = parse_exponent(exponent, text)?;
    if digits.len() > Real::MAX_DIGITS + 1 || exponent.unsigned_abs() > Real::MAX_DIGITS as u64 {
        return Err(too_long(text));
    }
    let digits = Real::ratio(UBig::from_str(&digits).map_err(|_| malformed(text))?, UBig::ONE);
    let value = &digits * &Real::power_of_ten(exponent - fraction.len() as i64);
    Ok(if text.starts_with('-') { -&value } else { value })
}

fn parse_exponent(exponent: &str, whole_text: &str) -> Result<i64> {
    if !is_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent)) {
        return Err(malformed(whole_text));
    }
    exponent.parse::<i32>().map(i64::from).map_err(|_| too_long(whole_text))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn may_group_thousands(whole: &str, fraction: &str) -> bool {
    fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
}

fn malformed(text: &str) -> Error {
    let cause = if text.contains(',') { " (a comma may only stand for the decimal point)" } else { "" };
    bad_input!("{} is not a finite number{cause}; write it like 0.25, 3e-500, 83/49 or 2^-16", quoted(text))
}

fn zero_denominator(text: &str) -> Error {
    bad_input!("{} has a zero denominator; divide by another number", quoted(text))
}

fn too_long(text: &str) -> Error {
    let limit = Real::MAX_DIGITS;
    bad_input!(
        "{} is past the limit: a number may have {limit} digits, and a size from 1e-{limit} to 1e{limit}",
        quoted(text)
    )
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
    fn numbers_mean_exactly_what_is_written() {
        assert_eq!(real("0.1"), Real::ratio(1, 10u8));
        assert_eq!(real("-83/49"), Real::ratio(-83, 49u8));
        assert_eq!(real("2^-16"), Real::ratio(1, 65536u32));
        assert_eq!(real("-2^2"), Real::from(-4));
        assert_eq!(real(" +1.00e014 "), Real::power_of_ten(14));
        assert_eq!(real("\u{2212}.5"), real("-0,5"));
    }

    #[test]
    fn bad_numbers_are_refused_with_the_cause() {
        let cases = [
            ("", "not a finite number"),
            ("-", "not a finite number"),
            ("1e", "not a finite number"),
            ("nan", "not a finite number"),
            ("1/0", "zero denominator"),
            ("0^-1", "zero denominator"),
            ("1,000", "thousands"),
            ("1,000.5", "comma"),
            ("1e-999999999999", "limit"),
            ("10^999999999999", "limit"),
            ("10^200001", "limit"),
        ];
        for (text, cause) in cases {
            let message = text.parse::<Real>().unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }

    #[test]
    fn computed_numbers_print_exactly() {
        for text in ["0", "-12", "0.5", "-1.25", "0.0001", "3e-500", "-1.5e-7", "1/3", "100"] {
            assert_eq!((&real(text) + &Real::from(0)).to_string(), text);
        }
    }
}
