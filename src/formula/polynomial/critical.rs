//! The critical points of a step: where its whole derivative by z is zero, and neighbours are drawn together.

use std::ops::Range;

use dashu_int::IBig;

use super::{Exact, Majorant, Node, Polynomial, PolynomialMap, Rounded};
use crate::formula::Id;
use crate::number::{BigFixed, Complex, FloatExp, Real};

const MAX_POINTS: usize = 8;
/// Simple fractions are tried first, since Newton's method crawls towards a multiple zero.
const DENOMINATOR: i64 = 720;

impl PolynomialMap {
    /// Those of a turn that has one complex variable, to so many `places`. `started` has every variable at those
    /// places, as the start left it.
    pub fn critical_points(&self, turn: usize, started: &[IBig], places: usize) -> Vec<Complex> {
        if self.active != 2 {
            return Vec::new();
        }
        let search = Search::new(self, &self.turns[turn], started, places);
        let mut points: Vec<Complex> = Vec::new();
        let seeds = (0..24).map(|k| {
            let (radius, angle) = ([0.4, 1.1, 3.0][k % 3], 0.27 * k as f64 + 0.1);
            search.settled([radius * libm::cos(angle), radius * libm::sin(angle)])
        });
        let [xs, ys] = [0, 1].map(|part| search.shifts(part));
        let shifted = xs.iter().flat_map(|x| ys.iter().map(move |y| [x.clone(), y.clone()]));
        let exact = shifted.chain([[started[0].clone(), started[1].clone()]]).map(|z| search.exact(&z));
        let mut add = |rough: [f64; 2], point: &dyn Fn() -> Option<Complex>| {
            let is_near = |known: &Complex| (0..2).all(|part| (known[part].to_f64() - rough[part]).abs() < 2e-3);
            if points.len() < MAX_POINTS && !points.iter().any(is_near) {
                points.extend(point());
            }
        };
        for point in exact {
            add(point.each_ref().map(Real::to_f64), &|| search.is_critical(&point).then(|| point.clone()));
        }
        seeds.flatten().for_each(|rough| add(rough, &|| search.refined(rough)));
        points
    }

    /// Whether the active variables' slopes by these `inputs` are far smaller than their terms, which cancel. `state`
    /// has every variable, to so many `places`.
    pub fn cancels(&self, turn: usize, inputs: Range<usize>, state: &[IBig], places: usize) -> bool {
        const LOST_BITS: i32 = 8;
        let (polynomial, graph) = (&self.turns[turn], &self.turns[turn].graph);
        let roots = polynomial.outputs.iter().chain(&polynomial.jacobian).copied();
        let values = polynomial.values(&Exact::new(graph, places), roots, state);
        let values: Vec<FloatExp> = values.iter().map(|value| FloatExp::of_fixed(value, places)).collect();
        let (outputs, mut bounds) = (&polynomial.outputs[..self.active], vec![Majorant::ZERO; values.len()]);
        let radius = |input| if inputs.contains(&input) { FloatExp::ONE } else { FloatExp::ZERO };
        graph.bound(&Rounded::new(graph), &graph.needed(outputs.iter().copied()), &values, radius, &mut bounds);
        outputs.iter().zip(polynomial.jacobian.chunks(self.variables)).any(|(&output, row)| {
            let slope = row[inputs.clone()].iter().map(|&id| values[id].exponent).fold(-30, i32::max);
            bounds[output].linear.exponent > slope + LOST_BITS
        })
    }
}

struct Search<'a> {
    polynomial: &'a Polynomial,
    /// The four derivatives of z by z.
    slopes: [Id; 4],
    started: &'a [IBig],
    exact: Exact<'a>,
    rounded: Rounded,
}

impl<'a> Search<'a> {
    fn new(map: &PolynomialMap, polynomial: &'a Polynomial, started: &'a [IBig], places: usize) -> Self {
        let slopes = [0, 1, map.variables, map.variables + 1].map(|entry| polynomial.jacobian[entry]);
        let graph = &polynomial.graph;
        Self { polynomial, slopes, started, exact: Exact::new(graph, places), rounded: Rounded::new(graph) }
    }

    fn exact(&self, z: &[IBig; 2]) -> Complex {
        z.each_ref().map(|part| Real::dyadic(part.clone(), -(self.exact.places as i64)))
    }

