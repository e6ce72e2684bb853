//! Everything that egui draws: the panel, the status line, and what lies over the picture.

mod color;
mod dialogs;
mod engines;
mod form;
mod formula;
mod input;
mod number;
mod orbits;
mod overlay;
mod panel;
mod status;
mod theme;

use egui::{Panel, Rect, Ui};

pub use input::take_input;
pub use theme::dress;

use super::canvas::Report;
use super::commands::Command;
use super::gestures::Gestures;
use super::inspect::Reading;
use super::session::Session;
use super::tasks::Task;

pub const PANEL_WIDTH: f32 = 316.0;
/// It never changes, since the picture would have to be computed again.
const STATUS_HEIGHT: f32 = 46.0;

/// What the threads have to say.
pub struct Readings<'a> {
    pub report: &'a Report,
    pub reading: Option<&'a Reading>,
    pub tasks: &'a [Task],
}

/// Lays out the window, and sets the scene's size to the room that is left in its top left corner.
pub fn show(ui: &mut Ui, session: &mut Session, gestures: &mut Gestures, readings: &Readings) {
    let mut commands: Vec<Command> = Vec::new();
    let status = Panel::bottom("status").exact_size(STATUS_HEIGHT).resizable(false).frame(theme::bar());
    status.show(ui, |ui| status::show(ui, session, gestures.pointer, readings, &mut commands));
    if session.shows_panel {
        let panel = Panel::right("panel").exact_size(PANEL_WIDTH).resizable(false).frame(theme::panel());
        panel.show(ui, |ui| panel::show(ui, session, &mut commands));
    }
    let (room, scale) = (ui.available_rect_before_wrap(), ui.ctx().pixels_per_point());
    session.scene.size = [room.max.x, room.max.y].map(|points| ((points * scale).round() as u32).max(1));

    let picture = picture_rect(ui.ctx(), session);
    if let Some(reading) = readings.reading.filter(|_| session.shows_orbit) {
        orbits::show(&ui.painter_at(picture), &session.scene, &reading.orbits);
    }
    overlay::show(ui, picture, session, readings);
    dialogs::show(ui.ctx(), session);
    if let Some(cursor) = gestures.cursor(session, scale) {
        ui.ctx().set_cursor_icon(cursor);
    }
    for command in commands {
        let outcome = command.run(session, gestures);
        session.complain(outcome);
    }
}

fn picture_rect(context: &egui::Context, session: &Session) -> Rect {
    let [width, height] = session.scene.size.map(|side| side as f32 / context.pixels_per_point());
    Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(width, height))
}
