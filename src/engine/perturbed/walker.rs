//! One orbit in big numbers, with just the places that each step needs.

use std::ops::Range;

use dashu_int::IBig;

use super::bla::Radii;
use super::steps::{Steps, Turn};
use super::{Design, Reference};
use crate::formula::Id;
use crate::formula::polynomial::{Exact, Majorant, Node, Rounded};
use crate::number::FloatExp;

/// What it takes to work out one turn.
pub struct Stage<'a> {
    pub turn: &'a Turn,
    exact: Exact<'a>,
    rounded: Rounded,
    /// The nodes that are worked out in big numbers, and the rest of the Jacobian.
    exact_ids: Vec<Id>,
    rounded_ids: Vec<Id>,
    /// Those of the step and the test.
    bounded_ids: Vec<Id>,
    /// Whether the step has higher terms in the variables that do not change.
    is_curved_in_offset: bool,
    big: Vec<IBig>,
    pub values: Vec<FloatExp>,
    bounds: Vec<Majorant>,
    pub jacobian: Vec<FloatExp>,
}

/// Where an orbit stands.
pub struct Walker<'a> {
    design: &'a Design,
    steps: &'a Steps,
    most_places: usize,
    /// Every variable, and how many places they now have.
    pub state: Vec<IBig>,
    places: usize,
    /// The view's image: how each variable changes across the view's span, along re and along im.
    image: Vec<FloatExp>,
    next_image: Vec<FloatExp>,
    log2_least: i32,
}

impl<'a> Stage<'a> {
    pub fn new(turn: &'a Turn, has_exact_slopes: bool, most_places: usize) -> Self {
        let (polynomial, graph) = (&turn.polynomial, &turn.polynomial.graph);
        let own = polynomial.outputs.iter().copied().chain([polynomial.test]);
        let slopes = polynomial.jacobian.iter().copied();
        let exact_ids = graph
            .needed(own.clone().chain(turn.taps.iter().copied()).chain(slopes.clone().filter(|_| has_exact_slopes)));
        let rounded_ids = graph.needed(slopes).into_iter().filter(|id| exact_ids.binary_search(id).is_err()).collect();
        Self {
            turn,
            exact: Exact::new(graph, most_places),
            rounded: Rounded::new(graph),
            exact_ids,
            rounded_ids,
            bounded_ids: graph.needed(own),
            is_curved_in_offset: graph.degree(&polynomial.outputs, |input| input >= polynomial.outputs.len()) > 1,
            big: vec![IBig::ZERO; graph.nodes.len()],
            values: vec![FloatExp::ZERO; graph.nodes.len()],
            bounds: vec![Majorant::ZERO; graph.nodes.len()],
            jacobian: Vec::new(),
        }
    }

    fn evaluate(&mut self, state: &[IBig], places: usize) {
        let polynomial = &self.turn.polynomial;
        self.exact.places = places;
        polynomial.graph.evaluate(&self.exact, &self.exact_ids, state, &mut self.big);
        self.exact_ids.iter().for_each(|&id| self.values[id] = FloatExp::of_fixed(&self.big[id], places));
        polynomial.graph.evaluate(&self.rounded, &self.rounded_ids, &[], &mut self.values);
        self.jacobian.clear();
        self.jacobian.extend(polynomial.jacobian.iter().map(|&id| self.values[id]));
    }

    /// The exponent of the least gap between the two sides of a comparison.
    fn log2_closest_call(&self) -> i32 {
        let gap = |&id: &Id| match self.turn.polynomial.graph.nodes[id] {
            Node::IsNegative(gap) | Node::IsPositive(gap) => Some(self.values[gap].exponent),
            _ => None,
        };
        self.bounded_ids.iter().filter_map(gap).min().unwrap_or(0)
    }

    pub fn has_ended(&self) -> bool {
        self.values[self.turn.polynomial.test].mantissa < 0.0
    }

    /// The nearest anchor, and the largest part of the way to it.
    pub fn nearest_anchor(&self, active: usize) -> (usize, FloatExp) {
        let parts = |first: usize| self.turn.taps[first..first + active].iter().map(|&id| self.values[id]);
        let distances =
            self.turn.anchors.iter().map(|anchor| parts(anchor.offsets).fold(FloatExp::ZERO, FloatExp::larger));
        distances.enumerate().min_by_key(|(_, distance)| distance.exponent).expect("each turn has an anchor")
    }

    /// They are at most `trial`, and ignore whether the test holds.
    pub fn radii(&mut self, trial: FloatExp, log2_tolerance: i32) -> Radii {
        let polynomial = &self.turn.polynomial;
        polynomial.graph.bound(&self.rounded, &self.bounded_ids, &self.values, |_| trial, &mut self.bounds);
        // Every bound falls at least as fast as the radius does.
        let within = |radius: FloatExp, room: FloatExp, taken: FloatExp| match taken.mantissa == 0.0 {
            true => radius,
            false => radius.smaller(trial * room / taken),
        };
        let (changing, variables) = (polynomial.outputs.len(), polynomial.inputs());
        let (mut arriving, mut leaving) = (trial, trial);
        for &id in &self.bounded_ids {
            match polynomial.graph.nodes[id] {
                // The test's own folds lose nothing, since its bound holds across them.
                Node::IsNegative(gap) | Node::IsPositive(gap) => {
                    arriving = within(arriving, self.values[gap], self.bounds[gap].total())
                }
                Node::Signed(by, _) => leaving = within(leaving, self.values[by], self.bounds[by].total()),
                _ => {}
            }
        }
        // δ and δc may differ by any factor, so the higher terms of each are set against its own slopes.
        let linear_within = |mut radius: FloatExp, bounds: &[Majorant], inputs: Range<usize>| {
            for (&output, row) in polynomial.outputs.iter().zip(self.jacobian.chunks(variables)) {
                let linear = trial * row[inputs.clone()].iter().copied().fold(FloatExp::ZERO, FloatExp::larger);
                radius = within(radius, linear.times_pow2(log2_tolerance), bounds[output].rest);
            }
            radius
        };
        let leaving = linear_within(leaving.smaller(arriving), &self.bounds, 0..changing);
        let mut offset = leaving;
        if self.is_curved_in_offset {
            let radius = |input| if input < changing { FloatExp::ZERO } else { trial };
            polynomial.graph.bound(&self.rounded, &self.bounded_ids, &self.values, radius, &mut self.bounds);
            offset = linear_within(offset, &self.bounds, changing..variables);
        }
        Radii { arriving, leaving, offset }
    }
}

