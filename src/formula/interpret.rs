//! The scalar interpreter: the definition of a program, which the vectors and the shaders must equal.

use std::cmp::Ordering;

use super::program::{Block, Id, Node, Op, Program, Relation};
use crate::number::{Definition, Outcome, Raw, Rng, System};

/// What a program needs besides a pixel: a number system, and its own constants in that.
#[derive(Clone, Debug)]
pub struct Environment {
    pub system: System,
    /// The largest norm that has not escaped.
    pub limit: Raw,
    pub constants: Vec<Raw>,
    /// Whether each constant is beyond the format's range.
    pub overflowed: Vec<bool>,
    pub casts: Vec<System>,
    /// Constants and `n` belong to no pixel, so they take the random numbers of one that is never drawn.
    pub shared_rng: Rng,
}

impl Environment {
    /// Sets the draws of one step far apart from those of the next. Mirrored in `shaders/number/rng.wgsl`.
    const DRAW_STRIDE: u32 = 0x632b_e5ab;

    /// The draw that has the random numbers of the step before.
    pub(super) const DRAW_BEFORE: u32 = 0xce68_12fd;

    pub fn new(program: &Program, system: System, limit: Raw, seed: u32) -> Self {
        let shared_rng = Rng::new(seed, i32::MIN.into(), i32::MIN.into());
        let convert = |(draw, value)| {
            let roll = Self::rng_for(shared_rng, Rng::CONVERSION, draw).roll();
            (system.convert(value, roll), system.overflows(value, roll))
        };
        let (constants, overflowed) = (0..).zip(&program.constants).map(convert).unzip();
        Self { system, limit, constants, overflowed, casts: program.casts.clone(), shared_rng }
    }

    /// What an operation takes for its step. Its random numbers then depend on no other operation.
    #[inline(always)]
    pub fn counter_for(step: u32, draw: u32) -> u32 {
        step.wrapping_add(draw.wrapping_mul(Self::DRAW_STRIDE))
    }

    #[inline(always)]
    pub fn rng_for(mut rng: Rng, step: u32, draw: u32) -> Rng {
        rng.begin_step(Self::counter_for(step, draw));
        rng
    }

    /// `n`
    pub fn step(&self, step: u32) -> Outcome {
        self.system.convert_whole(step, Self::rng_for(self.shared_rng, step, 0).roll())
    }

    #[inline]
    pub fn cast(&self, value: Raw, target: usize, rng: Rng, step: u32, draw: u32) -> Outcome {
        self.system.cast(value, self.casts[target], [draw, draw + 1].map(|draw| Self::rng_for(rng, step, draw).roll()))
    }
}

const _: () = assert!(Environment::DRAW_BEFORE.wrapping_mul(Environment::DRAW_STRIDE) == u32::MAX);

/// One pixel's orbit.
pub struct Interpreter<A: Definition> {
    arithmetic: A,
    rng: Rng,
    point: [A::Value; 4],
    pub slots: Vec<A::Value>,
    /// Of each node of the block that ran last.
    results: Vec<Evaluated<A::Value>>,
}

#[derive(Clone, Copy)]
struct Evaluated<V> {
    value: V,
    holds: bool,
    /// A call's.
    doubles: Option<[f64; 2]>,
    overflowed: bool,
}

impl<A: Definition> Interpreter<A> {
    /// `point` has the four parts of [`Op::Point`].
    pub fn new(arithmetic: A, program: &Program, point: [Raw; 4], rng: Rng) -> Self {
        let (point, slots) = (point.map(|raw| arithmetic.decode(raw)), vec![arithmetic.decode(0); program.slots]);
        Self { arithmetic, rng, point, slots, results: Vec::new() }
    }

    pub fn slot(&self, slot: usize) -> Raw {
        self.arithmetic.encode(self.slots[slot])
    }

    /// The result of a node of the last block, and whether it left the format's range.
    pub fn outcome(&self, id: Id) -> Outcome {
        (self.arithmetic.encode(self.results[id].value), self.results[id].overflowed)
    }

    /// Whether a test of the last block held.
    pub fn held(&self, id: Id) -> bool {
        self.results[id].holds
    }

