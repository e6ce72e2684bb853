//! The number formats again, as vectors. Each is tested to give the bits of its scalar twin.
//!
//! Fixed point and wide floats come in two builds. With `COMMON` one takes only the usual rules, and
//! the code for the others is left out of its loop.

mod doubles;
mod fixed;
mod float;
mod masking;
mod native;
mod nearest;
mod posit;
mod products;
mod scaling;
#[cfg(test)]
pub mod tests;
mod truncating;
mod wide;

use fearless_simd::prelude::*;

pub use doubles::DoubleLanes;
pub use fixed::{Fixed32Lanes, FixedLanes};
pub use masking::Masking;
pub use native::{NativeFloat, NativeLanes};
pub use nearest::NearestLanes;
pub use posit::PositRounder;
pub use scaling::Scaling;
pub use truncating::{ArticleLanes, FloorLanes, Reciprocal};
pub use wide::WideLanes;

use crate::number::{Arithmetic, FloatEncoding, FloatLayout, Format, PositLayout, Raw, Rng, Rounding, Storage, System};

/// The quickest vectors that give a system's bits.
#[derive(Clone, Copy)]
pub enum Vectors {
    Single,
    Double,
    Article(Reciprocal),
    Floor,
    Fixed32,
    Fixed,
    OneWord,
    TwoWords,
    /// Doubles can hold these too.
    NearestInSingles(FloatEncoding),
    NearestInDoubles(FloatEncoding),
    NarrowFloat(FloatEncoding),
    WideFloat(FloatEncoding),
    Posit(PositLayout),
}

impl Vectors {
    pub fn of(system: System) -> Self {
        let has_default_rules = system.has_default_rules();
        match system.storage() {
            Storage::Float(encoding) => match encoding.layout {
                FloatLayout::SINGLE if has_default_rules => Self::Single,
                FloatLayout::DOUBLE if has_default_rules => Self::Double,
                _ if nearest::fits(encoding, FloatLayout::SINGLE) => Self::NearestInSingles(encoding),
                _ if nearest::fits(encoding, FloatLayout::DOUBLE) => Self::NearestInDoubles(encoding),
                _ if encoding.rounding != Rounding::NearestEven && scaling::fits(encoding) => {
                    Self::NarrowFloat(encoding)
                }
                _ => Self::WideFloat(encoding),
            },
            Storage::Posit(layout) => Self::Posit(layout),
            _ if matches!(system.format, Format::Fixed32 { .. }) => {
                Reciprocal::of(system).map_or(Self::Fixed32, Self::Article)
            }
            Storage::Integer { layout, .. } => match layout.bits() {
                ..=32 if has_default_rules => Self::Floor,
                ..=32 => Self::Fixed,
                33..=64 => Self::OneWord,
                _ => Self::TwoWords,
            },
        }
    }
}

/// A format whose value may take more than one vector of 64-bit lanes, and whose every operation is long.
pub trait Batch<S: Simd>: Arithmetic<Value: Copy, Mask = S::mask64s> + Copy {
    type Word: SimdBase<S, Element: PartialEq>;

    fn zero(&self) -> Self::Value;
    fn words(value: &mut Self::Value) -> &mut [Self::Word];
    fn put(&self, value: &mut Self::Value, lane: usize, raw: Raw);
    /// As the scalar twin's `approximate`, then narrowed.
    fn rough(&self, value: &Self::Value, lane: usize) -> f32;
    fn rng(&mut self) -> &mut RngLanes<S>;
}

