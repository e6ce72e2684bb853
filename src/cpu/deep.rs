//! Perturbation in vectors. Each lane holds a pixel at its own place on the reference.
//!
//! Vectors take whole blocks in which nothing happens. A lane that meets anything else (an escape, a
//! rebase, a BLA) hands its pixel to the scalar definition until the way is clear again, and
//! takes the next pixel when its own is done.

use std::ops::ControlFlow::{self, Break, Continue};

use fearless_simd::{dispatch, f64x4, prelude::*};

use super::Job;
use crate::engine::Count;
use crate::engine::deep::{BLOCK, Deep, GLITCH, INSIDE_EXPONENT, Offsets, PLAIN_EXPONENT, Pixel};
use crate::number::{ComplexExp, FloatExp, pow2};

const VECTORS: usize = 3;
const LANES: usize = 4 * VECTORS;
const RUN: usize = 1024;
/// A lane's gain is a plain double while its exponent stays within this of the pixel's own.
const GAIN_RANGE: i32 = 100;

pub fn compute(job: Job, deep: &Deep) -> Vec<Count> {
    let offsets = deep.offsets(job.grid);
    job.in_runs(RUN, |first, counts| {
        let queue = Queue { job, deep, offsets: &offsets, first, taken: 0, counts };
        dispatch!(job.cpu.level, simd => fill(simd, queue));
    })
}

/// The pixels of a run that no lane has taken yet.
struct Queue<'a> {
    job: Job<'a>,
    deep: &'a Deep,
    offsets: &'a Offsets,
    first: usize,
    taken: usize,
    counts: &'a mut [Count],
}

/// What the vectors hold, one column a lane.
#[derive(Clone, Copy, Default)]
struct Columns {
    delta: [[f64; LANES]; 2],
    /// To be multiplied by 2 to the exponent of the pixel's gain.
    gain: [f64; LANES],
}

#[inline(always)]
fn fill<S: Simd>(simd: S, mut queue: Queue) {
    let deep = queue.deep;
    let mut pixels = [(0, Pixel::new(ComplexExp::ZERO)); LANES];
    let (mut columns, mut offsets) = (Columns::default(), [[0.0; LANES]; 2]);
    let mut least_gain = [0.0; LANES];
    let (mut busy, mut troubled, mut stopped) = (0u32, 0u32, (1u32 << LANES) - 1);
    loop {
        while stopped != 0 {
            let lane = stopped.trailing_zeros() as usize;
            stopped &= stopped - 1;
            let (index, pixel) = &mut pixels[lane];
            let held = (busy >> lane & 1 == 1).then(|| {
                pixel.delta = ComplexExp::new([columns.delta[0][lane], columns.delta[1][lane]], 0);
                pixel.gain = FloatExp::new(columns.gain[lane], pixel.gain.exponent);
                troubled >> lane & 1 == 1
            });
            busy = busy & !(1 << lane) | u32::from(queue.make_ready(index, pixel, held)) << lane;
            [columns.delta[0][lane], columns.delta[1][lane]] = pixel.delta.to_f64();
            [offsets[0][lane], offsets[1][lane]] = pixel.offset.to_f64();
            columns.gain[lane] = pixel.gain.mantissa;
            least_gain[lane] = pow2((INSIDE_EXPONENT - pixel.gain.exponent).max(-GAIN_RANGE));
        }
        if busy == 0 || queue.job.progress.is_cancelled() {
            return;
        }

        let mut blocks = [deep.reference.block(1); LANES];
        for (block, (_, pixel)) in blocks.iter_mut().zip(&pixels) {
            *block = deep.reference.block(pixel.m);
        }
        troubled = glide(simd, &blocks, deep.reference.limit, &offsets, &mut columns) & busy;
        stopped = troubled;
        for lane in (0..LANES).filter(|lane| (busy & !troubled) >> lane & 1 == 1) {
            let pixel = &mut pixels[lane].1;
            pixel.m += BLOCK as u32;
            pixel.n += BLOCK as u32;
            let size = columns.delta[0][lane].abs().to_bits().max(columns.delta[1][lane].abs().to_bits());
            pixel.delta.exponent = (size >> 52) as i32 - 1023;
            let gain_in_range = (least_gain[lane]..pow2(GAIN_RANGE)).contains(&columns.gain[lane]);
            let way_is_clear = gain_in_range && pixel.n <= deep.iterations && can_glide(deep, pixel);
            stopped |= u32::from(!way_is_clear || deep.reference.blas.any(pixel)) << lane;
        }
    }
}

