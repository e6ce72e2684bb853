//! GIMP's `.ggr`. Its segments have curves and hue sweeps that stops cannot express, so it is sampled.

use colorgrad::{Color, GimpGradient, Gradient};

use super::fields::{evenly_spaced, on_line};
use super::text;
use crate::error::{Result, bad_input, quoted};
use crate::scene::{Palette, Rgb};

const SAMPLES: u16 = 256;
const MAX_SEGMENTS: usize = 4096;

pub fn read(text: &str) -> Result<Palette> {
    let mut lines = text::filled_lines(text).peekable();
    if lines.next_if(|(_, line)| line.eq_ignore_ascii_case("GIMP Gradient")).is_none() {
        return Err(bad_input!("line 1: expected \"GIMP Gradient\"; check that the extension is right"));
    }
    // Older files have no name.
    lines.next_if(|(_, line)| line.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("Name:")));
    let (number, count) = lines.next().unwrap_or((2, ""));
    let count = count.parse().ok().filter(|count| (1..=MAX_SEGMENTS).contains(count)).ok_or_else(|| {
        bad_input!("line {number}: expected a count of segments from 1 to {MAX_SEGMENTS}, not {}", quoted(count))
    })?;
    let segments = lines.take(count).map(|(number, line)| segment(line).map_err(on_line(number)));
    let segments: Vec<String> = segments.collect::<Result<_>>()?;
    if segments.len() < count {
        return Err(bad_input!("there are {} of {count} segments; the file may be cut short", segments.len()));
    }
    let gradient = gradient(&segments)?;
    let colors = (0..SAMPLES).map(|sample| {
        let [red, green, blue, _] = gradient.at((f32::from(sample) + 0.5) / f32::from(SAMPLES)).clamp().to_rgba8();
        Rgb([red, green, blue])
    });
    evenly_spaced(colors.collect())
}

/// A checked segment with decimal points. Spaces part the numbers, so a comma can only be a decimal one.
fn segment(line: &str) -> Result<String> {
    let line = line.replace(',', ".");
    let numbers: Option<Vec<f32>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[left, middle, right, ..]) if ![0.0, left, middle, right, 1.0].is_sorted() => {
            Err(bad_input!("a segment's three positions must rise within 0 to 1; put them in order"))
        }
        _ => gradient(std::slice::from_ref(&line)).map(|_| line),
    }
}

fn gradient(segments: &[String]) -> Result<GimpGradient> {
    let text = format!("GIMP Gradient\nName:\n{}\n{}", segments.len(), segments.join("\n"));
    let (foreground, background) = (Color::new(0.0, 0.0, 0.0, 1.0), Color::new(1.0, 1.0, 1.0, 1.0));
    GimpGradient::new(text.as_bytes(), &foreground, &background)
        .map_err(|_| bad_input!("expected a segment of 13 or 15 numbers; save the gradient again in GIMP"))
}
