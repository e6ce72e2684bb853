//! What the window does when its GPU fails: keep the scene first, and then find a device to go on with.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::tasks::Tasks;
use crate::error::Error;
use crate::gpu::{Adapter, cause_of};
use crate::output::PendingFile;
use crate::scene::Scene;

/// An adapter that fails so often within [`MEMORY`] is left alone: repeated resets can crash the machine.
const MAX_FAILURES: usize = 2;
/// A laptop may lose its device at every sleep, and be none the worse.
const MEMORY: Duration = Duration::from_secs(600);

#[derive(Default)]
pub struct Recovery {
    /// Which adapter failed, and when.
    failures: Vec<(String, Instant)>,
    /// The scene's text at the last failure, and the file that has it.
    kept: (String, Option<PathBuf>),
    told: String,
}

impl Recovery {
    pub fn note_failure(&mut self, adapter: &Adapter) {
        self.failures.retain(|(_, time)| time.elapsed() < MEMORY);
        self.failures.push((adapter.name.clone(), Instant::now()));
    }

    pub fn trusts(&self, adapter: &Adapter) -> bool {
        self.failures.iter().filter(|(name, _)| *name == adapter.name).count() < MAX_FAILURES
    }

    /// Writes the scene's text, which needs no GPU, to the first folder that takes it. A driver that
    /// has failed may yet take the whole program down.
    pub fn keep(&mut self, scene: &Scene, tasks: &Tasks, folders: &[PathBuf]) {
        let text = scene.to_toml();
        if self.kept.0 != text || self.kept.1.is_none() {
            let mut paths = folders.iter().map(|folder| tasks.new_name(folder, "toml"));
            let write = |path: &PathBuf| PendingFile::create(path).and_then(|file| file.commit_with(text.as_bytes()));
            let path = paths.find(|path| write(path).is_ok());
            self.kept = (text, path);
        }
    }

    /// For a window that carries on. What it says takes the place of what it said last.
    pub fn tell(&mut self, cause: &Error, adapter: &Adapter, notices: &mut Vec<String>) {
        let saved = self.kept.1.as_ref().map(|path| format!(", and the scene is saved as {}", path.display()));
        notices.retain(|notice| *notice != self.told);
        self.told =
            format!("{}; the window carries on with {}{}", cause_of(cause), adapter.name, saved.unwrap_or_default());
        notices.push(self.told.clone());
    }

    /// For one that cannot. It says where the scene is.
    pub fn farewell(&self, cause: &Error) -> Error {
        Error::Gpu(match &self.kept {
            (_, Some(path)) => format!("{cause}\nthe scene is saved; go on with `roundoff explore {}`", path.display()),
            (text, None) => format!("{cause}\nthe scene could not be saved; here it is:\n{text}"),
        })
    }
}
