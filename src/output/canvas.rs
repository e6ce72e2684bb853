//! A small picture in memory, with just enough drawing for labelled sheets.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont, point};

use super::{PendingFile, png};
use crate::color::{to_linear, to_srgb};
use crate::error::Result;
use crate::scene::Scene;

/// sRGB
pub type Color = [u8; 3];

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the built-in font is valid"));

#[derive(Clone)]
pub struct Canvas {
    pub size: [u32; 2],
    pixels: Vec<Color>,
}

impl Canvas {
    pub fn new(size: [u32; 2], color: Color) -> Self {
        Self { size, pixels: vec![color; size[0] as usize * size[1] as usize] }
    }

    pub fn from_pixels(size: [u32; 2], pixels: Vec<Color>) -> Self {
        Self { size, pixels }
    }

    fn from_fn(size: [u32; 2], color: impl Fn(u32, u32) -> Color) -> Self {
        Self { size, pixels: (0..size[0] * size[1]).map(|index| color(index % size[0], index / size[0])).collect() }
    }

    pub fn pixels(&self) -> &[Color] {
        &self.pixels
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [Color]> {
        self.pixels.chunks_mut(self.size[0] as usize)
    }

    fn at(&self, x: u32, y: u32) -> Color {
        self.pixels[(y.min(self.size[1] - 1) * self.size[0] + x.min(self.size[0] - 1)) as usize]
    }

    pub fn enlarged(&self, factor: u32) -> Self {
        Self::from_fn(self.size.map(|side| side * factor), |x, y| self.at(x / factor, y / factor))
    }

    /// Averages squares of pixels in linear light.
    pub fn shrunk(&self, factor: u32) -> Self {
        let linear: Vec<f32> = (0..=u8::MAX).map(|byte| to_linear(f32::from(byte) / 255.0)).collect();
        Self::from_fn(self.size.map(|side| side.div_ceil(factor)), |x, y| {
            let [columns, rows] =
                [(x, 0), (y, 1)].map(|(place, axis)| place * factor..self.size[axis].min((place + 1) * factor));
            let square = rows.clone().flat_map(|y| columns.clone().map(move |x| self.at(x, y)));
            let count = (rows.len() * columns.len()) as f32;
            [0, 1, 2].map(|channel| {
                (to_srgb(square.clone().map(|color| linear[usize::from(color[channel])]).sum::<f32>() / count) * 255.0)
                    .round() as u8
            })
        })
    }

    /// Mixes `color` into a pixel, if the canvas has it.
    fn blend(&mut self, [x, y]: [i32; 2], color: Color, coverage: f32) {
        if (0..self.size[0] as i32).contains(&x) && (0..self.size[1] as i32).contains(&y) {
            let pixel = &mut self.pixels[y as usize * self.size[0] as usize + x as usize];
            let mix = |old: u8, new: u8| {
                (f32::from(old) + coverage.clamp(0.0, 1.0) * (f32::from(new) - f32::from(old))).round() as u8
            };
            *pixel = [0, 1, 2].map(|channel| mix(pixel[channel], color[channel]));
        }
    }

    pub fn paste(&mut self, [left, top]: [u32; 2], picture: &Self) {
        for (index, &color) in (0..).zip(&picture.pixels) {
            self.blend([(left + index % picture.size[0]) as i32, (top + index / picture.size[0]) as i32], color, 1.0);
        }
    }

    /// A line with round ends.
    pub fn line(&mut self, from: [f32; 2], to: [f32; 2], width: f32, color: Color) {
        let along = [to[0] - from[0], to[1] - from[1]];
        let [columns, rows] =
            [0, 1].map(|axis| (from[axis].min(to[axis]) - width) as i32..=(from[axis].max(to[axis]) + width) as i32);
        for (x, y) in rows.flat_map(|y| columns.clone().map(move |x| (x, y))) {
            let offset = [x as f32 - from[0], y as f32 - from[1]];
            let share = ((offset[0] * along[0] + offset[1] * along[1])
                / (along[0].powi(2) + along[1].powi(2)).max(1e-6))
            .clamp(0.0, 1.0);
            let distance = (offset[0] - share * along[0]).hypot(offset[1] - share * along[1]);
            self.blend([x, y], color, width / 2.0 + 0.5 - distance);
        }
    }

    pub fn text_width(height: f32, text: &str) -> f32 {
        let font = FONT.as_scaled(height);
        text.chars().map(|character| font.h_advance(font.glyph_id(character))).sum()
    }

    /// Writes one line with its top left corner at `corner`, and gives the column where it ends.
    pub fn write(&mut self, corner: [u32; 2], height: f32, color: Color, text: &str) -> u32 {
        let font = FONT.as_scaled(height);
        let mut pen = point(corner[0] as f32, corner[1] as f32 + font.ascent().round());
        for id in text.chars().map(|character| font.glyph_id(character)) {
            if let Some(outline) = font.outline_glyph(id.with_scale_and_position(height, pen)) {
                let origin = outline.px_bounds().min;
                // The font is light, and reads better a little bolder.
                outline.draw(|x, y, coverage| {
                    self.blend([origin.x as i32 + x as i32, origin.y as i32 + y as i32], color, 1.4 * coverage)
                });
            }
            pen.x += font.h_advance(id);
        }
        pen.x as u32
    }

    /// Writes a PNG that opens again as `scene`.
    pub fn save(&self, mut file: PendingFile, scene: &Scene) -> Result<()> {
        png::write_whole(&mut file, scene, self.size, self.pixels.as_flattened())?;
        PendingFile::commit_all(vec![file])
    }
}
