//! The window. `docs/window.md` lists its controls and says how it keeps up with the hand.
//!
//! A [`Session`](session::Session) is what the user has chosen. `gestures`, `commands` and `ui` change it,
//! and need no window. The `workspace` has its files. The `canvas` computes its picture, and `window` and `screen` show it.

mod autopilot;
mod browser;
mod canvas;
mod chooser;
mod commands;
mod explorer;
mod export;
mod film;
mod gallery;
mod gestures;
mod history;
mod inspect;
mod keyed;
mod navigate;
mod recovery;
mod replay;
mod requests;
mod screen;
mod session;
mod tasks;
#[cfg(test)]
mod tests;
mod thumbnails;
mod ui;
mod user_folder;
mod window;
mod workspace;

use std::sync::Arc;
use std::thread::JoinHandle;

pub use replay::Replay;
pub use tasks::Task;
pub use window::{Options, run};

use crate::error::{Error, Result};

/// What runs by itself takes no longer step than so many seconds, however long a frame took.
const LONGEST_STEP: f64 = 0.25;

/// Tells the window, from any thread, that there is something new to show.
type Wake = Arc<dyn Fn(Urgency) + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Urgency {
    Now,
    /// More is coming, so the frame may wait where frames are dear.
    Soon,
}

fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    std::thread::Builder::new().name(name.into()).spawn(work).map_err(no_thread)
}

/// A pool of one's own is not held up by an export, which has the global one.
fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new().num_threads(threads.max(1)).build().map_err(no_thread)
}

fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot start a thread: {cause}; close other programs, or lower --threads"))
}
