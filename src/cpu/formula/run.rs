//! Follows a run of pixels, all at the same step.
//!
//! Their state lies in batches of one row a slot. A batch takes a block of steps at a time, and then
//! the places of the pixels that left are filled from the end, so that few lanes idle.

use super::ends::Ends;
use super::machine::{Frame, Machine, Registers};
use super::row::{self, Element, Mask, Row};
use super::watch::Watch;
use crate::cpu::Job;
use crate::engine::iteration::Iteration;
use crate::engine::{Count, Points};
use crate::formula::Ending;

/// The first step at which a pixel's state is marked, for its orbit to come back to.
const FIRST_MARK: u32 = 48;

/// Lanes idle until their block is over, so blocks begin short. Later ones are multiples of the commonest periods.
fn block_length(step: u32) -> u32 {
    if step < FIRST_MARK { (step / 3).max(4) } else { 12 * (1 + step / 192).min(3) }
}

pub struct Run<'a, E: Element> {
    pub job: Job<'a>,
    pub iteration: &'a Iteration,
    pub machine: &'a Machine<'a, E>,
    pub watcher: Option<&'a Machine<'a, f32>>,
    /// The tile's counts, if they are known.
    pub scouted: Option<&'a [Count]>,
    pub points: &'a Points,
    /// In the tile.
    pub first: usize,
    pub len: usize,
}

/// The pixels that are still followed.
struct Live<'a, E: Element> {
    /// Each batch's kept rows.
    rows: Vec<&'a Row<E>>,
    kept: usize,
    /// Where in the run each belongs.
    index: Vec<u32>,
    /// Empty unless the program draws random numbers.
    keys: Vec<u32>,
    len: usize,
    /// Of each batch, the lanes that have left in this block.
    vacated: Vec<Mask>,
    watch: Option<Watch<'a>>,
}

impl<E: Element> Run<'_, E> {
    pub fn follow(&self) -> Ends<E> {
        let Self { job, iteration, machine, len, .. } = *self;
        let (batches, stride) = (len.div_ceil(E::ROW), len.next_multiple_of(row::MAX_ROW));
        let (own, state) = (machine.own_rows(), Row::many(batches * machine.kept));
        let mut registers = machine.registers(&own);
        let (program, system) = (&iteration.program, iteration.system());
        let key = |index| iteration.rng(job.tile.position(self.first + index)).key;
        let watched_rows = self.watcher.map(|watcher| Watch::rows(watcher, iteration, batches));
        let mut live = Live {
            rows: state.iter().collect(),
            kept: machine.kept,
            index: (0..stride as u32).collect(),
            keys: if program.ops().any(|op| program.draws(op, system)) {
                (0..stride).map(key).collect()
            } else {
                Vec::new()
            },
            len,
            vacated: Vec::new(),
            watch: self.watcher.zip(watched_rows.as_ref()).map(|(watcher, rows)| Watch::new(watcher, iteration, rows)),
        };
        let mut ends = Ends::new(iteration, machine, len);
        self.start(&mut live, &mut registers, &mut ends);

        let wants_inside = iteration.ending().is_none_or(Ending::colors_inside);
        let seeks_cycles = job.cpu.shortcuts && iteration.may_skip_cycles();
        let (mut step, mut next_mark, mut is_marked) = (1, FIRST_MARK, false);
        while live.len > 0 && step <= iteration.iterations && !job.progress.is_cancelled() {
            if seeks_cycles && step >= next_mark {
                (next_mark, is_marked) = (step.saturating_add(step / 4), true);
                for rows in live.rows.chunks(live.kept.max(1)).take(live.len.div_ceil(E::ROW)) {
                    machine
                        .changing
                        .iter()
                        .zip(&rows[program.slots..])
                        .for_each(|(&slot, mark)| mark.copy_from(rows[slot]));
                }
            }
            // Whole rounds of a hybrid, so that a state is set against a mark of the same turn.
            let steps = block_length(step).next_multiple_of(machine.turns.len() as u32);
            let steps = step..step + steps.min(iteration.iterations + 1 - step);
            live.each_batch(machine, &mut registers, |registers, mut watch, frame, index| {
                if job.progress.is_cancelled() {
                    return;
                }
                for (step, code) in steps.clone().zip(machine.turns.iter().cycle()) {
                    frame.step = step;
                    machine.run(code, registers, frame);
                    if let Some(watch) = &mut watch {
                        watch.look(registers, frame);
                    }
                    if ends.record(registers, watch.as_deref(), frame, &registers.masks[code.ends], index, step) {
                        return;
                    }
                }
                if is_marked {
                    let repeating = machine.repeating(registers, frame);
                    match wants_inside {
                        true => _ = ends.record(registers, watch.as_deref(), frame, &repeating, index, 0),
                        false => {
                            frame.alive = row::combine(frame.alive, repeating, |alive, repeating| alive & !repeating)
                        }
                    }
                }
            });
            live.fill_vacancies(if is_marked { machine.kept } else { program.slots });
            step = steps.end;
        }
        if wants_inside {
            live.each_batch(machine, &mut registers, |registers, watch, frame, index| {
                _ = ends.record(registers, watch.as_deref(), frame, &[u64::MAX; _], index, 0)
            });
        }
        ends
    }

    fn start<'r>(&self, live: &mut Live<'r, E>, registers: &mut Registers<'r, E>, ends: &mut Ends<E>) {
        let (machine, mut point) = (self.machine, [[E::zeroed(); row::MAX_ROW]; 2]);
        let reads_place = self.iteration.program.reads_place();
        live.each_batch(machine, registers, |registers, mut watch, frame, index| {
            let (first, [re, im]) = (index[0] as usize, &mut point);
            let len = E::ROW.min(self.len - first);
            self.points.copy_to(self.first + first, [&mut re[..len], &mut im[..len]], |raw| {
                E::decode(raw, machine.context.codec)
            });
            (0..2).for_each(|part| registers.rows[machine.layout.point(part)].write(&point[part], |value| value));
            for lane in 0..if reads_place { len } else { 0 } {
                for (part, raw) in (2..).zip(self.points.place(self.first + first + lane)) {
                    registers.rows[machine.layout.point(part)].lane(lane).set(E::decode(raw, machine.context.codec));
                }
            }
            for (lane, count) in
                self.scouted.into_iter().flat_map(|counts| &counts[self.first + first..][..len]).enumerate()
            {
                frame.alive[lane / 64] &= !(u64::from(count.steps == 0) << (lane % 64));
            }
            machine.run(&machine.start, registers, frame);
            if let Some(watch) = &mut watch {
                watch.look(registers, frame);
            }
            ends.record(registers, watch.as_deref(), frame, &registers.masks[machine.start.ends], index, 1);
        });
        live.fill_vacancies(self.iteration.program.slots);
    }
}

