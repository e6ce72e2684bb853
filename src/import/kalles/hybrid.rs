//! Kalles Fraktaler's `HybridFormula`.
//!
//! It is `loop/stanza/…`. A stanza is `repeats|line|…`, a line `term;term;operation`, and a term
//! `absx,absy,negx,negy,power,re,im`.

use crate::error::Result;
use crate::formula::MAX_TURNS;
use crate::import::chain::{Chain, MAX_POWER, exact, raised, reflected, variable};
use crate::import::fields::Field;
use crate::import::quadratic::{Step, Variant};
use crate::import::term::Term;

/// The stanzas that come once are written into every turn, so the translation may be hundreds of times as long.
const MAX_BYTES: usize = 1 << 13;

pub struct Hybrid {
    stanzas: Vec<Stanza>,
    /// The one that follows the last.
    first_repeated: usize,
}

struct Stanza {
    repeats: usize,
    lines: Vec<Line>,
}

enum Line {
    /// The other term changes nothing.
    Single(Monomial),
    Pair(Monomial, char, Monomial),
}

struct Monomial {
    reflection: Vec<Step>,
    power: u32,
    factor: [f64; 2],
}

impl Hybrid {
    pub fn read(field: &Field) -> Result<Self> {
        if field.value.len() > MAX_BYTES {
            return Err(field.error(format!("a hybrid has at most {MAX_BYTES} bytes; remove some stanzas")));
        }
        let form = "expected loop/repeats|term;term;operation, where a term is absx,absy,negx,negy,power,re,im";
        let hybrid = Self::parse(&field.value)
            .ok_or_else(|| field.error(format!("{form}, with a power up to {MAX_POWER}; save the file again")))?;
        let steps: usize = hybrid.cycle().iter().map(|stanza| stanza.repeats).sum();
        if steps > MAX_TURNS && hybrid.cycle().len() > 1 && hybrid.variant().is_none() {
            return Err(field.refusal(&format!("a hybrid that repeats only after more than {MAX_TURNS} steps")));
        }
        Ok(hybrid)
    }

    fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split('/');
        let first_repeated = parts.next()?.trim().parse().ok()?;
        let stanzas: Vec<Stanza> = parts.map(Stanza::parse).collect::<Option<_>>()?;
        (first_repeated < stanzas.len()).then_some(Self { stanzas, first_repeated })
    }

    fn cycle(&self) -> &[Stanza] {
        &self.stanzas[self.first_repeated..]
    }

    /// The named formula that every stanza spells.
    pub fn variant(&self) -> Option<Variant> {
        let first = self.stanzas[0].variant()?;
        self.stanzas.iter().all(|stanza| stanza.variant() == Some(first)).then_some(first)
    }

    /// That of the stanza that grows the slowest.
    pub fn power(&self) -> u32 {
        let of_stanza = |stanza: &Stanza| stanza.lines.iter().map(Line::power).fold(1, u32::saturating_mul);
        self.cycle().iter().map(of_stanza).min().unwrap_or(2)
    }

    /// Our hybrids only repeat, so the stanzas that come once are branches on `n` in every turn.
    pub fn turns(&self) -> Vec<String> {
        let repeats = |stanza: &Stanza| if self.cycle().len() == 1 { 1 } else { stanza.repeats.min(MAX_TURNS) };
        let mut turns: Vec<&Stanza> = self.cycle().iter().flat_map(|stanza| vec![stanza; repeats(stanza)]).collect();
        let (mut lead, mut steps) = (String::new(), 0);
        for stanza in &self.stanzas[..self.first_repeated] {
            steps += stanza.repeats;
            lead += &format!("if n <= {steps} {{ {} }} else ", stanza.chain().statements());
        }
        let shift = steps % turns.len();
        turns.rotate_right(shift);
        let text = |stanza: &Stanza| match lead.is_empty() {
            true => stanza.chain().text(),
            false => format!("{lead}{{ {} }}", stanza.chain().statements()),
        };
        turns.into_iter().map(text).collect()
    }
}

impl Stanza {
    fn parse(text: &str) -> Option<Self> {
        let (repeats, lines) = text.split_once('|')?;
        let repeats = repeats.trim().parse::<u32>().ok().filter(|&repeats| repeats > 0)? as usize;
        Some(Self { repeats, lines: lines.split('|').map(Line::parse).collect::<Option<_>>()? })
    }

    fn variant(&self) -> Option<Variant> {
        let steps = |line: &Line| match line {
            Line::Single(Monomial { reflection, power: power @ 1.., factor: [1.0, 0.0] }) => {
                Some(reflection.iter().copied().chain((*power > 1).then_some(Step::Power(*power))).collect::<Vec<_>>())
            }
            _ => None,
        };
        Variant::of(&self.lines.iter().map(steps).collect::<Option<Vec<_>>>()?.concat())
    }

    fn chain(&self) -> Chain {
        let mut chain = Chain::new();
        for line in &self.lines {
            chain.settle();
            chain.z = match line {
                Line::Single(only) => only.term(),
                Line::Pair(first, operator, second) => first.term().with(*operator, second.term()),
            };
        }
        chain
    }
}

impl Line {
    fn parse(text: &str) -> Option<Self> {
        let [first, second, operation] = text.splitn(4, ';').collect::<Vec<_>>()[..] else { return None };
        let (first, second) = (Monomial::parse(first)?, Monomial::parse(second)?);
        Some(match *['+', '-', '*', '/'].get(operation.trim().parse::<usize>().ok()?)? {
            '+' | '-' if second.is_zero() => Self::Single(first),
            '*' | '/' if second.is_one() => Self::Single(first),
            '+' if first.is_zero() => Self::Single(second),
            '*' if first.is_one() => Self::Single(second),
            operator => Self::Pair(first, operator, second),
        })
    }

    fn power(&self) -> u32 {
        match self {
            Self::Single(only) => only.power,
            Self::Pair(first, '*', second) => first.power + second.power,
            Self::Pair(first, '/', second) => first.power.saturating_sub(second.power),
            Self::Pair(first, _, second) => first.power.max(second.power),
        }
    }
}

impl Monomial {
    fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let numbers: Vec<f64> = text.splitn(8, ',').map(number).collect::<Option<_>>()?;
        let (flags, &[power, re, im]) = numbers.split_first_chunk::<4>()? else { return None };
        let reflection = Step::FLAGS.into_iter().zip(flags).filter(|(_, flag)| **flag != 0.0).map(|(step, _)| step);
        let is_whole = power.fract() == 0.0 && (0.0..=f64::from(MAX_POWER)).contains(&power);
        is_whole.then(|| Self { reflection: reflection.collect(), power: power as u32, factor: [re, im] })
    }

    fn is_zero(&self) -> bool {
        self.factor == [0.0; 2]
    }

    fn is_one(&self) -> bool {
        self.power == 0 && self.factor == [1.0, 0.0]
    }

    fn term(&self) -> Term {
        let factor = Term::complex(exact(self.factor[0]), exact(self.factor[1]));
        match raised(reflected(variable("z"), &self.reflection), self.power) {
            _ if self.power == 0 => factor,
            power if self.factor == [1.0, 0.0] => power,
            power => factor.with('*', power),
        }
    }
}
