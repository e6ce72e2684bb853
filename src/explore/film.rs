//! A film that is asked for in the window: the way down to one scene, or a tour of several.

use std::cell::RefCell;
use std::path::PathBuf;

use crate::animate::{Audience, Film, Method, Production, dive, look, reuse};
use crate::error::{Result, bad_input};
use crate::progress::Progress;
use crate::render::Renderer;
use crate::scene::{Engine, Scene};

const FRAMES_A_SECOND: u32 = 30;
const LEAST_SECONDS_A_LEG: f64 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub struct FilmOrder {
    pub scenes: Vec<Scene>,
    pub size: [u32; 2],
    pub seconds: u32,
}

impl FilmOrder {
    /// An hour.
    pub const MAX_SECONDS: u32 = 3600;

    /// At a doubling a second. It fails if no film can join the scenes.
    pub fn new(scenes: Vec<Scene>) -> Result<Self> {
        let order = Self { scenes, size: [1280, 720], seconds: Self::MAX_SECONDS };
        let least = LEAST_SECONDS_A_LEG * (order.scenes.len() - 1).max(1) as f64;
        let seconds = order.film()?.0.doublings().max(least).round() as u32;
        Ok(Self { seconds: seconds.min(Self::MAX_SECONDS), ..order })
    }

    /// With notes for the user. It reuses stills where it can.
    fn film(&self) -> Result<(Film, Vec<String>)> {
        // Counts grow fastest at first, so each leg has the iterations of its deeper end throughout.
        let sized = |(index, scene): (usize, &Scene)| {
            let neighbours = self.scenes.iter().take(index + 2).skip(index.saturating_sub(1));
            let most = neighbours.map(|scene| scene.iterations).max().filter(|_| scene.engine == Engine::Escape);
            Scene { size: self.size, samples: 1, iterations: most.unwrap_or(scene.iterations), ..scene.clone() }
        };
        let mut keyframes: Vec<Scene> = self.scenes.iter().enumerate().map(sized).collect();
        let (frames, last) = (self.seconds * FRAMES_A_SECOND, keyframes[keyframes.len() - 1].clone());
        let (mut film, notes) = if keyframes.len() == 1 {
            let no_way = |_| {
                bad_input!("there is no way down to this view; zoom in, or bookmark two views and make a film of those")
            };
            (Film::dive(dive::keyframes(last).map_err(no_way)?, frames, Method::Reuse)?, Vec::new())
        } else {
            look::follow_file(&mut keyframes, &last);
            Film::new(keyframes, frames, None, Method::Reuse)?
        };
        if reuse::check(&film).is_err() {
            film.method = Method::EveryFrame;
        }
        Ok((film, notes))
    }

    /// Returns notes for the user.
    pub fn make(&self, output: PathBuf, renderer: Renderer, progress: &Progress) -> Result<Vec<String>> {
        let (film, notes) = self.film()?;
        let new_frames = Some(Production::frames_of(&output)).filter(|frames| frames.symlink_metadata().is_err());
        let production = Production {
            output,
            rate: FRAMES_A_SECOND.to_string().parse()?,
            shard: None,
            keep_frames: false,
            may_raise_iterations: false,
            is_timed: false,
            advice: None,
        };
        let viewer = Viewer { progress, notes: notes.into() };
        let made = production.run(film, renderer, &viewer);
        // After a failure they are kept, for the same film to go on from.
        if let Some(frames) = new_frames.filter(|_| progress.is_cancelled()) {
            _ = std::fs::remove_dir_all(frames);
        }
        made.map(|()| viewer.notes.into_inner())
    }
}

struct Viewer<'a> {
    progress: &'a Progress,
    notes: RefCell<Vec<String>>,
}

impl Audience for Viewer<'_> {
    fn watch<T>(&self, work: impl FnOnce(&Progress) -> T) -> T {
        work(self.progress)
    }

    fn note(&self, text: String) {
        self.notes.borrow_mut().push(text);
    }

    /// The window has its own word for a finished file.
    fn say(&self, _: String) {}
}
