//! Everything that egui draws: the menus, the panel, the status line, and what lies over the picture.

mod browser;
mod color;
mod dialogs;
mod engines;
mod export;
mod form;
mod formula;
mod gallery;
mod gradient;
mod input;
mod menus;
mod messages;
mod number;
mod orbits;
mod overlay;
mod palettes;
mod panel;
mod status;
mod theme;
mod tips;
mod wording;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Panel, Rect, Ui};

pub use input::take_input;
pub use theme::dress;

use super::canvas::Report;
use super::commands::Command;
use super::gestures::Gestures;
use super::inspect::Reading;
use super::session::Session;
use super::tasks::Task;
use super::thumbnails::Thumbnail;
use form::Form;

pub const PANEL_WIDTH: f32 = 316.0;
/// These two never change, since the picture would have to be computed again.
pub const MENU_HEIGHT: f32 = 26.0;
const STATUS_HEIGHT: f32 = 46.0;

/// What the threads and the disk have to say.
pub struct Readings<'a> {
    pub report: &'a Report,
    pub reading: Option<&'a Reading>,
    pub tasks: &'a [Task],
    pub recent: &'a [PathBuf],
    /// The last file with many entries.
    pub collection: Option<&'a str>,
    /// Whether a bookmark has been removed.
    pub can_put_back: bool,
}

/// Lays out the window, and sets the scene's size to the room that is left. Gives the thumbnails that are in sight.
pub fn show(ui: &mut Ui, session: &mut Session, gestures: &mut Gestures, readings: &Readings) -> Vec<Arc<Thumbnail>> {
    let commands: &mut Vec<Command> = &mut Vec::new();
    let bar = Panel::top("menus").exact_size(MENU_HEIGHT).resizable(false).frame(theme::bar());
    bar.show_separator_line(false).show(ui, |ui| menus::show(&mut Form { ui, session, commands }, readings));
    let status = Panel::bottom("status").exact_size(STATUS_HEIGHT).resizable(false).frame(theme::bar());
    status.show(ui, |ui| status::show(ui, session, gestures.pointer, readings));
    if session.shows_panel || session.export.is_open {
        let contents = if session.export.is_open { export::show } else { panel::show };
        let panel = Panel::right("panel").exact_size(PANEL_WIDTH).resizable(false).frame(theme::panel());
        panel.show(ui, |ui| contents(&mut Form { ui, session, commands }));
    }
    let (room, scale) = (ui.available_rect_before_wrap(), ui.ctx().pixels_per_point());
    let [right, bottom] = [room.max.x, room.max.y].map(|points| (points * scale).round() as u32);
    session.scene.size = [right, bottom.saturating_sub(picture_top(ui.ctx()))].map(|side| side.max(1));

    let picture = picture_rect(ui.ctx(), session);
    if let Some(reading) = readings.reading.filter(|_| session.shows_orbit) {
        orbits::show(&ui.painter_at(picture), &session.scene, &reading.orbits);
    }
    if session.export.is_open {
        export::frame(&ui.painter_at(picture), session);
    }
    overlay::show(ui, picture, session, readings);
    messages::show(&mut Form { ui, session, commands }, picture, readings);
    let in_sight = dialogs::show(&mut Form { ui, session, commands }, readings);
    if let Some(cursor) = gestures.cursor(session, scale) {
        ui.ctx().set_cursor_icon(cursor);
    }
    for command in commands.drain(..) {
        let outcome = command.run(session, gestures);
        session.complain(outcome);
    }
    in_sight
}

/// The rows of pixels above the picture.
pub fn picture_top(context: &egui::Context) -> u32 {
    (MENU_HEIGHT * context.pixels_per_point()).round() as u32
}

fn picture_rect(context: &egui::Context, session: &Session) -> Rect {
    let [width, height] = session.scene.size;
    let [top, width, height] =
        [picture_top(context), width, height].map(|pixels| pixels as f32 / context.pixels_per_point());
    Rect::from_min_size(egui::pos2(0.0, top), egui::vec2(width, height))
}
