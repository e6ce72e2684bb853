//! XaoS's user formulas: one complex expression, in which neighbours multiply.

use crate::error::{Error, Result, bad_input, quoted};
use crate::formula::MAX_LENGTH;
use crate::import::fields::{Field, Fields};
use crate::import::term::{Kind, MAX_DEPTH, Term, number_length};

const VALUES: [&str; 9] = ["z", "c", "p", "n", "i", "e", "pi", "pi_2", "pi2"];
/// Those with one argument that are ours too.
const PLAIN_FUNCTIONS: [&str; 15] =
    ["sin", "cos", "tan", "cot", "asin", "acos", "atan", "acot", "sinh", "cosh", "tanh", "coth", "exp", "log", "sqrt"];
/// Each with the number of its arguments.
const OTHER_FUNCTIONS: [(&str, usize); 20] = [
    ("re", 1),
    ("im", 1),
    ("abs", 1),
    ("rabs", 1),
    ("inv", 1),
    ("sqr", 1),
    ("log2", 1),
    ("log10", 1),
    ("floor", 1),
    ("ceil", 1),
    ("rand", 1),
    ("rnd", 1),
    ("pow", 2),
    ("powi", 2),
    ("powdc", 2),
    ("powd", 2),
    ("logn", 2),
    ("logcn", 2),
    ("atan2", 2),
    ("rtni", 3),
];

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    /// The variables that have been read.
    read: Vec<&'static str>,
    /// What must run before the expression.
    statements: Vec<String>,
}

/// Adds to the `start`, and replaces the `step`, as the position's own formulas ask.
pub fn translate(state: &Fields, start: &mut Vec<String>, step: &mut String) -> Result<()> {
    let given = |key| state.get(key).filter(|field| !field.value.is_empty());
    let mut read = Vec::new();
    let mut assignment = |field: &Field| field.locate(assignment(&field.value, &mut read));
    let first = given("usrforminit").map(&mut assignment).transpose()?;
    let mut lines = given("usrform").map_or(Ok(vec![step.clone()]), assignment)?;
    if let Some(first) = first {
        // The first test, and p after the first step, still see the z that this replaces.
        start.extend(["next = z".into()].into_iter().chain(first).chain(["t = z; z = next; next = t".into()]));
        lines = ["z = next".into()].into_iter().chain(lines).chain(["next = z".into()]).collect();
    }
    if read.contains(&"p") {
        lines = ["t = z".into()].into_iter().chain(lines).chain(["p = t".into()]).collect();
    }
    *step = lines.join("\n");
    Ok(())
}

/// The statements that give z the formula's value.
fn assignment(formula: &str, read: &mut Vec<&'static str>) -> Result<Vec<String>> {
    if formula.len() > MAX_LENGTH {
        return Err(bad_input!("a formula has at most {MAX_LENGTH} bytes; shorten it"));
    }
    let text = formula.to_lowercase().replace(';', ",").replace(' ', "");
    let mut parser = Parser { rest: &text, depth: 0, read: Vec::new(), statements: Vec::new() };
    let value = parser.sum()?;
    if !parser.rest.is_empty() {
        return Err(parser.unexpected("an operator"));
    }
    read.extend(parser.read);
    Ok(parser.statements.into_iter().chain([format!("z = {}", value.text)]).collect())
}

