//! The flags that decide what a film's frames show.

use std::ffi::OsString;

use clap::Args;

use crate::animate::rate::Rate;
use crate::animate::reuse::{self, Schedule};
use crate::animate::{Film, MAX_FRAMES, Method, dive, look};
use crate::cli::options::{self, SceneOptions};
use crate::cli::{terminal, wildcards};
use crate::error::{Result, bad_input};
use crate::scene::Scene;

const DEFAULT_FRAMES: u32 = 150;

#[derive(Args)]
pub struct FilmOptions {
    /// The keyframes, in order; or one scene, for a zoom from the whole set down to it. The scene flags apply to all
    #[arg(value_name = "SCENE", required = true)]
    scenes: Vec<OsString>,
    /// Add a last keyframe: the last scene with this key changed; may be repeated
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    to: Vec<String>,
    /// How many frames in all [default: 150; for one scene, a second for each doubling]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=i64::from(MAX_FRAMES)))]
    frames: Option<u32>,
    /// The film's length, in place of --frames
    #[arg(long, value_name = "S", allow_hyphen_values = true, conflicts_with = "frames", value_parser = seconds)]
    seconds: Option<f64>,
    /// The frame of each keyframe, such as 0,60,200 [default: a steady zoom, or even spacing]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with_all = ["frames", "seconds"])]
    pub at: Option<Vec<u32>>,
    /// Frames a second of a video, such as 30, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE", default_value = "30", allow_hyphen_values = true)]
    pub fps: Rate,
    /// Iterate a few stills and resample the frames from them, so that a zoom costs by its depth [default for one scene]
    #[arg(long)]
    reuse: bool,
    /// Iterate every frame [default for two keyframes or more]
    #[arg(long, conflicts_with = "reuse")]
    every_frame: bool,
}

fn seconds(text: &str) -> Result<f64> {
    let seconds = text.trim().parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or_else(|| bad_input!("write a number above 0, such as 30 or 7.5"))
}

impl FilmOptions {
    /// The film, and advice on how to have it sooner.
    pub fn film(&self, options: &SceneOptions) -> Result<(Film, Option<String>)> {
        let sources = wildcards::expand(&self.scenes);
        let keyframes = match <[Scene; 1]>::try_from(self.keyframes(&sources, options)?) {
            Ok([place]) => return self.dive(place),
            Err(keyframes) => keyframes,
        };
        let frames = self.frames()?.unwrap_or(DEFAULT_FRAMES);
        let reused = |mut keyframes: Vec<Scene>| -> Result<(Film, Vec<String>)> {
            let taken = Self::share_bailout(&mut keyframes, &sources);
            let (film, notes) = Film::new(keyframes, frames, self.at.clone(), Method::Reuse)?;
            reuse::check(&film).map(|()| (film, taken.into_iter().chain(notes).collect()))
        };
        let is_unchosen = !self.reuse && !self.every_frame;
        let advice = is_unchosen.then(|| advice(&reused(keyframes.clone()).ok()?.0)).flatten();
        let (film, notes) = if self.reuse {
            reused(keyframes)?
        } else {
            Film::new(keyframes, frames, self.at.clone(), Method::EveryFrame)?
        };
        notes.iter().for_each(terminal::note);
        Ok((film, advice))
    }

    fn dive(&self, place: Scene) -> Result<(Film, Option<String>)> {
        const MINUTES_WORTH_TELLING: f64 = 2.0;
        if self.at.is_some() {
            return Err(bad_input!("--at places two keyframes or more; for one scene, give --frames or --seconds"));
        }
        let keyframes = dive::keyframes(place)?;
        let (asked, seconds) = (self.frames()?, dive::seconds(&keyframes));
        let frames = asked.map_or_else(|| self.frames_in(seconds), Ok)?;
        let film = Film::dive(keyframes, frames, if self.every_frame { Method::EveryFrame } else { Method::Reuse })?;
        if !self.every_frame {
            reuse::check(&film).map_err(|error| error.within("one scene without --to is a zoom with --reuse"))?;
        }
        let minutes = seconds / 60.0;
        let advice = (asked.is_none() && minutes >= MINUTES_WORTH_TELLING).then(|| {
            format!("the way down plays for {minutes:.0} minutes, in {frames} frames; --seconds sets another length")
        });
        Ok((film, advice))
    }

