//! One frame of the program, without its window: input changes the session, and the canvas follows.

use std::sync::Arc;
use std::time::Duration;

use super::autopilot::Autopilot;
use super::canvas::{Canvas, DIFFERENCE_PANE, Exposure, MARGIN, Painting, Phase, REFERENCE_PANE, Report, SUBJECT_PANE};
use super::gestures::Gestures;
use super::inspect::{Inspector, Question};
use super::requests::Effect;
use super::session::{Mode, Session};
use super::thumbnails::Thumbnailer;
use super::ui::{self, Readings};
use super::workspace::Workspace;
use super::{LONGEST_STEP, Wake, navigate};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::render::{Backend, Renderer, iterations};

const CYCLING_LAPS_A_SECOND: f64 = 0.12;
/// How often a task's progress is drawn.
const WATCHING: Duration = Duration::from_millis(400);

pub struct Explorer {
    pub workspace: Workspace,
    gestures: Gestures,
    autopilot: Autopilot,
    canvas: Canvas,
    inspector: Inspector,
    thumbnailer: Thumbnailer,
    backend: Backend,
    /// The longest side of a picture whose layers fit a texture.
    max_side: u32,
    /// The rows of pixels above the picture.
    top: u32,
    /// In seconds: when the last frame was, and when the colours last moved on.
    time: f64,
    cycled_at: f64,
    /// Whether the autopilot moved the view in the last frame.
    is_flying: bool,
    /// The field that had the keyboard in the last frame. All that is typed into it is one step of the history.
    typing_in: Option<egui::Id>,
}

impl Explorer {
    pub fn new(workspace: Workspace, gpu: &Gpu, backend: Backend, wake: &Wake) -> Result<Self> {
        Ok(Self {
            workspace,
            gestures: Gestures::default(),
            autopilot: Autopilot::default(),
            canvas: Canvas::start(gpu, backend, Painting::suited_to(gpu), wake.clone())?,
            inspector: Inspector::start(wake.clone())?,
            thumbnailer: Thumbnailer::start(wake.clone())?,
            backend,
            max_side: gpu.device.limits().max_texture_dimension_2d - MARGIN,
            top: 0,
            time: 0.0,
            cycled_at: 0.0,
            is_flying: false,
            typing_in: None,
        })
    }

    /// What outlasts a device. The threads that use it have ended when this returns.
    pub fn into_workspace(mut self) -> Workspace {
        self.workspace.keep_last_scene(false);
        self.workspace.forget_thumbnails();
        self.workspace
    }

    pub fn frame(&mut self, ui: &mut egui::Ui) {
        let (context, report) = (ui.ctx().clone(), self.canvas.report());
        self.workspace.collect();
        ui::take_input(&context, &mut self.workspace.session, &mut self.gestures);
        self.run_by_itself(context.input(|input| input.time), &report);

        let question = self.question(&report);
        let collection = self.workspace.collection().map(String::from);
        let Workspace { session, tasks, user_folder, .. } = &mut self.workspace;
        let readings = Readings {
            report: &report,
            reading: self.inspector.ask(question),
            tasks: &tasks.running,
            recent: &user_folder.settings.recent,
            collection: collection.as_deref(),
            can_put_back: user_folder.can_put_back(),
        };
        let in_sight = ui::show(ui, session, &mut self.gestures, &readings);
        session.scene.size = session.scene.size.map(|side| side.min(self.max_side));
        self.top = ui::picture_top(&context);

        for effect in std::mem::take(&mut session.effects) {
            let outcome = self.carry_out(effect, &context);
            self.workspace.session.complain(outcome);
            // Its result is yet to be drawn.
            context.request_repaint();
        }
        self.settle(&context);
        let watching = (!self.workspace.tasks.running.is_empty()).then_some(WATCHING);
        let gesture = self.gestures.next_look().map(Duration::from_secs_f64);
        let looks = [self.canvas.next_look(), self.thumbnailer.draw(in_sight), watching, gesture];
        looks.into_iter().flatten().for_each(|delay| context.request_repaint_after(delay));
    }

    /// The autopilot, the iterations that follow the view, and colours that cycle.
    fn run_by_itself(&mut self, time: f64, report: &Report) {
        let session = &mut self.workspace.session;
        let since = |earlier: &mut f64| (time - std::mem::replace(earlier, time)).min(LONGEST_STEP);
        self.is_flying = self.autopilot.fly(since(&mut self.time), session, report);
        if let Some(limit) = session.home_iterations().or_else(|| followed_limit(session, report)) {
            session.scene.iterations = limit;
        }
        // Each step waits for the last to be painted, and all of them for the picture, which they would hold up.
        if let Some(laps) = session.cycled.as_mut().filter(|_| report.phase == Phase::Done) {
            *laps += CYCLING_LAPS_A_SECOND * since(&mut self.cycled_at).max(1e-3);
        }
    }

