//! A tile's points, each converted once from its exact value.

use dashu_int::ops::{BitTest, DivEuclid, RemEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use rayon::prelude::*;

use super::grid::Coordinate;
use super::{Grid, Tile};
use crate::number::{Raw, Rng, System};
use crate::scene::LatticeSettings;

/// What points are converted to.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Number {
        system: System,
        seed: u32,
    },
    /// The floor, reduced into `0..wrap`; without `wrap`, clamped to the lattice's bound.
    Lattice {
        wrap: u32,
    },
}

impl Target {
    /// Converts one point that has no grid.
    pub fn convert(self, numerator: &IBig, denominator: &UBig, roll: u32) -> Raw {
        match self {
            Self::Number { system, .. } => system.convert_ratio(numerator, denominator, roll),
            Self::Lattice { wrap } => {
                let floor = numerator.div_euclid(IBig::from(denominator.clone()));
                let bound = IBig::from(LatticeSettings::BOUND);
                let reduced =
                    if wrap == 0 { floor.clamp(-&bound, bound) } else { floor.rem_euclid(IBig::from(wrap)).into() };
                i32::try_from(reduced).unwrap_or_default() as Raw
            }
        }
    }

    /// Whether a converted re depends on the column alone, and im on the row.
    pub fn is_separable_on(self, grid: &Grid) -> bool {
        grid.is_upright() && !matches!(self, Self::Number { system, .. } if system.is_stochastic())
    }

    /// The rolls that convert re and im of the sample at `position`.
    #[inline]
    pub fn rolls(self, [column, row]: [i64; 2]) -> [u32; 2] {
        match self {
            Self::Number { system, seed } if system.is_stochastic() => {
                let mut rng = Rng::new(seed, column, row);
                rng.begin_step(Rng::CONVERSION);
                [rng.roll(), rng.roll()]
            }
            _ => [0; 2],
        }
    }

    #[inline]
    fn convert_interval(self, mantissa: i128, error: i128, exponent: i32, roll: u32) -> Option<Raw> {
        match self {
            Self::Number { system, .. } => system.convert_interval(mantissa, error, exponent, roll),
            Self::Lattice { wrap } => {
                let shift = u32::try_from(-exponent).ok()?.min(127);
                let floor = (mantissa - error) >> shift;
                let bound = i128::from(LatticeSettings::BOUND);
                let reduced = if wrap == 0 { floor.clamp(-bound, bound) } else { floor.rem_euclid(wrap.into()) };
                (floor == (mantissa + error) >> shift).then_some(reduced as Raw)
            }
        }
    }
}

#[derive(Debug, PartialEq)]
pub struct Points {
    pub tile: Tile,
    /// Whether `re` has one value a column and `im` one a row. Otherwise each has one a sample.
    pub separable: bool,
    pub re: Vec<Raw>,
    pub im: Vec<Raw>,
    /// For a formula that reads them: the picture's column for each of the tile's, and its row for each row.
    pub places: [Vec<Raw>; 2],
}

impl Points {
    pub fn new(grid: &Grid, tile: Tile, target: Target) -> Self {
        let separable = target.is_separable_on(grid);
        let [re, im] = [(0, Tile { height: 1, ..tile }), (1, Tile { width: 1, ..tile })]
            .map(|(part, edge)| convert_all(&grid.coordinate(part), part, if separable { edge } else { tile }, target));
        Self { tile, separable, re, im, places: Default::default() }
    }

