//! Expressions in our formula language, put together with just the brackets that they need.
//!
//! Other programs compute in complex numbers throughout. A term knows when it is real, which keeps the text short.

use crate::formula::MAX_NESTING;

/// How deep another program's formula may nest. Its translation adds brackets of its own.
pub const MAX_DEPTH: usize = MAX_NESTING / 2;

/// How tightly a term holds together, the loosest first.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negative,
    Power,
    Atom,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Real,
    Complex,
    Test,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub text: String,
    pub kind: Kind,
    level: Level,
    /// Whether it may have no answer, which would end the orbit.
    pub may_fail: bool,
    /// Its value, if it is a number or a parameter that is a small whole number.
    whole: Option<i32>,
    /// Whether that is written out, and so cannot change.
    is_literal: bool,
}

impl Term {
    pub fn name(name: &str, kind: Kind) -> Self {
        Self { text: name.into(), kind, level: Level::Atom, may_fail: false, whole: None, is_literal: false }
    }

    /// A complex parameter, which now has this value.
    pub fn parameter(name: &str, whole: Option<i32>) -> Self {
        Self { whole, ..Self::name(name, Kind::Complex) }
    }

    /// From decimal digits, with any sign.
    pub fn number(digits: &str) -> Self {
        if let Some(magnitude) = digits.strip_prefix('-') {
            return Self::number(magnitude).negative();
        }
        let digits = digits.trim_start_matches('+').replace(".e", "e");
        let digits = format!("{}{}", if digits.starts_with('.') { "0" } else { "" }, digits.trim_end_matches('.'));
        let whole =
            digits.parse::<f64>().ok().filter(|value| value.fract() == 0.0 && *value < 1e6).map(|value| value as i32);
        Self { whole, is_literal: true, ..Self::name(&digits, Kind::Real) }
    }

    pub fn whole(value: i32) -> Self {
        Self::number(&value.to_string())
    }

    pub fn complex(re: Self, im: Self) -> Self {
        match [&re, &im].map(Self::literal) {
            [_, Some(0)] => re,
            [Some(0), Some(1)] => Self::name("i", Kind::Complex),
            _ => Self::pair(re, im),
        }
    }

    fn pair(re: Self, im: Self) -> Self {
        let text = format!("complex({}, {})", re.text, im.text);
        Self { may_fail: re.may_fail || im.may_fail, ..Self::name(&text, Kind::Complex) }
    }

    fn literal(&self) -> Option<i32> {
        self.whole.filter(|_| self.is_literal)
    }

    /// Whether it costs nothing to write it twice.
    pub fn is_simple(&self) -> bool {
        self.level == Level::Atom && !self.text.contains('(')
    }

    fn within(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({})", self.text) }
    }

    fn around(&self, text: String, kind: Kind, level: Level) -> Self {
        Self { text, kind, level, may_fail: self.may_fail, whole: None, is_literal: false }
    }

    /// One of the functions that always have an answer.
    pub fn exact_call(&self, function: &str, kind: Kind) -> Self {
        self.around(format!("{function}({})", self.text), kind, Level::Atom)
    }

    pub fn call(&self, function: &str, kind: Kind) -> Self {
        Self { may_fail: true, ..self.exact_call(function, kind) }
    }

    /// The same number in the plane, where a function has an answer that it lacks on the line.
    pub fn in_plane(self) -> Self {
        if self.kind == Kind::Real { Self::pair(self, Self::whole(0)) } else { self }
    }

    pub fn re(self) -> Self {
        if self.kind == Kind::Real { self } else { self.exact_call("re", Kind::Real) }
    }

    pub fn negative(self) -> Self {
        let whole = self.whole.map(|whole| -whole);
        Self {
            whole,
            is_literal: self.is_literal,
            ..self.around(format!("-{}", self.within(Level::Power)), self.kind, Level::Negative)
        }
    }

    /// `operator` is one of `+ - * /`.
    pub fn with(self, operator: char, other: Self) -> Self {
        let (level, right, space) = match (operator, self.literal().zip(other.literal())) {
            ('+', Some((a, b))) => return Self::whole(a + b),
            ('-', Some((a, b))) => return Self::whole(a - b),
            ('+' | '-', _) => (Level::Sum, Level::Product, " "),
            _ => (Level::Product, Level::Power, ""),
        };
        let kind = if self.kind == Kind::Real { other.kind } else { self.kind };
        let text = format!("{}{space}{operator}{space}{}", self.within(level), other.within(right));
        Self { may_fail: self.may_fail || other.may_fail || operator == '/', ..self.around(text, kind, level) }
    }

    /// As exp(b·log a), with 0^b = 0 whatever b is.
    pub fn power(self, exponent: Self) -> Self {
        let is_product = matches!(exponent.literal(), Some(1..=1024));
        let exponent = match exponent.whole {
            // Written bare, this would divide by a zero base.
            Some(..=0) => format!("({} + 0)", exponent.text),
            _ => exponent.within(Level::Atom),
        };
        let base = if is_product { self } else { self.in_plane() };
        let power = base.around(format!("{}^{exponent}", base.within(Level::Atom)), base.kind, Level::Power);
        Self { may_fail: base.may_fail || !is_product, ..power }
    }

    /// Of the real parts.
    pub fn compared(self, relation: &str, other: Self) -> Self {
        let (a, b) = (self.re(), other.re());
        Self {
            may_fail: a.may_fail || b.may_fail,
            ..a.around(format!("{} {relation} {}", a.text, b.text), Kind::Test, Level::Comparison)
        }
    }

    /// Of two tests.
    pub fn joined(self, is_and: bool, other: Self) -> Self {
        let (word, level) = if is_and { ("and", Level::And) } else { ("or", Level::Or) };
        let text = format!("{} {word} {}", self.within(level), other.within(level));
        Self { may_fail: self.may_fail || other.may_fail, ..self.around(text, Kind::Test, level) }
    }

    pub fn denied(self) -> Self {
        self.around(format!("not ({})", self.text), Kind::Test, Level::Not)
    }
}

/// The length of the decimal number at the start of `text`.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let mantissa = if text[whole..].starts_with('.') { digits(whole + 1) } else { whole };
    if !text[..mantissa].contains(|c: char| c.is_ascii_digit()) {
        return 0;
    }
    let exponent =
        text[mantissa..].strip_prefix('e').map(|rest| mantissa + 1 + usize::from(rest.starts_with(['+', '-'])));
    exponent.filter(|&first| digits(first) > first).map_or(mantissa, digits)
}
