//! The thread that serves the canvas's requests: a plan, a coarse pass, the full one, anti-aliasing.

use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::kept::Painting;
use super::layer::Level;
use super::pace::{Effort, Pace};
use super::placement::is_near;
use super::source::{Computed, PlannedSubject, Probe, Subject};
use super::stack::Stack;
use super::styling::Styling;
use super::{Inquiry, Mailbox, Phase, Report, Request, Shared};
use crate::color::Fit;
use crate::compare::gaps;
use crate::engine::Grid;
use crate::error::{Error, Result};
use crate::explore::{Urgency, Wake, thread_pool};
use crate::gpu::{Brush, Gpu, Program};
use crate::progress::Progress;
use crate::render::iterations::Advice;
use crate::render::{Backend, Executor, Plan, Renderer};

/// How long a piece of work may go on for a view that has moved.
const GRACE: Duration = Duration::from_millis(200);
/// The time that a frame may have to wait for the GPU.
const SLICE: Duration = Duration::from_millis(10);
/// Doublings of the zoom that one reference orbit is made good for.
const ZOOM_HEADROOM: f64 = 24.0;
/// A moving view is probed again once its zoom has changed by this factor.
const PROBE_REACH: f64 = 1.5;

/// One request being served.
struct Turn {
    subject: Subject,
    view: Grid,
    moving: bool,
    inquiry: Option<Inquiry>,
    progress: Progress,
}

pub struct Worker {
    gpu: Gpu,
    shared: Arc<Shared>,
    wake: Wake,
    /// For the scene and for its reference.
    renderers: [Renderer; 2],
    /// Every core, for when the hand has stopped, and all but one, which is left to the frames.
    pools: [Arc<ThreadPool>; 2],
    brush: Brush,
    painting: Painting,
    stack: Stack,
    pace: Pace,
    source: Option<Arc<PlannedSubject>>,
    /// What the stack's current layers show.
    shown: Option<Subject>,
    probe: Option<Arc<Probe>>,
    advised: Option<(Arc<Probe>, Inquiry, Option<Advice>)>,
    /// How far apart round values may be in a comparison, and what it is exact for.
    tolerance: (f64, Option<Subject>),
    styling: Styling,
}

impl Worker {
    pub fn new(gpu: &Gpu, backend: Backend, painting: Painting, shared: Arc<Shared>, wake: Wake) -> Result<Self> {
        let mut renderers = [Renderer::on(backend, gpu.clone()), Renderer::judge()];
        renderers[0].slice = Some(SLICE);
        renderers.iter_mut().for_each(|renderer| renderer.references.zoom_headroom = ZOOM_HEADROOM);
        let threads = rayon::current_num_threads();
        Ok(Self {
            gpu: gpu.clone(),
            shared,
            wake,
            renderers,
            pools: [thread_pool(threads)?.into(), thread_pool(threads - 1)?.into()],
            brush: Brush::new(gpu),
            painting,
            stack: Stack::default(),
            pace: Pace::default(),
            source: None,
            shown: None,
            probe: None,
            advised: None,
            tolerance: (0.0, None),
            styling: Styling::default(),
        })
    }

    pub fn run(mut self) {
        while let Some(turn) = self.next_turn() {
            let pool = self.pools[usize::from(turn.moving)].clone();
            let phase = match pool.install(|| self.serve(&turn)) {
                Ok(()) if !turn.moving => Phase::Done,
                Ok(()) | Err(Error::Cancelled) => continue,
                Err(error) => Phase::Failed(error.to_string()),
            };
            self.publish(&turn, Urgency::Now, |report| report.phase = phase);
        }
    }

    fn next_turn(&self) -> Option<Turn> {
        self.shared.mailbox().spared_until = None;
        let woken = self
            .shared
            .changed
            .wait_while(self.shared.mailbox(), |mailbox| mailbox.waiting.is_none() && !mailbox.closed);
        let mut mailbox = woken.unwrap_or_else(PoisonError::into_inner);
        let Request { subject, moving, inquiry } = mailbox.waiting.take().filter(|_| !mailbox.closed)?;
        (mailbox.progress, mailbox.spared_until) = (Progress::default(), Some(Instant::now() + GRACE));
        Some(Turn { view: subject.grid(), subject, moving, inquiry, progress: mailbox.progress.clone() })
    }

