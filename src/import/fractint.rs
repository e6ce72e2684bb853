//! The `.par` of Fractint and Iterated Dynamics: many entries a file, each a formula, a frame and colours.

use std::path::Path;

use super::fields::{Field, Fields, evenly_spaced};
use super::fractint_bands::{Bands, indexed};
use super::fractint_colors::{self, Map};
use super::quadratic::Variant;
use super::{Loaded, LoadedPalette, blocks, fractint_view};
use crate::error::{Result, bad_input, quoted};
use crate::number::Real;
use crate::scene::{Quadratic, Scene};

/// A key, the values that leave the picture plain, and what any other value asks for.
type Rule = (&'static str, &'static [&'static str], &'static str);

const SHAPES: [Rule; 4] = [
    ("3d", &["no", "n"], "a 3D view of another picture"),
    (
        "type",
        &["mandel", "mandelfp", "julia", "juliafp", "burning-ship"],
        "a formula other than mandel, julia or burning-ship",
    ),
    ("bailoutest", &["mod"], "an escape test that is not a circle"),
    ("initorbit", &["pixel"], "another start for the orbit"),
];
/// Each of these also replaces the plain step of one colour an iteration.
const COLORINGS: [Rule; 7] = [
    ("outside", &["iter", "-1"], "another colouring method"),
    ("logmap", &["no", "n", "0"], "a logarithmic palette"),
    ("potential", &["0"], "colouring by potential"),
    ("decomp", &["0"], "colouring by decomposition"),
    ("distest", &["0"], "distance estimation"),
    ("biomorph", &["-1"], "biomorph colouring"),
    ("ranges", &[], "colouring by ranges"),
];
/// Lists of numbers between slashes, which some programs end with one more.
const LISTS: [&str; 4] = ["center-mag", "corners", "params", "viewwindows"];

pub fn read(text: &str, path: &Path, entry: Option<&str>) -> Result<Loaded> {
    let blocks = blocks::split(text)?;
    let (block, doubt) = blocks::choose(&blocks, entry)?;
    let (name, count) = (quoted(&block.name), blocks.len());
    let first = (entry.is_none() && count > 1).then(|| {
        let list = format!("see them with `roundoff list {}`", path.display());
        format!("{name} is the first of {count} entries; {list} and choose with --entry NAME|NUMBER")
    });
    let choice = doubt.or(first);
    let mut loaded = read_entry(block.fields.clone(), path)
        .map_err(|error| blocks::with_choice(error.within(format!("entry {name}")), choice.as_ref()))?;
    loaded.warnings.splice(..0, choice);
    Ok(loaded)
}

/// An entry's colours alone, whatever its formula.
pub fn palette(text: &str, path: &Path, entry: Option<&str>) -> Result<LoadedPalette> {
    let blocks = blocks::split(text)?;
    let (block, choice) = blocks::choose(&blocks, entry)?;
    let field = colors_field(&block.fields)
        .ok_or_else(|| bad_input!("entry {} has no colors; choose another with --palette-entry", quoted(&block.name)));
    let mut loaded = field
        .and_then(|field| field.locate(colors(field, path).and_then(LoadedPalette::try_from)))
        .map_err(|error| blocks::with_choice(error, choice.as_ref()))?;
    loaded.warnings.splice(..0, choice);
    Ok(loaded)
}

fn read_entry(mut fields: Fields, path: &Path) -> Result<Loaded> {
    for field in fields.0.iter_mut().filter(|field| LISTS.iter().any(|key| field.is(key))) {
        // A lone slash is no list, and stays to be refused.
        field.value.truncate(field.value.trim_end_matches('/').len().max(usize::from(field.value.starts_with('/'))));
    }
    let mut loaded = Loaded::from(Scene { iterations: 150, ..Scene::default() });
    let formula = read_formula(&fields, &mut loaded.scene)?;
    fractint_view::read(&fields, &mut loaded)?;
    formula.apply(&mut loaded.scene);
    loaded.warnings.extend(forced_symmetry(&fields, &loaded.scene).map(|field| field.unhonoured("a forced symmetry")));
    read_colors(&fields, path, &mut loaded)?;
    Ok(loaded)
}

fn broken<'a>(fields: &'a Fields, rules: &'a [Rule]) -> impl Iterator<Item = (&'a Field, &'static str)> {
    rules.iter().filter_map(|&(key, plain, asked)| Some((fields.get(key).filter(|field| !field.says(plain))?, asked)))
}

