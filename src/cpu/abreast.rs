//! The escape loop for formats whose every operation is long.
//!
//! Several vectors take a step in turn, so the processor overlaps them, and the code of a step stands once.
//! Beside such a step a test costs little, so a lane takes the next pixel as soon as its own has left.

use fearless_simd::prelude::*;

use super::escape::Run;
use super::formula::ones;
use super::lanes::Batch;
use crate::engine::escape::{advance, square};
use crate::engine::{Count, smooth};
use crate::number::Rng;

const VECTORS: usize = 8;
const MAX_SEATS: usize = u64::BITS as usize;
/// Steps between two looks for orbits that repeat, or have run out of iterations.
const REVIEW: u64 = 32;

/// The pixel in one lane.
#[derive(Clone, Copy, Default)]
struct Seat {
    index: usize,
    /// The time of its step 0.
    began: u64,
    /// The step from which its mark moves on.
    next_mark: u64,
    /// With this key, the common time draws the random numbers of its own step.
    key: u32,
}

/// The sets of seats have a bit for each.
struct Pixels<V> {
    z: [[V; 2]; VECTORS],
    c: [[V; 2]; VECTORS],
    /// An earlier z that was tested. An orbit that comes back to it repeats for ever.
    mark: [[V; 2]; VECTORS],
    seats: [Seat; MAX_SEATS],
    live: u64,
    marked: u64,
}

#[inline(always)]
pub fn fill<S: Simd, L: Batch<S>>(run: Run, lanes: L, counts: &mut [Count]) {
    let (Run { job, escape, points, first }, len) = (run, L::Word::LEN);
    let (mut math, zero) = (lanes, [[lanes.zero(); 2]; VECTORS]);
    let (mut rngs, mut before) = ([*math.rng(); VECTORS], zero);
    let mut pixels = Pixels { z: zero, c: zero, mark: zero, seats: [Seat::default(); _], live: 0, marked: 0 };
    let (mut waiting, seeks_cycles) = (0..counts.len(), job.cpu.shortcuts && !escape.system.is_stochastic());
    for time in 0u64.. {
        // Step 0 has no escape test.
        let tested = pixels.live;
        for (seat, index) in ones(!pixels.live & u64::MAX >> (MAX_SEATS - VECTORS * len)).zip(&mut waiting) {
            let (k, lane, (z, c)) = (seat / len, seat % len, escape.start(points.get(first + index)));
            for part in 0..2 {
                lanes.put(&mut pixels.z[k][part], lane, z[part]);
                lanes.put(&mut pixels.c[k][part], lane, c[part]);
            }
            pixels.seats[seat] = Seat { index, began: time, next_mark: 1, key: 0 };
            if escape.system.is_stochastic() {
                let key = escape.rng(job.tile.position(first + index)).key;
                pixels.seats[seat].key = key.wrapping_sub((time as u32).wrapping_mul(Rng::STEP_STRIDE));
                rngs[k].set_keys(len, |lane| pixels.seats[k * len + lane].key);
            }
            (pixels.live, pixels.marked) = (pixels.live | 1 << seat, pixels.marked & !(1 << seat));
        }
        if pixels.live == 0 {
            return;
        }

        if time.is_multiple_of(REVIEW) {
            if job.progress.is_cancelled() {
                return;
            }
            pixels.review::<S, L>(time, escape.iterations, seeks_cycles);
        }
        let mut escaped = 0;
        for k in (0..VECTORS).filter(|k| pixels.live >> (k * len) & ((1 << len) - 1) != 0) {
            (*math.rng(), before[k]) = (rngs[k], pixels.z[k]);
            let squares = square(&mut math, escape.formula, time as u32, &pixels.z[k]);
            escaped |= math.escaped(&squares.norm).to_bitmask() << (k * len);
            pixels.z[k] = advance(&mut math, escape.formula, &squares, &pixels.c[k]);
        }
        escaped &= tested & pixels.live;
        for seat in ones(escaped) {
            let (Seat { index, began, .. }, k, lane) = (pixels.seats[seat], seat / len, seat % len);
            if time - began <= escape.iterations.into() {
                let z = [lanes.rough(&before[k][0], lane), lanes.rough(&before[k][1], lane)];
                let c = [lanes.rough(&pixels.c[k][0], lane), lanes.rough(&pixels.c[k][1], lane)];
                counts[index] =
                    Count { steps: (time - began) as u32, fraction: smooth::fraction(escape.formula, z, c) };
            }
        }
        pixels.live &= !escaped;
    }
}

impl<V> Pixels<V> {
    /// Lets the orbits go that are known to stay inside, and moves the others' marks on.
    #[inline(always)]
    fn review<S: Simd, L: Batch<S, Value = V>>(&mut self, time: u64, iterations: u32, seeks_cycles: bool) {
        for seat in ones(self.live) {
            let (k, lane, step) = (seat / L::Word::LEN, seat % L::Word::LEN, time - self.seats[seat].began);
            let (moves_on, mut repeats) = (step >= self.seats[seat].next_mark, self.marked >> seat & 1 == 1);
            for part in 0..if seeks_cycles { 2 } else { 0 } {
                for (now, mark) in L::words(&mut self.z[k][part]).iter().zip(L::words(&mut self.mark[k][part])) {
                    repeats &= now[lane] == mark[lane];
                    if moves_on {
                        mark[lane] = now[lane];
                    }
                }
            }
            if moves_on && seeks_cycles {
                (self.seats[seat].next_mark, self.marked) = (2 * step, self.marked | 1 << seat);
            }
            self.live &= !(u64::from(repeats || step > iterations.into()) << seat);
        }
    }
}
