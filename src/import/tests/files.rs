//! Finding, decoding and choosing, and the limits on all of it.

use std::fs::File;
use std::path::Path;

use super::{SCENES, assert_refused, fixture, load, load_fixture, palette, png_of, png_with, with_file};
use crate::import::{self, text::MAX_BYTES};
use crate::scene::Scene;

fn names(path: &Path) -> Vec<String> {
    import::entries(path, &[]).unwrap().into_iter().map(|entry| entry.name).collect()
}

/// One text as other systems and editors save it.
fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16 LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("CR LF", text.replace('\n', "\r\n").into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("stray spaces", text.replace('\n', " \t\n\n ").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("a DOS end of file", format!("{text}\u{1a}\0junk").into()),
    ]
}

#[test]
fn every_reader_takes_every_encoding_and_an_upper_case_name() {
    let text_of = |name: &str| std::fs::read_to_string(fixture(name)).unwrap();
    let theirs = SCENES.map(|name| (name, text_of(name)));
    let ours = ("a.toml", format!("# Café\n{}", Scene::preset("julia").unwrap().to_toml()));
    for (name, text) in theirs.into_iter().chain([ours]) {
        let expected = load(name, &text).unwrap().scene;
        for (saving, bytes) in savings(&text) {
            assert_eq!(load(&name.to_uppercase(), bytes).unwrap().scene, expected, "{name} with {saving}");
        }
    }
    for name in ["dusk.map", "skies.ugr", "split.ggr", "flag.txt"] {
        let expected = palette(name, text_of(name)).unwrap();
        for (saving, bytes) in savings(&text_of(name)) {
            assert_eq!(palette(&name.to_uppercase(), bytes).unwrap(), expected, "{name} with {saving}");
        }
    }
    assert_eq!(with_file("a.par", b"Vall\xe9e { }", names), ["Vallée"]);
}

#[test]
fn bare_names_are_presets_and_other_names_are_files() {
    assert_eq!(import::load("drift".as_ref(), None).unwrap().scene, Scene::preset("drift").unwrap());
    assert_refused(import::load("crop-circle".as_ref(), None), &["did you mean \"crop-circles\""]);
    assert_refused(import::load("drift.toml".as_ref(), None), &["drift.toml: there is no such file"]);
    assert_eq!(load("drift", "iterations = 7").unwrap().scene.iterations, 7);
    assert_eq!(Scene::open(fixture("valley.xpf")).unwrap().iterations, 900);
    assert_refused(load("a.toml", "\niterations = = 1"), &["a.toml: line 2, column"]);
}

#[test]
fn a_file_that_is_not_read_is_called_what_it_is() {
    assert_refused(load_fixture("film.xaf", None), &["film.xaf: XaoS's animations are not read"]);
    for (name, reason) in
        [("a.XAF.txt", "animations"), ("a.ifs", ".par or .frm file"), ("a.upr", "Ultra"), ("a.jpg", "PNG")]
    {
        assert_refused(load(name, "a { }"), &[reason]);
        assert_refused(palette(name, "a { }"), &[reason]);
    }
}

#[test]
fn a_renamed_location_is_known_by_its_content() {
    for name in ["valley.kfr", "valley.f3.toml", "valley.xpf", "rust-fractal.toml"] {
        let renamed = load("place", std::fs::read(fixture(name)).unwrap()).unwrap();
        assert_eq!(renamed.scene, load_fixture(name, None).unwrap().scene);
    }
}

