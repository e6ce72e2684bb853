//! Which kernel draws a scene: what `auto` comes to at each depth, and when a format has run out.

use std::sync::Arc;

use crate::cpu::{Cpu, MAX_SOLVED_WRAP};
use crate::engine::deep::{Deep, Reference, Request};
use crate::engine::escape::{Escape, integer_bits};
use crate::engine::iteration::Iteration;
use crate::engine::judge::Judge;
use crate::engine::lattice::Lattice;
use crate::engine::orbit::{Detail, Orbits};
use crate::engine::round::Round;
use crate::engine::{Grid, Kernel};
use crate::error::Result;
use crate::formula::IntegerProgram;
use crate::number::{FixedLayout, FloatLayout, Format, Number, Real, Rounding, System};
use crate::progress::Progress;
use crate::scene::{Engine, NameOrText, Quadratic, Scene};

/// Rounding moves a point by a few units of its last place. With so many bits below a sample's
/// width, `f32` is as true as perturbation in `f32` would be.
const SINGLE_MARGIN: f64 = 10.0;
const WIDE_MARGIN: f64 = 16.0;
/// With fewer bits than this below a sample's width, `auto` owns that it has run out.
const LEAST_MARGIN: f64 = 6.0;

pub struct Choice {
    pub kernel: Kernel,
    /// The arithmetic, for the user.
    pub name: String,
    /// Where it falls short of the scene, such as that it is too coarse for the view.
    pub shortfalls: Vec<String>,
}

/// What, besides the scene, decides its kernel.
#[derive(Clone, Copy)]
pub struct Circumstances<'a> {
    pub on_gpu: bool,
    /// Whether `auto` must give each sample's own count.
    pub judges: bool,
    /// Whether a typed formula may take the tuned loop that it equals.
    pub takes_fast_paths: bool,
    pub progress: &'a Progress,
}

/// Whether a GPU may give the picture that the scene asks for. [`needs_doubles`] has the last word.
pub fn suits_gpu(scene: &Scene) -> bool {
    match (scene.engine, scene.number) {
        (_, Number::Named(Format::F64)) => false,
        (_, Number::Named(format)) => format == Format::F32 || !calls_functions(scene),
        (Engine::Round, Number::Auto) => single_rounds_truly(scene),
        (Engine::Escape, Number::Auto) => !is_too_skewed(Format::F32, &Grid::of_samples(scene)),
        (Engine::Lattice, Number::Auto) => {
            scene.lattice.map.text().is_none_or(|text| {
                scene.lattice_program(text).is_ok_and(|map| map.bits <= IntegerProgram::MAX_GPU_BITS)
            })
        }
    }
}

fn calls_functions(scene: &Scene) -> bool {
    scene.has_program() && scene.program().is_ok_and(|program| program.first_call().is_some())
}

/// Whether the CPU takes a short cut that no GPU's speed makes up for.
pub fn is_far_better_on_cpu(scene: &Scene) -> bool {
    /// The CPU follows a lattice point once, and a GPU once for each of its samples: here 256.
    const LOG2_MAGNIFIED: f64 = -4.0;
    let solves_torus = (1..=MAX_SOLVED_WRAP).contains(&scene.lattice.wrap);
    scene.engine == Engine::Lattice && (solves_torus || Grid::of_samples(scene).step.log2() <= LOG2_MAGNIFIED)
}

pub fn choose(
    scene: &Scene,
    given: Circumstances,
    reference: impl FnOnce(Request) -> Result<Arc<Reference>>,
) -> Result<Choice> {
    let grid = Grid::of_samples(scene);
    let tuned = scene.tuned_formula().filter(|_| given.takes_fast_paths || !scene.has_program());
    match (scene.engine, scene.number, tuned) {
        (Engine::Lattice, ..) => Ok(Choice {
            kernel: Kernel::Lattice(Lattice::new(scene)?),
            name: "exact integers".into(),
            shortfalls: Vec::new(),
        }),
        (Engine::Round, ..) => round(scene, &grid, given.on_gpu),
        (Engine::Escape, Number::Named(format), _) => {
            direct(scene, tuned, scene.system(format), too_coarse(format, &grid))
        }
        (Engine::Escape, Number::Auto, None) => true_program(scene, &grid, given),
        (Engine::Escape, Number::Auto, Some(formula)) if given.judges => judge(scene, &grid, formula, reference),
        (Engine::Escape, Number::Auto, Some(formula)) => true_quadratic(scene, &grid, formula, given.on_gpu, reference),
    }
}

