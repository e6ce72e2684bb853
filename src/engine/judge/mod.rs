//! `auto` as the judge of other formats: the count of each sample's own point, and not of one nearby.
//!
//! No fixed width will do for that, since near the set each step magnifies the last one's error. So an
//! orbit is followed with a bound on its error. If that ever leaves an escape test in doubt, it is
//! followed again with more bits. Nearly all are settled in doubles.

mod ball;
mod exact;
mod perturbed;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ball::{Doubt, Orbit};
use rayon::prelude::*;

use super::deep::{Deep, Reference};
use super::escape::integer_bits;
use super::{Count, Grid, Points, Survey, Target, Tile};
use crate::number::{BigFixed, Complex, FixedLayout, Format, Real, System};
use crate::progress::Progress;
use crate::scene::{Quadratic, Scene};

/// Bits after the point, for the orbits that 128 do not settle. A bound must fit a double.
const PLACES: [usize; 2] = [320, 960];

#[derive(Debug)]
pub struct Judge {
    scene: Scene,
    formula: Quadratic,
    /// For the first try, where plain doubles do not resolve the view.
    deep: Option<Deep>,
    /// How many samples even the most bits left in doubt.
    unsure: AtomicU64,
}

impl Judge {
    /// The base-2 logarithm of the finest pixel that is judged. No named format comes near it.
    pub const LOG2_FINEST: f64 = -200.0;

    pub fn new(scene: &Scene, formula: Quadratic, reference: Option<Arc<Reference>>) -> Self {
        let deep = reference.map(|reference| Deep::new(reference, scene.iterations));
        Self { scene: scene.clone(), formula, deep, unsure: AtomicU64::new(0) }
    }
}

impl Survey for Judge {
    fn note(&self) -> Option<String> {
        Some(self.unsure.load(Relaxed)).filter(|&unsure| unsure > 0).map(|unsure| {
            format!("{unsure} of its orbits are too chaotic for {} bits, so their counts are not certain", PLACES[1])
        })
    }

    fn compute(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Vec<Count> {
        let (quickly, coordinates) = (self.first_try(grid, tile, progress), [0, 1].map(|part| grid.coordinate(part)));
        let integer = integer_bits(&self.scene, grid);
        let wide = (FixedLayout::MAX_BITS.checked_sub(integer))
            .filter(|&fraction| f64::from(fraction) > 16.0 - grid.log2_step())
            .map(|fraction| FixedLayout { integer, fraction });
        let count = |index| {
            quickly(index).unwrap_or_else(|| {
                let position = tile.position(index);
                let point =
                    coordinates.each_ref().map(|part| Real::ratio(part.numerator(position), part.denominator.clone()));
                self.settle(&point, wide, progress)
            })
        };
        let counts = (0..tile.len()).into_par_iter().with_max_len(64).map(count).collect();
        progress.advance(tile.len() as u64);
        counts
    }
}

impl Judge {
    /// The count of the sample at an index, if doubles are sure of it.
    fn first_try<'a>(
        &'a self,
        grid: &Grid,
        tile: Tile,
        progress: &'a Progress,
    ) -> Box<dyn Fn(usize) -> Option<Count> + Sync + 'a> {
        if let Some(deep) = &self.deep {
            let offsets = deep.offsets(grid);
            return Box::new(move |index| perturbed::follow(deep, &offsets, tile.position(index), progress));
        }
        let points = Points::new(grid, tile, Target::Number { system: System::of(Format::F64), seed: 0 });
        let (orbit, doubles) =
            (Orbit::of(&self.scene, self.formula, progress), ball::Doubles::new(&self.scene.escape.bailout));
        let julia = self.scene.escape.julia.as_ref().map(|c| c.each_ref().map(Real::to_f64));
        Box::new(move |index| {
            let point = points.get(index).map(|raw| f64::from_bits(raw as u64));
            let (z, c) = julia.map_or(([0.0; 2], point), |c| (point, c));
            orbit.follow(doubles, 0, z, c).ok()
        })
    }

    fn settle(&self, point: &Complex, wide: Option<FixedLayout>, progress: &Progress) -> Count {
        let (escape, orbit) = (&self.scene.escape, Orbit::of(&self.scene, self.formula, progress));
        let (z, c) = escape.first_z_and_c(point);
        if progress.is_cancelled() || exact::stays_on_the_real_axis(escape, point) {
            return Count::INSIDE;
        }
        let in_big = |places, step, z: &Complex| orbit.start(BigFixed::new(places, &escape.bailout), step, z, &c);
        let in_128 = wide.and_then(|layout| orbit.start(ball::Wide::new(layout, &escape.bailout), 0, &z, &c).ok());
        // No number of bits settles a norm that is just on the bailout, but that happens only early.
        let outcome = in_128.map_or_else(|| in_big(PLACES[0], 0, &z), Ok).or_else(|_| {
            exact::follow(&self.scene, self.formula, z, &c).or_else(|(step, z)| in_big(PLACES[1], step, &z))
        });
        outcome.unwrap_or_else(|Doubt { step, z }| {
            self.unsure.fetch_add(1, Relaxed);
            let guessing = ball::Doubles::new(&escape.bailout).trusted();
            orbit.follow(guessing, step, z, c.each_ref().map(Real::to_f64)).unwrap_or(Count::whole(step))
        })
    }
}
