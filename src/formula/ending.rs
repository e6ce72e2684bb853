//! What is made of an orbit's last state: the fraction that makes its count continuous, and the root
//! that it came to. It is a program too, derived from the formula's, and runs in `f32`.
//!
//! An orbit that grows like a power is taken a few steps further, to where its potential shows. For
//! any other, the two sides of the test are interpolated between the last two steps.

use super::builder::Builder;
use super::program::{Block, Id, Op, Program, Relation};
use super::value::Value;
use crate::number::{Format, Function, Real, Signature, System};

/// Below this degree, a few steps do not take an orbit far enough.
const LEAST_DEGREE: f64 = 1.4;
const EXTRA_STEPS: usize = 5;
/// A longer step is not worth copying so often.
const MAX_COPIED_NODES: usize = 400;
/// The most `and`, `or` and `not` that are looked through for comparisons.
const MAX_TEST_DEPTH: usize = 4;

#[derive(Clone, Debug)]
pub struct Ending {
    /// One turn, whose first slots begin as the outputs of the formula's program. Its own outputs are
    /// the fraction, then the root's re and im if there is one.
    pub program: Program,
    /// Whether all orbits that end have come to rest at one of a few points.
    pub has_basins: bool,
}

/// A test, with each `not` taken down to the comparisons.
enum Test {
    /// It holds where the first is below the second.
    Below([Side; 2]),
    Any(Box<[Test; 2]>),
    All(Box<[Test; 2]>),
    /// Nothing can be interpolated.
    Sudden,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Node(Id),
    Bailout,
}

impl Test {
    fn of(block: &Block, id: Id, holds: bool, depth: usize) -> Self {
        let both = |a, b| Box::new([a, b].map(|id| Self::of(block, id, holds, depth + 1)));
        let below = |a, b| Self::Below(if holds { [a, b] } else { [b, a] });
        match block.op(id) {
            Op::Compare(Relation::Less | Relation::AtMost, a, b) => below(Side::Node(a), Side::Node(b)),
            Op::Escaped(norm) => below(Side::Bailout, Side::Node(norm)),
            _ if depth == MAX_TEST_DEPTH => Self::Sudden,
            Op::Not(test) => Self::of(block, test, !holds, depth + 1),
            Op::Or(a, b) if holds => Self::Any(both(a, b)),
            Op::And(a, b) if !holds => Self::Any(both(a, b)),
            Op::Or(a, b) | Op::And(a, b) => Self::All(both(a, b)),
            _ => Self::Sudden,
        }
    }

    fn comparisons(&self) -> Vec<[Side; 2]> {
        match self {
            Self::Below(sides) => vec![*sides],
            Self::Any(tests) | Self::All(tests) => tests.iter().flat_map(Self::comparisons).collect(),
            Self::Sudden => Vec::new(),
        }
    }
}

/// Where an ending finds one side of a comparison.
#[derive(Clone, Copy)]
enum Gauge {
    Constant(usize),
    Bailout,
    /// The slot with its last value. The next has the one before.
    Slots(usize),
}

impl Ending {
    /// Inputs are clamped to this size, whose square is finite, and NaN becomes it too.
    pub const LARGEST: f32 = 1e18;

