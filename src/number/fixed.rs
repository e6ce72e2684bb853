//! `qI.F`: two's complement fixed point of up to 128 bits. Twin of `shaders/number/fixed.wgsl`.

use dashu_int::{IBig, UBig};

use super::family::{Family, Field, Widths, pair};
use super::rounding::Remainder;
use super::{Arithmetic, Definition, Format, Overflow, Raw, Rng, Rounding, Scalar, Subnormals, System, pow2};
use crate::error::bad_input;

pub const FAMILY: Family = Family {
    pattern: "qI.F",
    title: "fixed point, qI.F",
    summary: "Two's complement: I integer bits, the sign among them, and F fraction bits; up to 128 in all",
    first: Format::Fixed(FixedLayout { integer: 4, fraction: 12 }),
    named: &[],
    widths: Some(Widths {
        read: |name| pair(name, "q", '.'),
        spell: |[integer, fraction]| format!("q{integer}.{fraction}"),
        format: |[integer, fraction]| match integer.saturating_add(fraction) {
            _ if integer == 0 => Err(bad_input!("qI.F counts the sign among its I integer bits, so I is at least 1")),
            ..=FixedLayout::MAX_BITS => Ok(Format::Fixed(FixedLayout { integer, fraction })),
            _ => Err(bad_input!("qI.F has at most 128 bits in all, as in q8.120; \"auto\" has no limit of precision")),
        },
        fields: [
            Some(Field { label: "Integer", span: |_| [1, 16] }),
            Some(Field { label: "Fraction", span: |[integer, _]| [0, FixedLayout::MAX_BITS - integer] }),
        ],
    }),
    default_rounding: Rounding::Down,
    takes_any_rounding: true,
    default_overflow: Overflow::Wrap,
    overflows: &[Overflow::Wrap, Overflow::Saturate],
    can_flush: false,
    shader: "number/fixed",
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FixedLayout {
    /// Bits before the point, the sign among them.
    pub integer: u32,
    pub fraction: u32,
}

impl FixedLayout {
    pub const MAX_BITS: u32 = 128;

    pub fn bits(self) -> u32 {
        self.integer + self.fraction
    }

    pub fn largest(self) -> i128 {
        i128::MAX >> (128 - self.bits())
    }

    /// Brings a result into range, and says whether it lay outside. `magnitude` holds the low 128
    /// bits, and `huge` says that there were more.
    #[inline(always)]
    pub fn fit(self, overflow: Overflow, negative: bool, magnitude: u128, huge: bool) -> (i128, bool) {
        let bound = self.largest() as u128 + u128::from(negative);
        let outside = huge || magnitude > bound;
        let kept = if outside && overflow == Overflow::Saturate { bound } else { magnitude };
        let signed = if negative { kept.wrapping_neg() } else { kept };
        (self.wrap(signed as i128), outside)
    }

    #[inline(always)]
    fn wrap(self, value: i128) -> i128 {
        let spare = 128 - self.bits();
        value << spare >> spare
    }
}

/// A processor converts only the narrower itself.
#[inline(always)]
pub(super) fn nearest_double(value: i128) -> f64 {
    #[inline(never)]
    fn wide(value: i128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |narrow| narrow as f64)
}

#[derive(Clone, Copy, Debug)]
pub struct Fixed {
    pub layout: FixedLayout,
    pub rounding: Rounding,
    pub overflow: Overflow,
    /// The largest norm that has not escaped.
    pub limit: i128,
    rng: Rng,
    overflowed: bool,
}

impl Fixed {
    pub fn new(layout: FixedLayout, rounding: Rounding, overflow: Overflow, limit: Raw) -> Self {
        Self { layout, rounding, overflow, limit: limit as i128, rng: Rng::default(), overflowed: false }
    }

    #[inline(always)]
    fn fit_magnitude(&mut self, negative: bool, magnitude: u128, huge: bool) -> i128 {
        let (value, outside) = self.layout.fit(self.overflow, negative, magnitude, huge);
        self.overflowed |= outside;
        value
    }

    fn convert_ratio(&mut self, numerator: IBig, denominator: UBig, roll: u32) -> i128 {
        let Self { layout, rounding, overflow, .. } = *self;
        let system = System { format: Format::Fixed(layout), rounding, overflow, subnormals: Subnormals::Keep };
        let (value, outside) = system.round_ratio(&numerator, &denominator, roll);
        self.overflowed |= outside;
        value as i128
    }

    /// Takes the result of an `overflowing_` operation on `i128`.
    #[inline(always)]
    fn fit_sum(&mut self, (sum, carried): (i128, bool)) -> i128 {
        let wrapped = self.layout.wrap(sum);
        let outside = carried || wrapped != sum;
        self.overflowed |= outside;
        match (outside && self.overflow == Overflow::Saturate, (sum < 0) != carried) {
            (false, _) => wrapped,
            (true, false) => self.layout.largest(),
            (true, true) => !self.layout.largest(),
        }
    }
}

impl Arithmetic for Fixed {
    type Value = i128;
    type Mask = bool;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        self.rng.begin_step(step);
    }

    #[inline(always)]
    fn add(&mut self, &a: &i128, &b: &i128) -> i128 {
        self.fit_sum(a.overflowing_add(b))
    }

    #[inline(always)]
    fn sub(&mut self, &a: &i128, &b: &i128) -> i128 {
        self.fit_sum(a.overflowing_sub(b))
    }

    #[inline(always)]
    fn mul(&mut self, &a: &i128, &b: &i128) -> i128 {
        let (negative, places) = ((a < 0) != (b < 0), self.layout.fraction);
        let (low, high) = match self.layout.bits() {
            ..=64 => (u128::from(a.unsigned_abs() as u64) * u128::from(b.unsigned_abs() as u64), 0),
            _ => a.unsigned_abs().carrying_mul(b.unsigned_abs(), 0),
        };
        let whole = low >> places | high << 1 << (127 - places);
        let left = Remainder::of_low_bits(low, places);
        let away = self.rounding.rounds_away(negative, whole & 1 == 1, left, self.rng.roll());
        let (rounded, carried) = whole.overflowing_add(away.into());
        self.fit_magnitude(negative, rounded, carried || high >> places != 0)
    }

    #[inline(always)]
    fn abs(&mut self, &a: &i128) -> i128 {
        self.fit_sum(a.overflowing_abs())
    }

    #[inline(always)]
    fn escaped(&self, &norm: &i128) -> bool {
        norm > self.limit
    }
}

