//! The panel beside the picture. What a newcomer needs is open, and the rest is a click away.

use egui::{Button, CollapsingHeader, RichText, ScrollArea};

use super::form::{Form, Scale, plain, with_part};
use super::tips::Tip;
use super::{color, engines, gradient, number, theme};
use crate::compare::failure::Failure;
use crate::explore::commands::Command;
use crate::explore::gallery::Shelf;
use crate::explore::navigate;
use crate::explore::requests::Effect;
use crate::explore::session::Mode;
use crate::import::Loaded;
use crate::names::Named;
use crate::number::Number;
use crate::scene::{Engine, PRESETS, Scene, UNZOOMED_SPAN};

/// Its title, its tooltip, whether it begins open, and its rows.
type Section = (&'static str, &'static str, bool, fn(&mut Form));

const SECTIONS: [Section; 8] = [
    ("Scene", "Where to start, and how far to iterate", true, scene),
    ("Formula", "What is iterated", true, engines::show),
    ("Arithmetic", "The number format, and what it gets wrong", true, arithmetic),
    ("Colour", "The palette and its pace", true, color::palette),
    ("Gradient", "Make a palette of your own", false, gradient::show),
    ("Colouring and light", "Traps, averages, the inside, relief and anti-aliasing", false, color::coloring_and_light),
    ("View", "The exact place", false, view),
    ("Engine", "Other kinds of picture", false, engine),
];
const MODES: [(&str, Mode); 5] = [
    ("the picture", Mode::Picture),
    ("both, across a divider", Mode::Divider),
    ("the difference", Mode::Difference),
    ("the first overflow", Mode::Failure(Failure::Overflow)),
    ("where orbits part", Mode::Failure(Failure::Parting)),
];

pub fn show(form: &mut Form) {
    scrolling(form, "sections", |form| {
        for (title, tip, is_open, rows) in SECTIONS {
            let header = CollapsingHeader::new(RichText::new(title).color(theme::ACCENT)).default_open(is_open);
            form.within(|ui, contents| header.show_unindented(ui, contents).header_response.tip(tip), rows);
        }
    });
}

pub fn scrolling(form: &mut Form, name: &str, mut rows: impl FnMut(&mut Form)) {
    form.within(
        |ui, contents| ScrollArea::vertical().id_salt(name).auto_shrink(false).show(ui, contents),
        |form| {
            // The rest is the scroll bar's.
            form.ui.set_max_width(form.ui.available_width() - 10.0);
            rows(form);
        },
    );
}

fn scene(form: &mut Form) {
    let (engine, iterations) = (form.session.scene.engine, form.session.scene.iterations);
    form.line(|form| {
        form.command("Presets", "Scenes to start from", Command::Ask(Effect::Show(Shelf::Presets)));
        let autopilot = Button::new("Autopilot").selected(form.session.on_autopilot);
        if form.ui.add(autopilot).tip("Flies toward detail until you take over (A)").clicked() {
            form.commands.push(Command::Autopilot);
        }
        form.command("Bookmark", "Keep this view", Command::Ask(Effect::Bookmark));
        form.command("Export", "A picture of any size", Command::Export);
    });
    let scale = if engine == Engine::Round { Scale::Whole(1.0..=64.0) } else { Scale::WholeLogarithmic(1.0..=1e7) };
    form.slider("Iterations", "iterations", plain(iterations), scale);
    if engine == Engine::Escape {
        form.row("", |form, _| {
            form.command("Follow the view", "Finds the iterations that each view needs", Command::FollowView)
        });
    }
}

/// Another engine needs another view and other colours, so it begins with a preset of its own.
fn engine(form: &mut Form) {
    let picked = form.menu("Engine", form.session.scene.engine.name(), Engine::ALL.iter().map(|engine| engine.name()));
    let mut presets = PRESETS.iter().filter_map(|preset| Some((Scene::from_toml(preset.toml).ok()?, preset.name)));
    if let Some((scene, name)) = picked.and_then(|picked| presets.find(|(scene, _)| scene.engine.name() == picked)) {
        let outcome = form.session.open(Loaded::preset(scene), name);
        form.session.complain(outcome);
    }
}

fn arithmetic(form: &mut Form) {
    form.scope(number::show);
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
}

fn view(form: &mut Form) {
    let view = form.session.scene.view.clone();
    for (part, label) in ["Centre re", "Centre im"].into_iter().enumerate() {
        form.text(label, &view.center[part], |scene, text| {
            scene.set("view.center", &with_part(&view.center, part, text))
        });
    }
    form.text("Zoom", navigate::zoom_of(&view), |scene, text| scene.set_zoom(UNZOOMED_SPAN, &text.trim().parse()?));
    form.text("Span", &view.span, |scene, text| scene.set("view.span", text));
    form.text("Rotation", &view.rotation, |scene, text| scene.set("view.rotation", text));
    form.text("Stretch", &view.stretch, |scene, text| scene.set("view.stretch", text));
    if view.stretch != 1.into() {
        form.text("Along", &view.stretch_angle, |scene, text| scene.set("view.stretch-angle", text));
    }
    form.row("", |form, _| {
        form.command("Julia inset", "The Julia set of the point under the pointer", Command::JuliaInset);
        form.command("Orbit", "Of the point under the pointer", Command::Orbit);
    });
}
