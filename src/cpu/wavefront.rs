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

type Element<S, L> = <<L as Lanes<S>>::Vector as SimdBase<S>>::Element;

/// Pixels as columns of values. Each column has room for a last, partly filled group of vectors.
struct Pixels<T> {
    len: usize,
    z: [Vec<T>; 2],
    c: [Vec<T>; 2],
    /// Where in the run each belongs.
    index: Vec<u32>,
}

impl<T: Copy> Pixels<T> {
    #[inline(always)]
    fn new(capacity: usize, zero: T) -> Self {
        let column = || vec![zero; capacity];
        Self { len: 0, z: [column(), column()], c: [column(), column()], index: (0..capacity as u32).collect() }
    }
}

pub struct Wavefront<'a, S: Simd, L: Lanes<S>, const VECTORS: usize> {
    run: Run<'a>,
    simd: S,
    lanes: L,
    formula: Formula,
    live: Pixels<Element<S, L>>,
    /// An earlier z of each live pixel. An orbit that comes back to it repeats for ever.
    marks: [Vec<Element<S, L>>; 2],
    /// The pixels that escaped in the current block, as they were before it.
    leaving: Pixels<Element<S, L>>,
    /// The places in `live` that the current block has vacated, in rising order.
    vacated: Vec<u32>,
    /// Each sample's key for stochastic rounding.
    keys: Vec<u32>,
}

impl<'a, S: Simd, L: Lanes<S>, const VECTORS: usize> Wavefront<'a, S, L, VECTORS> {
    const LANES: usize = L::Vector::LEN;
    const GROUP: usize = VECTORS * Self::LANES;

    #[inline(always)]
    pub fn new(run: Run<'a>, simd: S, lanes: L, formula: Formula, len: usize) -> Self {
        let (capacity, zero) = (len.next_multiple_of(Self::GROUP), lanes.decode(0));
        let mut live = Pixels { len, ..Pixels::new(capacity, zero) };
        let [re, im] = if run.escape.julia.is_some() { &mut live.z } else { &mut live.c };
        run.points.copy_to(run.first, [&mut re[..len], &mut im[..len]], |raw| lanes.decode(raw));
        match run.escape.julia {
            Some(c) => live.c = c.map(|raw| vec![lanes.decode(raw); capacity]),
            // Step 0 takes zero to c, exactly, in every format.
            None => live.z = live.c.clone(),
        }
        let key = |index| run.escape.dice(run.job.tile.position(run.first + index)).key;
        let keys = if L::STOCHASTIC { (0..capacity).map(key).collect() } else { Vec::new() };
        let (marks, leaving) = (live.z.clone(), Pixels::new(capacity, zero));
        Self { run, simd, lanes, formula, live, marks, leaving, vacated: Vec::with_capacity(len), keys }
    }

