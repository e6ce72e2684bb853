//! From a still's samples to a frame's pixels, in linear light.
//!
//! A pixel is the mean over its own square, with each sample's colour filling that sample's cell. A pixel that
//! is smaller than a cell takes a square as large as one, which is bilinear interpolation.

use fearless_simd::{Level, dispatch};

use super::still::Still;
use crate::color::{Linear, Painter, linear};
use crate::engine::{Field, Grid, Placement, Tile};

pub struct Resampler<'a> {
    field: &'a Field,
    painter: Painter,
    filter: Filter,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    /// From the frame's pixels to the still's samples.
    placement: Placement,
    /// Of a pixel's square, in samples across and down.
    sides: [f64; 2],
    /// How many samples it may touch.
    taps: [usize; 2],
    /// The weight of the whole still.
    weight: f32,
}

impl<'a> Resampler<'a> {
    /// `painter` is that of the frame, whose `pixels` these are. Counts above `limit` are inside.
    pub fn new(still: &'a Still, pixels: &Grid, painter: &Painter, limit: u32, weight: f32) -> Self {
        let placement = Placement::between(pixels, &still.grid);
        Self { field: &still.field, painter: painter.placed(&placement, limit), filter: Filter::new(placement, weight) }
    }

    /// Adds the still's share to the `colors` of a band of pixels.
    pub fn add(&self, band: Tile, colors: &mut [Linear]) {
        /// A turned band is taken in blocks of so many samples across, or its window would be far larger than it.
        const TURNED_BLOCK: f64 = 64.0;
        let (filter, samples) = (&self.filter, self.field.size().map(|side| side - self.painter.apron()));
        if filter.is_upright() {
            let window = filter.window(band, samples);
            let mut add_line = filter.upright(window, band, colors);
            return self.painter.paint_lines(self.field, window, 1.0, &mut add_line);
        }
        let (columns, mut painted) = ((TURNED_BLOCK / filter.sides[0]).ceil() as u32, Vec::new());
        for left in (0..band.width).step_by(columns as usize) {
            let block = Tile { left: left.into(), width: columns.min(band.width - left), ..band };
            let window = filter.window(block, samples);
            painted.clear();
            self.painter.paint_lines(self.field, window, 1.0, &mut |line| painted.extend_from_slice(line));
            filter.add(
                window,
                &painted,
                block,
                colors.chunks_mut(band.width as usize).map(|row| &mut row[left as usize..]),
            );
        }
    }
}

impl Filter {
    pub fn new(placement: Placement, weight: f32) -> Self {
        let [across, down] = placement.axes;
        let sides = [0, 1].map(|side| libm::hypot(across[side], down[side]).max(1.0));
        Self { placement, sides, taps: sides.map(|side| side.ceil() as usize + 1), weight }
    }

    /// Whether a pixel's column decides the samples' columns, and its row their rows.
    pub fn is_upright(&self) -> bool {
        self.placement.axes[0][1].abs().max(self.placement.axes[1][0].abs()) < 1e-10
    }

    #[inline(always)]
    fn center(&self, column: i64, row: i64) -> [f64; 2] {
        self.placement.apply([column as f64 + 0.5, row as f64 + 0.5])
    }

    /// The samples that a block's pixels need, out of so many.
    pub fn window(&self, block: Tile, samples: [u32; 2]) -> Tile {
        let centers = [0, block.len() - 1].map(|index| block.position(index).map(|whole| whole as f64 + 0.5));
        let [least, most] = self.placement.bounds(centers);
        let [(left, width), (top, height)] = [0, 1].map(|side| {
            let taps = self.taps[side] as i64;
            let first =
                |at: f64| ((at - self.sides[side] / 2.0).floor() as i64).clamp(0, i64::from(samples[side]) - taps);
            (first(least[side]), (first(most[side]) + taps - first(least[side])) as u32)
        });
        Tile { left, top, width, height }
    }

