//! The round engine: snap to a grid, note the error, transform, and widen the grid.
//! Twin of `shaders/engine/round.wgsl`.

use std::ops::{Add, Div, Mul, Sub};

use super::Target;
use crate::error::{Result, bad_input};
use crate::number::{Format, Raw, Real, Rng, Rounding, System};
use crate::scene::{Measure, Scene, Transform};

/// The constants are doubles that hold values of `format` exactly.
#[derive(Clone, Debug)]
pub struct Round {
    /// `f32` or `f64`.
    pub format: Format,
    pub rounding: Rounding,
    pub transform: Transform,
    pub measure: Measure,
    /// `scale · exp(i·angle)`
    pub turn: [f64; 2],
    pub offset: [f64; 2],
    /// The square of the bailout.
    pub limit: f64,
    pub seed: u32,
    /// The grid of each step, which is the same for every pixel. The last one serves from there on.
    pub spacings: Vec<Spacing>,
    pub steps: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Spacing {
    pub base: [f64; 2],
    pub inverse: [f64; 2],
    pub size: f64,
}

/// What the engine needs of `f32`, of `f64` and of vectors of either.
pub trait GridMath {
    type Value: Copy
        + Add<Output = Self::Value>
        + Sub<Output = Self::Value>
        + Mul<Output = Self::Value>
        + Div<Output = Self::Value>;

    fn constant(&self, value: f64) -> Self::Value;
    /// Stochastic rounding takes the next roll.
    fn round(&mut self, rule: Rounding, value: Self::Value) -> Self::Value;
    fn sign(&self, value: Self::Value) -> Self::Value;
}

/// An orbit's z and its running total.
#[derive(Clone, Copy)]
pub struct State<V> {
    pub z: [V; 2],
    pub total: [V; 2],
}

impl Round {
    /// A grid that keeps changing is listed step by step, in a buffer of the GPU.
    const MAX_SPACINGS: usize = 2_000_000;

    pub fn new(scene: &Scene, transform: Transform, format: Format) -> Result<Self> {
        let settings = &scene.round;
        let narrow = |value: f64| if format == Format::F32 { f64::from(value as f32) } else { value };
        let convert = |value: &Real| narrow(value.to_f64());
        let (mut base, growth) = (settings.base.each_ref().map(convert), settings.growth.each_ref().map(convert));

        let (mut spacings, mut steps) = (Vec::new(), 0);
        while steps < scene.iterations {
            let norm = base[0] * base[0] + base[1] * base[1];
            if !(narrow(1e-30)..=narrow(1e30)).contains(&norm.sqrt()) {
                break;
            }
            if spacings.len() == Self::MAX_SPACINGS {
                return Err(bad_input!(
                    "the round engine takes at most {} iterations while its grid changes; lower them, or set round.growth to 1",
                    Self::MAX_SPACINGS
                ));
            }
            spacings.push(Spacing {
                base,
                inverse: [base[0] / norm, -base[1] / norm].map(narrow),
                size: narrow(norm.sqrt()),
            });
            steps = if growth == [1.0, 0.0] { scene.iterations } else { steps + 1 };
            let product = |a: usize, b: usize| narrow(base[a] * growth[b]);
            base = [product(0, 0) - product(1, 1), product(0, 1) + product(1, 0)].map(narrow);
        }
        let largest = if format == Format::F32 { f32::MAX.into() } else { f64::MAX };
        Ok(Self {
            format,
            rounding: scene.grid_rounding(),
            transform,
            measure: settings.measure,
            turn: settings.angle.unit_vector().map(|part| narrow(part * settings.scale.to_f64())),
            offset: settings.offset.each_ref().map(convert),
            limit: narrow((&settings.bailout * &settings.bailout).to_f64().min(largest)),
            seed: scene.seed,
            spacings,
            steps,
        })
    }

    pub fn target(&self) -> Target {
        Target::Number { system: System::of(self.format), seed: self.seed }
    }

    #[inline(always)]
    pub fn spacing(&self, step: u32) -> Spacing {
        self.spacings[(step as usize).min(self.spacings.len() - 1)]
    }

