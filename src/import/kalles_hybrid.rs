//! Kalles Fraktaler's `HybridFormula`, as far as it spells one of our formulas.
//!
//! It is `loop/stanza/…`. A stanza is `repeats|line|…`, a line `term;term;operation`, and a term
//! `absx,absy,negx,negy,power,re,im`.

use super::fields::Field;
use super::quadratic::{Step, Variant};
use crate::error::Result;

pub fn read(field: &Field) -> Result<Variant> {
    let mut stanzas = field.value.split('/').skip(1).map(stanza);
    // Stanzas take turns, so all must agree.
    let common = stanzas.next().flatten().filter(|&first| stanzas.all(|other| other == Some(first)));
    common.ok_or_else(|| field.refusal("a hybrid other than the Mandelbrot set, the burning ship or the tricorn"))
}

fn stanza(text: &str) -> Option<Variant> {
    let (repeats, lines) = text.split_once('|')?;
    repeats.trim().parse::<u32>().ok().filter(|&repeats| repeats > 0)?;
    Variant::of(&lines.split('|').map(line).collect::<Option<Vec<_>>>()?.concat())
}

/// The steps of a line in which one term changes nothing.
fn line(text: &str) -> Option<Vec<Step>> {
    let [first, second, operation] = text.splitn(4, ';').collect::<Vec<_>>()[..] else { return None };
    let (first, second) = (Term::parse(first)?, Term::parse(second)?);
    // Add, subtract, multiply and divide.
    match operation.trim() {
        "0" | "1" if second.is_zero() => first.steps(),
        "0" if first.is_zero() => second.steps(),
        "2" | "3" if second.is_one() => first.steps(),
        "2" if first.is_one() => second.steps(),
        _ => None,
    }
}

struct Term {
    flags: [f64; 4],
    power: f64,
    factor: [f64; 2],
}

impl Term {
    fn parse(text: &str) -> Option<Self> {
        let numbers: Vec<f64> = text.splitn(8, ',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
        let (&flags, &[power, re, im]) = numbers.split_first_chunk()? else { return None };
        Some(Self { flags, power, factor: [re, im] })
    }

    fn is_zero(&self) -> bool {
        self.factor == [0.0; 2]
    }

    fn is_one(&self) -> bool {
        self.power == 0.0 && self.factor == [1.0, 0.0]
    }

    fn steps(&self) -> Option<Vec<Step>> {
        let flagged = Step::FLAGS.into_iter().zip(self.flags).filter(|&(_, flag)| flag != 0.0).map(|(step, _)| step);
        let is_plain = self.factor == [1.0, 0.0] && [1.0, 2.0].contains(&self.power);
        is_plain.then(|| flagged.chain((self.power == 2.0).then_some(Step::Square)).collect())
    }
}
