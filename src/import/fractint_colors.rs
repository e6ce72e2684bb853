//! Fractint's two ways to write a palette: a `.map` file, and the packed `colors=` of a `.par` entry.

use std::path::Path;

use super::fields::{channel, on_line};
use super::text;
use crate::error::{Result, bad_input, quoted};
use crate::scene::{Palette, Rgb};

/// Lines of `R G B`; anything after the three is a comment.
pub fn read_map(text: &str) -> Result<Vec<Rgb>> {
    let lines = text::filled_lines(text).filter(|(_, line)| !line.starts_with([';', '#']));
    lines.map(|(number, line)| map_color(line).map_err(on_line(number))).collect()
}

fn map_color(line: &str) -> Result<Rgb> {
    let mut words = line.split([' ', '\t', ',', ';', '#']).filter(|word| !word.is_empty());
    let mut next = || channel(words.next().ok_or_else(|| bad_input!("expected three numbers: red, green and blue"))?);
    Ok(Rgb([next()?, next()?, next()?]))
}

/// The map that a `.par` file names. Only that file's own folder is searched, in either case as on DOS.
pub fn map_beside(par: &Path, name: &str) -> Result<Vec<Rgb>> {
    let name = name.rsplit(['/', '\\', ':']).next().unwrap_or(name);
    let name = if name.to_ascii_lowercase().ends_with(".map") { name.into() } else { format!("{name}.map") };
    let folder = par.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let files = folder.read_dir().into_iter().flatten().flatten();
    let found = files.filter(|file| file.file_name().eq_ignore_ascii_case(&name)).map(|file| file.path()).max();
    let path = found.ok_or_else(|| bad_input!("{} is not beside this file; copy it there", quoted(&name)))?;
    text::read(&path).and_then(|text| read_map(&text)).map_err(|error| error.within(path.display()))
}

/// Three characters a colour, of six bits each; `<n>` puts n blended colours between its neighbours.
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
        let channels = rest.as_bytes().first_chunk().map(|characters| characters.map(six_bits));
        let Some([Some(red), Some(green), Some(blue)]) = channels else {
            return Err(bad_input!("expected three of 0-9, A-Z and _ to z at {}; it may be cut short", quoted(rest)));
        };
        let (to, steps) = ([red, green, blue], u32::from(blended) + 1);
        let from = colors.last().copied().unwrap_or(to);
        colors.extend((1..=steps).map(|step| [0, 1, 2].map(|i| (from[i] * (steps - step) + to[i] * step) / steps)));
        rest = &rest[3..];
    }
    Ok(colors.into_iter().map(|color| Rgb(color.map(|channel| channel as u8))).collect())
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
