//! Colourings against their definitions in plain doubles, and each back end against the scalar interpreter.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use proptest::sample::select;

use super::back_ends::any_program;
use super::typed;
use crate::cpu::Cpu;
use crate::cpu::tests::assert_equals_plain;
use crate::engine::{Field, Grid, compute_plain};
use crate::formula::{BuiltInColoring, Side};
use crate::gpu::Tuning;
use crate::gpu::tests::{assert_translates, gpu, in_short_slices, source};
use crate::names::Named;
use crate::number::Function;
use crate::number::tests::any_system;
use crate::progress::Progress;
use crate::render::{Backend, Plan, Renderer};
use crate::scene::Scene;
use crate::testing::{any_escape_view, in_system, scene, seeded};

type Pair = [f64; 2];

fn plan(scene: &Scene) -> Plan {
    Renderer::new(Backend::Cpu).plan(scene, &Progress::default()).unwrap()
}

fn field(scene: &Scene) -> Field {
    Renderer::new(Backend::Cpu).field(scene).unwrap()
}

fn steps(field: &Field) -> Vec<u32> {
    field.counts().unwrap().iter().map(|count| count.steps).collect()
}

fn with(mut scene: Scene, settings: &[(&str, &str)]) -> Scene {
    settings.iter().for_each(|(key, value)| scene.set(key, value).unwrap());
    scene
}

fn every_built_in() -> impl Iterator<Item = (&'static str, Side)> {
    let sides = |known: &'static BuiltInColoring| {
        Side::ALL.iter().filter(|&&side| known.suits(side)).map(|&side| (&*known.name, side))
    };
    BuiltInColoring::all().iter().flat_map(sides)
}

fn times([x, y]: Pair, [u, v]: Pair) -> Pair {
    [x * u - y * v, x * v + y * u]
}

fn minus([x, y]: Pair, [u, v]: Pair) -> Pair {
    [x - u, y - v]
}

fn length([x, y]: Pair) -> f64 {
    x.hypot(y)
}

fn angle([x, y]: Pair) -> f64 {
    y.atan2(x)
}

const ITERATIONS: usize = 300;
const SPAN: f64 = 0.001;

/// z² + c from 0, until it is longer than `bailout`.
fn orbit(c: Pair, bailout: f64) -> Vec<Pair> {
    let next = |&z: &Pair| (length(z) <= bailout).then(|| minus(times(z, z), c.map(|part| -part)));
    std::iter::successors(Some([0.0; 2]), next).take(ITERATIONS + 1).collect()
}

/// As the papers define it, with the trap at 0.3 − 0.2i and turned by 30°. The second number is the shade.
fn by_definition(name: &str, c: Pair) -> [f64; 2] {
    let (near, far) = (orbit(c, 2.0), orbit(c, 1e4));
    let (n, last) = (far.len() - 1, near[near.len() - 1]);
    let least = |path: &[Pair], gap: &dyn Fn(Pair) -> f64| {
        path[1..].iter().map(|&z| gap(minus(z, [0.3, -0.2]))).fold(f64::MAX, f64::min)
    };
    let turned = |w: Pair| times(w, [(PI / 6.0).cos(), -(PI / 6.0).sin()]);
    let share = 1.0 + (1e4f64.ln() / length(far[n]).ln()).log2();
    let average = |term: &dyn Fn(usize) -> f64| {
        let mean = |steps: usize| (1..=steps).map(term).sum::<f64>() / steps as f64;
        share * mean(n) + (1.0 - share) * mean(n - 1)
    };
    let derivative =
        far[..n].iter().fold([0.0; 2], |slope, &z| minus(times(z.map(|part| 2.0 * part), slope), [-1.0, 0.0]));
    let distance = length(far[n]) * length(far[n]).ln() / length(derivative) / SPAN;
    let shortest = (1..near.len()).min_by(|&a, &b| length(near[a]).total_cmp(&length(near[b]))).unwrap();
    let value = match name {
        "point-trap" => least(&near, &length),
        "cross-trap" => least(&far, &|w| turned(w)[0].abs().min(turned(w)[1].abs())),
        "circle-trap" => least(&near, &|w| (length(w) - 0.5).abs()),
        "line-trap" => least(&far, &|w| turned(w)[1].abs()),
        "stripes" => average(&|step| 0.5 + 0.5 * (5.0 * angle(far[step])).sin()),
        "triangle" => average(&|step| {
            let square = length(far[step - 1]).powi(2);
            let [low, high] = [(square - length(c)).abs(), square + length(c)];
            if step == 1 { 0.5 } else { (length(far[step]) - low) / (high - low) }
        }),
        "curvature" => average(&|step| {
            let heading = |step: usize| angle(minus(far[step], far[step - 1]));
            if step == 1 { 0.0 } else { ((heading(step) - heading(step - 1) + PI).rem_euclid(TAU) - PI).abs() / PI }
        }),
        "binary" => f64::from(last[1] < 0.0),
        "angle" => (angle(last) / TAU).rem_euclid(1.0),
        "distance" => return [distance, (distance / 400.0).min(1.0)],
        "filaments" => return [n as f64 + share - 1.0, (distance / 400.0).min(1.0)],
        "period" => (1..).find(|steps| length(minus(near[ITERATIONS - steps], last)) < 1e-9).unwrap() as f64,
        "last-modulus" => length(last),
        "least-modulus" => length(near[shortest]),
        "atom-domains" => shortest as f64,
        _ => panic!("{name} has no definition to be held to"),
    };
    [value, 1.0]
}

