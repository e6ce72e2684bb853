//! Labelled sheets: panels side by side, each with a title, a caption and perhaps a legend.

use super::gaps::Verdict;
use super::steps::StepScale;
use super::{Comparison, Side};
use crate::color::{Depth, Fit, Painter};
use crate::compare::failure::{Failure, FailureMap, PARTING_DISTANCE};
use crate::engine::{Field, Grid};
use crate::error::Result;
use crate::output::{Canvas, Color};
use crate::progress::Progress;
use crate::scene::Scene;

pub const PAPER: Color = [24, 26, 33];
pub const INK: Color = [236, 238, 242];
pub const FAINT: Color = [150, 156, 170];
/// In place of a map that would show nothing.
const EMPTY: Color = [32, 35, 44];
pub const MARGIN: u32 = 16;
const LABEL_HEIGHT: u32 = 52;
const LEGEND_HEIGHT: u32 = 40;
/// Panels are scaled by whole numbers into this range of widths, which their labels need.
const PANEL_SIDES: [u32; 2] = [360, 960];

#[derive(Clone)]
pub struct Panel {
    pub title: String,
    pub caption: String,
    pub picture: Canvas,
    /// Swatches, and what each means.
    pub legend: Vec<(Color, String)>,
}

impl Panel {
    /// The side's picture, coloured by `fit` so that panels can be told apart by eye.
    pub fn of_side(side: &Side, fit: Fit, caption: String) -> Self {
        let picture = painted(&side.field, &side.scene, fit);
        Self { title: side.plan.method.clone(), caption, picture, legend: Vec::new() }
    }

    fn of_difference(comparison: &Comparison) -> Self {
        let (Comparison { subject, reference, .. }, largest) = (comparison, comparison.differences.largest);
        // Here the size of a difference shows too, as its brightness.
        let color = |(index, gap): (usize, f64)| match Verdict::of(gap, &reference.field, index) {
            verdict @ (Verdict::Sooner | Verdict::Later) => {
                let strength = 0.35 + 0.65 * (1.0 + 64.0 * gap.abs() / largest).log(65.0).min(1.0);
                verdict.color().0.map(|channel| (f64::from(channel) * strength) as u8)
            }
            verdict => verdict.color().0,
        };
        let picture = Canvas::from_pixels(subject.scene.size, subject.gaps(reference).enumerate().map(color).collect());
        Self {
            title: "difference".into(),
            caption: format!(
                "{} of pixels differ",
                percent(comparison.mismatched() as f64 / comparison.pixels() as f64)
            ),
            picture,
            legend: Verdict::legend(subject.scene.engine)
                .into_iter()
                .map(|(color, meaning)| (color.0, meaning))
                .collect(),
        }
    }

    fn of_failure(comparison: &Comparison, failure: Failure, progress: &Progress) -> Result<Self> {
        let subject = &comparison.subject.scene;
        // These maps are slow, so they get no more pixels than the sheet shows.
        let size = subject.size.map(|side| side.div_ceil(shrinkage(subject.size)));
        let field = FailureMap::plan(failure, subject, &comparison.reference.scene)?
            .compute_whole(&Grid::new(subject, size), progress)?;
        let (title, one, many) = match failure {
            Failure::Overflow => ("step of the first overflow", "overflows".into(), "overflow".into()),
            Failure::Parting => (
                "step at which the orbits part",
                "parts from the reference's".to_owned(),
                format!("get {PARTING_DISTANCE} apart or escape apart"),
            ),
        };
        let Some(scale) = StepScale::of(&field) else {
            let picture = Canvas::new(size, EMPTY);
            return Ok(Self { title: title.into(), caption: format!("no orbit {one}"), picture, legend: Vec::new() });
        };
        let failed = field.counts().into_iter().flatten().filter(|count| count.steps > 0).count();
        let (color, fit) = scale.coloring();
        let mut legend: Vec<_> = scale.legend().into_iter().map(|(color, step)| (color.0, step)).collect();
        legend.pop_if(|_never| failed == field.len());
        let when = match scale {
            StepScale { first, last } if first == last => format!("step {first}"),
            StepScale { first, last } => format!("steps {first} to {last}"),
        };
        Ok(Self {
            title: title.into(),
            caption: format!("{} {many}, at {when}", percent(failed as f64 / field.len() as f64)),
            picture: painted(&field, &Scene { color, ..subject.clone() }, fit),
            legend,
        })
    }

