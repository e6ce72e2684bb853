//! The panel beside the picture.

use egui::{Button, CollapsingHeader, RichText, ScrollArea, Ui};

use super::form::{Form, Scale, plain, with_part};
use super::{color, engines, input, number, theme};
use crate::compare::failure::Failure;
use crate::explore::commands::Command;
use crate::explore::session::{Dialog, Mode, Session};
use crate::names::Named;
use crate::number::Number;
use crate::scene::{Engine, PRESETS, Scene};

/// What the buttons beside the title take.
const BUTTONS_WIDTH: f32 = 164.0;
const MODES: [(&str, Mode); 5] = [
    ("the picture", Mode::Picture),
    ("both, across a divider", Mode::Divider),
    ("the difference", Mode::Difference),
    ("the first overflow", Mode::Failure(Failure::Overflow)),
    ("where orbits part", Mode::Failure(Failure::Parting)),
];

pub fn show(ui: &mut Ui, session: &mut Session, commands: &mut Vec<Command>) {
    ui.horizontal(|ui| {
        ui.label(RichText::new("roundoff").heading().color(theme::INK));
        ui.add_space(ui.available_width() - BUTTONS_WIDTH);
        button(ui, "Save", "A PNG of this view, in the current folder (S)", Command::Save, commands);
        button(ui, "Export", "A picture of any size (E)", Command::Dialog(Dialog::Export), commands);
        if ui.button("Copy").on_hover_text("The scene as text (Ctrl-C)").clicked() {
            input::copy_scene(ui.ctx(), session);
        }
    });
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        // The rest is the scroll bar's.
        ui.set_max_width(ui.available_width() - 10.0);
        section(ui, session, "Scene", scene);
        section(ui, session, "Arithmetic", |form| {
            number::show(form);
            comparison(form);
        });
        section(ui, session, "Parameters", engines::show);
        section(ui, session, "View", |form| view(form, commands));
        section(ui, session, "Colour", color::show);
    });
}

fn section(ui: &mut Ui, session: &mut Session, title: &str, contents: impl FnOnce(&mut Form)) {
    ui.add_space(3.0);
    let header = CollapsingHeader::new(RichText::new(title).color(theme::ACCENT)).default_open(true);
    header.show_unindented(ui, |ui| contents(&mut Form { ui, session }));
}

fn button(ui: &mut Ui, text: &str, hint: &str, command: Command, commands: &mut Vec<Command>) {
    commands.extend(ui.button(text).on_hover_text(hint).clicked().then_some(command));
}

fn scene(form: &mut Form) {
    let (name, engine, iterations) =
        (form.session.name.clone(), form.session.scene.engine, form.session.scene.iterations);
    let preset = form.menu("Preset", &name, PRESETS.iter().map(|preset| preset.name));
    // Another engine needs another view and other colours, so it begins with a preset of its own.
    let of_engine = form.menu("Engine", engine.name(), Engine::ALL.iter().map(|engine| engine.name()));
    let first = |name| {
        PRESETS.iter().find(|preset| Scene::from_toml(preset.toml).is_ok_and(|scene| scene.engine.name() == name))
    };
    if let Some(name) = preset.or(of_engine.and_then(first).map(|preset| preset.name)) {
        let outcome = Scene::preset(name).and_then(|scene| form.session.open(scene, name));
        form.session.complain(outcome);
        return;
    }
    let scale = if engine == Engine::Round { Scale::Whole(1.0..=64.0) } else { Scale::WholeLogarithmic(1.0..=1e7) };
    form.slider("Iterations", "iterations", plain(iterations), scale);
    form.session.follows_view &= form.session.scene.iterations == iterations;
    if engine == Engine::Escape {
        form.row("", |form, _| form.ui.checkbox(&mut form.session.follows_view, "Follow the view"));
    }
}

fn comparison(form: &mut Form) {
    let (mode, engine) = (form.session.shown_mode(), form.session.scene.engine);
    let modes = MODES.iter().filter(|(_, mode)| engine == Engine::Escape || !matches!(mode, Mode::Failure(_)));
    let current = MODES.iter().find(|known| known.1 == mode).map_or("", |known| known.0);
    if let Some(picked) = form.menu("Show", current, modes.clone().map(|known| known.0)) {
        form.session.mode = modes.clone().find(|known| known.0 == picked).map_or(mode, |known| known.1);
    }
    if mode != Mode::Picture && engine == Engine::Escape {
        const FITTING: &str = "f64, or auto where deeper";
        let current = form.session.against.as_ref().map_or(FITTING.into(), Number::to_string);
        if let Some(picked) = form.menu("Against", &current, [FITTING, "auto", "f64", "f32"].into_iter()) {
            form.session.against = picked.parse().ok();
        }
    }
    form.row("", |form, _| form.ui.checkbox(&mut form.session.shows_orbit, "Orbit of the pointer"));
}

fn view(form: &mut Form, commands: &mut Vec<Command>) {
    let view = form.session.scene.view.clone();
    for (part, label) in ["Centre re", "Centre im"].into_iter().enumerate() {
        form.text(label, &view.center[part], |scene, text| {
            scene.set("view.center", &with_part(&view.center, part, text))
        });
    }
    form.text("Span", &view.span, |scene, text| scene.set("view.span", text));
    form.text("Rotation", &view.rotation, |scene, text| scene.set("view.rotation", text));
    form.text("Stretch", &view.stretch, |scene, text| scene.set("view.stretch", text));
    if view.stretch != 1.into() {
        form.text("Along", &view.stretch_angle, |scene, text| scene.set("view.stretch-angle", text));
    }
    form.row("", |form, _| {
        let history = &form.session.history;
        for (text, enabled, command) in [
            ("Undo", history.can_undo(), Command::Undo),
            ("Redo", history.can_redo(), Command::Redo),
            ("Reset", true, Command::Reset),
        ] {
            commands.extend(form.ui.add_enabled(enabled, Button::new(text)).clicked().then_some(command));
        }
    });
}
