//! NumPy's `.npy`, version 1.0: a header, then the values row by row.

use std::io::{self, Write};

use crate::engine::{Channel, Field, Values};
use crate::scene::{Engine, Scene};

/// With `channels`, the array is structured: each pixel has a field of each one's name.
pub fn header(scene: &Scene, channels: Option<&[Channel]>) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let [width, height] = scene.size;
    let field = |channel: &Channel| format!("('{channel}', '{}')", kind_of(*channel));
    let (kind, pair) = match channels {
        Some(channels) => (format!("[{}]", channels.iter().map(field).collect::<Vec<_>>().join(", ")), ""),
        None if scene.engine == Engine::Round => ("'<f8'".into(), ", 2"),
        None => ("'<i4'".into(), ""),
    };
    let description = format!("{{'descr': {kind}, 'fortran_order': False, 'shape': ({height}, {width}{pair}), }}");
    let before = MAGIC.len() + 2;
    let length = (before + description.len() + 1).next_multiple_of(ALIGNMENT) - before;
    [MAGIC, &(length as u16).to_le_bytes(), format!("{description:0$}\n", length - 1).as_bytes()].concat()
}

fn kind_of(channel: Channel) -> &'static str {
    match channel {
        Channel::Count => "<i4",
        Channel::Fraction | Channel::RootRe | Channel::RootIm => "<f4",
        Channel::Inside | Channel::Outside | Channel::Shade => "<f4",
        Channel::ValueRe | Channel::ValueIm => "<f8",
    }
}

/// Writes the top left `size` of the field.
pub fn write_rows(
    file: &mut impl Write,
    field: &Field,
    size: [u32; 2],
    channels: Option<&[Channel]>,
) -> io::Result<()> {
    (0..size[1] as usize).try_for_each(|row| {
        let first = row * field.width as usize;
        let row = first..first + size[0] as usize;
        let bytes = match &field.values {
            _ if let Some(channels) = channels => {
                let mut bytes = Vec::new();
                for (index, &channel) in row.flat_map(|index| channels.iter().map(move |channel| (index, channel))) {
                    let value = field.at(channel, index).unwrap_or_default();
                    match kind_of(channel) {
                        "<i4" => bytes.extend((value as i32).to_le_bytes()),
                        "<f4" => bytes.extend((value as f32).to_le_bytes()),
                        _ => bytes.extend(value.to_le_bytes()),
                    }
                }
                bytes
            }
            Values::Counts(counts) => {
                counts[row].iter().map(|count| count.steps.to_le_bytes()).collect::<Vec<_>>().into_flattened()
            }
            Values::Pairs(pairs) => {
                pairs[row].as_flattened().iter().map(|part| part.to_le_bytes()).collect::<Vec<_>>().into_flattened()
            }
        };
        file.write_all(&bytes)
    })
}
