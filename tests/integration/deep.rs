//! `auto` against direct iteration in big numbers, written here apart from the library's.

use dashu_int::IBig;
use roundoff::{Backend, Renderer, Scene};

use crate::support::{Folder, agreement, counts, scene};

const SIZE: [i32; 2] = [9, 7];

/// `floor(decimal · 2^bits)`, for text such as `-1.5e-20`.
fn fixed(text: &str, bits: usize) -> IBig {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let places =
        mantissa.split_once('.').map_or(0, |parts| parts.1.len()) as isize - exponent.parse::<isize>().unwrap();
    (mantissa.replace('.', "").parse::<IBig>().unwrap() << bits) / IBig::from(10).pow(places.try_into().unwrap())
}

struct View<'a> {
    center: [&'a str; 2],
    span: &'a str,
    iterations: u32,
    formula: &'a str,
    julia: Option<[&'a str; 2]>,
}

fn view<'a>(center: [&'a str; 2], span: &'a str, iterations: u32) -> View<'a> {
    View { center, span, iterations, formula: "mandelbrot", julia: None }
}

impl View<'_> {
    fn scene(&self) -> Scene {
        let Self { center, span, iterations, formula, julia } = self;
        let (center, julia) = (center.join(","), julia.map(|c| c.join(",")).unwrap_or_default());
        let size = format!("{}x{}", SIZE[0], SIZE[1]);
        scene(
            "mandelbrot",
            &format!(
                "view.center={center} view.span={span} iterations={iterations} escape.formula={formula} escape.julia={julia} image.size={size}"
            ),
        )
    }

    fn direct_counts(&self) -> Vec<u32> {
        let bits = 4 * self.span.split_once("e-").map_or(0, |parts| parts.1.parse().unwrap()) + 256;
        let (half_step, limit) = (fixed(self.span, bits) / (2 * SIZE[1]), IBig::from(4) << bits);
        let count = |index: i32| {
            let re = fixed(self.center[0], bits) + &half_step * (2 * (index % SIZE[0]) + 1 - SIZE[0]);
            let point = [re, fixed(self.center[1], bits) - &half_step * (2 * (index / SIZE[0]) + 1 - SIZE[1])];
            let ([mut x, mut y], c) =
                self.julia.map_or(([IBig::ZERO; 2], point.clone()), |c| (point, c.map(|part| fixed(part, bits))));
            let escapes = |step: &u32| {
                let (xx, yy, twice) = (x.sqr() >> bits, y.sqr() >> bits, (&x * &y) >> (bits - 1));
                let escaped = *step >= 1 && IBig::from(&xx + &yy) > limit;
                let flips = self.formula == "tricorn" || (self.formula == "burning-ship" && twice < IBig::ZERO);
                (x, y) = (IBig::from(xx) - yy + &c[0], if flips { -twice } else { twice } + &c[1]);
                escaped
            };
            (0..=self.iterations).find(escapes).unwrap_or(0)
        };
        (0..SIZE[0] * SIZE[1]).map(count).collect()
    }

    /// A pixel or two may be so near a change of count that any rounding moves it.
    fn assert_true(&self) -> Vec<u32> {
        let expected = self.direct_counts();
        assert!(expected.iter().any(|&count| count != expected[0]), "the view at {} is flat", self.span);
        for (backend, needed) in [(Backend::Cpu, 0.98), (Backend::Gpu, 0.95)] {
            let found = counts(backend, &self.scene());
            assert!(agreement(&found, &expected) >= needed, "{backend:?} at {}:\n{found:?}\n{expected:?}", self.span);
        }
        expected
    }
}

#[test]
fn either_side_of_each_change_of_method() {
    let changes = [
        ("gpu", "2e-3", "1e-3", "f32 on", "f32 perturbation"),
        ("cpu", "3e-10", "1e-10", "f64 on", "f64 perturbation"),
    ];
    for (backend, above, below, direct, perturbed) in changes {
        for (span, method) in [(above, direct), (below, perturbed)] {
            let report = Folder::new()
                .messages(&format!("render --center 0,1 --span {span} --size 9x7 --backend {backend} -o a.png"), 0);
            assert!(report.contains(method), "{report}");
            view(["0", "1"], span, 500).assert_true();
        }
    }
    // Where δ gets an exponent of its own, on the GPU and on the CPU, and where doubles end.
    for span in ["1e-13", "1e-16", "1e-134", "1e-137", "1e-306", "1e-325"] {
        view(["0", "1"], span, 2000).assert_true();
    }
}

#[test]
fn around_i_at_1e_2000() {
    view(["0", "1"], "1e-2000", 8000).assert_true();
}

#[test]
fn a_reference_that_escapes_before_its_pixels() {
    let expected = view(["0.00000000000000000001", "1.00000000000000000003"], "7e-20", 500).assert_true();
    assert!(expected.iter().any(|&count| count > expected[expected.len() / 2] + 20));
}

#[test]
fn on_the_real_axis() {
    view(["-1.5436890126920763615708559718017479865252032976509839352408", "0"], "1e-30", 250).assert_true();
    // At the tip every orbit grazes the bailout.
    view([&near_the_tip(40), "0"], "1e-40", 500).assert_true();
}

/// A third of a pixel from −2, for a span of `10^-depth`. A column at −2 itself would touch the
/// escape circle, and need twice the digits to tell on which side it is.
fn near_the_tip(depth: usize) -> String {
    format!("-1.{}5", "9".repeat(depth + 1))
}