    /// Any values, as the samples of row 0.
    pub fn in_a_row(values: &[[Raw; 2]]) -> Self {
        let (re, im) = values.iter().map(|&[re, im]| (re, im)).unzip();
        Self {
            tile: Tile { left: 0, top: 0, width: values.len() as u32, height: 1 },
            separable: false,
            re,
            im,
            places: Default::default(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> [Raw; 2] {
        if self.separable {
            let (index, width) = (index as u32, self.tile.width);
            [self.re[(index % width) as usize], self.im[(index / width) as usize]]
        } else {
            [self.re[index], self.im[index]]
        }
    }

    /// The column and the row, where there are any.
    pub fn place(&self, index: usize) -> [Raw; 2] {
        let width = self.tile.width as usize;
        [(0, index % width), (1, index / width)].map(|(side, along)| self.places[side].get(along).copied().unwrap_or(0))
    }

    /// Fills `re` and `im` with the points from `first` on, a row's worth at a time.
    #[inline(always)]
    pub fn copy_to<T: Copy>(&self, first: usize, [re, im]: [&mut [T]; 2], decode: impl Fn(Raw) -> T) {
        let width = self.tile.width as usize;
        let decode_into = |to: &mut [T], from: &[Raw]| to.iter_mut().zip(from).for_each(|(to, &raw)| *to = decode(raw));
        if !self.separable {
            decode_into(re, &self.re[first..]);
            return decode_into(im, &self.im[first..]);
        }
        let mut done = 0;
        while done < re.len() {
            let (row, column) = ((first + done) / width, (first + done) % width);
            let end = re.len().min(done + width - column);
            decode_into(&mut re[done..end], &self.re[column..]);
            im[done..end].fill(decode(self.im[row]));
            done = end;
        }
    }
}

/// Most points are settled by a 94-bit estimate; only one too near a rounding boundary needs big
/// numbers.
fn convert_all(coordinate: &Coordinate, part: usize, tile: Tile, target: Target) -> Vec<Raw> {
    const ESTIMATE_BITS: i32 = 94;
    let first = coordinate.numerator([tile.left, tile.top]);
    let size = (&first).unsigned_abs()
        + (&coordinate.per_column).unsigned_abs() * tile.width
        + (&coordinate.per_row).unsigned_abs() * tile.height;
    let exponent = size.bit_len() as i32 - coordinate.denominator.bit_len() as i32 + 1 - ESTIMATE_BITS;
    let [start, per_column, per_row] = [&first, &coordinate.per_column, &coordinate.per_row].map(|numerator| {
        let scaled = (numerator << (-exponent).max(0) as usize) / (&coordinate.denominator << exponent.max(0) as usize);
        i128::try_from(scaled).unwrap_or_default()
    });
    // Each of the three is off by less than one.
    let error = i128::from(tile.width) + i128::from(tile.height);

    let convert = |index: usize| {
        let position = tile.position(index);
        let roll = target.rolls(position)[part];
        let estimate =
            start + per_column * i128::from(position[0] - tile.left) + per_row * i128::from(position[1] - tile.top);
        (target.convert_interval(estimate, error, exponent, roll))
            .unwrap_or_else(|| target.convert(&coordinate.numerator(position), &coordinate.denominator, roll))
    };
    (0..tile.len()).into_par_iter().with_min_len(4096).map(convert).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::number::tests::any_system;
    use crate::testing::{scene, seeded};

    fn assert_exact(grid: &Grid, target: Target) {
        let tile = Tile { left: -2, top: 1, width: 9, height: 4 };
        let points = Points::new(grid, tile, target);
        for index in 0..tile.len() {
            let position = tile.position(index);
            let exact = grid.point_at(position.map(|whole| whole as f64 + 0.5));
            let rolls = target.rolls(position);
            let expected =
                [0, 1].map(|part| target.convert(exact[part].numerator(), exact[part].denominator(), rolls[part]));
            assert_eq!(points.get(index), expected, "{position:?}");
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn points_are_the_exact_ones_rounded_once(
            system in any_system(),
            center in prop::sample::select(&["0,0", "-0.75,0.1", "1e30,-7", "1/3,1e-40"]),
            span in prop::sample::select(&["5", "2.5", "1e-7", "1e-33", "3e40"]),
            rotation in prop::sample::select(&["0", "90", "180", "31", "1rad"]),
            stretch in prop::sample::select(&["1", "3", "0.7 view.stretch-angle=55"]),
            wrap in prop::sample::select(&[0, 7]),
        ) {
            let settings = format!("view.center={center} view.span={span} view.rotation={rotation} view.stretch={stretch}");
            let grid = Grid::new(&scene("mandelbrot", &settings), [7, 5]);
            assert_exact(&grid, Target::Number { system, seed: 3 });
            assert_exact(&grid, Target::Lattice { wrap });
        }
    }
}
