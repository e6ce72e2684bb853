//! Exit codes, messages, and the commands that only list things.

use crate::support::{Folder, finish, stderr};

#[test]
fn bad_input_exits_with_2_names_the_remedy_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("cut.toml", "[view]\ncenter = [\"0\", ");
    folder.write("new.toml", "version = 99");
    folder.write("old", "");
    let cases = [
        ("render crop-circle -o a.png", "crop-circles"),
        ("render --palette magam -o a.png", "magma"),
        ("render --set view.spam=1 -o a.png", "view.span"),
        ("render --set span -o a.png", "key=value"),
        ("render cut.toml -o a.png", "line 2, column"),
        ("render new.toml -o a.png", "upgrade"),
        ("render --size 0x5 -o a.png", "from 1 to"),
        ("render --span -1 -o a.png", "above zero"),
        ("render --span 1e-999999999999 -o a.png", "limit"),
        ("render --center 10^999999999999,0 -o a.png", "limit"),
        ("render --iterations -1 -o a.png", "from 1 to 2147483647"),
        ("render --number f32 --rounding up -o a.png", "e8m23"),
        ("render --number f64 --backend gpu -o a.png", "e11m52"),
        ("render --size 900000x900000 -o nowhere/a.png", "create its folder"),
        ("render --size 900000x900000 -o a.png --data .", "cannot write"),
        ("render --size 70000x2 -o a.jpg", ".png"),
        ("render -o a.tiff", ".exr"),
        ("render -o old --data ./old", "its own name"),
        ("render -o a.png --data b.png", ".npy"),
        ("render julia drift -o a.jpg", "folder"),
        ("render drift --number f64 --backend gpu -o a.png", "drift: "),
        ("locate -o a.png", ".toml"),
        ("animate drift --to view.span=1 -o a.avi", ".mp4"),
        ("animate drift --to color.palette=ember -o film", "color.palette cannot move"),
        ("animate drift --to round.angle=3 -o film", "changes nothing"),
        ("man -o cut.toml/pages", "another folder"),
        ("rendr", "render"),
        ("crop-circle", "roundoff explore"),
        ("missing.kfr", "missing.kfr"),
        ("render --zoom 0", "above zero"),
        ("render --zoom 2 --span 2", "--span"),
        ("render --size 5k", "8k"),
        ("render julia drift -o a.png", "folder"),
        ("compare --size 900000x900000", "smaller size"),
        ("compare minsky --maps -o a.png", "escape engine"),
        ("compare --max-mismatch 5", "0 to 1"),
        ("sweep --formats q4.8..e5m2", "of one family"),
        ("trace minsky", "escape engine"),
        ("locate julia", "Mandelbrot"),
        ("animate drift -o film", "--to"),
        ("animate mandelbrot -o film", "as wide as the whole set"),
        ("animate minsky -o film", "no whole set"),
        ("animate deep-ship --at 0,9 -o film", "--seconds"),
        ("animate deep-ship --seconds 1e9 -o film", "fewer --seconds"),
        ("animate deep-ship --seconds 0.01 -o film", "more --seconds"),
        ("animate deep-ship --seconds -1 -o film", "above 0"),
        ("animate deep-ship --size 8000x5000 --samples 2 -o film", "lower --samples"),
        ("animate deep-ship --reuse --every-frame -o film", "cannot be used with"),
        ("animate f16 --to view.span=1 --reuse -o film", "cells of f16"),
        ("animate mandelbrot --number f64 --to view.span=1 --reuse -o film", "cells of f64"),
        ("animate phoenix --to parameters.k=0.3 --reuse -o film", "parameters.k moves"),
        ("animate julia --to escape.julia=0,1 --reuse -o film", "escape.julia moves"),
        ("animate round-31 --to iterations=9 --reuse -o film", "iterations moves"),
        ("animate mandelbrot --formula z^2+c+row/1e4 --to view.span=1 --reuse -o film", "reads column, row"),
        ("animate drift julia -o film", "cannot move"),
        ("animate drift drift --shard 0/2 -o film", "from 1 to N"),
        ("animate drift --to view.span=1 --size 16386x2 -o a.mp4", "16384 pixels a side"),
        ("animate drift --to view.span=1 --size 2x16385 -o a.webm --shard 1/2", "lower --size"),
        ("animate drift --to view.span=1 --fps 0 -o a.mp4", "29.97"),
        ("animate drift --to view.span=1 --fps 30/0 -o a.mp4", "29.97"),
        ("render *.kfr -o pictures", "no file matches *.kfr"),
        ("animate drift *.kfr -o film", "no file matches *.kfr"),
        ("trace *.toml", "matches 2 files"),
        ("presets drfit", "drift"),
        ("bench f33", "f32"),
    ];
    for (line, remedy) in cases {
        let message = folder.messages(line, 2);
        assert!(message.contains(remedy), "{line}: {message}");
    }
    assert_eq!(folder.names(""), ["cut.toml", "new.toml", "old"]);
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_gpu_driver_auto_takes_the_cpu_and_gpu_says_why_not() {
    let folder = Folder::new();
    let without_driver = |line: &str, code| {
        stderr(&finish(
            folder
                .command(line)
                .env("WGPU_BACKEND", "vulkan")
                .env("VK_ICD_FILENAMES", "none.json")
                .env("VK_DRIVER_FILES", "none.json"),
            code,
        ))
    };
    let report = without_driver("render crop-circles --size 16x16 -o a.png", 0);
    assert!(report.contains("on the CPU") && report.contains("pixels/s"), "{report}");
    assert!(without_driver("render --backend gpu -o b.png", 1).contains("install"));
    assert_eq!(folder.names(""), ["a.png"]);
}