fn direct(scene: &Scene, tuned: Option<Quadratic>, system: System, shortfall: Option<String>) -> Result<Choice> {
    let kernel = match tuned.filter(|_| !scene.has_colorings()) {
        Some(formula) => Kernel::Escape(Escape::new(scene, formula, system)),
        None => Kernel::Iteration(Iteration::new(scene, system)?.scouted(scene, tuned)?.into()),
    };
    Ok(Choice { kernel, name: system.to_string(), shortfalls: shortfall.into_iter().collect() })
}

fn round(scene: &Scene, grid: &Grid, on_gpu: bool) -> Result<Choice> {
    let format = match scene.number {
        Number::Named(format) => format,
        Number::Auto if on_gpu => Format::F32,
        Number::Auto => Format::F64,
    };
    let untrue = (scene.number == Number::Auto && on_gpu && !single_rounds_truly(scene)).then(|| {
        let verdict = if scene.has_program() { "may be" } else { "is" };
        format!("the GPU's f32 {verdict} too coarse for the finest grid of this scene; --backend cpu uses f64")
    });
    let shortfall = too_coarse(format, grid).or(untrue);
    let round = match scene.round.transform {
        NameOrText::Name(transform) if !scene.has_program() => Round::new(scene, transform, format)?,
        _ => return direct(scene, None, System::of(format), shortfall),
    };
    let cut_short = (round.steps < scene.iterations).then(|| {
        format!(
            "orbits stop after {} of the {} iterations, where the grid's size leaves 1e-30 to 1e30; for more, bring round.growth nearer to 1",
            round.steps, scene.iterations
        )
    });
    Ok(Choice {
        kernel: Kernel::Round(round),
        name: format.to_string(),
        shortfalls: shortfall.into_iter().chain(cut_short).collect(),
    })
}

/// `auto` for any formula: `f32` on a GPU where that is true, else the bits of `f64`.
fn true_program(scene: &Scene, grid: &Grid, given: Circumstances) -> Result<Choice> {
    let run_out = (!resolves(Format::F64, LEAST_MARGIN, grid, grid.log2_step())).then(|| {
        "auto has run out of bits: for this formula it goes no further than f64; name a wider format, such as q16.112".into()
    });
    let (format, shortfall) = match given.on_gpu {
        false => (Format::F64, run_out),
        true if single_iterates_truly(scene, given.progress)? => (Format::F32, None),
        true if calls_functions(scene) => {
            (Format::F32, Some("a GPU has this formula's functions only in f32, which does not give the true picture here; --backend cpu uses f64".into()))
        }
        true => (Format::Float(FloatLayout::DOUBLE), run_out),
    };
    direct(scene, None, System::of(format), shortfall)
}

/// Whether a GPU could give the true picture only in emulated doubles, which the CPU's own outrun.
pub fn needs_doubles(scene: &Scene, progress: &Progress) -> Result<bool> {
    match (scene.engine, scene.number, scene.tuned_formula()) {
        (Engine::Escape, Number::Auto, None) => single_iterates_truly(scene, progress).map(|truly| !truly),
        (Engine::Escape, Number::Auto, Some(_)) if scene.has_colorings() => {
            let grid = Grid::of_samples(scene);
            Ok(!resolves(Format::F32, SINGLE_MARGIN, &grid, log2_detail(scene, &grid)?))
        }
        _ => Ok(false),
    }
}

/// Whether `f32` gives the true picture of an escape formula. Any formula may magnify errors or shrink
/// the view, so besides the view's depth, a few of its samples are tried in both `f32` and `f64`.
fn single_iterates_truly(scene: &Scene, progress: &Progress) -> Result<bool> {
    const PROBE: [u32; 2] = [31, 29];
    /// The samples that may differ. Near any boundary, a few are too chaotic for either format.
    const SLACK: usize = 9;
    let grid = Grid::of_samples(scene);
    if !resolves(Format::F32, SINGLE_MARGIN, &grid, grid.log2_step()) {
        return Ok(false);
    }
    // Its samples are spread over the whole picture, whatever its shape.
    let scaled = |side: usize| grid.axes[side].each_ref().map(|part| part * &Real::ratio(grid.size[side], PROBE[side]));
    let probe = Grid { size: PROBE, axes: [scaled(0), scaled(1)], ..grid.clone() };
    let counts = |format| {
        let kernel = Kernel::Iteration(Iteration::new(&scene.without_colorings(), System::of(format))?.into());
        Cpu::new().compute(&kernel, &probe, probe.whole(), &progress.uncounted())
    };
    let (single, double) = (counts(Format::F32)?, counts(Format::F64)?);
    let pairs = single.counts().into_iter().flatten().zip(double.counts().into_iter().flatten());
    Ok(pairs.filter(|(single, double)| single.steps != double.steps).count() <= SLACK)
}

