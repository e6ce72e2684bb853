//! A formula as data: real operations in order, with no jump.
//!
//! Both sides of a branch are computed, and one is selected. So a step always costs the same, and the
//! lanes of a vector or of a GPU never part.

use std::ops::Range;

use super::fault::Span;
use super::syntax::Text;
use crate::number::{Real, Rough, Rounding, Signature, System};

/// A node's place in its block, which also stands for its result.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// What this slot held as the block began.
    Load(usize),
    /// The pixel's re (0), im (1), column (2) or row (3).
    Point(usize),
    /// One of [`Program::constants`].
    Constant(usize),
    /// `n`
    Step,
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
    /// Zero where the divisor is.
    Div(Id, Id),
    Fma(Id, Id, Id),
    Abs(Id),
    Whole(Id, Rounding),
    /// To one of [`Program::casts`], and back.
    Cast(Id, usize),
    /// A function of two complex arguments, as a pair of doubles: zeros where it has no answer.
    Call(Signature, [Id; 4]),
    /// A call's re (0) or im (1), converted.
    Part(Id, usize),
    /// Whether a call has no answer.
    Undefined(Id),
    /// Only the programs in `f32` that are derived from a formula take it.
    Rough(Rough, Id, Id),
    /// The first where the test holds, else the second.
    Select {
        test: Id,
        first: Id,
        second: Id,
    },
    Compare(Relation, Id, Id),
    /// The format's own test of a norm against the bailout.
    Escaped(Id),
    Finite(Id),
    Truth(bool),
    And(Id, Id),
    Or(Id, Id),
    Not(Id),
}

/// None of them holds of NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    /// Sets this operation's random numbers apart from all others of the step. Stochastic scenes
    /// keep their bits only while the numbering stays as it is.
    pub draw: u32,
    /// It takes the numbers that are left after so many products with the same draw.
    pub skips: u32,
    /// The test under which the formula really takes this operation, if it is within a branch.
    pub guard: Option<Id>,
    /// Which of [`Program::texts`] it comes from, and where there.
    pub origin: Option<(usize, Span)>,
}

/// What runs at once: a start, or one step with its test.
#[derive(Clone, Debug)]
pub struct Block {
    pub nodes: Vec<Node>,
    /// The slots that change, and their new values.
    pub stores: Vec<(usize, Id)>,
    /// Whether the orbit ends here.
    pub ends: Id,
    /// The `until` test alone. After a start it is only looked at.
    pub test: Id,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// One for a real, and two for a complex number.
    pub slots: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// Runs once, with every slot at zero.
    pub start: Block,
    /// They take turns, the first at step 1.
    pub turns: Vec<Block>,
    /// How many reals a pixel keeps from one step to the next.
    pub slots: usize,
    /// The slots that are wanted once the orbit is over.
    pub outputs: Vec<usize>,
    /// Literals and settings. The nodes say nothing of their values, so these may change under a shader.
    pub constants: Vec<Real>,
    pub casts: Vec<System>,
    /// Whether a parameter names any of those.
    pub casts_to_parameter: bool,
    /// z comes first. A simplified program has none.
    pub variables: Vec<Variable>,
    pub texts: Vec<Text>,
}

impl Op {
    /// This operation on other operands.
    pub fn map(self, mut to: impl FnMut(Id) -> Id) -> Self {
        use Op::*;
        match self {
            Load(_) | Point(_) | Constant(_) | Step | Truth(_) => self,
            Add(a, b) => Add(to(a), to(b)),
            Sub(a, b) => Sub(to(a), to(b)),
            Mul(a, b) => Mul(to(a), to(b)),
            Div(a, b) => Div(to(a), to(b)),
            Fma(a, b, c) => Fma(to(a), to(b), to(c)),
            Abs(a) => Abs(to(a)),
            Whole(a, rule) => Whole(to(a), rule),
            Cast(a, target) => Cast(to(a), target),
            Call(signature, arguments) => Call(signature, arguments.map(to)),
            Part(call, part) => Part(to(call), part),
            Undefined(call) => Undefined(to(call)),
            Rough(function, a, b) => Rough(function, to(a), to(b)),
            Select { test, first, second } => Select { test: to(test), first: to(first), second: to(second) },
            Compare(relation, a, b) => Compare(relation, to(a), to(b)),
            Finite(a) => Finite(to(a)),
            Escaped(a) => Escaped(to(a)),
            And(a, b) => And(to(a), to(b)),
            Or(a, b) => Or(to(a), to(b)),
            Not(a) => Not(to(a)),
        }
    }

