//! The frame of a `.par` entry. It is stated for a 4:3 screen, and stretched to fill a picture of any other shape.

use super::Loaded;
use super::fields::{Field, Fields};
use crate::error::Result;
use crate::number::{Angle, Real};
use crate::scene::Scene;

const UNZOOMED_SPAN: i64 = 2;
const HEIGHT: u32 = 1080;
/// Height over width, as `viewwindows` counts.
const SCREEN_ASPECT: f64 = 0.75;
/// Frames drift as they are zoomed and written with few digits. So much is taken for that, and not for a stretch.
const MAX_STRETCH: f64 = 0.02;
/// Likewise, in radians.
const MAX_SKEW: f64 = 0.01;
/// Less than this moves no point of the picture by a pixel.
const UNSEEN: f64 = 0.001;

pub fn read(fields: &Fields, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    let window = fields.get("viewwindows");
    let aspect = window.map_or(Ok(SCREEN_ASPECT), window_aspect)?;
    scene.size = [HEIGHT * 4 / 3, HEIGHT];
    if let Some(field) = window {
        field.set(scene, "image.size", format!("{}x{HEIGHT}", (f64::from(HEIGHT) / aspect).round()))?;
    }
    // Without a value, these two keys only say how Fractint should write the view.
    let mut views = fields.0.iter().filter(|field| !field.value.is_empty());
    let view = views.rfind(|field| field.is("corners") || field.is("center-mag"));
    let frame = match view {
        Some(field) if field.is("corners") => read_corners(field, scene)?,
        Some(field) => read_center_mag(field, scene)?,
        None => {
            let re = if scene.escape.julia.is_some() { Real::from(0) } else { Real::ratio(-1, 2u8) };
            (scene.view.center, scene.view.span) = ([re, Real::from(0)], Real::from(3));
            Frame { aspect: SCREEN_ASPECT, skew: 0.0 }
        }
    };
    if let Some(field) = view.or(window) {
        warnings.extend(frame.check(aspect, field)?);
    }
    Ok(())
}

/// The second value of `viewwindows` is the picture's height over its width.
fn window_aspect(field: &Field) -> Result<f64> {
    let given = field.value.split('/').nth(1).filter(|aspect| !aspect.is_empty());
    let aspect = given.map_or(Ok(Real::default()), |aspect| field.locate(aspect.parse()))?;
    Ok(if aspect.is_zero() { SCREEN_ASPECT } else { aspect.to_f64() })
}

/// The shape of the part of the plane that is shown.
struct Frame {
    /// Height over width.
    aspect: f64,
    /// In radians.
    skew: f64,
}

impl Frame {
    /// Refuses a frame that would not have square pixels in a picture of this aspect. One that nearly has gets a note.
    fn check(&self, aspect: f64, field: &Field) -> Result<Option<String>> {
        let stretch = self.aspect / aspect;
        let beyond = |most_stretch: f64, most_skew: f64| {
            // The margin keeps a stretch of just 1.02 within 2%.
            let is_within = |error: f64, most: f64| error.abs() <= most + 1e-9;
            let stretched = (!is_within(stretch - 1.0, most_stretch)).then(|| format!("a stretch by {stretch:.3}"));
            let skewed =
                (!is_within(self.skew, most_skew)).then(|| format!("a skew of {:.1}°", self.skew.to_degrees()));
            let both: Vec<String> = stretched.into_iter().chain(skewed).collect();
            (!both.is_empty()).then(|| both.join(" and "))
        };
        let Some(distortion) = beyond(MAX_STRETCH, MAX_SKEW) else {
            let slight = beyond(UNSEEN, UNSEEN);
            return Ok(
                slight.map(|slight| field.note(format!("{slight} is taken for drift, and drawn with square pixels")))
            );
        };
        let (shape, xmag) = match aspect == SCREEN_ASPECT {
            true => Default::default(),
            false => {
                (format!(" in the shape that viewwindows gives ({aspect})"), format!("/{:.4}", aspect / SCREEN_ASPECT))
            }
        };
        Err(field.error(format!(
            "this view has {distortion}{shape}, which roundoff cannot draw; write it as center-mag=x/y/mag{xmag} for square pixels"
        )))
    }
}

/// `x/y/mag[/xmag[/rotation[/skew]]]`
fn read_center_mag(field: &Field, scene: &mut Scene) -> Result<Frame> {
    let numbers = field.reals('/', 3..=6)?;
    let optional = |index: usize| numbers.get(index).cloned().unwrap_or_default();
    let x_magnification = if optional(3).is_zero() { 1.0 } else { optional(3).to_f64() };
    scene.view.center = [numbers[0].clone(), numbers[1].clone()];
    field.set_zoom(scene, UNZOOMED_SPAN, &numbers[2])?;
    // A flip from left to right is a flip from top to bottom and half a turn.
    scene.view.mirror = x_magnification < 0.0;
    field.set(scene, "view.rotation", &Real::from(if scene.view.mirror { 180 } else { 0 }) - &optional(4))?;
    Ok(Frame { aspect: SCREEN_ASPECT * x_magnification.abs(), skew: optional(5).to_f64().to_radians() })
}

/// `xmin/xmax/ymin/ymax[/x3/y3]`: the top left is (xmin, ymax), the bottom right (xmax, ymin), the bottom left (x3, y3).
fn read_corners(field: &Field, scene: &mut Scene) -> Result<Frame> {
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
    let skew = ((right[0] * up[0] + right[1] * up[1]) / (width * height)).asin();

    let two = Real::from(2);
    scene.view.center = [&(x_min + x_max) / &two, &(y_min + y_max) / &two];
    field.set(scene, "view.span", &unit * &Real::from_f64(height).rounded_to(-12))?;
    scene.view.mirror = right[0] * up[1] < right[1] * up[0];
    scene.view.rotation = Angle::from_degrees(right[1].atan2(right[0]).to_degrees());
    Ok(Frame { aspect: height / width, skew })
}
