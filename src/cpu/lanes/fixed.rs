//! Vectors of `fixed32`, and of `qI.F` up to 32 bits, under any rules.

use fearless_simd::prelude::*;

use super::products::{high_product, signed};
use super::{Lanes, RngLanes};
use crate::number::{Arithmetic, Format, Overflow, Raw, Rounding, System};

/// What the two formats share: sums, the range, and rounding a magnitude's remainder.
#[derive(Clone, Copy)]
struct Integers<S: Simd, const COMMON: bool, const FULL_WIDTH: bool> {
    saturates: bool,
    stochastic: bool,
    /// Bits of a lane above the format's own.
    spare: S::i32s,
    largest: S::i32s,
    limit: S::i32s,
    /// The value of one unit.
    unit: f64,
    /// The divisor less one.
    top: u32,
    /// The largest remainder that is dropped: for a positive and for a negative number.
    dropped: [S::u32s; 2],
    /// 1 where a tie goes up after an odd digit, else 0.
    tie: S::u32s,
    rng: RngLanes<S>,
}

impl<S: Simd, const COMMON: bool, const FULL_WIDTH: bool> Integers<S, COMMON, FULL_WIDTH> {
    #[inline(always)]
    fn new(simd: S, system: System, limit: Raw, divisor: u64, unit: f64) -> Self {
        let top = (divisor - 1) as u32;
        let (below_half, half) = (top / 2, (divisor / 2) as u32);
        let dropped = match system.rounding {
            Rounding::Down => [top, 0],
            Rounding::Up => [0, top],
            Rounding::TowardZero | Rounding::Stochastic => [top, top],
            Rounding::NearestEven => [half, half],
            Rounding::NearestAway => [below_half, below_half],
            Rounding::NearestUp => [below_half, half],
        };
        Self {
            saturates: system.overflow == Overflow::Saturate,
            stochastic: system.is_stochastic(),
            spare: S::i32s::splat(simd, 32 - system.format.bits() as i32),
            largest: S::i32s::splat(simd, system.largest() as i32),
            limit: S::i32s::splat(simd, limit as i32),
            unit,
            top,
            dropped: [S::u32s::splat(simd, dropped[0]), S::u32s::splat(simd, dropped[1])],
            tie: S::u32s::splat(simd, u32::from(system.rounding == Rounding::NearestEven) & top),
            rng: RngLanes::new(simd),
        }
    }

    /// All ones where the magnitude `whole` must grow. `negative` is all ones or zero.
    #[inline(always)]
    fn rounds_away(&mut self, negative: S::u32s, whole: S::u32s, part: S::u32s) -> S::u32s {
        let dropped = if !COMMON && self.stochastic {
            let roll = self.rng.roll();
            // The roll's share of the divisor, rounded down.
            let share =
                if self.top == u32::MAX { roll } else { ((roll >> 16) * (self.top + 1) + self.top.div_ceil(2)) >> 16 };
            (share & negative) | ((S::u32s::splat(roll.token(), self.top) - share) & !negative)
        } else {
            (self.dropped[0] ^ ((self.dropped[0] ^ self.dropped[1]) & negative)) - (whole & self.tie)
        };
        part.simd_gt(dropped).to_vector().cast_unsigned()
    }

