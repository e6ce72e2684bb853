//! Polynomials with folds, as a graph of exact real operations.
//!
//! Unlike a program's operations, these round nothing, so constants are folded and equal nodes are one.

use std::collections::HashMap;

use dashu_int::{IBig, UBig};

use crate::formula::Id;
use crate::number::Real;

/// A test is a value too, and holds where it is negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Input(usize),
    /// One of [`Graph::constants`].
    Constant(usize),
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
    /// A node times one of the constants.
    Scale(usize, Id),
    /// The second, negated where the first is negative. Of one node, it is the absolute value.
    Signed(Id, Id),
    IsNegative(Id),
    IsPositive(Id),
    Not(Id),
    And(Id, Id),
    Or(Id, Id),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub constants: Vec<Real>,
    ids: HashMap<Node, Id>,
    indices: HashMap<(IBig, UBig), usize>,
}

/// Numbers in which a graph is evaluated, with its constants.
pub trait Ring {
    type Value: Clone;

    fn constant(&self, index: usize) -> Self::Value;
    fn sum(a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn difference(a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn negative(a: &Self::Value) -> Self::Value;
    fn scale(&self, index: usize, value: &Self::Value) -> Self::Value;
    fn product(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn is_negative(value: &Self::Value) -> bool;
    fn truth(holds: bool) -> Self::Value;
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        use Node::*;
        let (first, second) = match self {
            Input(_) | Constant(_) => (None, None),
            Scale(_, a) | IsNegative(a) | IsPositive(a) | Not(a) => (Some(a), None),
            Add(a, b) | Sub(a, b) | Mul(a, b) | Signed(a, b) | And(a, b) | Or(a, b) => (Some(a), Some(b)),
        };
        first.into_iter().chain(second)
    }
}

impl Graph {
    fn push(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn index_of(&mut self, value: &Real) -> usize {
        *self.indices.entry((value.numerator().clone(), value.denominator().clone())).or_insert_with(|| {
            self.constants.push(value.clone());
            self.constants.len() - 1
        })
    }

    pub fn input(&mut self, index: usize) -> Id {
        self.push(Node::Input(index))
    }

    pub fn constant(&mut self, value: &Real) -> Id {
        let index = self.index_of(value);
        self.push(Node::Constant(index))
    }

    pub fn whole(&mut self, value: i64) -> Id {
        self.constant(&value.into())
    }

    /// The node's value, if it is a constant.
    pub fn value(&self, id: Id) -> Option<&Real> {
        if let Node::Constant(index) = self.nodes[id] { Some(&self.constants[index]) } else { None }
    }

    pub fn is_zero(&self, id: Id) -> bool {
        self.value(id).is_some_and(Real::is_zero)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match self.value(a).zip(self.value(b)) {
            Some((a, b)) => self.constant(&(a + b)),
            None if self.is_zero(a) => b,
            None if self.is_zero(b) => a,
            None if a == b => self.scale(&2.into(), a),
            None => self.push(Node::Add(a.min(b), a.max(b))),
        }
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        match self.value(a).zip(self.value(b)) {
            Some((a, b)) => self.constant(&(a - b)),
            None if self.is_zero(a) => self.scale(&(-1).into(), b),
            None if self.is_zero(b) => a,
            None if a == b => self.whole(0),
            None => self.push(Node::Sub(a, b)),
        }
    }

    pub fn scale(&mut self, factor: &Real, a: Id) -> Id {
        match self.nodes[a] {
            _ if factor.is_zero() => self.whole(0),
            _ if *factor == Real::from(1) => a,
            Node::Constant(index) => self.constant(&(factor * &self.constants[index])),
            Node::Scale(index, inner) => self.scale(&(factor * &self.constants[index]), inner),
            _ => {
                let index = self.index_of(factor);
                self.push(Node::Scale(index, a))
            }
        }
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        match [(self.nodes[a], b), (self.nodes[b], a)] {
            [(Node::Constant(index), other), _] | [_, (Node::Constant(index), other)] => {
                self.scale(&self.constants[index].clone(), other)
            }
            [(Node::Signed(_, inner), _), _] if a == b => self.mul(inner, inner),
            _ => self.push(Node::Mul(a.min(b), a.max(b))),
        }
    }

    pub fn signed(&mut self, by: Id, a: Id) -> Id {
        match self.holds(by) {
            Some(is_negative) => self.scale(&if is_negative { -1 } else { 1 }.into(), a),
            None if self.is_zero(a) => a,
            None => self.push(Node::Signed(by, a)),
        }
    }

    pub fn truth(&mut self, holds: bool) -> Id {
        self.whole(if holds { -1 } else { 1 })
    }

    /// Whether the test holds, if it is a constant.
    pub fn holds(&self, test: Id) -> Option<bool> {
        self.value(test).map(|value| *value < Real::default())
    }

    pub fn less(&mut self, a: Id, b: Id) -> Id {
        // With the constant second, the gap changes just as the other side does.
        let is_turned = self.value(a).is_some() && self.value(b).is_none();
        let gap = if is_turned { self.sub(b, a) } else { self.sub(a, b) };
        match self.holds(gap) {
            Some(holds) => self.truth(holds),
            None => self.push(if is_turned { Node::IsPositive(gap) } else { Node::IsNegative(gap) }),
        }
    }

    pub fn not(&mut self, test: Id) -> Id {
        match self.holds(test) {
            Some(holds) => self.truth(!holds),
            None => self.push(Node::Not(test)),
        }
    }

    /// `and` of two tests, or else `or`.
    pub fn joined(&mut self, is_and: bool, a: Id, b: Id) -> Id {
        match [(self.holds(a), b), (self.holds(b), a)] {
            [(Some(holds), other), _] | [_, (Some(holds), other)] if holds == is_and => other,
            [(Some(holds), _), _] | [_, (Some(holds), _)] => self.truth(holds),
            _ => self.push(if is_and { Node::And(a, b) } else { Node::Or(a, b) }),
        }
    }

    /// The roots and all that they read, in order.
    pub fn needed(&self, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_needed[root] = true);
        for id in (0..self.nodes.len()).rev() {
            self.nodes[id].operands().for_each(|operand| is_needed[operand] |= is_needed[id]);
        }
        (0..self.nodes.len()).filter(|&id| is_needed[id]).collect()
    }

    /// The inputs that the roots read.
    pub fn inputs_of(&self, roots: impl IntoIterator<Item = Id>) -> impl Iterator<Item = usize> {
        let input = |id: Id| if let Node::Input(index) = self.nodes[id] { Some(index) } else { None };
        self.needed(roots).into_iter().filter_map(input)
    }

    /// The highest degree among the roots, in those inputs together that count.
    pub fn degree(&self, roots: &[Id], counts: impl Fn(usize) -> bool) -> u32 {
        let mut degrees: Vec<u32> = Vec::new();
        for &node in &self.nodes {
            degrees.push(match node {
                Node::Input(index) => counts(index).into(),
                Node::Mul(a, b) => degrees[a].saturating_add(degrees[b]),
                _ => node.operands().map(|id| degrees[id]).max().unwrap_or(0),
            });
        }
        roots.iter().map(|&root| degrees[root]).max().unwrap_or(0)
    }

    /// The derivative of each output by each input, a row for each output.
    pub fn jacobian(&mut self, outputs: &[Id], inputs: usize) -> Vec<Id> {
        let (needed, zero) = (self.needed(outputs.iter().copied()), self.whole(0));
        let mut rows = vec![zero; outputs.len() * inputs];
        for input in 0..inputs {
            let mut slopes = vec![zero; self.nodes.len()];
            for &id in &needed {
                slopes[id] = match self.nodes[id] {
                    Node::Input(index) => self.whole((index == input).into()),
                    Node::Add(a, b) => self.add(slopes[a], slopes[b]),
                    Node::Sub(a, b) => self.sub(slopes[a], slopes[b]),
                    Node::Mul(a, b) => {
                        let (first, second) = (self.mul(slopes[a], b), self.mul(a, slopes[b]));
                        self.add(first, second)
                    }
                    Node::Scale(index, a) => self.scale(&self.constants[index].clone(), slopes[a]),
                    Node::Signed(by, a) => self.signed(by, slopes[a]),
                    _ => zero,
                };
            }
            outputs.iter().enumerate().for_each(|(row, &output)| rows[row * inputs + input] = slopes[output]);
        }
        rows
    }

    /// Works out the nodes `ids` in `values`, which has a place for every node.
    pub fn evaluate<R: Ring>(&self, ring: &R, ids: &[Id], inputs: &[R::Value], values: &mut [R::Value]) {
        for &id in ids {
            let holds = |test: Id| R::is_negative(&values[test]);
            values[id] = match self.nodes[id] {
                Node::Input(index) => inputs[index].clone(),
                Node::Constant(index) => ring.constant(index),
                Node::Add(a, b) => R::sum(&values[a], &values[b]),
                Node::Sub(a, b) => R::difference(&values[a], &values[b]),
                Node::Mul(a, b) => ring.product(&values[a], &values[b]),
                Node::Scale(index, a) => ring.scale(index, &values[a]),
                Node::Signed(by, a) if holds(by) => R::negative(&values[a]),
                Node::Signed(_, a) => values[a].clone(),
                Node::IsNegative(a) => R::truth(holds(a)),
                Node::IsPositive(a) => R::truth(R::is_negative(&R::negative(&values[a]))),
                Node::Not(a) => R::truth(!holds(a)),
                Node::And(a, b) => R::truth(holds(a) && holds(b)),
                Node::Or(a, b) => R::truth(holds(a) || holds(b)),
            };
        }
    }
}
