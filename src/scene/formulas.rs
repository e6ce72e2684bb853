//! The formulas of a scene: how its keys hold them, and the programs that they come to.

use std::fmt;

use super::{Engine, LatticeMap, Quadratic, Scene, Transform, Value, View};
use crate::error::{Error, Result, bad_input};
use crate::formula::{
    Behavior, BuiltIn, EscapeRecipe, Fault, IntegerProgram, MAX_NAMES, MAX_OPERATIONS, MAX_TURNS, Op, Parameter,
    Parameters, Program, RoundRecipe, RoundStep, Text,
};
use crate::names::Named;
use crate::number::{Format, Number, Real, Rounding, System};

#[derive(Clone, Debug, PartialEq)]
pub enum NameOrText<T> {
    Name(T),
    Text(Text),
}

pub type Turn = NameOrText<&'static BuiltIn>;

/// An escape formula: one turn, or the several of a hybrid.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula(pub Vec<Turn>);

impl<T> NameOrText<T> {
    pub fn text(&self) -> Option<&Text> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Words with no operator but a hyphen are meant as a name, unless one is a variable's.
    fn read(text: &str, by_name: impl FnOnce(&str) -> Result<T>) -> Result<Self> {
        let mut words = text.split(|c: char| c == '-' || c == '_' || c.is_whitespace()).filter(|word| !word.is_empty());
        let is_name = text.trim_start().starts_with(char::is_alphabetic)
            && words.all(|word| {
                word.chars().all(char::is_alphanumeric) && !matches!(word, "z" | "c" | "r" | "e" | "pixel")
            })
            && text.trim().len() > 2;
        if is_name { by_name(text).map(Self::Name) } else { Ok(Self::Text(Text::parse(text)?)) }
    }
}

impl<T: Named> NameOrText<T> {
    pub(super) fn from_value(value: &Value) -> Result<Self> {
        Self::read(value.as_str()?, T::parse)
    }
}

impl<T: fmt::Display> fmt::Display for NameOrText<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Turn {
    pub fn written_out(&self) -> &Text {
        match self {
            Self::Name(built_in) => &built_in.formula,
            Self::Text(text) => text,
        }
    }
}

impl Formula {
    pub(super) fn from_value(value: &Value) -> Result<Self> {
        let turns = if let Value::List(turns) = value { &turns[..] } else { std::slice::from_ref(value) };
        if !(1..=MAX_TURNS).contains(&turns.len()) {
            return Err(bad_input!("a hybrid has from 1 to {MAX_TURNS} formulas, and this has {}", turns.len()));
        } else if turns.iter().map(|turn| turn.as_str().map_or(0, str::len)).sum::<usize>() > 16 * MAX_OPERATIONS
            && turns.len() > 1
        {
            return Err(bad_input!(
                "a hybrid's formulas have at most {} bytes in all; shorten them",
                16 * MAX_OPERATIONS
            ));
        }
        turns.iter().map(|turn| Turn::read(turn.as_str()?, BuiltIn::find)).collect::<Result<_>>().map(Self)
    }

    pub(super) fn to_value(&self) -> Value {
        if let [only] = &self.0[..] { Value::text(only) } else { Value::texts(&self.0) }
    }

    pub fn built_ins(&self) -> impl Iterator<Item = &'static BuiltIn> {
        self.0.iter().filter_map(|turn| if let Turn::Name(built_in) = turn { Some(*built_in) } else { None })
    }

    /// The built-in formula, if this is just one.
    pub fn built_in(&self) -> Option<&'static BuiltIn> {
        self.built_ins().next().filter(|_| self.0.len() == 1)
    }

    /// Likewise, if it is one of those that the first release had.
    pub fn quadratic(&self) -> Option<Quadratic> {
        Quadratic::ALL.iter().copied().find(|known| self.built_in().is_some_and(|own| own.name == known.name()))
    }
}

impl From<Quadratic> for Formula {
    fn from(quadratic: Quadratic) -> Self {
        Self(vec![Turn::Name(BuiltIn::named(quadratic.name()).expect("formulas.toml has the tuned formulas"))])
    }
}

impl PartialEq<Quadratic> for Formula {
    fn eq(&self, other: &Quadratic) -> bool {
        self.quadratic() == Some(*other)
    }
}

