//! The tree of a formula, and its parser. Runs of operators are lists, so that only nesting, which is
//! limited, makes the tree deep.

use std::fmt;
use std::sync::Arc;

use super::MAX_NESTING;
use super::fault::{Fault, Span, abridged};
use super::token::{self, Token};
use crate::number::Real;

/// A formula as it was written, and as it was understood. Clones are cheap.
#[derive(Clone)]
pub struct Text {
    pub source: Arc<str>,
    pub(super) body: Arc<Body>,
}

pub enum Body {
    Expression(Expression),
    Statements(Vec<Statement>),
}

pub enum Statement {
    Assignment { name: Span, value: Expression },
    Branches { arms: Vec<(Expression, Vec<Statement>)>, otherwise: Vec<Statement> },
}

pub struct Expression {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Number {
        value: Real,
        is_imaginary: bool,
    },
    Name,
    Quoted,
    Call {
        name: Span,
        arguments: Vec<Expression>,
    },
    Negative(Box<Expression>),
    Not(Box<Expression>),
    Power(Box<[Expression; 2]>),
    /// Taken from the left.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

/// The loosest first.
const LEVELS: [&[(&str, Operator)]; 5] = [
    &[("or", Operator::Or)],
    &[("and", Operator::And)],
    &[
        ("<", Operator::Compare(Comparison::Less)),
        ("<=", Operator::Compare(Comparison::AtMost)),
        (">", Operator::Compare(Comparison::Greater)),
        (">=", Operator::Compare(Comparison::AtLeast)),
        ("==", Operator::Compare(Comparison::Equal)),
        ("!=", Operator::Compare(Comparison::Unequal)),
    ],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("/", Operator::Divide)],
];
const COMPARISON_LEVEL: usize = 2;

impl Text {
    pub fn parse(source: &str) -> Result<Self, Fault> {
        let source: Arc<str> = source.into();
        let mut parser = Parser { source: &source, tokens: token::split(&source)?, next: 0, depth: 0, brackets: 0 };
        Ok(Self { body: parser.body()?.into(), source })
    }

    pub(super) fn fault(&self, span: &Span, message: impl Into<String>) -> Fault {
        Fault::new(&self.source, span.clone(), message)
    }

    /// Where each assignment has its name.
    pub(super) fn assigned(&self) -> Vec<Span> {
        fn collect(statements: &[Statement], names: &mut Vec<Span>) {
            for statement in statements {
                match statement {
                    Statement::Assignment { name, .. } => names.push(name.clone()),
                    Statement::Branches { arms, otherwise } => {
                        arms.iter().map(|arm| &arm.1).chain([otherwise]).for_each(|body| collect(body, names))
                    }
                }
            }
        }
        let mut names = Vec::new();
        if let Body::Statements(statements) = &*self.body {
            collect(statements, &mut names);
        }
        names
    }

    pub fn assigns_to(&self, name: &str) -> bool {
        self.assigned().into_iter().any(|span| &self.source[span] == name)
    }

    pub fn reads(&self, name: &str) -> bool {
        self.source.contains(name) && self.names().any(|own| own == name)
    }

    /// Every name in the text, outside its comments.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let tokens = token::split(&self.source).unwrap_or_default();
        tokens.into_iter().filter(|(token, _)| *token == Token::Name).map(|(_, span)| &self.source[span])
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.fmt(f)
    }
}

struct Parser<'a> {
    source: &'a Arc<str>,
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
    /// Within round brackets, a line end parts nothing.
    brackets: usize,
}

