//! One format's picture set against a reference, and the article's three artefacts measured: pixels
//! that differ, drift, and cells.

mod drift;
pub(crate) mod failure;
pub(crate) mod gaps;
pub(crate) mod ranges;
pub(crate) mod sheet;
pub(crate) mod steps;
pub(crate) mod sweep;
pub(crate) mod trace;
pub(crate) mod vectors;

use std::sync::Arc;
use std::time::Instant;

use crate::engine::{Field, Grid, Points, Tile};
use crate::error::{Result, bad_input};
use crate::number::{Format, Number, Raw};
use crate::progress::Progress;
use crate::render::{Executor, Plan, Renderer};
use crate::scene::{Engine, Scene};

/// How a scene's number format differs from a reference.
#[derive(Debug)]
pub struct Comparison {
    pub(crate) subject: Side,
    pub(crate) reference: Arc<Side>,
    pub(crate) differences: Differences,
    drift: Option<[f64; 2]>,
}

/// One scene's values, and how they came about.
#[derive(Debug)]
pub(crate) struct Side {
    pub scene: Scene,
    pub plan: Plan,
    pub field: Field,
    pub pixels_per_second: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Differences {
    pub mismatched: u64,
    /// Pixels with a count on one side and 0 on the other. They have no size of difference.
    pub flipped: u64,
    /// Over the other mismatched pixels.
    pub mean: f64,
    pub largest: f64,
}

impl Side {
    pub fn compute(renderer: &mut Renderer, scene: Scene, progress: &Progress) -> Result<Self> {
        let scene = Scene { samples: 1, ..scene };
        let grid = Renderer::field_grid(&scene)?;
        let mut plan = renderer.plan(&scene, progress)?;
        // A driver may finish compiling at the first dispatch, which is no part of its speed.
        if let Executor::Gpu(_) = plan.executor {
            plan.compute(&grid, Tile { width: 1, height: 1, ..grid.whole() }, &progress.uncounted())?;
        }
        let started = Instant::now();
        let field = plan.compute_whole(&grid, progress)?;
        let pixels_per_second = field.len() as f64 / started.elapsed().as_secs_f64();
        plan.notes.extend(plan.late_notes());
        Ok(Self { scene, plan, field, pixels_per_second })
    }

    /// The scene on the CPU in `against`, under that format's own rules.
    pub fn reference(scene: &Scene, against: Number, progress: &Progress) -> Result<Arc<Self>> {
        Self::compute(&mut Renderer::judge(), scene.as_reference(against), progress).map(Arc::new)
    }

    /// As [`gaps::between`].
    pub fn gaps<'a>(&'a self, reference: &'a Self) -> impl Iterator<Item = f64> + 'a {
        gaps::between(&self.field, &reference.field, gaps::tolerance(&reference.field))
    }
}

/// The scene as it is put to the test: `f32` where it says `auto`. It is coloured by the counts, which are compared.
pub(crate) fn subject_of(scene: &Scene) -> Scene {
    let scene = scene.without_colorings();
    match (scene.engine, scene.number) {
        (Engine::Escape | Engine::Round, Number::Auto) => scene.with_number(Number::Named(Format::F32)),
        _ => scene,
    }
}

/// Says so if [`subject_of`] drops a rule or a colouring that the scene names.
pub(crate) fn dropped_rules(scene: &Scene) -> Option<String> {
    let subject = subject_of(scene);
    let rules = (subject.rules() != scene.rules()).then_some(
        "auto is put to the test as f32, which takes no rounding or overflow rule, and flushes nothing; name a format such as e8m23 or q4.28",
    );
    let colorings =
        scene.has_colorings().then_some("it is the counts that are compared, so the colourings are left out");
    rules.or(colorings).map(String::from)
}

/// Says so if the reference is no finer than the format that it is to judge.
pub(crate) fn unfit_reference(subject: &Scene, against: Number) -> Option<String> {
    let Number::Named(format) = subject.number else { return None };
    let has_true_counts = subject.as_reference(Number::Auto).tuned_formula().is_some();
    let (judge, remedy) = match (subject.engine, against) {
        (Engine::Escape, Number::Named(judge)) if has_true_counts => {
            (judge, "; use --against auto for the true counts")
        }
        (Engine::Escape | Engine::Round, Number::Named(judge)) => (judge, ""),
        (Engine::Round, Number::Auto) => (Format::F64, ""),
        (Engine::Escape, Number::Auto) if !has_true_counts => {
            (Format::F64, "; that is all that auto has for this formula")
        }
        (Engine::Escape, Number::Auto) | (Engine::Lattice, _) => return None,
    };
    (!is_finer(judge, format, subject)).then(|| {
        format!("the reference, {judge}, is no finer than {format}, so it cannot tell what {format} gets wrong{remedy}")
    })
}

/// Whether `format` has the smaller steps at the sizes that the scene's orbits take.
pub(crate) fn is_finer(format: Format, other: Format, scene: &Scene) -> bool {
    let size = Grid::of_samples(scene).log2_reach().max(0.0);
    format.log2_spacing(size) < other.log2_spacing(size)
}

/// The reference where none is named.
pub(crate) fn default_reference(scene: &Scene) -> Number {
    if scene.engine == Engine::Lattice { Number::Auto } else { Number::Named(Format::F64) }
}

impl Differences {
    pub fn between(subject: &Side, reference: &Side) -> Self {
        let mut differences = Self::default();
        for gap in subject.gaps(reference).filter(|&gap| gap != 0.0) {
            differences.mismatched += 1;
            if gap.is_finite() {
                differences.mean += gap.abs();
                differences.largest = differences.largest.max(gap.abs());
            } else {
                differences.flipped += 1;
            }
        }
        differences.mean /= (differences.mismatched - differences.flipped).max(1) as f64;
        differences
    }
}

impl Comparison {
    /// Computes the scene with `renderer`, as `f32` if its number is `auto`, and again on the CPU in
    /// the format that `against` names, such as `"f64"` or `"auto"`. [`Renderer::notes`] then has the
    /// notes on both.
    pub fn new(renderer: &mut Renderer, scene: &Scene, against: &str) -> Result<Self> {
        Self::watched(renderer, scene, against.parse()?, &renderer.progress.clone())
    }

