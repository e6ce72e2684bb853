//! From the tree of a text to the operations of a block: names, types and branches.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::builder::Builder;
use super::fault::{Fault, Span, abridged, nearest};
use super::parameters::{CONSTANTS, Parameter, Parameters};
use super::program::{Block, Id, Op, Program, Relation, Variable};
use super::syntax::{Body, Comparison, Expression, Kind, Operator, Statement, Text};
use super::value::Value;
use super::{MAX_NAMES, MAX_OPERATIONS, calls};
use crate::number::{Function, Real, System};

static PI: LazyLock<Real> = LazyLock::new(|| {
    "3.14159265358979323846264338327950288419716939937510582097494459230781640628620899".parse().unwrap_or_default()
});

/// Finding the types takes a round for each variable that turns complex only through one assigned later.
/// So many are always allowed, and more while the bytes and operations that they go through stay few.
const FREE_ROUNDS: usize = 4;
const MAX_TYPING_WORK: usize = 1 << 19;

/// Whole exponents up to this are taken by multiplying.
const MAX_WHOLE_POWER: i32 = 1024;

pub struct Lowering<'a> {
    pub builder: Builder,
    pub parameters: &'a Parameters,
    pub casts: Vec<System>,
    pub casts_to_parameter: bool,
    texts: &'a [&'a Text],
    /// Which of them is being read.
    current: usize,
    variables: Vec<Variable>,
    /// What each slot holds just now.
    slots: Vec<Id>,
    /// Variables that were taken for real, and then assigned something complex.
    mistaken: HashSet<String>,
}

/// The names that `texts` assign to, after those `given`.
pub fn variable_names<'a>(
    given: &[&'a str],
    texts: &[&'a Text],
    parameters: &Parameters,
) -> Result<Vec<&'a str>, Fault> {
    let mut names = given.to_vec();
    if let Some(name) = given.iter().find(|&&name| parameters.contains_key(name)) {
        return Err(texts[0]
            .fault(&(0..0), format!("{name} is one of the formula's own variables; rename the parameter {name}")));
    }
    for (text, span) in texts.iter().flat_map(|text| text.assigned().into_iter().map(move |span| (*text, span))) {
        let name = &text.source[span.clone()];
        if CONSTANTS.contains(&name) || parameters.contains_key(name) {
            let kind = if CONSTANTS.contains(&name) { "built in" } else { "a parameter" };
            return Err(text.fault(&span, format!("{name} is {kind}, and cannot be assigned to; choose another name")));
        } else if !names.contains(&name) {
            names.push(name);
        }
        if names.len() > MAX_NAMES {
            return Err(
                text.fault(&span, format!("a formula has at most {MAX_NAMES} variables; use some of them again"))
            );
        }
    }
    Ok(names)
}

pub fn unknown_name<'a>(text: &Text, span: &Span, known: impl Iterator<Item = &'a str>) -> Fault {
    let name = &text.source[span.clone()];
    let (shown, known) = (abridged(name), known.collect::<Vec<_>>());
    let splits = || (1..name.len()).map(|place| name.split_at(place));
    let remedy = if calls::names().any(|function| function == name) {
        format!("it is a function, so write {name}(…)")
    } else if let Some((left, right)) = splits().find(|(left, right)| known.contains(left) && known.contains(right)) {
        format!("did you mean {left}*{right}?")
    } else if let Some(near) = nearest(name, known.iter().copied()) {
        format!("did you mean {near}?")
    } else {
        format!("assign to it, or make it a parameter with --set parameters.{shown}=…")
    };
    Fault { is_unknown_name: true, ..text.fault(span, format!("unknown name {shown}; {remedy}")) }
}

pub fn too_many_operations(text: &Text, span: &Span) -> Fault {
    text.fault(span, format!("a scene's formulas have at most {MAX_OPERATIONS} operations in all; shorten them"))
}

/// A whole exponent that is written as a number or a parameter, with any sign.
pub fn whole_exponent(text: &Text, exponent: &Expression, parameters: &Parameters) -> Option<i32> {
    let value: i32 = match &exponent.kind {
        Kind::Number { value, is_imaginary: false } => value.to_integer()?,
        Kind::Name => parameters.get(&text.source[exponent.span.clone()])?.real()?.to_integer()?,
        Kind::Negative(operand) => -whole_exponent(text, operand, parameters)?,
        _ => return None,
    };
    (-MAX_WHOLE_POWER..=MAX_WHOLE_POWER).contains(&value).then_some(value)
}

