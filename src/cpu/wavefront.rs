//! The escape loop over many pixels at once, all at the same step.
//!
//! The pixels advance a block of steps at a time, with one exit test a block. Those that escaped
//! somewhere in it are set aside and walked through it again to find the exact step, and their
//! places are filled from the end. So every lane is always busy, and the hot loop has no branch.

use fearless_simd::prelude::*;

use super::escape::Run;
use super::lanes::Lanes;
use crate::engine::escape::{advance, square};
use crate::engine::{Count, smooth};
use crate::scene::Formula;

/// The most lanes of any vector.
const MAX_LANES: usize = 16;
/// The second walk needs more registers a vector, so it takes fewer at a time.
const REPLAYED: usize = 3;

/// One vector's pixels.
#[derive(Clone, Copy)]
struct Slot<V> {
    z: [V; 2],
    c: [V; 2],
    /// An earlier z. An orbit that comes back to it repeats for ever.
    mark: [V; 2],
    /// Where in the run each belongs.
    index: [u16; MAX_LANES],
}

/// Pixels packed into slots. Lanes beyond `len` hold leftovers, which are computed and ignored.
struct Pixels<V> {
    slots: Vec<Slot<V>>,
    len: usize,
}

/// With `MANDELBROT`, the formula is known to the compiler.
pub struct Wavefront<'a, S: Simd, L: Lanes<S>, const VECTORS: usize, const MANDELBROT: bool> {
    run: Run<'a>,
    simd: S,
    lanes: L,
    live: Pixels<L::Vector>,
    /// The pixels that escaped in the current block, as they were before it.
    leaving: Pixels<L::Vector>,
    /// The slots of `live` that lost pixels in the current block, in rising order, and which lanes.
    vacated: Vec<(usize, u64)>,
    /// Each sample's key for stochastic rounding.
    keys: Vec<u32>,
}

impl<'a, S: Simd, L: Lanes<S>, const VECTORS: usize, const MANDELBROT: bool> Wavefront<'a, S, L, VECTORS, MANDELBROT> {
    const LANES: usize = L::Vector::LEN;
    const ALL_LANES: u64 = (1 << Self::LANES) - 1;

    #[inline(always)]
    pub fn new(run: Run<'a>, simd: S, lanes: L, len: usize) -> Self {
        let capacity = len.next_multiple_of(VECTORS * Self::LANES);
        let [mut re, mut im] = [(); 2].map(|()| vec![lanes.decode(0); capacity]);
        run.points.copy_to(run.first, [&mut re[..len], &mut im[..len]], |raw| lanes.decode(raw));
        let mut slots = Vec::with_capacity(capacity / Self::LANES);
        for (number, (re, im)) in re.chunks_exact(Self::LANES).zip(im.chunks_exact(Self::LANES)).enumerate() {
            let point = [L::Vector::from_slice(simd, re), L::Vector::from_slice(simd, im)];
            let index = std::array::from_fn(|lane| (number * Self::LANES + lane) as u16);
            // In the parameter plane, step 0 takes zero to c exactly, in every format.
            slots.push(Slot { z: point, c: point, mark: point, index });
        }
        let key = |index| run.escape.dice(run.job.tile.position(run.first + index)).key;
        let keys = if lanes.is_stochastic() { (0..capacity).map(key).collect() } else { Vec::new() };
        let leaving = Pixels { slots: Vec::with_capacity(slots.len() + REPLAYED), len: 0 };
        Self { run, simd, lanes, vacated: Vec::with_capacity(slots.len()), live: Pixels { slots, len }, leaving, keys }
    }

    #[inline(always)]
    pub fn run(mut self, counts: &mut [Count]) {
        let escape = self.run.escape;
        if let Some([re, im]) = escape.julia {
            self.start_julia([
                L::Vector::splat(self.simd, self.lanes.decode(re)),
                L::Vector::splat(self.simd, self.lanes.decode(im)),
            ]);
        }
        let (mut step, mut next_mark, mut escape_is_final) = (1, 48, false);
        while self.live.len > 0 && step <= escape.iterations && !self.run.job.progress.is_cancelled() {
            let slots = &mut self.live.slots[..self.live.len.div_ceil(Self::LANES)];
            if step >= next_mark {
                next_mark = step.saturating_mul(2);
                slots.iter_mut().for_each(|slot| slot.mark = slot.z);
            }
            // The points that spoil this are far out, and soon gone.
            if !escape_is_final {
                escape_is_final = true;
                for slot in slots {
                    escape_is_final = escape_is_final && self.lanes.escape_is_final(slot.c);
                }
            }
            let steps = L::block_length(step).min(escape.iterations + 1 - step);
            if escape_is_final {
                self.advance_block::<true>(step, steps);
            } else {
                self.advance_block::<false>(step, steps);
            }
            self.count_leaving(step, steps, counts);
            self.fill_vacancies();
            step += steps;
        }
    }

    #[inline(always)]
    fn formula(&self) -> Formula {
        if MANDELBROT { Formula::Mandelbrot } else { self.run.escape.formula }
    }