    #[inline(always)]
    fn fit(&self, wrapped: S::i32s, saturated: impl FnOnce() -> S::i32s) -> S::i32s {
        if !COMMON && self.saturates {
            saturated().min(self.largest).max(!self.largest)
        } else if FULL_WIDTH {
            wrapped
        } else {
            wrapped << self.spare >> self.spare
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fixed32Lanes<S: Simd, const COMMON: bool> {
    integers: Integers<S, COMMON, true>,
    scale: S::u32s,
    /// Just under 2³² / s. A quotient from it is short by at most one.
    reciprocal: S::u32s,
}

impl<S: Simd, const COMMON: bool> Fixed32Lanes<S, COMMON> {
    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed32 { scale } = system.format else { unreachable!("chosen by format") };
        let integers = Integers::new(simd, system, limit, scale.into(), 1.0 / f64::from(scale * scale));
        Self { integers, scale: S::u32s::splat(simd, scale), reciprocal: S::u32s::splat(simd, u32::MAX / scale) }
    }

    /// `R(value / s)`
    #[inline(always)]
    fn factor(&mut self, value: S::i32s) -> S::i32s {
        let (negative, magnitude) = ((value >> 31).cast_unsigned(), value.unsigned_abs());
        let estimate = high_product::<S>(magnitude, self.reciprocal);
        let left = magnitude - estimate * self.scale;
        let short = left.simd_ge(self.scale).to_vector().cast_unsigned();
        let (whole, part) = (estimate - short, left - (short & self.scale));
        signed::<S>(whole - self.integers.rounds_away(negative, whole, part), negative)
    }

    #[inline(always)]
    fn product(&mut self, a: S::i32s, b: S::i32s) -> S::i32s {
        let (a, b) = (self.factor(a), self.factor(b));
        self.integers.fit(
            a * b,
            #[inline(always)]
            || {
                let (first, second) = a.widening_mul(b);
                first.saturating_narrow(second)
            },
        )
    }
}

#[derive(Clone, Copy)]
pub struct FixedLanes<S: Simd, const COMMON: bool> {
    integers: Integers<S, COMMON, false>,
    places: u32,
}

impl<S: Simd, const COMMON: bool> FixedLanes<S, COMMON> {
    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed(layout) = system.format else { unreachable!("chosen by format") };
        let unit = 0.5f64.powi(layout.fraction as i32);
        Self { integers: Integers::new(simd, system, limit, 1 << 32, unit), places: layout.fraction }
    }

    #[inline(always)]
    fn product(&mut self, a: S::i32s, b: S::i32s) -> S::i32s {
        let negative = ((a ^ b) >> 31).cast_unsigned();
        let (a, b) = (a.unsigned_abs(), b.unsigned_abs());
        let low = a * b;
        let high = high_product::<S>(a, b);
        // In two steps, since the whole shift may be 32.
        let raised = |bits: S::u32s| bits << 1 << (31 - self.places);
        let whole = low >> self.places | raised(high);
        let away = self.integers.rounds_away(negative, whole, raised(low));
        self.integers.fit(
            signed::<S>(whole - away, negative),
            #[inline(always)]
            || {
                let bound = self.integers.largest.cast_unsigned() - negative;
                let huge = (high >> self.places).simd_ne(0).to_vector().cast_unsigned();
                signed::<S>(((whole | huge).min(bound) - away).min(bound), negative)
            },
        )
    }
}

macro_rules! integer_lanes {
    ($lanes:ident) => {
        impl<S: Simd> $lanes<S, true> {
            pub fn suits(system: System) -> bool {
                system.overflow == Overflow::Wrap && !system.is_stochastic()
            }
        }

        impl<S: Simd, const COMMON: bool> Arithmetic for $lanes<S, COMMON> {
            type Value = S::i32s;
            type Mask = S::mask32s;

            #[inline(always)]
            fn begin_step(&mut self, step: u32) {
                if self.is_stochastic() {
                    self.integers.rng.begin_step(step);
                }
            }

            #[inline(always)]
            fn add(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                self.integers.fit(
                    a + b,
                    #[inline(always)]
                    || a.saturating_add(b),
                )
            }

            #[inline(always)]
            fn sub(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                self.integers.fit(
                    a - b,
                    #[inline(always)]
                    || a.saturating_sub(b),
                )
            }

            #[inline(always)]
            fn mul(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                self.product(a, b)
            }

            #[inline(always)]
            fn abs(&mut self, &a: &S::i32s) -> S::i32s {
                self.integers.fit(
                    a.abs(),
                    #[inline(always)]
                    || a.max(-i32::MAX).abs(),
                )
            }

            #[inline(always)]
            fn escaped(&self, norm: &S::i32s) -> S::mask32s {
                norm.simd_gt(self.integers.limit)
            }
        }

        impl<S: Simd, const COMMON: bool> Lanes<S> for $lanes<S, COMMON> {
            type Vector = S::i32s;

            const HAS_RNG: bool = !COMMON;

            #[inline(always)]
            fn is_stochastic(&self) -> bool {
                !COMMON && self.integers.stochastic
            }

            #[inline(always)]
            fn decode(&self, raw: Raw) -> i32 {
                raw as i32
            }

            #[inline(always)]
            fn approximate(&self, value: i32) -> f32 {
                (f64::from(value) * self.integers.unit) as f32
            }

            #[inline(always)]
            fn set_keys(&mut self, key_of_lane: impl Fn(usize) -> u32) {
                self.integers.rng.set_keys(S::i32s::LEN, key_of_lane);
            }
        }
    };
}
integer_lanes!(Fixed32Lanes);
integer_lanes!(FixedLanes);
