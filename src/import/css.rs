//! Palettes written as CSS colours, on the command line or in a text file.

use super::fields::on_line;
use super::text;
use crate::error::{Result, bad_input};
use crate::scene::{Palette, Scene, Stop, Value};

/// A built-in name or a list of colours, as the key `color.palette` takes them.
pub fn setting(text: &str) -> Result<Palette> {
    let mut scene = Scene::default();
    scene.set("color.palette", text)?;
    Ok(scene.color.palette)
}

/// Colours parted by line ends, commas, semicolons or spaces.
pub fn read(text: &str) -> Result<Palette> {
    let is_comment = |line: &str| line == "#" || ["# ", "//", ";"].iter().any(|mark| line.starts_with(mark));
    let mut stops = Vec::new();
    for (number, line) in text::filled_lines(text).filter(|(_, line)| !is_comment(line)) {
        for item in Value::text(line).items() {
            stops.extend(stops_in(item.as_str()?).map_err(on_line(number))?);
            if stops.len() > Palette::MAX_STOPS {
                return Err(bad_input!("line {number}: a palette may have at most {} colours", Palette::MAX_STOPS));
            }
        }
    }
    Palette::from_stops(stops)
}

/// One stop, which may have spaces in it, or else any number of one-word colours.
fn stops_in(item: &str) -> Result<Vec<Stop>> {
    item.parse().map(|stop| vec![stop]).or_else(|error| {
        // Bare digits would pass for hexadecimal, and turn the "255 128 100" of a .map into three colours.
        let words = item.split_whitespace().map(|word| word.parse().ok().filter(|_| word.parse::<u32>().is_err()));
        words.collect::<Option<_>>().ok_or(error)
    })
}
