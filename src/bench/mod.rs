//! The measurements of `roundoff bench`: each kernel's speed on this machine, with no colour or file.

mod baseline;

use std::borrow::Cow;
use std::sync::PoisonError;
use std::time::Instant;

use crate::cpu::Cpu;
use crate::engine::{Field, Grid, Kernel};
use crate::error::{Result, bad_input, quoted};
use crate::gpu::{Gpu, Tally, Tuning};
use crate::names::{self, Named};
use crate::number::{Number, Overflow, Subnormals};
use crate::progress::Progress;
use crate::render::{Backend, Executor, Renderer};
use crate::scene::{Engine, Scene};

/// The article's picture has this side.
const LARGEST_SIDE: u32 = 2000;
const RUNS: usize = 3;

#[derive(Clone)]
pub struct Case {
    pub name: Cow<'static, str>,
    preset: &'static str,
    settings: Cow<'static, str>,
    /// Whether it is also timed by its plain versions.
    pub with_baselines: bool,
    /// Whether it is drawn once, at its own size and with every shortcut, as `render` would.
    pub is_whole_picture: bool,
}

const fn case(name: &'static str, preset: &'static str, settings: &'static str, with_baselines: bool) -> Case {
    Case {
        name: Cow::Borrowed(name),
        preset,
        settings: Cow::Borrowed(settings),
        with_baselines,
        is_whole_picture: false,
    }
}

const fn whole_picture(mut case: Case) -> Case {
    case.is_whole_picture = true;
    case
}

const KERNELS: &[Case] = &[
    case("fixed32", "drift", "", true),
    case("f32", "drift", "number=f32", true),
    case("f64", "drift", "number=f64", true),
    case("formula fixed32", "drift", "escape.formula=z^2+c", false),
    case("formula f32", "drift", "escape.formula=z^2+c number=f32", false),
    case("formula f64", "drift", "escape.formula=z^2+c number=f64", false),
    case("round f32", "round-snowflakes", "number=f32", true),
    case("round f64", "round-snowflakes", "number=f64", true),
    case("lattice-ovals", "lattice-ovals", "image.size=600x600", true),
    case("lattice-spirals", "lattice-spirals", "image.size=500x500", true),
    case("lattice-stars", "lattice-stars", "image.size=600x600", true),
    case("minsky", "minsky", "image.size=400x400", true),
    case("perturbation", "deep-spirals", "", false),
    whole_picture(case("mandelbrot", "mandelbrot", "image.size=3840x2160 iterations=1e6", false)),
];

/// The formats that are timed where none is named.
const FORMATS: &str = "q4.12, q6.26, q6.26 saturate, q6.26 stochastic, q8.56, q8.120, e2m1fn, e3m2fn, e4m3fn, e4m3, bf16, \
    f16, f16 stochastic, e8m23, e8m23 down, e8m23 stochastic, e11m20, e11m40, e11m52, posit8, posit16, posit32";

/// One way to run a kernel.
#[derive(Clone)]
pub enum Path {
    Scalar,
    Cpu,
    Gpu(Gpu),
}

pub struct Speed {
    pub size: [u32; 2],
    pub pixels_per_second: f64,
    /// `None` for kernels that leave steps out.
    pub iterations_per_second: Option<f64>,
    /// On a GPU, how busy the run kept it.
    pub tally: Option<Tally>,
}

impl Path {
    pub fn on_gpu(gpu: &Gpu, tuning: Tuning) -> Self {
        let mut gpu = gpu.clone();
        gpu.tuning = tuning;
        Self::Gpu(gpu)
    }

