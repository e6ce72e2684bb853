//! Colours rows of pixels from a field's samples. Twin of `shaders/color.wgsl`.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};

use super::{ColorTable, Curve, Fit, fit, to_linear, to_srgb};
use crate::engine::{Channel, Count, Field, Values};
use crate::formula::Side;
use crate::number::log2;
use crate::scene::{ColorSource, Engine, Scene};

/// Positions on the palette are kept up to a multiple of so many laps. It is far more than lies
/// between two neighbours in a picture that is not noise, so lighting can still tell their difference.
const LAPS: f64 = 16.0;
/// The bits of a count that a straight fit takes through `f32`.
const LOW_BITS: u32 = 12;

/// So far from its origin, a colouring's value is held, so that its position stays finite.
const MAX_KNEES: f32 = 1e18;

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
pub struct Painter {
    pub table: ColorTable,
    pub inside: [u8; 3],
    /// For the inside's colouring, where that is not `table`.
    pub inside_table: Option<ColorTable>,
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
    pub fn new(scene: &Scene, mut fit: Fit) -> Self {
        let coloring = &scene.color;
        fit.sides.iter_mut().chain([&mut fit.own]).for_each(|curve| curve.gain *= coloring.density);
        let [cos, sin] = coloring.light_angle.unit_vector();
        let laps_a_step = if fit.own.logarithmic { 0.0 } else { fit.own.gain / fit.own.knee };
        Self {
            table: ColorTable::new(&coloring.palette),
            inside: coloring.inside.0,
            fit,
            inside_table: coloring.inside_palette.as_ref().map(ColorTable::new),
            offset: coloring.offset.rem_euclid(1.0) as f32,
            stride: ((f64::from(1 << LOW_BITS) * laps_a_step / LAPS).rem_euclid(1.0) * 2f64.powi(32)).round() as u64
                as u32,
            smoothness: f32::from(coloring.smooth),
            source: coloring.source,
            samples: scene.samples,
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
        static TO_BYTE: LazyLock<Vec<u8>> = LazyLock::new(|| {
            (0..=u16::MAX).map(|level| (to_srgb(f32::from(level) / 65535.0) * 255.0 + 0.5) as u8).collect()
        });
        if depth == Depth::Sixteen {
            let channels = self.paint_linear(field, row).into_flattened();
            let levels = channels.into_iter().map(|channel| (to_srgb(channel) * 65535.0 + 0.5) as u16);
            bytes.as_chunks_mut().0.iter_mut().zip(levels).for_each(|(bytes, level)| *bytes = level.to_be_bytes());
        } else if self.samples > 1 || self.apron() > 0 || self.roots(field).is_some() || is_mixed(field) {
            let (channels, to_byte) = (self.paint_linear(field, row).into_flattened(), &*TO_BYTE);
            bytes
                .iter_mut()
                .zip(channels)
                .for_each(|(byte, channel)| *byte = to_byte[usize::from((channel * 65535.0 + 0.5) as u16)]);
        } else {
            dispatch!(Level::new(), _ => self.paint_unblended(field, row, bytes));
        }
    }

    #[inline(always)]
    fn paint_unblended(&self, field: &Field, row: u32, bytes: &mut [u8]) {
        let mut positions = self.positions(field, row);
        positions.iter_mut().for_each(|position| *position -= position.floor());
        for (pixel, position) in bytes.as_chunks_mut().0.iter_mut().zip(positions) {
            let [red, green, blue, _] = self.table.bytes[ColorTable::index(position)];
            *pixel = if position.is_nan() { self.inside } else { [red, green, blue] };
        }
    }

    /// Pixel row `row` of the field in linear light.
    pub fn paint_linear(&self, field: &Field, row: u32) -> Vec<[f32; 3]> {
        let mut pixels = vec![[0.0; 3]; ((field.width - self.apron()) / self.samples) as usize];
        for line in row * self.samples..(row + 1) * self.samples {
            dispatch!(Level::new(), _ => self.add_line(field, line, &mut pixels));
        }
        pixels
    }

    #[inline(always)]
    fn add_line(&self, field: &Field, line: u32, pixels: &mut [[f32; 3]]) {
        let (samples, width) = (self.samples as usize, field.width as usize);
        let (inside, weight) =
            (self.inside.map(|byte| to_linear(f32::from(byte) / 255.0)), 1.0 / (samples * samples) as f32);
        let positions = self.positions(field, line);
        let below = if self.light > 0.0 { self.positions(field, line + 1) } else { Vec::new() };
        let counts = field.counts().filter(|_| self.distance > 0.0).map(|counts| &counts[line as usize * width..]);
        let of_line = |channel| field.extra(channel).map(|values| &values[line as usize * width..][..width]);
        let (inside_table, shades) = (self.inside_table.as_ref().unwrap_or(&self.table), of_line(Channel::Shade));
        let inside_positions = of_line(Channel::Inside).map(|values| self.colored(Side::Inside, values));
        let basins = self.roots(field).map(
            #[inline(always)]
            |roots| self.basins(roots.map(|part| &part[line as usize * width..]), &positions),
        );
        for (number, pixel) in pixels.iter_mut().enumerate() {
            for column in number * samples..(number + 1) * samples {
                let position = positions[column];
                let mut color = match &basins {
                    _ if position.is_nan() => match &inside_positions {
                        None => inside,
                        Some(positions) => inside_table.linear_at(positions[column] - positions[column].floor()),
                    },
                    None => self.table.linear_at(position - position.floor()),
                    Some([places, shades]) => {
                        let [red, green, blue] = self.table.linear[ColorTable::index(places[column])];
                        [red * shades[column], green * shades[column], blue * shades[column]]
                    }
                };
                if self.light > 0.0 {
                    color = self.lit(color, [positions[column + 1] - position, below[column] - position]);
                }
                if let Some(counts) = counts.filter(|_| !position.is_nan()) {
                    let shade = self.outline(counts[column], [counts[column + 1], counts[column + width]]);
                    color = [color[0] * shade, color[1] * shade, color[2] * shade];
                }
                let weight = shades.map_or(weight, |shades| weight * shades[column]);
                (0..3).for_each(|channel| pixel[channel] += weight * color[channel]);
            }
        }
    }

    /// Each sample's position on the palette, not yet wrapped; NaN for the inside colour.
    #[inline(always)]
    fn positions(&self, field: &Field, line: u32) -> Vec<f32> {
        let (Curve { origin, knee, logarithmic, levels, .. }, gain) = (&self.fit.own, self.fit.own.gain as f32);
        let (origin, logarithmic) = (*origin, *logarithmic);
        // Equalising is a pass of its own, since a loop that might do it would not become vector code.
        let [first_gain, first_offset] = if levels.is_some() { [1.0, 0.0] } else { [gain, self.offset] };
        let equalize = |positions: &mut [f32]| {
            if let Some(levels) = levels {
                positions.iter_mut().for_each(|position| *position = levels.apply(*position) * gain + self.offset);
            }
        };
        let line = line as usize * field.width as usize..(line as usize + 1) * field.width as usize;
        let mut positions = vec![0.0; line.len()];
        match &field.values {
            Values::Pairs(pairs) => {
                for (position, &pair) in positions.iter_mut().zip(&pairs[line.clone()]) {
                    *position = self.fitted(pair) * first_gain + first_offset;
                }
                equalize(&mut positions);
                let counts = field.extra(Channel::Count).map_or(&[][..], |counts| &counts[line]);
                for (position, &count) in positions.iter_mut().zip(counts).filter(|(_, count)| **count > 0.0) {
                    *position = log2(count) * self.laps_a_doubling + self.offset;
                }
            }
            Values::Counts(counts) if let Some(values) = field.extra(Channel::Outside) => {
                positions = self.colored(Side::Outside, &values[line.clone()]);
                for (position, count) in positions.iter_mut().zip(&counts[line]) {
                    *position = if count.steps == 0 { f32::NAN } else { *position };
                }
            }
            Values::Counts(counts) => {
                // Deep views have huge counts in a narrow range, so the whole parts are subtracted first.
                let (whole, rest, per_knee) =
                    (origin as i32, (origin - f64::from(origin as i32)) as f32, (1.0 / knee) as f32);
                let low_bits = if logarithmic { u32::MAX } else { (1 << LOW_BITS) - 1 };
                for (position, count) in positions.iter_mut().zip(&counts[line]) {
                    let strides = (count.steps >> LOW_BITS).wrapping_mul(self.stride) as i32;
                    let offset = first_offset + strides as f32 * (LAPS as f32 / 2f32.powi(32));
                    let x = (((count.steps & low_bits) as i32).wrapping_sub(whole) as f32
                        + (self.smoothness * count.fraction - rest))
                        * per_knee;
                    let curved = if logarithmic { log2(1.0 + x.abs()).copysign(x) } else { x };
                    *position = if count.steps == 0 { f32::NAN } else { curved * first_gain + offset };
                }
                equalize(&mut positions);
            }
        }
        positions
    }

    /// The positions of a colouring's values.
    #[inline(always)]
    fn colored(&self, side: Side, values: &[f32]) -> Vec<f32> {
        let Curve { origin, knee, gain, start, logarithmic, levels } = &self.fit.sides[side as usize];
        let (origin, per_knee, gain) = (*origin as f32, (1.0 / knee) as f32, *gain as f32);
        let mut positions = vec![0.0; values.len()];
        for (position, value) in positions.iter_mut().zip(values) {
            let x = ((value - origin) * per_knee).clamp(-MAX_KNEES, MAX_KNEES);
            *position = if *logarithmic { log2(1.0 + x.abs()).copysign(x) } else { x };
        }
        if let Some(levels) = levels {
            positions.iter_mut().for_each(|position| *position = levels.apply(*position));
        }
        positions.iter_mut().for_each(|position| *position = *position * gain + (self.offset + *start as f32));
        positions
    }

    fn roots<'a>(&self, field: &'a Field) -> Option<[&'a [f32]; 2]> {
        Some([field.extra(Channel::RootRe)?, field.extra(Channel::RootIm)?])
            .filter(|_| self.by_roots && field.extra(Channel::Outside).is_none())
    }