impl Parser<'_> {
    fn unexpected(&self, wanted: &str) -> Error {
        let place = if self.rest.is_empty() { "the end".into() } else { quoted(self.rest) };
        bad_input!("expected {wanted} at {place}; mend the formula there")
    }

    /// Takes the next character, if it is one of `signs`.
    fn take(&mut self, signs: &str) -> Option<char> {
        let sign = self.rest.chars().next().filter(|&sign| signs.contains(sign))?;
        self.rest = &self.rest[1..];
        Some(sign)
    }

    fn expect(&mut self, signs: &str) -> Result<()> {
        self.take(signs).map(drop).ok_or_else(|| self.unexpected(&signs[..1]))
    }

    fn sum(&mut self) -> Result<Term> {
        let mut sum = self.product()?;
        while let Some(sign) = self.take("+-") {
            sum = sum.with(sign, self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Term> {
        let mut product = self.power()?;
        let is_neighbour = |rest: &str| rest.starts_with(|c: char| c.is_ascii_alphanumeric() || "({[.".contains(c));
        while let Some(sign) = self.take("*/").or(is_neighbour(self.rest).then_some('*')) {
            product = product.with(sign, self.power()?);
        }
        Ok(product)
    }

    fn power(&mut self) -> Result<Term> {
        let mut power = self.operand()?;
        while self.take("^").is_some() {
            power = power.power(self.operand()?);
        }
        Ok(power)
    }

    /// A sign holds tighter than a power.
    fn operand(&mut self) -> Result<Term> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(bad_input!("brackets and signs may lie {MAX_DEPTH} deep at most; simplify the formula"));
        }
        let term = match (self.take("({[+-"), number_length(self.rest)) {
            (Some('('), _) => self.sum().and_then(|term| self.expect(")").map(|()| term))?,
            (Some('+'), _) => self.operand()?,
            (Some('-'), _) => self.operand()?.negative(),
            (Some(_), _) => {
                let parts = self.list(2, "}]")?;
                Term::complex(parts[0].clone().re(), parts[1].clone().re())
            }
            (None, 0) => self.named()?,
            (None, len) => Term::number(self.advance(len)),
        };
        self.depth -= 1;
        Ok(term)
    }

    fn advance(&mut self, len: usize) -> &str {
        let taken;
        (taken, self.rest) = self.rest.split_at(len);
        taken
    }

    /// So many values between commas, and then one of the brackets in `close`.
    fn list(&mut self, count: usize, close: &str) -> Result<Vec<Term>> {
        (1..=count)
            .map(|place| {
                self.sum().and_then(|term| self.expect(if place < count { "," } else { close }).map(|()| term))
            })
            .collect()
    }

    fn named(&mut self) -> Result<Term> {
        let word =
            &self.rest[..self.rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(self.rest.len())];
        let functions = PLAIN_FUNCTIONS.into_iter().map(|name| (name, 1)).chain(OTHER_FUNCTIONS);
        if let Some((name, count)) = functions.into_iter().find(|function| function.0 == word) {
            self.advance(name.len());
            let had_read_z = self.read.contains(&"z");
            let arguments = self.expect("(").and_then(|()| self.list(count, ")"))?;
            return self.applied(name, arguments, had_read_z);
        }
        let name = VALUES.into_iter().find(|&name| name == word);
        let name = name.ok_or_else(|| {
            if word.is_empty() {
                self.unexpected("a value")
            } else {
                bad_input!("XaoS's {} is not known here; write the formula without it", quoted(word))
            }
        })?;
        self.advance(name.len());
        self.read.push(name);
        let pi = Term::name("pi", Kind::Real);
        Ok(match name {
            // It runs 1, 1, 2, 3 from our second step on.
            "n" => Term::name("max(n - 2, 1)", Kind::Real),
            "e" => Term::number(&std::f64::consts::E.to_string()),
            "pi" => pi,
            "pi_2" => pi.with('/', Term::whole(2)),
            "pi2" => pi.with('*', Term::whole(2)),
            _ => Term::name(name, Kind::Complex),
        })
    }

    fn applied(&mut self, function: &str, arguments: Vec<Term>, had_read_z: bool) -> Result<Term> {
        let (a, last) = (arguments[0].clone(), arguments[arguments.len() - 1].clone());
        let log = |term: Term| term.in_plane().call("log", Kind::Complex);
        Ok(match function {
            "re" => a.re(),
            "im" => a.exact_call("im", Kind::Real),
            "abs" => a.call("modulus", Kind::Real),
            "rabs" => a.re().exact_call("abs", Kind::Real),
            "inv" => Term::whole(1).with('/', a),
            "sqr" if a.is_simple() => a.power(last),
            "sqr" => {
                let name = format!("base{}", self.statements.len() + 1);
                self.statements.push(format!("{name} = {}", a.in_plane().text));
                Term::name(&name, Kind::Complex).power(Term::name(&name, Kind::Complex))
            }
            "pow" | "powi" | "powdc" => a.power(last),
            "powd" => a.power(last.re()),
            "logn" | "logcn" => log(last).with('/', log(a)),
            "log2" | "log10" => log(a).with('/', Term::number(&function[3..]).call("log", Kind::Real)),
            // XaoS names these and leaves them out.
            "floor" | "ceil" | "atan2" => Term::whole(-1),
            // It puts the root in the place of its first argument.
            "rtni" if a.text == "z" && !had_read_z => {
                let turns =
                    Term::name("2i", Kind::Complex).with('*', Term::name("pi", Kind::Real)).with('*', last.re());
                let root = log(a).with('+', turns).with('/', arguments[1].clone().re()).call("exp", Kind::Complex);
                self.statements.push(format!("z = {}", root.text));
                Term::whole(-1)
            }
            "rtni" => {
                return Err(bad_input!(
                    "rtni changes its first argument, which roundoff can draw only where that is the formula's first z; remove it"
                ));
            }
            "rand" | "rnd" => {
                return Err(bad_input!(
                    "{function} asks for XaoS's random numbers, which roundoff cannot draw; remove it"
                ));
            }
            _ => a.in_plane().call(function, Kind::Complex),
        })
    }
}
