//! One view in many formats and under many rules: how many bits does it need?

pub mod cases;
pub mod heat_map;
mod plot;

use cases::{Case, Request};
use heat_map::HeatMap;

use super::ranges::{Effort, Ranges};
use super::sheet::{self, MARGIN, PAPER, Panel};
use super::{Differences, Side, unfit_reference};
use crate::engine::Grid;
use crate::error::Result;
use crate::number::{Format, Number, Rules};
use crate::output::Canvas;
use crate::progress::Progress;
use crate::render::{Renderer, beyond_range};
use crate::scene::Scene;

const THUMBNAIL_SIDE: u32 = 320;

pub struct Sweep {
    pub reference: String,
    pub reference_ranges: Option<Ranges>,
    pub notes: Vec<String>,
    pub pixels: u64,
    pub results: Vec<Outcome>,
    /// The reference, then each result.
    panels: Vec<Panel>,
}

pub struct Outcome {
    pub format: Format,
    pub rules: Rules,
    /// The format with its rules; for a cast, and the format that it stands in.
    pub method: String,
    pub mismatched: u64,
    pub share: f64,
    pub ranges: Option<Ranges>,
}

impl Outcome {
    /// The indices of those under each set of rules.
    fn by_rules(results: &[Self]) -> Vec<Vec<usize>> {
        let alike =
            |index: usize| (0..results.len()).filter(move |&other| results[other].rules == results[index].rules);
        (0..results.len())
            .filter(|&index| alike(index).next() == Some(index))
            .map(|first| alike(first).collect())
            .collect()
    }
}

impl Sweep {
    pub fn run(
        renderer: &mut Renderer,
        scene: &Scene,
        request: &Request,
        against: Number,
        effort: Effort,
        progress: &Progress,
    ) -> Result<Self> {
        let (cases, on_rules) = request.cases(scene)?;
        let reference = Side::reference(&request.reference(scene, against), against, progress)?;
        let (fit, pixels) = (reference.plan.fit(&reference.scene, progress)?, reference.field.len() as u64);
        let thumbnail = |side: &Side, caption| {
            let panel = Panel::of_side(side, fit, caption);
            Panel { picture: panel.picture.shrunk(scene.size[0].max(scene.size[1]).div_ceil(THUMBNAIL_SIDE)), ..panel }
        };
        // Where a cast is swept, the reference need only be finer than that.
        let on_trial = |case: &Case| Scene { number: Number::Named(case.format), ..case.scene.clone() };
        let mut sweep = Self {
            reference: reference.plan.method.clone(),
            reference_ranges: Ranges::measure(&reference.scene, effort, progress)?,
            notes: (on_rules.into_iter())
                .chain(reference.plan.notes.iter().map(|note| format!("the reference: {note}")))
                .chain(misfits(&cases))
                .chain(cases.iter().find_map(|case| unfit_reference(&on_trial(case), against)))
                .collect(),
            pixels,
            results: Vec::new(),
            panels: vec![thumbnail(&reference, "the reference".into())],
        };
        for Case { format, scene } in cases {
            let side = Side::compute(renderer, scene, progress)?;
            let mismatched = Differences::between(&side, &reference).mismatched;
            let share = mismatched as f64 / pixels as f64;
            let own = &side.plan.method;
            let method = if request.cast.is_some() { format!("{format} in {own}") } else { own.clone() };
            let panel = thumbnail(&side, format!("{} bits, {} differ", format.bits(), sheet::percent(share)));
            sweep.panels.push(Panel { title: method.clone(), ..panel });
            for note in side.plan.mishaps.iter().cloned().chain(side.plan.late_notes()) {
                sweep.notes.extend((!sweep.notes.contains(&note)).then_some(note));
            }
            let ranges = Ranges::measure(&side.scene, effort, progress)?;
            sweep.results.push(Outcome { format, rules: side.scene.rules(), method, mismatched, share, ranges });
        }
        Ok(sweep)
    }

    /// The result of fewest bits within `max_share`; of equals, the truer.
    pub fn narrowest(&self, max_share: f64) -> Option<&Outcome> {
        let good = self.results.iter().filter(|outcome| outcome.share <= max_share);
        good.min_by_key(|outcome| (outcome.format.bits(), outcome.mismatched))
    }

    /// The contact sheet, with the plot below it. Heat maps come with only the reference and the narrowest.
    pub fn sheet(&self, max_share: Option<f64>) -> Canvas {
        const PLOT_HEIGHT: u32 = 380;
        let maps = HeatMap::all(&self.results);
        if maps.is_empty() {
            let columns = (self.panels.len() as f64).sqrt().ceil().max(3.0) as u32;
            let pictures = sheet::lay_out(&self.panels, columns);
            let plot = plot::draw(&self.results, self.pixels, [pictures.size[0] - 2 * MARGIN, PLOT_HEIGHT], max_share);
            return above(pictures, vec![plot]);
        }
        let maps = maps.iter().map(|map| map.draw(self.pixels, max_share)).collect();
        let narrowest = max_share.and_then(|most| self.narrowest(most));
        let chosen = narrowest.and_then(|outcome| self.panels[1..].iter().find(|panel| panel.title == outcome.method));
        let shown: Vec<Panel> = self.panels[..1].iter().chain(chosen).cloned().collect();
        above(sheet::lay_out(&shown, 2), maps)
    }
}

/// For each kind of thing that formats may fail to hold, the note on the first that does, and how many more there are.
fn misfits(cases: &[Case]) -> impl Iterator<Item = String> {
    let of_view = |scene: &Scene| {
        let Number::Named(format) = scene.number else { return None };
        beyond_range(scene.system(format), &Grid::new(scene, scene.size))
    };
    let kinds: [fn(&Scene) -> Option<String>; 3] =
        [Scene::warnings, of_view, |scene| scene.lost_constants().into_iter().next()];
    kinds.into_iter().filter_map(|kind| {
        let mut notes: Vec<String> = cases.iter().filter_map(|case| kind(&case.scene)).collect();
        notes.dedup();
        let (first, others) = notes.split_first()?;
        Some(if others.is_empty() { first.clone() } else { format!("{first} (and likewise in {} more)", others.len()) })
    })
}

/// The `pictures` have their margin already.
fn above(pictures: Canvas, charts: Vec<Canvas>) -> Canvas {
    let width = charts.iter().map(|chart| chart.size[0] + 2 * MARGIN).fold(pictures.size[0], u32::max);
    let mut top = pictures.size[1];
    let mut sheet = Canvas::new([width, top + charts.iter().map(|chart| chart.size[1]).sum::<u32>()], PAPER);
    sheet.paste([0, 0], &pictures);
    for chart in charts {
        sheet.paste([MARGIN, top], &chart);
        top += chart.size[1];
    }
    sheet
}
