//! A scene from typed values, for programs. Each goes through the same key as a file's would.

use super::{Engine, Measure, Scene, Value};
use crate::error::{Error, Result};
use crate::number::{Overflow, Rounding, Subnormals};

/// A number format, or the true picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NumberFormat {
    /// `auto`: the fastest arithmetic that resolves the view.
    #[default]
    Auto,
    /// The device's own single precision.
    F32,
    /// IEEE double precision, on the CPU.
    F64,
    /// `fixed32:s`
    Fixed32 {
        /// s, from 1 to 46340.
        scale: u32,
    },
    /// `qI.F`, of up to 128 bits.
    Fixed {
        /// Bits before the point, the sign among them.
        integer: u32,
        /// Bits after the point.
        fraction: u32,
    },
    /// `eEmM`
    Float {
        /// From 2 to 11 bits.
        exponent: u32,
        /// From 1 to 52 stored bits.
        mantissa: u32,
    },
    /// OCP's FP8 without infinities.
    E4m3Fn,
    /// FP8 with a bias of one more, and NaN in place of −0.
    E4m3Fnuz,
    /// Likewise, with five exponent bits.
    E5m2Fnuz,
    /// OCP's FP6 with the more precision.
    E2m3Fn,
    /// OCP's FP6 with the more range.
    E3m2Fn,
    /// OCP's FP4.
    E2m1Fn,
    /// `positNeE`
    Posit {
        /// From 3 to 32.
        bits: u32,
        /// From 0 to 3 bits. The standard has 2.
        exponent: u32,
    },
}

impl NumberFormat {
    /// IEEE half precision.
    pub const F16: Self = Self::Float { exponent: 5, mantissa: 10 };
    /// Brain floating point.
    pub const BF16: Self = Self::Float { exponent: 8, mantissa: 7 };
    /// TensorFloat-32.
    pub const TF32: Self = Self::Float { exponent: 8, mantissa: 10 };

    fn to_value(self) -> Value {
        Value::Text(match self {
            Self::Auto => "auto".into(),
            Self::F32 => "f32".into(),
            Self::F64 => "f64".into(),
            Self::Fixed32 { scale } => format!("fixed32:{scale}"),
            Self::Fixed { integer, fraction } => format!("q{integer}.{fraction}"),
            Self::Float { exponent, mantissa } => format!("e{exponent}m{mantissa}"),
            Self::E4m3Fn => "e4m3fn".into(),
            Self::E4m3Fnuz => "e4m3fnuz".into(),
            Self::E5m2Fnuz => "e5m2fnuz".into(),
            Self::E2m3Fn => "e2m3fn".into(),
            Self::E3m2Fn => "e3m2fn".into(),
            Self::E2m1Fn => "e2m1fn".into(),
            Self::Posit { bits, exponent } => format!("posit{bits}e{exponent}"),
        })
    }
}

/// A real number that means exactly what is written: `0.1` is one tenth.
///
/// A string may have any number of digits, or be a fraction such as `"83/49"` or a power such as `"2^-16"`.
#[derive(Clone, Debug, PartialEq)]
pub struct ExactNumber(String);

impl From<f64> for ExactNumber {
    fn from(value: f64) -> Self {
        Self(format!("{value:?}"))
    }
}

impl From<i32> for ExactNumber {
    fn from(value: i32) -> Self {
        Self(value.to_string())
    }
}

impl From<&str> for ExactNumber {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for ExactNumber {
    fn from(text: String) -> Self {
        Self(text)
    }
}

fn real(number: impl Into<ExactNumber>) -> Value {
    Value::Text(number.into().0)
}

fn point(re: impl Into<ExactNumber>, im: impl Into<ExactNumber>) -> Value {
    Value::List(vec![real(re), real(im)])
}

/// Makes a [`Scene`], from [`Scene::builder`] or [`Scene::edit`]. The first mistake is reported by
/// [`SceneBuilder::build`].
#[derive(Debug)]
#[must_use]
pub struct SceneBuilder(Result<Scene, Error>);

impl Scene {
    /// Begins with what a scene file that names only its engine means.
    pub fn builder(engine: Engine) -> SceneBuilder {
        SceneBuilder(Ok(Self::new(engine)))
    }

    /// Begins with this scene.
    pub fn edit(self) -> SceneBuilder {
        SceneBuilder(Ok(self))
    }
}

impl SceneBuilder {
    /// The scene, if it can be drawn.
    pub fn build(self) -> Result<Scene> {
        self.0.and_then(|scene| scene.check().map(|()| scene))
    }

    fn with(self, key: &str, value: Value) -> Self {
        Self(self.0.and_then(|mut scene| scene.assign(key, &value).map(|()| scene)))
    }

    /// One of the keys, by the scene's engine.
    fn of_engine(self, [escape, round, lattice]: [&str; 3], value: Value) -> Self {
        match self.0.as_ref().map(|scene| scene.engine) {
            Ok(Engine::Round) => self.with(round, value),
            Ok(Engine::Lattice) => self.with(lattice, value),
            Ok(Engine::Escape) | Err(_) => self.with(escape, value),
        }
    }