    fn serve(&mut self, turn: &Turn) -> Result<()> {
        self.gpu.check()?;
        let (source, same_methods) = self.plan(turn)?;
        let jumped = !self.shown.as_ref().is_some_and(|shown| is_near(&turn.view, &shown.grid(), 8.0));
        let panned = self.anchor(turn, same_methods);
        if jumped || (!same_methods && !turn.moving) {
            self.probe = None;
            self.styling.forget();
        }
        let probe = self.probe(turn, &source)?;
        let steps = self.styling.follow(&self.gpu, &turn.subject, &probe, turn.moving);
        self.publish(turn, Urgency::Soon, |report| report.steps = steps);

        let (mut sharp, later_strides) = (self.stack.is_sharp(&turn.view), self.pace.later_strides());
        if !sharp {
            let (started, mut draft) = (Instant::now(), Effort::default());
            let outcome = self.fill(turn, &source, Level::of_stride(self.pace.stride), Some(&mut draft));
            draft.elapsed = started.elapsed();
            // A draft is cut short only when it has computed for far too long.
            if outcome.is_err() {
                draft.computing = draft.elapsed;
            }
            if !panned || draft.elapsed > GRACE {
                self.pace.note_draft(draft);
            }
            outcome?;
        }
        self.stack.drop_foreign();
        self.repaint(turn)?;
        // While the view zooms or turns, anything finer would be thrown away at the next frame.
        if turn.moving && !panned {
            return Ok(());
        }
        self.advise(turn, &probe, Inquiry::Fitting)?;
        if !turn.moving && self.refit_tolerance(turn, &source)? {
            self.stack.retire(&turn.view);
            sharp = false;
        }
        for level in later_strides.filter(|_| !sharp).map(Level::Coarse).chain([Level::FULL]) {
            self.fill(turn, &source, level, None)?;
        }
        if !turn.moving {
            let scene = &turn.subject.scene;
            if !sharp {
                self.show_sharp(turn);
            }
            self.advise(turn, &probe, Inquiry::Starvation)?;
            self.fill(turn, &source, Level::Fine(scene.samples), None)?;
            self.stack.settle(scene.samples);
            if source.reference_plan.is_some() {
                let full = self.stack.prepare(&self.gpu, &turn.view, Level::FULL, turn.subject.panes());
                let share = self.stack.layer(full).mismatched() as f64 / turn.view.whole().len() as f64;
                self.publish(turn, Urgency::Soon, |report| report.mismatch = Some(share));
            }
        }
        Ok(())
    }

    /// Also says whether the arithmetic is that of the last plan.
    fn plan(&mut self, turn: &Turn) -> Result<(Arc<PlannedSubject>, bool)> {
        let serves = |source: &&Arc<PlannedSubject>| {
            let near = turn.subject.has_values_of(&source.subject) && is_near(&turn.view, &source.subject.grid(), 2.0);
            turn.subject.has_samples_of(&source.subject) || (turn.moving && near)
        };
        if let Some(source) = self.source.as_ref().filter(serves) {
            self.shared.mailbox().report.source = Some(source.clone());
            return Ok((source.clone(), true));
        }
        self.shared.mailbox().planned = Some(turn.subject.clone());
        // A comparison sets the GPU against the CPU, whichever is faster.
        self.renderers[0].favours_gpu = turn.subject.reference.is_some() && !self.gpu.is_software();
        let source = PlannedSubject::new(&turn.subject, &mut self.renderers, &turn.progress).map(Arc::new);
        let mut mailbox = self.shared.mailbox();
        (mailbox.planned, mailbox.spared_until) = (None, Some(Instant::now() + GRACE));
        (mailbox.report.source, mailbox.report.mismatch) = (source.as_ref().ok().cloned(), None);
        mailbox.renderer = Some(self.renderers[0].clone());
        let source = source?;
        let same_methods = self.source.replace(source.clone()).is_some_and(|last| last.has_methods_of(&source));
        Ok((source, same_methods))
    }