    /// One step of an orbit that is still within the bailout.
    #[inline(always)]
    pub fn step<M: GridMath>(
        &self,
        m: &mut M,
        spacing: Spacing,
        point: [M::Value; 2],
        state: State<M::Value>,
    ) -> State<M::Value> {
        let State { z, total } = state;
        let cells = spacing.divide(m, z);
        let cells = [m.round(self.rounding, cells[0]), m.round(self.rounding, cells[1])];
        let rounded = spacing.multiply(m, cells);
        let error = [rounded[0] - z[0], rounded[1] - z[1]];
        let term = match self.measure {
            Measure::Error | Measure::Final => error,
            Measure::RelativeError => spacing.divide(m, error),
            Measure::Direction => [m.sign(error[0]), m.sign(error[1])],
            Measure::ScaledDirection => {
                [m.constant(spacing.size) * m.sign(error[0]), m.constant(spacing.size) * m.sign(error[1])]
            }
        };
        let z = match self.transform {
            Transform::Linear => plus(times(rounded, constants(m, self.turn)), constants(m, self.offset)),
            Transform::Mandelbrot => plus(times(rounded, rounded), point),
        };
        State { z, total: plus(total, term) }
    }

    #[inline(always)]
    pub fn result<V>(&self, state: State<V>) -> [V; 2] {
        if self.measure == Measure::Final { state.z } else { state.total }
    }

    /// The definition. `visit` sees each z after the first.
    pub fn value(&self, point: [Raw; 2], rng: Rng, visit: impl FnMut([f64; 2])) -> [f64; 2] {
        match self.format {
            Format::F32 => self.follow(OneValue(rng, 0f32), point.map(|raw| f32::from_bits(raw as u32)), visit),
            _ => self.follow(OneValue(rng, 0f64), point.map(|raw| f64::from_bits(raw as u64)), visit),
        }
    }

    fn follow<F>(&self, mut m: OneValue<F>, point: [F; 2], mut visit: impl FnMut([f64; 2])) -> [f64; 2]
    where
        OneValue<F>: GridMath<Value = F>,
        F: Copy + Into<f64> + Add<Output = F> + Mul<Output = F>,
    {
        let mut state = State { z: point, total: [m.1; 2] };
        for step in 0..self.steps {
            let norm: f64 = (state.z[0] * state.z[0] + state.z[1] * state.z[1]).into();
            if norm > self.limit || norm.is_nan() {
                break;
            }
            if self.rounding == Rounding::Stochastic {
                m.0.begin_step(step);
            }
            state = self.step(&mut m, self.spacing(step), point, state);
            visit(state.z.map(Into::into));
        }
        self.result(state).map(Into::into)
    }
}

impl Spacing {
    /// A real base is truly divided by, so that a point on a tie stays on it.
    #[inline(always)]
    fn divide<M: GridMath>(self, m: &M, z: [M::Value; 2]) -> [M::Value; 2] {
        let base = m.constant(self.base[0]);
        if self.base[1] == 0.0 { [z[0] / base, z[1] / base] } else { times(z, constants(m, self.inverse)) }
    }

    #[inline(always)]
    fn multiply<M: GridMath>(self, m: &M, z: [M::Value; 2]) -> [M::Value; 2] {
        let base = constants(m, self.base);
        if self.base[1] == 0.0 { [z[0] * base[0], z[1] * base[0]] } else { times(z, base) }
    }
}

#[inline(always)]
fn constants<M: GridMath>(m: &M, pair: [f64; 2]) -> [M::Value; 2] {
    [m.constant(pair[0]), m.constant(pair[1])]
}

#[inline(always)]
fn plus<V: Copy + Add<Output = V>>(a: [V; 2], b: [V; 2]) -> [V; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline(always)]
fn times<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<Output = V>>(a: [V; 2], b: [V; 2]) -> [V; 2] {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

/// One pixel's generator, and the zero of its format.
struct OneValue<F>(Rng, F);

macro_rules! grid_math {
    ($float:ty) => {
        impl GridMath for OneValue<$float> {
            type Value = $float;

            fn constant(&self, value: f64) -> $float {
                value as $float
            }

            fn round(&mut self, rule: Rounding, value: $float) -> $float {
                let up_from = |fraction: $float| {
                    let floor = value.floor();
                    if value >= floor + fraction && value != floor { floor + 1.0 } else { floor }
                };
                match rule {
                    Rounding::Down => value.floor(),
                    Rounding::Up => value.ceil(),
                    Rounding::TowardZero => value.trunc(),
                    Rounding::NearestEven => value.round_ties_even(),
                    Rounding::NearestAway => value.round(),
                    Rounding::NearestUp => up_from(0.5),
                    Rounding::Stochastic => up_from(self.0.roll().wrapping_neg() as $float / 4294967296.0),
                }
            }

            fn sign(&self, value: $float) -> $float {
                <$float>::from(i8::from(value > 0.0) - i8::from(value < 0.0))
            }
        }
    };
}
grid_math!(f32);
grid_math!(f64);
