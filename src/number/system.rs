//! A format together with its rules, and how exact numbers get into and out of it.

use std::fmt;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::rounding::Remainder;
use super::{
    Dyadic, Encoding, FixedLayout, FloatEncoding, FloatLayout, Format, Outcome, Overflow, PositLayout, Raw, Real,
    Rounding, Rules, Subnormals,
};

/// Everything that decides the bits of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct System {
    pub format: Format,
    pub rounding: Rounding,
    pub overflow: Overflow,
    pub subnormals: Subnormals,
}

/// Evaluates `$body` with `$arithmetic` bound to the [`Scalar`](super::Scalar) of `$system`,
/// whose largest norm that has not escaped is `$limit`.
macro_rules! with_scalar {
    ($system:expr, $limit:expr, |$arithmetic:pat_param| $body:expr) => {{
        use $crate::number::{Fixed, Fixed32, FloatEncoding, Floating, Format, Native, System};
        let System { format, rounding, overflow, subnormals } = $system;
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
                let $arithmetic = Floating::new(FloatEncoding { layout, rounding, overflow, subnormals }, $limit);
                $body
            }
            Format::Posit(layout) => {
                let $arithmetic = Floating::new(layout, $limit);
                $body
            }
        }
    }};
}
pub(crate) use with_scalar;

/// How a format stores a value, which is all that conversion needs to know.
#[derive(Clone, Copy)]
pub enum Storage {
    /// Whole multiples of `1 / (divisor · 2^fraction)`.
    Integer {
        layout: FixedLayout,
        divisor: u32,
    },
    Float(FloatEncoding),
    Posit(PositLayout),
}

/// Matches a [`Storage`], with one arm for all that are an [`Encoding`].
macro_rules! by_storage {
    ($storage:expr, Integer $fields:tt => $integer:expr, $encoding:ident => $floating:expr $(,)?) => {
        match $storage {
            Storage::Integer $fields => $integer,
            Storage::Float($encoding) => $floating,
            Storage::Posit($encoding) => $floating,
        }
    };
}
pub(super) use by_storage;

/// The outcome of an [`Encoding`].
#[inline(always)]
pub(super) fn widened((bits, overflowed): (u64, bool)) -> Outcome {
    (bits.into(), overflowed)
}

impl System {
    /// The format with its default rules.
    pub fn of(format: Format) -> Self {
        Rules::default().applied_to(format)
    }

    pub fn is_stochastic(self) -> bool {
        self.rounding == Rounding::Stochastic
    }

    pub fn has_default_rules(self) -> bool {
        self == Self::of(self.format)
    }

    /// Those that are not the format's defaults.
    pub fn rules(self) -> Rules {
        let default = Self::of(self.format);
        Rules {
            rounding: Some(self.rounding).filter(|&rule| rule != default.rounding),
            overflow: Some(self.overflow).filter(|&rule| rule != default.overflow),
            subnormals: Some(self.subnormals).filter(|&rule| rule != default.subnormals),
        }
    }

    #[inline(always)]
    pub fn storage(self) -> Storage {
        let Self { format, rounding, overflow, subnormals } = self;
        let float = |layout| Storage::Float(FloatEncoding { layout, rounding, overflow, subnormals });
        match format {
            Format::F32 => float(FloatLayout::SINGLE),
            Format::F64 => float(FloatLayout::DOUBLE),
            Format::Float(layout) => float(layout),
            Format::Posit(layout) => Storage::Posit(layout),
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

    pub(super) fn round_ratio(self, numerator: &IBig, denominator: &UBig, roll: u32) -> Outcome {
        let (negative, magnitude) = (*numerator < IBig::ZERO, numerator.unsigned_abs());
        by_storage!(self.storage(),
            Integer { layout, divisor } => {
                let (whole, left) =
                    Remainder::divide(&((magnitude * divisor) << layout.fraction as usize), denominator);
                let away = self.rounding.rounds_away(negative, whole.bit(0), left, roll);
                let rounded = whole + u8::from(away);
                let (fitted, overflowed) =
                    layout.fit(self.overflow, negative, &rounded & u128::MAX, rounded.bit_len() > 128);
                (fitted as Raw, overflowed)
            },
            encoding => widened(encoding.round(long_quotient(negative, magnitude, denominator), roll)),
        )
    }

    /// Rounds a number known only to lie within `error` of `mantissa · 2^exponent`, if that is
    /// enough to tell the result. It needs no big numbers. `mantissa` is below 2⁹⁶.
    #[inline]
    pub fn convert_interval(self, mantissa: i128, error: i128, exponent: i32, roll: u32) -> Option<Raw> {
        let convert = |mantissa: i128| {
            let (negative, magnitude) = (mantissa < 0, mantissa.unsigned_abs());
            by_storage!(self.storage(),
                Integer { layout, divisor } => {
                    // With fewer spare bits, the interval could wrap round onto its own start.
                    let shift = u32::try_from(-exponent - layout.fraction as i32)
                        .ok()
                        .filter(|&shift| shift > 2 + divisor.ilog2() + error.max(1).ilog2())?;
                    let rounded = self.rounding.shift(negative, magnitude * u128::from(divisor), shift, roll);
                    Some(layout.fit(self.overflow, negative, rounded, false).0 as Raw)
                },
                encoding => Some(encoding.round(Dyadic { negative, significand: magnitude, exponent }, roll).0.into()),
            )
        };
        // Both ends may overflow to the one NaN, with every other value between them.
        if mantissa.abs() <= error && !self.format.is_fixed_point() {
            return None;
        }
        let low = convert(mantissa - error)?;
        (low == convert(mantissa + error)?).then_some(low)
    }

    /// What `raw` stands for, unless it is an infinity or NaN.
    pub fn exact(self, raw: Raw) -> Option<Real> {
        match self.storage() {
            Storage::Integer { layout, divisor } => {
                Some(Real::ratio(raw as i128, UBig::from(divisor) << layout.fraction as usize))
            }
            _ => Some(self.to_f64(raw)).filter(|value| value.is_finite()).map(Real::from_f64),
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
            Storage::Float(encoding) => encoding.layout.largest().into(),
            Storage::Posit(layout) => (layout.not_a_real() - 1).into(),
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
            // A posit has no rule but the nearest.
            Format::Posit(_) => {
                let nearest = self.convert(&squared, 0);
                nearest - Raw::from(self.exact(nearest).is_some_and(|nearest| nearest > squared))
            }
            _ => Self { rounding: Rounding::Down, overflow: Overflow::Saturate, ..self }.convert(&squared, 0),
        }
    }

    /// Whether no norm can ever pass the escape test.
    pub fn never_escapes(self, bailout: &Real) -> bool {
        let stays_finite = matches!(self.rounding, Rounding::Down | Rounding::TowardZero);
        self.escape_limit(bailout) == self.largest() && (self.overflow != Overflow::Ieee || stays_finite)
    }
}

/// About 100 bits of the quotient, and a last one that says whether more follow.
fn long_quotient(negative: bool, magnitude: UBig, denominator: &UBig) -> Dyadic {
    let exponent = magnitude.bit_len() as i32 - denominator.bit_len() as i32 - 100;
    let (quotient, rest) = (magnitude << (-exponent).max(0) as usize).div_rem(denominator << exponent.max(0) as usize);
    Dyadic { negative, significand: (quotient & u128::MAX) | u128::from(!rest.is_zero()), exponent }
}

impl fmt::Display for System {
    /// The format, and each rule that is not its default.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(format!("{} {}", self.format, self.rules()).trim_end())
    }
}
