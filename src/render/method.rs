//! Which kernel draws a scene: what `auto` comes to at each depth, and when a format has run out.

use std::sync::Arc;

use crate::cpu::MAX_SOLVED_WRAP;
use crate::engine::deep::{Deep, Reference, Request};
use crate::engine::escape::{Escape, integer_bits};
use crate::engine::judge::Judge;
use crate::engine::lattice::Lattice;
use crate::engine::round::Round;
use crate::engine::{Grid, Kernel, orbit};
use crate::error::Result;
use crate::number::{FixedLayout, FloatLayout, Format, Number, Real, Rounding, System};
use crate::scene::{Engine, Formula, Scene};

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

/// Whether a GPU would give the picture that the scene asks for.
pub fn suits_gpu(scene: &Scene) -> bool {
    match (scene.engine, scene.number) {
        (_, Number::Named(format)) => format != Format::F64,
        (Engine::Round, Number::Auto) => single_rounds_truly(scene),
        (_, Number::Auto) => true,
    }
}

/// Whether the CPU takes a short cut that no GPU's speed makes up for.
pub fn is_far_better_on_cpu(scene: &Scene) -> bool {
    /// The CPU follows a lattice point once, and a GPU once for each of its samples: here 256.
    const LOG2_MAGNIFIED: f64 = -4.0;
    let solves_torus = (1..=MAX_SOLVED_WRAP).contains(&scene.lattice.wrap);
    scene.engine == Engine::Lattice && (solves_torus || Grid::of_samples(scene).step.log2() <= LOG2_MAGNIFIED)
}

/// As [`choose`] on the CPU, but `auto` gives each sample's own count.
pub fn choose_judge(scene: &Scene, reference: impl FnOnce(Request) -> Result<Arc<Reference>>) -> Result<Choice> {
    let grid = Grid::of_samples(scene);
    if (scene.engine, scene.number) != (Engine::Escape, Number::Auto) {
        return choose(scene, false, reference);
    } else if grid.step.log2() < Judge::LOG2_FINEST {
        let mut choice = choose(scene, false, reference)?;
        choice.shortfalls.push("so far beyond every named format, a count may be that of a close neighbour".into());
        return Ok(choice);
    }
    let perturbs = can_perturb(scene, &grid) && !resolves(Format::F64, WIDE_MARGIN, &grid, grid.step.log2());
    let judge = Judge::new(scene, perturbs.then(|| reference(request(scene))).transpose()?);
    Ok(Choice { kernel: Kernel::Judge(judge.into()), name: "exact arithmetic".into(), shortfalls: Vec::new() })
}

pub fn choose(
    scene: &Scene,
    on_gpu: bool,
    reference: impl FnOnce(Request) -> Result<Arc<Reference>>,
) -> Result<Choice> {
    let grid = Grid::of_samples(scene);
    let direct = |system: System, shortfall: Option<String>| Choice {
        kernel: Kernel::Escape(Escape::new(scene, system)),
        name: system.to_string(),
        shortfalls: shortfall.into_iter().collect(),
    };
    Ok(match (scene.engine, scene.number) {
        (Engine::Lattice, _) => Choice {
            kernel: Kernel::Lattice(Lattice::new(scene)),
            name: "exact integers".into(),
            shortfalls: Vec::new(),
        },
        (Engine::Round, number) => {
            let format = match number {
                Number::Named(format) => format,
                Number::Auto if on_gpu => Format::F32,
                Number::Auto => Format::F64,
            };
            let untrue = (number == Number::Auto && on_gpu && !single_rounds_truly(scene)).then(|| {
                "the GPU's f32 is too coarse for the finest grid of this scene; --backend cpu uses f64".into()
            });
            let round = Round::new(scene, format)?;
            let cut_short = (round.steps < scene.iterations).then(|| {
                format!(
                    "orbits stop after {} of the {} iterations, where the grid's size leaves 1e-30 to 1e30; for more, bring round.growth nearer to 1",
                    round.steps, scene.iterations
                )
            });
            let shortfalls = too_coarse(format, &grid).or(untrue).into_iter().chain(cut_short).collect();
            Choice { kernel: Kernel::Round(round), name: format.to_string(), shortfalls }
        }
        (Engine::Escape, Number::Named(format)) => direct(scene.system(format), too_coarse(format, &grid)),
        (Engine::Escape, Number::Auto) => {
            let log2_detail = log2_detail(scene, &grid);
            let resolves = |format, margin| resolves(format, margin, &grid, log2_detail);
            let (native, margin) = if on_gpu { (Format::F32, SINGLE_MARGIN) } else { (Format::F64, WIDE_MARGIN) };
            let in_range = !on_gpu || scene.escape.bailout.log2() < 30.0;
            if resolves(native, margin) && in_range {
                direct(System::of(native), None)
            } else if can_perturb(scene, &grid) && (in_range || !resolves(Format::F64, WIDE_MARGIN)) {
                let reference = reference(request(scene))?;
                let kernel = Kernel::Deep(Deep { reference, iterations: scene.iterations });
                Choice { kernel, name: format!("{native} perturbation"), shortfalls: Vec::new() }
            } else {
                let system = exact_system(scene, &grid, |format| resolves(format, WIDE_MARGIN));
                let run_out = (!resolves(system.format, LEAST_MARGIN)).then(|| {
                    format!(
                        "auto has run out of bits: beyond {}, only the Mandelbrot set itself zooms without limit",
                        system.format
                    )
                });
                direct(system, run_out)
            }
        }
    })
}

/// Whether the format has `margin` bits below the view's finest detail, all along an orbit.
fn resolves(format: Format, margin: f64, grid: &Grid, log2_detail: f64) -> bool {
    format.log2_spacing(grid.log2_reach().max(1.0)) + margin <= log2_detail
}

fn request(scene: &Scene) -> Request {
    let (center, bailout) = (scene.view.center.clone(), scene.escape.bailout.clone());
    Request { center, log2_span: scene.view.span.log2(), iterations: scene.iterations, bailout }
}

/// Says so if the format's steps are wider than a sample.
fn too_coarse(format: Format, grid: &Grid) -> Option<String> {
    let log2_width = format.log2_spacing(grid.log2_reach()) - grid.step.log2();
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
fn log2_detail(scene: &Scene, grid: &Grid) -> f64 {
    let log2_step = grid.step.log2();
    // Past the widest format the answer changes nothing, and would be slow to find.
    let matters = scene.escape.julia.is_some() && log2_step > -f64::from(FixedLayout::MAX_BITS);
    log2_step + if matters { log2_shrinkage(scene, grid) } else { 0.0 }
}

/// How far a Julia set's view shrinks at the worst: a squaring near zero draws neighbours together,
/// and no c sets them apart again. It follows a disc round the centre's orbit.
fn log2_shrinkage(scene: &Scene, grid: &Grid) -> f64 {
    const MAX_STEPS: usize = 20_000;
    /// A disc this small is being drawn into a cycle, where nothing is to be told apart.
    const LOG2_TRAPPED: f64 = -900.0;
    let start = scene.view.span.to_f64() / 2.0;
    let (mut radius, mut least) = (start, start);
    for pass in orbit::of_point(scene, &grid.center, [0, 0]).take(MAX_STEPS) {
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

fn can_perturb(scene: &Scene, grid: &Grid) -> bool {
    scene.escape.formula == Formula::Mandelbrot
        && scene.escape.julia.is_none()
        && grid.log2_reach() <= Reference::MAX_LOG2_CENTER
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
    Format::F32.log2_spacing(grid.log2_reach().max(size(&round.offset))) + SINGLE_MARGIN <= finest.min(grid.step.log2())
}
