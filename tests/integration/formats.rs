//! Choosing a format: `formats`, the answers of `compare` and `sweep`, and test vectors in a simulator.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Folder, in_project};

#[test]
fn formats_describes_one_and_how_numbers_are_stored() {
    let folder = Folder::new();
    assert!(["qI.F", "e5m2fnuz", "e2m1fn", "positN", "tf32"].iter().all(|name| folder.run("formats").contains(name)));
    let report = folder.json("formats torch.float8_e4m3fn -1e-9 0.1 500 0x7e --json");
    assert_eq!(
        [&report["name"], &report["max"], &report["smallest_step"]],
        [&json!("e4m3fn"), &json!(448.0), &json!(1.0 / 512.0)]
    );
    let column =
        |key: &str| report["numbers"].as_array().unwrap().iter().map(|number| number[key].clone()).collect::<Value>();
    assert_eq!(column("stored"), json!(["-0", "0.1015625", "NaN", "448"]));
    assert_eq!(column("bits"), json!(["0x80", "0x1d", "0x7f", "0x7e"]));
    assert_eq!(column("overflow"), json!([false, false, true, false]));
    assert!(
        folder.run("formats e4m3fn 500 --overflow saturate").contains("stored as  448, since it is beyond the range")
    );
    assert!(folder.run("formats posit16 3.14159").contains("0x4c91 = 0 10 01 10010010001"));
    assert!(folder.run("formats Q4.4 -1/3 --rounding ceil").contains("0xfb = 1111 1011"));
}

#[test]
fn what_a_format_cannot_do_is_refused_with_one_that_can() {
    let refusals = [
        ("render --number posit16 --rounding floor -o a.png", "cannot round down; use f16"),
        ("render --number posit32 --overflow saturate -o a.png", "use e8m23"),
        ("render --number double --subnormals flush -o a.png", "use e11m52, which has the same bits"),
        ("render --number half --overflow wrap -o a.png", "use q4.12"),
        ("render --number e2m1fn --overflow ieee -o a.png", "always saturates"),
        ("render --formula cast(z,'posit8','up') -o a.png", "use e4m3"),
        ("render --number fp8 -o a.png", "e4m3fn or e5m2"),
        ("formats q4.4 0x100", "8 bits"),
        ("sweep --formats posit8 --rounding up,down", "use e4m3"),
        ("sweep --formats q4.4 --cast kept", "no cast reads"),
        ("sweep --number q4.4", "nothing to sweep"),
        ("bench posit33", "from 3 to 32"),
        ("trace --readmemh -", "/dev/stdout"),
        ("trace --number q4.4 --grid 1000x1000 --readmemh a.hex", "lower --iterations or --grid"),
        ("trace --number q4.4 --readmemh a.toml", "end a.toml with .hex"),
    ];
    for (line, remedy) in refusals {
        let folder = Folder::new();
        let message = folder.messages(line, 2);
        assert!(message.contains(remedy) && folder.names("").is_empty(), "{line}: {message}");
    }
}

#[test]
fn a_view_or_a_constant_that_does_not_fit_gets_a_note_with_the_range() {
    let cases = [
        ("--span 20", Some("the view reaches -9.5")),
        ("--julia 7,0", Some("the Julia constant's part 7")),
        ("--formula z^2+c/100", Some("the formula's constant 100")),
        ("--formula z^2+c/n", Some("n reaches 1000")),
        ("--span 10", None),
    ];
    for command in ["render -o a.png --number e2m1fn", "sweep --formats e2m1fn"] {
        for (flags, note) in cases {
            let message = Folder::new().messages(&format!("{command} --size 8x8 --backend cpu {flags}"), 0);
            assert_eq!(message.contains("beyond the range of e2m1fn, -6 to 6"), note.is_some(), "{message}");
            assert!(message.contains(note.unwrap_or_default()), "{message}");
        }
    }
}

#[test]
fn the_integer_bits_that_compare_gives_are_just_enough() {
    let (folder, view) = (Folder::new(), "--size 40x30 --iterations 50 --span 2 --backend cpu --json");
    let report = folder.json(&format!("compare --number q4.40 {view}"));
    let bits = report["reference_ranges"]["results"]["integer_bits"].as_u64().unwrap();
    assert!(report["overflow_share"].as_f64().unwrap() > 0.0 && report["ranges"]["exhaustive"] == true);
    assert!(report["ranges"]["variables"]["z.re"]["max"].as_f64().unwrap() < 8.0);
    let sweep = folder.json(&format!("sweep --formats q{}.40,q{bits}.40 {view}", bits - 1));
    assert_eq!([0, 1].map(|place| sweep["formats"][place]["overflow_share"] == 0.0), [false, true]);
}

/// Each case of a sweep must be the picture that `compare` judges by itself.
#[test]
fn sweep_runs_over_rules_and_over_both_widths() {
    let (folder, view) = (Folder::new(), "--size 40x30 --iterations 50 --against f64 --backend cpu");
    let line = format!("sweep {view} --formats q4.6..q5.10 --step 4 --rounding floor,rne --overflow all");
    let report = folder.json(&format!("{line} --json -o sheet.png"));
    let cases = report["formats"].as_array().unwrap();
    assert_eq!(cases.len(), 2 * 2 * 2 * 2);
    for case in cases {
        let [number, rounding, overflow] = ["number", "rounding", "overflow"].map(|key| case[key].as_str().unwrap());
        let alone = folder
            .json(&format!("compare {view} --json --number {number} --rounding {rounding} --overflow {overflow}"));
        assert_eq!([&case["mismatched"], &case["ranges"]], [&alone["mismatched"], &alone["ranges"]], "{case}");
    }
    assert_eq!(folder.run(&line).matches("integer \\ fraction").count(), 2 * 4);
    assert!(folder.picture("sheet.png").size[1] > 4 * 200);
}

