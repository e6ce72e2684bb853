//! Fractint's two ways to write a palette: a `.map` file, and the packed `colors=` of a `.par` entry.

use std::path::Path;

use super::bands::COLORS;
use super::library::{bare_name, file_in, folder_of};
use crate::error::{Result, bad_input, quoted};
use crate::import::fields::{hex_color, on_line};
use crate::import::{name_the_file, text};
use crate::scene::{Palette, Rgb};

/// Colours by index, and what was changed in reading them.
pub struct Map {
    pub colors: Vec<Rgb>,
    pub notes: Vec<String>,
}

/// Lines of `R G B`; anything after the three is a comment. Iterated Dynamics reads 256 of them, and takes
/// each value mod 256; published maps rely on both.
pub fn read_map(text: &str) -> Result<Map> {
    let mut lines = text::filled_lines(text).filter(|(_, line)| !line.starts_with([';', '#']));
    let (mut colors, mut wrapped) = (Vec::new(), Vec::new());
    for (number, line) in lines.by_ref().take(COLORS) {
        let values = map_values(line).map_err(on_line(number))?;
        wrapped.extend(values.iter().filter(|&&value| u8::try_from(value).is_err()).map(|&value| (number, value)));
        colors.push(Rgb(values.map(|value| value.rem_euclid(256) as u8)));
    }
    if colors.is_empty() {
        return Err(bad_input!("there is no colour here; a map has lines of red, green and blue from 0 to 255"));
    }
    let wrap = wrapped.first().map(|(number, value)| {
        let others =
            if wrapped.len() > 1 { format!(" (and {} more likewise)", wrapped.len() - 1) } else { String::new() };
        format!(
            "line {number}: {value} is read as {}{others}: Iterated Dynamics takes values mod 256",
            value.rem_euclid(256)
        )
    });
    let cut = lines.next().map(|(number, _)| {
        let remedy = "a longer palette can be a .txt file of CSS colours";
        format!("line {number}: the rest is left out, as Iterated Dynamics reads {COLORS} colours; {remedy}")
    });
    Ok(Map { colors, notes: wrap.into_iter().chain(cut).collect() })
}

fn map_values(line: &str) -> Result<[i32; 3]> {
    let mut words = line.split([' ', '\t', ',', ';', '#']).filter(|word| !word.is_empty());
    let mut next = || {
        let word = words.next().ok_or_else(|| bad_input!("expected three numbers: red, green and blue"))?;
        word.parse().map_err(|_| bad_input!("expected a colour value from 0 to 255, not {}", quoted(word)))
    };
    Ok([next()?, next()?, next()?])
}

/// The map that a `.par` file names. Only that file's own folder is searched, in either case as on DOS.
pub fn map_beside(par: &Path, name: &str) -> Result<Map> {
    let name = bare_name(name);
    let name = if name.to_ascii_lowercase().ends_with(".map") { name.into() } else { format!("{name}.map") };
    let path = file_in(folder_of(par), &name)
        .ok_or_else(|| bad_input!("{} is not beside this file; copy it there", quoted(&name)))?;
    let mut map = text::read(&path).and_then(|text| read_map(&text)).map_err(|error| error.within(path.display()))?;
    name_the_file(&path, &mut map.notes);
    Ok(map)
}

/// Colours one after another; `<n>` puts n blended colours between its neighbours.
pub fn unpack(packed: &str) -> Result<Vec<Rgb>> {
    let mut colors: Vec<[u32; 3]> = Vec::new();
    let mut rest = packed;
    while !rest.is_empty() {
        let mut blended = 0;
        if let Some(run) = rest.strip_prefix('<') {
            let run = run.split_once('>').and_then(|(count, after)| Some((count.parse::<u16>().ok()?, after)));
            (blended, rest) = run
                .filter(|_| !colors.is_empty())
                .ok_or_else(|| bad_input!("expected a count such as <12> between two colours at {}", quoted(rest)))?;
        }
        if colors.len() + usize::from(blended) >= Palette::MAX_STOPS {
            return Err(bad_input!("a palette may have at most {} colours; shorten the runs", Palette::MAX_STOPS));
        }
        let ((to, after), steps) = (first_color(rest)?, u32::from(blended) + 1);
        let from = colors.last().copied().unwrap_or(to);
        colors.extend((1..=steps).map(|step| [0, 1, 2].map(|i| (from[i] * (steps - step) + to[i] * step) / steps)));
        rest = after;
    }
    Ok(colors.into_iter().map(|color| Rgb(color.map(|channel| channel as u8))).collect())
}

/// A colour and the text after it: three characters of six bits each, or `#rrggbb` as Iterated Dynamics writes.
fn first_color(text: &str) -> Result<([u32; 3], &str)> {
    let malformed = |wanted: &str| bad_input!("expected {wanted} at {}; it may be cut short", quoted(text));
    if let Some(hex) = text.strip_prefix('#') {
        let color = hex.get(..6).and_then(hex_color).ok_or_else(|| malformed("a # and six hexadecimal digits"))?;
        return Ok((color.0.map(u32::from), &hex[6..]));
    }
    match text.as_bytes().first_chunk().map(|characters| characters.map(six_bits)) {
        Some([Some(red), Some(green), Some(blue)]) => Ok(([red, green, blue], &text[3..])),
        _ => Err(malformed("three of 0-9, A-Z and _ to z")),
    }
}

/// The character's value, widened so that 63 becomes 255.
fn six_bits(character: u8) -> Option<u32> {
    let value = u32::from(match character {
        b'0'..=b'9' => character - b'0',
        b'A'..=b'Z' => character - b'A' + 10,
        b'_'..=b'z' => character - b'_' + 36,
        _ => return None,
    });
    Some(value << 2 | value >> 4)
}
