//! Which reader a file goes to.

use std::path::Path;

use super::{fraktaler3, kalles, picture, rust_fractal, text, xaos};
use crate::error::{Result, bad_input};
use crate::scene::parse_toml;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Toml,
    Picture,
    Kalles,
    KallesPalette,
    Fraktaler3,
    RustFractal,
    Xaos,
    Fractint,
    FractintFormulas,
    Map,
    UltraFractal,
    Gimp,
    Css,
    /// Read as our TOML where a scene is wanted, and as CSS colours where a palette is.
    Unknown,
}

/// The first match counts, so `.f3.toml` stands before `.toml`.
pub const EXTENSIONS: [(&str, Kind); 14] = [
    (".f3.toml", Kind::Fraktaler3),
    (".toml", Kind::Toml),
    (".png", Kind::Picture),
    (".kfr", Kind::Kalles),
    (".kfp", Kind::KallesPalette),
    (".xpf", Kind::Xaos),
    (".par", Kind::Fractint),
    (".frm", Kind::FractintFormulas),
    (".map", Kind::Map),
    (".ugr", Kind::UltraFractal),
    (".ggr", Kind::Gimp),
    (".txt", Kind::Css),
    (".css", Kind::Css),
    (".hex", Kind::Css),
];

/// Files that users may well try, and what to do instead. Read as TOML, they would get a misleading error.
const UNREAD: [(&str, &str); 6] = [
    (".xaf", xaos::NO_ANIMATIONS),
    (".ifs .l", "Fractint's function systems and L-systems are not read; give a .par or .frm file"),
    (".upr .ufr .ufm .ucl .uxf", "Ultra Fractal's parameters and formulas are not read, only its .ugr gradients"),
    (".kfs .kfb", "Kalles Fraktaler's settings and maps are not read; give the .kfr file, or a PNG that it saved"),
    (".fct .fract .flame", "this program's files are not read; give the location with --center and --span"),
    (".jpg .jpeg .gif .tif .tiff .webp", "a location is read from PNG pictures only; give one, or the scene's file"),
];

/// What the file's name may be meant as, in lower case: Notepad adds .txt to whatever it saves.
fn names(path: &Path) -> Vec<String> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    name.strip_suffix(".txt").into_iter().chain([name.as_str()]).map(str::to_owned).collect()
}

impl Kind {
    pub fn by_extension(path: &Path) -> Option<Self> {
        let kind_of = |name: &String| EXTENSIONS.iter().find(|(extension, _)| name.ends_with(extension));
        names(path).iter().find_map(kind_of).map(|&(_, kind)| kind)
    }

    /// The other program that wrote this text, where no extension tells: in a PNG, or in a renamed file.
    pub fn by_content(text: &str) -> Option<Self> {
        match parse_toml(text) {
            Ok(root) if fraktaler3::wrote(&root) => Some(Self::Fraktaler3),
            Ok(root) => rust_fractal::wrote(&root).then_some(Self::RustFractal),
            Err(_) if xaos::wrote(text) => Some(Self::Xaos),
            Err(_) => kalles::wrote(text).then_some(Self::Kalles),
        }
    }

    /// Fails for a file that cannot be read. A PNG is known by its first bytes, under any name.
    pub fn of(path: &Path) -> Result<Self> {
        if picture::has_signature(&mut text::open(path)?) {
            return Ok(Self::Picture);
        }
        let name = &names(path)[0];
        match UNREAD.iter().find(|(extensions, _)| extensions.split(' ').any(|extension| name.ends_with(extension))) {
            Some((_, reason)) => Err(bad_input!("{reason}")),
            None => Ok(Self::by_extension(path).unwrap_or(Self::Unknown)),
        }
    }

    pub fn is_fractint(self) -> bool {
        matches!(self, Self::Fractint | Self::FractintFormulas)
    }

    pub fn is_palette(self) -> bool {
        matches!(self, Self::KallesPalette | Self::Map | Self::UltraFractal | Self::Gimp | Self::Css)
    }
}
