//! Pictures whose colours have a fixed meaning: the difference and the maps of failure.

use crate::color::{Curve, Fit};
use crate::compare::gaps::{self, Verdict};
use crate::compare::steps::StepScale;
use crate::engine::{Count, Field, Values};
use crate::scene::{ColorSettings, Engine, Palette, Scene, Stop};

/// A field to draw with [`difference_coloring`], and which of its samples differ.
pub fn difference(subject: &Field, reference: &Field, tolerance: f64) -> (Field, Vec<bool>) {
    let verdict = |(index, gap)| Verdict::of(gap, reference, index);
    let verdicts: Vec<Verdict> = gaps::between(subject, reference, tolerance).enumerate().map(verdict).collect();
    let counts = verdicts.iter().map(|&verdict| Count::whole(verdict as u32)).collect();
    let differs = verdicts.iter().map(|verdict| !matches!(verdict, Verdict::BothInside | Verdict::Same)).collect();
    (Field::new(subject.width, Values::Counts(counts)), differs)
}

pub fn difference_coloring() -> (ColorSettings, Fit) {
    let stops: Vec<Stop> = Verdict::COLORS[1..].iter().map(|&color| Stop { color, percent: None }).collect();
    let fit = Curve::straight(1.0, stops.len() as f64).into();
    (
        ColorSettings {
            palette: Palette::Stops(stops),
            inside: Verdict::COLORS[0],
            ..ColorSettings::new(Engine::Escape)
        },
        fit,
    )
}

/// The scale for a map of failure. Where its probe shows none, the picture may still have some.
pub fn step_scale(scene: &Scene, probe: &Field) -> StepScale {
    StepScale::of(probe).unwrap_or(StepScale { first: 1, last: scene.iterations })
}
