//! The pixels that take their steps together, in rows of packs.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::packs::{PACK, Pack};
use crate::engine::perturbed::PLAIN_EXPONENTS;
use crate::formula::polynomial::Register;
use crate::number::FloatExp;

/// A short formula's rows stay in the first-level cache.
pub const PACKS: usize = 24;
pub const LANES: usize = PACKS * PACK;

pub struct Batch<'a, P> {
    /// One for each register.
    pub rows: &'a mut [[P; PACKS]],
    /// The first variable at each pixel's sighting, and how near a return to it is worth a closer look.
    pub sighting: &'a mut [[P; PACKS]; 2],
    /// Each lane's pixel. Its `n` is still that of the point `first`.
    pub places: &'a mut [u32],
    pub len: usize,
    pub first: u32,
}

/// What to look for in the results of a step.
pub struct Sieve<'a> {
    pub deltas: &'a [Register],
    /// So many of those are of active variables.
    pub active: usize,
    /// None of them holds where they have not been worked out.
    pub tests: &'a [Register],
    /// Whether δ's size may call for anything in some lane.
    pub checks_size: bool,
    pub starts_block: bool,
    /// A BLA may hold where the exponent of δ is below this.
    pub demand: Option<i32>,
    /// The reference's first variable, if cycles are sought.
    pub base: Option<FloatExp>,
}

/// A lane that needs the scalar definition.
#[derive(Clone, Copy)]
pub struct Event {
    pub lane: usize,
    /// Whether its δ has left the range of doubles, so that the step must be taken again.
    pub has_failed: bool,
}

impl<P> Batch<'_, P> {
    #[inline(always)]
    pub fn packs(&self) -> usize {
        self.len.div_ceil(PACK).min(PACKS)
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, register: Register, lane: usize) -> FloatExp
    where
        P: Pack<S>,
    {
        self.rows[register][lane / PACK].get(lane % PACK)
    }

    /// Copies all that a pixel keeps in the rows, which is the `inputs` and its sighting.
    #[inline(always)]
    pub fn copy_lane<S: Simd>(&mut self, inputs: usize, from: usize, to: usize)
    where
        P: Pack<S>,
    {
        for row in self.rows[..inputs].iter_mut().chain(&mut *self.sighting) {
            let source = row[from / PACK];
            row[to / PACK].copy_lane(to % PACK, &source, from % PACK);
        }
    }

    /// Fills up the last pack with copies of a pixel, so that no idle lane looks like an event.
    #[inline(always)]
    pub fn pad<S: Simd>(&mut self, inputs: usize)
    where
        P: Pack<S>,
    {
        for lane in self.len..self.len.next_multiple_of(PACK) {
            self.copy_lane(inputs, 0, lane);
        }
    }

    /// In all lanes together: a lower bound on the exponent of δ's largest `active` part, and an upper one on all.
    #[inline(always)]
    pub fn exponents<S: Simd>(&self, deltas: &[Register], active: usize) -> Range<i32>
    where
        P: Pack<S>,
    {
        let (first, second) = (&self.rows[deltas[0]], &self.rows[deltas[active.min(2) - 1]]);
        let mut bounds = P::exponents(&first[..self.packs()], &second[..self.packs()]);
        for &delta in &deltas[active.min(2)..] {
            let row = &self.rows[delta][..self.packs()];
            bounds.end = bounds.end.max(P::exponents(row, row).end);
        }
        bounds
    }

    /// Lists the events in the order of their lanes. There may be more than need be.
    #[inline(always)]
    pub fn sift<S: Simd>(&self, simd: S, sieve: Sieve, events: &mut Vec<Event>)
    where
        P: Pack<S>,
    {
        let rows = &*self.rows;
        let none = fearless_simd::mask64x8::splat(simd, false);
        #[expect(clippy::needless_range_loop, reason = "the pack indexes within several rows")]
        for pack in 0..self.packs() {
            macro_rules! all_below {
                ($deltas:expr, $exponent:expr) => {{
                    let mut all = !none;
                    for &delta in $deltas {
                        all &= rows[delta][pack].is_below($exponent);
                    }
                    all
                }};
            }
            let (mut eventful, mut failed) = (none, none);
            for &test in sieve.tests {
                eventful |= rows[test][pack].is_negative();
            }
            if let Some(base) = sieve.base {
                let gap = P::splat(simd, base) + rows[sieve.deltas[0]][pack] - self.sighting[0][pack];
                eventful |= (gap.if_negative(-gap, gap) - self.sighting[1][pack]).is_negative();
            }
            if sieve.checks_size {
                if let Some(demand) = sieve.demand {
                    eventful |= all_below!(sieve.deltas, demand);
                }
                let is_plain = all_below!(sieve.deltas, PLAIN_EXPONENTS.end)
                    & !all_below!(&sieve.deltas[..sieve.active], PLAIN_EXPONENTS.start);
                if !P::IS_EXTENDED {
                    failed = !is_plain;
                } else if sieve.starts_block {
                    eventful |= is_plain;
                }
            }
            if (eventful | failed).any_true() {
                let (lanes, failed) = ((eventful | failed).to_bitmask(), failed.to_bitmask());
                let event = |bit: usize| Event { lane: pack * PACK + bit, has_failed: failed >> bit & 1 == 1 };
                events.extend(super::super::row::ones(lanes).map(event).filter(|event| event.lane < self.len));
            }
        }
    }
}
