//! The picture in the window, computed on a thread of its own so that input never waits for it.
//!
//! The window says what it wants with [`Canvas::show`], and draws whatever layers there are.

mod area;
mod kept;
mod layer;
mod pace;
mod placement;
mod present;
mod source;
mod stack;
mod styling;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub use kept::Painting;
pub use layer::{Level, MARGIN};
pub use placement::is_near;
pub use present::{Exposure, Presenter};
pub use source::{DIFFERENCE_PANE, PlannedSubject, Probe, REFERENCE_PANE, SUBJECT_PANE, Subject};

use super::Wake;
use crate::compare::steps::StepScale;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::progress::{Progress, Stage};
use crate::render::iterations::Advice;
use crate::render::{Backend, Renderer};

/// How long the view must stay still under a hand that holds it, to count as stopped.
const REST: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Phase {
    #[default]
    Planning,
    /// The reference orbit, and the share of it that is done.
    Orbit(f32),
    Pass(Level, f32),
    Done,
    Cancelled,
    Failed(String),
}

/// How far the canvas is with what it was last asked for.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub phase: Phase,
    pub source: Option<Arc<PlannedSubject>>,
    /// In a comparison, the share of pixels that differ.
    pub mismatch: Option<f64>,
    /// In a map of failure, the steps that its colours stand for.
    pub steps: Option<StepScale>,
    /// The answer to the inquiry, where another limit would suit the view.
    pub advice: Option<Advice>,
    /// The latest, which may be of an earlier view.
    pub probe: Option<Arc<Probe>>,
    /// Since the window opened.
    pub samples_computed: u64,
}

impl Report {
    /// Whether nothing more will happen unasked.
    pub fn is_at_rest(&self) -> bool {
        matches!(self.phase, Phase::Done | Phase::Cancelled | Phase::Failed(_))
    }

    /// Whether every pixel has a sample of its own.
    pub fn is_sharp(&self) -> bool {
        matches!(self.phase, Phase::Done | Phase::Pass(Level::Fine(2..), _) | Phase::Pass(Level::FULL, 1.0..))
    }
}

/// What is to be found out about the iteration limit of a view at rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inquiry {
    /// Which suits it, before it is sharpened.
    Fitting,
    /// Whether it is black for want of more, once it is sharp.
    Starvation,
}

#[derive(Clone, Debug, PartialEq)]
struct Request {
    subject: Subject,
    /// Whether another is likely to follow at once.
    moving: bool,
    inquiry: Option<Inquiry>,
}

/// What the window and the worker share.
#[derive(Default)]
struct Mailbox {
    waiting: Option<Request>,
    closed: bool,
    /// Stops the work on the request that was taken last.
    progress: Progress,
    /// Until then a waiting request lets that work go on: else a moving view would never show any.
    spared_until: Option<Instant>,
    /// What the worker is making a plan for.
    planned: Option<Subject>,
    sheets: Vec<layer::Sheet>,
    /// Whether the worker waits for a frame to show the sharp picture.
    awaits_frame: bool,
    report: Report,
    /// It holds the latest reference orbit.
    renderer: Option<Renderer>,
}

#[derive(Default)]
struct Shared {
    mailbox: Mutex<Mailbox>,
    changed: Condvar,
}

impl Shared {
    fn mailbox(&self) -> MutexGuard<'_, Mailbox> {
        self.mailbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Canvas {
    shared: Arc<Shared>,
    worker: Option<std::thread::JoinHandle<()>>,
    asked: Option<Request>,
    moved_at: Instant,
}

impl Canvas {
    pub fn start(gpu: &Gpu, backend: Backend, painting: Painting, wake: Wake) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        let worker = worker::Worker::new(gpu, backend, painting, shared.clone(), wake)?;
        let worker = Some(super::spawn("canvas", move || worker.run())?);
        Ok(Self { shared, worker, asked: None, moved_at: Instant::now() })
    }

