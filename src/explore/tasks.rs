//! Work that the window does not wait for: saving, exporting, reading files and finding minibrots.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::Duration;

use super::session::Session;
use super::{Urgency, Wake, navigate, spawn};
use crate::color::Depth;
use crate::engine::deep::locate::{self, Minibrot};
use crate::error::{Error, Result, bad_input};
use crate::import::{self, Loaded, LoadedPalette};
use crate::output::{Fitting, Outputs};
use crate::progress::Progress;
use crate::render::Renderer;
use crate::scene::Scene;

enum Outcome {
    /// With notes on how it was drawn.
    Saved(PathBuf, Vec<String>),
    Scene(Box<Loaded>, String),
    Palette(LoadedPalette),
    Minibrot(Minibrot),
}

pub struct Task {
    pub label: String,
    pub progress: Progress,
    /// The file that it will write.
    path: Option<PathBuf>,
    outcome: Receiver<Result<Outcome>>,
}

pub struct Tasks {
    pub running: Vec<Task>,
    wake: Wake,
}

impl Tasks {
    pub fn new(wake: Wake) -> Self {
        Self { running: Vec::new(), wake }
    }

    /// The first numbered name in `folder` that no file and no task has.
    pub fn new_name(&self, folder: &Path, extension: &str) -> PathBuf {
        let mut names = (1u32..).map(|number| folder.join(format!("roundoff-{number:03}.{extension}")));
        names.find(|path| self.is_free(path)).unwrap_or_default()
    }

    fn is_free(&self, path: &Path) -> bool {
        path.symlink_metadata().is_err() && self.running.iter().all(|task| task.path.as_deref() != Some(path))
    }

    /// Draws the scene as `render` does. No file is ever replaced.
    pub fn export(&mut self, scene: Scene, mut renderer: Renderer, path: PathBuf) -> Result<()> {
        if !self.is_free(&path) {
            return Err(bad_input!("{} exists already; choose another name", path.display()));
        }
        let outputs = Outputs::create(&scene, &path, Depth::Eight, None)?;
        self.start(format!("Saving {}", path.display()), Some(path.clone()), move |progress| {
            let plan = renderer.plan(&scene, progress)?;
            let notes = outputs.write(&scene, &plan, Fitting::of(&scene), progress)?;
            Ok(Outcome::Saved(path, [plan.mishaps, notes].concat()))
        })
    }

    pub fn open(&mut self, path: PathBuf) -> Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.start(format!("Opening {name}"), None, move |_| match import::is_palette_file(&path) {
            true => import::palette(path.as_os_str(), None).map(Outcome::Palette),
            false => import::load(path.as_os_str(), None).map(|loaded| Outcome::Scene(loaded.into(), name)),
        })
    }

    /// Looks close round `position` first, and then in all of the view.
    pub fn locate(&mut self, scene: &Scene, position: [f64; 2]) -> Result<()> {
        let (mut wide, grid) = (scene.clone(), navigate::grid(scene));
        wide.view.center = navigate::shortened(grid.point_at(position), &grid, 1);
        let mut close = wide.clone();
        close.view.span = &wide.view.span / &8.into();
        self.start("Looking for a minibrot".into(), None, move |progress| {
            let found = locate::nearest(&close, progress).or_else(|_| locate::nearest(&wide, progress));
            found.map(Outcome::Minibrot)
        })
    }

    fn start(
        &mut self,
        label: String,
        path: Option<PathBuf>,
        work: impl FnOnce(&Progress) -> Result<Outcome> + Send + 'static,
    ) -> Result<()> {
        let ((sender, outcome), progress, wake) = (channel(), Progress::default(), self.wake.clone());
        let watched = progress.clone();
        spawn("task", move || {
            _ = sender.send(work(&watched));
            wake(Urgency::Now);
        })?;
        self.running.push(Task { label, progress, path, outcome });
        Ok(())
    }

    /// Hands the session what has been finished.
    pub fn collect(&mut self, session: &mut Session) {
        self.running.retain(|task| {
            match task.outcome.try_recv() {
                Err(TryRecvError::Empty) => return true,
                Err(TryRecvError::Disconnected) => session.complain(Err(task.broke_off())),
                Ok(Err(Error::Cancelled)) => session.news = Some(format!("{}: cancelled", task.label)),
                Ok(outcome) => {
                    let applied = outcome.and_then(|outcome| apply(outcome, session));
                    session.complain(applied);
                }
            }
            false
        });
    }

    /// Stops the searches. A file that is being written has its own button.
    pub fn cancel_searches(&self) {
        self.running.iter().filter(|task| task.path.is_none()).for_each(|task| task.progress.cancel());
    }

    /// The tasks that must be finished before the program ends.
    pub fn into_writers(self) -> Vec<Task> {
        self.cancel_searches();
        self.running.into_iter().filter(|task| task.path.is_some()).collect()
    }
}

impl Task {
    /// Waits for the task, and makes `watcher` show its progress and cancel it.
    pub fn finish(self, watcher: &Progress) -> Result<()> {
        loop {
            let (stage, done, total) = self.progress.read();
            watcher.begin(stage, total);
            watcher.advance(done);
            if watcher.is_cancelled() {
                self.progress.cancel();
            }
            match self.outcome.recv_timeout(Duration::from_millis(100)) {
                Err(std::sync::mpsc::RecvTimeoutError::Timeout) => {}
                outcome => return outcome.map_err(|_| self.broke_off())?.map(drop),
            }
        }
    }

    fn broke_off(&self) -> Error {
        Error::Failed(format!("{} broke off; please report this with the terminal's output", self.label))
    }
}

fn apply(outcome: Outcome, session: &mut Session) -> Result<()> {
    match outcome {
        Outcome::Saved(path, notes) => {
            session.news = Some(format!("Saved {}", path.display()));
            session.complaint = (!notes.is_empty()).then(|| notes.join("\n")).or(session.complaint.take());
        }
        Outcome::Scene(loaded, name) => {
            session.open(loaded.scene, &name).map_err(|error| error.within(&name))?;
            show_warnings(&loaded.warnings, session);
        }
        Outcome::Palette(loaded) => {
            session.scene.color.palette = loaded.palette;
            show_warnings(&loaded.warnings, session);
        }
        Outcome::Minibrot(minibrot) => {
            session.jump(minibrot.framed(&session.scene));
            session.news = Some(format!("A minibrot of period {}", minibrot.period));
        }
    }
    Ok(())
}

pub fn show_warnings(warnings: &[String], session: &mut Session) {
    session.complaint = (!warnings.is_empty()).then(|| warnings.join("\n"));
}
