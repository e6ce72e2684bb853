//! The window's own file dialog.

use egui::text::{CCursor, CCursorRange};
use egui::{Button, Key, Label, RichText, ScrollArea, TextEdit, vec2};

use super::dialogs::Answer;
use super::form::Form;
use super::theme;
use super::tips::Tip;
use crate::explore::browser::Browser;
use crate::explore::commands::Command::Ask;
use crate::explore::requests::{Effect, Purpose};

pub fn show(form: &mut Form, browser: &mut Browser) -> Answer {
    let room = (form.ui.ctx().content_rect().size() - vec2(80.0, 240.0)).clamp(vec2(100.0, 40.0), vec2(560.0, 300.0));
    form.ui.set_width(room.x);
    form.ui.label(RichText::new(browser.purpose.title()).heading().color(theme::INK));
    let (mut folder, mut accepts, mut answer) = (None, false, Answer::Open);

    let field =
        TextEdit::singleline(&mut browser.typed).hint_text("A name, or a whole path").desired_width(f32::INFINITY);
    let field =
        form.ui.add(field).accessible_name("Path").tip("A name in the folder below, or a whole path; then Enter");
    accepts |= field.lost_focus() && form.ui.input(|input| input.key_pressed(Key::Enter));
    if field.changed() {
        (browser.fault, browser.to_replace) = (None, None);
    }
    // Typing goes here, unless Tab has gone elsewhere.
    if form.ui.memory(|memory| memory.focused().is_none()) && !form.ui.input(|input| input.key_pressed(Key::Tab)) {
        field.request_focus();
        let mut state = TextEdit::load_state(form.ui.ctx(), field.id).unwrap_or_default();
        let whole = CCursorRange::two(CCursor::new(0), CCursor::new(browser.typed.chars().count()));
        state.cursor.set_char_range(Some(whole));
        state.store(form.ui.ctx(), field.id);
    }
    form.line(|form| {
        if form.button("Up", "The folder that holds this one") {
            folder = browser.folder.parent().map(Into::into);
        }
        if form.button("Home", "Your home folder") {
            folder = std::env::home_dir();
        }
        form.ui.add(Label::new(browser.folder.to_string_lossy()).truncate());
    });
    let list = ScrollArea::vertical()
        .id_salt(&browser.folder)
        .max_height(room.y)
        .min_scrolled_height(room.y)
        .auto_shrink(false);
    egui::Frame::NONE.fill(theme::WELL).corner_radius(4).inner_margin(4).show(form.ui, |ui| {
        list.show_rows(ui, ui.spacing().interact_size.y, browser.listed.len(), |ui, rows| {
            for listed in &browser.listed[rows] {
                let (text, tip) = match listed.is_folder {
                    true => (RichText::new(format!("{}/", listed.name)).color(theme::ACCENT), "Enter this folder"),
                    false => (RichText::new(&listed.name), "Choose this file"),
                };
                if !ui.add(Button::new(text).frame_when_inactive(false).truncate()).tip(tip).clicked() {
                    continue;
                } else if listed.is_folder {
                    folder = Some(listed.path.clone());
                } else if browser.purpose == Purpose::Open {
                    form.commands.push(Ask(Effect::Chosen(Purpose::Open, listed.path.clone())));
                    answer = Answer::Closed;
                } else {
                    browser.typed.clone_from(&listed.name);
                }
            }
        });
    });
    form.ui.add(Label::new(RichText::new(browser.fault.as_deref().unwrap_or(" ")).small().color(theme::ALARM)).wrap());
    form.line(|form| {
        let verb = match (&browser.purpose, &browser.to_replace) {
            (Purpose::Open, _) => "Open",
            (_, Some(_)) => "Replace",
            (_, None) => "Save",
        };
        accepts |= form.button(verb, "The file that is named above (Enter)");
        if form.button("Cancel", "Without choosing (Esc)") {
            answer = Answer::Closed;
        }
    });
    folder.iter().for_each(|folder| browser.enter(folder));
    let Some(path) = accepts.then(|| browser.accept()).flatten() else { return answer };
    form.commands.push(Ask(Effect::Chosen(browser.purpose.clone(), path)));
    Answer::Closed
}
