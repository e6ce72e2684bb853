//! Derives the perturbed step of a polynomial: how each node changes when the inputs change by δ.

use super::Polynomial;
use super::code::{Change, Code, Register, Tap};
use super::graph::Node;
use crate::formula::Id;
use crate::number::FloatExp;

/// A tap before it has been given its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Number(FloatExp),
    Node { id: Id, is_after: bool },
}

/// `None` is zero, which costs nothing.
type Term = Option<Register>;

/// Writes a [`Code`].
pub struct Differences {
    inputs: usize,
    changes: Vec<Change<Wanted>>,
}

impl Differences {
    pub fn new(inputs: usize) -> Self {
        Self { inputs, changes: Vec::new() }
    }

    fn push(&mut self, change: Change<Wanted>) -> Register {
        self.changes.push(change);
        self.inputs + self.changes.len() - 1
    }

    fn or_zero(&mut self, term: Term) -> Register {
        term.unwrap_or_else(|| self.push(Change::Constant(Wanted::Number(FloatExp::ZERO))))
    }

    fn own_register(&mut self, term: Term) -> Register {
        match self.or_zero(term) {
            input if input < self.inputs => self.push(Change::Scale(Wanted::Number(FloatExp::ONE), input)),
            register => register,
        }
    }

    fn plus(&mut self, a: Term, b: Term) -> Term {
        a.zip(b).map(|(a, b)| self.push(Change::Add(a, b))).or(a).or(b)
    }

