//! The controls for the number format: its bits, its rounding and its overflow.

use super::form::{Form, Scale, plain};
use crate::error::Result;
use crate::number::{FixedLayout, Format, Number};
use crate::scene::{Engine, Scene};

/// Each family of formats, and the member that it begins with.
const FAMILIES: [(&str, &str); 6] = [
    ("auto", "auto"),
    ("f32", "f32"),
    ("f64", "f64"),
    ("fixed32:s", "fixed32"),
    ("fixed point, qI.F", "q4.12"),
    ("floating point, eEmM", "f16"),
];

pub fn show(form: &mut Form) {
    let scene = form.session.scene.clone();
    let families = match scene.engine {
        Engine::Escape => &FAMILIES[..],
        Engine::Round => &FAMILIES[..3],
        Engine::Lattice => &[],
    };
    if !families.is_empty() {
        let picked = form.menu("Number", FAMILIES[family(scene.number)].0, families.iter().map(|family| family.0));
        if let Some((_, first)) = families.iter().find(|family| Some(family.0) == picked) {
            let outcome = form.session.edit(|scene| set_number(scene, first));
            return form.session.complain(outcome);
        }
    }
    match scene.number {
        _ if scene.engine != Engine::Escape => form.choice("Rounding", "rounding", scene.grid_rounding()),
        Number::Named(format) if !format.is_native() => {
            form.text("Format", format, set_number);
            bits(form, format);
            form.choice("Rounding", "rounding", scene.system(format).rounding);
            if format.is_fixed_point() {
                form.choice("Overflow", "overflow", scene.system(format).overflow);
            }
        }
        _ => {}
    }
}

fn family(number: Number) -> usize {
    match number {
        Number::Auto => 0,
        Number::Named(Format::F32) => 1,
        Number::Named(Format::F64) => 2,
        Number::Named(Format::Fixed32 { .. }) => 3,
        Number::Named(Format::Fixed(_)) => 4,
        Number::Named(Format::Float(_)) => 5,
    }
}

/// Drops the rules that the new format cannot honour.
fn set_number(scene: &mut Scene, name: &str) -> Result<()> {
    *scene = scene.with_number(name.parse()?);
    Ok(())
}

fn bits(form: &mut Form, format: Format) {
    let mut slider = |label: &str, value: u32, [least, most]: [u32; 2], name: &dyn Fn(&str) -> String| {
        let scale = Scale::Whole(least.into()..=most.into());
        form.slider_with(label, plain(value), scale, |scene, text| set_number(scene, &name(text.trim())));
    };
    match format {
        Format::Fixed32 { scale } => slider("Scale s", scale, [1, Format::MAX_SCALE], &|s| format!("fixed32:{s}")),
        Format::Fixed(FixedLayout { integer, fraction }) => {
            slider("Integer", integer, [1, 16], &|bits| format!("q{bits}.{fraction}"));
            slider("Fraction", fraction, [0, FixedLayout::MAX_BITS - integer], &|bits| format!("q{integer}.{bits}"));
        }
        Format::Float(layout) => {
            slider("Exponent", layout.exponent, [2, 11], &|bits| format!("e{bits}m{}", layout.mantissa));
            slider("Mantissa", layout.mantissa, [1, 52], &|bits| format!("e{}m{bits}", layout.exponent));
        }
        Format::F32 | Format::F64 => {}
    }
}
