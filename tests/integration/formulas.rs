//! Typed formulas on the command line, and in each tool.

use roundoff::Scene;

use crate::support::{Folder, in_project, read_npy};

#[test]
fn a_fault_is_shown_under_its_text_and_nothing_is_written() {
    let folder = Folder::new();
    let message = folder.messages("render --formula 2z+c -o a.png", 2);
    assert!(message.contains("write 2*z\n  | 2z+c\n  | ^^"), "{message}");
    assert!(folder.messages("render --formula newtn -o a.png", 2).contains("newton"));
    assert!(folder.names("").is_empty());
}

#[test]
fn a_scene_is_of_version_2_only_if_the_first_release_could_not_open_it() {
    let folder = Folder::new();
    for (flags, version) in [
        ("--formula tricorn", 1),
        ("--set view.stretch=1", 1),
        ("--set view.stretch=2", 2),
        ("--formula cubic", 2),
        ("--formula z^2+c", 2),
        ("--until n>5", 2),
    ] {
        folder.run(&format!("render mandelbrot {flags} --size 8x8 --backend cpu -o a.png"));
        let text = Scene::open(folder.path("a.png")).unwrap().to_toml();
        assert!(text.contains(&format!("version = {version}\n")), "{flags}: {text}");
    }
}

#[test]
fn a_listed_formula_prints_as_a_scene_with_the_same_counts() {
    let folder = Folder::new();
    let list = folder.run("formulas");
    assert!(["celtic", "buffalo", "magnet", "spider", "exponential"].iter().all(|name| list.contains(name)));
    folder.write("nova.toml", folder.run("formulas nova"));
    for (scene, file) in [("nova.toml", "a"), ("--formula nova", "b")] {
        folder.run(&format!("render {scene} --size 30x20 --backend cpu -o a.png --data {file}.npy"));
    }
    assert!(folder.read("a.npy") == folder.read("b.npy"));
}

#[test]
fn data_keeps_its_shape_unless_channels_are_asked_for() {
    let folder = Folder::new();
    folder.run("render newton --size 6x4 --backend cpu -o a.png --data a.npy");
    let (header, counts) = read_npy(&folder.path("a.npy"));
    assert!(header.contains("'descr':'<i4'") && header.contains("(4,6)"), "{header}");
    folder.run("render newton --size 6x4 --backend cpu -o a.png --data a.npy --channels count,root.re");
    let bytes = folder.read("a.npy");
    let pixels = bytes[bytes.len() - 8 * counts.len()..].as_chunks::<4>().0.chunks(2);
    for (pixel, count) in pixels.zip(counts).filter(|pixel| pixel.1 > 0.0) {
        let re = f32::from_le_bytes(pixel[1]);
        assert_eq!(f64::from(i32::from_le_bytes(pixel[0])), count);
        assert!((re - 1.0).abs() < 1e-3 || (re + 0.5).abs() < 1e-3, "{re}");
    }
    assert!(folder.messages("render --size 5x3 -o a.png --data a.npy --channels root.re", 2).contains("fraction"));
}

#[test]
fn the_manuals_example_finds_why_half_precision_fails() {
    let (folder, manual) = (Folder::new(), std::fs::read_to_string(in_project("docs/formulas.md")).unwrap());
    folder.write("newton.toml", manual.split("```").nth(1).unwrap().trim_start_matches("toml"));
    let trace = folder.run("trace newton.toml --point 0.05,0.02 --operations");
    assert!(["f16 overflows", " w ", "div", "3*z^2"].iter().all(|part| trace.contains(part)), "{trace}");
    folder.run("compare newton.toml --size 60x40 --backend cpu --maps -o sheet.png");
    assert!(folder.picture("sheet.png").roughness(3) > 1.0);
    let sweep = manual.lines().find_map(|line| line.strip_prefix("    roundoff sweep ")).unwrap();
    assert!(folder.run(&format!("sweep {sweep} --size 60x40 --backend cpu")).contains("narrowest: e6m10"));
}

#[test]
fn a_film_takes_a_parameter_evenly_from_one_value_to_another() {
    let folder = Folder::new();
    let line = "animate phoenix --set parameters.k=-0.5 --frames 3 --size 16x12 --backend cpu -o frames";
    folder.run(&format!("{line} --to parameters.k=-0.3"));
    let frames: Vec<_> = folder.names("frames").into_iter().filter(|name| name.ends_with(".png")).collect();
    let middle = Scene::open(folder.path("frames").join(&frames[1])).unwrap().to_toml();
    assert!(middle.contains("k = \"-0.4\""), "{middle}");
}

#[test]
fn notes_say_what_will_spoil_a_picture() {
    let folder = Folder::new();
    for (flags, note) in [
        ("--formula z^2+1", "all pixels are alike"),
        ("--formula newton --number q8.16", "1e-6 becomes 0 in q8.16"),
        ("--formula magnet --number q8.24", "10000 is beyond the range of q8.24"),
        ("--formula phoenix --set parameters.kk=1", "no formula reads the parameter kk"),
        ("--formula sine --center 0.4,0.6 --span 1e-20", "run out of bits at a pixel size of 3e-14, in f64"),
        ("--formula barnsley --center 0.4,0.6 --span 1e-40", "only polynomials of z zoom without limit"),
    ] {
        let messages = folder.messages(&format!("render {flags} --size 8x8 --backend cpu -o a.png"), 0);
        assert!(messages.contains(note), "{flags}: {messages}");
    }
}