    fn question(&self, report: &Report) -> Option<Question> {
        let session = &self.workspace.session;
        let is_still = !self.canvas.is_moving() && !self.gestures.is_held() && !session.on_autopilot;
        let pixel = self.gestures.pointer.filter(|_| is_still)?.map(|place| place.floor() as i64);
        let source = report.source.as_ref().filter(|source| source.subject.has_samples_of(&session.subject()))?;
        let julia = (session.shows_julia && session.scene.has_julia_sets()).then(|| session.scene.color.clone());
        Some(Question { source: Arc::clone(source), pixel, with_orbits: session.shows_orbit, julia })
    }

    /// Hands the frame's changes to the canvas, the history and the disk.
    fn settle(&mut self, context: &egui::Context) {
        let session = &mut self.workspace.session;
        let is_sliding = context.egui_is_using_pointer();
        if session.on_autopilot || session.cycled.is_some() {
            self.canvas.resume();
        }
        self.canvas.show(
            &session.subject(),
            self.gestures.is_held() || session.on_autopilot || is_sliding,
            session.inquiry(),
        );
        let is_changing = self.gestures.is_in_a_step() || session.on_autopilot || is_sliding;
        let typing_in = context.memory(|memory| memory.focused()).filter(|_| context.text_edit_focused());
        let was_typing_in = std::mem::replace(&mut self.typing_in, typing_in);
        if !is_changing && (typing_in.is_none() || typing_in != was_typing_in) {
            session.commit();
        }
        if session.is_quitting && !self.workspace.tasks.has_writers() {
            context.send_viewport_cmd(egui::ViewportCommand::Close);
        }
        self.workspace.keep_last_scene(is_changing);
        if !self.workspace.user_folder.notices.is_empty() {
            context.request_repaint();
        }
    }

    fn carry_out(&mut self, effect: Effect, context: &egui::Context) -> Result<()> {
        let renderer = self.canvas.renderer().unwrap_or_else(|| Renderer::new(self.backend));
        match self.workspace.carry_out(effect, renderer)? {
            Some(Effect::Copy) => {
                context.copy_text(self.workspace.session.to_toml());
                self.workspace.session.tell("The scene is on the clipboard");
            }
            Some(Effect::Paste) => context.send_viewport_cmd(egui::ViewportCommand::RequestPaste),
            Some(Effect::CancelWork) => {
                self.workspace.tasks.cancel_searches();
                self.canvas.cancel();
            }
            Some(Effect::ToggleFullScreen) => {
                let full = context.input(|input| input.viewport().fullscreen) == Some(true);
                context.send_viewport_cmd(egui::ViewportCommand::Fullscreen(!full));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn report(&self) -> Report {
        self.canvas.report()
    }

    pub fn note_presented(&self, report: &Report) {
        self.canvas.note_presented(report);
    }

    /// Whether the next frame will differ without any input.
    pub fn is_gliding(&self) -> bool {
        self.gestures.is_gliding() || self.is_flying
    }

    pub fn exposure(&self) -> Exposure {
        let session = &self.workspace.session;
        let width = session.scene.size[0];
        let divider = (session.divider * width as f32).round() as u32;
        let panes = match session.shown_mode() {
            Mode::Picture | Mode::Failure(_) => vec![(SUBJECT_PANE, 0..width)],
            Mode::Divider => vec![(SUBJECT_PANE, 0..divider), (REFERENCE_PANE, divider..width)],
            Mode::Difference => vec![(DIFFERENCE_PANE, 0..width)],
        };
        Exposure { sheets: self.canvas.sheets(), view: navigate::grid(&session.scene), top: self.top, panes }
    }
}

/// A view at rest gets the canvas's advice. One in flight has only the latest probe, and that can only raise the limit.
fn followed_limit(session: &Session, report: &Report) -> Option<u32> {
    let probe = report.probe.as_ref().filter(|_| session.follows_view)?;
    let subject = session.subject();
    if subject.failure.is_some() || !subject.is_like(&probe.subject) {
        return None;
    } else if subject.has_samples_of(&probe.subject) {
        return report.advice.map(|advice| advice.limit);
    }
    let (probed, inside) = (&probe.subject.scene, iterations::inside_share(&probe.field));
    if !(probe.is_in_flight && probed.iterations == subject.scene.iterations && 0.0 < inside && inside < 1.0) {
        return None;
    }
    iterations::fitting(probed, &probe.field).filter(|&limit| limit > probed.iterations)
}