impl<'a, E: Element> Live<'a, E> {
    /// Lends each batch's rows to the registers. `work` takes the lanes that leave out of the frame.
    #[inline(always)]
    fn each_batch(
        &mut self,
        machine: &Machine<E>,
        registers: &mut Registers<'a, E>,
        mut work: impl FnMut(&mut Registers<'a, E>, Option<&mut Watch<'a>>, &mut Frame, &[u32]),
    ) {
        self.vacated.clear();
        for (batch, first) in (0..self.len).step_by(E::ROW).enumerate() {
            let (rows, count) = (&mut self.rows[batch * self.kept..][..self.kept], E::ROW.min(self.len - first));
            let (keys, present) = (self.keys.get(first..).unwrap_or_default(), row::first_lanes(count));
            let mut frame =
                Frame { context: &machine.context, step: 0, words: count.div_ceil(64), alive: present, keys };
            registers.rows[..self.kept].swap_with_slice(rows);
            self.watch.iter_mut().for_each(|watch| watch.exchange(batch));
            work(registers, self.watch.as_mut(), &mut frame, &self.index[first..first + E::ROW]);
            self.watch.iter_mut().for_each(|watch| watch.exchange(batch));
            registers.rows[..self.kept].swap_with_slice(rows);
            self.vacated.push(row::combine(present, frame.alive, |present, alive| present & !alive));
        }
    }

    /// Only the first `rows` of a batch matter.
    fn fill_vacancies(&mut self, rows: usize) {
        let left: u32 = self.vacated.as_flattened().iter().map(|bits| bits.count_ones()).sum();
        let (mut source, len) = (self.len, self.len - left as usize);
        let Self { vacated, index, keys, kept, watch, .. } = self;
        for (batch, &lanes) in vacated.iter().enumerate().take(len.div_ceil(E::ROW)) {
            let to_rows = &self.rows[batch * *kept..][..rows];
            row::for_each_lane(row::combine(lanes, row::first_lanes(len - batch * E::ROW), |a, b| a & b), |lane| {
                source -= 1;
                while row::has(&vacated[source / E::ROW], source % E::ROW) {
                    source -= 1;
                }
                for (to, from) in to_rows.iter().zip(&self.rows[source / E::ROW * *kept..]) {
                    to.lane(lane).set(from.lane(source % E::ROW).get());
                }
                if let Some(watch) = watch {
                    watch.move_lane([source / E::ROW, source % E::ROW], [batch, lane]);
                }
                index[batch * E::ROW + lane] = index[source];
                if !keys.is_empty() {
                    keys[batch * E::ROW + lane] = keys[source];
                }
            });
        }
        self.len = len;
    }
}
