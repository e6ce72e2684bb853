//! Lattice maps that are statements: many orbits take each operation together, in doubles. A step in
//! which a value outgrows their digits is taken again exactly.

use fearless_simd::dispatch;

use super::Job;
use crate::engine::lattice::{Lattice, Point};
use crate::formula::{IntegerOp, IntegerProgram};

const LANES: usize = 32;
type Row = [f64; LANES];

/// Below this, sums and products are exact, and a quotient cannot round onto a whole number.
const EXACT_BELOW: f64 = (1u64 << 52) as f64;

/// Tail plus period of each of `starts`, or 0.
pub fn follow(job: Job, lattice: &Lattice, program: &IntegerProgram, starts: &[Point]) -> Vec<u32> {
    let constants: Vec<f64> = program.constants.iter().map(|constant| constant.to_f64().value()).collect();
    let (mut lengths, mut rows) = (vec![0; starts.len()], vec![[0.0; LANES]; program.ops.len()]);
    let is_within = |start: &Point| start.iter().all(|coordinate| coordinate.unsigned_abs() < IntegerProgram::BOUND);
    let mut waiting = starts
        .iter()
        .enumerate()
        .filter(|(_, start)| is_within(start))
        .map(|(index, &start)| (index, Search::new(start)));
    let mut searches: Vec<(usize, Search)> = Vec::with_capacity(LANES);
    while !job.progress.is_cancelled() {
        searches.extend(waiting.by_ref().take(LANES - searches.len()));
        if searches.is_empty() {
            break;
        }
        let mut points = [[0.0; LANES]; 2];
        for (lane, (_, search)) in searches.iter().enumerate() {
            [points[0][lane], points[1][lane]] = search.point.map(f64::from);
        }
        let (largest, mut lane) = (dispatch!(job.cpu.level, _ => step(program, &constants, &points, &mut rows)), 0);
        let [x, y, lost] = program.results.map(|id| &rows[id]);
        searches.retain_mut(|(index, search)| {
            let in_doubles = (lost[lane] == 0.0).then_some([x[lane] as i32, y[lane] as i32]);
            let next = if largest[lane] < EXACT_BELOW { in_doubles } else { program.next(search.point) };
            lane += 1;
            next.map_or(Some(0), |next| search.advance(next, lattice)).map(|length| lengths[*index] = length).is_none()
        });
    }
    lengths
}

/// Gives the largest magnitude in each lane.
#[inline(always)]
fn step(program: &IntegerProgram, constants: &[f64], points: &[Row; 2], rows: &mut [Row]) -> Row {
    #[inline(always)]
    fn each(value: impl Fn(usize) -> f64) -> Row {
        let mut row = [0.0; LANES];
        for (lane, slot) in row.iter_mut().enumerate() {
            *slot = value(lane);
        }
        row
    }
    let mut largest = [0.0; LANES];
    for (id, &op) in program.ops.iter().enumerate() {
        let row = match op {
            IntegerOp::Coordinate(side) => points[side],
            IntegerOp::Constant(index) => [constants[index]; LANES],
            IntegerOp::Add(a, b) => each(
                #[inline(always)]
                |k| rows[a][k] + rows[b][k],
            ),
            IntegerOp::Sub(a, b) => each(
                #[inline(always)]
                |k| rows[a][k] - rows[b][k],
            ),
            IntegerOp::Mul(a, b) => each(
                #[inline(always)]
                |k| rows[a][k] * rows[b][k],
            ),
            IntegerOp::Floor(a, divisor) => each(
                #[inline(always)]
                |k| (rows[a][k] / constants[divisor].min(EXACT_BELOW)).floor(),
            ),
            IntegerOp::Less(a, b) => each(
                #[inline(always)]
                |k| f64::from(rows[a][k] < rows[b][k]),
            ),
            IntegerOp::Select { test, first, second } => {
                let [test, first, second] = [&rows[test], &rows[first], &rows[second]];
                each(
                    #[inline(always)]
                    |k| if test[k] != 0.0 { first[k] } else { second[k] },
                )
            }
        };
        largest = each(
            #[inline(always)]
            |k| if row[k].abs() > largest[k] { row[k].abs() } else { largest[k] },
        );
        rows[id] = row;
    }
    largest
}

/// The definition's search, a step at a time. Twin of `advance` in `shaders/engine/lattice.wgsl`.
struct Search {
    start: Point,
    /// The point to be moved. While meeting, the two walkers take turns at being it.
    point: Point,
    mark: Point,
    phase: Phase,
    waited: u32,
    /// The step of the mark while seeking, then the period, and at last the length.
    steps: u32,
}

enum Phase {
    /// For the period.
    Seeking,
    /// One walker goes a period ahead.
    Leading,
    /// Both walk until they meet.
    Meeting,
}

impl Search {
    fn new(start: Point) -> Self {
        Self { start, point: start, mark: start, phase: Phase::Seeking, waited: 0, steps: 0 }
    }

    /// Takes the image of its point, and gives the orbit's length once that is known.
    #[inline(always)]
    fn advance(&mut self, next: Point, lattice: &Lattice) -> Option<u32> {
        (self.point, self.waited) = (next, self.waited + 1);
        let has_met = next == self.mark;
        let is_done = match self.phase {
            Phase::Seeking if has_met => {
                *self = Self { phase: Phase::Leading, steps: self.waited, ..Self::new(self.start) };
                false
            }
            Phase::Seeking if self.waited == lattice.patience(self.steps) => {
                (self.steps, self.mark, self.waited) = (self.steps + self.waited, next, 0);
                false
            }
            Phase::Leading if self.waited == self.steps => {
                (self.phase, self.waited) = (Phase::Meeting, 0);
                has_met
            }
            Phase::Seeking | Phase::Leading => false,
            Phase::Meeting => {
                std::mem::swap(&mut self.point, &mut self.mark);
                self.steps += u32::from(self.waited.is_multiple_of(2));
                has_met && self.waited.is_multiple_of(2)
            }
        };
        if self.steps > lattice.iterations { Some(0) } else { is_done.then_some(self.steps) }
    }
}
