//! Any polynomial formula at any depth, by perturbation that is derived from its program.
//! Twin of `shaders/formula/perturbed.wgsl`. `docs/deep-zoom.md` explains the method.

mod bla;
mod cycles;
mod design;
mod reference;
mod steps;
#[cfg(test)]
mod tests;
mod walker;

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;

pub use bla::BlaTable;
use cycles::Marks;
pub use design::{Derivation, Design, Reading};
pub use reference::Reference;
pub use steps::Turn;

use super::Grid;
use super::deep::{BLOCK, Offsets, PLAIN_EXPONENT};
use super::iteration::{Followed, Iteration, in_single};
use crate::formula::polynomial::{PolynomialMap, Tap};
use crate::formula::tame;
use crate::number::{ComplexExp, FloatExp, pow2};
use crate::scene::Scene;

/// Doubles serve while no part of δ has an exponent above these, and some active part has one among them.
pub const PLAIN_EXPONENTS: Range<i32> = PLAIN_EXPONENT..200;
/// At the point after each multiple of this, a pixel may be sighted anew. Vectors set all of theirs down there, so
/// that thin rows merge.
pub const MEETING: u32 = 256;

#[derive(Clone, Debug)]
pub struct Perturbed {
    pub reference: Arc<Reference>,
    pub observer: Iteration,
    pub readings: Vec<Reading>,
    /// The steps in the plane from a pixel to the next, across and down.
    pub axes: [[FloatExp; 2]; 2],
    pub may_skip_cycles: bool,
}

/// An orbit that has taken `n` steps, and stands at δ from point `m` of the reference.
#[derive(Clone, Debug)]
pub struct Pixel {
    /// δ of every variable, then each tangent of every variable. Then δ of the changing ones before the last step,
    /// and what its marks keep.
    pub values: Vec<FloatExp>,
    /// The watcher's slots.
    pub watched: Vec<f32>,
    pub orbit: u32,
    pub m: u32,
    pub n: u32,
    /// Whether its steps take a separate exponent. That is settled at the start of each block.
    pub is_extended: bool,
    marks: Marks,
}

/// How the tests of a step came out.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub has_ended: bool,
    /// The anchor that the pixel has come too near to.
    pub glitch: Option<usize>,
}

impl Verdict {
    /// From the tests among a turn's outputs.
    #[inline(always)]
    pub fn new(mut holds: impl Iterator<Item = bool>) -> Self {
        Self { has_ended: holds.next() == Some(true), glitch: holds.position(|holds| holds) }
    }
}

impl Perturbed {
    pub fn new(scene: &Scene, derivation: Derivation, reference: Arc<Reference>) -> Self {
        let pixels = Grid::new(scene, scene.size);
        let axes = pixels.rough_axes().map(|axis| axis.map(|part| pixels.step.to_floatexp() * part.into()));
        let Derivation { observer, readings, .. } = derivation;
        Self { reference, may_skip_cycles: observer.may_skip_cycles(), observer, readings, axes }
    }

    #[inline(always)]
    pub fn map(&self) -> &PolynomialMap {
        &self.reference.design.map
    }

    /// How many of a pixel's values a step reads.
    #[inline(always)]
    pub fn inputs(&self) -> usize {
        self.map().variables * self.reference.design.columns()
    }

    /// The one of those that each of a turn's first outputs replaces.
    #[inline(always)]
    pub fn replaced(&self) -> impl Iterator<Item = usize> + use<> {
        let (changing, variables) = (self.map().changing, self.map().variables);
        (0..self.reference.design.columns()).flat_map(move |column| column * variables..column * variables + changing)
    }

    /// The turn that follows step `n`.
    #[inline(always)]
    pub fn turn(&self, n: u32) -> &Turn {
        &self.reference.steps.turns[self.map().turn_after(n as usize)]
    }

    /// A watcher must see every step.
    pub fn may_skip_steps(&self) -> bool {
        self.observer.watcher().is_none()
    }

