//! Real and complex arithmetic, spelled out in the real operations that the contract gives for each.

use super::builder::Builder;
use super::program::{Id, Op, Relation};
use crate::number::{Function, Signature};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub re: Id,
    /// A real has none.
    pub im: Option<Id>,
}

impl Value {
    pub fn real(re: Id) -> Self {
        Self { re, im: None }
    }

    pub fn complex([re, im]: [Id; 2]) -> Self {
        Self { re, im: Some(im) }
    }

    /// The same on each part, re first.
    pub fn map(self, mut operation: impl FnMut(Id) -> Id) -> Self {
        Self { re: operation(self.re), im: self.im.map(operation) }
    }
}

impl Builder {
    pub fn parts(&mut self, a: Value) -> [Id; 2] {
        [a.re, a.im.unwrap_or_else(|| self.whole(0))]
    }

    pub fn sum(&mut self, a: Value, b: Value) -> Value {
        let re = self.add(a.re, b.re);
        Value { re, im: a.im.zip(b.im).map(|(y, v)| self.add(y, v)).or(a.im).or(b.im) }
    }

    pub fn difference(&mut self, a: Value, b: Value) -> Value {
        let re = self.sub(a.re, b.re);
        let im = match (a.im, b.im) {
            (Some(y), Some(v)) => Some(self.sub(y, v)),
            (None, Some(v)) => Some(self.negative(v)),
            (y, None) => y,
        };
        Value { re, im }
    }

    pub fn product(&mut self, a: Value, b: Value) -> Value {
        let (Some(y), Some(v)) = (a.im, b.im) else {
            let (factor, scaled) = if b.im.is_none() { (b.re, a) } else { (a.re, b) };
            return scaled.map(|part| self.mul(part, factor));
        };
        let (xu, yv) = (self.mul(a.re, b.re), self.mul(y, v));
        let re = self.sub(xu, yv);
        Value::complex([re, self.dot([a.re, y], [v, b.re])])
    }

    pub fn quotient(&mut self, a: Value, b: Value) -> Value {
        let (dividend, divisor) = match b.im {
            None => (a, b.re),
            Some(v) => {
                let ([x, y], divisor) = (self.parts(a), self.norm(b));
                let re = self.dot([x, y], [b.re, v]);
                let (yu, xv) = (self.mul(y, b.re), self.mul(x, v));
                (Value::complex([re, self.sub(yu, xv)]), divisor)
            }
        };
        let zero = self.whole(0);
        let is_zero = self.push(Op::Compare(Relation::Equal, divisor, zero));
        self.fail_if(is_zero);
        dividend.map(|part| self.push(Op::Div(part, divisor)))
    }

    pub fn norm(&mut self, a: Value) -> Id {
        match a.im {
            Some(im) => self.dot([a.re, im], [a.re, im]),
            None => self.mul(a.re, a.re),
        }
    }

    fn dot(&mut self, a: [Id; 2], b: [Id; 2]) -> Id {
        let (first, second) = (self.mul(a[0], b[0]), self.mul(a[1], b[1]));
        self.add(first, second)
    }

    /// Square and multiply, from the top bit.
    pub fn whole_power(&mut self, a: Value, exponent: i32) -> Value {
        let Some(top) = exponent.unsigned_abs().checked_ilog2() else {
            return Value { re: self.whole(1), im: a.im.map(|_| self.whole(0)) };
        };
        let power = (0..top).rev().fold(a, |power, bit| {
            let square = self.product(power, power);
            if exponent.unsigned_abs() >> bit & 1 == 1 { self.product(square, a) } else { square }
        });
        if exponent > 0 {
            return power;
        }
        let one = Value::real(self.whole(1));
        self.quotient(one, power)
    }

    /// A function that is computed in doubles. Only a power reads `b`.
    pub fn call(&mut self, function: Function, a: Value, b: Value) -> Value {
        let is_complex = a.im.or(b.im).is_some();
        let ([x, y], [u, v]) = (self.parts(a), self.parts(b));
        let call = self.push(Op::Call(Signature { function, is_complex }, [x, y, u, v]));
        let undefined = self.push(Op::Undefined(call));
        self.fail_if(undefined);
        let has_im = is_complex && !matches!(function, Function::Modulus | Function::Arg);
        Value { re: self.push(Op::Part(call, 0)), im: has_im.then(|| self.push(Op::Part(call, 1))) }
    }

    /// Zero stays, and like every exact operation it carries infinities and NaN on.
    pub fn sign(&mut self, a: Id) -> Id {
        let [zero, one, minus_one] = [0, 1, -1].map(|value| self.whole(value));
        let (is_positive, is_negative) = (self.less(zero, a), self.less(a, zero));
        let otherwise = self.select(is_negative, minus_one, a);
        let (is_finite, sign) = (self.push(Op::Finite(a)), self.select(is_positive, one, otherwise));
        self.select(is_finite, sign, a)
    }

    /// The lesser, or else the greater; NaN if either is.
    pub fn extreme(&mut self, is_least: bool, a: Id, b: Id) -> Id {
        let beats = if is_least { self.less(a, b) } else { self.less(b, a) };
        let (is_number, of_numbers) = (self.push(Op::Compare(Relation::Equal, a, a)), self.select(beats, a, b));
        self.select(is_number, of_numbers, a)
    }
}