#[test]
fn entries_are_listed_and_chosen() {
    assert_eq!(names(&fixture("tour.par")), ["Vallée", "Dusk julia", "Newton"]);
    assert_eq!(names(&fixture("skies.ugr")), ["Dawn", "Noon"]);
    assert_eq!(names(&fixture("valley.kfr")), ["valley"]);

    let (first, chosen) = (load_fixture("tour.par", None).unwrap(), load_fixture("tour.par", Some("VALLÉE")).unwrap());
    assert_eq!((first.scene, chosen.warnings), (chosen.scene, vec![]));
    assert!(first.warnings[0].contains("roundoff list") && first.warnings[0].contains("--entry"));
    assert_refused(load("a.par", "a { type=lorenz }\nb { }"), &["lorenz", "first of 2", "--entry"]);
    assert_refused(load_fixture("tour.par", Some("Newtn")), &["did you mean \"Newton\""]);
    assert_refused(load_fixture("tour.par", Some("0")), &["from 1 to 3"]);
    assert_refused(load_fixture("valley.kfr", Some("2")), &["only .par, .frm and .ugr"]);
}

#[test]
fn a_png_gives_its_scene_from_its_head_alone() {
    let scene = load_fixture("valley.kfr", None).unwrap().scene;
    let png = png_of(&scene.to_toml());
    let find = |bytes: &[u8]| png.windows(bytes.len()).position(|window| window == bytes).unwrap();
    assert_eq!(load("any name.dat", &png[..find(b"IDAT")]).unwrap().scene, scene);

    let mut flipped = png.clone();
    flipped[find(b"900")] = b'8';
    assert_refused(load("a.png", flipped), &["a.png", "damaged"]);
    assert_refused(load("a.png", &png[..find(b"900")]), &["cut short"]);
    assert_refused(load("a.png", png_with(&[("roundoff scenery", "")])), &["holds no roundoff scene"]);
    assert_refused(load("a.png", "iterations = 1"), &["not a PNG"]);

    let mut boastful = png.clone();
    boastful[find(b"iTXtroundoff") - 4] = 0x7f;
    assert_refused(load("a.png", boastful), &["limit of 4 MiB"]);
}

#[test]
fn only_ordinary_text_files_within_the_limit_are_read() {
    assert_refused(Scene::open(fixture("")), &["is a folder"]);
    #[cfg(unix)]
    assert_refused(Scene::open("/dev/zero"), &["/dev/zero", "device"]);
    assert_refused(load("a.kfr", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\xff"), &["not a text file"]);
    assert_refused(load("a.kfr", b"\xff\xfe\0\0R\0\0\0"), &["UTF-32"]);
    let huge = with_file("a.toml", "", |path| {
        File::options().write(true).open(path).unwrap().set_len(MAX_BYTES + 1).unwrap();
        Scene::open(path)
    });
    assert_refused(huge, &["a.toml", "limit of 4 MiB"]);
}

#[test]
fn deep_nesting_is_refused_without_overflowing_the_stack() {
    let depth = 100_000;
    for name in ["a.toml", "a.f3.toml"] {
        for text in [
            format!("a = {}", "[".repeat(depth)),
            format!("a = {}", "{a = ".repeat(depth)),
            format!("{}a = 1", "a.".repeat(depth)),
            format!("[{}a]", "a.".repeat(depth)),
        ] {
            assert_refused(load(name, text), &[name, "recurs"]);
        }
    }
    assert_refused(load("a.xpf", "(".repeat(depth)), &["cannot nest"]);
    assert_refused(load("a.par", "a {".repeat(depth)), &["no closing"]);
    assert_refused(palette("a.ugr", "a {".repeat(depth)), &["no closing"]);
    assert_refused(palette("a.txt", "rgb(".repeat(depth)), &["not a CSS colour"]);
    assert_refused(palette("a.txt", format!("rgb(from red calc{}r{} g b)", "(".repeat(depth), ")".repeat(depth))), &[]);
}

#[test]
fn an_empty_file_is_never_drawn_in_silence() {
    for name in ["a.toml", "a.f3.toml"] {
        assert!(load(name, "\n").unwrap().warnings[0].contains("empty"), "{name}");
    }
    for name in ["a.kfr", "a.xpf", "a.par", "a.png"] {
        assert_refused(load(name, ""), &[name]);
    }
}

#[test]
fn a_control_character_in_a_number_does_not_reach_the_saved_scene() {
    let scene = load("a.kfr", "Re: 1\u{b}/2").unwrap().scene;
    assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene);
}
