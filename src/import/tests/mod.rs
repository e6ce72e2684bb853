//! Every test goes through real files and the functions that the command line calls.

mod deep_programs;
mod files;
mod formulas;
mod fractint;
mod locations;
mod mutation;
mod palettes;
mod pictures;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::{Loaded, SCENE_KEYWORD};
use crate::error::{Error, Result};
use crate::scene::Palette;

/// Other programs' locations, with something for each part of each reader.
const SCENES: [&str; 15] = [
    "valley.kfr",
    "kf-plain-hybrid.kfr",
    "hybrid.kfr",
    "valley.f3.toml",
    "hybrid.f3.toml",
    "rust-fractal.toml",
    "valley.xpf",
    "palettecolors.xpf",
    "tour.par",
    "par-wide.par",
    "par-hex-colours.par",
    "id-ship.par",
    "formulas.par",
    "shapes.frm",
    "user.xpf",
];

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/import").join(name)
}

fn load_fixture(name: &str, entry: Option<&str>) -> Result<Loaded> {
    super::load(fixture(name).as_os_str(), entry)
}

fn with_file<T>(name: &str, contents: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    read(&path)
}

fn load(name: &str, contents: impl AsRef<[u8]>) -> Result<Loaded> {
    with_file(name, contents, |path| super::load(path.as_os_str(), None))
}

fn palette(name: &str, contents: impl AsRef<[u8]>) -> Result<Palette> {
    with_file(name, contents, |path| super::palette(path.as_os_str(), None)).map(|loaded| loaded.palette)
}

/// The stops as a scene file spells them.
fn spelled(palette: &Palette) -> Vec<String> {
    palette.stops().0.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, phrases: &[&str]) {
    match result {
        Err(Error::BadInput(message)) => {
            assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} are not all in: {message}");
        }
        other => panic!("expected bad input with {phrases:?}, got {other:?}"),
    }
}

/// A one-pixel PNG with these keywords and texts before its pixels.
fn png_with(texts: &[(&str, &str)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    for &(keyword, text) in texts {
        encoder.add_itxt_chunk(keyword.into(), text.into()).unwrap();
    }
    encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
    bytes
}

fn png_of(toml: &str) -> Vec<u8> {
    png_with(&[("Comment", "another chunk comes first"), (SCENE_KEYWORD, toml)])
}
