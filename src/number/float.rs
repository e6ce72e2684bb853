//! `eEmM` in the style of IEEE 754, and the small floats that spend fewer codes on special values.
//! Twin of `shaders/number/float.wgsl`.

use super::family::{Family, Field, Widths, pair};
use super::{Dyadic, Encoding, Format, Overflow, Rounding, Subnormals};
use crate::error::bad_input;
use crate::names::named_enum;

pub const FAMILY: Family = Family {
    pattern: "eEmM",
    title: "floating point, eEmM",
    summary: "A float in the style of IEEE 754, with E from 2 to 11 and M from 1 to 52",
    first: Format::Float(FloatLayout::HALF),
    named: &[("f16", Format::Float(FloatLayout::HALF)), ("bf16", float(8, 7, Specials::Ieee))],
    widths: Some(Widths {
        read: |name| pair(name, "e", 'm'),
        spell: |[exponent, mantissa]| format!("e{exponent}m{mantissa}"),
        format: |[exponent, mantissa]| match (exponent, mantissa) {
            (2..=11, 1..=52) => Ok(float(exponent, mantissa, Specials::Ieee)),
            _ => Err(bad_input!(
                "eEmM takes E from 2 to 11 and M from 1 to 52; for more precision use q8.120 or \"auto\""
            )),
        },
        fields: [
            Some(Field { label: "Exponent", span: |_| [2, 11] }),
            Some(Field { label: "Mantissa", span: |_| [1, 52] }),
        ],
    }),
    default_rounding: Rounding::NearestEven,
    takes_any_rounding: true,
    default_overflow: Overflow::Ieee,
    overflows: &[Overflow::Ieee, Overflow::Saturate],
    can_flush: true,
    shader: "number/float",
};

pub const WITHOUT_INFINITY: Family = Family {
    pattern: "e4m3fn, e4m3fnuz, e5m2fnuz",
    title: "FP8 without infinity",
    summary: "FP8 with no infinities: an overflow is NaN",
    first: float(4, 3, Specials::TopNan),
    named: &[
        ("e4m3fn", float(4, 3, Specials::TopNan)),
        ("e4m3fnuz", float(4, 3, Specials::UnsignedZero)),
        ("e5m2fnuz", float(5, 2, Specials::UnsignedZero)),
    ],
    widths: None,
    ..FAMILY
};

pub const ALWAYS_FINITE: Family = Family {
    pattern: "e2m3fn, e3m2fn, e2m1fn",
    title: "FP6 and FP4",
    summary: "OCP's FP6 and FP4, with no infinities and no NaN",
    first: float(2, 3, Specials::None),
    named: &[
        ("e2m3fn", float(2, 3, Specials::None)),
        ("e3m2fn", float(3, 2, Specials::None)),
        ("e2m1fn", float(2, 1, Specials::None)),
    ],
    widths: None,
    default_overflow: Overflow::Saturate,
    overflows: &[Overflow::Saturate],
    ..FAMILY
};

const fn float(exponent: u32, mantissa: u32, specials: Specials) -> Format {
    Format::Float(FloatLayout { exponent, mantissa, specials })
}

