//! The controls for colour. None of them iterates anything, but for a colouring and for more samples.

use super::form::{Form, Scale, plain};
use super::formula;
use crate::formula::{BuiltInColoring, Side};
use crate::scene::{Engine, Palette};

pub fn show(form: &mut Form) {
    let (color, engine) = (form.session.scene.color.clone(), form.session.scene.engine);
    if let Some(name) = form.menu("Palette", name_of(&color.palette), Palette::names()) {
        form.set("color.palette", name);
    }
    if engine == Engine::Escape {
        coloring(form, Side::Outside, ["Outside by", "the count"]);
        coloring(form, Side::Inside, ["Inside by", "one colour"]);
        formula::parameters(form, true);
    }
    if engine == Engine::Round {
        form.choice("From", "color.source", color.source);
    }
    if engine == Engine::Escape
        && !form.session.scene.has_coloring(Side::Outside)
        && form.session.scene.escape_recipe().until.is_some()
    {
        let mut by_roots = color.roots.unwrap_or_else(|| form.session.scene.has_basins());
        if form.row("", |form, _| form.ui.checkbox(&mut by_roots, "By root, where it converges").changed()) {
            form.session.scene.color.roots = Some(by_roots);
        }
    }
    form.slider("Density", "color.density", plain(color.density), Scale::Logarithmic(0.05..=20.0));
    form.slider("Shift", "color.offset", plain(color.offset), Scale::Linear(0.0..=1.0, 3));
    form.row("", |form, _| form.ui.checkbox(&mut form.session.scene.color.equalize, "Equalise the histogram"));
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

/// `plain` stands for no colouring.
fn coloring(form: &mut Form, side: Side, [label, plain]: [&str; 2]) {
    const TYPED: &str = "typed";
    let settings = form.session.scene.coloring(side).clone();
    let current =
        settings.built_in().map_or(if settings.coloring.is_some() { TYPED } else { plain }, |known| &known.name);
    let built_ins = BuiltInColoring::all().iter().filter(|known| known.suits(side)).map(|known| &*known.name);
    if let Some(picked) = form.menu(label, current, [plain].into_iter().chain(built_ins).chain([TYPED])) {
        let outcome = form.session.edit(|scene| match picked {
            // What is shown is the best example to start from.
            TYPED if scene.has_coloring(side) => {
                scene.write_out_coloring(side);
                Ok(())
            }
            TYPED => scene.choose_coloring(side, "arg(z)"),
            _ => scene.choose_coloring(side, if picked == plain { "" } else { picked }),
        });
        form.session.complain(outcome);
    }
    // A scope of its own, so that the widgets below keep their ids.
    let Form { ui, session } = form;
    ui.scope(|ui| {
        let form = &mut Form { ui, session };
        if current == TYPED {
            formula::coloring_boxes(form, side);
        }
        if current == TYPED && side == Side::Outside {
            let mut runs_on = settings.runs_on == Some(true);
            if form.row("", |form, _| form.ui.checkbox(&mut runs_on, "Run on past the bailout").changed()) {
                form.session.scene.outside.runs_on = runs_on.then_some(true);
            }
        }
        if current != plain && side == Side::Inside {
            const SAME: &str = "the outside's";
            let own = form.session.scene.color.inside_palette.as_ref().map_or(SAME, name_of);
            if let Some(name) = form.menu("Its palette", own, [SAME].into_iter().chain(Palette::names())) {
                form.set("inside.palette", if name == SAME { "" } else { name });
            }
        }
    });
}

fn name_of(palette: &Palette) -> &'static str {
    if let Palette::BuiltIn(name) = palette { name } else { "the scene's own" }
}