    fn minus(&mut self, a: Term, b: Term) -> Term {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.push(Change::Sub(a, b))),
            (None, b) => self.scaled(Wanted::Number(-FloatExp::ONE), b),
            (a, None) => a,
        }
    }

    fn scaled(&mut self, factor: Wanted, term: Term) -> Term {
        match factor {
            Wanted::Number(FloatExp::ZERO) => None,
            Wanted::Number(FloatExp::ONE) => term,
            _ => Some(self.push(Change::Scale(factor, term?))),
        }
    }

    /// The changes of the outputs, and then each of their tangents, where the inputs are the same of the
    /// polynomial's inputs. Also gives the registers of its inputs' changes.
    pub fn of_step(&mut self, polynomial: &Polynomial, has_exact_slopes: bool) -> (Vec<Term>, Vec<Term>) {
        let registers: Vec<Term> = (0..self.inputs).map(Some).collect();
        let (inputs, tangents) = registers.split_at(polynomial.inputs());
        let terms = self.of_nodes(polynomial, inputs, false);
        let mut outputs = match has_exact_slopes {
            true => self.with_exact_slopes(polynomial, inputs, &terms),
            false => polynomial.outputs.iter().map(|&output| terms[output]).collect(),
        };
        tangents.chunks(inputs.len()).for_each(|tangent| outputs.extend(self.of_tangent(polynomial, &terms, tangent)));
        (outputs, inputs.to_vec())
    }

    /// The change of each node, or for a test its value, where the inputs change by `inputs`.
    pub fn of_nodes(&mut self, polynomial: &Polynomial, inputs: &[Term], is_after: bool) -> Vec<Term> {
        let (tap, mut terms) = (|id| wanted(polynomial, id, is_after), Vec::<Term>::new());
        for &node in &polynomial.graph.nodes {
            let mut both = |a: Id, b: Id| [terms[a], terms[b]].map(|term| self.or_zero(term));
            let change = match node {
                Node::Mul(a, b) if a == b => Some(Change::Square(tap(a), both(a, a)[0])),
                Node::Mul(a, b) => Some(Change::Product([tap(a), tap(b)], both(a, b))),
                Node::Signed(by, a) => Some(Change::DiffSigned([tap(by), tap(a)], both(by, a))),
                Node::IsNegative(a) => Some(Change::Offset(tap(a), both(a, a)[0])),
                Node::IsPositive(a) => Some(Change::NegatedOffset(tap(a), both(a, a)[0])),
                Node::Not(a) => Some(Change::Not(both(a, a)[0])),
                Node::And(a, b) => Some(both(a, b)).map(|[a, b]| Change::And(a, b)),
                Node::Or(a, b) => Some(both(a, b)).map(|[a, b]| Change::Or(a, b)),
                Node::Input(_) | Node::Constant(_) | Node::Add(..) | Node::Sub(..) | Node::Scale(..) => None,
            };
            terms.push(match (node, change) {
                (Node::Input(index), _) => inputs[index],
                (_, Some(change)) => Some(self.push(change)),
                _ => self.of_linear(polynomial, node, &terms),
            });
        }
        terms
    }

    fn of_linear(&mut self, polynomial: &Polynomial, node: Node, terms: &[Term]) -> Term {
        match node {
            Node::Add(a, b) => self.plus(terms[a], terms[b]),
            Node::Sub(a, b) => self.minus(terms[a], terms[b]),
            Node::Scale(index, a) => {
                self.scaled(Wanted::Number(polynomial.graph.constants[index].to_floatexp()), terms[a])
            }
            _ => None,
        }
    }

    /// The outputs' changes, as the reference's own Jacobian times the inputs, and all higher terms besides. Near
    /// a critical point at which the linear terms cancel, only that keeps their digits. `terms` are those of
    /// [`Differences::of_nodes`].
    fn with_exact_slopes(&mut self, polynomial: &Polynomial, inputs: &[Term], terms: &[Term]) -> Vec<Term> {
        let (tap, mut higher) = (|id| wanted(polynomial, id, false), Vec::<Term>::new());
        for (id, &node) in polynomial.graph.nodes.iter().enumerate() {
            let term = match node {
                Node::Mul(a, b) => {
                    let (first, second) = (self.scaled(tap(a), higher[b]), self.scaled(tap(b), higher[a]));
                    let own = terms[a].zip(terms[b]).map(|(a, b)| self.push(Change::Mul(a, b)));
                    let carried = self.plus(first, second);
                    self.plus(carried, own)
                }
                Node::Signed(by, a) => {
                    let [whole, carried] =
                        [terms[a], higher[a]].map(|term| Some(self.push(Change::Signed(tap(by), term?))));
                    let bend = self.minus(terms[id], whole);
                    self.plus(carried, bend)
                }
                _ => self.of_linear(polynomial, node, &higher),
            };
            higher.push(term);
        }
        let rows = polynomial.outputs.iter().zip(polynomial.jacobian.chunks(inputs.len()));
        rows.map(|(&output, row)| {
            row.iter().zip(inputs).fold(higher[output], |sum, (&slope, &input)| {
                let term = self.scaled(tap(slope), input);
                self.plus(sum, term)
            })
        })
        .collect()
    }

    /// The pixel's own Jacobian times a `tangent`. `terms` are those of [`Differences::of_nodes`].
    fn of_tangent(&mut self, polynomial: &Polynomial, terms: &[Term], tangent: &[Term]) -> Vec<Term> {
        let rows = polynomial.jacobian.chunks(tangent.len());
        rows.map(|row| {
            row.iter().zip(tangent).fold(None, |sum, (&slope, &part)| {
                let term = match (wanted(polynomial, slope, false), terms[slope].zip(part)) {
                    (tap, Some((change, part))) => {
                        let slope = self.push(Change::Offset(tap, change));
                        Some(self.push(Change::Mul(slope, part)))
                    }
                    (tap, None) => self.scaled(tap, part),
                };
                self.plus(sum, term)
            })
        })
        .collect()
    }

    /// The value of a test among the `terms`.
    pub fn of_test(&mut self, polynomial: &Polynomial, terms: &[Term], test: Id) -> Term {
        terms[test].or_else(|| Some(self.push(Change::Constant(wanted(polynomial, test, true)))))
    }

    /// A test of whether a `change` takes away more than the node `allowance` has after the step.
    pub fn falls_by(&mut self, change: Term, allowance: Id) -> Term {
        let change = self.or_zero(change);
        Some(self.push(Change::Offset(Wanted::Node { id: allowance, is_after: true }, change)))
    }

    /// The code that gives the `outputs`. `place` gives each tap that they need its place.
    pub fn finish(mut self, outputs: &[Term], mut place: impl FnMut(Wanted) -> Tap) -> Code {
        let outputs: Vec<Register> = outputs.iter().map(|&term| self.own_register(term)).collect();
        let mut is_needed = vec![false; self.inputs + self.changes.len()];
        outputs.iter().for_each(|&output| is_needed[output] = true);
        for (register, change) in (self.inputs..is_needed.len()).zip(&self.changes).rev() {
            change.map(drop, |operand| {
                is_needed[operand] |= is_needed[register];
                operand
            });
        }
        let (mut moved, mut changes): (Vec<Register>, _) = ((0..self.inputs).collect(), Vec::new());
        for (&change, &is_needed) in self.changes.iter().zip(&is_needed[self.inputs..]) {
            moved.push(self.inputs + changes.len());
            changes.extend(is_needed.then(|| change.map(&mut place, |operand| moved[operand])));
        }
        Code { inputs: self.inputs, changes, outputs: outputs.into_iter().map(|output| moved[output]).collect() }
    }
}

fn wanted(polynomial: &Polynomial, id: Id, is_after: bool) -> Wanted {
    polynomial.graph.value(id).map_or(Wanted::Node { id, is_after }, |value| Wanted::Number(value.to_floatexp()))
}
