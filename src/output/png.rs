//! PNG, with the scene inside. Segments of rows are coloured and compressed in parallel, and joined
//! into one zlib stream. Their height depends on the scene alone, so the bytes never vary.

use std::io;

use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

use super::{PendingFile, Source};
use crate::color::{Depth, Painter};
use crate::engine::Field;
use crate::error::{Error, Result};
use crate::import::SCENE_KEYWORD;
use crate::scene::Scene;

pub fn segment_rows(scene: &Scene) -> u32 {
    const SAMPLES: u32 = 1 << 15;
    (SAMPLES / (scene.size[0] * scene.samples.pow(2))).max(1)
}

pub fn write(file: &mut PendingFile, Source { scene, painter, strips }: Source, depth: Depth) -> Result<()> {
    const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
    const EMPTY_FINAL_BLOCK: [u8; 2] = [0x03, 0x00];
    let path = file.path().to_owned();
    let failed = |error| failure(&path, error);
    let mut writer = begin(file, scene, scene.size, depth).map_err(failed)?;

    let (mut pending, mut checksum) = (ZLIB_HEADER.to_vec(), 1);
    for strip in strips {
        let (strip, rows) = (strip?, segment_rows(scene));
        let encode = |number: u32| {
            let rows = number * rows..strip.rows.min((number + 1) * rows);
            Segment::compress(&filtered_rows(painter, &strip.samples, rows, scene.size[0], depth))
        };
        let segments: io::Result<Vec<Segment>> =
            (0..strip.rows.div_ceil(rows)).into_par_iter().with_max_len(1).map(encode).collect();
        for segment in segments.map_err(Error::writing(&path))? {
            checksum = adler32_combine(checksum, segment.checksum, segment.length);
            pending.extend(segment.compressed);
        }
        // Chunks of a fixed size, since strips differ between back ends.
        let (chunks, rest) = pending.as_chunks::<{ 1 << 18 }>();
        chunks.iter().try_for_each(|chunk| writer.write_chunk(png::chunk::IDAT, chunk)).map_err(failed)?;
        pending.drain(..pending.len() - rest.len());
    }
    pending.extend(EMPTY_FINAL_BLOCK.into_iter().chain(checksum.to_be_bytes()));
    writer.write_chunk(png::chunk::IDAT, &pending).map_err(failed)?;
    writer.finish().map_err(failed)
}

/// Writes a picture that is in memory whole.
pub fn write_whole(file: &mut PendingFile, scene: &Scene, size: [u32; 2], bytes: &[u8]) -> Result<()> {
    let path = file.path().to_owned();
    let written = begin(file, scene, size, Depth::Eight).and_then(|mut writer| {
        writer.write_image_data(bytes)?;
        writer.finish()
    });
    written.map_err(|error| failure(&path, error))
}

fn begin<'a>(
    file: &'a mut PendingFile,
    scene: &Scene,
    size: [u32; 2],
    depth: Depth,
) -> Result<png::Writer<&'a mut PendingFile>, png::EncodingError> {
    let mut encoder = png::Encoder::new(file, size[0], size[1]);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if depth == Depth::Eight { png::BitDepth::Eight } else { png::BitDepth::Sixteen });
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.add_itxt_chunk(SCENE_KEYWORD.into(), scene.to_toml())?;
    encoder.write_header()
}

fn failure(path: &std::path::Path, error: png::EncodingError) -> Error {
    Error::writing(path)(if let png::EncodingError::IoError(error) = error { error } else { error.into() })
}

/// Each row behind its filter's number. The first cannot look up, since another segment has that row.
fn filtered_rows(painter: &Painter, field: &Field, rows: std::ops::Range<u32>, width: u32, depth: Depth) -> Vec<u8> {
    const FROM_LEFT: u8 = 1;
    const FROM_ABOVE: u8 = 2;
    let (pixel, length) = (depth.pixel_bytes(), width as usize * depth.pixel_bytes());
    let mut filtered = Vec::with_capacity(rows.len() * (length + 1));
    let (mut bytes, mut above) = (vec![0; length], vec![0; length]);
    for row in rows.clone() {
        painter.paint_bytes(field, row, depth, &mut bytes);
        if row == rows.start {
            above[pixel..].copy_from_slice(&bytes[..length - pixel]);
        }
        filtered.push(if row == rows.start { FROM_LEFT } else { FROM_ABOVE });
        filtered.extend(bytes.iter().zip(&above).map(|(byte, guess)| byte.wrapping_sub(*guess)));
        std::mem::swap(&mut bytes, &mut above);
    }
    filtered
}

struct Segment {
    /// Deflate blocks that end on a byte, none of them final.
    compressed: Vec<u8>,
    checksum: u32,
    length: u64,
}

impl Segment {
    fn compress(bytes: &[u8]) -> io::Result<Self> {
        // Filtered fractals have runs and little else that repeats, so searching for matches is waste.
        let mut deflate = Deflate::new_with_config(DeflateConfig {
            level: 1,
            window_bits: -15,
            strategy: Strategy::Rle,
            ..DeflateConfig::default()
        });
        let mut compressed = vec![0; zlib_rs::compress_bound(bytes.len()) + 16];
        deflate
            .compress(bytes, &mut compressed, DeflateFlush::SyncFlush)
            .map_err(|error| io::Error::other(error.as_str()))?;
        compressed.truncate(deflate.total_out() as usize);
        Ok(Self { compressed, checksum: adler32(1, bytes), length: bytes.len() as u64 })
    }
}
