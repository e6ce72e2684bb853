//! Perturbation against direct iteration in big numbers.

mod direct;

use direct::Direct;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::cpu::tests::assert_equals_plain;
use crate::engine::deep::locate;
use crate::engine::{Field, Grid, Kernel};
use crate::gpu::tests::{assert_translates, gpu, in_short_slices, source};
use crate::number::{Complex, Real};
use crate::progress::Progress;
use crate::render::{Backend, Renderer};
use crate::scene::{Scene, Value};
use crate::testing::{real, scene, seeded};

const SIZE: [u32; 2] = [8, 6];

/// `turns` are parted by `|`.
fn typed(start: &str, turns: &str, settings: &str) -> Scene {
    let mut scene = scene("mandelbrot", &format!("image.size={}x{} escape.bailout=8 {settings}", SIZE[0], SIZE[1]));
    scene.assign("escape.formula", &Value::texts(&turns.split('|').collect::<Vec<_>>())).unwrap();
    scene.assign("escape.start", &Value::text(start)).unwrap();
    scene
}

fn field(backend: Backend, scene: &Scene) -> Field {
    let mut renderer = Renderer::on(backend, gpu());
    let field = renderer.field(scene).unwrap_or_else(|error| panic!("{error}\n{}", scene.to_toml()));
    assert_eq!(renderer.notes(), [""; 0]);
    field
}

fn steps(field: &Field) -> Vec<u32> {
    field.counts().unwrap().iter().map(|count| count.steps).collect()
}

/// With enough places for a view that is squared and squared again.
fn direct_counts(scene: &Scene) -> Vec<u32> {
    let factor = if scene.escape.julia.is_some() { 4.0 } else { 1.0 };
    Direct::new(scene, (factor * -scene.view.span.log2()) as usize + 160).counts(scene)
}

fn is_varied(counts: &[u32]) -> bool {
    counts.iter().collect::<std::collections::HashSet<_>>().len() >= 3
}

/// Only those pixels are judged that keep their counts when the view moves by about as much as rounding moves it.
fn assert_counts(scene: &Scene, expected: &[u32]) {
    assert!(is_varied(expected), "the view is flat: {expected:?}\n{}", scene.to_toml());
    for (backend, log2_shift, slack) in [(Backend::Cpu, -24, 0), (Backend::Gpu, -14, 2)] {
        let mut moved = scene.clone();
        moved.view.center =
            scene.view.center.each_ref().map(|part| part + &(&scene.view.span * &Real::dyadic(1, log2_shift)));
        let (found, moved) = (steps(&field(backend, scene)), steps(&field(Backend::Cpu, &moved)));
        let judged: Vec<usize> = (0..expected.len()).filter(|&index| moved[index] == expected[index]).collect();
        let wrong = judged.iter().filter(|&&index| found[index] != expected[index]).count();
        assert!(judged.len() >= 30 && wrong <= slack, "{backend:?}: {found:?}, not {expected:?}\n{}", scene.to_toml());
    }
    assert_equals_plain(scene);
}

/// The scene at a depth of `10^-digits`, a little beside `point`.
fn beside(scene: &Scene, point: &Complex, digits: i64) -> Scene {
    let (mut deep, span) = (scene.clone(), Real::power_of_ten(-digits));
    deep.view.center = [(0, "0.137"), (1, "-0.071")]
        .map(|(part, shift)| (&point[part] + &(&span * &real(shift))).rounded_to(-digits - 9));
    (deep.view.span, deep.iterations) = (span, 12 * digits as u32);
    deep
}

/// A point on the set's boundary to 420 digits: its orbit falls into a cycle that repels.
fn boundary_point(scene: &Scene) -> Option<Complex> {
    let ([rough, fine], turns) = ([128, 1500].map(|places| Direct::new(scene, places)), scene.escape.formula.0.len());
    (0..400u32).find_map(|attempt| {
        let (radius, angle) = (0.2 + f64::from(attempt % 23) / 12.0, 2.4 * f64::from(attempt) + 0.3);
        let (first, period) = (3 + attempt as usize % 3, turns * (1 + attempt as usize % 2));
        let steps = [first, first + period];
        let guess = rough.preperiodic([radius * angle.cos(), radius * angle.sin()], steps)?;
        let counts = direct_counts(&beside(scene, &guess, 10));
        (is_varied(&counts) && counts.iter().filter(|count| (8..80).contains(*count)).count() >= 36).then_some(())?;
        let point = fine.preperiodic(guess.map(|part| part.to_f64()), steps)?;
        Some(point).filter(|point| is_varied(&direct_counts(&beside(scene, point, 40))))
    })
}

