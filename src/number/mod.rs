//! Numbers: exact reals as users write them, and the formats that round them.
//!
//! A format is a small set of operations, [`Arithmetic`]. The escape loop is written once over
//! them, so a new [`Family`] adds a file here and its twin in `shaders/number`, and touches no engine.

mod angle;
mod big;
pub mod description;
mod elementary;
mod exact;
mod extent;
mod family;
mod fixed;
mod fixed32;
mod float;
mod floatexp;
mod floating;
mod format;
mod native;
mod posit;
mod real;
mod rng;
mod rough;
mod rounding;
mod rules;
mod spelling;
mod system;
#[cfg(test)]
pub mod tests;
mod wide;

pub use angle::Angle;
pub use big::BigFixed;
pub use elementary::{Arguments, Function, Signature};
pub use exact::Outcome;
pub use extent::Extent;
pub use family::{FAMILIES, Family};
pub use fixed::{Fixed, FixedLayout};
pub use fixed32::Fixed32;
pub use float::{FloatEncoding, FloatLayout, Specials};
pub use floatexp::{ComplexExp, FloatExp, log2, pow2};
pub use floating::{Binary, Dyadic, Encoding, Floating};
pub use format::{Format, Number};
pub use native::Native;
pub use posit::PositLayout;
pub use real::{Complex, Real};
pub use rng::Rng;
pub use rough::Rough;
pub use rounding::{Overflow, Rounding, Subnormals};
pub use rules::Rules;
pub(crate) use system::with_scalar;
pub use system::{Storage, System};
pub use wide::WideFixed;

/// A value's bits in its format. Fixed point is sign-extended.
pub type Raw = u128;

/// The operations of the escape loop, on one value or on a vector of them.
pub trait Arithmetic {
    type Value: Clone;
    /// One truth value for each lane.
    type Mask;

    /// Stochastic rounding draws its numbers anew from the pixel and the step.
    #[inline(always)]
    fn begin_step(&mut self, _step: u32) {}
    fn add(&mut self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn sub(&mut self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn mul(&mut self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// `sub(0, a)` where `a` is negative. It is never inexact, so it draws no random number.
    fn abs(&mut self, a: &Self::Value) -> Self::Value;
    fn escaped(&self, norm: &Self::Value) -> Self::Mask;
}

/// A named format, one value at a time.
pub trait Scalar: Arithmetic<Mask = bool, Value: Copy + PartialEq> + Copy + Sync {
    fn decode(&self, raw: Raw) -> Self::Value;
    /// The nearest double, or close to it: for colour and display only.
    fn approximate(&self, value: Self::Value) -> f64;
    /// This arithmetic with one pixel's random numbers.
    fn with_rng(self, _rng: Rng) -> Self {
        self
    }
}

/// A format's definition: all that a formula can ask of it, and what `trace` shows.
pub trait Definition: Scalar {
    fn encode(&self, value: Self::Value) -> Raw;
    /// Whether a result has left the format's range since the last call.
    fn take_overflow(&mut self) -> bool;
    /// The exact quotient, converted once. A divisor of zero gives zero.
    fn div(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    /// The exact `a·b + c`, converted once.
    fn fma(&mut self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;
    /// `None` if either is NaN.
    fn compare(&self, a: Self::Value, b: Self::Value) -> Option<std::cmp::Ordering>;
}
