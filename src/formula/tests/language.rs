use super::typed;
use crate::engine::iteration::{Followed, Iteration};
use crate::engine::{Grid, compute_plain};
use crate::number::tests::all_systems;
use crate::number::{Format, Number};
use crate::render::{Backend, Renderer};
use crate::scene::{Quadratic, Scene};
use crate::testing::{in_system, scene};

/// The count and the last z of the pixel at 3 + 4i.
fn orbit(texts: [&str; 3], settings: &str) -> (u32, [f64; 2]) {
    let scene = typed(texts, &format!("number=f64 iterations=1 escape.bailout=1e30 {settings}"));
    let Number::Named(format) = scene.number else { panic!("auto") };
    let iteration = Iteration::of_last_z(&scene, scene.system(format)).unwrap_or_else(|error| panic!("{error}"));
    let Followed { steps: count, outputs: z, .. } =
        iteration.follow([3, 4].map(|part| iteration.system().convert(&part.into(), 0x8000)), [0, 0]);
    (count, [0, 1].map(|part| iteration.system().to_f64(z[part])))
}

fn value(formula: &str, settings: &str) -> [f64; 2] {
    orbit(["", formula, ""], settings).1
}

#[test]
fn expressions_mean_what_the_contract_says() {
    let cases = [
        ("-c^2", [7.0, -24.0]),
        ("2^-2 + 2^+1 - -1", [3.25, 0.0]),
        ("2^3^0.5^0", [8.0, 0.0]),
        ("1 - 2 - 3 + 8/4/2", [-3.0, 0.0]),
        ("25/c + 0.5i*i", [2.5, -4.0]),
        ("1 - c", [-2.0, -4.0]),
        ("c^0 + (c - 1 - 2i)^(-2)", [1.0, -0.125]),
        ("complex(norm(c), modulus(conj(c)))", [25.0, 5.0]),
        ("fold(-c) + sign(-c) + im(2)", [2.0, 3.0]),
        ("round(complex(-2.5, 2.5)) + trunc(-1.5) + ceil(0.1i) + floor(-0.1)", [-4.0, 4.0]),
        ("complex(min(1, -2), max(abs(-3), fma(2, 3, -4)))", [-2.0, 3.0]),
        ("sqrt(complex(-4, -0)) + 0^c + arg(-1) - pi", [0.0, 2.0]),
        ("cast(c/10, 'q4.2') + cast(9, \"q4.2\", 'up', 'saturate')", [8.0, 0.25]),
        ("w = 1; w = w + i # a comment\r\nz = (w\n + n)", [2.0, 1.0]),
        ("if re(c) > 3 { z = 1 }\nelse if not 1 > 2 and 1 != 1 or 1 <= 1 { z = 2 } else { z = 3 }", [2.0, 0.0]),
        ("3 \u{2013} 1", [2.0, 0.0]),
        ("\u{feff}z = \u{2212}1 +\n\t2;;", [1.0, 0.0]),
    ];
    for (formula, expected) in cases {
        assert_eq!(value(formula, ""), expected, "{formula}");
    }
    assert_eq!(value("c^p + k", "parameters.p=2 parameters.k=[1,-1]"), [-6.0, 23.0]);
    assert_eq!(value("cast(c/10, to)", "parameters.to=q4.1"), [0.0, 0.0]);
}

#[test]
fn each_operation_is_rounded_where_it_is_written() {
    // A sign is an operation, and a parameter has its own.
    assert_eq!(value("complex(-0.3, k)", "number=q4.2 parameters.k=-0.3"), [-0.25, -0.5]);
    assert_eq!(value("complex(0.75*0.75 - 0.5, fma(0.75, 0.75, -0.5))", "number=e5m1"), [0.0, 0.0625]);
    assert_eq!(value("complex(1/3, n*0.5)", "number=fixed32:4 rounding=up"), [0.375, 0.5]);
    // A real variable is divided by at once; a complex one through its norm, which here overflows.
    assert_eq!(value("w = 300; z = 600/w", "number=f16"), [2.0, 0.0]);
    assert!(value("w = 300; z = 600/w; w = i", "number=f16")[0].is_nan());
}