fn any_step() -> impl Strategy<Value = String> {
    let leaf = || {
        select(&[
            "z",
            "z",
            "conj(z)",
            "fold(z)",
            "complex(abs(re(z)), im(z))",
            "complex(re(z), -abs(im(z)))",
            "(z - 0.3i)",
        ])
    };
    let body = select(&[
        "A^2",
        "A^2",
        "A^3",
        "A*B",
        "A^2*B",
        "A^4",
        "fold(A^2)",
        "(A^2 - B/3)",
        "(A^3/2 + B^2)",
        "(A^2 + re(B)*im(A)/7)",
    ]);
    let step = select(&["P + c", "P + c", "(0.8 + 0.6i)*P + c", "P + c^2/4 + c", "P + c*(1 + z/9)"]);
    (leaf(), leaf(), body, step).prop_map(|(a, b, body, step)| step.replace('P', body).replace('A', a).replace('B', b))
}

#[test]
fn random_polynomials_are_true_at_1e_40_and_1e_400() {
    const FORMULAS: u32 = 8;
    let julia = select(&["", "", "escape.julia=-0.7,0.9"]);
    let check = |(turns, julia): (Vec<String>, &str)| {
        let scene = typed("", &turns.join("|"), julia);
        let point = boundary_point(&scene).ok_or_else(|| {
            eprintln!("no boundary point of {turns:?} {julia} was found");
            TestCaseError::reject("no boundary point")
        })?;
        for deep in [40, 400].map(|digits| beside(&scene, &point, digits)) {
            assert_counts(&deep, &Direct::new(&deep, (160.0 - deep.view.span.log2()) as usize).counts(&deep));
        }
        Ok(())
    };
    TestRunner::new(ProptestConfig { max_shrink_iters: 0, max_global_rejects: 30, ..seeded(FORMULAS) })
        .run(&(prop::collection::vec(any_step(), 1..3), julia), check)
        .unwrap();
}

#[test]
fn minibrots_are_found_and_true_wherever_the_critical_point_is() {
    let formulas = [
        ("", "fold(z)^2 + c"),
        ("z = c", "z^3 + c"),
        ("", "z^2 + c|complex(re(z), abs(im(z)))^2 + c"),
        // The terms of their slopes cancel there.
        ("z = 0.5", "c*z*(1 - z)"),
        ("z = 1", "z^3/3 - z + c"),
        ("z = 0.123 + c", "(z - 0.123)^3 + 0.123 + c"),
    ];
    for (start, formula) in formulas {
        let scene = typed(start, formula, "");
        let point = boundary_point(&scene).unwrap_or_else(|| panic!("{formula} has no boundary point"));
        let minibrot = locate::nearest(&beside(&scene, &point, 20), &Progress::default()).expect(formula);
        let framed = Scene { iterations: 16 * minibrot.period, ..minibrot.framed(&scene) };
        let expected = direct_counts(&framed);
        let inside = expected.iter().filter(|&&count| count == 0).count();
        assert!(minibrot.log2_size < -80.0 && (1..24).contains(&inside), "{formula}: {minibrot:?} {expected:?}");
        assert_counts(&framed, &expected);
    }
}

#[test]
fn locate_undoes_the_skew_of_a_mini_ship() {
    let view = "view.center=-1.7397907221387996412042880299,-0.0234674717785407533241715805 view.span=1e-12";
    let scene = scene("burning-ship", &format!("{view} view.rotation=25 image.size=40x40 iterations=2000"));
    let minibrot = locate::nearest(&scene, &Progress::default()).unwrap();
    // Far from a mini, its first returns are circles round it.
    let mut framed = minibrot.framed(&scene);
    framed.view.span = &framed.view.span * &Real::from(1000);
    let counts = field(Backend::Cpu, &framed);
    let round = [[0, 19], [39, 19], [19, 0], [19, 39], [6, 6], [33, 6], [6, 33], [33, 33]];
    let math = Direct::new(&framed, 300);
    let distance = |[x, y]: [u32; 2]| {
        let point = Grid::of_samples(&framed)
            .point_at([f64::from(x) + 0.5, f64::from(y) + 0.5])
            .map(|part| math.math.convert(&part));
        let [re, im] =
            math.orbit(&point).nth(minibrot.period as usize).unwrap().map(|part| math.math.approximate(&part).to_f64());
        re.hypot(im)
    };
    let distances = round.map(distance);
    assert!(minibrot.stretch > 1.5 && is_varied(&steps(&counts)), "{minibrot:?}");
    assert!(distances.iter().all(|distance| (distance / distances[0] - 1.0).abs() < 0.05), "{distances:?}");
}

