//! One view in many formats: how many bits does it need?

use super::sheet::{self, MARGIN, Panel};
use super::{Differences, Side, plot, unfit_reference};
use crate::error::{Result, bad_input, quoted};
use crate::number::{Format, Number};
use crate::output::Canvas;
use crate::progress::Progress;
use crate::render::Renderer;
use crate::scene::Scene;

const MAX_FORMATS: usize = 256;
const THUMBNAIL_SIDE: u32 = 320;

pub struct Sweep {
    pub reference: String,
    pub notes: Vec<String>,
    pub pixels: u64,
    pub results: Vec<Outcome>,
    /// The reference, then each format.
    panels: Vec<Panel>,
}

pub struct Outcome {
    pub format: Format,
    /// The format with its rules.
    pub method: String,
    pub mismatched: u64,
    pub share: f64,
}

/// Reads a list such as `f16,q4.8..q4.40`. A range runs over the one number in which its ends differ.
pub fn parse_formats(text: &str, step: u32) -> Result<Vec<Format>> {
    let named = |name: &str| match name.parse()? {
        Number::Named(format) => Ok(format),
        Number::Auto => Err(bad_input!("auto has no width to sweep; it is the default for --against")),
    };
    let mut formats = Vec::new();
    for item in text.split(',') {
        let Some((first, last)) = item.split_once("..") else {
            formats.push(named(item)?);
            continue;
        };
        let (first, last) = (named(first)?, named(last)?);
        let distances = first.parameters().into_iter().zip(last.parameters()).map(|(from, to)| from.abs_diff(to));
        let distance = distances.clone().sum::<u32>();
        if first.towards(last, 0.0).is_none() || Some(distance) != distances.max() {
            return Err(bad_input!(
                "the ends of {} must differ in one number, as in q4.8..q4.40 or e5m2..e5m10",
                quoted(item)
            ));
        }
        let shares = (0..=distance).step_by(step as usize).map(|done| f64::from(done) / f64::from(distance.max(1)));
        formats.extend(shares.take(MAX_FORMATS + 1).filter_map(|share| first.towards(last, share)));
    }
    if formats.len() > MAX_FORMATS {
        return Err(bad_input!("a sweep takes at most {MAX_FORMATS} formats; thin the range with --step"));
    }
    Ok(formats)
}

impl Sweep {
    pub fn run(
        renderer: &mut Renderer,
        scene: &Scene,
        formats: &[Format],
        against: Number,
        progress: &Progress,
    ) -> Result<Self> {
        let subjects: Vec<Scene> =
            formats.iter().map(|&format| Scene { number: Number::Named(format), ..scene.clone() }).collect();
        subjects.iter().try_for_each(Scene::check)?;
        let reference = Side::reference(scene, against, progress)?;
        let (fit, pixels) = (reference.plan.fit(&reference.scene, progress)?, reference.field.len() as u64);
        let thumbnail = |side: &Side, caption| {
            let panel = Panel::of_side(side, fit, caption);
            Panel { picture: panel.picture.shrunk(scene.size[0].max(scene.size[1]).div_ceil(THUMBNAIL_SIDE)), ..panel }
        };
        let mut sweep = Self {
            reference: reference.plan.method.clone(),
            notes: (reference.plan.notes.iter().map(|note| format!("the reference: {note}")))
                .chain(subjects.iter().filter_map(Scene::warnings))
                .chain(subjects.iter().find_map(|subject| unfit_reference(subject, against)))
                .collect(),
            pixels,
            results: Vec::new(),
            panels: vec![thumbnail(&reference, "the reference".into())],
        };
        for (&format, subject) in formats.iter().zip(subjects) {
            let side = Side::compute(renderer, subject, progress)?;
            let mismatched = Differences::between(&side, &reference).mismatched;
            let share = mismatched as f64 / pixels as f64;
            sweep.panels.push(thumbnail(&side, format!("{} bits, {} differ", format.bits(), sheet::percent(share))));
            for note in side.plan.mishaps.iter().cloned().chain(side.plan.late_notes()) {
                sweep.notes.extend((!sweep.notes.contains(&note)).then_some(note));
            }
            sweep.results.push(Outcome { format, method: side.plan.method, mismatched, share });
        }
        Ok(sweep)
    }

    /// The format of fewest bits within `max_share`; of equals, the truer.
    pub fn narrowest(&self, max_share: f64) -> Option<&Outcome> {
        let good = self.results.iter().filter(|outcome| outcome.share <= max_share);
        good.min_by_key(|outcome| (outcome.format.bits(), outcome.mismatched))
    }

    /// The contact sheet, with the plot below it.
    pub fn sheet(&self, max_share: Option<f64>) -> Canvas {
        const PLOT_HEIGHT: u32 = 380;
        let columns = (self.panels.len() as f64).sqrt().ceil().max(3.0) as u32;
        let mut sheet = sheet::lay_out(&self.panels, columns, PLOT_HEIGHT);
        let size = [sheet.size[0] - 2 * MARGIN, PLOT_HEIGHT];
        sheet.paste([MARGIN, sheet.size[1] - PLOT_HEIGHT], &plot::draw(&self.results, self.pixels, size, max_share));
        sheet
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_name_their_formats() {
        let names = |text, step| parse_formats(text, step).unwrap().iter().map(Format::to_string).collect::<Vec<_>>();
        assert_eq!(names("f32, q4.8..q4.16", 4), ["f32", "q4.8", "q4.12", "q4.16"]);
        assert_eq!(names("e5m11..e5m9", 1), ["e5m11", "f16", "e5m9"]);
        for text in ["q4.8..e5m2", "q4.8..q5.9", "auto", "", "fixed32:1..fixed32:9999"] {
            assert!(parse_formats(text, 1).is_err(), "{text}");
        }
    }
}
