//! The Mandelbrot set at any depth, by perturbation. Twin of `shaders/engine/deep.wgsl`.
//!
//! One reference orbit Z is computed in big numbers. A pixel keeps only its difference δ from it,
//! which obeys δ ← (2Z + δ)·δ + δc. `docs/deep-zoom.md` explains the rest.

mod bla;
pub mod locate;
mod nucleus;
mod point;
mod reference;
mod request;
mod series;

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

pub use bla::{Bla, BlaTable};
pub use reference::Reference;
pub use request::{MIN_CUT_STEPS, Recurrence, Request, check_step};
use series::FirstSkips;

use super::{Count, Grid, smooth};
use crate::number::{Complex, ComplexExp, FloatExp, Real, pow2};
use crate::scene::Quadratic;

/// Pixels move along the reference in blocks of this many steps, the first of which is step 1.
pub const BLOCK: usize = 16;
/// Where |z|² falls below this share of |Z|², z has lost ten bits, and the pixel is rebased.
pub const GLITCH: f64 = 1.0 / (1 << 20) as f64;
/// Doubles serve while δ is above 2 to this power, so that its square cannot underflow.
pub const PLAIN_EXPONENT: i32 = -450;
/// An orbit whose gain is below 2 to this power is being drawn into a cycle. One that only squeezes
/// through a parabolic gate keeps a gain above iterations⁻⁴.
pub const INSIDE_EXPONENT: i32 = -140;

#[derive(Clone, Debug)]
pub struct Deep {
    pub reference: Arc<Reference>,
    pub iterations: u32,
    first_skips: FirstSkips,
}

/// An orbit about to be tested at step `n`, where z = Z\[m\] + δ.
#[derive(Clone, Copy, Debug)]
pub struct Pixel {
    pub offset: ComplexExp,
    pub delta: ComplexExp,
    /// |dzₙ/dz₁|²: how the orbit has magnified a small error.
    pub gain: FloatExp,
    pub m: u32,
    pub n: u32,
}

impl Pixel {
    /// `offset` is δc, the pixel's point less the reference's.
    #[inline(always)]
    pub fn new(offset: ComplexExp) -> Self {
        Self { offset, delta: offset, gain: FloatExp::new(1.0, 0), m: 1, n: 1 }
    }
}

/// δc for each sample of a grid, in units of `2^exponent`.
pub struct Offsets {
    /// δc at the picture's centre.
    pub shift: [f64; 2],
    /// The column and row of that centre.
    pub middle: [f64; 2],
    pub axes: [[f64; 2]; 2],
    pub exponent: i32,
}

impl Offsets {
    /// From a reference at `center`.
    pub fn new(grid: &Grid, center: &Complex) -> Self {
        let step = grid.step.to_floatexp();
        let shift = [0, 1].map(|part| Real::to_floatexp(&(&grid.center[part] - &center[part])));
        let shift = ComplexExp::from_parts(shift).in_units_of(step.exponent);
        let axes = grid.rough_axes().map(|axis| axis.map(|part| part * step.mantissa));
        Self { shift, middle: grid.size.map(|side| f64::from(side - 1) / 2.0), axes, exponent: step.exponent }
    }

    #[inline(always)]
    pub fn at(&self, [column, row]: [i64; 2]) -> ComplexExp {
        let (across, down) = (column as f64 - self.middle[0], row as f64 - self.middle[1]);
        let part = |part: usize| self.shift[part] + self.axes[0][part] * across + self.axes[1][part] * down;
        ComplexExp::new([part(0), part(1)], self.exponent)
    }
}

impl Deep {
    pub fn new(reference: Arc<Reference>, iterations: u32) -> Self {
        Self { reference, iterations, first_skips: FirstSkips::default() }
    }

    /// With a series that takes the samples of `grid`, and any among them, through their first steps. A GPU does
    /// without it.
    pub fn with_first_skips(self, grid: &Grid) -> Self {
        let (offsets, [width, height]) = (self.offsets(grid), grid.size.map(i64::from));
        let corners = [[-1, -1], [width, -1], [-1, height], [width, height]];
        let norm = corners.map(|corner| offsets.at(corner).norm()).into_iter().fold(FloatExp::ZERO, FloatExp::larger);
        let radius = FloatExp::new((norm.mantissa * pow2(norm.exponent & 1)).sqrt(), norm.exponent >> 1);
        Self { first_skips: FirstSkips::new(&self.reference, radius, self.iterations), ..self }
    }

    #[inline(always)]
    pub fn begin(&self, offset: ComplexExp) -> Pixel {
        self.first_skips.pixel(&self.reference, offset)
    }

    pub fn offsets(&self, grid: &Grid) -> Offsets {
        Offsets::new(grid, &self.reference.request.center)
    }

