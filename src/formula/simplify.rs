//! Leaves out what cannot change an output: repeated operations, unread values and unread slots.
//! Nothing is reassociated or folded, so every bit stays.

use std::collections::HashMap;

use super::program::{Block, Id, Node, Op, Program, Relation};
use crate::number::System;

impl Program {
    /// The same counts and outputs in `system`, from fewer operations and slots.
    pub fn simplified(&self, system: System) -> Self {
        self.simplified_keeping(system).0
    }

    /// Also gives the slots that are kept, in their order.
    pub(super) fn simplified_keeping(&self, system: System) -> (Self, Vec<usize>) {
        let changing = self.changing();
        let constant_in = |slot: usize| {
            let op = self.start.op(self.start.stored(slot).filter(|_| !changing.contains(&slot))?);
            matches!(op, Op::Constant(_)).then_some(op)
        };
        let constants: Vec<Option<Op>> = (0..self.slots).map(constant_in).collect();
        let settled = |op| if let Op::Load(slot) = op { constants[slot].unwrap_or(op) } else { op };
        let blocks: Vec<Block> =
            self.blocks().map(|block| block.shared(settled, |op| self.draws(op, system))).collect();

        let mut is_read = vec![false; self.slots];
        self.outputs.iter().for_each(|&slot| is_read[slot] = true);
        let mut needed: Vec<Vec<bool>> = blocks.iter().map(|block| vec![false; block.nodes.len()]).collect();
        let mut unseen: Vec<(usize, Id)> = blocks.iter().map(|block| block.ends).enumerate().collect();
        let stores_to =
            |slot| blocks.iter().enumerate().filter_map(move |(number, block)| Some((number, block.stored(slot)?)));
        unseen.extend(self.outputs.iter().flat_map(|&slot| stores_to(slot)));
        while let Some((number, id)) = unseen.pop() {
            if !std::mem::replace(&mut needed[number][id], true) {
                match blocks[number].op(id) {
                    Op::Load(slot) if !std::mem::replace(&mut is_read[slot], true) => unseen.extend(stores_to(slot)),
                    op => unseen.extend(op.operands().into_iter().map(|operand| (number, operand))),
                }
            }
        }

        let places = places(&is_read);
        let mut blocks = blocks.iter().zip(&needed).map(|(block, needed)| block.pruned(needed, &places));
        let program = Self {
            start: blocks.next().expect("there is a start"),
            turns: blocks.collect(),
            slots: places.iter().flatten().count(),
            outputs: self.outputs.iter().filter_map(|&slot| places[slot]).collect(),
            constants: self.constants.clone(),
            casts: self.casts.clone(),
            casts_to_parameter: self.casts_to_parameter,
            variables: Vec::new(),
            texts: Vec::new(),
        };
        (program, (0..self.slots).filter(|&slot| is_read[slot]).collect())
    }

    /// Whether two simplified programs take the very same operations.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let same_op = |(a, b): (Op, Op)| match (a, b) {
            (Op::Constant(a), Op::Constant(b)) => self.constants[a] == other.constants[b],
            (Op::Cast(..), _) => false,
            _ => a == b,
        };
        let outline = |block: &Block| (block.nodes.len(), block.stores.clone(), block.ends);
        self.blocks().map(outline).eq(other.blocks().map(outline)) && self.ops().zip(other.ops()).all(same_op)
    }
}

/// Where each item stands once only the kept ones are left.
fn places(is_kept: &[bool]) -> Vec<Option<usize>> {
    let mut next = 0..;
    is_kept.iter().map(|&is_kept| is_kept.then(|| next.next()).flatten()).collect()
}

impl Block {
    /// With each operation once. Two that draw random numbers are never the same.
    fn shared(&self, settled: impl Fn(Op) -> Op, draws: impl Fn(Op) -> bool) -> Self {
        let (mut nodes, mut ids, mut known) = (Vec::<Node>::new(), Vec::<Id>::new(), HashMap::new());
        for node in &self.nodes {
            let op = settled(node.op).map(|id| ids[id]);
            let (draw, skips) = if draws(op) { (node.draw, node.skips) } else { (0, 0) };
            let is_false = |id: Id| nodes[id].op == Op::Truth(false);
            let op = match op {
                Op::And(a, b) if is_false(a) || is_false(b) => Op::Truth(false),
                Op::Or(a, b) if is_false(a) || is_false(b) || a == b => nodes[if is_false(a) { b } else { a }].op,
                Op::Add(a, b) if !draws(op) => Op::Add(a.min(b), a.max(b)),
                Op::Mul(a, b) if !draws(op) => Op::Mul(a.min(b), a.max(b)),
                Op::Compare(Relation::Equal, a, b) => Op::Compare(Relation::Equal, a.min(b), a.max(b)),
                _ => op,
            };
            let id = *known.entry((op, draw, skips)).or_insert(nodes.len());
            nodes.extend((id == nodes.len()).then_some(Node { op, draw, skips, guard: None, origin: None }));
            ids.push(id);
        }
        let stores = self.stores.iter().map(|&(slot, value)| (slot, ids[value]));
        let stores = stores.filter(|&(slot, value)| nodes[value].op != Op::Load(slot)).collect();
        Self { nodes, stores, ends: ids[self.ends], test: ids[self.ends] }
    }

    fn pruned(&self, needed: &[bool], slots: &[Option<usize>]) -> Self {
        let ids = places(needed);
        let moved = |id: Id| ids[id].expect("what is needed has its operands");
        let node = |node: &Node| match node.op {
            Op::Load(slot) => {
                Node { op: Op::Load(slots[slot].expect("a slot that is loaded is kept")), ..node.clone() }
            }
            op => Node { op: op.map(moved), ..node.clone() },
        };
        Self {
            nodes: self.nodes.iter().zip(needed).filter(|(_, needed)| **needed).map(|(kept, _)| node(kept)).collect(),
            stores: self.stores.iter().filter_map(|&(slot, value)| Some((slots[slot]?, moved(value)))).collect(),
            ends: moved(self.ends),
            test: moved(self.ends),
        }
    }
}
