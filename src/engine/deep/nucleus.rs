//! The orbit of a formula's critical point, with its derivatives by the pixel, in big numbers. Slopes in doubles would
//! gain Newton's method only 53 bits a round.

use dashu_int::IBig;

use crate::engine::perturbed::Derivation;
use crate::error::{Error, Result, bad_input};
use crate::formula::Id;
use crate::formula::polynomial::{Exact, PolynomialMap, Ring};
use crate::number::{BigFixed, Complex, FloatExp, Real};
use crate::progress::Progress;
use crate::scene::{Engine, Scene};

/// A vector: re and im.
pub type Plane = [FloatExp; 2];

/// A formula that has minibrots.
pub struct Family {
    map: PolynomialMap,
    critical: Complex,
    /// Near the critical point, the first step moves by about `2^log2_factor` times the distance to this `power`.
    power: f64,
    log2_factor: f64,
}

fn refusal(cause: &str) -> Error {
    bad_input!(
        "minibrots cannot be located here: {cause}; choose a scene such as the Mandelbrot set or the burning ship"
    )
}

impl Family {
    pub fn of(scene: &Scene) -> Result<Self> {
        const PLACES: usize = 128 + 48 * PolynomialMap::MAX_DEGREE as usize;
        let derivation = (scene.engine == Engine::Escape).then(|| Derivation::of(&scene.without_colorings()));
        let Some(Derivation { map, .. }) = derivation.transpose()?.flatten() else {
            return Err(refusal("the formula is not a polynomial of z"));
        };
        map.check_degree()?;
        if map.active != 2 {
            return Err(refusal("the formula does not iterate just one complex variable"));
        } else if map.is_julia() {
            return Err(refusal("a Julia set has none"));
        }
        let started = start(&map, &scene.view.center, PLACES).0;
        let (turn, ring) = (&map.turns[0], Exact::new(&map.turns[0].graph, PLACES));
        let step = |point: &Complex, log2_shift: Option<usize>| {
            let mut z = point.each_ref().map(|part| BigFixed::convert_to(PLACES, part));
            z[0] += log2_shift.map_or(IBig::ZERO, |shift| IBig::ONE << (PLACES - shift));
            turn.at(&ring, &turn.outputs[..2], &[&z, &started[2..]].concat())
        };
        let log2_gap =
            |a: &[IBig], b: &[IBig]| log2_length([0, 1].map(|part| FloatExp::of_fixed(&(&a[part] - &b[part]), PLACES)));
        // A start such as z = c has only taken the first step.
        let is_start = |point: &Complex| {
            let own = point.each_ref().map(|part| BigFixed::convert_to(PLACES, part));
            let is_same = |z: &[IBig]| log2_gap(z, &started) < 64.0 - PLACES as f64;
            is_same(&own) || (map.turns.len() == 1 && is_same(&step(point, None)))
        };
        let critical = map.critical_points(0, &started, PLACES).into_iter().find(is_start).filter(|_| map.lead == 0);
        let critical = critical.ok_or_else(|| refusal("its orbits do not repeat from a critical point"))?;
        let [far, near] = [24, 48].map(|shift| log2_gap(&step(&critical, Some(shift)), &step(&critical, None)));
        let power = ((far - near) / 24.0).round();
        if !(2.0..=f64::from(PolynomialMap::MAX_DEGREE)).contains(&power) {
            return Err(refusal("its first step does not depend on z"));
        }
        Ok(Self { critical, power, log2_factor: near + 48.0 * power, map })
    }

    /// What the estimate of shape gives for the bulb of period 2 under this power: 1 for squares.
    pub fn bend_of_a_bulb(&self) -> f64 {
        let power = self.power;
        (power / 2.0 + 1.0) / ((power - 1.0) * libm::pow(power, 1.0 / (power - 1.0)))
    }

    /// A period is a multiple of this.
    pub fn turns(&self) -> u32 {
        self.map.turns.len() as u32
    }
}

/// Every variable as the start leaves it, and their derivatives by re and im.
fn start(map: &PolynomialMap, point: &Complex, places: usize) -> (Vec<IBig>, Vec<IBig>) {
    let (start, ring) = (&map.start, Exact::new(&map.start.graph, places));
    let point = point.each_ref().map(|part| BigFixed::convert_to(places, part));
    (start.at(&ring, &start.outputs, &point), start.at(&ring, &start.jacobian, &point))
}

fn log2_length([re, im]: Plane) -> f64 {
    (re * re + im * im).log2() / 2.0
}

pub struct Orbit<'a> {
    family: &'a Family,
    places: usize,
    point: [IBig; 2],
    critical: [IBig; 2],
    /// For each turn: its numbers, the nodes of its step and its Jacobian, and their values.
    turns: Vec<(Exact<'a>, Vec<Id>, Vec<IBig>)>,
    state: Vec<IBig>,
    /// Two for each variable.
    slopes: Vec<IBig>,
    steps: usize,
    /// How the steps after the first have magnified lengths.
    log2_multiplier: f64,
}

