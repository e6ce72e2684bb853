//! The functions of the language.

use super::fault::{Fault, Span, abridged, nearest};
use super::lower::Lowering;
use super::parameters::Parameter;
use super::program::Op;
use super::syntax::{Expression, Kind, Text};
use super::value::Value;
use crate::error::{Error, bad_input};
use crate::names::Named;
use crate::number::{Function, Number, Overflow, Rounding, Rules, System};

/// The functions that are no [`Function`], each as it is used.
const USAGES: [&str; 16] = [
    "re(z)",
    "im(z)",
    "complex(x, y)",
    "conj(z)",
    "abs(x)",
    "min(x, y)",
    "max(x, y)",
    "fma(a, b, c)",
    "fold(z)",
    "norm(z)",
    "floor(z)",
    "ceil(z)",
    "trunc(z)",
    "round(z)",
    "sign(z)",
    r#"cast(z, "q4.12", "nearest-even", "saturate")"#,
];

/// What other programs call a function, and our way to write it.
const FOREIGN: [(&str, &str); 10] = [
    ("ln", "log(z)"),
    ("real", "re(z)"),
    ("imag", "im(z)"),
    ("cabs", "modulus(z)"),
    ("sqr", "z^2"),
    ("pow", "a^b"),
    ("atan2", "arg(complex(x, y))"),
    ("sgn", "sign(z)"),
    ("log2", "log(z)/log(2)"),
    ("log10", "log(z)/log(10)"),
];

fn name_in(usage: &str) -> &str {
    usage.split('(').next().unwrap_or(usage)
}

fn in_doubles() -> impl Iterator<Item = &'static str> + Clone {
    Function::ALL.iter().filter(|&&function| function != Function::Power).map(|function| function.name())
}

pub fn names() -> impl Iterator<Item = &'static str> + Clone {
    USAGES.into_iter().map(name_in).chain(in_doubles())
}

/// Every function, as it is written.
pub fn usages() -> impl Iterator<Item = String> {
    USAGES.into_iter().map(String::from).chain(in_doubles().map(|name| format!("{name}(z)")))
}

/// The rule of `floor`, `ceil`, `trunc` or `round`.
pub fn rounding_of(name: &str) -> Option<Rounding> {
    let rules = [
        ("floor", Rounding::Down),
        ("ceil", Rounding::Up),
        ("trunc", Rounding::TowardZero),
        ("round", Rounding::NearestUp),
    ];
    rules.into_iter().find(|rule| rule.0 == name).map(|rule| rule.1)
}

/// Refuses a name that is no function's, and the wrong number of arguments.
pub fn check(text: &Text, call: &Span, name: &Span, arguments: usize) -> Result<(), Fault> {
    let word = &text.source[name.clone()];
    if !names().any(|known| known == word) {
        let (shown, foreign) = (abridged(word), FOREIGN.iter().find(|foreign| foreign.0 == word));
        let remedy = match (foreign, nearest(&word.replacen("arc", "a", 1), names())) {
            (Some((_, ours)), _) => format!("write {ours}"),
            (_, Some(near)) if word.len() > 1 => format!("did you mean {near}?"),
            _ => format!("to multiply, write {shown}*(…); `roundoff formulas --functions` lists the functions"),
        };
        return Err(text.fault(name, format!("unknown function {shown}; {remedy}")));
    }
    let usage = usages().find(|usage| name_in(usage) == word).unwrap_or_default();
    let most = usage.matches(',').count() + 1;
    match (if word == "cast" { 2 } else { most }..=most).contains(&arguments) {
        true => Ok(()),
        false => Err(text.fault(call, format!("{word} cannot take {arguments} value(s); write {usage}"))),
    }
}