    /// What the watcher is told before each of its steps.
    pub fn watched_readings(&self) -> &[Reading] {
        &self.readings[self.readings.len() - self.observer.watcher().map_or(0, |(watcher, _)| watcher.inputs)..]
    }

    pub fn offsets(&self, grid: &Grid) -> Offsets {
        Offsets::new(grid, &self.reference.request.center)
    }

    /// The definition.
    pub fn follow(&self, offset: ComplexExp) -> Followed {
        let mut pixel = self.begin(offset);
        loop {
            if let Break(followed) = self.approximate(&mut pixel) {
                return followed;
            }
            let verdict = self.step(&mut pixel);
            self.watch(&mut pixel);
            if let Break(followed) = self.conclude(&mut pixel, verdict) {
                return followed;
            }
        }
    }

    pub fn begin(&self, offset: ComplexExp) -> Pixel {
        let (reference, [across, down]) = (&*self.reference, self.axes);
        let (start, offset) = (&reference.steps.start, offset.parts());
        let mut values =
            start.apply(&[offset, across, down].as_flattened()[..start.inputs], |tap| reference.tap(0, tap));
        values.resize(values.len() + 3 * self.map().changing, FloatExp::ZERO);
        let watched = vec![0.0; self.observer.watcher().map_or(0, |(watcher, _)| watcher.program.slots)];
        let mut pixel = Pixel { values, watched, orbit: 0, m: 0, n: 0, is_extended: false, marks: Marks::default() };
        self.watch(&mut pixel);
        pixel
    }

    /// At the start of a block, leaps over every stretch in which δ is so small that the steps are linear.
    #[inline(always)]
    pub fn approximate(&self, pixel: &mut Pixel) -> ControlFlow<Followed> {
        let (reference, &PolynomialMap { changing, variables, .. }) = (&*self.reference, self.map());
        let size = |pixel: &Pixel| FloatExp::largest_exponent(&pixel.values[..changing]);
        let starts_block = pixel.m as usize % BLOCK == 1;
        if starts_block && self.may_skip_steps() {
            let offset = FloatExp::largest_exponent(&pixel.values[changing..variables]);
            let mut next = [FloatExp::ZERO; PolynomialMap::MAX_VARIABLES];
            while let Some((matrix, steps)) =
                reference.blas.longest(pixel.m, [size(pixel), offset], self.observer.iterations - pixel.n)
            {
                for column in pixel.values[..self.inputs()].chunks_exact_mut(variables) {
                    for (next, row) in next.iter_mut().zip(matrix.chunks_exact(variables)) {
                        *next = FloatExp::dot(row.iter().zip(&*column));
                    }
                    column.iter_mut().zip(&next[..changing]).for_each(|(value, next)| *value = *next);
                }
                (pixel.m, pixel.n) = (pixel.m + steps, pixel.n + steps);
            }
        }
        if starts_block || pixel.m == reference.orbits[pixel.orbit as usize].first {
            pixel.is_extended = size(pixel) >= PLAIN_EXPONENTS.end || self.active_size(pixel) < PLAIN_EXPONENTS.start;
        }
        let is_inside = pixel.n == self.observer.iterations || (starts_block && self.has_returned(pixel));
        if is_inside { Break(self.end(pixel, 0)) } else { Continue(()) }
    }

    /// The exponent of δ's largest part among the active variables. After a rebase, the others' may be far larger.
    #[inline(always)]
    fn active_size(&self, pixel: &Pixel) -> i32 {
        FloatExp::largest_exponent(&pixel.values[..self.map().active])
    }

