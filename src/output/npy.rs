//! NumPy's `.npy`, version 1.0: a header, then the values row by row.

use std::io::{self, Write};

use crate::engine::{Field, Values};
use crate::scene::{Engine, Scene};

pub fn header(scene: &Scene) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let [width, height] = scene.size;
    let (kind, pair) = if scene.engine == Engine::Round { ("<f8", ", 2") } else { ("<i4", "") };
    let description = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({height}, {width}{pair}), }}");
    let before = MAGIC.len() + 2;
    let length = (before + description.len() + 1).next_multiple_of(ALIGNMENT) - before;
    [MAGIC, &(length as u16).to_le_bytes(), format!("{description:0$}\n", length - 1).as_bytes()].concat()
}

/// Writes the top left `size` of the field.
pub fn write_rows(file: &mut impl Write, field: &Field, size: [u32; 2]) -> io::Result<()> {
    (0..size[1] as usize).try_for_each(|row| {
        let first = row * field.width as usize;
        let row = first..first + size[0] as usize;
        let bytes = match &field.values {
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
