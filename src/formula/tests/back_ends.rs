//! Random programs, on which the vectors and the shaders must give the scalar interpreter's bits.

use proptest::prelude::*;
use proptest::sample::select;

use super::typed;
use crate::cpu::Cpu;
use crate::cpu::tests::assert_equals_plain;
use crate::doctor::{is_same, scalar_states};
use crate::engine::iteration::{Iteration, LastState};
use crate::engine::{Grid, Points, compute_plain};
use crate::gpu::tests::{assert_counts_equal_plain, assert_translates, gpu, in_short_slices, source};
use crate::gpu::{Program, Tuning};
use crate::names::Named;
use crate::number::tests::any_system;
use crate::number::{Format, Function, Number, Raw, System};
use crate::render::{Backend, Renderer};
use crate::scene::{Scene, Value};
use crate::testing::{in_system, scene, seeded};

pub fn assert_back_ends_give(
    iteration: &Iteration,
    points: &[[Raw; 2]],
    expected: &[LastState],
    on_gpu: bool,
    what: &str,
) {
    let (row, system) = (Points::in_a_row(points), iteration.system());
    let of_cpus = Cpu::all_levels().into_iter().map(|cpu| (cpu.instructions(), cpu.last_states(iteration, &row)));
    let of_gpu = on_gpu.then(|| ("the GPU".into(), Program::last_states(&gpu(), iteration, &row).unwrap()));
    for (name, found) in of_cpus.chain(of_gpu) {
        assert_eq!(found.len(), expected.len());
        for ((&found, &expected), point) in found.iter().zip(expected).zip(points) {
            assert!(
                is_same(system, found, expected),
                "{name}, in {system}, at {point:x?}: {found:x?}, not {expected:x?}\n{what}"
            );
        }
    }
}

/// Fills a pattern's `A` and `B` with complex expressions, and its `X` and `Y` with real ones.
fn filled(pattern: &str, parts: &[(String, String)]) -> String {
    pattern.replace('A', &parts[0].0).replace('B', &parts[1].0).replace('X', &parts[0].1).replace('Y', &parts[1].1)
}

/// A complex expression and a real one.
fn any_pair(with_functions: bool) -> impl Strategy<Value = (String, String)> + Clone {
    const COMPLEX: [&str; 20] = [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(A^2 + B)",
        "(A*B + c)",
        "(A/B)",
        "(A*X)",
        "(X - A)",
        "(A/X)",
        "A^3",
        "(A^3 + B)",
        "(A + X*B)",
        "(A - X*B)",
        "A^-2",
        "conj(A)",
        "fold(A)",
        "complex(X, Y)",
        "round(A)",
        "sign(A)",
        "cast(A, 'e4m5', 'stochastic')",
    ];
    const REAL: [&str; 11] = [
        "(X + Y)",
        "(X*Y)",
        "(X/Y)",
        "-X",
        "re(A)",
        "im(B)",
        "norm(A)",
        "min(X, Y)",
        "fma(X, Y, k)",
        "floor(X)",
        "cast(X, 'q5.6', 'up', 'saturate')",
    ];
    let (mut complex, mut real) = (COMPLEX.to_vec(), REAL.to_vec());
    if with_functions {
        complex.extend(["sin(A)", "exp(A)", "log(A)", "sqrt(A)", "A^X", "atan(A)"].map(|pattern| pattern));
        real.extend(["arg(A)", "modulus(B)", "sqrt(X)", "tanh(X)"]);
    }
    let leaves =
        (select(&["z", "z", "c", "w", "pixel", "m", "0.4i"]), select(&["re(z)", "im(z)", "s", "k", "0.7", "2", "n"]));
    leaves.prop_map(|(a, x)| (a.to_owned(), x.to_owned())).prop_recursive(2, 8, 2, move |inner| {
        let patterns = (select(complex.clone()), select(real.clone()), [inner.clone(), inner]);
        patterns.prop_map(|(complex, real, parts)| {
            (format!("({})", filled(complex, &parts)), format!("({})", filled(real, &parts)))
        })
    })
}

pub fn any_program(with_functions: bool) -> impl Strategy<Value = Scene> {
    let text = move |patterns: &'static [&'static str]| {
        (select(patterns), [any_pair(with_functions), any_pair(with_functions)])
            .prop_map(|(pattern, parts)| filled(pattern, &parts))
    };
    let turn = text(&[
        "A + c",
        "t = z; z = A; w = t",
        "t = w; w = z; z = t + B; s = X",
        "if X < Y { z = A } else if s >= 1 { w = z; c = B } else { z = z^2 + c }",
        "s = Y; z = z^2 + c + k*A",
    ]);
    let until = text(&["", "", "X > 3", "norm(z - w) < 0.01 or not norm(z) <= 9", "X == Y or n > 2 and norm(A) > 4"]);
    let settings = select(&["", "escape.julia=-0.4,0.6 seed=3"]);
    (text(&["w = A; s = 0", "z = pixel; w = c; s = X"]), prop::collection::vec(turn, 1..3), until, settings).prop_map(
        |(start, turns, until, settings)| {
            let common = "image.size=19x15 iterations=7 view.center=0.1,0 parameters.k=-0.3 parameters.m=[0.5,1]";
            let mut scene = typed([&start, "z", &until], &format!("{common} {settings}"));
            scene.assign("escape.formula", &Value::texts(&turns)).unwrap();
            scene
        },
    )
}