/// `auto` with each sample's own count.
fn judge(
    scene: &Scene,
    grid: &Grid,
    formula: Quadratic,
    reference: impl FnOnce(Request) -> Result<Arc<Reference>>,
) -> Result<Choice> {
    if grid.log2_step() < Judge::LOG2_FINEST {
        let mut choice = true_quadratic(scene, grid, formula, false, reference)?;
        choice.shortfalls.push("so far beyond every named format, a count may be that of a close neighbour".into());
        return Ok(choice);
    }
    let perturbs = can_perturb(scene, formula, grid) && !resolves(Format::F64, WIDE_MARGIN, grid, grid.log2_step());
    let judge = Judge::new(scene, formula, perturbs.then(|| reference(request(scene, grid))).transpose()?);
    Ok(Choice { kernel: Kernel::Survey(Box::new(judge)), name: "exact arithmetic".into(), shortfalls: Vec::new() })
}

fn true_quadratic(
    scene: &Scene,
    grid: &Grid,
    formula: Quadratic,
    on_gpu: bool,
    reference: impl FnOnce(Request) -> Result<Arc<Reference>>,
) -> Result<Choice> {
    let log2_detail = log2_detail(scene, grid)?;
    let resolves = |format, margin| resolves(format, margin, grid, log2_detail);
    let (native, margin) = if on_gpu { (Format::F32, SINGLE_MARGIN) } else { (Format::F64, WIDE_MARGIN) };
    let in_range = !on_gpu || scene.escape.bailout.log2() < 30.0;
    if resolves(native, margin) && in_range {
        direct(scene, Some(formula), System::of(native), None)
    } else if scene.has_colorings() && can_perturb(scene, formula, grid) && resolves(Format::F64, WIDE_MARGIN) {
        direct(scene, Some(formula), System::of(Format::Float(FloatLayout::DOUBLE)), None)
    } else if can_perturb(scene, formula, grid) && (in_range || !resolves(Format::F64, WIDE_MARGIN)) {
        let kernel = Kernel::Deep(Deep { reference: reference(request(scene, grid))?, iterations: scene.iterations });
        let skewed =
            is_too_skewed(native, grid).then(|| format!("{native} perturbation cannot resolve so great a stretch"));
        let unwatched = scene.has_colorings().then(|| {
            let wide = [Format::F64, Format::Fixed(FixedLayout { integer: 8, fraction: 120 })];
            let remedy = wide.into_iter().find(|&format| resolves(format, LEAST_MARGIN));
            let remedy = remedy.map_or("zoom out".into(), |format| format!("name the format {format}"));
            format!("at this depth auto skips steps, so the colourings are left out; for them, {remedy}")
        });
        Ok(Choice {
            kernel,
            name: format!("{native} perturbation"),
            shortfalls: skewed.into_iter().chain(unwatched).collect(),
        })
    } else {
        let system = exact_system(scene, grid, |format| resolves(format, WIDE_MARGIN));
        let run_out = (!resolves(system.format, LEAST_MARGIN)).then(|| {
            format!(
                "auto has run out of bits: beyond {}, only the Mandelbrot set itself zooms without limit",
                system.format
            )
        });
        direct(scene, Some(formula), system, run_out)
    }
}

/// Whether an offset along a stretched view's long side leaves the format too few bits for its short one.
fn is_too_skewed(format: Format, grid: &Grid) -> bool {
    let log2_range = 2.0 * grid.log2_stretch() + f64::from(grid.size[0].max(grid.size[1])).log2();
    grid.log2_stretch() > 0.0 && format.log2_spacing(log2_range) + LEAST_MARGIN > 0.0
}

/// Whether the format has `margin` bits below the view's finest detail, all along an orbit.
fn resolves(format: Format, margin: f64, grid: &Grid, log2_detail: f64) -> bool {
    format.log2_spacing(grid.log2_reach().max(1.0)) + margin <= log2_detail
}

