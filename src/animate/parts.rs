//! A long video in parts, each encoded once its frames are there, so that those need not stay on the disk.
//!
//! A part's name holds a checksum of its bytes, its film and its rate. So a later run knows a finished part without
//! asking ffmpeg, which may be what failed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::Path;

use super::Film;
use super::frames::FrameFolder;
use super::video::Video;
use crate::error::{Error, Result};
use crate::output::PendingFile;
use crate::progress::Progress;

const FRAMES: u32 = 150;
/// Fewer at the end go with the part before. Alone, x264 would give them times that do not follow on.
const LEAST_FRAMES: u32 = 10;
/// Its times are exact at any rate, and it holds both codecs.
const EXTENSION: &str = "mp4";

pub struct Parts<'a> {
    video: &'a Video,
    folder: &'a FrameFolder,
    count: u32,
    /// Of the film and the rate.
    checksum: crc32fast::Hasher,
    /// The names of the finished ones, by their first frames.
    finished: BTreeMap<u32, String>,
}

impl<'a> Parts<'a> {
    /// With those that are finished already. `None` for a video that is made in one piece.
    pub fn find(film: &Film, video: &'a Video, folder: &'a FrameFolder) -> Option<Self> {
        let count = (video.frames + FRAMES - LEAST_FRAMES) / FRAMES;
        if count < 2 || !video.can_be_joined() {
            return None;
        }
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(film.description().as_bytes());
        checksum.update(&video.rate.per_second().to_le_bytes());
        let mut parts = Self { video, folder, count, checksum, finished: BTreeMap::new() };
        let is_whole =
            |(first, name): &(u32, String)| parts.name(*first, &folder.path.join(name)).is_ok_and(|own| own == *name);
        parts.finished = parts.on_disk().filter(is_whole).collect();
        Some(parts)
    }

    /// The frames of each.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> + use<> {
        let (count, frames) = (self.count, self.video.frames);
        (1..=count).map(move |part| (part - 1) * FRAMES..if part == count { frames } else { part * FRAMES })
    }

    pub fn holds(&self, frame: u32) -> bool {
        self.finished.contains_key(&((frame / FRAMES).min(self.count - 1) * FRAMES))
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
            let first = first.parse().ok().filter(|&first: &u32| first % FRAMES == 0 && first / FRAMES < self.count)?;
            (checksum.len() == 8 && entry.path().is_file()).then_some((first, name))
        })
    }

    /// What the file at `path` must be called, if it is the part from frame `first` on.
    fn name(&self, first: u32, path: &Path) -> io::Result<String> {
        let (mut checksum, mut file) = (self.checksum.clone(), BufReader::new(File::open(path)?));
        while let bytes @ [_, ..] = file.fill_buf()? {
            let length = bytes.len();
            checksum.update(bytes);
            file.consume(length);
        }
        Ok(format!("part-{first:06}-{:08x}.{EXTENSION}", checksum.finalize()))
    }
}
