//! Chooses how a format's escape loop runs: in vectors where it fits them, else one value at a time.

use fearless_simd::{Simd, dispatch};

use super::Job;
use super::lanes::{
    ArticleLanes, Fixed32Lanes, FixedLanes, FloatLanes, FloorLanes, Lanes, NativeLanes, Reciprocal, ShortDoubleLanes,
};
use super::wavefront::{Block, Record, Replay, Wavefront};
use crate::engine::escape::Escape;
use crate::engine::{Count, Points};
use crate::number::{FloatLayout, Format, Overflow, Rounding, Scalar, WideFixed, with_scalar};
use crate::scene::Quadratic;

/// Long enough that few lanes idle at the end, short enough for the second-level cache.
const RUN: usize = 2048;

pub fn compute(job: Job, escape: &Escape) -> Vec<Count> {
    let points = Points::new(job.grid, job.tile, escape.target());
    job.in_runs(RUN, |first, counts| {
        let run = Run { job, escape, points: &points, first };
        dispatch!(job.cpu.level, simd => run.fill(simd, counts));
    })
}

/// Consecutive samples of a tile.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub job: Job<'a>,
    pub escape: &'a Escape,
    pub points: &'a Points,
    pub first: usize,
}

impl Run<'_> {
    #[inline(always)]
    fn fill<S: Simd>(self, simd: S, counts: &mut [Count]) {
        let Escape { system, limit, .. } = *self.escape;
        // The default kind of rules gets code of its own, with no branch on them.
        macro_rules! emulated {
            ($lanes:ident) => {
                match $lanes::<S, true>::suits(system) {
                    true => self.emulated(simd, $lanes::<S, true>::new(simd, system, limit), counts),
                    false => self.emulated(simd, $lanes::<S, false>::new(simd, system, limit), counts),
                }
            };
        }
        // The shorter a step is, the more vectors must be in flight to hide its latency.
        macro_rules! native {
            ($vector:ty) => {
                self.short_step::<S, _, Replay<S, $vector, 5>, Replay<S, $vector, 4>>(
                    simd,
                    NativeLanes::<S, $vector>::new(simd, limit),
                    counts,
                )
            };
        }
        let rounds_to_even = system.rounding == Rounding::NearestEven;
        match system.format {
            // These two are the processor's own floats, bit for bit.
            Format::F32 | Format::Float(FloatLayout::SINGLE) if rounds_to_even => native!(S::f32s),
            Format::F64 | Format::Float(FloatLayout::DOUBLE) if rounds_to_even => native!(S::f64s),
            _ if let Some(reciprocal) = Reciprocal::of(system) => match reciprocal.is_long() {
                true => self.truncating(simd, ArticleLanes::<S, true>::new(simd, system, limit, reciprocal), counts),
                false => self.truncating(simd, ArticleLanes::<S, false>::new(simd, system, limit, reciprocal), counts),
            },
            _ if FloorLanes::<S>::suits(system) => self.truncating(simd, FloorLanes::new(simd, system, limit), counts),
            Format::Fixed32 { .. } => emulated!(Fixed32Lanes),
            Format::Fixed(layout) if layout.bits() <= 32 => emulated!(FixedLanes),
            Format::Float(layout) if FloatLanes::<S, false>::holds(layout) => emulated!(FloatLanes),
            Format::Float(layout) if ShortDoubleLanes::<S>::holds(layout) => {
                self.emulated(simd, ShortDoubleLanes::new(simd, system, limit), counts)
            }
            _ => self.without_vectors(counts),
        }
    }

    /// For a step so short that a branch on the formula would show: the Mandelbrot set gets a loop of its own.
    #[inline(always)]
    fn short_step<S: Simd, L: Lanes<S>, Own: Block<S, L>, Other: Block<S, L>>(
        self,
        simd: S,
        lanes: L,
        counts: &mut [Count],
    ) {
        if self.escape.formula != Quadratic::Mandelbrot {
            return self.in_lanes::<S, L, Other>(simd, lanes, counts);
        }
        simd.vectorize(
            #[inline(always)]
            || Wavefront::run::<Own>(self, simd, lanes, Quadratic::Mandelbrot, counts),
        );
    }

    #[inline(always)]
    fn truncating<S: Simd, L: Lanes<S>>(self, simd: S, lanes: L, counts: &mut [Count]) {
        self.short_step::<S, L, Record<_>, Record<_>>(simd, lanes, counts);
    }

    #[inline(always)]
    fn emulated<S: Simd, L: Lanes<S>>(self, simd: S, lanes: L, counts: &mut [Count]) {
        self.in_lanes::<S, L, Record<_>>(simd, lanes, counts);
    }

    /// `vectorize` gives each format a function of its own, which keeps compile times sane.
    #[inline(always)]
    fn in_lanes<S: Simd, L: Lanes<S>, B: Block<S, L>>(self, simd: S, lanes: L, counts: &mut [Count]) {
        simd.vectorize(
            #[inline(always)]
            || Wavefront::run::<B>(self, simd, lanes, self.escape.formula, counts),
        );
    }

    fn without_vectors(self, counts: &mut [Count]) {
        let Escape { system, limit, .. } = *self.escape;
        match system.format {
            Format::Fixed(layout) if system.overflow == Overflow::Wrap && !system.is_stochastic() => {
                match layout.bits() {
                    ..=64 => self.one_by_one(WideFixed::<i64>::new(layout, system.rounding, limit), counts),
                    _ => self.one_by_one(WideFixed::<i128>::new(layout, system.rounding, limit), counts),
                }
            }
            _ => with_scalar!(system, limit, |arithmetic| self.one_by_one(arithmetic, counts)),
        }
    }

    fn one_by_one(self, arithmetic: impl Scalar, counts: &mut [Count]) {
        let Self { job, escape, points, first } = self;
        let seeks_cycles = job.cpu.shortcuts && !escape.system.is_stochastic();
        for (index, count) in (first..).zip(counts) {
            let mut mark = None;
            let arithmetic = arithmetic.with_rng(escape.rng(job.tile.position(index)));
            *count = escape.count(arithmetic, points.get(index), |step, z| {
                if !step.is_multiple_of(8) {
                    return false;
                }
                let repeats = seeks_cycles && mark == Some(*z);
                if step.is_power_of_two() {
                    mark = Some(*z);
                }
                repeats || job.progress.is_cancelled()
            });
        }
    }
}