fn request(scene: &Scene, grid: &Grid) -> Request {
    let (center, bailout) = (scene.view.center.clone(), scene.escape.bailout.clone());
    Request { center, log2_span: scene.view.span.log2() - grid.log2_stretch(), iterations: scene.iterations, bailout }
}

/// Says so if the format's steps are wider than a sample.
fn too_coarse(format: Format, grid: &Grid) -> Option<String> {
    let log2_width = format.log2_spacing(grid.log2_reach()) - grid.log2_step();
    let width = match log2_width {
        ..=0.0 => return None,
        ..20.0 => format!("{:.1} pixels wide", log2_width.exp2()),
        _ => "over a million pixels wide".into(),
    };
    // The cells that `compare` measures are those of the points, which fixed32 keeps s times finer.
    let steps = match format {
        Format::Fixed32 { .. } => {
            format!("its products see points in steps {width}, though it stores them more finely")
        }
        _ => format!("its steps are up to {width}"),
    };
    Some(format!("{format} cannot resolve this view: {steps}, and the picture shows that"))
}

/// The smallest difference between orbits that the arithmetic must keep.
fn log2_detail(scene: &Scene, grid: &Grid) -> Result<f64> {
    let log2_step = grid.log2_step();
    // Past the widest format the answer changes nothing, and would be slow to find.
    let matters = scene.escape.julia.is_some() && log2_step > -f64::from(FixedLayout::MAX_BITS);
    Ok(log2_step + if matters { log2_shrinkage(scene, &Orbits::new(scene, 0)?) } else { 0.0 })
}

/// How far a Julia set's view shrinks at the worst: a squaring near zero draws neighbours together,
/// and no c sets them apart again. It follows a disc round the centre's orbit.
fn log2_shrinkage(scene: &Scene, orbits: &Orbits) -> f64 {
    const MAX_STEPS: usize = 20_000;
    /// A disc this small is being drawn into a cycle, where nothing is to be told apart.
    const LOG2_TRAPPED: f64 = -900.0;
    let start = scene.view.span.to_f64() / 2.0;
    let (mut radius, mut least) = (start, start);
    for pass in orbits.of_point(&scene.view.center, [0, 0], Detail::Z).take(MAX_STEPS) {
        if pass.escaped || radius >= 1.0 {
            return if least < start { (least / start).log2() } else { 0.0 };
        } else if radius.log2() < LOG2_TRAPPED {
            return 0.0;
        }
        radius *= 2.0 * pass.z[0].hypot(pass.z[1]) + radius;
        least = least.min(radius);
    }
    // A disc that is still shrinking is on its way into a cycle too.
    if radius <= 16.0 * least { 0.0 } else { (least / start).log2() }
}

fn can_perturb(scene: &Scene, formula: Quadratic, grid: &Grid) -> bool {
    formula == Quadratic::Mandelbrot && scene.escape.julia.is_none() && grid.log2_reach() <= Reference::MAX_LOG2_CENTER
}

/// The narrower fixed-point format that `suffices`, else the widest. No orbit overflows it.
fn exact_system(scene: &Scene, grid: &Grid, suffices: impl Fn(Format) -> bool) -> System {
    let integer = integer_bits(scene, grid);
    if integer > 72 {
        return System::of(Format::Float(FloatLayout::DOUBLE));
    }
    let of_width = |bits: u32| Some(Format::Fixed(FixedLayout { integer, fraction: bits.checked_sub(integer)? }));
    let format =
        of_width(64).filter(|&format| suffices(format)).or(of_width(FixedLayout::MAX_BITS)).unwrap_or(Format::F64);
    System { rounding: Rounding::NearestUp, ..System::of(format) }
}

/// Whether `f32` keeps enough bits below both a sample's width and the finest grid.
fn single_rounds_truly(scene: &Scene) -> bool {
    let (grid, round) = (Grid::of_samples(scene), &scene.round);
    let size = |number: &[Real; 2]| number[0].log2().max(number[1].log2());
    let finest = size(&round.base) + size(&round.growth).min(0.0) * f64::from(scene.iterations);
    // A formula may take the grid or the orbit anywhere.
    !scene.has_program()
        && Format::F32.log2_spacing(grid.log2_reach().max(size(&round.offset))) + SINGLE_MARGIN
            <= finest.min(grid.log2_step())
}
