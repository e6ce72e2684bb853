//! Keys that are each valid but cannot hold together.

use super::{Engine, Scene};
use crate::error::{Result, bad_input};
use crate::formula::{Op, Program};
use crate::number::{Format, Number, Real, Rng, Rounding, Rules, System};

/// One row of pixels is the least that is held in memory, so this bounds a render's memory.
const MAX_SAMPLES_A_ROW: u64 = 1 << 23;

/// The count of a round orbit is kept in an `f32`.
const MAX_COUNTED_ROUNDINGS: u32 = 1 << 24;

impl Scene {
    /// Refuses what cannot be drawn as written.
    pub(crate) fn check(&self) -> Result<()> {
        if u64::from(self.size[0]) * u64::from(self.samples.pow(2)) > MAX_SAMPLES_A_ROW {
            return Err(bad_input!("width × samples² may be at most {MAX_SAMPLES_A_ROW}; lower image.samples"));
        }
        if self.engine == Engine::Lattice && self.rounding == Some(Rounding::Stochastic) {
            return Err(bad_input!(
                "stochastic rounding has no meaning on the lattice, where a revisit must repeat for ever; choose another rule, such as nearest-even"
            ));
        }
        if self.engine == Engine::Round && self.round.limit.is_some() && self.iterations > MAX_COUNTED_ROUNDINGS {
            return Err(bad_input!(
                "with round.limit there are at most {MAX_COUNTED_ROUNDINGS} iterations; lower them"
            ));
        }
        self.check_sides()?;
        self.fault().map_or(Ok(()), |fault| Err(self.located(fault)))?;
        let Number::Named(format) = self.number else { return Ok(()) };
        match self.engine {
            Engine::Lattice => {
                Err(bad_input!("the lattice is always exact integers, not {format}; set number to auto"))
            }
            Engine::Round if !format.is_native() => {
                Err(bad_input!("the round engine runs in f32 or f64, not {format}; choose one of them, or auto"))
            }
            Engine::Escape | Engine::Round => self
                .rules()
                .check(format)
                .map_err(|(key, error)| bad_input!("{error}, or remove the rule with --set {key}=")),
        }
    }

    /// Settings that are allowed but will not do what their author may hope.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        let unread = self.unread_parameters().into_iter().map(|name| format!("no formula reads the parameter {name}"));
        self.warnings()
            .into_iter()
            .chain(self.low_bailout())
            .chain(unread)
            .chain(self.formula_notes())
            .chain(self.lost_constants())
            .chain(self.coloring_notes())
    }

    /// An orbit is sure to be lost only beyond the R with R² − |c| = R.
    fn low_bailout(&self) -> Option<String> {
        let ([re, im], bailout) = (self.escape.julia.as_ref()?, &self.escape.bailout);
        let (excess, norm) = (&(bailout * bailout) - bailout, &(re * re) + &(im * im));
        let is_enough = excess >= Real::from(0) && &excess * &excess >= norm;
        (!is_enough && self.tuned_formula().is_some()).then(|| {
            let least = 0.5 + (0.25 + re.to_f64().hypot(im.to_f64())).sqrt();
            let rounded = Real::from_f64(least.min(1e75)).rounded_to_digits(3);
            let needed = if rounded.to_f64() < least { Real::from_f64(1.01 * least.min(1e75)) } else { rounded };
            format!(
                "with this Julia constant, an orbit can pass the bailout of {bailout} and still stay, so part of the set is missing; raise it with --set escape.bailout={}",
                needed.rounded_to_digits(3)
            )
        })
    }

    /// Whether the test is that of the bailout, and no value of `format` can pass it.
    pub(crate) fn never_escapes(&self, format: Format) -> bool {
        self.system(format).never_escapes(&self.escape.bailout) && self.escape_recipe().until.is_none()
    }

    /// The notes on the number format and its rules.
    pub(crate) fn warnings(&self) -> Option<String> {
        match (self.engine, self.number) {
            (Engine::Escape, Number::Auto) if self.rules() != Rules::default() => Some(
                "auto is the true picture, so rounding, overflow and subnormals have no effect; name a format such as q4.28 or f16".into(),
            ),
            (Engine::Escape, Number::Named(format)) if self.never_escapes(format) => Some(format!(
                "the escape test can never fire, so all is inside: no {format} value is beyond the square of the bailout, {}; widen the format, or lower that with --set escape.bailout=…",
                self.escape.bailout
            )),
            (Engine::Round | Engine::Lattice, _) if self.overflow.is_some() => {
                Some(format!("overflow has no effect on the {} engine", self.engine))
            }
            (Engine::Round | Engine::Lattice, _) if self.subnormals.is_some() => {
                Some(format!("subnormals has no effect on the {} engine", self.engine))
            }
            _ => None,
        }
    }

    /// Says so of a Julia constant, or a formula's constants or its `n`, that the named format cannot hold.
    pub(crate) fn lost_constants(&self) -> Vec<String> {
        let (Engine::Escape, Number::Named(format)) = (self.engine, self.number) else { return Vec::new() };
        let (system, julia) = (self.system(format), self.escape.julia.iter().flatten());
        let program = self.has_program().then(|| self.compile().ok()).flatten();
        let constants = program.iter().flat_map(|program| &program.constants);
        let of_formula = constants.filter(|&value| !julia.clone().any(|part| part == value));
        let note = |(owner, value): (&str, &Real)| {
            let (shown, loss) = (value.abridged(6), loss(system, value)?);
            Some(format!("{owner} {shown} {loss}; change it, or widen the format"))
        };
        let last_step = Real::from(i64::from(self.iterations));
        let reads_step = program.iter().flat_map(Program::ops).any(|op| op == Op::Step);
        let of_step = (reads_step && system.overflows(&last_step, Rng::EVEN_ROLL)).then(|| {
            format!(
                "n reaches {last_step}, beyond the range of {format}, {}; lower the iterations, or widen the format",
                system.described_range()
            )
        });
        (julia.clone().map(|part| ("the Julia constant's part", part)))
            .chain(of_formula.map(|value| ("the formula's constant", value)))
            .filter_map(note)
            .take(3)
            .chain(of_step)
            .collect()
    }
}

fn loss(system: System, value: &Real) -> Option<String> {
    let format = system.format;
    if system.overflows(value, Rng::EVEN_ROLL) {
        return Some(format!("is beyond the range of {format}, {}", system.described_range()));
    }
    let vanishes = !value.is_zero() && system.to_f64(system.convert(value, Rng::EVEN_ROLL)) == 0.0;
    vanishes.then(|| format!("becomes 0 in {format}, whose least value above 0 is {}", system.least().abridged(6)))
}
