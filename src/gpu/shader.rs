//! Joins the files of `shaders/` into one kernel's source, behind the constants that specialise it.

use std::fmt::Display;

use super::is_software;
use super::schedule::MAX_COHORTS;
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
    /// Whether `fixed32` reads its s at run time, so that dragging s compiles nothing.
    pub reads_scale: bool,
    /// Whether an orbit that repeats exactly is cut short.
    pub shortcuts: bool,
    /// The most passes that an invocation's loops may make in all.
    pub loop_limit: u32,
}

impl Tuning {
    /// Lavapipe silently ends an invocation's loops after 65,535 passes.
    const LAVAPIPE_LOOP_LIMIT: u32 = 1 << 15;

    /// Hardware hides latency with other invocations.
    pub const HARDWARE: Self = Self { pixels: 1, unroll: 8, reads_scale: true, shortcuts: true, loop_limit: 1 << 30 };

    pub fn for_adapter(info: &wgpu::AdapterInfo) -> Self {
        // By name, since a virtual machine may pass the driver on as hardware.
        let is_lavapipe = info.name.contains("llvmpipe") || info.driver.contains("llvmpipe");
        Self {
            // A processor needs more work in each invocation.
            pixels: if is_software(info) { 4 } else { 1 },
            loop_limit: if is_lavapipe { Self::LAVAPIPE_LOOP_LIMIT } else { Self::HARDWARE.loop_limit },
            ..Self::HARDWARE
        }
    }

    /// The baseline of the benchmark: one pixel, one step a loop, and s as a constant.
    pub fn plain(self) -> Self {
        Self { pixels: 1, unroll: 1, reads_scale: false, shortcuts: false, ..self }
    }
}

/// A kernel's source, and what the host must know to run it.
#[derive(Debug)]
pub struct Shader {
    pub source: String,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub pixels: u32,
    pub point_limbs: usize,
    /// The size of a pixel's saved state, in 16-byte vectors.
    pub state_vectors: usize,
    /// The words of a sample's result.
    pub result_words: usize,
    /// The most passes of one slice.
    pub max_passes: u32,
    /// About the most passes that a pixel can need.
    pub longest_orbit: u32,
    /// After so many passes, packing the survivors together repays saving and loading them.
    pub repack_after: u32,
}

impl Shape {
    /// As the shaders declare it.
    const WORKGROUP: u32 = 64;

    pub fn group_pixels(self) -> u32 {
        Self::WORKGROUP * self.pixels
    }

    pub fn groups(self, pixels: u32) -> u32 {
        pixels.div_ceil(self.group_pixels())
    }
}

/// Below this s, a quotient has too many bits for an `f32` estimate to be within one of it.
const LEAST_ESTIMATED_SCALE: u32 = 2048;

macro_rules! files {
    ($($name:literal),*) => { concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*) };
}

impl Shader {
    pub fn of_kernel(kernel: &Kernel, tuning: Tuning) -> Result<Self> {
        let mut shader = Self::new(2, tuning.loop_limit);
        let mut unroll = 1;
        let steps = match kernel {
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
                escape.iterations
            }
            Kernel::Deep(deep) => {
                shader.choose("FORMULA", Formula::Mandelbrot);
                shader.define("BLOCK", format_args!("{BLOCK}u"));
                shader.define("INSIDE_EXPONENT", INSIDE_EXPONENT);
                shader.source += files!("number/complex", "number/scaled", "engine/smooth", "engine/deep");
                // Each pass may also climb every level of skips.
                shader.shape.max_passes /= 16;
                deep.iterations
            }
            Kernel::Round(round) => {
                refuse_f64(round.format, "f32")?;
                shader.choose("RULE", round.rounding);
                shader.choose("MEASURE", round.measure);
                shader.choose("TRANSFORM", round.transform);
                shader.source += files!("number/complex", "number/dice", "engine/round");
                round.steps
            }
            Kernel::Lattice(lattice) => {
                shader.choose("RULE", lattice.rounding);
                shader.choose("MAP", lattice.settings.map);
                shader.add_word(64);
                shader.source += files!("number/dice", "number/rounding", "engine/lattice");
                // Finding the period, and then two walkers.
                lattice.iterations.saturating_mul(4)
            }
            Kernel::Failure(_) | Kernel::Judge(_) => {
                return Err(bad_input!("the tools of comparison run on the CPU; use --backend cpu or auto"));
            }
        };
        shader.shape.longest_orbit = (steps / unroll).saturating_add(1);
        // Neighbours' counts differ most in fixed32, so its lanes are the soonest to idle.
        let is_article =
            matches!(kernel, Kernel::Escape(escape) if matches!(escape.system.format, Format::Fixed32 { .. }));
        shader.shape.repack_after = if is_article { 256 } else { 512 } / unroll;
        shader.define("UNROLL", format_args!("{unroll}u"));
        Ok(shader.ending_with(files!("driver")))
    }

    /// The kernel that runs each operation of a format once.
    pub fn of_operations(system: System, tuning: Tuning) -> Result<Self> {
        let mut shader = Self::new(16, 1);
        shader.add_format(system, tuning)?;
        Ok(shader.ending_with(files!("number/operations")))
    }

    fn new(result_words: usize, max_passes: u32) -> Self {
        let shape = Shape {
            pixels: 1,
            point_limbs: 1,
            state_vectors: 2,
            result_words,
            max_passes,
            longest_orbit: 1,
            repack_after: 1,
        };
        Self { source: String::new(), shape }
    }

    fn ending_with(mut self, entry_point: &str) -> Self {
        self.define("MAX_COHORTS", MAX_COHORTS);
        self.define("PIXELS", format!("{}u", self.shape.pixels));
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
                self.define("KNOWN_SCALE", format_args!("{}u", if tuning.reads_scale { 0 } else { scale }));
                self.define("ESTIMATES", tuning.reads_scale && scale >= LEAST_ESTIMATED_SCALE);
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