named_enum! {
    /// Which codes are not numbers.
    Specials, "kind of float" {
        /// The top exponent is for infinities and NaN.
        Ieee = "ieee-specials",
        /// Only the top code of each sign, which is NaN.
        TopNan = "top-nan",
        /// Only the code of −0, which is NaN. The bias is one more.
        UnsignedZero = "unsigned-zero",
        None = "no-specials",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatLayout {
    pub exponent: u32,
    /// Stored bits, without the hidden one.
    pub mantissa: u32,
    pub specials: Specials,
}

impl FloatLayout {
    pub const HALF: Self = Self { exponent: 5, mantissa: 10, specials: Specials::Ieee };
    pub const SINGLE: Self = Self { exponent: 8, mantissa: 23, specials: Specials::Ieee };
    pub const DOUBLE: Self = Self { exponent: 11, mantissa: 52, specials: Specials::Ieee };

    #[inline(always)]
    pub fn bits(self) -> u32 {
        1 + self.exponent + self.mantissa
    }

    #[inline(always)]
    pub fn bias(self) -> i32 {
        (1 << (self.exponent - 1)) - i32::from(self.specials != Specials::UnsignedZero)
    }

    #[inline(always)]
    fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// The code of the largest finite value.
    #[inline(always)]
    pub fn largest(self) -> u64 {
        let spent = match self.specials {
            Specials::Ieee => 1 << self.mantissa,
            Specials::TopNan => 1,
            Specials::UnsignedZero | Specials::None => 0,
        };
        self.sign_bit() - 1 - spent
    }

    /// The one NaN that results take.
    pub fn nan(self) -> u64 {
        self.largest() + 1 + if self.specials == Specials::Ieee { 1 << (self.mantissa - 1) } else { 0 }
    }

    /// The power of two of the smallest subnormal.
    #[inline(always)]
    pub fn least_exponent(self) -> i32 {
        1 - self.bias() - self.mantissa as i32
    }

    pub fn log2_spacing(self, size: f64) -> f64 {
        (size.floor() - f64::from(self.mantissa)).max(self.least_exponent().into())
    }

    /// Above [`FloatLayout::largest`] for an infinity or NaN.
    #[inline(always)]
    fn magnitude(self, bits: u64) -> u64 {
        let is_nan = self.specials == Specials::UnsignedZero && bits == self.sign_bit();
        if is_nan { bits } else { bits & (self.sign_bit() - 1) }
    }

    #[inline(always)]
    fn is_nan(self, bits: u64) -> bool {
        self.magnitude(bits) > self.largest() + u64::from(self.specials == Specials::Ieee)
    }

    #[inline(always)]
    fn signed(self, negative: bool, magnitude: u64) -> u64 {
        let has_sign = negative && (magnitude != 0 || self.specials != Specials::UnsignedZero);
        magnitude | if has_sign { self.sign_bit() } else { 0 }
    }
}

/// A float under its rules.
#[derive(Clone, Copy, Debug)]
pub struct FloatEncoding {
    pub layout: FloatLayout,
    pub rounding: Rounding,
    pub overflow: Overflow,
    pub subnormals: Subnormals,
}

impl FloatEncoding {
    pub fn largest(self) -> f64 {
        self.to_f64(self.layout.largest())
    }

    /// What results above the range and below it become.
    pub fn overflows(self) -> [f64; 2] {
        [false, true].map(|negative| self.to_f64(self.overflowed(negative)))
    }

    fn overflowed(self, negative: bool) -> u64 {
        let inward = if negative { Rounding::Up } else { Rounding::Down };
        match self.rounding == inward || self.rounding == Rounding::TowardZero {
            true => self.layout.signed(negative, self.layout.largest()),
            false => self.special(if negative { f64::NEG_INFINITY } else { f64::INFINITY }),
        }
    }
}

impl Encoding for FloatEncoding {
    #[inline(always)]
    fn unpack(self, bits: u64) -> Result<Dyadic, f64> {
        let layout = self.layout;
        let (negative, magnitude) = (bits & layout.sign_bit() != 0, layout.magnitude(bits));
        if magnitude > layout.largest() {
            let size = if layout.is_nan(bits) { f64::NAN } else { f64::INFINITY };
            return Err(if negative { -size } else { size });
        }
        let above_least = (magnitude >> layout.mantissa).saturating_sub(1);
        Ok(Dyadic {
            negative,
            significand: (magnitude - (above_least << layout.mantissa)).into(),
            exponent: layout.least_exponent() + above_least as i32,
        })
    }

    #[inline(always)]
    fn round(self, Dyadic { negative, significand, exponent }: Dyadic, roll: u32) -> (u64, bool) {
        let layout = self.layout;
        let Some(top_bit) = significand.checked_ilog2() else { return (layout.signed(negative, 0), false) };
        let unit = (exponent + top_bit as i32 - layout.mantissa as i32).max(layout.least_exponent());
        let rounded = match u32::try_from(unit - exponent) {
            Ok(excess) => self.rounding.shift(negative, significand, excess, roll),
            Err(_) => significand << (exponent - unit),
        };
        // The hidden bit, and a carry out of the significand, add to the exponent field.
        let magnitude = (((unit - layout.least_exponent()) as u128) << layout.mantissa) + rounded;
        if magnitude > layout.largest().into() {
            return (self.overflowed(negative), true);
        }
        let is_flushed = self.subnormals == Subnormals::Flush && magnitude >> layout.mantissa == 0;
        (layout.signed(negative, if is_flushed { 0 } else { magnitude as u64 }), false)
    }

    fn special(self, value: f64) -> u64 {
        let layout = self.layout;
        if self.overflow == Overflow::Saturate {
            layout.signed(value < 0.0, layout.largest())
        } else if layout.specials == Specials::Ieee && value.is_infinite() {
            layout.signed(value < 0.0, layout.largest() + 1)
        } else {
            layout.nan()
        }
    }

    #[inline(always)]
    fn abs(self, bits: u64) -> u64 {
        self.layout.magnitude(bits)
    }

    #[inline(always)]
    fn ordinal(self, bits: u64) -> Option<i64> {
        let magnitude = self.layout.magnitude(bits) as i64;
        (!self.layout.is_nan(bits)).then_some(if bits & self.layout.sign_bit() != 0 { -magnitude } else { magnitude })
    }

    #[inline(always)]
    fn cancels_to_negative(self) -> bool {
        self.rounding == Rounding::Down
    }
}