    /// A step in doubles is taken again if δ leaves their range.
    fn step(&self, pixel: &mut Pixel) -> Verdict {
        let (code, inputs, changing) = (&self.turn(pixel.n).code, self.inputs(), self.map().changing);
        let tap = |tap| self.reference.tap(pixel.m, tap);
        let in_doubles = || {
            let doubles: Vec<f64> = pixel.values[..inputs].iter().map(|value| value.to_f64()).collect();
            let outputs = code.apply(&doubles, tap);
            let sizes = outputs[..changing].iter().map(|delta| delta.abs());
            let is_in_range = sizes.clone().all(|size| size < pow2(PLAIN_EXPONENTS.end))
                && !sizes.take(self.map().active).all(|size| size < pow2(PLAIN_EXPONENTS.start));
            is_in_range.then(|| outputs.into_iter().map(FloatExp::from).collect())
        };
        let plain: Option<Vec<FloatExp>> = if pixel.is_extended { None } else { in_doubles() };
        let is_extended = plain.is_none();
        let mut outputs = plain.unwrap_or_else(|| code.apply(&pixel.values[..inputs], tap)).into_iter();
        pixel.values.copy_within(..changing, inputs);
        self.replaced().zip(&mut outputs).for_each(|(input, output)| pixel.values[input] = output);
        (pixel.m, pixel.n, pixel.is_extended) = (pixel.m + 1, pixel.n + 1, is_extended);
        Verdict::new(outputs.map(|test| test.mantissa < 0.0))
    }

    fn watch(&self, pixel: &mut Pixel) {
        let Some((watcher, environment)) = self.observer.watcher() else { return };
        let mut machine = in_single(&watcher.program);
        machine.slots.copy_from_slice(&pixel.watched);
        machine.slots.iter_mut().zip(self.watched_readings()).for_each(|(slot, &own)| *slot = self.read(pixel, own));
        machine.run(watcher.program.block(pixel.n), environment, pixel.n);
        pixel.watched = machine.slots;
    }

    /// Ends or rebases a pixel that has just taken a step.
    #[inline(always)]
    pub fn conclude(&self, pixel: &mut Pixel, verdict: Verdict) -> ControlFlow<Followed> {
        if verdict.has_ended {
            return Break(self.end(pixel, pixel.n));
        }
        let (reference, orbit) = (&*self.reference, self.reference.orbits[pixel.orbit as usize]);
        pixel.orbit = match verdict.glitch {
            Some(anchor) => reference.anchored[self.map().turn_after(pixel.n as usize)][anchor],
            None if pixel.m == orbit.last => orbit.next,
            None => return Continue(()),
        };
        let orbit = reference.orbits[pixel.orbit as usize];
        for (tap, part) in
            orbit.offsets.into_iter().flat_map(|first| first..).zip(&mut pixel.values[..self.map().changing])
        {
            *part = reference.tap(pixel.m, Tap::Before(tap)) + *part;
        }
        pixel.m = orbit.first;
        if self.is_rebased_as_before(pixel) { Break(self.end(pixel, 0)) } else { Continue(()) }
    }

    fn end(&self, pixel: &Pixel, steps: u32) -> Followed {
        // Only an orbit that has ended is sure to have come from the point before.
        let read = |&reading| match reading {
            Reading::Before(_) if steps == 0 => 0,
            _ => self.read(pixel, reading).to_bits().into(),
        };
        let outputs = self.observer.watcher().into_iter().flat_map(|(watcher, _)| &watcher.program.outputs);
        Followed {
            steps,
            outputs: self.readings.iter().map(read).collect(),
            watched: outputs.map(|&slot| pixel.watched[slot]).collect(),
        }
    }

    fn read(&self, pixel: &Pixel, reading: Reading) -> f32 {
        let value = match reading {
            Reading::Constant(value) => return tame(value),
            Reading::Step => return pixel.n as f32,
            Reading::Now(index) => self.reference.variable(pixel.m, index) + pixel.values[index],
            Reading::Before(index) => self.reference.variable(pixel.m - 1, index) + pixel.values[self.inputs() + index],
            Reading::Tangent(input) => pixel.values[input],
        };
        tame(value.to_f64() as f32)
    }
}
