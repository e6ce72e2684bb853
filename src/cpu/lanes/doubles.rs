//! Vectors of any float or posit, held in doubles.
//!
//! An operation gives the nearest double and its error, which together are the exact result. A [`Rounder`]
//! then makes the format's one rounding.

use fearless_simd::prelude::*;

use super::{Batch, Lanes, NativeFloat, RngLanes, round_lanes};
use crate::number::{Arithmetic, Binary, Raw, Rng, Rounding, Storage, System, pow2};

/// The exact `nearest + error`.
#[derive(Clone, Copy)]
pub struct Unrounded<V> {
    pub nearest: V,
    pub error: V,
}

/// What a format asks of the doubles that stand for it.
#[derive(Clone, Copy)]
pub struct Demands {
    /// Whether the errors of these can change a result.
    pub exact_sums: bool,
    pub exact_products: bool,
    pub exact_quotients: bool,
    /// Whether even a quotient's error, which is itself rounded, is too rough.
    pub finer_quotients: bool,
    /// Whether a result or its error may leave the range of doubles.
    pub whole_range: bool,
}

pub trait Rounder<S: Simd>: Copy {
    const HAS_RNG: bool;

    fn demands(&self) -> Demands;
    /// `rolls` are those of [`RngLanes::roll`], if the rule is stochastic.
    fn round(&self, value: Unrounded<S::f64s>, rolls: S::u32s) -> S::f64s;

    /// The same, where it takes few steps. Sizes beyond [`SAFE_SCALE`] are never among those.
    #[inline(always)]
    fn round_quickly(&self, value: Unrounded<S::f64s>, rolls: S::u32s) -> Option<S::f64s> {
        Some(self.round(value, rolls))
    }
}

/// An error, as a change in the size of the `nearest` double.
#[inline(always)]
pub fn outward<S: Simd>(error: S::f64s, nearest: S::f64s) -> S::f64s {
    S::f64s::from_bits(error.to_bits() ^ nearest.to_bits() & (1 << 63))
}

/// Knuth's two-sum.
#[inline(always)]
pub fn exact_sum<S: Simd, V: SimdFloat<S>>(a: V, b: V) -> Unrounded<V> {
    let nearest = a + b;
    let from_b = nearest - a;
    Unrounded { nearest, error: (a - (nearest - from_b)) + (b - from_b) }
}

/// With any error, the odd neighbour on that side. It keeps all that a rounding to fewer digits needs to know.
#[inline(always)]
pub fn to_odd<S: Simd, V: SimdFloat<S, Element: NativeFloat>>(Unrounded { nearest, error }: Unrounded<V>) -> V {
    let (zero, last_bit) = (V::Element::from_raw(0), V::splat(nearest.token(), V::Element::from_raw(1)).to_bits());
    let overshot = (nearest.to_bits() ^ error.to_bits()) >> (V::Element::LAYOUT.bits() - 1);
    let is_inexact = error.abs().simd_gt(V::splat(nearest.token(), zero));
    is_inexact.select(V::from_bits((nearest.to_bits() - overshot) | last_bit), nearest)
}

/// Within this power of two and its inverse, a result and its error are far from the ends of a double's range.
pub const SAFE_SCALE: i32 = 900;

#[derive(Clone, Copy)]
pub struct DoubleLanes<S: Simd, R> {
    rounder: R,
    system: System,
    limit: S::f64s,
    rng: RngLanes<S>,
}

impl<S: Simd, R: Rounder<S>> DoubleLanes<S, R> {
    #[inline(always)]
    pub fn new(simd: S, rounder: R, system: System, limit: Raw) -> Self {
        let limit = S::f64s::splat(simd, system.to_f64(limit));
        Self { rounder, system, limit, rng: RngLanes::new(simd) }
    }

    #[inline(always)]
    fn rolls(&mut self) -> S::u32s {
        if self.is_stochastic() { self.rng.roll() } else { S::u32s::splat(self.limit.token(), Rng::EVEN_ROLL) }
    }

    #[inline(always)]
    fn plain(nearest: S::f64s) -> Unrounded<S::f64s> {
        Unrounded { nearest, error: S::f64s::splat(nearest.token(), 0.0) }
    }

    /// It means nothing if the operands are too large or too small for it.
    #[inline(always)]
    fn unrounded(&self, operation: Binary, a: S::f64s, b: S::f64s) -> Unrounded<S::f64s> {
        let demands = self.rounder.demands();
        match operation {
            Binary::Add | Binary::Sub => {
                let b = if operation == Binary::Sub { -b } else { b };
                if demands.exact_sums { exact_sum(a, b) } else { Self::plain(a + b) }
            }
            Binary::Mul if demands.exact_products => {
                Unrounded { nearest: a * b, error: a.mul_add_precise(b, -(a * b)) }
            }
            Binary::Mul => Self::plain(a * b),
            Binary::Div => {
                let mut quotient = Self::plain(b.simd_eq(0.0).select(b, a / b));
                if demands.exact_quotients {
                    let error = (-quotient.nearest).mul_add_precise(b, a) / b;
                    quotient.error = quotient.nearest.simd_eq(0.0).select(quotient.error, error);
                }
                quotient
            }
        }
    }

