//! The rules for rounding, overflow and subnormals. Twin of `shaders/number/rounding.wgsl`.

use dashu_int::UBig;
use dashu_int::ops::DivRem;

use crate::names::named_enum;

named_enum! {
    /// How a result that a format cannot hold is brought onto one that it can.
    #[non_exhaustive]
    Rounding, "rounding rule" {
        Down = "down",
        Up = "up",
        TowardZero = "toward-zero",
        NearestEven = "nearest-even",
        NearestAway = "nearest-away",
        NearestUp = "nearest-up",
        Stochastic = "stochastic",
    }
}

named_enum! {
    /// What becomes of a result beyond the format's range.
    #[non_exhaustive]
    Overflow, "overflow rule" {
        Wrap = "wrap",
        Saturate = "saturate",
        /// A float's own: infinity as IEEE 754 says, or NaN where there is none.
        Ieee = "ieee",
    }
}

named_enum! {
    /// What becomes of a result that rounds to one of a float's subnormals.
    #[non_exhaustive]
    Subnormals, "rule for subnormals" {
        Keep = "keep",
        /// To zero.
        Flush = "flush",
    }
}

/// What a division of magnitudes left over: `part / of`, below one.
#[derive(Clone, Copy, Debug)]
pub struct Remainder {
    pub part: u64,
    /// At most 2³².
    pub of: u64,
}

impl Remainder {
    /// The lowest `count` bits of `value`. Beyond the first 32, only "any set" matters to a rule.
    #[inline]
    pub fn of_low_bits(value: u128, count: u32) -> Self {
        let aligned = match count {
            0 => 0,
            1..=128 => value << (128 - count),
            _ => value.checked_shr(count - 128).unwrap_or(0) | u128::from(value != 0),
        };
        Self { part: (aligned >> 96) as u64 | u64::from(aligned << 32 != 0), of: 1 << 32 }
    }

    /// The quotient of two big magnitudes, and what is left.
    pub fn divide(numerator: &UBig, denominator: &UBig) -> (UBig, Self) {
        let (extended, rest) = (numerator << 32).div_rem(denominator);
        let part = u64::from(&extended & u32::MAX) | u64::from(!rest.is_zero());
        (extended >> 32, Self { part, of: 1 << 32 })
    }
}

impl Rounding {
    /// Whether a magnitude that was cut short must grow by one.
    ///
    /// `odd` is the last bit kept. Stochastic rounding is `floor(x + roll / 2³²)`.
    #[inline(always)]
    pub fn rounds_away(self, negative: bool, odd: bool, left: Remainder, roll: u32) -> bool {
        let Remainder { part, of } = left;
        match self {
            Self::Down => negative && part > 0,
            Self::Up => !negative && part > 0,
            Self::TowardZero => false,
            Self::NearestEven => 2 * part + u64::from(odd) > of,
            Self::NearestAway => 2 * part >= of,
            Self::NearestUp => 2 * part + u64::from(!negative) > of,
            Self::Stochastic if negative => part << 32 > u64::from(roll) * of,
            Self::Stochastic => part << 32 >= u64::from(roll.wrapping_neg()) * of,
        }
    }

    /// `R(numerator / denominator)`
    #[inline(always)]
    pub fn divide(self, numerator: i64, denominator: u32, roll: u32) -> i64 {
        let (magnitude, of) = (numerator.unsigned_abs(), u64::from(denominator));
        let (whole, part) = (magnitude / of, magnitude % of);
        let away = self.rounds_away(numerator < 0, whole & 1 == 1, Remainder { part, of }, roll);
        let rounded = (whole + u64::from(away)) as i64;
        if numerator < 0 { -rounded } else { rounded }
    }

    /// The magnitude of `R(±magnitude / 2^shift)`.
    #[inline]
    pub fn shift(self, negative: bool, magnitude: u128, shift: u32, roll: u32) -> u128 {
        let whole = magnitude.checked_shr(shift).unwrap_or(0);
        let left = Remainder::of_low_bits(magnitude, shift);
        whole + u128::from(self.rounds_away(negative, whole & 1 == 1, left, roll))
    }
}
