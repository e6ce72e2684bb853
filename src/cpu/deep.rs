//! The Mandelbrot set's perturbation in vectors.
//!
//! Pixels at the same point of the reference take a block together, so Z is one number for all lanes. Vectors take
//! only blocks in which nothing happens. A pixel that meets anything else (an escape, a rebase, a BLA) goes to the
//! scalar definition until its way is clear again, and then waits for the sweep to come by.

use std::ops::ControlFlow::{self, Break, Continue};

use fearless_simd::{dispatch, prelude::*};

use super::Job;
use super::buckets::Buckets;
use crate::engine::Count;
use crate::engine::deep::{BLOCK, Deep, GLITCH, INSIDE_EXPONENT, PLAIN_EXPONENT, Pixel};
use crate::number::{ComplexExp, FloatExp, pow2};

/// So many are in flight at once, to hide the latency of a step.
const VECTORS: usize = 3;
/// The most lanes of those.
const GROUP: usize = 8 * VECTORS;
const RUN: usize = 2048;
/// A lane's gain is a plain double while its exponent stays within this of the pixel's own.
const GAIN_RANGE: i32 = 100;

pub fn compute(job: Job, deep: &Deep) -> Vec<Count> {
    let offsets = deep.offsets(job.grid);
    job.in_runs(RUN, |first, counts| {
        let mut sweep = Sweep { job, deep, pixels: Vec::with_capacity(counts.len()), waiting: Buckets::new(), counts };
        dispatch!(job.cpu.level, simd => {
            for index in first..first + sweep.counts.len() {
                sweep.pixels.push(deep.begin(offsets.at(job.tile.position(index))));
            }
            sweep.follow(simd)
        });
    })
}

struct Sweep<'a> {
    job: Job<'a>,
    deep: &'a Deep,
    pixels: Vec<Pixel>,
    waiting: Buckets<u32>,
    counts: &'a mut [Count],
}

/// The columns of the pixels that are in the vectors.
#[derive(Clone, Copy)]
enum Column {
    DeltaRe,
    DeltaIm,
    OffsetRe,
    OffsetIm,
    /// To be multiplied by 2 to the exponent of the pixel's gain.
    Gain,
    LeastGain,
    OffsetExponent,
    /// The last point that the iterations let it reach.
    Latest,
}

struct Live {
    columns: [Vec<f64>; 8],
    /// Each lane's pixel, which stands as it did when it was taken up.
    places: Vec<u32>,
}

impl Sweep<'_> {
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S) {
        let room = self.pixels.len().next_multiple_of(GROUP);
        let mut live = Live { columns: std::array::from_fn(|_| vec![0.0; room]), places: Vec::new() };
        for place in 0..self.pixels.len() as u32 {
            self.send_on(place, false);
        }
        let (mut m, mut stopped) = (0, Vec::new());
        while !self.job.progress.is_cancelled() {
            if live.places.is_empty() {
                let Some(next) = self.waiting.next_from(m) else { return };
                m = next;
            }
            for place in self.waiting.take(m) {
                live.take_up(place, &self.pixels[place as usize], self.deep.iterations);
            }
            glide(simd, self.deep, m, &mut live, &mut stopped);
            while let Some((lane, is_troubled)) = stopped.pop() {
                let place = live.places[lane];
                live.set_down(lane, &mut self.pixels[place as usize], if is_troubled { m } else { m + BLOCK as u32 });
                self.send_on(place, is_troubled);
            }
            m += BLOCK as u32;
        }
    }

    /// Brings a pixel to its end, or to the start of a block that vectors may try.
    #[inline(always)]
    fn send_on(&mut self, place: u32, must_walk: bool) {
        let mut pixel = self.pixels[place as usize];
        match self.clear_the_way(&mut pixel, must_walk) {
            Break(count) => self.counts[place as usize] = count,
            Continue(()) => {
                self.waiting.push(pixel.m, place);
                self.pixels[place as usize] = pixel;
            }
        }
    }

    #[inline(always)]
    fn clear_the_way(&self, pixel: &mut Pixel, mut must_walk: bool) -> ControlFlow<Count> {
        loop {
            if must_walk {
                self.deep.walk(pixel)?;
            }
            self.deep.approximate(pixel)?;
            must_walk = pixel.delta.exponent < PLAIN_EXPONENT || !has_block(self.deep, pixel.m);
            if !must_walk {
                return Continue(());
            } else if self.job.progress.is_cancelled() {
                return Break(Count::INSIDE);
            }
        }
    }
}

/// Whether the reference goes on beyond the block at `m`.
#[inline(always)]
fn has_block(deep: &Deep, m: u32) -> bool {
    m + BLOCK as u32 <= deep.reference.last
}

