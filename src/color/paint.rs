//! Colours rows of pixels from a field's samples. Twin of `shaders/color.wgsl`.

use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Level, dispatch, f32x4, prelude::*};

use super::linear::{self, Linear};
use super::position::{LAPS, LOW_BITS};
use super::{ColorTable, Fit, to_linear, to_srgb};
use crate::engine::{Channel, Count, Field, Placement, Tile};
use crate::formula::Side;
use crate::scene::{ColorSource, Engine, Scene};

/// Bits a channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Depth {
    #[default]
    Eight,
    Sixteen,
}

impl Depth {
    pub fn pixel_bytes(self) -> usize {
        if self == Self::Eight { 3 } else { 6 }
    }
}

/// A scene's colours, fitted and with its constants worked out.
///
/// Shading looks at each sample's right and lower neighbours, so a field for it needs one more
/// column and row than the picture has: see [`Painter::apron`].
#[derive(Clone)]
pub struct Painter {
    pub table: Arc<ColorTable>,
    pub inside: [u8; 3],
    /// For the inside's colouring, where that is not `table`.
    pub inside_table: Option<Arc<ColorTable>>,
    /// Its gains are multiplied by the scene's density.
    pub fit: Fit,
    pub offset: f32,
    /// Under a straight fit, how far each 4096 steps of a count go round the palette, in 2⁻³² of [`LAPS`].
    /// An `f32` that held a high count's whole position would have no bits left for its fraction.
    pub stride: u32,
    /// 1 to use the fractions of counts, 0 not to.
    pub smoothness: f32,
    pub source: ColorSource,
    pub samples: u32,
    /// How many samples a pixel is wide.
    fineness: f32,
    /// A count above this is taken for the inside.
    pub(super) limit: u32,
    apron: u32,
    pub distance: f32,
    pub light: f32,
    /// Towards the light, in columns and rows.
    pub light_direction: [f32; 2],
    /// Turns a step in palette position between samples into a slope, whatever the picture's size.
    pub relief: f32,
    /// Whether a field's roots, if it has any, pick the colour. The count then only darkens it.
    pub by_roots: bool,
    /// Where on the palette the roots' colours begin, and how much of it they take.
    pub root_range: [f32; 2],
    /// For a round orbit that has stopped, how far the palette turns each time its count doubles.
    pub laps_a_doubling: f32,
}

impl Painter {
    pub fn new(scene: &Scene, fit: Fit) -> Self {
        let table = |palette| Arc::new(ColorTable::new(palette));
        Self::with_tables(scene, fit, table(&scene.color.palette), scene.color.inside_palette.as_ref().map(table))
    }

    /// For a scene with the same palettes, whose tables are slow to make.
    pub fn refitted(&self, scene: &Scene, fit: Fit) -> Self {
        Self::with_tables(scene, fit, self.table.clone(), self.inside_table.clone())
    }

    fn with_tables(scene: &Scene, mut fit: Fit, table: Arc<ColorTable>, inside_table: Option<Arc<ColorTable>>) -> Self {
        let coloring = &scene.color;
        fit.sides.iter_mut().chain([&mut fit.own]).for_each(|curve| curve.gain *= coloring.density);
        let [cos, sin] = coloring.light_angle.unit_vector();
        let laps_a_step = if fit.own.logarithmic { 0.0 } else { fit.own.gain / fit.own.knee };
        Self {
            table,
            inside: coloring.inside.0,
            fit,
            inside_table,
            offset: coloring.offset.rem_euclid(1.0) as f32,
            stride: ((f64::from(1 << LOW_BITS) * laps_a_step / LAPS).rem_euclid(1.0) * 2f64.powi(32)).round() as u64
                as u32,
            smoothness: f32::from(coloring.smooth),
            source: coloring.source,
            samples: scene.samples,
            fineness: scene.samples as f32,
            limit: u32::MAX,
            apron: Self::apron_of(scene),
            distance: if scene.engine == Engine::Escape { coloring.distance as f32 } else { 0.0 },
            light: coloring.light as f32,
            light_direction: [cos as f32, -sin as f32],
            relief: 0.5 * (scene.size[1] * scene.samples) as f32,
            by_roots: coloring.roots.unwrap_or_else(|| scene.has_basins()),
            // Most palettes begin and end near black, and a ramp comes back in its second half.
            root_range: if coloring.palette.stops().1 { [0.165, 0.87] } else { [0.1, 0.4] },
            laps_a_doubling: 0.25 * coloring.density as f32,
        }
    }

    /// For a field that was computed for another view, in which `placement` puts this picture's pixels. Light
    /// and outlines look as they would on the picture's own samples, and counts above `limit` are inside.
    pub fn placed(&self, placement: &Placement, limit: u32) -> Self {
        let [x, y] = placement.direction(self.light_direction.map(f64::from));
        let (length, fineness) = ((x * x + y * y).sqrt(), placement.scale() as f32);
        Self {
            light_direction: [x, y].map(|part| (part / length) as f32),
            limit,
            ..self.resampled(self.samples, fineness)
        }
    }

