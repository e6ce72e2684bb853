//! A folder of numbered frames that belong to one film, so that a killed run can resume.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::Film;
use crate::error::{Error, Result, bad_input};
use crate::import;
use crate::output::PendingFile;

/// The frames' names, as ffmpeg and `printf` write them.
pub const PATTERN: &str = "frame-%06d.png";
const MANIFEST: &str = "film.txt";

pub struct FrameFolder {
    pub path: PathBuf,
}

impl FrameFolder {
    /// Makes the folder, or checks that it was made for this film. Shards may do so at once: each
    /// writes the same manifest.
    pub fn open(path: &Path, film: &Film) -> Result<Self> {
        fs::create_dir_all(path)
            .map_err(|error| bad_input!("cannot make the folder {}: {error}; choose another", path.display()))?;
        let (manifest, description) = (path.join(MANIFEST), film.description());
        match fs::metadata(&manifest) {
            Err(_) => PendingFile::create(&manifest)?.commit_with(description.as_bytes())?,
            Ok(found)
                if found.len() == description.len() as u64
                    && fs::read(&manifest).is_ok_and(|text| text == description.as_bytes()) => {}
            Ok(_) => {
                return Err(bad_input!(
                    "{} holds frames of another film; choose another folder, or empty this one",
                    path.display()
                ));
            }
        }
        Ok(Self { path: path.into() })
    }

    pub fn frame_path(&self, frame: u32) -> PathBuf {
        self.path.join(PATTERN.replace("%06d", &format!("{frame:06}")))
    }

    /// Whether the frame is there, whole. A picture of another scene in its place is an error.
    pub fn has(&self, film: &Film, frame: u32) -> Result<bool> {
        let path = self.frame_path(frame);
        if !ends_whole(&path).unwrap_or(false) {
            return Ok(false);
        }
        let expected = film.scene(frame)?.to_toml();
        if import::load(path.as_os_str(), None).is_ok_and(|found| found.scene.to_toml() == expected) {
            return Ok(true);
        }
        Err(bad_input!("{} is a frame of another scene; choose another folder, or remove the file", path.display()))
    }

    /// Removes the film's own files, and the folder if nothing else is in it.
    pub fn remove(self, film: &Film) -> Result<()> {
        let mut files = (0..film.frames()).map(|frame| self.frame_path(frame)).chain([self.path.join(MANIFEST)]);
        files.try_for_each(fs::remove_file).map_err(Error::writing(&self.path))?;
        _ = fs::remove_dir(&self.path);
        Ok(())
    }
}

/// roundoff never leaves half a frame, but a power cut or an interrupted copy can.
fn ends_whole(path: &Path) -> io::Result<bool> {
    let (mut file, mut tail) = (File::open(path)?, [0; 8]);
    file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut tail)?;
    Ok(tail.starts_with(b"IEND"))
}
