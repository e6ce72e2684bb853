//! The lattice engine's tuned path. A small torus is solved whole, visiting each of its points once.
//! Elsewhere each lattice point under the tile is followed once, in vectors where they are exact.

use fearless_simd::{dispatch, prelude::*};
use rayon::prelude::*;

use super::lanes::round_lanes;
use super::{Job, lattice_program};
use crate::engine::lattice::{Lattice, Map, Point};
use crate::engine::{Count, Points};
use crate::number::Rounding;
use crate::scene::{Fraction, LatticeMap, LatticeSettings};

/// Solving a torus takes 8 bytes a point, and cannot be cancelled.
pub const MAX_SOLVED_WRAP: u32 = 2048;
const RUN: usize = 1024;

pub fn compute(job: Job, lattice: &Lattice) -> Vec<Count> {
    let points = Points::new(job.grid, job.tile, lattice.target());
    let start = |index| points.get(index).map(|raw| raw as i32);
    let wrap = lattice.settings.wrap;
    if (1..=MAX_SOLVED_WRAP).contains(&wrap) {
        // No thread may wait on the lock while it has a share of the work that the lock guards.
        let lengths = lattice.torus.get().unwrap_or_else(|| {
            let lengths = solve_torus(lattice);
            lattice.torus.get_or_init(|| lengths)
        });
        return job.in_runs(16 * RUN, |first, counts| {
            for (index, count) in (first..).zip(counts) {
                let length = lengths[place(start(index), wrap) as usize];
                *count = Count::whole(if length <= lattice.iterations { length } else { 0 });
            }
        });
    }

    // Zoomed in, a sample mostly stands on the same lattice point as one to its left or above it.
    let width = job.tile.width as usize;
    let twin = |index: usize| {
        [1, width].into_iter().filter_map(|back| index.checked_sub(back)).find(|&other| start(other) == start(index))
    };
    let mut counts = job.in_runs(RUN, |first, counts: &mut [Count]| {
        let fresh: Vec<usize> = (first..first + counts.len()).filter(|&index| twin(index).is_none()).collect();
        let starts: Vec<Point> = fresh.iter().map(|&index| start(index)).collect();
        let lengths = match &lattice.map {
            &Map::Named(map) => dispatch!(job.cpu.level, simd => follow(simd, job, lattice, map, &starts)),
            Map::Statements(program) => lattice_program::follow(job, lattice, program, &starts),
        };
        for (index, length) in fresh.into_iter().zip(lengths) {
            counts[index - first] = Count::whole(length);
        }
    });
    for index in 0..counts.len() {
        counts[index] = counts[twin(index).unwrap_or(index)];
    }
    counts
}

fn place([x, y]: Point, wrap: u32) -> u32 {
    y as u32 * wrap + x as u32
}

/// Tail plus period of every point, whatever the iteration limit. That of an orbit that is given up is
/// beyond every limit.
fn solve_torus(lattice: &Lattice) -> Vec<u32> {
    const ON_PATH: u32 = u32::MAX;
    const GIVEN_UP: u32 = 1 << 31;
    let wrap = lattice.settings.wrap;
    // An orbit that is given up goes to one more place, after the torus's own.
    let successor = |from: u32| {
        lattice.next([(from % wrap) as i32, (from / wrap) as i32]).map_or(wrap * wrap, |to| place(to, wrap))
    };
    let successors: Vec<u32> = (0..wrap * wrap).into_par_iter().map(successor).collect();
    let (mut lengths, mut path) = (vec![0; successors.len()], Vec::new());
    lengths.push(GIVEN_UP);
    for start in 0..successors.len() {
        let mut at = start;
        while lengths[at] == 0 {
            lengths[at] = ON_PATH;
            path.push(at);
            at = successors[at] as usize;
        }
        if lengths[at] == ON_PATH {
            let tail = path.iter().rposition(|&point| point == at).unwrap_or(0);
            let period = (path.len() - tail) as u32;
            path.drain(tail..).for_each(|point| lengths[point] = period);
        }
        for (length, point) in (lengths[at] + 1..).zip(path.drain(..).rev()) {
            lengths[point] = length;
        }
    }
    lengths
}

