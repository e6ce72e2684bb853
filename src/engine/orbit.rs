//! One point's orbit, step by step: for `trace`, the maps of failure and the window's overlay.

use super::escape::{self, Escape};
use super::lattice::Lattice;
use super::round::Round;
use crate::error::Result;
use crate::number::{Arithmetic, BigFixed, Complex, Dice, Format, Number, Raw, Real, Scalar, Traced, with_scalar};
use crate::scene::{Engine, Scene};

/// One pass of the escape loop.
#[derive(Clone, Debug)]
pub struct Pass {
    /// z as the pass begins, roughly.
    pub z: [f64; 2],
    pub stored: Stored,
    /// Whether an operation of this pass left the format's range. Pass 0 includes the point's conversion.
    pub overflowed: bool,
    pub escaped: bool,
}

/// z as the arithmetic holds it.
#[derive(Clone, Debug)]
pub enum Stored {
    Bits([Raw; 2]),
    /// Units of `2^-places`.
    Big {
        units: [dashu_int::IBig; 2],
        places: usize,
    },
}

/// Passes 0, 1, … up to the one that escapes or the last iteration.
pub type Passes<'a> = Box<dyn Iterator<Item = Pass> + 'a>;

/// The orbit of `point` in the scene's format, with the dice of the pixel at `position`.
pub fn of_point(scene: &Scene, point: &Complex, position: [i64; 2]) -> Passes<'static> {
    let Number::Named(format) = scene.number else { return true_orbit(scene, point, 0) };
    let escape = Escape::new(scene, scene.system(format));
    let rolls = escape.target().rolls(position);
    let mut overflowed =
        escape.julia_overflowed || (0..2).any(|part| escape.system.overflows(&point[part], rolls[part]));
    let passes = of_converted(&escape, [0, 1].map(|part| escape.system.convert(&point[part], rolls[part])), position);
    Box::new(passes.map(move |pass| Pass { overflowed: pass.overflowed | std::mem::take(&mut overflowed), ..pass }))
}

pub fn of_converted(escape: &Escape, point: [Raw; 2], position: [i64; 2]) -> Passes<'static> {
    let (z, c) = escape.start(point);
    with_scalar!(escape.system, escape.limit, |a| {
        let [z, c] = [z, c].map(|pair| pair.map(|raw| a.decode(raw)));
        let a = a.with_dice(escape.dice(position));
        follow(a, escape.formula, escape.iterations, z, c, |a, z| {
            (z.map(|part| a.approximate(part)), Stored::Bits(z.map(|part| a.encode(part))), a.take_overflow())
        })
    })
}

/// The orbit with far more bits than the view or any named format has, and `more_places` besides.
pub fn true_orbit(scene: &Scene, point: &Complex, more_places: usize) -> Passes<'static> {
    let places = (-2.0 * scene.view.span.log2()).max(0.0) as usize + 256 + more_places;
    let mut a = BigFixed::new(places, &scene.escape.bailout);
    // A norm that is just on the bailout, as that of −1.2 + 1.6i is, must not be rounded over it.
    a.limit += u32::MAX;
    let (z, c) = scene.escape.start(point);
    let [z, c] = [z, c].map(|pair| pair.map(|part| a.convert(&part)));
    follow(a, scene.escape.formula, scene.iterations, z, c, move |a, z| {
        (z.each_ref().map(|part| a.approximate(part).to_f64()), Stored::Big { units: z.clone(), places }, false)
    })
}

/// `describe` gives z roughly and as stored, and says whether the arithmetic overflowed.
fn follow<A: Arithmetic<Mask = bool> + 'static>(
    mut a: A,
    formula: crate::scene::Formula,
    iterations: u32,
    z: [A::Value; 2],
    c: [A::Value; 2],
    describe: impl Fn(&mut A, &[A::Value; 2]) -> ([f64; 2], Stored, bool) + 'static,
) -> Passes<'static> {
    let mut current = Some(z);
    Box::new((0..=iterations).map_while(move |step| {
        let z = current.take()?;
        let squares = escape::square(&mut a, formula, step, &z);
        let escaped = step >= 1 && a.escaped(&squares.norm);
        if !escaped && step < iterations {
            current = Some(escape::advance(&mut a, formula, &squares, &c));
        }
        let (z, stored, overflowed) = describe(&mut a, &z);
        Some(Pass { z, stored, overflowed, escaped })
    }))
}

/// The first points, at most `limit`, that the orbit of `point` visits in the scene's engine.
pub fn path(scene: &Scene, point: &Complex, position: [i64; 2], limit: u32) -> Result<Vec<[f64; 2]>> {
    let scene = Scene { iterations: scene.iterations.min(limit), ..scene.clone() };
    let convert =
        |target: super::Target| point.each_ref().map(|part| target.convert(part.numerator(), part.denominator(), 0));
    Ok(match scene.engine {
        Engine::Escape => {
            // In the parameter plane every orbit starts at zero, which is not worth drawing.
            let skipped = usize::from(scene.escape.julia.is_none());
            of_point(&scene, point, position).skip(skipped).map(|pass| pass.z).collect()
        }
        Engine::Round => {
            let format = if scene.number == Number::Named(Format::F32) { Format::F32 } else { Format::F64 };
            let round = Round::new(&scene, format)?;
            let mut path = vec![point.each_ref().map(Real::to_f64)];
            round.value(convert(round.target()), Dice::new(scene.seed, position[0], position[1]), |z| path.push(z));
            path
        }
        Engine::Lattice => {
            let lattice = Lattice::new(&scene);
            let start = convert(lattice.target()).map(|raw| raw as i32);
            let steps = Some(lattice.length(start, || false)).filter(|&length| length > 0).unwrap_or(scene.iterations);
            let points = std::iter::successors(Some(start), |&point| lattice.next(point));
            points.take(steps as usize + 1).map(|point| point.map(|whole| f64::from(whole) + 0.5)).collect()
        }
    })
}
