//! A block that keeps nothing, and walks the pixels that escaped through it again. It suits the
//! processor's own floats, whose step is so short that storing it would show.

use fearless_simd::prelude::*;

use super::{Block, Pixels, Wavefront};
use crate::cpu::lanes::{NativeFloat, NativeLanes};
use crate::engine::escape::{advance, square};
use crate::number::Arithmetic;
use crate::scene::Quadratic;

/// The second walk needs more registers a vector, so it takes fewer at a time.
const REPLAYED: usize = 3;

pub struct Replay<S, V, const VECTORS: usize> {
    /// The pixels that escaped in the current block, as they were before it.
    leaving: Pixels<S, V>,
    /// Whether an orbit that has escaped is known to stay outside.
    escape_is_final: bool,
}

impl<S: Simd, V, const VECTORS: usize> Block<S, NativeLanes<S, V>> for Replay<S, V, VECTORS>
where
    V: SimdFloat<S, Element: NativeFloat + SimdElement<Mask: Into<i64>>>,
{
    const VECTORS: usize = VECTORS;

    #[inline(always)]
    fn new() -> Self {
        Self { leaving: Pixels::new(Vec::new(), 0), escape_is_final: false }
    }

    #[inline(always)]
    fn length(step: u32) -> u32 {
        match step {
            ..8 => 8,
            8..24 => 16,
            24..512 => 32,
            _ => 64,
        }
    }

    #[inline(always)]
    fn advance(&mut self, wave: &mut Wavefront<S, NativeLanes<S, V>>, formula: Quadratic, first: u32, steps: u32) {
        // The points that spoil this are far out, and soon gone.
        if !self.escape_is_final {
            self.escape_is_final = true;
            for slot in wave.live.occupied() {
                self.escape_is_final = self.escape_is_final && wave.lanes.escape_is_final(slot.c);
            }
        }
        self.leaving.slots.reserve(wave.live.slots.len() + REPLAYED);
        if self.escape_is_final {
            self.walk::<true>(wave, formula, first, steps);
        } else {
            self.walk::<false>(wave, formula, first, steps);
        }
        self.walk_again(wave, formula, first, steps);
    }
}

impl<S: Simd, V, const VECTORS: usize> Replay<S, V, VECTORS>
where
    V: SimdFloat<S, Element: NativeFloat + SimdElement<Mask: Into<i64>>>,
{
    /// With `LAST_ONLY`, only the block's last step is tested.
    #[inline(always)]
    fn walk<const LAST_ONLY: bool>(
        &mut self,
        wave: &mut Wavefront<S, NativeLanes<S, V>>,
        formula: Quadratic,
        first: u32,
        steps: u32,
    ) {
        let Wavefront { simd, lanes: a, live, vacated, seeks_cycles, .. } = wave;
        let (last, len, seeks_cycles) = (first + steps - 1, live.len, V::Mask::splat(*simd, *seeks_cycles));
        for (number, group) in live.groups::<VECTORS>().iter_mut().enumerate() {
            let (mut z, mut outside) = ([group[0].z; VECTORS], [V::Mask::splat(*simd, false); VECTORS]);
            for k in 0..VECTORS {
                z[k] = group[k].z;
            }
            for step in first..last {
                for k in 0..VECTORS {
                    let squares = square(a, formula, step, &z[k]);
                    if !LAST_ONLY {
                        outside[k] |= a.escaped(&squares.norm);
                    }
                    z[k] = advance(a, formula, &squares, &group[k].c);
                }
            }
            let (mut escaped, mut finished) = ([0; VECTORS], [0; VECTORS]);
            for k in 0..VECTORS {
                let squares = square(a, formula, last, &z[k]);
                let outside = outside[k] | a.escaped(&squares.norm);
                let z = advance(a, formula, &squares, &group[k].c);
                let repeats = z[0].simd_eq(group[k].mark[0]) & z[1].simd_eq(group[k].mark[1]) & seeks_cycles;
                (escaped[k], finished[k]) = (outside.to_bitmask(), (outside | repeats).to_bitmask());
                // A pixel that escaped keeps the z from which it is walked again.
                group[k].z = [outside.select(group[k].z[0], z[0]), outside.select(group[k].z[1], z[1])];
            }
            if finished.iter().fold(0, |any, lanes| any | lanes) == 0 {
                continue;
            }
            for (k, slot) in group.iter().enumerate().filter(|&(k, _)| finished[k] != 0) {
                let place = number * VECTORS + k;
                let present = Pixels::<S, V>::present(len, place);
                vacated.push((place, finished[k] & present));
                self.leaving.push(slot, escaped[k] & present);
            }
        }
    }

    /// Each leaving pixel stops where it escapes.
    #[inline(always)]
    fn walk_again(&mut self, wave: &mut Wavefront<S, NativeLanes<S, V>>, formula: Quadratic, first: u32, steps: u32) {
        let (Wavefront { simd, lanes: a, finish, .. }, Pixels { slots, len, .. }) = (wave, &mut self.leaving);
        let Some(&filler) = slots.last() else { return };
        slots.resize(slots.len().next_multiple_of(REPLAYED), filler);
        let mut left = std::mem::take(len);
        for group in slots.as_chunks::<REPLAYED>().0 {
            let (mut z, mut inside) = ([filler.z; REPLAYED], [V::Mask::splat(*simd, true); REPLAYED]);
            for k in 0..REPLAYED {
                z[k] = group[k].z;
            }
            let mut taken = [V::Mask::splat(*simd, false).to_vector(); REPLAYED];
            for step in first..first + steps - 1 {
                for k in 0..REPLAYED {
                    let squares = square(a, formula, step, &z[k]);
                    inside[k] = !a.escaped(&squares.norm);
                    let next = advance(a, formula, &squares, &group[k].c);
                    z[k] = [inside[k].select(next[0], z[k][0]), inside[k].select(next[1], z[k][1])];
                    // A true lane is −1.
                    taken[k] -= inside[k].to_vector();
                }
                if (inside[0] | inside[1] | inside[2]).all_false() {
                    break;
                }
            }
            for k in 0..REPLAYED {
                let present = V::LEN.min(left);
                finish.push_vector(formula, &group[k], &z[k], present, |lane| first + taken[k][lane].into() as u32);
                left -= present;
            }
        }
        slots.clear();
    }
}
