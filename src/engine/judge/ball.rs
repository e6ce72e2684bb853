//! Ball arithmetic: an orbit in finite precision, with a radius within which the true one lies.

use dashu_int::IBig;

use crate::engine::escape::{advance, square};
use crate::engine::{Count, smooth};
use crate::number::{
    Arithmetic, BigFixed, Complex, FixedLayout, Format, Native, Real, Scalar, System, WideFixed, pow2,
};
use crate::progress::Progress;
use crate::scene::{Quadratic, Scene};

/// More than the roundings of one step and of its constants can add up to, in units of one.
pub const ROUNDINGS: f64 = 8.0;
/// The most that a rounding moves a double, as a share of it.
pub const HALF_ULP: f64 = f64::EPSILON / 2.0;

/// An arithmetic that never overflows unseen, and knows how wrong it can be.
pub trait Bounded {
    type Math: Arithmetic<Value: PartialEq>;

    fn math(&mut self) -> &mut Self::Math;
    fn convert(&self, value: &Real) -> Value<Self>;
    fn rough(&self, value: &Value<Self>) -> f64;
    /// How far `norm` is below the square of the bailout.
    fn room(&self, norm: &Value<Self>) -> f64;
    /// The most error that a step adds, where its terms sum to `size`.
    fn slack(&self, size: f64) -> f64;
}

type Value<B> = <<B as Bounded>::Math as Arithmetic>::Value;

/// Where an escape test could have gone either way.
pub struct Doubt {
    pub step: u32,
    pub z: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Orbit<'a> {
    formula: Quadratic,
    iterations: u32,
    progress: &'a Progress,
}

impl<'a> Orbit<'a> {
    pub fn of(scene: &Scene, formula: Quadratic, progress: &'a Progress) -> Self {
        Self { formula, iterations: scene.iterations, progress }
    }

    pub fn start<B: Bounded>(self, bounded: B, first: u32, z: &Complex, c: &Complex) -> Result<Count, Doubt> {
        let [z, c] = [z, c].map(|pair| pair.each_ref().map(|part| bounded.convert(part)));
        self.follow(bounded, first, z, c)
    }

    /// From step `first`. `z` and `c` have been rounded once.
    pub fn follow<B: Bounded>(
        self,
        mut bounded: B,
        first: u32,
        mut z: [Value<B>; 2],
        c: [Value<B>; 2],
    ) -> Result<Count, Doubt> {
        let rough = |bounded: &B, pair: &[Value<B>; 2]| pair.each_ref().map(|part| bounded.rough(part));
        let [size_of_z, size_of_c] = [&z, &c].map(|pair| rough(&bounded, pair)).map(|[re, im]| re.abs() + im.abs());
        let (mut radius, mut mark) = (bounded.slack(size_of_z), None);
        for step in first..=self.iterations {
            let squares = square(bounded.math(), self.formula, step, &z);
            let (norm, room) = (bounded.rough(&squares.norm), bounded.room(&squares.norm));
            // Folding and conjugating keep distances. So this bounds the error of the norm, and of the next z.
            let slack = bounded.slack(norm + size_of_c);
            radius = (2.0 * (norm + slack).sqrt() + radius) * radius + slack;
            if step >= 1 && room < -radius {
                let [z, c] = [&z, &c].map(|pair| rough(&bounded, pair).map(|part| part as f32));
                return Ok(Count { steps: step, fraction: smooth::fraction(self.formula, z, c) });
            } else if step >= 1 && (room < radius || room.is_nan()) {
                return Err(Doubt { step, z: rough(&bounded, &z) });
            }
            z = advance(bounded.math(), self.formula, &squares, &c);
            if step.is_multiple_of(8) {
                // A ball that comes back within itself will do so for ever.
                let is_trapped = mark.as_ref().is_some_and(|(at, within)| z == *at && radius <= *within);
                if is_trapped || self.progress.is_cancelled() {
                    break;
                } else if step.is_power_of_two() {
                    mark = Some((z.clone(), radius));
                }
            }
        }
        Ok(Count::INSIDE)
    }
}

#[derive(Clone, Copy)]
pub struct Doubles {
    math: Native<f64>,
    limit: f64,
    /// A step's error as a share of its terms.
    share: f64,
}

impl Doubles {
    pub fn new(bailout: &Real) -> Self {
        Self { math: Native::<f64>::new(0), limit: (bailout * bailout).to_f64(), share: ROUNDINGS * HALF_ULP }
    }

    /// Taken to be exact, for a best guess.
    pub fn trusted(self) -> Self {
        Self { share: 0.0, ..self }
    }
}

impl Bounded for Doubles {
    type Math = Native<f64>;

    fn math(&mut self) -> &mut Native<f64> {
        &mut self.math
    }

    fn convert(&self, value: &Real) -> f64 {
        value.to_f64()
    }

    fn rough(&self, value: &f64) -> f64 {
        *value
    }

    fn room(&self, norm: &f64) -> f64 {
        self.limit - norm
    }

    fn slack(&self, size: f64) -> f64 {
        // The constant covers underflow.
        self.share * (size + pow2(-900))
    }
}

/// 128 bits of fixed point, with enough of them before the point.
pub struct Wide {
    math: WideFixed,
    system: System,
    limit: i128,
    unit: f64,
}

impl Wide {
    pub fn new(layout: FixedLayout, bailout: &Real) -> Self {
        let (system, math) = (System::of(Format::Fixed(layout)), WideFixed::new(layout, 0));
        Self { math, system, limit: math.decode(system.escape_limit(bailout)), unit: pow2(-(layout.fraction as i32)) }
    }
}

impl Bounded for Wide {
    type Math = WideFixed;

    fn math(&mut self) -> &mut Self::Math {
        &mut self.math
    }

    fn convert(&self, value: &Real) -> i128 {
        self.math.decode(self.system.convert(value, 0))
    }

    fn rough(&self, value: &i128) -> f64 {
        // By halves, since no processor converts so wide a number itself.
        let magnitude = value.unsigned_abs();
        let size = ((magnitude >> 64) as u64 as f64 * pow2(64) + magnitude as u64 as f64) * self.unit;
        if *value < 0 { -size } else { size }
    }

    fn room(&self, norm: &i128) -> f64 {
        self.rough(&(self.limit - norm))
    }

    fn slack(&self, _: f64) -> f64 {
        ROUNDINGS * self.unit
    }
}

impl Bounded for BigFixed {
    type Math = Self;

    fn math(&mut self) -> &mut Self {
        self
    }

    fn convert(&self, value: &Real) -> IBig {
        Self::convert_to(self.places, value)
    }

    fn rough(&self, value: &IBig) -> f64 {
        self.approximate(value).to_f64()
    }

    fn room(&self, norm: &IBig) -> f64 {
        self.rough(&(&self.limit - norm))
    }

    fn slack(&self, _: f64) -> f64 {
        ROUNDINGS * pow2(-(self.places as i32))
    }
}