    #[inline(always)]
    pub fn run(mut self, counts: &mut [Count]) {
        let escape = self.run.escape;
        if escape.julia.is_some() {
            self.take_first_step();
        }
        let mut escape_is_final = false;
        let (mut step, mut next_mark) = (1, 0);
        while self.live.len > 0 && step <= escape.iterations && !self.run.job.progress.is_cancelled() {
            if step >= next_mark {
                for part in 0..2 {
                    self.marks[part][..self.live.len].copy_from_slice(&self.live.z[part][..self.live.len]);
                }
                next_mark = step + step / 2;
                // The points that spoil this are far out, and soon gone.
                escape_is_final =
                    escape_is_final || self.lanes.escape_is_final(self.live.c.each_ref().map(|c| &c[..self.live.len]));
            }
            // Longer blocks test less often, but overshoot further.
            let steps = (L::block_length(step)).min(escape.iterations + 1 - step);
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

    /// A group's vectors from a pair of columns.
    #[inline(always)]
    fn load(&self, columns: &[Vec<Element<S, L>>; 2], at: usize) -> [[L::Vector; 2]; VECTORS] {
        let (re, im) = (&columns[0][at..at + Self::GROUP], &columns[1][at..at + Self::GROUP]);
        let mut group = [[L::Vector::splat(self.simd, re[0]); 2]; VECTORS];
        for (k, pair) in group.iter_mut().enumerate() {
            let lanes = k * Self::LANES..(k + 1) * Self::LANES;
            *pair =
                [L::Vector::from_slice(self.simd, &re[lanes.clone()]), L::Vector::from_slice(self.simd, &im[lanes])];
        }
        group
    }

    #[inline(always)]
    fn store(columns: &mut [Vec<Element<S, L>>; 2], at: usize, group: &[[L::Vector; 2]; VECTORS]) {
        for (part, column) in columns.iter_mut().enumerate() {
            for (lanes, pair) in column[at..at + Self::GROUP].chunks_exact_mut(Self::LANES).zip(group) {
                pair[part].store_slice(lanes);
            }
        }
    }

    /// The arithmetic of each vector of a group, with its pixels' dice.
    #[inline(always)]
    fn arithmetic(&self, indices: &[u32], at: usize) -> [L; VECTORS] {
        let mut group = [self.lanes; VECTORS];
        if L::STOCHASTIC {
            for (k, lanes) in group.iter_mut().enumerate() {
                lanes.set_keys(|lane| self.keys[indices[at + k * Self::LANES + lane] as usize]);
            }
        }
        group
    }

    /// Step 0 has no escape test.
    #[inline(always)]
    fn take_first_step(&mut self) {
        for at in (0..self.live.len).step_by(Self::GROUP) {
            let (mut z, c) = (self.load(&self.live.z, at), self.load(&self.live.c, at));
            for (k, a) in self.arithmetic(&self.live.index, at).iter_mut().enumerate() {
                let squares = square(a, self.formula, 0, &z[k]);
                z[k] = advance(a, self.formula, &squares, &c[k]);
            }
            Self::store(&mut self.live.z, at, &z);
        }
    }

    /// With `LAST_ONLY`, an orbit that has escaped is known to stay outside, so only the block's
    /// last step is tested.
    #[inline(always)]
    fn advance_block<const LAST_ONLY: bool>(&mut self, first: u32, steps: u32) {
        let seeks_cycles = self.run.job.cpu.shortcuts && !L::STOCHASTIC;
        let last = first + steps - 1;
        for at in (0..self.live.len).step_by(Self::GROUP) {
            let (mut z, c) = (self.load(&self.live.z, at), self.load(&self.live.c, at));
            let mut a = self.arithmetic(&self.live.index, at);
            let mut outside: [L::Mask; VECTORS] = [SimdMask::splat(self.simd, false); VECTORS];
            for step in first..last {
                for k in 0..VECTORS {
                    let squares = square(&mut a[k], self.formula, step, &z[k]);
                    if !LAST_ONLY {
                        outside[k] |= a[k].escaped(&squares.norm);
                    }
                    z[k] = advance(&mut a[k], self.formula, &squares, &c[k]);
                }
            }
            let marks = self.load(&self.marks, at);
            let (mut escaped, mut repeating) = (0u128, 0u128);
            for k in 0..VECTORS {
                let squares = square(&mut a[k], self.formula, last, &z[k]);
                let out: L::Mask = outside[k] | a[k].escaped(&squares.norm);
                z[k] = advance(&mut a[k], self.formula, &squares, &c[k]);
                let same = z[k][0].simd_eq(marks[k][0]) & z[k][1].simd_eq(marks[k][1]);
                escaped |= u128::from(out.to_bitmask()) << (k * Self::LANES);
                repeating |= u128::from(same.to_bitmask()) << (k * Self::LANES);
            }
            let finished = if seeks_cycles { escaped | repeating } else { escaped };
            if finished != 0 {
                let present = u128::MAX >> (128 - Self::GROUP.min(self.live.len - at));
                self.set_aside(at, escaped & present, finished & present);
            }
            Self::store(&mut self.live.z, at, &z);
        }
    }

    #[inline(always)]
    fn set_aside(&mut self, at: usize, mut escaped: u128, mut finished: u128) {
        let (live, leaving) = (&self.live, &mut self.leaving);
        while escaped != 0 {
            let (from, to) = (at + escaped.trailing_zeros() as usize, leaving.len);
            for part in 0..2 {
                leaving.z[part][to] = live.z[part][from];
                leaving.c[part][to] = live.c[part][from];
            }
            leaving.index[to] = live.index[from];
            leaving.len += 1;
            escaped &= escaped - 1;
        }
        while finished != 0 {
            self.vacated.push(at as u32 + finished.trailing_zeros());
            finished &= finished - 1;
        }
    }

    #[inline(always)]
    fn fill_vacancies(&mut self) {
        let live = &mut self.live;
        while let Some(place) = self.vacated.pop() {
            live.len -= 1;
            let (from, to) = (live.len, place as usize);
            if from != to {
                for part in 0..2 {
                    live.z[part][to] = live.z[part][from];
                    live.c[part][to] = live.c[part][from];
                    self.marks[part][to] = self.marks[part][from];
                }
                live.index[to] = live.index[from];
            }
        }
    }

    /// Walks the leaving pixels through the block again. Each stops where it escapes.
    #[inline(always)]
    fn count_leaving(&mut self, first: u32, steps: u32, counts: &mut [Count]) {
        let len = std::mem::take(&mut self.leaving.len);
        for at in (0..len).step_by(Self::GROUP) {
            let (mut z, c) = (self.load(&self.leaving.z, at), self.load(&self.leaving.c, at));
            let mut a = self.arithmetic(&self.leaving.index, at);
            let mut outside: [L::Mask; VECTORS] = [SimdMask::splat(self.simd, false); VECTORS];
            let mut waited = [outside[0].to_vector(); VECTORS];
            for step in first..first + steps - 1 {
                for k in 0..VECTORS {
                    let squares = square(&mut a[k], self.formula, step, &z[k]);
                    let out = a[k].escaped(&squares.norm);
                    // Other rolls could let a stopped orbit go on.
                    outside[k] = if L::STOCHASTIC { outside[k] | out } else { out };
                    let next = advance(&mut a[k], self.formula, &squares, &c[k]);
                    z[k] = [outside[k].select(z[k][0], next[0]), outside[k].select(z[k][1], next[1])];
                    // A true lane is −1.
                    waited[k] += outside[k].to_vector();
                }
            }
            Self::store(&mut self.leaving.z, at, &z);
            for (lane, &index) in self.leaving.index[at..len.min(at + Self::GROUP)].iter().enumerate() {
                let waited = (-waited[lane / Self::LANES][lane % Self::LANES]).into() as u32;
                counts[index as usize].steps = first + steps - 1 - waited;
            }
        }

        let Pixels { z: [x, y], c: [cx, cy], index, .. } = &self.leaving;
        let mut fractions = [0.0; 256];
        for at in (0..len).step_by(fractions.len()) {
            let batch = at..len.min(at + fractions.len());
            let (x, y, cx, cy) = (&x[batch.clone()], &y[batch.clone()], &cx[batch.clone()], &cy[batch.clone()]);
            let rough = |value| self.lanes.approximate(value);
            for (k, fraction) in fractions[..x.len()].iter_mut().enumerate() {
                *fraction = smooth::fraction(self.formula, [rough(x[k]), rough(y[k])], [rough(cx[k]), rough(cy[k])]);
            }
            for (&index, &fraction) in index[batch].iter().zip(&fractions) {
                counts[index as usize].fraction = fraction;
            }
        }
    }
}
