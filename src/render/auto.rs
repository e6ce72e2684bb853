//! What `auto` comes to in the escape engine at each depth, and where it has run out.

use rayon::prelude::*;

use super::method::{Choice, Circumstances, calls_functions, direct};
use super::references::References;
use crate::cpu::Cpu;
use crate::engine::deep::{Deep, Reference};
use crate::engine::iteration::Iteration;
use crate::engine::judge::Judge;
use crate::engine::perturbed::{Derivation, Perturbed};
use crate::engine::{Grid, Kernel};
use crate::error::Result;
use crate::number::{FixedLayout, FloatLayout, Format, Number, Overflow, Real, Rounding, System};
use crate::progress::Progress;
use crate::scene::{Engine, Quadratic, Scene};

/// Rounding moves a point by a few units of its last place. With so many bits below a sample's
/// width, `f32` is as true as perturbation in `f32` would be.
pub const SINGLE_MARGIN: f64 = 10.0;
const WIDE_MARGIN: f64 = 16.0;
/// With fewer bits than this below a sample's width, `auto` owns that it has run out.
const LEAST_MARGIN: f64 = 6.0;

/// A view, and how fine its orbits' differences become.
struct Depth<'a> {
    scene: &'a Scene,
    grid: &'a Grid,
    /// The smallest difference between orbits that the arithmetic must keep.
    log2_detail: f64,
}

/// `tuned` is the loop that the formula equals.
pub fn choose(
    scene: &Scene,
    grid: &Grid,
    tuned: Option<Quadratic>,
    given: Circumstances,
    references: &mut References,
) -> Result<Choice> {
    let is_mandelbrot = tuned == Some(Quadratic::Mandelbrot)
        && scene.escape.julia.is_none()
        && grid.log2_reach() <= Reference::MAX_LOG2_CENTER;
    let judged = tuned.filter(|_| given.judges);
    if let Some(formula) = judged.filter(|_| grid.log2_step() >= Judge::LOG2_FINEST) {
        let perturbs = is_mandelbrot && !Depth { scene, grid, log2_detail: grid.log2_step() }.suits(false);
        let reference = perturbs.then(|| references.of_mandelbrot(scene, false, given.progress)).transpose()?;
        let kernel = Kernel::Survey(Box::new(Judge::new(scene, formula, reference)));
        return Ok(Choice { kernel, name: "exact arithmetic".into(), shortfalls: Vec::new() });
    }
    let depth = Depth::new(scene, grid)?;
    let native = if given.on_gpu { Format::F32 } else { Format::F64 };
    let in_range = !given.on_gpu || scene.escape.bailout.log2() < 30.0;
    if depth.suits(given.on_gpu) || (!in_range && depth.suits(false)) {
        return match tuned {
            Some(_) if in_range => direct(scene, tuned, System::of(native), None),
            Some(_) => direct(scene, tuned, System::of(Format::Float(FloatLayout::DOUBLE)), None),
            None => depth.without_perturbation(given),
        };
    }
    let mut name = format!("{native} perturbation");
    let kernel = if is_mandelbrot && !scene.has_colorings() {
        let reference = references.of_mandelbrot(scene, given.on_gpu, given.progress)?;
        let deep = Deep::new(reference, scene.iterations);
        Kernel::Deep(if given.on_gpu { deep } else { deep.with_first_skips(grid) })
    } else if let Some(derivation) = depth.derivation()? {
        let design = derivation.design(given.on_gpu, grid.log2_stretch());
        let kernel = Perturbed::new(scene, derivation, references.derived(scene, &design, given.progress)?);
        name += if kernel.may_skip_steps() { "" } else { " with no step skipped" };
        Kernel::Perturbed(kernel.into())
    } else {
        return depth.without_perturbation(given);
    };
    let skewed =
        is_too_skewed(native, grid).then(|| format!("{native} perturbation cannot resolve so great a stretch"));
    let unjudged = judged.map(|_| "so far beyond every named format, a count may be that of a close neighbour".into());
    Ok(Choice { kernel, name, shortfalls: skewed.into_iter().chain(unjudged).collect() })
}

/// Whether a GPU could give the true picture only in an emulated format, which the CPU outruns.
pub fn needs_doubles(scene: &Scene, progress: &Progress) -> Result<bool> {
    if scene.engine != Engine::Escape || scene.number != Number::Auto || scene.tuned_formula().is_some() {
        return Ok(false);
    }
    let grid = Grid::of_samples(scene);
    let depth = Depth::new(scene, &grid)?;
    Ok(if depth.suits(true) { !depth.single_iterates_truly(progress)? } else { depth.derivation()?.is_none() })
}

/// Whether an offset along a stretched view's long side leaves the format too few bits for its short one.
pub fn is_too_skewed(format: Format, grid: &Grid) -> bool {
    let log2_range = 2.0 * grid.log2_stretch() + f64::from(grid.size[0].max(grid.size[1])).log2();
    grid.log2_stretch() > 0.0 && format.log2_spacing(log2_range) + LEAST_MARGIN > 0.0
}

impl<'a> Depth<'a> {
    fn new(scene: &'a Scene, grid: &'a Grid) -> Result<Self> {
        let mut depth = Self { scene, grid, log2_detail: grid.log2_step() };
        let may_shrink = scene.escape.julia.is_some() || scene.has_program();
        if may_shrink
            && depth.suits(false)
            && let Some(Derivation { map, .. }) = Derivation::of(&scene.without_colorings())?
        {
            let center = scene.view.center.each_ref().map(Real::to_floatexp);
            depth.log2_detail += map.log2_shrinkage(center, scene.view.span.to_floatexp());
        }
        Ok(depth)
    }