    /// Takes one step, and says whether the orbit ends with it.
    pub fn run(&mut self, block: &Block, environment: &Environment, step: u32) -> bool {
        self.results.clear();
        for node in &block.nodes {
            let result = self.evaluate(node, environment, step);
            self.results.push(result);
        }
        block.stores.iter().for_each(|&(slot, value)| self.slots[slot] = self.results[value].value);
        self.held(block.ends)
    }

    #[inline(always)]
    fn evaluate(
        &self,
        &Node { op, draw, skips, .. }: &Node,
        environment: &Environment,
        step: u32,
    ) -> Evaluated<A::Value> {
        let (system, results) = (environment.system, &self.results);
        let mut rng = Environment::rng_for(self.rng, step, draw);
        let mut a = after_products(self.arithmetic.with_rng(rng), skips);
        let (value, raw) = (|id: Id| results[id].value, |id: Id| self.arithmetic.encode(results[id].value));
        let nothing = Evaluated { value: self.point[0], holds: false, doubles: None, overflowed: false };
        let converted =
            |(raw, overflowed): Outcome| Evaluated { value: self.arithmetic.decode(raw), overflowed, ..nothing };
        let truth = |holds| Evaluated { holds, ..nothing };
        let value = match op {
            Op::Load(slot) => self.slots[slot],
            Op::Point(part) => self.point[part],
            Op::Add(x, y) => a.add(&value(x), &value(y)),
            Op::Sub(x, y) => a.sub(&value(x), &value(y)),
            Op::Mul(x, y) => a.mul(&value(x), &value(y)),
            Op::Div(x, y) => a.div(value(x), value(y)),
            Op::Fma(x, y, z) => a.fma(value(x), value(y), value(z)),
            Op::Abs(x) => a.abs(&value(x)),
            Op::Select { test, first, second } => value(if results[test].holds { first } else { second }),
            Op::Constant(index) => return converted((environment.constants[index], environment.overflowed[index])),
            Op::Step => return converted(environment.step(step)),
            Op::Whole(x, rule) => return converted(system.whole(raw(x), rule, rng.roll())),
            Op::Cast(x, target) => return converted(environment.cast(raw(x), target, self.rng, step, draw)),
            Op::Rough(function, x, y) => {
                let [x, y] = [x, y].map(|id| system.to_f64(raw(id)) as f32);
                return converted(system.convert_f64(function.apply(x, y).into(), 0));
            }
            Op::Call(signature, arguments) => {
                let [x, y, u, v] = arguments.map(|id| system.to_f64(raw(id)));
                return Evaluated { doubles: signature.apply([x, y], [u, v]), ..nothing };
            }
            Op::Part(call, part) => {
                return converted(system.convert_f64(results[call].doubles.unwrap_or_default()[part], rng.roll()));
            }
            Op::Undefined(call) => return truth(results[call].doubles.is_none()),
            Op::Compare(relation, x, y) => return truth(relation.holds(a.compare(value(x), value(y)))),
            Op::Escaped(norm) => return truth(a.escaped(&value(norm))),
            Op::Finite(x) => return truth(system.to_f64(raw(x)).is_finite()),
            Op::Truth(holds) => return truth(holds),
            Op::And(x, y) => return truth(results[x].holds && results[y].holds),
            Op::Or(x, y) => return truth(results[x].holds || results[y].holds),
            Op::Not(x) => return truth(!results[x].holds),
        };
        Evaluated { value, overflowed: a.take_overflow(), ..nothing }
    }
}

/// `arithmetic`, once it has drawn the random numbers of so many products.
#[inline(always)]
fn after_products<A: Definition>(mut arithmetic: A, products: u32) -> A {
    for _ in 0..products {
        let zero = arithmetic.decode(0);
        arithmetic.mul(&zero, &zero);
    }
    arithmetic
}

impl Relation {
    #[inline(always)]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        order.is_some_and(match self {
            Self::Less => Ordering::is_lt,
            Self::AtMost => Ordering::is_le,
            Self::Equal => Ordering::is_eq,
        })
    }
}
