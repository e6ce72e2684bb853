//! Palettes from every kind of source.

use std::path::Path;

use super::{assert_refused, fixture, load_fixture, palette, png_of, spelled, with_file};
use crate::import;
use crate::scene::Palette;

fn from_fixture(name: &str, entry: Option<&str>) -> Vec<String> {
    spelled(&import::palette(fixture(name).as_os_str(), entry).unwrap().palette)
}

#[test]
fn names_and_lists_need_no_file() {
    let typed = |text: &str| import::palette(text.as_ref(), None).map(|loaded| loaded.palette);
    assert_eq!(typed("Ember").unwrap(), Palette::BuiltIn("ember"));
    assert_eq!(spelled(&typed("teal").unwrap()), ["#008080"]);
    assert_eq!(spelled(&typed("red, rgb(0, 0, 255) 62.5%").unwrap()), ["#ff0000", "#0000ff 62.5%"]);
    assert_refused(typed("embr"), &["did you mean \"ember\""]);
    assert_refused(typed("red 0.5%, blu"), &["\"blu\" is not a CSS colour"]);
    assert_refused(typed("absent (2).map"), &["absent (2).map: there is no such file"]);
}

#[test]
fn files_give_their_colours() {
    assert_eq!(from_fixture("dusk.map", None), ["#000020", "#802040", "#ffa000", "#ffffe0"]);
    assert_eq!(from_fixture("skies.ugr", None), ["#00ff00 0%", "#ff0000 25%", "#0000ff 75%"]);
    assert_eq!(from_fixture("skies.ugr", Some("noon")), ["#ffffff 50%"]);
    assert_eq!(from_fixture("flag.txt", None), ["#ff0000", "#00ff00", "#000080", "#ffffff", "#000000 90%"]);
}

#[test]
fn a_map_is_256_lines_of_values_mod_256() {
    assert_eq!(from_fixture("value-256.map", None), ["#000000", "#643200", "#ffffff"]);
    let text = format!("-1 300 0\n{}Made in 1994", "1 2 3\n".repeat(255));
    with_file("a.map", text, |map| {
        let loaded = import::palette(map.as_os_str(), None).unwrap();
        assert_eq!(spelled(&loaded.palette)[0], "#ff2c00");
        let [wrap, cut] = &loaded.warnings[..] else { panic!("{:?}", loaded.warnings) };
        assert!(wrap.contains("a.map: line 1: -1 is read as 255 (and 1 more") && cut.contains("line 257: the rest"));

        let par = map.with_extension("par");
        std::fs::write(&par, "a { colors=@a.map }").unwrap();
        assert!(import::load(par.as_os_str(), None).unwrap().warnings[0].ends_with(wrap));
        assert!(import::palette(par.as_os_str(), None).unwrap().warnings[1].ends_with(cut));
    });
}

#[test]
fn ggr_is_sampled_with_or_without_a_name_and_with_decimal_commas() {
    let split = from_fixture("split.ggr", None);
    assert_eq!([0, 127, 128, 255].map(|index| &split[index]), ["#ff0000", "#ff0000", "#000001", "#0000fe"]);
    let text = std::fs::read_to_string(fixture("split.ggr")).unwrap();
    let older = text.replace("Name: Red, then black to blue\n", "").replace('.', ",");
    assert_eq!(spelled(&palette("a.ggr", older).unwrap()), split);
}

#[test]
fn scenes_lend_their_palettes_even_where_their_shape_is_refused() {
    assert_eq!(from_fixture("tour.par", Some("Newton")), ["#ff0000", "#0000ff"]);
    assert_eq!(spelled(&palette("a.kfr", "Power: 5\nColors: 1,2,3").unwrap()), ["#030201"]);
    assert_eq!(spelled(&palette("a.png", png_of("color.palette = ['red']")).unwrap()), ["#ff0000"]);
    assert_eq!(palette("a.toml", "color.palette = 'gold'").unwrap(), Palette::BuiltIn("gold"));
    assert_eq!(spelled(&palette("a.xpf", "(palettecolors \"010203\")(formula 'newton)").unwrap()), ["#010203"]);
    assert_refused(palette("a.xpf", "(palette 1 2 0)"), &["no list of colours"]);
}

#[test]
fn any_count_of_colours_works_but_none_or_too_many() {
    let files = |count: usize| {
        [
            ("a.map", "1 2 3\n".repeat(count)),
            ("a.txt", "#010203\n".repeat(count)),
            ("a.kfp", format!("Colors: {}", "3,2,1,".repeat(count))),
            ("a.par", format!("a {{ colors={} }}", "123".repeat(count))),
            ("a.ugr", format!("a {{ gradient: {} }}", "index=0 color=1 ".repeat(count))),
        ]
    };
    for count in [1, 2, 1000, Palette::MAX_STOPS] {
        for (name, text) in files(count) {
            let read = if name == "a.map" { count.min(256) } else { count };
            assert_eq!(spelled(&palette(name, text).unwrap()).len(), read, "{name}");
        }
    }
    for (name, text) in files(0) {
        assert_refused(palette(name, text), &[name]);
    }
    for (name, text) in files(Palette::MAX_STOPS + 1).into_iter().filter(|&(name, _)| name != "a.map") {
        assert_refused(palette(name, text), &[name, "4096"]);
    }
}

#[test]
fn malformed_palettes_are_refused_with_the_line() {
    let cases = [
        ("a.map", "0 0 0\n1 2", "three numbers"),
        ("a.map", "0 0 0\n1 2 3.5", "0 to 255"),
        ("a.txt", "red\nbleu", "not a CSS colour"),
        ("a.txt", "red\n255 128 100", "not a CSS colour"),
        ("a.ugr", "a {\ncolor=1 }", "no position"),
        ("a.ugr", "a {\nindex=x color=1 }", "whole number"),
        ("a.ggr", "GIMP Gradient\n18446744073709551615", "count of segments"),
    ];
    for (name, text, cause) in cases {
        assert_refused(palette(name, text), &[name, "line 2", cause]);
    }
    assert_refused(palette("a.ggr", "GIMP Gradient\n1\n0 0.5 1"), &["line 3", "13 or 15"]);
    assert_refused(palette("a.ggr", "GIMP Gradient\n1\n1 0.5 0"), &["line 3", "must rise"]);
    assert_refused(palette("a.ggr", "GIMP Gradient\n1"), &["cut short"]);
}

#[test]
fn palette_files_are_told_from_scenes() {
    let is_palette = |name: &str| import::is_palette_file(Path::new(name));
    assert_eq!(["A.MAP", "a.ugr", "a.ggr", "a.txt"].map(is_palette), [true; 4]);
    assert_eq!(["a.kfr", "a.kfr.txt", "a.png", "map"].map(is_palette), [false; 4]);
    assert_refused(load_fixture("dusk.map", None), &["--palette"]);
}
