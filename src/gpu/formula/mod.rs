//! Shaders for programs in the formula language.
//!
//! They are written from the program's operations alone. No name or number of a user's text reaches
//! them: constants lie in a table, so a new value for one compiles nothing.

mod blocks;
mod lattice;
mod perturbed;
mod state;

use bytemuck::bytes_of;
pub use lattice::add_lattice_map;
pub use perturbed::add_perturbed;
use state::State;

use super::Results;
use super::format::{self, Profile};
use super::layout::{self, EscapeConstants};
use super::results::Extras;
use super::shader::{Shader, Tuning, bytes_of_each};
use crate::engine::iteration::Iteration;
use crate::error::{Result, bad_input};
use crate::formula::{Block, Op, Program};
use crate::names::Named;
use crate::number::{Format, Function, Rough, Rounding, System};

/// About how many instructions a step may come to. A driver takes minutes to compile more.
const MAX_WEIGHT: usize = 200_000;

/// Gives the most steps of an orbit.
pub fn add_iteration(shader: &mut Shader, iteration: &Iteration, tuning: Tuning) -> Result<u32> {
    let (program, system) = (&iteration.program, iteration.system());
    if let Some(call) = program.first_call().filter(|_| !system.format.is_native()) {
        let name = if call.function == Function::Power { "a power that is not whole" } else { call.function.name() };
        return Err(bad_input!(
            "{name} is computed in doubles, which a GPU lacks, so it cannot give {system}'s exact bits; use --backend cpu, or --number f32"
        ));
    }
    let word_bits = word_bits(program, system);
    shader.add_format(system, word_bits, tuning)?;
    add_operations(shader, iteration);
    pace(shader, iteration, word_bits.max(32 * shader.shape.point_limbs as u32), tuning)?;

    add_results(shader, iteration);
    let state = State::new(iteration, shader.shape.point_limbs);
    shader.shape.state_vectors = state.vectors();
    let source = &mut shader.source;
    source.define("TURNS", format_args!("{}u", program.turns.len()));
    source.define("SEEKS_CYCLES", tuning.shortcuts && iteration.may_skip_cycles());
    source.import("formula/iteration");
    state.write(source);
    blocks::write(source, iteration, &state, shader.unroll > 1);

    let table: Vec<[u32; 4]> = constants_of(iteration).chain(program.casts.iter().map(format::words)).collect();
    (shader.constants, shader.tables[0]) =
        (bytes_of(&uniforms(iteration, &table)).into(), bytes_of_each(table.into_iter()));
    Ok(iteration.iterations)
}

fn add_results(shader: &mut Shader, iteration: &Iteration) {
    (shader.results, shader.shape.result_words) = match iteration.ending() {
        Some(ending) => {
            let extras = Extras { root: ending.has_root(), colors: ending.colors };
            (Results::Counts(extras), 2 * extras.pairs())
        }
        None => (Results::CountsAndValues, 2 + 2 * shader.shape.point_limbs),
    };
}

/// The first entries of the table: the program's constants, then its ending's and its watcher's.
fn constants_of(iteration: &Iteration) -> impl Iterator<Item = [u32; 4]> {
    let environments = [&iteration.environment].into_iter().chain(iteration.derived().map(|derived| derived.1));
    environments.flat_map(|environment| &environment.constants).map(|&raw| layout::limbs(raw))
}

fn uniforms(iteration: &Iteration, table: &[[u32; 4]]) -> EscapeConstants {
    let limit = iteration.environment.limit;
    let mut uniforms = EscapeConstants::new(iteration.system(), limit, iteration.iterations, iteration.seed);
    uniforms.table_head.iter_mut().zip(table).for_each(|(copy, entry)| *copy = *entry);
    uniforms
}

/// Whether `op` goes through `shaders/number/exact.wgsl`.
fn is_exact(op: Op, system: System) -> bool {
    matches!(op, Op::Cast(..)) || (matches!(op, Op::Fma(..) | Op::Whole(..) | Op::Step) && !system.format.is_native())
}

/// The width that the exact operations need, if there are any.
fn word_bits(program: &Program, system: System) -> u32 {
    let bits = |system: &System| if let Format::Fixed32 { .. } = system.format { 64 } else { system.format.bits() };
    match program.ops().any(|op| is_exact(op, system)) {
        // A parameter may come to name any format.
        true if program.casts_to_parameter => 128,
        true => program.casts.iter().chain([&system]).map(bits).max().unwrap_or(0),
        false => 0,
    }
}