#[test]
fn each_format_of_a_sweep_takes_the_rules_that_it_can() {
    let (folder, view) = (Folder::new(), "--size 8x8 --iterations 9 --backend cpu");
    let line = format!("sweep {view} --formats f16,posit8,q4.4 --rounding up,rne --overflow wrap,saturate --json");
    let methods =
        folder.json(&line)["formats"].as_array().unwrap().iter().map(|case| case["method"].clone()).collect::<Value>();
    let fixed = ["q4.4 up", "q4.4 nearest-even", "q4.4 up saturate", "q4.4 nearest-even saturate"];
    assert_eq!(methods, json!([&["f16 up saturate", "f16 saturate", "posit8"], &fixed[..]].concat()));
    assert!(folder.messages(&line, 0).contains("only the rules that it can honour"));
    let line = format!("sweep accumulator {view} --cast kept --formats q4.4 --rounding all");
    assert!(folder.messages(&line, 0).contains("the cast takes its own"));
}

#[test]
fn a_swept_cast_is_judged_against_the_formula_without_it() {
    let (folder, view) = (Folder::new(), "--size 40x30 --iterations 50 --backend cpu --json");
    let report =
        folder.json(&format!("sweep accumulator --number f64 --cast kept --formats q4.5,posit8,e11m52 {view}"));
    let wrong = [0, 1, 2].map(|place| report["formats"][place]["mismatched"].as_u64().unwrap());
    assert!(wrong[0] > 0 && wrong[1] > 0 && wrong[2] == 0, "{wrong:?}");
    assert_eq!(report["reference_ranges"]["casts"]["integer_bits"], 4);
}

/// What the example's test bench says of a file of vectors, and whether it passes.
fn simulate(folder: &Folder, [integer, fraction]: [u32; 2], rounding: &str, overflow: &str) -> (bool, String) {
    let parameters = [
        format!("I={integer}"),
        format!("F={fraction}"),
        format!("ROUNDING=\"{rounding}\""),
        format!("OVERFLOW=\"{overflow}\""),
    ];
    let mut compiler = Command::new("iverilog");
    compiler.args(parameters.map(|parameter| format!("-Ptest_bench.{parameter}"))).arg("-o").arg(folder.path("bench"));
    compiler.args(["quadratic_step.v", "test_bench.v"].map(|file| in_project(&format!("examples/verilog/{file}"))));
    assert!(compiler.status().expect("Icarus Verilog is not installed; tests/run installs it").success());
    let run = Command::new("vvp").arg("bench").current_dir(folder.path("")).output().unwrap();
    (run.status.success(), String::from_utf8_lossy(&run.stdout).into())
}

#[test]
fn the_verilog_datapath_gives_our_vectors_under_its_own_rule_and_no_other() {
    const RULES: [&str; 6] = ["down", "up", "toward-zero", "nearest-even", "nearest-away", "nearest-up"];
    let folder = Folder::new();
    for (rounding, overflow) in RULES.into_iter().zip(["wrap", "saturate"].into_iter().cycle()) {
        let rules = format!("--rounding {rounding} --overflow {overflow}");
        folder.run(&format!("trace --number q4.7 {rules} --iterations 40 --grid 16x11 --readmemh vectors.hex"));
        for other in RULES {
            let (passes, said) = simulate(&folder, [4, 7], other, overflow);
            let verdict = if other == rounding { "of 176 orbits" } else { "FAIL" };
            assert!(passes == (other == rounding) && said.contains(verdict), "{rules}, simulated as {other}: {said}");
        }
        assert!(!simulate(&folder, [4, 7], rounding, if overflow == "wrap" { "saturate" } else { "wrap" }).0);
    }
}

#[test]
fn the_typed_formula_has_the_vectors_of_the_named_one() {
    let (folder, line) = (Folder::new(), "trace --number q4.9 --iterations 20 --grid 8x6 --readmemh");
    folder.run(&format!("{line} named.hex"));
    folder.run(&format!("{line} typed.hex --formula z^2+c"));
    assert!(folder.read("named.hex") == folder.read("typed.hex"));
}

#[test]
fn one_points_vectors_are_its_trace() {
    let (folder, line) = (Folder::new(), "trace --number q8.120 --julia -0.8,0.156 --point 0.1,-0.2 --iterations 30");
    folder.run(&format!("{line} --readmemh vectors.hex"));
    let (text, trace) =
        (String::from_utf8(folder.read("vectors.hex")).unwrap(), folder.json(&format!("{line} --json")));
    let words = text
        .lines()
        .skip(4)
        .map(|word| word.split('_').skip(2).take(2).map(|part| format!("0x{part}")).collect::<Value>());
    assert!(words.eq(trace["steps"].as_array().unwrap().iter().map(|step| step["subject"]["bits"].clone())));
    assert_eq!(simulate(&folder, [8, 120], "down", "wrap"), (true, "PASS: 31 steps of 1 orbits\n".into()));
}

#[test]
fn bench_takes_any_format_with_its_rules() {
    let folder = Folder::new();
    let output = crate::support::finish(folder.command("bench --time 1 --json posit11e1").arg("e5m2fnuz up flush"), 0);
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|result| &result["kernel"]).collect::<Vec<_>>(),
        ["posit11e1", "posit11e1", "e5m2fnuz up flush", "e5m2fnuz up flush"]
    );
    assert!(results.iter().all(|result| result["iterations_per_second"].as_f64() > Some(0.0)));
}
