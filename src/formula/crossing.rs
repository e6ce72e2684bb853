//! How far into its last step an orbit's test came to hold: the two sides of each comparison are
//! interpolated between the last two steps.

use super::builder::Builder;
use super::derived::Original;
use super::program::{Block, Id, Op, Program, Relation};
use crate::number::{Function, Real, Signature};

/// The most `and`, `or` and `not` that are looked through for comparisons.
const MAX_TEST_DEPTH: usize = 4;

/// A test, with each `not` taken down to the comparisons.
pub enum Test {
    /// It holds where the first is below the second.
    Below([Operand; 2]),
    Any(Box<[Test; 2]>),
    All(Box<[Test; 2]>),
    /// Nothing can be interpolated.
    Sudden,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Node(Id),
    Bailout,
}

impl Test {
    pub fn of(block: &Block) -> Self {
        Self::at(block, block.test, true, 0)
    }

    fn at(block: &Block, id: Id, holds: bool, depth: usize) -> Self {
        let both = |a, b| Box::new([a, b].map(|id| Self::at(block, id, holds, depth + 1)));
        let below = |a, b| Self::Below(if holds { [a, b] } else { [b, a] });
        match block.op(id) {
            Op::Compare(Relation::Less | Relation::AtMost, a, b) => below(Operand::Node(a), Operand::Node(b)),
            Op::Escaped(norm) => below(Operand::Bailout, Operand::Node(norm)),
            _ if depth == MAX_TEST_DEPTH => Self::Sudden,
            Op::Not(test) => Self::at(block, test, !holds, depth + 1),
            Op::Or(a, b) if holds => Self::Any(both(a, b)),
            Op::And(a, b) if !holds => Self::Any(both(a, b)),
            Op::Or(a, b) | Op::And(a, b) => Self::All(both(a, b)),
            _ => Self::Sudden,
        }
    }

    pub fn comparisons(&self) -> Vec<[Operand; 2]> {
        match self {
            Self::Below(sides) => vec![*sides],
            Self::Any(tests) | Self::All(tests) => tests.iter().flat_map(Self::comparisons).collect(),
            Self::Sudden => Vec::new(),
        }
    }
}

/// Where an ending finds one side of a comparison.
#[derive(Clone, Copy)]
pub enum Gauge {
    Constant(usize),
    Bailout,
    /// The slot with its last value. The next has the one before.
    Slots(usize),
}

/// Whether the node is a length or the square of one.
pub fn is_size(block: &Block, id: Id) -> bool {
    match block.op(id) {
        Op::Abs(_) => true,
        Op::Mul(a, b) => a == b,
        // Only so far down: a long sum would be a deep one.
        Op::Add(a, b) | Op::Select { first: a, second: b, .. } => {
            [a, b].into_iter().all(|id| !matches!(block.op(id), Op::Add(..) | Op::Select { .. }) && is_size(block, id))
        }
        Op::Part(call, _) => matches!(
            block.op(call),
            Op::Call(
                Signature { function: Function::Modulus, .. }
                    | Signature { function: Function::Sqrt, is_complex: false },
                _
            )
        ),
        _ => false,
    }
}

/// Makes every block keep the sides of its test's comparisons, and what they were a step before.
pub fn add_gauges(program: &mut Program) -> Vec<Gauge> {
    let sides: Vec<Vec<Operand>> =
        program.blocks().map(|block| Test::of(block).comparisons().into_flattened()).collect();
    let gauge = |place: usize| {
        let op = |(block, sides): (&Block, &Vec<Operand>)| {
            if let Operand::Node(id) = sides[place] { Some(block.op(id)) } else { None }
        };
        let ops: Vec<Option<Op>> = program.blocks().zip(&sides).map(op).collect();
        match ops[0] {
            None => return Gauge::Bailout,
            Some(Op::Constant(index)) if ops.iter().all(|&op| op == ops[0]) => return Gauge::Constant(index),
            Some(_) => program.slots += 2,
        }
        let slot = program.slots - 2;
        for (number, (block, sides)) in
            [&mut program.start].into_iter().chain(&mut program.turns).zip(&sides).enumerate()
        {
            let Operand::Node(now) = sides[place] else { continue };
            let before = if number == 0 { now } else { block.push(Op::Load(slot)) };
            block.stores.extend([(slot, now), (slot + 1, before)]);
        }
        Gauge::Slots(slot)
    };
    (0..sides[0].len()).map(gauge).collect()
}

