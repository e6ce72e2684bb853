//! One frame of the program, without its window: input changes the session, and the canvas follows.

use std::path::Path;
use std::time::Duration;

use super::canvas::{Canvas, DIFFERENCE_PANE, Exposure, MARGIN, REFERENCE_PANE, Report, SUBJECT_PANE};
use super::gestures::Gestures;
use super::inspect::{Inspector, Question};
use super::session::{Effect, Mode, Session};
use super::tasks::Tasks;
use super::ui::{self, Readings};
use super::{Wake, navigate};
use crate::error::Result;
use crate::gpu::Gpu;
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

pub struct Explorer {
    pub session: Session,
    pub tasks: Tasks,
    gestures: Gestures,
    canvas: Canvas,
    inspector: Inspector,
    backend: Backend,
    /// The longest side of a picture whose layers fit a texture.
    max_side: u32,
}

impl Explorer {
    pub fn new(session: Session, tasks: Tasks, gpu: &Gpu, backend: Backend, wake: &Wake) -> Result<Self> {
        Ok(Self {
            session,
            tasks,
            gestures: Gestures::default(),
            canvas: Canvas::start(gpu, backend, wake.clone())?,
            inspector: Inspector::start(wake.clone())?,
            backend,
            max_side: gpu.device.limits().max_texture_dimension_2d - MARGIN,
        })
    }

    /// What outlasts a device. The threads that use it have ended when this returns.
    pub fn into_parts(self) -> (Session, Tasks) {
        (self.session, self.tasks)
    }

    pub fn frame(&mut self, ui: &mut egui::Ui) {
        self.tasks.collect(&mut self.session);
        ui::take_input(ui.ctx(), &mut self.session, &mut self.gestures);
        let report = self.canvas.report();
        let unchanged = report.source.as_ref().filter(|source| source.subject.has_samples_of(&self.session.subject()));
        if let Some(limit) = report.fitting_iterations.filter(|_| self.session.follows_view && unchanged.is_some()) {
            self.session.scene.iterations = limit;
        }
        let still = !self.canvas.is_moving() && !self.gestures.is_dragging();
        let question = self.gestures.pointer.zip(unchanged).filter(|_| still).map(|(pointer, source)| Question {
            source: source.clone(),
            pixel: pointer.map(|place| place.floor() as i64),
            with_orbits: self.session.shows_orbit,
        });
        let readings = Readings { report: &report, reading: self.inspector.ask(question), tasks: &self.tasks.running };
        ui::show(ui, &mut self.session, &mut self.gestures, &readings);
        self.session.scene.size = self.session.scene.size.map(|side| side.min(self.max_side));

        self.canvas.show(&self.session.subject());
        for effect in std::mem::take(&mut self.session.effects) {
            let outcome = self.carry_out(effect, ui.ctx());
            self.session.complain(outcome);
        }
        let watching = (!self.tasks.running.is_empty()).then_some(Duration::from_millis(200));
        self.canvas.next_look().into_iter().chain(watching).for_each(|delay| ui.ctx().request_repaint_after(delay));
    }

    fn carry_out(&mut self, effect: Effect, context: &egui::Context) -> Result<()> {
        let renderer = || self.canvas.renderer().unwrap_or_else(|| Renderer::new(self.backend));
        let session = &self.session;
        match effect {
            Effect::Save => {
                let path = self.tasks.new_name(Path::new(""), "png");
                self.tasks.export(session.shown_scene(), renderer(), path)?;
            }
            Effect::Export(path) => {
                let named = !path.as_os_str().is_empty();
                let path = if named { path } else { self.tasks.new_name(Path::new(""), "png") };
                let path = if path.extension().is_none() { path.with_extension("png") } else { path };
                self.tasks.export(Scene { size: session.export_size, ..session.scene.clone() }, renderer(), path)?;
                self.session.dialog = None;
            }
            Effect::Open(path) => self.tasks.open(path)?,
            Effect::Locate(position) => self.tasks.locate(&session.scene, position)?,
            Effect::CancelWork => {
                self.tasks.cancel_searches();
                self.canvas.cancel();
            }
            Effect::ToggleFullScreen => {
                let full = context.input(|input| input.viewport().fullscreen) == Some(true);
                context.send_viewport_cmd(egui::ViewportCommand::Fullscreen(!full));
            }
            Effect::Quit => context.send_viewport_cmd(egui::ViewportCommand::Close),
        }
        Ok(())
    }

    pub fn report(&self) -> Report {
        self.canvas.report()
    }

    /// Whether the next frame will differ without any input.
    pub fn is_gliding(&self) -> bool {
        self.gestures.is_gliding()
    }

    pub fn exposure(&self) -> Exposure {
        let width = self.session.scene.size[0];
        let divider = (self.session.divider * width as f32).round() as u32;
        let panes = match self.session.shown_mode() {
            Mode::Picture | Mode::Failure(_) => vec![(SUBJECT_PANE, 0..width)],
            Mode::Divider => vec![(SUBJECT_PANE, 0..divider), (REFERENCE_PANE, divider..width)],
            Mode::Difference => vec![(DIFFERENCE_PANE, 0..width)],
        };
        Exposure { sheets: self.canvas.sheets(), view: navigate::grid(&self.session.scene), panes }
    }
}
