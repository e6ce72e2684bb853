//! Every key of a scene, once: how it is read and how it is written.
//!
//! Files, `--set`, the window's text fields and animation all go through this table.

use super::colorings;
use super::formulas::{self, Formula, NameOrText};
use super::{
    Engine, Fraction, LatticeSettings, MAX_ITERATIONS, MAX_SAMPLES, MAX_SIDE, MAX_STRETCH, Palette, Scene, Value,
};
use crate::error::{Error, Result, bad_input, quoted};
use crate::names::{self, Named};
use crate::number::{Complex, Format, Number, Overflow, Real, Specials};

/// The table whose keys are the user's own.
const PARAMETERS: &str = "parameters";

struct Key {
    name: &'static str,
    /// `None` where an optional key is absent.
    get: fn(&Scene) -> Option<Value>,
    set: fn(&mut Scene, &Value) -> Result<()>,
    /// The first version of the file format that has it.
    since: u32,
    /// The value that goes without saying.
    unwritten: Option<&'static str>,
    motion: Motion,
}

/// How a key gets from one value to another in a film.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    /// It is the same for the whole film.
    Still,
    /// By equal steps, if it is a number, an angle or a format.
    Even,
    /// Likewise, through whole numbers.
    Whole,
    /// Likewise, through fractions whose parts fit 31 bits.
    ShortFraction,
    /// By equal factors.
    Scale,
    WholeScale,
    /// The centre and the span move together.
    Zoom,
}

/// `key!(name, field, |field| written, |value| read)`, and then any other fields of the [`Key`].
macro_rules! key {
    ($name:literal, $($field:ident).+, $write:expr, $read:expr $(, $other:ident: $value:expr)*) => {
        Key {
            $($other: $value,)*
            ..Key {
                name: $name,
                get: |scene| apply($write, &scene.$($field).+).into(),
                set: |scene, value| apply($read, value).map(|read| scene.$($field).+ = read),
                since: 1,
                unwritten: None,
                motion: Motion::Even,
            }
        }
    };
}

/// Gives the closures in `key!` their argument types.
fn apply<'a, T, R>(function: impl FnOnce(&'a T) -> R, argument: &'a T) -> R {
    function(argument)
}