    pub fn operands(self) -> Vec<Id> {
        let mut operands = Vec::new();
        self.map(|id| {
            operands.push(id);
            id
        });
        operands
    }

    /// How many times it may round.
    pub fn roundings(self) -> u32 {
        use Op::*;
        match self {
            Cast(..) => 2,
            Step | Add(..) | Sub(..) | Mul(..) | Div(..) | Fma(..) | Whole(..) | Part(..) => 1,
            Load(_) | Point(_) | Constant(_) | Abs(_) | Call(..) | Undefined(_) | Rough(..) | Select { .. } => 0,
            Compare(..) | Escaped(_) | Finite(_) | Truth(_) | And(..) | Or(..) | Not(_) => 0,
        }
    }

    pub fn is_test(self) -> bool {
        use Op::*;
        matches!(self, Undefined(_) | Compare(..) | Escaped(_) | Finite(_) | Truth(_) | And(..) | Or(..) | Not(_))
    }
}

impl Block {
    pub fn op(&self, id: Id) -> Op {
        self.nodes[id].op
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> + Clone {
        self.nodes.iter().map(|node| node.op)
    }

    /// The slot's new value, if it has one.
    pub fn stored(&self, slot: usize) -> Option<Id> {
        self.stores.iter().find(|store| store.0 == slot).map(|store| store.1)
    }

    /// For each node, whether it is a source or reads one, at any remove.
    pub fn depends_on(&self, is_source: impl Fn(Op) -> bool) -> Vec<bool> {
        let mut depends = Vec::new();
        for op in self.ops() {
            depends.push(is_source(op) || op.operands().into_iter().any(|id| depends[id]));
        }
        depends
    }

    /// Adds a node that draws no random number and comes from no text.
    pub fn push(&mut self, op: Op) -> Id {
        self.nodes.push(Node { op, draw: 0, skips: 0, guard: None, origin: None });
        self.nodes.len() - 1
    }
}

impl Program {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> + Clone {
        [&self.start].into_iter().chain(&self.turns)
    }

    pub fn ops(&self) -> impl Iterator<Item = Op> + Clone {
        self.blocks().flat_map(Block::ops)
    }

    /// The block of step `n`, where step 0 is the start.
    pub fn block(&self, step: u32) -> &Block {
        step.checked_sub(1).map_or(&self.start, |before| &self.turns[before as usize % self.turns.len()])
    }

    /// Whether `op` takes a random number, in a format that does so or not.
    pub fn draws(&self, op: Op, system: System) -> bool {
        match op {
            Op::Whole(_, rule) => rule == Rounding::Stochastic,
            Op::Cast(_, target) => system.is_stochastic() || self.casts[target].is_stochastic(),
            _ => system.is_stochastic() && op.roundings() > 0,
        }
    }

    /// Whether an orbit that comes back to a state in the same turn must go round for ever.
    pub fn is_autonomous(&self, system: System) -> bool {
        !self.turns.iter().flat_map(Block::ops).any(|op| op == Op::Step || self.draws(op, system))
    }

    /// The slots that a step may change.
    pub fn changing(&self) -> Vec<usize> {
        (0..self.slots).filter(|&slot| self.turns.iter().any(|turn| turn.stored(slot).is_some())).collect()
    }

    /// Whether it reads the pixel's column or row.
    pub fn reads_place(&self) -> bool {
        self.start.ops().any(|op| matches!(op, Op::Point(2..)))
    }

    /// A function that is computed in doubles, if there is any.
    pub fn first_call(&self) -> Option<Signature> {
        self.ops().find_map(|op| if let Op::Call(signature, _) = op { Some(signature) } else { None })
    }
}