impl<'a> Lowering<'a> {
    /// `given` are the variables that exist anyway, z first, and whether each is complex from the start.
    /// `write` makes the start and the turns. Every text that it reads must be among `texts`.
    pub fn compile(
        given: &[(&'a str, bool)],
        texts: &'a [&'a Text],
        parameters: &'a Parameters,
        write: impl Fn(&mut Self) -> Result<(Block, Vec<Block>), Fault>,
    ) -> Result<Program, Fault> {
        let names = variable_names(&given.iter().map(|given| given.0).collect::<Vec<_>>(), texts, parameters)?;
        let mut complex: HashSet<String> = given.iter().filter(|given| given.1).map(|given| given.0.into()).collect();
        // Each round finds at least one more complex variable, or is the last.
        let (mut rounds, mut work) = (0, 0);
        loop {
            let mut slots = 0;
            let variable = |&name: &&str| {
                let first = slots;
                slots += 1 + usize::from(complex.contains(name));
                Variable { name: name.into(), slots: first..slots }
            };
            let mut lowering = Self {
                variables: names.iter().map(variable).collect(),
                builder: Builder::default(),
                parameters,
                casts: Vec::new(),
                casts_to_parameter: false,
                texts,
                current: 0,
                slots: vec![0; slots],
                mistaken: HashSet::new(),
            };
            let (start, turns) = write(&mut lowering)?;
            if lowering.mistaken.is_empty() {
                let Self { builder: Builder { constants, .. }, casts, casts_to_parameter, variables, .. } = lowering;
                let texts = texts.iter().copied().cloned().collect();
                return Ok(Program {
                    start,
                    turns,
                    slots,
                    outputs: vec![0, 1],
                    constants,
                    casts,
                    casts_to_parameter,
                    variables,
                    texts,
                });
            }
            rounds += 1;
            work += lowering.builder.size() + texts.iter().map(|text| text.source.len()).sum::<usize>();
            if rounds >= FREE_ROUNDS && work > MAX_TYPING_WORK {
                let name = lowering.mistaken.iter().min().map_or("w", String::as_str);
                let remedy = format!("make them complex in start, as in {} = 0i", abridged(name));
                return Err(texts[0].fault(&(0..0), format!("too many variables turn complex one by one; {remedy}")));
            }
            complex.extend(lowering.mistaken);
        }
    }

    /// Begins the start, in which every variable is zero.
    pub fn begin_start(&mut self) {
        let zero = self.builder.whole(0);
        self.slots.fill(zero);
    }

    pub fn begin_turn(&mut self) {
        for slot in 0..self.slots.len() {
            self.slots[slot] = self.builder.push(Op::Load(slot));
        }
    }

    pub fn finish(&mut self, test: Id, counts: bool) -> Block {
        let mut block = self.builder.finish(self.slots.iter().copied().enumerate().collect(), test, counts);
        block.stores.retain(|&(slot, value)| block.nodes[value].op != Op::Load(slot));
        block
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    /// One of the given variables.
    pub fn get(&self, name: &str) -> Value {
        let slots = &self.slots[self.variable(name).expect("the name is a variable's").slots.clone()];
        Value { re: slots[0], im: slots.get(1).copied() }
    }

    pub fn set(&mut self, name: &str, value: Value) {
        let slots = self.variable(name).expect("the name is a variable's").slots.clone();
        if slots.len() == 1 && value.im.is_some() {
            self.mistaken.insert(name.into());
        }
        self.slots[slots.start] = value.re;
        if slots.len() == 2 {
            self.slots[slots.start + 1] = self.builder.parts(value)[1];
        }
    }

    /// Takes a text's statements, or assigns its one expression to `target`.
    pub fn run(&mut self, text: &Text, target: &str) -> Result<(), Fault> {
        match self.read(text) {
            Body::Statements(statements) => self.statements(statements)?,
            Body::Expression(expression) => self.value(expression).map(|value| self.set(target, value))?,
        }
        self.builder.origin = None;
        Ok(())
    }

    pub fn run_test(&mut self, text: &Text) -> Result<Id, Fault> {
        match self.read(text) {
            Body::Expression(expression) => self.test(expression),
            Body::Statements(_) => {
                Err(text
                    .fault(&(0..text.source.len()), "this must be a test, such as norm(z) > 4; to compare, write =="))
            }
        }
    }

    /// Keeps what `write` assigns only where `test` holds.
    pub fn only_if(&mut self, test: Id, write: impl FnOnce(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        let (before, guard) = (self.slots.clone(), self.builder.guard);
        self.builder.narrow_guard(test);
        write(self)?;
        self.builder.guard = guard;
        let taken = std::mem::replace(&mut self.slots, before);
        self.merge(test, &taken);
        Ok(())
    }

    fn merge(&mut self, test: Id, taken: &[Id]) {
        for (slot, &taken) in self.slots.iter_mut().zip(taken) {
            *slot = self.builder.select(test, taken, *slot);
        }
    }

    fn read<'t>(&mut self, text: &'t Text) -> &'t Body {
        self.current = self.texts.iter().position(|&known| known == text).expect("every text was declared");
        &text.body
    }

    pub fn text(&self) -> &'a Text {
        self.texts[self.current]
    }

