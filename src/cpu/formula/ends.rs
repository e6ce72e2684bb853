//! The orbits of a run that are over, in the order in which they ended.

use fearless_simd::dispatch;

use super::machine::{Frame, Machine, Registers};
use super::row::{self, Codec, Element, MAX_ROW, Mask};
use super::watch::Watch;
use crate::engine::Count;
use crate::engine::iteration::{Followed, Iteration, LastState, Sample};
use crate::formula::{Ending, tame};

pub struct Ends<E> {
    orbits: Vec<End>,
    /// Each slot that is wanted of the program, and its value in each orbit.
    outputs: Vec<(usize, Vec<E>)>,
    /// Likewise the values of the watcher's outputs.
    watched: Vec<Vec<f32>>,
    codec: Codec,
    /// Room for the numbers of a batch's lanes.
    lanes: [u16; MAX_ROW],
}

#[derive(Clone, Copy)]
struct End {
    /// In the run.
    place: u32,
    steps: u32,
}

impl<E: Element> Ends<E> {
    pub fn new(iteration: &Iteration, machine: &Machine<E>, len: usize) -> Self {
        let (wanted, room) =
            (iteration.ending().map_or(machine.outputs.len(), |ending| ending.inputs), len.next_multiple_of(MAX_ROW));
        let outputs = machine.outputs[..wanted].iter().map(|&slot| (slot, Vec::with_capacity(room))).collect();
        let watched = iteration
            .watcher()
            .iter()
            .flat_map(|(watcher, _)| &watcher.program.outputs)
            .map(|_| Vec::with_capacity(room))
            .collect();
        Self { orbits: Vec::with_capacity(len), outputs, watched, codec: machine.context.codec, lanes: [0; _] }
    }

    /// Takes the `lanes` out of the frame, and says whether that leaves it empty.
    #[inline(always)]
    pub fn record(
        &mut self,
        registers: &Registers<E>,
        watch: Option<&Watch>,
        frame: &mut Frame,
        lanes: &Mask,
        index: &[u32],
        steps: u32,
    ) -> bool {
        // Word by word: a wider load would have to wait until the mask's stores had reached the cache.
        let (mut left, mut count) = (0, 0);
        for (word, (alive, lanes)) in frame.alive.iter_mut().zip(lanes).enumerate().take(E::ROW / 64) {
            for bit in row::ones(*alive & lanes) {
                self.lanes[count % MAX_ROW] = (64 * word + bit) as u16;
                count += 1;
            }
            *alive &= !lanes;
            left |= *alive;
        }
        if count > 0 {
            self.push(registers, watch, count, index, steps);
        }
        left == 0
    }

    fn push(&mut self, registers: &Registers<E>, watch: Option<&Watch>, count: usize, index: &[u32], steps: u32) {
        let lanes = self.lanes[..count].iter().map(|&lane| usize::from(lane));
        self.orbits.extend(lanes.clone().map(|lane| End { place: index[lane], steps }));
        for (slot, values) in &mut self.outputs {
            let row = registers.rows[*slot];
            values.extend(lanes.clone().map(|lane| row.lane(lane).get()));
        }
        for (values, row) in self.watched.iter_mut().zip(watch.into_iter().flat_map(Watch::outputs)) {
            values.extend(lanes.clone().map(|lane| row.lane(lane).get()));
        }
    }

    /// Takes an orbit that no rows hold.
    pub fn push_followed(&mut self, place: u32, followed: &Followed) {
        self.orbits.push(End { place, steps: followed.steps });
        for ((_, values), &raw) in self.outputs.iter_mut().zip(&followed.outputs) {
            values.push(E::decode(raw, self.codec));
        }
        self.watched.iter_mut().zip(&followed.watched).for_each(|(values, &value)| values.push(value));
    }

    pub fn last_states(self, states: &mut [LastState]) {
        for (number, &End { place, steps }) in self.orbits.iter().enumerate() {
            let value = [0, 1].map(|part| self.outputs[part].1[number].encode(self.codec));
            states[place as usize] = LastState { steps, value };
        }
    }

    /// Runs the ending on a row of orbits at a time. Those of a [`Sample`]'s `extras` that it does not give are empty.
    pub fn finish(
        mut self,
        ending: &Ending,
        machine: &Machine<f32>,
        counts: &mut [Count],
        mut extras: [&mut [f32]; 4],
    ) {
        let (own, codec, level) = (machine.own_rows(), self.codec, machine.context.level);
        let (mut registers, mut results) = (machine.registers(&own), [[0.0; MAX_ROW]; 5]);
        let padded = self.orbits.len().next_multiple_of(MAX_ROW);
        self.watched.extend(ending.reads_count.then(|| self.orbits.iter().map(|orbit| orbit.steps as f32).collect()));
        self.outputs.iter_mut().for_each(|values| values.1.resize(padded, E::zeroed()));
        self.watched.iter_mut().for_each(|values| values.resize(padded, 0.0));
        for (first, orbits) in (0..).step_by(MAX_ROW).zip(self.orbits.chunks(MAX_ROW)) {
            for (row, (_, outputs)) in registers.rows.iter().zip(&self.outputs) {
                let (outputs, narrowed) = (&outputs[first..first + MAX_ROW], &mut results[0]);
                dispatch!(level, _ => {
                    for (narrowed, value) in narrowed.iter_mut().zip(outputs) {
                        *narrowed = tame(value.to_f64(codec) as f32);
                    }
                    row.write(narrowed, |value| value)
                });
            }
            for (row, watched) in registers.rows[self.outputs.len()..].iter().zip(&self.watched) {
                dispatch!(level, _ => row.write(&watched[first..first + MAX_ROW], tame));
            }
            let (words, alive) = (orbits.len().div_ceil(64), row::first_lanes(orbits.len()));
            machine.run(
                &machine.turns[0],
                &mut registers,
                &Frame { context: &machine.context, step: 1, words, alive, keys: &[] },
            );
            for (values, slot) in results.iter_mut().zip(ending.results) {
                slot.into_iter().for_each(|slot| registers.rows[slot].read(0, values, |value| value));
            }
            let sample = |lane: usize, steps| Sample::new(steps, std::array::from_fn(|result| results[result][lane]));
            for (lane, &End { place, steps }) in orbits.iter().enumerate() {
                counts[place as usize] = sample(lane, steps).count;
            }
            for (extra, values) in extras.iter_mut().enumerate().filter(|(_, values)| !values.is_empty()) {
                for (lane, &End { place, steps }) in orbits.iter().enumerate() {
                    values[place as usize] = sample(lane, steps).extras[extra];
                }
            }
        }
    }
}
