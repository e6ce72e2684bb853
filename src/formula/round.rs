//! The program of round and transform, where the transform or the base's change is a formula.

use super::fault::Fault;
use super::lower::Lowering;
use super::parameters::Parameters;
use super::program::{Id, Op, Program, Relation};
use super::syntax::Text;
use super::value::Value;
use crate::names::named_enum;
use crate::number::{Complex, Real, Rounding};

named_enum! {
    /// What the round engine sums, or keeps.
    #[non_exhaustive]
    Measure, "measure" {
        Error = "error",
        RelativeError = "relative-error",
        Direction = "direction",
        ScaledDirection = "scaled-direction",
        Final = "final",
    }
}

/// How a variable gets its next value.
#[derive(Clone, Debug)]
pub enum RoundStep {
    Formula(Text),
    /// `r·factor + offset`
    Linear {
        factor: Complex,
        offset: Box<Complex>,
    },
}

#[derive(Clone, Debug)]
pub struct RoundRecipe {
    pub start: Option<Text>,
    pub base: Complex,
    /// Taken before each rounding. Without it, the base is multiplied by `growth` after each.
    pub next_base: Option<Text>,
    pub growth: Complex,
    pub rounding: Rounding,
    pub measure: Measure,
    pub transform: RoundStep,
    /// The squared length of the total at which an orbit stops.
    pub limit: Option<Real>,
    pub parameters: Parameters,
}

impl RoundRecipe {
    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        let transform = if let RoundStep::Formula(text) = &self.transform { Some(text) } else { None };
        transform.into_iter().chain(&self.next_base).chain(&self.start)
    }

    /// Its outputs are the engine's value.
    pub fn compile(&self) -> Result<Program, Fault> {
        let texts: Vec<&Text> = self.texts().collect();
        // A real base is truly divided by, so that a point on a tie stays on it.
        let given = [("z", true), ("total", true), ("b", false), ("r", true), ("e", true), ("pixel", true)];
        let unread = Parameters::new();
        let parameters = if texts.is_empty() { &unread } else { &self.parameters };
        let mut program = Lowering::compile(&given, &texts, parameters, |lowering| {
            lowering.begin_start();
            let (point, base) = (lowering.point(), setting(lowering, "of the base", &self.base));
            [("pixel", point), ("z", point), ("b", base)]
                .into_iter()
                .for_each(|(name, value)| lowering.set(name, value));
            self.start.iter().try_for_each(|start| lowering.run(start, "z"))?;
            let test = self.test(lowering);
            let start = lowering.finish(test, true);

            lowering.begin_turn();
            if let Some(next_base) = &self.next_base {
                let in_range = base_is_in_range(lowering);
                lowering.only_if(in_range, |lowering| lowering.run(next_base, "b"))?;
            }
            let in_range = base_is_in_range(lowering);
            lowering.only_if(in_range, |lowering| self.step(lowering))?;
            let test = self.test(lowering);
            Ok((start, vec![lowering.finish(test, true)]))
        })?;
        program.outputs = program.variables[usize::from(self.measure != Measure::Final)].slots.clone().collect();
        Ok(program)
    }

    fn step(&self, lowering: &mut Lowering) -> Result<(), Fault> {
        let ([z, b, total], builder) = (["z", "b", "total"].map(|name| lowering.get(name)), &mut lowering.builder);
        let cells = builder.quotient(z, b).map(|part| builder.push(Op::Whole(part, self.rounding)));
        let r = builder.product(b, cells);
        let e = builder.difference(r, z);
        let term = match self.measure {
            Measure::Error | Measure::Final => e,
            Measure::RelativeError => builder.quotient(e, b),
            Measure::Direction => e.map(|part| builder.sign(part)),
            Measure::ScaledDirection => {
                let (size, direction) =
                    (builder.call(crate::number::Function::Modulus, b, b), e.map(|part| builder.sign(part)));
                builder.product(direction, size)
            }
        };
        let total = builder.sum(total, term);
        [("r", r), ("e", e), ("total", total)].into_iter().for_each(|(name, value)| lowering.set(name, value));
        match &self.transform {
            RoundStep::Formula(text) => lowering.run(text, "z")?,
            RoundStep::Linear { factor, offset } => {
                let [factor, offset] = [("of the factor", factor), ("of the offset", &**offset)]
                    .map(|(name, value)| lowering.complex_setting(name, value));
                let turned = lowering.builder.product(r, factor);
                let z = lowering.builder.sum(turned, offset);
                lowering.set("z", z);
            }
        }
        if self.next_base.is_none() {
            let (b, growth) = (lowering.get("b"), setting(lowering, "of the growth", &self.growth));
            let grown = lowering.builder.product(b, growth);
            lowering.set("b", grown);
        }
        Ok(())
    }

    fn test(&self, lowering: &mut Lowering) -> Id {
        let ([z, total], builder) = (["z", "total"].map(|name| lowering.get(name)), &mut lowering.builder);
        let norm = builder.norm(z);
        let escaped = builder.push(Op::Escaped(norm));
        let Some(limit) = &self.limit else { return escaped };
        let (limit, norm) = (builder.setting("the limit", limit), builder.norm(total));
        let is_full = builder.push(Op::Compare(Relation::AtMost, limit, norm));
        builder.push(Op::Or(escaped, is_full))
    }
}

/// Real if it can be.
fn setting(lowering: &mut Lowering, name: &str, value: &Complex) -> Value {
    let parts = lowering.complex_setting(name, value);
    if value[1].is_zero() { Value::real(parts.re) } else { parts }
}

/// By its larger part, since the square of its length could leave the range of `f32`.
fn base_is_in_range(lowering: &mut Lowering) -> Id {
    let (base, builder) = (lowering.get("b"), &mut lowering.builder);
    let Value { re, im } = base.map(|part| builder.push(Op::Abs(part)));
    let size = im.map_or(re, |im| builder.extreme(false, re, im));
    let [least, most] = [-30, 30].map(|exponent| builder.literal(&Real::power_of_ten(exponent)));
    let [above, below] = [(least, size), (size, most)].map(|(a, b)| builder.push(Op::Compare(Relation::AtMost, a, b)));
    builder.push(Op::And(above, below))
}
