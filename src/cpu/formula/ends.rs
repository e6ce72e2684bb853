//! The orbits of a run that are over, in the order in which they ended.

use fearless_simd::dispatch;

use super::machine::{Frame, Machine, Registers};
use super::row::{self, Codec, Element, MAX_ROW, Mask};
use crate::engine::Count;
use crate::engine::iteration::{LastState, Sample};
use crate::formula::Ending;

pub struct Ends<E> {
    orbits: Vec<End>,
    /// For each of the program's outputs, its value in each orbit.
    outputs: Vec<Vec<E>>,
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
    pub fn new(machine: &Machine<E>, len: usize) -> Self {
        let outputs = machine.outputs.iter().map(|_| Vec::with_capacity(len.next_multiple_of(MAX_ROW))).collect();
        Self { orbits: Vec::with_capacity(len), outputs, codec: machine.context.codec, lanes: [0; _] }
    }

    /// Takes the `lanes` out of the frame, and says whether that leaves it empty.
    #[inline(always)]
    pub fn record(
        &mut self,
        machine: &Machine<E>,
        registers: &Registers<E>,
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
            self.push(machine, registers, count, index, steps);
        }
        left == 0
    }

    fn push(&mut self, machine: &Machine<E>, registers: &Registers<E>, count: usize, index: &[u32], steps: u32) {
        let lanes = self.lanes[..count].iter().map(|&lane| usize::from(lane));
        self.orbits.extend(lanes.clone().map(|lane| End { place: index[lane], steps }));
        for (values, &slot) in self.outputs.iter_mut().zip(machine.outputs) {
            let row = registers.rows[slot];
            values.extend(lanes.clone().map(|lane| row.lane(lane).get()));
        }
    }

    pub fn last_states(self, states: &mut [LastState]) {
        for (number, &End { place, steps }) in self.orbits.iter().enumerate() {
            let value = [0, 1].map(|part| self.outputs[part][number].encode(self.codec));
            states[place as usize] = LastState { steps, value };
        }
    }

    /// Runs the ending on a row of orbits at a time. The `roots` are empty if it finds none.
    pub fn finish(mut self, ending: &Machine<f32>, counts: &mut [Count], [re, im]: [&mut [f32]; 2]) {
        let (own, codec) = (ending.own_rows(), self.codec);
        let (mut registers, mut results) = (ending.registers(&own), [[0.0; MAX_ROW]; 3]);
        self.outputs.iter_mut().for_each(|values| values.resize(values.len().next_multiple_of(MAX_ROW), E::zeroed()));
        for (first, orbits) in (0..).step_by(MAX_ROW).zip(self.orbits.chunks(MAX_ROW)) {
            for (row, outputs) in registers.rows.iter().zip(&self.outputs) {
                let (outputs, narrowed) = (&outputs[first..first + MAX_ROW], &mut results[0]);
                dispatch!(ending.context.level, _ => {
                    for (narrowed, value) in narrowed.iter_mut().zip(outputs) {
                        *narrowed = Ending::tame(value.to_f64(codec) as f32);
                    }
                    row.write(narrowed, |value| value)
                });
            }
            let (words, alive) = (orbits.len().div_ceil(64), row::first_lanes(orbits.len()));
            ending.run(
                &ending.turns[0],
                &mut registers,
                &Frame { context: &ending.context, step: 1, words, alive, keys: &[] },
            );
            results
                .iter_mut()
                .zip(ending.outputs)
                .for_each(|(values, &slot)| registers.rows[slot].read(0, values, |value| value));
            for (lane, &End { place, steps }) in orbits.iter().enumerate() {
                let (place, sample) =
                    (place as usize, Sample::new(steps, [results[0][lane], results[1][lane], results[2][lane]]));
                counts[place] = sample.count;
                if !re.is_empty() {
                    [re[place], im[place]] = sample.root;
                }
            }
        }
    }
}
