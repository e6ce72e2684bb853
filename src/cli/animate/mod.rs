//! `roundoff animate`

mod film;

use std::path::PathBuf;

use clap::Args;

use super::backend::BackendOption;
use super::options::SceneOptions;
use super::terminal;
use crate::animate::{Audience, Production, Shard};
use crate::error::Result;
use crate::progress::Progress;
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
        let (film, advice) = self.film.film(&self.options)?;
        let production = Production {
            may_raise_iterations: self.film.may_raise_iterations(&film, &self.options)?,
            is_timed: self.film.at.is_some(),
            output: self.output,
            rate: self.film.fps,
            shard: self.shard,
            keep_frames: self.keep_frames,
            advice,
        };
        production.run(film, self.backend.renderer(), &Terminal)
    }
}

struct Terminal;

impl Audience for Terminal {
    fn watch<T>(&self, work: impl FnOnce(&Progress) -> T) -> T {
        terminal::with_progress(work)
    }

    fn note(&self, text: String) {
        terminal::note(text);
    }

    fn say(&self, text: String) {
        terminal::say(text);
    }
}
