//! A block as instructions on registers, each of which is used again as soon as it is free.

use crate::formula::{Block, Op};

/// A row of values, a mask, or a call's two rows of doubles: the instruction knows which.
pub type Register = usize;
/// The rows of a complex number.
pub type Pair = [Register; 2];

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// The operation's operands are registers. If it takes random numbers, `draw` has its node's draw and skips.
    Plain {
        op: Op,
        draw: Option<[u32; 2]>,
        to: Register,
    },
    Complex {
        form: Form,
        to: Pair,
        /// Where the bailout test of the result goes. Only a form with an addend takes it.
        escaped: Option<Register>,
    },
    Quotient {
        dividend: Pair,
        divisor: Pair,
        to: Pair,
        /// Where to note that the divisor's norm is zero.
        by_zero: Option<Register>,
    },
    /// `a·b ± c·d`
    Dot {
        terms: [[Register; 2]; 2],
        subtracts: bool,
        to: Register,
    },
    /// `addend ± a·b`, rounded twice.
    MulAdd {
        factors: [Register; 2],
        addend: Register,
        subtracts: bool,
        to: Register,
    },
    NormEscaped {
        z: Pair,
        to: Register,
    },
    /// The first of `choices` where the first of `compared` is less than the second, else the other.
    Choice {
        compared: [Register; 2],
        choices: [Register; 2],
        to: Register,
    },
    Copy {
        from: Register,
        to: Register,
    },
}

/// How a complex result is made.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Product {
        factors: [Pair; 2],
        addend: Option<Pair>,
    },
    /// z·z², in that order or the other: both round alike.
    Cube {
        z: Pair,
        addend: Option<Pair>,
    },
    Sum([Pair; 2]),
    /// `addend ± scale·z`, with a real scale.
    Scaled {
        scale: Register,
        z: Pair,
        addend: Pair,
        subtracts: bool,
    },
}

impl Form {
    pub fn has_addend(self) -> bool {
        !matches!(self, Self::Product { addend: None, .. } | Self::Cube { addend: None, .. })
    }

    fn map(self, mut read: impl FnMut(Register) -> Register) -> Self {
        let mut pair = |pair: Pair| pair.map(&mut read);
        match self {
            Self::Product { factors, addend } => {
                Self::Product { factors: factors.map(&mut pair), addend: addend.map(pair) }
            }
            Self::Cube { z, addend } => Self::Cube { z: pair(z), addend: addend.map(pair) },
            Self::Sum(terms) => Self::Sum(terms.map(pair)),
            Self::Scaled { scale, z, addend, subtracts } => {
                Self::Scaled { z: pair(z), addend: pair(addend), scale: read(scale), subtracts }
            }
        }
    }
}

#[derive(Debug)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// Exchanging these rows brings each new value to its slot, with no copy.
    pub swaps: Vec<[Register; 2]>,
    /// The mask of the orbits that end.
    pub ends: Register,
    pub reads_step: bool,
    /// How many rows, masks and calls it needs.
    pub needs: [usize; 3],
}

/// The rows that stand for something in every block: the slots, the point's four parts, `n`, then the constants.
#[derive(Clone, Copy)]
pub struct Layout {
    pub slots: usize,
    pub constants: usize,
}

impl Layout {
    pub fn point(self, part: usize) -> Register {
        self.slots + part
    }

    pub fn step(self) -> Register {
        self.slots + 4
    }

    pub fn constant(self, index: usize) -> Register {
        self.slots + 5 + index
    }
}

impl Instruction {
    /// With other operands, and other places for its results.
    fn map(self, mut read: impl FnMut(Register) -> Register, mut write: impl FnMut(Register) -> Register) -> Self {
        match self {
            Self::Plain { op, draw, to } => Self::Plain { op: op.map(read), draw, to: write(to) },
            Self::Complex { form, to, escaped } => {
                Self::Complex { form: form.map(read), to: to.map(&mut write), escaped: escaped.map(write) }
            }
            Self::Quotient { dividend, divisor, to, by_zero } => Self::Quotient {
                dividend: dividend.map(&mut read),
                divisor: divisor.map(read),
                to: to.map(&mut write),
                by_zero: by_zero.map(write),
            },
            Self::Dot { terms, subtracts, to } => {
                Self::Dot { terms: terms.map(|term| term.map(&mut read)), subtracts, to: write(to) }
            }
            Self::MulAdd { factors, addend, subtracts, to } => {
                Self::MulAdd { factors: factors.map(&mut read), addend: read(addend), subtracts, to: write(to) }
            }
            Self::NormEscaped { z, to } => Self::NormEscaped { z: z.map(read), to: write(to) },
            Self::Choice { compared, choices, to } => {
                Self::Choice { compared: compared.map(&mut read), choices: choices.map(read), to: write(to) }
            }
            Self::Copy { from, to } => Self::Copy { from: read(from), to: write(to) },
        }
    }

