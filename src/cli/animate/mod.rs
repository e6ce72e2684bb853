//! `roundoff animate`

mod film;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::backend::BackendOption;
use super::options::{self, SceneOptions};
use super::terminal;
use crate::animate::frames::FrameFolder;
use crate::animate::parts::Parts;
use crate::animate::video::Video;
use crate::animate::{Drawing, Film, Shard};
use crate::error::{Error, Result, bad_input};
use crate::output::{self, PendingFile};
use crate::progress::Progress;
use crate::render::Renderer;
use film::FilmOptions;

#[derive(Args)]
pub struct Animate {
    /// A folder for numbered PNGs; or a .mp4, .mkv, .mov, .webm or .gif, which needs ffmpeg
    #[arg(short, long, value_name = "FOLDER|VIDEO")]
    output: PathBuf,
    #[command(flatten)]
    film: FilmOptions,
    /// Draw only the Kth of N shares of the frames; K runs from 1 to N
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Keep a video's frames, which are in the folder VIDEO.frames
    #[arg(long)]
    keep_frames: bool,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    options: SceneOptions,
}

impl Animate {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let (mut film, advice) = self.film.film(&self.options)?;
        let video = self.video(&film)?;
        let encoded = video.as_ref().filter(|_| self.shard.is_none());
        let stream = encoded.map(|_| Video::prepare(&self.output)).transpose()?.flatten();

        let (mut renderer, may_raise) =
            (self.backend.renderer(), self.film.may_raise_iterations(&film, &self.options)?);
        terminal::with_progress(|progress| film.follow_depth(may_raise, &mut renderer, progress))?;
        let path = if video.is_some() { self.output.with_added_extension("frames") } else { self.output.clone() };
        let film = self.as_begun_in(&path, film);
        let folder = FrameFolder::open(&path, &film)?;
        let mut parts = encoded.and_then(|video| Parts::find(&film, video, &folder));

        let mut frames = self.shard.unwrap_or(Shard::ALL).frames(&film);
        let count = frames.len();
        frames.retain(|&frame| self.keep_frames || !parts.as_ref().is_some_and(|parts| parts.holds(frame)));
        let missing = terminal::with_progress(|progress| folder.missing(&film, &frames, progress))?;
        advice.filter(|_| missing.len() == count).iter().for_each(terminal::note);
        let notes = terminal::with_progress(|progress| {
            self.draw(&film, &folder, renderer, &missing, parts.as_mut(), progress)
        })?;
        notes.iter().for_each(terminal::note);
        terminal::say(format_args!(
            "{}: drew {} frames and kept {}, {:.1} s",
            folder.path.display(),
            missing.len(),
            count - missing.len(),
            started.elapsed().as_secs_f64()
        ));

        if let Some(video) = encoded {
            self.encode(video, &folder, parts, stream)?;
            // The video is made, so a frame that a viewer holds open is no failure.
            if !self.keep_frames
                && let Err(error) = folder.remove(&film)
            {
                terminal::note(format_args!("{} could not be removed: {error}", folder.path.display()));
            }
        } else if video.is_some() {
            terminal::note("when every shard is done, run this again without --shard to make the video");
        }
        Ok(())
    }

    /// The video that the output names, unless it names a folder.
    fn video(&self, film: &Film) -> Result<Option<Video>> {
        output::check_path(&self.output)?;
        let video = Video::of(&self.output, film.frames(), &self.film.fps);
        if let Some(video) = &video {
            video.check_size(film.size())?;
            video.note(&self.film.fps).iter().for_each(terminal::note);
        } else if !options::names_folder(&self.output) {
            return Err(bad_input!(
                "cannot write {}; name a .mp4, .mkv, .mov, .webm or .gif, or a folder for numbered PNGs",
                self.output.display()
            ));
        }
        Ok(video)
    }

    /// A film that version 0.1 began goes on as it was begun.
    fn as_begun_in(&self, folder: &Path, film: Film) -> Film {
        let older = self.film.as_first_released(&film);
        if FrameFolder::was_begun_for(folder, &film) || !FrameFolder::was_begun_for(folder, &older) {
            return film;
        }
        terminal::note(format_args!(
            "{} was begun by an older version, so it goes on without zooming out between distant places; a new folder would",
            folder.display()
        ));
        older
    }

    /// Draws the `missing` frames, and encodes each of the `parts` as soon as it can. Returns notes.
    fn draw(
        &self,
        film: &Film,
        folder: &FrameFolder,
        renderer: Renderer,
        missing: &[u32],
        parts: Option<&mut Parts>,
        progress: &Progress,
    ) -> Result<Vec<String>> {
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
        Ok(drawing.into_iter().flat_map(Drawing::notes).collect())
    }

    fn encode(
        &self,
        video: &Video,
        folder: &FrameFolder,
        parts: Option<Parts>,
        stream: Option<PendingFile>,
    ) -> Result<()> {
        let written = terminal::with_progress(|progress| {
            let file = stream.map_or_else(|| PendingFile::create(&self.output), Ok)?;
            match parts {
                Some(parts) => parts.join(file, progress),
                None => video.write(folder, file, progress),
            }
        });
        written.map_err(|error| unfinished(error, folder))?;
        terminal::say(format_args!("{}: {} frames at {} a second", self.output.display(), video.frames, video.rate));
        Ok(())
    }
}

fn unfinished(error: Error, folder: &FrameFolder) -> Error {
    Error::Failed(format!("{error}; the frames are kept in {}, so run this again to go on", folder.path.display()))
}
