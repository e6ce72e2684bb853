//! What a session asks of the program round it, and of the user.

use std::path::PathBuf;

use super::film::FilmOrder;
use super::gallery::{Gallery, Shelf};

/// What only the program round a session can do for it.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// Write the view as a PNG under a new name.
    Snapshot,
    /// Write the picture that the session's export describes.
    Export,
    /// Give the export a name that no file has.
    NameExport,
    /// Ask for a file, in the system's dialog if there is one.
    Choose(Purpose),
    /// Ask for one in the window's own.
    Browse(Purpose),
    /// The system's could not be shown.
    NoSystemDialog(Purpose),
    /// The user has named this file, and agreed to its being replaced.
    Chosen(Purpose, PathBuf),
    /// Put a file among the recent ones.
    Remember(PathBuf),
    Show(Shelf),
    Bookmark,
    RemoveBookmark(PathBuf),
    /// Bring back the bookmark that was removed last.
    PutBack,
    RestoreLastScene,
    /// Go to the minibrot nearest to this position.
    Locate([f64; 2]),
    Copy,
    Paste,
    CancelWork,
    ToggleFullScreen,
    Quit,
}

/// What a file is wanted for.
#[derive(Clone, Debug, PartialEq)]
pub enum Purpose {
    /// A scene, a palette, or many of either.
    Open,
    SaveScene,
    Export,
    Film(FilmOrder),
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a scene or a palette",
            Self::SaveScene => "Save the scene",
            Self::Export => "Name the picture",
            Self::Film(_) => "Save the film",
        }
    }

    /// Completes the name of a file that is to be written.
    pub fn with_extension(&self, path: PathBuf) -> PathBuf {
        if *self == Self::Open || path.extension().is_some() { path } else { path.with_extension(self.extensions()[0]) }
    }

    /// The first is that of a new file.
    pub fn extensions(&self) -> Vec<&'static str> {
        match self {
            Self::Open => crate::import::extensions().collect(),
            Self::SaveScene => vec!["toml", "png"],
            Self::Export => vec!["png", "jpg", "jpeg", "exr"],
            Self::Film(_) => crate::animate::video_extensions().collect(),
        }
    }
}

/// What lies over the whole window until it is answered.
pub enum Dialog {
    Help,
    Gallery(Gallery),
    Browser(super::browser::Browser),
    Film(FilmOrder),
}