#[test]
fn julia_sets_are_true_where_their_orbits_pass_a_critical_point() {
    // Each critical point is on its Julia set. The last is the root of a half, or its negative.
    let views = [
        ("fold(z)^2 + c", "-2,0", "0,0"),
        ("z^2 + c", "0,1", "0,0"),
        ("c*z*(1 - z)", "4,0", "0.5,0"),
        ("4*z^3 - 3*z + c", "0,0", "-0.5,0"),
        ("4*z^4 - 4*z^2 + c", "1,0", "0.70710678118654752440084436210484903928483593768847403658833986899536623923,0"),
    ];
    for ((formula, julia, center), span) in
        views.into_iter().flat_map(|view| ["1e-7", "1e-50"].map(|span| (view, span)))
    {
        let scene =
            typed("", formula, &format!("escape.julia={julia} view.center={center} view.span={span} view.rotation=10"));
        assert_counts(&scene, &direct_counts(&scene));
    }
}

#[test]
fn any_polynomial_test_and_first_steps_of_their_own_are_true() {
    let cases = [
        ("z^2 + c", "abs(re(z)) > 3 or not (abs(im(z)) <= 2)"),
        ("w = z; z = z^2 + c", "norm(z - w) > 30 and n > 2"),
        ("if n <= 1 { z = c } else if n == 2 { z = fold(z)^2 + c } else { z = z^2 + c }", ""),
    ];
    for (formula, until) in cases {
        let mut scene = typed("", formula, "");
        scene.assign("escape.until", &Value::text(until)).unwrap();
        let deep = beside(&scene, &boundary_point(&scene).expect(formula), 60);
        assert_counts(&deep, &direct_counts(&deep));
    }
}

#[test]
fn a_formula_that_remembers_is_true_round_a_fixed_point() {
    let scene = typed("w = pixel", "t = z; z = z^2 + c - w/2; w = t", "escape.julia=0.1,0.3");
    let point = Direct::new(&scene, 1500).preperiodic([1.4, -0.2], [0, 1]).unwrap();
    for deep in [40, 400].map(|digits| beside(&scene, &point, digits)) {
        assert_counts(&deep, &Direct::new(&deep, 1500).counts(&deep));
    }
}

#[test]
fn variables_that_only_gather_do_not_keep_a_pixel_from_being_rebased() {
    // A minibrot lies off the centre.
    let view = "view.center=0.000000000000000099373379904279952469719452,1.000000000000000199149822288911563165228152";
    let cases = [
        ("z = z^2 + c; w = w + z", "outside.coloring=re(w)"),
        ("k = k + 1; z = z^2 + c", "escape.until=norm(z)+k/1000>4"),
        ("w = w^2 + c; z = z/2 + w", ""),
    ];
    for (formula, settings) in cases {
        let scene = typed("", formula, &format!("{view} view.span=3.74e-31 iterations=645 {settings}"));
        assert_counts(&scene, &direct_counts(&scene));
    }
}

#[test]
fn views_are_true_where_the_formula_itself_shrinks_them() {
    let cases =
        [("", "z^2 + c^2 + i", "0,0"), ("", "z^2 + c^2 - 2*c + 1 + i", "1,0"), ("c = i + pixel^2", "z^2 + c", "0,0")];
    for ((start, formula, center), span) in
        cases.into_iter().flat_map(|case| ["1e-8", "1e-40"].map(|span| (case, span)))
    {
        let scene = typed(start, formula, &format!("view.center={center} view.span={span} view.rotation=10"));
        assert_counts(&scene, &Direct::new(&scene, 450).counts(&scene));
    }
    let tiny_test = typed("", "z^2 + c", "escape.until=norm(z)<1e-81 view.center=-1,0 view.span=1e-40 iterations=10");
    let expected = Direct::new(&tiny_test, 450).counts(&tiny_test);
    assert!(expected.contains(&2) && steps(&field(Backend::Cpu, &tiny_test)) == expected);
}

