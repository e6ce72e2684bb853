//! Any text is refused with a message, or compiles to a program that runs and that simplifying leaves as it is.

#![no_main]
#![allow(dead_code, unused_imports, unused_macros)]

#[path = "../src/error.rs"]
mod error;
#[path = "../src/formula/mod.rs"]
mod formula;
#[path = "../src/names.rs"]
mod names;
#[path = "../src/number/mod.rs"]
mod number;

use formula::{ColoringRecipe, Colorings, Ending, Environment, EscapeRecipe, Fault, IntegerProgram, Interpreter, Parameter, Parameters, Program, Text};
use number::{Fixed, FixedLayout, Format, Raw, Real, Rng, Rounding, System};

libfuzzer_sys::fuzz_target!(|input: &str| {
    if let Err(fault) = try_all(input) {
        assert!(error::Error::from(fault).to_string().ends_with('^'));
    }
});

/// The input is a formula, then perhaps a start and a test, each after a `$`.
fn try_all(input: &str) -> Result<(), Fault> {
    let texts = input.splitn(3, '$').map(Text::parse).collect::<Result<Vec<_>, _>>()?;
    let parameters = Parameters::from([
        ("k".into(), Parameter::Real(Real::ratio(-1, 3u8))),
        ("m".into(), Parameter::Complex([Real::from(2), Real::from(1)])),
        ("to".into(), Parameter::Format(Format::F32)),
    ]);
    match IntegerProgram::compile(&texts[0], &parameters, Rounding::NearestEven, 0) {
        Ok(map) => _ = map.next([(1 << 30) - 1, -7]),
        Err(fault) => _ = error::Error::from(fault),
    }
    let (starts, until) = (Vec::from_iter(texts.get(1).cloned()), texts.get(2).cloned());
    let recipe = EscapeRecipe { turns: vec![texts[0].clone()], starts, until, parameters, ..Default::default() };
    let mut program = recipe.compile()?;
    let layout = FixedLayout { integer: 8, fraction: 16 };
    for rounding in [Rounding::Down, Rounding::Stochastic] {
        let system = System { rounding, ..System::of(Format::Fixed(layout)) };
        assert_eq!(follow(&program, layout, system), follow(&program.simplified(system), layout, system));
    }
    // The start again as a colouring, which reads the formula's derivative.
    let end = Text::parse("re(dzdx) + share")?;
    let coloring = ColoringRecipe { start: recipe.starts.first().cloned(), step: None, end, runs_on: true, settles: false, parameters: recipe.parameters };
    let inside = ColoringRecipe { start: None, step: texts.get(1).cloned(), ..coloring.clone() };
    let colorings = Colorings { recipes: [Some(coloring), Some(inside)], ..Default::default() };
    Ending::derive(&mut program, None, &Real::from(2), &colorings)?;
    Ok(())
}

fn follow(program: &Program, layout: FixedLayout, system: System) -> (Option<u32>, Vec<Raw>) {
    let environment = Environment::new(program, system, system.escape_limit(&Real::from(2)), 0);
    let arithmetic = Fixed::new(layout, system.rounding, system.overflow, environment.limit);
    let mut orbit = Interpreter::new(arithmetic, program, [20_000, 30_000, 0, 0], Rng::new(0, 1, 2));
    let last = (0..3).find(|&step| orbit.run(program.block(step), &environment, step));
    (last, program.outputs.iter().map(|&slot| orbit.slot(slot)).collect())
}
