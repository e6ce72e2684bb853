//! A long video in parts, each encoded once its frames are there, so that those need not stay on the disk.
//!
//! A part's name holds a checksum of its bytes and its rate. So a later run knows a finished part without
//! asking ffmpeg, which may be what failed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::Path;

use super::frames::FrameFolder;
use super::video::Video;
use crate::error::{Error, Result};
use crate::output::PendingFile;
use crate::progress::Progress;

const FRAMES: u32 = 150;
/// Its times are exact at any rate, and it holds both codecs.
const EXTENSION: &str = "mp4";

pub struct Parts<'a> {
    video: &'a Video,
    folder: &'a FrameFolder,
    /// The names of the finished ones, by their first frames.
    finished: BTreeMap<u32, String>,
}

impl<'a> Parts<'a> {
    /// With those that are finished already. `None` for a video that is made in one piece.
    pub fn find(video: &'a Video, folder: &'a FrameFolder) -> Option<Self> {
        let mut parts = (video.frames > FRAMES && video.can_be_joined()).then(|| Self {
            video,
            folder,
            finished: BTreeMap::new(),
        })?;
        let is_whole =
            |(first, name): &(u32, String)| parts.name(*first, &folder.path.join(name)).is_ok_and(|own| own == *name);
        parts.finished = parts.on_disk().filter(is_whole).collect();
        Some(parts)
    }

    /// The frames of each.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let frames = self.video.frames;
        (0..frames).step_by(FRAMES as usize).map(move |first| first..frames.min(first + FRAMES))
    }

    pub fn holds(&self, frame: u32) -> bool {
        self.finished.contains_key(&(frame / FRAMES * FRAMES))
    }

    /// Makes the part of these frames, unless it is there.
    pub fn finish(&mut self, frames: Range<u32>, progress: &Progress) -> Result<()> {
        if self.holds(frames.start) {
            return Ok(());
        }
        let encoded = self.video.encode(self.folder, frames.clone(), EXTENSION, progress)?;
        let keep = || {
            // Its frames are about to be deleted.
            File::options().write(true).open(&encoded)?.sync_all()?;
            let name = self.name(frames.start, &encoded)?;
            fs::rename(&encoded, self.folder.path.join(&name)).map(|()| name)
        };
        let name = keep().map_err(Error::writing(&encoded))?;
        self.finished.insert(frames.start, name);
        Ok(())
    }

    /// Makes the video of them all, and removes them.
    pub fn join(self, file: PendingFile, progress: &Progress) -> Result<()> {
        let parts = self.finished.values().map(String::as_str).zip(self.ranges().map(|frames| frames.len() as u32));
        self.video.join(self.folder, parts, file, progress)?;
        // One that cannot be removed only takes room.
        self.on_disk().for_each(|(_, name)| _ = fs::remove_file(self.folder.path.join(name)));
        Ok(())
    }

    /// The files that are named as this video's parts are, each with its first frame.
    fn on_disk(&self) -> impl Iterator<Item = (u32, String)> {
        fs::read_dir(&self.folder.path).into_iter().flatten().filter_map(|entry| {
            let entry = entry.ok()?;
            let name = entry.file_name().into_string().ok()?;
            let (first, checksum) =
                name.strip_prefix("part-")?.strip_suffix(EXTENSION)?.strip_suffix('.')?.split_once('-')?;
            let first = first.parse().ok().filter(|&first: &u32| first % FRAMES == 0 && first < self.video.frames)?;
            (checksum.len() == 8 && entry.path().is_file()).then_some((first, name))
        })
    }

    /// What the file at `path` must be called, if it is the part from frame `first` on.
    fn name(&self, first: u32, path: &Path) -> io::Result<String> {
        let (mut checksum, mut file) = (crc32fast::Hasher::new(), BufReader::new(File::open(path)?));
        checksum.update(&self.video.rate.per_second().to_le_bytes());
        while let bytes @ [_, ..] = file.fill_buf()? {
            let length = bytes.len();
            checksum.update(bytes);
            file.consume(length);
        }
        Ok(format!("part-{first:06}-{:08x}.{EXTENSION}", checksum.finalize()))
    }
}
