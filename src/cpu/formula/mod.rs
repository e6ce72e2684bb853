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
mod wide;

use std::ops::Range;

use ends::Ends;
use fearless_simd::{Level, Simd, dispatch};
use machine::Machine;
use row::Element;
pub use row::ones;
use run::Run;

use super::Job;
use super::lanes::{
    ArticleLanes, DoubleLanes, Fixed32Lanes, FixedLanes, FloorLanes, Masking, NativeLanes, NearestLanes, PositRounder,
    Scaling, Vectors, WideLanes,
};
use crate::engine::iteration::{Iteration, LastState, Product, Sample};
use crate::engine::{Count, Field, Points};
use crate::formula::{Environment, Program};
use crate::number::Raw;

/// A machine whose rows hold what the format's vectors do.
enum AnyMachine<'a> {
    Single(Machine<'a, f32>),
    Double(Machine<'a, f64>),
    Integer(Machine<'a, i32>),
    /// For fixed point above 32 bits.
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
    match Vectors::of(system) {
        Vectors::Single => AnyMachine::Single(single(simd, program, environment)),
        Vectors::Double => machine!(Double, NativeLanes::<S, S::f64s>::new(simd, limit)),
        Vectors::Article(reciprocal) => match reciprocal.is_long() {
            true => machine!(Integer, ArticleLanes::<S, true>::new(simd, system, limit, reciprocal)),
            false => machine!(Integer, ArticleLanes::<S, false>::new(simd, system, limit, reciprocal)),
        },
        Vectors::Floor => machine!(Integer, FloorLanes::new(simd, system, limit)),
        Vectors::Fixed32 => machine!(Integer, Fixed32Lanes::<S, false>::new(simd, system, limit)),
        Vectors::Fixed => machine!(Integer, FixedLanes::<S, false>::new(simd, system, limit)),
        Vectors::OneWord => AnyMachine::Wide(Machine::in_words(
            simd,
            WideLanes::<S, 1, false>::new(simd, system, limit),
            program,
            environment,
        )),
        Vectors::TwoWords => AnyMachine::Wide(Machine::in_words(
            simd,
            WideLanes::<S, 2, false>::new(simd, system, limit),
            program,
            environment,
        )),
        Vectors::NearestInSingles(encoding) | Vectors::NearestInDoubles(encoding) => {
            machine!(Double, NearestLanes::<S, S::f64s>::new(simd, encoding, limit))
        }
        Vectors::NarrowFloat(encoding) => {
            machine!(Double, DoubleLanes::new(simd, Scaling::new(simd, encoding), system, limit))
        }
        Vectors::WideFloat(encoding) => {
            machine!(Double, DoubleLanes::new(simd, Masking::<S, false>::new(simd, encoding), system, limit))
        }
        Vectors::Posit(layout) => {
            machine!(Double, DoubleLanes::new(simd, PositRounder::new(simd, layout), system, limit))
        }
    }
}
