//! Writes a block one real operation at a time, and keeps track of where an orbit has no answer.

use std::collections::HashMap;

use super::fault::Span;
use super::program::{Block, Id, Node, Op, Relation};
use crate::number::Real;

#[derive(Default)]
pub struct Builder {
    nodes: Vec<Node>,
    draws: u32,
    /// The test under which the next operations are really taken.
    pub guard: Option<Id>,
    pub origin: Option<(usize, Span)>,
    failed: Option<Id>,
    pub constants: Vec<Real>,
    known: HashMap<ConstantKey, usize>,
    /// The nodes of the blocks that are done.
    finished: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum ConstantKey {
    Literal(dashu_int::IBig, dashu_int::UBig),
    Setting(String),
}

impl Builder {
    pub fn push(&mut self, op: Op) -> Id {
        self.nodes.push(Node { op, draw: self.draws, skips: 0, guard: self.guard, origin: self.origin.clone() });
        self.draws += op.roundings();
        self.nodes.len() - 1
    }

    /// The nodes so far, in all blocks.
    pub fn size(&self) -> usize {
        self.finished + self.nodes.len()
    }

    pub fn literal(&mut self, value: &Real) -> Id {
        self.constant(ConstantKey::Literal(value.numerator().clone(), value.denominator().clone()), value)
    }

    pub fn whole(&mut self, value: i64) -> Id {
        self.literal(&Real::from(value))
    }

    pub fn double(&mut self, value: f64) -> Id {
        self.literal(&Real::from_f64(value))
    }

    /// A constant that shares its place with no other, so that the program is the same for any value.
    pub fn setting(&mut self, name: &str, value: &Real) -> Id {
        self.constant(ConstantKey::Setting(name.into()), value)
    }

    fn constant(&mut self, key: ConstantKey, value: &Real) -> Id {
        let index = *self.known.entry(key).or_insert_with(|| {
            self.constants.push(value.clone());
            self.constants.len() - 1
        });
        self.push(Op::Constant(index))
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.push(Op::Add(a, b))
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.push(Op::Sub(a, b))
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.push(Op::Mul(a, b))
    }

    pub fn negative(&mut self, a: Id) -> Id {
        let zero = self.whole(0);
        self.sub(zero, a)
    }

    pub fn less(&mut self, a: Id, b: Id) -> Id {
        self.push(Op::Compare(Relation::Less, a, b))
    }

    pub fn select(&mut self, test: Id, first: Id, second: Id) -> Id {
        if first == second { first } else { self.push(Op::Select { test, first, second }) }
    }

    /// Takes the next operations only where `test` holds too.
    pub fn narrow_guard(&mut self, test: Id) {
        self.guard = Some(self.guarded(test));
    }

    fn guarded(&mut self, test: Id) -> Id {
        self.guard.map_or(test, |guard| self.push(Op::And(guard, test)))
    }

    /// Ends the orbit where `test` holds, unless this branch is not taken.
    pub fn fail_if(&mut self, test: Id) {
        let test = self.guarded(test);
        self.failed = Some(self.failed.map_or(test, |failed| self.push(Op::Or(failed, test))));
    }

    /// Ends the block. The orbit ends on a failure, and where the test holds if it `counts`.
    pub fn finish(&mut self, stores: Vec<(usize, Id)>, test: Id, counts: bool) -> Block {
        (self.guard, self.origin) = (None, None);
        if counts {
            self.fail_if(test);
        }
        let ends = self.failed.take().unwrap_or_else(|| self.push(Op::Truth(false)));
        (self.finished, self.draws) = (self.size(), 0);
        Block { nodes: std::mem::take(&mut self.nodes), stores, ends, test }
    }
}
