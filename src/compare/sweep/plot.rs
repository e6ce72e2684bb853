//! A sweep's plot: the share of pixels that differ, against bits.

use super::Outcome;
use crate::compare::sheet::{FAINT, INK, PAPER};
use crate::number::Format;
use crate::output::{Canvas, Color};

const GRID: Color = [52, 56, 68];
const TARGET: Color = [236, 238, 242];
const CURVES: [Color; 7] =
    [[255, 190, 80], [90, 190, 255], [130, 220, 130], [255, 130, 160], [190, 160, 255], [90, 220, 210], [240, 120, 90]];
const TEXT: f32 = 15.0;

/// On a logarithmic scale whose floor stands for none of the `pixels`.
pub fn draw(results: &[Outcome], pixels: u64, size: [u32; 2], max_share: Option<f64>) -> Canvas {
    let mut plot = Canvas::new(size, PAPER);
    plot.write([0, 0], 22.0, INK, "pixels that differ, against bits");
    let ([left, right], [top, bottom]) = ([70.0, size[0] as f32 - 20.0], [56.0, size[1] as f32 - 44.0]);
    let decades = (pixels as f32).log10().floor() + 1.0;
    let y = |share: f64| top + (bottom - top) * (-share.log10() as f32 / decades).min(1.0);
    let bits = results.iter().map(|outcome| outcome.format.bits());
    let (fewest, most) = (bits.clone().min().unwrap_or(0), bits.max().unwrap_or(0));
    // The ends are left free for labels.
    let along = |bits: u32| if most > fewest { (bits - fewest) as f32 / (most - fewest) as f32 } else { 0.5 };
    let x = |bits: u32| left + 100.0 + (right - left - 200.0) * along(bits);

    for decade in 0..=decades as i32 {
        let (share, places) = (0.1f64.powi(decade), (decade - 2).max(0) as usize);
        plot.line([left, y(share)], [right, y(share)], 1.0, GRID);
        let label = if decade == decades as i32 { "none".into() } else { format!("{:.places$}%", 100.0 * share) };
        plot.write([0, y(share) as u32 - 8], TEXT, FAINT, &label);
    }
    for bits in (fewest..=most).step_by((most - fewest) as usize / 17 + 1) {
        plot.line([x(bits), top], [x(bits), bottom], 1.0, GRID);
        plot.write([x(bits) as u32 - 8, bottom as u32 + 22], TEXT, FAINT, &bits.to_string());
    }
    if let Some(share) = max_share {
        plot.line([left, y(share)], [right, y(share)], 1.0, TARGET);
    }

    let point = |index: usize| [x(results[index].format.bits()), y(results[index].share)];
    let groups = Outcome::by_rules(results);
    let mut lines: Vec<(Vec<usize>, usize)> = Vec::new();
    for (number, group) in groups.iter().enumerate() {
        for family in families(&group.iter().map(|&index| results[index].format).collect::<Vec<_>>()) {
            // Colours tell rules apart where there is a choice of them, and else lines.
            let color = if groups.len() > 1 { number } else { lines.len() };
            lines.push((family.iter().map(|&member| group[member]).collect(), color));
        }
    }
    let mut taken: Vec<_> = (0..results.len()).map(|index| Footprint::around(point(index))).collect();
    let mut labelled = Vec::new();
    for (line, color) in &lines {
        let color = CURVES[color % CURVES.len()];
        line.windows(2).for_each(|pair| plot.line(point(pair[0]), point(pair[1]), 2.0, color));
        for &index in line {
            plot.line(point(index), point(index), 8.0, color);
            let name = results[index].format.to_string();
            let label = Footprint::beside(point(index), Canvas::text_width(TEXT, &name), &taken);
            if let Some(label) = label.filter(|_| !labelled.contains(&name)) {
                plot.write(
                    label.corner.map(|place| place as u32),
                    TEXT,
                    if groups.len() > 1 { INK } else { color },
                    &name,
                );
                taken.push(label);
                labelled.push(name);
            }
        }
    }
    if groups.len() > 1 {
        let (top, rows) = (bottom as u32 - 20, ((bottom - top) / 40.0) as usize);
        for (number, (group, &color)) in groups.iter().zip(CURVES.iter().cycle()).enumerate() {
            let corner = [left as u32 + 8 + 220 * (number / rows) as u32, top - 18 * (number % rows) as u32];
            plot.write(corner, TEXT, color, &results[group[0]].rules.to_string());
        }
    }
    plot
}

/// The indices of the formats that one line may join, by rising width: those that differ only in
/// their fraction's bits, or else only in their range's.
fn families(formats: &[Format]) -> Vec<Vec<usize>> {
    let key = |index: usize, kept: usize| {
        let format: Format = formats[index];
        let has_two_numbers = format.family().widths.as_ref()?.fields.iter().all(Option::is_some);
        has_two_numbers.then(|| (format.family().pattern, format.parameters()[kept]))
    };
    let (mut alone, mut families): (Vec<usize>, Vec<Vec<usize>>) = ((0..formats.len()).collect(), Vec::new());
    for kept in [0, 1] {
        alone.sort_by_key(|&index| (key(index, kept), formats[index].bits()));
        let runs = alone.chunk_by(|&a, &b| key(a, kept).is_some() && key(a, kept) == key(b, kept));
        let (joined, single): (Vec<_>, Vec<_>) = runs.map(<[usize]>::to_vec).partition(|run| run.len() > 1);
        families.extend(joined);
        alone = single.concat();
    }
    families.extend(alone.into_iter().map(|index| vec![index]));
    families
}

/// Room that a point or a label takes.
struct Footprint {
    corner: [f32; 2],
    size: [f32; 2],
}

impl Footprint {
    fn around([x, y]: [f32; 2]) -> Self {
        Self { corner: [x - 4.0, y - 4.0], size: [8.0; 2] }
    }

    /// The nearest free place for a label, if a crowded plot has any.
    fn beside([x, y]: [f32; 2], width: f32, taken: &[Self]) -> Option<Self> {
        let rows = [-TEXT - 3.0, 3.0, -2.0 * TEXT - 3.0, TEXT + 3.0];
        let corners = rows.into_iter().flat_map(|down| [[x + 7.0, y + down], [x - 7.0 - width, y + down]]);
        let mut places = corners.map(|corner| Self { corner, size: [width, TEXT] });
        places.find(|place| !taken.iter().any(|other| place.overlaps(other)))
    }

    fn overlaps(&self, other: &Self) -> bool {
        let reaches = |a: &Self, b: &Self| (0..2).all(|side| a.corner[side] + a.size[side] > b.corner[side]);
        reaches(self, other) && reaches(other, self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::sweep::cases::parse_formats;

    #[test]
    fn only_formats_of_one_family_are_joined() {
        let joined = |text| families(&parse_formats(text, 1).unwrap());
        assert_eq!(joined("f16,bf16,f32,q4.28,q4.12,q8.24"), [vec![4, 3], vec![2], vec![1], vec![0], vec![5]]);
        assert_eq!(joined("q6.24..q4.24,e5m2,f16"), [vec![3, 4], vec![2, 1, 0]]);
    }

    #[test]
    fn labels_of_points_in_one_place_keep_apart() {
        let mut taken = vec![Footprint::around([200.0; 2])];
        for _ in 0..8 {
            taken.push(Footprint::beside([200.0; 2], 40.0, &taken).unwrap());
        }
        assert!(Footprint::beside([200.0; 2], 40.0, &taken).is_none());
    }
}
