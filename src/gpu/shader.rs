//! Each kernel's shader, with all that the device must be given to run it.

use bytemuck::{bytes_of, cast_slice};

use super::format::{Profile, refuse_f64};
use super::layout::{Base, Bla, DeepConstants, EscapeConstants, LatticeConstants, RoundConstants, Spacing};
use super::schedule::MAX_COHORTS;
use super::wgsl::Wgsl;
use super::{Results, formula, is_software};
use crate::engine::Kernel;
use crate::engine::deep::{BLOCK, Deep, INSIDE_EXPONENT};
use crate::engine::escape::Escape;
use crate::engine::lattice::{Lattice, Map};
use crate::engine::round::Round;
use crate::error::{Result, bad_input};
use crate::number::{Format, System};
use crate::scene::Quadratic;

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

    /// Pixels an invocation and steps a pass, for a step as short as z² + c.
    pub fn for_short_step(self, system: System) -> (u32, u32) {
        let [pixels, unroll] = Profile::of(system).pace;
        (self.pixels.min(pixels), self.unroll.min(unroll))
    }

    /// The baseline of the benchmark: one pixel, one step a loop, and s as a constant.
    pub fn plain(self) -> Self {
        Self { pixels: 1, unroll: 1, reads_scale: false, shortcuts: false, ..self }
    }
}

/// A kernel's source, its data, and what the host must know to run it.
#[derive(Debug)]
pub struct Shader {
    pub source: Wgsl,
    pub shape: Shape,
    pub results: Results,
    /// The bytes of the uniform buffer, and of the two tables.
    pub constants: Vec<u8>,
    pub tables: [Vec<u8>; 2],
    /// Steps a pass.
    pub unroll: u32,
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

impl Shader {
    /// A table may have up to `max_table` bytes. A kernel that no such GPU can run is bad input.
    pub fn of_kernel(kernel: &Kernel, tuning: Tuning, max_table: usize) -> Result<Self> {
        let mut shader = Self::new(2, tuning.loop_limit);
        let (steps, format) = match kernel {
            Kernel::Escape(escape) => (shader.add_escape(escape, tuning)?, Some(escape.system.format)),
            Kernel::Iteration(iteration) => {
                (formula::add_iteration(&mut shader, iteration, tuning)?, Some(iteration.system().format))
            }
            Kernel::Deep(deep) => (shader.add_deep(deep, max_table)?, None),
            Kernel::Perturbed(kernel) => (formula::add_perturbed(&mut shader, kernel, tuning, max_table)?, None),
            Kernel::Round(round) => (shader.add_round(round)?, None),
            Kernel::Lattice(lattice) => (shader.add_lattice(lattice)?, None),
            Kernel::Survey(_) => {
                return Err(bad_input!("the tools of comparison run on the CPU; use --backend cpu or auto"));
            }
        };
        let unroll = shader.unroll;
        shader.shape.longest_orbit = (steps / unroll).saturating_add(1);
        // Neighbours' counts differ most in fixed32, so its lanes are the soonest to idle.
        shader.shape.repack_after = if matches!(format, Some(Format::Fixed32 { .. })) { 256 } else { 512 } / unroll;
        Ok(shader.ending_with("driver"))
    }

    /// The kernel that runs each basic operation of an emulated format once.
    pub fn of_operations(escape: &Escape, tuning: Tuning) -> Result<Self> {
        let mut shader = Self::new(20, 1);
        shader.add_format(escape.system, 0, tuning)?;
        shader.constants = bytes_of(&EscapeConstants::from(escape)).into();
        Ok(shader.ending_with("number/operations"))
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
        let (source, constants, tables) = Default::default();
        Self { source, shape, results: Results::COUNTS, constants, tables, unroll: 1 }
    }

