//! What the user has chosen: the scene, how it is shown, and the way back. Its scene is always valid.

use std::mem::replace;

use super::canvas::{Inquiry, Subject};
use super::export::Export;
use super::history::History;
use super::navigate;
use super::requests::{Dialog, Effect};
use crate::compare;
use crate::compare::failure::Failure;
use crate::error::{Result, bad_input};
use crate::formula::{BuiltIn, ColoringRecipe};
use crate::import::{Content, Iterations, Loaded};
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

/// Where a scene began.
#[derive(Clone, PartialEq)]
struct Home {
    view: View,
    /// Those that were chosen for this view, as a preset's are.
    iterations: Option<u32>,
}

/// All that undo brings back.
#[derive(Clone, PartialEq)]
pub struct Snapshot {
    scene: Scene,
    name: String,
    home: Home,
    parameter_view: Option<View>,
    follows_view: bool,
}

impl Snapshot {
    pub fn iterations(&self) -> u32 {
        self.scene.iterations
    }

    /// Whether the user has changed anything. The window sets the size, and perhaps the iterations.
    pub fn differs_from(&self, other: &Self) -> bool {
        let iterations = if self.follows_view { other.scene.iterations } else { self.scene.iterations };
        Self { scene: Scene { size: other.scene.size, iterations, ..self.scene.clone() }, ..self.clone() } != *other
    }
}

pub struct Session {
    /// Its size is the picture's in the window.
    pub scene: Scene,
    /// Of the preset or file that the scene came from.
    pub name: String,
    home: Home,
    /// The view to go back to from a Julia set.
    parameter_view: Option<View>,
    /// Whether the iterations do.
    pub follows_view: bool,
    pub history: History<Snapshot>,
    pub mode: Mode,
    /// `None` leaves the reference to the view.
    pub against: Option<Number>,
    /// From 0 at the left edge to 1 at the right.
    pub divider: f32,
    pub shows_panel: bool,
    pub shows_orbit: bool,
    pub shows_julia: bool,
    pub on_autopilot: bool,
    /// While the colours cycle, the laps by which they are ahead of the scene's.
    pub cycled: Option<f64>,
    pub export: Export,
    pub dialog: Option<Dialog>,
    /// Whether there is an earlier window's scene, and the user has yet to take it or go on.
    pub offers_last_scene: bool,
    /// The window closes once its files are written.
    pub is_quitting: bool,
    /// The last thing that went well, for the status line.
    pub news: Option<String>,
    /// The last thing that did not, shown until it is dismissed or something goes well.
    pub complaint: Option<String>,
    /// What must be read, shown until it is dismissed.
    pub notices: Vec<String>,
    pub effects: Vec<Effect>,
}

impl Session {
    pub fn new(scene: Scene, name: String, iterations: Iterations) -> Self {
        let (home, follows_view) = (Home::of(&scene, iterations), iterations != Iterations::Given);
        let first = Snapshot { scene, name, home, parameter_view: None, follows_view };
        Self {
            scene: first.scene.clone(),
            name: first.name.clone(),
            home: first.home.clone(),
            parameter_view: None,
            follows_view,
            history: History::new(first),
            mode: Mode::Picture,
            against: None,
            divider: 0.5,
            shows_panel: true,
            shows_orbit: false,
            shows_julia: false,
            on_autopilot: false,
            cycled: None,
            export: Export::default(),
            dialog: None,
            offers_last_scene: false,
            is_quitting: false,
            news: None,
            complaint: None,
            notices: Vec::new(),
            effects: Vec::new(),
        }
    }

    /// Changes the scene, unless the result could not be drawn.
    pub fn edit(&mut self, change: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        let mut scene = self.scene.clone();
        change(&mut scene)?;
        Scene { samples: 1, ..scene.clone() }.check()?;
        self.follows_view &= scene.iterations == self.scene.iterations;
        (self.scene, self.complaint) = (scene, None);
        Ok(())
    }