    #[inline(always)]
    fn apply(&mut self, operation: Binary, a: S::f64s, b: S::f64s) -> S::f64s {
        let rolls = self.rolls();
        // A quotient's error comes from its dividend, which may be tiny all the same.
        let is_sound = operation != Binary::Div || !self.rounder.demands().whole_range || is_tame::<S>(a).all_true();
        match self.rounder.round_quickly(self.unrounded(operation, a, b), rolls) {
            Some(rounded) if is_sound => rounded,
            _ => self.apply_slowly(operation, ([a, b], rolls)),
        }
    }

    /// The vectors come as one argument, which is only put together in memory if it is needed.
    #[cold]
    #[inline(never)]
    fn apply_slowly(&self, operation: Binary, ([mut a, b], rolls): ([S::f64s; 2], S::u32s)) -> S::f64s {
        a.token().vectorize(
            #[inline(always)]
            || {
                if self.rounder.demands().whole_range && !(is_tame::<S>(a) & is_tame::<S>(b)).all_true() {
                    by_definition(self.system, operation, a.as_mut_slice(), b.as_slice(), rolls.as_slice());
                    return a;
                }
                self.rounder.round(self.unrounded(operation, a, b), rolls)
            },
        )
    }
}

/// Whether any operation on two such values is safe.
#[inline(always)]
fn is_tame<S: Simd>(value: S::f64s) -> S::mask64s {
    value.abs().simd_ge(pow2(-SAFE_SCALE / 2)) & value.abs().simd_le(pow2(SAFE_SCALE / 2))
        | value.simd_eq(0.0)
        | !value.is_finite()
}

/// The results replace the first operands.
#[cold]
#[inline(never)]
fn by_definition(system: System, operation: Binary, first: &mut [f64], second: &[f64], rolls: &[u32]) {
    let Storage::Float(encoding) = system.storage() else { unreachable!("only floats have such a range") };
    let bits = |value| system.convert_f64(value, Rng::EVEN_ROLL).0 as u64;
    for ((a, &b), &roll) in first.iter_mut().zip(second).zip(rolls) {
        *a = system.to_f64(operation.apply(encoding, bits(*a), bits(b), roll).0.into());
    }
}

impl<S: Simd, R: Rounder<S>> Arithmetic for DoubleLanes<S, R> {
    type Value = S::f64s;
    type Mask = S::mask64s;

    #[inline(always)]
    fn begin_step(&mut self, step: u32) {
        if self.is_stochastic() {
            self.rng.begin_step(step);
        }
    }

    #[inline(always)]
    fn add(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.apply(Binary::Add, a, b)
    }

    #[inline(always)]
    fn sub(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.apply(Binary::Sub, a, b)
    }

    #[inline(always)]
    fn mul(&mut self, &a: &S::f64s, &b: &S::f64s) -> S::f64s {
        self.apply(Binary::Mul, a, b)
    }

    #[inline(always)]
    fn abs(&mut self, a: &S::f64s) -> S::f64s {
        a.abs()
    }

    #[inline(always)]
    fn escaped(&self, norm: &S::f64s) -> S::mask64s {
        !norm.simd_le(self.limit)
    }
}

impl<S: Simd, R: Rounder<S>> Lanes<S> for DoubleLanes<S, R> {
    type Vector = S::f64s;

    const HAS_RNG: bool = R::HAS_RNG;
    const IS_FLOAT: bool = true;

    #[inline(always)]
    fn can_divide(&self) -> bool {
        !self.rounder.demands().finer_quotients
    }

    #[inline(always)]
    fn can_fuse(&self) -> bool {
        !self.rounder.demands().exact_products && !self.rounder.demands().whole_range
    }

    #[inline(always)]
    fn div(&mut self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.apply(Binary::Div, a, b)
    }

    #[inline(always)]
    fn fma(&mut self, a: S::f64s, b: S::f64s, c: S::f64s) -> S::f64s {
        let rolls = self.rolls();
        self.rounder.round(exact_sum(a * b, c), rolls)
    }

    /// The result is exact or beyond the range, so no roll matters.
    #[inline(always)]
    fn whole(&mut self, a: S::f64s, rule: Rounding) -> S::f64s {
        self.rounder.round(Self::plain(round_lanes(rule, a, || a)), S::u32s::splat(a.token(), Rng::EVEN_ROLL))
    }

    #[inline(always)]
    fn is_stochastic(&self) -> bool {
        R::HAS_RNG && self.system.is_stochastic()
    }

    fn decode(&self, raw: Raw) -> f64 {
        self.system.to_f64(raw)
    }

    #[inline(always)]
    fn approximate(&self, value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn set_keys(&mut self, key_of_lane: impl Fn(usize) -> u32) {
        self.rng.set_keys(S::f64s::LEN, key_of_lane);
    }
}

impl<S: Simd, R: Rounder<S>> Batch<S> for DoubleLanes<S, R> {
    type Word = S::f64s;

    #[inline(always)]
    fn zero(&self) -> S::f64s {
        S::f64s::splat(self.limit.token(), 0.0)
    }

    #[inline(always)]
    fn words(value: &mut S::f64s) -> &mut [S::f64s] {
        std::slice::from_mut(value)
    }

    #[inline(always)]
    fn put(&self, value: &mut S::f64s, lane: usize, raw: Raw) {
        value[lane] = self.decode(raw);
    }

    #[inline(always)]
    fn rough(&self, value: &S::f64s, lane: usize) -> f32 {
        self.approximate(value[lane])
    }

    #[inline(always)]
    fn rng(&mut self) -> &mut RngLanes<S> {
        &mut self.rng
    }
}
