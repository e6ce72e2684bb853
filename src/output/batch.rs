//! Names for the pictures of many scenes in one folder. None may replace another, or a PNG that is one
//! of the scenes.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::pending::TEMPORARY_PREFIX;
use super::{place, windows};
use crate::error::Result;

/// What a folder makes of names.
#[derive(Clone, Copy)]
struct Habits {
    ignores_case: bool,
    is_windows: bool,
}

pub struct Batch {
    folder: PathBuf,
    habits: Habits,
    taken: HashSet<PathBuf>,
}

impl Batch {
    /// Makes the folder.
    pub fn new(folder: &Path, scenes: &[OsString]) -> Result<Self> {
        place::make_folder(folder)?;
        Ok(Self::with_habits(folder, scenes, Habits { ignores_case: ignores_case(folder), is_windows: cfg!(windows) }))
    }

    fn with_habits(folder: &Path, scenes: &[OsString], habits: Habits) -> Self {
        let files = scenes.iter().map(Path::new).filter(|scene| scene.exists());
        Self { folder: folder.into(), habits, taken: files.map(|file| habits.identity(file)).collect() }
    }

    /// For the current folder, which was not asked for and so need not be writable yet.
    pub fn here() -> Self {
        Self::with_habits("".as_ref(), &[], Habits { ignores_case: false, is_windows: cfg!(windows) })
    }

    /// As [`Batch::path_for`], but passing over the names that files have.
    pub fn new_path_for(&mut self, scene: &OsStr) -> PathBuf {
        std::iter::repeat_with(|| self.path_for(scene))
            .find(|path| path.symlink_metadata().is_err())
            .unwrap_or_default()
    }

    /// `place.png` for `maps/place.f3.toml`, then `place-2.png` and so on.
    pub fn path_for(&mut self, scene: &OsStr) -> PathBuf {
        let mut paths = (1..).map(|number| self.folder.join(self.habits.picture_name(scene, number)));
        paths.find(|path| self.taken.insert(self.habits.identity(path))).unwrap_or_default()
    }
}

impl Habits {
    fn picture_name(self, scene: &OsStr, number: u32) -> OsString {
        let stem = Path::new(Path::new(scene).file_stem().unwrap_or(scene));
        let doubled = stem.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("f3"));
        let mut name = stem.file_stem().filter(|_| doubled).unwrap_or(stem.as_os_str()).to_owned();
        name.push(if number == 1 { ".png".into() } else { format!("-{number}.png") });
        if self.is_windows { windows::allowed_name(&name.to_string_lossy()).into() } else { name }
    }

    /// The same for any two paths of one file.
    fn identity(self, path: &Path) -> PathBuf {
        let place = place::follow(path).unwrap_or_else(|_| path.into());
        if self.ignores_case { place.to_string_lossy().to_uppercase().into() } else { place }
    }
}

/// The disk decides, not the system: a memory stick ignores case under Linux too.
fn ignores_case(folder: &Path) -> bool {
    let Ok(probe) = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).suffix(".tmp").tempfile_in(folder) else {
        return true;
    };
    probe.path().file_name().is_some_and(|name| folder.join(name.to_ascii_uppercase()).exists())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_suit_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        let saved = folder.path().join("Saved.png");
        std::fs::write(&saved, "").unwrap();
        let scenes =
            ["Été.kfr", "x/éTÉ.f3.toml", "aux.toml", "_AUX.toml", "why?.par", "saved.toml"].map(OsString::from);
        let names = |ignores_case, is_windows| {
            let mut batch =
                Batch::with_habits(folder.path(), &[saved.clone().into()], Habits { ignores_case, is_windows });
            scenes.each_ref().map(|scene| batch.path_for(scene).file_name().unwrap().to_owned())
        };
        assert_eq!(names(true, true), ["Été.png", "éTÉ-2.png", "_aux.png", "_AUX-2.png", "why_.png", "saved-2.png"]);
        assert_eq!(names(true, false)[..5], ["Été.png", "éTÉ-2.png", "aux.png", "_AUX.png", "why?.png"]);
        assert_eq!(names(false, false)[..2], ["Été.png", "éTÉ.png"]);
    }

    #[test]
    fn the_probe_tells_what_the_disk_does_and_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let said = ignores_case(folder.path());
        ["a", "A"].into_iter().for_each(|name| std::fs::write(folder.path().join(name), "").unwrap());
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), if said { 1 } else { 2 });
    }
}
