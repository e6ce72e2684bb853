//! Finds runs of real operations that one instruction can take. It rounds each of them just the same,
//! but keeps their results in the processor's registers: loads and stores are an interpreter's cost.

use std::collections::HashMap;

use super::code::Instruction;
use crate::formula::{Block, Id, Op};

/// The block's instructions in order, on nodes where the code will have registers.
pub fn instructions(block: &Block, fuses: bool, draws: impl Fn(Op) -> bool) -> Vec<Instruction> {
    let plain = |id: Id| {
        let op = block.op(id);
        Instruction::Plain { op, draw: draws(op).then_some(block.nodes[id].draw), to: id }
    };
    let finder = Finder::new(block);
    let mut is_made = vec![false; block.nodes.len()];
    let mut all = Vec::new();
    for id in 0..block.nodes.len() {
        if !is_made[id] && !matches!(block.op(id), Op::Load(_) | Op::Point(_) | Op::Constant(_) | Op::Step) {
            let fused = fuses.then(|| finder.at(id, &is_made)).flatten();
            let instruction = fused.unwrap_or_else(|| plain(id));
            instruction.results().into_iter().for_each(|result| is_made[result] = true);
            all.push(instruction);
        }
    }

    // What a fused instruction works out for itself may now be read by nothing.
    let mut is_read = vec![false; block.nodes.len()];
    block.stores.iter().map(|store| store.1).chain([block.ends]).for_each(|id| is_read[id] = true);
    all.reverse();
    all.retain(|instruction| {
        let is_needed = instruction.results().into_iter().any(|result| is_read[result]);
        instruction.operands().into_iter().for_each(|operand| is_read[operand] |= is_needed);
        is_needed
    });
    all.reverse();
    all
}

struct Finder<'a> {
    block: &'a Block,
    places: HashMap<Op, Id>,
    /// The nodes that read each; `None` stands for a store.
    readers: Vec<Vec<Option<Id>>>,
    /// The complex product that each node is a part of.
    products: HashMap<Id, Product>,
}

#[derive(Clone, Copy)]
struct Product {
    factors: [[Id; 2]; 2],
    parts: [Id; 2],
}

impl<'a> Finder<'a> {
    fn new(block: &'a Block) -> Self {
        let mut readers = vec![Vec::new(); block.nodes.len()];
        block
            .ops()
            .enumerate()
            .for_each(|(id, op)| op.operands().into_iter().for_each(|operand| readers[operand].push(Some(id))));
        block.stores.iter().for_each(|&(_, value)| readers[value].push(None));
        let mut finder = Self { block, places: block.ops().zip(0..).collect(), readers, products: HashMap::new() };
        let products: Vec<Product> = (0..block.nodes.len()).filter_map(|id| finder.product_with_re(id)).collect();
        finder.products = products.into_iter().flat_map(|product| product.parts.map(|part| (part, product))).collect();
        finder
    }

    fn factors(&self, id: Id) -> Option<[Id; 2]> {
        if let Op::Mul(a, b) = self.block.op(id) { Some([a, b]) } else { None }
    }

    /// x·u − y·v, if x·v + y·u is there too.
    fn product_with_re(&self, re: Id) -> Option<Product> {
        let Op::Sub(first, second) = self.block.op(re) else { return None };
        let ([x, u], [p, q]) = (self.factors(first)?, self.factors(second)?);
        let find = |op: fn(Id, Id) -> Op, a: Id, b: Id| self.places.get(&op(a.min(b), a.max(b))).copied();
        [[p, q], [q, p]].into_iter().find_map(|[y, v]| {
            let im = find(Op::Add, find(Op::Mul, x, v)?, find(Op::Mul, y, u)?)?;
            Some(Product { factors: [[x, y], [u, v]], parts: [re, im] })
        })
    }

    /// The sum that alone reads `term`, and its other term.
    fn sole_sum(&self, term: Id) -> Option<(Id, Id)> {
        let [Some(sum)] = self.readers[term][..] else { return None };
        let Op::Add(a, b) = self.block.op(sum) else { return None };
        Some((sum, if a == term { b } else { a }))
    }

    fn at(&self, id: Id, is_made: &[bool]) -> Option<Instruction> {
        // A product goes where its first result stands. That with an addend makes the plain one needless.
        let with_addend = |term: &Id| {
            let Product { factors, parts } = *self.products.get(term)?;
            let [(re, p), (im, q)] = [self.sole_sum(parts[0])?, self.sole_sum(parts[1])?];
            let is_ready = id == re.min(im) && p.max(q) < id && !is_made[re.max(im)] && re != im;
            is_ready.then_some(Instruction::Product { factors, addend: Some([p, q]), to: [re, im] })
        };
        let alone = || {
            let Product { factors, parts } =
                *self.products.get(&id).filter(|product| !product.parts.iter().any(|&part| is_made[part]))?;
            Some(Instruction::Product { factors, addend: None, to: parts })
        };
        let is_read_once = |id: Id| self.readers[id].len() == 1;
        let dot = |a: Id, b: Id, subtracts| {
            Some(Instruction::Dot { terms: [self.factors(a)?, self.factors(b)?], subtracts, to: id })
        };
        let scaled = |a: Id, addend: Id| {
            Some(Instruction::MulAdd { factors: self.factors(a).filter(|_| is_read_once(a))?, addend, to: id })
        };
        match self.block.op(id) {
            Op::Add(a, b) => ([a, b].iter().find_map(with_addend))
                .or_else(alone)
                .or_else(|| dot(a, b, false))
                .or_else(|| scaled(a, b))
                .or_else(|| scaled(b, a)),
            Op::Sub(a, b) => alone().or_else(|| dot(a, b, true)),
            Op::Escaped(norm) => {
                let Op::Add(a, b) = self.block.op(norm) else { return None };
                let [[x, u], [y, v]] = [self.factors(a)?, self.factors(b)?];
                ([x, y] == [u, v] && is_read_once(norm)).then_some(Instruction::NormEscaped { z: [x, y], to: id })
            }
            _ => None,
        }
    }
}