    /// Call it at every frame, and by the time of [`Canvas::next_look`]. `is_held` says that the
    /// gesture which changes the subject is not over.
    pub fn show(&mut self, subject: &Subject, is_held: bool, inquiry: Option<Inquiry>) {
        let mut mailbox = self.shared.mailbox();
        let moved = self.asked.as_ref().is_some_and(|asked| !subject.has_samples_of(&asked.subject));
        self.moved_at = if moved { Instant::now() } else { self.moved_at };
        let moving = is_held && (moved || (self.is_moving() && self.moved_at.elapsed() < REST));
        let request = Request { subject: subject.clone(), moving, inquiry };
        if self.asked.as_ref() != Some(&request) {
            let inquired = self.asked.replace(request).and_then(|asked| asked.inquiry);
            mailbox.report.advice.take_if(|_| moved || inquired != inquiry);
            (mailbox.waiting, mailbox.report.phase) = (self.asked.clone(), Phase::Planning);
            self.shared.changed.notify_one();
        }
        // An orbit that will serve the new view too is worth waiting for, however long it takes.
        let orbit_serves = mailbox.progress.read().0 == Stage::Orbit
            && mailbox.planned.as_ref().is_some_and(|planned| {
                subject.has_values_of(planned) && placement::is_near(&subject.grid(), &planned.grid(), 4.0)
            });
        if mailbox.waiting.is_some()
            && !orbit_serves
            && mailbox.spared_until.is_none_or(|until| until <= Instant::now())
        {
            mailbox.progress.cancel();
        }
    }

    /// Call it once a frame is on the screen, with the report that it was drawn by.
    pub fn note_presented(&self, report: &Report) {
        if report.is_sharp() && std::mem::take(&mut self.shared.mailbox().awaits_frame) {
            self.shared.changed.notify_one();
        }
    }

    pub fn is_moving(&self) -> bool {
        self.asked.as_ref().is_some_and(|asked| asked.moving)
    }

    /// When [`Canvas::show`] should be called again, if nothing else happens.
    pub fn next_look(&self) -> Option<Duration> {
        /// The worker tells of its progress, so this is only for work that comes in one long piece.
        const AT_WORK: Duration = Duration::from_secs(1);
        let mailbox = self.shared.mailbox();
        let has_work_to_stop = mailbox.waiting.is_some() && !mailbox.progress.is_cancelled();
        let is_in_orbit = mailbox.planned.is_some() && mailbox.progress.read().0 == Stage::Orbit;
        match self.is_moving() {
            true => Some(REST.saturating_sub(self.moved_at.elapsed())),
            false => {
                (!mailbox.report.is_at_rest()).then_some(if has_work_to_stop || is_in_orbit { REST } else { AT_WORK })
            }
        }
    }

    /// Stops the work until the subject changes.
    pub fn cancel(&mut self) {
        let mut mailbox = self.shared.mailbox();
        if !mailbox.report.is_at_rest() {
            (mailbox.waiting, mailbox.report.phase) = (None, Phase::Cancelled);
            mailbox.progress.cancel();
            self.asked.iter_mut().for_each(|asked| asked.moving = false);
        }
    }

    /// Takes up again what was cancelled.
    pub fn resume(&mut self) {
        self.asked.take_if(|_| self.shared.mailbox().report.phase == Phase::Cancelled);
    }

    pub fn report(&self) -> Report {
        let mailbox = self.shared.mailbox();
        let mut report = mailbox.report.clone();
        if let (Phase::Planning, Some(_), (Stage::Orbit, done, total)) =
            (&report.phase, &mailbox.planned, mailbox.progress.read())
        {
            report.phase = Phase::Orbit(done as f32 / total.max(1) as f32);
        }
        report
    }

    pub fn sheets(&self) -> Vec<layer::Sheet> {
        self.shared.mailbox().sheets.clone()
    }

    /// A renderer like the canvas's own, which need not compute its reference orbit again.
    pub fn renderer(&self) -> Option<Renderer> {
        self.shared.mailbox().renderer.clone()
    }
}

impl Drop for Canvas {
    /// A driver may crash if the process ends while a thread is inside it.
    fn drop(&mut self) {
        let mut mailbox = self.shared.mailbox();
        mailbox.closed = true;
        mailbox.progress.cancel();
        drop(mailbox);
        self.shared.changed.notify_one();
        _ = self.worker.take().map(std::thread::JoinHandle::join);
    }
}
