//! The names of number formats, their limits and their defaults.

use std::fmt;
use std::str::FromStr;

use super::{FixedLayout, FloatLayout, Rounding};
use crate::error::{Error, Result, bad_input, quoted};
use crate::names;

/// A scene's `number`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Number {
    /// The true picture, by whatever method resolves the view.
    #[default]
    Auto,
    Named(Format),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    F32,
    F64,
    Fixed32 { scale: u32 },
    Fixed(FixedLayout),
    Float(FloatLayout),
}

impl Format {
    /// The article's first choice, √(2³¹/36): nothing overflows within the disc of radius 2.
    pub const DEFAULT_SCALE: u32 = 7723;
    /// The largest s whose square fits 31 bits.
    pub const MAX_SCALE: u32 = 46340;

    pub fn bits(self) -> u32 {
        match self {
            Self::F32 | Self::Fixed32 { .. } => 32,
            Self::F64 => 64,
            Self::Fixed(layout) => layout.bits(),
            Self::Float(layout) => layout.bits(),
        }
    }

    pub fn default_rounding(self) -> Rounding {
        match self {
            Self::Fixed32 { .. } => Rounding::TowardZero,
            Self::Fixed(_) => Rounding::Down,
            Self::F32 | Self::F64 | Self::Float(_) => Rounding::NearestEven,
        }
    }

    /// Whether the hardware does the arithmetic, which leaves no choice of rounding.
    pub fn is_native(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_fixed_point(self) -> bool {
        matches!(self, Self::Fixed32 { .. } | Self::Fixed(_))
    }

    /// The base-2 logarithm of the gap between values whose own logarithm is `size`.
    pub fn log2_spacing(self, size: f64) -> f64 {
        let of_float =
            |layout: FloatLayout| (size.floor() - f64::from(layout.mantissa)).max(layout.least_exponent().into());
        match self {
            Self::F32 => of_float(FloatLayout::SINGLE),
            Self::F64 => of_float(FloatLayout::DOUBLE),
            Self::Float(layout) => of_float(layout),
            Self::Fixed(layout) => -f64::from(layout.fraction),
            // Values have units of 1/s², but every product sees them in units of 1/s.
            Self::Fixed32 { scale } => -f64::from(scale).log2(),
        }
    }

    /// The numbers in the format's name.
    pub fn parameters(self) -> [u32; 2] {
        match self {
            Self::F32 | Self::F64 => [0, self.bits()],
            Self::Fixed32 { scale } => [0, scale],
            Self::Fixed(FixedLayout { integer, fraction }) => [integer, fraction],
            Self::Float(FloatLayout { exponent, mantissa }) => [exponent, mantissa],
        }
    }

    /// The format `share` of the way to `other`, if the two are of one family.
    pub fn towards(self, other: Self, share: f64) -> Option<Self> {
        let (from, to) = (self.parameters().map(f64::from), other.parameters().map(f64::from));
        let [first, second] = [0, 1].map(|index| (from[index] + share * (to[index] - from[index])).round() as u32);
        match (self, other) {
            (Self::Fixed32 { .. }, Self::Fixed32 { .. }) => Self::fixed32(second).ok(),
            (Self::Fixed(_), Self::Fixed(_)) => Self::fixed(first, second.min(FixedLayout::MAX_BITS - first)).ok(),
            (Self::Float(_), Self::Float(_)) => Self::float(first, second).ok(),
            _ => (self == other).then_some(self),
        }
    }

    fn fixed32(scale: u32) -> Result<Self> {
        if (1..=Self::MAX_SCALE).contains(&scale) {
            return Ok(Self::Fixed32 { scale });
        }
        Err(bad_input!("fixed32:s takes s from 1 to {}; for finer steps use a format such as q4.60", Self::MAX_SCALE))
    }

    pub fn fixed(integer: u32, fraction: u32) -> Result<Self> {
        match integer.saturating_add(fraction) {
            _ if integer == 0 => Err(bad_input!("qI.F counts the sign among its I integer bits, so I is at least 1")),
            ..=FixedLayout::MAX_BITS => Ok(Self::Fixed(FixedLayout { integer, fraction })),
            _ => Err(bad_input!("qI.F has at most 128 bits in all, as in q8.120; \"auto\" has no limit of precision")),
        }
    }

    pub fn float(exponent: u32, mantissa: u32) -> Result<Self> {
        if (2..=11).contains(&exponent) && (1..=52).contains(&mantissa) {
            return Ok(Self::Float(FloatLayout { exponent, mantissa }));
        }
        Err(bad_input!("eEmM takes E from 2 to 11 and M from 1 to 52; for more precision use q8.120 or \"auto\""))
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let count = |digits: &str| {
            let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
            valid.then(|| digits.parse().unwrap_or(u32::MAX))
        };
        let name = text.trim().to_ascii_lowercase();
        let pair = |prefix: char, separator: char| {
            let (first, second) = name.strip_prefix(prefix)?.split_once(separator)?;
            count(first).zip(count(second))
        };
        let format = match name.as_str() {
            "auto" => return Ok(Self::Auto),
            "f32" => Format::F32,
            "f64" => Format::F64,
            "f16" => Format::Float(FloatLayout::HALF),
            "bf16" => Format::Float(FloatLayout::BRAIN),
            "fixed32" => Format::fixed32(Format::DEFAULT_SCALE)?,
            _ => match (name.strip_prefix("fixed32:").and_then(count), pair('q', '.'), pair('e', 'm')) {
                (Some(scale), ..) => Format::fixed32(scale)?,
                (_, Some((integer, fraction)), _) => Format::fixed(integer, fraction)?,
                (.., Some((exponent, mantissa))) => Format::float(exponent, mantissa)?,
                _ => return Err(unknown_format(text)),
            },
        };
        Ok(Self::Named(format))
    }
}

fn unknown_format(text: &str) -> Error {
    let meant = names::meant("number format", text, ["auto", "f16", "bf16", "f32", "f64", "fixed32"].into_iter());
    let hint = meant.map(|name| format!(" (did you mean \"{name}\"?)")).unwrap_or_default();
    bad_input!(
        "unknown number format {}{hint}; choose auto, f32, f64, f16, bf16, fixed32:s, qI.F (such as q4.28) or eEmM (such as e4m3)",
        quoted(text)
    )
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match *self {
            Self::F32 => "f32".into(),
            Self::F64 => "f64".into(),
            Self::Float(FloatLayout::HALF) => "f16".into(),
            Self::Float(FloatLayout::BRAIN) => "bf16".into(),
            Self::Float(FloatLayout { exponent, mantissa }) => format!("e{exponent}m{mantissa}"),
            Self::Fixed(FixedLayout { integer, fraction }) => format!("q{integer}.{fraction}"),
            Self::Fixed32 { scale } => format!("fixed32:{scale}"),
        })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::Named(format) => format.fmt(f),
        }
    }
}