    /// For each sample, the place on the palette of its root, and how bright its count leaves that.
    #[inline(always)]
    fn basins(&self, [re, im]: [&[f32]; 2], positions: &[f32]) -> [Vec<f32>; 2] {
        let (mut places, mut shades) = (vec![0.0; positions.len()], vec![0.0; positions.len()]);
        for ((place, shade), ((&x, &y), &position)) in
            places.iter_mut().zip(&mut shades).zip(re.iter().zip(im).zip(positions))
        {
            // It grows with the angle, and is quicker. Near zero the angle is noise.
            let (size, slowness) = (x.abs() + y.abs(), position - self.offset);
            let quarters = if size < 0.03 {
                0.0
            } else if x < 0.0 {
                2.0 - y / size
            } else {
                y / size
            };
            // Roots on one ray differ by their length.
            let turn = 0.25 * quarters + 0.38 * log2(1.0 + x * x + y * y) - 0.31;
            let slowness = if self.fit.own.logarithmic { slowness.max(0.0) } else { slowness - slowness.floor() };
            let position = self.offset + self.root_range[0] + self.root_range[1] * (turn - turn.floor());
            (*place, *shade) = (position - position.floor(), 1.0 / (1.0 + 14.0 * slowness * slowness * slowness));
        }
        [places, shades]
    }