    /// Scales the picture to the size that a sheet shows.
    pub fn fitted(mut self) -> Self {
        let size = self.picture.size;
        let enlargement = PANEL_SIDES[0].div_ceil(size[0]).min(PANEL_SIDES[1] / size[0].max(size[1]));
        self.picture =
            if enlargement > 1 { self.picture.enlarged(enlargement) } else { self.picture.shrunk(shrinkage(size)) };
        self
    }
}

pub fn painted(field: &Field, scene: &Scene, fit: Fit) -> Canvas {
    // The field has no apron to shade with.
    let mut scene = scene.clone();
    (scene.color.distance, scene.color.light) = (0.0, 0.0);
    let (painter, mut picture) = (Painter::new(&scene, fit), Canvas::new(field.size(), PAPER));
    for (row, pixels) in (0..).zip(picture.rows_mut()) {
        painter.paint_bytes(field, row, Depth::Eight, pixels.as_flattened_mut());
    }
    picture
}

fn shrinkage([width, height]: [u32; 2]) -> u32 {
    width.max(height).div_ceil(PANEL_SIDES[1])
}

/// A share for people. One that is not zero never looks it.
pub fn percent(share: f64) -> String {
    // Two digits show, however small the share is.
    let places = if share > 0.0 { (-share.log10() - 1.0).ceil().clamp(2.0, 12.0) as usize } else { 2 };
    format!("{:.places$}%", 100.0 * share)
}

/// The format, the reference and their difference; with `maps`, the maps of failure below.
pub fn of_comparison(comparison: &Comparison, maps: bool, progress: &Progress) -> Result<Canvas> {
    let fit = comparison.reference.plan.fit(&comparison.reference.scene, progress)?;
    let mut panels = vec![
        Panel::of_side(&comparison.subject, fit, comparison.subject.plan.backend()),
        Panel::of_side(&comparison.reference, fit, format!("the reference, {}", comparison.reference.plan.backend())),
        Panel::of_difference(comparison),
    ];
    for failure in [Failure::Overflow, Failure::Parting].into_iter().filter(|_| maps) {
        panels.push(Panel::of_failure(comparison, failure, progress)?);
    }
    Ok(lay_out(&panels.into_iter().map(Panel::fitted).collect::<Vec<_>>(), 3))
}

/// Panels of one size in rows of `columns`.
pub fn lay_out(panels: &[Panel], columns: u32) -> Canvas {
    let [width, height] = panels[0].picture.size;
    let legend_height = if panels.iter().all(|panel| panel.legend.is_empty()) { 0 } else { LEGEND_HEIGHT };
    let pitch = [width.max(PANEL_SIDES[0] * 2 / 3) + MARGIN, LABEL_HEIGHT + height + legend_height.max(MARGIN)];
    let rows = (panels.len() as u32).div_ceil(columns);
    let mut sheet = Canvas::new([MARGIN + columns * pitch[0], MARGIN + rows * pitch[1]], PAPER);
    for (number, panel) in (0..).zip(panels) {
        let [left, top] = [MARGIN + number % columns * pitch[0], MARGIN + number / columns * pitch[1]];
        sheet.write([left, top], 22.0, INK, &panel.title);
        sheet.write([left, top + 28], 15.0, FAINT, &panel.caption);
        sheet.paste([left, top + LABEL_HEIGHT], &panel.picture);
        let (mut x, y) = (left, top + LABEL_HEIGHT + height + 10);
        for (color, meaning) in &panel.legend {
            sheet.paste([x, y], &Canvas::new([16, 16], FAINT));
            sheet.paste([x + 1, y + 1], &Canvas::new([14, 14], *color));
            x = sheet.write([x + 21, y], 15.0, INK, meaning) + 12;
        }
    }
    sheet
}
