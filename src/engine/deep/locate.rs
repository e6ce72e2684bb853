//! Finding a minibrot of any polynomial formula: its period from the view, then its nucleus by Newton's method.

use std::f64::consts::LN_2;
use std::fmt;

use dashu_int::IBig;

use super::nucleus::{Family, Orbit, Plane};
use crate::engine::Grid;
use crate::error::{Error, Result};
use crate::names::named_enum;
use crate::number::{Angle, Complex, FloatExp, Real};
use crate::progress::{Progress, Stage};
use crate::scene::{MAX_ITERATIONS, MAX_STRETCH, Scene};

named_enum! {
    /// What a nucleus is the centre of: the whole set's cardioid, a copy's, or a disc that sits on another component.
    Shape, "shape" {
        MainBody = "main body",
        Minibrot = "minibrot",
        Bulb = "bulb",
    }
}

#[derive(Clone, Debug)]
pub struct Minibrot {
    pub period: u32,
    pub shape: Shape,
    /// The point whose orbit returns exactly to the critical point.
    pub nucleus: Complex,
    /// The base-2 logarithm of its size, where the Mandelbrot set has size 1.
    pub log2_size: f64,
    /// How much longer than that it is in one direction, and shorter across it. The direction is in degrees.
    pub stretch: f64,
    pub direction: f64,
}

impl fmt::Display for Minibrot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of period {}", self.shape, self.period)
    }
}

impl Minibrot {
    /// The scene, framing this minibrot without its skew, and with enough iterations to show its outline.
    pub fn framed(&self, scene: &Scene) -> Scene {
        let mut framed = scene.clone();
        let span = &Real::from(5) * &exp2(self.log2_size);
        let (view, stretch) = (&mut framed.view, self.stretch.min(MAX_STRETCH));
        (view.center, view.span) = (self.nucleus.clone(), span.rounded_to_digits(3));
        view.stretch = Real::from_f64(stretch).rounded_to_digits(3);
        // The narrower it is, the better its direction must be known.
        let degrees = Real::from_f64((self.direction - view.rotation.degrees()).rem_euclid(180.0));
        let degrees = degrees.rounded_to(-1 - (2.0 * stretch.log10()).ceil() as i64);
        view.stretch_angle = Angle::Degrees(if view.stretch == Real::from(1) { Real::default() } else { degrees });
        framed.iterations = scene.iterations.max(self.period.saturating_mul(200)).min(MAX_ITERATIONS);
        framed
    }
}

/// The minibrot of lowest period in or near the scene's view, which is the largest one there.
pub fn nearest(scene: &Scene, progress: &Progress) -> Result<Minibrot> {
    const MAX_APPROACHES: usize = 24;
    let search = Search { family: Family::of(scene)?, scene, grid: Grid::of_samples(scene), progress };
    let mut start = scene.view.center.clone();
    for _ in 0..MAX_APPROACHES {
        match search.from(&start)? {
            Outcome::Found(minibrot) => return Ok(minibrot),
            Outcome::Nearer(point) if search.is_within(&point, &scene.view.center, 1.0) => start = point,
            Outcome::Nearer(_) | Outcome::Nothing => break,
        }
    }
    Err(Error::Failed("no minibrot was found here; centre the view on some detail, or raise the iterations".into()))
}

struct Search<'a> {
    family: Family,
    scene: &'a Scene,
    grid: Grid,
    progress: &'a Progress,
}

enum Outcome {
    Found(Minibrot),
    /// The orbit escaped first. This point is nearer to the set.
    Nearer(Complex),
    Nothing,
}