impl<'a> Orbit<'a> {
    pub fn new(family: &'a Family, point: &Complex, places: usize) -> Result<Self> {
        let (map, convert) = (&family.map, |part: &Real| BigFixed::convert_to(places, part));
        let (mut state, mut slopes) = start(map, point, places);
        // The critical point may move with c, and is then found again to these places.
        let mut critical = family.critical.clone();
        if !critical.iter().all(Real::is_zero) {
            let gap = |found: &Complex| (0..2).map(|part| (&found[part] - &critical[part]).to_f64().abs()).sum::<f64>();
            let nearest = map.critical_points(0, &state, places).into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
            critical = nearest.ok_or_else(|| refusal("the critical point was lost"))?;
        }
        let critical = critical.each_ref().map(convert);
        state[..2].clone_from_slice(&critical);
        slopes[..4].fill(IBig::ZERO);
        let turns = map.turns.iter().map(|turn| {
            let roots = turn.outputs[..2].iter().chain(&turn.jacobian[..2 * map.variables]).copied();
            (Exact::new(&turn.graph, places), turn.graph.needed(roots), vec![IBig::ZERO; turn.graph.nodes.len()])
        });
        let (point, turns) = (point.each_ref().map(convert), turns.collect());
        Ok(Self { family, places, point, critical, turns, state, slopes, steps: 0, log2_multiplier: 0.0 })
    }

    /// Takes a step, and gives the base-2 logarithm of the distance from the critical point.
    pub fn advance(&mut self, progress: &Progress) -> Result<f64> {
        progress.check()?;
        progress.advance(1);
        let (map, number) = (&self.family.map, self.steps % self.turns.len());
        let (turn, (ring, ids, values)) = (&map.turns[number], &mut self.turns[number]);
        turn.graph.evaluate(ring, ids, &self.state, values);
        let entry = |row: usize, column: usize| &values[turn.jacobian[row * map.variables + column]];
        let slope = |place: usize| -> IBig {
            let terms = (0..map.variables).map(|input| (entry(place / 2, input), &self.slopes[2 * input + place % 2]));
            terms.map(|(entry, slope)| ring.product(entry, slope)).sum()
        };
        let slopes = [0, 1, 2, 3].map(slope);
        self.slopes[..4].clone_from_slice(&slopes);
        if self.steps > 0 {
            let [a, b, c, d] = [0, 1, 2, 3].map(|place| FloatExp::of_fixed(entry(place / 2, place % 2), self.places));
            self.log2_multiplier += (a * d - b * c).log2() / 2.0;
        }
        (0..2).for_each(|part| self.state[part].clone_from(&values[turn.outputs[part]]));
        self.steps += 1;
        Ok(log2_length(self.rough(&self.miss())))
    }

    fn rough<const N: usize>(&self, values: &[IBig]) -> [FloatExp; N] {
        std::array::from_fn(|place| FloatExp::of_fixed(&values[place], self.places))
    }

    fn miss(&self) -> [IBig; 2] {
        [0, 1].map(|part| &self.state[part] - &self.critical[part])
    }

    /// Whether it is far beyond the size of the formula's own set.
    pub fn has_escaped(&self) -> bool {
        let own_size = (-self.family.log2_factor / (self.family.power - 1.0)).max(0.0);
        f64::from(FloatExp::largest_exponent(&self.rough::<2>(&self.miss()))) > 8.0 + own_size
    }

    /// The base-2 logarithm of the distance from the critical point that the steps so far would keep as it is.
    pub fn log2_scale(&self) -> f64 {
        -(self.log2_multiplier + self.family.log2_factor) / (self.family.power - 1.0)
    }

    fn determinant(&self) -> IBig {
        &self.slopes[0] * &self.slopes[3] - &self.slopes[1] * &self.slopes[2]
    }

    /// What is to be taken from the point for its orbit to come to the critical point now.
    pub fn newton_step(&self) -> Option<[IBig; 2]> {
        let ([x, y], slopes, determinant) = (self.miss(), &self.slopes, self.determinant());
        let solved = [&slopes[3] * &x - &slopes[1] * &y, &slopes[0] * y - &slopes[2] * x];
        (!determinant.is_zero()).then(|| solved.map(|part| (part << self.places) / &determinant))
    }

    pub fn rough_newton_step(&self) -> Option<Plane> {
        let ([x, y], [a, b, c, d]) = (self.rough(&self.miss()), self.rough(&self.slopes));
        let determinant = a * d - b * c;
        (determinant.mantissa != 0.0).then(|| [d * x - b * y, a * y - c * x].map(|part| part / determinant))
    }

    /// The base-2 logarithm of how z's derivative magnifies lengths in the mean. Then how much less it magnifies
    /// them in one direction, and that direction in degrees.
    pub fn skew(&self) -> (f64, f64, f64) {
        let (slopes, determinant) =
            (self.rough::<4>(&self.slopes), FloatExp::of_fixed(&self.determinant(), 2 * self.places));
        let exponent = FloatExp::largest_exponent(&slopes);
        let [a, b, c, d] = slopes.map(|slope| slope.times_pow2(-exponent).to_f64());
        let (difference, cross) = (a * a + c * c - b * b - d * d, 2.0 * (a * b + c * d));
        let most = (a * a + b * b + c * c + d * d + libm::hypot(difference, cross)) / 2.0;
        let stretch = (most / determinant.times_pow2(-2 * exponent).to_f64().abs()).sqrt();
        (determinant.log2() / 2.0, stretch.max(1.0), libm::atan2(cross, difference).to_degrees() / 2.0 + 90.0)
    }

    pub fn exact(&self, value: &IBig) -> Real {
        Real::dyadic(value.clone(), -(self.places as i64))
    }

    /// Its point, less a correction.
    pub fn less(&self, correction: &[IBig; 2]) -> Complex {
        [0, 1].map(|part| self.exact(&(&self.point[part] - &correction[part])))
    }
}
