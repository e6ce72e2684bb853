//! `roundoff render`

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::backend::BackendOption;
use super::options::{self, SceneOptions};
use super::terminal;
use crate::color::{Depth, Fit};
use crate::error::{Error, Result, bad_input};
use crate::output::{self, Outputs};
use crate::progress::Progress;
use crate::render::{Plan, Renderer};
use crate::scene::{Engine, Scene};

#[derive(Args)]
pub struct Render {
    /// Presets, scene files, PNGs that roundoff wrote, or .kfr, .f3.toml, .xpf or .par files [default: mandelbrot]
    #[arg(value_name = "SCENE")]
    scenes: Vec<OsString>,
    /// The picture, as .png, .jpg or .exr; or a folder, which gets a PNG named after each scene
    #[arg(short, long, value_name = "FILE|FOLDER")]
    output: PathBuf,
    /// Also write the value at each pixel's centre, as a NumPy array
    #[arg(long, value_name = "FILE.npy")]
    data: Option<PathBuf>,
    /// Bits a channel of a PNG
    #[arg(long, value_enum, default_value_t, value_name = "BITS")]
    depth: Depth,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    options: SceneOptions,
}

impl Render {
    pub fn run(self) -> Result<()> {
        let mut renderer = self.backend.renderer();
        if self.scenes.len() <= 1 && !options::names_folder(&self.output) {
            return self.draw(&mut renderer, self.scenes.first().map(OsString::as_os_str), &self.output);
        }
        self.draw_all(&mut renderer)
    }

    /// One bad scene does not stop the rest.
    fn draw_all(&self, renderer: &mut Renderer) -> Result<()> {
        let scenes = if self.scenes.is_empty() { &["mandelbrot".into()][..] } else { &self.scenes };
        if scenes.len() > 1 && self.data.is_some() {
            return Err(bad_input!("--data names one file; render one scene at a time with it"));
        }
        if !options::names_folder(&self.output) && output::names_picture(&self.output) {
            return Err(bad_input!(
                "several scenes need a folder to go in, and {} names one picture; write -o FOLDER",
                self.output.display()
            ));
        }
        std::fs::create_dir_all(&self.output)
            .map_err(|error| bad_input!("cannot make the folder {}: {error}; choose another", self.output.display()))?;

        // No picture may replace another of this run, or a PNG that is one of the scenes.
        let folder = std::fs::canonicalize(&self.output).map_err(Error::writing(&self.output))?;
        let mut taken: HashSet<PathBuf> = scenes.iter().filter_map(|scene| std::fs::canonicalize(scene).ok()).collect();
        let mut failures = Vec::new();
        for scene in scenes {
            let name = (1..)
                .map(|number| picture_name(scene, number))
                .find(|name| taken.insert(folder.join(name)))
                .unwrap_or_default();
            match self.draw(renderer, Some(scene), &self.output.join(name)) {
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

    fn draw(&self, renderer: &mut Renderer, source: Option<&OsStr>, picture: &Path) -> Result<()> {
        let started = Instant::now();
        let scene = self.options.load(source)?;
        let named = |error: Error| error.within(Path::new(source.unwrap_or("mandelbrot".as_ref())).display());
        scene.check().map_err(named)?;
        let (outputs, plan) = terminal::with_progress(|progress| {
            let outputs = Outputs::create(&scene, picture, self.depth, self.data.as_deref())?;
            renderer.plan(&scene, progress).map(|plan| (outputs, plan)).map_err(named)
        })?;
        plan.notes.iter().for_each(terminal::note);
        terminal::with_progress(|progress| {
            outputs.write(&scene, &plan, fit_with_hint(&scene, &plan, progress)?, progress)
        })?;

        let ([width, height], seconds) = (scene.size, started.elapsed().as_secs_f64());
        let speed = terminal::rounded_count(f64::from(width) * f64::from(height) / seconds);
        terminal::say(format_args!(
            "{}: {width}x{height} in {} on the {}, {seconds:.2} s, {speed} pixels/s",
            picture.display(),
            plan.method,
            plan.backend()
        ));
        Ok(())
    }
}

/// The palette's fit. Its probe also shows a view that is all inside for no stated reason.
fn fit_with_hint(scene: &Scene, plan: &Plan, progress: &Progress) -> Result<Fit> {
    if scene.engine != Engine::Escape || !plan.notes.is_empty() {
        return plan.fit(scene, progress);
    }
    let probe = plan.probe(scene, progress)?;
    if probe.counts().is_some_and(|counts| counts.iter().all(|count| count.steps == 0)) {
        terminal::note("this view seems all inside the set; if it should not be, raise --iterations");
    }
    Ok(Fit::of_scene(scene, &probe))
}

/// `place.png` for `maps/place.f3.toml`, then `place-2.png` and so on.
fn picture_name(source: &OsStr, number: u32) -> OsString {
    let stem = Path::new(Path::new(source).file_stem().unwrap_or(source));
    let doubled = stem.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("f3"));
    let mut name = stem.file_stem().filter(|_| doubled).unwrap_or(stem.as_os_str()).to_owned();
    name.push(if number == 1 { ".png".into() } else { format!("-{number}.png") });
    name
}