impl Parser<'_> {
    fn body(&mut self) -> Result<Body, Fault> {
        self.skip_separators();
        let is_name = self.tokens[self.next].0 == Token::Name;
        let is_assignment = is_name && self.tokens[self.next + 1].0 == Token::Symbol("=");
        let body = match self.peek() {
            Token::End => return Err(self.fault("the formula is empty; write one, such as z^2 + c")),
            Token::Symbol("if") => Body::Statements(self.statements()?),
            _ if is_assignment => Body::Statements(self.statements()?),
            _ => Body::Expression(self.expression(0)?),
        };
        let had_separator = self.skip_separators();
        match self.peek() {
            Token::End => Ok(body),
            _ if had_separator => Err(self.fault("only assignments can follow each other; start each like z = …")),
            _ => Err(self.unexpected()),
        }
    }

    fn statements(&mut self) -> Result<Vec<Statement>, Fault> {
        let mut statements = Vec::new();
        self.skip_separators();
        while !matches!(self.peek(), Token::End | Token::Symbol("}")) {
            let is_branch = self.take("if");
            statements.push(if is_branch { self.branches()? } else { self.assignment()? });
            if !self.skip_separators() && !is_branch && !matches!(self.peek(), Token::End | Token::Symbol("}")) {
                return Err(self.unexpected());
            }
        }
        Ok(statements)
    }

    fn assignment(&mut self) -> Result<Statement, Fault> {
        let (token, name) = self.tokens[self.next].clone();
        if token != Token::Name || self.tokens[self.next + 1].0 != Token::Symbol("=") {
            return Err(self.fault(match &self.source[name] {
                "while" | "for" | "repeat" => "a formula has no loops; write the steps out",
                "elif" | "elseif" => "write else if, as two words",
                "else" => "this else has no if; put it just after the } of one",
                _ => "expected an assignment, such as z = z^2 + c",
            }));
        }
        self.next += 2;
        Ok(Statement::Assignment { name, value: self.expression(0)? })
    }

    /// What follows an `if`.
    fn branches(&mut self) -> Result<Statement, Fault> {
        let mut arms = Vec::new();
        loop {
            arms.push((self.expression(0)?, self.block()?));
            self.skip_line_ends();
            if !self.take("else") {
                return Ok(Statement::Branches { arms, otherwise: Vec::new() });
            } else if !self.take("if") {
                return Ok(Statement::Branches { arms, otherwise: self.block()? });
            }
        }
    }

    fn block(&mut self) -> Result<Vec<Statement>, Fault> {
        self.skip_line_ends();
        let opening = self.span();
        if self.peek() == &Token::Symbol("=") {
            return Err(self.unexpected());
        } else if !self.take("{") {
            return Err(self.fault("expected {, as in if re(z) < 0 { z = -z }"));
        }
        let statements = self.nested(Self::statements)?;
        self.take("}")
            .then_some(statements)
            .ok_or_else(|| Fault::new(self.source, opening, "this { is never closed; add a }"))
    }

    fn expression(&mut self, level: usize) -> Result<Expression, Fault> {
        let Some(operators) = LEVELS.get(level) else { return self.signed() };
        self.skip_line_ends();
        let start = self.span().start;
        if level == COMPARISON_LEVEL && self.take("not") {
            let test = self.nested(|parser| parser.expression(level))?;
            return Ok(self.made(start, Kind::Not(test.into())));
        }
        let (first, mut rest) = (self.expression(level + 1)?, Vec::new());
        while let Some(&(_, operator)) = operators.iter().find(|operator| self.peek() == &Token::Symbol(operator.0)) {
            if level == COMPARISON_LEVEL && !rest.is_empty() {
                return Err(self.fault("comparisons do not chain; write a < b and b < c"));
            }
            self.next += 1;
            rest.push((operator, self.expression(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { self.made(start, Kind::Chain(first.into(), rest)) })
    }

    fn signed(&mut self) -> Result<Expression, Fault> {
        self.skip_line_ends();
        let start = self.span().start;
        if self.take("+") {
            return self.nested(Self::signed);
        } else if self.take("-") {
            let operand = self.nested(Self::signed)?;
            return Ok(self.made(start, Kind::Negative(operand.into())));
        }
        let base = self.primary()?;
        if matches!(self.peek(), Token::Name | Token::Number { .. } | Token::Symbol("(")) {
            return Err(self.missing_operator(start));
        } else if !self.take("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.made(start, Kind::Power([base, exponent].into())))
    }

    fn primary(&mut self) -> Result<Expression, Fault> {
        let (token, span) = self.tokens[self.next].clone();
        let kind = match token {
            Token::Number { value, is_imaginary } => Kind::Number { value, is_imaginary },
            Token::Quoted => Kind::Quoted,
            Token::Name if self.tokens[self.next + 1].0 == Token::Symbol("(") => {
                self.next += 1;
                let arguments = self.bracketed()?;
                return Ok(self.made(span.start, Kind::Call { name: span, arguments }));
            }
            Token::Name => Kind::Name,
            Token::Symbol("(") => {
                return match <[Expression; 1]>::try_from(self.bracketed()?) {
                    Ok([inner]) if matches!(inner.kind, Kind::Name | Kind::Quoted) => Ok(inner),
                    Ok([inner]) => Ok(self.made(span.start, inner.kind)),
                    Err(_) => Err(Fault::new(
                        self.source,
                        span.start..self.last_end(),
                        "brackets hold one value; write a decimal point, or complex(x, y) for a complex number",
                    )),
                };
            }
            Token::End => return Err(self.fault("the formula ends too soon; add a value here")),
            Token::Symbol(_) | Token::LineEnd => return Err(self.fault("expected a number, a name or a bracket here")),
        };
        self.next += 1;
        Ok(Expression { kind, span })
    }

    /// The expressions from a `(` to its `)`.
    fn bracketed(&mut self) -> Result<Vec<Expression>, Fault> {
        let (opening, mut items) = (self.span(), Vec::new());
        (self.next, self.brackets) = (self.next + 1, self.brackets + 1);
        while items.is_empty() || self.take(",") {
            items.push(self.nested(|parser| parser.expression(0))?);
        }
        match self.peek() {
            Token::Symbol(")") => (self.next, self.brackets) = (self.next + 1, self.brackets - 1),
            Token::Symbol("=") => return Err(self.unexpected()),
            _ => return Err(Fault::new(self.source, opening, "this ( is never closed; add a )")),
        }
        Ok(items)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.depth == MAX_NESTING {
            return Err(self.fault(format!("a formula nests at most {MAX_NESTING} deep; give a part of it a name")));
        }
        self.depth += 1;
        parse(self).inspect(|_| self.depth -= 1)
    }

    /// Two values side by side, the first from `start`.
    fn missing_operator(&self, start: usize) -> Fault {
        let (left, right) = (abridged(&self.source[start..self.last_end()]), abridged(&self.source[self.span()]));
        let remedy = match (self.tokens[self.next + 1].0 == Token::Symbol("="), right.as_str()) {
            (true, _) => "part the statements with ; or a line end".into(),
            (_, "then") => "write if test { … }".into(),
            _ if super::calls::names().any(|function| function == left) => format!("write {left}({right})"),
            (_, "(") => format!("write {left}*(…)"),
            _ => format!("write {left}*{right}"),
        };
        Fault::new(self.source, start..self.span().end, format!("an operator is missing; {remedy}"))
    }

    fn unexpected(&self) -> Fault {
        self.fault(match &self.source[self.span()] {
            "=" => "only a name can be assigned to; to compare, write ==",
            "," => "write a decimal point, and part statements with ;",
            ")" | "}" => "this closes nothing; remove it",
            _ => "expected an operator, or the end of the statement",
        })
    }

    fn peek(&mut self) -> &Token {
        if self.brackets > 0 {
            self.skip_line_ends();
        }
        &self.tokens[self.next].0
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let found = self.peek() == &Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn skip_line_ends(&mut self) {
        self.next += self.tokens[self.next..].iter().take_while(|token| token.0 == Token::LineEnd).count();
    }

    /// Says whether there were any.
    fn skip_separators(&mut self) -> bool {
        let is_separator = |token: &&(Token, Span)| matches!(token.0, Token::LineEnd | Token::Symbol(";"));
        let count = self.tokens[self.next..].iter().take_while(is_separator).count();
        self.next += count;
        count > 0
    }

    fn span(&self) -> Span {
        self.tokens[self.next].1.clone()
    }

    fn last_end(&self) -> usize {
        self.tokens[..self.next].iter().rfind(|token| token.0 != Token::LineEnd).map_or(0, |token| token.1.end)
    }

    fn made(&self, start: usize, kind: Kind) -> Expression {
        Expression { kind, span: start..self.last_end() }
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.source, self.span(), message)
    }
}