#[rustfmt::skip]
const KEYS: &[Key] = &[
    key!("engine", engine, Value::text, Value::choice),
    key!("iterations", iterations, Value::bare, |v| v.whole(1..=MAX_ITERATIONS), motion: Motion::WholeScale),
    key!("number", number, Value::text, Value::parsed),
    key!("rounding", rounding, |rule| rule.map(Value::text), |v| v.optional(Value::choice)),
    key!("overflow", overflow, |rule| rule.map(Value::text), |v| v.optional(Value::choice)),
    key!("subnormals", subnormals, |rule| rule.map(Value::text), |v| v.optional(Value::choice), since: 2),
    key!("seed", seed, Value::bare, |v| v.whole(0..=u32::MAX), unwritten: Some("0"), motion: Motion::Whole),

    key!("view.center", view.center, Value::texts, Value::point, motion: Motion::Zoom),
    key!("view.span", view.span, Value::text, span, motion: Motion::Zoom),
    key!("view.rotation", view.rotation, Value::text, Value::parsed),
    key!("view.mirror", view.mirror, Value::bare, Value::truth, unwritten: Some("false")),

    key!("view.stretch", view.stretch, factor, |v| v.real_within(1.0 / MAX_STRETCH..=MAX_STRETCH), since: 2, unwritten: Some("1"), motion: Motion::Scale),
    key!("view.stretch-angle", view.stretch_angle, Value::text, Value::parsed, since: 2, unwritten: Some("0deg")),
    key!("image.size", size, |size| Value::List(size.map(Value::bare).into()), size, motion: Motion::Still),
    key!("image.samples", samples, Value::bare, |v| v.whole(1..=MAX_SAMPLES), motion: Motion::Still),

    key!("escape.start", escape.start, optional, formulas::text, since: 2),
    key!("escape.formula", escape.formula, Formula::to_value, Formula::from_value),
    key!("escape.until", escape.until, optional, formulas::text, since: 2),
    key!("escape.julia", escape.julia, |c| c.as_ref().map(Value::texts), |v| v.optional(Value::point)),
    key!("escape.bailout", escape.bailout, Value::text, |v| v.real_within(1e-30..=1e75)),

    key!("round.base", round.base, real_or_point, nonzero, motion: Motion::Scale),
    key!("round.growth", round.growth, real_or_point, nonzero),
    key!("round.next-base", round.next_base, optional, formulas::text, since: 2),
    key!("round.start", round.start, optional, formulas::text, since: 2),
    key!("round.transform", round.transform, Value::text, NameOrText::from_value),
    key!("round.angle", round.angle, Value::text, Value::parsed),
    key!("round.scale", round.scale, Value::text, bounded),
    key!("round.offset", round.offset, Value::texts, |v| v.array("two numbers, re and im", bounded)),
    key!("round.measure", round.measure, Value::text, Value::choice),
    key!("round.bailout", round.bailout, Value::text, |v| v.real_within(1e-30..=1e75)),

    key!("round.limit", round.limit, optional, |v| v.optional(|v| v.real_within(1e-30..=1e30)), since: 2, motion: Motion::Scale),
    key!("lattice.map", lattice.map, Value::text, NameOrText::from_value),
    key!("lattice.matrix", lattice.matrix, Value::texts, |v| v.array("four numbers, a, b, c and d", fraction), motion: Motion::ShortFraction),
    key!("lattice.delta", lattice.delta, Value::text, fraction, motion: Motion::ShortFraction),
    key!("lattice.epsilon", lattice.epsilon, Value::text, fraction, motion: Motion::ShortFraction),
    key!("lattice.wrap", lattice.wrap, Value::bare, |v| v.whole(0..=LatticeSettings::BOUND), motion: Motion::Whole),

    key!("outside.start", outside.start, optional, formulas::text, since: 2),
    key!("outside.step", outside.step, optional, formulas::text, since: 2),
    key!("outside.coloring", outside.coloring, optional, colorings::coloring, since: 2),
    key!("outside.run-on", outside.runs_on, |runs| runs.map(Value::bare), |v| v.optional(Value::truth), since: 2),
    key!("outside.period", color.outside_look.period, |period| period.as_ref().map(double), period, since: 2, motion: Motion::Scale),
    key!("outside.glow", color.outside_look.glows, |glows| glows.map(Value::bare), |v| v.optional(Value::truth), since: 2),

    key!("inside.start", inside.start, optional, formulas::text, since: 2),
    key!("inside.step", inside.step, optional, formulas::text, since: 2),
    key!("inside.coloring", inside.coloring, optional, colorings::coloring, since: 2),
    key!("inside.period", color.inside_look.period, |period| period.as_ref().map(double), period, since: 2, motion: Motion::Scale),
    key!("inside.glow", color.inside_look.glows, |glows| glows.map(Value::bare), |v| v.optional(Value::truth), since: 2),
    key!("inside.palette", color.inside_palette, |own| own.as_ref().map(palette_value), |v| v.optional(palette), since: 2, motion: Motion::Still),

    key!("color.palette", color.palette, palette_value, palette, motion: Motion::Still),
    key!("color.inside", color.inside, Value::text, Value::parsed, motion: Motion::Still),
    key!("color.density", color.density, double, |v| v.double(1e-6..=1e6), motion: Motion::Scale),
    key!("color.offset", color.offset, double, |v| v.double(-1e6..=1e6)),
    key!("color.period", color.period, |period| period.as_ref().map(double), period, motion: Motion::Scale),
    key!("color.equalize", color.equalize, Value::bare, Value::truth, since: 2, unwritten: Some("false")),
    key!("color.smooth", color.smooth, Value::bare, Value::truth),
    key!("color.source", color.source, Value::text, Value::choice),
    key!("color.roots", color.roots, |roots| roots.map(Value::bare), |v| v.optional(Value::truth), since: 2),
    key!("color.distance", color.distance, double, |v| v.double(0.0..=1.0)),
    key!("color.light", color.light, double, |v| v.double(0.0..=1.0)),
    key!("color.light-angle", color.light_angle, Value::text, Value::parsed),
];

