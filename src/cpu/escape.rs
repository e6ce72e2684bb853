//! Chooses how a format's escape loop runs: in which vectors, and by which loop.

use fearless_simd::{Simd, dispatch};

use super::lanes::{
    ArticleLanes, Batch, DoubleLanes, Fixed32Lanes, FixedLanes, FloorLanes, Lanes, Masking, NativeLanes, NearestLanes,
    PositRounder, Scaling, Vectors, WideLanes,
};
use super::wavefront::{Block, Record, Replay, Wavefront};
use super::{Job, abreast};
use crate::engine::escape::Escape;
use crate::engine::{Count, Points};
use crate::number::Rounding;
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
        macro_rules! wide {
            ($words:literal) => {
                match system.has_default_rules() {
                    true => self.abreast(simd, WideLanes::<S, $words, true>::new(simd, system, limit), counts),
                    false => self.abreast(simd, WideLanes::<S, $words, false>::new(simd, system, limit), counts),
                }
            };
        }
        macro_rules! doubles {
            ($rounder:expr) => {
                self.abreast(simd, DoubleLanes::new(simd, $rounder, system, limit), counts)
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
        match Vectors::of(system) {
            Vectors::Single => native!(S::f32s),
            Vectors::Double => native!(S::f64s),
            Vectors::Article(reciprocal) => match reciprocal.is_long() {
                true => self.truncating(simd, ArticleLanes::<S, true>::new(simd, system, limit, reciprocal), counts),
                false => self.truncating(simd, ArticleLanes::<S, false>::new(simd, system, limit, reciprocal), counts),
            },
            Vectors::Floor => self.truncating(simd, FloorLanes::new(simd, system, limit), counts),
            Vectors::Fixed32 => emulated!(Fixed32Lanes),
            Vectors::Fixed => emulated!(FixedLanes),
            Vectors::OneWord => wide!(1),
            Vectors::TwoWords => wide!(2),
            Vectors::NearestInSingles(encoding) => {
                self.emulated(simd, NearestLanes::<S, S::f32s>::new(simd, encoding, limit), counts)
            }
            Vectors::NearestInDoubles(encoding) => {
                self.emulated(simd, NearestLanes::<S, S::f64s>::new(simd, encoding, limit), counts)
            }
            Vectors::NarrowFloat(encoding) => doubles!(Scaling::new(simd, encoding)),
            Vectors::WideFloat(encoding) => match system.rounding {
                Rounding::NearestEven => doubles!(Masking::<S, true>::new(simd, encoding)),
                _ => doubles!(Masking::<S, false>::new(simd, encoding)),
            },
            Vectors::Posit(layout) => doubles!(PositRounder::new(simd, layout)),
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

    #[inline(always)]
    fn abreast<S: Simd, L: Batch<S>>(self, simd: S, lanes: L, counts: &mut [Count]) {
        simd.vectorize(
            #[inline(always)]
            || abreast::fill(self, lanes, counts),
        );
    }
}
