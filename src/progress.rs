//! How long work reports how far it is, and how it is stopped.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, Result};

/// What a render is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// Big-number iteration, counted in steps.
    Orbit,
    /// Counted in samples.
    #[default]
    Pixels,
    /// Counted in the pixels that are followed for their ranges.
    Ranges,
    /// Small pictures along a film, ahead of its frames.
    Probes,
    Frames,
    /// Of the benchmark.
    Kernels,
}

/// How far some work is, and a way to stop it from another thread. Clones share their state.
///
/// Give it to [`Renderer::watch`](crate::Renderer::watch).
#[derive(Clone, Debug, Default)]
pub struct Progress {
    counters: Arc<Counters>,
    cancelled: Arc<AtomicBool>,
}

#[derive(Debug, Default)]
struct Counters {
    stage: Mutex<Stage>,
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress {
    /// Nothing is done yet, and nothing cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// From 0 to 1. A deep view goes through it twice: for its reference orbit, then for its pixels.
    pub fn share_done(&self) -> f64 {
        let (_, done, total) = self.read();
        done as f64 / total.max(1) as f64
    }

    /// A handle that is cancelled with this one but counts for itself.
    pub(crate) fn uncounted(&self) -> Self {
        Self::cancelled_by(self.cancelled.clone())
    }

    pub(crate) fn cancelled_by(cancelled: Arc<AtomicBool>) -> Self {
        Self { counters: Arc::default(), cancelled }
    }

    pub(crate) fn begin(&self, stage: Stage, total: u64) {
        self.counters.done.store(0, Relaxed);
        self.counters.total.store(total, Relaxed);
        *self.counters.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage;
    }

    pub(crate) fn advance(&self, units: u64) {
        self.counters.done.fetch_add(units, Relaxed);
    }

    /// The stage, the units done and the units in all.
    pub(crate) fn read(&self) -> (Stage, u64, u64) {
        let Counters { stage, done, total } = &*self.counters;
        let stage = *stage.lock().unwrap_or_else(PoisonError::into_inner);
        let total = total.load(Relaxed);
        (stage, done.load(Relaxed).min(total), total)
    }

    /// Stops the work within a moment. It cannot be undone; later work needs a new handle.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether [`Progress::cancel`] has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
