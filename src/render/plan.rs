//! A scene made ready to compute: its kernel, and the back end that runs it.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::Renderer;
use super::method::Choice;
use crate::color::Fit;
use crate::cpu::Cpu;
use crate::engine::{Field, Grid, Kernel, Survey, Tile};
use crate::error::{Error, Result};
use crate::gpu::{DeviceValues, Gpu, Program, cause_of};
use crate::progress::{Progress, Stage};
use crate::scene::Scene;

#[derive(Clone, Debug)]
pub enum Executor {
    Cpu(Cpu),
    Gpu(Box<Program>),
}

/// It serves any grid near its scene's view that is no finer than the scene's own. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Plan {
    pub kernel: Arc<Kernel>,
    pub executor: Executor,
    /// The arithmetic in use, such as `f64 perturbation`.
    pub method: String,
    /// What the user should know about the picture, such as that its format has run out.
    pub notes: Vec<String>,
    /// Those of the notes that are about the back end: why it is not the first choice.
    pub mishaps: Vec<String>,
    fallback: Option<Arc<Fallback>>,
}

/// What lets the CPU finish a picture on which the GPU fails.
#[derive(Debug)]
struct Fallback {
    scene: Scene,
    renderer: Renderer,
    /// The CPU's plan, and why it was needed.
    taken: OnceLock<(Plan, String)>,
}

impl Plan {
    /// How many samples to compute at a time: they fit the CPU's caches, and a GPU takes several such tiles at once.
    pub const STRIP_SAMPLES: u32 = 1 << 18;

    pub(super) fn new(scene: &Scene, choice: Choice, executor: Executor) -> Self {
        let notes = scene.notes().chain(choice.shortfalls).collect();
        Self {
            kernel: Arc::new(choice.kernel),
            executor,
            method: choice.name,
            notes,
            mishaps: Vec::new(),
            fallback: None,
        }
    }

    pub(super) fn after(mut self, mishaps: Vec<String>) -> Self {
        self.notes.extend_from_slice(&mishaps);
        Self { mishaps, ..self }
    }

    /// If the GPU fails, `renderer` plans the scene again for what is left.
    pub(super) fn falling_back_on(self, renderer: Renderer, scene: &Scene) -> Self {
        Self { fallback: Some(Arc::new(Fallback { scene: scene.clone(), renderer, taken: OnceLock::new() })), ..self }
    }

    /// It runs on the CPU.
    pub fn of_survey(survey: impl Survey + 'static, method: String) -> Self {
        Self {
            kernel: Arc::new(Kernel::Survey(Box::new(survey))),
            executor: Executor::Cpu(Cpu::new()),
            method,
            notes: Vec::new(),
            mishaps: Vec::new(),
            fallback: None,
        }
    }

    fn taken_over(&self) -> Option<&(Self, String)> {
        self.fallback.as_ref()?.taken.get()
    }

    pub fn backend(&self) -> String {
        match (&self.executor, self.taken_over()) {
            (Executor::Cpu(cpu), _) => cpu.describe(),
            (Executor::Gpu(program), None) => program.gpu.describe(),
            (Executor::Gpu(_), Some((plan, _))) => format!("{}, after the GPU failed", plan.backend()),
        }
    }

    /// What the user should know that has come to light while computing.
    pub fn late_notes(&self) -> Vec<String> {
        match (&*self.kernel, self.taken_over()) {
            (Kernel::Survey(survey), _) => survey.note().into_iter().collect(),
            (_, Some((plan, cause))) => vec![format!("{cause}; the CPU finished the picture, in {}", plan.method)],
            _ => Vec::new(),
        }
    }

    /// The values of each tile in turn. A GPU works ahead on the later ones. Finished samples are
    /// counted on `progress`.
    pub fn compute_each<'a>(
        &'a self,
        tiles: impl Iterator<Item = (&'a Grid, Tile)> + Clone + 'a,
        progress: &'a Progress,
    ) -> impl Iterator<Item = Result<Field>> {
        let mut from_gpu = match (&self.executor, self.taken_over()) {
            (Executor::Gpu(program), None) => Some(program.compute(&self.kernel, tiles.clone(), progress)),
            _ => None,
        };
        tiles.map(move |(grid, tile)| {
            match (from_gpu.as_mut().and_then(Iterator::next), &self.fallback) {
                (Some(Err(error @ Error::Gpu(_))), Some(fallback)) => {
                    let plan = fallback.renderer.clone().plan(&fallback.scene, &progress.uncounted())?;
                    _ = fallback.taken.set((plan, cause_of(&error)));
                    from_gpu = None;
                }
                (Some(outcome), _) => return outcome,
                (None, _) => {}
            }
            let plan = self.taken_over().map_or(self, |(plan, _)| plan);
            let Executor::Cpu(cpu) = plan.executor else { unreachable!("the GPU gives every tile, or an error") };
            cpu.compute(&plan.kernel, grid, tile, progress)
        })
    }

    pub fn compute(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Field> {
        Field::join(tile.width, self.compute_each(std::iter::once((grid, tile)), progress))
    }

    /// A tile of at most [`Program::MAX_TILE`] samples, ready to be coloured on `gpu`, which is the plan's
    /// own if it has one. Also gives the time that it took over a few long orbits.
    pub fn compute_on(
        &self,
        gpu: &Gpu,
        grid: &Grid,
        tile: Tile,
        progress: &Progress,
    ) -> Result<(DeviceValues, Duration)> {
        let Executor::Gpu(program) = &self.executor else {
            return Ok((DeviceValues::upload(gpu, self.compute(grid, tile, progress)?), Duration::ZERO));
        };
        let (words, tail) = program.compute_on_device(&self.kernel, grid, tile, progress)?;
        Ok((DeviceValues::Words(words, program.results), tail))
    }

    /// The whole grid, a strip at a time.
    pub fn compute_strips<'a>(&'a self, grid: &'a Grid, progress: &'a Progress) -> impl Iterator<Item = Result<Field>> {
        let whole = grid.whole();
        progress.begin(Stage::Pixels, whole.len() as u64);
        let strips = whole.strips((Self::STRIP_SAMPLES / whole.width).max(1));
        self.compute_each(strips.map(move |strip| (grid, strip)), progress)
    }

    pub fn compute_whole(&self, grid: &Grid, progress: &Progress) -> Result<Field> {
        Field::join(grid.size[0], self.compute_strips(grid, progress))
    }

    /// A small picture of the scene's view, to judge it by. It is not counted on `progress`.
    pub fn probe(&self, scene: &Scene, progress: &Progress) -> Result<Field> {
        self.compute_whole(&Fit::probe(scene), &progress.uncounted())
    }

    /// The palette's fit to the scene's view.
    pub fn fit(&self, scene: &Scene, progress: &Progress) -> Result<Fit> {
        let probed = || Ok(Fit::of_scene(scene, &self.probe(scene, progress)?));
        Fit::given(scene).map_or_else(probed, Ok)
    }
}