impl Scalar for Fixed {
    fn decode(&self, raw: Raw) -> i128 {
        raw as i128
    }

    fn approximate(&self, value: i128) -> f64 {
        nearest_double(value) * pow2(-(self.layout.fraction as i32))
    }

    fn with_rng(self, rng: Rng) -> Self {
        Self { rng, ..self }
    }
}

impl Definition for Fixed {
    fn encode(&self, value: i128) -> Raw {
        value as Raw
    }

    fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.overflowed)
    }

    #[inline]
    fn div(&mut self, a: i128, b: i128) -> i128 {
        let (negative, roll, places) = ((a < 0) != (b < 0), self.rng.roll(), self.layout.fraction);
        if b == 0 {
            return 0;
        } else if self.layout.bits() > 64 {
            return self.convert_ratio(IBig::from(a) * b.signum(), b.unsigned_abs().into(), roll);
        }
        let (dividend, divisor) = (a.unsigned_abs() << places, b.unsigned_abs());
        let (whole, rest) = (dividend / divisor, dividend % divisor);
        let left = match u32::try_from(divisor) {
            Ok(of) => Remainder { part: rest as u64, of: of.into() },
            Err(_) => {
                Remainder::of_low_bits(((rest << 32) / divisor) << 1 | u128::from((rest << 32) % divisor != 0), 33)
            }
        };
        let away = self.rounding.rounds_away(negative, whole & 1 == 1, left, roll);
        self.fit_magnitude(negative, whole + u128::from(away), false)
    }

    #[inline]
    fn fma(&mut self, a: i128, b: i128, c: i128) -> i128 {
        let (roll, places) = (self.rng.roll(), self.layout.fraction);
        if self.layout.bits() > 64 {
            let exact = IBig::from(a) * b + (IBig::from(c) << places as usize);
            return self.convert_ratio(exact, UBig::ONE << (2 * places as usize), roll);
        }
        let exact = a * b + (c << places);
        self.fit_magnitude(exact < 0, self.rounding.shift(exact < 0, exact.unsigned_abs(), places, roll), false)
    }

    #[inline(always)]
    fn compare(&self, a: i128, b: i128) -> Option<std::cmp::Ordering> {
        Some(a.cmp(&b))
    }
}
