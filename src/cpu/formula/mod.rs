//! The vector interpreter. Each instruction works on rows of a hundred pixels or more, which stay in
//! the first-level cache, so choosing the instruction costs little beside doing it.

mod code;
mod ends;
mod fuse;
mod join;
mod lane_by_lane;
mod machine;
pub mod perturbed;
mod row;
mod run;
mod vectors;
mod watch;

use std::ops::Range;

use ends::Ends;
use fearless_simd::{Level, Simd, dispatch};
use machine::Machine;
use row::Element;
use run::Run;

use super::Job;
use super::lanes::{
    ArticleLanes, Fixed32Lanes, FixedLanes, FloatLanes, FloorLanes, NativeLanes, Reciprocal, ShortDoubleLanes,
};
use crate::engine::iteration::{Iteration, LastState, Product, Sample};
use crate::engine::{Count, Field, Points};
use crate::formula::{Environment, Program};
use crate::number::{FloatLayout, Format, Raw, Rounding};

/// A machine whose rows hold what the format's vectors do.
enum AnyMachine<'a> {
    Single(Machine<'a, f32>),
    Double(Machine<'a, f64>),
    Integer(Machine<'a, i32>),
    /// For formats that no vector holds.
    Wide(Machine<'a, Raw>),
}

macro_rules! with_machine {
    ($any:expr, |$machine:ident| $body:expr) => {
        match $any {
            AnyMachine::Single($machine) => $body,
            AnyMachine::Double($machine) => $body,
            AnyMachine::Integer($machine) => $body,
            AnyMachine::Wide($machine) => $body,
        }
    };
}

/// The orbits that are `scouted` never to end are left out.
pub fn compute(job: Job, iteration: &Iteration, scouted: Option<&[Count]>) -> Field {
    let points = iteration.points(job.grid, job.tile);
    if iteration.ending().is_none() {
        return iteration.field_of_values(job.tile.width, &last_states(job, iteration, &points));
    }
    with_machine!(&any(job.cpu.level, iteration), |machine| {
        finish_runs(
            job,
            iteration,
            |watcher| longest_run(machine, watcher),
            |samples, watcher| {
                let (first, len) = (samples.start, samples.len());
                Run { job, iteration, machine, watcher, scouted, points: &points, first, len }.follow()
            },
        )
    })
}

/// Has each run of samples followed, and takes its orbits through the ending. Both closures get the watcher.
fn finish_runs<E: Element>(
    job: Job,
    iteration: &Iteration,
    longest_run: impl FnOnce(Option<&Machine<f32>>) -> usize,
    follow: impl Fn(Range<usize>, Option<&Machine<f32>>) -> Ends<E> + Sync,
) -> Field {
    let Product::Count(ending, environment) = &iteration.product else { unreachable!("it has an ending") };
    let mut counts = bytemuck::zeroed_vec(job.tile.len());
    let mut extras = [0, 1, 2, 3]
        .map(|extra| vec![Sample::INSIDE.extras[extra]; ending.results[1 + extra].map_or(0, |_| job.tile.len())]);
    let in_single = |program, environment| dispatch!(job.cpu.level, simd => single(simd, program, environment));
    let finisher = in_single(&ending.program, environment);
    let watcher = iteration.watcher().map(|(watcher, environment)| in_single(&watcher.program, environment));
    let run = job.run_length(longest_run(watcher.as_ref()));
    let mut parts = extras.each_mut().map(|part| part.chunks_mut(run));
    let places =
        counts.chunks_mut(run).map(|counts| (counts, parts.each_mut().map(|part| part.next().unwrap_or_default())));
    job.each_run(run, places.collect(), |samples, (counts, extras)| {
        follow(samples, watcher.as_ref()).finish(ending, &finisher, counts, extras)
    });
    iteration.field_of_counts(job.tile.width, counts, extras)
}

pub fn last_states(job: Job, iteration: &Iteration, points: &Points) -> Vec<LastState> {
    with_machine!(&any(job.cpu.level, iteration), |machine| {
        job.in_runs(longest_run(machine, None), |first, states| {
            Run { job, iteration, machine, watcher: None, scouted: None, points, first, len: states.len() }
                .follow()
                .last_states(states)
        })
    })
}

fn longest_run<E: Element>(machine: &Machine<E>, watcher: Option<&Machine<f32>>) -> usize {
    /// A longer run leaves fuller rows for its last orbits, but its first steps miss the cache.
    const RUN_BYTES: usize = 1 << 20;
    let rows = machine.kept + machine.outputs.len() + watcher.map_or(0, |watcher| watcher.kept);
    (RUN_BYTES / size_of::<row::Row<E>>() / rows.max(8)).max(1) * E::ROW
}

fn any(level: Level, iteration: &Iteration) -> AnyMachine<'_> {
    dispatch!(level, simd => in_vectors(simd, &iteration.program, &iteration.environment))
}

#[inline(always)]
fn single<'a, S: Simd>(simd: S, program: &'a Program, environment: &'a Environment) -> Machine<'a, f32> {
    Machine::in_vectors(simd, NativeLanes::<S, S::f32s>::new(simd, environment.limit), program, environment)
}

#[inline(always)]
fn in_vectors<'a, S: Simd>(simd: S, program: &'a Program, environment: &'a Environment) -> AnyMachine<'a> {
    let (system, limit) = (environment.system, environment.limit);
    macro_rules! machine {
        ($kind:ident, $lanes:expr) => {
            AnyMachine::$kind(Machine::in_vectors(simd, $lanes, program, environment))
        };
    }
    let rounds_to_even = system.rounding == Rounding::NearestEven;
    match system.format {
        Format::F32 | Format::Float(FloatLayout::SINGLE) if rounds_to_even => {
            AnyMachine::Single(single(simd, program, environment))
        }
        Format::F64 | Format::Float(FloatLayout::DOUBLE) if rounds_to_even => {
            machine!(Double, NativeLanes::<S, S::f64s>::new(simd, limit))
        }
        _ if let Some(reciprocal) = Reciprocal::of(system) => match reciprocal.is_long() {
            true => machine!(Integer, ArticleLanes::<S, true>::new(simd, system, limit, reciprocal)),
            false => machine!(Integer, ArticleLanes::<S, false>::new(simd, system, limit, reciprocal)),
        },
        _ if FloorLanes::<S>::suits(system) => machine!(Integer, FloorLanes::new(simd, system, limit)),
        Format::Fixed32 { .. } => machine!(Integer, Fixed32Lanes::<S, false>::new(simd, system, limit)),
        Format::Fixed(layout) if layout.bits() <= 32 => {
            machine!(Integer, FixedLanes::<S, false>::new(simd, system, limit))
        }
        Format::Float(layout) if FloatLanes::<S, false>::holds(layout) => match FloatLanes::<S, true>::suits(system) {
            true => machine!(Double, FloatLanes::<S, true>::new(simd, system, limit)),
            false => machine!(Double, FloatLanes::<S, false>::new(simd, system, limit)),
        },
        Format::Float(layout) if ShortDoubleLanes::<S>::holds(layout) => {
            machine!(Double, ShortDoubleLanes::new(simd, system, limit))
        }
        _ => AnyMachine::Wide(Machine::lane_by_lane(simd.level(), program, environment)),
    }
}
