//! Which kernel draws a scene: the engine's own loop or a program, and what falls short of the scene.

use super::auto;
use super::references::References;
use crate::cpu::MAX_SOLVED_WRAP;
use crate::engine::escape::Escape;
use crate::engine::iteration::Iteration;
use crate::engine::lattice::Lattice;
use crate::engine::round::Round;
use crate::engine::{Grid, Kernel};
use crate::error::Result;
use crate::formula::IntegerProgram;
use crate::number::{Format, Number, Real, Rng, System};
use crate::progress::Progress;
use crate::scene::{Engine, NameOrText, Quadratic, Scene};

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

/// Whether a GPU may give the picture that the scene asks for. [`auto::needs_doubles`] has the last word.
pub fn suits_gpu(scene: &Scene) -> bool {
    match (scene.engine, scene.number) {
        (_, Number::Named(Format::F64)) => false,
        (_, Number::Named(format)) => format == Format::F32 || !calls_functions(scene),
        (Engine::Round, Number::Auto) => single_rounds_truly(scene),
        (Engine::Escape, Number::Auto) => !auto::is_too_skewed(Format::F32, &Grid::of_samples(scene)),
        (Engine::Lattice, Number::Auto) => {
            scene.lattice.map.text().is_none_or(|text| {
                scene.lattice_program(text).is_ok_and(|map| map.bits <= IntegerProgram::MAX_GPU_BITS)
            })
        }
    }
}

pub fn calls_functions(scene: &Scene) -> bool {
    scene.has_program() && scene.program().is_ok_and(|program| program.first_call().is_some())
}

/// Whether the CPU takes a short cut that no GPU's speed makes up for.
pub fn is_far_better_on_cpu(scene: &Scene) -> bool {
    /// The CPU follows a lattice point once, and a GPU once for each of its samples: here 256.
    const LOG2_MAGNIFIED: f64 = -4.0;
    let solves_torus = (1..=MAX_SOLVED_WRAP).contains(&scene.lattice.wrap);
    scene.engine == Engine::Lattice && (solves_torus || Grid::of_samples(scene).step.log2() <= LOG2_MAGNIFIED)
}

pub fn choose(scene: &Scene, given: Circumstances, references: &mut References) -> Result<Choice> {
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
            let mut choice = direct(scene, tuned, scene.system(format), too_coarse(format, &grid))?;
            choice.shortfalls.extend(beyond_range(scene.system(format), &grid));
            Ok(choice)
        }
        (Engine::Escape, Number::Auto, _) => auto::choose(scene, &grid, tuned, given, references),
    }
}

pub fn direct(scene: &Scene, tuned: Option<Quadratic>, system: System, shortfall: Option<String>) -> Result<Choice> {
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

/// Says so if a sample's point does not fit the format. The farthest are in the corners.
pub fn beyond_range(system: System, grid: &Grid) -> Option<String> {
    let [columns, rows] = grid.size.map(|side| [0.5, f64::from(side) - 0.5]);
    let parts = columns.into_iter().flat_map(|column| rows.map(|row| grid.point_at([column, row]))).flatten();
    let beyond = parts.filter(|part| system.overflows(part, Rng::EVEN_ROLL));
    let farthest = beyond.max_by(|a, b| a.log2().total_cmp(&b.log2()))?.abridged(4);
    let (format, range) = (system.format, system.described_range());
    Some(format!("the view reaches {farthest}, beyond the range of {format}, {range}; the points out there overflow"))
}

/// Whether `f32` keeps enough bits below both a sample's width and the finest grid.
fn single_rounds_truly(scene: &Scene) -> bool {
    let (grid, round) = (Grid::of_samples(scene), &scene.round);
    let size = |number: &[Real; 2]| number[0].log2().max(number[1].log2());
    let finest = size(&round.base) + size(&round.growth).min(0.0) * f64::from(scene.iterations);
    // A formula may take the grid or the orbit anywhere.
    !scene.has_program()
        && Format::F32.log2_spacing(grid.log2_reach().max(size(&round.offset))) + auto::SINGLE_MARGIN
            <= finest.min(grid.log2_step())
}
