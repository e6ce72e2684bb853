//! Derived perturbation in vectors.
//!
//! Pixels at the same point of the reference take their steps together, so each tap is one number for all lanes.
//! Whatever else happens to a pixel (a BLA, a rebase, its end) is left to the scalar definition, after which it
//! waits at its new point for the sweep to come by.

mod packs;

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};
use packs::{Extended, PACK, Pack};

use super::ends::Ends;
use super::machine::{Frame, Machine, Registers};
use super::row;
use crate::cpu::Job;
use crate::cpu::buckets::Buckets;
use crate::engine::Field;
use crate::engine::deep::BLOCK;
use crate::engine::iteration::Followed;
use crate::engine::perturbed::{PLAIN_EXPONENTS, Perturbed, Pixel, Reading, Verdict};
use crate::formula::tame;

/// The packs of a row. A short formula's rows stay in the first-level cache.
const PACKS: usize = 16;
const LANES: usize = PACKS * PACK;
/// One bit for each lane.
type Lanes = u128;
/// A longer run leaves fuller rows for its last orbits.
const RUN: usize = 8192;
/// At each multiple of so many points all pixels are set down, so that thin rows merge.
const MEETING: u32 = 256;

pub fn compute(job: Job, kernel: &Perturbed) -> Field {
    let (offsets, observer) = (kernel.offsets(job.grid), &kernel.observer);
    let holder = dispatch!(job.cpu.level, simd => super::single(simd, &observer.program, &observer.environment));
    super::finish_runs(
        job,
        observer,
        |_| RUN,
        |samples, watcher| {
            let own_rows = watcher.map(Machine::own_rows);
            let mut sweep = Sweep {
                kernel,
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
    pixels: Vec<Pixel>,
    /// The places of those that take doubles, and of those that take a separate exponent.
    waiting: [Buckets<u32>; 2],
    ends: Ends<f32>,
    watch: Option<(&'a Machine<'a, f32>, Registers<'a, f32>)>,
}

/// Pixels that are in the rows.
struct Batch<'a, P> {
    rows: &'a mut [[P; PACKS]],
    /// Each lane's pixel. Its `n` is still that of the point `first`.
    places: &'a mut [u32],
    len: usize,
    first: u32,
}

impl Sweep<'_> {
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, job: Job) {
        let registers = self.kernel.reference.steps.turns.iter().map(|turn| turn.code.registers()).max().unwrap_or(0);
        let mut plain = vec![[<f64x8<S> as Pack<S>>::splat(simd, 0.0.into()); PACKS]; registers];
        let mut extended = vec![[Extended::splat(simd, 0.0.into()); PACKS]; registers];
        for place in 0..self.pixels.len() as u32 {
            self.send_on(place, Continue(()));
        }
        let mut m = 0;
        while !job.progress.is_cancelled() {
            let next = self.waiting.iter_mut().filter_map(|waiting| waiting.next_from(m));
            let Some(next) = next.min_by_key(|&next| (next < m, next)) else { return };
            for places in self.waiting[0].take(next).chunks_mut(LANES) {
                self.glide(simd, Batch { rows: &mut plain, len: places.len(), places, first: next });
            }
            for places in self.waiting[1].take(next).chunks_mut(LANES) {
                self.glide(simd, Batch { rows: &mut extended, len: places.len(), places, first: next });
            }
            m = next + 1;
        }
    }

    /// Lets a pixel leap, unless it has come to an end, and has it wait where it lands.
    #[inline(always)]
    fn send_on(&mut self, place: u32, outcome: ControlFlow<Followed>) {
        let pixel = &mut self.pixels[place as usize];
        match if outcome.is_break() { outcome } else { self.kernel.approximate(pixel) } {
            Continue(()) => self.waiting[usize::from(pixel.is_extended)].push(pixel.m, place),
            Break(followed) => self.ends.push_followed(place, &followed),
        }
    }

    /// Takes steps until every pixel of the batch has been set down.
    #[inline(always)]
    fn glide<S: Simd, P: Pack<S>>(&mut self, simd: S, mut batch: Batch<P>) {
        let (kernel, reference) = (self.kernel, &*self.kernel.reference);
        let (inputs, changing) = (kernel.inputs(), kernel.map().changing);
        let stop = self.load(&mut batch);
        let mut turn = kernel.map().turn_after(self.pixels[batch.places[0] as usize].n as usize);
        for m in batch.first..stop {
            let (code, packs) = (&reference.steps.turns[turn].code, batch.len.div_ceil(PACK));
            code.run(
                batch.rows,
                packs,
                #[inline(always)]
                |value| P::splat(simd, value),
                #[inline(always)]
                |tap| reference.tap(m, tap),
            );
            let (outputs, tests) = code.outputs.split_at(changing * reference.design.columns());
            let present = Lanes::MAX >> (LANES - batch.len);
            let [failed, eventful] = self.sift(&batch, &outputs[..changing], tests, m + 1).map(|lanes| lanes & present);

            for lane in lanes_of(failed) {
                let pixel = self.unload(&batch, lane, m, 0..inputs);
                pixel.is_extended = true;
                self.waiting[1].push(m, batch.places[lane]);
            }
            self.watch(simd, &batch, outputs, m + 1);
            let leaving = if m + 1 == stop { present } else { eventful | failed };
            for lane in lanes_of(leaving & !failed) {
                let get = |register: usize| batch.rows[register][lane / PACK].get(lane % PACK);
                let pixel = self.unload(&batch, lane, m + 1, 0..0);
                (0..changing).for_each(|index| pixel.values[inputs + index] = get(index));
                kernel.replaced().zip(outputs).for_each(|(input, &output)| pixel.values[input] = get(output));
                let outcome = kernel.conclude(pixel, Verdict::new(tests.iter().map(|&test| get(test).mantissa < 0.0)));
                self.send_on(batch.places[lane], outcome);
            }
            if leaving == present {
                return;
            }
            for (input, &output) in kernel.replaced().zip(outputs) {
                let (inputs, results) = batch.rows.split_at_mut(inputs);
                inputs[input][..packs].copy_from_slice(&results[output - code.inputs][..packs]);
            }
            lanes_of(leaving).for_each(|lane| self.vacate(&mut batch, lane));
            turn = if turn + 1 == reference.steps.turns.len() { kernel.map().lead } else { turn + 1 };
        }
    }

    /// Fills the rows, and gives the point at which all must be set down.
    #[inline(always)]
    fn load<S: Simd, P: Pack<S>>(&mut self, batch: &mut Batch<P>) -> u32 {
        let (kernel, mut latest) = (self.kernel, 0);
        for (lane, &place) in batch.places.iter().enumerate() {
            let pixel = &self.pixels[place as usize];
            for (row, &value) in batch.rows.iter_mut().zip(&pixel.values[..kernel.inputs()]) {
                row[lane / PACK].set(lane % PACK, value);
            }
            if let Some((_, registers)) = &self.watch {
                registers.rows.iter().zip(&pixel.watched).for_each(|(row, &value)| row.lane(lane).set(value));
            }
            latest = latest.max(pixel.n);
        }
        let last = kernel.reference.orbits[self.pixels[batch.places[0] as usize].orbit as usize].last;
        let meeting = batch.first.next_multiple_of(MEETING) + 1;
        last.min(meeting).min(batch.first + (kernel.observer.iterations - latest))
    }

    /// Sets a lane's pixel down at point `m`, with its watcher's slots and the `inputs` that have changed.
    #[inline(always)]
    fn unload<S: Simd, P: Pack<S>>(
        &mut self,
        batch: &Batch<P>,
        lane: usize,
        m: u32,
        inputs: Range<usize>,
    ) -> &mut Pixel {
        let pixel = &mut self.pixels[batch.places[lane] as usize];
        for input in self.kernel.replaced().filter(|input| inputs.contains(input) && m > batch.first) {
            pixel.values[input] = batch.rows[input][lane / PACK].get(lane % PACK);
        }
        if let Some((_, registers)) = &self.watch {
            pixel.watched.iter_mut().zip(&registers.rows).for_each(|(value, row)| *value = row.lane(lane).get());
        }
        (pixel.m, pixel.n) = (m, pixel.n + (m - batch.first));
        pixel
    }

    /// Of a step to point `m`: the lanes whose δ has left the range of doubles, and those that may need the
    /// scalar definition.
    #[inline(always)]
    fn sift<S: Simd, P: Pack<S>>(&self, batch: &Batch<P>, deltas: &[usize], tests: &[usize], m: u32) -> [Lanes; 2] {
        let (kernel, rows, starts_block) = (self.kernel, &*batch.rows, m as usize % BLOCK == 1);
        let demand = (starts_block && kernel.may_skip_steps()).then(|| kernel.reference.blas.least_demand(m)).flatten();
        let (mut failed, mut eventful) = (0, 0);
        for pack in (0..batch.len.div_ceil(PACK).min(PACKS)).rev() {
            macro_rules! all_below {
                ($exponent:expr) => {{
                    let mut all = rows[deltas[0]][pack].is_below($exponent);
                    for &delta in &deltas[1..] {
                        all &= rows[delta][pack].is_below($exponent);
                    }
                    all
                }};
            }
            let mut events = rows[tests[0]][pack].is_negative();
            for &test in &tests[1..] {
                events |= rows[test][pack].is_negative();
            }
            if let Some(demand) = demand {
                events |= all_below!(demand);
            }
            let is_plain = all_below!(PLAIN_EXPONENTS.end) & !all_below!(PLAIN_EXPONENTS.start);
            if !P::IS_EXTENDED {
                failed = failed << PACK | Lanes::from((!is_plain).to_bitmask() as u8);
            } else if starts_block {
                events |= is_plain;
            }
            eventful = eventful << PACK | Lanes::from(events.to_bitmask() as u8);
        }
        [failed, eventful]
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
        for row in &mut batch.rows[..self.kernel.inputs()] {
            let value = row[last / PACK].get(last % PACK);
            row[lane / PACK].set(lane % PACK, value);
        }
        if let Some((machine, registers)) = &self.watch {
            registers.rows[..machine.kept].iter().for_each(|row| row.lane(lane).set(row.lane(last).get()));
        }
    }
}

/// From the highest down.
#[inline(always)]
fn lanes_of(mut lanes: Lanes) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = lanes.checked_ilog2()?;
        lanes ^= 1 << lane;
        Some(lane as usize)
    })
}
