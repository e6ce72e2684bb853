//! Scenes and locations in a PNG's text.

use std::time::{Duration, Instant};

use png::text_metadata::{ITXtChunk, TEXtChunk, ZTXtChunk};

use super::{assert_refused, fixture, load, load_fixture, palette, png_of, png_with, spelled};
use crate::import::SCENE_KEYWORD;
use crate::import::text::MAX_BYTES;
use crate::testing::real;

#[derive(Clone, Copy, Debug)]
pub enum Chunk {
    Plain,
    Packed,
    Unicode,
    PackedUnicode,
}

/// A one-pixel PNG with one text.
pub fn png_holding(keyword: &str, text: &str, chunk: Chunk, after_pixels: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap();
    if after_pixels {
        writer.write_image_data(&[0]).unwrap();
    }
    let mut unicode = ITXtChunk::new(keyword, text);
    (unicode.language_tag, unicode.compressed) = ("en".into(), matches!(chunk, Chunk::PackedUnicode));
    match chunk {
        Chunk::Plain => writer.write_text_chunk(&TEXtChunk::new(keyword, text)).unwrap(),
        Chunk::Packed => writer.write_text_chunk(&ZTXtChunk::new(keyword, text)).unwrap(),
        Chunk::Unicode | Chunk::PackedUnicode => writer.write_text_chunk(&unicode).unwrap(),
    }
    if !after_pixels {
        writer.write_image_data(&[0]).unwrap();
    }
    writer.finish().unwrap();
    bytes
}

#[test]
fn fraktaler_3_and_xaos_keep_their_place_in_a_png() {
    for (name, mirror) in [("fraktaler3.png", false), ("xaos.png", true)] {
        let view = load_fixture(name, None).unwrap().scene.view;
        assert_eq!((view.center, view.span, view.mirror), ([real("-0.745"), real("0.113")], real("0.04"), mirror));
    }
}

#[test]
fn any_kind_of_text_is_read_before_or_after_the_pixels() {
    let files = [
        ("valley.kfr", "Comment"),
        ("valley.f3.toml", "comment"),
        ("valley.xpf", "Metadata"),
        ("../version-1/escape.toml", SCENE_KEYWORD),
    ];
    for (name, keyword) in files {
        let expected = load_fixture(name, None).unwrap().scene;
        let text = std::fs::read_to_string(fixture(name)).unwrap().replace('\n', "\r\n");
        for chunk in [Chunk::Plain, Chunk::Packed, Chunk::Unicode, Chunk::PackedUnicode] {
            for after_pixels in [false, true] {
                let found = load("a.png", png_holding(keyword, &text, chunk, after_pixels)).unwrap().scene;
                assert_eq!(found, expected, "{name} in {chunk:?}");
            }
        }
    }
}

#[test]
fn our_scene_wins_and_a_comment_in_words_is_no_location() {
    let (kfr, words) = ("Re: 1\nIm: 2\nIterations: 9", "Created with GIMP");
    let iterations = |texts: &[(&str, &str)]| load("a.png", png_with(texts)).map(|loaded| loaded.scene.iterations);
    assert_eq!(iterations(&[("Comment", kfr), (SCENE_KEYWORD, "iterations = 7")]).unwrap(), 7);
    assert_eq!(iterations(&[("Comment", words), ("Comment", kfr)]).unwrap(), 9);
    for text in [words, "", "(c) 2020 Ann", "Re: your picture", "program = 'gimp'", "location = 'Paris'"] {
        assert_refused(iterations(&[("Comment", text)]), &["holds no roundoff scene"]);
    }
}

#[test]
fn a_refused_location_is_named_and_still_lends_its_colours() {
    let png = png_with(&[("Comment", "Re: 0\nIm: 0\nPower: 13\nColors: 1,2,3,")]);
    assert_refused(load("a.png", &png), &["a.png: the scene inside: line 3: Power"]);
    assert_eq!(spelled(&palette("a.png", png).unwrap()), ["#030201"]);
}

#[test]
fn packed_text_has_the_limit_of_any_other() {
    let text = format!("Re: 1\nIm: 2{}", " ".repeat(MAX_BYTES as usize));
    for chunk in [Chunk::Packed, Chunk::PackedUnicode] {
        assert_refused(load("a.png", png_holding("Comment", &text, chunk, true)), &["limit of 4 MiB"]);
    }
}

#[test]
fn a_poster_is_searched_to_its_end() {
    let png = png_holding("Comment", "Re: 1\nIm: 2", Chunk::Plain, true);
    let (head, tail) = png.split_at(png.windows(4).position(|kind| kind == b"IDAT").unwrap() - 4);
    let start = Instant::now();
    let poster = [head, &b"\0\0\0\0IDAT\x35\xaf\x06\x1e".repeat(200_000), tail].concat();
    assert_eq!(load("a.png", poster).unwrap().scene.view.center, [real("1"), real("2")]);
    assert!(start.elapsed() < Duration::from_secs(20));
    assert_refused(load("a.png", [head, &[0; 1000]].concat()), &["damaged"]);
}

#[test]
fn a_saved_number_may_have_any_space_in_it() {
    assert_eq!(load("a.png", png_of("view.span = \"1\u{2028}/2\"")).unwrap().scene.view.span, real("0.5"));
}