    fn ending_with(mut self, entry_point: &'static str) -> Self {
        let Self { source, shape, unroll, .. } = &mut self;
        source.define("MAX_COHORTS", MAX_COHORTS);
        source.define("POINT_LIMBS", format_args!("{}u", shape.point_limbs));
        source.define("RESULT_WORDS", format_args!("{}u", shape.result_words));
        source.import(entry_point);
        source.define_count("PIXELS", shape.pixels);
        source.define_count("UNROLL", *unroll);
        source.define("STATE_VECTORS", format_args!("{}u", shape.state_vectors));
        self
    }

    /// Like the other engines' functions, it gives the most steps of an orbit.
    fn add_escape(&mut self, escape: &Escape, tuning: Tuning) -> Result<u32> {
        self.add_format(escape.system, 0, tuning)?;
        self.source.choose("FORMULA", escape.formula);
        self.source.define("JULIA", escape.julia.is_some());
        self.source.define("SHORTCUTS", tuning.shortcuts);
        self.source.import("engine/escape");
        self.shape.state_vectors = if self.shape.point_limbs == 1 { 1 } else { 3 };
        (self.shape.pixels, self.unroll) = tuning.for_short_step(escape.system);
        self.constants = bytes_of(&EscapeConstants::from(escape)).into();
        Ok(escape.iterations)
    }

    fn add_deep(&mut self, deep: &Deep, max_table: usize) -> Result<u32> {
        let (reference, most) = (&*deep.reference, max_table / size_of::<Base>() - 1);
        if reference.last as usize > most {
            return Err(bad_input!(
                "this view's reference orbit has {} steps, and a GPU binding holds {most}; use --backend cpu",
                reference.last
            ));
        } else if reference.limit > 1e18 {
            return Err(bad_input!(
                "a bailout above 1e9 overflows the GPU's deep kernel; lower it, or use --backend cpu"
            ));
        }
        self.source.choose("FORMULA", Quadratic::Mandelbrot);
        self.source.define("BLOCK", format_args!("{BLOCK}u"));
        self.source.define("INSIDE_EXPONENT", INSIDE_EXPONENT);
        self.source.import("engine/deep");
        // Each pass may also climb every level of the BLA table.
        self.shape.max_passes /= 16;
        self.constants = bytes_of(&DeepConstants::from(deep)).into();
        self.tables = [
            bytes_of_each((0..=reference.last).map(|m| Base::new(reference, m))),
            bytes_of_each(reference.blas.levels.iter().flatten().map(Bla::from)),
        ];
        Ok(deep.iterations)
    }

    fn add_round(&mut self, round: &Round) -> Result<u32> {
        refuse_f64(round.format, "f32")?;
        self.source.choose("RULE", round.rounding);
        self.source.choose("MEASURE", round.measure);
        self.source.choose("TRANSFORM", round.transform);
        self.source.import("engine/round");
        (self.results, self.constants) = (Results::Pairs, bytes_of(&RoundConstants::from(round)).into());
        self.tables[0] = bytes_of_each(round.spacings.iter().map(Spacing::from));
        Ok(round.steps)
    }

    fn add_lattice(&mut self, lattice: &Lattice) -> Result<u32> {
        match &lattice.map {
            Map::Statements(program) => formula::add_lattice_map(self, program)?,
            &Map::Named(map) => {
                self.source.choose("RULE", lattice.rounding);
                self.source.choose("MAP", map);
                self.add_word(64);
                self.source.import("engine/lattice_named");
            }
        }
        self.constants = bytes_of(&LatticeConstants::from(lattice)).into();
        // Finding the period, and then two walkers.
        Ok(lattice.iterations.saturating_mul(4))
    }

    /// Adds the narrowest Word of at least `bits`, and gives its limbs.
    pub fn add_word(&mut self, bits: u32) -> usize {
        let (limbs, file) = match bits {
            ..=32 => (1, "number/word32"),
            33..=64 => (2, "number/word64"),
            _ => (4, "number/word128"),
        };
        self.source.import(file);
        limbs
    }
}

pub fn bytes_of_each<T: bytemuck::Pod>(items: impl Iterator<Item = T>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(items.size_hint().0 * size_of::<T>());
    items.for_each(|item| bytes.extend_from_slice(cast_slice(&[item])));
    bytes
}
