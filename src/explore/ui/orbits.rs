//! The pointer's orbits, drawn over the picture; and whole in a corner, once they outgrow the view.

use egui::{Color32, Painter, Pos2, Rect, Stroke, pos2, vec2};

use super::theme;
use crate::explore::navigate;
use crate::scene::Scene;

/// The side of the corner's drawing, in points.
const INSET_SIDE: f32 = 190.0;
/// Below a pixel of 2 to this power, an orbit in doubles cannot be placed in the picture.
const LOG2_FINEST: f64 = -48.0;

pub fn show(painter: &Painter, scene: &Scene, orbits: &[Vec<[f64; 2]>]) {
    let (grid, picture) = (navigate::grid(scene), painter.clip_rect());
    let center = grid.center.each_ref().map(|part| part.to_f64());
    // The offset from the picture's centre, along its columns and rows.
    let inverse = grid.inverse();
    let offset = |z: &[f64; 2]| inverse([z[0] - center[0], z[1] - center[1]]);
    let finite = |z: &&[f64; 2]| z.iter().all(|part| part.abs() < 1e100);
    let orbits: Vec<Vec<_>> =
        orbits.iter().map(|orbit| orbit.iter().take_while(finite).map(offset).collect()).collect();

    let placeable = grid.step.log2() > LOG2_FINEST;
    let scale = f64::from(picture.height()) / scene.view.span.to_f64();
    if placeable {
        draw(painter, &orbits, |offset| place(picture.center(), offset, scale));
    }
    // The last point is where the orbit escapes to, which is no reason to shrink the rest.
    let bounded = || orbits.iter().flat_map(|orbit| &orbit[..orbit.len().saturating_sub(1)]);
    let seen = bounded().filter(|&&offset| placeable && picture.contains(place(picture.center(), offset, scale)));
    if 2 * seen.count() < bounded().count() {
        let ends = [0, 1].map(|side| [f64::min, f64::max].map(|pick| bounded().map(|z| z[side]).fold(f64::NAN, pick)));
        let extent = ends.iter().map(|[low, high]| high - low).fold(1e-30, f64::max);
        let inset = Rect::from_min_size(picture.min + vec2(12.0, 12.0), vec2(INSET_SIDE, INSET_SIDE));
        painter.rect_filled(inset, 6, theme::card().fill);
        draw(&painter.with_clip_rect(inset), &orbits, |offset| {
            let from_middle = [0, 1].map(|side| offset[side] - (ends[side][0] + ends[side][1]) / 2.0);
            place(inset.center(), from_middle, 0.85 * f64::from(INSET_SIDE) / extent)
        });
    }
}

/// A point far outside is drawn in towards the middle, which leaves lines to it as they look.
fn place(middle: Pos2, [x, y]: [f64; 2], scale: f64) -> Pos2 {
    const FARTHEST: f64 = 1e5;
    let scale = scale.min(FARTHEST / x.hypot(y)).min(f64::MAX);
    pos2(middle.x + (x * scale) as f32, middle.y + (y * scale) as f32)
}

fn draw(painter: &Painter, orbits: &[Vec<[f64; 2]>], place: impl Fn([f64; 2]) -> Pos2) {
    /// Later lines would only blot out the points.
    const MAX_LINES: usize = 100;
    let shadow = Color32::from_black_alpha(150);
    for (orbit, color) in orbits.iter().zip(theme::ORBITS).rev() {
        let points: Vec<Pos2> = orbit.iter().map(|&offset| place(offset)).collect();
        for stroke in [Stroke::new(3.0, shadow.gamma_multiply(0.7)), Stroke::new(1.3, color)] {
            points.windows(2).take(MAX_LINES).for_each(|ends| _ = painter.line_segment([ends[0], ends[1]], stroke));
        }
        points.iter().for_each(|&point| _ = painter.circle(point, 2.5, color, Stroke::new(1.0, shadow)));
    }
}
