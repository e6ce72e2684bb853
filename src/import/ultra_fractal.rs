//! Ultra Fractal's `.ugr`: many gradients a file, each a cycle of 400 positions.
//!
//! `rotation=` is not applied: readers disagree on its sign, and it only shifts where the cycle starts.

use super::fields::Field;
use super::{LoadedPalette, blocks};
use crate::error::{Result, quoted};
use crate::scene::{Palette, Rgb, Stop};

const POSITIONS: i32 = 400;

pub fn read(text: &str, entry: Option<&str>) -> Result<LoadedPalette> {
    let blocks = blocks::split(text)?;
    let (block, choice) = blocks::choose(&blocks, entry)?;
    let palette = gradient(block).map_err(|error| {
        blocks::with_choice(error.within(format!("entry {}", quoted(&block.name))), choice.as_ref())
    })?;
    Ok(LoadedPalette { warnings: Vec::from_iter(choice), ..palette.into() })
}

pub fn gradient(block: &blocks::Block) -> Result<Palette> {
    let mut placed = Vec::new();
    let (mut in_gradient, mut index) = (true, None);
    for field in &block.fields()?.0 {
        if field.key.ends_with(':') {
            in_gradient = field.is("gradient:");
        } else if in_gradient && field.is("index") {
            index = Some(integer(field)?.rem_euclid(POSITIONS));
        } else if in_gradient && field.is("color") {
            let index = index.take().ok_or_else(|| field.error("this has no position; put an index= before it"))?;
            let [red, green, blue, _] = integer(field)?.to_le_bytes();
            placed.push((index, Rgb([red, green, blue])));
        }
    }
    placed.sort_by_key(|&(index, _)| index);
    let percent = |index: i32| Some(f64::from(index) * 100.0 / f64::from(POSITIONS));
    Palette::from_stops(placed.into_iter().map(|(index, color)| Stop { color, percent: percent(index) }).collect())
}

fn integer(field: &Field) -> Result<i32> {
    field
        .value
        .parse()
        .map_err(|_| field.error(format!("expected a 32-bit whole number, not {}", quoted(&field.value))))
}
