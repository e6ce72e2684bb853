//! A gallery's grid of thumbnails.

use std::sync::Arc;

use egui::accesskit::Role;
use egui::{
    Align, Align2, Button, FontId, Id, Label, Layout, RichText, ScrollArea, Sense, TextEdit, Ui, Vec2, WidgetInfo, vec2,
};

use super::dialogs::Answer;
use super::form::Form;
use super::tips::Tip;
use super::wording::for_the_window;
use super::{palettes, theme};
use crate::explore::commands::Command::Ask;
use crate::explore::film::FilmOrder;
use crate::explore::gallery::{Gallery, Item, Shelf};
use crate::explore::requests::{Dialog, Effect};
use crate::explore::thumbnails::{SIZE, Thumbnail};
use crate::import::Content;

const PICTURE: Vec2 = vec2(SIZE[0] as f32, SIZE[1] as f32);
const GAP: f32 = 10.0;
const LINE: f32 = 22.0;
const MAX_COLUMNS: usize = 6;
/// What the dialog's frame, heading and buttons take of the window.
const SURROUND: Vec2 = vec2(80.0, 175.0);

/// Adds the thumbnails that are in sight to `in_sight`.
pub fn show(form: &mut Form, gallery: &mut Gallery, can_put_back: bool, in_sight: &mut Vec<Arc<Thumbnail>>) -> Answer {
    let room = form.ui.ctx().content_rect().size() - SURROUND;
    let columns = ((room.x / (PICTURE.x + GAP)) as usize).min(gallery.items.len().clamp(3, MAX_COLUMNS)).max(1);
    let cell = PICTURE + vec2(0.0, if gallery.shelf == Shelf::Bookmarks { 2.0 * LINE } else { LINE });
    form.ui.set_width(columns as f32 * (cell.x + GAP) + 4.0);
    form.line(|form| {
        form.ui.label(RichText::new(&gallery.title).heading().color(theme::INK));
        if gallery.items.len() > 2 * MAX_COLUMNS {
            let filter = TextEdit::singleline(&mut gallery.filter).hint_text("Search").desired_width(160.0);
            form.ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.add(filter)
                    .accessible_name("Search")
                    .tip("Shows only those that have this in their names or tooltips")
            });
        }
    });
    form.ui.add(Label::new(&gallery.caption).wrap());

    let (shown, mut answer) = (gallery.shown(), Answer::Open);
    let height = (gallery.items.len().div_ceil(columns) as f32 * (cell.y + GAP) + 4.0).min(room.y).max(1.0);
    let area = ScrollArea::vertical()
        .id_salt(&gallery.title)
        .max_height(height)
        .min_scrolled_height(height)
        .auto_shrink(false);
    form.within(
        |ui, contents| area.show(ui, contents),
        |form| {
            let (grid, _) = form
                .ui
                .allocate_exact_size(vec2(1.0, shown.len().div_ceil(columns) as f32 * (cell.y + GAP)), Sense::hover());
            // One row more each way than is in sight, for Tab to go to.
            let near = form.ui.clip_rect().expand2(vec2(0.0, cell.y + GAP));
            for (place, &index) in shown.iter().enumerate() {
                let corner =
                    grid.min + vec2((place % columns) as f32, (place / columns) as f32) * (cell + Vec2::splat(GAP));
                let rect = egui::Rect::from_min_size(corner + Vec2::splat(3.0), cell);
                if near.intersects(rect) {
                    in_sight.extend(gallery.items[index].thumbnail.clone().filter(|_| form.ui.is_rect_visible(rect)));
                    let mut ui = form.ui.new_child(egui::UiBuilder::new().id_salt(index).max_rect(rect));
                    let form = &mut Form { ui: &mut ui, session: form.session, commands: form.commands };
                    if show_cell(form, gallery, index) {
                        answer = Answer::Closed;
                    }
                }
            }
        },
    );
    form.line(|form| {
        if gallery.shelf == Shelf::Bookmarks {
            let film = form.ui.add_enabled(!gallery.ticked.is_empty(), Button::new("Make a film…"));
            if film.tip("Tick the bookmarks in the order of the film. One alone gives the way down to it").clicked() {
                match FilmOrder::new(
                    gallery.ticked.iter().filter_map(|&index| gallery.items[index].scene().cloned()).collect(),
                ) {
                    Ok(order) => answer = Answer::Next(Dialog::Film(order).into()),
                    Err(error) => gallery.caption = for_the_window(&format!("No film joins those: {error}")),
                }
            }
            if can_put_back {
                form.command("Put back", "The bookmark that was removed last", Ask(Effect::PutBack));
            }
        }
        if form.button("Close", "Without choosing (Esc)") {
            answer = Answer::Closed;
        }
    });
    answer
}

/// Says whether the item was chosen.
fn show_cell(form: &mut Form, gallery: &mut Gallery, index: usize) -> bool {
    let item = &gallery.items[index];
    form.ui.spacing_mut().item_spacing.y = 3.0;
    let is_chosen = picture(form.ui, item, index);
    form.ui.add(Label::new(RichText::new(&item.name).color(theme::INK)).truncate());
    if let Some(path) = &item.path {
        form.line(|form| {
            let turn = gallery.ticked.iter().position(|&ticked| ticked == index);
            let text = turn.map_or("In the film".into(), |turn| format!("Film: {}", turn + 1));
            if form
                .ui
                .checkbox(&mut turn.is_some(), text)
                .tip("A film visits the bookmarks in the order of their ticking")
                .clicked()
            {
                match turn {
                    Some(turn) => _ = gallery.ticked.remove(turn),
                    None => gallery.ticked.push(index),
                }
            }
            form.command(
                "Remove",
                "Its file is moved to the folder removed-bookmarks",
                Ask(Effect::RemoveBookmark(path.clone())),
            );
        });
    }
    if !is_chosen {
        return false;
    }
    let Some(content) = item.content.clone() else {
        gallery.caption = for_the_window(&item.tooltip);
        return false;
    };
    let outcome =
        form.session.take(content, if gallery.shelf == Shelf::LastScenes { "a last scene" } else { &item.name });
    form.session.complain(outcome);
    true
}

/// Says whether it was pressed.
fn picture(ui: &mut Ui, item: &Item, index: usize) -> bool {
    let (rect, response) = ui.allocate_exact_size(PICTURE, Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, item.content.is_some(), &item.name));
    let says = |text: &str| {
        ui.painter().rect_filled(rect, 3, theme::WELL);
        ui.painter().text(rect.center(), Align2::CENTER_CENTER, text, FontId::proportional(13.0), theme::FAINT);
    };
    match (&item.content, item.thumbnail.as_ref().and_then(|thumbnail| thumbnail.picture.get())) {
        (Some(Content::Palette(loaded)), _) => palettes::strip(ui, rect, Id::unique(("entry", index)), &loaded.palette),
        (None, _) | (_, Some(Err(_))) => says("does not open"),
        (_, Some(Ok(picture))) => egui::Image::new(picture.texture(ui.ctx())).corner_radius(3).paint_at(ui, rect),
        (_, None) => says("drawing…"),
    }
    palettes::outline(ui, &response, false);
    response.tip(&for_the_window(&item.tooltip)).clicked()
}
