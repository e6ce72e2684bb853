//! What the user has chosen: the scene, how it is shown, and the way back. Its scene is always valid.

use std::mem::replace;
use std::path::PathBuf;

use super::canvas::Subject;
use super::history::{History, Step};
use super::navigate;
use crate::compare;
use crate::compare::failure::Failure;
use crate::error::{Result, bad_input};
use crate::formula::{BuiltIn, ColoringRecipe};
use crate::number::{Complex, Format, Number, Real};
use crate::scene::{Engine, Scene, View};

/// Every sample's value is kept, for a new palette. This many take 512 MiB.
const MAX_SAMPLES_KEPT: u64 = 1 << 26;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Picture,
    /// The scene's format on the left, and the reference on the right.
    Divider,
    Difference,
    Failure(Failure),
}

/// What only the program round a session can do for it.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// Write the view as a PNG under a new name.
    Save,
    Export(PathBuf),
    /// Read a scene or a palette.
    Open(PathBuf),
    /// Go to the minibrot nearest to this position.
    Locate([f64; 2]),
    CancelWork,
    ToggleFullScreen,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialog {
    Help,
    Export,
}

pub struct Session {
    /// Its size is the picture's in the window.
    pub scene: Scene,
    /// Of the preset or file that the scene came from.
    pub name: String,
    home: View,
    pub history: History,
    /// The view to go back to from a Julia set.
    parameter_view: Option<View>,
    pub mode: Mode,
    /// `None` leaves the reference to the view.
    pub against: Option<Number>,
    /// From 0 at the left edge to 1 at the right.
    pub divider: f32,
    pub shows_panel: bool,
    pub shows_orbit: bool,
    pub follows_view: bool,
    pub dialog: Option<Dialog>,
    pub export_size: [u32; 2],
    /// The last thing that went well, for the status line.
    pub news: Option<String>,
    /// The last thing that did not, shown until it is dismissed.
    pub complaint: Option<String>,
    pub effects: Vec<Effect>,
}

impl Session {
    pub fn new(scene: Scene, name: String) -> Self {
        Self {
            home: scene.view.clone(),
            scene,
            name,
            history: History::default(),
            parameter_view: None,
            mode: Mode::Picture,
            against: None,
            divider: 0.5,
            shows_panel: true,
            shows_orbit: false,
            follows_view: false,
            dialog: None,
            export_size: [3840, 2160],
            news: None,
            complaint: None,
            effects: Vec::new(),
        }
    }