    /// The definition.
    pub fn count(&self, offset: ComplexExp) -> Count {
        let mut pixel = self.begin(offset);
        loop {
            if let Break(count) = self.approximate(&mut pixel) {
                return count;
            }
            if let Break(count) = self.walk(&mut pixel) {
                return count;
            }
        }
    }

    /// Leaps over every stretch in which δ is so small that the steps are linear.
    #[inline(always)]
    pub fn approximate(&self, pixel: &mut Pixel) -> ControlFlow<Count> {
        loop {
            if pixel.n > self.iterations || pixel.gain.exponent < INSIDE_EXPONENT {
                return Break(Count::INSIDE);
            }
            let Some((bla, steps)) = self.reference.blas.longest(pixel) else { return Continue(()) };
            pixel.delta = bla.a.times_plus(pixel.delta, bla.b.loose_product(pixel.offset));
            pixel.gain = pixel.gain * bla.a.norm();
            pixel.m += steps;
            pixel.n += steps;
        }
    }

    /// Takes single steps to the end of the block, or until the pixel is rebased.
    #[inline(always)]
    pub fn walk(&self, pixel: &mut Pixel) -> ControlFlow<Count> {
        self.walk_plain(pixel).unwrap_or_else(|| self.walk_floatexp(pixel))
    }

    /// `None`, with the pixel untouched, if doubles are not enough.
    #[inline(always)]
    fn walk_plain(&self, pixel: &mut Pixel) -> Option<ControlFlow<Count>> {
        if pixel.delta.exponent < PLAIN_EXPONENT {
            return None;
        }
        let reference = &*self.reference;
        let ([mut dx, mut dy], [cx, cy]) = (pixel.delta.to_f64(), pixel.offset.to_f64());
        let (mut product, mut steps, mut m) = (1.0, 0, pixel.m);
        for &[zx, zy] in reference.block(m) {
            let (x, y) = (zx + dx, zy + dy);
            let norm = x * x + y * y;
            if norm.is_nan() {
                return None;
            } else if norm > reference.limit {
                return Some(Break(self.escape(pixel.n + steps, [x, y], pixel.offset)));
            }
            product *= norm;
            steps += 1;
            if m == reference.last || norm < GLITCH * (zx * zx + zy * zy) {
                (dx, dy, m) = (x * x - y * y + cx, 2.0 * x * y + cy, 1);
                break;
            }
            let (sx, sy) = (zx + x, zy + y);
            (dx, dy, m) = (sx * dx - sy * dy + cx, sx * dy + sy * dx + cy, m + 1);
        }
        if dx.abs().max(dy.abs()) < pow2(PLAIN_EXPONENT)
            || !(pow2(2 * PLAIN_EXPONENT)..pow2(-2 * PLAIN_EXPONENT)).contains(&product)
        {
            return None;
        }
        pixel.delta = ComplexExp::new([dx, dy], 0);
        // Each step magnifies by |2z|².
        pixel.gain = FloatExp::new(pixel.gain.mantissa * product, pixel.gain.exponent + 2 * steps as i32);
        (pixel.m, pixel.n) = (m, pixel.n + steps);
        Some(Continue(()))
    }

    fn walk_floatexp(&self, pixel: &mut Pixel) -> ControlFlow<Count> {
        let reference = &*self.reference;
        for _ in 0..BLOCK {
            let (base, margin) = reference.point(pixel.m);
            let z = base + pixel.delta;
            let sum = base + z;
            // |z|² − |Z|² = (Z + z)·δ, which keeps its digits however close |z| is to the bailout.
            let growth = sum.dot(pixel.delta);
            if (growth + FloatExp { mantissa: -margin.mantissa, ..margin }).mantissa > 0.0 {
                return Break(self.escape(pixel.n, z.to_f64(), pixel.offset));
            }
            pixel.gain = pixel.gain * z.doubled().norm();
            pixel.n += 1;
            if pixel.m == reference.last || 2 * (z.exponent - base.exponent) < GLITCH.log2() as i32 {
                (pixel.delta, pixel.m) = (z.times_plus(z, pixel.offset), 1);
                break;
            }
            (pixel.delta, pixel.m) = (sum.times_plus(pixel.delta, pixel.offset), pixel.m + 1);
        }
        Continue(())
    }

    #[inline(always)]
    pub fn escape(&self, step: u32, z: [f64; 2], offset: ComplexExp) -> Count {
        if step > self.iterations {
            return Count::INSIDE;
        }
        let (center, offset) = (self.reference.rough_center, offset.to_f64());
        let c = [(center[0] + offset[0]) as f32, (center[1] + offset[1]) as f32];
        Count { steps: step, fraction: smooth::fraction(Quadratic::Mandelbrot, [z[0] as f32, z[1] as f32], c) }
    }
}