/// Works the same sides out from the slots as they are and as they were, by a block that only has the `test`.
/// Gives them, and their gauges.
pub fn read_gauges(
    builder: &mut Builder,
    program: &Program,
    test: &Block,
    slots: [&[Id]; 2],
    step: Id,
) -> (Vec<Id>, Vec<Gauge>) {
    let one = builder.whole(1);
    let moments = [(slots[0], step), (slots[1], builder.sub(step, one))];
    let copies = moments
        .map(|(slots, step)| builder.copy(Original { name: "formula", program, block: test, slots, step, point: &[] }));
    let mut sides = Vec::new();
    let gauge = |side| match side {
        Operand::Bailout => Gauge::Bailout,
        Operand::Node(id) => {
            sides.extend(copies.each_ref().map(|copy| copy[id]));
            Gauge::Slots(sides.len() - 2)
        }
    };
    let gauges = Test::of(test).comparisons().into_flattened().into_iter().map(gauge).collect();
    (sides, gauges)
}

pub struct Crossing<'a> {
    pub builder: &'a mut Builder,
    pub program: &'a Program,
    /// The formula's slots, as its orbit left them.
    pub slots: &'a [Id],
    pub bailout: &'a Real,
}

impl Crossing<'_> {
    pub fn interpolated(&mut self, test: &Test, gauges: &mut dyn Iterator<Item = Gauge>) -> Id {
        let crossing = self.crossing(test, gauges);
        self.builder.clamp(crossing, 0.0, 1.0)
    }

    /// How far into the last step the test came to hold: at most 0 if it held before, and above 1 if it does not.
    fn crossing(&mut self, test: &Test, gauges: &mut dyn Iterator<Item = Gauge>) -> Id {
        let sides = match test {
            Test::Sudden => return self.builder.whole(1),
            Test::Any(tests) | Test::All(tests) => {
                let [a, b] = tests.each_ref().map(|test| self.crossing(test, gauges));
                let is_less = self.builder.less(a, b);
                return if let Test::Any(_) = test {
                    self.builder.select(is_less, a, b)
                } else {
                    self.builder.select(is_less, b, a)
                };
            }
            Test::Below(_) => [(); 2].map(|()| gauges.next().expect("each side has its gauge")),
        };
        let sides = sides.map(|gauge| match gauge {
            Gauge::Slots(slot) => [self.slots[slot], self.slots[slot + 1]],
            Gauge::Constant(index) => [self.builder.copied_constant("formula", self.program, index); 2],
            Gauge::Bailout => [self.builder.single("bailout", (self.bailout * self.bailout).to_f64()); 2],
        });
        // Sizes change by factors or by powers, so they are interpolated on a flattened scale.
        let zero = self.builder.whole(0);
        let negative = sides.as_flattened().iter().map(|&side| self.builder.less(side, zero)).collect::<Vec<_>>();
        let is_signed = negative.into_iter().reduce(|a, b| self.builder.push(Op::Or(a, b))).unwrap_or(zero);
        let [lesser, greater] = sides.map(|side| {
            side.map(|value| {
                let flat = self.flattened(value);
                self.builder.select(is_signed, value, flat)
            })
        });
        let [now, before] = [0, 1].map(|when| self.builder.sub(lesser[when], greater[when]));
        let closing = self.builder.sub(before, now);
        let (share, never) = (self.builder.push(Op::Div(before, closing)), self.builder.whole(2));
        let (is_closing, held) = (self.builder.less(zero, closing), self.builder.less(now, zero));
        let otherwise = self.builder.select(held, zero, never);
        self.builder.select(is_closing, share, otherwise)
    }

    /// Like the logarithm near 1, and like the logarithm of that towards zero and infinity.
    fn flattened(&mut self, size: Id) -> Id {
        let size = self.builder.clamp(size, 1e-18, 1e18);
        let (log, [zero, one]) = (self.builder.log2(size), [0, 1].map(|value| self.builder.whole(value)));
        let distance = self.builder.push(Op::Abs(log));
        let raised = self.builder.add(distance, one);
        let flat = self.builder.log2(raised);
        let (is_small, negative) = (self.builder.less(log, zero), self.builder.negative(flat));
        self.builder.select(is_small, negative, flat)
    }
}
