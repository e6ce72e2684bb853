//! A program as an exact polynomial map with folds, if it is one. Deep zoom is derived from that.

mod code;
mod critical;
mod difference;
mod graph;
mod majorant;
mod rings;
mod shrinkage;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

pub use code::{Change, Code, Delta, Register, Tap, product, square};
use dashu_int::ops::BitTest;
pub use difference::{Differences, Wanted};
pub use graph::{Graph, Node, Ring};
pub use majorant::Majorant;
pub use rings::{Exact, Rounded};

use super::MAX_TURNS;
use super::program::{Block, Id, Op, Program, Relation};
use crate::error::{Result, bad_input};
use crate::number::Real;

/// Constants are not folded beyond so many bits.
const MAX_CONSTANT_BITS: usize = 1 << 22;

#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    pub graph: Graph,
    pub outputs: Vec<Id>,
    /// Their derivatives by the inputs, row by row.
    pub jacobian: Vec<Id>,
    /// Whether the inputs, as they stand, end the orbit.
    pub test: Id,
}

/// Its variables are reals that differ from one pixel or step to the next.
#[derive(Clone, Debug, PartialEq)]
pub struct PolynomialMap {
    /// From the pixel's re and im to every variable.
    pub start: Polynomial,
    /// From every variable to the changing ones.
    pub turns: Vec<Polynomial>,
    /// So many of those come only once, since the formula compares `n` with a constant. The rest take turns.
    pub lead: usize,
    pub variables: usize,
    /// So many of the first are changed by steps,
    pub changing: usize,
    /// and so many of those drive the rest, which only gather or remember what these do.
    pub active: usize,
    pub degree: u32,
    /// What stands for each of the program's slots that is needed.
    pub slots: Vec<Option<Slot>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Slot {
    Variable(usize),
    Constant(Real),
}

impl PolynomialMap {
    pub const MAX_VARIABLES: usize = 16;
    pub const MAX_DEGREE: u32 = 64;

    /// `test` tests the slots as they stand. The `wanted` slots are kept, whether they decide the count or not.
    pub fn of(program: &Program, test: &Block, bailout: &Real, wanted: impl Iterator<Item = usize>) -> Option<Self> {
        let translator = Translator { program, limit: bailout * bailout, lead: lead_of(program)? };
        let mut graph = Graph::default();
        let zero = graph.whole(0);
        let nodes = translator.translate(&mut graph, &program.start, 0, |_, _| Some(zero));
        (graph.holds(nodes[program.start.ends]?) == Some(false)).then_some(())?;
        let started = |slot| program.start.stored(slot).map_or(Some(zero), |id| nodes[id]);

        let changing = program.changing();
        let first_guess = |slot| match started(slot).and_then(|id| graph.value(id)) {
            Some(value) if !changing.contains(&slot) => Some(Slot::Constant(value.clone())),
            _ => Some(Slot::Variable(slot)),
        };
        let mut slots: Vec<Option<Slot>> = (0..program.slots).map(first_guess).collect();
        let turns = translator.turns(test, &slots)?;
        let is_variable = |slot: &usize| matches!(slots[*slot], Some(Slot::Variable(_)));
        let mut needed: BTreeSet<usize> = wanted.filter(is_variable).collect();
        needed.extend(turns.iter().flat_map(|turn| turn.graph.inputs_of([turn.test])));
        let read = sources(&turns, &needed)?;
        needed.extend(&read);
        (needed.len() <= Self::MAX_VARIABLES).then_some(())?;
        let active = Some(core(&turns, &needed)?).filter(|core| !core.is_empty()).unwrap_or(read);

        let mut order: Vec<usize> = needed.into_iter().collect();
        order.sort_by_key(|slot| (!changing.contains(slot), !active.contains(slot)));
        let (variables, changing) = (order.len(), order.iter().filter(|slot| changing.contains(slot)).count());
        let active = order[..changing].iter().filter(|slot| active.contains(slot)).count();
        (active > 0).then_some(())?;
        for (slot, place) in slots.iter_mut().enumerate().filter(|(_, place)| matches!(place, Some(Slot::Variable(_))))
        {
            *place = order.iter().position(|&other| other == slot).map(Slot::Variable);
        }

        let (outputs, never) = (order.iter().map(|&slot| started(slot)).collect::<Option<_>>()?, graph.truth(false));
        let start = Polynomial::new(graph, outputs, 2, never);
        let polynomial = |turn: Translated| {
            let outputs = order[..changing].iter().map(|&slot| turn.slots[slot]).collect::<Option<_>>()?;
            Some(Polynomial::new(turn.graph, outputs, variables, turn.test))
        };
        let turns: Vec<Polynomial> =
            translator.turns(test, &slots)?.into_iter().map(polynomial).collect::<Option<_>>()?;
        let degree = turns.iter().chain([&start]).map(Polynomial::degree).max()?;
        Some(Self { start, turns, lead: translator.lead, variables, changing, active, degree, slots })
    }