impl Search<'_> {
    /// Of the view's narrow side.
    fn log2_span(&self) -> f64 {
        self.scene.view.span.log2() - self.grid.log2_stretch()
    }

    /// The base-2 logarithm of how many spans an offset in the plane is, along the picture's columns and rows.
    fn log2_spans(&self, offset: Plane) -> [f64; 2] {
        let exponent = FloatExp::largest_exponent(&offset);
        let in_view = self.grid.inverse()(offset.map(|part| part.times_pow2(-exponent).to_f64()));
        in_view.map(|part| part.abs().log2() + f64::from(exponent) - self.scene.view.span.log2())
    }

    fn is_within(&self, point: &Complex, center: &Complex, log2_spans: f64) -> bool {
        let offset = [0, 1].map(|part| (&point[part] - &center[part]).to_floatexp());
        self.log2_spans(offset).iter().all(|&side| side <= log2_spans)
    }

    fn from(&self, start: &Complex) -> Result<Outcome> {
        const MAX_CANDIDATES: usize = 6;
        let mut orbit = Orbit::new(&self.family, start, places_for(self.log2_span()))?;
        let (mut candidates, mut smallest) = (0, f64::INFINITY);
        self.progress.begin(Stage::Orbit, self.scene.iterations.into());
        for period in 1..=self.scene.iterations {
            let log2_z = orbit.advance(self.progress)?;
            if orbit.has_escaped() {
                // Newton's step times ln |z| is about the way to the set.
                let factor = Real::from_f64(0.5 * log2_z);
                let nearer = |step: [IBig; 2]| [0, 1].map(|part| &start[part] - &(&orbit.exact(&step[part]) * &factor));
                return Ok(orbit.newton_step().map_or(Outcome::Nothing, |step| Outcome::Nearer(nearer(step))));
            } else if !period.is_multiple_of(self.family.turns()) {
                continue;
            }
            // To first order, the nearest zero of this step's z is one step of Newton's method away. That
            // method is surest where z is the smallest so far, so those steps are tried even after others failed.
            let promising = log2_z < smallest || (log2_z < 1.5 && candidates < MAX_CANDIDATES);
            smallest = smallest.min(log2_z);
            let is_near = |step| self.log2_spans(step).iter().map(|side| (2.0 * side).exp2()).sum::<f64>() < 0.25;
            if promising && orbit.rough_newton_step().is_some_and(is_near) {
                if let Some(minibrot) = self.refine(start, period)? {
                    return Ok(Outcome::Found(minibrot));
                }
                candidates += 1;
            }
            if candidates > 4 * MAX_CANDIDATES {
                break;
            }
        }
        Ok(Outcome::Nothing)
    }

    /// Newton's method on z_period(c) = 0. `None` if it leaves the view's surroundings.
    fn refine(&self, start: &Complex, period: u32) -> Result<Option<Minibrot>> {
        const MAX_ROUNDS: usize = 64;
        // A minibrot is about as much smaller than the view as the view is smaller than the set.
        let (mut c, mut places) = (start.clone(), places_for(2.0 * self.log2_span()));
        for _ in 0..MAX_ROUNDS {
            self.progress.begin(Stage::Orbit, period.into());
            let mut orbit = Orbit::new(&self.family, &c, places)?;
            for step in 1..=period {
                let log2_z = orbit.advance(self.progress)?;
                let may_be_period =
                    step < period && period.is_multiple_of(step) && step.is_multiple_of(self.family.turns());
                if orbit.has_escaped() {
                    return Ok(None);
                } else if may_be_period && log2_z - orbit.log2_scale() < -16.0 {
                    return self.refine(&c, step);
                }
            }
            let Some(correction) = orbit.newton_step() else { return Ok(None) };
            let (log2_slope, stretch, direction) = orbit.skew();
            let log2_size = orbit.log2_scale() - log2_slope;
            let log2_width = log2_size - stretch.log2();
            c = orbit.less(&correction);
            if !self.is_within(&c, start, 2.0) {
                return Ok(None);
            } else if places < places_for(log2_width) {
                places = places_for(log2_width - 32.0);
            } else if correction.iter().all(|part| FloatExp::of_fixed(part, places).log2() < log2_width - 40.0) {
                let last_digit = (log2_width * std::f64::consts::LOG10_2).floor() as i64 - 10;
                let nucleus = c.map(|part| part.rounded_to(last_digit));
                let found = Minibrot { period, shape: Shape::MainBody, nucleus, log2_size, stretch, direction };
                return Ok(Some(Minibrot { shape: self.shape(&found, places)?, ..found }));
            }
        }
        Ok(None)
    }

    /// Across a minibrot, c moves its copy of the whole map evenly. Across a bulb, the scale of that copy changes by
    /// about its own size. This is Dolotin and Morozov's estimate of shape, by differences, which serve folds too.
    fn shape(&self, found: &Minibrot, places: usize) -> Result<Shape> {
        /// In sizes of the component. A nucleus may lie on a fold, so the differences are taken beside it.
        const BESIDE: [f64; 2] = [0.005, 0.003];
        const NUDGE: f64 = 1e-4;
        if found.period == self.family.turns() {
            return Ok(Shape::MainBody);
        }
        let [cos, sin] = Angle::from_degrees(found.direction).unit_vector();
        let log2_rate = |nudge: [f64; 2]| -> Result<f64> {
            let [along, across] = [(BESIDE[0] + nudge[0]) * found.stretch, (BESIDE[1] + nudge[1]) / found.stretch];
            let offset = [along * cos - across * sin, along * sin + across * cos];
            let point =
                [0, 1].map(|part| &found.nucleus[part] + &(&Real::from_f64(offset[part]) * &exp2(found.log2_size)));
            let mut orbit = Orbit::new(&self.family, &point, places)?;
            self.progress.begin(Stage::Orbit, found.period.into());
            (0..found.period).try_for_each(|_| orbit.advance(self.progress).map(drop))?;
            Ok(orbit.skew().0 / 2.0 - orbit.log2_scale())
        };
        let rate = log2_rate([0.0; 2])?;
        let bend = (log2_rate([NUDGE, 0.0])? - rate).hypot(log2_rate([0.0, NUDGE])? - rate) * LN_2 / NUDGE;
        Ok(if bend > self.family.bend_of_a_bulb() / 2.0 { Shape::Bulb } else { Shape::Minibrot })
    }
}

