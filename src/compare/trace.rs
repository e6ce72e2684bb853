//! One point's orbit in two formats, step by step.

use dashu_int::ops::BitTest;

use super::subject_of;
use crate::engine::orbit::{Detail, Operation, Orbits, Pass, Passes, Stored};
use crate::error::{Result, bad_input};
use crate::number::{Complex, Number, Raw, Real, System};
use crate::scene::{Engine, Scene};

/// For how many steps of chaos `auto` is given bits.
const MAX_CHAOTIC_STEPS: u32 = 2048;

pub struct Trace {
    /// The scene's format, then the reference. `None` is `auto`, where that has bits without end.
    pub systems: [Option<System>; 2],
    orbits: [Passes; 2],
    step: u32,
}

/// Both orbits after `step` steps. One that has escaped has no more.
pub struct Row {
    pub step: u32,
    pub sides: [Option<Entry>; 2],
    /// The distance between the two, where both are finite.
    pub error: Option<f64>,
}

pub struct Entry {
    pub z: [Figure; 2],
    pub overflowed: bool,
    pub escaped: bool,
    /// The formula's other variables, each with its one or two parts.
    pub variables: Vec<(String, Vec<Figure>)>,
    pub operations: Vec<Taken>,
}

/// One real value.
#[derive(Clone)]
pub struct Figure {
    /// Exact, to the digits that tell the format's values apart.
    pub text: String,
    /// In hexadecimal, as wide as the format; `auto` has none.
    pub bits: Option<String>,
    pub rough: f64,
}

/// One real operation.
pub struct Taken {
    pub name: String,
    pub source: Option<String>,
    pub operands: Vec<Figure>,
    pub result: Figure,
    /// The result less the exact one, where that is a fraction.
    pub error: Option<f64>,
    pub overflowed: bool,
}

impl Trace {
    pub fn new(scene: &Scene, point: &Complex, against: Number, with_operations: bool) -> Result<Self> {
        if scene.engine != Engine::Escape {
            return Err(bad_input!(
                "trace follows the escape engine, not {}; the window draws every engine's orbits",
                scene.engine
            ));
        }
        scene.check()?;
        // A chaotic orbit loses about a bit a step, and a typed point may have any number of digits.
        let digits = point.iter().map(|part| part.denominator().bit_len()).max().unwrap_or(0);
        let more_places = 2 * (digits + scene.iterations.min(MAX_CHAOTIC_STEPS) as usize);
        let sides =
            [Orbits::new(&subject_of(scene), more_places)?, Orbits::new(&scene.as_reference(against), more_places)?];
        let details = [if with_operations { Detail::Operations } else { Detail::Variables }, Detail::Variables];
        let orbits = [0, 1].map(|side| sides[side].of_point(point, [0, 0], details[side]));
        Ok(Self { systems: sides.each_ref().map(Orbits::system), orbits, step: 0 })
    }
}

impl Iterator for Trace {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        let passes = self.orbits.each_mut().map(Iterator::next);
        passes.iter().flatten().next()?;
        let exact = [0, 1].map(|side| passes[side].as_ref().map(|pass| exact(pass, self.systems[side])));
        let gap =
            |part: usize| Some((exact[0].as_ref()?[part].as_ref()? - exact[1].as_ref()?[part].as_ref()?).to_f64());
        let entry = |side: usize| Some(Entry::new(passes[side].as_ref()?, exact[side].as_ref()?, self.systems[side]));
        self.step += 1;
        Some(Row {
            step: self.step - 1,
            sides: [entry(0), entry(1)],
            error: gap(0).zip(gap(1)).map(|(re, im)| re.hypot(im)),
        })
    }
}

fn exact(pass: &Pass, system: Option<System>) -> [Option<Real>; 2] {
    match &pass.stored {
        Stored::Bits(raw) => raw.map(|raw| system?.exact(raw)),
        Stored::Big { units, places } => units.clone().map(|units| Some(Real::dyadic(units, -(*places as i64)))),
    }
}

impl Entry {
    fn new(pass: &Pass, exact: &[Option<Real>; 2], system: Option<System>) -> Self {
        let part = |part: usize| match (&pass.stored, system) {
            (Stored::Bits(raw), Some(system)) => Figure::of(raw[part], system),
            _ => Figure { text: spelled(exact[part].as_ref(), 128, pass.z[part]), bits: None, rough: pass.z[part] },
        };
        let variable = |(name, parts): &(String, Vec<Raw>)| {
            Some((name.clone(), parts.iter().map(|&raw| Some(Figure::of(raw, system?))).collect::<Option<_>>()?))
        };
        Self {
            z: [part(0), part(1)],
            overflowed: pass.overflowed,
            escaped: pass.escaped,
            variables: pass.variables.iter().filter_map(variable).collect(),
            operations: pass.operations.iter().filter_map(|operation| Some(Taken::of(operation, system?))).collect(),
        }
    }
}

impl Figure {
    fn of(raw: Raw, system: System) -> Self {
        let (width, rough) = (system.format.bits(), system.to_f64(raw));
        let bits = format!("0x{}", system.hexadecimal(raw));
        Self { text: spelled(system.exact(raw).as_ref(), width, rough), bits: Some(bits), rough }
    }
}

fn spelled(exact: Option<&Real>, bits: u32, rough: f64) -> String {
    match exact {
        Some(value) if !value.is_zero() => value.rounded_to_digits(bits.div_ceil(3).max(9)).to_string(),
        // An exact number has no infinity, NaN or sign of zero.
        _ => rough.to_string(),
    }
}

impl Taken {
    fn of(operation: &Operation, system: System) -> Self {
        let Operation { name, operands, result, overflowed, source } = operation.clone();
        let exact = operands.iter().map(|&raw| system.exact(raw)).collect::<Option<Vec<_>>>();
        let unrounded = exact.and_then(|operands| match (&*name, &operands[..]) {
            ("add", [a, b]) => Some(a + b),
            ("sub", [a, b]) => Some(a - b),
            ("mul", [a, b]) => Some(a * b),
            ("div", [a, b]) if !b.is_zero() => Some(a / b),
            ("fma", [a, b, c]) => Some(&(a * b) + c),
            (_, [a]) if name.starts_with("cast") => Some(a.clone()),
            _ => None,
        });
        Self {
            error: system.exact(result).zip(unrounded).map(|(result, unrounded)| (&result - &unrounded).to_f64()),
            operands: operands.into_iter().map(|raw| Figure::of(raw, system)).collect(),
            result: Figure::of(result, system),
            name,
            source,
            overflowed,
        }
    }
}
