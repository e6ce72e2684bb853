//! Escaped pixels waiting for their fractions, which are computed many at a time.

use fearless_simd::prelude::*;

use super::pixels::Slot;
use crate::cpu::lanes::Lanes;
use crate::engine::{Count, smooth};
use crate::scene::Quadratic;

const BATCH: usize = 32;

type Element<S, L> = <<L as Lanes<S>>::Vector as SimdBase<S>>::Element;

pub struct Finish<'a, S: Simd, L: Lanes<S>> {
    /// z and c, as re and im.
    values: [[Element<S, L>; BATCH]; 4],
    steps: [u32; BATCH],
    index: [u16; BATCH],
    len: usize,
    lanes: L,
    counts: &'a mut [Count],
}

impl<'a, S: Simd, L: Lanes<S>> Finish<'a, S, L> {
    #[inline(always)]
    pub fn new(lanes: L, counts: &'a mut [Count]) -> Self {
        Self { values: [[lanes.decode(0); BATCH]; 4], steps: [0; BATCH], index: [0; BATCH], len: 0, lanes, counts }
    }

    /// Takes one lane of `slot`, which escaped from that lane of `z` at `step`.
    #[inline(always)]
    pub fn push_lane(
        &mut self,
        formula: Quadratic,
        slot: &Slot<L::Vector>,
        z: &[L::Vector; 2],
        lane: usize,
        step: u32,
    ) {
        if self.len >= BATCH {
            self.flush(formula);
        }
        let (place, lane) = (self.len % BATCH, lane % L::Vector::LEN);
        let [x, y, cx, cy] = &mut self.values;
        (x[place], y[place], cx[place], cy[place]) = (z[0][lane], z[1][lane], slot.c[0][lane], slot.c[1][lane]);
        (self.steps[place], self.index[place], self.len) = (step, slot.index[lane], place + 1);
    }

    /// Likewise for the first `present` lanes, with each one's step.
    #[inline(always)]
    pub fn push_vector(
        &mut self,
        formula: Quadratic,
        slot: &Slot<L::Vector>,
        z: &[L::Vector; 2],
        present: usize,
        step: impl Fn(usize) -> u32,
    ) {
        if self.len > BATCH - L::Vector::LEN {
            self.flush(formula);
        }
        let places = self.len..self.len + L::Vector::LEN;
        let [x, y, cx, cy] = &mut self.values;
        z[0].store_slice(&mut x[places.clone()]);
        z[1].store_slice(&mut y[places.clone()]);
        slot.c[0].store_slice(&mut cx[places.clone()]);
        slot.c[1].store_slice(&mut cy[places.clone()]);
        for (lane, steps) in self.steps[places.clone()].iter_mut().enumerate() {
            *steps = step(lane);
        }
        self.index[places].copy_from_slice(&slot.index[..L::Vector::LEN]);
        self.len += present;
    }

    #[inline(always)]
    pub fn flush(&mut self, formula: Quadratic) {
        let len = std::mem::take(&mut self.len);
        let mut fractions = [0.0; BATCH];
        let (lanes, [x, y, cx, cy]) = (&self.lanes, &self.values);
        // All of them, used or not: a loop of known length becomes pure vector code.
        for (k, fraction) in fractions.iter_mut().enumerate() {
            let z = [lanes.approximate(x[k]), lanes.approximate(y[k])];
            *fraction = smooth::fraction(formula, z, [lanes.approximate(cx[k]), lanes.approximate(cy[k])]);
        }
        for ((&index, &steps), fraction) in self.index[..len].iter().zip(&self.steps).zip(fractions) {
            self.counts[usize::from(index)] = Count { steps, fraction };
        }
    }
}