    /// Takes step 0, which has no escape test.
    #[inline(always)]
    fn start_julia(&mut self, c: [L::Vector; 2]) {
        let formula = self.formula();
        for slot in &mut self.live.slots {
            let mut a = with_dice(self.lanes, &self.keys, slot);
            let squares = square(&mut a, formula, 0, &slot.z);
            (slot.z, slot.c) = (advance(&mut a, formula, &squares, &c), c);
            // An orbit that came back to z₀ would be tested there for the first time, and might escape.
            slot.mark = slot.z;
        }
    }

    /// With `LAST_ONLY`, an orbit that has escaped is known to stay outside, so only the block's
    /// last step is tested.
    #[inline(always)]
    fn advance_block<const LAST_ONLY: bool>(&mut self, first: u32, steps: u32) {
        let (formula, last) = (self.formula(), first + steps - 1);
        let Self { simd, lanes, live, leaving, vacated, keys, .. } = self;
        let seeks_cycles = L::Mask::splat(*simd, self.run.job.cpu.shortcuts && !lanes.is_stochastic());
        let groups = live.slots.as_chunks_mut::<VECTORS>().0;
        for (number, group) in groups[..live.len.div_ceil(VECTORS * Self::LANES)].iter_mut().enumerate() {
            let mut a = Copies::new(*lanes, keys, group);
            let (mut z, mut farthest) = ([group[0].z; VECTORS], [L::Vector::splat(*simd, lanes.decode(0)); VECTORS]);
            for k in 0..VECTORS {
                z[k] = group[k].z;
            }
            for step in first..last {
                for k in 0..VECTORS {
                    let squares = square(a.of::<S>(k), formula, step, &z[k]);
                    if !LAST_ONLY {
                        farthest[k] = lanes.farther(squares.norm, farthest[k]);
                    }
                    z[k] = advance(a.of::<S>(k), formula, &squares, &group[k].c);
                }
            }
            let (mut escaped, mut finished) = ([0; VECTORS], [0; VECTORS]);
            for k in 0..VECTORS {
                let squares = square(a.of::<S>(k), formula, last, &z[k]);
                let outside =
                    lanes.escaped(&if LAST_ONLY { squares.norm } else { lanes.farther(squares.norm, farthest[k]) });
                let z = advance(a.of::<S>(k), formula, &squares, &group[k].c);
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
                let present = (1 << Self::LANES.min(live.len.saturating_sub(place * Self::LANES))) - 1;
                vacated.push((place, finished[k] & present));
                Self::set_aside(leaving, slot, escaped[k] & present);
            }
        }
    }

    #[inline(always)]
    fn set_aside(leaving: &mut Pixels<L::Vector>, slot: &Slot<L::Vector>, mut lanes: u64) {
        if lanes == Self::ALL_LANES {
            // A whole vector goes in before the partly filled one, if there is any.
            leaving.slots.push(*slot);
            let last = leaving.slots.len() - 1;
            if last != leaving.len / Self::LANES {
                leaving.slots.swap(last, last - 1);
            }
            leaving.len += Self::LANES;
            return;
        }
        while lanes != 0 {
            if leaving.len.is_multiple_of(Self::LANES) {
                leaving.slots.push(*slot);
            }
            let to = leaving.len % Self::LANES;
            Self::copy_lane(slot, lanes.trailing_zeros() as usize, &mut leaving.slots[leaving.len / Self::LANES], to);
            leaving.len += 1;
            lanes &= lanes - 1;
        }
    }

    #[inline(always)]
    fn copy_lane(from: &Slot<L::Vector>, from_lane: usize, to: &mut Slot<L::Vector>, to_lane: usize) {
        let (from_lane, to_lane) = (from_lane % Self::LANES, to_lane % Self::LANES);
        for part in 0..2 {
            to.z[part][to_lane] = from.z[part][from_lane];
            to.c[part][to_lane] = from.c[part][from_lane];
            to.mark[part][to_lane] = from.mark[part][from_lane];
        }
        to.index[to_lane] = from.index[from_lane];
    }

    /// From the last vacancy backwards, so that whatever lies beyond the current one is live.
    #[inline(always)]
    fn fill_vacancies(&mut self) {
        let Pixels { slots, len } = &mut self.live;
        while let Some((place, mut lanes)) = self.vacated.pop() {
            if lanes == Self::ALL_LANES {
                let last_full = *len / Self::LANES - 1;
                slots[place] = slots[last_full];
                if !len.is_multiple_of(Self::LANES) {
                    slots[last_full] = slots[last_full + 1];
                }
                *len -= Self::LANES;
                continue;
            }
            while lanes != 0 {
                let lane = lanes.ilog2();
                *len -= 1;
                match slots.get_disjoint_mut([*len / Self::LANES, place]) {
                    Ok([last, slot]) => Self::copy_lane(last, *len, slot, lane as usize),
                    Err(_) => Self::copy_lane(&{ slots[place] }, *len, &mut slots[place], lane as usize),
                }
                lanes ^= 1 << lane;
            }
        }
    }