    /// Sorts the layers into what stays and what stands in. Says whether the values stay.
    fn anchor(&mut self, turn: &Turn, same_methods: bool) -> bool {
        let (subject, shown) = (&turn.subject, self.shown.replace(turn.subject.clone()));
        let aligned = self.stack.shift_to(&turn.view).is_some_and(|shift| shift == [0; 2] || !subject.is_stochastic());
        match shown {
            Some(shown) if aligned && same_methods && subject.has_values_of(&shown) => return true,
            Some(shown) if subject.looks_as(&shown) => self.stack.retire(&turn.view),
            _ => self.stack.replace(&turn.view),
        }
        false
    }

    /// The probe of this view, or of one near it while the view moves.
    fn probe(&mut self, turn: &Turn, source: &PlannedSubject) -> Result<Arc<Probe>> {
        let (subject, scene) = (&turn.subject, &turn.subject.scene);
        let serves = |probe: &&Arc<Probe>| match turn.moving {
            true => subject.looks_as(&probe.subject) && is_near(&turn.view, &probe.subject.grid(), PROBE_REACH),
            false => subject.has_samples_of(&probe.subject),
        };
        if let Some(probe) = self.probe.as_ref().filter(serves) {
            return Ok(probe.clone());
        }
        let field = source.plan.probe(scene, &turn.progress)?;
        if !self.tolerance.1.as_ref().is_some_and(|fitted| subject.is_like(fitted)) {
            // A stand-in until the view rests.
            self.tolerance = (gaps::tolerance(&field), None);
        }
        let probe =
            Arc::new(Probe { subject: subject.clone(), grid: Fit::probe(scene), field, is_in_flight: turn.moving });
        let mut mailbox = self.shared.mailbox();
        mailbox.report.samples_computed += probe.field.len() as u64;
        (mailbox.report.probe, mailbox.spared_until) = (Some(probe.clone()), Some(Instant::now() + GRACE));
        Ok(self.probe.insert(probe).clone())
    }

    /// Answers the turn's inquiry, if it is this one.
    fn advise(&mut self, turn: &Turn, probe: &Arc<Probe>, inquiry: Inquiry) -> Result<()> {
        if turn.moving || turn.inquiry != Some(inquiry) || turn.subject.failure.is_some() {
            return Ok(());
        }
        let advice = match &self.advised {
            Some((probed, asked, advice)) if Arc::ptr_eq(probed, probe) && *asked == inquiry => *advice,
            _ => {
                let ask = if inquiry == Inquiry::Fitting { Advice::of } else { Advice::if_starved };
                let mut prober = self.renderers[0].clone();
                // A higher limit may be refused, which is no fault of this picture's.
                let advice = ask(&turn.subject.scene, &probe.field, &mut prober, &turn.progress).unwrap_or_default();
                turn.progress.check()?;
                if advice.is_some() {
                    self.renderers[0].references = prober.references;
                }
                self.advised.insert((probe.clone(), inquiry, advice)).2
            }
        };
        if advice.is_some() {
            self.publish(turn, Urgency::Now, |report| report.advice = advice);
        }
        Ok(())
    }

    /// A software adapter needs the cores for that frame, so anti-aliasing waits for it.
    fn show_sharp(&self, turn: &Turn) {
        self.shared.mailbox().awaits_frame = self.gpu.is_software() && turn.subject.scene.samples > 1;
        self.publish(turn, Urgency::Now, |report| report.phase = Phase::Pass(Level::FULL, 1.0));
        let waits = |mailbox: &mut Mailbox| mailbox.awaits_frame && mailbox.waiting.is_none() && !mailbox.closed;
        drop(self.shared.changed.wait_timeout_while(self.shared.mailbox(), GRACE, waits));
    }