#[test]
fn one_bad_scene_does_not_stop_the_rest() {
    let folder = Folder::new();
    folder.write("bad.toml", "engine =");
    folder.write("julia.toml", folder.run("presets drift"));
    let messages = folder.messages("render julia bad.toml julia.toml --size 16x16 -o out", 2);
    assert!(messages.contains("bad.toml: line 1"), "{messages}");
    assert_eq!(folder.names("out"), ["julia-2.png", "julia.png"]);
}

#[test]
fn wildcards_that_the_shell_left_are_expanded() {
    let folder = Folder::new();
    folder.write("b.kfr", "Zoom: 4");
    folder.write("a.kfr", "Zoom: 2");
    folder.run("render julia *.kfr --size 8x8 --backend cpu -o out");
    assert_eq!(folder.names("out"), ["a.png", "b.png", "julia.png"]);
    folder.run("animate ?.kfr --size 8x8 --backend cpu --frames 2 -o film");
    assert_eq!(folder.run("presets film/*1.png"), folder.run("presets out/b.png"));
    assert_eq!(folder.run("list a*"), folder.run("list a.kfr"));
}

#[test]
#[cfg(windows)]
fn names_that_windows_keeps_for_itself_are_refused() {
    let folder = Folder::new();
    for line in ["render -o aux.png", "render -o NUL", "render -o a.png --data a:b.npy", "animate drift drift -o film."]
    {
        assert!(folder.messages(line, 2).contains("Windows"), "{line}");
    }
    assert!(folder.names("").is_empty());
}

#[test]
fn control_characters_are_shown_escaped() {
    let folder = Folder::new();
    folder.write("key.toml", r#""a\u001b[31m"=1979-05-27"#);
    folder.write("entry.par", "a\u{1b}[31m\u{9b} { type=mandel }");
    let mut cases = vec![
        (vec!["render", "key.toml", "-o", "a.png"], 2),
        (vec!["render", "a\u{1b}[31m\nb.toml", "-o", "a.png"], 2),
        (vec!["list", "entry.par"], 0),
        (vec!["render", "--a\u{1b}[31m"], 2),
        (vec!["render", "--depth", "a\u{1b}[31m\r"], 2),
        (vec!["animate", "--fps", "a\u{1b}[31m\u{7}"], 2),
        (vec!["a\u{1b}[31m"], 2),
    ];
    if cfg!(unix) {
        folder.write("a\u{1b}[31m.toml", "");
        cases.push((vec!["render", "a\u{1b}[31m.toml", "--size", "8x8", "--backend", "cpu", "-o", "out"], 0));
    }
    for (words, code) in cases {
        let output = finish(folder.command("").args(&words), code);
        let shown = stderr(&output) + str::from_utf8(&output.stdout).unwrap();
        assert!(shown.contains(r"a\u{1b}[31m") && !shown.contains("\nb.toml"), "{words:?}: {shown:?}");
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{words:?}: {shown:?}");
    }
}

#[test]
fn every_preset_draws_something() {
    let folder = Folder::new();
    let listing = folder.run("presets");
    let names: Vec<&str> = listing.lines().filter_map(|line| line.split(' ').next()).collect();
    folder.run(&format!("render {} --size 48x48 --samples 1 --backend cpu -o .", names.join(" ")));
    for name in names {
        assert!(folder.picture(&format!("{name}.png")).roughness(3 * 48 * 12) > 10.0, "{name} is flat");
    }
}

#[test]
fn a_format_that_has_run_out_is_drawn_with_a_note() {
    let notes =
        |preset: &str| Folder::new().messages(&format!("render {preset} --size 400x300 --iterations 9 -o a.png"), 0);
    assert!(notes("f32-cells").contains("f32 cannot resolve"));
    assert!(!notes("crop-circles").contains("note"));
}

#[test]
fn settings_that_do_nothing_get_a_note() {
    let cases = [
        ("render --set round.angle=3 -o a.png", "no effect on the escape engine"),
        ("render --center 0,0 --span 0.1 -o a.png", "raise --iterations"),
        ("compare --rounding up", "takes no rounding"),
        ("trace --overflow saturate --iterations 1", "takes no rounding"),
        ("compare --number q8.100 --center 0,1 --span 1e-20 --backend cpu", "--against auto"),
    ];
    for (line, note) in cases {
        let messages = Folder::new().messages(&format!("{line} --size 8x8"), 0);
        assert!(messages.contains(note), "{line}: {messages}");
    }
}

#[test]
fn flags_fit_the_scene_that_they_change() {
    let folder = Folder::new();
    folder.write("v.xpf", "(view -0.6 0 3 2)");
    let cases = [
        ("--set engine=lattice", "span = \"540\""),
        ("--palette grey", "palette = \"gray\""),
        ("v.xpf", "span = \"3\""),
        ("v.xpf --span 1", "span = \"1\""),
    ];
    for (flags, line) in cases {
        folder.run(&format!("render {flags} --size 8x8 -o a.png"));
        assert!(folder.run("presets a.png").contains(line), "{flags}");
    }
    folder.run("render v.xpf --size 8x8 -o pictures");
    assert_eq!(folder.names("pictures"), ["v.png"]);
}

#[test]
fn completions_and_man_pages_cover_the_commands() {
    let folder = Folder::new();
    assert!(folder.run("completions bash").contains("--max-mismatch"));
    assert!(folder.run("man").contains("animate"));
    folder.run("man -o man");
    assert!(folder.names("man").contains(&"roundoff-render.1".into()));
}

#[test]
fn bench_reports_each_path_and_names_the_hardware() {
    let report = Folder::new().json("bench f32 --time 1 --json");
    assert!(report["cpu"].is_string() && report["gpu"]["software"].is_boolean());
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        results.iter().take(4).map(|result| &result["path"]).collect::<Vec<_>>(),
        ["scalar", "cpu", "gpu plain", "gpu"]
    );
    for result in results {
        // The drift view takes about 200 iterations a pixel, whoever computes it.
        let a_pixel = result["iterations_per_second"].as_f64().unwrap() / result["pixels_per_second"].as_f64().unwrap();
        assert!((170.0..230.0).contains(&a_pixel), "{result}");
    }
}