impl<'a> Walker<'a> {
    /// Bits below the view's image: for the pixels, and for errors that pile up over the steps.
    const GUARD_BITS: i32 = 80;
    /// So many more are taken, so that a step need seldom be taken again.
    const SPARE_BITS: i32 = 24;

    /// The least that becomes of an image which is `2^log2_size` wide, at a critical point that it covers.
    pub fn log2_least_image(design: &Design, log2_size: i32) -> i32 {
        /// How much nearer to that point than the image's edge a pixel may be.
        const PIXEL_BITS: i32 = 16;
        design.map.degree.max(1) as i32 * (log2_size.min(0) - PIXEL_BITS)
    }

    /// The places that a view may need.
    pub fn most_places(design: &Design, log2_span: f64) -> usize {
        let depth = -Self::log2_least_image(design, log2_span.floor() as i32);
        (depth as usize + Self::GUARD_BITS as usize).next_multiple_of(64)
    }

    /// From the centre's start, or from an `anchor` in its place. Pixels come to a critical point in an image that
    /// is at least `2^log2_arriving` wide.
    pub fn new(reference: &'a Reference, anchor: Option<&[IBig]>, log2_arriving: i32, most_places: usize) -> Self {
        let Reference { design, steps, request, .. } = reference;
        let mut state = steps.started.clone();
        let span = request.log2_span.floor() as i32;
        let mut image: Vec<FloatExp> = steps.slopes.iter().map(|slope| slope.times_pow2(span)).collect();
        if let Some(anchor) = anchor {
            state[..anchor.len()].clone_from_slice(anchor);
            image[..2 * anchor.len()].fill(FloatExp::ZERO);
        }
        let log2_least = Self::log2_least_image(design, log2_arriving);
        Self { design, steps, most_places, log2_least, state, places: most_places, next_image: image.clone(), image }
    }

    /// The exponent of the image's narrow side.
    pub fn log2_image(&self) -> i32 {
        self.log2_width(&self.image)
    }

    fn log2_width(&self, image: &[FloatExp]) -> i32 {
        match image[..2 * self.design.map.active] {
            [a, b, c, d, ..] => {
                let long = FloatExp::largest_exponent(&[a, b, c, d]);
                ((a * d - b * c).exponent - long - 1).clamp(long - 64, long)
            }
            ref line => FloatExp::largest_exponent(line),
        }
    }

    fn places_for(&self, log2_image: i32) -> usize {
        ((Self::GUARD_BITS - log2_image.min(0)) as usize).next_multiple_of(64).min(self.most_places)
    }

    fn set_places(&mut self, places: usize) {
        let (changing, dropped) = (self.design.map.changing, self.most_places - places);
        for (index, value) in self.state.iter_mut().enumerate().filter(|_| places != self.places) {
            *value = match index < changing {
                true => (&*value << places.saturating_sub(self.places)) >> self.places.saturating_sub(places),
                false => &self.steps.started[index] >> dropped,
            };
        }
        self.places = places;
    }

    /// Works out `stage` at this point. An error only has to be far below the image, before the step and after it,
    /// and far below what decides the test.
    pub fn evaluate(&mut self, stage: &mut Stage) {
        self.set_places(self.places_for(self.log2_image() - Self::SPARE_BITS));
        loop {
            stage.evaluate(&self.state, self.places);
            for (row, next) in stage.jacobian.chunks(self.state.len()).zip(self.next_image.chunks_mut(2)) {
                for (axis, part) in next.iter_mut().enumerate() {
                    *part = FloatExp::dot(row.iter().zip(self.image[axis..].iter().step_by(2)));
                }
            }
            // The linear image vanishes at a critical point, where the true one only becomes this small.
            let active = self.design.map.active;
            if FloatExp::largest_exponent(&self.next_image[..2 * active]) < self.log2_least {
                self.next_image[..2 * active].fill(FloatExp::ZERO);
                (0..active.min(2)).for_each(|part| self.next_image[3 * part] = FloatExp::new(1.0, self.log2_least));
            }
            let needed = self.places_for(self.log2_width(&self.next_image).min(stage.log2_closest_call()));
            if needed <= self.places {
                return;
            }
            self.set_places(needed);
        }
    }

    /// Takes the step that has been worked out.
    pub fn advance(&mut self, stage: &Stage) {
        for (value, &output) in self.state.iter_mut().zip(&stage.turn.polynomial.outputs) {
            value.clone_from(&stage.big[output]);
        }
        self.image.copy_from_slice(&self.next_image);
    }
}
