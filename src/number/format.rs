//! Which number format, without its rules.

use std::fmt;

use super::{Family, FixedLayout, FloatLayout, PositLayout, Specials, fixed, fixed32, float, native, posit};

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
    Posit(PositLayout),
}

impl Format {
    /// The format's family, and the numbers in its name.
    fn entry(self) -> (&'static Family, [u32; 2]) {
        match self {
            Self::F32 => (&native::SINGLE, [0, 0]),
            Self::F64 => (&native::DOUBLE, [0, 0]),
            Self::Fixed32 { scale } => (&fixed32::FAMILY, [0, scale]),
            Self::Fixed(FixedLayout { integer, fraction }) => (&fixed::FAMILY, [integer, fraction]),
            Self::Float(FloatLayout { exponent, mantissa, specials }) => match specials {
                Specials::Ieee => (&float::FAMILY, [exponent, mantissa]),
                Specials::TopNan | Specials::UnsignedZero => (&float::WITHOUT_INFINITY, [exponent, mantissa]),
                Specials::None => (&float::ALWAYS_FINITE, [exponent, mantissa]),
            },
            Self::Posit(PositLayout { bits, exponent }) => (&posit::FAMILY, [exponent, bits]),
        }
    }

    pub fn family(self) -> &'static Family {
        self.entry().0
    }

    /// The numbers in the format's name: that of its range, and then that of its precision.
    pub fn parameters(self) -> [u32; 2] {
        self.entry().1
    }

    #[inline]
    pub fn bits(self) -> u32 {
        match self {
            Self::F32 | Self::Fixed32 { .. } => 32,
            Self::F64 => 64,
            Self::Fixed(layout) => layout.bits(),
            Self::Float(layout) => layout.bits(),
            Self::Posit(layout) => layout.bits,
        }
    }

    /// Whether the hardware does the arithmetic, which leaves no choice of rounding.
    pub fn is_native(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_fixed_point(self) -> bool {
        matches!(self, Self::Fixed32 { .. } | Self::Fixed(_))
    }

    /// Whether the two differ at most in the numbers of their names.
    pub fn is_akin(self, other: Self) -> bool {
        self == other || (self.family().widths.is_some() && self.family().pattern == other.family().pattern)
    }

    /// The base-2 logarithm of the gap between values whose own logarithm is `size`.
    pub fn log2_spacing(self, size: f64) -> f64 {
        match self {
            Self::F32 => FloatLayout::SINGLE.log2_spacing(size),
            Self::F64 => FloatLayout::DOUBLE.log2_spacing(size),
            Self::Float(layout) => layout.log2_spacing(size),
            Self::Posit(layout) => layout.log2_spacing(size),
            Self::Fixed(layout) => -f64::from(layout.fraction),
            // Values have units of 1/s², but every product sees them in units of 1/s.
            Self::Fixed32 { scale } => -f64::from(scale).log2(),
        }
    }

    /// The format `share` of the way to `other`, if the two are akin.
    pub fn towards(self, other: Self, share: f64) -> Option<Self> {
        let Some(widths) = self.family().widths.as_ref().filter(|_| self.is_akin(other)) else {
            return (self == other).then_some(self);
        };
        let (from, to) = (self.parameters().map(f64::from), other.parameters().map(f64::from));
        let [first, second] = [0, 1].map(|index| (from[index] + share * (to[index] - from[index])).round() as u32);
        // Rounding both up may pass a limit on their sum.
        (widths.format)([first, second]).or_else(|_| (widths.format)([first, second - 1])).ok()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (family, parameters) = self.entry();
        let own = family.named.iter().find(|(_, format)| format == self);
        let spelled = || family.widths.as_ref().map_or_else(String::new, |widths| (widths.spell)(parameters));
        f.pad(&own.map_or_else(spelled, |own| own.0.into()))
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