impl Scene {
    pub(crate) fn assign(&mut self, name: &str, value: &Value) -> Result<()> {
        if let Some((PARAMETERS, parameter)) = name.split_once('.') {
            return self.assign_parameter(parameter, value).map_err(|error| error.within(name));
        }
        let key = KEYS.iter().find(|key| key.name == name).ok_or_else(|| self.unknown_key(name))?;
        (key.set)(self, value).map_err(|error| error.within(name))
    }

    /// The right word under the wrong table is a likelier slip than a misspelling.
    fn unknown_key(&self, name: &str) -> Error {
        /// These take their meaning from their table: `view.scale` is not `round.scale`.
        const VAGUE: [&str; 9] = ["angle", "distance", "map", "offset", "scale", "size", "source", "transform", "wrap"];
        let names = KEYS.iter().map(|key| key.name);
        let leaf = name.rsplit('.').next().unwrap_or(name);
        let namesakes = names.clone().filter(|known| known.rsplit('.').next() == Some(leaf) && !self.ignores(known));
        let mut namesakes: Vec<&str> = namesakes.collect();
        // Where a side has a key of the same name, that of the whole picture is the likelier.
        if namesakes.iter().any(|known| known.starts_with("color.")) {
            namesakes.retain(|known| !known.starts_with("inside.") && !known.starts_with("outside."));
        }
        match namesakes[..] {
            [] if matches!(name, "outside" | "inside") => {
                bad_input!("unknown key {}; did you mean \"{name}.coloring\"?", quoted(name))
            }
            [known] if known == leaf => {
                bad_input!("unknown key {}; \"{known}\" belongs to no table, so move it above the first", quoted(name))
            }
            [known] if name == leaf || !VAGUE.contains(&leaf) => {
                bad_input!("unknown key {}; did you mean \"{known}\"?", quoted(name))
            }
            _ if self.all_parameters().contains_key(leaf) || name.starts_with("param") => {
                bad_input!("unknown key {}; did you mean {}?", quoted(name), quoted(&format!("{PARAMETERS}.{leaf}")))
            }
            _ => names::unknown("key", name, names),
        }
    }

    /// The keys that bear on this scene's picture, with their values, in the order of a file.
    pub(crate) fn entries(&self) -> Vec<(String, Value)> {
        let keyed = self.values().map(|(key, value)| (key.name.into(), value));
        keyed.chain(parameter_entries(&self.all_parameters())).collect()
    }

    /// Those that a file must have, and the first version of the format that holds them all.
    pub(super) fn written_entries(&self) -> (Vec<(String, Value)>, u32) {
        let written: Vec<_> = self
            .values()
            .filter(|(key, value)| key.unwritten.is_none() || key.unwritten != value.as_str().ok())
            .collect();
        let has_new_values = self.has_program() || !self.parameters.is_empty() || self.has_newer_arithmetic();
        let version = written.iter().map(|(key, _)| key.since).fold(1 + u32::from(has_new_values), u32::max);
        let (colors, others): (Vec<_>, Vec<_>) = written
            .into_iter()
            .map(|(key, value)| (key.name.to_owned(), value))
            .partition(|entry| ["outside.", "inside.", "color."].iter().any(|table| entry.0.starts_with(table)));
        (others.into_iter().chain(parameter_entries(&self.parameters)).chain(colors).collect(), version)
    }

    /// Whether version 1 lacks the format, or its overflow rule.
    fn has_newer_arithmetic(&self) -> bool {
        match self.number {
            Number::Named(Format::Posit(_)) => true,
            Number::Named(Format::Float(layout)) => layout.specials != Specials::Ieee || self.overflow.is_some(),
            _ => self.overflow == Some(Overflow::Ieee),
        }
    }

    fn values(&self) -> impl Iterator<Item = (&'static Key, Value)> {
        KEYS.iter().filter(|key| !self.ignores(key.name)).filter_map(|key| Some((key, (key.get)(self)?)))
    }

