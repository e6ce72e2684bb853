//! The list of keys, and the export's questions.

use egui::{Align2, Context, Grid, Id, Margin, RichText, TextEdit, Ui, Window, vec2};

use super::theme;
use crate::explore::commands::{BINDINGS, Binding};
use crate::explore::session::{Dialog, Effect, Session};

pub fn show(context: &Context, session: &mut Session) {
    let Some(dialog) = session.dialog else { return };
    let title = if dialog == Dialog::Help { "Keys" } else { "Export" };
    let frame = egui::Frame::window(&context.global_style()).inner_margin(Margin::symmetric(22, 16));
    let window = Window::new(title).title_bar(false).resizable(false).frame(frame).fade_in(false);
    window.anchor(Align2::CENTER_CENTER, vec2(0.0, 0.0)).show(context, |ui| {
        ui.label(RichText::new(title).heading().color(theme::INK));
        ui.add_space(6.0);
        match dialog {
            Dialog::Help => help(ui, session),
            Dialog::Export => export(ui, session),
        }
    });
}

fn help(ui: &mut Ui, session: &mut Session) {
    Grid::new("keys").spacing(vec2(18.0, 2.0)).show(ui, |ui| {
        for pair in BINDINGS.chunks(2) {
            for (title, _) in pair {
                ui.label(RichText::new(*title).color(theme::ACCENT));
                ui.label("");
            }
            ui.end_row();
            // One line more than the longer group has, to part it from the next.
            for line in 0..=pair.iter().map(|group| group.1.len()).max().unwrap_or(0) {
                for (_, bindings) in pair {
                    let Binding(keys, meaning, _) = bindings.get(line).unwrap_or(&Binding("", "", &[]));
                    ui.label(RichText::new(*keys).monospace().color(theme::INK));
                    ui.label(*meaning);
                }
                ui.end_row();
            }
        }
    });
    session.dialog.take_if(|_| ui.button("Close").clicked());
}

fn export(ui: &mut Ui, session: &mut Session) {
    let (id, [width, height]) = (Id::unique("export"), session.export_size);
    let typed: Option<[String; 2]> = ui.data(|data| data.get_temp(id));
    let [mut size, mut file] = typed.unwrap_or_else(|| [format!("{width}x{height}"), String::new()]);
    let mut entered = false;
    Grid::new("export").show(ui, |ui| {
        for (label, text, hint) in
            [("Size", &mut size, "width x height"), ("File", &mut file, "a new PNG in this folder")]
        {
            let label = ui.label(label);
            let field = ui.add_sized([250.0, 20.0], TextEdit::singleline(text).hint_text(hint)).labelled_by(label.id);
            entered |= field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            ui.end_row();
        }
    });
    ui.set_max_width(300.0);
    let mut sized = session.scene.clone();
    let checked = sized.set("image.size", &size).and_then(|()| sized.check());
    match &checked {
        Ok(()) => ui.small("The top and bottom edges are the window's. A file may end in .png, .jpg or .exr."),
        Err(error) => ui.small(RichText::new(error.to_string()).color(theme::ALARM)),
    };
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        if ui.add_enabled(checked.is_ok(), egui::Button::new("Start")).clicked() || (entered && checked.is_ok()) {
            session.export_size = sized.size;
            session.effects.push(Effect::Export(file.trim().into()));
        }
        session.dialog.take_if(|_| ui.button("Close").clicked());
    });
    ui.data_mut(|data| data.insert_temp(id, [size, file]));
}
