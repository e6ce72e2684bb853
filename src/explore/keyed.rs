//! Pictures whose colours have a fixed meaning: the difference and the maps of failure, with legends.

use super::session::Mode;
use crate::color::Fit;
use crate::compare::gaps;
use crate::compare::steps::StepScale;
use crate::engine::{Count, Field, Values};
use crate::scene::{Coloring, Engine, Palette, Rgb, Scene, Stop};

/// How a sample stands to the reference's. Each is drawn as a count, which picks its colour.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    BothInside,
    Same,
    Sooner,
    Later,
    OneInside,
}

const VERDICT_COLORS: [Rgb; 5] =
    [Rgb([0; 3]), Rgb([30, 33, 42]), Rgb([60, 160, 255]), Rgb([255, 150, 40]), Rgb([255; 3])];

/// A field to draw with [`difference_coloring`], and which of its samples differ.
pub fn difference(subject: &Field, reference: &Field, tolerance: f64) -> (Field, Vec<bool>) {
    let is_inside = |index: usize| reference.counts().is_some_and(|counts| counts[index].steps == 0);
    let verdict = |(index, gap): (usize, f64)| match gap {
        0.0 if is_inside(index) => Verdict::BothInside,
        0.0 => Verdict::Same,
        f64::INFINITY if reference.counts().is_some() => Verdict::OneInside,
        ..0.0 => Verdict::Sooner,
        _ => Verdict::Later,
    };
    let verdicts: Vec<Verdict> = gaps::between(subject, reference, tolerance).enumerate().map(verdict).collect();
    let counts = verdicts.iter().map(|&verdict| Count::whole(verdict as u32)).collect();
    let differs = verdicts.iter().map(|verdict| !matches!(verdict, Verdict::BothInside | Verdict::Same)).collect();
    (Field { width: subject.width, values: Values::Counts(counts) }, differs)
}

pub fn difference_coloring() -> (Coloring, Fit) {
    let stops: Vec<Stop> = VERDICT_COLORS[1..].iter().map(|&color| Stop { color, percent: None }).collect();
    let fit = Fit { origin: 1.0, knee: stops.len() as f64, gain: 1.0, logarithmic: false };
    (Coloring { palette: Palette::Stops(stops), inside: VERDICT_COLORS[0], ..Coloring::new(Engine::Escape) }, fit)
}

/// The scale for a map of failure. Where its probe shows none, the picture may still have some.
pub fn step_scale(scene: &Scene, probe: &Field) -> StepScale {
    StepScale::of(probe).unwrap_or(StepScale { first: 1, last: scene.iterations })
}

/// Swatches, and what each means.
pub fn legend(mode: Mode, scene: &Scene, steps: Option<StepScale>) -> Vec<(Rgb, String)> {
    let of_verdicts = |meanings: &[(Verdict, &str)]| {
        meanings.iter().map(|&(verdict, meaning)| (VERDICT_COLORS[verdict as usize], meaning.into())).collect()
    };
    match mode {
        Mode::Picture | Mode::Divider => Vec::new(),
        Mode::Difference if scene.engine == Engine::Round => {
            of_verdicts(&[(Verdict::Same, "within 1%"), (Verdict::Later, "further apart")])
        }
        Mode::Difference => of_verdicts(&[
            (Verdict::Same, "same"),
            (Verdict::Sooner, "sooner"),
            (Verdict::Later, "later"),
            (Verdict::OneInside, "one is inside"),
        ]),
        Mode::Failure(_) => steps.map(StepScale::legend).unwrap_or_default(),
    }
}
