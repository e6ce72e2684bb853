//! Finding the inside early: an orbit that comes back to where it was, as nearly as rounding can tell, is in a cycle.
//!
//! Near an anchor, δ alone says where a pixel is, to any depth. Elsewhere Z + δ says so only if δ is large.

use std::ops::Range;

use super::{MEETING, Perturbed, Pixel};
use crate::number::FloatExp;

/// So many bits must agree.
const CYCLE_BITS: i32 = 44;
/// δ is large within so many bits of the variables themselves.
const LARGE_BITS: i32 = 8;
/// Sightings are compared in doubles.
const LEAST_SIGHTED: i32 = -1000;

/// After a pixel's inputs and its δ before the last step, its values are δ at the marked rebase, and then the changing
/// variables at the sighting.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    rebases: u32,
    /// That of the marked rebase.
    orbit: Option<u32>,
    /// The step of the sighting.
    sighted: Option<u32>,
}

/// A difference whose exponent is below `least` never counts.
fn is_same(now: impl Iterator<Item = FloatExp>, then: &[FloatExp], least: i32) -> bool {
    let noise = (FloatExp::largest_exponent(then) - CYCLE_BITS).max(least);
    now.zip(then).all(|(now, &then)| (now - then).exponent < noise)
}

impl Perturbed {
    /// For a pixel that has just been rebased.
    #[inline(always)]
    pub(super) fn is_rebased_as_before(&self, pixel: &mut Pixel) -> bool {
        let (changing, marks) = (self.map().changing, &mut pixel.marks);
        let (values, mark) = pixel.values.split_at_mut(self.inputs() + changing);
        let (delta, mark) = (&values[..changing], &mut mark[..changing]);
        let is_same_in =
            |part: Range<usize>| is_same(delta[part.clone()].iter().copied(), &mark[part], self.reference.log2_merged);
        let repeats = marks.orbit == Some(pixel.orbit)
            && is_same_in(0..self.map().active)
            && is_same_in(self.map().active..changing);
        marks.rebases += 1;
        if marks.rebases.is_power_of_two() {
            mark.copy_from_slice(delta);
            marks.orbit = Some(pixel.orbit);
        }
        repeats && self.may_skip_cycles
    }

    /// For a pixel at the start of a block.
    #[inline(always)]
    pub(super) fn has_returned(&self, pixel: &mut Pixel) -> bool {
        let (map, size) = (self.map(), self.active_size(pixel));
        let (values, sighting) = pixel.values.split_at_mut(self.inputs() + 2 * map.changing);
        let now = (0..map.changing).map(|index| self.reference.variable(pixel.m, index) + values[index]);
        if !self.may_skip_cycles || pixel.is_extended || now.clone().any(|part| part.exponent > size + LARGE_BITS) {
            return false;
        }
        let is_in_turn = |then: u32| map.turn_after(then as usize) == map.turn_after(pixel.n as usize);
        let has_returned = pixel.marks.sighted.is_some_and(is_in_turn) && is_same(now.clone(), sighting, LEAST_SIGHTED);
        // The longer an orbit has gone on, the longer the cycles that are looked for.
        if pixel.m % MEETING == 1 && pixel.marks.sighted.is_none_or(|then| pixel.n - then > then / 8) {
            sighting.iter_mut().zip(now).for_each(|(then, now)| *then = now);
            pixel.marks.sighted = Some(pixel.n);
        }
        has_returned
    }

    /// The first variable at the sighting, and more than that of a pixel which has returned can differ from it.
    #[inline(always)]
    pub fn sighting(&self, pixel: &Pixel) -> [FloatExp; 2] {
        let sighting = &pixel.values[self.inputs() + 2 * self.map().changing..];
        let reach =
            pixel.marks.sighted.map(|_| (FloatExp::largest_exponent(sighting) - CYCLE_BITS).max(LEAST_SIGHTED) + 1);
        [sighting[0], reach.map_or(FloatExp::ZERO, |exponent| FloatExp::new(1.0, exponent))]
    }
}
