//! Each engine's own table of a scene.

use crate::names::named_enum;
use crate::number::{Angle, Complex, Real};

named_enum! {
    Engine, "engine" {
        Escape = "escape",
        Round = "round",
        Lattice = "lattice",
    }
}

named_enum! {
    Formula, "formula" {
        Mandelbrot = "mandelbrot",
        BurningShip = "burning-ship",
        Tricorn = "tricorn",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct EscapeSettings {
    pub formula: Formula,
    /// `None` is the parameter plane.
    pub julia: Option<Complex>,
    pub bailout: Real,
}

impl EscapeSettings {
    /// The first z of the orbit of `point`, and c.
    pub fn start(&self, point: &Complex) -> (Complex, Complex) {
        self.julia.clone().map_or_else(|| (Complex::default(), point.clone()), |c| (point.clone(), c))
    }
}

impl Default for EscapeSettings {
    fn default() -> Self {
        Self { formula: Formula::Mandelbrot, julia: None, bailout: Real::from(2) }
    }
}

named_enum! {
    Transform, "transform" {
        Linear = "linear",
        Mandelbrot = "mandelbrot",
    }
}

named_enum! {
    Measure, "measure" {
        Error = "error",
        RelativeError = "relative-error",
        Direction = "direction",
        ScaledDirection = "scaled-direction",
        Final = "final",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct RoundSettings {
    pub base: Complex,
    pub growth: Complex,
    pub transform: Transform,
    pub angle: Angle,
    pub scale: Real,
    pub offset: Complex,
    pub measure: Measure,
    pub bailout: Real,
}

impl Default for RoundSettings {
    fn default() -> Self {
        Self {
            base: [Real::dyadic(1, -16), Real::from(0)],
            growth: [Real::from(2), Real::from(0)],
            transform: Transform::Linear,
            angle: Angle::default(),
            scale: Real::from(1),
            offset: Complex::default(),
            measure: Measure::Direction,
            bailout: Real::from(1_000_000),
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
    pub map: LatticeMap,
    pub matrix: [Fraction; 4],
    pub delta: Fraction,
    pub epsilon: Fraction,
    /// The side of the torus; 0 for the unbounded lattice.
    pub wrap: u32,
}

impl LatticeSettings {
    /// An orbit is given up where a coordinate reaches this, and no torus is wider.
    pub const BOUND: u32 = 1 << 30;
}

impl Default for LatticeSettings {
    fn default() -> Self {
        let fraction = |numerator, denominator| Fraction { numerator, denominator };
        Self {
            map: LatticeMap::Linear,
            matrix: [fraction(0, 1), fraction(-1, 1), fraction(1, 1), fraction(1, 2)],
            delta: fraction(1, 2),
            epsilon: fraction(1, 2),
            wrap: 0,
        }
    }
}
