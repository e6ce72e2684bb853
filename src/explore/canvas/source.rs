//! What the canvas is asked to show, and the plans that give its values and colours.

use std::time::Duration;

use super::kept::{Kept, Painting};
use crate::compare::failure::{Failure, FailureMap};
use crate::compare::gaps;
use crate::engine::{Field, Grid, Tile};
use crate::error::Result;
use crate::explore::keyed;
use crate::gpu::Gpu;
use crate::number::Rounding;
use crate::progress::Progress;
use crate::render::{Executor, Plan, Renderer};
use crate::scene::{Engine, Scene};

/// The panes of a comparison. Anything else has only the first.
pub const SUBJECT_PANE: usize = 0;
pub const REFERENCE_PANE: usize = 1;
pub const DIFFERENCE_PANE: usize = 2;

#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    /// With the size and the samples that are shown.
    pub scene: Scene,
    /// The scene in the format that it is set against.
    pub reference: Option<Scene>,
    /// With a reference, a map to show instead of the comparison.
    pub failure: Option<Failure>,
}

impl Subject {
    pub fn grid(&self) -> Grid {
        Grid::new(&self.scene, self.scene.size)
    }

    pub fn panes(&self) -> usize {
        if self.reference.is_some() && self.failure.is_none() { DIFFERENCE_PANE + 1 } else { 1 }
    }

    /// Whether the two are pictures of one thing, but for the view, the colours and the iteration limit.
    pub fn is_like(&self, other: &Self) -> bool {
        let Scene { iterations, view, size, samples, color, .. } = self.scene.clone();
        let number = |subject: &Self| subject.reference.as_ref().map(|reference| reference.number);
        self.scene == Scene { iterations, view, size, samples, color, ..other.scene.clone() }
            && (number(self), self.failure) == (number(other), other.failure)
    }

    /// Whether a picture of `other`, moved to this view, shows what this one will.
    pub fn looks_as(&self, other: &Self) -> bool {
        self.is_like(other) && self.scene.iterations == other.scene.iterations && !self.scene.reads_place()
    }

    /// Whether each point of the plane has the same value in both.
    pub fn has_values_of(&self, other: &Self) -> bool {
        let (scene, grids) = (&self.scene, || [self.grid(), other.grid()]);
        let has_same_pixels = || matches!(grids(), [own, other] if own.step == other.step && own.axes == other.axes);
        self.is_like(other)
            && scene.iterations == other.scene.iterations
            && (!scene.reads_derivative() || has_same_pixels())
            && (!scene.reads_place() || self.grid() == other.grid())
    }

    /// Whether the two differ in colour at most.
    pub fn has_samples_of(&self, other: &Self) -> bool {
        self.has_values_of(other) && self.scene.samples == other.scene.samples && self.grid() == other.grid()
    }

    /// Random numbers belong to the pixel and not to the point, so no value outlives a pan.
    pub fn is_stochastic(&self) -> bool {
        self.scene.rounding == Some(Rounding::Stochastic)
            || self.scene.texts().iter().any(|(_, text)| text.source.to_lowercase().contains("stochastic"))
    }
}

/// A few thousand samples of a subject's view, by which its colours, its iterations and its detail are judged.
#[derive(Debug)]
pub struct Probe {
    pub subject: Subject,
    pub grid: Grid,
    pub field: Field,
    /// Whether the view was moving.
    pub is_in_flight: bool,
}

/// A subject made ready to compute. Clones are cheap.
#[derive(Clone, Debug)]
pub struct PlannedSubject {
    pub subject: Subject,
    pub plan: Plan,
    /// In a comparison.
    pub reference_plan: Option<Plan>,
}

impl PlannedSubject {
    pub fn new(subject: &Subject, [renderer, judge]: &mut [Renderer; 2], progress: &Progress) -> Result<Self> {
        let (plan, reference_plan) = match (&subject.reference, subject.failure) {
            (Some(reference), Some(failure)) => (FailureMap::plan(failure, &subject.scene, reference)?, None),
            (reference, _) => (
                renderer.plan(&subject.scene, progress)?,
                reference.as_ref().map(|reference| judge.plan(reference, progress)).transpose()?,
            ),
        };
        Ok(Self { subject: subject.clone(), plan, reference_plan })
    }

    /// `auto` changes its arithmetic with the view, and values of two methods must not be mixed.
    pub fn has_methods_of(&self, other: &Self) -> bool {
        let methods = |source: &Self| {
            let plans = source.reference_plan.iter().chain([&source.plan]);
            plans.map(|plan| (plan.method.clone(), matches!(plan.executor, Executor::Gpu(_)))).collect::<Vec<_>>()
        };
        methods(self) == methods(other)
    }

    /// In a comparison, samples differ if they are more than `tolerance` apart.
    pub fn patch(
        &self,
        (gpu, painting): (&Gpu, Painting),
        (grid, tile): (&Grid, Tile),
        tolerance: f64,
        progress: &Progress,
    ) -> Result<Computed> {
        let (plan, mut computed) = (&self.plan, Computed::default());
        if let Some(reference_plan) = &self.reference_plan {
            let (subject, reference) =
                (plan.compute(grid, tile, progress)?, reference_plan.compute(grid, tile, progress)?);
            let (difference, differs) = keyed::difference(&subject, &reference, tolerance);
            computed.values.extend([subject, reference, difference].map(|field| painting.keep(gpu, field)));
            computed.differs = differs;
        } else if let Executor::Cpu(_) = plan.executor {
            computed.values.push(painting.keep(gpu, plan.compute(grid, tile, progress)?));
        } else {
            let (values, tail) = plan.compute_on(gpu, grid, tile, progress)?;
            computed.values.push(Kept::OnDevice(values));
            // A processor has no lanes to leave idle.
            computed.tail = if gpu.is_software() { Duration::ZERO } else { tail };
        }
        Ok(computed)
    }

    /// In a comparison of round values, the tolerance that `compare` would take for `grid`.
    pub fn tolerance(&self, grid: &Grid, progress: &Progress) -> Result<Option<f64>> {
        let plan = self.reference_plan.as_ref().filter(|_| self.subject.scene.engine == Engine::Round);
        let widen = |tolerance: f64, strip: Result<Field>| Ok(tolerance.max(gaps::tolerance(&strip?)));
        plan.map(|plan| plan.compute_strips(grid, progress).try_fold(0.0, widen)).transpose()
    }
}

/// A patch, before it is coloured.
#[derive(Default)]
pub struct Computed {
    /// For each pane.
    pub values: Vec<Kept>,
    /// In a comparison, which samples differ.
    pub differs: Vec<bool>,
    /// The time that a GPU took over a few long orbits, with most of it idle.
    pub tail: Duration,
}
