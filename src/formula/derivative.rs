//! The derivative of a block, in forward mode: each real operation gets a tangent beside its value.
//!
//! It works on real parts, so folds and conjugates have one too. Two tangents give the whole Jacobian.

use super::builder::Builder;
use super::program::{Block, Id, Op, Program};
use super::value::Value;
use crate::number::{Function, Signature};

/// `None` is zero, which costs nothing.
pub type Tangent = Option<Id>;

impl Program {
    /// For each slot, whether it may change with the pixel's point.
    pub fn varying_slots(&self) -> Vec<bool> {
        let mut varies = vec![false; self.slots];
        loop {
            let before = varies.clone();
            for block in self.blocks() {
                let depends = block.depends_on(|op| match op {
                    Op::Load(slot) => before[slot],
                    _ => matches!(op, Op::Point(..2)),
                });
                block.stores.iter().for_each(|&(slot, value)| varies[slot] |= depends[value]);
            }
            if varies == before {
                return varies;
            }
        }
    }
}

impl Builder {
    /// The slots' tangents after `block`, whose nodes have these `values`. `point` is that of the pixel's re and im.
    pub fn tangents(&mut self, block: &Block, values: &[Id], slots: &[Tangent], point: [Tangent; 2]) -> Vec<Tangent> {
        // A call has two, and any other node only the first.
        let mut all: Vec<[Tangent; 2]> = Vec::new();
        for (id, op) in block.ops().enumerate() {
            let of = |id: Id| all[id][0];
            let tangent = match op {
                Op::Load(slot) => slots[slot],
                Op::Point(part) => point.get(part).copied().flatten(),
                Op::Add(a, b) => self.plus(of(a), of(b)),
                Op::Sub(a, b) => self.minus(of(a), of(b)),
                Op::Mul(a, b) => self.of_product([values[a], values[b]], [of(a), of(b)]),
                Op::Fma(a, b, c) => {
                    let product = self.of_product([values[a], values[b]], [of(a), of(b)]);
                    self.plus(product, of(c))
                }
                Op::Div(a, b) => {
                    let lost = of(b).map(|tangent| self.mul(values[id], tangent));
                    self.minus(of(a), lost).map(|rest| self.push(Op::Div(rest, values[b])))
                }
                Op::Abs(a) => of(a).map(|tangent| {
                    let (zero, flipped) = (self.whole(0), self.negative(tangent));
                    let is_negative = self.less(values[a], zero);
                    self.select(is_negative, flipped, tangent)
                }),
                Op::Cast(a, _) => of(a),
                Op::Select { test, first, second } => of(first).or(of(second)).map(|_| {
                    let [first, second] = [first, second].map(|id| self.or_zero(of(id)));
                    self.select(values[test], first, second)
                }),
                Op::Call(signature, arguments) => {
                    let both = self.of_call(signature, values[id], arguments.map(|id| values[id]), arguments.map(of));
                    all.push(both.map_or([None; 2], |both| [Some(both.re), both.im]));
                    continue;
                }
                Op::Part(call, part) => all[call][part],
                Op::Constant(_) | Op::Step | Op::Whole(..) | Op::Rough(..) | Op::Undefined(_) | Op::Compare(..) => None,
                Op::Escaped(_) | Op::Finite(_) | Op::Truth(_) | Op::And(..) | Op::Or(..) | Op::Not(_) => None,
            };
            all.push([tangent, None]);
        }
        let mut after = slots.to_vec();
        block.stores.iter().for_each(|&(slot, value)| after[slot] = all[value][0]);
        after
    }

    pub fn or_zero(&mut self, tangent: Tangent) -> Id {
        tangent.unwrap_or_else(|| self.whole(0))
    }

    fn plus(&mut self, a: Tangent, b: Tangent) -> Tangent {
        a.zip(b).map(|(a, b)| self.add(a, b)).or(a).or(b)
    }

    fn minus(&mut self, a: Tangent, b: Tangent) -> Tangent {
        b.map_or(a, |b| {
            let a = self.or_zero(a);
            Some(self.sub(a, b))
        })
    }

    fn of_product(&mut self, [a, b]: [Id; 2], [da, db]: [Tangent; 2]) -> Tangent {
        let (first, second) = (da.map(|da| self.mul(da, b)), db.map(|db| self.mul(a, db)));
        self.plus(first, second)
    }

    fn of_call(&mut self, signature: Signature, call: Id, arguments: [Id; 4], tangents: [Tangent; 4]) -> Option<Value> {
        let value = |[re, im]: [Id; 2]| Value { re, im: signature.is_complex.then_some(im) };
        let [a, b] = [0, 2].map(|first| value([arguments[first], arguments[first + 1]]));
        let result = value([0, 1].map(|part| self.push(Op::Part(call, part))));
        let [da, db] = [0, 2].map(|first| {
            let parts = [tangents[first], tangents[first + 1]];
            parts[0].or(parts[1]).map(|_| value(parts.map(|part| self.or_zero(part))))
        });
        Some(match signature.function {
            Function::Modulus => {
                let relative = self.quotient(da?, a);
                Value::real(self.mul(relative.re, result.re))
            }
            Function::Arg => Value::real(self.quotient(da?, a).im?),
            Function::Power => {
                let by_base = da.map(|da| {
                    let relative = self.quotient(da, a);
                    self.product(b, relative)
                });
                let by_exponent = db.map(|db| {
                    let log = self.call(Function::Log, a, a);
                    self.product(log, db)
                });
                let rate = by_base.zip(by_exponent).map(|(a, b)| self.sum(a, b)).or(by_base).or(by_exponent)?;
                self.product(result, rate)
            }
            function => {
                let (da, slope) = (da?, self.slope(function, a, result));
                self.product(slope, da)
            }
        })
    }

    /// The derivative at `a` of a holomorphic function whose value there is `result`.
    fn slope(&mut self, function: Function, a: Value, result: Value) -> Value {
        use Function::*;
        let one = Value::real(self.whole(1));
        let negated = |builder: &mut Self, value: Value| value.map(|part| builder.negative(part));
        if let Some(other) = function.reciprocal_of() {
            let inner = self.call(other, a, a);
            let (slope, square) = (self.slope(other, a, inner), self.product(result, result));
            let product = self.product(slope, square);
            return negated(self, product);
        } else if let Some(other) = function.of_reciprocal() {
            let inverse = self.quotient(one, a);
            let (slope, square) = (self.slope(other, inverse, result), self.product(inverse, inverse));
            let product = self.product(slope, square);
            return negated(self, product);
        }
        let inverted = [(Asin, Sin), (Acos, Cos), (Atan, Tan), (Asinh, Sinh), (Acosh, Cosh), (Atanh, Tanh), (Log, Exp)];
        if let Some((_, forward)) = inverted.into_iter().find(|pair| pair.0 == function) {
            let slope = self.slope(forward, result, a);
            return self.quotient(one, slope);
        }
        match function {
            Sqrt => {
                let twice = self.sum(result, result);
                self.quotient(one, twice)
            }
            Sin => self.call(Cos, a, a),
            Cos => {
                let sine = self.call(Sin, a, a);
                negated(self, sine)
            }
            Sinh => self.call(Cosh, a, a),
            Cosh => self.call(Sinh, a, a),
            Tan | Tanh => {
                let square = self.product(result, result);
                if function == Tan { self.sum(one, square) } else { self.difference(one, square) }
            }
            Exp => result,
            _ => unreachable!("{function} was taken above"),
        }
    }
}
