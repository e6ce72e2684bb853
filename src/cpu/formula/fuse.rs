//! Finds runs of real operations that one instruction can take. It rounds each of them just the same,
//! but keeps their results in the processor's registers: loads and stores are an interpreter's cost.

use std::collections::HashMap;

use super::code::{Form, Instruction};
use super::join::{joined, other};
use crate::formula::{Block, Id, Op, Relation};

/// Which fused instructions a format's vectors have.
#[derive(Clone, Copy, Default)]
pub struct Fusing {
    pub products: bool,
    /// Quotients, choices, and all that [`joined`] makes.
    pub native: bool,
}

/// The block's instructions in order, on nodes where the code will have registers.
pub fn instructions(
    block: &Block,
    fusing: Fusing,
    draws: impl Fn(Op) -> bool,
    is_zero: impl Fn(usize) -> bool,
) -> Vec<Instruction> {
    let plain = |id: Id| {
        let op = block.op(id);
        Instruction::Plain { op, draw: draws(op).then_some([block.nodes[id].draw, block.nodes[id].skips]), to: id }
    };
    let finder = Finder::new(block);
    let mut is_made = vec![false; block.nodes.len()];
    let mut all = Vec::new();
    for id in 0..block.nodes.len() {
        if !is_made[id] && !matches!(block.op(id), Op::Load(_) | Op::Point(_) | Op::Constant(_) | Op::Step) {
            let native = || finder.quotient_with_re(id, &is_made).or(finder.choice(id)).filter(|_| fusing.native);
            let fused = fusing.products.then(|| finder.at(id, &is_made).or_else(native)).flatten();
            let instruction = fused.unwrap_or_else(|| plain(id));
            instruction.results().into_iter().for_each(|result| is_made[result] = true);
            all.push(instruction);
        }
    }
    let all = without_unread(block, all);
    if fusing.native { without_unread(block, joined(block, all, is_zero)) } else { all }
}

/// What a fused instruction works out for itself may be read by nothing else.
fn without_unread(block: &Block, mut all: Vec<Instruction>) -> Vec<Instruction> {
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

    /// The node of an operation that commutes.
    fn find(&self, op: fn(Id, Id) -> Op, a: Id, b: Id) -> Option<Id> {
        self.places.get(&op(a.min(b), a.max(b))).copied()
    }

    /// x and y, if the node is x² + y².
    fn parts_of_norm(&self, id: Id) -> Option<[Id; 2]> {
        let Op::Add(a, b) = self.block.op(id) else { return None };
        let [[x, u], [y, v]] = [self.factors(a)?, self.factors(b)?];
        ([x, y] == [u, v]).then_some([x, y])
    }

    /// The bailout test of x + iy, if nothing else reads its norm.
    fn test_of(&self, [x, y]: [Id; 2]) -> Option<Id> {
        let norm = self.find(Op::Add, self.find(Op::Mul, x, x)?, self.find(Op::Mul, y, y)?)?;
        self.places.get(&Op::Escaped(norm)).copied().filter(|_| self.readers[norm].len() == 1)
    }

    /// (x·u + y·v) / (u² + v²), if (y·u − x·v) / (u² + v²) is still to come.
    fn quotient_with_re(&self, re: Id, is_made: &[bool]) -> Option<Instruction> {
        let Op::Div(sum, norm) = self.block.op(re) else { return None };
        let (Op::Add(a, b), [p, q]) = (self.block.op(sum), self.parts_of_norm(norm)?) else { return None };
        let beside = |term: Id, factor: Id| other(self.factors(term)?, factor);
        [[a, b, p, q], [b, a, p, q], [a, b, q, p], [b, a, q, p]].into_iter().find_map(|[first, second, u, v]| {
            let (x, y) = (beside(first, u)?, beside(second, v)?);
            let difference = self.places.get(&Op::Sub(self.find(Op::Mul, y, u)?, self.find(Op::Mul, x, v)?))?;
            let im = *self.places.get(&Op::Div(*difference, norm)).filter(|&&im| !is_made[im])?;
            Some(Instruction::Quotient { dividend: [x, y], divisor: [u, v], to: [re, im], by_zero: None })
        })
    }

    /// Comparing again is quicker than a way through a mask's bits.
    fn choice(&self, to: Id) -> Option<Instruction> {
        let Op::Select { test, first, second } = self.block.op(to) else { return None };
        let Op::Compare(Relation::Less, a, b) = self.block.op(test) else { return None };
        Some(Instruction::Choice { compared: [a, b], choices: [first, second], to })
    }

    /// x·u − y·v, if x·v + y·u is there too.
    fn product_with_re(&self, re: Id) -> Option<Product> {
        let Op::Sub(first, second) = self.block.op(re) else { return None };
        let ([x, u], [p, q]) = (self.factors(first)?, self.factors(second)?);
        [[p, q], [q, p]].into_iter().find_map(|[y, v]| {
            let im = self.find(Op::Add, self.find(Op::Mul, x, v)?, self.find(Op::Mul, y, u)?)?;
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
            is_ready.then_some(Instruction::Complex {
                form: Form::Product { factors, addend: Some([p, q]) },
                to: [re, im],
                escaped: self.test_of([re, im]),
            })
        };
        let alone = || {
            let Product { factors, parts } =
                *self.products.get(&id).filter(|product| !product.parts.iter().any(|&part| is_made[part]))?;
            Some(Instruction::Complex { form: Form::Product { factors, addend: None }, to: parts, escaped: None })
        };
        let is_read_once = |id: Id| self.readers[id].len() == 1;
        let dot = |a: Id, b: Id, subtracts| {
            Some(Instruction::Dot { terms: [self.factors(a)?, self.factors(b)?], subtracts, to: id })
        };
        let scaled = |a: Id, addend: Id, subtracts| {
            Some(Instruction::MulAdd {
                factors: self.factors(a).filter(|_| is_read_once(a))?,
                addend,
                subtracts,
                to: id,
            })
        };
        match self.block.op(id) {
            Op::Add(a, b) => ([a, b].iter().find_map(with_addend))
                .or_else(alone)
                .or_else(|| dot(a, b, false))
                .or_else(|| scaled(a, b, false))
                .or_else(|| scaled(b, a, false)),
            Op::Sub(a, b) => alone().or_else(|| dot(a, b, true)).or_else(|| scaled(b, a, true)),
            Op::Escaped(norm) if is_read_once(norm) => {
                Some(Instruction::NormEscaped { z: self.parts_of_norm(norm)?, to: id })
            }
            _ => None,
        }
    }
}