    /// For a field with `samples` along one side of each pixel that is painted, and `fineness` along one of the picture's.
    pub fn resampled(&self, samples: u32, fineness: f32) -> Self {
        Self { samples, relief: self.relief / self.fineness * fineness, fineness, ..self.clone() }
    }

    /// The extra columns and rows, 0 or 1, that a field needs on its right and below.
    pub fn apron(&self) -> u32 {
        self.apron
    }

    /// The same before there is a fit, on which it does not depend.
    pub fn apron_of(scene: &Scene) -> u32 {
        u32::from(scene.color.light > 0.0 || (scene.color.distance > 0.0 && scene.engine == Engine::Escape))
    }

    /// Pixel row `row` of the field as sRGB; 16-bit channels have their high byte first.
    pub fn paint_bytes(&self, field: &Field, row: u32, depth: Depth, bytes: &mut [u8]) {
        if depth == Depth::Sixteen {
            let channels =
                self.paint_linear(field, row).into_iter().flat_map(|[red, green, blue, _]| [red, green, blue]);
            let levels = channels.map(|channel| (to_srgb(channel) * 65535.0 + 0.5) as u16);
            bytes.as_chunks_mut().0.iter_mut().zip(levels).for_each(|(bytes, level)| *bytes = level.to_be_bytes());
        } else if self.samples > 1 || self.apron() > 0 || self.roots(field).is_some() || is_mixed(field) {
            linear::to_bytes(&self.paint_linear(field, row), bytes);
        } else {
            dispatch!(Level::new(), _ => self.paint_unblended(field, row, bytes));
        }
    }

    #[inline(always)]
    fn paint_unblended(&self, field: &Field, row: u32, bytes: &mut [u8]) {
        let width = field.width as usize;
        let mut positions = self.positions(field, row as usize * width..(row as usize + 1) * width);
        positions.iter_mut().for_each(|position| *position -= position.floor());
        for (pixel, position) in bytes.as_chunks_mut().0.iter_mut().zip(positions) {
            let [red, green, blue, _] = self.table.bytes[ColorTable::index(position)];
            *pixel = if position.is_nan() { self.inside } else { [red, green, blue] };
        }
    }

    /// Pixel row `row` of the field in linear light.
    pub fn paint_linear(&self, field: &Field, row: u32) -> Vec<Linear> {
        let (width, side) = (field.width - self.apron(), self.samples as usize);
        let tile = Tile { left: 0, top: (row * self.samples).into(), width, height: self.samples };
        let mut pixels = vec![[0.0; 4]; width as usize / side];
        self.paint_lines(field, tile, 1.0 / (side * side) as f32, &mut |line| {
            for (pixel, samples) in pixels.iter_mut().zip(line.chunks_exact(side)) {
                samples.iter().for_each(|&sample| *pixel = linear::add_scaled(*pixel, 1.0, sample));
            }
        });
        pixels
    }

    /// Gives `take` the colours of each line of a tile's samples, times `weight`. The field must hold its apron too.
    pub fn paint_lines(&self, field: &Field, tile: Tile, weight: f32, take: &mut dyn FnMut(&[Linear])) {
        dispatch!(Level::new(), simd => self.in_passes(simd, field, tile, weight, take));
    }

    /// Each effect is a pass of its own over the line, so that it becomes vector code.
    #[inline(always)]
    fn in_passes<S: Simd>(&self, simd: S, field: &Field, tile: Tile, weight: f32, take: &mut dyn FnMut(&[Linear])) {
        let (stride, width) = (field.width as usize, tile.width as usize);
        let (mut colors, mut below) = (vec![[0.0; 4]; width], None);
        for row in tile.top as usize..tile.top as usize + tile.height as usize {
            let first = row * stride + tile.left as usize;
            let with_apron = |first: usize| first..first + width + self.apron as usize;
            let positions = match below.take() {
                Some(positions) => positions,
                None => self.positions(field, with_apron(first)),
            };
            self.look_up(field, first..first + width, &positions[..width], &mut colors);
            if self.light > 0.0 {
                self.light_up(
                    simd,
                    &positions,
                    below.insert(self.positions(field, with_apron(first + stride))),
                    &mut colors,
                );
            }
            if let Some(counts) = field.counts().filter(|_| self.distance > 0.0) {
                for ((color, position), index) in colors.iter_mut().zip(&positions).zip(first..) {
                    if !position.is_nan() {
                        let shade = self.outline(counts[index], [counts[index + 1], counts[index + stride]]);
                        *color = linear::scaled(shade, *color);
                    }
                }
            }
            if let Some(shades) = field.extra(Channel::Shade) {
                let shaded = colors.iter_mut().zip(&shades[first..]);
                shaded.for_each(|(color, shade)| *color = linear::scaled(weight * shade, *color));
            } else if weight != 1.0 {
                colors.iter_mut().for_each(|color| *color = linear::scaled(weight, *color));
            }
            take(&colors);
        }
    }

