//! The system's file dialogs.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::requests::Purpose;

pub enum Answer {
    File(PathBuf),
    Cancelled,
    /// This desktop has neither a portal nor zenity.
    NoDialog,
}

/// rfd answers a failure as it does a cancel, and tells them apart only in its log.
struct FailureListener(AtomicBool);

static LISTENER: FailureListener = FailureListener(AtomicBool::new(false));

impl log::Log for FailureListener {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with("rfd")
    }

    fn log(&self, record: &log::Record) {
        // zenity is its last resort.
        self.0.fetch_or(self.enabled(record.metadata()) && record.args().to_string().contains("zenity"), Relaxed);
    }

    fn flush(&self) {}
}

/// Call it on the window's thread, as macOS needs, and wait for the answer on another.
pub fn ask(purpose: &Purpose, folder: &Path, name: &str) -> impl FnOnce() -> Answer + Send + use<> {
    if log::set_logger(&LISTENER).is_ok() {
        log::set_max_level(log::LevelFilter::Error);
    }
    LISTENER.0.store(false, Relaxed);
    // Files from DOS have their names in capitals.
    let extensions: Vec<String> =
        purpose.extensions().iter().flat_map(|&known| [known.into(), known.to_uppercase()]).collect();
    let dialog = rfd::AsyncFileDialog::new()
        .set_title(purpose.title())
        .set_directory(folder)
        .add_filter("Files for roundoff", &extensions);
    let chosen: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match purpose {
        Purpose::Open => Box::pin(dialog.pick_file()),
        _ => Box::pin(dialog.set_file_name(name).save_file()),
    };
    || match pollster::block_on(chosen) {
        Some(file) => Answer::File(file.into()),
        None if LISTENER.0.load(Relaxed) => Answer::NoDialog,
        None => Answer::Cancelled,
    }
}