    fn take_tally(&self) -> Option<Tally> {
        let Self::Gpu(gpu) = self else { return None };
        Some(std::mem::take(&mut gpu.tally.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

impl Case {
    pub fn all() -> Result<Vec<Self>> {
        KERNELS.iter().cloned().map(Ok).chain(FORMATS.split(", ").map(Self::named)).collect()
    }

    /// A kernel's name, or a format's followed by any of its rules. `formula` before it times the typed z² + c.
    pub fn named(name: &str) -> Result<Self> {
        if let Some(kernel) = KERNELS.iter().find(|kernel| kernel.name.eq_ignore_ascii_case(name.trim())) {
            return Ok(kernel.clone());
        }
        let mut words = name.split_whitespace().peekable();
        let formula = words.next_if_eq(&"formula").map_or("", |_| "escape.formula=z^2+c");
        let format = words.next().unwrap_or_default().parse::<Number>().map_err(|error| {
            let kernels = KERNELS.iter().map(|kernel| &*kernel.name);
            match names::meant("kernel", name, kernels.clone()) {
                Some(_) => names::unknown("kernel", name, kernels),
                None => bad_input!("{error}. The other kernels are {}", kernels.collect::<Vec<_>>().join(", ")),
            }
        })?;
        let (mut settings, mut named) = (format!("{formula} number={format}"), Vec::new());
        for rule in words {
            let keys = [("overflow", Overflow::parse(rule).is_ok()), ("subnormals", Subnormals::parse(rule).is_ok())];
            let key = keys.iter().find(|key| key.1).map_or("rounding", |key| key.0);
            if named.contains(&key) {
                return Err(bad_input!("{} names two rules for {key}; keep one", quoted(name)));
            }
            named.push(key);
            settings += &format!(" {key}={rule}");
        }
        let case = Self { name: name.to_owned().into(), settings: settings.into(), ..case("", "drift", "", false) };
        if let Number::Named(format) = format {
            case.scene()?.rules().check(format).map_err(|(_, error)| bad_input!("{error}, or leave the rule out"))?;
        }
        Ok(case)
    }

    pub fn scene(&self) -> Result<Scene> {
        Ok(Scene { samples: 1, ..Scene::preset(self.preset)?.with_settings(&self.settings)? })
    }

    /// The median of a few runs, on a picture large enough to take about `seconds`.
    pub fn measure(&self, path: &Path, seconds: f64, progress: &Progress) -> Result<Speed> {
        // Shortcuts would skip iterations that are counted.
        let (mut scene, shortcuts) = (self.scene()?, self.is_whole_picture);
        let mut renderer = match path.clone() {
            Path::Gpu(mut gpu) => {
                gpu.tuning.shortcuts = shortcuts;
                Renderer::on(Backend::Gpu, gpu)
            }
            Path::Scalar | Path::Cpu => Renderer::new(Backend::Cpu),
        };
        renderer.takes_fast_paths = false;
        let mut run = |scene: &Scene| -> Result<(f64, Speed)> {
            // A new plan each time, so that no run finds the last one's torus solved.
            let (mut plan, grid) = (renderer.plan(scene, progress)?, Grid::of_samples(scene));
            if let Executor::Cpu(cpu) = &mut plan.executor {
                *cpu = Cpu { shortcuts, ..*cpu };
            }
            path.take_tally();
            let started = Instant::now();
            let (mut pixels, mut steps) = (0, Some(0));
            let mut count = |field: Field| {
                pixels += field.len();
                steps = steps.zip(iterations(&plan.kernel, &field)).map(|(before, more)| before + more);
            };
            match path {
                Path::Scalar => count(baseline::compute(&plan.kernel, &grid)),
                // Strips are not kept, as in `render`: fresh memory would cost whichever case came first.
                Path::Cpu | Path::Gpu(_) => {
                    plan.compute_strips(&grid, progress).try_for_each(|strip| strip.map(&mut count))?
                }
            }
            let elapsed = started.elapsed().as_secs_f64();
            progress.check()?;
            let speed = Speed {
                size: scene.size,
                pixels_per_second: pixels as f64 / elapsed,
                iterations_per_second: steps.filter(|_| !shortcuts).map(|steps| steps as f64 / elapsed),
                tally: path.take_tally(),
            };
            Ok((elapsed, speed))
        };
        if self.is_whole_picture {
            return Ok(run(&scene)?.1);
        }
        // The CPU follows a lattice point only once, so it gets one sample a point and no more.
        if !(scene.engine == Engine::Lattice && matches!(path, Path::Cpu)) {
            scene.size = [32; 2];
            run(&scene)?;
            while scene.size[0] < LARGEST_SIDE {
                let growth = (seconds / run(&scene)?.0).sqrt();
                if growth < 1.2 {
                    break;
                }
                scene.size = [((f64::from(scene.size[0]) * growth.min(4.0)) as u32).min(LARGEST_SIDE); 2];
            }
        }
        let mut runs = (0..RUNS).map(|_| run(&scene)).collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(runs.swap_remove(RUNS / 2).1)
    }
}

/// The steps that the definition takes, for kernels that take every one of them.
fn iterations(kernel: &Kernel, field: &Field) -> Option<u64> {
    let up_to = |most| {
        Some(field.counts()?.iter().map(|count| u64::from(if count.steps == 0 { most } else { count.steps })).sum())
    };
    match kernel {
        Kernel::Escape(escape) => up_to(escape.iterations),
        Kernel::Iteration(iteration) => up_to(iteration.iterations),
        // No orbit of the case's linear transform bails out.
        Kernel::Round(round) => Some(field.len() as u64 * u64::from(round.steps)),
        Kernel::Deep(_) | Kernel::Perturbed(_) | Kernel::Lattice(_) | Kernel::Survey(_) => None,
    }
}
