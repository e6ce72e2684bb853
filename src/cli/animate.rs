//! `roundoff animate`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::backend::BackendOption;
use super::options::{self, SceneOptions};
use super::terminal;
use crate::animate::frames::FrameFolder;
use crate::animate::video::Video;
use crate::animate::{self, Camera, Film, MAX_FRAMES};
use crate::color::Depth;
use crate::error::{Result, bad_input};
use crate::output::Outputs;
use crate::progress::{Progress, Stage};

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
    /// Frames a second of a video
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..=1000))]
    fps: u32,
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
        let video = Video::of(&self.output);
        if video.is_none() && !options::names_folder(&self.output) {
            return Err(bad_input!(
                "cannot write {}; name a .mp4, .mkv, .mov, .webm or .gif, or a folder for numbered PNGs",
                self.output.display()
            ));
        }
        if video.is_some() && self.shard.is_none() {
            Video::check(&self.output)?;
        }
        let folder = FrameFolder::open(
            &if video.is_some() { self.output.with_added_extension("frames") } else { self.output.clone() },
            &film,
        )?;

        let (own, all) = self.shard.unwrap_or((1, 1));
        let (mut missing, mut kept) = (Vec::new(), 0);
        for frame in (own - 1..film.frames()).step_by(all as usize) {
            if folder.has(&film, frame)? { kept += 1 } else { missing.push(frame) }
        }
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
                video.encode(&folder, film.frames(), self.fps, &self.output)?;
                terminal::say(format_args!(
                    "{}: {} frames at {} a second",
                    self.output.display(),
                    film.frames(),
                    self.fps
                ));
                if !self.keep_frames {
                    folder.remove(&film)?;
                }
            }
            None => {}
        }
        Ok(())
    }

    fn film(&self) -> Result<Film> {
        let mut keyframes =
            self.scenes.iter().map(|source| self.options.load(Some(source))).collect::<Result<Vec<_>>>()?;
        if let Some(before) = keyframes.last().filter(|_| !self.to.is_empty()) {
            let mut last = before.clone();
            options::apply_settings(&mut last, "--to", &self.to)?;
            animate::check_move(before, &last).map_err(|error| error.within("--to"))?;
            keyframes.push(last);
        }
        let (film, notes) = Film::new(keyframes, self.frames, self.at.clone())?;
        notes.iter().for_each(terminal::note);
        Ok(film)
    }

    /// Returns notes: those of the first frame that has any, and the back ends used.
    fn draw(&self, film: &Film, folder: &FrameFolder, frames: &[u32], progress: &Progress) -> Result<Vec<String>> {
        if frames.is_empty() {
            return Ok(Vec::new());
        }
        let mut camera = Camera::new(film, self.backend.renderer(), progress)?;
        let (mut backends, mut first_notes) = (BTreeSet::new(), Vec::new());
        progress.begin(Stage::Frames, frames.len() as u64);
        for &frame in frames {
            let within = progress.uncounted();
            let (scene, plan, fit) = camera.frame(frame, &within)?;
            Outputs::create(&scene, &folder.frame_path(frame), Depth::Eight, None)?
                .write(&scene, &plan, fit, &within)?;
            progress.advance(1);
            backends.insert(format!("drawn on the {}", plan.backend()));
            if first_notes.is_empty() {
                first_notes.extend(plan.notes.iter().map(|note| format!("frame {frame}: {note}")));
            }
        }
        Ok(first_notes.into_iter().chain(backends).collect())
    }
}