    /// Gives `program` the slots and the outputs that its ending needs.
    pub fn derive(program: &mut Program, bailout: &Real) -> Self {
        let turn = &program.turns[0];
        let (test, degrees) = (Test::of(turn, turn.test, true, 0), program.degrees(turn));
        let varies = depends_on(turn, |op| matches!(op, Op::Load(_) | Op::Step));
        let is_fixed = |side| !matches!(side, Side::Node(id) if varies[id]);
        let is_relative = |side| {
            let is_share = |share: Id, size| !varies[share] && is_size(turn, size);
            matches!(side, Side::Node(id) if matches!(turn.op(id), Op::Mul(a, b) if is_share(a, b) || is_share(b, a)))
        };
        let is_size = |side| matches!(side, Side::Node(id) if is_size(turn, id));
        let comparisons = test.comparisons();
        let converges =
            comparisons.iter().any(|&[lesser, greater]| is_size(lesser) && (is_fixed(greater) || is_relative(greater)));
        let diverges = comparisons.iter().any(|&[lesser, greater]| is_fixed(lesser) && is_size(greater));
        let has_basins = converges && !diverges && !steps_depend_on_the_point(program);

        let degree = [0, 1].into_iter().filter_map(|slot| turn.stored(slot)).map(|id| degrees[id]).fold(0.0, f64::max);
        let is_power = matches!(test, Test::Below(_)) && diverges && degree.is_finite() && degree >= LEAST_DEGREE;
        let is_plain =
            program.turns.len() == 1 && turn.nodes.len() <= MAX_COPIED_NODES && !turn.ops().any(|op| op == Op::Step);
        let gauges = (!(is_power && is_plain)).then(|| add_gauges(program));

        let mut builder = Builder::default();
        let slots: Vec<Id> = (0..program.slots).map(|slot| builder.push(Op::Load(slot))).collect();
        let mut writer = Writer { builder, program, slots, bailout };
        let fraction = match gauges {
            Some(gauges) => writer.interpolated(&test, &mut gauges.into_iter()),
            None => writer.continued(degree),
        };
        let results = [fraction].into_iter().chain(writer.slots[..2].iter().copied().filter(|_| converges)).collect();
        let (ending, read) = writer.finish(results);
        program.outputs = read;
        Self { program: ending, has_basins }
    }

    pub fn has_root(&self) -> bool {
        self.program.outputs.len() > 1
    }

    #[inline(always)]
    pub fn tame(value: f32) -> f32 {
        let below = if value < Self::LARGEST { value } else { Self::LARGEST };
        if below > -Self::LARGEST { below } else { -Self::LARGEST }
    }
}

/// Whether the node is a length or the square of one.
fn is_size(block: &Block, id: Id) -> bool {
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

/// For each node, whether it is a source or reads one, at any remove.
fn depends_on(block: &Block, is_source: impl Fn(Op) -> bool) -> Vec<bool> {
    let mut depends = Vec::new();
    for op in block.ops() {
        depends.push(is_source(op) || op.operands().into_iter().any(|id| depends[id]));
    }
    depends
}

/// Whether a step reads a value that differs between pixels and stays as the start left it.
fn steps_depend_on_the_point(program: &Program) -> bool {
    let simple = program.simplified(System::of(Format::F64));
    let (changing, varies) = (simple.changing(), depends_on(&simple.start, |op| matches!(op, Op::Point(_))));
    simple.start.stores.iter().any(|&(slot, value)| varies[value] && !changing.contains(&slot))
}

/// Makes every block keep the sides of its test's comparisons, and what they were a step before.
fn add_gauges(program: &mut Program) -> Vec<Gauge> {
    let sides: Vec<Vec<Side>> =
        program.blocks().map(|block| Test::of(block, block.test, true, 0).comparisons().into_flattened()).collect();
    let gauge = |place: usize| {
        let op = |(block, sides): (&Block, &Vec<Side>)| {
            if let Side::Node(id) = sides[place] { Some(block.op(id)) } else { None }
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
            let Side::Node(now) = sides[place] else { continue };
            let before = if number == 0 { now } else { block.push(Op::Load(slot)) };
            block.stores.extend([(slot, now), (slot + 1, before)]);
        }
        Gauge::Slots(slot)
    };
    (0..sides[0].len()).map(gauge).collect()
}

struct Writer<'a> {
    builder: Builder,
    program: &'a Program,
    /// The formula's slots, as its orbit left them.
    slots: Vec<Id>,
    bailout: &'a Real,
}

