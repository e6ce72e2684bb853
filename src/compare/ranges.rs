//! For a design review: how many orbits overflow, and the range that each variable really takes.
//!
//! The orbits are followed by the scalar definition, which is slow. So a large picture is sampled on a coarser
//! grid of its own pixels.

use rayon::prelude::*;

use super::failure::{of_samples, range_test};
use super::sheet::percent;
use crate::engine::orbit::{Detail, Orbits, Pass, Passes};
use crate::engine::{Grid, Tile};
use crate::error::Result;
use crate::number::{Extent, Format, Number, System};
use crate::progress::{Progress, Stage};
use crate::scene::{Engine, Scene};

#[derive(Clone, Debug)]
pub struct Ranges {
    pub system: System,
    /// How many pixels were followed, and whether that is all of them.
    pub pixels: u64,
    pub is_exhaustive: bool,
    /// Those whose point, or any result, left the format's range.
    pub overflowed: u64,
    /// Each real part, such as `z.re`.
    pub variables: Vec<(String, Extent)>,
    /// What goes into any `cast`.
    pub casts: Extent,
    /// Those of every operation, such as the norm.
    pub results: Extent,
    steps: u64,
}

/// How many operations a survey may take, roughly.
#[derive(Clone, Copy)]
pub enum Effort {
    Limited(u64),
    Exhaustive,
}

impl Ranges {
    /// `None` but for the escape engine. `auto` is followed in `f64`.
    pub fn measure(scene: &Scene, effort: Effort, progress: &Progress) -> Result<Option<Self>> {
        /// Enough to tell what a pixel costs.
        const TRIAL_PIXELS: u64 = 512;
        if scene.engine != Engine::Escape {
            return Ok(None);
        }
        let scene = if scene.number == Number::Auto { &scene.with_number(Number::Named(Format::F64)) } else { scene };
        let (orbits, grid) = (Orbits::new(scene, 0)?, Grid::new(scene, scene.size));
        let Effort::Limited(budget) = effort else { return Self::of_every(1, &orbits, &grid, progress).map(Some) };
        let stride_for = |pixels: u64| (1..).find(|&stride| sampled(&grid, stride) <= pixels.max(1)).unwrap_or(1);
        let trial = Self::of_every(stride_for(TRIAL_PIXELS), &orbits, &grid, progress)?;
        let stride = stride_for(budget * trial.pixels / (trial.steps * orbits.operations_a_step()).max(1));
        if sampled(&grid, stride) <= trial.pixels {
            return Ok(Some(trial));
        }
        Self::of_every(stride, &orbits, &grid, progress).map(Some)
    }

    pub fn overflow_share(&self) -> f64 {
        self.overflowed as f64 / self.pixels as f64
    }

    /// With a tilde where it is that of a sample.
    pub fn described_share(&self) -> String {
        format!("{}{}", if self.is_exhaustive { "" } else { "~" }, percent(self.overflow_share()))
    }

    /// The variables, what is cast if anything is, and all results.
    pub fn rows(&self) -> impl Iterator<Item = (&str, Extent)> {
        let casts = self.casts.ends().map(|_| ("what is cast", self.casts));
        let variables = self.variables.iter().map(|(name, extent)| (name.as_str(), *extent));
        variables.chain(casts).chain([("every result", self.results)])
    }

    /// Follows one pixel in `stride`, across and down.
    fn of_every(stride: u32, orbits: &Orbits, grid: &Grid, progress: &Progress) -> Result<Self> {
        let (system, parts) = (orbits.system().expect("the format is named"), orbits.parts());
        let empty = Self {
            system,
            pixels: 0,
            is_exhaustive: stride == 1,
            overflowed: 0,
            variables: parts.iter().map(|(name, _)| (name.clone(), Extent::default())).collect(),
            casts: Extent::default(),
            results: Extent::default(),
            steps: 0,
        };
        let (slots, turns): (Vec<usize>, _) = (parts.iter().map(|part| part.1).collect(), orbits.turns());
        let of_row = |row: u32| {
            let (tile, mut ranges) = (Tile { top: row.into(), height: 1, ..grid.whole() }, empty.clone());
            let (orbit, is_beyond) = (of_samples(orbits, grid, tile, Detail::Ranges), range_test(orbits, grid, tile));
            for column in places(grid.size[0], stride).map(|column| column as usize) {
                let overflowed = ranges.follow(orbit(column), turns, &slots, progress) || is_beyond(column);
                (ranges.pixels, ranges.overflowed) = (ranges.pixels + 1, ranges.overflowed + u64::from(overflowed));
            }
            progress.advance(ranges.pixels);
            ranges
        };
        progress.begin(Stage::Ranges, sampled(grid, stride));
        let rows: Vec<u32> = places(grid.size[1], stride).collect();
        let ranges = rows.into_par_iter().with_max_len(1).map(of_row).reduce(|| empty.clone(), Self::joined);
        progress.check().map(|()| ranges)
    }

