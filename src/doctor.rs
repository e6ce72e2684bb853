//! The checks of `roundoff doctor`: every kernel on a real GPU against its scalar twin.

use crate::engine::escape::Escape;
use crate::engine::iteration::{Iteration, LastState};
use crate::engine::{Channel, Grid, Points, Values, compute_plain};
use crate::error::Result;
use crate::gpu::{Gpu, Program};
use crate::number::{
    Arithmetic, Definition, FloatEncoding, Overflow, Raw, Rng, Scalar, Storage, Subnormals, System, pow2, with_scalar,
};
use crate::progress::Progress;
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

pub struct Check {
    pub preset: &'static str,
    /// `key=value` words.
    pub settings: &'static str,
    /// The share of pixels that must agree. It is 1 unless the kernel uses the device's floats.
    pub needed: f64,
}

const fn exact(preset: &'static str, settings: &'static str) -> Check {
    Check { preset, settings, needed: 1.0 }
}

const fn rough(preset: &'static str, settings: &'static str) -> Check {
    Check { preset, settings, needed: 0.95 }
}

pub const CHECKS: &[Check] = &[
    exact("crop-circles", ""),
    exact("drift", "rounding=nearest-even"),
    exact("mandelbrot", "number=fixed32:2048 rounding=up iterations=200"),
    exact("julia", "number=fixed32:999 rounding=stochastic overflow=saturate"),
    exact("tricorn", "number=q4.4 rounding=nearest-away"),
    exact("saturation", ""),
    exact("stochastic", ""),
    exact("burning-ship", "number=q6.26 rounding=nearest-up"),
    exact("mandelbrot", "number=q5.55 rounding=toward-zero overflow=saturate iterations=200"),
    exact("mandelbrot", "number=q8.120 rounding=up iterations=200"),
    exact("float8", "rounding=down"),
    exact("f16", ""),
    exact("f32-cells", "number=e8m23 rounding=stochastic"),
    exact("julia", "number=e11m52"),
    exact("mandelbrot", "number=e11m52 rounding=stochastic iterations=100"),
    exact("float8", "number=e4m3fnuz subnormals=flush"),
    exact("float8", "number=e3m2fn rounding=stochastic"),
    exact("julia", "number=posit32 iterations=200"),
    exact("newton-f16", "iterations=30"),
    exact("newton-f16", "number=posit12e1 iterations=30"),
    exact("newton-fixed", "rounding=stochastic iterations=30"),
    exact("mandelbrot", "escape.formula=phoenix number=fixed32 iterations=100"),
    exact("lattice-henon", "iterations=200"),
    exact("lattice-spirals", ""),
    exact("lattice-ovals", "lattice.wrap=0 rounding=nearest-even"),
    exact("minsky", "rounding=toward-zero iterations=2000"),
    rough("mandelbrot", "number=f32"),
    rough("mandelbrot", "escape.formula=sine number=f32 iterations=20"),
    rough("mandelbrot", "number=q6.26 iterations=100 outside.coloring=curvature inside.coloring=circle-trap"),
    rough("mandelbrot", "number=f32 iterations=100 outside.coloring=distance"),
    rough("round-radian", "number=f32"),
    rough("mandelbrot", "view.center=0,1 view.span=1e-9"),
    rough("mandelbrot", "view.center=0,1 view.span=1e-400 iterations=2000"),
    rough(
        "burning-ship",
        "view.center=-1.5436890126920763615708559718017479865252032976509839352408,0 view.span=3e-45",
    ),
    rough("julia", "escape.julia=0,1 view.center=0,0 view.span=1e-60 iterations=1000 outside.coloring=distance"),
];

pub struct Finding {
    /// The share of pixels on which the kernel agreed with its twin.
    pub agreement: f64,
    /// Operand pairs on which an operation went wrong, where the format is exact.
    pub wrong_operations: usize,
}

impl Check {
    pub fn scene(&self) -> Result<Scene> {
        Scene::preset(self.preset)?.with_settings(&format!("image.size=61x37 {}", self.settings))
    }

    pub fn run(&self, gpu: &Gpu) -> Result<Finding> {
        let (scene, progress) = (self.scene()?, Progress::default());
        let (plan, grid) = (Renderer::on(Backend::Gpu, gpu.clone()).plan(&scene, &progress)?, Grid::of_samples(&scene));
        let (found, expected) =
            (plan.compute_whole(&grid, &progress)?, compute_plain(&plan.kernel, &grid, grid.whole()));
        let is_colored_alike = |index: usize| {
            [Channel::Outside, Channel::Inside].into_iter().all(|channel| {
                let [found, expected] = [&found, &expected].map(|field| field.at(channel, index).unwrap_or(0.0));
                (found - expected).abs() <= 1e-3 * (1.0 + expected.abs())
            })
        };
        let agreeing = match (&found.values, &expected.values) {
            (Values::Counts(found), Values::Counts(expected)) => {
                (0..expected.len()).filter(|&at| found[at].steps == expected[at].steps && is_colored_alike(at)).count()
            }
            // The check's values are of size 1, and f32 errors in them are near 1e-5.
            (Values::Pairs(found), Values::Pairs(expected)) => {
                found.iter().zip(expected).filter(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-2).count()
            }
            _ => 0,
        };
        let wrong_operations = match &*plan.kernel {
            crate::engine::Kernel::Escape(escape) if !escape.system.format.is_native() => {
                let operands = awkward_operands(escape.system, 4096);
                let (found, expected) =
                    (Program::operations(gpu, escape, &operands)?, scalar_operations(escape, &operands));
                found.iter().zip(&expected).filter(|(found, expected)| found != expected).count()
            }
            crate::engine::Kernel::Iteration(iteration) if !iteration.system().format.is_native() => {
                let system = iteration.system();
                let (iteration, operands) =
                    (formula_operations(system, FORMULA_OPERATIONS)?, awkward_operands(system, 1024));
                let found = Program::last_states(gpu, &iteration, &Points::in_a_row(&operands))?;
                found
                    .iter()
                    .zip(scalar_states(&iteration, &operands))
                    .filter(|&(found, expected)| !is_same(system, *found, expected))
                    .count()
            }
            _ => 0,
        };
        Ok(Finding { agreement: agreeing as f64 / expected.len() as f64, wrong_operations })
    }

