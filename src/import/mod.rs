//! Scenes and palettes from files: our own, and those of other programs.
//!
//! An import shows the same region, the same way up, as the program that wrote the file. A look that
//! cannot be honoured is a warning; anything that would change the shape is an error that names it.

mod blocks;
mod css;
mod fields;
mod fractint;
mod fractint_colors;
mod fraktaler3;
mod gimp;
mod kalles;
mod kind;
mod picture;
#[cfg(test)]
mod tests;
mod text;
mod ultra_fractal;
mod xaos;

use std::ffi::OsStr;
use std::path::Path;

use kind::Kind;

use crate::error::{Result, bad_input};
use crate::number::Real;
use crate::scene::{Palette, Scene};

/// The keyword of the uncompressed iTXt chunk in which a PNG holds its scene.
pub const SCENE_KEYWORD: &str = "roundoff scene";

/// A scene, and what its file asked for that it does not show.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub scene: Scene,
    pub warnings: Vec<String>,
    /// Where the file's span depends on the picture's shape.
    pub extent: Option<Extent>,
}

/// The least width and height of the plane that a picture must show.
#[derive(Clone, Debug)]
pub struct Extent([Real; 2]);

impl Extent {
    pub fn span_in(&self, size: [u32; 2]) -> Real {
        let [width, height] = &self.0;
        let height_for_width = width * &Real::ratio(size[1], size[0]);
        if *height >= height_for_width { height.clone() } else { height_for_width }
    }
}

impl From<Scene> for Loaded {
    fn from(scene: Scene) -> Self {
        Self { scene, warnings: Vec::new(), extent: None }
    }
}

impl Scene {
    /// Reads a scene file, a PNG that roundoff wrote, or a `.kfr`, `.f3.toml`, `.xpf` or `.par` file.
    ///
    /// A file with many entries gives its first. Another program's colouring may be replaced by ours,
    /// but a formula or transform that roundoff lacks is an error.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(load_file(path.as_ref(), None)?.scene)
    }
}

/// Reads a preset or a file. `entry` chooses by name or number from a file with many entries.
pub fn load(source: &OsStr, entry: Option<&str>) -> Result<Loaded> {
    let path = Path::new(source);
    if is_path_like(path) {
        return load_file(path, entry);
    }
    match Scene::preset(&source.to_string_lossy()) {
        Ok(scene) => only_entry(path, entry).map(|()| scene.into()).map_err(|error| error.within(path.display())),
        Err(_) if path.exists() => load_file(path, entry),
        Err(unknown) => Err(unknown),
    }
}

/// Reads a built-in palette's name, a list of CSS colours, a palette file, or the palette of a scene file.
pub fn palette(source: &OsStr, entry: Option<&str>) -> Result<Palette> {
    let (path, text) = (Path::new(source), source.to_string_lossy());
    let is_list = text.contains([',', '(', '#', '%']) && Kind::by_extension(path).is_none();
    match css::setting(&text) {
        Ok(_) if entry.is_some() => Err(bad_input!("only a palette file has entries; leave out --palette-entry")),
        Err(_) if path.exists() || (is_path_like(path) && !is_list) => {
            read_palette(path, entry).map_err(|error| error.within(path.display()))
        }
        typed => typed,
    }
}

/// Whether the extension is that of a file with colours and no view.
pub fn is_palette_file(path: &Path) -> bool {
    Kind::by_extension(path).is_some_and(Kind::is_palette)
}

/// The names in a `.par` or `.ugr` file, in order. Any other file is one entry, named as the file is.
pub fn entries(path: &Path) -> Result<Vec<String>> {
    let names = Kind::of(path).and_then(|kind| match kind {
        Kind::Fractint | Kind::UltraFractal => {
            Ok(blocks::split(&text::read(path)?)?.into_iter().map(|block| block.name).collect())
        }
        _ if kind.is_palette() => read_palette(path, None).map(|_| vec![stem(path)]),
        _ => read_scene(path, None).map(|_| vec![stem(path)]),
    });
    names.map_err(|error| error.within(path.display()))
}

fn load_file(path: &Path, entry: Option<&str>) -> Result<Loaded> {
    let mut loaded = read_scene(path, entry).map_err(|error| error.within(path.display()))?;
    for warning in &mut loaded.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(loaded)
}

fn read_scene(path: &Path, entry: Option<&str>) -> Result<Loaded> {
    let kind = Kind::of(path)?;
    if kind != Kind::Fractint && !kind.is_palette() {
        only_entry(path, entry)?;
    }
    match kind {
        Kind::Picture => picture::read(text::open(path)?).map(Loaded::from),
        Kind::Toml | Kind::Unknown => read_defaulted(path, read_toml),
        Kind::Fraktaler3 => read_defaulted(path, fraktaler3::read),
        Kind::Kalles => kalles::read(&text::read(path)?),
        Kind::Xaos => xaos::read(&text::read(path)?),
        Kind::Fractint => fractint::read(&text::read(path)?, path, entry),
        Kind::KallesPalette | Kind::Map | Kind::UltraFractal | Kind::Gimp | Kind::Css => {
            Err(bad_input!("this kind of file is a palette, not a scene; give it to --palette"))
        }
    }
}

/// In TOML every key is optional, so an empty file is valid; but a failed save is the likelier story.
fn read_defaulted(path: &Path, read: fn(&str) -> Result<Loaded>) -> Result<Loaded> {
    let text = text::read(path)?;
    let mut loaded = read(&text)?;
    loaded.warnings.extend(text.trim().is_empty().then(|| "the file is empty, so every key has its default".into()));
    Ok(loaded)
}

/// Browsers and users rename `x.f3.toml` to `x.f3 (1).toml` or `x.toml`, so the keys decide.
fn read_toml(text: &str) -> Result<Loaded> {
    match Scene::from_toml(text) {
        Err(_) if fraktaler3::wrote(text) => fraktaler3::read(text),
        ours => ours.map(Loaded::from),
    }
}

fn read_palette(path: &Path, entry: Option<&str>) -> Result<Palette> {
    let kind = Kind::of(path)?;
    if !matches!(kind, Kind::Fractint | Kind::UltraFractal) {
        only_entry(path, entry)?;
    }
    match kind {
        Kind::Picture | Kind::Toml => Ok(read_scene(path, None)?.scene.color.palette),
        Kind::Kalles | Kind::KallesPalette => kalles::palette(&text::read(path)?),
        Kind::Fractint => fractint::palette(&text::read(path)?, path, entry),
        Kind::Map => fractint_colors::read_map(&text::read(path)?).and_then(fields::evenly_spaced),
        Kind::UltraFractal => ultra_fractal::read(&text::read(path)?, entry),
        Kind::Gimp => gimp::read(&text::read(path)?),
        Kind::Css | Kind::Unknown => css::read(&text::read(path)?),
        Kind::Fraktaler3 | Kind::Xaos => {
            Err(bad_input!("this kind of file holds no list of colours; use a .map, .ugr, .ggr, .kfr or .par file"))
        }
    }
}

/// Accepts only the name or number that [`entries`] gives to a source with one entry.
fn only_entry(path: &Path, entry: Option<&str>) -> Result<()> {
    match entry.map(str::trim) {
        Some(entry) if entry != "1" && entry != stem(path) => {
            Err(bad_input!("only .par and .ugr files have entries to choose from; leave the entry out"))
        }
        _ => Ok(()),
    }
}

fn is_path_like(path: &Path) -> bool {
    path.to_string_lossy().contains(|c| c == '.' || std::path::is_separator(c))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