fn add_operations(shader: &mut Shader, iteration: &Iteration) {
    let (source, program, system) = (&mut shader.source, &iteration.program, iteration.system());
    source.import("formula/single");
    let mut ops = iteration.derived().map(|derived| derived.0).chain([program]).flat_map(Program::ops);
    if ops.any(|op| matches!(op, Op::Call(..) | Op::Rough(Rough::Angle, ..))) {
        source.import("formula/elementary");
    }
    if program.ops().any(|op| is_exact(op, system)) {
        let [flags, outer, inner, _] = format::words(&system);
        let divisor = if let Format::Fixed32 { .. } = system.format { "scale() * scale()" } else { "1u" };
        source.line(format_args!(
            "fn own_format() -> Format {{ return format_from(vec4({flags}u, {outer}u, {inner}u, {divisor})); }}"
        ));
        source.import("number/exact");
        let mut formats = program.casts.iter().chain([&system]);
        source.define_count("POSITS", formats.any(|system| matches!(system.format, Format::Posit(_))).into());
    }
}

/// What a block costs.
#[derive(Clone, Copy, Default)]
struct Cost {
    /// As [`Profile::weight`].
    weight: usize,
    /// The passes of its loops, which some drivers limit.
    passes: u32,
}

impl Cost {
    fn of(block: &Block, program: &Program, system: System, word_bits: u32) -> Self {
        let limbs = word_bits.div_ceil(32) as usize;
        let Profile { weight, quotient_bits: quotient, .. } = Profile::of(system);
        let plain = if system.format.is_native() { weight } else { weight * limbs * limbs };
        let divides = |system: System| if let Format::Fixed32 { .. } = system.format { 2 * word_bits + 2 } else { 0 };
        let of_op = |op: Op| match op {
            Op::Cast(_, target) => (400 * limbs * limbs, divides(system) + divides(program.casts[target])),
            _ if is_exact(op, system) => (300 * limbs * limbs, divides(system)),
            Op::Div(..) if quotient > 0 => {
                (2 * plain, quotient + if system.rounding == Rounding::Stochastic { 19 } else { 3 })
            }
            Op::Call(..) => (60, 0),
            _ => (plain * op.roundings() as usize, 0),
        };
        block.ops().map(of_op).fold(Self::default(), |sum, (weight, passes)| Self {
            weight: sum.weight + weight,
            passes: sum.passes + passes,
        })
    }
}

/// That of the ending and the watcher.
fn derived_weight(iteration: &Iteration) -> usize {
    let weight = |program: &Program| -> usize {
        program.blocks().map(|block| Cost::of(block, program, System::of(Format::F32), 32).weight).sum()
    };
    iteration.derived().map(|derived| weight(derived.0)).sum()
}

/// Chooses how much an invocation does.
fn pace(shader: &mut Shader, iteration: &Iteration, word_bits: u32, tuning: Tuning) -> Result<()> {
    let (program, system) = (&iteration.program, iteration.system());
    let derived = derived_weight(iteration);
    let costs: Vec<Cost> = program.blocks().map(|block| Cost::of(block, program, system, word_bits)).collect();
    let (start, step) = (costs[0].passes, 1 + costs[1..].iter().map(|cost| cost.passes).sum::<u32>());
    if costs.iter().map(|cost| cost.weight).sum::<usize>() + derived > MAX_WEIGHT || start + step > tuning.loop_limit {
        return Err(bad_input!("in {system}, this formula is too long for a shader; use --backend cpu"));
    }
    let looped = [program].into_iter().chain(iteration.watcher().map(|(watcher, _)| &watcher.program));
    let operations =
        looped.clone().flat_map(|program| &program.turns).flat_map(Block::ops).filter(|op| op.roundings() > 0).count();
    let is_plain = step == 1
        && !program.ops().any(|op| is_exact(op, system))
        && looped.clone().all(|program| program.first_call().is_none());
    let (pixels, unroll) = tuning.for_short_step(system);
    (shader.shape.pixels, shader.unroll) = match operations {
        ..=20 if is_plain => (pixels, unroll),
        21..=64 if is_plain => (pixels.min(2), unroll.min(2)),
        _ => (1, 1),
    };
    shader.shape.max_passes = ((tuning.loop_limit - start) / step).max(1);
    Ok(())
}
