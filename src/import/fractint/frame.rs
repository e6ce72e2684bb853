//! The frame of a `.par` entry. It is stated for a 4:3 screen, and stretched to fill a picture of any other shape.

use crate::error::Result;
use crate::import::fields::{Field, Fields};
use crate::number::Real;
use crate::scene::{MAX_STRETCH, Scene};

const UNZOOMED_SPAN: i64 = 2;
const HEIGHT: u32 = 1080;
/// Height over width, as `viewwindows` counts.
const SCREEN_ASPECT: f64 = 0.75;
/// The decimals that are kept of a computed angle or factor. Doubles have a few more, which are noise.
const DECIMALS: i64 = 12;

/// The frame as `center-mag` states it, which a formula may read.
pub struct Frame {
    pub center: [f64; 2],
    /// The magnification, and that of x besides.
    pub magnification: [f64; 2],
    /// The rotation and the skew, in degrees.
    pub angles: [f64; 2],
}

/// `home` is the `corners` of an entry that has no frame.
pub fn read(fields: &Fields, home: &str, scene: &mut Scene) -> Result<Frame> {
    let window = fields.get("viewwindows");
    let aspect = window.map_or(Ok(SCREEN_ASPECT), window_aspect)?;
    scene.size = [HEIGHT * 4 / 3, HEIGHT];
    if let Some(field) = window {
        field.set(scene, "image.size", format!("{}x{HEIGHT}", (f64::from(HEIGHT) / aspect).round()))?;
    }
    // Without a value, these two keys only say how Fractint should write the view.
    let mut views = fields.0.iter().filter(|field| !field.value.is_empty());
    match views.rfind(|field| field.is("corners") || field.is("center-mag")) {
        Some(field) if field.is("corners") => read_corners(field, aspect, scene),
        Some(field) => read_center_mag(field, aspect, scene),
        None => read_corners(&Field::new(1, "corners", home), aspect, scene),
    }
}

/// The second value of `viewwindows` is the picture's height over its width.
fn window_aspect(field: &Field) -> Result<f64> {
    let given = field.value.split('/').nth(1).filter(|aspect| !aspect.is_empty());
    let aspect = given.map_or(Ok(Real::default()), |aspect| field.locate(aspect.parse()))?;
    Ok(if aspect.is_zero() { SCREEN_ASPECT } else { aspect.to_f64() })
}

/// Sets the view whose steps to the right and up, of one picture's height each, are these vectors turned by
/// `degrees`. It takes them apart into a mirror, a stretch and a turn, and gives what remains: the span.
fn set_shape(field: &Field, [right, up]: [[f64; 2]; 2], degrees: &Real, scene: &mut Scene) -> Result<Real> {
    let area = right[0] * up[1] - right[1] * up[0];
    if !area.is_normal() {
        return Err(field.error("the frame encloses no area; give each number enough digits to differ"));
    }
    let (size, rounded) = (area.abs().sqrt(), |value: f64| Real::from_f64(value).rounded_to(-DECIMALS));
    let ([a, c], [b, d]) = (right.map(|part| part / size), up.map(|part| part * area.signum() / size));
    // What is left of the matrix after this turn is symmetric.
    let turn = libm::atan2(c - b, a + d);
    let (sin, cos) = libm::sincos(turn);
    let [across, mixed, along] = [cos * a + sin * c, cos * b + sin * d, cos * d - sin * b];
    let (stretch, angle) = match rounded(mixed).is_zero() {
        true => (across, 0.0),
        false => (
            (across + along) / 2.0 + libm::hypot((across - along) / 2.0, mixed),
            libm::atan2(2.0 * mixed, across - along) / 2.0,
        ),
    };
    if !(1.0 / MAX_STRETCH..=MAX_STRETCH).contains(&stretch) {
        return Err(field.error("this frame is stretched by more than a million; check its numbers"));
    }
    scene.view.mirror = area < 0.0;
    field.set(scene, "view.rotation", degrees + &rounded(turn.to_degrees()))?;
    field.set(scene, "view.stretch", Real::from_f64(stretch).rounded_to_digits(DECIMALS as u32 + 1))?;
    field.set(scene, "view.stretch-angle", rounded(angle.to_degrees()))?;
    Ok(Real::from_f64(size).rounded_to_digits(DECIMALS as u32 + 1))
}

/// `x/y/mag[/xmag[/rotation[/skew]]]`, where a negative mag is half a turn.
fn read_center_mag(field: &Field, aspect: f64, scene: &mut Scene) -> Result<Frame> {
    let numbers = field.reals('/', 3..=6)?;
    let optional = |index: usize| numbers.get(index).cloned().unwrap_or_default();
    let x_magnification = if optional(3).is_zero() { 1.0 } else { optional(3).to_f64() };
    scene.view.center = [numbers[0].clone(), numbers[1].clone()];
    field.set_zoom(scene, UNZOOMED_SPAN, &numbers[2].abs())?;
    let half_turn = Real::from(if numbers[2].is_positive() { 0 } else { 180 });
    let steps =
        [[aspect / (SCREEN_ASPECT * x_magnification), 0.0], [libm::tan(optional(5).to_f64().to_radians()), 1.0]];
    let size = set_shape(field, steps, &(&half_turn - &optional(4)), scene)?;
    if size != Real::from(1) {
        field.set(scene, "view.span", (&scene.view.span * &size).rounded_to_digits(DECIMALS as u32 + 2))?;
    }
    let [x, y, magnification, _, rotation, skew] =
        [0, 1, 2, 3, 4, 5].map(|index| optional(index).to_f64().clamp(-1e300, 1e300));
    Ok(Frame { center: [x, y], magnification: [magnification, x_magnification], angles: [rotation, skew] })
}

/// `xmin/xmax/ymin/ymax[/x3/y3]`: the top left is (xmin, ymax), the bottom right (xmax, ymin), the bottom left (x3, y3).
fn read_corners(field: &Field, aspect: f64, scene: &mut Scene) -> Result<Frame> {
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
    let two = Real::from(2);
    scene.view.center = [&(x_min + x_max) / &two, &(y_min + y_max) / &two];
    let size = set_shape(field, [right.map(|part| part * aspect), up], &Real::default(), scene)?;
    field.set(scene, "view.span", &unit * &size)?;

    // Seen along its bottom edge, the frame has this height and leans so far.
    let width = right[0].hypot(right[1]);
    let [height, lean] =
        [right[0] * up[1] - right[1] * up[0], right[0] * up[0] + right[1] * up[1]].map(|part| part / width);
    let turn = libm::atan2(right[1] * height.signum(), right[0] * height.signum());
    let magnification = [(2.0 / (height.abs() * unit.to_f64())).min(1e300), height / (SCREEN_ASPECT * width)];
    let center = scene.view.center.each_ref().map(|part| part.to_f64().clamp(-1e300, 1e300));
    Ok(Frame { center, magnification, angles: [-turn.to_degrees(), libm::atan(lean / height).to_degrees()] })
}
