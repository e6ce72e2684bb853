//! Where one grid's samples lie in another. Only this small difference is ever held in doubles.

use super::Grid;
use crate::number::Real;

/// Maps a position, in samples from the top left corner, from one grid to another.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub origin: [f64; 2],
    /// The images of a step across and of one down.
    pub axes: [[f64; 2]; 2],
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

    #[inline(always)]
    pub fn apply(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| self.origin[side] + self.axes[0][side] * x + self.axes[1][side] * y)
    }

    pub fn direction(&self, offset: [f64; 2]) -> [f64; 2] {
        Self { origin: [0.0; 2], ..*self }.apply(offset)
    }

    /// How many samples of the second grid one of the first is wide.
    pub fn scale(&self) -> f64 {
        libm::hypot(self.axes[0][0], self.axes[0][1])
    }

    /// The least and the greatest position in the image of the rectangle between two corners.
    pub fn bounds(&self, [[left, top], [right, bottom]]: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
        let corners = [[left, top], [right, top], [left, bottom], [right, bottom]].map(|corner| self.apply(corner));
        [f64::min, f64::max].map(|pick| [0, 1].map(|side| corners.iter().map(|at| at[side]).fold(f64::NAN, pick)))
    }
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