#[test]
fn each_built_in_gives_the_value_of_its_definition() {
    let outside = [[0.4, 0.3], [-0.8, 0.25], [-0.2, 0.9], [-1.3, -0.4], [0.3, -0.6]];
    let inside = [[-0.2, 0.3], [-1.05, 0.1], [-0.12, 0.77], [-1.31, 0.02]];
    let parameters = "parameters.trap=[0.3,-0.2] parameters.trap_angle=30 parameters.thickness=400";
    for (name, side) in every_built_in() {
        for &c in if side == Side::Outside { &outside[..] } else { &inside } {
            let view = format!("image.size=1x1 view.center={},{} view.span={SPAN} iterations={ITERATIONS}", c[0], c[1]);
            let field = field(&scene("mandelbrot", &format!("{view} {side}.coloring={name} {parameters}")));
            assert_eq!(field.count(0, 0) == Some(0), side == Side::Inside, "{c:?}");
            let found = [field.channel(side.name(), 0, 0).unwrap(), field.channel("shade", 0, 0).unwrap_or(1.0)];
            for (found, expected) in found.into_iter().zip(by_definition(name, c)) {
                assert!(
                    (found - expected).abs() <= 1e-4 * expected.abs().max(1.0),
                    "{name} at {c:?}: {found}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn each_built_in_agrees_across_back_ends_and_tiles_and_written_out() {
    for (name, side) in every_built_in() {
        let settings = format!(
            "image.size=31x23 iterations=150 view.span=2.4 view.rotation=9 number=q8.20 {side}.coloring={name}"
        );
        let (scene, progress) = (scene("mandelbrot", &settings), Progress::default());
        assert_equals_plain(&scene);
        let (kernel, grid) = (plan(&scene).kernel, Grid::of_samples(&scene));
        let whole = field(&scene);
        let pieces = grid.whole().pieces(13).map(|piece| Cpu::new().compute(&kernel, &grid, piece, &progress));
        assert_eq!(Field::join(31, pieces).unwrap(), whole, "{name}");

        let mut written = scene.clone();
        written.write_out_coloring(side);
        assert_eq!(Scene::from_toml(&written.to_toml()).unwrap(), written);
        assert_eq!(field(&written), whole, "{name}");
        assert_nearly_alike(&in_short_slices(&gpu(), &kernel, &grid), &whole, name);
    }
}

/// A device's own floats may be fused, so a value that jumps may do so a sample apart.
fn assert_nearly_alike(found: &Field, expected: &Field, what: &str) {
    assert_eq!((steps(found), found.channel_names()), (steps(expected), expected.channel_names()), "{what}");
    for ((channel, found), (_, expected)) in found.extras.iter().zip(&expected.extras) {
        let apart = found.iter().zip(expected).filter(|&(a, b)| (a - b).abs() > 1e-3 * b.abs().max(1.0)).count();
        assert!(apart <= found.len() / 100, "{what}: {apart} values of {channel} differ");
    }
}

#[test]
fn both_sides_a_root_and_the_pixels_place_come_through_every_shader() {
    let sides = [("outside.coloring", "stripes"), ("inside.coloring", "value = norm(z) + row; shade = column/width")];
    let scenes = [
        typed(["", "newton", ""], "number=e8m23 iterations=9"),
        typed(["", "z^2 + c", ""], "number=q8.56 rounding=stochastic iterations=30"),
        typed(["", "phoenix", ""], "number=fixed32:2000 escape.julia=0.5667,0 iterations=30"),
        scene("hybrid", "number=q12.20 escape.bailout=2 iterations=30"),
    ];
    for scene in scenes {
        let scene = Scene { size: [31, 23], samples: 1, ..with(scene, &sides) };
        assert_translates(&source(&scene, Tuning::HARDWARE));
        let (kernel, grid) = (plan(&scene).kernel, Grid::of_samples(&scene));
        assert_nearly_alike(
            &in_short_slices(&gpu(), &kernel, &grid),
            &compute_plain(&kernel, &grid, grid.whole()),
            &scene.to_toml(),
        );
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// With both sides coloured no other loop is asked, so this holds the program to the named loops, stochastic too.
    #[test]
    fn a_colouring_changes_no_count(view in any_escape_view(), system in any_system()) {
        let plain = in_system(view, system);
        let colored = with(plain.clone(), &[("outside.coloring", "distance"), ("inside.coloring", "point-trap")]);
        prop_assert_eq!(steps(&field(&colored)), steps(&field(&plain)), "{}", plain.to_toml());
    }

    #[test]
    fn vectors_watch_any_program_as_the_definition_does(
        scene in any_program(true),
        number in select(&["f32", "f64", "fixed32", "f16", "q20.40"]),
        outside in select(&["curvature", "distance", "triangle", "re(w) + s + n + fraction"]),
        inside in select(&["", "", "period", "atom-domains", "im(dzdy)"]),
    ) {
        let settings = [("number", number), ("outside.coloring", outside), ("inside.coloring", inside)];
        assert_equals_plain(&Scene { iterations: 70, size: [13, 9], ..with(scene, &settings) });
    }
}

#[test]
fn the_derivative_is_the_difference_between_neighbours() {
    let functions = Function::ALL.iter().filter(|&&function| function != Function::Power);
    let of_functions = functions.flat_map(|function| {
        let real = match function.name() {
            "acosh" | "acsc" | "asec" | "acoth" => "2 + re(z)",
            _ => "re(z)/2",
        };
        [format!("{function}(z + 0.1)/4 + c"), format!("{function}({real})/9 + c")]
    });
    let others = [
        "z^z + c^2.5",
        "fold(z - 0.8)^2 + conj(c)",
        "t = z; z = c/(z + w); w = fma(re(t), im(t), 1)",
        "if re(z) > 9 { z = 0 } else { z = z*c }",
    ];
    for formula in of_functions.chain(others.map(String::from)) {
        let scene = typed(
            ["z = pixel", &formula, "n == 3"],
            "image.size=3x3 view.center=0.6,0.4 view.span=0.006 view.rotation=20 view.stretch=1.5",
        );
        let values = |text: &str| field(&with(scene.clone(), &[("outside.coloring", text)]));
        let z = values("re(z) + 2*im(z)");
        for (name, [from, to]) in [("dzdx", [[0, 1], [2, 1]]), ("dzdy", [[1, 0], [1, 2]])] {
            let [from, to] = [from, to].map(|[x, y]| z.channel("outside", x, y).unwrap());
            let found = values(&format!("re({name}) + 2*im({name})")).channel("outside", 1, 1).unwrap();
            assert!(
                z.count(1, 1) == Some(3) && (found - (to - from) / 2.0).abs() < 2e-6 + 1e-3 * found.abs(),
                "{formula}: {name} is {found}, not {}",
                (to - from) / 2.0
            );
        }
    }
}

#[test]
fn an_average_has_no_step_where_the_count_has_one() {
    for name in ["stripes", "triangle", "curvature", "filaments"] {
        for settings in ["", "escape.bailout=1e6", "escape.formula=cubic"] {
            let view = "image.size=6000x1 view.center=0.95,0.4 view.span=0.0001";
            let field = field(&scene("mandelbrot", &format!("{view} {settings} outside.coloring={name}")));
            let values = field.extra(crate::engine::Channel::Outside).unwrap();
            // A step would stand out from the slopes on both sides of it.
            let is_step = |run: &[f32]| {
                (run[2] - run[1]).abs() > 2e-4 + 3.0 * ((run[1] - run[0]).abs() + (run[3] - run[2]).abs())
            };
            assert!(
                field.count(0, 0) != field.count(5999, 0) && !values.windows(4).any(is_step),
                "{name} with {settings}"
            );
        }
    }
}

#[test]
fn a_trap_sees_what_the_format_rounded() {
    let least = |number: &str| {
        let settings = format!(
            "image.size=1x1 view.center=0.3,0.8 number={number} outside.coloring=point-trap parameters.trap=[0.3,0.8]"
        );
        field(&scene("mandelbrot", &settings)).channel("outside", 0, 0).unwrap()
    };
    // In sixteenths, the point is 0.25 + 0.75i.
    assert!(least("f64") == 0.0 && (least("q6.4") - 0.05f64.hypot(0.05)).abs() < 1e-6, "{}", least("q6.4"));
}

#[test]
fn every_sample_reads_the_place_of_its_pixel() {
    let scene = typed(["", "z", "n > column + width*row + height"], "image.size=5x3 image.samples=2 number=q12.4");
    let (kernel, grid) = (plan(&scene).kernel, Grid::of_samples(&scene));
    let expected: Vec<u32> = (0..60).map(|sample| 1 + sample % 10 / 2 + 5 * (sample / 20) + 3).collect();
    assert_equals_plain(&scene);
    assert_eq!(steps(&compute_plain(&kernel, &grid, grid.whole())), expected);
    assert_eq!(steps(&in_short_slices(&gpu(), &kernel, &grid)), expected);
    assert_eq!(steps(&field(&typed(["row = 2", "z", "n > row + width"], "image.size=1x1 parameters.width=4"))), [7]);
}

#[test]
fn what_cannot_colour_is_refused_and_what_has_no_effect_is_noted() {
    let refused = [
        ("outside.coloring", "strips", "did you mean \"stripes\""),
        ("outside.coloring", "period", "cannot colour the outside"),
        ("inside.coloring", "black", "color.inside=black"),
        ("outside.coloring", "z", "take re, im"),
        ("outside.coloring", "z = 1; value = 1", "only watches z"),
        ("outside.coloring", "k = 1", "gives no value"),
        ("inside.coloring", "re(cast(z, 'f16'))", "cast in the formula"),
        ("inside.coloring", "norm(q)", "inside.coloring: unknown name q"),
    ];
    for (key, text, phrase) in refused {
        let message = with(Scene::default(), &[(key, text)]).check().unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    }
    let noted = [
        ("inside.period=3", "no effect without inside.coloring"),
        ("color.equalize=true color.period=9", "has a period"),
        ("escape.formula=newton outside.coloring=distance", "no true distance"),
        ("outside.coloring=distance escape.bailout=1e12", "a bailout of 1000 suits"),
        ("outside.coloring=distance escape.formula=z^8+c escape.bailout=1000", "a bailout of 100 suits"),
        ("outside.coloring=stripes escape.formula=z^2+c/n", "a bailout of 1000 suits"),
    ];
    for (settings, phrase) in noted {
        let notes = plan(&scene("mandelbrot", settings)).notes;
        assert!(matches!(&notes[..], [only] if only.contains(phrase)), "{notes:?}");
    }
}

#[test]
fn a_colouring_leaves_the_smooth_count_as_the_tuned_loop_has_it() {
    for preset in ["mandelbrot", "burning-ship", "julia"] {
        let [plain, colored] = ["", "inside.coloring=period"]
            .map(|coloring| field(&scene(preset, &format!("image.size=32x18 {coloring}"))));
        for (plain, colored) in plain.counts().unwrap().iter().zip(colored.counts().unwrap()) {
            assert!(plain.steps == colored.steps && (plain.fraction - colored.fraction).abs() < 1e-4, "{preset}");
        }
    }
}

#[test]
fn a_film_keeps_the_fit_of_a_side_that_goes_out_of_view() {
    let [shown, gone] = ["0,0", "9,9"].map(|center| {
        let scene = scene("mandelbrot", &format!("image.size=32x18 inside.coloring=point-trap view.center={center}"));
        crate::color::Fit::of_scene(&scene, &field(&scene))
    });
    assert_ne!(shown.sides[1], gone.sides[1]);
    assert_eq!([shown.blend(gone, 0.9).sides[1], gone.blend(shown, 0.1).sides[1]], [shown.sides[1]; 2]);
}