    fn registers(self) -> [Vec<Register>; 2] {
        let (mut operands, mut results) = (Vec::new(), Vec::new());
        let note = |list: &mut Vec<Register>, register| *list.push_mut(register);
        self.map(|register| note(&mut operands, register), |register| note(&mut results, register));
        [operands, results]
    }

    pub fn operands(self) -> Vec<Register> {
        let [operands, _] = self.registers();
        operands
    }

    pub fn results(self) -> Vec<Register> {
        let [_, results] = self.registers();
        results
    }
}

const ROWS: usize = 0;

/// The registers of each of the three kinds.
struct Pool {
    free: [Vec<Register>; 3],
    used: [usize; 3],
}

impl Pool {
    fn take(&mut self, kind: usize) -> Register {
        self.free[kind].pop().unwrap_or_else(|| {
            self.used[kind] += 1;
            self.used[kind] - 1
        })
    }
}

impl Code {
    /// `instructions` are those of `block`, on its nodes.
    pub fn new(block: &Block, instructions: &[Instruction], layout: Layout) -> Self {
        let kind = |id| if matches!(block.op(id), Op::Call(..)) { 2 } else { usize::from(block.op(id).is_test()) };
        let home = |op| match op {
            Op::Load(slot) => slot,
            Op::Point(part) => layout.point(part),
            Op::Constant(index) => layout.constant(index),
            _ => layout.step(),
        };
        let mut registers: Vec<Register> = block.ops().map(home).collect();
        // A slot that gets a new value gives up its row once the old one has been read.
        let is_movable = |id| match block.op(id) {
            Op::Load(slot) => block.stored(slot).is_some(),
            op => !matches!(op, Op::Point(_) | Op::Constant(_) | Op::Step),
        };
        let mut last_read = vec![0; block.nodes.len()];
        for (place, instruction) in instructions.iter().enumerate() {
            instruction.registers().into_iter().flatten().for_each(|id| last_read[id] = place);
        }
        block.stores.iter().map(|store| store.1).chain([block.ends]).for_each(|id| last_read[id] = usize::MAX);

        let mut pool = Pool { free: Default::default(), used: [layout.constant(layout.constants), 0, 0] };
        let mut code = Vec::new();
        for (place, instruction) in instructions.iter().enumerate() {
            let release = |pool: &mut Pool, registers: &[Register], mut ids: Vec<usize>| {
                ids.sort_unstable();
                ids.dedup();
                for id in ids.into_iter().filter(|&id| last_read[id] == place && is_movable(id)) {
                    pool.free[kind(id)].push(registers[id]);
                }
            };
            release(&mut pool, &registers, instruction.operands());
            instruction.results().into_iter().for_each(|id| registers[id] = pool.take(kind(id)));
            release(&mut pool, &registers, instruction.results());
            code.push(instruction.map(|id| registers[id], |id| registers[id]));
        }

        let mut sources: Vec<Register> = Vec::new();
        for &(_, value) in &block.stores {
            let from = registers[value];
            let to = if is_movable(value) && !sources.contains(&from) { from } else { pool.take(ROWS) };
            code.extend((to != from).then_some(Instruction::Copy { from, to }));
            sources.push(to);
        }
        let mut swaps = Vec::new();
        for (done, &(slot, _)) in block.stores.iter().enumerate() {
            let source = sources[done];
            swaps.extend((source != slot).then_some([slot, source]));
            sources.iter_mut().filter(|later| **later == slot).for_each(|later| *later = source);
        }
        let reads_step = block.ops().any(|op| op == Op::Step);
        Self { instructions: code, swaps, ends: registers[block.ends], reads_step, needs: pool.used }
    }
}
