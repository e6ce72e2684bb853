//! The controls for colour. None of them iterates anything, but for a colouring and for more samples.

use super::form::{Form, Scale, plain};
use super::tips::Tip;
use super::{formula, palettes};
use crate::explore::commands::Command;
use crate::formula::{BuiltInColoring, Side};
use crate::scene::{Engine, Palette};

pub fn palette(form: &mut Form) {
    palettes::swatches(form);
    let color = form.session.scene.color.clone();
    form.slider("Density", "color.density", plain(color.density), Scale::Logarithmic(0.05..=20.0));
    form.slider("Shift", "color.offset", plain(color.offset), Scale::Linear(0.0..=1.0, 3));
    form.row("", |form, _| form.command("Cycle", "Turns the palette round and round", Command::CycleColors));
}

pub fn coloring_and_light(form: &mut Form) {
    let (color, engine) = (form.session.scene.color.clone(), form.session.scene.engine);
    if engine == Engine::Escape {
        coloring(form, Side::Outside, ["Outside by", "the count"]);
        coloring(form, Side::Inside, ["Inside by", "one colour"]);
        formula::parameters(form, true);
    }
    if engine == Engine::Round {
        form.choice("From", "color.source", color.source);
    }
    let scene = &form.session.scene;
    if engine == Engine::Escape && !scene.has_coloring(Side::Outside) && scene.escape_recipe().until.is_some() {
        let by_roots = color.roots.unwrap_or_else(|| scene.has_basins());
        let changed =
            form.check("By root, where it converges", "Colours each basin by where its orbits come to rest", by_roots);
        form.session.scene.color.roots = changed.or(color.roots);
    }
    if let Some(is_on) =
        form.check("Equalise the histogram", "Gives each colour an equal share of the picture", color.equalize)
    {
        form.session.scene.color.equalize = is_on;
    }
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
            let (tip, color) = (form.tip_of("Inside"), &mut form.session.scene.color);
            form.ui.color_edit_button_srgb(&mut color.inside.0).labelled_by(label).tip(tip);
            if engine == Engine::Escape {
                form.ui.add_space(12.0);
                form.ui.checkbox(&mut color.smooth, "Smooth").tip("Removes the bands between whole counts");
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
    form.scope(|form| {
        if current == TYPED {
            formula::coloring_boxes(form, side);
        }
        if current == TYPED && side == Side::Outside {
            const TIP: &str = "Follows an orbit for a few more steps, which smooths an average";
            if let Some(runs_on) = form.check("Run on past the bailout", TIP, settings.runs_on == Some(true)) {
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
