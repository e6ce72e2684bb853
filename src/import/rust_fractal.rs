//! rust-fractal's location files: TOML without tables, whose view is that of a `.kfr`.

use toml::de::DeTable;

use super::fields::Fields;
use super::toml_fields::Lines;
use super::{Loaded, kalles};
use crate::error::{Result, quoted};
use crate::number::Real;
use crate::scene::{Scene, parse_toml};

const READ: &str = "real imag zoom iterations rotate image_width image_height fractal_type fractal_power";
/// Of the keys that are left out, a note names so many.
const NAMED_KEYS: usize = 8;

pub fn wrote(root: &DeTable) -> bool {
    ["real", "imag"].iter().all(|name| root.keys().any(|key| key.get_ref().eq_ignore_ascii_case(name)))
}

pub fn read(text: &str) -> Result<Loaded> {
    let fields = Fields(Lines::of(text).fields(&parse_toml(text)?, ""));
    if let Some(field) = fields.get("fractal_type").filter(|field| !field.says(&["mandelbrot"])) {
        return Err(field.refusal("a formula other than the Mandelbrot set"));
    }
    if let Some(field) = fields.other_than("fractal_power", 2)? {
        return Err(field.refusal("a power other than 2"));
    }
    let mut scene = Scene::default();
    fields.copy_view_to(&mut scene, ["real", "imag", "zoom"])?;
    fields.copy_size_to(&mut scene, ["image_width", "image_height"])?;
    fields.copy_to(&mut scene, &[("iterations", "iterations"), ("rotate", "view.rotation")])?;
    scene.view.mirror = true;
    scene.escape.bailout = Real::from(kalles::HIGH_BAILOUT);

    let doubt = "the view is turned as in a .kfr; if rust-fractal turns it the other way, negate view.rotation";
    let mut warnings = Vec::from_iter(fields.other_than("rotate", 0)?.map(|angle| angle.note(doubt)));
    let unread: Vec<_> = fields.0.iter().filter(|field| !READ.split(' ').any(|key| field.is(key))).collect();
    if !unread.is_empty() {
        let keys: Vec<_> = unread.iter().take(NAMED_KEYS).map(|field| quoted(&field.key)).collect();
        let more = if unread.len() > NAMED_KEYS { " and more" } else { "" };
        warnings.push(format!("only the location is read; left out are {}{more}", keys.join(", ")));
    }
    Ok(Loaded { warnings, ..scene.into() })
}