#[test]
fn an_operation_with_no_answer_ends_the_orbit_if_it_is_taken() {
    let count = |start, formula, until| orbit([start, formula, until], "iterations=9").0;
    assert_eq!(count("", "1/(n - 3)", ""), 3);
    assert_eq!(count("w = log(z)", "z", ""), 1);
    assert_eq!(count("", "z", "sqrt(4.5 - n) < 0"), 5);
    assert_eq!(count("", "exp(100*n)", "n < 0"), 8);
    assert_eq!(count("", "if n != 2 { z = 1/(n - 2) }", ""), 0);
    assert_eq!(count("", "z", "n == 2 or 1/(n - 2) > 5"), 2);
    assert_eq!(count("", "z", "n != 2 and 1/(n - 2) > 5"), 0);
    assert_eq!(count("", "z", "1/n < 0"), 0, "the test is not taken after the start");
    assert_eq!(value("w = -1e300*1e300; z = complex(sign(w), round(w))", ""), [f64::NEG_INFINITY; 2]);
    let nan = "w = 1e300*1e300; w = w - w";
    assert_eq!([count(nan, "z", "w < 0 or w >= 0 or w == w"), count(nan, "z", "w != w")], [0, 1]);
    assert_eq!([count(nan, "min(1, w)", ""), count(nan, "max(w, 1)", ""), count(nan, "sign(w)", "")], [1; 3]);
}

#[test]
fn the_formulas_of_a_hybrid_take_turns() {
    let mut scene = scene("mandelbrot", "number=f64 iterations=5 escape.bailout=1e9");
    scene.set("escape.formula", r#"["10*z + 1", "10*z + 2", "z = 10*z + n"]"#).unwrap();
    let iteration = Iteration::of_last_z(&scene, scene.system(Format::F64)).unwrap();
    assert_eq!(f64::from_bits(iteration.follow([0; 2], [0, 0]).outputs[0] as u64), 12312.0);
}

fn counts(scene: &Scene, takes_fast_paths: bool) -> Vec<u32> {
    let mut renderer = Renderer::new(Backend::Cpu);
    renderer.takes_fast_paths = takes_fast_paths;
    let (plan, grid) = (renderer.plan(scene, &Default::default()).unwrap(), Grid::of_samples(scene));
    compute_plain(&plan.kernel, &grid, grid.whole()).counts().unwrap().iter().map(|count| count.steps).collect()
}

#[test]
fn a_tuned_loop_is_taken_only_where_it_gives_the_same_counts() {
    let view = "image.size=24x16 iterations=40 view.center=-0.3,0.1 view.span=5";
    let mut taken = 0;
    for system in ["fixed32:18918", "q4.5", "e4m4"].into_iter().flat_map(all_systems) {
        for formula in ["c + z*z", "t = z; z = t^2 + c", "fold(z)^2 + c", "conj(z)^2 + c"] {
            let scene = in_system(typed(["", formula, ""], view), system);
            taken += usize::from(scene.tuned_formula().is_some());
            assert_eq!(counts(&scene, true), counts(&scene, false), "{formula} in {system}");
        }
        // With a start, a released name runs as text, and still rounds as its own loop does.
        for name in ["burning-ship", "tricorn"].into_iter().filter(|_| !system.is_stochastic()) {
            let [own, started] =
                ["", "w = 0"].map(|start| counts(&in_system(typed([start, name, ""], view), system), false));
            assert_eq!(own, started, "{name} in {system}");
        }
    }
    assert_eq!(taken, 2 * (12 + 12 + 24) + 24 + 12);
    assert_eq!(typed(["", "z^p + c", ""], "parameters.p=2").tuned_formula(), Some(Quadratic::Mandelbrot));
    for texts in [
        ["z = 1", "z^2 + c", ""],
        ["", "z^2 + c", "norm(z) > 4"],
        ["", "z^2 - c", ""],
        ["", "z = z^2 + c; w = 1/z", ""],
    ] {
        assert_eq!(typed(texts, "").tuned_formula(), None, "{texts:?}");
    }
}

#[test]
fn auto_takes_single_precision_only_where_that_is_true() {
    let plan = |texts, settings| {
        let mut renderer = Renderer::on(Backend::Gpu, crate::gpu::tests::gpu());
        let plan = renderer
            .plan(&typed(texts, &format!("image.size=64x48 iterations=100 {settings}")), &Default::default())
            .unwrap();
        (plan.method, plan.notes.concat())
    };
    assert_eq!(plan(["", "cubic", ""], ""), ("f32".into(), String::new()));
    assert_eq!(plan(["", "cubic", ""], "view.span=1e-6").0, "f32 perturbation");
    assert_eq!(plan(["", "magnet", ""], "view.span=1e-6").0, "e11m52");
    assert_eq!(plan(["c = c + 1e6 - 1e6", "cubic", ""], "").0, "e11m52");
    assert_eq!(plan(["", "cubic", ""], "view.span=1e-14"), ("f32 perturbation".into(), String::new()));
    assert!(plan(["", "magnet", ""], "view.span=1e-40").1.contains("run out"));
    assert!(plan(["", "sine", ""], "view.span=1e-6").1.contains("--backend cpu"));
    assert_eq!(
        plan(["", "z^2 + c", ""], "view.center=0,1 view.span=1e-40"),
        ("f32 perturbation".into(), String::new())
    );
}
