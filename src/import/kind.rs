//! Which reader a file goes to.

use std::path::Path;

use super::{picture, text};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Toml,
    Picture,
    Kalles,
    KallesPalette,
    Fraktaler3,
    Xaos,
    Fractint,
    Map,
    UltraFractal,
    Gimp,
    Css,
    /// Read as our TOML where a scene is wanted, and as CSS colours where a palette is.
    Unknown,
}

/// The first match counts, so `.f3.toml` stands before `.toml`.
const EXTENSIONS: [(&str, Kind); 13] = [
    (".f3.toml", Kind::Fraktaler3),
    (".toml", Kind::Toml),
    (".png", Kind::Picture),
    (".kfr", Kind::Kalles),
    (".kfp", Kind::KallesPalette),
    (".xpf", Kind::Xaos),
    (".par", Kind::Fractint),
    (".map", Kind::Map),
    (".ugr", Kind::UltraFractal),
    (".ggr", Kind::Gimp),
    (".txt", Kind::Css),
    (".css", Kind::Css),
    (".hex", Kind::Css),
];

impl Kind {
    pub fn by_extension(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        // Notepad adds .txt to whatever it saves.
        let names = name.strip_suffix(".txt").into_iter().chain([name.as_str()]);
        let kind_of = |name: &str| EXTENSIONS.iter().find(|(extension, _)| name.ends_with(extension));
        names.filter_map(kind_of).map(|&(_, kind)| kind).next()
    }

    /// Fails for a file that cannot be read. A PNG is known by its first bytes, under any name.
    pub fn of(path: &Path) -> Result<Self> {
        let is_picture = picture::has_signature(&mut text::open(path)?);
        Ok(if is_picture { Self::Picture } else { Self::by_extension(path).unwrap_or(Self::Unknown) })
    }

    pub fn is_palette(self) -> bool {
        matches!(self, Self::KallesPalette | Self::Map | Self::UltraFractal | Self::Gimp | Self::Css)
    }
}