    /// Which of the turns follows so many `steps`.
    #[inline(always)]
    pub fn turn_after(&self, steps: usize) -> usize {
        if steps < self.turns.len() { steps } else { self.lead + (steps - self.lead) % (self.turns.len() - self.lead) }
    }

    pub fn check_degree(&self) -> Result<()> {
        let (degree, most) = (self.degree, Self::MAX_DEGREE);
        let remedy = "lower the power, zoom out, or name a format such as f64";
        match degree <= most {
            true => Ok(()),
            false => Err(bad_input!(
                "this formula has the degree {degree}, and deep zoom takes degrees up to {most}; {remedy}"
            )),
        }
    }

    /// Whether nothing sets neighbours apart again once they have come together, as c does in the Mandelbrot set.
    pub fn is_julia(&self) -> bool {
        let reads_fixed = |turn: &Polynomial| {
            turn.graph.inputs_of(turn.outputs[..self.active].iter().copied()).any(|input| input >= self.changing)
        };
        !self.turns.iter().any(reads_fixed)
    }
}

impl Polynomial {
    fn new(mut graph: Graph, outputs: Vec<Id>, inputs: usize, test: Id) -> Self {
        Self { jacobian: graph.jacobian(&outputs, inputs), graph, outputs, test }
    }

    pub fn inputs(&self) -> usize {
        self.jacobian.len() / self.outputs.len()
    }

    /// A test is mostly of a norm, so half of its degree counts.
    fn degree(&self) -> u32 {
        self.graph.degree(&self.outputs, |_| true).max(self.graph.degree(&[self.test], |_| true).div_ceil(2))
    }

    /// The value of each node that the `roots` need.
    pub fn values<R: Ring>(&self, ring: &R, roots: impl IntoIterator<Item = Id>, inputs: &[R::Value]) -> Vec<R::Value> {
        let mut values = vec![R::truth(false); self.graph.nodes.len()];
        self.graph.evaluate(ring, &self.graph.needed(roots), inputs, &mut values);
        values
    }

    /// The values of the `roots` alone.
    pub fn at<R: Ring>(&self, ring: &R, roots: &[Id], inputs: &[R::Value]) -> Vec<R::Value> {
        let values = self.values(ring, roots.iter().copied(), inputs);
        roots.iter().map(|&root| values[root].clone()).collect()
    }
}

struct Translator<'a> {
    program: &'a Program,
    /// The square of the bailout.
    limit: Real,
    lead: usize,
}

/// The constant that `op` compares with `n`, if it does.
fn compared_with_step<'a>(program: &'a Program, block: &Block, op: Op) -> Option<&'a Real> {
    let Op::Compare(_, a, b) = op else { return None };
    match [block.op(a), block.op(b)] {
        [Op::Step, Op::Constant(index)] | [Op::Constant(index), Op::Step] => Some(&program.constants[index]),
        _ => None,
    }
}

/// The whole rounds of turns after which every such comparison is settled, unless that takes too long.
fn lead_of(program: &Program) -> Option<usize> {
    let constants =
        program.turns.iter().flat_map(|turn| turn.ops().filter_map(|op| compared_with_step(program, turn, op)));
    let lead = constants.map(|constant| constant.to_f64().floor() + 1.0).fold(0.0, f64::max);
    (lead <= MAX_TURNS as f64).then(|| (lead as usize).next_multiple_of(program.turns.len()))
}

struct Translated {
    graph: Graph,
    /// What each slot holds after the turn, if that is a polynomial.
    slots: Vec<Option<Id>>,
    test: Id,
}

/// The slots that these are worked out from, in any number of steps. `None` if any is no polynomial.
fn sources(turns: &[Translated], slots: &BTreeSet<usize>) -> Option<BTreeSet<usize>> {
    let mut sources = BTreeSet::new();
    loop {
        let known = sources.len();
        for turn in turns {
            let outputs: Option<Vec<Id>> = slots.union(&sources).map(|&slot| turn.slots[slot]).collect();
            sources.extend(turn.graph.inputs_of(outputs?));
        }
        if sources.len() == known {
            return Some(sources);
        }
    }
}

/// Those of the `slots` that feed back into themselves by more than the first degree, and their sources.
fn core(turns: &[Translated], slots: &BTreeSet<usize>) -> Option<BTreeSet<usize>> {
    let all: BTreeMap<usize, BTreeSet<usize>> =
        slots.iter().map(|&slot| Some((slot, sources(turns, &[slot].into())?))).collect::<Option<_>>()?;
    let is_nonlinear = |slot: usize| {
        let feeds_back = |input| all.get(&input).is_some_and(|sources| sources.contains(&slot));
        turns.iter().any(|turn| turn.graph.degree(turn.slots[slot].as_slice(), feeds_back) > 1)
    };
    Some(all.iter().filter(|(slot, _)| is_nonlinear(**slot)).flat_map(|(_, sources)| sources).copied().collect())
}

