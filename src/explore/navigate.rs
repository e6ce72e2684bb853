//! Moves a scene's view, in exact numbers. Positions are pixels from the picture's top left corner.

use std::f64::consts::LOG10_2;

use crate::engine::Grid;
use crate::number::{Angle, Complex, Number, Real};
use crate::scene::{Engine, Scene, UNZOOMED_SPAN, View};

/// Zooms are counted in whole ticks, so that going back undoes them exactly.
pub const TICKS_AN_OCTAVE: i64 = 256;
/// The base-2 logarithms of the smallest and the largest span that a zoom goes to.
const SPANS: std::ops::RangeInclusive<f64> = -((Real::MAX_DIGITS - 100) as f64) / LOG10_2..=64.0;

pub fn grid(scene: &Scene) -> Grid {
    Grid::new(scene, scene.size)
}

pub fn middle(scene: &Scene) -> [f64; 2] {
    scene.size.map(|side| f64::from(side) / 2.0)
}

/// `point` as decimals, good to so many `places` of a pixel.
pub fn shortened(point: Complex, grid: &Grid, places: i64) -> Complex {
    point.map(|part| part.rounded_to((grid.log2_step() * LOG10_2).floor() as i64 - places))
}

/// The point at `position`, in no more digits than tell it from its neighbours.
pub fn point_at(scene: &Scene, position: [f64; 2]) -> Complex {
    let grid = grid(scene);
    shortened(grid.point_at(position), &grid, 1)
}

/// The magnification that `--zoom` takes, in three digits: `1.33`, `250` or `4.1e30`.
pub fn zoom_of(view: &View) -> String {
    let log10 = ((UNZOOMED_SPAN as f64).log2() - view.span.log2()) * LOG10_2;
    // What rounds up to ten belongs to the next power.
    let exponent = (log10 + 2.2e-4).floor();
    let digits = (10f64.powf(log10 - exponent) * 100.0).round();
    match exponent {
        -2.0..=4.0 => (digits * 10f64.powf(exponent + 2.0) / 1e4).to_string(),
        _ => format!("{}e{exponent}", digits / 100.0),
    }
}

/// Moves the picture by whole pixels, so that the values already computed still serve.
pub fn pan(scene: &mut Scene, pixels: [i64; 2]) {
    let (grid, middle) = (grid(scene), middle(scene));
    let center = grid.point_at([0, 1].map(|side| middle[side] - pixels[side] as f64));
    // A point exactly on a boundary of rounding would tell the least error, even if the centre
    // must be a fraction to avoid it. The true picture, and a turned one, have no such points.
    let is_true = scene.engine == Engine::Escape && scene.number == Number::Auto;
    let is_turned = !grid.axes[0].iter().any(Real::is_zero);
    scene.view.center = if is_true || is_turned { shortened(center, &grid, 7) } else { center };
}

/// Sets the rotation to `from`, and turns the picture clockwise about its middle.
pub fn turn(scene: &mut Scene, from: &Angle, clockwise_degrees: f64) {
    /// Right angles hold the hand for a moment, since they are faster and usually meant.
    const CATCH: f64 = 1.5;
    let flipped = (scene.engine == Engine::Lattice) != scene.view.mirror;
    let degrees = from.degrees() + if flipped { -clockwise_degrees } else { clockwise_degrees };
    let square = (degrees / 90.0).round() * 90.0;
    let degrees = if (degrees - square).abs() < CATCH { square } else { (degrees * 10.0).round() / 10.0 };
    scene.view.rotation = Angle::from_degrees(180.0 - (180.0 - degrees).rem_euclid(360.0));
}

/// Zooms about one position. Each view is worked out from the first, so no rounding piles up.
#[derive(Default)]
pub struct Zoom(Option<Run>);

struct Run {
    first: View,
    last: View,
    size: [u32; 2],
    position: [f64; 2],
    pivot: Complex,
    ticks: i64,
}

impl Zoom {
    /// Positive `ticks` zoom in.
    pub fn by(&mut self, scene: &mut Scene, ticks: i64, position: [f64; 2]) {
        self.0.take_if(|run| (&run.last, run.size, run.position) != (&scene.view, scene.size, position));
        let run = self.0.get_or_insert_with(|| Run {
            first: scene.view.clone(),
            last: scene.view.clone(),
            size: scene.size,
            position,
            pivot: grid(scene).point_at(position),
            ticks: 0,
        });
        let log2_span = scene.view.span.log2() - ticks as f64 / TICKS_AN_OCTAVE as f64;
        if if ticks > 0 { log2_span < *SPANS.start() } else { log2_span > *SPANS.end() } {
            return;
        }
        run.ticks += ticks;
        scene.view = run.first.clone();
        if run.ticks != 0 {
            let (octaves, rest) = ((-run.ticks).div_euclid(TICKS_AN_OCTAVE), (-run.ticks).rem_euclid(TICKS_AN_OCTAVE));
            let factor = &Real::from_f64((rest as f64 / TICKS_AN_OCTAVE as f64).exp2()) * &Real::dyadic(1, octaves);
            // With a short decimal for a step, every later pan gives a short decimal too.
            let step = (&grid(scene).step * &factor).rounded_to_digits(4);
            scene.view.span = &step * &Real::from(i64::from(scene.size[1]));
            if position != middle(scene) {
                let about_pivot = Grid { center: run.pivot.clone(), ..grid(scene) };
                let opposite = [0, 1].map(|side| f64::from(scene.size[side]) - position[side]);
                scene.view.center = shortened(about_pivot.point_at(opposite), &about_pivot, 3);
            }
        }
        run.last = scene.view.clone();
    }
}