    /// Changes the scene, unless the result could not be drawn.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        let mut scene = self.scene.clone();
        change(&mut scene)?;
        Scene { samples: 1, ..scene.clone() }.check()?;
        if scene.view != self.scene.view {
            self.remember_view();
        }
        self.scene = scene;
        Ok(())
    }

    pub fn complain(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.complaint = Some(error.to_string());
        }
    }

    /// Call it before a gesture's first move.
    pub fn remember_view(&mut self) {
        self.news = None;
        self.history.record(Step::View(self.scene.view.clone()));
    }

    /// Goes to another scene, as one step of the history.
    pub fn jump(&mut self, scene: Scene) {
        let scene = Scene { size: self.scene.size, ..scene };
        let (name, home) = (self.name.clone(), self.home.clone());
        self.news = None;
        self.history.record(Step::Scene { scene: Box::new(replace(&mut self.scene, scene)), name, home });
    }

    /// Takes a scene from outside. One that asks for no anti-aliasing keeps the window's.
    pub fn open(&mut self, scene: Scene, name: &str) -> Result<()> {
        scene.check()?;
        self.jump(Scene { samples: if scene.samples > 1 { scene.samples } else { self.scene.samples }, ..scene });
        (self.name, self.home) = (name.into(), self.scene.view.clone());
        (self.parameter_view, self.complaint) = (None, None);
        Ok(())
    }

    /// Goes to a built-in formula's own view, in the same arithmetic and colours. The tuned ones share a plane.
    pub fn take_formula(&mut self, built_in: &'static BuiltIn) -> Result<()> {
        let Scene { escape, view, iterations, .. } = Scene::home_of(built_in)?;
        let mut scene = Scene { parameters: Default::default(), ..self.scene.clone() };
        if !self.scene.has_program() && escape.formula.quadratic().is_some() {
            scene.escape.formula = escape.formula;
        } else {
            (self.home, self.parameter_view) = (view.clone(), None);
            (scene.escape, scene.view, scene.iterations) = (escape, view, iterations);
        }
        // A colouring keeps its parameters, unless it reads a variable of the formula that is gone.
        let recipes = self.scene.coloring_recipes();
        let is_read =
            |name: &str| recipes.iter().flatten().flat_map(ColoringRecipe::texts).any(|text| text.reads(name));
        scene.parameters.extend(self.scene.parameters.clone().into_iter().filter(|(name, _)| is_read(name)));
        self.jump(if scene.fault().is_some() { scene.without_colorings() } else { scene });
        Ok(())
    }

    pub fn undo(&mut self) {
        self.news = None;
        self.history.undo(|step| exchange(step, &mut self.scene, &mut self.name, &mut self.home));
    }

    pub fn redo(&mut self) {
        self.history.redo(|step| exchange(step, &mut self.scene, &mut self.name, &mut self.home));
    }

    pub fn reset_view(&mut self) {
        if self.scene.view != self.home {
            self.remember_view();
            self.scene.view = self.home.clone();
        }
    }

    /// Goes to the Julia set of the point at `position`, or from a Julia set back.
    pub fn toggle_julia(&mut self, position: [f64; 2]) -> Result<()> {
        if self.scene.engine != Engine::Escape {
            return Err(bad_input!("only the escape engine has Julia sets; choose it, or one of its presets"));
        }
        let mut scene = self.scene.clone();
        let whole = |center: Complex| View { center, span: Real::from(3), ..self.scene.view.clone() };
        let home = match scene.escape.julia.take() {
            Some(constant) => {
                scene.view = self.parameter_view.take().unwrap_or_else(|| whole(constant));
                whole(Scene::default().view.center)
            }
            None => {
                let grid = navigate::grid(&scene);
                scene.escape.julia = Some(navigate::shortened(grid.point_at(position), &grid, 1));
                self.parameter_view = Some(replace(&mut scene.view, whole(Complex::default())));
                scene.view.clone()
            }
        };
        self.jump(scene);
        self.home = home;
        Ok(())
    }

    /// The mode in force: only the escape engine has maps of failure.
    pub fn shown_mode(&self) -> Mode {
        match self.mode {
            Mode::Failure(_) if self.scene.engine != Engine::Escape => Mode::Picture,
            mode => mode,
        }
    }

    /// The scene with as many samples as the window shows.
    pub fn shown_scene(&self) -> Scene {
        let pixels: u64 = self.scene.size.into_iter().map(u64::from).product();
        let affordable = ((MAX_SAMPLES_KEPT / pixels).isqrt() as u32).max(1);
        Scene { samples: self.scene.samples.min(affordable), ..self.scene.clone() }
    }

    pub fn subject(&self) -> Subject {
        let mode = self.shown_mode();
        if mode == Mode::Picture {
            return Subject { scene: self.shown_scene(), reference: None, failure: None };
        }
        let scene = Scene { samples: 1, ..compare::subject_of(&self.scene) };
        let failure = if let Mode::Failure(failure) = mode { Some(failure) } else { None };
        Subject { reference: Some(scene.as_reference(self.reference())), scene, failure }
    }

    /// The format that the scene is compared with.
    pub fn reference(&self) -> Number {
        /// Bits below a pixel's width that leave `f64` beyond doubt.
        const MARGIN: f64 = 16.0;
        let grid = navigate::grid(&self.scene);
        let doubles_resolve = Format::F64.log2_spacing(grid.log2_reach().max(1.0)) + MARGIN <= grid.log2_step();
        let doubles_judge = match self.scene.number {
            Number::Named(format) => doubles_resolve && compare::is_finer(Format::F64, format, &self.scene),
            Number::Auto => doubles_resolve,
        };
        match self.scene.engine {
            Engine::Escape if self.against.is_some() || !doubles_judge => self.against.unwrap_or(Number::Auto),
            Engine::Escape | Engine::Round => Number::Named(Format::F64),
            Engine::Lattice => Number::Auto,
        }
    }
}

fn exchange(step: Step, now: &mut Scene, name_now: &mut String, home_now: &mut View) -> Step {
    match step {
        Step::View(view) => Step::View(replace(&mut now.view, view)),
        Step::Scene { scene, name, home } => Step::Scene {
            scene: Box::new(replace(now, Scene { size: now.size, ..*scene })),
            name: replace(name_now, name),
            home: replace(home_now, home),
        },
    }
}
