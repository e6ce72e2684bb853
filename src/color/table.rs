//! A palette as a closed loop of colours, looked up by position: 1 is once round.

use colorgrad::{BlendMode, CatmullRomGradient, Color, Gradient, GradientBuilder, LinearGradient};

use super::linear::{self, Linear, low_bits, to_linear};
use crate::scene::{Palette, Rgb, Stop};

pub struct ColorTable {
    /// sRGB, with a spare byte so that an entry is one load.
    pub bytes: Box<[[u8; 4]; Self::LEN]>,
    pub linear: Box<[Linear; Self::LEN]>,
}

impl ColorTable {
    pub const LEN: usize = 4096;

    pub fn new(palette: &Palette) -> Self {
        let stops = cycle(palette);
        // Three laps, so that the middle one blends into its neighbours at both ends.
        let places = positions(&stops);
        let domain: Vec<f32> =
            [-1.0, 0.0, 1.0].iter().flat_map(|lap| places.iter().map(move |place| place + lap)).collect();
        let lap = stops.iter().map(|stop| Color::from_rgba8(stop.color.0[0], stop.color.0[1], stop.color.0[2], 255));
        let colors: Vec<Color> = lap.cycle().take(domain.len()).collect();
        let mut builder = GradientBuilder::new();
        builder.colors(&colors).domain(&domain).mode(BlendMode::Oklab);
        // A spline leaves no bright lines at the stops, but would overshoot a user's hard edges.
        let gradient = match palette {
            Palette::BuiltIn(_) => builder.build::<CatmullRomGradient>().map(Gradient::boxed),
            Palette::Stops(_) => builder.build::<LinearGradient>().map(Gradient::boxed),
        };
        let at = |position| gradient.as_ref().map_or_else(|_| colors[0], |gradient| gradient.at(position).clamp());
        let samples: Vec<Color> = (0..Self::LEN).map(|index| at(index as f32 / Self::LEN as f32)).collect();
        Self {
            bytes: Box::new(std::array::from_fn(|index| samples[index].to_rgba8())),
            linear: Box::new(std::array::from_fn(|index| samples[index].to_array().map(to_linear))),
        }
    }

    /// The entry nearest to a position from 0 to 1.
    #[inline(always)]
    pub fn index(position: f32) -> usize {
        low_bits(position * Self::LEN as f32) as usize % Self::LEN
    }

    /// The colour at each position, which need not be wrapped. It blends neighbouring entries, for 16-bit and
    /// averaged pictures.
    #[inline(always)]
    pub fn blend(&self, positions: &[f32], colors: &mut [Linear]) {
        const RUN: usize = 64;
        let (mut indices, mut shares) = ([0; RUN], [0.0; RUN]);
        for (positions, colors) in positions.chunks(RUN).zip(colors.chunks_mut(RUN)) {
            for ((index, share), position) in indices.iter_mut().zip(&mut shares).zip(positions) {
                let place = (position - position.floor()) * Self::LEN as f32;
                (*index, *share) = (low_bits(place.floor()), place - place.floor());
            }
            for ((color, &index), share) in colors.iter_mut().zip(&indices).zip(&shares) {
                let (from, to) =
                    (self.linear[index as usize % Self::LEN], self.linear[(index as usize + 1) % Self::LEN]);
                *color = linear::each(|channel| from[channel] + share * (to[channel] - from[channel]));
            }
        }
    }
}

/// A ramp goes there and back.
fn cycle(palette: &Palette) -> Vec<Stop> {
    let (mut stops, cyclic) = palette.stops();
    if !cyclic {
        let back = stops[1..stops.len() - 1].iter().rev().copied().collect::<Vec<_>>();
        stops.extend(back);
    }
    stops
}

/// Every colour of one lap, and its position from 0 to 1, in order.
pub fn placed_stops(palette: &Palette) -> Vec<(f32, Rgb)> {
    let (stops, wrapped) = (cycle(palette), |place: f32| if place > 1.0 { place - 1.0 } else { place });
    let mut placed: Vec<_> =
        positions(&stops).into_iter().map(wrapped).zip(stops.iter().map(|stop| stop.color)).collect();
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    placed
}

/// Each stop's position. Those without one are spread evenly between the ones that have.
fn positions(stops: &[Stop]) -> Vec<f32> {
    let given = |index: usize| stops[index].percent.map(|percent| percent as f32 / 100.0);
    let first = given(0).unwrap_or(0.0);
    let mut anchors = vec![(0, first)];
    anchors.extend((1..stops.len()).filter_map(|index| Some((index, given(index)?))));
    anchors.push((stops.len(), first + 1.0));
    let between = |pair: &[(usize, f32)]| {
        let ((from, start), (to, end)) = (pair[0], pair[1]);
        (0..to - from).map(move |step| start + (end - start) * step as f32 / (to - from) as f32)
    };
    anchors.windows(2).flat_map(between).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(stops: &[&str]) -> ColorTable {
        ColorTable::new(&Palette::from_stops(stops.iter().map(|stop| stop.parse().unwrap()).collect()).unwrap())
    }

    #[test]
    fn stops_stand_where_they_are_put() {
        let table = table(&["red", "lime", "blue 25%", "white 25%", "black 100%"]);
        let at = |position| table.bytes[ColorTable::index(position)];
        assert_eq!(at(0.125), [0, 255, 0, 255]);
        assert!(at(0.249)[0] < 30 && at(0.251)[0] > 250, "two stops in one place make an edge");
    }

    #[test]
    fn one_colour_fills_the_table() {
        assert!(table(&["#336699"]).bytes.iter().all(|&color| color == [0x33, 0x66, 0x99, 255]));
    }

    #[test]
    fn built_in_palettes_close_without_a_seam() {
        for name in Palette::names() {
            let bytes = ColorTable::new(&Palette::named(name).unwrap()).bytes;
            let jump = |index: usize| {
                (0..3)
                    .map(|channel| bytes[index][channel].abs_diff(bytes[(index + 1) % ColorTable::LEN][channel]))
                    .max()
            };
            assert!((0..ColorTable::LEN).all(|index| jump(index) <= Some(4)), "{name}");
        }
    }
}
