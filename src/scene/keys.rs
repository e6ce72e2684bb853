//! Every key of a scene, once: how it is read and how it is written.
//!
//! Files, `--set`, the window's text fields and animation all go through this table.

use super::{Engine, Fraction, LatticeSettings, MAX_ITERATIONS, MAX_SAMPLES, MAX_SIDE, Palette, Scene, Value};
use crate::error::{Error, Result, bad_input, quoted};
use crate::names::{self, Named};
use crate::number::{Complex, Real};

struct Key {
    name: &'static str,
    /// `None` where an optional key is absent.
    get: fn(&Scene) -> Option<Value>,
    set: fn(&mut Scene, &Value) -> Result<()>,
}

/// `key!(name, field, |field| written, |value| read)`
macro_rules! key {
    ($name:literal, $($field:ident).+, $write:expr, $read:expr) => {
        Key {
            name: $name,
            get: |scene| apply($write, &scene.$($field).+).into(),
            set: |scene, value| apply($read, value).map(|read| scene.$($field).+ = read),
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
    key!("iterations", iterations, Value::bare, |v| v.whole(1..=MAX_ITERATIONS)),
    key!("number", number, Value::text, Value::parsed),
    key!("rounding", rounding, |rule| rule.map(Value::text), |v| v.optional(Value::choice)),
    key!("overflow", overflow, |rule| rule.map(Value::text), |v| v.optional(Value::choice)),
    key!("seed", seed, |&seed| (seed != 0).then(|| Value::bare(seed)), |v| v.whole(0..=u32::MAX)),

    key!("view.center", view.center, Value::texts, Value::point),
    key!("view.span", view.span, Value::text, span),
    key!("view.rotation", view.rotation, Value::text, Value::parsed),
    key!("view.mirror", view.mirror, |&mirror| mirror.then(|| Value::bare(true)), Value::truth),

    key!("image.size", size, |size| Value::List(size.map(Value::bare).into()), size),
    key!("image.samples", samples, Value::bare, |v| v.whole(1..=MAX_SAMPLES)),

    key!("escape.formula", escape.formula, Value::text, Value::choice),
    key!("escape.julia", escape.julia, |c| c.as_ref().map(Value::texts), |v| v.optional(Value::point)),
    key!("escape.bailout", escape.bailout, Value::text, |v| v.real_within(1e-30..=1e75)),

    key!("round.base", round.base, real_or_point, nonzero),
    key!("round.growth", round.growth, real_or_point, nonzero),
    key!("round.transform", round.transform, Value::text, Value::choice),
    key!("round.angle", round.angle, Value::text, Value::parsed),
    key!("round.scale", round.scale, Value::text, bounded),
    key!("round.offset", round.offset, Value::texts, |v| v.array("two numbers, re and im", bounded)),
    key!("round.measure", round.measure, Value::text, Value::choice),
    key!("round.bailout", round.bailout, Value::text, |v| v.real_within(1e-30..=1e75)),

    key!("lattice.map", lattice.map, Value::text, Value::choice),
    key!("lattice.matrix", lattice.matrix, Value::texts, |v| v.array("four numbers, a, b, c and d", fraction)),
    key!("lattice.delta", lattice.delta, Value::text, fraction),
    key!("lattice.epsilon", lattice.epsilon, Value::text, fraction),
    key!("lattice.wrap", lattice.wrap, Value::bare, |v| v.whole(0..=LatticeSettings::BOUND)),

    key!("color.palette", color.palette, palette_value, palette),
    key!("color.inside", color.inside, Value::text, Value::parsed),
    key!("color.density", color.density, double, |v| v.double(1e-6..=1e6)),
    key!("color.offset", color.offset, double, |v| v.double(-1e6..=1e6)),
    key!("color.period", color.period, |period| period.as_ref().map(double), |v| v.optional(|v| v.double(1e-30..=1e30))),
    key!("color.smooth", color.smooth, Value::bare, Value::truth),
    key!("color.source", color.source, Value::text, Value::choice),
    key!("color.distance", color.distance, double, |v| v.double(0.0..=1.0)),
    key!("color.light", color.light, double, |v| v.double(0.0..=1.0)),
    key!("color.light-angle", color.light_angle, Value::text, Value::parsed),
];

impl Scene {
    pub(crate) fn assign(&mut self, name: &str, value: &Value) -> Result<()> {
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
        match namesakes.collect::<Vec<_>>()[..] {
            [known] if known == leaf => {
                bad_input!("unknown key {}; \"{known}\" belongs to no table, so move it above the first", quoted(name))
            }
            [known] if name == leaf || !VAGUE.contains(&leaf) => {
                bad_input!("unknown key {}; did you mean \"{known}\"?", quoted(name))
            }
            _ => names::unknown("key", name, names),
        }
    }

    /// The keys that bear on this scene's picture, with their values, in the order of a file.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static str, Value)> {
        KEYS.iter().filter(|key| !self.ignores(key.name)).filter_map(|key| Some((key.name, (key.get)(self)?)))
    }

    /// Whether the key belongs to another engine.
    pub(crate) fn ignores(&self, name: &str) -> bool {
        let table = name.split('.').next();
        Engine::ALL.iter().any(|&engine| engine != self.engine && table == Some(engine.name()))
    }
}

/// Whether `name` is a table of the scene file.
pub(super) fn is_table(name: &str) -> bool {
    KEYS.iter().any(|key| key.name.split_once('.').is_some_and(|(table, _)| table == name))
}

fn span(value: &Value) -> Result<Real> {
    let span: Real = value.parsed()?;
    if span.is_positive() { Ok(span) } else { Err(bad_input!("the span must be above zero, such as 3 or 1e-20")) }
}

fn size(value: &Value) -> Result<[u32; 2]> {
    let sides = value.as_str().map_or_else(
        |_| value.clone(),
        |text| Value::List(text.split(['x', 'X', '×', ',']).map(Value::text).collect()),
    );
    sides.array("a width and a height, such as 1920x1080", |side| side.whole(1..=MAX_SIDE))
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
