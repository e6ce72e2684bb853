//! Pixels packed into vectors with no gaps.

use std::marker::PhantomData;

use fearless_simd::prelude::*;

/// The most lanes of any vector.
pub const MAX_LANES: usize = 16;

/// One vector's pixels.
#[derive(Clone, Copy)]
pub struct Slot<V> {
    pub z: [V; 2],
    pub c: [V; 2],
    /// An earlier z. An orbit that comes back to it repeats for ever.
    pub mark: [V; 2],
    /// Where in the run each belongs.
    pub index: [u16; MAX_LANES],
}

/// Lanes beyond `len` hold leftovers, which are computed and ignored.
pub struct Pixels<S, V> {
    pub slots: Vec<Slot<V>>,
    pub len: usize,
    simd: PhantomData<S>,
}

impl<S: Simd, V: SimdBase<S>> Pixels<S, V> {
    const ALL_LANES: u64 = (1 << V::LEN) - 1;

    #[inline(always)]
    pub fn new(slots: Vec<Slot<V>>, len: usize) -> Self {
        Self { slots, len, simd: PhantomData }
    }

    #[inline(always)]
    pub fn occupied(&mut self) -> &mut [Slot<V>] {
        &mut self.slots[..self.len.div_ceil(V::LEN)]
    }

    /// The occupied slots, `N` at a time.
    #[inline(always)]
    pub fn groups<const N: usize>(&mut self) -> &mut [[Slot<V>; N]] {
        &mut self.slots.as_chunks_mut().0[..self.len.div_ceil(N * V::LEN)]
    }

    /// The lanes of the slot at `place` that hold one of `len` pixels.
    #[inline(always)]
    pub fn present(len: usize, place: usize) -> u64 {
        (1 << V::LEN.min(len.saturating_sub(place * V::LEN))) - 1
    }

    /// Adds some lanes of `slot`, in no particular order.
    #[inline(always)]
    pub fn push(&mut self, slot: &Slot<V>, mut lanes: u64) {
        if lanes == Self::ALL_LANES {
            // A whole vector goes in before the partly filled one, if there is any.
            self.slots.push(*slot);
            let last = self.slots.len() - 1;
            if last != self.len / V::LEN {
                self.slots.swap(last, last - 1);
            }
            self.len += V::LEN;
            return;
        }
        while lanes != 0 {
            if self.len.is_multiple_of(V::LEN) {
                self.slots.push(*slot);
            }
            Self::copy_lane(slot, lanes.trailing_zeros() as usize, &mut self.slots[self.len / V::LEN], self.len);
            self.len += 1;
            lanes &= lanes - 1;
        }
    }

    /// Fills the `vacated` lanes from the end. It goes backwards, so that whatever lies beyond the
    /// current vacancy is live.
    #[inline(always)]
    pub fn fill(&mut self, vacated: &mut Vec<(usize, u64)>) {
        let Self { slots, len, .. } = self;
        while let Some((place, mut lanes)) = vacated.pop() {
            if lanes == Self::ALL_LANES {
                let last_full = *len / V::LEN - 1;
                slots[place] = slots[last_full];
                if !len.is_multiple_of(V::LEN) {
                    slots[last_full] = slots[last_full + 1];
                }
                *len -= V::LEN;
                continue;
            }
            while lanes != 0 {
                let lane = lanes.ilog2();
                *len -= 1;
                match slots.get_disjoint_mut([*len / V::LEN, place]) {
                    Ok([last, slot]) => Self::copy_lane(last, *len, slot, lane as usize),
                    Err(_) => Self::copy_lane(&{ slots[place] }, *len, &mut slots[place], lane as usize),
                }
                lanes ^= 1 << lane;
            }
        }
    }

    #[inline(always)]
    fn copy_lane(from: &Slot<V>, from_lane: usize, to: &mut Slot<V>, to_lane: usize) {
        let (from_lane, to_lane) = (from_lane % V::LEN, to_lane % V::LEN);
        for part in 0..2 {
            to.z[part][to_lane] = from.z[part][from_lane];
            to.c[part][to_lane] = from.c[part][from_lane];
            to.mark[part][to_lane] = from.mark[part][from_lane];
        }
        to.index[to_lane] = from.index[from_lane];
    }
}
