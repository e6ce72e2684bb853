//! Pictures whose colours have a fixed meaning: the difference and the maps of failure, with legends.

use super::session::Mode;
use crate::color::{ColorTable, Fit};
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

/// How far apart two values of the round engine may be and still agree.
pub fn tolerance(probe: &Field) -> f64 {
    let Values::Pairs(pairs) = &probe.values else { return 0.0 };
    let sizes = pairs.as_flattened().iter().map(|part| part.abs());
    crate::compare::ROUND_TOLERANCE * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max)
}

/// A field to draw with [`difference_coloring`], and which of its samples differ.
pub fn difference(subject: &Field, reference: &Field, tolerance: f64) -> (Field, Vec<bool>) {
    let of_counts = |(ours, theirs): (&Count, &Count)| match (ours.steps, theirs.steps) {
        (0, 0) => Verdict::BothInside,
        (0, _) | (_, 0) => Verdict::OneInside,
        (ours, theirs) if ours < theirs => Verdict::Sooner,
        (ours, theirs) if ours > theirs => Verdict::Later,
        _ => Verdict::Same,
    };
    let of_pairs = |(ours, theirs): (&[f64; 2], &[f64; 2])| {
        if (ours[0] - theirs[0]).hypot(ours[1] - theirs[1]) <= tolerance { Verdict::Same } else { Verdict::Later }
    };
    let verdicts: Vec<Verdict> = match (&subject.values, &reference.values) {
        (Values::Counts(ours), Values::Counts(theirs)) => ours.iter().zip(theirs).map(of_counts).collect(),
        (Values::Pairs(ours), Values::Pairs(theirs)) => ours.iter().zip(theirs).map(of_pairs).collect(),
        _ => unreachable!("both sides have one engine"),
    };
    let counts = verdicts.iter().map(|&verdict| Count::whole(verdict as u32)).collect();
    let differs = verdicts.iter().map(|verdict| !matches!(verdict, Verdict::BothInside | Verdict::Same)).collect();
    (Field { width: subject.width, values: Values::Counts(counts) }, differs)
}

pub fn difference_coloring() -> (Coloring, Fit) {
    let stops: Vec<Stop> = VERDICT_COLORS[1..].iter().map(|&color| Stop { color, percent: None }).collect();
    let fit = Fit { origin: 1.0, knee: stops.len() as f64, gain: 1.0, logarithmic: false };
    (Coloring { palette: Palette::Stops(stops), inside: VERDICT_COLORS[0], ..Coloring::new(Engine::Escape) }, fit)
}

/// Early failures are the worst, and the brightest: the ramp is walked from its far end.
pub fn failure_coloring(iterations: u32) -> (Coloring, Fit) {
    let fit = Fit { origin: 1.0, knee: 1.0, gain: -0.45 / f64::from(iterations.max(2)).log2(), logarithmic: true };
    (Coloring { palette: Palette::BuiltIn("viridis"), offset: 0.5, ..Coloring::new(Engine::Escape) }, fit)
}

/// Swatches, and what each means.
pub fn legend(mode: Mode, scene: &Scene) -> Vec<(Rgb, String)> {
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
        Mode::Failure(_) => {
            let (coloring, fit) = failure_coloring(scene.iterations);
            let table = ColorTable::new(&coloring.palette);
            let swatch = |step: f64| {
                let [red, green, blue, _] =
                    table.bytes[ColorTable::index((coloring.offset + fit.gain * step.log2()) as f32)];
                (Rgb([red, green, blue]), step.to_string())
            };
            let steps = (0..=5).map(|mark| f64::from(scene.iterations).powf(f64::from(mark) / 5.0).round());
            let mut swatches: Vec<_> = steps.map(swatch).chain([(coloring.inside, "never".into())]).collect();
            swatches.dedup();
            swatches
        }
    }
}
