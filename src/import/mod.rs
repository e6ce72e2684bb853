//! Scenes and palettes from files: our own, and those of other programs.
//!
//! An import shows the same region, the same way up, as the program that wrote the file. A look that
//! cannot be honoured is a warning; anything that would change the shape is an error that names it.

mod blocks;
mod chain;
mod css;
mod entry;
mod fields;
mod fractint;
mod fraktaler3;
mod gimp;
mod kalles;
mod kind;
mod mail;
#[cfg(feature = "window")]
mod pasted;
mod picture;
mod pieces;
mod quadratic;
mod rust_fractal;
mod term;
#[cfg(test)]
mod tests;
mod text;
mod toml_fields;
mod ultra_fractal;
mod xaos;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub use fractint::Bands;
use fractint::Collection;
use fractint::maps::{self, Map};
use kind::Kind;
#[cfg(feature = "window")]
pub use pasted::Pasted;
pub use text::read as read_file;

use crate::error::{Error, Result, bad_input};
use crate::number::Real;
use crate::scene::{Palette, Rgb, Scene, Value};

/// The keyword of the uncompressed iTXt chunk in which a PNG holds its scene.
pub const SCENE_KEYWORD: &str = "roundoff scene";

/// A scene, and what its file asked for that it does not show.
#[derive(Clone, Debug, Default)]
pub struct Loaded {
    pub scene: Scene,
    pub warnings: Vec<String>,
    /// Where the file's span depends on the picture's shape.
    pub extent: Option<Extent>,
    /// Where the file gives each count a colour by its index.
    pub bands: Option<Bands>,
    pub iterations: Iterations,
}

/// How firmly a scene's iteration limit is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Iterations {
    /// A file or the user has set it.
    #[default]
    Given,
    /// It suits the scene's own view, as a preset's does.
    ForItsView,
    /// Nobody chose it, or the window did.
    Unset,
}

impl Iterations {
    /// The line by which one of our files says so. It is a comment, since the picture does not depend on it.
    pub fn comment(self) -> &'static str {
        match self {
            Self::Given => "",
            Self::ForItsView => "# In the window, the iterations follow the view once it moves.\n",
            Self::Unset => "# In the window, the iterations follow the view.\n",
        }
    }
}

impl Loaded {
    pub fn preset(scene: Scene) -> Self {
        Self { iterations: Iterations::ForItsView, ..scene.into() }
    }
}

/// A palette, and what its user should know of how it was read.
#[derive(Clone, Debug)]
pub struct LoadedPalette {
    pub palette: Palette,
    pub warnings: Vec<String>,
    /// The colours by index, if the file is one of Fractint's.
    pub indexed: Option<Vec<Rgb>>,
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
        Self { scene, ..Self::default() }
    }
}

impl From<Palette> for LoadedPalette {
    fn from(palette: Palette) -> Self {
        Self { palette, warnings: Vec::new(), indexed: None }
    }
}

impl TryFrom<Map> for LoadedPalette {
    type Error = Error;

    fn try_from(Map { colors, notes }: Map) -> Result<Self> {
        Ok(Self { palette: fields::evenly_spaced(colors.clone())?, warnings: notes, indexed: Some(colors) })
    }
}

impl Scene {
    /// Reads a scene file, a PNG that holds a scene, or another program's location such as a `.kfr` or `.par` file.
    ///
    /// A file with many entries gives its first, and a formula that it names is looked for beside it. Another
    /// program's colouring may be replaced by ours, but a formula or transform that roundoff lacks is an error.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::open_with_warnings(path)?.0)
    }

    /// As [`Scene::open`], and also what the file asks for that the scene does not show.
    pub fn open_with_warnings(path: impl AsRef<Path>) -> Result<(Self, Vec<String>)> {
        load_file(path.as_ref(), None, &[]).map(|loaded| (loaded.scene, loaded.warnings))
    }
}

/// Reads a preset or a file. `entry` chooses by name or number from a file with many entries.
pub fn load(source: &OsStr, entry: Option<&str>) -> Result<Loaded> {
    load_with(source, entry, &[])
}

/// Likewise, with more folders in which to look for Fractint's formulas.
pub fn load_with(source: &OsStr, entry: Option<&str>, formula_path: &[PathBuf]) -> Result<Loaded> {
    let path = Path::new(source);
    if is_path_like(path) {
        return load_file(path, entry, formula_path);
    }
    match Scene::preset(&source.to_string_lossy()) {
        Ok(scene) => {
            only_entry(path, entry).map(|()| Loaded::preset(scene)).map_err(|error| error.within(path.display()))
        }
        Err(_) if path.exists() => load_file(path, entry, formula_path),
        Err(unknown) => Err(unknown),
    }
}

