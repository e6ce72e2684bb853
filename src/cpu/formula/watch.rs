//! Runs a watcher beside a formula, on rows of its own: each batch of pixels has one for each of its slots.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::machine::{Frame, Machine, Registers};
use super::row::{Element, Row};
use crate::engine::iteration::Iteration;
use crate::formula::{Op, tame};

pub struct Watch<'a> {
    machine: &'a Machine<'a, f32>,
    registers: Registers<'a, f32>,
    /// Each batch's slots.
    rows: Vec<&'a Row<f32>>,
    slots: usize,
    /// The formula's slot for each input.
    inputs: &'a [usize],
    /// The inputs that steps both change and read.
    renewed: Vec<usize>,
    /// The slots that last from one step to the next.
    lasting: Vec<usize>,
}

impl<'a> Watch<'a> {
    /// What [`Watch::new`] takes: the machine's own rows, and those of so many batches.
    pub fn rows(machine: &Machine<f32>, iteration: &Iteration, batches: usize) -> [Vec<Row<f32>>; 2] {
        [machine.own_rows(), Row::many(batches * iteration.watcher().map_or(0, |(watcher, _)| watcher.program.slots))]
    }

    pub fn new(machine: &'a Machine<'a, f32>, iteration: &'a Iteration, [own, rows]: &'a [Vec<Row<f32>>; 2]) -> Self {
        let (watcher, _) = iteration.watcher().expect("the machine is the watcher's");
        let (inputs, changing) = (watcher.input_slots(&iteration.program), iteration.program.changing());
        let is_read = |slot| watcher.program.turns.iter().any(|turn| turn.ops().any(|op| op == Op::Load(slot)));
        let is_input = |slot: usize| slot < inputs.len();
        let renewed: Vec<usize> =
            (0..inputs.len()).filter(|&slot| is_read(slot) && changing.contains(&inputs[slot])).collect();
        let slots = watcher.program.slots;
        let lasting =
            (0..slots).filter(|&slot| !is_input(slot) || (is_read(slot) && !renewed.contains(&slot))).collect();
        Self {
            machine,
            registers: machine.registers(own),
            rows: rows.iter().collect(),
            slots,
            inputs,
            renewed,
            lasting,
        }
    }

    /// Lends a batch's rows to the registers, or takes them back.
    pub fn exchange(&mut self, batch: usize) {
        self.registers.rows[..self.slots].swap_with_slice(&mut self.rows[batch * self.slots..][..self.slots]);
    }

    /// Takes the step that the formula has just taken on `watched`.
    #[inline(never)]
    pub fn look<E: Element>(&mut self, watched: &Registers<E>, frame: &Frame) {
        let machine = self.machine;
        let renew = |input: usize| {
            let (from, to) = (watched.rows[self.inputs[input]], self.registers.rows[input]);
            dispatch!(machine.context.level, simd => narrow(simd, from, to, frame))
        };
        let code = match frame.step.checked_sub(1) {
            None => {
                (0..self.inputs.len()).for_each(renew);
                &machine.start
            }
            Some(before) => {
                self.renewed.iter().copied().for_each(renew);
                &machine.turns[before as usize % machine.turns.len()]
            }
        };
        machine.run(code, &mut self.registers, &Frame { context: &machine.context, keys: &[], ..*frame });
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Row<f32>> {
        self.machine.outputs.iter().map(|&slot| self.registers.rows[slot])
    }

    /// Each place is a batch and a lane.
    #[inline(always)]
    pub fn move_lane(&self, from: [usize; 2], to: [usize; 2]) {
        for &slot in &self.lasting {
            let [from, to] = [from, to].map(|[batch, lane]| self.rows[batch * self.slots + slot].lane(lane));
            to.set(from.get());
        }
    }
}

/// Narrows the lanes in use, and [`tame`]s them. Left to itself, the compiler gathers across the lines.
#[inline(always)]
fn narrow<S: Simd, E: Element>(simd: S, from: &Row<E>, to: &Row<f32>, frame: &Frame) {
    let (codec, [least, most]) =
        (frame.context.codec, [f32::MIN, f32::MAX].map(|bound| f32x16::splat(simd, tame(bound))));
    for (cell, lines) in to.0.iter().zip(from.0.chunks_exact(f32::LINE / E::LINE)).take(64 * frame.words / f32::LINE) {
        let mut line = [0.0; f32::LINE];
        for (values, wide) in line.chunks_exact_mut(E::LINE).zip(lines) {
            values
                .iter_mut()
                .zip(wide.get().as_ref())
                .for_each(|(value, element)| *value = element.to_f64(codec) as f32);
        }
        f32x16::from_slice(simd, &line).min_precise(most).max_precise(least).store_slice(&mut line);
        cell.set(line);
    }
}