    /// A round value in knees from the fit's origin, less any whole [`LAPS`], which `f32` has no bits for.
    #[inline(always)]
    pub fn fitted(&self, pair: [f64; 2]) -> f32 {
        let (knees, cycle) = (
            (fit::part(pair, self.source) - self.fit.own.origin) / self.fit.own.knee,
            LAPS / f64::from(self.fit.own.gain as f32),
        );
        (knees - (knees / cycle).trunc() * cycle) as f32
    }

    /// Treats palette position as height. `rise` is towards the next column and the next row.
    #[inline(always)]
    fn lit(&self, color: [f32; 3], rise: [f32; 2]) -> [f32; 3] {
        let slope = |rise: f32| (rise - (rise / LAPS as f32).round_ties_even() * LAPS as f32) * self.relief;
        let [across, down] = [slope(rise[0]), slope(rise[1])];
        let facing = -(across * self.light_direction[0] + down * self.light_direction[1])
            / (1.0 + across * across + down * down).sqrt();
        let amount = if facing.is_nan() { 0.0 } else { self.light * facing };
        // The side that faces the light gets brighter, with a sheen of white.
        let (scale, sheen) = (1.0 + 0.9 * amount, 0.2 * amount.max(0.0) * amount);
        [(color[0] * scale + sheen).min(1.0), (color[1] * scale + sheen).min(1.0), (color[2] * scale + sheen).min(1.0)]
    }

    /// The distance to the set is 1 / (ln 2 · |gradient of the smooth count|), in any format.
    #[inline(always)]
    fn outline(&self, count: Count, [right, below]: [Count; 2]) -> f32 {
        let rise = |other: Count| (other.steps as i32 - count.steps as i32) as f32 + (other.fraction - count.fraction);
        let steepness = (rise(right).powi(2) + rise(below).powi(2)).sqrt() * self.samples as f32;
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
    use crate::testing::scene;

    fn colors(preset: &str, settings: &str, values: Values) -> Vec<[f32; 3]> {
        let (scene, field) = (scene(preset, &format!("image.samples=1 {settings}")), Field::new(33, values));
        Painter::new(&scene, Fit::given(&scene).unwrap()).paint_linear(&field, 0)
    }

    fn assert_alike(found: &[[f32; 3]], expected: &[[f32; 3]]) {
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
