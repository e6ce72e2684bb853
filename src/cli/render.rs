//! `roundoff render`

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};

use super::backend::BackendOption;
use super::options::SceneOptions;
use super::{terminal, wildcards};
use crate::color::{Depth, Fit};
use crate::engine::{Channel, Field};
use crate::error::{Error, Result, bad_input};
use crate::names::{self, Named};
use crate::output::{self, Batch, Fitting, Outputs};
use crate::render::{Renderer, iterations};
use crate::scene::{Engine, Scene};

#[derive(Args)]
pub struct Render {
    /// Presets, scene files, PNGs that roundoff wrote, or .kfr, .f3.toml, .xpf, .par or .frm files [default: mandelbrot]
    #[arg(value_name = "SCENE")]
    scenes: Vec<OsString>,
    /// The picture, as .png, .jpg or .exr; or a folder, which gets a PNG named after each scene [default: a new name, which is printed]
    #[arg(short, long, value_name = "FILE|FOLDER")]
    output: Option<PathBuf>,
    /// Also write the value at each pixel's centre, as a NumPy array
    #[arg(long, value_name = "FILE.npy")]
    data: Option<PathBuf>,
    /// Make the data a structured array of these channels, such as count,fraction; or of all
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "data")]
    channels: Vec<String>,
    /// Bits a channel of a PNG
    #[arg(long, value_enum, default_value_t, value_name = "BITS")]
    depth: DepthName,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    options: SceneOptions,
}

/// Apart from [`Depth`], so that colour needs no clap.
#[derive(Clone, Copy, Default, ValueEnum)]
enum DepthName {
    #[default]
    #[value(name = "8")]
    Eight,
    #[value(name = "16")]
    Sixteen,
}

impl Render {
    pub fn run(mut self) -> Result<()> {
        self.scenes = match wildcards::expand(&self.scenes).as_slice() {
            [only] => vec![wildcards::one(only)?],
            scenes => scenes.into(),
        };
        let mut renderer = self.backend.renderer();
        let source = self.scenes.first().map(OsString::as_os_str);
        match &self.output {
            Some(output) if self.scenes.len() <= 1 && !output::names_folder(output) => {
                self.draw(&mut renderer, source, output)
            }
            // The flags may have chosen another formula or engine, so the default scene's name would mislead.
            None if source.is_none() => {
                self.draw(&mut renderer, None, &Batch::here().new_path_for("roundoff".as_ref()))
            }
            _ => self.draw_all(&mut renderer),
        }
    }

    /// One bad scene does not stop the rest.
    fn draw_all(&self, renderer: &mut Renderer) -> Result<()> {
        let scenes = if self.scenes.is_empty() { &["mandelbrot".into()][..] } else { &self.scenes };
        if scenes.len() > 1 && self.data.is_some() {
            return Err(bad_input!("--data names one file; render one scene at a time with it"));
        }
        if let Some(picture) =
            self.output.as_ref().filter(|path| !output::names_folder(path) && output::names_picture(path))
        {
            return Err(bad_input!(
                "several scenes need a folder to go in, and {} names one picture; write -o FOLDER",
                picture.display()
            ));
        }
        let mut batch = self.output.as_ref().map_or_else(|| Ok(Batch::here()), |folder| Batch::new(folder, scenes))?;
        let mut failures = Vec::new();
        for scene in scenes {
            let picture = if self.output.is_some() { batch.path_for(scene) } else { batch.new_path_for(scene) };
            match self.draw(renderer, Some(scene), &picture) {
                Err(error) if scenes.len() == 1 || matches!(error, Error::Cancelled) => return Err(error),
                Err(error) => {
                    terminal::report(&error);
                    failures.push(error);
                }
                Ok(()) => {}
            }
        }
        let summary = format!("{} of {} scenes could not be drawn", failures.len(), scenes.len());
        match failures.iter().any(|error| matches!(error, Error::BadInput(_))) {
            _ if failures.is_empty() => Ok(()),
            true => Err(Error::BadInput(summary)),
            false => Err(Error::Failed(summary)),
        }
    }

    /// Those that the flag chooses, if it is given.
    fn channels(&self, known: &[Channel]) -> Result<Option<Vec<Channel>>> {
        let mut chosen = Vec::new();
        for name in self.channels.iter().map(|name| name.trim()) {
            let named: Vec<Channel> =
                known.iter().copied().filter(|channel| name == "all" || channel.name() == name).collect();
            if named.is_empty() {
                let choices = known.iter().map(|channel| channel.name()).chain(["all"]);
                return Err(names::unknown("channel", name, choices).within("--channels, for this scene"));
            }
            let fresh: Vec<Channel> = named.into_iter().filter(|channel| !chosen.contains(channel)).collect();
            chosen.extend(fresh);
        }
        Ok((!chosen.is_empty()).then_some(chosen))
    }

    fn draw(&self, renderer: &mut Renderer, source: Option<&OsStr>, picture: &Path) -> Result<()> {
        let started = Instant::now();
        let scene = self.options.load(source)?;
        let named = |error: Error| error.within(Path::new(source.unwrap_or("mandelbrot".as_ref())).display());
        scene.check().map_err(named)?;
        let depth = if let DepthName::Eight = self.depth { Depth::Eight } else { Depth::Sixteen };
        let (mut outputs, plan) = terminal::with_progress(|progress| {
            let outputs = Outputs::create(&scene, picture, depth, self.data.as_deref())?;
            let outputs = if self.output.is_some() { outputs } else { outputs.replacing_nothing() };
            renderer.plan(&scene, progress).map(|plan| (outputs, plan)).map_err(named)
        })?;
        outputs.channels = self.channels(&plan.kernel.channels())?;
        plan.notes.iter().for_each(terminal::note);
        let may_need_hint = scene.engine == Engine::Escape && plan.notes.is_empty();
        let fitting = if may_need_hint { Fitting::Probed(fit_with_hint) } else { Fitting::of(&scene) };
        let notes = terminal::with_progress(|progress| outputs.write(&scene, &plan, fitting, progress))?;
        notes.iter().for_each(terminal::note);

        let ([width, height], seconds) = (scene.size, started.elapsed().as_secs_f64());
        let speed = terminal::rounded_count(f64::from(width) * f64::from(height) / seconds);
        terminal::say(format_args!(
            "{}: {width}x{height} in {} on the {}, {seconds:.2} s, {speed} pixels/s",
            picture.display(),
            plan.method,
            plan.backend()
        ));
        terminal::print(|out| match self.output {
            Some(_) => Ok(()),
            None => writeln!(out, "{}", picture.display()),
        })
    }
}

/// The palette's fit. Its probe also shows a view that is all inside for no stated reason.
fn fit_with_hint(scene: &Scene, probe: &Field) -> Fit {
    if iterations::inside_share(probe) == 1.0 {
        terminal::note("this view seems all inside the set; if it should not be, raise --iterations");
    }
    Fit::of_scene(scene, probe)
}
