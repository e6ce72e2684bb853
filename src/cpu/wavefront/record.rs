//! A block that writes down each of its steps, and looks an escape up afterwards. It suits emulated
//! formats, whose step costs far more than storing it.

use fearless_simd::prelude::*;

use super::{Block, Pixels, Wavefront, with_rng};
use crate::cpu::lanes::Lanes;
use crate::engine::escape::{advance, square};
use crate::scene::Quadratic;

/// Enough to hide the latency of a step. More would not fit the registers.
const VECTORS: usize = 4;

/// Written out, since the compiler leaves a long body in a loop, and then z in memory.
macro_rules! each_vector {
    ($k:ident, $body:block) => {
        each_vector!($k, $body, 0 1 2 3)
    };
    ($k:ident, $body:block, $($number:literal)*) => {
        $({
            let $k = $number;
            $body
        })*
    };
}

#[derive(Clone, Copy)]
struct Entry<V> {
    /// As the step began.
    z: [V; 2],
    /// A norm that has escaped if any so far in the block has.
    farthest: V,
}

pub struct Record<V> {
    steps: Vec<[Entry<V>; VECTORS]>,
}

impl<S: Simd, L: Lanes<S>> Block<S, L> for Record<L::Vector> {
    const VECTORS: usize = VECTORS;

    #[inline(always)]
    fn new() -> Self {
        Self { steps: Vec::new() }
    }

    #[inline(always)]
    fn length(step: u32) -> u32 {
        if step < 64 { 8 } else { 16 }
    }

    #[inline(always)]
    fn advance(&mut self, wave: &mut Wavefront<S, L>, formula: Quadratic, first: u32, steps: u32) {
        let Wavefront { simd, lanes, live, vacated, keys, seeks_cycles, finish } = wave;
        let (mut shared, len) = (*lanes, live.len);
        let (zero, seeking) = (L::Vector::splat(*simd, shared.decode(0)), if *seeks_cycles { u64::MAX } else { 0 });
        self.steps.resize(steps as usize, [Entry { z: [zero; 2], farthest: zero }; VECTORS]);
        let record = self.steps.as_mut_slice();
        for (number, group) in live.groups::<VECTORS>().iter_mut().enumerate() {
            let (mut z, mut own, mut farthest) = ([[zero; 2]; VECTORS], [shared; VECTORS], [zero; VECTORS]);
            for k in 0..VECTORS {
                (z[k], own[k]) = (group[k].z, with_rng(shared, keys, &group[k]));
            }
            for (step, entries) in (first..).zip(record.iter_mut()) {
                each_vector!(k, {
                    // Without random numbers the vectors share one arithmetic, so that its constants stay in registers.
                    let a = if L::HAS_RNG { &mut own[k] } else { &mut shared };
                    entries[k].z = z[k];
                    let squares = square(a, formula, step, &z[k]);
                    farthest[k] = a.farther(squares.norm, farthest[k]);
                    entries[k].farthest = farthest[k];
                    z[k] = advance(a, formula, &squares, &group[k].c);
                });
            }
            let (mut escaped, mut finished) = ([0; VECTORS], [0; VECTORS]);
            for k in 0..VECTORS {
                let repeats = z[k][0].simd_eq(group[k].mark[0]) & z[k][1].simd_eq(group[k].mark[1]);
                escaped[k] = shared.escaped(&farthest[k]).to_bitmask();
                (finished[k], group[k].z) = (escaped[k] | repeats.to_bitmask() & seeking, z[k]);
            }
            if finished.iter().fold(0, |any, lanes| any | lanes) == 0 {
                continue;
            }
            let mut steps_outside = [L::Mask::splat(*simd, false).to_vector(); VECTORS];
            for entries in record.iter() {
                for k in 0..VECTORS {
                    // A true lane is −1.
                    steps_outside[k] -= shared.escaped(&entries[k].farthest).to_vector();
                }
            }
            for (k, slot) in group.iter().enumerate().filter(|&(k, _)| finished[k] != 0) {
                let place = number * VECTORS + k;
                let present = Pixels::<S, L::Vector>::present(len, place);
                vacated.push((place, finished[k] & present));
                let mut left = escaped[k] & present;
                while left != 0 {
                    let lane = left.trailing_zeros() as usize % L::Vector::LEN;
                    let taken = steps - steps_outside[k][lane].into() as u32;
                    finish.push_lane(formula, slot, &record[taken as usize][k].z, lane, first + taken);
                    left &= left - 1;
                }
            }
        }
    }
}