    /// Whether the format has `margin` bits below the view's finest detail, all along an orbit.
    fn resolves(&self, format: Format, margin: f64) -> bool {
        format.log2_spacing(self.grid.log2_reach().max(1.0)) + margin <= self.log2_detail
    }

    /// Whether a back end's own floats are fine enough.
    fn suits(&self, on_gpu: bool) -> bool {
        if on_gpu { self.resolves(Format::F32, SINGLE_MARGIN) } else { self.resolves(Format::F64, WIDE_MARGIN) }
    }

    /// `None` where perturbation cannot draw the scene.
    fn derivation(&self) -> Result<Option<Derivation>> {
        let Some(derivation) = Derivation::of(self.scene)? else { return Ok(None) };
        match derivation.map.check_degree() {
            Err(_) if self.resolves(Format::F64, LEAST_MARGIN) => Ok(None),
            checked => checked.map(|()| Some(derivation)),
        }
    }

    /// The narrowest arithmetic that gives the true picture, or else the widest that can run the formula.
    fn without_perturbation(&self, given: Circumstances) -> Result<Choice> {
        let (scene, calls) = (self.scene, calls_functions(self.scene));
        let run_out = |format: Format, cause: &str| {
            let log2_pixel = format.log2_spacing(self.grid.log2_reach().max(1.0)) + LEAST_MARGIN;
            (!self.resolves(format, LEAST_MARGIN)).then(|| {
                let pixel = log2_pixel.exp2();
                format!("auto has run out of bits at a pixel size of {pixel:.0e}, in {format}: {cause}; zoom out")
            })
        };
        let (system, shortfall) = if given.on_gpu && self.suits(true) && self.single_iterates_truly(given.progress)? {
            (System::of(Format::F32), None)
        } else if given.on_gpu && calls {
            let untrue = "a GPU has this formula's functions only in f32, which does not give the true picture here; --backend cpu uses f64";
            (System::of(Format::F32), Some(untrue.into()))
        } else if calls {
            (System::of(Format::F64), run_out(Format::F64, "this formula's functions are computed in doubles"))
        } else {
            let doubles = if given.on_gpu { Format::Float(FloatLayout::DOUBLE) } else { Format::F64 };
            match (!self.suits(false)).then(|| self.wide_system(given.progress)).transpose()? {
                None => (System::of(doubles), None),
                Some(Some(wide)) => (wide, run_out(wide.format, "only polynomials of z zoom without limit")),
                Some(None) => (System::of(doubles), run_out(doubles, "no wider format has this formula's range")),
            }
        };
        direct(scene, None, system, shortfall)
    }

    /// Only fixed point is wider than doubles. Its spare bits are shared between range and fineness, and it will do
    /// if orbits stay within both, and another sharing gives the same counts.
    fn wide_system(&self, progress: &Progress) -> Result<Option<System>> {
        const LEAST_INTEGER_BITS: u32 = 16;
        const SIZE: [u32; 2] = [9, 7];
        const SLACK: usize = 3;
        let spare = f64::from(FixedLayout::MAX_BITS) + self.log2_detail - WIDE_MARGIN;
        let range = 2.0 * self.scene.escape.bailout.log2().max(self.grid.log2_reach()) + 2.0;
        let even = ((spare / 2.0).max(range) as u32).max(LEAST_INTEGER_BITS);
        let system = |integer: u32| {
            let format = Format::Fixed(FixedLayout { integer, fraction: FixedLayout::MAX_BITS - integer });
            System { rounding: Rounding::NearestUp, overflow: Overflow::Saturate, ..System::of(format) }
        };
        for integer in [even, even + 16, even + 32].into_iter().take_while(|&integer| integer <= 72) {
            let (iteration, probe) = (Iteration::of_last_z(self.scene, system(integer))?, self.probe(SIZE));
            let points = iteration.points(&probe, probe.whole());
            let leaves_range =
                |&index: &usize| iteration.leaves_range(points.get(index), points.place(index), progress);
            if (0..probe.whole().len()).into_par_iter().filter(leaves_range).count() <= SLACK
                && self.agree([system(integer), system(integer + 4)], SIZE, SLACK, progress)?
            {
                return Ok(Some(system(integer)));
            }
        }
        Ok(None)
    }

    /// Any formula may magnify errors or shrink the view, so a few of its samples are tried in `f32` and in `f64`.
    fn single_iterates_truly(&self, progress: &Progress) -> Result<bool> {
        self.agree([Format::F32, Format::F64].map(System::of), [31, 29], 9, progress)
    }

    /// Its samples are spread over the whole picture, whatever its shape.
    fn probe(&self, size: [u32; 2]) -> Grid {
        let grid = self.grid;
        let scaled =
            |side: usize| grid.axes[side].each_ref().map(|part| part * &Real::ratio(grid.size[side], size[side]));
        Grid { size, axes: [scaled(0), scaled(1)], ..grid.clone() }
    }

    /// Whether the counts of a probe of this `size` differ in at most `slack`. Near any
    /// boundary, a few are too chaotic for either system.
    fn agree(&self, systems: [System; 2], size: [u32; 2], slack: usize, progress: &Progress) -> Result<bool> {
        let probe = self.probe(size);
        let [one, other] = systems.map(|system| {
            let kernel = Kernel::Iteration(Iteration::new(&self.scene.without_colorings(), system)?.into());
            Cpu::new().compute(&kernel, &probe, probe.whole(), &progress.uncounted())
        });
        let (one, other) = (one?, other?);
        let pairs = one.counts().into_iter().flatten().zip(other.counts().into_iter().flatten());
        Ok(pairs.filter(|(one, other)| one.steps != other.steps).count() <= slack)
    }
}