    /// Any key of the scene file, as [`Scene::set`] takes it.
    pub fn set(self, key: &str, value: &str) -> Self {
        Self(self.0.and_then(|mut scene| scene.set(key, value).map(|()| scene)))
    }

    /// The most steps of an orbit.
    pub fn iterations(self, iterations: u32) -> Self {
        self.with("iterations", Value::bare(iterations))
    }

    /// The arithmetic.
    pub fn number(self, format: NumberFormat) -> Self {
        self.with("number", format.to_value())
    }

    /// In place of the format's or the engine's own rule.
    pub fn rounding(self, rule: Rounding) -> Self {
        self.with("rounding", Value::text(rule))
    }

    /// For fixed point, and for floats other than `f32` and `f64`.
    pub fn overflow(self, rule: Overflow) -> Self {
        self.with("overflow", Value::text(rule))
    }

    /// For floats other than `f32` and `f64`.
    pub fn subnormals(self, rule: Subnormals) -> Self {
        self.with("subnormals", Value::text(rule))
    }

    /// Feeds stochastic rounding.
    pub fn seed(self, seed: u32) -> Self {
        self.with("seed", Value::bare(seed))
    }

    /// The point in the middle of the picture.
    pub fn center(self, re: impl Into<ExactNumber>, im: impl Into<ExactNumber>) -> Self {
        self.with("view.center", point(re, im))
    }

    /// The extent of the plane from the top edge to the bottom edge.
    pub fn span(self, span: impl Into<ExactNumber>) -> Self {
        self.with("view.span", real(span))
    }

    /// Turns the view.
    pub fn rotation(self, degrees: impl Into<ExactNumber>) -> Self {
        self.with("view.rotation", real(degrees))
    }

    /// Takes in `factor` times as much of the plane along one direction, and as much less across it.
    pub fn stretch(self, factor: impl Into<ExactNumber>, degrees: impl Into<ExactNumber>) -> Self {
        self.with("view.stretch", real(factor)).with("view.stretch-angle", real(degrees))
    }

    /// In pixels.
    pub fn size(self, width: u32, height: u32) -> Self {
        self.with("image.size", Value::List(vec![Value::bare(width), Value::bare(height)]))
    }

    /// Samples along one side of a pixel.
    pub fn samples(self, samples: u32) -> Self {
        self.with("image.samples", Value::bare(samples))
    }

    /// A name or a text: the escape formula, the round engine's transform, or the lattice map.
    pub fn formula(self, formula: &str) -> Self {
        self.of_engine(["escape.formula", "round.transform", "lattice.map"], Value::text(formula))
    }

    /// Escape formulas that take turns.
    pub fn hybrid(self, formulas: &[&str]) -> Self {
        self.with("escape.formula", Value::texts(formulas))
    }

    /// Statements that run once for each pixel.
    pub fn start(self, statements: &str) -> Self {
        self.of_engine(["escape.start", "round.start", "lattice.start"], Value::text(statements))
    }

    /// The test that ends an orbit of the escape engine.
    pub fn until(self, test: &str) -> Self {
        self.with("escape.until", Value::text(test))
    }

    /// Colours the orbits that end: one of the names that `roundoff colorings` lists, or an expression such as `arg(z)`.
    pub fn outside(self, coloring: &str) -> Self {
        self.with("outside.coloring", Value::text(coloring))
    }

    /// Likewise for the orbits that never end.
    pub fn inside(self, coloring: &str) -> Self {
        self.with("inside.coloring", Value::text(coloring))
    }

    /// The length of z beyond which an orbit has escaped.
    pub fn bailout(self, radius: impl Into<ExactNumber>) -> Self {
        self.of_engine(["escape.bailout", "round.bailout", "lattice.bailout"], real(radius))
    }

    /// Draws the Julia set of this c.
    pub fn julia(self, re: impl Into<ExactNumber>, im: impl Into<ExactNumber>) -> Self {
        self.with("escape.julia", point(re, im))
    }

    /// A real that formulas read by its name.
    pub fn parameter(self, name: &str, value: impl Into<ExactNumber>) -> Self {
        self.with(&format!("parameters.{name}"), real(value))
    }

    /// A complex number that formulas read by its name.
    pub fn complex_parameter(self, name: &str, re: impl Into<ExactNumber>, im: impl Into<ExactNumber>) -> Self {
        self.with(&format!("parameters.{name}"), point(re, im))
    }

    /// A format that `cast` reads by its name.
    pub fn format_parameter(self, name: &str, format: NumberFormat) -> Self {
        self.with(&format!("parameters.{name}"), format.to_value())
    }

    /// The spacing of the round engine's first grid.
    pub fn base(self, re: impl Into<ExactNumber>, im: impl Into<ExactNumber>) -> Self {
        self.with("round.base", point(re, im))
    }

    /// What the round engine sums.
    pub fn measure(self, measure: Measure) -> Self {
        self.with("round.measure", Value::text(measure))
    }

    /// The side of the lattice's torus; 0 for the unbounded lattice.
    pub fn wrap(self, side: u32) -> Self {
        self.with("lattice.wrap", Value::bare(side))
    }

    /// One of the names that `roundoff palettes` lists, or CSS colours between commas.
    pub fn palette(self, palette: &str) -> Self {
        self.with("color.palette", Value::text(palette))
    }
}
