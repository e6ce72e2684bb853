//! The program of an escape-time formula.

use super::fault::Fault;
use super::lower::Lowering;
use super::parameters::Parameters;
use super::program::{Id, Op, Program};
use super::syntax::Text;
use crate::number::Complex;

#[derive(Clone, Debug, Default)]
pub struct EscapeRecipe {
    pub starts: Vec<Text>,
    /// At least one.
    pub turns: Vec<Text>,
    /// `None` is the bailout test.
    pub until: Option<Text>,
    /// Whether the bailout test folds z first, as that of the burning ship does.
    pub folds_test: bool,
    pub parameters: Parameters,
    pub julia: Option<Complex>,
}

impl EscapeRecipe {
    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        self.turns.iter().chain(&self.starts).chain(&self.until)
    }

    pub fn compile(&self) -> Result<Program, Fault> {
        let texts: Vec<&Text> = self.texts().collect();
        Lowering::compile(&[("z", true), ("c", true), ("pixel", true)], &texts, &self.parameters, |lowering| {
            lowering.begin_start();
            let point = lowering.point();
            lowering.set("pixel", point);
            lowering.set(if self.julia.is_some() { "z" } else { "c" }, point);
            if let Some(constant) = &self.julia {
                let constant = lowering.complex_setting("of the Julia set", constant);
                lowering.set("c", constant);
            }
            self.starts.iter().try_for_each(|start| lowering.run(start, "z"))?;
            // The test is not taken here, but how near it comes to holding helps to smooth a count of 1.
            lowering.builder.guard = Some(lowering.builder.push(Op::Truth(false)));
            let test = self.test(lowering)?;
            let start = lowering.finish(test, false);
            let turn = |text| {
                lowering.begin_turn();
                lowering.run(text, "z")?;
                self.test(lowering).map(|test| lowering.finish(test, true))
            };
            Ok((start, self.turns.iter().map(turn).collect::<Result<_, _>>()?))
        })
    }

    fn test(&self, lowering: &mut Lowering) -> Result<Id, Fault> {
        if let Some(until) = &self.until {
            return lowering.run_test(until);
        }
        let (z, builder) = (lowering.get("z"), &mut lowering.builder);
        let z = if self.folds_test { z.map(|part| builder.push(Op::Abs(part))) } else { z };
        let norm = builder.norm(z);
        Ok(builder.push(Op::Escaped(norm)))
    }
}