#[inline(always)]
fn follow<S: Simd>(simd: S, job: Job, lattice: &Lattice, map: LatticeMap, starts: &[Point]) -> Vec<u32> {
    let LatticeSettings { matrix, delta, epsilon, .. } = &lattice.settings;
    let factors = if map == LatticeMap::Linear { &matrix[..] } else { &[*delta, *epsilon] };
    let cancelled = || job.progress.is_cancelled();
    // A product below 2⁵¹ is exact, and its quotient cannot round onto a whole or a half.
    if factors.iter().any(|factor| factor.numerator.unsigned_abs() >= 1 << 20) {
        return starts.iter().map(|&start| lattice.length(start, cancelled)).collect();
    }
    let mut lengths = vec![0; starts.len()];
    for (starts, lengths) in starts.chunks(VECTORS * S::f64s::LEN).zip(lengths.chunks_mut(VECTORS * S::f64s::LEN)) {
        periods(simd, job, lattice, map, starts, lengths);
        if has_no_tails(map) {
            continue;
        }
        for (&start, length) in starts.iter().zip(lengths).filter(|(_, period)| **period != 0) {
            let next = |point| if cancelled() { None } else { lattice.next(point) };
            *length = lattice.first_revisit(start, *length, next).unwrap_or(0);
        }
    }
    lengths
}

/// Minsky's map is two shears, which can be undone, so an orbit can only close on its start.
fn has_no_tails(map: LatticeMap) -> bool {
    map == LatticeMap::Minsky
}

const VECTORS: usize = 4;

/// Brent's method, as in the scalar definition, for one group of vectors.
#[inline(always)]
fn periods<S: Simd>(simd: S, job: Job, lattice: &Lattice, map: LatticeMap, starts: &[Point], periods: &mut [u32]) {
    let mut points = [[S::f64s::splat(simd, f64::NAN); 2]; VECTORS];
    for (lane, start) in starts.iter().enumerate() {
        for part in 0..2 {
            points[lane / S::f64s::LEN][part][lane % S::f64s::LEN] = start[part].into();
        }
    }
    let (mut open, mut marked_at) = (u64::MAX >> (64 - starts.len()), 0);
    while marked_at <= lattice.iterations {
        let marks = points;
        let patience = if has_no_tails(map) { lattice.iterations } else { lattice.patience(marked_at) };
        for waited in 1..=patience {
            let (mut closed, mut lost) = (0, 0);
            for k in 0..VECTORS {
                let within = points[k][0].abs().simd_lt(f64::from(LatticeSettings::BOUND))
                    & points[k][1].abs().simd_lt(f64::from(LatticeSettings::BOUND));
                points[k] = next::<S>(lattice, map, points[k]);
                closed |= (points[k][0].simd_eq(marks[k][0]) & points[k][1].simd_eq(marks[k][1])).to_bitmask()
                    << (k * S::f64s::LEN);
                lost |= (!within).to_bitmask() << (k * S::f64s::LEN);
            }
            open &= !lost;
            while closed & open != 0 {
                let lane = (closed & open).trailing_zeros();
                periods[lane as usize] = waited;
                open ^= 1 << lane;
            }
            if open == 0 || job.progress.is_cancelled() {
                return;
            }
        }
        if has_no_tails(map) {
            return;
        }
        marked_at += patience;
    }
}

#[inline(always)]
fn next<S: Simd>(lattice: &Lattice, map: LatticeMap, [x, y]: [S::f64s; 2]) -> [S::f64s; 2] {
    let LatticeSettings { matrix: [a, b, c, d], delta, epsilon, wrap, .. } = lattice.settings;
    let rule = lattice.rounding;
    match map {
        LatticeMap::Linear => [
            settle::<S>(product::<S>(rule, a, x) + product::<S>(rule, b, y), wrap),
            settle::<S>(product::<S>(rule, c, x) + product::<S>(rule, d, y), wrap),
        ],
        LatticeMap::Minsky => {
            let x = settle::<S>(x - product::<S>(rule, delta, y), wrap);
            [x, settle::<S>(y + product::<S>(rule, epsilon, x), wrap)]
        }
    }
}

#[inline(always)]
fn product<S: Simd>(rule: Rounding, factor: Fraction, coordinate: S::f64s) -> S::f64s {
    let exact = coordinate * f64::from(factor.numerator);
    if factor.denominator == 1 { exact } else { round_lanes(rule, exact / f64::from(factor.denominator), || exact) }
}

#[inline(always)]
fn settle<S: Simd>(value: S::f64s, wrap: u32) -> S::f64s {
    if wrap == 0 { value } else { value - (value / f64::from(wrap)).floor() * f64::from(wrap) }
}
