//! The controls for colour. None of them iterates anything, but for more samples.

use super::form::{Form, Scale, plain};
use crate::scene::{Engine, Palette};

pub fn show(form: &mut Form) {
    let (color, engine) = (form.session.scene.color.clone(), form.session.scene.engine);
    let current = if let Palette::BuiltIn(name) = color.palette { name } else { "the scene's own" };
    if let Some(name) = form.menu("Palette", current, Palette::names()) {
        form.set("color.palette", name);
    }
    if engine == Engine::Round {
        form.choice("From", "color.source", color.source);
    }
    if engine == Engine::Escape && form.session.scene.escape_recipe().until.is_some() {
        let mut by_roots = color.roots.unwrap_or_else(|| form.session.scene.has_basins());
        if form.row("", |form, _| form.ui.checkbox(&mut by_roots, "By root, where it converges").changed()) {
            form.session.scene.color.roots = Some(by_roots);
        }
    }
    form.slider("Density", "color.density", plain(color.density), Scale::Logarithmic(0.05..=20.0));
    form.slider("Shift", "color.offset", plain(color.offset), Scale::Linear(0.0..=1.0, 3));
    if engine == Engine::Escape {
        form.slider("Distance", "color.distance", plain(color.distance), Scale::Linear(0.0..=1.0, 2));
    }
    form.slider("Light", "color.light", plain(color.light), Scale::Linear(0.0..=1.0, 2));
    if color.light > 0.0 {
        let angle = (color.light_angle.degrees(), &color.light_angle);
        form.slider("Light from", "color.light-angle", angle, Scale::Linear(0.0..=360.0, 0));
    }
    form.slider("Samples", "image.samples", plain(form.session.scene.samples), Scale::Whole(1.0..=4.0));
    if engine != Engine::Round {
        form.row("Inside", |form, label| {
            let color = &mut form.session.scene.color;
            form.ui.color_edit_button_srgb(&mut color.inside.0).labelled_by(label);
            if engine == Engine::Escape {
                form.ui.add_space(12.0);
                form.ui.checkbox(&mut color.smooth, "Smooth");
            }
        });
    }
}