#[test]
fn colourings_and_smooth_counts_are_those_of_direct_iteration() {
    let colorings = ["", "outside.coloring=stripes", "outside.coloring=distance", "outside.coloring=cross-trap"];
    // The ship's orbits are too chaotic for `f32` to follow them so closely.
    let both = [Backend::Cpu, Backend::Gpu];
    for (formula, backends) in [("burning-ship", &both[..1]), ("tricorn", &both), ("z^2 + c|conj(z)^2 + c", &both)] {
        let plain = typed("", formula, "escape.bailout=100");
        let point = boundary_point(&plain).unwrap();
        for coloring in colorings {
            let deep = beside(&plain, &point, 13).with_settings(coloring).unwrap();
            let expected = field(Backend::Cpu, &deep.clone().with_settings("number=q40.88").unwrap());
            for &backend in backends {
                let found = field(backend, &deep);
                assert_eq!(found.channel_names(), expected.channel_names());
                let is_alike = |&index: &u32| {
                    found.channel_names().iter().all(|name| {
                        let [found, expected] = [&found, &expected]
                            .map(|field| field.channel(name, index % SIZE[0], index / SIZE[0]).unwrap());
                        (found - expected).abs() < 5e-3 * expected.abs().clamp(1.0, 10.0)
                    })
                };
                let alike = (0..SIZE[0] * SIZE[1]).filter(is_alike).count();
                assert!(alike >= 46, "{formula} {coloring} on the {backend:?}:\n{found:?}\n{expected:?}");
            }
            assert_equals_plain(&deep);
        }
    }
}

#[test]
fn the_distance_estimate_holds_beyond_the_range_of_doubles() {
    // Near i the set looks the same after each zoom by 4 + 4i, whose eighth power is 2²⁰.
    let [shallow, deep] = [60, 1460].map(|doublings| {
        scene(
            "mandelbrot",
            &format!(
                "view.center=0,1 view.span=2^-{doublings} image.size=8x6 iterations=3000 outside.coloring=distance"
            ),
        )
    });
    let expected = field(Backend::Cpu, &shallow);
    for found in [Backend::Cpu, Backend::Gpu].map(|backend| field(backend, &deep)) {
        for (x, y) in (0..48).map(|index| (index % 8, index / 8)) {
            let [found, expected] = [&found, &expected].map(|field| field.channel("outside", x, y).unwrap());
            assert!(expected > 0.0 && (found / expected - 1.0).abs() < 0.01, "{found}, not {expected}");
        }
    }
    assert_equals_plain(&deep);
}

#[test]
fn the_inside_is_found_long_before_the_limit() {
    let scenes = [
        typed("", "z^3 + c", "view.center=0.1,0.1 view.span=1e-30"),
        typed("", "z^2 + c", "escape.julia=-0.9,0.1 view.center=0.1,0.1 view.span=1e-30"),
        // The repelling fixed point, at which the basins of both points of the cycle meet.
        typed(
            "",
            "z^2 + c",
            "escape.julia=-1,0 view.center=-0.61803398874989484820458683436563811772,0 view.span=1e-30",
        ),
    ];
    for scene in scenes {
        let (expected, endless) = (
            direct_counts(&Scene { iterations: 3000, ..scene.clone() }),
            Scene { iterations: i32::MAX as u32, ..scene },
        );
        assert!(expected.contains(&0));
        for backend in [Backend::Cpu, Backend::Gpu] {
            assert_eq!(steps(&field(backend, &endless)), expected, "{backend:?}\n{}", endless.to_toml());
        }
        assert_equals_plain(&endless);
    }
}

#[test]
fn a_shader_translates_and_resumes_with_all_that_a_pixel_keeps() {
    let settings =
        "view.center=0,1 view.span=1e-30 outside.coloring=distance inside.coloring=point-trap escape.bailout=100";
    let scene = typed("", "z^2 + c|z*z + c", settings);
    let plan = Renderer::on(Backend::Gpu, gpu()).plan(&scene, &Progress::default()).unwrap();
    assert!(matches!(*plan.kernel, Kernel::Perturbed(_)) && plan.method.ends_with("no step skipped"));
    assert_translates(&source(&scene, gpu().tuning));
    assert_eq!(in_short_slices(&gpu(), &plan.kernel, &Grid::of_samples(&scene)), field(Backend::Gpu, &scene));
}
