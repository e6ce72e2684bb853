//! Where each sample of a picture lies in the plane, exactly.

use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};

use crate::number::{Complex, Real};
use crate::scene::{Engine, Scene};

/// A rectangle of samples. It may reach outside the picture: the grid goes on in all directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tile {
    pub left: i64,
    pub top: i64,
    pub width: u32,
    pub height: u32,
}

impl Tile {
    pub fn len(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The column and row of the sample at `index`, counting row by row.
    #[inline]
    pub fn position(self, index: usize) -> [i64; 2] {
        let (index, width) = (index as u32, self.width);
        [self.left + i64::from(index % width), self.top + i64::from(index / width)]
    }

    /// This tile cut into strips of `rows` rows, from the top.
    pub fn strips(self, rows: u32) -> impl Iterator<Item = Self> + Clone {
        (0..self.height).step_by(rows as usize).map(move |row| Self {
            top: self.top + i64::from(row),
            height: rows.min(self.height - row),
            ..self
        })
    }

    /// This tile cut into strips, or parts of rows, of at most `samples` samples, in reading order.
    pub fn pieces(self, samples: u32) -> impl Iterator<Item = Self> + Clone {
        self.strips((samples / self.width).max(1)).flat_map(move |strip| {
            (0..strip.width).step_by(samples as usize).map(move |first| Self {
                left: strip.left + i64::from(first),
                width: samples.min(strip.width - first),
                ..strip
            })
        })
    }
}

/// A view sampled at some size.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub size: [u32; 2],
    pub center: Complex,
    /// The distance between neighbouring samples.
    pub step: Real,
    /// The vectors, `[re, im]`, along which columns and rows count up. Only a stretch makes them other
    /// than of unit length and at right angles.
    pub axes: [Complex; 2],
}

impl Grid {
    /// The scene's view with `size` samples across and down.
    pub fn new(scene: &Scene, size: [u32; 2]) -> Self {
        let view = &scene.view;
        let turned = |[x, y]: Complex, [cos, sin]: &Complex| [&(&x * cos) - &(&y * sin), &(&x * sin) + &(&y * cos)];
        let [rotation, along] =
            [&view.rotation, &view.stretch_angle].map(|angle| angle.unit_vector().map(Real::from_f64));
        let stretched = |offset: Complex| {
            if view.stretch == Real::from(1) {
                return offset;
            }
            let [x, y] = turned(offset, &[along[0].clone(), -&along[1]]);
            turned([&x * &view.stretch, &y / &view.stretch], &along)
        };
        let down = if (scene.engine == Engine::Lattice) != view.mirror { 1 } else { -1 };
        Self {
            size,
            center: view.center.clone(),
            step: &view.span / &Real::from(i64::from(size[1])),
            axes: [[1, 0], [0, down]].map(|axis| turned(stretched(axis.map(Real::from)), &rotation)),
        }
    }

    pub fn rough_axes(&self) -> [[f64; 2]; 2] {
        self.axes.each_ref().map(|axis| axis.each_ref().map(Real::to_f64))
    }

    /// Takes an offset in the plane to one along the columns and the rows.
    pub fn inverse(&self) -> impl Fn([f64; 2]) -> [f64; 2] + use<> {
        let [across, down] = self.rough_axes();
        // A stretch keeps areas, so the determinant is ±1.
        let sign = (&(&self.axes[0][0] * &self.axes[1][1]) - &(&self.axes[0][1] * &self.axes[1][0])).to_f64().signum();
        move |[re, im]| [sign * (down[1] * re - down[0] * im), sign * (across[0] * im - across[1] * re)]
    }

    /// The base-2 logarithm of the most that a length is stretched or squeezed.
    pub fn log2_stretch(&self) -> f64 {
        // The squares of the four entries sum to s² + 1/s².
        let half_sum = self.rough_axes().as_flattened().iter().map(|entry| entry * entry).sum::<f64>() / 2.0;
        if half_sum < 1.0 + 1e-9 { 0.0 } else { (half_sum + (half_sum * half_sum - 1.0).sqrt()).log2() / 2.0 }
    }

    /// The base-2 logarithm of the distance between samples, in the direction where it is least.
    pub fn log2_step(&self) -> f64 {
        self.step.log2() - self.log2_stretch()
    }

    /// Every sample that the scene's picture is averaged from.
    pub fn of_samples(scene: &Scene) -> Self {
        Self::new(scene, scene.size.map(|side| side * scene.samples))
    }

    pub fn whole(&self) -> Tile {
        Tile { left: 0, top: 0, width: self.size[0], height: self.size[1] }
    }

    /// Whether re depends on the column alone, and im on the row.
    pub fn is_upright(&self) -> bool {
        self.axes[0][1].is_zero() && self.axes[1][0].is_zero()
    }

    /// The point at `[x, y]` samples from the top left corner; the first sample is at `[0.5, 0.5]`.
    pub fn point_at(&self, position: [f64; 2]) -> Complex {
        let [x, y] = [0, 1].map(|side| Real::from_f64(position[side] - f64::from(self.size[side]) / 2.0));
        [0, 1].map(|part| {
            let [across, down] = self.axes.each_ref().map(|axis| &axis[part]);
            &self.center[part] + &(&self.step * &(&(&x * across) + &(&y * down)))
        })
    }

    /// The base-2 logarithm of a bound on the coordinates in the picture.
    pub fn log2_reach(&self) -> f64 {
        let half_extent =
            self.step.log2() + f64::from(self.size[0].max(self.size[1])).log2() - 1.0 + self.log2_stretch();
        self.center.iter().map(Real::log2).fold(half_extent, f64::max)
    }

    /// One coordinate of every sample: 0 for re, 1 for im.
    pub fn coordinate(&self, part: usize) -> Coordinate {
        let center = &self.center[part];
        let [across, down] = self.axes.each_ref().map(|axis| &axis[part]);
        let common = &(across.denominator() / across.denominator().gcd(down.denominator()) * down.denominator());
        let half_step = self.step.numerator() * center.denominator();
        let [across, down] = [across, down].map(|axis| &half_step * axis.numerator() * (common / axis.denominator()));
        let scale = self.step.denominator() * common * 2u8;
        let [width, height] = self.size.map(i64::from);
        Coordinate {
            first: center.numerator() * &scale + &across * (1 - width) + &down * (1 - height),
            per_column: across * 2,
            per_row: down * 2,
            denominator: scale * center.denominator(),
        }
    }
}

/// `(first + per_column · column + per_row · row) / denominator`. It is never reduced, which would
/// cost more than the conversions that it serves.
pub struct Coordinate {
    first: IBig,
    pub per_column: IBig,
    pub per_row: IBig,
    pub denominator: UBig,
}

impl Coordinate {
    pub fn numerator(&self, [column, row]: [i64; 2]) -> IBig {
        &self.first + &self.per_column * column + &self.per_row * row
    }
}
