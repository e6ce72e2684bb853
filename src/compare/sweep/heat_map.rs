//! A sweep over both numbers of a family, such as integer and fraction bits, as a table of cells.

use std::collections::BTreeSet;

use super::Outcome;
use crate::color::ColorTable;
use crate::compare::sheet::{FAINT, INK, MARGIN, PAPER, percent};
use crate::output::Canvas;
use crate::scene::Palette;

const CELL: [u32; 2] = [88, 46];
const TEXT: f32 = 15.0;

/// The results under one set of rules.
pub struct HeatMap<'a> {
    /// What the rows' numbers count, and what the columns' do.
    pub labels: [&'static str; 2],
    pub numbers: [Vec<u32>; 2],
    /// Row by row.
    pub cells: Vec<&'a Outcome>,
}

impl<'a> HeatMap<'a> {
    /// One for each set of rules, if the results fill them all; else none.
    pub fn all(results: &'a [Outcome]) -> Vec<Self> {
        let map = |group: Vec<usize>| Self::of(group.into_iter().map(|index| &results[index]).collect());
        Outcome::by_rules(results).into_iter().map(map).collect::<Option<_>>().unwrap_or_default()
    }

    fn of(mut cells: Vec<&'a Outcome>) -> Option<Self> {
        let first = cells[0].format;
        let [Some(down), Some(across)] = &first.family().widths.as_ref()?.fields else { return None };
        cells.sort_by_key(|cell| cell.format.parameters());
        cells.dedup_by_key(|cell| cell.format);
        let distinct = |index: usize| cells.iter().map(|cell| cell.format.parameters()[index]).collect::<BTreeSet<_>>();
        let numbers: [Vec<u32>; 2] = [0, 1].map(|index| distinct(index).into_iter().collect());
        let is_full = numbers.iter().all(|along| along.len() > 1) && cells.len() == numbers[0].len() * numbers[1].len();
        let labels = [down.label, across.label];
        (is_full && cells.iter().all(|cell| cell.format.is_akin(first))).then_some(Self { labels, numbers, cells })
    }

    pub fn rows(&self) -> impl Iterator<Item = (u32, &[&'a Outcome])> {
        self.numbers[0].iter().copied().zip(self.cells.chunks(self.numbers[1].len()))
    }

    /// Such as `, under nearest-even saturate`, or nothing.
    pub fn rules(&self) -> String {
        Some(self.cells[0].rules.to_string())
            .filter(|rules| !rules.is_empty())
            .map_or_else(String::new, |rules| format!(", under {rules}"))
    }

    /// Brighter is worse, on a logarithmic scale whose floor stands for none of the `pixels`.
    pub fn draw(&self, pixels: u64, max_share: Option<f64>) -> Canvas {
        const CORNER: [u32; 2] = [96, 100];
        let title = format!("pixels that differ{}", self.rules());
        let frames =
            max_share.map(|most| format!("; a frame marks those within {}", percent(most))).unwrap_or_default();
        let caption = format!("below each, the pixels that overflow{frames}");
        let [rows, columns] = self.numbers.each_ref().map(|along| along.len() as u32);
        let text_width = Canvas::text_width(22.0, &title).max(Canvas::text_width(TEXT, &caption)) as u32;
        let size = [text_width.max(CORNER[0] + columns * CELL[0]), CORNER[1] + rows * CELL[1] + 2 * MARGIN];
        let (mut map, table) = (Canvas::new(size, PAPER), ColorTable::new(&Palette::BuiltIn("viridis")));
        map.write([0, 0], 22.0, INK, &title);
        map.write([0, 28], TEXT, FAINT, &caption);
        map.write([CORNER[0], CORNER[1] - 44], TEXT, FAINT, &self.labels[1].to_lowercase());
        map.write([0, CORNER[1] + 14], TEXT, FAINT, &self.labels[0].to_lowercase());
        let centred = |map: &mut Canvas, [left, top]: [u32; 2], height: f32, color, text: &str| {
            map.write(
                [left + CELL[0].saturating_sub(Canvas::text_width(height, text) as u32) / 2, top],
                height,
                color,
                text,
            );
        };
        for (left, number) in (CORNER[0]..).step_by(CELL[0] as usize).zip(&self.numbers[1]) {
            centred(&mut map, [left, CORNER[1] - 22], TEXT, INK, &number.to_string());
        }
        for (top, (number, cells)) in (CORNER[1]..).step_by(CELL[1] as usize).zip(self.rows()) {
            map.write([CORNER[0] - 26, top + 14], TEXT, INK, &number.to_string());
            for (left, cell) in (CORNER[0]..).step_by(CELL[0] as usize).zip(cells) {
                let heat = (1.0 + cell.share.log10() / (pixels as f64).log10().max(1.0)).max(0.0) as f32;
                // A ramp's far end is halfway round its table.
                let [red, green, blue, _] = table.bytes[ColorTable::index(0.5 * heat)];
                let (ink, inset) =
                    (if heat > 0.6 { PAPER } else { INK }, if Some(cell.share) <= max_share { 4 } else { 1 });
                map.paste([left + 1, top + 1], &Canvas::new(CELL.map(|side| side - 2), INK));
                map.paste(
                    [left + inset, top + inset],
                    &Canvas::new(CELL.map(|side| side - 2 * inset), [red, green, blue]),
                );
                centred(&mut map, [left, top + 7], TEXT, ink, &percent(cell.share));
                if let Some(ranges) = cell.ranges.as_ref().filter(|ranges| ranges.overflowed > 0) {
                    centred(&mut map, [left, top + 25], 13.0, ink, &ranges.described_share());
                }
            }
        }
        map
    }
}
