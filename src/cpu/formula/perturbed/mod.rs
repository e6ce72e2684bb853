//! Derived perturbation in vectors.
//!
//! Pixels at the same point of the reference take their steps together, so each tap is one number for all lanes.
//! Whatever else happens to a pixel (a BLA, a rebase, its end) is left to the scalar definition, after which it
//! waits at its new point for the sweep to come by.

mod batch;
mod fused;
mod packs;

use std::ops::ControlFlow::{Break, Continue};

use batch::{Batch, Event, LANES, PACKS, Sieve};
use fearless_simd::{dispatch, f64x8, prelude::*};
use fused::Passes;
use packs::{Extended, PACK, Pack};

use super::ends::Ends;
use super::machine::{Frame, Machine, Registers};
use super::row;
use crate::cpu::Job;
use crate::cpu::buckets::Buckets;
use crate::engine::Field;
use crate::engine::deep::BLOCK;
use crate::engine::perturbed::{MEETING, PLAIN_EXPONENTS, Perturbed, Pixel, Reading, Turn, Verdict};
use crate::formula::tame;

/// A longer run leaves fuller rows for its last orbits.
const RUN: usize = 8192;

pub fn compute(job: Job, kernel: &Perturbed) -> Field {
    let (offsets, observer) = (kernel.offsets(job.grid), &kernel.observer);
    let holder = dispatch!(job.cpu.level, simd => super::single(simd, &observer.program, &observer.environment));
    let outputs = kernel.replaced().count();
    let of_turn = |turn: &Turn| [true, false].map(|fuses| Passes::new(&turn.code, outputs, fuses));
    let passes: Vec<[Passes; 2]> = kernel.reference.steps.turns.iter().map(of_turn).collect();
    super::finish_runs(
        job,
        observer,
        |_| RUN,
        |samples, watcher| {
            let own_rows = watcher.map(Machine::own_rows);
            let mut sweep = Sweep {
                kernel,
                passes: &passes,
                pixels: samples.clone().map(|index| kernel.begin(offsets.at(job.tile.position(index)))).collect(),
                waiting: [Buckets::new(), Buckets::new()],
                ends: Ends::new(observer, &holder, samples.len()),
                watch: watcher.zip(own_rows.as_ref()).map(|(machine, rows)| (machine, machine.registers(rows))),
            };
            dispatch!(job.cpu.level, simd => sweep.follow(simd, job));
            sweep.ends
        },
    )
}

struct Sweep<'a> {
    kernel: &'a Perturbed,
    /// Of each turn, in doubles and with a separate exponent.
    passes: &'a [[Passes; 2]],
    pixels: Vec<Pixel>,
    /// The places of those that take doubles, and of those that take a separate exponent.
    waiting: [Buckets<u32>; 2],
    ends: Ends<f32>,
    watch: Option<(&'a Machine<'a, f32>, Registers<'a, f32>)>,
}

