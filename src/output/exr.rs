//! OpenEXR: colour in linear light, and beside it the raw value at each pixel's centre.

use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::{BlockDescription, header::Header};
use exr::prelude::{Compression, Vec2};

use super::{PendingFile, Source};
use crate::color::Painter;
use crate::engine::Values;
use crate::error::{Error, Result};
use crate::render::Strip;
use crate::scene::{Engine, Scene};

pub fn write(file: &mut PendingFile, Source { scene, painter, strips }: Source) -> Result<()> {
    let (path, width) = (file.path().to_owned(), scene.size[0] as usize);
    let mut interruption = None;
    let written = exr::block::write(file, [header(scene)].into_iter().collect(), true, |meta, chunks| {
        let (mut compressor, mut y) = (chunks.sequential_blocks_compressor(&meta), 0);
        for strip in strips {
            let strip = strip.map_err(|error| {
                interruption = Some(error);
                exr::error::Error::Aborted
            })?;
            for row in 0..strip.rows {
                let index =
                    BlockIndex { layer: 0, pixel_position: Vec2(0, y), pixel_size: Vec2(width, 1), level: Vec2(0, 0) };
                compressor.compress_block(y, UncompressedBlock { index, data: line(painter, &strip, row, width) })?;
                y += 1;
            }
        }
        Ok(())
    });
    written.map_err(|error| interruption.unwrap_or_else(|| Error::writing(&path)(std::io::Error::other(error))))
}

fn header(scene: &Scene) -> Header {
    use SampleType::{F32, U32};
    // The format keeps channels in the order of their names.
    let raw = if scene.engine == Engine::Round {
        [("value.im", F32), ("value.re", F32)]
    } else {
        [("count", U32), ("fraction", F32)]
    };
    let channels = [("B", F32), ("G", F32), ("R", F32)]
        .into_iter()
        .chain(raw)
        .map(|(name, kind)| ChannelDescription::new(name, kind, true));
    let mut header =
        Header::new("roundoff".into(), (scene.size[0] as usize, scene.size[1] as usize), channels.collect())
            .with_encoding(Compression::ZIP1, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
    if let Some(text) = Text::new_or_none(scene.to_toml()) {
        header.own_attributes.other.insert("roundoffScene".into(), AttributeValue::Text(text));
    }
    header
}

/// One row, a channel after another.
fn line(painter: &Painter, strip: &Strip, row: u32, width: usize) -> Vec<u8> {
    let colors = painter.paint_linear(&strip.samples, row);
    let mut words: Vec<u32> =
        [2, 1, 0].into_iter().flat_map(|channel| colors.iter().map(move |color| color[channel].to_bits())).collect();
    let first = row as usize * strip.centers().width as usize;
    match &strip.centers().values {
        Values::Counts(counts) => {
            words.extend(counts[first..][..width].iter().map(|count| count.steps));
            words.extend(counts[first..][..width].iter().map(|count| count.fraction.to_bits()));
        }
        Values::Pairs(pairs) => {
            words.extend(
                [1, 0]
                    .into_iter()
                    .flat_map(|part| pairs[first..][..width].iter().map(move |pair| (pair[part] as f32).to_bits())),
            );
        }
    }
    bytemuck::cast_slice(&words).to_vec()
}