    pub(crate) fn watched(
        renderer: &mut Renderer,
        scene: &Scene,
        against: Number,
        progress: &Progress,
    ) -> Result<Self> {
        let subject = subject_of(scene);
        scene.check()?;
        subject.as_reference(against).check().map_err(|error| bad_input!("the reference: {error}"))?;
        let (subject, reference) =
            (Side::compute(renderer, subject, progress)?, Side::reference(scene, against, progress)?);
        let of_reference = reference.plan.notes.iter().filter(|note| !subject.plan.notes.contains(note));
        let notes: Vec<_> = (dropped_rules(scene).into_iter().chain(subject.plan.notes.iter().cloned()))
            .chain(of_reference.map(|note| format!("the reference: {note}")))
            .chain(unfit_reference(&subject.scene, against))
            .collect();
        renderer.notes = notes;
        let differences = Differences::between(&subject, &reference);
        let drift = drift::measure(&subject, &reference);
        Ok(Self { subject, reference, differences, drift })
    }

    /// How many pixels were compared.
    pub fn pixels(&self) -> u64 {
        self.subject.field.len() as u64
    }

    /// How many of them differ.
    pub fn mismatched(&self) -> u64 {
        self.differences.mismatched
    }

    /// Where the picture's features moved to, as `[re, im]`; `None` when nothing can be said.
    pub fn drift(&self) -> Option<[f64; 2]> {
        self.drift
    }

    /// How many pixels share one converted point, across and down.
    pub fn cell_pixels(&self) -> [f64; 2] {
        let Some(target) = self.subject.plan.kernel.target() else { return [1.0; 2] };
        let grid = Grid::new(&self.subject.scene, self.subject.scene.size);
        let (whole, [width, height]) = (grid.whole(), grid.size.map(i64::from));
        [Tile { top: height / 2, height: 1, ..whole }, Tile { left: width / 2, width: 1, ..whole }].map(|line| {
            let points = Points::new(&grid, line, target);
            mean_run(&(0..line.len()).map(|index| points.get(index)).collect::<Vec<_>>())
        })
    }
}

/// The mean length of the runs of equal points. The two at the ends are cut short, so they count
/// only where there is no other.
fn mean_run(points: &[[Raw; 2]]) -> f64 {
    let runs: Vec<usize> = points.chunk_by(PartialEq::eq).map(<[_]>::len).collect();
    let whole = if runs.len() > 2 { &runs[1..runs.len() - 1] } else { &runs[..] };
    whole.iter().sum::<usize>() as f64 / whole.len() as f64
}
