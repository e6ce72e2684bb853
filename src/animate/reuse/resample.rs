//! From a still's samples to a frame's pixels, in linear light.
//!
//! A pixel is the mean over its own square, with each sample's colour filling that sample's cell. A pixel that
//! is smaller than a cell takes a square as large as one, which is bilinear interpolation.

use fearless_simd::{Level, dispatch};

use super::still::Still;
use crate::color::{Linear, Painter, linear};
use crate::engine::{Field, Grid, Placement, Tile};

/// A square is so many samples wider than its pixel. The noise that it lets through then hardly depends on how it
/// meets the samples, which would show as moiré and flicker.
pub(super) const SPREAD: f64 = 0.25;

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
    /// How many samples along either side it may touch.
    taps: usize,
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
        let sides = [0, 1].map(|side| (libm::hypot(across[side], down[side]) + SPREAD).max(1.0));
        Self { placement, sides, taps: sides[0].max(sides[1]).ceil() as usize + 1, weight }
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
            let taps = self.taps as i64;
            let first =
                |at: f64| ((at - self.sides[side] / 2.0).floor() as i64).clamp(0, i64::from(samples[side]) - taps);
            (first(least[side]), (first(most[side]) + taps - first(least[side])) as u32)
        });
        Tile { left, top, width, height }
    }

    /// Adds the `painted` samples of a window to the `rows` of a block, for any placement.
    pub fn add<'a>(&self, window: Tile, painted: &[Linear], block: Tile, rows: impl Iterator<Item = &'a mut [Linear]>) {
        let width = block.width as usize;
        let mut sides = [0, 1].map(|side| Taps::new(self, window, side, width));
        dispatch!(Level::new(), _ => for (row, colors) in (block.top..).zip(rows) {
            for (side, taps) in sides.iter_mut().enumerate() {
                taps.place(self.center(block.left, row)[side], self.placement.axes[0][side]);
            }
            let ([across, down], stride) = (&sides, window.width as usize);
            with_taps(self.taps, #[inline(always)] |taps| {
                for (pixel, color) in colors[..width].iter_mut().enumerate() {
                    let corner = down.first(pixel) * stride + across.first(pixel);
                    for tap in 0..taps {
                        let line = across.weighted(pixel, &painted[corner + tap * stride..][..taps]);
                        *color = linear::add_scaled(*color, self.weight * down.share(pixel, tap), line);
                    }
                }
            });
        });
    }

    /// The same for an upright placement, a side at a time. What it returns takes the window's lines from the top,
    /// so that each is used while it is in the first-level cache.
    pub fn upright(&self, window: Tile, block: Tile, colors: &mut [Linear]) -> impl FnMut(&[Linear]) {
        let [across, down] = [(0, block.width), (1, block.height)].map(|(side, pixels)| {
            let mut taps = Taps::new(self, window, side, pixels as usize);
            taps.place(self.center(block.left, block.top)[side], self.placement.axes[side][side]);
            taps
        });
        let (mut resampled, mut number) = (vec![[0.0; 4]; block.width as usize], 0usize);
        move |line| {
            dispatch!(Level::new(), _ => {
                with_taps(self.taps, #[inline(always)] |taps| {
                    for (pixel, color) in resampled.iter_mut().enumerate() {
                        *color = across.weighted(pixel, &line[across.first(pixel)..][..taps]);
                    }
                });
                for (row, colors) in colors.chunks_mut(resampled.len()).enumerate() {
                    if let Some(tap) = number.checked_sub(down.first(row)).filter(|&tap| tap < self.taps) {
                        let share = self.weight * down.share(row, tap);
                        let terms = colors.as_flattened_mut().iter_mut().zip(resampled.as_flattened());
                        terms.for_each(|(sum, channel)| *sum += share * channel);
                    }
                }
            });
            number += 1;
        }
    }
}

/// A loop over a known number of taps unrolls.
#[inline(always)]
fn with_taps(taps: usize, mut work: impl FnMut(usize)) {
    match taps {
        2 => work(2),
        3 => work(3),
        _ => work(taps),
    }
}

/// Along one side of a window: which samples lie under each of some pixels, and how much of the pixel is on each.
struct Taps {
    /// From a pixel's centre in the still to its edge in the window.
    to_edge: f64,
    /// Of a pixel, in samples.
    length: f32,
    /// The last sample from which there is room for all taps.
    last_first: f32,
    firsts: Vec<u32>,
    /// Where in its first sample each pixel begins.
    offsets: Vec<f32>,
    /// For the first tap of every pixel, then for the second, and so on.
    shares: Vec<f32>,
}

impl Taps {
    fn new(filter: &Filter, window: Tile, side: usize, pixels: usize) -> Self {
        Self {
            to_edge: -filter.sides[side] / 2.0 - [window.left, window.top][side] as f64,
            length: filter.sides[side] as f32,
            last_first: ([window.width, window.height][side] as usize - filter.taps) as f32,
            firsts: vec![0; pixels],
            offsets: vec![0.0; pixels],
            shares: vec![0.0; pixels * filter.taps],
        }
    }

    /// For pixels whose centres lie `step` apart.
    #[inline(always)]
    fn place(&mut self, first_center: f64, step: f64) {
        let (first_edge, last_first) = (first_center + self.to_edge, self.last_first);
        for (pixel, (first, offset)) in self.firsts.iter_mut().zip(&mut self.offsets).enumerate() {
            let edge = first_edge + f64::from(pixel as i32) * step;
            let whole = (edge.floor() as f32).max(0.0).min(last_first);
            (*first, *offset) = (linear::low_bits(whole), (edge - f64::from(whole)) as f32);
        }
        for (shares, tap) in self.shares.chunks_mut(self.offsets.len()).zip(0u8..) {
            for (share, offset) in shares.iter_mut().zip(&self.offsets) {
                let covered = |until: f32| (until - f32::from(tap)).clamp(0.0, 1.0);
                *share = (covered(offset + self.length) - covered(*offset)) / self.length;
            }
        }
    }

    #[inline(always)]
    fn first(&self, pixel: usize) -> usize {
        self.firsts[pixel] as usize
    }

    #[inline(always)]
    fn share(&self, pixel: usize, tap: usize) -> f32 {
        self.shares[tap * self.firsts.len() + pixel]
    }

    /// The mean of the `samples` under a pixel.
    #[inline(always)]
    fn weighted(&self, pixel: usize, samples: &[Linear]) -> Linear {
        let add = |sum, tap| linear::add_scaled(sum, self.share(pixel, tap), samples[tap]);
        (1..samples.len()).fold(linear::scaled(self.share(pixel, 0), samples[0]), add)
    }
}