fn read_formula(fields: &Fields, scene: &mut Scene) -> Result<Variant> {
    if let Some((field, feature)) = broken(fields, &SHAPES).next() {
        return Err(field.refusal(feature));
    }
    // A number that is parted from its key would otherwise be dropped in silence.
    if let Some(stray) =
        fields.0.iter().find(|field| !field.key.starts_with(|c: char| c.is_alphabetic()) && !field.is("3d"))
    {
        return Err(stray.error("this belongs to no key; remove the space before it, or end the line above with a \\"));
    }
    if let Some(field) = fields.get("invert").filter(|field| field.value.split('/').next() != Some("0")) {
        return Err(field.refusal("an inversion in a circle"));
    }
    if let Some(field) = fields.get("passes").filter(|field| field.says(&["o"])) {
        return Err(field.refusal("a plot of orbits"));
    }
    let is_julia = fields.get("type").is_some_and(|field| field.says(&["julia", "juliafp"]));
    let is_ship = fields.get("type").is_some_and(|field| field.says(&["burning-ship"]));
    scene.escape.julia = is_julia.then(|| [Real::ratio(3, 10u8), Real::ratio(6, 10u8)]);
    if let Some(field) = fields.get("params") {
        let mut params = field.reals('/', 1..=10)?.into_iter();
        let point = [(); 2].map(|()| params.next().unwrap_or_default());
        if is_julia {
            scene.escape.julia = Some(point);
        } else if !point.iter().all(Real::is_zero) {
            return Err(field.refusal("an orbit that does not start at 0"));
        } else if is_ship && params.next().is_some_and(|power| power != Real::from(2)) {
            return Err(field.refusal("a power other than 2"));
        }
    }
    fields.copy_to(scene, &[("maxiter", "iterations")])?;
    // A bailout of 0 stands for the default.
    fields.other_than("bailout", 0)?.map_or(Ok(()), |field| field.set_squared_bailout(scene))?;
    // Iterated Dynamics draws the ship upright.
    Ok(if is_ship { Variant { formula: Quadratic::BurningShip, is_conjugate: true } } else { Variant::MANDELBROT })
}

/// A symmetry that the set has anyway only saves Fractint time.
fn forced_symmetry<'a>(fields: &'a Fields, scene: &Scene) -> Option<&'a Field> {
    let own: &[&str] = match (&scene.escape.julia, scene.escape.formula.quadratic()) {
        (Some([_, im]), _) if im.is_zero() => &["origin", "xaxis", "yaxis", "xyaxis"],
        (Some(_), _) => &["origin"],
        (None, Some(Quadratic::Mandelbrot)) => &["xaxis"],
        (None, _) => &[],
    };
    fields.get("symmetry").filter(|field| !field.says(&["none"]) && !field.says(own))
}

fn colors_field(fields: &Fields) -> Option<&Field> {
    fields.get("colors").or_else(|| fields.get("map"))
}

fn map_name(field: &Field) -> Option<&str> {
    if field.is("map") { Some(&field.value) } else { field.value.strip_prefix('@') }
}

fn colors(field: &Field, path: &Path) -> Result<Map> {
    match map_name(field) {
        Some(name) => fractint_colors::map_beside(path, name),
        None => Ok(Map { colors: fractint_colors::unpack(&field.value)?, notes: Vec::new() }),
    }
}

fn read_colors(fields: &Fields, path: &Path, Loaded { scene, warnings, bands, .. }: &mut Loaded) -> Result<()> {
    warnings.extend(broken(fields, &COLORINGS).map(|(field, look)| field.unhonoured(look)));
    let basins = fields.get("finattract").filter(|field| !field.says(&["no", "n", "0"]));
    warnings.extend(basins.map(|field| field.unhonoured("colours in the basins of attractors")));
    let inside = match fields.get("inside") {
        None => Some(1),
        Some(field) if field.says(&["maxiter", "-1"]) => Some(scene.iterations as usize),
        Some(field) => field.value.parse().inspect_err(|_| warnings.push(field.unhonoured("a coloured interior"))).ok(),
    };
    *bands = broken(fields, &COLORINGS).next().is_none().then(|| Bands::new(inside));
    let Some(field) = colors_field(fields) else { return Ok(()) };
    let Map { colors, notes } = match field.locate(colors(field, path)) {
        Err(error) if map_name(field).is_some() => {
            warnings.push(format!("{error}. The default palette is used"));
            return Ok(());
        }
        map => map?,
    };
    warnings.extend(notes);
    scene.color.palette = field.locate(evenly_spaced(colors.clone()))?;
    scene.color.inside = inside.map_or(scene.color.inside, |index| indexed(&colors, index));
    if let Some(bands) = bands {
        bands.recolor(&colors, scene);
        bands.paint(scene);
    }
    Ok(())
}