pub(super) fn text(value: &Value) -> Result<Option<Text>> {
    value.optional(|value| Ok(Text::parse(value.as_str()?)?))
}

fn parameter(value: &Value) -> Result<Parameter> {
    let items = value.items();
    let is_digits = |item: &Value| {
        item.as_str().is_ok_and(|text| text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()))
    };
    match value {
        Value::List(_) => value.point().map(Parameter::Complex),
        _ if items.len() > 1 && items.iter().all(is_digits) => {
            Err(bad_input!("a comma here may be a decimal comma or part re from im; write 0.5 or [re, im]"))
        }
        _ if items.len() > 1 => value.point().map(Parameter::Complex),
        _ if value.as_str()?.trim_end().ends_with('i') => Err(bad_input!("write a complex parameter as [re, im]")),
        _ if value.as_str()?.trim_start().starts_with(char::is_alphabetic) => match value.parsed() {
            Ok(Number::Named(format)) => Ok(Parameter::Format(format)),
            Ok(Number::Auto) => Err(bad_input!("auto rounds nothing; name a format, such as q4.12")),
            Err(error) => Err(error.within("expected digits such as 3.14159, [re, im] or a format")),
        },
        _ => value.parsed().map(Parameter::Real),
    }
}

impl From<&Parameter> for Value {
    fn from(parameter: &Parameter) -> Self {
        match parameter {
            Parameter::Real(value) => Self::text(value),
            Parameter::Complex(parts) => Self::texts(parts),
            Parameter::Format(format) => Self::text(format),
        }
    }
}

impl Scene {
    /// The scene that shows a built-in formula well.
    pub(crate) fn home_of(built_in: &'static BuiltIn) -> Result<Self> {
        let mut scene = Self::default().with_settings(&built_in.home)?;
        scene.escape.formula = Formula(vec![Turn::Name(built_in)]);
        Ok(scene)
    }

    /// Whether each point stands for a Julia set, as in a parameter plane.
    pub(crate) fn has_julia_sets(&self) -> bool {
        self.engine == Engine::Escape && self.escape.julia.is_none()
    }

    /// A view of all of this escape formula's set, or of as much as is likely.
    pub(crate) fn whole_set(&self) -> Result<View> {
        let home = match &self.escape.formula.0[..] {
            [Turn::Name(built_in)] => Some(Self::home_of(built_in)?),
            _ => self.tuned_formula().map(|_| Self::default()),
        };
        let is_julia = self.escape.julia.is_some();
        let about_zero = View::new([0, 0].map(Real::from), Real::from(if is_julia { 3 } else { 4 }));
        Ok(home.filter(|home| home.escape.julia.is_some() == is_julia).map_or(about_zero, |home| home.view))
    }

    /// With its built-in formulas as text, and all that they bring with them, to be edited.
    pub(crate) fn written_out(&self) -> Self {
        let (mut scene, recipe) = (self.clone(), self.escape_recipe());
        let starts: Vec<&str> = recipe.starts.iter().map(|start| &*start.source).collect();
        scene.escape.start = Text::parse(&starts.join("\n")).ok();
        scene.escape.formula = Formula(recipe.turns.into_iter().map(Turn::Text).collect());
        (scene.escape.until, scene.parameters) = (recipe.until, recipe.parameters);
        scene
    }

    pub(super) fn assign_parameter(&mut self, name: &str, value: &Value) -> Result<()> {
        Parameter::check_name(name)?;
        match value.optional(parameter)? {
            Some(_) if self.parameters.len() == MAX_NAMES && !self.parameters.contains_key(name) => {
                return Err(bad_input!("a scene has at most {MAX_NAMES} parameters; remove some"));
            }
            Some(value) => self.parameters.insert(name.into(), value),
            None => self.parameters.remove(name),
        };
        Ok(())
    }

    /// The scene's own parameters, and the defaults of its built-in formulas and colourings.
    pub(crate) fn all_parameters(&self) -> Parameters {
        let of_colorings = self.coloring_recipes().into_iter().flatten().flat_map(|recipe| recipe.parameters);
        of_colorings.chain(self.formula_parameters()).collect()
    }

