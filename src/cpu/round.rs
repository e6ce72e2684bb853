//! The round engine in vectors. Every pixel takes the same grid at the same step, so a run of them
//! goes through each step together.

use fearless_simd::{dispatch, prelude::*};

use super::Job;
use super::lanes::{DiceLanes, NativeFloat, round_lanes};
use crate::engine::Points;
use crate::engine::round::{GridMath, Round, State};
use crate::number::{Dice, Format, Rounding};

/// A run's state stays in the first-level cache.
const RUN: usize = 512;

pub fn compute(job: Job, round: &Round) -> Vec<[f64; 2]> {
    let points = Points::new(job.grid, job.tile, round.target());
    job.in_runs(
        RUN,
        |first, values| dispatch!(job.cpu.level, simd => in_format(simd, job, round, &points, first, values)),
    )
}

#[inline(always)]
fn in_format<S: Simd>(simd: S, job: Job, round: &Round, points: &Points, first: usize, values: &mut [[f64; 2]]) {
    let dice = DiceLanes::new(simd);
    match round.format {
        Format::F32 => fill(job, round, points, first, values, Math { simd, dice, narrow: |lanes: S::f32s| lanes }),
        _ => fill(job, round, points, first, values, Math { simd, dice, narrow: |lanes: S::f32s| lanes.widen().0 }),
    }
}

#[derive(Clone, Copy)]
struct Math<S: Simd, F> {
    simd: S,
    dice: DiceLanes<S>,
    /// Takes as many of the dice's lanes as the format's vector has.
    narrow: F,
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat>, F: Fn(S::f32s) -> V> GridMath for Math<S, F> {
    type Value = V;

    #[inline(always)]
    fn constant(&self, value: f64) -> V {
        V::splat(self.simd, NativeFloat::from_f64(value))
    }

    #[inline(always)]
    fn round(&mut self, rule: Rounding, value: V) -> V {
        round_lanes(
            rule,
            value,
            #[inline(always)]
            || (self.narrow)(self.dice.threshold()),
        )
    }

    #[inline(always)]
    fn sign(&self, value: V) -> V {
        let zero = self.constant(0.0);
        value.abs().simd_gt(zero).select(self.constant(1.0).copysign(value), zero)
    }
}

#[inline(always)]
fn fill<S: Simd, V: SimdFloat<S, Element: NativeFloat>, F: Fn(S::f32s) -> V>(
    job: Job,
    round: &Round,
    points: &Points,
    first: usize,
    values: &mut [[f64; 2]],
    mut math: Math<S, F>,
) {
    let (len, zero, limit) = (values.len(), math.constant(0.0), math.constant(round.limit));
    // Lanes beyond the run's end hold NaN, which has bailed out from the start.
    let [mut re, mut im] = [[V::Element::from_f64(f64::NAN); RUN]; 2];
    points.copy_to(first, [&mut re[..len], &mut im[..len]], NativeFloat::from_raw);
    let mut orbits = Vec::with_capacity(len.div_ceil(V::LEN));
    for (re, im) in re.chunks_exact(V::LEN).zip(im.chunks_exact(V::LEN)).take(len.div_ceil(V::LEN)) {
        let point = [V::from_slice(math.simd, re), V::from_slice(math.simd, im)];
        orbits.push((point, State { z: point, total: [zero; 2] }));
    }
    let stochastic = round.rounding == Rounding::Stochastic;
    let key = |index| {
        let [column, row] = job.tile.position(first + index);
        Dice::new(round.seed, column, row).key
    };
    let keys: Vec<u32> = if stochastic { (0..RUN).map(key).collect() } else { Vec::new() };

    for step in 0..round.steps {
        let (spacing, mut any_moved) = (round.spacing(step), false);
        for (number, (point, state)) in orbits.iter_mut().enumerate() {
            let within = (state.z[0] * state.z[0] + state.z[1] * state.z[1]).simd_le(limit);
            if within.all_false() {
                continue;
            }
            if stochastic {
                math.dice.set_keys(V::LEN, |lane| keys[number * V::LEN + lane]);
                math.dice.begin_step(step);
            }
            let next = round.step(&mut math, spacing, *point, *state);
            for part in 0..2 {
                state.z[part] = within.select(next.z[part], state.z[part]);
                state.total[part] = within.select(next.total[part], state.total[part]);
            }
            any_moved = true;
        }
        if !any_moved || job.progress.is_cancelled() {
            break;
        }
    }
    for (values, (_, state)) in values.chunks_mut(V::LEN).zip(orbits) {
        let [re, im] = round.result(state);
        for (value, (&re, &im)) in values.iter_mut().zip(re.as_slice().iter().zip(im.as_slice())) {
            *value = [re.into(), im.into()];
        }
    }
}
