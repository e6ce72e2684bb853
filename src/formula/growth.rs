//! How fast a formula's values grow with z, which says how a count is made smooth.

use super::program::{Block, Op, Program};
use crate::number::Function;

impl Program {
    /// For each node of `block`, the power of |z| that it grows like when z is large. It is infinite
    /// for an exponential. Other variables that change are taken to grow no faster than z.
    pub(super) fn degrees(&self, block: &Block) -> Vec<f64> {
        let (changing, mut degrees) = (self.changing(), Vec::<f64>::with_capacity(block.nodes.len()));
        for op in block.ops() {
            let largest = op.operands().into_iter().map(|id| degrees[id]).fold(f64::NEG_INFINITY, f64::max);
            let degree = match op {
                Op::Load(slot) => f64::from(changing.contains(&slot)),
                Op::Mul(a, b) => degrees[a] + degrees[b],
                Op::Div(a, b) => degrees[a] - degrees[b],
                Op::Fma(a, b, c) => (degrees[a] + degrees[b]).max(degrees[c]),
                Op::Add(..)
                | Op::Sub(..)
                | Op::Abs(_)
                | Op::Whole(..)
                | Op::Cast(..)
                | Op::Part(..)
                | Op::Select { .. } => largest,
                Op::Call(_, _) if largest <= 0.0 => 0.0,
                Op::Call(signature, [_, _, exponent, _]) => match (signature.function, block.op(exponent)) {
                    (Function::Power, Op::Constant(index)) => largest * self.constants[index].to_f64(),
                    (Function::Modulus, _) => largest,
                    (Function::Sqrt, _) => largest / 2.0,
                    (Function::Log | Function::Arg, _) => 0.0,
                    _ => f64::INFINITY,
                },
                Op::Point(_) | Op::Constant(_) | Op::Step | Op::Rough(..) | Op::Undefined(_) | Op::Compare(..) => 0.0,
                Op::Escaped(_) | Op::Finite(_) | Op::Truth(_) | Op::And(..) | Op::Or(..) | Op::Not(_) => 0.0,
            };
            degrees.push(if degree.is_nan() { f64::INFINITY } else { degree });
        }
        degrees
    }
}
