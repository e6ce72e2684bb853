//! One point's orbit, step by step: for `trace`, the maps of failure and the window's overlay.

mod program;
mod quadratic;

use std::sync::Arc;

use super::Target;
use super::escape::Escape;
use super::iteration::Iteration;
use super::lattice::Lattice;
use super::round::Round;
use crate::error::Result;
use crate::formula::Variable;
use crate::number::{Complex, Extent, Format, Number, Raw, Real, Rng, System};
use crate::scene::{Engine, NameOrText, Quadratic, Scene};

/// The slots that every program begins with.
const Z_AND_C: usize = 4;

/// One pass of the escape loop.
#[derive(Clone, Debug)]
pub struct Pass {
    /// z after so many steps as the pass's number, roughly.
    pub z: [f64; 2],
    pub stored: Stored,
    /// A true orbit has zero.
    pub c: [Raw; 2],
    /// The parts of all of a formula's variables but z and c.
    pub other_slots: Vec<Raw>,
    /// Of all its operations' results, and of what they cast, if [`Detail`] asks for them.
    pub results: Extent,
    pub casts: Extent,
    /// Whether an operation of this pass left the format's range. Pass 0 includes the point's conversion.
    pub overflowed: bool,
    pub escaped: bool,
    /// A formula's other variables, each with its one or two parts, if [`Detail`] asks for them.
    pub variables: Vec<(String, Vec<Raw>)>,
    pub operations: Vec<Operation>,
}

impl Pass {
    /// One of [`Orbits::parts`], in a named format.
    #[inline]
    pub fn slot(&self, slot: usize) -> Option<Raw> {
        let Stored::Bits(z) = &self.stored else { return None };
        z.iter().chain(&self.c).chain(&self.other_slots).nth(slot).copied()
    }

    pub fn has_state_of(&self, other: &Self) -> bool {
        self.stored == other.stored && self.c == other.c && self.other_slots == other.other_slots
    }
}

/// z as the arithmetic holds it.
#[derive(Clone, Debug, PartialEq)]
pub enum Stored {
    Bits([Raw; 2]),
    /// Units of `2^-places`.
    Big {
        units: [dashu_int::IBig; 2],
        places: usize,
    },
}

/// One real operation that was taken.
#[derive(Clone, Debug)]
pub struct Operation {
    pub name: String,
    pub operands: Vec<Raw>,
    pub result: Raw,
    pub overflowed: bool,
    /// The part of the formula that it belongs to.
    pub source: Option<String>,
}

/// How much a pass tells. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Detail {
    Z,
    Ranges,
    Variables,
    Operations,
}

/// Passes 0, 1, … up to the one that escapes or the last iteration.
pub type Passes = Box<dyn Iterator<Item = Pass>>;

/// What all of a scene's orbits share.
#[derive(Debug)]
pub enum Orbits {
    /// With far more bits than the view or any named format has, and `more_places` besides.
    True {
        scene: Box<Scene>,
        formula: Quadratic,
        more_places: usize,
    },
    Quadratic(Escape),
    Program(Arc<Iteration>),
}

impl Orbits {
    pub fn new(scene: &Scene, more_places: usize) -> Result<Self> {
        let of_program = |system| Ok(Self::Program(Iteration::of_last_z(scene, system)?.into()));
        match (scene.number, scene.tuned_formula()) {
            (Number::Auto, Some(formula)) => Ok(Self::True { scene: scene.clone().into(), formula, more_places }),
            (Number::Auto, None) => of_program(System::of(Format::F64)),
            (Number::Named(format), _) if scene.engine == Engine::Round => of_program(System::of(format)),
            (Number::Named(format), Some(formula)) if !scene.has_program() => {
                Ok(Self::Quadratic(Escape::new(scene, formula, scene.system(format))))
            }
            (Number::Named(format), _) => of_program(scene.system(format)),
        }
    }

    /// What points are converted to, unless they are kept exactly.
    pub fn target(&self) -> Option<Target> {
        match self {
            Self::True { .. } => None,
            Self::Quadratic(escape) => Some(escape.target()),
            Self::Program(iteration) => Some(iteration.target()),
        }
    }

    pub fn system(&self) -> Option<System> {
        self.target().and_then(|target| if let Target::Number { system, .. } = target { Some(system) } else { None })
    }

