//! `roundoff animate`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::backend::BackendOption;
use super::options::{self, SceneOptions};
use super::{terminal, wildcards};
use crate::animate::frames::FrameFolder;
use crate::animate::rate::Rate;
use crate::animate::video::Video;
use crate::animate::{Camera, Film, MAX_FRAMES, look};
use crate::color::Depth;
use crate::error::{Error, Result, bad_input};
use crate::output::{self, Fitting, Outputs, PendingFile};
use crate::progress::{Progress, Stage};
use crate::scene::find_preset;

#[derive(Args)]
pub struct Animate {
    /// The keyframes, in order. The scene flags apply to all of them
    #[arg(value_name = "SCENE", required = true)]
    scenes: Vec<OsString>,
    /// Add a last keyframe: the last scene with this key changed; may be repeated
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    to: Vec<String>,
    /// A folder for numbered PNGs; or a .mp4, .mkv, .mov, .webm or .gif, which needs ffmpeg
    #[arg(short, long, value_name = "FOLDER|VIDEO")]
    output: PathBuf,
    /// How many frames in all
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = clap::value_parser!(u32).range(2..=i64::from(MAX_FRAMES)))]
    frames: u32,
    /// The frame of each keyframe, such as 0,60,200 [default: a steady zoom, or even spacing]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "frames")]
    at: Option<Vec<u32>>,
    /// Frames a second of a video, such as 30, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE", default_value = "30", allow_hyphen_values = true)]
    fps: Rate,
    /// Draw only every Nth frame, starting with the Kth; K runs from 1 to N
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Keep a video's frames, which are in the folder VIDEO.frames
    #[arg(long)]
    keep_frames: bool,
    #[command(flatten)]
    backend: BackendOption,
    #[command(flatten)]
    options: SceneOptions,
}

fn shard(text: &str) -> Result<(u32, u32)> {
    let numbers = text.split_once('/').and_then(|(own, all)| own.trim().parse().ok().zip(all.trim().parse().ok()));
    numbers
        .filter(|&(own, all)| (1..=all).contains(&own))
        .ok_or_else(|| bad_input!("write K/N with K from 1 to N, such as 2/8"))
}

impl Animate {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let film = self.film()?;
        output::check_path(&self.output)?;
        let video = Video::of(&self.output, film.frames(), &self.fps);
        if video.is_none() && !options::names_folder(&self.output) {
            return Err(bad_input!(
                "cannot write {}; name a .mp4, .mkv, .mov, .webm or .gif, or a folder for numbered PNGs",
                self.output.display()
            ));
        }
        let mut stream = None;
        if let Some(video) = &video {
            video.check_size(film.size())?;
            video.note(&self.fps).iter().for_each(terminal::note);
            if self.shard.is_none() {
                stream = Video::prepare(&self.output)?;
            }
        }
        let folder = FrameFolder::open(
            &if video.is_some() { self.output.with_added_extension("frames") } else { self.output.clone() },
            &film,
        )?;

        let (own, all) = self.shard.unwrap_or((1, 1));
        let frames: Vec<u32> = (own - 1..film.frames()).step_by(all as usize).collect();
        let missing = terminal::with_progress(|progress| folder.missing(&film, &frames, progress))?;
        let kept = frames.len() - missing.len();
        let notes = terminal::with_progress(|progress| self.draw(&film, &folder, &missing, progress))?;
        notes.iter().for_each(terminal::note);
        terminal::say(format_args!(
            "{}: drew {} frames and kept {kept}, {:.1} s",
            folder.path.display(),
            missing.len(),
            started.elapsed().as_secs_f64()
        ));

        match video {
            Some(_) if self.shard.is_some() => {
                terminal::note("when every shard is done, run this again without --shard to make the video")
            }
            Some(video) => {
                self.encode(&video, &folder, stream)?;
                // The video is made, so a frame that a viewer holds open is no failure.
                if !self.keep_frames
                    && let Err(error) = folder.remove(&film)
                {
                    terminal::note(format_args!("{} could not be removed: {error}", folder.path.display()));
                }
            }
            None => {}
        }
        Ok(())
    }

    fn encode(&self, video: &Video, folder: &FrameFolder, stream: Option<PendingFile>) -> Result<()> {
        let written = terminal::with_progress(|progress| {
            video.write(folder, stream.map_or_else(|| PendingFile::create(&self.output), Ok)?, progress)
        });
        written.map_err(|error| {
            Error::Failed(format!(
                "{error}; the frames are kept in {}, so run this again to go on",
                folder.path.display()
            ))
        })?;
        terminal::say(format_args!("{}: {} frames at {} a second", self.output.display(), video.frames, video.rate));
        Ok(())
    }

    fn film(&self) -> Result<Film> {
        let sources = wildcards::expand(&self.scenes);
        let mut keyframes = self.options.load_keyframes(&sources, &self.to)?;
        if let Some(last_file) = sources.iter().rposition(|source| find_preset(&source.to_string_lossy()).is_err()) {
            let file = keyframes[last_file].clone();
            if let Some(keys) = look::follow_file(&mut keyframes, &file) {
                terminal::note(format_args!("the whole film takes {keys} from {}", sources[last_file].display()));
            }
        }
        if let Some(before) = keyframes.last().filter(|_| !self.to.is_empty()) {
            let mut last = before.clone();
            options::apply_settings(&mut last, "--to", &self.to)?;
            look::check_move(before, &last).map_err(|error| error.within("--to"))?;
            keyframes.push(last);
        }
        let (film, notes) = Film::new(keyframes, self.frames, self.at.clone())?;
        notes.iter().for_each(terminal::note);
        Ok(film)
    }

    /// Returns notes: those of the first frame that has any, what befell the GPU, and the back ends used.
    fn draw(&self, film: &Film, folder: &FrameFolder, frames: &[u32], progress: &Progress) -> Result<Vec<String>> {
        if frames.is_empty() {
            return Ok(Vec::new());
        }
        let mut camera = Camera::new(film, self.backend.renderer(), progress)?;
        let (mut backends, mut first_notes, mut mishaps) = (BTreeSet::new(), Vec::new(), Vec::new());
        progress.begin(Stage::Frames, frames.len() as u64);
        for &frame in frames {
            let within = progress.uncounted();
            let (scene, plan, fit) = camera.frame(frame, &within)?;
            let late_notes = Outputs::create(&scene, &folder.frame_path(frame), Depth::Eight, None)?.write(
                &scene,
                &plan,
                Fitting::Known(fit.into()),
                &within,
            )?;
            progress.advance(1);
            backends.insert(format!("drawn on the {}", plan.backend()));
            let of_picture = plan.notes.iter().filter(|note| !plan.mishaps.contains(note));
            if first_notes.is_empty() {
                first_notes.extend(of_picture.map(|note| format!("frame {frame}: {note}")));
            }
            for mishap in plan.mishaps.into_iter().chain(late_notes) {
                if !mishaps.iter().any(|(_, told)| *told == mishap) {
                    mishaps.push((frame, mishap));
                }
            }
        }
        let mishaps = mishaps.into_iter().map(|(frame, mishap)| format!("frame {frame}: {mishap}"));
        Ok(first_notes.into_iter().chain(mishaps).chain(backends).collect())
    }
}
