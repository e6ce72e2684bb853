//! One point's orbit in two formats, step by step.

use dashu_int::ops::BitTest;

use super::subject_of;
use crate::engine::orbit::{self, Pass, Passes, Stored};
use crate::error::{Result, bad_input};
use crate::number::{Complex, Number, Raw, Real, System};
use crate::scene::{Engine, Scene};

/// For how many steps of chaos `auto` is given bits.
const MAX_CHAOTIC_STEPS: u32 = 2048;

pub struct Trace {
    /// The scene's format, then the reference. `None` is `auto`.
    pub systems: [Option<System>; 2],
    orbits: [Passes<'static>; 2],
    step: u32,
}

/// Both orbits as step `step` begins. One that has escaped has no more.
pub struct Row {
    pub step: u32,
    pub sides: [Option<Entry>; 2],
    /// The distance between the two, where both are finite.
    pub error: Option<f64>,
}

pub struct Entry {
    /// Exact, to the digits that tell the format's values apart.
    pub z: [String; 2],
    /// In hexadecimal, as wide as the format; `auto` has none.
    pub bits: Option<[String; 2]>,
    pub rough: [f64; 2],
    pub overflowed: bool,
    pub escaped: bool,
}

impl Trace {
    pub fn new(scene: &Scene, point: &Complex, against: Number) -> Result<Self> {
        if scene.engine != Engine::Escape {
            return Err(bad_input!(
                "trace follows the escape engine, not {}; the window draws every engine's orbits",
                scene.engine
            ));
        }
        scene.check()?;
        let scenes = [subject_of(scene), scene.as_reference(against)];
        let system =
            |scene: &Scene| if let Number::Named(format) = scene.number { Some(scene.system(format)) } else { None };
        // A chaotic orbit loses about a bit a step, and a typed point may have any number of digits.
        let digits = point.iter().map(|part| part.denominator().bit_len()).max().unwrap_or(0);
        let more_places = 2 * (digits + scene.iterations.min(MAX_CHAOTIC_STEPS) as usize);
        let orbit = |scene: Scene| match scene.number {
            Number::Auto => orbit::true_orbit(&scene, point, more_places),
            Number::Named(_) => orbit::of_point(&scene, point, [0, 0]),
        };
        Ok(Self { systems: scenes.each_ref().map(system), orbits: scenes.map(orbit), step: 0 })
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
        let digits = system.map_or(128, |system| system.format.bits()).div_ceil(3).max(9);
        let text = |part: usize| match &exact[part] {
            Some(value) if !value.is_zero() => value.rounded_to_digits(digits).to_string(),
            // An exact number has no infinity, NaN or sign of zero.
            _ => pass.z[part].to_string(),
        };
        let bits = match (&pass.stored, system) {
            (Stored::Bits(raw), Some(system)) => Some(raw.map(|raw| hexadecimal(raw, system))),
            _ => None,
        };
        Self { z: [text(0), text(1)], bits, rough: pass.z, overflowed: pass.overflowed, escaped: pass.escaped }
    }
}

fn hexadecimal(raw: Raw, system: System) -> String {
    let bits = system.format.bits();
    format!("0x{:01$x}", raw & Raw::MAX >> (Raw::BITS - bits), bits.div_ceil(4) as usize)
}
