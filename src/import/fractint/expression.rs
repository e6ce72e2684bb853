//! Fractint's expressions as ours. A comparison there is a number too, so some need a statement before them.

use super::syntax::{Token, Word};
use super::translate::Translator;
use crate::error::Result;
use crate::import::term::{Kind, MAX_DEPTH, Term};

/// The tokens that are still to be read.
struct Reader<'a> {
    rest: &'a [Token],
    last: &'a Token,
    depth: usize,
    /// Whether the innermost thing that is open is a modulus.
    in_modulus: bool,
}

/// The loosest first. Two bars are `or`.
const LEVELS: [&[&str]; 5] = [&["&&", "||"], &["<", "<=", ">", ">=", "==", "!="], &["+", "-"], &["*", "/"], &["^"]];

/// What `fn1` to `fn4` may be. All but the last four may also be called by name.
pub const FUNCTIONS: [&str; 33] = [
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "conj", "floor", "ceil", "trunc", "round",
    "asin", "asinh", "atan", "atanh", "real", "imag", "abs", "cabs", "flip", "cosxx", "cotan", "cotanh", "sqr",
    "acosh", "acos", "recip", "ident", "zero", "one",
];

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<&'a Token> {
        let (first, rest) =
            self.rest.split_first().ok_or_else(|| self.last.error("the statement stops short here; finish it"))?;
        self.rest = rest;
        Ok(first)
    }

    fn close(&mut self, sign: &str) -> Result<()> {
        self.next().and_then(|token| if token.is(sign) { Ok(()) } else { Err(token.unexpected(sign)) })
    }

    /// Takes the next operator, if it is one of `signs`.
    fn operator(&mut self, signs: &[&'static str]) -> Option<&'static str> {
        let bars = self.rest.iter().take(3).take_while(|token| token.is("|")).count();
        let has_operand = self.rest.get(2).is_some_and(|after| !matches!(after.word, Word::Sign(sign) if sign != "("));
        let (sign, len) = match self.rest.first()?.word {
            _ if bars >= 2 && (!self.in_modulus || has_operand) => ("||", 2),
            Word::Sign(sign) => (sign, 1),
            _ => return None,
        };
        signs.contains(&sign).then(|| self.rest = &self.rest[len..]).map(|()| sign)
    }
}

impl Translator<'_> {
    /// `statement` says where an empty one stands.
    pub fn expression(&mut self, tokens: &[Token], statement: &Token) -> Result<Term> {
        let mut reader = Reader { rest: tokens, last: tokens.last().unwrap_or(statement), depth: 0, in_modulus: false };
        let term = self.chain(&mut reader, 0)?;
        reader.rest.first().map_or(Ok(term), |extra| Err(extra.unexpected("an operator or a comma")))
    }

    pub fn number(&mut self, term: Term) -> Term {
        if term.kind != Kind::Test {
            return term;
        }
        let name = self.temporary(Kind::Real);
        self.write(format!("if {} {{ {name} = 1 }} else {{ {name} = 0 }}", term.text));
        Term::name(&name, Kind::Real)
    }

    pub fn test(term: Term) -> Term {
        if term.kind == Kind::Test { term } else { term.compared("!=", Term::whole(0)) }
    }

    /// The number under a name of its own, unless it has one.
    fn named(&mut self, term: Term) -> Term {
        if term.is_simple() { term } else { self.copied(term) }
    }

    pub fn copied(&mut self, term: Term) -> Term {
        let name = self.temporary(term.kind);
        self.write(format!("{name} = {}", term.text));
        Term::name(&name, term.kind)
    }

    fn chain(&mut self, reader: &mut Reader, level: usize) -> Result<Term> {
        let Some(signs) = LEVELS.get(level) else { return self.operand(reader) };
        let mut left = self.chain(reader, level + 1)?;
        while let Some(sign) = reader.operator(signs) {
            left = if level == 0 { left } else { self.number(left) };
            let right = self.chain(reader, level + 1)?;
            // Fractint runs both sides of a test, and so meets what has no answer in either.
            let right = if level > 0 || right.may_fail { self.number(right) } else { right };
            left = match level {
                0 if right.may_fail => Self::test(left).joined(sign == "&&", Self::test(self.copied(right))),
                0 => Self::test(left).joined(sign == "&&", Self::test(right)),
                1 => left.compared(sign, right),
                4 => left.power(right),
                _ => left.with(sign.chars().next().unwrap_or('+'), right),
            };
        }
        Ok(left)
    }

    /// A sign holds tighter than a power.
    fn operand(&mut self, reader: &mut Reader) -> Result<Term> {
        let token = reader.next()?;
        reader.depth += 1;
        if reader.depth > MAX_DEPTH {
            return Err(token.error(format_args!("brackets and signs may lie {MAX_DEPTH} deep at most; use variables")));
        }
        let mut enclosed = |close: &str| {
            let outer = std::mem::replace(&mut reader.in_modulus, close == "|");
            let term = self.chain(reader, 0)?;
            reader.in_modulus = outer;
            reader.close(close).map(|()| term)
        };
        let term = match &token.word {
            Word::Sign("(") => enclosed(")")?,
            Word::Sign("|") => enclosed("|").map(|term| self.number(term).exact_call("norm", Kind::Real))?,
            Word::Sign("+") => self.operand(reader)?,
            Word::Sign("-") => self.operand(reader).map(|term| self.number(term).negative())?,
            Word::Sign(_) => return Err(token.unexpected("a number, a name or a bracket")),
            Word::Number(digits) => Term::number(digits),
            Word::Pair([re, im]) => Term::complex(Term::number(re), Term::number(im)),
            Word::Name(name)
                if reader.rest.first().is_some_and(|next| next.is("(") || matches!(next.word, Word::Pair(_))) =>
            {
                let function = self.function(name, token)?;
                let argument = self.operand(reader).map(|term| self.number(term))?;
                self.applied(function, argument)
            }
            Word::Name(name) => self.read(name),
        };
        reader.depth -= 1;
        Ok(term)
    }

    fn function(&self, name: &str, token: &Token) -> Result<&'static str> {
        let chosen =
            ["fn1", "fn2", "fn3", "fn4"].iter().position(|&own| own == name).map(|place| self.given.functions[place]);
        chosen.or(FUNCTIONS.into_iter().find(|&known| known == name)).ok_or_else(|| match name {
            "srand" => {
                token.error("srand asks for Fractint's own random numbers, which roundoff cannot draw; remove it")
            }
            _ => token.error(format_args!(
                "{} is no function of Fractint's; to multiply, write a *",
                crate::error::quoted(name)
            )),
        })
    }

    fn applied(&mut self, function: &str, a: Term) -> Term {
        let (kind, [zero, one, two]) = (a.kind, [0, 1, 2].map(Term::whole));
        match function {
            "ident" => a,
            "real" => a.re(),
            "imag" => a.exact_call("im", Kind::Real),
            "recip" => one.with('/', a),
            "zero" | "one" => {
                self.run_for_failure(a);
                if function == "one" { one } else { zero }
            }
            "abs" | "cabs" if kind == Kind::Real => a.exact_call("abs", kind),
            "abs" => a.exact_call("fold", kind),
            "cabs" => a.call("modulus", Kind::Real),
            "conj" | "floor" | "ceil" | "trunc" | "round" => a.exact_call(function, kind),
            "flip" if kind == Kind::Real => Term::complex(zero, a),
            "flip" => {
                let a = self.named(a);
                Term::complex(a.exact_call("im", Kind::Real), a.re())
            }
            "sqr" if self.reads_lastsqr => {
                let a = self.named(a);
                self.write(format!("lastsqr = norm({})", a.text));
                a.power(two)
            }
            "sqr" => a.power(two),
            "cosxx" => a.call("cos", kind).exact_call("conj", kind),
            "cotan" => a.call("cot", kind),
            "cotanh" => a.call("coth", kind),
            // Not the principal branches.
            "acosh" | "acos" => {
                let a = self.named(a);
                let root = a.clone().power(two).with('-', one).in_plane().call("sqrt", Kind::Complex);
                let acosh = a.with('+', root).call("log", Kind::Complex);
                if function == "acosh" { acosh } else { Term::name("i", Kind::Complex).negative().with('*', acosh) }
            }
            "log" | "sqrt" | "asin" | "atanh" => a.in_plane().call(function, Kind::Complex),
            _ => a.call(function, kind),
        }
    }
}
