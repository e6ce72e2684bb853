//! The perturbed steps of a formula at one centre, and what they need to know of a reference orbit.

use dashu_int::IBig;

use super::Design;
use crate::formula::Id;
use crate::formula::polynomial::{Code, Differences, Exact, Polynomial, Tap, Wanted};
use crate::number::{BigFixed, Complex, FloatExp, Real};

#[derive(Debug)]
pub struct Steps {
    /// From a pixel's offset, and from each axis if there are tangents, to the same of every variable.
    pub start: Code,
    pub turns: Vec<Turn>,
    /// The first are the variables as the start leaves them at the centre.
    pub constants: Vec<FloatExp>,
    /// The same variables, with the most places.
    pub started: Vec<IBig>,
    /// Their derivatives by the centre's re and im.
    pub slopes: Vec<FloatExp>,
    /// Whether the Jacobian is needed to its last digit, though its terms cancel.
    pub has_exact_slopes: bool,
}

#[derive(Debug)]
pub struct Turn {
    /// It gives δ and the tangents of the changing variables, then the test, and then for each anchor of the next
    /// turn a test of whether to rebase on it.
    pub code: Code,
    pub polynomial: Polynomial,
    /// The nodes whose values are a point's record. The changing variables come first.
    pub taps: Vec<Id>,
    pub anchors: Vec<Anchor>,
}

/// A state on whose orbit a pixel may be rebased before a turn: a critical point, or zero if there is none.
#[derive(Debug)]
pub struct Anchor {
    /// The changing variables, with the most places.
    pub state: Vec<IBig>,
    /// Where a record has those variables less the anchor's.
    pub offsets: usize,
    /// The square of the distance from it, and the part of that which a pixel may lose before it is rebased.
    distance: Id,
    allowance: Id,
}

impl Steps {
    pub fn new(design: &Design, center: &Complex, places: usize) -> Self {
        let (map, columns) = (&design.map, design.columns());
        let point = center.each_ref().map(|part| BigFixed::convert_to(places, part));
        let all = map.start.outputs.iter().chain(&map.start.jacobian).copied();
        let values = map.start.values(&Exact::new(&map.start.graph, places), all, &point);
        let rough = |id: &Id| FloatExp::of_fixed(&values[*id], places);
        let started: Vec<IBig> = map.start.outputs.iter().map(|&id| values[id].clone()).collect();
        let mut constants: Vec<FloatExp> = map.start.outputs.iter().map(rough).collect();

        let points: Vec<_> = (0..map.turns.len()).map(|turn| map.critical_points(turn, &started, places)).collect();
        let mut turns: Vec<Turn> = map
            .turns
            .iter()
            .zip(points)
            .map(|(turn, points)| Turn::new(design, turn, &points, &started, places))
            .collect();

        let cancels = |(number, turn): (usize, &Turn)| {
            let states = turn.anchors.iter().map(|anchor| [&anchor.state, &started[map.changing..]].concat());
            let groups = [0..map.changing, map.changing..map.variables];
            states
                .chain([started.clone()])
                .any(|state| groups.iter().any(|inputs| map.cancels(number, inputs.clone(), &state, places)))
        };
        let has_exact_slopes = turns.iter().enumerate().any(cancels);

        let mut constant = |value: FloatExp| {
            let known = constants.iter().position(|&known| known == value);
            Tap::Constant(known.unwrap_or_else(|| (constants.len(), constants.push(value)).0))
        };
        let mut writer = Differences::new(2 * columns);
        let (outputs, _) = writer.of_step(&map.start, true);
        let start = writer.finish(&outputs, |wanted| match wanted {
            Wanted::Number(value) => constant(value),
            Wanted::Node { id, .. } => constant(rough(&id)),
        });
        for number in 0..turns.len() {
            let next = map.turn_after(number + 1);
            let mut writer = Differences::new(map.variables * columns);
            let (mut outputs, mut after) = writer.of_step(&turns[number].polynomial, has_exact_slopes);
            after[..map.changing].copy_from_slice(&outputs[..map.changing]);
            let Turn { polynomial, anchors, .. } = &turns[next];
            let terms = writer.of_nodes(polynomial, &after, true);
            outputs.push(writer.of_test(polynomial, &terms, polynomial.test));
            outputs.extend(anchors.iter().map(|anchor| writer.falls_by(terms[anchor.distance], anchor.allowance)));
            turns[number].code = writer.finish(&outputs, |wanted| match wanted {
                Wanted::Number(value) => constant(value),
                Wanted::Node { id, is_after: false } => Tap::Before(turns[number].tap(id)),
                Wanted::Node { id, is_after: true } => Tap::After(turns[next].tap(id)),
            });
        }
        let slopes = map.start.jacobian.iter().map(rough).collect();
        Self { start, turns, constants, started, slopes, has_exact_slopes }
    }
}

impl Turn {
    /// It has no code yet.
    fn new(design: &Design, polynomial: &Polynomial, points: &[Complex], started: &[IBig], places: usize) -> Self {
        let (map, mut polynomial) = (&design.map, polynomial.clone());
        let graph = &mut polynomial.graph;
        let variables: Vec<Id> = (0..map.changing).map(|index| graph.input(index)).collect();
        let mut taps = variables.clone();
        let anchor = |active: Vec<Real>| {
            let passive =
                started[map.active..map.changing].iter().map(|value| Real::dyadic(value.clone(), -(places as i64)));
            let state: Vec<Real> = active.into_iter().chain(passive).collect();
            let less = |(&variable, value)| {
                let constant = graph.constant(value);
                graph.sub(variable, constant)
            };
            let parts: Vec<Id> = variables.iter().zip(&state).map(less).collect();
            let offsets = if parts == variables { 0 } else { (taps.len(), taps.extend(&parts)).0 };
            let distance = parts[..map.active].iter().fold(graph.whole(0), |sum, &part| {
                let square = graph.mul(part, part);
                graph.add(sum, square)
            });
            let allowance = graph.scale(&Real::from_f64(1.0 - design.glitch()), distance);
            let state = state.iter().map(|value| BigFixed::convert_to(places, value)).collect();
            Anchor { state, offsets, distance, allowance }
        };
        let zero = points.is_empty().then(|| vec![Real::default(); map.active]);
        let anchors = points.iter().map(|point| point.to_vec()).chain(zero).map(anchor).collect();
        Self { code: Code::default(), polynomial, taps, anchors }
    }

    fn tap(&mut self, id: Id) -> usize {
        self.taps.iter().position(|&known| known == id).unwrap_or_else(|| (self.taps.len(), self.taps.push(id)).0)
    }
}