    pub(crate) fn motion(&self, name: &str) -> Motion {
        let of_parameter = if self.engine == Engine::Lattice { Motion::ShortFraction } else { Motion::Even };
        KEYS.iter().find(|key| key.name == name).map_or(of_parameter, |key| key.motion)
    }

    /// Whether the key belongs to another engine.
    pub(crate) fn ignores(&self, name: &str) -> bool {
        let table =
            name.split('.').next().map(|table| if matches!(table, "outside" | "inside") { "escape" } else { table });
        Engine::ALL.iter().any(|&engine| engine != self.engine && table == Some(engine.name()))
    }
}

/// Whether `name` is a table of the scene file.
pub(super) fn is_table(name: &str) -> bool {
    name == PARAMETERS || KEYS.iter().any(|key| key.name.split_once('.').is_some_and(|(table, _)| table == name))
}

fn optional<T: std::fmt::Display>(value: &Option<T>) -> Option<Value> {
    value.as_ref().map(Value::text)
}

fn factor(value: &Real) -> Value {
    if *value == Real::from(1) { Value::text(1) } else { Value::text(value) }
}

fn span(value: &Value) -> Result<Real> {
    let span: Real = value.parsed()?;
    if span.is_positive() { Ok(span) } else { Err(bad_input!("the span must be above zero, such as 3 or 1e-20")) }
}

fn size(value: &Value) -> Result<[u32; 2]> {
    let is_named = |name: &str| value.as_str().is_ok_and(|text| text.trim().eq_ignore_ascii_case(name));
    if let Some((_, size)) = super::NAMED_SIZES.into_iter().find(|(name, _)| is_named(name)) {
        return Ok(size);
    }
    let sides = value.as_str().map_or_else(
        |_| value.clone(),
        |text| Value::List(text.split(['x', 'X', '×', ',']).map(Value::text).collect()),
    );
    sides.array("a width and a height, such as 1920x1080, or 720p, 1080p, 1440p, 4k or 8k", |side| {
        side.whole(1..=MAX_SIDE)
    })
}

fn bounded(value: &Value) -> Result<Real> {
    value.real_within(-1e30..=1e30)
}

fn nonzero(value: &Value) -> Result<Complex> {
    let number = match value {
        Value::List(_) => value.array("one number, or re and im", bounded)?,
        _ if value.items().len() > 1 => {
            return Err(bad_input!("a comma here may be a decimal comma or part re from im; write 0.5 or [re, im]"));
        }
        _ => [bounded(value)?, Real::from(0)],
    };
    let size = number[0].to_f64().hypot(number[1].to_f64());
    if size >= 1e-30 { Ok(number) } else { Err(bad_input!("this must not be zero; give it a size from 1e-30 to 1e30")) }
}

fn real_or_point(number: &Complex) -> Value {
    if number[1].is_zero() { Value::text(&number[0]) } else { Value::texts(number) }
}

fn fraction(value: &Value) -> Result<Fraction> {
    Fraction::from_real(&value.parsed()?).ok_or_else(|| {
        bad_input!("in lowest terms, numerator and denominator may be at most {}; use fewer digits", i32::MAX)
    })
}

fn double(value: &f64) -> Value {
    Value::Bare(format!("{value:?}"))
}

fn period(value: &Value) -> Result<Option<f64>> {
    value.optional(|value| value.double(1e-30..=1e30))
}

fn palette(value: &Value) -> Result<Palette> {
    let items = value.items();
    if let Value::Text(name) = value
        && items.len() == 1
    {
        let plain_color =
            |unknown| value.parsed().map_err(|_| unknown).and_then(|stop| Palette::from_stops(vec![stop]));
        return Palette::named(name).or_else(plain_color);
    }
    Palette::from_stops(items.iter().map(Value::parsed).collect::<Result<_>>()?)
}

fn palette_value(palette: &Palette) -> Value {
    match palette {
        Palette::BuiltIn(name) => Value::text(name),
        Palette::Stops(stops) => Value::texts(stops),
    }
}

fn parameter_entries(parameters: &crate::formula::Parameters) -> Vec<(String, Value)> {
    parameters.iter().map(|(name, value)| (format!("{PARAMETERS}.{name}"), value.into())).collect()
}
