//! Where one grid's samples lie in another. Only this small difference is ever held in doubles.

use super::area::Area;
use crate::engine::Grid;
use crate::number::Real;

/// Maps a position, in samples from the top left corner, from one grid to another.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    origin: [f64; 2],
    axes: [[f64; 2]; 2],
}

impl Placement {
    pub fn between(from: &Grid, to: &Grid) -> Self {
        let step = to.step.to_floatexp();
        let in_steps = |length: &Real| {
            let length = length.to_floatexp();
            length.mantissa / step.mantissa * (f64::from(length.exponent) - f64::from(step.exponent)).min(300.0).exp2()
        };
        let project = to.inverse();
        let middle = project([0, 1].map(|part| in_steps(&(&from.center[part] - &to.center[part]))));
        let scale = in_steps(&from.step);
        let about_middle = Self {
            origin: [0, 1].map(|side| middle[side] + f64::from(to.size[side]) / 2.0),
            axes: from.rough_axes().map(|axis| project(axis).map(|length| length * scale)),
        };
        Self { origin: about_middle.apply(from.size.map(|side| -f64::from(side) / 2.0)), ..about_middle }
    }

    pub fn apply(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| self.origin[side] + self.axes[0][side] * x + self.axes[1][side] * y)
    }

    /// How many samples of the second grid one of the first is wide.
    pub fn scale(&self) -> f64 {
        self.axes[0][0].hypot(self.axes[0][1])
    }

    /// The samples that the centres of those of `area` fall on, and what lies between them.
    pub fn image_of(&self, area: Area) -> Area {
        const INWARD: [[f64; 2]; 4] = [[0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5], [0.5, -0.5]];
        const FAR: f64 = 1e9;
        let corners = area.corners();
        let ends =
            [0, 1, 2, 3].map(|corner| self.apply([0, 1].map(|side| corners[corner][side] + INWARD[corner][side])));
        let extreme = |pick: fn(f64, f64) -> f64| {
            [0, 1].map(|side| ends.iter().map(|end| end[side]).fold(f64::NAN, pick).clamp(-FAR, FAR).floor() as i64)
        };
        Area { min: extreme(f64::min), max: extreme(f64::max).map(|last| last + 1) }
    }
}

/// Where the first sample of `view` is in `anchor`, if they are one grid moved by whole samples.
pub fn whole_shift(view: &Grid, anchor: &Grid) -> Option<[i64; 2]> {
    /// Leaves room for a panned centre to be rounded to a decimal.
    const TOLERANCE: f64 = 1e-5;
    const FARTHEST: f64 = 1e6;
    let corner = Placement::between(view, anchor).origin;
    let whole = corner.iter().all(|place| (place - place.round()).abs() < TOLERANCE && place.abs() < FARTHEST);
    (whole && (view.size, &view.step, &view.axes) == (anchor.size, &anchor.step, &anchor.axes))
        .then(|| corner.map(|place| place.round() as i64))
}

/// Whether the centres are within `reach` heights of each other, and the scales within that factor.
pub fn is_near(view: &Grid, other: &Grid, reach: f64) -> bool {
    let placement = Placement::between(view, other);
    let [x, y] = placement.apply(view.size.map(|side| f64::from(side) / 2.0));
    let [width, height] = other.size.map(f64::from);
    (x - width / 2.0).hypot(y - height / 2.0) <= reach * height && (1.0 / reach..=reach).contains(&placement.scale())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    #[test]
    fn a_position_keeps_its_point_at_any_depth_and_angle() {
        let from = Grid::new(
            &scene("mandelbrot", "view.center=0,1 view.span=4e-900 view.rotation=31 view.stretch=2"),
            [40, 30],
        );
        let mut to = Grid::new(
            &scene(
                "mandelbrot",
                "view.span=1e-900 view.rotation=-5 view.mirror=true view.stretch=3 view.stretch-angle=55",
            ),
            [90, 70],
        );
        to.center = from.point_at([11.0, 7.0]);
        let there = to.point_at(Placement::between(&from, &to).apply([3.0, 20.0]));
        let here = from.point_at([3.0, 20.0]);
        for part in 0..2 {
            assert!((&there[part] - &here[part]).log2() < to.step.log2() - 30.0);
        }
    }
}