    pub fn word(&self, span: &Span) -> &'a str {
        &self.text().source[span.clone()]
    }

    /// Says where the next operations come from, once it is sure that there is room for them.
    pub fn mark(&mut self, span: Span) -> Result<(), Fault> {
        if self.builder.size() > MAX_OPERATIONS {
            return Err(too_many_operations(self.text(), &span));
        }
        self.builder.origin = Some((self.current, span));
        Ok(())
    }

    fn statements(&mut self, statements: &[Statement]) -> Result<(), Fault> {
        for statement in statements {
            match statement {
                Statement::Assignment { name, value } => {
                    self.value(value).map(|value| self.set(self.word(name), value))?
                }
                Statement::Branches { arms, otherwise } => self.branches(arms, otherwise)?,
            }
        }
        Ok(())
    }

    fn branches(&mut self, arms: &[(Expression, Vec<Statement>)], otherwise: &[Statement]) -> Result<(), Fault> {
        let (before, outer_guard, mut outcomes) = (self.slots.clone(), self.builder.guard, Vec::new());
        for (condition, statements) in arms {
            let (test, guard) = (self.test(condition)?, self.builder.guard);
            self.builder.narrow_guard(test);
            self.statements(statements)?;
            outcomes.push((condition, test, std::mem::replace(&mut self.slots, before.clone())));
            self.builder.guard = guard;
            let is_passed_over = self.builder.push(Op::Not(test));
            self.builder.narrow_guard(is_passed_over);
        }
        self.statements(otherwise)?;
        self.builder.guard = outer_guard;
        for (condition, test, taken) in outcomes.into_iter().rev() {
            self.mark(condition.span.clone())?;
            self.merge(test, &taken);
        }
        Ok(())
    }

    fn test(&mut self, expression: &Expression) -> Result<Id, Fault> {
        match &expression.kind {
            Kind::Not(operand) => self.test(operand).map(|test| self.builder.push(Op::Not(test))),
            Kind::Chain(left, rest) if let [(Operator::Compare(comparison), right)] = &rest[..] => {
                const REMEDY: &str = "only reals are compared; take norm(…), modulus(…), re(…) or im(…) of this";
                let (a, b) = (self.real(left, REMEDY)?, self.real(right, REMEDY)?);
                self.mark(expression.span.clone())?;
                let test = self.builder.push(match comparison {
                    Comparison::Less => Op::Compare(Relation::Less, a, b),
                    Comparison::AtMost => Op::Compare(Relation::AtMost, a, b),
                    Comparison::Greater => Op::Compare(Relation::Less, b, a),
                    Comparison::AtLeast => Op::Compare(Relation::AtMost, b, a),
                    Comparison::Equal | Comparison::Unequal => Op::Compare(Relation::Equal, a, b),
                });
                Ok(if *comparison == Comparison::Unequal { self.builder.push(Op::Not(test)) } else { test })
            }
            Kind::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                let (mut test, guard) = (self.test(first)?, self.builder.guard);
                for (operator, operand) in rest {
                    let is_open = if *operator == Operator::And { test } else { self.builder.push(Op::Not(test)) };
                    self.builder.narrow_guard(is_open);
                    let next = self.test(operand)?;
                    self.builder.guard = guard;
                    test = self.builder.push(if *operator == Operator::And {
                        Op::And(test, next)
                    } else {
                        Op::Or(test, next)
                    });
                }
                Ok(test)
            }
            _ => Err(self.text().fault(&expression.span, NOT_A_TEST)),
        }
    }

    pub fn real(&mut self, expression: &Expression, otherwise: &str) -> Result<Id, Fault> {
        match self.value(expression)? {
            Value { re, im: None } => Ok(re),
            _ => Err(self.text().fault(&expression.span, otherwise)),
        }
    }

    pub fn value(&mut self, expression: &Expression) -> Result<Value, Fault> {
        let span = &expression.span;
        self.mark(span.clone())?;
        Ok(match &expression.kind {
            Kind::Number { value, is_imaginary: false } => Value::real(self.builder.literal(value)),
            Kind::Number { value, is_imaginary: true } => self.imaginary(value),
            Kind::Name => self.name(span)?,
            Kind::Call { name, arguments } => self.call(span, name, arguments)?,
            Kind::Negative(operand) => {
                let operand = self.value(operand)?;
                self.mark(span.clone())?;
                operand.map(|part| self.builder.negative(part))
            }
            Kind::Power(operands) => {
                let (base, whole) =
                    (self.value(&operands[0])?, whole_exponent(self.text(), &operands[1], self.parameters));
                let exponent = if whole.is_some() { base } else { self.value(&operands[1])? };
                self.mark(span.clone())?;
                match whole {
                    Some(exponent) => self.builder.whole_power(base, exponent),
                    None => self.builder.call(Function::Power, base, exponent),
                }
            }
            Kind::Chain(first, rest) if !is_logical(rest[0].0) => {
                let mut value = self.value(first)?;
                for (operator, operand) in rest {
                    let next = self.value(operand)?;
                    self.mark(first.span.start..operand.span.end)?;
                    value = match operator {
                        Operator::Add => self.builder.sum(value, next),
                        Operator::Subtract => self.builder.difference(value, next),
                        Operator::Multiply => self.builder.product(value, next),
                        _ => self.builder.quotient(value, next),
                    };
                }
                value
            }
            Kind::Chain(..) | Kind::Not(_) => return Err(self.text().fault(span, NOT_A_NUMBER)),
            Kind::Quoted => return Err(self.text().fault(span, "only cast takes words in quotes; remove the quotes")),
        })
    }

    fn imaginary(&mut self, im: &Real) -> Value {
        Value::complex([self.builder.whole(0), self.builder.literal(im)])
    }

    fn name(&mut self, span: &Span) -> Result<Value, Fault> {
        let name = self.word(span);
        Ok(match (name, self.parameters.get(name)) {
            (_, Some(Parameter::Real(value))) => Value::real(self.builder.setting(name, value)),
            (_, Some(Parameter::Complex(value))) => self.complex_setting(name, value),
            (_, Some(Parameter::Format(format))) => {
                return Err(self
                    .text()
                    .fault(span, format!("{name} names the format {format}; use it as in cast(z, {name})")));
            }
            ("i", _) => self.imaginary(&Real::from(1)),
            ("pi", _) => Value::real(self.builder.literal(&PI)),
            ("n", _) => Value::real(self.builder.push(Op::Step)),
            _ if self.variable(name).is_some() => self.get(name),
            _ => {
                let known = self.variables.iter().map(|variable| &variable.name).chain(self.parameters.keys());
                return Err(unknown_name(self.text(), span, known.map(String::as_str).chain(CONSTANTS)));
            }
        })
    }

    pub fn complex_setting(&mut self, name: &str, [re, im]: &[Real; 2]) -> Value {
        Value::complex([
            self.builder.setting(&format!("re {name}"), re),
            self.builder.setting(&format!("im {name}"), im),
        ])
    }

    pub fn point(&mut self) -> Value {
        Value::complex([0, 1].map(|part| self.builder.push(Op::Point(part))))
    }
}

pub const NOT_A_TEST: &str = "this is a number, and a test is needed; compare it, as in x > 0";
pub const NOT_A_NUMBER: &str = "this is a test, and a number is needed; use it in if test { … }";

pub fn is_logical(operator: Operator) -> bool {
    matches!(operator, Operator::And | Operator::Or | Operator::Compare(_))
}
