//! What lies over the whole window until it is answered. The small ones are here too: the keys, and a film's questions.

use std::sync::Arc;

use egui::{Grid, Id, Label, Margin, Modal, RichText, ScrollArea, Ui, vec2};

use super::form::Form;
use super::{Readings, browser, export, gallery, theme};
use crate::explore::commands::{BINDINGS, Binding, Command};
use crate::explore::film::FilmOrder;
use crate::explore::requests::{Dialog, Effect, Purpose};
use crate::explore::thumbnails::Thumbnail;
use crate::scene::{NAMED_SIZES, Value};

/// What becomes of a dialog.
pub enum Answer {
    Open,
    Closed,
    Next(Box<Dialog>),
}

/// Gives the thumbnails that are in sight.
pub fn show(form: &mut Form, readings: &Readings) -> Vec<Arc<Thumbnail>> {
    let (mut in_sight, mut answer) = (Vec::new(), Answer::Open);
    let Some(mut dialog) = form.session.dialog.take() else { return in_sight };
    let frame = egui::Frame::window(form.ui.style()).inner_margin(Margin::symmetric(20, 14));
    let id = Id::unique(("dialog", std::mem::discriminant(&dialog)));
    let modal = Modal::new(id).area(Modal::default_area(id).fade_in(false)).frame(frame);
    let is_left = form.within(
        |ui, contents| modal.show(ui.ctx(), contents).backdrop_response.clicked(),
        |form| {
            answer = match &mut dialog {
                Dialog::Help => help(form),
                Dialog::Gallery(shown) => gallery::show(form, shown, readings.can_put_back, &mut in_sight),
                Dialog::Browser(shown) => browser::show(form, shown),
                Dialog::Film(order) => film(form, order),
            }
        },
    );
    form.session.dialog = match answer {
        Answer::Open if !is_left => Some(dialog),
        Answer::Open | Answer::Closed => None,
        Answer::Next(next) => Some(*next),
    };
    in_sight
}

fn film(form: &mut Form, order: &mut FilmOrder) -> Answer {
    form.ui.set_width(320.0);
    form.ui.label(RichText::new("Make a film").heading().color(theme::INK));
    let way = match order.scenes.len() {
        1 => "It zooms from the whole set down to the view.".into(),
        count => format!("It goes through {count} bookmarks, in the palette of the first."),
    };
    form.ui.add(Label::new(RichText::new(way + " It needs ffmpeg.").small()).wrap());
    let sizes = [("360p", [640, 360])].into_iter().chain(NAMED_SIZES).map(|(name, size)| (name.into(), size));
    order.size = export::size(form, order.size, sizes.collect());
    let seconds =
        form.value("Seconds", order.seconds, |text| Value::text(text.trim()).whole(1..=FilmOrder::MAX_SECONDS));
    order.seconds = seconds.unwrap_or(order.seconds);
    form.ui.add_space(6.0);
    let mut answer = Answer::Open;
    form.line(|form| {
        if form.button("Save as…", "Name the film, which is then made in the background") {
            form.commands.push(Command::Ask(Effect::Choose(Purpose::Film(order.clone()))));
            answer = Answer::Closed;
        }
        if form.button("Cancel", "Without a film (Esc)") {
            answer = Answer::Closed;
        }
    });
    answer
}

fn help(form: &mut Form) -> Answer {
    let height = form.ui.ctx().content_rect().height() - 110.0;
    form.ui.label(RichText::new("Keys").heading().color(theme::INK));
    ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(form.ui, keys);
    if form.button("Close", "Back to the picture (Esc)") { Answer::Closed } else { Answer::Open }
}

fn keys(ui: &mut Ui) {
    Grid::new("keys").spacing(vec2(18.0, 2.0)).show(ui, |ui| {
        for pair in BINDINGS.chunks(2) {
            for (title, _) in pair {
                ui.label(RichText::new(*title).color(theme::ACCENT));
                ui.label("");
            }
            ui.end_row();
            for line in 0..pair.iter().map(|group| group.1.len()).max().unwrap_or(0) {
                for (_, bindings) in pair {
                    let Binding(keys, meaning, _) = bindings.get(line).unwrap_or(&Binding("", "", &[]));
                    ui.label(RichText::new(*keys).monospace().color(theme::INK));
                    ui.label(*meaning);
                }
                ui.end_row();
            }
        }
    });
}
