//! What a careful person would write for each benchmark scene, without vectors: a plain loop with the
//! scene's constants and choices written in, compiled for this processor.
//!
//! The scalar definitions serve every format and rule, so timing them would flatter the tuned paths.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::engine::escape::Escape;
use crate::engine::lattice::{Lattice, Map, Point};
use crate::engine::round::{Round, Spacing};
use crate::engine::{Count, Field, Grid, Kernel, Points, Values, compute_plain, smooth};
use crate::number::{Format, Raw, Rounding, System};
use crate::scene::{LatticeMap, Measure, Quadratic, Transform};

/// The article's s.
const S: i32 = 7723;

/// The values of the definition, which is also what runs where there is no plainer loop.
pub fn compute(kernel: &Kernel, grid: &Grid) -> Field {
    macro_rules! each {
        ($loop:ident($settings:expr)) => {
            each(
                kernel,
                grid,
                #[inline(always)]
                |point| $loop($settings, point),
            )
        };
    }
    let values = match kernel {
        Kernel::Escape(escape @ Escape { formula: Quadratic::Mandelbrot, julia: None, system, .. })
            if *system == System::of(system.format) =>
        {
            Values::Counts(match system.format {
                Format::Fixed32 { scale } if scale == S as u32 => each!(article(escape)),
                Format::F32 => each!(escape_f32(escape)),
                Format::F64 => each!(escape_f64(escape)),
                _ => return compute_plain(kernel, grid, grid.whole()),
            })
        }
        Kernel::Round(
            round @ Round {
                rounding: Rounding::NearestUp,
                transform: Transform::Linear,
                measure: Measure::ScaledDirection,
                ..
            },
        ) if round.spacings.len() == round.steps as usize && round.spacings.iter().all(|grid| grid.base[1] == 0.0) => {
            Values::Pairs(match round.format {
                Format::F32 => each!(round_f32(round)),
                _ => each!(round_f64(round)),
            })
        }
        Kernel::Lattice(lattice) if matches!(lattice.map, Map::Named(LatticeMap::Minsky)) => {
            Values::Counts(each!(minsky(lattice)))
        }
        _ => return compute_plain(kernel, grid, grid.whole()),
    };
    Field::new(grid.size[0], values)
}

fn each<T: Send>(kernel: &Kernel, grid: &Grid, value: impl Fn([Raw; 2]) -> T + Sync) -> Vec<T> {
    let (points, level) = (Points::new(grid, grid.whole(), kernel.target().expect("these take points")), Level::new());
    // Else `floor` would be a call into the C library.
    let on_this_processor = |index| dispatch!(level, _ => value(points.get(index)));
    (0..grid.whole().len()).into_par_iter().with_max_len(256).map(on_this_processor).collect()
}

#[inline(always)]
fn article(escape: &Escape, point: [Raw; 2]) -> Count {
    let c = point.map(|raw| raw as i32);
    let [mut x, mut y] = c;
    for steps in 1..escape.iterations + 1 {
        let (a, b) = (x / S, y / S);
        let (xx, yy) = (a.wrapping_mul(a), b.wrapping_mul(b));
        if xx.wrapping_add(yy) > escape.limit as i32 {
            let [z, c] = [[x, y], c].map(|pair| pair.map(|part| (f64::from(part) * (1.0 / f64::from(S * S))) as f32));
            return Count { steps, fraction: smooth::fraction(Quadratic::Mandelbrot, z, c) };
        }
        (x, y) = (xx.wrapping_sub(yy).wrapping_add(c[0]), a.wrapping_mul(2 * b).wrapping_add(c[1]));
    }
    Count::INSIDE
}

macro_rules! escape_loop {
    ($name:ident, $float:ty) => {
        #[inline(always)]
        fn $name(escape: &Escape, point: [Raw; 2]) -> Count {
            let [re, im, limit] = [point[0], point[1], escape.limit].map(|raw| <$float>::from_bits(raw as _));
            let (mut x, mut y) = (re, im);
            for steps in 1..escape.iterations + 1 {
                let (xx, yy) = (x * x, y * y);
                if xx + yy > limit {
                    let [z, c] = [[x, y], [re, im]].map(|pair| pair.map(|part| part as f32));
                    return Count { steps, fraction: smooth::fraction(Quadratic::Mandelbrot, z, c) };
                }
                (x, y) = (xx - yy + re, (x + x) * y + im);
            }
            Count::INSIDE
        }
    };
}
escape_loop!(escape_f32, f32);
escape_loop!(escape_f64, f64);

macro_rules! round_loop {
    ($name:ident, $float:ty) => {
        #[inline(always)]
        fn $name(round: &Round, point: [Raw; 2]) -> [f64; 2] {
            let [[cos, sin], offset] = [round.turn, round.offset].map(|pair| pair.map(|part| part as $float));
            let ([mut x, mut y], mut total) = (point.map(|raw| <$float>::from_bits(raw as _)), [0.0; 2]);
            for &Spacing { base: [base, _], size, .. } in &round.spacings {
                if x * x + y * y > round.limit as $float {
                    break;
                }
                let snap = |part: $float, total: &mut $float| {
                    let cells = part / base as $float;
                    let below = cells.floor();
                    let snapped = (below + <$float>::from(u8::from(cells - below >= 0.5))) * base as $float;
                    *total += size as $float * <$float>::from(i8::from(snapped > part) - i8::from(snapped < part));
                    snapped
                };
                let (a, b) = (snap(x, &mut total[0]), snap(y, &mut total[1]));
                (x, y) = (a * cos - b * sin + offset[0], a * sin + b * cos + offset[1]);
            }
            total.map(f64::from)
        }
    };
}
round_loop!(round_f32, f32);
round_loop!(round_f64, f64);

/// The map can be undone, so an orbit can only close on its start.
#[inline(always)]
fn minsky(lattice: &Lattice, point: [Raw; 2]) -> Count {
    let start: Point = point.map(|raw| raw as i32);
    let orbit = std::iter::successors(lattice.next(start), |&point| lattice.next(point));
    let closing = orbit.take(lattice.iterations as usize).position(|point| point == start);
    Count::whole(closing.map_or(0, |steps| steps as u32 + 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::KERNELS;
    use crate::progress::Progress;
    use crate::render::{Backend, Renderer};
    use crate::scene::Scene;

    #[test]
    fn each_baseline_gives_the_values_of_the_definition() {
        for case in KERNELS.iter().filter(|case| case.with_baselines) {
            let scene = Scene { size: [23, 19], ..case.scene().unwrap() };
            let plan = Renderer::new(Backend::Cpu).plan(&scene, &Progress::default()).unwrap();
            let grid = Grid::of_samples(&scene);
            assert!(compute(&plan.kernel, &grid) == compute_plain(&plan.kernel, &grid, grid.whole()), "{}", case.name);
        }
    }
}
