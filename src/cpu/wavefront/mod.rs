//! The escape loop over many pixels at once, all at the same step.
//!
//! The pixels advance a block of steps at a time, with one exit test a block, and the places of those
//! that left are filled from the end. So every lane is always busy, and the hot loop has no branch.
//! The exact step of an escape is found afterwards, by a [`Block`] of one of two kinds.

mod finish;
mod pixels;
mod record;
mod replay;

use fearless_simd::prelude::*;
use finish::Finish;
use pixels::{Pixels, Slot};
pub use record::Record;
pub use replay::Replay;

use super::escape::Run;
use super::lanes::Lanes;
use crate::engine::Count;
use crate::engine::escape::{advance, square};
use crate::scene::Quadratic;

/// A way to take the pixels through a block, `VECTORS` vectors at a time.
pub trait Block<S: Simd, L: Lanes<S>> {
    const VECTORS: usize;

    fn new() -> Self;
    /// How many steps to take between exit tests, from `step` on.
    fn length(step: u32) -> u32;
    /// Takes `steps` steps from the `first`. It finishes the pixels that escape, and vacates their
    /// lanes and those of orbits that repeat.
    fn advance(&mut self, wave: &mut Wavefront<S, L>, formula: Quadratic, first: u32, steps: u32);
}

pub struct Wavefront<'a, S: Simd, L: Lanes<S>> {
    simd: S,
    lanes: L,
    live: Pixels<S, L::Vector>,
    /// The slots of `live` that lost pixels in the current block, in rising order, and which lanes.
    vacated: Vec<(usize, u64)>,
    /// Each sample's key for stochastic rounding.
    keys: Vec<u32>,
    seeks_cycles: bool,
    finish: Finish<'a, S, L>,
}

impl<'a, S: Simd, L: Lanes<S>> Wavefront<'a, S, L> {
    const LANES: usize = L::Vector::LEN;

    /// Fills `counts`. The `formula` is the run's; a caller that passes a constant gets a loop with no branch on it.
    #[inline(always)]
    pub fn run<B: Block<S, L>>(run: Run, simd: S, lanes: L, formula: Quadratic, counts: &'a mut [Count]) {
        let (mut wave, mut block) = (Self::new(run, simd, lanes, B::VECTORS, counts), B::new());
        if let Some([re, im]) = run.escape.julia {
            let c = [L::Vector::splat(simd, lanes.decode(re)), L::Vector::splat(simd, lanes.decode(im))];
            wave.start_julia(formula, c);
        }
        let (mut step, mut next_mark) = (1, 48);
        while wave.live.len > 0 && step <= run.escape.iterations && !run.job.progress.is_cancelled() {
            if step >= next_mark {
                next_mark = step.saturating_mul(2);
                wave.live.occupied().iter_mut().for_each(|slot| slot.mark = slot.z);
            }
            let steps = B::length(step).min(run.escape.iterations + 1 - step);
            block.advance(&mut wave, formula, step, steps);
            wave.live.fill(&mut wave.vacated);
            step += steps;
        }
        wave.finish.flush(formula);
    }

    #[inline(always)]
    fn new(run: Run, simd: S, lanes: L, vectors: usize, counts: &'a mut [Count]) -> Self {
        let len = counts.len();
        let capacity = len.next_multiple_of(vectors * Self::LANES);
        let [mut re, mut im] = [(); 2].map(|()| vec![lanes.decode(0); capacity]);
        run.points.copy_to(run.first, [&mut re[..len], &mut im[..len]], |raw| lanes.decode(raw));
        let mut slots = Vec::with_capacity(capacity / Self::LANES);
        for (number, (re, im)) in re.chunks_exact(Self::LANES).zip(im.chunks_exact(Self::LANES)).enumerate() {
            let point = [L::Vector::from_slice(simd, re), L::Vector::from_slice(simd, im)];
            let index = std::array::from_fn(|lane| (number * Self::LANES + lane) as u16);
            // In the parameter plane, step 0 takes zero to c exactly, in every format.
            slots.push(Slot { z: point, c: point, mark: point, index });
        }
        let key = |index| run.escape.rng(run.job.tile.position(run.first + index)).key;
        Self {
            simd,
            lanes,
            vacated: Vec::with_capacity(slots.len()),
            live: Pixels::new(slots, len),
            keys: if lanes.is_stochastic() { (0..capacity).map(key).collect() } else { Vec::new() },
            seeks_cycles: run.job.cpu.shortcuts && !lanes.is_stochastic(),
            finish: Finish::new(lanes, counts),
        }
    }

    /// Takes step 0, which has no escape test.
    #[inline(always)]
    fn start_julia(&mut self, formula: Quadratic, c: [L::Vector; 2]) {
        for slot in &mut self.live.slots {
            let mut a = with_rng(self.lanes, &self.keys, slot);
            let squares = square(&mut a, formula, 0, &slot.z);
            (slot.z, slot.c) = (advance(&mut a, formula, &squares, &c), c);
            // An orbit that came back to z₀ would be tested there for the first time, and might escape.
            slot.mark = slot.z;
        }
    }
}

/// The arithmetic with the random numbers of a slot's pixels.
#[inline(always)]
fn with_rng<S: Simd, L: Lanes<S>>(mut lanes: L, keys: &[u32], slot: &Slot<L::Vector>) -> L {
    if lanes.is_stochastic() {
        lanes.set_keys(|lane| keys[usize::from(slot.index[lane])]);
    }
    lanes
}
