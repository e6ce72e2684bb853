//! Reading a number as users write it.

use std::str::FromStr;

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;

use super::Real;
use crate::error::{Error, Result, bad_input, quoted};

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

impl Real {
    /// `text` with -1 for each `0^0`, if it has one. Version 0.1 read it so, and saved it as it was typed.
    pub fn respell_zero_to_zero(text: &str) -> Option<String> {
        let is_zero_to_zero = |part: &str| {
            part.split_once('^').is_some_and(|(base, exponent)| {
                parse_exponent(exponent.trim(), part).is_ok_and(|exponent| exponent == 0)
                    && parse_decimal(base.trim()).is_ok_and(|base| base.is_zero())
            })
        };
        // An angle has its unit after the number.
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let parts = number.splitn(2, '/');
        let respelled = parts.clone().map(|part| if is_zero_to_zero(part) { "-1" } else { part });
        parts.into_iter().any(is_zero_to_zero).then(|| respelled.collect::<Vec<_>>().join("/") + unit)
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
    if base.is_zero() && exponent == 0 {
        return Err(bad_input!("{} has no agreed value; write the number that you mean, such as 1", quoted(text)));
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
    fn a_sign_stands_outside_its_power() {
        let cases =
            [("-2^3", "-8"), ("-2^0", "-1"), ("+2^0", "1"), ("-2^-2", "-1/4"), ("1/-2^2", "-1/4"), ("-0^3", "0")];
        for (text, value) in cases {
            assert_eq!(real(text), real(value), "{text}");
            assert_eq!(Real::respell_zero_to_zero(text), None);
        }
    }

    #[test]
    fn zero_to_the_zero_is_refused_in_any_spelling_and_can_be_respelled() {
        let cases = [
            ("0^0", "-1"),
            ("-0^0", "-1"),
            ("+.0e7 ^ -00", "-1"),
            ("0^0/4", "-1/4"),
            ("-3/0^+0", "-3/-1"),
            ("0^0/0^0", "-1/-1"),
        ];
        for (text, respelled) in cases {
            assert!(text.parse::<Real>().unwrap_err().to_string().contains("no agreed value"), "{text}");
            assert_eq!(Real::respell_zero_to_zero(text).unwrap(), respelled);
        }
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
}