/// A format whose value takes one lane of one vector.
pub trait Lanes<S: Simd>:
    Arithmetic<Value = Self::Vector, Mask: SimdMask<S, Element: Into<i64>> + Select<Self::Vector>> + Copy
{
    type Vector: SimdBase<S, Mask = Self::Mask>;

    /// Whether this build of the format can be stochastic at all.
    const HAS_RNG: bool = false;
    /// Whether an operation is so quick that loading and storing its values would take longer.
    const HAS_SHORT_STEP: bool = false;
    /// Whether the lanes hold floats. Only then are `div`, `fma` and `whole` of any use.
    const IS_FLOAT: bool = false;

    /// Whether the lanes have the digits and the range to round `div` exactly.
    #[inline(always)]
    fn can_divide(&self) -> bool {
        Self::IS_FLOAT
    }

    /// Likewise for `fma`.
    #[inline(always)]
    fn can_fuse(&self) -> bool {
        Self::IS_FLOAT
    }

    /// As [`Definition::div`](crate::number::Definition::div).
    fn div(&mut self, _a: Self::Vector, _b: Self::Vector) -> Self::Vector {
        unreachable!("these lanes hold no floats")
    }

    fn fma(&mut self, _a: Self::Vector, _b: Self::Vector, _c: Self::Vector) -> Self::Vector {
        unreachable!("these lanes hold no floats")
    }

    /// As [`Rough::Root`](crate::number::Rough::Root), for the processor's own floats.
    fn root(&mut self, _a: Self::Vector) -> Self::Vector {
        unreachable!("only derived programs take a rough root")
    }

    /// By a rule that is not stochastic.
    fn whole(&mut self, _a: Self::Vector, _rule: Rounding) -> Self::Vector {
        unreachable!("these lanes hold no floats")
    }

    /// The unused bits below an integer in its lane.
    fn spare(&self) -> u32 {
        0
    }

    fn decode(&self, raw: Raw) -> <Self::Vector as SimdBase<S>>::Element;
    /// As the scalar twin's `approximate`, then narrowed.
    fn approximate(&self, value: <Self::Vector as SimdBase<S>>::Element) -> f32;

    #[inline(always)]
    fn is_stochastic(&self) -> bool {
        false
    }

    /// Takes each lane's [`Rng::key`].
    #[inline(always)]
    fn set_keys(&mut self, _key_of_lane: impl Fn(usize) -> u32) {}

    /// One of two norms, which has escaped if either has.
    #[inline(always)]
    fn farther(&self, norm: Self::Vector, other: Self::Vector) -> Self::Vector {
        self.escaped(&norm).select(norm, other)
    }
}

/// [`Rng`] for each lane of a 32-bit vector.
#[derive(Clone, Copy)]
pub struct RngLanes<S: Simd> {
    keys: S::u32s,
    state: S::u32s,
}

impl<S: Simd> RngLanes<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { keys: S::u32s::splat(simd, 0), state: S::u32s::splat(simd, 0) }
    }

    /// `key_of_lane` is asked only about the first `lanes`.
    #[inline(always)]
    pub fn set_keys(&mut self, lanes: usize, key_of_lane: impl Fn(usize) -> u32) {
        self.keys = S::u32s::from_fn(
            self.keys.token(),
            #[inline(always)]
            |lane| key_of_lane(lane % lanes),
        );
    }

    #[inline(always)]
    pub fn begin_step(&mut self, step: u32) {
        let mut bits = self.keys + step.wrapping_mul(Rng::STEP_STRIDE);
        bits = (bits ^ bits >> 16) * Rng::MIXERS[0];
        bits = (bits ^ bits >> 15) * Rng::MIXERS[1];
        self.state = bits ^ bits >> 16;
    }

    #[inline(always)]
    pub fn roll(&mut self) -> S::u32s {
        self.state = self.state * Rng::GENERATOR[0] + Rng::GENERATOR[1];
        self.state & 0xffff_0000 | 0x8000
    }

    /// The fraction from which the next rounding goes up: one less the roll.
    #[inline(always)]
    pub fn threshold(&mut self) -> S::f32s {
        let roll: S::f32s = (self.roll() >> 15).cast_signed().to_float();
        roll * (-1.0 / 131072.0) + 1.0
    }
}

/// Rounds each lane to a whole number. `threshold` is asked only by stochastic rounding.
#[inline(always)]
pub fn round_lanes<S: Simd, V: SimdFloat<S>>(rule: Rounding, value: V, threshold: impl FnOnce() -> V) -> V {
    let one = V::splat(value.token(), 1u8.into());
    let fraction = match rule {
        Rounding::Down => return value.floor(),
        Rounding::Up => return value.ceil(),
        Rounding::TowardZero => return value.trunc(),
        Rounding::NearestEven => return value.round_ties_even(),
        Rounding::NearestAway => return value.round(),
        Rounding::NearestUp => one / (one + one),
        Rounding::Stochastic => threshold(),
    };
    let floor = value.floor();
    (value.simd_ge(floor + fraction) & value.simd_gt(floor)).select(floor + one, floor)
}