fn exp2(log2: f64) -> Real {
    &Real::from_f64(log2.rem_euclid(1.0).exp2()) * &Real::dyadic(1, log2.floor() as i64)
}

fn places_for(log2_size: f64) -> usize {
    (96.0 - log2_size).clamp(96.0, 4.0 * Real::MAX_DIGITS as f64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    #[test]
    fn each_component_is_called_what_it_is() {
        let cases = [
            ("view.center=0.01,0 view.span=0.1", "main body of period 1"),
            ("view.center=-1.01,0 view.span=0.1", "bulb of period 2"),
            ("view.center=-0.12,0.74 view.span=0.05", "bulb of period 3"),
            ("view.center=-1.76,0 view.span=0.05", "minibrot of period 3"),
            ("view.center=-1.7729,0 view.span=0.002", "bulb of period 6"),
            ("view.center=-0.1565,1.0322 view.span=0.005", "minibrot of period 4"),
            ("view.center=-1.4760,0 view.span=0.002", "minibrot of period 6"),
            ("view.center=-0.76,0.11 view.span=0.01", "bulb"),
            ("view.center=0,1 view.span=1e-40", "minibrot"),
            ("escape.formula=z^3+c view.center=0,1.01 view.span=0.1", "bulb of period 2"),
            ("escape.formula=burning-ship view.center=-1.76,0 view.span=0.05", "minibrot of period 3"),
            ("escape.formula=tricorn view.center=-1.01,0 view.span=0.1", "bulb of period 2"),
        ];
        for (settings, expected) in cases {
            let found = nearest(&scene("mandelbrot", settings), &Progress::new()).unwrap().to_string();
            assert!(found.starts_with(expected), "{settings}: {found}");
        }
    }
}
