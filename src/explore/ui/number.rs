//! The controls for the number format: its family, its bits and its rules.

use super::form::{Form, Scale, plain};
use crate::error::Result;
use crate::names::Named;
use crate::number::{FAMILIES, Format, Number};
use crate::scene::{Engine, Scene, Value};

pub fn show(form: &mut Form) {
    let scene = form.session.scene.clone();
    if scene.engine != Engine::Lattice {
        let title = |number| if let Number::Named(format) = number { format.family().title } else { "auto" };
        let firsts = FAMILIES.iter().map(|family| family.first);
        let offered = firsts.filter(|first| scene.engine == Engine::Escape || first.is_native()).map(Number::Named);
        let mut offered = [Number::Auto].into_iter().chain(offered);
        let picked = form.menu("Number", title(scene.number), offered.clone().map(title));
        if let Some(number) = offered.find(|&number| Some(title(number)) == picked) {
            return choose(form, &number.to_string());
        }
    }
    if scene.engine == Engine::Escape {
        form.text("Format", scene.number, set_number);
    }
    match scene.number {
        _ if scene.engine != Engine::Escape => form.choice("Rounding", "rounding", scene.grid_rounding()),
        Number::Named(format) if !format.is_native() => {
            member(form, format);
            rules(form, &scene, format);
        }
        _ => {}
    }
}

fn choose(form: &mut Form, name: &str) {
    let outcome = form.session.edit(|scene| set_number(scene, name));
    form.session.complain(outcome);
}

/// Drops the rules that the new format cannot honour.
fn set_number(scene: &mut Scene, name: &str) -> Result<()> {
    *scene = scene.with_number(name.parse()?);
    Ok(())
}

/// Which of its family the format is: by its widths, or from a list.
fn member(form: &mut Form, format: Format) {
    let (family, parameters) = (format.family(), format.parameters());
    let Some(widths) = &family.widths else {
        if let Some(name) = form.menu("Variant", &format.to_string(), family.named.iter().map(|named| named.0)) {
            choose(form, name);
        }
        return;
    };
    for (index, field) in widths.fields.iter().enumerate() {
        let Some(field) = field else { continue };
        let [least, most] = (field.span)(parameters);
        let write = |scene: &mut Scene, text: &str| {
            let mut changed = parameters;
            changed[index] = Value::text(text.trim()).whole(0..=u32::MAX)?;
            *scene = scene.with_number(Number::Named((widths.format)(changed)?));
            Ok(())
        };
        form.slider_with(field.label, plain(parameters[index]), Scale::Whole(least.into()..=most.into()), write);
    }
}

/// Only those that leave a choice.
fn rules(form: &mut Form, scene: &Scene, format: Format) {
    let (family, system) = (format.family(), scene.system(format));
    if family.takes_any_rounding {
        form.choice("Rounding", "rounding", system.rounding);
    }
    let overflows = family.overflows.iter().map(|rule| rule.name());
    if overflows.len() > 1
        && let Some(rule) = form.menu("Overflow", system.overflow.name(), overflows)
    {
        form.set("overflow", rule);
    }
    if family.can_flush {
        form.choice("Subnormals", "subnormals", system.subnormals);
    }
}
