//! Work that the window does not wait for: writing and reading files, the system's dialogs, and finding minibrots.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::Duration;

use super::chooser::{self, Answer};
use super::export::Encoding;
use super::film::FilmOrder;
use super::gallery::Gallery;
use super::requests::{Dialog, Effect, Purpose};
use super::session::Session;
use super::{Urgency, Wake, navigate, spawn};
use crate::animate::Production;
use crate::engine::deep::locate::{self, Minibrot};
use crate::error::{Error, Result, bad_input};
use crate::import::{self, Content};
use crate::output::{self, Fitting, Outputs};
use crate::progress::Progress;
use crate::render::Renderer;
use crate::scene::Scene;

const CHOOSING: &str = "Waiting for the file dialog";

enum Outcome {
    /// With notes on how it was drawn.
    Saved(PathBuf, Vec<String>),
    Opened(PathBuf, Content),
    Listed(PathBuf, Gallery),
    Answered(Purpose, Answer),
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

    /// `path` if it is free, or else a numbered name beside it.
    pub fn new_name_like(&self, path: &Path) -> PathBuf {
        output::numbered(path).find(|path| self.is_free(path)).unwrap_or_default()
    }

    pub fn is_free(&self, path: &Path) -> bool {
        [path, &Production::frames_of(path)].iter().all(|path| path.symlink_metadata().is_err())
            && !self.is_writing(path)
    }

    fn is_writing(&self, path: &Path) -> bool {
        self.running.iter().any(|task| task.path.as_deref() == Some(path))
    }

    pub fn has_writers(&self) -> bool {
        self.running.iter().any(|task| task.path.is_some())
    }

    fn check_name(&self, path: &Path, may_replace: bool) -> Result<()> {
        match self.is_writing(path) || !(may_replace || self.is_free(path)) {
            true => Err(bad_input!("{} exists already; choose another name", path.display())),
            false => Ok(()),
        }
    }

    /// Draws the scene as `render` does.
    pub fn export(
        &mut self,
        scene: Scene,
        encoding: Encoding,
        mut renderer: Renderer,
        path: PathBuf,
        may_replace: bool,
    ) -> Result<()> {
        self.check_name(&path, may_replace)?;
        let mut outputs = Outputs::create(&scene, &path, encoding.depth, None)?;
        outputs.dpi = encoding.dpi;
        let outputs = if may_replace { outputs } else { outputs.replacing_nothing() };
        self.start(format!("Saving {}", name_of(&path)), Some(path.clone()), move |progress| {
            let plan = renderer.plan(&scene, progress)?;
            let notes = outputs.write(&scene, &plan, Fitting::of(&scene), progress)?;
            Ok(Outcome::Saved(path, [plan.mishaps, notes].concat()))
        })
    }

    pub fn film(&mut self, order: FilmOrder, renderer: Renderer, path: PathBuf) -> Result<()> {
        self.check_name(&path, true)?;
        self.start(format!("Making {}", name_of(&path)), Some(path.clone()), move |progress| {
            order.make(path.clone(), renderer, progress).map(|notes| Outcome::Saved(path, notes))
        })
    }

    /// A file with many entries is listed, with `formula_path` for the formulas that they name.
    pub fn open(&mut self, path: PathBuf, formula_path: Vec<PathBuf>) -> Result<()> {
        // A bare name might be a preset's.
        let path = std::path::absolute(&path).unwrap_or(path);
        self.start(format!("Opening {}", name_of(&path)), None, move |_| {
            let entries =
                if import::is_collection(&path) { import::entries(&path, &formula_path)? } else { Vec::new() };
            let content = match import::is_palette_file(&path) {
                _ if entries.len() > 1 => {
                    return Ok(Outcome::Listed(path.clone(), Gallery::of_entries(&name_of(&path), entries)));
                }
                true => Content::Palette(import::palette(path.as_os_str(), None)?),
                false => Content::Scene(import::load_with(path.as_os_str(), None, &formula_path)?.into()),
            };
            Ok(Outcome::Opened(path, content))
        })
    }

    /// Shows the system's dialog, unless one is open.
    pub fn choose(&mut self, purpose: Purpose, folder: &Path, name: &str) -> Result<()> {
        if self.running.iter().any(|task| task.label == CHOOSING) {
            return Ok(());
        }
        let answer = chooser::ask(&purpose, folder, name);
        self.start(CHOOSING.into(), None, move |_| Ok(Outcome::Answered(purpose, answer())))
    }

    /// Looks close round `position` first, and then in all of the view.
    pub fn locate(&mut self, scene: &Scene, position: [f64; 2]) -> Result<()> {
        let mut wide = scene.clone();
        wide.view.center = navigate::point_at(scene, position);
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
            let outcome = match task.outcome.try_recv() {
                // Only a writer has anything to clear up, and a dialog cannot be made to end.
                _ if task.path.is_none() && task.progress.is_cancelled() => Err(Error::Cancelled),
                Err(TryRecvError::Empty) => return true,
                Err(TryRecvError::Disconnected) => Err(task.broke_off()),
                Ok(outcome) => outcome.and_then(|outcome| apply(outcome, session)),
            };
            if outcome.is_err() && task.progress.is_cancelled() {
                session.news = Some(format!("{}: cancelled", task.label));
            } else {
                // A window that closed now would take the error with it.
                session.is_quitting &= outcome.is_ok();
                session.complain(outcome);
            }
            false
        });
    }

    /// Stops the searches. A file that is being written has its own button, and so has a dialog.
    pub fn cancel_searches(&self) {
        self.running
            .iter()
            .filter(|task| task.path.is_none() && task.label != CHOOSING)
            .for_each(|task| task.progress.cancel());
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
            session.tell(format!("Saved {}", std::path::absolute(&path).unwrap_or(path).display()));
            session.warn(&notes);
        }
        Outcome::Opened(path, content) => {
            session.take(content, &name_of(&path))?;
            session.effects.push(Effect::Remember(path));
        }
        Outcome::Listed(path, gallery) => {
            (session.dialog, session.complaint) = (Some(Dialog::Gallery(gallery)), None);
            session.effects.push(Effect::Remember(path));
        }
        Outcome::Answered(purpose, Answer::File(path)) => session.effects.push(Effect::Chosen(purpose, path)),
        Outcome::Answered(purpose, Answer::NoDialog) => session.effects.push(Effect::NoSystemDialog(purpose)),
        Outcome::Answered(_, Answer::Cancelled) => {}
        Outcome::Minibrot(minibrot) => {
            session.jump(minibrot.framed(&session.scene));
            session.tell(format!("A {minibrot}"));
        }
    }
    Ok(())
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