    /// The name and the slot of each real that is worth showing: the parts of z and c, and of what a text assigns to.
    pub fn parts(&self) -> Vec<(String, usize)> {
        let mut parts: Vec<_> = ["z.re", "z.im", "c.re", "c.im"].map(String::from).into_iter().zip(0..).collect();
        let Self::Program(iteration) = self else { return parts };
        for Variable { name, slots } in program::assigned(&iteration.plain).filter(|it| it.slots.start >= Z_AND_C) {
            let endings: &[&str] = if slots.len() == 1 { &[""] } else { &[".re", ".im"] };
            parts.extend(endings.iter().map(|ending| format!("{name}{ending}")).zip(slots.clone()));
        }
        parts
    }

    /// An orbit that comes back to a state after a multiple of so many steps goes round for ever, if there is any.
    pub fn turns(&self) -> Option<usize> {
        match self {
            Self::True { .. } => Some(1),
            Self::Quadratic(escape) => (!escape.system.is_stochastic()).then_some(1),
            Self::Program(it) => it.plain.is_autonomous(it.system()).then_some(it.plain.turns.len()),
        }
    }

    /// Roughly what a step costs.
    pub fn operations_a_step(&self) -> u64 {
        if let Self::Program(iteration) = self { iteration.plain.block(1).nodes.len() as u64 } else { 8 }
    }

    /// The orbit of `point`, with the random numbers of the pixel at `position`.
    pub fn of_point(&self, point: &Complex, position: [i64; 2], detail: Detail) -> Passes {
        let (system, rolls) = (self.system(), self.target().map_or([0; 2], |target| target.rolls(position)));
        let converted = [0, 1].map(|part| system.map_or(0, |system| system.convert(&point[part], rolls[part])));
        let mut overflowed =
            (0..2).any(|part| system.is_some_and(|system| system.overflows(&point[part], rolls[part])));
        let passes = self.follow(|| point.clone(), converted, position, detail);
        Box::new(passes.map(move |pass| Pass { overflowed: pass.overflowed | std::mem::take(&mut overflowed), ..pass }))
    }

    /// Likewise for a point that has been `converted` to [`Orbits::target`], if there is one.
    pub fn follow(
        &self,
        exact: impl FnOnce() -> Complex,
        converted: [Raw; 2],
        position: [i64; 2],
        detail: Detail,
    ) -> Passes {
        match self {
            Self::True { scene, formula, more_places } => {
                quadratic::true_orbit(scene, *formula, &exact(), *more_places)
            }
            Self::Quadratic(escape) => quadratic::orbit(escape, converted, position, detail),
            Self::Program(iteration) => program::orbit(iteration.clone(), converted, position, detail),
        }
    }
}

/// The first points, at most `limit`, that the orbit of `point` visits in the scene's engine.
pub fn path(scene: &Scene, point: &Complex, position: [i64; 2], limit: u32) -> Result<Vec<[f64; 2]>> {
    let scene = Scene { iterations: scene.iterations.min(limit), ..scene.clone() };
    let convert = |target: Target| point.each_ref().map(|part| target.convert(part.numerator(), part.denominator(), 0));
    Ok(match (scene.engine, &scene.round.transform) {
        (Engine::Round, &NameOrText::Name(transform)) if !scene.has_program() => {
            let format = if scene.number == Number::Named(Format::F32) { Format::F32 } else { Format::F64 };
            let round = Round::new(&scene, transform, format)?;
            let mut path = vec![point.each_ref().map(Real::to_f64)];
            round.value(convert(round.target()), Rng::new(scene.seed, position[0], position[1]), |z| path.push(z));
            path
        }
        (Engine::Escape | Engine::Round, _) => {
            let points = Orbits::new(&scene, 0)?.of_point(point, position, Detail::Z).map(|pass| pass.z).enumerate();
            // In the parameter plane most orbits start at zero, which is not worth drawing.
            points
                .filter(|&(step, z)| step > 0 || z != [0.0; 2] || scene.escape.julia.is_some())
                .map(|(_, z)| z)
                .collect()
        }
        (Engine::Lattice, _) => {
            let lattice = Lattice::new(&scene)?;
            let start = convert(lattice.target()).map(|raw| raw as i32);
            let steps = Some(lattice.length(start, || false)).filter(|&length| length > 0).unwrap_or(scene.iterations);
            let points = std::iter::successors(Some(start), |&point| lattice.next(point));
            points.take(steps as usize + 1).map(|point| point.map(|whole| f64::from(whole) + 0.5)).collect()
        }
    })
}