    /// The tolerance depends on the whole view. Says whether it has changed, which outdates every verdict.
    fn refit_tolerance(&mut self, turn: &Turn, source: &PlannedSubject) -> Result<bool> {
        if self.tolerance.1.as_ref().is_some_and(|fitted| turn.subject.has_samples_of(fitted)) {
            return Ok(false);
        }
        let Some(tolerance) = source.tolerance(&turn.view, &turn.progress)? else { return Ok(false) };
        let (before, fitted) = std::mem::replace(&mut self.tolerance, (tolerance, Some(turn.subject.clone())));
        Ok(before != tolerance || fitted.is_none())
    }

    fn repaint(&mut self, turn: &Turn) -> Result<()> {
        if self.stack.is_painted_in(&self.styling.style) {
            return Ok(());
        }
        for layer in self.stack.repaintable() {
            while let Some(patch) = layer.stalest(&self.styling.style) {
                layer.paint(patch, &self.brush, &self.styling.style)?;
                (self.wake)(Urgency::Soon);
                self.shared.go_on(turn.moving, &turn.progress)?;
            }
        }
        Ok(())
    }

    /// Computes what the view lacks at `level`. A `draft` is finished even if the view moves meanwhile,
    /// and its samples and computing are added up.
    fn fill(
        &mut self,
        turn: &Turn,
        source: &PlannedSubject,
        level: Level,
        mut draft: Option<&mut Effort>,
    ) -> Result<()> {
        let is_draft = draft.is_some();
        let index = self.stack.prepare(&self.gpu, &turn.view, level, turn.subject.panes());
        let on_gpu = matches!(source.plan.executor, Executor::Gpu(_));
        let most = if on_gpu { Program::MAX_TILE } else { Plan::STRIP_SAMPLES };
        loop {
            let share = self.stack.layer(index).share_done();
            self.publish(turn, Urgency::Soon, |report| report.phase = Phase::Pass(level, share));
            let whole = is_draft && level != Level::FULL;
            let samples = if whole { most as usize } else { self.pace.patch_samples(on_gpu, most) };
            let layer = self.stack.layer(index);
            let Some(area) = layer.next_area(samples) else { return Ok(()) };
            if !is_draft {
                self.shared.go_on(turn.moving, &turn.progress)?;
            }
            let (started, (grid, tile)) = (Instant::now(), layer.samples_of(area, &turn.view));
            let Computed { values, differs, tail } =
                source.patch((&self.gpu, self.painting), (&grid, tile), self.tolerance.0, &turn.progress)?;
            let computing = started.elapsed();
            layer.add(area, values, differs, &self.brush, &self.styling.style)?;
            self.pace.note_patch(Effort { samples: tile.len(), computing, elapsed: started.elapsed(), tail });
            if let Some(draft) = &mut draft {
                draft.samples += tile.len();
                draft.computing += computing;
                draft.tail += tail;
            }
            self.shared.mailbox().report.samples_computed += tile.len() as u64;
        }
    }

    /// Hands over the layers, and news of this turn unless it is of no interest any more.
    fn publish(&self, turn: &Turn, urgency: Urgency, news: impl FnOnce(&mut Report)) {
        let sheets = self.stack.sheets();
        let mut mailbox = self.shared.mailbox();
        mailbox.sheets = sheets;
        if mailbox.waiting.is_none() && !turn.progress.is_cancelled() {
            news(&mut mailbox.report);
        }
        drop(mailbox);
        (self.wake)(urgency);
    }
}

impl Shared {
    /// Asks leave to begin another piece of work.
    fn go_on(&self, moving: bool, progress: &Progress) -> Result<()> {
        let mut mailbox = self.mailbox();
        // A pan will want the patch too. Work begun at rest has every core, and must yield at once.
        mailbox.spared_until = moving.then(|| Instant::now() + GRACE);
        if mailbox.waiting.is_some() { Err(Error::Cancelled) } else { progress.check() }
    }
}
