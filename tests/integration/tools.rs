//! `compare`, `sweep` and `trace`.

use serde_json::json;

use crate::support::Folder;

#[test]
fn compare_reports_the_three_artefacts_and_gates_on_the_share() {
    let folder = Folder::new();
    let report = folder.json("compare drift --size 100x100 --json -o sheet.png --maps");
    assert_eq!(report["pixels"], 10_000);
    assert!(report["mismatched"].as_u64().unwrap() > 9000 && report["drift"][0].as_f64().unwrap() < 0.0);
    assert!(report["subject"]["backend"].as_str().unwrap().starts_with("GPU"));
    assert!(folder.picture("sheet.png").size[0] > 3 * 360);
    assert!(folder.messages("compare drift --size 50x50 --max-mismatch 5%", 1).contains("5.00%"));
}

#[test]
fn exact_twins_do_not_differ() {
    let folder = Folder::new();
    for scene in ["drift --number e11m52", "lattice-stars", "--number q8.120 --center 0,1 --span 1e-25 --against auto"]
    {
        assert_eq!(
            folder.json(&format!("compare {scene} --size 40x40 --json --max-mismatch 0"))["mismatched"],
            0,
            "{scene}"
        );
    }
    assert_eq!(folder.json("compare drift --number e11m52 --size 40x40 --json")["drift"], json!([0.0, 0.0]));
    assert!(folder.json("compare --center 0,0 --span 0.1 --size 40x40 --json")["drift"].is_null());
}

#[test]
fn sweep_names_the_narrowest_format_that_is_good_enough() {
    let folder = Folder::new();
    let report =
        folder.json("sweep drift --size 40x40 --formats q6.10..q6.58 --step 8 --max-mismatch 0.1 --json -o sheet.png");
    let formats = report["formats"].as_array().unwrap();
    let shares: Vec<f64> = formats.iter().map(|format| format["mismatch_share"].as_f64().unwrap()).collect();
    assert!(shares.len() == 7 && shares[0] > 0.9 && shares.is_sorted_by(|a, b| a >= b), "{shares:?}");
    assert_eq!(report["narrowest"], formats[shares.iter().position(|&share| share <= 0.1).unwrap()]["number"]);
    assert!(folder.picture("sheet.png").size[1] > 340);
    assert!(folder.messages("sweep drift --size 20x20 --formats f16,bf16 --max-mismatch 0.1", 1).contains("wider"));
}

#[test]
fn trace_gives_raw_bits_errors_and_marks() {
    let folder = Folder::new();
    let line = "trace --number q4.4 --point -0.3,1.45 --iterations 3";
    // c is (−5, 23)/16. Then xx = 1, yy = 33 and xy = −8, so z = (−37, 7)/16, whose norm is 88/16.
    let steps = &folder.json(&format!("{line} --json"))["steps"];
    assert_eq!(
        steps[1]["subject"],
        json!({ "z": ["-0.3125", "1.4375"], "bits": ["0xfb", "0x17"], "overflow": false, "escaped": false })
    );
    assert_eq!(
        steps[2]["subject"],
        json!({ "z": ["-2.3125", "0.4375"], "bits": ["0xdb", "0x07"], "overflow": false, "escaped": true })
    );
    assert!((steps[1]["error"].as_f64().unwrap() - 0.0125 * 2f64.sqrt()).abs() < 1e-12);

    let csv = folder.run(&format!("{line} --csv"));
    assert!(
        csv.lines().all(|row| row.split(',').count() == 14) && csv.contains("\n2,-2.3125,0.4375,0xdb,0x07,0,1,"),
        "{csv}"
    );
    let table = folder.run("trace ghost-minibrot --iterations 3 --against auto");
    assert!(table.contains("fixed32:18918 overflows, auto escapes"), "{table}");
}

#[test]
fn a_point_that_overflows_in_conversion_is_marked_at_step_0() {
    let cases = [
        ("q4.12 --point 16.1,0", true),
        ("q4.12 --point -8,0", false),
        ("e4m3 --point 0,250", true),
        ("e4m3 --point 0,245", false),
        ("q4.12 --point 0,0 --set escape.julia=9,0", true),
    ];
    for (flags, marked) in cases {
        let trace = Folder::new().json(&format!("trace --iterations 1 --json --number {flags}"));
        assert_eq!(trace["steps"][0]["subject"]["overflow"], marked, "{flags}");
    }
}

#[test]
fn auto_judges_f64_and_wider_formats_by_each_centres_own_count() {
    let folder = Folder::new();
    let view = "--center -0.748,0.1 --span 1e-3 --iterations 3000 --size 32x18";
    // From integers of 400 and of 800 bits, which agree.
    let report = folder.json(&format!("sweep {view} --formats f64,q8.72,q8.120 --max-mismatch 0.5% --json"));
    let wrong: Vec<_> = report["formats"].as_array().unwrap().iter().map(|format| &format["mismatched"]).collect();
    assert_eq!((wrong, &report["narrowest"]), (vec![&json!(4), &json!(0), &json!(0)], &json!("q8.72")));
    assert_eq!(folder.json(&format!("compare {view} --number f64 --against auto --json"))["mismatched"], 4);
}

#[test]
fn a_reference_no_finer_than_its_subject_gets_a_note() {
    let cases = [
        ("compare --number f64", true),
        ("compare --number q8.120", true),
        ("compare --against f16", true),
        ("sweep --formats f16,q8.56 --against f64", true),
        ("sweep round-31 --formats f64", true),
        ("trace --number e11m52", true),
        ("compare", false),
        ("compare --number f64 --against q8.120", false),
        ("sweep --formats f64,q8.120", false),
        ("compare lattice-ovals", false),
    ];
    for (line, is_noted) in cases {
        let message = Folder::new().messages(&format!("{line} --size 8x8 --iterations 9"), 0);
        assert_eq!(message.contains("no finer than"), is_noted, "{line}: {message}");
    }
}

#[test]
fn the_note_on_steps_agrees_with_the_cells() {
    let folder = Folder::new();
    let line = "compare drift --size 320x240 --backend cpu --json";
    assert_eq!(folder.json(line)["cell_pixels"], json!([1.0, 1.0]));
    assert!(folder.messages(line, 0).contains("its products see points in steps 21.2 pixels wide"));
    let line = format!("{line} --number q4.14");
    assert_eq!(folder.json(&line)["cell_pixels"][0].as_f64().unwrap().round(), 10.0);
    assert!(folder.messages(&line, 0).contains("its steps are up to 10.0 pixels wide"));
}

#[test]
fn trace_shows_the_sign_of_a_zero() {
    let line = "trace --number f16 --rounding down --set escape.julia=0,0 --point 0.5,0.5 --iterations 2";
    assert!(Folder::new().run(&format!("{line} --csv")).contains("\n1,-0,0.5,0x8000,"));
    assert_eq!(Folder::new().json(&format!("{line} --json"))["steps"][1]["subject"]["z"][0], "-0");
    assert!(Folder::new().run(line).contains("-0.0000000000"));
}