impl Sweep<'_> {
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, job: Job) {
        let registers = self.kernel.reference.steps.turns.iter().map(|turn| turn.code.registers()).max().unwrap_or(0);
        let (plain, extended) =
            ([<f64x8<S> as Pack<S>>::splat(simd, 0.0.into()); PACKS], [Extended::splat(simd, 0.0.into()); PACKS]);
        let (mut plain, mut extended) =
            ((vec![plain; registers], [plain; 2]), (vec![extended; registers], [extended; 2]));
        for place in 0..self.pixels.len() as u32 {
            self.send_on(place, None);
        }
        let mut m = 0;
        while !job.progress.is_cancelled() {
            let next = self.waiting.iter_mut().filter_map(|waiting| waiting.next_from(m));
            let Some(next) = next.min_by_key(|&next| (next < m, next)) else { return };
            for places in self.waiting[0].take(next).chunks_mut(LANES) {
                let (rows, sighting) = &mut plain;
                self.glide(simd, Batch { rows, sighting, len: places.len(), places, first: next });
            }
            for places in self.waiting[1].take(next).chunks_mut(LANES) {
                let (rows, sighting) = &mut extended;
                self.glide(simd, Batch { rows, sighting, len: places.len(), places, first: next });
            }
            m = next + 1;
        }
    }

    /// Takes a pixel from its start, or from the `verdict` of a step, to its end or to where it is to wait.
    #[inline(never)]
    fn send_on(&mut self, place: u32, verdict: Option<Verdict>) {
        let pixel = &mut self.pixels[place as usize];
        let outcome = verdict.map_or(Continue(()), |verdict| self.kernel.conclude(pixel, verdict));
        match if outcome.is_break() { outcome } else { self.kernel.approximate(pixel) } {
            Continue(()) => self.waiting[usize::from(pixel.is_extended)].push(pixel.m, place),
            Break(followed) => self.ends.push_followed(place, &followed),
        }
    }

    /// Takes steps until every pixel of the batch has been set down.
    #[inline(always)]
    fn glide<S: Simd, P: Pack<S>>(&mut self, simd: S, mut batch: Batch<P>) {
        let (kernel, reference) = (self.kernel, &*self.kernel.reference);
        let (inputs, changing, stop) = (kernel.inputs(), kernel.map().changing, self.load(&mut batch));
        let mut turn = kernel.map().turn_after(self.pixels[batch.places[0] as usize].n as usize);
        let (active, mut events, mut due) = (kernel.map().active, Vec::new(), self.first_due(&batch));
        for m in batch.first..stop {
            let (outputs, tests) =
                reference.steps.turns[turn].code.outputs.split_at(changing * reference.design.columns());
            let (passes, packs, starts_block) =
                (&self.passes[turn][usize::from(P::IS_EXTENDED)], batch.packs(), (m as usize).is_multiple_of(BLOCK));
            let demand =
                (starts_block && kernel.may_skip_steps()).then(|| reference.blas.least_demand(m + 1)).flatten();
            let (mut exponents, mut tests) = (0..0, tests);
            for (are_tests, passes) in [(false, &passes.step), (true, &passes.tests)] {
                if are_tests {
                    exponents = batch.exponents(&outputs[..changing], active);
                    if exponents.end <= reference.log2_calm[m as usize + 1] {
                        tests = &[];
                        break;
                    }
                }
                for pass in passes {
                    pass.run(
                        batch.rows,
                        packs,
                        #[inline(always)]
                        |value| P::splat(simd, value),
                        #[inline(always)]
                        |tap| reference.tap(m, tap),
                    );
                }
            }
            let keeps_form = match P::IS_EXTENDED {
                true => !starts_block || exponents.end <= PLAIN_EXPONENTS.start,
                false => exponents.start >= PLAIN_EXPONENTS.start && exponents.end <= PLAIN_EXPONENTS.end,
            };
            let checks_size = !keeps_form || demand.is_some_and(|demand| exponents.start < demand);
            let base = (starts_block && !P::IS_EXTENDED).then(|| reference.variable(m + 1, 0));
            events.clear();
            if checks_size || !tests.is_empty() || base.is_some() {
                batch.sift(
                    simd,
                    Sieve { deltas: &outputs[..changing], active, tests, checks_size, starts_block, demand, base },
                    &mut events,
                );
            }
            if m + 1 == stop || m + 1 == due {
                let mut known = std::mem::take(&mut events).into_iter().peekable();
                let must_leave = |lane: usize| m + 1 == stop || m + 1 == self.last_point(&batch, lane);
                let leaving = |lane| must_leave(lane).then_some(Event { lane, has_failed: false });
                events.extend(
                    (0..batch.len).filter_map(|lane| known.next_if(|event| event.lane == lane).or(leaving(lane))),
                );
            }

            for &Event { lane, .. } in events.iter().filter(|event| event.has_failed) {
                let pixel = self.unload(&batch, lane, m);
                for input in kernel.replaced().filter(|_| m > batch.first) {
                    pixel.values[input] = batch.get(input, lane);
                }
                pixel.is_extended = true;
                self.waiting[1].push(m, batch.places[lane]);
            }
            self.watch(simd, &batch, outputs, m + 1);
            for &Event { lane, .. } in events.iter().filter(|event| !event.has_failed) {
                let pixel = self.unload(&batch, lane, m + 1);
                (0..changing).for_each(|index| pixel.values[inputs + index] = batch.get(index, lane));
                kernel
                    .replaced()
                    .zip(outputs)
                    .for_each(|(input, &output)| pixel.values[input] = batch.get(output, lane));
                let verdict = Verdict::new(tests.iter().map(|&test| batch.get(test, lane).mantissa < 0.0));
                self.send_on(batch.places[lane], Some(verdict));
            }
            if events.len() == batch.len {
                return;
            }

            let (known, results) = batch.rows.split_at_mut(inputs);
            for (input, &output) in kernel.replaced().zip(outputs) {
                known[input][..packs].copy_from_slice(&results[output - inputs][..packs]);
            }
            if !events.is_empty() {
                events.iter().rev().for_each(|event| self.vacate(&mut batch, event.lane));
                batch.pad(inputs);
            }
            if m + 1 == due {
                due = self.first_due(&batch);
            }
            turn = if turn + 1 == self.passes.len() { kernel.map().lead } else { turn + 1 };
        }
    }

    /// The point at which a lane's pixel runs out of iterations.
    fn last_point<P>(&self, batch: &Batch<P>, lane: usize) -> u32 {
        batch.first + (self.kernel.observer.iterations - self.pixels[batch.places[lane] as usize].n)
    }

    fn first_due<P>(&self, batch: &Batch<P>) -> u32 {
        (0..batch.len).map(|lane| self.last_point(batch, lane)).min().unwrap_or(0)
    }

    /// Fills the rows, and gives the point at which all must be set down.
    #[inline(always)]
    fn load<S: Simd, P: Pack<S>>(&mut self, batch: &mut Batch<P>) -> u32 {
        let kernel = self.kernel;
        for (lane, &place) in batch.places.iter().enumerate() {
            let pixel = &self.pixels[place as usize];
            for (row, &value) in batch.rows.iter_mut().zip(&pixel.values[..kernel.inputs()]) {
                row[lane / PACK].set(lane % PACK, value);
            }
            if let Some((_, registers)) = &self.watch {
                registers.rows.iter().zip(&pixel.watched).for_each(|(row, &value)| row.lane(lane).set(value));
            }
            for (row, value) in batch.sighting.iter_mut().zip(kernel.sighting(pixel)) {
                row[lane / PACK].set(lane % PACK, value);
            }
        }
        batch.pad(kernel.inputs());
        let last = kernel.reference.orbits[self.pixels[batch.places[0] as usize].orbit as usize].last;
        let meeting = batch.first.next_multiple_of(MEETING) + 1;
        last.min(meeting)
    }

    /// Sets a lane's pixel down at point `m`, with its watcher's slots.
    #[inline(always)]
    fn unload<P>(&mut self, batch: &Batch<P>, lane: usize, m: u32) -> &mut Pixel {
        let pixel = &mut self.pixels[batch.places[lane] as usize];
        if let Some((_, registers)) = &self.watch {
            pixel.watched.iter_mut().zip(&registers.rows).for_each(|(value, row)| *value = row.lane(lane).get());
        }
        (pixel.m, pixel.n) = (m, pixel.n + (m - batch.first));
        pixel
    }

    /// Lets the watcher see the step to point `m`, whose results are in the rows `outputs`.
    #[inline(always)]
    fn watch<S: Simd, P: Pack<S>>(&mut self, simd: S, batch: &Batch<P>, outputs: &[usize], m: u32) {
        let (kernel, Some((machine, registers))) = (self.kernel, &mut self.watch) else { return };
        let register =
            |input: usize| kernel.replaced().position(|own| own == input).map_or(input, |place| outputs[place]);
        let mut values = [0.0; LANES];
        for (row, &reading) in registers.rows.iter().zip(kernel.watched_readings()) {
            match reading {
                Reading::Constant(value) => values.fill(value),
                Reading::Step => {
                    for (value, &place) in values.iter_mut().zip(&batch.places[..batch.len]) {
                        *value = (self.pixels[place as usize].n + (m - batch.first)) as f32;
                    }
                }
                Reading::Now(input) | Reading::Tangent(input) => {
                    let base =
                        if reading == Reading::Now(input) { kernel.reference.variable(m, input) } else { 0.0.into() };
                    let (base, packs) =
                        (P::splat(simd, base), &batch.rows[register(input)][..batch.len.div_ceil(PACK)]);
                    for (values, &pack) in values.as_chunks_mut::<PACK>().0.iter_mut().zip(packs) {
                        *values = (base + pack).to_f64().map(|value| value as f32);
                    }
                }
                Reading::Before(_) => unreachable!("only an ending looks back"),
            }
            row.write(&values, tame);
        }
        let (words, alive) = (batch.len.div_ceil(64), row::first_lanes(batch.len));
        machine.run(
            &machine.turns[0],
            registers,
            &Frame { context: &machine.context, step: 1, words, alive, keys: &[] },
        );
    }

    /// Moves the last lane's pixel to `lane`.
    #[inline(always)]
    fn vacate<S: Simd, P: Pack<S>>(&self, batch: &mut Batch<P>, lane: usize) {
        batch.len -= 1;
        let last = batch.len;
        batch.places[lane] = batch.places[last];
        batch.copy_lane(self.kernel.inputs(), last, lane);
        if let Some((machine, registers)) = &self.watch {
            registers.rows[..machine.kept].iter().for_each(|row| row.lane(lane).set(row.lane(last).get()));
        }
    }
}