    pub fn complain(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.complaint = Some(error.to_string());
        }
    }

    pub fn tell(&mut self, news: impl Into<String>) {
        (self.news, self.complaint) = (Some(news.into()), None);
    }

    pub fn warn(&mut self, warnings: &[String]) {
        self.complaint = (!warnings.is_empty()).then(|| warnings.join("\n"));
    }

    /// Call it when the user moves the view. What was said of the last one is out of date.
    pub fn take_the_helm(&mut self) {
        (self.news, self.complaint, self.on_autopilot, self.offers_last_scene) = (None, None, false, false);
    }

    /// Goes to another scene, as one step of the history.
    pub fn jump(&mut self, scene: Scene) {
        self.commit();
        self.take_the_helm();
        self.scene = Scene { size: self.scene.size, ..scene };
    }

    /// Takes a scene from outside. One that asks for no anti-aliasing keeps the window's.
    pub fn open(&mut self, Loaded { mut scene, warnings, iterations, extent, .. }: Loaded, name: &str) -> Result<()> {
        scene.check().map_err(|error| error.within(name))?;
        scene.view.span = extent.map_or(scene.view.span, |extent| extent.span_in(self.scene.size));
        self.jump(Scene { samples: if scene.samples > 1 { scene.samples } else { self.scene.samples }, ..scene });
        (self.name, self.home) = (name.into(), Home::of(&self.scene, iterations));
        (self.parameter_view, self.follows_view) = (None, iterations != Iterations::Given);
        // `auto` would be compared as `f32`, which nobody has asked for.
        self.mode = if self.scene.number == Number::Auto { Mode::Picture } else { self.mode };
        self.warn(&warnings);
        Ok(())
    }

    /// Opens a scene, or gives this one a palette.
    pub fn take(&mut self, content: Content, name: &str) -> Result<()> {
        match content {
            Content::Scene(loaded) => self.open(*loaded, name)?,
            Content::Palette(loaded) => {
                self.scene.color.palette = loaded.palette;
                self.warn(&loaded.warnings);
            }
        }
        Ok(())
    }

    /// Goes to a built-in formula's own view, in the same arithmetic and colours. The tuned ones share a plane.
    pub fn take_formula(&mut self, built_in: &'static BuiltIn) -> Result<()> {
        let Scene { escape, view, iterations, .. } = Scene::home_of(built_in)?;
        let mut scene = Scene { parameters: Default::default(), ..self.scene.clone() };
        let mut home = None;
        if !self.scene.has_program() && escape.formula.quadratic().is_some() {
            scene.escape.formula = escape.formula;
        } else {
            (scene.escape, scene.view, scene.iterations) = (escape, view, iterations);
            home = Some(Home::of(&scene, Iterations::ForItsView));
        }
        // A colouring keeps its parameters, unless it reads a variable of the formula that is gone.
        let recipes = self.scene.coloring_recipes();
        let is_read =
            |name: &str| recipes.iter().flatten().flat_map(ColoringRecipe::texts).any(|text| text.reads(name));
        scene.parameters.extend(self.scene.parameters.clone().into_iter().filter(|(name, _)| is_read(name)));
        self.jump(if scene.fault().is_some() { scene.without_colorings() } else { scene });
        if let Some(home) = home {
            (self.home, self.parameter_view, self.follows_view) = (home, None, true);
        }
        Ok(())
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            scene: self.scene.clone(),
            name: self.name.clone(),
            home: self.home.clone(),
            parameter_view: self.parameter_view.clone(),
            follows_view: self.follows_view,
        }
    }

    /// Makes all that has changed since the last call one step of the history.
    pub fn commit(&mut self) {
        let now = self.snapshot();
        if now.differs_from(&self.history.present) { self.history.record(now) } else { self.history.present = now }
    }

    /// `step` is undo or redo.
    pub fn travel(&mut self, step: fn(&mut History<Snapshot>)) {
        self.commit();
        self.take_the_helm();
        step(&mut self.history);
        let Snapshot { scene, name, home, parameter_view, follows_view } = self.history.present.clone();
        (self.scene, self.name) = (Scene { size: self.scene.size, ..scene }, name);
        (self.home, self.parameter_view, self.follows_view) = (home, parameter_view, follows_view);
    }

    pub fn reset_view(&mut self) {
        self.jump(Scene { view: self.home.view.clone(), ..self.scene.clone() });
    }

    /// A user who asks for it wants the view's own limit, at home too.
    pub fn follow_view(&mut self, follows: bool) {
        (self.follows_view, self.home.iterations) = (follows, None);
    }

    /// The limit that came with this very view, unless the user has set another.
    pub fn home_iterations(&self) -> Option<u32> {
        self.home.iterations.filter(|_| self.follows_view && self.scene.view == self.home.view)
    }

    pub fn inquiry(&self) -> Option<Inquiry> {
        let inquiry = if self.follows_view { Inquiry::Fitting } else { Inquiry::Starvation };
        self.home_iterations().is_none().then_some(inquiry)
    }

    /// When they stop, the scene keeps the colours that they have come to.
    pub fn cycle_colors(&mut self, cycles: bool) {
        (self.scene, self.cycled) = (self.colored_scene(), cycles.then_some(0.0));
    }

    /// Goes to the Julia set of the point at `position`, or from a Julia set back.
    pub fn toggle_julia(&mut self, position: [f64; 2]) -> Result<()> {
        if self.scene.engine != Engine::Escape {
            return Err(bad_input!("only the escape engine has Julia sets; choose it, or one of its presets"));
        }
        self.commit();
        let mut scene = self.scene.clone();
        let whole = |center: Complex| View { center, span: Real::from(3), ..self.scene.view.clone() };
        let home = match scene.escape.julia.take() {
            Some(constant) => {
                scene.view = self.parameter_view.take().unwrap_or_else(|| whole(constant));
                whole(Scene::default().view.center)
            }
            None => {
                scene.escape.julia = Some(navigate::point_at(&scene, position));
                self.parameter_view = Some(replace(&mut scene.view, whole(Complex::default())));
                scene.view.clone()
            }
        };
        self.take_the_helm();
        (self.scene, self.home) = (scene, Home { view: home, iterations: None });
        Ok(())
    }

    /// The mode in force: only the escape engine has maps of failure.
    pub fn shown_mode(&self) -> Mode {
        match self.mode {
            Mode::Failure(_) if self.scene.engine != Engine::Escape => Mode::Picture,
            mode => mode,
        }
    }

    /// The scene in the colours that are shown.
    pub fn colored_scene(&self) -> Scene {
        let mut scene = self.scene.clone();
        if let Some(laps) = self.cycled {
            scene.color.offset = ((scene.color.offset + laps).rem_euclid(1.0) * 1e4).round() / 1e4;
        }
        scene
    }

    /// The shown scene as a file, which remembers whether the iterations follow the view.
    pub fn to_toml(&self) -> String {
        let iterations = match self.home_iterations() {
            Some(_) => Iterations::ForItsView,
            None if self.follows_view => Iterations::Unset,
            None => Iterations::Given,
        };
        format!("{}{}", iterations.comment(), self.shown_scene().to_toml())
    }

    /// The same, with as many samples as the window shows.
    pub fn shown_scene(&self) -> Scene {
        let pixels: u64 = self.scene.size.into_iter().map(u64::from).product();
        let affordable = ((MAX_SAMPLES_KEPT / pixels).isqrt() as u32).max(1);
        Scene { samples: self.scene.samples.min(affordable), ..self.colored_scene() }
    }

    pub fn subject(&self) -> Subject {
        let mode = self.shown_mode();
        if mode == Mode::Picture {
            return Subject { scene: self.shown_scene(), reference: None, failure: None };
        }
        let scene = Scene { samples: 1, ..compare::subject_of(&self.colored_scene()) };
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

impl Home {
    fn of(scene: &Scene, iterations: Iterations) -> Self {
        Self {
            view: scene.view.clone(),
            iterations: (iterations == Iterations::ForItsView).then_some(scene.iterations),
        }
    }
}
