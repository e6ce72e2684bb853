//! Finding a minibrot: its period from the view, then its nucleus by Newton's method.

use dashu_int::IBig;

use crate::error::{Error, Result, bad_input};
use crate::number::{BigFixed, Complex, ComplexExp, Number, Real};
use crate::progress::{Progress, Stage};
use crate::scene::{MAX_ITERATIONS, Quadratic, Scene};

#[derive(Clone, Debug)]
pub struct Minibrot {
    pub period: u32,
    /// The point whose orbit returns exactly to zero.
    pub nucleus: Complex,
    /// The base-2 logarithm of its size, where the whole set has size 1.
    pub log2_size: f64,
}

impl Minibrot {
    /// The scene, framing this minibrot with enough iterations to show its outline.
    pub fn framed(&self, scene: &Scene) -> Scene {
        let mut framed = scene.clone();
        let span = &Real::from_f64(5.0 * self.log2_size.rem_euclid(1.0).exp2())
            * &Real::dyadic(1, self.log2_size.floor() as i64);
        framed.view.center = self.nucleus.clone();
        framed.view.span = span.rounded_to_digits(3);
        framed.iterations = scene.iterations.max(self.period.saturating_mul(200)).min(MAX_ITERATIONS);
        framed
    }
}

/// The minibrot of lowest period in or near the scene's view, which is the largest one there.
pub fn nearest(scene: &Scene, progress: &Progress) -> Result<Minibrot> {
    const MAX_APPROACHES: usize = 24;
    if scene.as_reference(Number::Auto).tuned_formula() != Some(Quadratic::Mandelbrot) || scene.escape.julia.is_some() {
        return Err(bad_input!(
            "minibrots can only be located in the Mandelbrot set; choose a scene with that formula and no Julia constant"
        ));
    }
    let (mut start, log2_span) = (scene.view.center.clone(), scene.view.span.log2());
    for _ in 0..MAX_APPROACHES {
        match search_from(&start, scene, progress)? {
            Search::Found(minibrot) => return Ok(minibrot),
            Search::Nearer(point) if is_within(&point, &scene.view.center, log2_span + 1.0) => start = point,
            Search::Nearer(_) | Search::Nothing => break,
        }
    }
    Err(Error::Failed("no minibrot was found here; centre the view on some detail, or raise the iterations".into()))
}

enum Search {
    Found(Minibrot),
    /// The orbit escaped first. This point is nearer to the set.
    Nearer(Complex),
    Nothing,
}

fn search_from(start: &Complex, scene: &Scene, progress: &Progress) -> Result<Search> {
    const MAX_CANDIDATES: usize = 6;
    let log2_span = scene.view.span.log2();
    let mut orbit = Orbit::new(start, places_for(log2_span));
    let (mut candidates, mut smallest) = (0, f64::INFINITY);
    progress.begin(Stage::Orbit, scene.iterations.into());
    for period in 1..=scene.iterations {
        let (z, slope) = orbit.advance(progress)?;
        if z.exponent > 8 {
            // Newton's step times ln |z| is about the way to the set.
            let factor = Real::from_f64(0.5 * log2_size(z));
            let nearer =
                |step: [IBig; 2]| [0, 1].map(|part| &start[part] - &(&orbit.math.exact(&step[part]) * &factor));
            return Ok(orbit.newton_step().map_or(Search::Nothing, |step| Search::Nearer(nearer(step))));
        }
        // To first order, the nearest zero of this step's z is |z / slope| away. Newton's method is
        // surest where z is the smallest so far, so those steps are tried even after others failed.
        let promising = log2_size(z) < smallest || (z.exponent <= 0 && candidates < MAX_CANDIDATES);
        smallest = smallest.min(log2_size(z));
        if promising && log2_size(z) - log2_size(slope) < log2_span - 1.0 {
            if let Some(minibrot) = refine(start, period, log2_span, progress)? {
                return Ok(Search::Found(minibrot));
            }
            candidates += 1;
        }
        if candidates > 4 * MAX_CANDIDATES {
            break;
        }
    }
    Ok(Search::Nothing)
}

