//! `roundoff explore`

use std::path::Path;
use std::time::Duration;

use clap::Args;

use super::backend::BackendOption;
use super::options::SceneArguments;
use super::terminal;
use crate::error::{Result, bad_input};
use crate::explore::{self, Options, Replay, Task};
use crate::import::{self, Iterations};
use crate::scene::Scene;

/// Samples along one side of a pixel, where neither the scene nor a flag asks for anti-aliasing.
const DEFAULT_SAMPLES: u32 = 2;
/// What every GPU can draw to.
const MAX_WINDOW_SIDE: u32 = 8192;

#[derive(Args, Default)]
pub struct Explore {
    /// Replay a fixed pan and zoom, and print how long frames take to follow the input
    #[arg(long)]
    replay: bool,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    scene: SceneArguments,
}

impl Explore {
    pub fn run(self) -> Result<()> {
        let (source, flags) = (self.scene.scene.as_deref(), &self.scene.options);
        let is_offered = |path: &&Path| import::is_collection(path) && flags.choice.entry.is_none() && !self.replay;
        let collection = source.map(Path::new).filter(is_offered).filter(|path| path.is_file());
        let formula_path = flags.choice.formula_path.folders()?;
        // A file's other entries may open though its first does not.
        let has_many =
            collection.is_some_and(|path| import::entries(path, &formula_path).is_ok_and(|all| all.len() > 1));
        let loaded = flags.read(source).or_else(|error| if has_many { flags.read(None) } else { Err(error) })?;
        let (own_view, iterations) = (loaded.scene.view.clone(), loaded.iterations);
        let mut scene = flags.apply(loaded)?;
        let iterations = match iterations {
            _ if flags.sets_iterations() => Iterations::Given,
            Iterations::ForItsView if scene.view != own_view => Iterations::Unset,
            other => other,
        };
        let is_unchosen = source.is_none() && Scene { size: scene.size, ..Scene::default() } == scene;
        scene.check()?;
        if scene.samples == 1 && flags.samples.is_none() {
            scene.samples = DEFAULT_SAMPLES;
        }
        let size = flags.size.is_some().then_some(scene.size);
        if size.is_some_and(|size| size.iter().any(|&side| side > MAX_WINDOW_SIDE)) {
            return Err(bad_input!(
                "a window has at most {MAX_WINDOW_SIDE} pixels a side; lower --size, and export larger pictures with E"
            ));
        }
        let file = self.scene.scene.as_ref().and_then(|source| Path::new(source).file_name());
        let name = file.map_or("mandelbrot".into(), |file| file.to_string_lossy().into_owned());
        let mut replay = self.replay.then(|| self.replay_of(&scene));

        explore::run(Options {
            scene,
            name,
            iterations,
            is_unchosen,
            collection: collection.filter(|_| has_many).map(Into::into),
            formula_path,
            backend: self.backend.get(),
            adapter: self.backend.adapter.get(),
            size,
            replay: replay.as_mut(),
            finish,
            note: terminal::note,
        })?;
        replay.map_or(Ok(()), |replay| print_figures(&replay))
    }

    /// Two sizes by two iteration limits, unless a flag names one.
    fn replay_of(&self, scene: &Scene) -> Replay {
        let flags = &self.scene.options;
        let sizes = if flags.size.is_some() { vec![scene.size] } else { vec![[1920, 1080], [3840, 2160]] };
        let limits = if flags.iterations.is_some() { vec![scene.iterations] } else { vec![1000, 1_000_000] };
        let cases = sizes.into_iter().flat_map(|size| limits.iter().map(move |&limit| (size, limit)));
        Replay::new(scene.clone(), cases.collect())
    }
}

fn finish(task: Task) -> Result<()> {
    terminal::note(format_args!("{}; Ctrl-C cancels", task.label));
    terminal::with_progress(|progress| task.finish(progress))
}

fn print_figures(replay: &Replay) -> Result<()> {
    let milliseconds = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1e3);
    let heading = [
        "window",
        "iterations",
        "floor",
        "median",
        "99th percentile",
        "bound",
        "sharp after pan",
        "after zoom",
        "computed on",
    ];
    let mut rows = vec![heading.map(String::from).to_vec()];
    for figures in replay.figures.iter().filter(|figures| figures.sharp.len() == 2) {
        let floor = quantile(&figures.floor, 0.5);
        let (median, worst) = (quantile(&figures.latencies, 0.5), quantile(&figures.latencies, 0.99));
        let times =
            [floor, median, worst, (2 * floor).max(Duration::from_millis(33)), figures.sharp[0], figures.sharp[1]];
        let case = [format!("{}x{}", figures.size[0], figures.size[1]), figures.iterations.to_string()];
        rows.push(case.into_iter().chain(times.map(milliseconds)).chain([figures.backend.clone()]).collect());
    }
    terminal::print(|out| terminal::write_table(out, &rows))
}

fn quantile(times: &[Duration], share: f64) -> Duration {
    let mut sorted = times.to_vec();
    sorted.sort_unstable();
    sorted.get(((share * sorted.len() as f64).ceil() as usize).saturating_sub(1)).copied().unwrap_or_default()
}
