//! The program of an escape-time formula.

use super::fault::Fault;
use super::lower::Lowering;
use super::parameters::Parameters;
use super::program::{Block, Id, Op, Program};
use super::syntax::Text;
use super::value::Value;
use crate::number::{Complex, Real};

/// The pixel's place from the top left, and the picture's size. A variable or a parameter may take any of these names.
const PLACE_NAMES: [&str; 4] = ["column", "row", "width", "height"];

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
    /// The picture's width and height.
    pub size: [u32; 2],
    /// What the scene's colourings may read too.
    pub watching: Vec<Text>,
}

impl EscapeRecipe {
    pub fn texts(&self) -> impl Iterator<Item = &Text> {
        self.turns.iter().chain(&self.starts).chain(&self.until)
    }

    /// Which of [`PLACE_NAMES`] are read with that meaning.
    pub fn places(&self) -> Vec<usize> {
        let is_read = |name: &str| {
            let is_free = !self.parameters.contains_key(name) && !self.texts().any(|text| text.assigns_to(name));
            is_free && (self.texts().any(|text| text.reads(name)) || self.watching.iter().any(|text| text.reads(name)))
        };
        (0..PLACE_NAMES.len()).filter(|&place| is_read(PLACE_NAMES[place])).collect()
    }

    pub fn compile(&self) -> Result<Program, Fault> {
        let texts: Vec<&Text> = self.texts().collect();
        let places = self.places();
        let given: Vec<_> = [("z", true), ("c", true), ("pixel", true)]
            .into_iter()
            .chain(places.iter().map(|&place| (PLACE_NAMES[place], false)))
            .collect();
        Lowering::compile(&given, &texts, &self.parameters, |lowering| {
            lowering.begin_start();
            for &place in &places {
                let value = match place.checked_sub(2) {
                    None => lowering.builder.push(Op::Point(2 + place)),
                    Some(side) => lowering.builder.setting(PLACE_NAMES[place], &Real::from(i64::from(self.size[side]))),
                };
                lowering.set(PLACE_NAMES[place], Value::real(value));
            }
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

    /// Also gives a block that only tests the slots as they stand.
    pub fn compile_with_test(&self) -> Result<(Program, Block), Fault> {
        let turns = self.turns.iter().cloned().chain([Text::parse("z")?]).collect();
        let mut program = Self { turns, ..self.clone() }.compile()?;
        let test = program.turns.remove(self.turns.len());
        Ok((program, test))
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
