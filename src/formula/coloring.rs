//! A colouring: texts that start, watch each step of an orbit, and end with a value.

use super::fault::Fault;
use super::lower::Lowering;
use super::parameters::Parameters;
use super::program::{Op, Program};
use super::syntax::{Body, Text};
use super::value::Value;
use crate::names::named_enum;

named_enum! {
    /// Whether an orbit has ended, or has run out of iterations.
    Side, "side" {
        Outside = "outside",
        Inside = "inside",
    }
}

/// How z changes from one pixel to the next, across and down.
pub const DERIVATIVES: [&str; 2] = ["dzdx", "dzdy"];
/// The reals that it is told.
pub const FACTS: [&str; 3] = ["fraction", "share", "iterations"];
/// What it gives.
pub const RESULTS: [&str; 2] = ["value", "shade"];

#[derive(Clone, Debug)]
pub struct ColoringRecipe {
    pub start: Option<Text>,
    pub step: Option<Text>,
    /// One expression, or statements that assign to `value` and perhaps to `shade`.
    pub end: Text,
    /// Whether an orbit that has escaped is followed on until it is far out.
    pub runs_on: bool,
    /// Whether an orbit that repeats adds nothing to its value, and so may be cut short.
    pub settles: bool,
    pub parameters: Parameters,
}

impl ColoringRecipe {
    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        [&self.end].into_iter().chain(&self.start).chain(&self.step)
    }

    pub fn reads_derivative(&self) -> bool {
        self.texts().any(|text| DERIVATIVES.iter().any(|name| text.reads(name)))
    }

    /// Whether it looks at more of an orbit than how that ends, so that no step may be skipped.
    pub fn watches(&self) -> bool {
        self.start.is_some() || self.step.is_some()
    }

    pub fn shades(&self) -> bool {
        self.assigns_to("shade")
    }

    pub(super) fn assigns_to(&self, name: &str) -> bool {
        self.texts().any(|text| text.assigns_to(name))
    }

    /// Its first turn is the step, and its second the end. A variable that no block stores to is an input.
    pub fn compile(&self, formula: &Program) -> Result<Program, Fault> {
        self.check()?;
        let texts: Vec<&Text> = self.texts().collect();
        let mut given: Vec<(&str, bool)> = RESULTS.iter().chain(&FACTS).map(|&name| (name, false)).collect();
        given.extend(DERIVATIVES.map(|name| (name, true)));
        let is_own = |name: &str| self.assigns_to(name) || given.iter().any(|given| given.0 == name);
        let mut parameters = self.parameters.clone();
        parameters.retain(|name, _| !is_own(name) && name != "c");
        let is_read = |name: &str| matches!(name, "z" | "c" | "pixel") || texts.iter().any(|text| text.reads(name));
        let watched: Vec<(&str, bool)> = (formula.variables.iter())
            .filter(|variable| {
                is_read(&variable.name) && !is_own(&variable.name) && !parameters.contains_key(&variable.name)
            })
            .map(|variable| (&*variable.name, variable.slots.len() == 2))
            .collect();
        given.extend(watched);

        let program = Lowering::compile(&given, &texts, &parameters, |lowering| {
            let mut blocks = Vec::new();
            for text in [self.start.as_ref(), self.step.as_ref(), Some(&self.end)] {
                lowering.begin_turn();
                if blocks.is_empty() {
                    let one = lowering.builder.whole(1);
                    lowering.set("shade", Value::real(one));
                }
                text.map_or(Ok(()), |text| lowering.run(text, "value"))?;
                let never = lowering.builder.push(Op::Truth(false));
                blocks.push(lowering.finish(never, false));
            }
            Ok((blocks.remove(0), blocks))
        })?;
        match program.variables[..RESULTS.len()].iter().find(|variable| variable.slots.len() > 1) {
            None => Ok(program),
            Some(complex) => Err(self.end.fault(
                &(0..self.end.source.len()),
                format!(
                    "a colouring's {} is real, and this is complex; take re, im, modulus or arg of it",
                    complex.name
                ),
            )),
        }
    }

    fn check(&self) -> Result<(), Fault> {
        for text in self.texts() {
            let is_input =
                |name: &str| ["z", "c", "pixel"].iter().chain(&DERIVATIVES).chain(&FACTS).any(|&input| input == name);
            if let Some(span) = text.assigned().into_iter().find(|span| is_input(&text.source[span.clone()])) {
                let name = &text.source[span.clone()];
                return Err(text.fault(&span, format!("a colouring only watches {name}; assign to a name of its own")));
            } else if let Some(first) = text.source.find("cast").filter(|_| text.reads("cast")) {
                return Err(text.fault(&(first..first + 4), "a colouring runs in floats; cast in the formula instead"));
            }
        }
        match *self.end.body {
            Body::Statements(_) if !RESULTS.iter().any(|name| self.assigns_to(name)) => {
                Err(self.end.fault(&(0..self.end.source.len()), "this gives no value; end it with value = …"))
            }
            _ => Ok(()),
        }
    }
}
