//! Flies toward detail, by the canvas's probes, and backs out of a flat field.

use std::sync::Arc;

use super::canvas::{Phase, Probe, Report, is_near};
use super::navigate::{self, TICKS_AN_OCTAVE, Zoom};
use super::session::Session;
use crate::engine::{Count, Field, Placement};

const DOUBLINGS_A_SECOND: f64 = 1.2;
/// It waits once the zoom is this factor beyond the last probe's.
const SIGHT: f64 = 3.0;
/// The zoom is about a point this much further out than the aim, which thus drifts to the middle.
const OVERSTEER: f64 = 2.0;
/// The base-2 logarithm of a span beyond which nothing is to be found.
const LOG2_WIDEST: f64 = 14.0;

#[derive(Default)]
pub struct Autopilot {
    /// The probe that it steers by, and its aim among those samples if they have any detail.
    course: Option<(Arc<Probe>, Option<[f64; 2]>)>,
    /// How many notes the plan had at the start. One more says that the format has run out.
    notes: Option<usize>,
    zoom: Zoom,
}

impl Autopilot {
    /// Goes on for so many seconds. Says whether it moved.
    pub fn fly(&mut self, seconds: f64, session: &mut Session, report: &Report) -> bool {
        session.on_autopilot &= !matches!(report.phase, Phase::Failed(_));
        if !session.on_autopilot {
            *self = Self::default();
            return false;
        }
        let (subject, view) = (session.subject(), navigate::grid(&session.scene));
        let in_sight =
            |probe: &&Arc<Probe>| subject.is_like(&probe.subject) && is_near(&view, &probe.subject.grid(), SIGHT);
        let (Some(probe), Some(source)) = (report.probe.as_ref().filter(in_sight), &report.source) else {
            return false;
        };
        let aim = self.aim_in(probe);
        let notes = &source.plan.notes;
        let end = match aim {
            Some(_) if notes.len() > *self.notes.get_or_insert(notes.len()) => Some("the arithmetic has run out"),
            None if session.scene.view.span.log2() > LOG2_WIDEST => Some("it finds no detail"),
            _ => None,
        };
        if let Some(reason) = end {
            session.on_autopilot = false;
            session.tell(format!("The autopilot has stopped: {reason}"));
            return false;
        }
        let ticks = (seconds * DOUBLINGS_A_SECOND * TICKS_AN_OCTAVE as f64).ceil() as i64;
        let middle = navigate::middle(&session.scene);
        match aim.map(|aim| Placement::between(&probe.grid, &view).apply(aim)) {
            Some(aim) => {
                let pivot = [0, 1].map(|side| (middle[side] + OVERSTEER * (aim[side] - middle[side])).round());
                self.zoom.by(&mut session.scene, ticks, pivot);
            }
            None => self.zoom.by(&mut session.scene, -2 * ticks, middle),
        }
        true
    }

    fn aim_in(&mut self, probe: &Arc<Probe>) -> Option<[f64; 2]> {
        let last = match &self.course {
            Some((last, aim)) if Arc::ptr_eq(last, probe) => return *aim,
            Some((last, Some(aim))) => Placement::between(&last.grid, &probe.grid).apply(*aim),
            _ => probe.grid.size.map(|side| f64::from(side) / 2.0),
        };
        self.course.insert((probe.clone(), detail(&probe.field, last))).1
    }
}

/// The place with the most to see, near `last` for a steady course.
///
/// Counts that differ by one between neighbours are about a sample from the set. The best place has such edges beside
/// smooth colour: with edges alone it would be noise. Low counts are preferred, since they keep the flight quick.
fn detail(field: &Field, last: [f64; 2]) -> Option<[f64; 2]> {
    const RADIUS: usize = 2;
    /// Fewer values than this are the cells of a format that has run out.
    const LEAST_VALUES: usize = 6;
    let smooth =
        |count: &Count| if count.steps == 0 { f64::NAN } else { f64::from(count.steps) + f64::from(count.fraction) };
    let values: Vec<f64> = field.counts()?.iter().map(smooth).collect();
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.dedup();
    let (least, median) = (*sorted.first().filter(|_| sorted.len() >= LEAST_VALUES)?, sorted[sorted.len() / 2]);

    let [width, height] = field.size().map(|side| side as usize);
    let score = |[x, y]: [usize; 2]| {
        let near = (y - RADIUS..y + RADIUS).flat_map(|y| (x - RADIUS..x + RADIUS).map(move |x| y * width + x));
        let rises = near.flat_map(|index| [1, width].map(|step| (values[index + step] - values[index]).abs()));
        // A rise to the inside is neither.
        let (edges, smooth) = rises
            .fold((0, 0), |(edges, smooth), rise| (edges + u32::from(rise >= 1.0), smooth + u32::from(rise < 1.0)));
        let away = (x as f64 + 0.5 - last[0]).hypot(y as f64 + 0.5 - last[1]) / height as f64;
        let cost = ((values[y * width + x] - least) / (median - least + 1.0) + 1.0).sqrt();
        f64::from(edges * edges * (smooth + 1)) / cost / (1.0 + 40.0 * away * away)
    };
    let places = (RADIUS..height.saturating_sub(RADIUS))
        .flat_map(|y| (RADIUS..width.saturating_sub(RADIUS)).map(move |x| [x, y]));
    let (best, _) = places
        .map(|place| (place, score(place)))
        .filter(|(_, score)| *score > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(best.map(|index| index as f64 + 0.5))
}