impl Writer<'_> {
    /// The steps that the orbit still needs to get far out, less the part of the last that it overshoots.
    fn continued(&mut self, degree: f64) -> Id {
        // The norm after the last step must still be finite.
        let far = libm::exp10((36.0 / degree).clamp(0.5, 8.0));
        let level = libm::log2(libm::log2(far));
        let [far, level, doubling] = [("far", far), ("level", level), ("doubling", libm::log2(degree))]
            .map(|(name, value)| self.builder.setting(name, &Real::from_f64(value)));
        let [zero, one] = [0, 1].map(|value| self.builder.whole(value));
        let (mut slots, mut taken, mut before) = (self.slots.clone(), zero, zero);
        let mut norm = self.builder.norm(Value::complex([slots[0], slots[1]]));
        for _ in 0..EXTRA_STEPS {
            let (is_near, stepped) = (self.builder.less(norm, far), self.step(&slots));
            let next = self.builder.add(taken, one);
            (taken, before) = (self.builder.select(is_near, next, taken), self.builder.select(is_near, norm, before));
            slots = stepped.into_iter().zip(slots).map(|(new, old)| self.builder.select(is_near, new, old)).collect();
            norm = self.builder.norm(Value::complex([slots[0], slots[1]]));
        }
        let [last, before] = [norm, before].map(|norm| {
            let tamed = self.clamp(norm, 2.0, 1e37);
            let log = self.builder.push(Op::Log2(tamed));
            self.builder.push(Op::Log2(log))
        });
        // Measured, the last step's gain also allows for a leading coefficient.
        let (measured, tenth) = (self.builder.sub(last, before), self.builder.double(0.1));
        let least = self.builder.mul(doubling, tenth);
        let (has_stepped, has_grown) = (self.builder.less(zero, taken), self.builder.less(least, measured));
        let is_measured = self.builder.push(Op::And(has_stepped, has_grown));
        let (gain, short) = (self.builder.select(is_measured, measured, doubling), self.builder.sub(level, last));
        let rest = self.builder.push(Op::Div(short, gain));
        let rest = self.clamp(rest, -8.0, 8.0);
        self.builder.add(taken, rest)
    }

    /// One more step of the formula, with nothing cast.
    fn step(&mut self, slots: &[Id]) -> Vec<Id> {
        let (turn, mut ids) = (&self.program.turns[0], Vec::new());
        for op in turn.ops() {
            ids.push(match op {
                Op::Load(slot) => slots[slot],
                Op::Cast(value, _) => ids[value],
                Op::Constant(index) => self.constant(index),
                _ => self.builder.push(op.map(|id| ids[id])),
            });
        }
        (0..slots.len()).map(|slot| turn.stored(slot).map_or(slots[slot], |value| ids[value])).collect()
    }

    fn interpolated(&mut self, test: &Test, gauges: &mut dyn Iterator<Item = Gauge>) -> Id {
        let crossing = self.crossing(test, gauges);
        self.clamp(crossing, 0.0, 1.0)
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
            Gauge::Constant(index) => [self.constant(index); 2],
            Gauge::Bailout => [self.builder.setting("bailout", &tamed(&(self.bailout * self.bailout))); 2],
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
        let size = self.clamp(size, 1e-18, 1e18);
        let (log, [zero, one]) = (self.builder.push(Op::Log2(size)), [0, 1].map(|value| self.builder.whole(value)));
        let distance = self.builder.push(Op::Abs(log));
        let raised = self.builder.add(distance, one);
        let flat = self.builder.push(Op::Log2(raised));
        let (is_small, negative) = (self.builder.less(log, zero), self.builder.negative(flat));
        self.builder.select(is_small, negative, flat)
    }

    /// NaN becomes `most`.
    fn clamp(&mut self, value: Id, least: f64, most: f64) -> Id {
        let [least, most] = [least, most].map(|bound| self.builder.double(bound));
        let is_below = self.builder.less(value, most);
        let capped = self.builder.select(is_below, value, most);
        let is_above = self.builder.less(least, capped);
        self.builder.select(is_above, capped, least)
    }

    fn constant(&mut self, index: usize) -> Id {
        self.builder.setting(&index.to_string(), &tamed(&self.program.constants[index]))
    }

    /// Also gives the formula's slots that the ending reads.
    fn finish(mut self, results: Vec<Id>) -> (Program, Vec<usize>) {
        let (given, never) = (self.slots.len(), self.builder.push(Op::Truth(false)));
        let outputs: Vec<usize> = (given..given + results.len()).collect();
        let turn = self.builder.finish(outputs.iter().copied().zip(results).collect(), never, false);
        let never = self.builder.push(Op::Truth(false));
        let whole = Program {
            start: self.builder.finish(Vec::new(), never, false),
            turns: vec![turn],
            slots: given + outputs.len(),
            outputs,
            constants: self.builder.constants,
            casts: Vec::new(),
            casts_to_parameter: false,
            variables: Vec::new(),
            texts: Vec::new(),
        };
        let (program, kept) = whole.simplified_keeping(System::of(Format::F32));
        (program, kept.into_iter().filter(|&slot| slot < given).collect())
    }
}

fn tamed(value: &Real) -> Real {
    Real::from_f64(Ending::tame(value.to_f64() as f32).into())
}