    /// Zero, and each a for which the step takes this part of z less a. A power of that has a multiple zero.
    fn shifts(&self, part: usize) -> Vec<IBig> {
        let graph = &self.polynomial.graph;
        let is_shift = |own: Id, other: Id| {
            graph.nodes[own] == Node::Input(part) && graph.inputs_of([other]).all(|input| input >= 2)
        };
        let value = |id: Id| self.polynomial.at(&self.exact, &[id], self.started).remove(0);
        let shift = |&node: &Node| match node {
            Node::Sub(a, b) | Node::Sub(b, a) if is_shift(a, b) => Some(value(b)),
            Node::Add(a, b) | Node::Add(b, a) if is_shift(a, b) => Some(-value(b)),
            _ => None,
        };
        [IBig::ZERO].into_iter().chain(graph.nodes.iter().filter_map(shift)).take(MAX_POINTS).collect()
    }

    fn rough_slopes(&self, z: [f64; 2]) -> [f64; 4] {
        let mut inputs: Vec<_> =
            self.started.iter().map(|value| FloatExp::of_fixed(value, self.exact.places)).collect();
        inputs[..2].copy_from_slice(&z.map(FloatExp::from));
        let slopes = self.polynomial.at(&self.rounded, &self.slopes, &inputs);
        std::array::from_fn(|entry| slopes[entry].to_f64())
    }

    fn exact_slopes(&self, z: &[IBig; 2]) -> [FloatExp; 4] {
        let slopes = self.polynomial.at(&self.exact, &self.slopes, &[z, &self.started[2..]].concat());
        std::array::from_fn(|entry| FloatExp::of_fixed(&slopes[entry], self.exact.places))
    }

    fn is_negligible(&self, slopes: &[FloatExp]) -> bool {
        slopes.iter().all(|slope| slope.exponent < 32 - self.exact.places as i32)
    }

    fn converted(&self, point: &Complex) -> [IBig; 2] {
        point.each_ref().map(|part| BigFixed::convert_to(self.exact.places, part))
    }

    fn is_critical(&self, point: &Complex) -> bool {
        self.is_negligible(&self.exact_slopes(&self.converted(point)))
    }

    /// The matrix that takes the slopes near `z` to the Gauss-Newton step against them.
    fn corrector(&self, z: [f64; 2]) -> [[f64; 4]; 2] {
        const STEP: f64 = 1e-8;
        let here = self.rough_slopes(z);
        // Away from the axes, on which folds lie.
        let [u, v] = [0, 1].map(|part| {
            let (mut moved, step) = (z, STEP.copysign(z[part]));
            moved[part] += step;
            let there = self.rough_slopes(moved);
            std::array::from_fn::<_, 4, _>(|entry| (there[entry] - here[entry]) / step)
        });
        let [uu, uv, vv] = [dot(u, u), dot(u, v), dot(v, v)];
        let row = |own: [f64; 4], other: [f64; 4], norm: f64| {
            std::array::from_fn(|entry| (norm * own[entry] - uv * other[entry]) / (uu * vv - uv * uv))
        };
        [row(u, v, vv), row(v, u, uu)]
    }

    /// Where the Gauss-Newton method in doubles comes to rest, if it does.
    fn settled(&self, mut z: [f64; 2]) -> Option<[f64; 2]> {
        for _ in 0..60 {
            let slopes = self.rough_slopes(z);
            let step = self.corrector(z).map(|row| dot(row, slopes));
            let length = step[0].hypot(step[1]);
            if length < 1e-5 || slopes == [0.0; 4] {
                return Some(z);
            } else if !length.is_finite() {
                return None;
            }
            z = [z[0] - step[0], z[1] - step[1]];
        }
        None
    }

    fn refined(&self, rough: [f64; 2]) -> Option<Complex> {
        let simple = rough.map(|part| Real::ratio((part * DENOMINATOR as f64).round() as i64, DENOMINATOR as u32));
        if self.is_critical(&simple) {
            return Some(simple);
        }
        let (places, mut z) = (self.exact.places, self.converted(&rough.map(Real::from_f64)));
        let mut before = i32::MAX;
        loop {
            let slopes = self.exact_slopes(&z);
            let size = FloatExp::largest_exponent(&slopes);
            let corrector = self.corrector(z.each_ref().map(|part| FloatExp::of_fixed(part, places).to_f64()));
            if self.is_negligible(&slopes) {
                return Some(self.exact(&z));
            } else if size > before.saturating_sub(4) || !corrector.as_flattened().iter().all(|entry| entry.is_finite())
            {
                return None;
            }
            let scaled = slopes.map(|slope| slope.times_pow2(-size).to_f64());
            for (part, row) in z.iter_mut().zip(corrector) {
                *part -= BigFixed::convert_to(places, &FloatExp::new(dot(row, scaled), size).into());
            }
            before = size;
        }
    }
}

fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