    pub(super) fn formula_parameters(&self) -> Parameters {
        let defaults = self.escape.formula.built_ins().filter(|_| self.engine == Engine::Escape);
        defaults.flat_map(|built_in| built_in.parameters.clone()).chain(self.parameters.clone()).collect()
    }

    /// Whether the engine runs a program, and not one of its own fixed loops.
    pub(crate) fn has_program(&self) -> bool {
        let (escape, round) = (&self.escape, &self.round);
        match self.engine {
            Engine::Escape => escape.formula.quadratic().is_none() || escape.start.is_some() || escape.until.is_some(),
            Engine::Round => {
                round.transform.text().or(round.next_base.as_ref()).or(round.start.as_ref()).is_some()
                    || round.limit.is_some()
            }
            Engine::Lattice => self.lattice.map.text().is_some(),
        }
    }

    /// The texts that the engine reads, each with its key.
    pub(crate) fn texts(&self) -> Vec<(&'static str, Text)> {
        let (recipe, round) = (self.escape_recipe(), &self.round);
        let keyed = |key, texts: Vec<&Text>| texts.into_iter().map(|text| (key, text.clone())).collect::<Vec<_>>();
        let groups = match self.engine {
            Engine::Escape => vec![
                keyed("escape.formula", recipe.turns.iter().collect()),
                keyed("escape.start", recipe.starts.iter().collect()),
                keyed("escape.until", recipe.until.iter().collect()),
                self.coloring_texts(),
            ],
            Engine::Round => vec![
                keyed("round.transform", round.transform.text().into_iter().collect()),
                keyed("round.next-base", round.next_base.iter().collect()),
                keyed("round.start", round.start.iter().collect()),
            ],
            Engine::Lattice => vec![keyed("lattice.map", self.lattice.map.text().into_iter().collect())],
        };
        groups.concat()
    }

    /// The scene's own `start` and `until` take the place of a built-in formula's.
    pub(crate) fn escape_recipe(&self) -> EscapeRecipe {
        let (escape, mut starts) = (&self.escape, Vec::from_iter(self.escape.start.clone()));
        let applies = |known: &&BuiltIn| escape.start.is_none() && !(known.starts_critically && escape.julia.is_some());
        for start in escape.formula.built_ins().filter(applies).filter_map(|known| known.start.clone()) {
            starts.extend((!starts.contains(&start)).then_some(start));
        }
        EscapeRecipe {
            starts,
            turns: escape.formula.0.iter().map(Turn::written_out).cloned().collect(),
            until: escape.until.clone().or_else(|| escape.formula.built_ins().find_map(|known| known.until.clone())),
            folds_test: escape.formula == Quadratic::BurningShip,
            parameters: self.formula_parameters(),
            julia: escape.julia.clone(),
            size: self.size,
            watching: self.coloring_texts().into_iter().map(|(_, text)| text).collect(),
        }
    }

    fn round_recipe(&self) -> Result<RoundRecipe, Fault> {
        let round = &self.round;
        let transform = match &round.transform {
            NameOrText::Text(text) => RoundStep::Formula(text.clone()),
            NameOrText::Name(Transform::Mandelbrot) => RoundStep::Formula(Text::parse("r^2 + pixel")?),
            NameOrText::Name(Transform::Linear) => RoundStep::Linear {
                factor: round.angle.unit_vector().map(|part| &Real::from_f64(part) * &round.scale),
                offset: round.offset.clone().into(),
            },
        };
        Ok(RoundRecipe {
            start: round.start.clone(),
            base: round.base.clone(),
            next_base: round.next_base.clone(),
            growth: round.growth.clone(),
            rounding: self.grid_rounding(),
            measure: round.measure,
            transform,
            limit: round.limit.clone(),
            parameters: self.parameters.clone(),
        })
    }

    pub(super) fn compile(&self) -> Result<Program, Fault> {
        if self.engine == Engine::Round { self.round_recipe()?.compile() } else { self.escape_recipe().compile() }
    }

    /// Of the escape or the round engine.
    pub(crate) fn program(&self) -> Result<Program> {
        self.compile().map_err(|fault| self.located(fault))
    }

    pub(crate) fn lattice_program(&self, text: &Text) -> Result<IntegerProgram, Fault> {
        IntegerProgram::compile(text, &self.parameters, self.grid_rounding(), self.lattice.wrap)
    }

