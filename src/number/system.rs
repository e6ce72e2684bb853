//! A format together with its rules, and how exact numbers get into and out of it.

use std::fmt;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::rounding::Remainder;
use super::{FixedLayout, FloatLayout, Format, Overflow, Raw, Real, Rounding};

/// Everything that decides the bits of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct System {
    pub format: Format,
    pub rounding: Rounding,
    pub overflow: Overflow,
}

/// Evaluates `$body` with `$arithmetic` bound to the [`Scalar`](super::Scalar) of `$system`,
/// whose largest norm that has not escaped is `$limit`.
macro_rules! with_scalar {
    ($system:expr, $limit:expr, |$arithmetic:pat_param| $body:expr) => {{
        use $crate::number::{Fixed, Fixed32, Float, Format, Native, System};
        let System { format, rounding, overflow } = $system;
        match format {
            Format::F32 => {
                let $arithmetic = Native::<f32>::new($limit);
                $body
            }
            Format::F64 => {
                let $arithmetic = Native::<f64>::new($limit);
                $body
            }
            Format::Fixed32 { scale } => {
                let $arithmetic = Fixed32::new(scale, rounding, overflow, $limit);
                $body
            }
            Format::Fixed(layout) => {
                let $arithmetic = Fixed::new(layout, rounding, overflow, $limit);
                $body
            }
            Format::Float(layout) => {
                let $arithmetic = Float::new(layout, rounding, $limit);
                $body
            }
        }
    }};
}
pub(crate) use with_scalar;

/// How a format stores a value, which is all that conversion needs to know.
pub(super) enum Storage {
    /// Whole multiples of `1 / (divisor · 2^fraction)`.
    Integer {
        layout: FixedLayout,
        divisor: u32,
    },
    Float(FloatLayout),
}

impl System {
    /// The format with its default rules.
    pub fn of(format: Format) -> Self {
        Self { format, rounding: format.default_rounding(), overflow: Overflow::Wrap }
    }

    pub fn is_stochastic(self) -> bool {
        self.rounding == Rounding::Stochastic
    }

    #[inline(always)]
    pub(super) fn storage(self) -> Storage {
        match self.format {
            Format::F32 => Storage::Float(FloatLayout::SINGLE),
            Format::F64 => Storage::Float(FloatLayout::DOUBLE),
            Format::Float(layout) => Storage::Float(layout),
            Format::Fixed(layout) => Storage::Integer { layout, divisor: 1 },
            Format::Fixed32 { scale } => {
                Storage::Integer { layout: FixedLayout { integer: 32, fraction: 0 }, divisor: scale * scale }
            }
        }
    }

    pub fn convert(self, value: &Real, roll: u32) -> Raw {
        self.convert_ratio(value.numerator(), value.denominator(), roll)
    }

    /// Whether converting `value` leaves the format's range.
    pub fn overflows(self, value: &Real, roll: u32) -> bool {
        self.round_ratio(value.numerator(), value.denominator(), roll).1
    }

    /// Rounds `numerator / denominator` once.
    pub fn convert_ratio(self, numerator: &IBig, denominator: &UBig, roll: u32) -> Raw {
        self.round_ratio(numerator, denominator, roll).0
    }

    /// Also says whether it overflowed.
    pub(super) fn round_ratio(self, numerator: &IBig, denominator: &UBig, roll: u32) -> (Raw, bool) {
        let (negative, magnitude) = (*numerator < IBig::ZERO, numerator.unsigned_abs());
        match self.storage() {
            Storage::Integer { layout, divisor } => {
                let (whole, left) =
                    Remainder::divide(&((magnitude * divisor) << layout.fraction as usize), denominator);
                let away = self.rounding.rounds_away(negative, whole.bit(0), left, roll);
                let rounded = whole + u8::from(away);
                let (fitted, overflowed) =
                    layout.fit(self.overflow, negative, &rounded & u128::MAX, rounded.bit_len() > 128);
                (fitted as Raw, overflowed)
            }
            Storage::Float(layout) => {
                // About 100 bits of the quotient, and a last one that says whether more follow.
                let exponent = magnitude.bit_len() as i32 - denominator.bit_len() as i32 - 100;
                let (quotient, rest) =
                    (magnitude << (-exponent).max(0) as usize).div_rem(denominator << exponent.max(0) as usize);
                let significand = (quotient & u128::MAX) | u128::from(!rest.is_zero());
                let (bits, overflowed) = layout.round(self.rounding, negative, significand, exponent, roll);
                (bits.into(), overflowed)
            }
        }
    }