impl Live {
    #[inline(always)]
    fn take_up(&mut self, place: u32, pixel: &Pixel, iterations: u32) {
        let ([dx, dy], [cx, cy]) = (pixel.delta.to_f64(), pixel.offset.to_f64());
        let least_gain = pow2((INSIDE_EXPONENT - pixel.gain.exponent).max(-GAIN_RANGE));
        let latest = f64::from(pixel.m) + f64::from(iterations - pixel.n);
        let values = [dx, dy, cx, cy, pixel.gain.mantissa, least_gain, pixel.offset.exponent.into(), latest];
        self.columns.iter_mut().zip(values).for_each(|(column, value)| column[self.places.len()] = value);
        self.places.push(place);
    }

    /// The last lane takes its place.
    #[inline(always)]
    fn set_down(&mut self, lane: usize, pixel: &mut Pixel, m: u32) {
        let [dx, dy, gain] =
            [Column::DeltaRe, Column::DeltaIm, Column::Gain].map(|own| self.columns[own as usize][lane]);
        pixel.delta = ComplexExp::new([dx, dy], 0);
        pixel.gain = FloatExp::new(gain, pixel.gain.exponent);
        (pixel.m, pixel.n) = (m, pixel.n + (m - pixel.m));
        self.places.swap_remove(lane);
        self.columns.iter_mut().for_each(|column| column[lane] = column[self.places.len()]);
    }
}

/// Takes the block at `m` in every lane. Lists the lanes that must stop, in order, and whether each has met trouble,
/// which leaves it as it was.
#[inline(always)]
fn glide<S: Simd>(simd: S, deep: &Deep, m: u32, live: &mut Live, stopped: &mut Vec<(usize, bool)>) {
    let (reference, width, next) = (&*deep.reference, S::f64s::LEN, m + BLOCK as u32);
    let block = reference.block(m);
    let least_norms = block.map(|[zx, zy]| GLITCH * (zx * zx + zy * zy));
    let [delta_bound, offset_bound] = reference.blas.demands(next);
    let goes_on = if has_block(deep, next) { f64::from(next) } else { f64::INFINITY };
    for first in (0..live.places.len()).step_by(VECTORS * width) {
        macro_rules! lanes {
            ($column:ident, $k:expr) => {
                live.columns[Column::$column as usize][first + $k * width..][..width]
            };
        }
        macro_rules! load {
            ($column:ident, $k:expr) => {
                S::f64s::from_slice(simd, &lanes!($column, $k))
            };
        }
        let one = S::f64s::splat(simd, 1.0);
        let (mut delta, mut offset) = ([[one; 2]; VECTORS], [[one; 2]; VECTORS]);
        let (mut product, mut is_clear) = ([one; VECTORS], [one.simd_eq(one); VECTORS]);
        for k in 0..VECTORS {
            (delta[k], offset[k]) = ([load!(DeltaRe, k), load!(DeltaIm, k)], [load!(OffsetRe, k), load!(OffsetIm, k)]);
        }
        for (&[zx, zy], &least_norm) in block.iter().zip(&least_norms) {
            for k in 0..VECTORS {
                let [dx, dy] = delta[k];
                let (x, y) = (dx + zx, dy + zy);
                let norm = x * x + y * y;
                product[k] *= norm;
                // A NaN from a point that needs a floatexp fails these too.
                is_clear[k] &= norm.simd_ge(least_norm) & norm.simd_le(reference.limit);
                let (sx, sy) = (x + zx, y + zy);
                delta[k] = [sx * dx - sy * dy + offset[k][0], sx * dy + sy * dx + offset[k][1]];
            }
        }
        for k in 0..VECTORS {
            let size = delta[k][0].abs().max(delta[k][1].abs());
            let is_clear = is_clear[k]
                & product[k].simd_ge(pow2(-800))
                & product[k].simd_le(pow2(800))
                & size.simd_ge(pow2(PLAIN_EXPONENT));
            let gain = load!(Gain, k) * product[k] * pow2(2 * BLOCK as i32);
            let before = [load!(DeltaRe, k), load!(DeltaIm, k), load!(Gain, k)];
            delta[k][0].store_slice(&mut lanes!(DeltaRe, k));
            delta[k][1].store_slice(&mut lanes!(DeltaIm, k));
            gain.store_slice(&mut lanes!(Gain, k));
            let stays = is_clear
                & gain.simd_ge(load!(LeastGain, k))
                & gain.simd_lt(pow2(GAIN_RANGE))
                & load!(Latest, k).simd_ge(goes_on)
                & (size.simd_ge(delta_bound) | load!(OffsetExponent, k).simd_ge(offset_bound));
            let (mut stopping, clear) = ((!stays).to_bitmask(), is_clear.to_bitmask());
            while stopping != 0 {
                let bit = stopping.trailing_zeros() as usize;
                stopping &= stopping - 1;
                let (lane, is_troubled) = (first + k * width + bit, clear >> bit & 1 == 0);
                stopped.extend((lane < live.places.len()).then_some((lane, is_troubled)));
                // A masked store would be slow on some processors.
                if is_troubled {
                    lanes!(DeltaRe, k)[bit] = before[0].as_slice()[bit];
                    lanes!(DeltaIm, k)[bit] = before[1].as_slice()[bit];
                    lanes!(Gain, k)[bit] = before[2].as_slice()[bit];
                }
            }
        }
    }
}
