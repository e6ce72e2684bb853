//! A lattice map's statements as operations on whole numbers.
//!
//! An expression is a fraction whose denominator is known beforehand, so only its numerator is
//! computed. Each numerator has a bound, and the largest says how wide the integers must be.

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::fault::{Fault, Span};
use super::lower::{self, NOT_A_NUMBER, NOT_A_TEST};
use super::parameters::Parameters;
use super::program::Id;
use super::syntax::{Body, Comparison, Expression, Kind, Operator, Statement, Text};
use super::{MAX_OPERATIONS, calls};
use crate::number::{Real, Rounding};

/// A test is 1 where it holds, else 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IntegerOp {
    /// x (0) or y (1), as the step begins.
    Coordinate(usize),
    Constant(usize),
    Add(Id, Id),
    Sub(Id, Id),
    Mul(Id, Id),
    /// The floor of the quotient by a positive one of the constants.
    Floor(Id, usize),
    Less(Id, Id),
    Select {
        test: Id,
        first: Id,
        second: Id,
    },
}

#[derive(Clone, Debug, Default)]
pub struct IntegerProgram {
    pub ops: Vec<IntegerOp>,
    pub constants: Vec<IBig>,
    /// The new x and y, and the test of whether a value has reached the bound.
    pub results: [Id; 3],
    /// Every value fits so many bits, its sign among them.
    pub bits: usize,
    pub reads_parameters: bool,
}

/// `numerator / denominator`
#[derive(Clone)]
struct Fraction {
    numerator: Id,
    denominator: UBig,
    /// Its value, if that is the same for every point.
    known: Option<Real>,
    /// Whether the denominator comes from a parameter. Then even 1 is divided by, so that the
    /// operations are the same for every value of it.
    is_adjustable: bool,
}

struct Writer<'a> {
    program: IntegerProgram,
    /// Of each operation's magnitude.
    bounds: Vec<UBig>,
    text: &'a Text,
    parameters: &'a Parameters,
    rounding: Rounding,
    wrap: u32,
    names: Vec<&'a str>,
    /// Each variable's value, and last whether any has reached the bound.
    values: Vec<Id>,
}

impl IntegerProgram {
    /// An orbit is given up where a value reaches this, and no torus is wider.
    pub const BOUND: u32 = 1 << 30;
    /// The widest numerator or denominator.
    pub const MAX_BITS: usize = 4096;
    pub const MAX_GPU_BITS: usize = 128;

    pub fn compile(text: &Text, parameters: &Parameters, rounding: Rounding, wrap: u32) -> Result<Self, Fault> {
        let Body::Statements(statements) = &*text.body else {
            return Err(
                text.fault(&(0..text.source.len()), "a lattice map is statements, such as t = x; x = -y; y = t + y/2")
            );
        };
        let names = lower::variable_names(&["x", "y"], &[text], parameters)?;
        let (program, bounds, values) = Default::default();
        let mut writer = Writer { program, bounds, text, parameters, rounding, wrap, names, values };
        let (coordinates, zero) = ([0, 1].map(|side| writer.push(IntegerOp::Coordinate(side))), writer.constant(0));
        writer.values = (0..=writer.names.len()).map(|place| coordinates.get(place).copied().unwrap_or(zero)).collect();
        writer.statements(statements)?;
        let results = [0, 1, writer.names.len()].map(|place| writer.values[place]);
        Ok(Self { results, ..writer.program })
    }
}

