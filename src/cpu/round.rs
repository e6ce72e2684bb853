//! The round engine in vectors. Every pixel takes the same grid at the same step, so a run of them
//! goes through each step together.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{dispatch, prelude::*};

use super::Job;
use super::lanes::{NativeFloat, RngLanes, round_lanes};
use crate::engine::Points;
use crate::engine::round::{GridMath, Round, State};
use crate::number::{Format, Rng, Rounding};

/// A run's state stays in the first-level cache.
const RUN: usize = 512;
/// A step is one long chain, so this many vectors take each operation together.
const VECTORS: usize = 2;

pub fn compute(job: Job, round: &Round) -> Vec<[f64; 2]> {
    let points = Points::new(job.grid, job.tile, round.target());
    job.in_runs(
        RUN,
        |first, values| dispatch!(job.cpu.level, simd => in_format(simd, job, round, &points, first, values)),
    )
}

#[inline(always)]
fn in_format<S: Simd>(simd: S, job: Job, round: &Round, points: &Points, first: usize, values: &mut [[f64; 2]]) {
    let rng = [RngLanes::new(simd); VECTORS];
    match round.format {
        Format::F32 => fill(job, round, points, first, values, Math { simd, rng, narrow: |lanes: S::f32s| lanes }),
        _ => fill(job, round, points, first, values, Math { simd, rng, narrow: |lanes: S::f32s| lanes.widen().0 }),
    }
}

#[derive(Clone, Copy)]
struct Group<V>([V; VECTORS]);

macro_rules! for_each_vector {
    ($($operator:ident $method:ident),*) => {$(
        impl<V: Copy + $operator<Output = V>> $operator for Group<V> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for k in 0..VECTORS {
                    self.0[k] = self.0[k].$method(other.0[k]);
                }
                self
            }
        }
    )*};
}
for_each_vector!(Add add, Sub sub, Mul mul, Div div);

#[derive(Clone, Copy)]
struct Math<S: Simd, F> {
    simd: S,
    rng: [RngLanes<S>; VECTORS],
    /// Takes as many of the generator's lanes as the format's vector has.
    narrow: F,
}

impl<S: Simd, V: SimdFloat<S, Element: NativeFloat>, F: Fn(S::f32s) -> V> GridMath for Math<S, F> {
    type Value = Group<V>;

    #[inline(always)]
    fn constant(&self, value: f64) -> Group<V> {
        Group([V::splat(self.simd, NativeFloat::from_f64(value)); VECTORS])
    }

    #[inline(always)]
    fn round(&mut self, rule: Rounding, mut group: Group<V>) -> Group<V> {
        for (value, rng) in group.0.iter_mut().zip(&mut self.rng) {
            *value = round_lanes(
                rule,
                *value,
                #[inline(always)]
                || (self.narrow)(rng.threshold()),
            );
        }
        group
    }

    #[inline(always)]
    fn sign(&self, mut group: Group<V>) -> Group<V> {
        let (zero, one) = (self.constant(0.0).0[0], self.constant(1.0).0[0]);
        for value in &mut group.0 {
            *value = value.abs().simd_gt(zero).select(one.copysign(*value), zero);
        }
        group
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
    let (len, lanes) = (values.len(), VECTORS * V::LEN);
    let (zero, limit) = (math.constant(0.0), math.constant(round.limit).0[0]);
    // Lanes beyond the run's end hold NaN, which has bailed out from the start.
    let [mut re, mut im] = [[V::Element::from_f64(f64::NAN); RUN]; 2];
    points.copy_to(first, [&mut re[..len], &mut im[..len]], NativeFloat::from_raw);
    let mut orbits = Vec::with_capacity(len.div_ceil(lanes));
    for start in (0..len).step_by(lanes) {
        let mut point = [zero; 2];
        for k in 0..VECTORS {
            let places = start + k * V::LEN..start + (k + 1) * V::LEN;
            point[0].0[k] = V::from_slice(math.simd, &re[places.clone()]);
            point[1].0[k] = V::from_slice(math.simd, &im[places]);
        }
        orbits.push((point, State { z: point, total: [zero; 2] }));
    }
    let stochastic = round.rounding == Rounding::Stochastic;
    let key = |index| {
        let [column, row] = job.tile.position(first + index);
        Rng::new(round.seed, column, row).key
    };
    let keys: Vec<u32> = if stochastic { (0..RUN).map(key).collect() } else { Vec::new() };

    for step in 0..round.steps {
        let (spacing, mut any_moved) = (round.spacing(step), false);
        for (number, (point, state)) in orbits.iter_mut().enumerate() {
            let Group([first_norm, second_norm]) = state.z[0] * state.z[0] + state.z[1] * state.z[1];
            let within = [first_norm.simd_le(limit), second_norm.simd_le(limit)];
            if (within[0] | within[1]).all_false() {
                continue;
            }
            if stochastic {
                for (k, rng) in math.rng.iter_mut().enumerate() {
                    rng.set_keys(V::LEN, |lane| keys[number * lanes + k * V::LEN + lane]);
                    rng.begin_step(step);
                }
            }
            let next = round.step(&mut math, spacing, *point, *state);
            for (k, within) in within.into_iter().enumerate() {
                for part in 0..2 {
                    state.z[part].0[k] = within.select(next.z[part].0[k], state.z[part].0[k]);
                    state.total[part].0[k] = within.select(next.total[part].0[k], state.total[part].0[k]);
                }
            }
            any_moved = true;
        }
        if !any_moved || job.progress.is_cancelled() {
            break;
        }
    }
    for (values, (_, state)) in values.chunks_mut(lanes).zip(&orbits) {
        let [re, im] = round.result(*state);
        for (values, (re, im)) in values.chunks_mut(V::LEN).zip(re.0.iter().zip(&im.0)) {
            for (value, (&re, &im)) in values.iter_mut().zip(re.as_slice().iter().zip(im.as_slice())) {
                *value = [re.into(), im.into()];
            }
        }
    }
}
