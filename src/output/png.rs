//! PNG, with the scene inside. Segments of rows are coloured and compressed in parallel, and joined
//! into one zlib stream. Their height depends on the scene alone, so the bytes never vary.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use zlib_rs::adler32::adler32_combine;

use super::{PendingFile, Picture, scene_text};
use crate::color::Depth;
use crate::error::{Error, Result};
use crate::import::SCENE_KEYWORD;
use crate::scene::Scene;

const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
const EMPTY_FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

pub fn segment_rows(scene: &Scene) -> u32 {
    const SAMPLES: u32 = 1 << 15;
    (SAMPLES / (scene.size[0] * scene.samples.pow(2))).max(1)
}

pub fn write(
    file: &mut PendingFile,
    Picture { scene, painter, strips }: Picture,
    depth: Depth,
    dpi: Option<u16>,
) -> Result<()> {
    const METRES_AN_INCH: f64 = 0.0254;
    let mut stream = Stream::begin(file, scene, depth)?;
    if let Some(dpi) = dpi {
        let a_metre = ((f64::from(dpi) / METRES_AN_INCH).round() as u32).to_be_bytes();
        let chunk = [&a_metre[..], &a_metre, &[png::Unit::Meter as u8]].concat();
        stream.writer.write_chunk(png::chunk::pHYs, &chunk).map_err(|error| failure(&stream.path, error))?;
    }
    for strip in strips {
        let strip = strip?;
        stream.add(strip.rows, |row, bytes| painter.paint_bytes(&strip.samples, row, depth, bytes))?;
    }
    stream.finish()
}

/// Writes the scene's picture, of 8 bits a channel, from its bytes.
pub fn write_painted(mut file: PendingFile, scene: &Scene, pixels: &[u8]) -> Result<()> {
    let mut stream = Stream::begin(&mut file, scene, Depth::Eight)?;
    stream
        .add(scene.size[1], |row, bytes| bytes.copy_from_slice(&pixels[row as usize * bytes.len()..][..bytes.len()]))?;
    stream.finish()?;
    PendingFile::commit_all(vec![file])
}

struct Stream<'a> {
    writer: png::Writer<&'a mut PendingFile>,
    path: PathBuf,
    scene: &'a Scene,
    depth: Depth,
    /// Compressed, and not yet written.
    pending: Vec<u8>,
    checksum: u32,
}

impl<'a> Stream<'a> {
    fn begin(file: &'a mut PendingFile, scene: &'a Scene, depth: Depth) -> Result<Self> {
        let path = file.path().to_owned();
        let writer = begin(file, scene, scene.size, depth).map_err(|error| failure(&path, error))?;
        Ok(Self { writer, path, scene, depth, pending: ZLIB_HEADER.to_vec(), checksum: 1 })
    }

    /// `paint` gives the bytes of each of so many more rows, counted from 0.
    fn add(&mut self, count: u32, paint: impl Fn(u32, &mut [u8]) + Sync) -> Result<()> {
        let (rows, width, depth) = (segment_rows(self.scene), self.scene.size[0], self.depth);
        let encode = |number: u32| {
            Segment::compress(&filtered_rows(&paint, number * rows..count.min((number + 1) * rows), width, depth))
        };
        let segments: io::Result<Vec<Segment>> =
            (0..count.div_ceil(rows)).into_par_iter().with_max_len(1).map(encode).collect();
        for segment in segments.map_err(Error::writing(&self.path))? {
            self.checksum = adler32_combine(self.checksum, segment.checksum, segment.length);
            self.pending.extend(segment.compressed);
        }
        // Chunks of a fixed size, since strips differ between back ends.
        let (chunks, rest) = self.pending.as_chunks::<{ 1 << 18 }>();
        for chunk in chunks {
            self.writer.write_chunk(png::chunk::IDAT, chunk).map_err(|error| failure(&self.path, error))?;
        }
        self.pending.drain(..self.pending.len() - rest.len());
        Ok(())
    }

    fn finish(self) -> Result<()> {
        let Self { mut writer, mut pending, .. } = self;
        pending.extend(EMPTY_FINAL_BLOCK.into_iter().chain(self.checksum.to_be_bytes()));
        let written = writer.write_chunk(png::chunk::IDAT, &pending).and_then(|()| writer.finish());
        written.map_err(|error| failure(&self.path, error))
    }
}