impl Queue<'_> {
    /// Brings a lane's pixel, or the next ones, to the start of a block that vectors may try.
    ///
    /// `held` is `None` for an empty lane, else whether its pixel's last try met trouble. Returns
    /// false when the run has no more pixels.
    #[inline(always)]
    fn make_ready(&mut self, index: &mut usize, pixel: &mut Pixel, mut held: Option<bool>) -> bool {
        loop {
            if held.is_none() {
                if self.taken == self.counts.len() {
                    *pixel = Pixel::new(ComplexExp::ZERO);
                    return false;
                }
                (*index, *pixel) =
                    (self.taken, Pixel::new(self.offsets.at(self.job.tile.position(self.first + self.taken))));
                self.taken += 1;
            }
            match self.clear_the_way(pixel, held.take() == Some(true)) {
                Continue(()) => return true,
                Break(count) => self.counts[*index] = count,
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
            must_walk = !can_glide(self.deep, pixel);
            if !must_walk {
                return Continue(());
            } else if self.job.progress.is_cancelled() {
                return Break(Count::INSIDE);
            }
        }
    }
}

/// Whether δ fits a double, and the reference goes on beyond the pixel's next block.
#[inline(always)]
fn can_glide(deep: &Deep, pixel: &Pixel) -> bool {
    pixel.delta.exponent >= PLAIN_EXPONENT && pixel.m + BLOCK as u32 <= deep.reference.last
}

/// Takes one block in every lane. Returns the lanes that met trouble, and leaves those as they were.
#[inline(always)]
fn glide<S: Simd>(
    simd: S,
    blocks: &[&[[f64; 2]; BLOCK]; LANES],
    limit: f64,
    offsets: &[[f64; LANES]; 2],
    columns: &mut Columns,
) -> u32 {
    let load = |column: &[f64; LANES], k: usize| f64x4::from_slice(simd, &column[4 * k..4 * k + 4]);
    let one = f64x4::splat(simd, 1.0);
    let (mut delta, mut product, mut slack, mut peak) =
        ([[one; 2]; VECTORS], [one; VECTORS], [one; VECTORS], [one * 0.0; VECTORS]);
    for (k, delta) in delta.iter_mut().enumerate() {
        *delta = [load(&columns.delta[0], k), load(&columns.delta[1], k)];
    }
    #[expect(clippy::needless_range_loop, reason = "the step indexes within every lane's block")]
    for step in 0..BLOCK {
        for k in 0..VECTORS {
            let [a, b, c, d] =
                [blocks[4 * k][step], blocks[4 * k + 1][step], blocks[4 * k + 2][step], blocks[4 * k + 3][step]];
            let (zx, zy) =
                (f64x4::load_array(simd, [a[0], b[0], c[0], d[0]]), f64x4::load_array(simd, [a[1], b[1], c[1], d[1]]));
            let [dx, dy] = delta[k];
            let (x, y) = (zx + dx, zy + dy);
            let norm = x * x + y * y;
            product[k] *= norm;
            peak[k] = peak[k].max(norm);
            slack[k] = slack[k].min(norm - (zx * zx + zy * zy) * GLITCH);
            let (sx, sy) = (zx + x, zy + y);
            delta[k] = [sx * dx - sy * dy + load(&offsets[0], k), sx * dy + sy * dx + load(&offsets[1], k)];
        }
    }
    let mut clear_lanes = 0;
    for k in 0..VECTORS {
        // A NaN from a point that needs a floatexp reaches the product, and fails its test.
        let clear = product[k].simd_ge(pow2(-800))
            & product[k].simd_le(pow2(800))
            & peak[k].simd_le(limit)
            & slack[k].simd_ge(0.0)
            & delta[k][0].abs().max(delta[k][1].abs()).simd_ge(pow2(PLAIN_EXPONENT));
        let gain = load(&columns.gain, k) * product[k] * pow2(2 * BLOCK as i32);
        let [dx, dy] = &mut columns.delta;
        for (column, new) in [(dx, delta[k][0]), (dy, delta[k][1]), (&mut columns.gain, gain)] {
            clear.select(new, load(column, k)).store_slice(&mut column[4 * k..4 * k + 4]);
        }
        clear_lanes |= (clear.to_bitmask() as u32) << (4 * k);
    }
    !clear_lanes
}