    /// The colours of a line's samples before any shading.
    #[inline(always)]
    fn look_up(&self, field: &Field, line: Range<usize>, positions: &[f32], colors: &mut [Linear]) {
        if let Some([re, im]) = self.roots(field) {
            let [places, shades] = self.basins([&re[line.clone()], &im[line.clone()]], positions);
            for ((color, place), shade) in colors.iter_mut().zip(places).zip(shades) {
                *color = linear::scaled(shade, self.table.linear[ColorTable::index(place)]);
            }
        } else {
            self.table.blend(positions, colors);
        }
        if !positions.iter().fold(false, |any, position| any | position.is_nan()) {
            return;
        }
        let [red, green, blue] = self.inside.map(|byte| to_linear(f32::from(byte) / 255.0));
        let mut inside = vec![[red, green, blue, 0.0]; colors.len()];
        if let Some(values) = field.extra(Channel::Inside) {
            let table = self.inside_table.as_ref().unwrap_or(&self.table);
            table.blend(&self.colored(Side::Inside, &values[line]), &mut inside);
        }
        for ((color, inside), _) in colors.iter_mut().zip(inside).zip(positions).filter(|(_, at)| at.is_nan()) {
            *color = inside;
        }
    }

    /// Treats palette position as height.
    #[inline(always)]
    fn light_up<S: Simd>(&self, simd: S, positions: &[f32], below: &[f32], colors: &mut [Linear]) {
        let slope = |rise: f32| (rise - (rise / LAPS as f32).round_ties_even() * LAPS as f32) * self.relief;
        let (mut scales, mut sheens) = (vec![0.0; colors.len()], vec![0.0; colors.len()]);
        let heights = positions.iter().zip(&positions[1..]).zip(below);
        for ((scale, sheen), ((own, right), below)) in scales.iter_mut().zip(&mut sheens).zip(heights) {
            let [across, down] = [slope(right - own), slope(below - own)];
            let facing = -(across * self.light_direction[0] + down * self.light_direction[1])
                / (1.0 + across * across + down * down).sqrt();
            let amount = if facing.is_nan() { 0.0 } else { self.light * facing };
            // The side that faces the light gets brighter, with a sheen of white.
            (*scale, *sheen) = (1.0 + 0.9 * amount, 0.2 * amount.max(0.0) * amount);
        }
        for ((color, scale), sheen) in colors.iter_mut().zip(scales).zip(sheens) {
            (f32x4::from_slice(simd, color) * scale + sheen).min(1.0).store_slice(color);
        }
    }

    /// The distance to the set is 1 / (ln 2 · |gradient of the smooth count|), in any format.
    #[inline(always)]
    fn outline(&self, count: Count, [right, below]: [Count; 2]) -> f32 {
        let rise = |other: Count| {
            let other = if other.steps > self.limit { Count::INSIDE } else { other };
            (other.steps as i32 - count.steps as i32) as f32 + (other.fraction - count.fraction)
        };
        let steepness = (rise(right).powi(2) + rise(below).powi(2)).sqrt() * self.fineness;
        1.0 - self.distance + self.distance / (1.0 + 0.5 * steepness)
    }
}

/// Whether a sample's colour may be other than one entry of the table, or the inside's.
fn is_mixed(field: &Field) -> bool {
    field.extra(Channel::Inside).or(field.extra(Channel::Shade)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Values;
    use crate::testing::scene;

    fn colors(preset: &str, settings: &str, values: Values) -> Vec<Linear> {
        let (scene, field) = (scene(preset, &format!("image.samples=1 {settings}")), Field::new(33, values));
        Painter::new(&scene, Fit::given(&scene).unwrap()).paint_linear(&field, 0)
    }

    fn assert_alike(found: &[Linear], expected: &[Linear]) {
        let gaps = found.as_flattened().iter().zip(expected.as_flattened()).map(|(a, b)| (a - b).abs());
        assert!(gaps.fold(0.0, f32::max) < 0.02, "{found:?}\n{expected:?}");
        assert_ne!(expected[0], expected[1]);
    }

    #[test]
    fn a_whole_number_of_periods_changes_no_colour_however_high_the_count() {
        for (period, light) in [(8, 0.0), (7, 0.0), (1000, 0.7)] {
            let settings = format!("color.period={period} color.light={light} image.size=32x32");
            let from = |first: u32| {
                let count =
                    |index: u32| Count { steps: first + index % 33 / 4, fraction: (index % 33 % 4) as f32 / 4.0 };
                colors("mandelbrot", &settings, Values::Counts((0..66).map(count).collect()))
            };
            // Each run crosses from one stride to the next.
            for high in [4092, (1 << 25) - 4, 31_416_316] {
                assert_alike(&from(high), &from(high % period + period));
            }
        }
    }

    #[test]
    fn nor_however_large_a_round_value() {
        let from = |first: f64| {
            let pairs = (0..33).map(|index| [first + f64::from(index) / 32.0, 0.0]);
            colors("round-31", "color.period=1 color.source=real color.light=0", Values::Pairs(pairs.collect()))
        };
        assert_alike(&from(1e9), &from(0.0));
    }
}
