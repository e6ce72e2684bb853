//! What lies over the picture: the divider, the legend and the Julia inset.

use egui::{Align2, Area, Color32, Id, Label, Pos2, Rect, RichText, Sense, Shape, Stroke, Ui, pos2, vec2};

use super::{Readings, theme};
use crate::compare::failure::{Failure, PARTING_DISTANCE};
use crate::compare::gaps::Verdict;
use crate::compare::steps::StepScale;
use crate::compare::{self, sheet::percent};
use crate::explore::session::{Mode, Session};
use crate::explore::thumbnails::SIZE;
use crate::scene::{Engine, Rgb};

pub const INSET: f32 = 12.0;

pub fn show(ui: &Ui, picture: Rect, session: &Session, readings: &Readings) {
    let inner = picture.shrink(INSET);
    let mode = session.shown_mode();
    if mode != Mode::Picture {
        let (subject, lattice) = (session.subject(), session.scene.engine == Engine::Lattice);
        let [ours, theirs] = match lattice {
            true => ["this back end".into(), "the CPU".into()],
            false => [subject.scene.number.to_string(), session.reference().to_string()],
        };
        let share = readings
            .report
            .mismatch
            .map_or("counting…".into(), |share| format!("{} of pixels differ", percent(share)));
        let caption = match mode {
            Mode::Failure(Failure::Overflow) => format!("The step at which {ours} first overflows"),
            Mode::Failure(Failure::Parting) => {
                format!("The step at which {ours} and {theirs} get {PARTING_DISTANCE} apart")
            }
            _ => format!("{ours} against {theirs}: {share}"),
        };
        card(ui, "legend", (inner.left_bottom(), Align2::LEFT_BOTTOM), false, |ui| {
            ui.add(Label::new(RichText::new(caption).color(theme::INK)).extend());
            if let Some(note) = compare::unfit_reference(&subject.scene, session.reference()) {
                ui.add(
                    Label::new(RichText::new(note.split(';').next().unwrap_or_default()).color(theme::ACCENT)).extend(),
                );
            }
            match mode {
                Mode::Picture | Mode::Divider => {}
                Mode::Difference => legend(ui, &Verdict::legend(session.scene.engine)),
                Mode::Failure(_) => legend(ui, &readings.report.steps.map(StepScale::legend).unwrap_or_default()),
            }
        });
        if mode == Mode::Divider {
            divider(ui, picture, session.divider, [&ours, &theirs]);
        }
    }

    if let Some(julia) = readings.reading.and_then(|reading| reading.julia.as_ref()) {
        let size = (1.5 * egui::Vec2::from(SIZE.map(|side| side as f32))).min(inner.size());
        let rect = Align2::RIGHT_TOP.anchor_size(inner.right_top(), size);
        egui::Image::new(julia.texture(ui.ctx())).corner_radius(6).paint_at(ui, rect);
        ui.painter().rect_stroke(rect, 6, Stroke::new(1.5, theme::INK), egui::StrokeKind::Outside);
        card(ui, "julia", (rect.right_bottom() + vec2(0.0, 6.0), Align2::RIGHT_TOP), false, |ui| {
            ui.add(Label::new("J goes to this Julia set").extend());
        });
    }
}

pub fn card(ui: &Ui, name: &str, (place, pivot): (Pos2, Align2), interactable: bool, contents: impl FnOnce(&mut Ui)) {
    let area = Area::new(Id::unique(name)).fixed_pos(place).pivot(pivot).interactable(interactable).fade_in(false);
    area.show(ui.ctx(), |ui| theme::card().show(ui, contents));
}

fn legend(ui: &mut Ui, swatches: &[(Rgb, String)]) {
    if swatches.is_empty() {
        return;
    }
    ui.horizontal(|ui| {
        for (Rgb([red, green, blue]), meaning) in swatches {
            let (rect, _) = ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover());
            let color = Color32::from_rgb(*red, *green, *blue);
            ui.painter().rect(rect, 2, color, Stroke::new(1.0, theme::FAINT), egui::StrokeKind::Inside);
            ui.label(meaning);
            ui.add_space(4.0);
        }
    });
}

fn divider(ui: &Ui, picture: Rect, share: f32, [left, right]: [&str; 2]) {
    let (painter, x) = (ui.painter_at(picture), picture.width() * share);
    painter.vline(x, picture.y_range(), Stroke::new(4.0, Color32::from_black_alpha(110)));
    painter.vline(x, picture.y_range(), Stroke::new(2.0, theme::INK));
    let grip = pos2(x, picture.center().y);
    painter.circle(grip, 13.0, theme::PAPER, Stroke::new(2.0, theme::INK));
    for (side, text, pivot) in [(-1.0, left, Align2::RIGHT_CENTER), (1.0, right, Align2::LEFT_CENTER)] {
        let arrow = [vec2(8.0 * side, 0.0), vec2(2.5 * side, 4.5 * side), vec2(2.5 * side, -4.5 * side)];
        painter.add(Shape::convex_polygon(arrow.map(|corner| grip + corner).into(), theme::INK, Stroke::NONE));
        let label = painter.layout_no_wrap(text.into(), egui::FontId::proportional(14.0), theme::INK);
        let rect = pivot.anchor_size(grip + vec2(side * (INSET + 16.0), 0.0), label.size());
        painter.rect_filled(rect.expand2(vec2(9.0, 4.0)), 6, theme::card().fill);
        painter.galley(rect.min, label, theme::INK);
    }
}