impl Translator<'_> {
    fn turns(&self, test: &Block, slots: &[Option<Slot>]) -> Option<Vec<Translated>> {
        let load = |graph: &mut Graph, slot: usize| {
            Some(match slots[slot].as_ref()? {
                Slot::Variable(index) => graph.input(*index),
                Slot::Constant(value) => graph.constant(value),
            })
        };
        let turn = |(before, block): (usize, &Block)| {
            let mut graph = Graph::default();
            let (tested, nodes) =
                (self.translate(&mut graph, test, before, load), self.translate(&mut graph, block, before + 1, load));
            // Nothing but the test may end an orbit: a division by a variable would.
            (nodes[block.ends] == nodes[block.test] && tested[test.ends] == tested[test.test]).then_some(())?;
            let after = |slot| block.stored(slot).map_or_else(|| load(&mut graph, slot), |id| nodes[id]);
            Some(Translated { slots: (0..slots.len()).map(after).collect(), test: tested[test.test]?, graph })
        };
        self.program.turns.iter().cycle().take(self.lead + self.program.turns.len()).enumerate().map(turn).collect()
    }

    /// The node for each operation that is a polynomial, or a test of polynomials.
    fn translate(
        &self,
        graph: &mut Graph,
        block: &Block,
        step: usize,
        load: impl Fn(&mut Graph, usize) -> Option<Id>,
    ) -> Vec<Option<Id>> {
        let mut nodes = Vec::new();
        for op in block.ops() {
            let node = match (op, compared_with_step(self.program, block, op)) {
                (Op::Load(slot), _) => load(graph, slot),
                (Op::Compare(relation, first, _), Some(constant)) => {
                    let order = Real::from(step as i64).partial_cmp(constant);
                    Some(graph.truth(relation.holds(if block.op(first) == Op::Step {
                        order
                    } else {
                        order.map(Ordering::reverse)
                    })))
                }
                _ => self.node(graph, block, op, &nodes),
            };
            let bits = |value: &Real| value.numerator().bit_len() + value.denominator().bit_len();
            nodes.push(node.filter(|_| graph.constants.last().is_none_or(|last| bits(last) <= MAX_CONSTANT_BITS)));
        }
        nodes
    }

    fn node(&self, graph: &mut Graph, block: &Block, op: Op, nodes: &[Option<Id>]) -> Option<Id> {
        let value = |graph: &Graph, id: Id| graph.value(nodes[id]?).cloned();
        let answer = |graph: &Graph, call: Id| {
            let Op::Call(signature, arguments) = block.op(call) else { return None };
            let [x, y, u, v] = arguments.map(|id| value(graph, id).map(|value| value.to_f64()));
            Some(signature.apply([x?, y?], [u?, v?]))
        };
        Some(match op {
            Op::Point(part @ ..2) => graph.input(part),
            Op::Constant(index) => graph.constant(&self.program.constants[index]),
            Op::Add(a, b) => graph.add(nodes[a]?, nodes[b]?),
            Op::Sub(a, b) => graph.sub(nodes[a]?, nodes[b]?),
            Op::Mul(a, b) => graph.mul(nodes[a]?, nodes[b]?),
            Op::Div(a, b) => {
                let divisor = value(graph, b).filter(|divisor| !divisor.is_zero())?;
                graph.scale(&(&Real::from(1) / &divisor), nodes[a]?)
            }
            Op::Fma(a, b, c) => {
                let product = graph.mul(nodes[a]?, nodes[b]?);
                graph.add(product, nodes[c]?)
            }
            Op::Abs(a) => graph.signed(nodes[a]?, nodes[a]?),
            Op::Part(call, part) => graph.constant(&Real::from_f64(answer(graph, call)??[part])),
            Op::Undefined(call) => graph.truth(answer(graph, call)?.is_none()),
            Op::Select { test, first, second } => nodes[if graph.holds(nodes[test]?)? { first } else { second }]?,
            Op::Compare(Relation::Less, a, b) => graph.less(nodes[a]?, nodes[b]?),
            Op::Compare(Relation::AtMost, a, b) => {
                let is_more = graph.less(nodes[b]?, nodes[a]?);
                graph.not(is_more)
            }
            Op::Compare(Relation::Equal, a, b) => graph.truth(value(graph, a)? == value(graph, b)?),
            Op::Escaped(norm) => {
                let limit = graph.constant(&self.limit);
                graph.less(limit, nodes[norm]?)
            }
            Op::Finite(a) => nodes[a].map(|_| graph.truth(true))?,
            Op::Truth(holds) => graph.truth(holds),
            Op::Not(test) => graph.not(nodes[test]?),
            Op::And(a, b) | Op::Or(a, b) => {
                let is_and = matches!(op, Op::And(..));
                let decides = |side: &Id| graph.holds(*side) == Some(!is_and);
                match nodes[a].filter(decides).or(nodes[b].filter(decides)) {
                    Some(decided) => decided,
                    None => graph.joined(is_and, nodes[a]?, nodes[b]?),
                }
            }
            Op::Load(_) | Op::Point(_) | Op::Step | Op::Whole(..) | Op::Cast(..) | Op::Call(..) | Op::Rough(..) => {
                return None;
            }
        })
    }
}
