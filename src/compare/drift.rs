//! How far one picture is shifted against another: the peak of their normalised cross-correlation,
//! found on small copies first and refined on larger ones.

use rayon::prelude::*;

use super::Side;
use crate::engine::{Grid, Values};
use crate::scene::Engine;

/// Every shift is tried on a copy no larger than this.
const COARSEST: usize = 64;
/// A weaker correlation is no evidence that these are the same features.
const LEAST_LIKENESS: f64 = 0.6;

struct Plane {
    size: [usize; 2],
    values: Vec<f32>,
}

/// The shift as `[re, im]`.
pub fn measure(subject: &Side, reference: &Side) -> Option<[f64; 2]> {
    if subject.scene.engine == Engine::Lattice {
        return None;
    }
    let pixels = shift(&Plane::of(subject), &Plane::of(reference))?;
    let grid = Grid::new(&subject.scene, subject.scene.size);
    let axes = grid.rough_axes();
    // Adding zero turns −0 into 0.
    Some([0, 1].map(|part| grid.step.to_f64() * (pixels[0] * axes[0][part] + pixels[1] * axes[1][part]) + 0.0))
}

fn shift(moved: &Plane, still: &Plane) -> Option<[f64; 2]> {
    let (peak, likeness) = best_shift(moved, still)?;
    if likeness < LEAST_LIKENESS {
        return None;
    }
    Some([0, 1].map(|axis| {
        let beside = |offset: i64| {
            let mut shift = peak;
            shift[axis] += offset;
            correlation(moved, still, shift)
        };
        // The top of the parabola through the peak and its neighbours; equal pictures need none.
        let fraction = match (beside(-1), beside(1)) {
            (Some(before), Some(after)) if likeness < 1.0 - 1e-9 && before + after < 2.0 * likeness => {
                (before - after) / (2.0 * (before + after - 2.0 * likeness))
            }
            _ => 0.0,
        };
        peak[axis] as f64 + fraction.clamp(-0.5, 0.5)
    }))
}

fn best_shift(moved: &Plane, still: &Plane) -> Option<([i64; 2], f64)> {
    let (around, reach) = if moved.size[0].max(moved.size[1]) <= COARSEST {
        ([0; 2], moved.size.map(|side| 2 * side as i64 / 5))
    } else {
        (best_shift(&moved.halved(), &still.halved())?.0.map(|coarse| 2 * coarse), [2; 2])
    };
    let shifts: Vec<[i64; 2]> = (-reach[1]..=reach[1])
        .flat_map(|y| (-reach[0]..=reach[0]).map(move |x| [around[0] + x, around[1] + y]))
        .collect();
    let scored = shifts.into_par_iter().filter_map(|shift| Some((shift, correlation(moved, still, shift)?)));
    // Along a stripe every shift fits alike, and the smallest claims least.
    let merit = |&([x, y], likeness): &([i64; 2], f64)| likeness - 1e-7 * (x.abs() + y.abs()) as f64;
    scored.max_by(|a, b| merit(a).total_cmp(&merit(b)))
}

/// Pearson's correlation over the overlap. `None` where either side is flat.
fn correlation(moved: &Plane, still: &Plane, [dx, dy]: [i64; 2]) -> Option<f64> {
    let [width, height] = still.size.map(|side| side as i64);
    let columns = usize::try_from(width - dx.abs()).ok()?;
    let [mut count, mut sum_a, mut sum_b, mut aa, mut bb, mut ab] = [0.0; 6];
    for y in (-dy).max(0)..height.min(height - dy) {
        let moved = &moved.values[((y + dy) * width + dx.max(0)) as usize..][..columns];
        for (&a, &b) in moved.iter().zip(&still.values[(y * width + (-dx).max(0)) as usize..]) {
            let (a, b) = (f64::from(a), f64::from(b));
            [count, sum_a, sum_b, aa, bb, ab] = [count + 1.0, sum_a + a, sum_b + b, aa + a * a, bb + b * b, ab + a * b];
        }
    }
    let (spread_a, spread_b) = (aa - sum_a * sum_a / count, bb - sum_b * sum_b / count);
    (spread_a > 1e-9 * aa && spread_b > 1e-9 * bb).then(|| (ab - sum_a * sum_b / count) / (spread_a * spread_b).sqrt())
}

impl Plane {
    /// Logarithms of counts, so that a few slow pixels do not outweigh the shapes.
    fn of(side: &Side) -> Self {
        let values = match &side.field.values {
            Values::Counts(counts) => {
                let least = counts.iter().map(|count| count.steps).filter(|&steps| steps > 0).min().unwrap_or(0);
                let steps =
                    counts.iter().map(|count| if count.steps == 0 { side.scene.iterations } else { count.steps });
                steps.map(|steps| ((steps - least) as f32 + 16.0).ln()).collect()
            }
            Values::Pairs(pairs) => pairs.iter().map(|pair| (pair[0].hypot(pair[1]) as f32).min(1e18)).collect(),
        };
        Self { size: side.scene.size.map(|side| side as usize), values }
    }

    fn halved(&self) -> Self {
        let ([width, height], size) = (self.size, self.size.map(|side| side.div_ceil(2)));
        let at = |x: usize, y: usize| self.values[y.min(height - 1) * width + x.min(width - 1)];
        let mean = |x: usize, y: usize| (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1)) / 4.0;
        Self {
            size,
            values: (0..size[0] * size[1]).map(|index| mean(2 * (index % size[0]), 2 * (index / size[0]))).collect(),
        }
    }
}
