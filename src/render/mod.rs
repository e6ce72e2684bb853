//! The one way from a scene to values, which the window and every command share.

mod method;
mod plan;
mod strips;

use std::path::Path;
use std::sync::Arc;

pub(crate) use plan::{Executor, Plan};
pub(crate) use strips::{Strip, Strips};

use crate::color::Depth;
use crate::cpu::Cpu;
use crate::engine::deep::{Reference, Request};
use crate::engine::{Field, Grid};
use crate::error::{Error, Result, bad_input};
use crate::gpu::{Gpu, Program};
use crate::output::Outputs;
use crate::progress::Progress;
use crate::scene::Scene;

/// Where pixels are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU that can run the scene, else the CPU.
    #[default]
    Auto,
    /// The WGSL kernels, on a software adapter too. It never computes pixels on the CPU.
    Gpu,
    /// All cores. It opens no GPU.
    Cpu,
}

/// Turns scenes into values and pictures.
///
/// It keeps its GPU, its compiled kernels and its last reference orbit, so use one for many scenes.
#[derive(Clone, Debug)]
pub struct Renderer {
    backend: Backend,
    /// Whether [`Backend::Auto`] takes a software adapter too.
    pub(crate) takes_software: bool,
    /// Opened on first need. The error is why there is none.
    gpu: Option<Result<Gpu, String>>,
    reference: Option<Arc<Reference>>,
    /// A new reference orbit is made good for a zoom of so many more doublings.
    pub(crate) zoom_headroom: f64,
    notes: Vec<String>,
}

impl Renderer {
    /// The most pixels of a [`Field`], which is held in memory whole.
    pub(crate) const MAX_FIELD_PIXELS: u64 = 1 << 27;

    /// Opens nothing yet: a missing GPU is reported when a scene needs one.
    pub fn new(backend: Backend) -> Self {
        Self { backend, takes_software: false, gpu: None, reference: None, zoom_headroom: 0.0, notes: Vec::new() }
    }

    /// A renderer whose GPU, if it uses one, is `gpu`.
    pub(crate) fn on(backend: Backend, gpu: Gpu) -> Self {
        Self { gpu: Some(Ok(gpu)), ..Self::new(backend) }
    }

    /// The value at each pixel's centre. The scene may have up to 2²⁷ pixels.
    pub fn field(&mut self, scene: &Scene) -> Result<Field> {
        let progress = Progress::default();
        let grid = Self::field_grid(scene)?;
        self.plan(scene, &progress)?.compute_whole(&grid, &progress)
    }

    pub(crate) fn field_grid(scene: &Scene) -> Result<Grid> {
        if u64::from(scene.size[0]) * u64::from(scene.size[1]) > Self::MAX_FIELD_PIXELS {
            return Err(bad_input!(
                "at most {} pixels are held in memory at once; choose a smaller size",
                Self::MAX_FIELD_PIXELS
            ));
        }
        Ok(Grid::new(scene, scene.size))
    }

    /// Writes the scene's picture as PNG, JPEG or OpenEXR, by the extension of `path`.
    ///
    /// A PNG holds its scene, and may have any size. A failure leaves an existing file as it was.
    pub fn save(&mut self, scene: &Scene, path: impl AsRef<Path>) -> Result<()> {
        let progress = Progress::default();
        let outputs = Outputs::create(scene, path.as_ref(), Depth::Eight, None)?;
        let plan = self.plan(scene, &progress)?;
        outputs.write(scene, &plan, plan.fit(scene, &progress)?, &progress)
    }

    /// What a user should be told about the last scene, such as that its format has run out of bits.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Works out all that a scene's tiles share. For a deep view that can take long.
    pub(crate) fn plan(&mut self, scene: &Scene, progress: &Progress) -> Result<Plan> {
        self.notes.clear();
        self.plan_anywhere(scene, progress).inspect(|plan| self.notes.clone_from(&plan.notes))
    }

    fn plan_anywhere(&mut self, scene: &Scene, progress: &Progress) -> Result<Plan> {
        scene.check()?;
        let wants_gpu = match self.backend {
            Backend::Auto => method::suits_gpu(scene),
            Backend::Gpu => true,
            Backend::Cpu => false,
        };
        if wants_gpu {
            match self.plan_on_gpu(scene, progress) {
                Err(Error::Gpu(_) | Error::BadInput(_)) if self.backend == Backend::Auto => {}
                outcome => return outcome,
            }
        }
        let choice = method::choose(scene, false, |request| self.reference(request, false, progress))?;
        Ok(Plan::new(scene, choice, Executor::Cpu(Cpu::new())))
    }

    fn plan_on_gpu(&mut self, scene: &Scene, progress: &Progress) -> Result<Plan> {
        let allow_software = self.backend == Backend::Gpu || self.takes_software;
        let gpu = self.gpu.get_or_insert_with(|| Gpu::open(allow_software).map_err(|error| error.to_string()));
        let gpu = gpu.clone().map_err(Error::Gpu)?;
        if crate::gpu::is_software(&gpu.info) && !allow_software {
            return Err(Error::Gpu("the CPU is faster than a software adapter".into()));
        }
        let choice = method::choose(scene, true, |request| self.reference(request, true, progress))?;
        let program = Program::new(&gpu, &choice.kernel)?;
        Ok(Plan::new(scene, choice, Executor::Gpu(program.into())))
    }

    fn reference(&mut self, request: Request, on_gpu: bool, progress: &Progress) -> Result<Arc<Reference>> {
        // A pixel's offset from the reference must keep enough bits to place it within the view.
        let log2_reach = if on_gpu { 3.0 } else { 8.0 };
        match &self.reference {
            Some(reference) if reference.serves(&request, log2_reach) => Ok(reference.clone()),
            _ => {
                let request = Request { log2_span: request.log2_span - self.zoom_headroom, ..request };
                Ok(self.reference.insert(Arc::new(Reference::compute(&request, progress)?)).clone())
            }
        }
    }
}