    pub fn accepts(&self, finding: &Finding) -> bool {
        finding.agreement >= self.needed && finding.wrong_operations == 0
    }
}

/// What a formula can ask of a format that the escape loop does not.
const FORMULA_OPERATIONS: &str = "complex(x / y, max(fma(x, y, floor(x)), cast(y, 'e4m3fn')))";

/// One step that takes the point's parts x and y to `expression`.
pub fn formula_operations(system: System, expression: &str) -> Result<Iteration> {
    let builder = Scene::builder(crate::scene::Engine::Escape).iterations(1).start("x = re(c); y = im(c)");
    Iteration::of_last_z(&builder.formula(expression).build()?, system)
}

/// The twin of [`Program::last_states`], for points in a row.
pub fn scalar_states(iteration: &Iteration, points: &[[Raw; 2]]) -> Vec<LastState> {
    let orbits = (0..).zip(points).map(|(column, &point)| iteration.follow(point, [column, 0]));
    orbits.map(|orbit| orbit.last_state()).collect()
}

/// Bit for bit, but for the sign of a zero and the kind of a NaN, which never show.
pub fn is_same(system: System, a: LastState, b: LastState) -> bool {
    let is_alike = |a: f64, b: f64| (a == 0.0 && b == 0.0) || (a.is_nan() && b.is_nan());
    let is_same_part = |part: usize| {
        a.value[part] == b.value[part] || is_alike(system.to_f64(a.value[part]), system.to_f64(b.value[part]))
    };
    a.steps == b.steps && is_same_part(0) && is_same_part(1)
}

/// The twin of [`Program::operations`]: `a + b`, `a − b`, `a·b`, `a / b` and `|a|`. Results have only the format's own bits.
pub fn scalar_operations(escape: &Escape, operands: &[[Raw; 2]]) -> Vec<[Raw; 5]> {
    with_scalar!(escape.system, escape.limit, |arithmetic| {
        let results = |(column, pair): (i64, &[Raw; 2])| {
            let (mut math, [a, b]) =
                (arithmetic.with_rng(escape.rng([column, 0])), pair.map(|raw| arithmetic.decode(raw)));
            math.begin_step(0);
            [math.add(&a, &b), math.sub(&a, &b), math.mul(&a, &b), math.div(a, b), math.abs(&a)]
                .map(|value| escape.system.own_bits(math.encode(value)))
        };
        (0..).zip(operands).map(results).collect()
    })
}

/// Repeatable pairs that favour what goes wrong: long runs of equal bits, which make carries, ties,
/// extremes and special values, and near-equal operands, which cancel.
pub fn awkward_operands(system: System, count: usize) -> Vec<[Raw; 2]> {
    let bits = system.format.bits();
    let pair = |number: usize| {
        let mut rng = Rng::new(bits, number as i64, 0);
        rng.begin_step(0);
        let mut below = |bound: u32| (rng.roll() >> 16) % bound;
        let [a, b] = [(); 2].map(|()| {
            let noise = (0..8).fold(0, |noise: Raw, _| noise << 16 | Raw::from(below(1 << 16)));
            let runs = (0..below(4)).fold(Raw::from(below(2)).wrapping_neg(), |runs, _| runs ^ Raw::MAX << below(bits));
            if below(2) == 0 { runs } else { runs ^ noise >> (Raw::BITS - 1 - below(bits)) }
        });
        let b = if below(4) == 0 { a ^ (b & Raw::MAX >> (Raw::BITS - 1 - below(bits))) } else { b };
        [a, b].map(|raw| system.normalized(raw))
    };
    (0..).map(pair).filter(|pair| pair.iter().all(|&raw| can_arise(system, raw))).take(count).collect()
}

/// Under some rules, no result is ever infinite, NaN or subnormal. The back ends need not agree on such operands.
pub fn can_arise(system: System, raw: Raw) -> bool {
    let Storage::Float(FloatEncoding { layout, overflow, subnormals, .. }) = system.storage() else { return true };
    let size = system.to_f64(raw).abs();
    let is_flushed = subnormals == Subnormals::Flush && size > 0.0 && size < pow2(1 - layout.bias());
    !is_flushed && (size.is_finite() || overflow != Overflow::Saturate)
}