fn assert_last_states_agree(scene: &Scene, system: System, on_gpu: bool) {
    let (iteration, grid) = (Iteration::of_last_z(scene, system).unwrap(), Grid::of_samples(scene));
    let points = Points::new(&grid, grid.whole(), iteration.target());
    let points: Vec<_> = (0..grid.whole().len()).map(|index| points.get(index)).collect();
    assert_back_ends_give(&iteration, &points, &scalar_states(&iteration, &points), on_gpu, &scene.to_toml());
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn vectors_in_emulated_formats(scene in any_program(true), system in any_system()) {
        assert_last_states_agree(&scene, system, false);
    }

    #[test]
    fn vectors_in_the_tuned_formats(scene in any_program(true), name in select(&["f32", "f64", "fixed32", "fixed32:7", "q6.20", "f16"])) {
        let Ok(Number::Named(format)) = name.parse() else { panic!("{name}") };
        assert_last_states_agree(&scene, System::of(format), false);
        // Long enough for orbits to be seen to repeat, and with the ending.
        assert_equals_plain(&Scene { iterations: 130, size: [13, 9], ..in_system(scene, System::of(format)) });
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn shaders_in_emulated_formats(scene in any_program(false), system in any_system()) {
        match Renderer::on(Backend::Gpu, gpu()).plan(&in_system(scene.clone(), system), &Default::default()) {
            Ok(_) => assert_last_states_agree(&scene, system, true),
            Err(refusal) => prop_assume!(!refusal.to_string().contains("too long"), "{}", refusal),
        }
    }
}

#[test]
fn shaders_compile_an_fma_that_is_the_same_at_every_step() {
    let texts = ["s = 0; s = 0.3/min(s, n)", "z^2 + c", "fma(floor(0.7), s*2, 0.3) > 3"];
    let scene = typed(texts, "image.size=8x8 iterations=7");
    assert_last_states_agree(&scene, System::of(Format::Float(crate::number::FloatLayout::HALF)), true);
}

#[test]
fn joined_instructions_round_as_their_parts_do() {
    let formulas = [
        "z^3 + c",
        "z^3 - c",
        "w = z^2; z = w*z + c; c = c + w/9",
        "z^3 + c + 0.1",
        "t = z; z = z^2 + c + 0.3*w; w = t",
        "t = z; z = z^2 + c - 0.3*w; w = t",
        "t = z; z = z^2 - 0.3*w + c; w = t",
        "x = re(c) + 0.5*re(z); z = complex(x, im(c) + 0.5*x)",
        "x = re(c) + re(z); z = complex(x, im(c) + x)",
        "z^2 + c / floor(c)",
        "if norm(c) == 0.25 { z = 0.1i / c } else { z = z^2 + c }",
    ];
    for (formula, format) in formulas.into_iter().flat_map(|formula| [(formula, Format::F32), (formula, Format::F64)]) {
        let scene = typed(["", formula, ""], "image.size=25x25 iterations=9 view.center=0,0 view.span=3.125");
        assert_last_states_agree(&scene, System::of(format), false);
    }
}

#[test]
fn shaders_resume_replay_and_find_cycles() {
    let scenes = [
        typed(["", "phoenix", ""], "number=fixed32 escape.julia=0.5667,0"),
        typed(["", "barnsley", ""], "number=q6.10 rounding=stochastic escape.julia=0.6,1.1"),
        typed(["c = 1/c", "z^2 + c", "norm(z) > 4"], "number=q8.16 view.center=0,0"),
        typed(["", "z", "n > 5"], "number=q8.8"),
        scene("hybrid", "number=q6.20 escape.bailout=2"),
        scene("newton-f16", ""),
    ];
    for scene in scenes {
        assert_counts_equal_plain(&gpu(), &Scene { size: [41, 29], iterations: 203, ..scene });
    }
}

#[test]
fn a_shader_ends_an_orbit_as_the_cpu_does() {
    for (name, number) in [("cubic", "q8.20"), ("newton", "e8m23"), ("magnet", "e8m23")] {
        let scene = typed(["", name, ""], &format!("number={number} image.size=40x30 iterations=40"));
        let (plan, grid) =
            (Renderer::new(Backend::Cpu).plan(&scene, &Default::default()).unwrap(), Grid::of_samples(&scene));
        let (found, expected) =
            (in_short_slices(&gpu(), &plan.kernel, &grid), compute_plain(&plan.kernel, &grid, grid.whole()));
        assert_eq!(found.channel_names(), expected.channel_names());
        for (channel, index) in
            plan.kernel.channels().into_iter().flat_map(|channel| (0..1200).map(move |index| (channel, index)))
        {
            let [a, b] = [&found, &expected].map(|field| field.at(channel, index).unwrap());
            assert!((a - b).abs() <= 2e-3 * b.abs().max(1.0), "{name}: {channel} is {a}, not {b}");
        }
    }
}

#[test]
fn a_shaders_functions_are_as_good_as_single_precision() {
    let system = System::of(Format::F32);
    let parts = [-7.3, -2.0, -0.6, 0.0, 1e-3, 0.9, 3.1];
    let points: Vec<_> =
        parts.iter().flat_map(|&x| parts.map(|y| [x, y].map(|part| system.convert_f64(part, 0).0))).collect();
    for function in Function::ALL {
        let call = |argument| {
            if *function == Function::Power { format!("{argument}^2.5") } else { format!("{function}({argument})") }
        };
        let formula = format!("if im(c) == 0.9 {{ z = {} }} else {{ z = {} }}", call("re(c)"), call("c"));
        let iteration = Iteration::of_last_z(&typed(["", &formula, "n < 0"], "iterations=1"), system).unwrap();
        let found = Program::last_states(&gpu(), &iteration, &Points::in_a_row(&points)).unwrap();
        // The inverses that begin with a reciprocal have a limit at zero, which a shader need not find.
        let is_judged = |point: &[Raw; 2]| function.of_reciprocal().is_none() || point[0] != 0;
        for ((found, expected), point) in
            found.iter().zip(scalar_states(&iteration, &points)).zip(&points).filter(|case| is_judged(case.1))
        {
            let [[a, b], [x, y], point] =
                [found.value, expected.value, *point].map(|pair| pair.map(|raw| system.to_f64(raw)));
            let is_close = expected.steps == 1 || (a - x).hypot(b - y) <= 2e-5 * x.hypot(y) + 1e-7;
            assert!(found.steps == expected.steps && is_close, "{function} of {point:?}: {a}, {b}, not {x}, {y}");
        }
    }
}

#[test]
fn a_new_value_for_a_parameter_compiles_nothing() {
    let cases = [
        ("phoenix", "number=f32", ["parameters.k=0", "parameters.k=1", "parameters.k=-0.37 escape.julia=0,0"]),
        ("newton", "number=q8.20", ["parameters.tolerance=1", "parameters.tolerance=0", "parameters.tolerance=1e-4"]),
        (
            "mandelbrot",
            "number=f32 escape.formula=multibrot",
            ["parameters.p=1.5", "parameters.p=2.5", "parameters.p=7.01"],
        ),
        ("accumulator", "", ["parameters.kept=q4.4", "parameters.kept=q9.90", "parameters.kept=fixed32"]),
        ("lattice-henon", "", ["parameters.k=0", "parameters.k=1/300", "parameters.k=0.12345678"]),
    ];
    for (preset, common, values) in cases {
        let [first, rest @ ..] =
            values.map(|value| source(&scene(preset, &format!("{common} {value}")), Tuning::HARDWARE));
        assert!(rest.iter().all(|other| *other == first), "{preset}");
        assert_translates(&first);
    }
}

#[test]
fn no_word_of_a_text_reaches_a_shader() {
    let texts = ["secret = 31337 # hidden", "z*secret + sin(knob)/cast(n, 'e5m9')", "norm(z) > 4"];
    let shader = source(&typed(texts, "number=f32 parameters.knob=2"), Tuning::HARDWARE);
    assert!(["secret", "31337", "# hidden", "knob", "e5m9"].iter().all(|word| !shader.contains(word)));
    assert_translates(&shader);
}

#[test]
fn a_round_formula_gives_the_values_of_the_named_transform() {
    for measure in crate::scene::Measure::ALL {
        let named = scene("round-mandelbrot", &format!("image.size=33x21 number=f64 round.measure={measure}"));
        let typed = named.clone().edit().formula("r^2 + pixel").build().unwrap();
        assert_equals_plain(&typed);
        let [named, typed] = [named, typed].map(|scene| Renderer::new(Backend::Cpu).field(&scene).unwrap());
        assert!(named == typed, "{measure}");
    }
}

#[test]
fn mitchells_second_preset_stops_where_his_formula_does() {
    let texts = [
        "b = 0.01 + 0.02i; w = 0i",
        "r = b*round(w/b); z = z + sign(r - w); w = r^2 + pixel",
        "norm(z) >= 100 or norm(w) > 1e150",
    ];
    let view = "image.size=40x30 image.samples=1 number=f64 iterations=100 view.center=-0.5,0 view.span=3";
    let [written, preset] =
        [typed(texts, view), scene("mitchell-2", view)].map(|scene| Renderer::new(Backend::Cpu).field(&scene).unwrap());
    assert!((0..1200).all(|k| written.channel("count", k % 40, k / 40) == preset.channel("count", k % 40, k / 40)));
    assert_eq!(preset.channel_names(), ["count", "value.im", "value.re"]);
}