    /// Takes in one orbit, up to where it repeats, and says whether it overflowed.
    fn follow(&mut self, orbit: Passes, turns: Option<usize>, slots: &[usize], progress: &Progress) -> bool {
        let (mut overflowed, mut mark) = (false, None::<(usize, Pass)>);
        for (step, pass) in orbit.enumerate().take_while(|_| !progress.is_cancelled()) {
            overflowed |= pass.overflowed;
            self.steps += 1;
            self.casts.join(pass.casts);
            self.results.join(pass.results);
            for ((_, extent), &slot) in self.variables.iter_mut().zip(slots) {
                extent.include(pass.slot(slot).map_or(f64::NAN, |raw| self.system.to_f64(raw)));
            }
            let Some(turns) = turns else { continue };
            if mark.as_ref().is_some_and(|(at, mark)| mark.has_state_of(&pass) && (step - at).is_multiple_of(turns)) {
                break;
            } else if step.is_power_of_two() {
                mark = Some((step, pass));
            }
        }
        overflowed
    }

    fn joined(mut self, other: Self) -> Self {
        self.pixels += other.pixels;
        self.overflowed += other.overflowed;
        self.steps += other.steps;
        self.casts.join(other.casts);
        self.results.join(other.results);
        self.variables.iter_mut().zip(other.variables).for_each(|(own, other)| own.1.join(other.1));
        self
    }
}

/// Evenly about the middle of a side.
fn places(side: u32, stride: u32) -> impl Iterator<Item = u32> {
    ((side - 1) % stride / 2..side).step_by(stride as usize)
}

fn sampled(grid: &Grid, stride: u32) -> u64 {
    grid.size.map(|side| u64::from(side.div_ceil(stride))).iter().product()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::failure::{Failure, FailureMap};
    use crate::testing::scene;

    fn measured(scene: &Scene, effort: Effort) -> Ranges {
        Ranges::measure(scene, effort, &Progress::default()).unwrap().unwrap()
    }

    #[test]
    fn the_ranges_of_one_orbit_are_its_own() {
        // z takes 0, 1, 2, 5, and the last norm is 25.
        for formula in ["mandelbrot", "t=z^2;z=t+c"] {
            let orbit = scene("mandelbrot", &format!("escape.formula={formula} view.center=1,0 image.size=1x1"));
            let ranges = measured(&orbit, Effort::Exhaustive);
            let ends = |name| ranges.rows().find(|row| row.0 == name).and_then(|row| row.1.ends());
            assert_eq!(
                [ends("z.re"), ends("z.im"), ends("every result")],
                [[0.0, 5.0], [0.0, 0.0], [0.0, 25.0]].map(Some)
            );
            assert_eq!(ends("t.re"), (formula != "mandelbrot").then_some([0.0, 4.0]));
            assert_eq!((ranges.results.integer_bits(), ends("what is cast")), (Some(6), None));
        }
    }

    #[test]
    fn the_pixels_that_overflow_are_those_of_the_map() {
        let views = [
            ("mandelbrot", "number=q4.6"),
            ("mandelbrot", "number=q3.9 view.span=9 rounding=stochastic"),
            ("mandelbrot", "number=e2m3fn"),
            ("mandelbrot", "number=posit5e0"),
            ("hybrid", "number=q4.5"),
            ("newton-fixed", ""),
            ("accumulator", "parameters.kept=q2.5"),
        ];
        for (preset, settings) in views {
            let view = scene(preset, &format!("image.size=40x30 iterations=60 {settings}"));
            let plan = FailureMap::plan(Failure::Overflow, &view, &view).unwrap();
            let map = plan.compute_whole(&Grid::new(&view, view.size), &Progress::default()).unwrap();
            let mapped = map.counts().unwrap().iter().filter(|count| count.steps > 0).count() as u64;
            let ranges = measured(&view, Effort::Exhaustive);
            assert!(mapped > 0, "{preset} {settings}");
            assert_eq!((ranges.overflowed, ranges.pixels), (mapped, 1200), "{preset} {settings}");
        }
    }

    #[test]
    fn a_sample_says_that_it_is_one_and_comes_close() {
        let view = scene("mandelbrot", "number=q4.12 image.size=200x150 iterations=100");
        let [all, some] = [1 << 40, 400_000].map(|budget| measured(&view, Effort::Limited(budget)));
        assert!(all.is_exhaustive && !some.is_exhaustive && some.pixels < all.pixels / 4);
        assert!((all.overflow_share() - some.overflow_share()).abs() < 0.03);
    }
}