#[test]
fn a_located_minibrot_has_an_interior() {
    for span in ["1e-12", "1e-100"] {
        let found = Folder::new().json(&format!("locate --center 0,1 --span {span} --json"));
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        let (center, span) = ([0, 1].map(|part| text(&found["center"][part])), text(&found["span"]));
        let period = found["period"].as_u64().unwrap() as u32;
        let expected = view([&center[0], &center[1]], &span, 30 * period).assert_true();
        assert_eq!(expected[expected.len() / 2], 0);
        assert!(expected[0] > period);
    }
}

#[test]
fn locate_finds_the_airplane() {
    let found = Folder::new().json("locate --center -1.76,0.001 --span 0.05 --json");
    assert_eq!(found["period"], 3);
    assert!(found["center"][0].as_str().unwrap().starts_with("-1.7548776662"), "{found}");
    assert!(Folder::new().json("locate --center -0.75,0.15 --span 0.02 --json")["period"].is_u64(), "from a gap");
    assert!(Folder::new().messages("locate --center 1,1 --span 0.01", 1).contains("no minibrot"));
}

#[test]
fn the_other_named_formulas_are_true_at_any_depth() {
    for (span, depth) in [("1e-8", 8), ("1e-20", 20), ("1e-30", 30), ("1e-330", 330)] {
        View { julia: Some(["0", "1"]), ..view(["0", "1"], span, 1200) }.assert_true();
        View { formula: "tricorn", ..view([&near_the_tip(depth), "0"], span, 1200) }.assert_true();
        View { formula: "burning-ship", ..view([&near_the_tip(depth), "0"], span, 1200) }.assert_true();
    }
}

#[test]
fn a_formula_that_is_no_polynomial_goes_on_in_a_wider_format() {
    // A point at which the three basins meet: its first step is to zero.
    let line = "render --formula newton --center -0.79370052598409973737585281963615413,0 --span 1e-17 --size 8x6";
    let folder = Folder::new();
    let report = folder.messages(&format!("{line} --backend cpu -o a.png --data auto.npy"), 0);
    assert!(report.contains("run out"), "its orbits leave every format's range: {report}");
    let line = "render --formula newton --center 0,0 --span 1e-10 --size 8x6 --backend cpu -o a.png";
    assert!(folder.messages(line, 0).contains(" in f64 "), "beside the pole, only floats have the range");

    let line = "render --formula barnsley --julia 1,1 --center 0,0.3 --size 8x6 --backend cpu -o a.png --span 1e-19";
    let report = folder.messages(&format!("{line} --data auto.npy"), 0);
    folder.run(&format!("{line} --number q8.120 --data wide.npy"));
    assert!(report.contains(" in q") && !report.contains("note") && folder.read("auto.npy") == folder.read("wide.npy"));
}

#[test]
fn what_deep_zoom_cannot_take_is_refused_by_name() {
    let cases = [
        ("render --formula z^65+c --span 1e-30 --size 2x2 -o a.png", "degree 65"),
        // It is seen to repeat long before the limit of memory.
        ("render --center -0.1,0.1 --span 1e-3000 --iterations 2147483647 --size 2x2 -o a.png", "longer than 33554432"),
        ("locate --formula magnet", "not a polynomial"),
        ("locate julia", "a Julia set has none"),
        ("locate --formula z^2+c --start z=0.3", "critical point"),
    ];
    for (line, cause) in cases {
        let message = Folder::new().messages(line, 2);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_julia_set_is_true_where_its_orbits_pass_through_zero() {
    // The square of this point is −i.
    let center = ["0.70710678118654752440084436210484903928", "-0.70710678118654752440084436210484903928"];
    for span in ["1e-3", "3e-9", "1e-13", "1e-22"] {
        View { julia: Some(["0", "1"]), ..view(center, span, 300) }.assert_true();
    }
    let notes = |view: View| {
        let mut renderer = Renderer::new(Backend::Cpu);
        renderer.field(&view.scene()).unwrap();
        renderer.notes().concat()
    };
    assert_eq!(notes(View { julia: Some(["-0.1", "0.1"]), ..view(["0.1", "0"], "1e-3", 300) }), "");
}

#[test]
fn a_bailout_too_large_for_the_gpus_perturbation_is_refused() {
    let line = "render --center 0,1 --span 1e-30 --set escape.bailout=1e10 --size 2x2 --backend gpu -o a.png";
    assert!(Folder::new().messages(line, 2).contains("--backend cpu"));
}

#[test]
fn the_interior_is_found_long_before_the_limit() {
    let minibrot = Folder::new().run("locate --center 0,1 --span 1e-12");
    let mut scene = Scene::from_toml(&minibrot).unwrap();
    for (key, value) in [("iterations", "2147483647"), ("view.span", "1e-26"), ("image.size", "8x8")] {
        scene.set(key, value).unwrap();
    }
    for backend in [Backend::Cpu, Backend::Gpu] {
        assert_eq!(counts(backend, &scene), [0; 64]);
    }
}

#[test]
fn an_orbit_too_long_for_a_gpu_binding_is_refused() {
    let message = Folder::new()
        .messages("render --center -0.1,0.1 --span 1e-20 --iterations 7000000 --size 2x2 --backend gpu -o a.png", 2);
    assert!(message.contains("--backend cpu"), "{message}");
}
