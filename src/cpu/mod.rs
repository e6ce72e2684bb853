//! The tuned CPU path: every core, and the widest vectors that the processor has.
//!
//! It gives the same bits as the scalar definitions in `engine`, whatever the instruction set, the
//! number of threads or the tile.

mod abreast;
mod buckets;
mod deep;
mod escape;
mod formula;
mod lanes;
mod lattice;
mod lattice_program;
mod round;
#[cfg(test)]
pub mod tests;
mod wavefront;

use std::ops::Range;

use fearless_simd::Level;
#[cfg(test)]
pub use lanes::tests::assert_vectors_give;
pub use lattice::MAX_SOLVED_WRAP;
use rayon::prelude::*;

use crate::engine::{Field, Grid, Kernel, Tile, Values};
use crate::error::Result;
use crate::progress::Progress;

#[derive(Clone, Copy, Debug)]
pub struct Cpu {
    pub level: Level,
    /// Whether an orbit that repeats exactly is cut short. Benchmarks turn it off to count steps.
    pub shortcuts: bool,
}

/// A tile's work, and who is watching.
#[derive(Clone, Copy)]
struct Job<'a> {
    cpu: Cpu,
    grid: &'a Grid,
    tile: Tile,
    progress: &'a Progress,
}

impl Cpu {
    pub fn new() -> Self {
        Self { level: Level::new(), shortcuts: true }
    }

    /// Every instruction set that this machine can run, the one in use last.
    #[cfg(test)]
    pub fn all_levels() -> Vec<Self> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let levels = [
            best.as_sse2().map(Level::Sse2),
            best.as_sse4_2().map(Level::Sse4_2),
            best.as_avx2().map(Level::Avx2),
            best.as_avx512().map(Level::Avx512),
        ];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let levels = [Some(best)];
        levels.into_iter().flatten().map(|level| Self { level, shortcuts: true }).collect()
    }

    /// The name of the instruction set, such as `AVX2`.
    pub fn instructions(self) -> String {
        let name = format!("{:?}", self.level);
        name.split('(').next().unwrap_or_default().replace('_', ".").to_uppercase()
    }

    pub fn describe(self) -> String {
        let threads = rayon::current_num_threads();
        format!("CPU ({}, {threads} thread{})", self.instructions(), if threads == 1 { "" } else { "s" })
    }

    /// Counts finished samples on `progress`, and stops within a moment of its being cancelled.
    pub fn compute(self, kernel: &Kernel, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Field> {
        let job = Job { cpu: self, grid, tile, progress };
        let values = match kernel {
            Kernel::Escape(kernel) => Values::Counts(escape::compute(job, kernel)),
            Kernel::Deep(kernel) => Values::Counts(deep::compute(job, kernel)),
            Kernel::Round(kernel) => Values::Pairs(round::compute(job, kernel)),
            Kernel::Lattice(kernel) => Values::Counts(lattice::compute(job, kernel)),
            Kernel::Iteration(kernel) => {
                let scout = kernel.scout.as_ref().filter(|_| self.shortcuts);
                let scouted = scout.map(|scout| self.compute(scout, grid, tile, &progress.uncounted())).transpose()?;
                let field = formula::compute(job, kernel, scouted.as_ref().and_then(Field::counts));
                return progress.check().map(|()| field);
            }
            Kernel::Perturbed(kernel) => {
                let field = formula::perturbed::compute(job, kernel);
                return progress.check().map(|()| field);
            }
            Kernel::Survey(survey) => Values::Counts(survey.compute(grid, tile, progress)),
        };
        progress.check()?;
        Ok(Field::new(tile.width, values))
    }

    /// The exact end of each point's orbit.
    #[cfg(test)]
    pub fn last_states(
        self,
        iteration: &crate::engine::iteration::Iteration,
        points: &crate::engine::Points,
    ) -> Vec<crate::engine::iteration::LastState> {
        let (grid, progress) = (&Grid::of_samples(&Default::default()), &Progress::default());
        formula::last_states(Job { cpu: self, grid, tile: points.tile, progress }, iteration, points)
    }
}

impl Job<'_> {
    /// Shares the tile among the threads in runs of at most `longest` samples. `fill` gets the index
    /// of a run's first sample, and zeroed values to write.
    fn in_runs<T: bytemuck::Zeroable + Send>(self, longest: usize, fill: impl Fn(usize, &mut [T]) + Sync) -> Vec<T> {
        let mut values = bytemuck::zeroed_vec(self.tile.len());
        let run = self.run_length(longest);
        self.each_run(run, values.chunks_mut(run).collect(), |samples, values| fill(samples.start, values));
        values
    }

    fn run_length(self, longest: usize) -> usize {
        (self.tile.len() / (8 * rayon::current_num_threads())).clamp(32, longest)
    }

    /// `fill` gets the indices of a run's samples, and that run's one of the `places` for results.
    fn each_run<P: Send>(self, run: usize, places: Vec<P>, fill: impl Fn(Range<usize>, P) + Sync) {
        places.into_par_iter().with_max_len(1).enumerate().for_each(|(number, place)| {
            let samples = number * run..self.tile.len().min((number + 1) * run);
            if !self.progress.is_cancelled() {
                fill(samples.clone(), place);
                self.progress.advance(samples.len() as u64);
            }
        });
    }
}
