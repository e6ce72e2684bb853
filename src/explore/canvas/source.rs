//! What the canvas is asked to show, and the plans that give its values and colours.

use std::time::Duration;

use super::brush::Values;
use crate::color::{Fit, Painter};
use crate::engine::failure::Failure;
use crate::engine::{Field, Grid, Kernel, Tile};
use crate::error::Result;
use crate::explore::keyed;
use crate::gpu::{Gpu, TileJob};
use crate::number::Rounding;
use crate::progress::Progress;
use crate::render::{Executor, Plan, Renderer};
use crate::scene::{Coloring, Scene};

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

    /// Whether each point of the plane has the same value in both.
    pub fn has_values_of(&self, other: &Self) -> bool {
        self.is_like(other) && self.scene.iterations == other.scene.iterations
    }

    /// Whether the two differ in colour at most.
    pub fn has_samples_of(&self, other: &Self) -> bool {
        self.has_values_of(other) && self.scene.samples == other.scene.samples && self.grid() == other.grid()
    }

    /// Dice belong to the pixel and not to the point, so no value outlives a pan.
    pub fn is_stochastic(&self) -> bool {
        self.scene.rounding == Some(Rounding::Stochastic)
    }
}

/// A subject made ready to compute. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Source {
    pub subject: Subject,
    pub plan: Plan,
    /// In a comparison.
    pub reference_plan: Option<Plan>,
}

impl Source {
    /// The time that a frame may have to wait for the GPU.
    const SLICE: Duration = Duration::from_millis(8);

    pub fn new(subject: &Subject, [renderer, judge]: &mut [Renderer; 2], progress: &Progress) -> Result<Self> {
        let (plan, reference_plan) = match (&subject.reference, subject.failure) {
            (Some(reference), Some(failure)) => (Plan::of_failure(failure, &subject.scene, reference)?, None),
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

    /// Each pane's values and, in a comparison, which samples differ by more than `tolerance`.
    pub fn patch(
        &self,
        gpu: &Gpu,
        grid: &Grid,
        tile: Tile,
        tolerance: f64,
        progress: &Progress,
    ) -> Result<(Vec<Values>, Vec<bool>)> {
        if let Some(reference_plan) = &self.reference_plan {
            let (subject, reference) =
                (self.field(grid, tile, progress)?, reference_plan.compute(grid, tile, progress)?);
            let (difference, differs) = keyed::difference(&subject, &reference, tolerance);
            return Ok(([subject, reference, difference].map(|field| Values::upload(gpu, field)).into(), differs));
        }
        let values = match self.run_on_gpu(grid, tile, progress)? {
            Some(job) if matches!(*self.plan.kernel, Kernel::Round(_)) => Values::Pairs(job.results),
            Some(job) => Values::Counts(job.results),
            None => Values::upload(gpu, self.plan.compute(grid, tile, progress)?),
        };
        Ok((vec![values], Vec::new()))
    }

    /// The first pane's values, on the host.
    pub fn field(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Field> {
        self.run_on_gpu(grid, tile, progress)?.map_or_else(|| self.plan.compute(grid, tile, progress), |job| job.read())
    }

    fn run_on_gpu(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Option<TileJob>> {
        let Executor::Gpu(program) = &self.plan.executor else { return Ok(None) };
        let mut job = TileJob::start(program, &self.plan.kernel, grid, tile);
        while !job.is_done() {
            progress.check()?;
            job.advance(Self::SLICE, progress)?;
        }
        Ok(Some(job))
    }
}

/// The colouring and the fit of each pane, given a probe of the first.
pub fn colorings(subject: &Subject, probe: &Field) -> Vec<(Coloring, Fit)> {
    let scene = &subject.scene;
    if subject.failure.is_some() {
        return vec![keyed::failure_coloring(scene.iterations)];
    }
    let own = (scene.color.clone(), Fit::of_scene(scene, probe));
    [own.clone(), own, keyed::difference_coloring()].into_iter().take(subject.panes()).collect()
}

pub fn painter(scene: &Scene, (color, fit): &(Coloring, Fit)) -> Painter {
    Painter::new(&Scene { color: color.clone(), ..scene.clone() }, *fit)
}
