//! Whole tiles by the scalar definitions, on all threads and with no shortcut: the judge of the
//! tuned paths, and the baseline of their speed.

use rayon::prelude::*;

use super::{Count, Field, Grid, Kernel, Points, Tile, Values};
use crate::number::{Rng, Scalar, with_scalar};
use crate::progress::Progress;

pub fn compute(kernel: &Kernel, grid: &Grid, tile: Tile) -> Field {
    let samples = (0..tile.len()).into_par_iter().with_max_len(256);
    let values = match kernel {
        Kernel::Escape(escape) => {
            let points = Points::new(grid, tile, escape.target());
            Values::Counts(with_scalar!(escape.system, escape.limit, |arithmetic| {
                let with_rng = |index| arithmetic.with_rng(escape.rng(tile.position(index)));
                samples.map(|index| escape.count(with_rng(index), points.get(index), |_, _| false)).collect()
            }))
        }
        Kernel::Deep(deep) => {
            let offsets = deep.offsets(grid);
            Values::Counts(samples.map(|index| deep.count(offsets.at(tile.position(index)))).collect())
        }
        Kernel::Perturbed(perturbed) => {
            let offsets = perturbed.offsets(grid);
            let orbits: Vec<_> = samples.map(|index| perturbed.follow(offsets.at(tile.position(index)))).collect();
            return perturbed.observer.field(tile.width, &orbits);
        }
        Kernel::Round(round) => {
            let points = Points::new(grid, tile, round.target());
            let value = |index| {
                let [column, row] = tile.position(index);
                round.value(points.get(index), Rng::new(round.seed, column, row), |_| ())
            };
            Values::Pairs(samples.map(value).collect())
        }
        Kernel::Lattice(lattice) => {
            let points = Points::new(grid, tile, lattice.target());
            let length = |index| lattice.length(points.get(index).map(|raw| raw as i32), || false);
            Values::Counts(samples.map(length).map(Count::whole).collect())
        }
        Kernel::Iteration(iteration) => {
            let points = iteration.points(grid, tile);
            let follow = |index| iteration.follow_at(points.get(index), points.place(index), tile.position(index));
            return iteration.field(tile.width, &samples.map(follow).collect::<Vec<_>>());
        }
        Kernel::Survey(survey) => Values::Counts(survey.compute(grid, tile, &Progress::default())),
    };
    Field::new(tile.width, values)
}