/// Writes a sheet or a plot, whose size is not the scene's.
pub fn write_whole(file: &mut PendingFile, scene: &Scene, size: [u32; 2], bytes: &[u8]) -> Result<()> {
    let path = file.path().to_owned();
    let written = begin(file, scene, size, Depth::Eight).and_then(|mut writer| {
        writer.write_image_data(bytes)?;
        writer.finish()
    });
    written.map_err(|error| failure(&path, error))
}

/// Whether the file is a PNG that decodes to its end with every checksum right.
pub fn is_whole(path: &Path) -> bool {
    let decode = || -> Result<(), png::DecodingError> {
        let mut options = png::DecodeOptions::default();
        options.set_ignore_checksums(false);
        options.set_skip_ancillary_crc_failures(false);
        let mut reader = png::Decoder::new_with_options(io::BufReader::new(File::open(path)?), options).read_info()?;
        while reader.next_row()?.is_some() {}
        reader.finish()
    };
    // Opening a pipe can wait for ever.
    path.is_file() && decode().is_ok()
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
    encoder.add_itxt_chunk(SCENE_KEYWORD.into(), scene_text(scene))?;
    encoder.write_header()
}

fn failure(path: &Path, error: png::EncodingError) -> Error {
    Error::writing(path)(if let png::EncodingError::IoError(error) = error { error } else { error.into() })
}

/// Each row behind its filter's number. The first cannot look up, since another segment has that row.
fn filtered_rows(paint: impl Fn(u32, &mut [u8]), rows: std::ops::Range<u32>, width: u32, depth: Depth) -> Vec<u8> {
    const FROM_LEFT: u8 = 1;
    const FROM_ABOVE: u8 = 2;
    let (pixel, length) = (depth.pixel_bytes(), width as usize * depth.pixel_bytes());
    let mut filtered = Vec::with_capacity(rows.len() * (length + 1));
    let (mut bytes, mut above) = (vec![0; length], vec![0; length]);
    for row in rows.clone() {
        paint(row, &mut bytes);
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
    /// fdeflate is several times faster than any zlib, but writes only whole streams: a header, one
    /// final block and a checksum. So its block is cut out, and made fit to be followed by another.
    fn compress(bytes: &[u8]) -> io::Result<Self> {
        const FINAL_BLOCK_FLAG: u8 = 1;
        const EMPTY_STORED_BLOCK: [u8; 4] = [0, 0, 0xff, 0xff];
        let mut compressor = fdeflate::Compressor::new(Vec::with_capacity(bytes.len() / 2))?;
        compressor.write_data(bytes)?;
        let stream = compressor.finish()?;
        let Some(([_, _, first, block @ .., last], &checksum)) = stream.split_last_chunk() else {
            return Err(io::ErrorKind::InvalidData.into());
        };
        // A stored block begins with three zero bits. The padding serves, if there is that much.
        let padding: &[u8] = if last.leading_zeros() >= 3 { &[] } else { &[0] };
        let compressed = [&[first & !FINAL_BLOCK_FLAG], block, &[*last], padding, &EMPTY_STORED_BLOCK].concat();
        Ok(Self { compressed, checksum: u32::from_be_bytes(checksum), length: bytes.len() as u64 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_damaged_byte_and_no_cut_passes_for_whole() {
        let folder = tempfile::tempdir().unwrap();
        let (path, scene) = (folder.path().join("a.png"), crate::testing::scene("mandelbrot", "image.size=9x6"));
        crate::Renderer::new(crate::Backend::Cpu).save(&scene, &path).unwrap();
        let bytes = std::fs::read(&path).unwrap();
        let passes = |bytes: &[u8]| std::fs::write(&path, bytes).map(|()| is_whole(&path)).unwrap();
        assert!(passes(&bytes));
        for index in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[index] ^= 0x20;
            assert!(!passes(&damaged) && !passes(&bytes[..index]), "byte {index}");
        }
    }

    #[test]
    fn segments_join_into_one_stream_however_each_ends() {
        let parts: Vec<Vec<u8>> =
            (1..200u8).map(|length| (0..length).map(|index| index % 7 * (length % 5)).collect()).collect();
        let (mut stream, mut checksum) = (ZLIB_HEADER.to_vec(), 1);
        for segment in parts.iter().map(|part| Segment::compress(part).unwrap()) {
            checksum = adler32_combine(checksum, segment.checksum, segment.length);
            stream.extend(segment.compressed);
        }
        stream.extend(EMPTY_FINAL_BLOCK.into_iter().chain(checksum.to_be_bytes()));
        assert_eq!(fdeflate::decompress_to_vec(&stream).unwrap(), parts.concat());
    }
}
