//! The two lines under the picture.

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use super::wording::for_the_window;
use super::{Readings, theme};
use crate::explore::canvas::{Level, Phase};
use crate::explore::navigate;
use crate::explore::session::Session;
use crate::number::Real;

pub fn show(ui: &mut Ui, session: &Session, pointer: Option<[f64; 2]>, readings: &Readings) {
    (ui.spacing_mut().item_spacing.y, ui.spacing_mut().button_padding.y) = (0.0, 0.0);
    let plan = readings.report.source.as_ref().map(|source| &source.plan);
    let right = |ui: &mut Ui| {
        let (text, share) = match &readings.report.phase {
            _ if session.on_autopilot => ("autopilot (Esc stops it)", 0.0),
            // Each step of the colours goes through these.
            Phase::Planning | Phase::Done | Phase::Pass(_, 1.0..) if session.cycled.is_some() => {
                ("cycling (Esc stops it)", 1.0)
            }
            phase => describe(phase),
        };
        ui.add(ProgressBar::new(share).desired_width(90.0).desired_height(5.0));
        ui.label(text);
    };
    line(ui, right, |ui| {
        ui.label(
            RichText::new(format!("zoom {}", navigate::zoom_of(&session.scene.view))).monospace().color(theme::ACCENT),
        );
        ui.add_space(8.0);
        let Some(pointer) = pointer else { return };
        let [re, im] = navigate::point_at(&session.scene, pointer.map(|place| place.floor() + 0.5));
        let point = RichText::new(format!("{}, {}", abridged(&re), abridged(&im)));
        ui.add(Label::new(point.monospace().color(theme::INK)).truncate());
        ui.add_space(8.0);
        ui.add(Label::new(readings.reading.map_or("", |reading| &reading.value)).truncate());
    });

    let right = |ui: &mut Ui| {
        if let Some(plan) = plan {
            ui.add(Label::new(format!("{} on the {}", plan.method, plan.backend())).truncate());
        }
    };
    line(ui, right, |ui| {
        if let Some(news) = &session.news {
            ui.add(Label::new(RichText::new(news).color(theme::INK)).truncate());
        }
        if let Some(plan) = plan.filter(|plan| !plan.notes.is_empty()) {
            ui.add(
                Label::new(
                    RichText::new(for_the_window(&plan.notes.join("\n")).replace('\n', "; ")).color(theme::ACCENT),
                )
                .truncate(),
            );
        }
    });
}

/// What is on the left gets the room that the right leaves.
fn line(ui: &mut Ui, right: impl FnOnce(&mut Ui), left: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            right(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), left);
        })
    });
}

fn describe(phase: &Phase) -> (&'static str, f32) {
    match *phase {
        Phase::Planning => ("starting", 0.0),
        Phase::Orbit(share) => ("reference orbit (Esc stops it)", share),
        Phase::Pass(Level::Coarse(_), share) => ("coarse pass", share),
        Phase::Pass(Level::FULL, share) => ("sharpening", share),
        Phase::Pass(Level::Fine(_), share) => ("anti-aliasing", share),
        Phase::Done => ("done", 1.0),
        Phase::Cancelled => ("stopped", 0.0),
        Phase::Failed(_) => ("failed", 0.0),
    }
}

/// A deep coordinate's first digits say where it is, and its last ones are those that move.
fn abridged(number: &Real) -> String {
    const END: usize = 14;
    let text = number.to_string();
    if text.len() <= 2 * END + 1 { text } else { format!("{}…{}", &text[..END], &text[text.len() - END..]) }
}