    /// Rounds a number known only to lie within `error` of `mantissa · 2^exponent`, if that is
    /// enough to tell the result. It needs no big numbers. `mantissa` is below 2⁹⁶.
    #[inline]
    pub fn convert_interval(self, mantissa: i128, error: i128, exponent: i32, roll: u32) -> Option<Raw> {
        let convert = |mantissa: i128| {
            let (negative, magnitude) = (mantissa < 0, mantissa.unsigned_abs());
            match self.storage() {
                Storage::Float(layout) => {
                    Some(layout.round(self.rounding, negative, magnitude, exponent, roll).0.into())
                }
                Storage::Integer { layout, divisor } => {
                    // With fewer spare bits, the interval could wrap round onto its own start.
                    let shift = u32::try_from(-exponent - layout.fraction as i32)
                        .ok()
                        .filter(|&shift| shift > 2 + divisor.ilog2() + error.max(1).ilog2())?;
                    let rounded = self.rounding.shift(negative, magnitude * u128::from(divisor), shift, roll);
                    Some(layout.fit(self.overflow, negative, rounded, false).0 as Raw)
                }
            }
        };
        let low = convert(mantissa - error)?;
        (low == convert(mantissa + error)?).then_some(low)
    }

    /// What `raw` stands for, unless it is an infinity or NaN.
    pub fn exact(self, raw: Raw) -> Option<Real> {
        match self.storage() {
            Storage::Integer { layout, divisor } => {
                Some(Real::ratio(raw as i128, UBig::from(divisor) << layout.fraction as usize))
            }
            Storage::Float(layout) => {
                Some(layout.to_f64(raw as u64)).filter(|value| value.is_finite()).map(Real::from_f64)
            }
        }
    }

    /// The value whose bits are the low ones of `bits`.
    pub fn normalized(self, bits: Raw) -> Raw {
        let spare = Raw::BITS - self.format.bits();
        if self.format.is_fixed_point() { ((bits << spare) as i128 >> spare) as Raw } else { bits << spare >> spare }
    }

    /// The largest finite value.
    pub fn largest(self) -> Raw {
        match self.storage() {
            Storage::Integer { layout, .. } => layout.largest() as Raw,
            Storage::Float(layout) => (layout.infinity() - 1).into(),
        }
    }

    /// The largest norm that does not count as escaped.
    pub fn escape_limit(self, bailout: &Real) -> Raw {
        let squared = bailout * bailout;
        match self.format {
            // The article's test is "at least", where the others have "more than".
            Format::Fixed32 { scale } => {
                let first_escaped = (&squared * &Real::from(i64::from(scale * scale))).ceil();
                i32::try_from(first_escaped - 1).unwrap_or(i32::MAX) as Raw
            }
            _ => Self { rounding: Rounding::Down, overflow: Overflow::Saturate, ..self }.convert(&squared, 0),
        }
    }

    /// Whether no norm can ever pass the escape test.
    pub fn never_escapes(self, bailout: &Real) -> bool {
        let stays_finite = matches!(self.rounding, Rounding::Down | Rounding::TowardZero);
        self.escape_limit(bailout) == self.largest() && (self.format.is_fixed_point() || stays_finite)
    }
}

impl fmt::Display for System {
    /// The format, and each rule that is not its default.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut name = self.format.to_string();
        if self.rounding != self.format.default_rounding() {
            name += &format!(" {}", self.rounding);
        }
        if self.overflow != Overflow::Wrap {
            name += &format!(" {}", self.overflow);
        }
        f.pad(&name)
    }
}