impl Writer<'_> {
    fn push(&mut self, op: IntegerOp) -> Id {
        let (bounds, constants) = (&self.bounds, &self.program.constants);
        let bound = match op {
            IntegerOp::Coordinate(_) => UBig::from(IntegerProgram::BOUND),
            IntegerOp::Constant(index) => (&constants[index]).unsigned_abs(),
            IntegerOp::Add(a, b) | IntegerOp::Sub(a, b) => &bounds[a] + &bounds[b],
            IntegerOp::Mul(a, b) => &bounds[a] * &bounds[b],
            IntegerOp::Floor(a, divisor) => &bounds[a] / (&constants[divisor]).unsigned_abs() + 1u8,
            IntegerOp::Less(..) => UBig::ONE,
            IntegerOp::Select { first, second, .. } => (&bounds[first]).max(&bounds[second]).clone(),
        };
        // One bit more than the sign needs, so that a remainder and a difference fit too.
        self.program.bits = self.program.bits.max(bound.bit_len() + 2);
        self.bounds.push(bound);
        self.program.ops.push(op);
        self.program.ops.len() - 1
    }

    fn table(&mut self, value: impl Into<IBig>) -> usize {
        let value = value.into();
        self.program.bits = self.program.bits.max((&value).unsigned_abs().bit_len() + 2);
        self.program.constants.push(value);
        self.program.constants.len() - 1
    }

    fn constant(&mut self, value: impl Into<IBig>) -> Id {
        let index = self.table(value);
        self.push(IntegerOp::Constant(index))
    }

    fn with_constant(&mut self, op: fn(Id, Id) -> IntegerOp, a: Id, b: impl Into<IBig>) -> Id {
        let b = self.constant(b);
        self.push(op(a, b))
    }

    fn floor(&mut self, a: Id, divisor: impl Into<IBig>) -> Id {
        let divisor = self.table(divisor);
        self.push(IntegerOp::Floor(a, divisor))
    }

    fn negative(&mut self, a: Id) -> Id {
        self.with_constant(|a, zero| IntegerOp::Sub(zero, a), a, 0)
    }

    fn not(&mut self, test: Id) -> Id {
        self.with_constant(IntegerOp::Less, test, 1)
    }

    fn select(&mut self, test: Id, first: Id, second: Id) -> Id {
        if first == second { first } else { self.push(IntegerOp::Select { test, first, second }) }
    }

    /// `change` on the magnitude, with the sign put back.
    fn symmetric(&mut self, a: Id, change: impl FnOnce(&mut Self, Id) -> Id) -> Id {
        let (is_negative, magnitude) = (self.with_constant(IntegerOp::Less, a, 0), self.abs(a));
        let changed = change(self, magnitude);
        let negated = self.negative(changed);
        self.select(is_negative, negated, changed)
    }

    fn abs(&mut self, a: Id) -> Id {
        let (is_negative, negated) = (self.with_constant(IntegerOp::Less, a, 0), self.negative(a));
        self.select(is_negative, negated, a)
    }

    fn remainder(&mut self, a: Id, divisor: &UBig) -> Id {
        let quotient = self.floor(a, divisor.clone());
        let multiple = self.with_constant(IntegerOp::Mul, quotient, divisor.clone());
        let remainder = self.push(IntegerOp::Sub(a, multiple));
        self.bounds[remainder] = divisor.clone();
        remainder
    }

    fn rounded(&mut self, value: &Fraction, rule: Rounding) -> Id {
        let Fraction { numerator, ref denominator, is_adjustable, .. } = *value;
        if denominator.is_one() && !is_adjustable {
            return numerator;
        }
        let with_bias = |writer: &mut Self, a: Id, bias: UBig| {
            let biased = writer.with_constant(IntegerOp::Add, a, bias);
            writer.floor(biased, denominator.clone())
        };
        match rule {
            Rounding::Down | Rounding::Stochastic => self.floor(numerator, denominator.clone()),
            Rounding::Up => with_bias(self, numerator, denominator - 1u8),
            Rounding::NearestUp => with_bias(self, numerator, denominator >> 1),
            Rounding::TowardZero => self.symmetric(numerator, |writer, size| writer.floor(size, denominator.clone())),
            Rounding::NearestAway => {
                self.symmetric(numerator, |writer, size| with_bias(writer, size, denominator >> 1))
            }
            Rounding::NearestEven => {
                // A tie goes up only from an odd floor.
                let (floor, rest) =
                    (self.floor(numerator, denominator.clone()), self.remainder(numerator, denominator));
                let (is_odd, twice) = (self.remainder(floor, &UBig::from(2u8)), self.push(IntegerOp::Add(rest, rest)));
                let weight = self.push(IntegerOp::Add(twice, is_odd));
                let goes_up =
                    self.with_constant(|weight, whole| IntegerOp::Less(whole, weight), weight, denominator.clone());
                self.push(IntegerOp::Add(floor, goes_up))
            }
        }
    }

    fn check_size(&self, span: &Span, denominator: &UBig) -> Result<(), Fault> {
        const MOST: usize = IntegerProgram::MAX_BITS;
        if self.program.ops.len() > MAX_OPERATIONS {
            return Err(lower::too_many_operations(self.text, span));
        } else if self.program.bits.max(denominator.bit_len()) > MOST {
            return Err(self
                .text
                .fault(span, format!("this could need more than {MOST} bits; use lower powers or fewer digits")));
        }
        Ok(())
    }

    fn statements(&mut self, statements: &[Statement]) -> Result<(), Fault> {
        for statement in statements {
            match statement {
                Statement::Assignment { name, value } => self.assign(name, value)?,
                Statement::Branches { arms, otherwise } => {
                    let (before, mut outcomes) = (self.values.clone(), Vec::new());
                    for (condition, statements) in arms {
                        let test = self.test(condition)?;
                        self.statements(statements)?;
                        outcomes.push((condition, test, std::mem::replace(&mut self.values, before.clone())));
                    }
                    self.statements(otherwise)?;
                    for (condition, test, taken) in outcomes.into_iter().rev() {
                        self.values =
                            taken.into_iter().zip(self.values.clone()).map(|(a, b)| self.select(test, a, b)).collect();
                        self.check_size(&condition.span, &UBig::ONE)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn assign(&mut self, name: &Span, value: &Expression) -> Result<(), Fault> {
        let place = self.names.iter().position(|&known| known == &self.text.source[name.clone()]).unwrap_or_default();
        let (exact, lost) = (self.value(value)?, self.names.len());
        let mut whole = self.rounded(&exact, self.rounding);
        if place < 2 && self.wrap > 0 {
            whole = self.remainder(whole, &self.wrap.into());
        } else {
            let size = self.abs(whole);
            let (is_within, one) = (self.with_constant(IntegerOp::Less, size, IntegerProgram::BOUND), self.constant(1));
            self.values[lost] = self.select(is_within, self.values[lost], one);
            whole = self.push(IntegerOp::Select { test: is_within, first: whole, second: one });
        }
        (self.bounds[whole], self.values[place]) = (IntegerProgram::BOUND.into(), whole);
        self.check_size(&value.span, &UBig::ONE)
    }

    fn test(&mut self, expression: &Expression) -> Result<Id, Fault> {
        match &expression.kind {
            Kind::Not(operand) => self.test(operand).map(|test| self.not(test)),
            Kind::Chain(left, rest) if let [(Operator::Compare(comparison), right)] = &rest[..] => {
                let (a, b) = (self.value(left)?, self.value(right)?);
                let ([a, b], common) = self.aligned(&a, &b);
                let [is_less, is_greater] = [IntegerOp::Less(a, b), IntegerOp::Less(b, a)].map(|op| self.push(op));
                let test = match comparison {
                    Comparison::Less | Comparison::AtLeast => is_less,
                    Comparison::Greater | Comparison::AtMost => is_greater,
                    Comparison::Unequal | Comparison::Equal => self.select(is_less, is_less, is_greater),
                };
                self.check_size(&expression.span, &common.denominator)?;
                Ok(if let Comparison::AtLeast | Comparison::AtMost | Comparison::Equal = comparison {
                    self.not(test)
                } else {
                    test
                })
            }
            Kind::Chain(first, rest) if lower::is_logical(rest[0].0) => {
                rest.iter().try_fold(self.test(first)?, |test, (operator, operand)| {
                    let next = self.test(operand)?;
                    Ok(if *operator == Operator::And {
                        self.select(test, next, test)
                    } else {
                        self.select(test, test, next)
                    })
                })
            }
            _ => Err(self.text.fault(&expression.span, NOT_A_TEST)),
        }
    }

    fn whole(numerator: Id) -> Fraction {
        Fraction { numerator, denominator: UBig::ONE, known: None, is_adjustable: false }
    }

    fn known(&mut self, value: Real, is_adjustable: bool) -> Fraction {
        let (numerator, denominator) = (self.constant(value.numerator().clone()), value.denominator().clone());
        Fraction { numerator, denominator, known: Some(value), is_adjustable }
    }

    /// The numerators over one denominator, and a fraction that has that.
    fn aligned(&mut self, a: &Fraction, b: &Fraction) -> ([Id; 2], Fraction) {
        let denominator = &a.denominator / (&a.denominator).gcd(&b.denominator) * &b.denominator;
        let is_adjustable = a.is_adjustable || b.is_adjustable;
        let numerators = [a, b].map(|term| match &denominator / &term.denominator {
            factor if factor.is_one() && !is_adjustable => term.numerator,
            factor => self.with_constant(IntegerOp::Mul, term.numerator, factor),
        });
        (numerators, Fraction { numerator: numerators[0], denominator, known: None, is_adjustable })
    }

    fn combined(&mut self, operator: Operator, a: &Fraction, b: &Fraction) -> Fraction {
        let is_adjustable = a.is_adjustable || b.is_adjustable;
        match (operator, &a.known, &b.known) {
            (Operator::Add, Some(a), Some(b)) => self.known(a + b, is_adjustable),
            (Operator::Subtract, Some(a), Some(b)) => self.known(a - b, is_adjustable),
            (_, Some(a), Some(b)) => self.known(a * b, is_adjustable),
            (Operator::Add | Operator::Subtract, ..) => {
                let ([a, b], common) = self.aligned(a, b);
                let op = if operator == Operator::Add { IntegerOp::Add(a, b) } else { IntegerOp::Sub(a, b) };
                Fraction { numerator: self.push(op), ..common }
            }
            _ => {
                let numerator = self.push(IntegerOp::Mul(a.numerator, b.numerator));
                Fraction { numerator, denominator: &a.denominator * &b.denominator, known: None, is_adjustable }
            }
        }
    }

    fn reciprocal(&mut self, divisor: &Fraction, span: &Span) -> Result<Fraction, Fault> {
        match &divisor.known {
            Some(value) if !value.is_zero() => Ok(self.known(&Real::from(1) / value, divisor.is_adjustable)),
            Some(_) => Err(self.text.fault(span, "this divisor is zero; give it another value")),
            None => {
                Err(self.text.fault(span, "a lattice map divides only by constants; use a number or a parameter here"))
            }
        }
    }

    fn value(&mut self, expression: &Expression) -> Result<Fraction, Fault> {
        let span = &expression.span;
        let value = match &expression.kind {
            Kind::Number { value, is_imaginary: false } => self.known(value.clone(), false),
            Kind::Name => self.name(span)?,
            Kind::Call { name, arguments } => self.call(span, name, arguments)?,
            Kind::Negative(operand) => {
                let (zero, operand) = (self.known(Real::default(), false), self.value(operand)?);
                self.combined(Operator::Subtract, &zero, &operand)
            }
            Kind::Power(operands) => self.power(operands)?,
            Kind::Chain(first, rest) if !lower::is_logical(rest[0].0) => {
                rest.iter().try_fold(self.value(first)?, |value, (operator, operand)| {
                    let next = self.value(operand)?;
                    let next =
                        if *operator == Operator::Divide { self.reciprocal(&next, &operand.span)? } else { next };
                    let value = self.combined(*operator, &value, &next);
                    self.check_size(&operand.span, &value.denominator).map(|()| value)
                })?
            }
            Kind::Chain(..) | Kind::Not(_) => return Err(self.text.fault(span, NOT_A_NUMBER)),
            Kind::Number { .. } | Kind::Quoted => return Err(self.not_a_fraction(span)),
        };
        self.check_size(span, &value.denominator).map(|()| value)
    }

    fn not_a_fraction(&self, span: &Span) -> Fault {
        self.text.fault(span, "a lattice map has only real fractions; write one, such as 1/2")
    }

    fn power(&mut self, [base, exponent]: &[Expression; 2]) -> Result<Fraction, Fault> {
        let Some(whole) = lower::whole_exponent(self.text, exponent, self.parameters) else {
            return Err(self
                .text
                .fault(&exponent.span, "a lattice map has only whole powers; write a number, such as 2"));
        };
        let factor = self.value(base)?;
        let factor = if whole < 0 { self.reciprocal(&factor, &base.span)? } else { factor };
        let Some(top) = whole.unsigned_abs().checked_ilog2() else { return Ok(self.known(Real::from(1), false)) };
        (0..top).rev().try_fold(factor.clone(), |power, bit| {
            let square = self.combined(Operator::Multiply, &power, &power);
            let has_bit = whole.unsigned_abs() >> bit & 1 == 1;
            let power = if has_bit { self.combined(Operator::Multiply, &square, &factor) } else { square };
            self.check_size(&exponent.span, &power.denominator).map(|()| power)
        })
    }

    fn name(&mut self, span: &Span) -> Result<Fraction, Fault> {
        let name = &self.text.source[span.clone()];
        if let Some(parameter) = self.parameters.get(name) {
            self.program.reads_parameters = true;
            return parameter
                .real()
                .map(|value| self.known(value.clone(), true))
                .ok_or_else(|| self.not_a_fraction(span));
        }
        match self.names.iter().position(|&known| known == name) {
            Some(place) => Ok(Self::whole(self.values[place])),
            None if name == "n" => {
                Err(self.text.fault(span, "a lattice map is the same at every step, so it has no n; use x and y"))
            }
            None if matches!(name, "i" | "pi") => Err(self.not_a_fraction(span)),
            None => Err(lower::unknown_name(
                self.text,
                span,
                self.names.iter().copied().chain(self.parameters.keys().map(String::as_str)),
            )),
        }
    }

    fn call(&mut self, call: &Span, name: &Span, arguments: &[Expression]) -> Result<Fraction, Fault> {
        calls::check(self.text, call, name, arguments.len())?;
        let (word, a) = (&self.text.source[name.clone()], self.value(&arguments[0])?);
        let b = if let "min" | "max" = word { self.value(&arguments[1])? } else { a.clone() };
        if let Some(value) = a.known.as_ref().zip(b.known.as_ref()).and_then(|(a, b)| of_constants(word, a, b)) {
            return Ok(self.known(value, a.is_adjustable || b.is_adjustable));
        }
        Ok(match word {
            "abs" => Fraction { numerator: self.abs(a.numerator), ..a },
            "sign" => Self::whole(self.symmetric(a.numerator, |writer, size| {
                writer.with_constant(|size, zero| IntegerOp::Less(zero, size), size, 0)
            })),
            "min" | "max" => {
                let ([a, b], common) = self.aligned(&a, &b);
                let is_first = self.push(if word == "min" { IntegerOp::Less(a, b) } else { IntegerOp::Less(b, a) });
                Fraction { numerator: self.select(is_first, a, b), ..common }
            }
            _ if let Some(rule) = calls::rounding_of(word) => Self::whole(self.rounded(&a, rule)),
            _ => {
                let message = format!(
                    "a lattice map is exact, so it has no {word}; use abs, min, max, floor, ceil, trunc, round or sign"
                );
                return Err(self.text.fault(name, message));
            }
        })
    }
}

/// A function of constants is a constant, and so may be divided by.
fn of_constants(function: &str, a: &Real, b: &Real) -> Option<Real> {
    Some(match function {
        "abs" => a.abs(),
        "min" | "max" => if (a < b) == (function == "min") { a } else { b }.clone(),
        "sign" => Real::dyadic(a.numerator().signum(), 0),
        "floor" => Real::dyadic(a.floor(), 0),
        "ceil" => Real::dyadic(a.ceil(), 0),
        "trunc" => Real::dyadic(if a.is_positive() { a.floor() } else { a.ceil() }, 0),
        "round" => Real::dyadic((a + &Real::dyadic(1, -1)).floor(), 0),
        _ => return None,
    })
}
