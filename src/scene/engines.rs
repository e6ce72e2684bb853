//! Each engine's own table of a scene.

use super::formulas::{Formula, NameOrText};
use crate::formula::{IntegerProgram, Measure, Text};
use crate::names::named_enum;
use crate::number::{Angle, Complex, Real};

named_enum! {
    /// What is computed at each point.
    #[non_exhaustive]
    Engine, "engine" {
        Escape = "escape",
        Round = "round",
        Lattice = "lattice",
    }
}

named_enum! {
    /// The formulas that have a loop of their own, tuned by hand.
    Quadratic, "formula" {
        Mandelbrot = "mandelbrot",
        BurningShip = "burning-ship",
        Tricorn = "tricorn",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct EscapeSettings {
    pub formula: Formula,
    pub start: Option<Text>,
    /// `None` leaves the test to the formula, or else to the bailout.
    pub until: Option<Text>,
    /// `None` is the parameter plane.
    pub julia: Option<Complex>,
    pub bailout: Real,
}

impl EscapeSettings {
    /// The first z of the orbit of `point`, and c.
    pub fn first_z_and_c(&self, point: &Complex) -> (Complex, Complex) {
        self.julia.clone().map_or_else(|| (Complex::default(), point.clone()), |c| (point.clone(), c))
    }
}

impl Default for EscapeSettings {
    fn default() -> Self {
        Self { formula: Quadratic::Mandelbrot.into(), start: None, until: None, julia: None, bailout: Real::from(2) }
    }
}

named_enum! {
    Transform, "transform" {
        Linear = "linear",
        Mandelbrot = "mandelbrot",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct RoundSettings {
    pub base: Complex,
    pub growth: Complex,
    /// In place of `growth`, and taken before each rounding.
    pub next_base: Option<Text>,
    pub start: Option<Text>,
    pub transform: NameOrText<Transform>,
    pub angle: Angle,
    pub scale: Real,
    pub offset: Complex,
    pub measure: Measure,
    pub bailout: Real,
    /// The squared length of the total at which an orbit stops.
    pub limit: Option<Real>,
}

impl Default for RoundSettings {
    fn default() -> Self {
        Self {
            base: [Real::dyadic(1, -16), Real::from(0)],
            growth: [Real::from(2), Real::from(0)],
            next_base: None,
            start: None,
            transform: NameOrText::Name(Transform::Linear),
            angle: Angle::default(),
            scale: Real::from(1),
            offset: Complex::default(),
            measure: Measure::Direction,
            bailout: Real::from(1_000_000),
            limit: None,
        }
    }
}

named_enum! {
    LatticeMap, "lattice map" {
        Linear = "linear",
        Minsky = "minsky",
    }
}

/// A lattice coefficient in lowest terms, with both parts at most 2³¹ − 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fraction {
    pub numerator: i32,
    pub denominator: u32,
}

impl Fraction {
    /// `None` if a part is too large.
    pub fn from_real(value: &Real) -> Option<Self> {
        let numerator = i32::try_from(value.numerator()).ok().filter(|&numerator| numerator != i32::MIN)?;
        let denominator = i32::try_from(value.denominator()).ok()?.unsigned_abs();
        Some(Self { numerator, denominator })
    }
}

impl std::fmt::Display for Fraction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct LatticeSettings {
    pub map: NameOrText<LatticeMap>,
    pub matrix: [Fraction; 4],
    pub delta: Fraction,
    pub epsilon: Fraction,
    /// The side of the torus; 0 for the unbounded lattice.
    pub wrap: u32,
}

impl LatticeSettings {
    /// An orbit is given up where a coordinate reaches this, and no torus is wider.
    pub const BOUND: u32 = IntegerProgram::BOUND;
}

impl Default for LatticeSettings {
    fn default() -> Self {
        let fraction = |numerator, denominator| Fraction { numerator, denominator };
        Self {
            map: NameOrText::Name(LatticeMap::Linear),
            matrix: [fraction(0, 1), fraction(-1, 1), fraction(1, 1), fraction(1, 2)],
            delta: fraction(1, 2),
            epsilon: fraction(1, 2),
            wrap: 0,
        }
    }
}
