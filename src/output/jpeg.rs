//! JPEG. Its encoder wants the whole picture in memory, so its size has a limit.

use image::codecs::jpeg::{JpegEncoder, PixelDensity};
use rayon::prelude::*;

use super::{PendingFile, Picture};
use crate::color::Depth;
use crate::error::{Error, Result, bad_input};

const QUALITY: u8 = 95;
const MAX_SIDE: u32 = 65_500;
const MAX_PIXELS: u64 = 1 << 27;

pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
    if width.max(height) > MAX_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(bad_input!(
            "a JPEG may have {MAX_SIDE} pixels a side and {MAX_PIXELS} in all; write a .png, which has no such limit"
        ));
    }
    Ok(())
}

pub fn write(file: &mut PendingFile, Picture { scene, painter, strips }: Picture, dpi: Option<u16>) -> Result<()> {
    let [width, height] = scene.size;
    let mut bytes = vec![0; 3 * width as usize * height as usize];
    let mut rows = bytes.chunks_mut(3 * width as usize);
    for strip in strips {
        let strip = strip?;
        let rows: Vec<_> = (0..strip.rows).zip(rows.by_ref()).collect();
        rows.into_par_iter().for_each(|(row, bytes)| painter.paint_bytes(&strip.samples, row, Depth::Eight, bytes));
    }
    let mut encoder = JpegEncoder::new_with_quality(&mut *file, QUALITY);
    dpi.into_iter().for_each(|dpi| encoder.set_pixel_density(PixelDensity::dpi(dpi)));
    let encoded = encoder.encode(&bytes, width, height, image::ExtendedColorType::Rgb8);
    encoded.map_err(|error| Error::writing(file.path())(std::io::Error::other(error)))
}
