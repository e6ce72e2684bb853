//! Joins the files of `shaders/` into one kernel's source, behind the constants that specialise it.

use std::fmt::Display;

use crate::engine::Kernel;
use crate::engine::deep::{BLOCK, INSIDE_EXPONENT};
use crate::error::{Result, bad_input};
use crate::names::Named;
use crate::number::{Format, Overflow, System};
use crate::scene::Formula;

/// Choices that change a kernel's speed and not its results.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    /// Pixels an invocation for the cheap formats: 1 to 4.
    pub pixels: u32,
    /// Their steps between exit tests: 1, 2, 4 or 8.
    pub unroll: u32,
    /// Whether `fixed32` divides by multiplying.
    pub estimates: bool,
    /// Whether an orbit that repeats exactly is cut short.
    pub shortcuts: bool,
}

impl Tuning {
    /// The baseline of the benchmark.
    pub const PLAIN: Self = Self { pixels: 1, unroll: 1, estimates: false, shortcuts: false };

    /// Hardware hides latency with other invocations. A processor needs more work in each.
    pub fn for_adapter(software: bool) -> Self {
        Self { pixels: if software { 4 } else { 1 }, unroll: 8, estimates: true, shortcuts: true }
    }
}

/// A kernel's source, and what the host must know to run it.
#[derive(Debug, Default)]
pub struct Shader {
    pub source: String,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub pixels: u32,
    pub point_limbs: usize,
    /// The size of a pixel's saved state, in 16-byte vectors.
    pub state_vectors: usize,
    /// Lavapipe silently ends an invocation's loops after 65,535 passes in all.
    pub max_passes: u32,
}

/// Below this s, a quotient has too many bits for an `f32` estimate to be within a half of it.
const LEAST_ESTIMATED_SCALE: u32 = 2048;

macro_rules! files {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*) };
}

impl Shader {
    pub fn of_kernel(kernel: &Kernel, tuning: Tuning) -> Result<Self> {
        let mut shader = Self {
            shape: Shape { pixels: 1, point_limbs: 1, state_vectors: 2, max_passes: 1 << 15 },
            ..Self::default()
        };
        let mut unroll = 1;
        match kernel {
            Kernel::Escape(escape) => {
                shader.add_format(escape.system, tuning)?;
                shader.choose("FORMULA", escape.formula);
                shader.define("JULIA", escape.julia.is_some());
                shader.define("SHORTCUTS", tuning.shortcuts);
                shader.source += files!("engine/smooth", "engine/escape");
                shader.shape.state_vectors = if shader.shape.point_limbs == 1 { 1 } else { 3 };
                // A long step hides latency by itself, and copies of it are slow to compile.
                (shader.shape.pixels, unroll) = match escape.system.format {
                    Format::F32 => (tuning.pixels, tuning.unroll),
                    Format::Fixed32 { .. } => (tuning.pixels, tuning.unroll.min(4)),
                    Format::Fixed(layout) if layout.bits() <= 32 => (tuning.pixels.min(2), tuning.unroll.min(4)),
                    _ => (1, 1),
                };
            }
            Kernel::Deep(_) => {
                shader.choose("FORMULA", Formula::Mandelbrot);
                shader.define("BLOCK", format_args!("{BLOCK}u"));
                shader.define("INSIDE_EXPONENT", INSIDE_EXPONENT);
                shader.source += files!("number/complex", "number/scaled", "engine/smooth", "engine/deep");
                // Each pass may also climb every level of skips.
                shader.shape.max_passes = 1 << 11;
            }
            Kernel::Round(round) => {
                refuse_f64(round.format, "f32")?;
                shader.choose("RULE", round.rounding);
                shader.choose("MEASURE", round.measure);
                shader.choose("TRANSFORM", round.transform);
                shader.source += files!("number/complex", "number/dice", "engine/round");
            }
            Kernel::Lattice(lattice) => {
                shader.choose("RULE", lattice.rounding);
                shader.choose("MAP", lattice.settings.map);
                shader.add_word(64);
                shader.source += files!("number/dice", "number/rounding", "engine/lattice");
            }
            Kernel::Failure(_) => {
                return Err(bad_input!("maps of failure are computed on the CPU; use --backend cpu or auto"));
            }
        }
        shader.define("PIXELS", format!("{}u", shader.shape.pixels));
        shader.define("UNROLL", format_args!("{unroll}u"));
        Ok(shader.ending_with(files!("driver")))
    }