fn is_within(point: &Complex, center: &Complex, log2_distance: f64) -> bool {
    [0, 1].iter().all(|&part| (&point[part] - &center[part]).log2() <= log2_distance)
}

/// Newton's method on z_period(c) = 0. `None` if it leaves the view's surroundings.
fn refine(start: &Complex, period: u32, log2_span: f64, progress: &Progress) -> Result<Option<Minibrot>> {
    const MAX_ROUNDS: usize = 64;
    // A minibrot is about as much smaller than the view as the view is smaller than the set.
    let (mut c, mut places) = (start.clone(), places_for(2.0 * log2_span));
    for _ in 0..MAX_ROUNDS {
        progress.begin(Stage::Orbit, period.into());
        let mut orbit = Orbit::new(&c, places);
        // The size is 1 / |slope · multiplier|, where the multiplier is dz_period/dz_1.
        let (mut multiplier, mut slope, mut true_period) = (ComplexExp::ONE, ComplexExp::ONE, period);
        for step in 1..=period {
            let z;
            (z, slope) = orbit.advance(progress)?;
            if z.exponent > 8 {
                return Ok(None);
            } else if step < period && period.is_multiple_of(step) && log2_size(z) + log2_size(multiplier) < -16.0 {
                true_period = true_period.min(step);
            } else if step < period {
                multiplier = multiplier * z.doubled();
            }
        }
        if true_period < period {
            return refine(&c, true_period, log2_span, progress);
        }
        let Some(correction) = orbit.newton_step() else { return Ok(None) };
        let log2_size = -log2_size(slope) - log2_size(multiplier);
        c = [0, 1].map(|part| orbit.math.exact(&(&orbit.c[part] - &correction[part])));
        if !is_within(&c, start, log2_span + 2.0) {
            return Ok(None);
        }
        if places < places_for(log2_size) {
            places = places_for(log2_size - 32.0);
        } else if correction.iter().all(|part| orbit.math.approximate(part).log2() < log2_size - 40.0) {
            let last_digit = (log2_size * std::f64::consts::LOG10_2).floor() as i64 - 10;
            return Ok(Some(Minibrot { period, nucleus: c.map(|part| part.rounded_to(last_digit)), log2_size }));
        }
    }
    Ok(None)
}

fn places_for(log2_size: f64) -> usize {
    (96.0 - log2_size).clamp(96.0, 4.0 * Real::MAX_DIGITS as f64) as usize
}

fn log2_size(z: ComplexExp) -> f64 {
    z.norm().log2() / 2.0
}

/// z and dz/dc in big numbers. A slope in doubles would gain only 53 bits a round.
struct Orbit {
    math: BigFixed,
    c: [IBig; 2],
    z: [IBig; 2],
    slope: [IBig; 2],
}

impl Orbit {
    fn new(c: &Complex, places: usize) -> Self {
        let math = BigFixed::new(places, &Real::from(2));
        Self { c: c.each_ref().map(|part| math.convert(part)), z: Default::default(), slope: Default::default(), math }
    }

    /// Takes a step, and gives z and the slope roughly.
    fn advance(&mut self, progress: &Progress) -> Result<(ComplexExp, ComplexExp)> {
        progress.check()?;
        progress.advance(1);
        let (places, [x, y], [dx, dy]) = (self.math.places, &self.z, &self.slope);
        self.slope = [((x * dx - y * dy) >> (places - 1)) + (IBig::ONE << places), (x * dy + y * dx) >> (places - 1)];
        self.z = [(((x + y) * (x - y)) >> places) + &self.c[0], ((x * y) >> (places - 1)) + &self.c[1]];
        let rough = |pair: &[IBig; 2]| ComplexExp::from_parts(pair.each_ref().map(|part| self.math.approximate(part)));
        Ok((rough(&self.z), rough(&self.slope)))
    }

    /// `z / slope`
    fn newton_step(&self) -> Option<[IBig; 2]> {
        let ([x, y], [dx, dy]) = (&self.z, &self.slope);
        let norm = dx * dx + dy * dy;
        (norm != IBig::ZERO).then(|| [x * dx + y * dy, y * dx - x * dy].map(|part| (part << self.math.places) / &norm))
    }
}
