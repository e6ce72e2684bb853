//! A scene made ready to compute: its kernel, and the back end that runs it.

use std::sync::Arc;

use super::method::Choice;
use crate::color::Fit;
use crate::cpu::Cpu;
use crate::engine::failure::{Failure, FailureMap};
use crate::engine::{Field, Grid, Kernel, Tile};
use crate::error::Result;
use crate::gpu::Program;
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
}

impl Plan {
    pub(super) fn new(scene: &Scene, choice: Choice, executor: Executor) -> Self {
        let notes = scene.warnings().into_iter().chain(choice.shortfall).collect();
        Self { kernel: Arc::new(choice.kernel), executor, method: choice.name, notes }
    }

    /// A map of where `subject` fails, as counts. It runs on the CPU.
    pub fn of_failure(failure: Failure, subject: &Scene, reference: &Scene) -> Result<Self> {
        let kernel = Arc::new(Kernel::Failure(Box::new(FailureMap::new(failure, subject, reference)?)));
        Ok(Self { kernel, executor: Executor::Cpu(Cpu::new()), method: format!("{failure} map"), notes: Vec::new() })
    }

    pub fn backend(&self) -> String {
        match &self.executor {
            Executor::Cpu(cpu) => cpu.describe(),
            Executor::Gpu(program) => program.gpu.describe(),
        }
    }

    /// How many samples to compute at a time. The CPU's fit its caches; a GPU needs more to be busy.
    pub fn strip_samples(&self) -> u32 {
        match self.executor {
            Executor::Cpu(_) => 1 << 18,
            Executor::Gpu(_) => Program::MAX_TILE / 2,
        }
    }

    /// Counts finished samples on `progress`.
    pub fn compute(&self, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Field> {
        match &self.executor {
            Executor::Cpu(cpu) => cpu.compute(&self.kernel, grid, tile, progress),
            Executor::Gpu(program) => program.compute(&self.kernel, grid, tile, progress),
        }
    }

    pub fn compute_whole(&self, grid: &Grid, progress: &Progress) -> Result<Field> {
        let whole = grid.whole();
        progress.begin(Stage::Pixels, whole.len() as u64);
        let strips = whole.strips((self.strip_samples() / whole.width).max(1));
        Field::join(whole.width, strips.map(|strip| self.compute(grid, strip, progress)))
    }

    /// A few thousand samples of the scene's view.
    pub fn probe(&self, scene: &Scene, progress: &Progress) -> Result<Field> {
        self.compute_whole(&Fit::probe(scene), &progress.uncounted())
    }

    /// The palette's fit to the scene's view.
    pub fn fit(&self, scene: &Scene, progress: &Progress) -> Result<Fit> {
        let probed = || Ok(Fit::of_probe(&self.probe(scene, progress)?, &scene.color));
        Fit::given(scene).map_or_else(probed, Ok)
    }
}