/// Whether a word names a preset or a file, or is written as a file's name is.
pub fn may_be_source(word: &OsStr) -> bool {
    let path = Path::new(word);
    is_path_like(path) || path.is_file() || crate::scene::find_preset(&word.to_string_lossy()).is_ok()
}

/// A path as people type or paste it: perhaps in quotes, and with `~` for their home.
pub fn typed_path(text: &str) -> PathBuf {
    let bare = text.trim().trim_matches(['"', '\'']);
    bare.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest))).unwrap_or_else(|| bare.into())
}

/// Reads the text of one of our own scene files.
pub fn from_toml(text: &str) -> Result<Loaded> {
    let (scene, warnings) = crate::scene::read_toml(text)?;
    let states_them = |root: toml::de::DeTable| root.keys().any(|key| key.get_ref() == "iterations");
    let iterations = match crate::scene::parse_toml(text.trim_start_matches('\u{feff}')).is_ok_and(states_them) {
        true => [Iterations::ForItsView, Iterations::Unset]
            .into_iter()
            .find(|kind| text.contains(kind.comment().trim()))
            .unwrap_or_default(),
        false => Iterations::Unset,
    };
    Ok(Loaded { warnings, iterations, ..scene.into() })
}

/// Reads a built-in palette's name, a list of CSS colours, a palette file, or the palette of a scene file.
pub fn palette(source: &OsStr, entry: Option<&str>) -> Result<LoadedPalette> {
    let (path, text) = (Path::new(source), source.to_string_lossy());
    let is_list = text.contains([',', '(', '#', '%']) && Kind::by_extension(path).is_none();
    match css::setting(&text) {
        Ok(_) if entry.is_some() => Err(bad_input!("only a palette file has entries; leave out --palette-entry")),
        Err(_) if path.exists() || (is_path_like(path) && !is_list) => {
            let mut loaded = read_palette(path, entry).map_err(|error| error.within(path.display()))?;
            name_the_file(path, &mut loaded.warnings);
            Ok(loaded)
        }
        typed => typed.map(LoadedPalette::from),
    }
}

/// Whether the extension is that of a file with colours and no view.
pub fn is_palette_file(path: &Path) -> bool {
    Kind::by_extension(path).is_some_and(Kind::is_palette)
}

/// Whether the extension is that of a file with any number of entries.
pub fn is_collection(path: &Path) -> bool {
    Kind::by_extension(path).is_some_and(|kind| kind.is_fractint() || kind == Kind::UltraFractal)
}

/// Those of the files that are read, without their first dot.
pub fn extensions() -> impl Iterator<Item = &'static str> {
    kind::EXTENSIONS.iter().map(|(extension, _)| &extension[1..])
}

/// What an entry of a file is.
#[derive(Clone, Debug)]
pub enum Content {
    Scene(Box<Loaded>),
    Palette(LoadedPalette),
}

impl Content {
    /// `None` for a palette.
    pub fn scene(&self) -> Option<&Scene> {
        if let Self::Scene(loaded) = self { Some(&loaded.scene) } else { None }
    }
}

/// One of a file's entries.
pub struct Entry {
    pub name: String,
    pub outcome: Result<Content>,
}

impl Entry {
    /// `None` for a palette, and for what does not open.
    pub fn scene(&self) -> Option<&Scene> {
        self.outcome.as_ref().ok()?.scene()
    }
}

/// Those of a `.par`, `.frm` or `.ugr` file, in order. Any other file is one entry, named as the file is.
pub fn entries(path: &Path, formula_path: &[PathBuf]) -> Result<Vec<Entry>> {
    let only = |outcome| vec![Entry { name: stem(path), outcome: Ok(outcome) }];
    let scene = |loaded: Loaded| Content::Scene(loaded.into());
    let entries = Kind::of(path).and_then(|kind| match kind {
        _ if kind.is_fractint() => {
            let collection = Collection::new(&text::read(path)?, path, kind == Kind::Fractint, formula_path)?;
            let entry =
                |block: &blocks::Block| Entry { name: block.name.clone(), outcome: collection.read(block).map(scene) };
            Ok(collection.entries.iter().map(entry).collect())
        }
        Kind::UltraFractal => {
            let entry = |block: blocks::Block| Entry {
                outcome: ultra_fractal::gradient(&block).map(|palette| Content::Palette(palette.into())),
                name: block.name,
            };
            Ok(blocks::split(&text::read(path)?)?.into_iter().map(entry).collect())
        }
        _ if kind.is_palette() => read_palette(path, None).map(Content::Palette).map(only),
        _ => read_scene(path, None, &[]).map(scene).map(only),
    });
    entries.map_err(|error| error.within(path.display()))
}

