//! Films: scenes between keyframes, with colours that change smoothly.
//!
//! A frame's bytes depend on the film and its number alone, so frames can be drawn in any order and
//! on many machines.

mod between;
mod ffmpeg;
pub mod frames;
pub mod look;
pub mod rate;
pub mod video;

use std::collections::HashMap;

use crate::color::Fit;
use crate::error::{Result, bad_input};
use crate::progress::Progress;
use crate::render::{Plan, Renderer};
use crate::scene::Scene;

pub const MAX_FRAMES: u32 = 999_999;
/// The palette is fitted to every so-manyth frame and blended between, or it would flicker.
const FIT_INTERVAL: u32 = 24;
const KEYFRAME_HEADING: &str = "# Frame";

pub struct Film {
    keyframes: Vec<Scene>,
    /// The frame, counted from 0, of each keyframe.
    times: Vec<u32>,
}

impl Film {
    /// Without `times`, a pure zoom keeps one rate throughout, and anything else is spaced evenly.
    /// Returns the film, and notes for the user.
    pub fn new(mut keyframes: Vec<Scene>, frames: u32, times: Option<Vec<u32>>) -> Result<(Self, Vec<String>)> {
        if keyframes.len() < 2 {
            return Err(bad_input!("a film needs two scenes or more, or one and --to key=value"));
        }
        let shared = look::share_first(&mut keyframes);
        let notes = Vec::from_iter(shared.map(|keys| format!("the whole film takes {keys} from the first scene")));
        let times = times.unwrap_or_else(|| steady_times(&keyframes, frames));
        if times.len() != keyframes.len()
            || times[0] != 0
            || !times.is_sorted_by(|a, b| a < b)
            || times.last() >= Some(&MAX_FRAMES)
        {
            return Err(bad_input!(
                "each of the {} keyframes needs a frame of its own, rising from 0 to below {MAX_FRAMES}; raise --frames or mend --at",
                keyframes.len()
            ));
        }
        keyframes.iter().try_for_each(Scene::check)?;
        keyframes.windows(2).try_for_each(|pair| between::scene(&pair[0], &pair[1], 0.5).map(drop))?;
        Ok((Self { keyframes, times }, notes))
    }

    pub fn frames(&self) -> u32 {
        self.times[self.times.len() - 1] + 1
    }

    pub fn size(&self) -> [u32; 2] {
        self.keyframes[0].size
    }

    /// The number of the keyframe before `frame`.
    fn leg(&self, frame: u32) -> usize {
        self.times.partition_point(|&time| time <= frame).min(self.times.len() - 1) - 1
    }

    pub fn scene(&self, frame: u32) -> Result<Scene> {
        let leg = self.leg(frame);
        let share = f64::from(frame - self.times[leg]) / f64::from(self.times[leg + 1] - self.times[leg]);
        between::scene(&self.keyframes[leg], &self.keyframes[leg + 1], share)
            .map_err(|error| error.within(format_args!("frame {frame}")))
    }

    /// Everything that decides the frames, as text.
    pub fn description(&self) -> String {
        let keyframe = |(scene, time): (&Scene, &u32)| format!("{KEYFRAME_HEADING} {time}\n{}\n", scene.to_toml());
        self.keyframes.iter().zip(&self.times).map(keyframe).collect()
    }
}

fn steady_times(keyframes: &[Scene], frames: u32) -> Vec<u32> {
    let zooms: Vec<f64> =
        keyframes.windows(2).map(|pair| (pair[0].view.span.log2() - pair[1].view.span.log2()).abs()).collect();
    let total: f64 = zooms.iter().sum();
    let all_zoom = zooms.iter().all(|zoom| zoom / total * f64::from(frames - 1) >= 1.0);
    let ends = zooms.iter().scan(0.0, |done, zoom| {
        *done += if all_zoom { zoom / total } else { 1.0 / zooms.len() as f64 };
        Some((*done * f64::from(frames - 1)).round() as u32)
    });
    std::iter::once(0).chain(ends).collect()
}

/// Plans a film's frames so that none depends on which came before.
pub struct Camera<'a> {
    film: &'a Film,
    /// Holds the reference orbit of the deepest keyframe, which serves a whole zoom onto it.
    deepest: Renderer,
    /// The same for the leg last used, which differs where the film moves elsewhere.
    leg: Option<(usize, Renderer)>,
    fits: HashMap<u32, Fit>,
}

impl<'a> Camera<'a> {
    pub fn new(film: &'a Film, renderer: Renderer, progress: &Progress) -> Result<Self> {
        Ok(Self { film, deepest: primed(renderer, &film.keyframes, progress)?, leg: None, fits: HashMap::new() })
    }

    fn plan(&mut self, frame: u32, progress: &Progress) -> Result<(Scene, Plan)> {
        let leg = self.film.leg(frame);
        let renderer = match self.leg.take() {
            Some((held, renderer)) if held == leg => renderer,
            _ => primed(self.deepest.clone(), &self.film.keyframes[leg..leg + 2], progress)?,
        };
        let scene = self.film.scene(frame)?;
        let plan = self.leg.insert((leg, renderer)).1.clone().plan(&scene, progress)?;
        Ok((scene, plan))
    }

    fn fit_at(&mut self, frame: u32, progress: &Progress) -> Result<Fit> {
        if let Some(&fit) = self.fits.get(&frame) {
            return Ok(fit);
        }
        let (scene, plan) = self.plan(frame, progress)?;
        Ok(*self.fits.entry(frame).or_insert(plan.fit(&scene, progress)?))
    }

    pub fn frame(&mut self, frame: u32, progress: &Progress) -> Result<(Scene, Plan, Fit)> {
        let (scene, plan) = self.plan(frame, progress)?;
        let before = frame / FIT_INTERVAL * FIT_INTERVAL;
        let after = (before + FIT_INTERVAL).min(self.film.frames() - 1);
        let share = f64::from(frame - before) / f64::from((after - before).max(1));
        let fit = match Fit::given(&scene) {
            Some(fit) => fit,
            None => self.fit_at(before, progress)?.blend(self.fit_at(after, progress)?, share),
        };
        Ok((scene, plan, fit))
    }
}

/// The renderer, once it has the reference orbit for the deepest of `keyframes` at their most iterations.
fn primed(mut renderer: Renderer, keyframes: &[Scene], progress: &Progress) -> Result<Renderer> {
    let mut deepest = keyframes[0].clone();
    for scene in keyframes {
        if scene.view.span < deepest.view.span {
            deepest = Scene { iterations: deepest.iterations, ..scene.clone() };
        }
        deepest.iterations = deepest.iterations.max(scene.iterations);
    }
    renderer.plan(&deepest, progress)?;
    Ok(renderer)
}