    /// Walks the leaving pixels through the block again. Each stops where it escapes.
    #[inline(always)]
    fn count_leaving(&mut self, first: u32, steps: u32, counts: &mut [Count]) {
        let formula = self.formula();
        let Self { simd, lanes, leaving, keys, .. } = self;
        let Some(&filler) = leaving.slots.last() else { return };
        leaving.slots.resize(leaving.slots.len().next_multiple_of(REPLAYED), filler);
        let (mut finish, mut left) = (Finish::new(), std::mem::take(&mut leaving.len));
        for group in leaving.slots.as_chunks::<REPLAYED>().0 {
            let mut a = Copies::new(*lanes, keys, group);
            let (mut z, mut inside) = ([filler.z; REPLAYED], [L::Mask::splat(*simd, true); REPLAYED]);
            for k in 0..REPLAYED {
                z[k] = group[k].z;
            }
            let mut taken = [L::Mask::splat(*simd, false).to_vector(); REPLAYED];
            for step in first..first + steps - 1 {
                for k in 0..REPLAYED {
                    let squares = square(a.of::<S>(k), formula, step, &z[k]);
                    let within = !a.of::<S>(k).escaped(&squares.norm);
                    // Other rolls could let a stopped orbit go on.
                    inside[k] = if lanes.is_stochastic() { inside[k] & within } else { within };
                    let next = advance(a.of::<S>(k), formula, &squares, &group[k].c);
                    z[k] = [inside[k].select(next[0], z[k][0]), inside[k].select(next[1], z[k][1])];
                    // A true lane is −1.
                    taken[k] -= inside[k].to_vector();
                }
                if (inside[0] | inside[1] | inside[2]).all_false() {
                    break;
                }
            }
            for k in 0..REPLAYED {
                let places = finish.len..finish.len + Self::LANES;
                for (column, vector) in finish.values.iter_mut().zip([z[k][0], z[k][1], group[k].c[0], group[k].c[1]]) {
                    let rough: [f32; MAX_LANES] =
                        std::array::from_fn(|lane| lanes.approximate(vector[lane % Self::LANES]));
                    column[places.clone()].copy_from_slice(&rough[..Self::LANES]);
                }
                for (steps, &taken) in finish.steps[places.clone()].iter_mut().zip(taken[k].as_slice()) {
                    *steps = first + taken.into() as u32;
                }
                finish.index[places].copy_from_slice(&group[k].index[..Self::LANES]);
                let present = Self::LANES.min(left);
                (finish.len, left) = (finish.len + present, left - present);
                if finish.len == Finish::LEN || (left == 0 && present > 0) {
                    finish.flush(formula, counts);
                }
            }
        }
        leaving.slots.clear();
    }
}

/// The arithmetic for each of `N` slots. Without dice they share one, so that its constants stay in registers.
struct Copies<L, const N: usize> {
    shared: L,
    own: [L; N],
}

impl<L, const N: usize> Copies<L, N> {
    #[inline(always)]
    fn new<S: Simd>(lanes: L, keys: &[u32], slots: &[Slot<L::Vector>; N]) -> Self
    where
        L: Lanes<S>,
    {
        let mut own = [lanes; N];
        if L::HAS_DICE {
            for k in 0..N {
                own[k] = with_dice(lanes, keys, &slots[k]);
            }
        }
        Self { shared: lanes, own }
    }

    #[inline(always)]
    fn of<S: Simd>(&mut self, slot: usize) -> &mut L
    where
        L: Lanes<S>,
    {
        if L::HAS_DICE { &mut self.own[slot] } else { &mut self.shared }
    }
}

/// The arithmetic with the dice of a slot's pixels.
#[inline(always)]
fn with_dice<S: Simd, L: Lanes<S>>(mut lanes: L, keys: &[u32], slot: &Slot<L::Vector>) -> L {
    if lanes.is_stochastic() {
        lanes.set_keys(|lane| keys[usize::from(slot.index[lane])]);
    }
    lanes
}

/// Escaped pixels waiting for their fractions, which are computed many at a time.
struct Finish {
    /// z and c, as re and im.
    values: [[f32; Self::LEN]; 4],
    steps: [u32; Self::LEN],
    index: [u16; Self::LEN],
    len: usize,
}

impl Finish {
    const LEN: usize = 32;

    #[inline(always)]
    fn new() -> Self {
        Self { values: [[0.0; Self::LEN]; 4], steps: [0; Self::LEN], index: [0; Self::LEN], len: 0 }
    }

    #[inline(always)]
    fn flush(&mut self, formula: Formula, counts: &mut [Count]) {
        let len = std::mem::take(&mut self.len);
        let mut fractions = [0.0; Self::LEN];
        let [x, y, cx, cy] = &self.values;
        // All of them, used or not: a loop of known length becomes pure vector code.
        for (k, fraction) in fractions.iter_mut().enumerate() {
            *fraction = smooth::fraction(formula, [x[k], y[k]], [cx[k], cy[k]]);
        }
        for ((&index, &steps), fraction) in self.index[..len].iter().zip(&self.steps).zip(fractions) {
            counts[usize::from(index)] = Count { steps, fraction };
        }
    }
}