#[test]
fn render_without_an_output_picks_a_new_name_and_prints_it() {
    let folder = Folder::new();
    folder.write("julia.png", "mine");
    assert_eq!(folder.run("render julia f16 --size 8x8 --backend cpu"), "julia-2.png\nf16.png\n");
    assert_eq!(folder.run("render julia-2.png --backend cpu"), "julia-2-2.png\n");
    assert_eq!(folder.run("render --size 8x8 --backend cpu"), "roundoff.png\n");
    assert_eq!((folder.read("julia.png"), folder.picture("julia-2.png").size), (b"mine".into(), [8, 8]));
}

#[test]
fn zoom_and_size_are_taken_as_other_programs_state_them() {
    let folder = Folder::new();
    folder.write("place.kfr", "Re: 0\nIm: 1\nZoom: 2.5E30\n");
    let span = |text: String| text.lines().find(|line| line.starts_with("span")).unwrap().to_owned();
    folder.run("render --center 0,1 --zoom 2.5E30 --size 8x8 --backend cpu -o a.png");
    assert_eq!(span(folder.run("presets a.png")), span(folder.run("presets place.kfr")));
    for (name, size) in [("1080p", "[1920, 1080]"), ("4k", "[3840, 2160]"), ("8K", "[7680, 4320]")] {
        assert!(folder.run(&format!("locate --center -1.76,0 --span 0.1 --size {name}")).contains(size), "{name}");
    }
}

/// The arguments of the examples that end each command's help.
pub fn examples(folder: &Folder) -> Vec<String> {
    let help = folder.run("--help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let of_command = |command: &str| {
        let help = folder.run(&format!("{command} --help"));
        let ending = help.rsplit_once("Examples:").unwrap_or_else(|| panic!("{command} has no examples")).1;
        let examples: Vec<String> =
            ending.lines().filter_map(|line| line.strip_prefix("  roundoff ")).map(Into::into).collect();
        assert!(examples.len() == 2 && ending.trim_end().ends_with(&examples[1]), "{help}");
        examples
    };
    commands.filter(|&command| command != "help").chain([""]).flat_map(of_command).collect()
}

/// Those that open a window are run with the window's tests. `doctor` takes long, and has tests of its own.
#[test]
fn each_command_s_help_ends_with_two_examples_that_work() {
    let folder = Folder::new();
    folder.write("tour.par", std::fs::read(crate::support::in_project("tests/fixtures/import/tour.par")).unwrap());
    let examples = examples(&folder);
    assert_eq!(examples.len(), 36);
    for example in examples {
        match example.split(' ').next().unwrap() {
            "explore" | "julia" | "doctor" => {}
            "render" | "compare" | "sweep" | "animate" => _ = folder.run(&format!("{example} --set image.size=48x32")),
            _ => _ = folder.run(&example),
        }
    }
}