impl Lowering<'_> {
    pub fn call(&mut self, call: &Span, name: &Span, arguments: &[Expression]) -> Result<Value, Fault> {
        check(self.text(), call, name, arguments.len())?;
        let name = self.word(name);
        if let "complex" | "abs" | "min" | "max" | "fma" = name {
            return self.call_on_reals(call, name, arguments);
        }
        let a = self.value(&arguments[0])?;
        self.mark(call.clone())?;
        let builder = &mut self.builder;
        Ok(match name {
            "re" => Value::real(a.re),
            "im" => Value::real(builder.parts(a)[1]),
            "conj" => Value { im: a.im.map(|im| builder.negative(im)), ..a },
            "fold" => a.map(|part| builder.push(Op::Abs(part))),
            "norm" => Value::real(builder.norm(a)),
            "sign" => a.map(|part| builder.sign(part)),
            "cast" => {
                let (target, index) = (self.cast_target(&arguments[1..])?, self.casts.len());
                self.casts.push(target);
                self.casts_to_parameter |= matches!(arguments[1].kind, Kind::Name);
                a.map(|part| self.builder.push(Op::Cast(part, index)))
            }
            _ if let Some(rule) = rounding_of(name) => a.map(|part| builder.push(Op::Whole(part, rule))),
            _ => builder.call(Function::parse(name).expect("the name was checked"), a, a),
        })
    }

    fn call_on_reals(&mut self, call: &Span, name: &str, arguments: &[Expression]) -> Result<Value, Fault> {
        let refusal = match name {
            "abs" => "programs disagree on abs of a complex number; write fold(z) for |x| + i|y|, or modulus(z) for the length".into(),
            _ => format!("{name} takes reals, and this is complex; take re(…) or im(…) of it"),
        };
        let reals = arguments.iter().map(|argument| self.real(argument, &refusal)).collect::<Result<Vec<_>, _>>()?;
        self.mark(call.clone())?;
        Ok(match name {
            "complex" => Value::complex([reals[0], reals[1]]),
            "abs" => Value::real(self.builder.push(Op::Abs(reals[0]))),
            "fma" => Value::real(self.builder.push(Op::Fma(reals[0], reals[1], reals[2]))),
            _ => Value::real(self.builder.extreme(name == "min", reals[0], reals[1])),
        })
    }

    /// From a format, and perhaps its two rules.
    fn cast_target(&self, arguments: &[Expression]) -> Result<System, Fault> {
        let at = |index: usize| move |error: Error| self.text().fault(&arguments[index].span, error.to_string());
        let quoted = |index: usize, example: &str| match (&arguments[index].kind, self.word(&arguments[index].span)) {
            (Kind::Quoted, word) => Ok(&word[1..word.len() - 1]),
            _ => Err(bad_input!("expected {example}")),
        };
        let format = match self.parameters.get(self.word(&arguments[0].span)) {
            Some(&Parameter::Format(format)) => Ok(Number::Named(format)),
            _ => {
                quoted(0, r#"a format in quotes, such as "q4.12", or a parameter that names one"#).and_then(str::parse)
            }
        };
        let Number::Named(format) = format.map_err(at(0))? else {
            return Err(at(0)(bad_input!("auto rounds nothing; name a format, such as q4.12")));
        };
        let mut rules = Rules::default();
        if arguments.len() > 1 {
            rules.rounding =
                Some(quoted(1, r#"a rule in quotes, such as "down""#).and_then(Rounding::parse).map_err(at(1))?);
        }
        if arguments.len() > 2 {
            rules.overflow =
                Some(quoted(2, r#""wrap" or "saturate", in quotes"#).and_then(Overflow::parse).map_err(at(2))?);
        }
        // A cast is always emulated, so even one to f32 takes any rounding. It may also spell out a posit's ways.
        let rounding = rules.rounding.filter(|_| !format.is_native());
        Rules { rounding, overflow: rules.applied_to(format).rules().overflow, ..rules }.check(format).map_err(
            |(key, error)| at(if key == "rounding" { 1 } else { 2 })(bad_input!("{error}, or remove this rule")),
        )?;
        Ok(rules.applied_to(format))
    }
}
