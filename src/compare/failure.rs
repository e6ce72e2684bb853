//! Maps of where a format fails: for each pixel, the step at which it first goes wrong.

use rayon::prelude::*;

use crate::engine::orbit::{Detail, Orbits, Pass, Passes};
use crate::engine::{Count, Grid, Points, Survey, Target, Tile};
use crate::error::{Result, bad_input};
use crate::names::named_enum;
use crate::number::{Format, Number, Raw, Real, System};
use crate::progress::Progress;
use crate::render::Plan;
use crate::scene::{Engine, Scene};

named_enum! {
    Failure, "failure map" {
        /// The first step at which a result leaves the format's range.
        Overflow = "overflow",
        /// The first step at which the orbit is far from the reference's, or only one of them escapes.
        Parting = "parting",
    }
}

/// How far apart two orbits are when they have parted: about a pixel of a small picture of the set.
pub const PARTING_DISTANCE: f64 = 0.01;

#[derive(Debug)]
pub struct FailureMap {
    failure: Failure,
    subject: Orbits,
    reference: Orbits,
}

impl FailureMap {
    /// A map of where `subject` fails, as counts.
    pub fn plan(failure: Failure, subject: &Scene, reference: &Scene) -> Result<Plan> {
        let (Engine::Escape, Number::Named(_)) = (subject.engine, subject.number) else {
            return Err(bad_input!("maps of failure need the escape engine and a named format, such as f32 or q4.12"));
        };
        let (subject, reference) = (Orbits::new(subject, 0)?, Orbits::new(reference, 0)?);
        Ok(Plan::of_survey(Self { failure, subject, reference }, format!("{failure} map")))
    }
}

impl Survey for FailureMap {
    /// The step of each sample, or 0 where nothing goes wrong. Step 0 counts as step 1.
    fn compute(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Vec<Count> {
        let orbit = of_samples(&self.subject, grid, tile, Detail::Z);
        let subject = |index| orbit(index).take_while(|_| !progress.is_cancelled());
        let samples = (0..tile.len()).into_par_iter().with_max_len(256);
        let count = |step: Option<usize>| Count::whole(step.map_or(0, |step| step.max(1) as u32));
        let counts = match self.failure {
            Failure::Overflow => {
                let out_of_range = range_test(&self.subject, grid, tile);
                let first =
                    |index| if out_of_range(index) { Some(0) } else { subject(index).position(|pass| pass.overflowed) };
                samples.map(first).map(count).collect()
            }
            Failure::Parting => {
                let reference = of_samples(&self.reference, grid, tile, Detail::Z);
                samples.map(|index| subject(index).zip(reference(index)).position(have_parted)).map(count).collect()
            }
        };
        progress.advance(tile.len() as u64);
        counts
    }
}

/// Says whether a sample's own point is too large for the orbits' format, which is a named one.
pub(super) fn range_test(orbits: &Orbits, grid: &Grid, tile: Tile) -> impl Fn(usize) -> bool + Sync {
    let system = orbits.system().expect("the format is named");
    let largest = system.to_f64(system.largest());
    let points = Points::new(grid, tile, Target::Number { system: System::of(Format::F64), seed: 0 });
    let overflows = move |(raw, roll): (Raw, u32)| {
        let part = f64::from_bits(raw as u64);
        part.is_infinite() || (part.abs() > largest && system.overflows(&Real::from_f64(part), roll))
    };
    move |index| {
        let rolls = orbits.target().map_or([0; 2], |target| target.rolls(tile.position(index)));
        points.get(index).into_iter().zip(rolls).any(overflows)
    }
}

/// The orbit of the sample at each index.
pub(super) fn of_samples(orbits: &Orbits, grid: &Grid, tile: Tile, detail: Detail) -> impl Fn(usize) -> Passes + Sync {
    let points = orbits.target().map(|target| Points::new(grid, tile, target));
    move |index| {
        let (position, converted) = (tile.position(index), points.as_ref().map_or([0; 2], |points| points.get(index)));
        orbits.follow(|| grid.point_at(position.map(|whole| whole as f64 + 0.5)), converted, position, detail)
    }
}

pub fn have_parted((subject, reference): (Pass, Pass)) -> bool {
    let [re, im] = [0, 1].map(|part| subject.z[part] - reference.z[part]);
    let close = re * re + im * im <= PARTING_DISTANCE * PARTING_DISTANCE;
    subject.escaped != reference.escaped || !(close || subject.escaped)
}
