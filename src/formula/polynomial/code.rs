//! A perturbed step: operations on how values differ from those of a reference orbit.
//!
//! No two large numbers are subtracted, so δ keeps its digits however small it is. The reference's own values of
//! the nodes come in as taps. `gpu/formula/perturbed.rs` spells the same in WGSL.

use std::ops::{Add, Mul, Neg, Sub};

use crate::number::FloatExp;

/// The inputs come first, and then the result of each change.
pub type Register = usize;

/// Where a value of the reference is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tap {
    Constant(usize),
    /// In the record of the point that the step leaves,
    Before(usize),
    /// or of the one that it comes to.
    After(usize),
}

/// Capitals are taps, and small letters registers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change<T = Tap> {
    /// A
    Constant(T),
    Add(Register, Register),
    Sub(Register, Register),
    Mul(Register, Register),
    /// A·a
    Scale(T, Register),
    /// A + a
    Offset(T, Register),
    /// −(A + a)
    NegatedOffset(T, Register),
    /// (A + a)² − A²
    Square(T, Register),
    /// (A + a)(B + b) − A·B
    Product([T; 2], [Register; 2]),
    /// sign(A)·a
    Signed(T, Register),
    /// sign(A + a)·(B + b) − sign(A)·B. With B = A and b = a it is known as diffabs.
    DiffSigned([T; 2], [Register; 2]),
    /// Of tests, which hold where they are negative.
    Not(Register),
    And(Register, Register),
    Or(Register, Register),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Code {
    pub inputs: usize,
    pub changes: Vec<Change>,
    /// None of them is an input, so they can be copied over those in any order.
    pub outputs: Vec<Register>,
}

/// What δ is kept in: a double or a [`FloatExp`], or a vector of either.
pub trait Delta: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {
    fn if_negative(self, then: Self, otherwise: Self) -> Self;
}

impl Delta for f64 {
    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if self < 0.0 { then } else { otherwise }
    }
}

impl Delta for FloatExp {
    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if self.mantissa < 0.0 { then } else { otherwise }
    }
}

impl<T: Copy> Change<T> {
    /// This change on other taps and registers.
    pub fn map<U>(self, mut tap: impl FnMut(T) -> U, mut to: impl FnMut(Register) -> Register) -> Change<U> {
        use Change::*;
        match self {
            Constant(t) => Constant(tap(t)),
            Add(a, b) => Add(to(a), to(b)),
            Sub(a, b) => Sub(to(a), to(b)),
            Mul(a, b) => Mul(to(a), to(b)),
            Scale(t, a) => Scale(tap(t), to(a)),
            Offset(t, a) => Offset(tap(t), to(a)),
            NegatedOffset(t, a) => NegatedOffset(tap(t), to(a)),
            Square(t, a) => Square(tap(t), to(a)),
            Product(taps, registers) => Product(taps.map(tap), registers.map(to)),
            Signed(t, a) => Signed(tap(t), to(a)),
            DiffSigned(taps, registers) => DiffSigned(taps.map(tap), registers.map(to)),
            Not(a) => Not(to(a)),
            And(a, b) => And(to(a), to(b)),
            Or(a, b) => Or(to(a), to(b)),
        }
    }
}

impl Code {
    pub fn registers(&self) -> usize {
        self.inputs + self.changes.len()
    }

    /// The outputs for one pixel.
    pub fn apply<D: Delta + From<FloatExp>>(&self, inputs: &[D], tap: impl Fn(Tap) -> FloatExp) -> Vec<D> {
        let mut rows = Vec::with_capacity(self.registers());
        rows.extend(inputs.iter().map(|&input| [input]));
        for change in &self.changes {
            let mut row = [D::from(FloatExp::ZERO)];
            change.run(&rows, &mut row, 1, D::from, &tap);
            rows.push(row);
        }
        self.outputs.iter().map(|&output| rows[output][0]).collect()
    }
}

#[inline(always)]
pub fn square<D: Delta>(tap: D, a: D) -> D {
    (tap + tap + a) * a
}

#[inline(always)]
pub fn product<D: Delta>([t, u]: [D; 2], [a, b]: [D; 2]) -> D {
    t * b + a * (u + b)
}

impl Change {
    /// Each register is a row of `WIDTH` values, of which the first `used` are worked on. `number` makes a value
    /// of a number, and `tap` finds the number of a tap.
    #[inline(always)]
    pub fn run<D: Delta, const WIDTH: usize>(
        self,
        known: &[[D; WIDTH]],
        row: &mut [D; WIDTH],
        used: usize,
        number: impl Fn(FloatExp) -> D,
        tap: impl Fn(Tap) -> FloatExp,
    ) {
        macro_rules! each {
                ($($register:ident)*, $result:expr) => {{
                    $(let $register = &known[$register];)*
                    for place in 0..used.min(WIDTH) {
                        $(let $register = $register[place];)*
                        row[place] = $result;
                    }
                }};
            }
        macro_rules! taps {
                ($($name:ident)*) => { $(let $name = number(tap($name));)* };
            }
        match self {
            Change::Constant(t) => row[..used.min(WIDTH)].fill(number(tap(t))),
            Change::Add(a, b) => each!(a b, a + b),
            Change::Sub(a, b) => each!(a b, a - b),
            Change::Mul(a, b) => each!(a b, a * b),
            Change::Scale(t, a) => {
                taps!(t);
                each!(a, t * a)
            }
            Change::Offset(t, a) => {
                taps!(t);
                each!(a, t + a)
            }
            Change::NegatedOffset(t, a) => {
                taps!(t);
                each!(a, -t - a)
            }
            Change::Square(t, a) => {
                taps!(t);
                each!(a, square(t, a))
            }
            Change::Product([t, u], [a, b]) => {
                taps!(t u);
                each!(a b, product([t, u], [a, b]))
            }
            Change::Signed(t, a) if tap(t).mantissa < 0.0 => each!(a, -a),
            Change::Signed(_, a) => each!(a, a),
            Change::DiffSigned([t, u], [a, b]) => {
                let (is_negative, t, twice) = (tap(t).mantissa < 0.0, number(tap(t)), number(tap(u)) + number(tap(u)));
                match is_negative {
                    true => each!(a b, (t + a).if_negative(-b, twice + b)),
                    false => each!(a b, (t + a).if_negative(-twice - b, b)),
                }
            }
            Change::Not(a) => {
                let one = number(FloatExp::ONE);
                each!(a, a.if_negative(one, -one))
            }
            Change::And(a, b) => each!(a b, a.if_negative(b, a)),
            Change::Or(a, b) => each!(a b, a.if_negative(a, b)),
        }
    }
}
