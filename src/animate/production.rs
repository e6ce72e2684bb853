//! From a film to its folder of frames or its video, going on from whatever an earlier run has left.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::frames::FrameFolder;
use super::parts::Parts;
use super::rate::Rate;
use super::video::Video;
use super::{Drawing, Film, Shard};
use crate::error::{Error, Result, bad_input};
use crate::output::{self, PendingFile};
use crate::progress::Progress;
use crate::render::Renderer;

/// Whoever waits for a film: the terminal or the window.
pub trait Audience {
    /// Runs one stage of the work, and shows how far it is.
    fn watch<T>(&self, work: impl FnOnce(&Progress) -> T) -> T;
    /// Something that may call for action.
    fn note(&self, text: String);
    /// What has been made.
    fn say(&self, text: String);
}

pub struct Production {
    /// A video, or a folder for numbered PNGs.
    pub output: PathBuf,
    pub rate: Rate,
    pub shard: Option<Shard>,
    pub keep_frames: bool,
    /// Whether the iterations of the film's end are only a start.
    pub may_raise_iterations: bool,
    /// Whether the user has placed the keyframes.
    pub is_timed: bool,
    /// Told if every frame is yet to be drawn.
    pub advice: Option<String>,
}

impl Production {
    pub fn run(&self, mut film: Film, mut renderer: Renderer, audience: &impl Audience) -> Result<()> {
        let started = Instant::now();
        let video = self.video(&film)?;
        video.iter().flat_map(|video| video.note(&self.rate)).for_each(|note| audience.note(note));
        let encoded = video.as_ref().filter(|_| self.shard.is_none());
        let stream = encoded.map(|_| Video::prepare(&self.output)).transpose()?.flatten();

        let first_released = film.straightened(self.is_timed);
        audience.watch(|progress| film.follow_depth(self.may_raise_iterations, &mut renderer, progress))?;
        let path = if video.is_some() { Self::frames_of(&self.output) } else { self.output.clone() };
        let film = as_begun_in(&path, film, first_released, audience);
        let folder = FrameFolder::open(&path, &film)?;
        let mut parts = encoded.and_then(|video| Parts::find(&film, video, &folder));

        let mut frames = self.shard.unwrap_or(Shard::ALL).frames(&film);
        let count = frames.len();
        frames.retain(|&frame| self.keep_frames || !parts.as_ref().is_some_and(|parts| parts.holds(frame)));
        let missing = audience.watch(|progress| folder.missing(&film, &frames, progress))?;
        self.advice.iter().filter(|_| missing.len() == count).for_each(|advice| audience.note(advice.clone()));
        let [notes, backends] =
            audience.watch(|progress| self.draw(&film, &folder, renderer, &missing, parts.as_mut(), progress))?;
        notes.into_iter().for_each(|note| audience.note(note));
        backends.into_iter().for_each(|backend| audience.say(format!("note: {backend}")));
        audience.say(format!(
            "{}: drew {} frames and kept {}, {:.1} s",
            folder.path.display(),
            missing.len(),
            count - missing.len(),
            started.elapsed().as_secs_f64()
        ));

        if let Some(video) = encoded {
            let written = audience.watch(|progress| self.encode(video, &folder, parts, stream, progress));
            written.map_err(|error| unfinished(error, &folder))?;
            audience.say(format!("{}: {} frames at {} a second", self.output.display(), video.frames, video.rate));
            // The video is made, so a frame that a viewer holds open is no failure.
            if !self.keep_frames
                && let Err(error) = folder.remove(&film)
            {
                audience.note(format!("{} could not be removed: {error}", folder.path.display()));
            }
        } else if video.is_some() {
            audience.note("when every shard is done, run this again without --shard to make the video".into());
        }
        Ok(())
    }

    /// Where a video's frames wait.
    pub fn frames_of(video: &Path) -> PathBuf {
        video.with_added_extension("frames")
    }

    /// The video that the output names, unless it names a folder.
    fn video(&self, film: &Film) -> Result<Option<Video>> {
        output::check_path(&self.output)?;
        let video = Video::of(&self.output, film.frames(), &self.rate);
        if let Some(video) = &video {
            video.check_size(film.size())?;
        } else if !output::names_folder(&self.output) {
            return Err(bad_input!(
                "cannot write {}; name a .mp4, .mkv, .mov, .webm or .gif, or a folder for numbered PNGs",
                self.output.display()
            ));
        }
        Ok(video)
    }

    /// Draws the `missing` frames, and encodes each of the `parts` as soon as it can. Returns the drawing's notes.
    fn draw(
        &self,
        film: &Film,
        folder: &FrameFolder,
        renderer: Renderer,
        missing: &[u32],
        parts: Option<&mut Parts>,
        progress: &Progress,
    ) -> Result<[Vec<String>; 2]> {
        let mut drawing = (!missing.is_empty())
            .then(|| Drawing::new(film, folder, renderer, missing, parts.is_some(), progress))
            .transpose()?;
        let mut draw_until = |end| drawing.as_mut().map_or(Ok(()), |drawing| drawing.draw_until(end));
        if let Some(parts) = parts {
            for frames in parts.ranges() {
                draw_until(frames.end)?;
                let within = if missing.is_empty() { progress.clone() } else { progress.uncounted() };
                parts.finish(frames.clone(), &within).map_err(|error| unfinished(error, folder))?;
                if !self.keep_frames {
                    // What is left now is reported at the end.
                    _ = folder.remove_frames(frames);
                }
            }
        }
        draw_until(film.frames())?;
        Ok(drawing.map(Drawing::notes).unwrap_or_default())
    }

    fn encode(
        &self,
        video: &Video,
        folder: &FrameFolder,
        parts: Option<Parts>,
        stream: Option<PendingFile>,
        progress: &Progress,
    ) -> Result<()> {
        let file = stream.map_or_else(|| PendingFile::create(&self.output), Ok)?;
        match parts {
            Some(parts) => parts.join(file, progress),
            None => video.write(folder, file, progress),
        }
    }
}

/// A film that version 0.1 began goes on as it was begun.
fn as_begun_in(folder: &Path, film: Film, first_released: Film, audience: &impl Audience) -> Film {
    if FrameFolder::was_begun_for(folder, &film) || !FrameFolder::was_begun_for(folder, &first_released) {
        return film;
    }
    audience.note(format!(
        "{} was begun by an older version, so it goes on without zooming out between distant places or raising the iterations; a new folder would",
        folder.display()
    ));
    first_released
}

fn unfinished(error: Error, folder: &FrameFolder) -> Error {
    Error::Failed(format!("{error}; the frames are kept in {}, so run this again to go on", folder.path.display()))
}
