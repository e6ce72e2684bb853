//! OpenEXR: colour in linear light, and beside it the raw value at each pixel's centre.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::{BlockDescription, header::Header};
use exr::prelude::{Compression, Vec2};

use super::{PendingFile, Picture, scene_text};
use crate::color::Painter;
use crate::engine::{Channel, Values};
use crate::error::{Error, Result};
use crate::names::Named;
use crate::render::Strip;
use crate::scene::Scene;

/// Returns a note if some values did not fit.
pub fn write(file: &mut PendingFile, picture: Picture, raw: &[Channel]) -> Result<Option<String>> {
    let path = file.path().to_owned();
    let beyond = if file.is_stream() {
        // The table of rows comes first and is written last, which takes a file of our own.
        let mut whole = tempfile::tempfile().map_err(Error::writing(&path))?;
        let beyond = encode(BufWriter::new(&mut whole), &path, picture, raw)?;
        whole.rewind().and_then(|()| io::copy(&mut whole, file)).map_err(Error::writing(&path))?;
        beyond
    } else {
        encode(file, &path, picture, raw)?
    };
    Ok((beyond > 0).then(|| {
        format!(
            "{}: {beyond} pixels have a value beyond the range of f32, which OpenEXR holds as infinity or 0; --data keeps them",
            path.display()
        )
    }))
}

/// Returns how many pixels have a value that `f32` cannot hold.
fn encode(
    file: impl Write + Seek,
    path: &Path,
    Picture { scene, painter, strips }: Picture,
    raw: &[Channel],
) -> Result<usize> {
    let (width, mut interruption, mut beyond) = (scene.size[0] as usize, None, 0);
    let written = exr::block::write(file, [header(scene, raw)].into_iter().collect(), true, |meta, chunks| {
        let (mut compressor, mut y) = (chunks.sequential_blocks_compressor(&meta), 0);
        for strip in strips {
            let strip = strip.map_err(|error| {
                interruption = Some(error);
                exr::error::Error::Aborted
            })?;
            for row in 0..strip.rows {
                let index =
                    BlockIndex { layer: 0, pixel_position: Vec2(0, y), pixel_size: Vec2(width, 1), level: Vec2(0, 0) };
                compressor
                    .compress_block(y, UncompressedBlock { index, data: line(painter, &strip, row, width, raw) })?;
                if let Values::Pairs(pairs) = &strip.centers().values {
                    let pairs = &pairs[row as usize * strip.centers().width as usize..][..width];
                    beyond += pairs.iter().filter(|pair| pair.iter().any(|&part| is_beyond_f32(part))).count();
                }
                y += 1;
            }
        }
        Ok(())
    });
    written.map_err(|error| interruption.unwrap_or_else(|| Error::writing(path)(io::Error::other(error))))?;
    Ok(beyond)
}

fn is_beyond_f32(value: f64) -> bool {
    let narrow = value as f32;
    (value.is_finite() && narrow.is_infinite()) || (value != 0.0 && narrow == 0.0)
}

fn header(scene: &Scene, raw: &[Channel]) -> Header {
    use SampleType::{F32, U32};
    // The flag is pLinear: light is not linear to the eye.
    let channels =
        ["B", "G", "R"].map(|name| ChannelDescription::new(name, F32, false)).into_iter().chain(raw.iter().map(
            |&channel| ChannelDescription::new(channel.name(), if channel == Channel::Count { U32 } else { F32 }, true),
        ));
    let mut header =
        Header::new("roundoff".into(), (scene.size[0] as usize, scene.size[1] as usize), channels.collect())
            .with_encoding(Compression::ZIP1, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
    let text = Text::from_slice_unchecked(scene_text(scene).as_bytes());
    header.own_attributes.other.insert("roundoffScene".into(), AttributeValue::Text(text));
    header
}

/// One row, a channel after another.
fn line(painter: &Painter, strip: &Strip, row: u32, width: usize, raw: &[Channel]) -> Vec<u8> {
    let colors = painter.paint_linear(&strip.samples, row);
    let mut words: Vec<u32> =
        [2, 1, 0].into_iter().flat_map(|channel| colors.iter().map(move |color| color[channel].to_bits())).collect();
    let first = row as usize * strip.centers().width as usize;
    for &channel in raw {
        let values = (first..first + width).filter_map(|index| strip.centers().at(channel, index));
        words.extend(
            values.map(|value| if channel == Channel::Count { value as u32 } else { (value as f32).to_bits() }),
        );
    }
    bytemuck::cast_slice(&words).to_vec()
}