    /// The kernel that runs each operation of a format once.
    pub fn of_operations(system: System, tuning: Tuning) -> Result<Self> {
        let mut shader =
            Self { shape: Shape { pixels: 1, point_limbs: 1, state_vectors: 4, max_passes: 1 }, ..Self::default() };
        shader.add_format(system, tuning)?;
        Ok(shader.ending_with(files!("number/operations")))
    }

    fn ending_with(mut self, entry_point: &str) -> Self {
        self.define("POINT_LIMBS", format!("{}u", self.shape.point_limbs));
        self.source += files!("tile");
        self.source += entry_point;
        self
    }

    fn add_format(&mut self, system: System, tuning: Tuning) -> Result<()> {
        refuse_f64(system.format, "e11m52, which has the same bits")?;
        self.choose("RULE", system.rounding);
        self.source += files!("number/constants", "number/dice", "number/rounding");
        let mut bits = system.format.bits();
        if system.format.is_fixed_point() {
            self.define("WIDTH", format_args!("{bits}u"));
            self.define("SATURATES", system.overflow == Overflow::Saturate);
        }
        match system.format {
            Format::F32 | Format::F64 => self.source += files!("number/native"),
            Format::Fixed32 { scale } => {
                self.define("ESTIMATES", tuning.estimates && scale >= LEAST_ESTIMATED_SCALE);
                self.source += files!("number/integer", "number/fixed32");
            }
            Format::Fixed(layout) => {
                self.define("PLACES", format_args!("{}u", layout.fraction));
                self.source += files!("number/integer", "number/fixed");
            }
            Format::Float(layout) => {
                self.define("EXPONENT_BITS", format_args!("{}u", layout.exponent));
                self.define("MANTISSA_BITS", format_args!("{}u", layout.mantissa));
                self.source += files!("number/float");
                // A carry, the hidden bit, one bit of cancellation, the rule's bits and a sticky one.
                bits = bits.max(layout.mantissa + 4 + if system.is_stochastic() { 17 } else { 1 });
            }
        }
        self.shape.point_limbs = self.add_word(bits);
        Ok(())
    }

    /// Adds the narrowest Word of at least `bits`, and gives its limbs.
    fn add_word(&mut self, bits: u32) -> usize {
        let (limbs, source) = match bits {
            ..=32 => (1, files!("number/word32")),
            33..=64 => (2, files!("number/word64")),
            _ => (4, files!("number/word128")),
        };
        self.source += source;
        self.source += files!("number/limb", "number/word");
        limbs
    }

    fn define(&mut self, name: &str, value: impl Display) {
        self.source += &format!("const {name} = {value};\n");
    }

    /// Defines a constant for each variant, such as `NEAREST_EVEN`, and `name` as the chosen one.
    fn choose<T: Named>(&mut self, name: &str, chosen: T) {
        let constant = |choice: T| choice.name().replace('-', "_").to_uppercase();
        for (number, &choice) in T::ALL.iter().enumerate() {
            self.define(&constant(choice), number);
        }
        self.define(name, constant(chosen));
    }
}

fn refuse_f64(format: Format, instead: &str) -> Result<()> {
    match format {
        Format::F64 => Err(bad_input!("f64 runs on the CPU only; use --backend cpu, or {instead}")),
        _ => Ok(()),
    }
}
