use crate::formula::{MAX_LENGTH, MAX_NAMES, MAX_NESTING};
use crate::scene::{Scene, Value};
use crate::testing::scene;

fn refusal(preset: &str, key: &str, text: &str) -> String {
    let mut scene = scene(preset, "parameters.speed=1 parameters.to=f16");
    scene.assign(key, &Value::text(text)).and_then(|()| scene.check()).expect_err(text).to_string()
}

#[test]
fn a_fault_has_its_line_a_caret_and_the_remedy() {
    let expected = "escape.formula: its line 2: an operator is missing; write 2*z\n  | z = 2z + c\n  |     ^^";
    assert_eq!(refusal("mandelbrot", "escape.formula", "w = z\nz = 2z + c"), expected);
    let cases = [
        ("z**2", "z^2", "^^"),
        ("|z| + c", "modulus(z)", "^"),
        ("z^2 + sped", "did you mean speed?", "^^^^"),
        ("z^2 + C", "did you mean c?", "^"),
        ("zc + 1", "did you mean z*c?", "^^"),
        ("z^2 + k", "parameters.k=", "^"),
        ("sine(z)", "did you mean sin?", "^^^^"),
        ("ln(z)", "log(z)", "^^"),
        ("c(z + 1)", "c*(…)", "^"),
        ("2*sin z", "sin(z)", "^^^^^"),
        ("abs(z)", "fold(z)", "^"),
        ("complex(z, 1)", "takes reals", "^"),
        ("min(1)", "min(x, y)", "^^^^^^"),
        ("(z + 1", "never closed", "^"),
        ("z + 0,5", "decimal point", "^"),
        ("z +", "ends too soon", "^"),
        ("if z > 1 { z = 0 }", "only reals", "^"),
        ("if n = 1 { z = 0 }", "==", "^"),
        ("if 0 < n < 2 { z = 0 }", "do not chain", "^"),
        ("if n { z = 0 }", "a test is needed", "^"),
        ("z = n > 1", "a number is needed", "^^^^^"),
        ("t = z; z^2", "assignment", "^"),
        ("n = 1", "built in", "^"),
        ("speed = 1", "a parameter", "^^^^^"),
        ("z*to", "cast(z, to)", "^^"),
        ("cast(z, 'q0.3')", "at least 1", "^^^^^^"),
        ("cast(z, 'f16', 'dwon')", "did you mean \"down\"", "^^^^^^"),
        ("z*1e99999", "9999", "^^^^^^^"),
        ("z² + c", "z^2", "^"),
    ];
    for (text, remedy, carets) in cases {
        let message = refusal("mandelbrot", "escape.formula", text);
        assert!(message.contains(remedy) && message.ends_with(&format!(" {carets}")), "{message}");
    }
    assert!(refusal("mandelbrot", "escape.until", "norm(q) > 1").starts_with("escape.until: unknown name q"));
    assert!(refusal("mandelbrot", "escape.formula", "pheonix").contains("did you mean \"phoenix\""));
    assert!(refusal("round-31", "round.next-base", "b*c").starts_with("round.next-base: unknown name c"));
    for (text, cause) in [
        ("x = y/x", "constants"),
        ("x = y/(1 - 1)", "zero"),
        ("x = sin(y)", "exact"),
        ("x = y^0.5", "whole"),
        ("x + y", "statements"),
        ("x = y^999", "bits"),
    ] {
        assert!(refusal("minsky", "lattice.map", text).contains(cause), "{text}");
    }
    for (name, text, cause) in
        [("z", "1", "meaning of its own"), ("2k", "1", "no name"), ("k", "0,5", "decimal comma"), ("c", "1", "rename")]
    {
        assert!(refusal("phoenix", &format!("parameters.{name}"), text).contains(cause), "{name}");
    }
}

#[test]
fn past_a_limit_the_refusal_names_it() {
    let variables: String = (0..MAX_NAMES).map(|number| format!("v{number} = 1;")).collect();
    let cases = [
        ("z+".repeat(MAX_LENGTH) + "z", "bytes"),
        ("(".repeat(30_000) + "z", "deep"),
        ("-".repeat(30_000) + "z", "deep"),
        ("z^".repeat(30_000) + "z", "deep"),
        ("if n > 0 {".repeat(6000), "deep"),
        ("z*".repeat(30_000) + "z", "operations"),
        ("z^1023*".repeat(9000) + "z", "operations"),
        (variables, "variables"),
    ];
    for (text, limit) in cases {
        let message = refusal("mandelbrot", "escape.formula", &text);
        assert!(message.contains(limit) && message.len() < 400, "{message}");
    }
    let deepest = "sin(".repeat(MAX_NESTING) + "z" + &")".repeat(MAX_NESTING);
    Scene::default().edit().formula(&deepest).build().unwrap();
}

#[test]
fn types_that_take_hundreds_of_rounds_to_find_are_refused_only_in_a_long_text() {
    let chain: String =
        (0..100).map(|number| format!("v{number} = v{};", number + 1)).chain(["v100 = z;".into()]).collect();
    scene("mandelbrot", "").edit().formula(&chain).build().unwrap();
    assert!(refusal("mandelbrot", "escape.formula", &(chain + &"z = c;".repeat(9000))).contains("complex in start"));
}