    /// What keeps the scene's formulas from running.
    pub(crate) fn fault(&self) -> Option<Fault> {
        match (self.engine, &self.lattice.map) {
            (Engine::Escape, _) if self.has_colorings() => {
                let watch = |formula| {
                    self.coloring_recipes().iter().flatten().try_for_each(|recipe| recipe.compile(&formula).map(drop))
                };
                self.compile().and_then(watch).err()
            }
            (Engine::Escape | Engine::Round, _) => self.has_program().then(|| self.compile().err())?,
            (Engine::Lattice, NameOrText::Text(text)) => self.lattice_program(text).err(),
            (Engine::Lattice, NameOrText::Name(LatticeMap::Linear | LatticeMap::Minsky)) => None,
        }
    }

    pub(crate) fn located(&self, fault: Fault) -> Error {
        let key =
            self.texts().into_iter().find(|(_, text)| text.source == fault.source).map_or("formula", |found| found.0);
        self.misspelt_coloring(&fault).unwrap_or_else(|| fault.into()).within(key)
    }

    /// The tuned loop that gives this scene's counts, if any does.
    pub(crate) fn tuned_formula(&self) -> Option<Quadratic> {
        if self.engine != Engine::Escape || !self.has_program() {
            return self.escape.formula.quadratic().filter(|_| self.engine == Engine::Escape);
        }
        let system =
            if let Number::Named(format) = self.number { self.system(format) } else { System::of(Format::F64) };
        // In fixed point, and under a rule that favours one sign, negating is not exact or does not commute.
        let is_float = !system.format.is_fixed_point();
        let is_even = matches!(system.rounding, Rounding::NearestEven | Rounding::NearestAway | Rounding::TowardZero);
        let twins = [
            (Quadratic::Mandelbrot, "z^2 + c", true),
            (Quadratic::BurningShip, "fold(z)^2 + c", is_float),
            (Quadratic::Tricorn, &BuiltIn::named(Quadratic::Tricorn.name())?.formula.source, true),
            (Quadratic::Tricorn, "conj(z)^2 + c", is_float && is_even),
        ];
        let own = self.compile().ok().filter(|_| !system.is_stochastic())?.simplified(system);
        let is_own = |text: &str| {
            let recipe = EscapeRecipe {
                turns: vec![Text::parse(text).ok()?],
                julia: self.escape.julia.clone(),
                ..Default::default()
            };
            Some(recipe.compile().ok()?.simplified(system).is_same_as(&own))
        };
        twins.into_iter().find(|&(_, text, is_exact)| is_exact && is_own(text) == Some(true)).map(|twin| twin.0)
    }

    /// Whether a pixel's value depends on where it stands in the picture, and not on its point alone.
    pub(crate) fn reads_place(&self) -> bool {
        self.engine == Engine::Escape && !self.escape_recipe().places().is_empty()
    }

    /// Whether all orbits that end have come to rest at one of a few points.
    pub(crate) fn has_basins(&self) -> bool {
        let program = (self.engine == Engine::Escape && self.has_program()).then(|| self.compile().ok()).flatten();
        program.is_some_and(|program| Behavior::of(&program, &self.escape.bailout).has_basins)
    }

    /// What would spoil the picture of an escape formula that compiles.
    pub(crate) fn formula_notes(&self) -> Option<String> {
        let program = (self.engine == Engine::Escape && self.has_program()).then(|| self.compile().ok())??;
        let is_flat = !program.simplified(System::of(Format::F64)).ops().any(|op| matches!(op, Op::Point(_)));
        is_flat.then(|| "nothing depends on c or the pixel, so all pixels are alike; try --start \"z = pixel\"".into())
    }

    /// The scene's own parameters that nothing reads. One may be misspelt.
    pub(crate) fn unread_parameters(&self) -> Vec<String> {
        let texts = if self.parameters.is_empty() { Vec::new() } else { self.texts() };
        let read: std::collections::HashSet<&str> = texts.iter().flat_map(|(_, text)| text.names()).collect();
        self.parameters.keys().filter(|name| !read.contains(name.as_str())).cloned().collect()
    }
}