fn load_file(path: &Path, entry: Option<&str>, formula_path: &[PathBuf]) -> Result<Loaded> {
    let mut loaded = read_scene(path, entry, formula_path).map_err(|error| error.within(path.display()))?;
    name_the_file(path, &mut loaded.warnings);
    Ok(loaded)
}

fn name_the_file(path: &Path, warnings: &mut [String]) {
    warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
}

/// Hands `read` the file's text, or the text in a PNG, and whose it is.
fn with_text<T>(path: &Path, kind: Kind, read: impl FnOnce(Kind, &str) -> Result<T>) -> Result<T> {
    if kind == Kind::Picture {
        let (kind, text) = picture::read(text::open(path)?)?;
        return read(kind, &text).map_err(|error| error.within("the scene inside"));
    }
    let text = text::read(path)?;
    // rust-fractal has our extension, and browsers rename `x.f3.toml` to `x.f3 (1).toml`, so the keys decide.
    let theirs = matches!(kind, Kind::Toml | Kind::Unknown).then(|| Kind::by_content(&text));
    read(theirs.flatten().unwrap_or(kind), &text)
}

fn read_scene(path: &Path, entry: Option<&str>, formula_path: &[PathBuf]) -> Result<Loaded> {
    let kind = Kind::of(path)?;
    if !kind.is_fractint() && !kind.is_palette() {
        only_entry(path, entry)?;
    }
    with_text(path, kind, |kind, text| {
        let mut loaded = read_text(kind, text, path, entry, formula_path)?;
        // In TOML every key is optional, so an empty file is valid; but a failed save is the likelier story.
        loaded
            .warnings
            .extend(text.trim().is_empty().then(|| "the file is empty, so every key has its default".into()));
        Ok(loaded)
    })
}

/// Fractint's formulas are looked for beside `path`.
fn read_text(kind: Kind, text: &str, path: &Path, entry: Option<&str>, formula_path: &[PathBuf]) -> Result<Loaded> {
    match kind {
        Kind::Toml | Kind::Picture | Kind::Unknown => from_toml(text),
        Kind::Fraktaler3 => fraktaler3::read(text),
        Kind::RustFractal => rust_fractal::read(text),
        Kind::Kalles => kalles::read(text),
        Kind::Xaos => xaos::read(text),
        Kind::Fractint | Kind::FractintFormulas => {
            Collection::new(text, path, kind == Kind::Fractint, formula_path)?.choose(entry)
        }
        Kind::KallesPalette | Kind::Map | Kind::UltraFractal | Kind::Gimp | Kind::Css => {
            Err(bad_input!("this kind of file is a palette, not a scene; give it to --palette"))
        }
    }
}

fn read_palette(path: &Path, entry: Option<&str>) -> Result<LoadedPalette> {
    let kind = Kind::of(path)?;
    if !matches!(kind, Kind::Fractint | Kind::UltraFractal) {
        only_entry(path, entry)?;
    }
    with_text(path, kind, |kind, text| match kind {
        Kind::Toml | Kind::Picture => Ok(Scene::from_toml(text)?.color.palette.into()),
        Kind::Kalles | Kind::KallesPalette => kalles::palette(text).map(Into::into),
        Kind::Xaos => xaos::palette(text).map(Into::into),
        Kind::Fractint => Collection::new(text, path, true, &[])?.palette(entry),
        Kind::Map => maps::read_map(text)?.try_into(),
        Kind::UltraFractal => ultra_fractal::read(text, entry),
        Kind::Gimp => gimp::read(text).map(Into::into),
        Kind::Css | Kind::Unknown => css::read(text).map(Into::into),
        Kind::Fraktaler3 | Kind::RustFractal | Kind::FractintFormulas => Err(bad_input!(
            "no list of colours is read from this kind of file; use a .map, .ugr, .ggr, .kfr or .par file"
        )),
    })
}

/// Accepts only the name or number that [`entries`] gives to a source with one entry.
fn only_entry(path: &Path, entry: Option<&str>) -> Result<()> {
    let chosen = entry::choose(&[&stem(path)], entry).map(drop);
    chosen.map_err(|_| bad_input!("only .par, .frm and .ugr files have entries to choose from; leave the entry out"))
}

/// Gives the scene the start, the step and the test that another program's formula has become, if they compile.
fn set_translated(scene: &mut Scene, texts: [&str; 3]) -> Result<()> {
    for (key, text) in ["escape.start", "escape.formula", "escape.until"].into_iter().zip(texts) {
        scene.assign(key, &Value::text(text))?;
    }
    check_translated(scene)
}

fn check_translated(scene: &Scene) -> Result<()> {
    scene.fault().map_or(Ok(()), |fault| Err(scene.located(fault).within("once translated")))
}

fn is_path_like(path: &Path) -> bool {
    path.to_string_lossy().contains(|c| c == '.' || std::path::is_separator(c))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
