//! A tile's points, as the words that a shader reads.

use super::layout::{self, OFFSET_WORDS};
use super::schedule::Extent;
use super::shader::Shape;
use crate::engine::{Grid, Kernel, Points, Tile};

pub struct Input {
    pub tile: Tile,
    /// Whether there is one re a column and one im a row, rather than one of each a sample.
    pub separable: bool,
    /// Where the im values begin in `words`.
    pub first_im: usize,
    /// Likewise for the columns, which the rows follow.
    pub first_place: usize,
    pub words: Vec<u32>,
}

impl Input {
    pub fn new(kernel: &Kernel, shape: Shape, grid: &Grid, tile: Tile) -> Self {
        let offsets = match kernel {
            Kernel::Deep(deep) => deep.offsets(grid),
            Kernel::Perturbed(perturbed) => perturbed.offsets(grid),
            Kernel::Iteration(iteration) => return Self::of_points(&iteration.points(grid, tile), shape),
            _ => {
                let target = kernel.target().expect("every other kernel with a shader takes converted points");
                return Self::of_points(&Points::new(grid, tile, target), shape);
            }
        };
        Self { tile, separable: false, first_im: 0, first_place: 0, words: layout::offset_words(&offsets) }
    }

    pub fn of_points(points: &Points, shape: Shape) -> Self {
        let limbs = |&raw| layout::limbs(raw).into_iter().take(shape.point_limbs);
        let words = points.re.iter().chain(&points.im).chain(points.places.iter().flatten()).flat_map(limbs).collect();
        let [first_im, first_place] =
            [points.re.len(), points.re.len() + points.im.len()].map(|values| values * shape.point_limbs);
        Self { tile: points.tile, separable: points.separable, first_im, first_place, words }
    }

    /// The room that the tile will take on the device, known before its points are converted.
    pub fn extent(kernel: &Kernel, shape: Shape, grid: &Grid, tile: Tile) -> Extent {
        let point_words = kernel.target().map_or(OFFSET_WORDS, |target| match target.is_separable_on(grid) {
            true => (tile.width + tile.height) as usize * shape.point_limbs,
            false => 2 * tile.len() * shape.point_limbs,
        });
        let reads_place = matches!(kernel, Kernel::Iteration(iteration) if iteration.program.reads_place());
        let place_words = if reads_place { (tile.width + tile.height) as usize * shape.point_limbs } else { 0 };
        Extent::new(tile.len(), point_words + place_words, shape)
    }
}
