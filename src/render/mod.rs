//! The one way from a scene to values, which the window and every command share.

mod auto;
mod device;
pub(crate) mod iterations;
mod method;
mod plan;
mod references;
mod strips;
#[cfg(test)]
mod tests;
mod texture;

use std::time::Duration;

use device::Device;
use method::Circumstances;
pub(crate) use method::beyond_range;
pub(crate) use plan::{Executor, Plan};
use references::References;
pub(crate) use strips::{Strip, Strips};

use crate::cpu::Cpu;
use crate::engine::{Field, Grid};
use crate::error::{Error, Result, bad_input};
use crate::gpu::{Gpu, Preference, Program, cause_of};
use crate::progress::Progress;
use crate::scene::Scene;

/// Where pixels are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU that can run the scene, unless the CPU's method is far better. If the GPU fails,
    /// the CPU finishes the picture, and [`Renderer::notes`] says why.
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
/// The variables `WGPU_BACKEND`, `WGPU_ADAPTER_NAME` and `WGPU_POWER_PREF` choose the GPU.
#[derive(Clone, Debug)]
pub struct Renderer {
    backend: Backend,
    /// Whether [`Backend::Auto`] takes any GPU that can run the scene, even where the CPU is faster.
    pub(crate) favours_gpu: bool,
    /// Whether the number `auto` must give each sample's own count.
    judges: bool,
    /// Whether a typed formula may take the tuned loop that it equals. Benchmarks turn it off.
    pub(crate) takes_fast_paths: bool,
    /// What the library's user watches.
    pub(crate) progress: Progress,
    device: Device,
    /// How long the GPU may be kept from other work, where it has any.
    pub(crate) slice: Option<Duration>,
    pub(crate) references: References,
    pub(crate) notes: Vec<String>,
}

impl Renderer {
    /// The most pixels of a [`Field`], which is held in memory whole.
    pub(crate) const MAX_FIELD_PIXELS: u64 = 1 << 27;

    /// Opens nothing yet: a missing GPU is reported when a scene needs one.
    pub fn new(backend: Backend) -> Self {
        Self::with_adapter(backend, Preference::new(None))
    }

    pub(crate) fn with_adapter(backend: Backend, preference: Preference) -> Self {
        Self {
            backend,
            favours_gpu: false,
            judges: false,
            takes_fast_paths: true,
            progress: Progress::default(),
            device: Device::new(preference),
            slice: None,
            references: References::default(),
            notes: Vec::new(),
        }
    }

    /// A renderer whose GPU, if it uses one, is `gpu`.
    pub(crate) fn on(backend: Backend, gpu: Gpu) -> Self {
        Self { device: Device::of(gpu), ..Self::new(backend) }
    }

    /// The renderer of a comparison's reference.
    pub(crate) fn judge() -> Self {
        Self { judges: true, ..Self::new(Backend::Cpu) }
    }

    /// Makes all later work count on `progress`, and stop with [`Error::Cancelled`] once that is cancelled.
    pub fn watch(&mut self, progress: &Progress) {
        self.progress = progress.clone();
    }

    /// The value at each pixel's centre. The scene may have up to 2²⁷ pixels.
    pub fn field(&mut self, scene: &Scene) -> Result<Field> {
        let progress = self.progress.clone();
        let grid = Self::field_grid(scene)?;
        let plan = self.plan(scene, &progress)?;
        plan.compute_whole(&grid, &progress).inspect(|_| self.notes.extend(plan.late_notes()))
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
        let gpu = match self.backend {
            Backend::Gpu => {
                let gpu = self.device.get(true)?.ok_or_else(Gpu::missing)?;
                return self.plan_on_gpu(&gpu, scene, progress);
            }
            Backend::Auto if method::suits_gpu(scene) && (self.favours_gpu || !method::is_far_better_on_cpu(scene)) => {
                self.device.get(self.favours_gpu)
            }
            Backend::Auto | Backend::Cpu => Ok(None),
        };
        let refusal = match gpu.transpose() {
            None => return self.plan_on_cpu(scene, progress),
            Some(Ok(_)) if auto::needs_doubles(scene, progress)? => return self.plan_on_cpu(scene, progress),
            Some(Ok(gpu)) => match self.plan_on_gpu(&gpu, scene, progress) {
                Ok(plan) => return Ok(plan.falling_back_on(Self { backend: Backend::Cpu, ..self.clone() }, scene)),
                Err(refusal @ (Error::Gpu(_) | Error::BadInput(_))) => refusal,
                Err(other) => return Err(other),
            },
            Some(Err(refusal @ Error::Gpu(_))) => refusal,
            Some(Err(other)) => return Err(other),
        };
        let mishap = format!("{}; the CPU draws the picture", cause_of(&refusal));
        Ok(self.plan_on_cpu(scene, progress)?.after(vec![mishap]))
    }

    fn plan_on_cpu(&mut self, scene: &Scene, progress: &Progress) -> Result<Plan> {
        Ok(Plan::new(scene, self.choose(scene, false, progress)?, Executor::Cpu(Cpu::new())))
    }

    fn choose(&mut self, scene: &Scene, on_gpu: bool, progress: &Progress) -> Result<method::Choice> {
        let given = Circumstances { on_gpu, judges: self.judges, takes_fast_paths: self.takes_fast_paths, progress };
        method::choose(scene, given, &mut self.references)
    }

    fn plan_on_gpu(&mut self, gpu: &Gpu, scene: &Scene, progress: &Progress) -> Result<Plan> {
        let choice = self.choose(scene, true, progress)?;
        let mut program = Program::new(gpu, &choice.kernel)?;
        program.slice = self.slice.unwrap_or(program.slice);
        let mishaps = gpu.passed_over.iter().map(|cause| format!("{cause}; the next adapter is used"));
        Ok(Plan::new(scene, choice, Executor::Gpu(program.into())).after(mishaps.collect()))
    }
}