    /// Along one side of the window: the first sample under a pixel's square, and where in it the square begins.
    #[inline(always)]
    fn start(&self, window: Tile, side: usize, center: f64) -> (usize, f32) {
        let Tile { left, top, width, height } = window;
        let edge = (center - self.sides[side] / 2.0 - [left, top][side] as f64) as f32;
        let first = (edge as usize).min([width, height][side] as usize - self.taps[side]);
        (first, edge - first as f32)
    }

    /// The share of a square's side that lies on sample `tap`, counted from the one in which it begins at `offset`.
    #[inline(always)]
    fn share(&self, side: usize, offset: f32, tap: usize) -> f32 {
        let (length, tap) = (self.sides[side] as f32, tap as i32 as f32);
        ((offset + length - tap).clamp(0.0, 1.0) - (offset - tap).clamp(0.0, 1.0)) * (1.0 / length)
    }

    /// The definition, for any placement: adds the `painted` samples of a window to the `rows` of a block.
    pub fn add<'a>(&self, window: Tile, painted: &[Linear], block: Tile, rows: impl Iterator<Item = &'a mut [Linear]>) {
        let (stride, mut across) = (window.width as usize, vec![0.0; self.taps[0]]);
        dispatch!(Level::new(), _ => for (row, colors) in (block.top..).zip(rows) {
            for (column, color) in (block.left..block.left + i64::from(block.width)).zip(colors) {
                let [x, y] = self.center(column, row);
                let ((left, x), (top, y)) = (self.start(window, 0, x), self.start(window, 1, y));
                across.iter_mut().enumerate().for_each(|(tap, share)| *share = self.share(0, x, tap));
                for tap in 0..self.taps[1] {
                    let line = weighted(&across, &painted[(top + tap) * stride + left..]);
                    *color = linear::add_scaled(*color, self.weight * self.share(1, y, tap), line);
                }
            }
        });
    }

    /// The same for an upright placement, a side at a time. What it returns takes the window's lines from the top,
    /// so that each is used while it is in the first-level cache.
    pub fn upright(&self, window: Tile, block: Tile, colors: &mut [Linear]) -> impl FnMut(&[Linear]) {
        let (mut firsts, mut shares) = (Vec::new(), Vec::new());
        for column in block.left..block.left + i64::from(block.width) {
            let (first, offset) = self.start(window, 0, self.center(column, block.top)[0]);
            firsts.push(first);
            shares.extend((0..self.taps[0]).map(|tap| self.share(0, offset, tap)));
        }
        let start_of = |row: i64| self.start(window, 1, self.center(block.left, row)[1]);
        let tops: Vec<_> = (block.top..block.top + i64::from(block.height)).map(start_of).collect();
        let (mut across, mut number) = (vec![[0.0; 4]; block.width as usize], 0usize);
        move |line| {
            dispatch!(Level::new(), _ => {
                // A known number of taps unrolls.
                match self.taps[0] {
                    2 => along(line, &firsts, shares.chunks_exact(2), &mut across),
                    3 => along(line, &firsts, shares.chunks_exact(3), &mut across),
                    taps => along(line, &firsts, shares.chunks_exact(taps), &mut across),
                }
                for (&(top, offset), row) in tops.iter().zip(colors.chunks_mut(across.len())) {
                    let Some(tap) = number.checked_sub(top).filter(|&tap| tap < self.taps[1]) else { continue };
                    let share = self.weight * self.share(1, offset, tap);
                    if share != 0.0 {
                        let terms = row.as_flattened_mut().iter_mut().zip(across.as_flattened());
                        terms.for_each(|(sum, channel)| *sum += share * channel);
                    }
                }
            });
            number += 1;
        }
    }
}

#[inline(always)]
fn along(line: &[Linear], firsts: &[usize], shares: std::slice::ChunksExact<f32>, colors: &mut [Linear]) {
    for ((color, &first), shares) in colors.iter_mut().zip(firsts).zip(shares) {
        *color = weighted(shares, &line[first..]);
    }
}

#[inline(always)]
fn weighted(shares: &[f32], colors: &[Linear]) -> Linear {
    let terms = shares.iter().zip(&colors[..shares.len()]).skip(1);
    terms.fold(linear::scaled(shares[0], colors[0]), |sum, (&share, &color)| linear::add_scaled(sum, share, color))
}
