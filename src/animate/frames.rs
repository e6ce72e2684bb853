//! A folder of numbered frames that belong to one film, so that a killed run can resume.

use std::fs::{self, File};
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::film::KEYFRAME_HEADING;
use super::{Film, Method};
use crate::error::{Result, bad_input};
use crate::import;
use crate::output::{self, PendingFile};
use crate::progress::{Progress, Stage};
use crate::scene::Scene;

const MANIFEST: &str = "film.txt";

pub struct FrameFolder {
    pub path: PathBuf,
}

impl FrameFolder {
    /// Makes the folder, or checks that it was made for this film. Shards may do so at once: each
    /// writes the same manifest.
    pub fn open(path: &Path, film: &Film) -> Result<Self> {
        output::make_folder(path)?;
        let (manifest, description) = (path.join(MANIFEST), film.description());
        let found = read_manifest(path, &description)?;
        if found != description.as_bytes() {
            if !is_remnant(&found, description.as_bytes()) {
                let (method, flag) = match film.method {
                    Method::Reuse => (Method::EveryFrame, "--every-frame"),
                    Method::EveryFrame => (Method::Reuse, "--reuse"),
                };
                return Err(match Self::was_begun_for(path, &Film { method, ..film.clone() }) {
                    true => bad_input!(
                        "{} was begun with {flag}; go on with that, or choose another folder",
                        path.display()
                    ),
                    false => bad_input!(
                        "{} holds frames of another film; choose another folder, or empty this one",
                        path.display()
                    ),
                });
            }
            PendingFile::create(&manifest)?.commit_with(description.as_bytes())?;
        }
        Ok(Self { path: path.into() })
    }

    pub fn was_begun_for(path: &Path, film: &Film) -> bool {
        let description = film.description();
        read_manifest(path, &description).is_ok_and(|found| found == description.as_bytes())
    }

    pub fn frame_path(&self, frame: u32) -> PathBuf {
        self.path.join(format!("frame-{frame:06}.png"))
    }

    /// Those of `frames` that are not there, or not whole.
    pub fn missing(&self, film: &Film, frames: &[u32], progress: &Progress) -> Result<Vec<u32>> {
        progress.begin(Stage::Frames, frames.len() as u64);
        let check =
            |&frame: &u32| progress.check().and_then(|()| self.has(film, frame)).inspect(|_| progress.advance(1));
        let found: Vec<Result<bool>> = frames.par_iter().map(check).collect();
        frames
            .iter()
            .zip(found)
            .filter_map(|(&frame, has)| has.map(|has| (!has).then_some(frame)).transpose())
            .collect()
    }

    /// A whole picture of another scene in the frame's place is an error.
    fn has(&self, film: &Film, frame: u32) -> Result<bool> {
        let path = self.frame_path(frame);
        // roundoff never leaves half a frame, but a power cut or an interrupted copy can.
        if !output::is_whole_png(&path) {
            return Ok(false);
        }
        let expected = Scene::from_toml(&film.scene(frame)?.to_toml())?;
        if import::load(path.as_os_str(), None).is_ok_and(|found| found.scene == expected) {
            return Ok(true);
        }
        Err(bad_input!("{} is a frame of another scene; choose another folder, or remove the file", path.display()))
    }

    pub fn remove_frames(&self, frames: Range<u32>) -> io::Result<()> {
        let mut removals = frames.map(|frame| fs::remove_file(self.frame_path(frame)));
        removals
            .find(|removal| removal.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::NotFound))
            .unwrap_or(Ok(()))
    }

    /// Removes the film's own files, and the folder if nothing else is in it.
    pub fn remove(&self, film: &Film) -> io::Result<()> {
        self.remove_frames(0..film.frames())?;
        fs::remove_file(self.path.join(MANIFEST))?;
        _ = fs::remove_dir(&self.path);
        Ok(())
    }
}

/// Enough of the folder's manifest, if it has one, to tell it from `description`.
fn read_manifest(folder: &Path, description: &str) -> Result<Vec<u8>> {
    let (manifest, mut found) = (folder.join(MANIFEST), Vec::new());
    if manifest.is_file() {
        let read =
            File::open(&manifest).and_then(|file| file.take(description.len() as u64 + 1).read_to_end(&mut found));
        read.map_err(|error| bad_input!("cannot read {}: {error}; choose another folder", manifest.display()))?;
    }
    Ok(found)
}

/// Whether `found` is what a power cut may leave of `description`: cut short, or with zeros in it.
fn is_remnant(found: &[u8], description: &[u8]) -> bool {
    let Some(rest) = description.get(found.len()..) else { return false };
    let is_shorter_film = !found.is_empty() && rest.starts_with(KEYFRAME_HEADING.as_bytes());
    !is_shorter_film && found.iter().zip(description).all(|(found, right)| found == right || *found == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_manifest_is_told_from_that_of_another_film() {
        let description = b"# Frame 0\na\n# Frame 9\nb\n";
        for found in ["", "# Frame 0\na\n# Fr", "# F\0\0\0\0\0\0\na\n# Frame 9\nb\n"] {
            assert!(is_remnant(found.as_bytes(), description), "{found:?}");
        }
        for found in ["# Frame 0\na\n", "# Frame 0\na\n# Frame 8\nb\n", "# Frame 0\na\n# Frame 9\nb\n#", "my notes"] {
            assert!(!is_remnant(found.as_bytes(), description), "{found:?}");
        }
    }
}