    fn frames(&self) -> Result<Option<u32>> {
        self.seconds.map(|seconds| self.frames_in(seconds)).or(self.frames.map(Ok)).transpose()
    }

    fn frames_in(&self, seconds: f64) -> Result<u32> {
        let frames = (seconds * self.fps.per_second()).round() as u32;
        if (2..=MAX_FRAMES).contains(&frames) {
            return Ok(frames);
        }
        let (which, verdict) = if frames < 2 { ("more", "too short") } else { ("fewer", "too long") };
        Err(bad_input!(
            "a film has from 2 to {MAX_FRAMES} frames, so at {} a second this one is {verdict}; give {which} --seconds",
            self.fps
        ))
    }

    fn keyframes(&self, sources: &[OsString], options: &SceneOptions) -> Result<Vec<Scene>> {
        let mut keyframes = options.load_keyframes(sources, &self.to)?;
        if let Some(last_file) = last_file(sources) {
            let file = keyframes[last_file].clone();
            look::follow_file(&mut keyframes, &file)
                .map(|keys| taken(&keys, &sources[last_file]))
                .iter()
                .for_each(terminal::note);
        }
        if let Some(before) = keyframes.last().filter(|_| !self.to.is_empty()) {
            let mut last = before.clone();
            options::apply_settings(&mut last, "--to", &self.to)?;
            look::check_move(before, &last).map_err(|error| error.within("--to"))?;
            keyframes.push(last);
        }
        Ok(keyframes)
    }

    /// Gives presets the last file's bailout, and `--to` too unless it has its own. Returns a note.
    fn share_bailout(keyframes: &mut [Scene], sources: &[OsString]) -> Option<String> {
        let (last_file, last) = (last_file(sources)?, sources.len() - 1);
        let file = keyframes[last_file].clone();
        let to_follows = keyframes[keyframes.len() - 1].escape.bailout == keyframes[last].escape.bailout;
        let sourced = keyframes.iter_mut().zip(sources.iter().chain(to_follows.then_some(&sources[last])));
        let presets = sourced.filter(|(_, source)| preset(source).is_some()).map(|(scene, _)| scene);
        look::take_bailout(presets, &file).map(|keys| taken(&keys, &sources[last_file]))
    }

    /// A preset's iterations are only a start, once flags have moved its view. A file's and the user's are meant.
    pub fn may_raise_iterations(&self, film: &Film, options: &SceneOptions) -> Result<bool> {
        let (last, preset) = (film.scene(film.frames() - 1)?, self.scenes.last().and_then(preset));
        let are_given = options.sets_iterations() || self.to.iter().any(|to| options::key_of(to) == "iterations");
        Ok(!are_given && preset.is_some_and(|preset| preset.view != last.view))
    }
}

/// Says so if a film with reuse saves much.
fn advice(film: &Film) -> Option<String> {
    const WORTH_TELLING: f64 = 3.0;
    const FEW_FRAMES: u32 = 30;
    let saving = 1.0 / Schedule::new(film).ok()?.mean_iterated_share();
    (saving >= WORTH_TELLING && film.frames() >= FEW_FRAMES).then(|| {
        format!(
            "with --reuse this film would iterate about 1/{saving:.0} as many samples; --every-frame hides this note"
        )
    })
}

fn taken(keys: &str, file: &OsString) -> String {
    format!("the whole film takes {keys} from {}", file.display())
}

fn last_file(sources: &[OsString]) -> Option<usize> {
    sources.iter().rposition(|source| preset(source).is_none())
}

fn preset(source: &OsString) -> Option<Scene> {
    Scene::preset(&source.to_string_lossy()).ok()
}
