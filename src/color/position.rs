//! Where on the palette a field's values lie. Twin of the same in `shaders/color.wgsl`.

use std::ops::Range;

use super::{Curve, Painter, fit};
use crate::engine::{Channel, Count, Field, Values};
use crate::formula::Side;
use crate::number::log2;

/// Positions on the palette are kept up to a multiple of so many laps. It is far more than lies
/// between two neighbours in a picture that is not noise, so lighting can still tell their difference.
pub(super) const LAPS: f64 = 16.0;
/// The bits of a count that a straight fit takes through `f32`.
pub(super) const LOW_BITS: u32 = 12;

/// So far from its origin, a colouring's value is held, so that its position stays finite.
const MAX_KNEES: f32 = 1e18;

impl Painter {
    #[inline(always)]
    pub(super) fn is_inside(&self, count: Count) -> bool {
        count.steps.wrapping_sub(1) >= self.limit
    }

    /// The position on the palette of each sample of a line, not yet wrapped; NaN for the inside colour.
    #[inline(always)]
    pub(super) fn positions(&self, field: &Field, line: Range<usize>) -> Vec<f32> {
        let (Curve { origin, knee, logarithmic, levels, .. }, gain) = (&self.fit.own, self.fit.own.gain as f32);
        let (origin, logarithmic) = (*origin, *logarithmic);
        // Equalising is a pass of its own, since a loop that might do it would not become vector code.
        let [first_gain, first_offset] = if levels.is_some() { [1.0, 0.0] } else { [gain, self.offset] };
        let equalize = |positions: &mut [f32]| {
            if let Some(levels) = levels {
                positions.iter_mut().for_each(|position| *position = levels.apply(*position) * gain + self.offset);
            }
        };
        let mut positions = vec![0.0; line.len()];
        match &field.values {
            Values::Pairs(pairs) => {
                for (position, &pair) in positions.iter_mut().zip(&pairs[line.clone()]) {
                    *position = self.fitted(pair) * first_gain + first_offset;
                }
                equalize(&mut positions);
                let counts = field.extra(Channel::Count).map_or(&[][..], |counts| &counts[line]);
                for (position, &count) in positions.iter_mut().zip(counts).filter(|(_, count)| **count > 0.0) {
                    *position = log2(count) * self.laps_a_doubling + self.offset;
                }
            }
            Values::Counts(counts) if let Some(values) = field.extra(Channel::Outside) => {
                positions = self.colored(Side::Outside, &values[line.clone()]);
                for (position, count) in positions.iter_mut().zip(&counts[line]) {
                    *position = if self.is_inside(*count) { f32::NAN } else { *position };
                }
            }
            Values::Counts(counts) => {
                // Deep views have huge counts in a narrow range, so the whole parts are subtracted first.
                let (whole, rest, per_knee) =
                    (origin as i32, (origin - f64::from(origin as i32)) as f32, (1.0 / knee) as f32);
                let low_bits = if logarithmic { u32::MAX } else { (1 << LOW_BITS) - 1 };
                for (position, count) in positions.iter_mut().zip(&counts[line]) {
                    let strides = (count.steps >> LOW_BITS).wrapping_mul(self.stride) as i32;
                    let offset = first_offset + strides as f32 * (LAPS as f32 / 2f32.powi(32));
                    let x = (((count.steps & low_bits) as i32).wrapping_sub(whole) as f32
                        + (self.smoothness * count.fraction - rest))
                        * per_knee;
                    let curved = if logarithmic { log2(1.0 + x.abs()).copysign(x) } else { x };
                    *position = if self.is_inside(*count) { f32::NAN } else { curved * first_gain + offset };
                }
                equalize(&mut positions);
            }
        }
        positions
    }

    /// The positions of a colouring's values.
    #[inline(always)]
    pub(super) fn colored(&self, side: Side, values: &[f32]) -> Vec<f32> {
        let Curve { origin, knee, gain, start, logarithmic, levels } = &self.fit.sides[side as usize];
        let (origin, per_knee, gain) = (*origin as f32, (1.0 / knee) as f32, *gain as f32);
        let mut positions = vec![0.0; values.len()];
        for (position, value) in positions.iter_mut().zip(values) {
            let x = ((value - origin) * per_knee).clamp(-MAX_KNEES, MAX_KNEES);
            *position = if *logarithmic { log2(1.0 + x.abs()).copysign(x) } else { x };
        }
        if let Some(levels) = levels {
            positions.iter_mut().for_each(|position| *position = levels.apply(*position));
        }
        positions.iter_mut().for_each(|position| *position = *position * gain + (self.offset + *start as f32));
        positions
    }

    pub(super) fn roots<'a>(&self, field: &'a Field) -> Option<[&'a [f32]; 2]> {
        Some([field.extra(Channel::RootRe)?, field.extra(Channel::RootIm)?])
            .filter(|_| self.by_roots && field.extra(Channel::Outside).is_none())
    }

    /// For each sample, the place on the palette of its root, and how bright its count leaves that.
    #[inline(always)]
    pub(super) fn basins(&self, [re, im]: [&[f32]; 2], positions: &[f32]) -> [Vec<f32>; 2] {
        let (mut places, mut shades) = (vec![0.0; positions.len()], vec![0.0; positions.len()]);
        for ((place, shade), ((&x, &y), &position)) in
            places.iter_mut().zip(&mut shades).zip(re.iter().zip(im).zip(positions))
        {
            // It grows with the angle, and is quicker. Near zero the angle is noise.
            let (size, slowness) = (x.abs() + y.abs(), position - self.offset);
            let quarters = if size < 0.03 {
                0.0
            } else if x < 0.0 {
                2.0 - y / size
            } else {
                y / size
            };
            // Roots on one ray differ by their length.
            let turn = 0.25 * quarters + 0.38 * log2(1.0 + x * x + y * y) - 0.31;
            let slowness = if self.fit.own.logarithmic { slowness.max(0.0) } else { slowness - slowness.floor() };
            let position = self.offset + self.root_range[0] + self.root_range[1] * (turn - turn.floor());
            (*place, *shade) = (position - position.floor(), 1.0 / (1.0 + 14.0 * slowness * slowness * slowness));
        }
        [places, shades]
    }

    /// A round value in knees from the fit's origin, less any whole [`LAPS`], which `f32` has no bits for.
    #[inline(always)]
    pub fn fitted(&self, pair: [f64; 2]) -> f32 {
        let (knees, cycle) = (
            (fit::part(pair, self.source) - self.fit.own.origin) / self.fit.own.knee,
            LAPS / f64::from(self.fit.own.gain as f32),
        );
        (knees - (knees / cycle).trunc() * cycle) as f32
    }
}
