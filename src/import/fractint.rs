//! Fractint's `.par`: many entries a file, each a view on a 4:3 screen.

use std::path::Path;

use super::fields::{Field, Fields, evenly_spaced};
use super::{Loaded, blocks, fractint_colors};
use crate::error::{Result, bad_input, quoted};
use crate::number::{Angle, Real};
use crate::scene::{Palette, Rgb, Scene};

const UNZOOMED_SPAN: i64 = 2;
const HEIGHT: u32 = 1080;
/// Corners were written with few digits, so the frames of plain views are slightly off 4:3 and off square.
const MAX_DISTORTION: f64 = 0.01;

/// A key, the values that leave the picture plain, and what any other value asks for.
type Rule = (&'static str, &'static [&'static str], &'static str);

const SHAPES: [Rule; 5] = [
    ("3d", &["no", "n"], "a 3D view of another picture"),
    ("type", &["mandel", "mandelfp", "julia", "juliafp"], "a formula other than mandel or julia"),
    ("bailoutest", &["mod"], "an escape test that is not a circle"),
    ("initorbit", &["pixel"], "another start for the orbit"),
    ("symmetry", &["none"], "a forced symmetry"),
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

pub fn read(text: &str, path: &Path, entry: Option<&str>) -> Result<Loaded> {
    let blocks = blocks::split(text)?;
    let block = blocks::choose(&blocks, entry)?;
    let name = quoted(&block.name);
    let loaded = read_entry(&block.fields, path).map_err(|error| error.within(format!("entry {name}")));
    if entry.is_some() || blocks.len() == 1 {
        return loaded;
    }
    let (count, path) = (blocks.len(), path.display());
    let choice = format!(
        "{name} is the first of {count} entries; see them with `roundoff list {path}` and choose with --entry NAME|NUMBER"
    );
    let mut loaded = loaded.map_err(|error| bad_input!("{error}. {choice}"))?;
    loaded.warnings.insert(0, choice);
    Ok(loaded)
}

/// An entry's colours alone, whatever its formula.
pub fn palette(text: &str, path: &Path, entry: Option<&str>) -> Result<Palette> {
    let blocks = blocks::split(text)?;
    let block = blocks::choose(&blocks, entry)?;
    let field = colors_field(&block.fields).ok_or_else(|| {
        bad_input!("entry {} has no colors; choose another with --palette-entry", quoted(&block.name))
    })?;
    let colors = match map_name(field) {
        Some(name) => fractint_colors::map_beside(path, name),
        None => fractint_colors::unpack(&field.value),
    };
    field.locate(colors.and_then(evenly_spaced))
}

fn read_entry(fields: &Fields, path: &Path) -> Result<Loaded> {
    let mut scene = Scene { iterations: 150, size: [HEIGHT * 4 / 3, HEIGHT], ..Scene::default() };
    read_formula(fields, &mut scene)?;
    read_view(fields, &mut scene)?;
    let mut loaded = Loaded::from(scene);
    read_colors(fields, path, &mut loaded)?;
    Ok(loaded)
}

fn broken<'a>(fields: &'a Fields, rules: &'a [Rule]) -> impl Iterator<Item = (&'a Field, &'static str)> {
    rules.iter().filter_map(|&(key, plain, asked)| Some((fields.get(key).filter(|field| !field.says(plain))?, asked)))
}

fn read_formula(fields: &Fields, scene: &mut Scene) -> Result<()> {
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
    scene.escape.julia = is_julia.then(|| [Real::ratio(3, 10u8), Real::ratio(6, 10u8)]);
    if let Some(field) = fields.get("params") {
        let mut params = field.reals('/', 1..=10)?.into_iter();
        let point = [(); 2].map(|()| params.next().unwrap_or_default());
        if is_julia {
            scene.escape.julia = Some(point);
        } else if !point.iter().all(Real::is_zero) {
            return Err(field.refusal("an orbit that does not start at 0"));
        }
    }
    fields.copy_to(scene, &[("maxiter", "iterations")])?;
    // A bailout of 0 stands for the default.
    fields.other_than("bailout", 0)?.map_or(Ok(()), |field| field.set_squared_bailout(scene))
}

fn read_view(fields: &Fields, scene: &mut Scene) -> Result<()> {
    // The second value of viewwindows is the picture's height over its width.
    if let Some(field) = fields.get("viewwindows")
        && let Some(aspect) = field.value.split('/').nth(1)
    {
        let aspect = field.locate(aspect.parse::<Real>())?.to_f64();
        if aspect != 0.0 {
            field.set(scene, "image.size", format!("{}x{HEIGHT}", (f64::from(HEIGHT) / aspect).round()))?;
        }
    }
    // Without a value, these two keys only say how Fractint should write the view.
    let mut views = fields.0.iter().filter(|field| !field.value.is_empty());
    match views.rfind(|field| field.is("corners") || field.is("center-mag")) {
        Some(field) if field.is("corners") => read_corners(field, scene),
        Some(field) => read_center_mag(field, scene),
        None => {
            let re = if scene.escape.julia.is_some() { Real::from(0) } else { Real::ratio(-1, 2u8) };
            (scene.view.center, scene.view.span) = ([re, Real::from(0)], Real::from(3));
            Ok(())
        }
    }
}

/// `x/y/mag[/xmag[/rotation[/skew]]]`
fn read_center_mag(field: &Field, scene: &mut Scene) -> Result<()> {
    let numbers = field.reals('/', 3..=6)?;
    let optional = |index: usize| numbers.get(index).cloned().unwrap_or_default();
    let x_magnification = if optional(3).is_zero() { 1.0 } else { optional(3).to_f64() };
    refuse_distortion(field, x_magnification.abs(), optional(5).to_f64().to_radians())?;
    scene.view.center = [numbers[0].clone(), numbers[1].clone()];
    field.set_zoom(scene, UNZOOMED_SPAN, &numbers[2])?;
    // A flip from left to right is a flip from top to bottom and half a turn.
    scene.view.mirror = x_magnification < 0.0;
    field.set(scene, "view.rotation", &Real::from(if scene.view.mirror { 180 } else { 0 }) - &optional(4))
}

/// `xmin/xmax/ymin/ymax[/x3/y3]`: the top left is (xmin, ymax), the bottom right (xmax, ymin), the bottom left (x3, y3).
fn read_corners(field: &Field, scene: &mut Scene) -> Result<()> {
    let numbers = field.reals('/', 4..=6)?;
    let ([x_min, x_max, y_min, y_max], [x3, y3]) = match numbers.as_slice() {
        [x_min, x_max, y_min, y_max] => ([x_min, x_max, y_min, y_max], [x_min, y_min]),
        [x_min, x_max, y_min, y_max, x3, y3] => ([x_min, x_max, y_min, y_max], [x3, y3]),
        _ => return Err(field.error("expected 4 or 6 numbers, found 5")),
    };
    let (right, up) = ([x_max - x3, y_min - y3], [x_min - x3, y_max - y3]);
    // Deep frames are too small for doubles, so the edges are measured in a unit of their own size.
    let unit = if up[0].abs() > up[1].abs() { up[0].abs() } else { up[1].abs() };
    if unit.is_zero() || right.iter().all(Real::is_zero) {
        return Err(field.error("the corners enclose no area; give each enough digits to differ"));
    }
    let [right, up] = [right, up].map(|edge| edge.map(|part| (&part / &unit).to_f64()));
    let (width, height) = (right[0].hypot(right[1]), up[0].hypot(up[1]));
    let aspect = f64::from(scene.size[0]) / f64::from(scene.size[1]);
    let skew = ((right[0] * up[0] + right[1] * up[1]) / (width * height)).asin();
    refuse_distortion(field, aspect * height / width, skew)?;

    let two = Real::from(2);
    scene.view.center = [&(x_min + x_max) / &two, &(y_min + y_max) / &two];
    field.set(scene, "view.span", &unit * &Real::from_f64(height).rounded_to(-12))?;
    scene.view.mirror = right[0] * up[1] < right[1] * up[0];
    scene.view.rotation = Angle::from_degrees(right[1].atan2(right[0]).to_degrees());
    Ok(())
}

/// `stretch` is 1 and `skew` is 0 radians in a view with square pixels.
fn refuse_distortion(field: &Field, stretch: f64, skew: f64) -> Result<()> {
    let is_small = |error: f64| error.abs() <= MAX_DISTORTION;
    let stretched = (!is_small(stretch - 1.0)).then(|| format!("a stretch by {stretch:.3}"));
    let skewed = (!is_small(skew)).then(|| format!("a skew of {:.1}°", skew.to_degrees()));
    match stretched.into_iter().chain(skewed).collect::<Vec<_>>().join(" and ").as_str() {
        "" => Ok(()),
        distortion => Err(field.error(format!(
            "this view has {distortion}, which roundoff cannot draw; write it as center-mag=x/y/mag for square pixels"
        ))),
    }
}

fn colors_field(fields: &Fields) -> Option<&Field> {
    fields.get("colors").or_else(|| fields.get("map"))
}

fn map_name(field: &Field) -> Option<&str> {
    if field.is("map") { Some(&field.value) } else { field.value.strip_prefix('@') }
}

fn read_colors(fields: &Fields, path: &Path, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    warnings.extend(broken(fields, &COLORINGS).map(|(field, look)| field.unhonoured(look)));
    let inside = match fields.get("inside") {
        None => Some(1),
        Some(field) if field.says(&["maxiter", "-1"]) => Some(scene.iterations as usize),
        Some(field) => field.value.parse().inspect_err(|_| warnings.push(field.unhonoured("a coloured interior"))).ok(),
    };
    let Some(field) = colors_field(fields) else { return Ok(()) };
    let colors: Vec<Rgb> = match map_name(field).map(|name| field.locate(fractint_colors::map_beside(path, name))) {
        None => field.locate(fractint_colors::unpack(&field.value))?,
        Some(Ok(colors)) => colors,
        Some(Err(error)) => {
            warnings.push(format!("{error}. The default palette is used"));
            return Ok(());
        }
    };
    scene.color.palette = field.locate(evenly_spaced(colors.clone()))?;
    scene.color.inside = inside.map_or(scene.color.inside, |index| colors[index % colors.len()]);
    if broken(fields, &COLORINGS).next().is_none() {
        scene.color.period = Some(colors.len() as f64);
        scene.color.smooth = false;
    }
    Ok(())
}
