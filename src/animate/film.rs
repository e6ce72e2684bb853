//! Which scene each frame shows.

use super::dive::Dive;
use super::route::Route;
use super::{between, look};
use crate::error::{Result, bad_input};
use crate::scene::Scene;

pub const MAX_FRAMES: u32 = 999_999;
pub const KEYFRAME_HEADING: &str = "# Frame";

/// How frames get their samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    EveryFrame,
    Reuse,
}

#[derive(Clone)]
pub struct Film {
    pub(super) keyframes: Vec<Scene>,
    /// The frame, counted from 0, of each keyframe.
    pub(super) times: Vec<u32>,
    /// For each leg, which runs from one keyframe to the next.
    pub(super) routes: Vec<Route>,
    pub(super) dive: Option<Dive>,
    pub method: Method,
}

impl Film {
    /// Without `times`, a pure zoom keeps one rate throughout, and anything else is spaced evenly.
    /// Returns the film, and notes for the user.
    pub fn new(
        mut keyframes: Vec<Scene>,
        frames: u32,
        times: Option<Vec<u32>>,
        method: Method,
    ) -> Result<(Self, Vec<String>)> {
        let shared = look::share_first(&mut keyframes);
        let notes = Vec::from_iter(shared.map(|keys| format!("the whole film takes {keys} from the first scene")));
        let routes: Vec<Route> = keyframes.windows(2).map(|pair| Route::between(&pair[0], &pair[1])).collect();
        let times = times.unwrap_or_else(|| steady_times(&keyframes, &routes, frames));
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
        let film = Self { keyframes, times, routes, dive: None, method };
        (0..film.routes.len()).try_for_each(|leg| film.scene_on(leg, 0.5).map(drop))?;
        Ok((film, notes))
    }

    /// The film as version 0.1 made it, which never zoomed out on its way. `is_timed` says that the user has
    /// placed the keyframes.
    pub fn straightened(&self, is_timed: bool) -> Self {
        let routes = vec![Route::Straight; self.routes.len()];
        let times = if is_timed { self.times.clone() } else { steady_times(&self.keyframes, &routes, self.frames()) };
        Self { routes, times, ..self.clone() }
    }

    pub fn frames(&self) -> u32 {
        self.times[self.times.len() - 1] + 1
    }

    pub fn size(&self) -> [u32; 2] {
        self.keyframes[0].size
    }

    /// Those that a frame would have if it were drawn alone.
    pub(super) fn samples_a_frame(&self) -> u64 {
        self.size().map(|side| u64::from(side * self.keyframes[0].samples)).iter().product()
    }

    pub(super) fn has_arc(&self) -> bool {
        self.routes.iter().any(|route| matches!(route, Route::Arc { .. }))
    }

    /// How far it zooms, out and in together.
    pub fn doublings(&self) -> f64 {
        doublings(&self.keyframes, &self.routes).sum()
    }

    /// The number of the keyframe before `frame`.
    pub(super) fn leg(&self, frame: u32) -> usize {
        self.times.partition_point(|&time| time <= frame).min(self.times.len() - 1) - 1
    }

    /// How far along its route a frame of the leg is, from 0 to 1.
    pub(super) fn share(&self, leg: usize, frame: u32) -> f64 {
        let (done, all) = (f64::from(frame - self.times[leg]), f64::from(self.times[leg + 1] - self.times[leg]));
        if self.dive.as_ref().is_some_and(|dive| dive.is_eased) { Dive::eased(done, all) } else { done / all }
    }

    pub fn scene(&self, frame: u32) -> Result<Scene> {
        let leg = self.leg(frame);
        self.scene_on(leg, self.share(leg, frame)).map_err(|error| error.within(format_args!("frame {frame}")))
    }

    pub(super) fn scene_on(&self, leg: usize, share: f64) -> Result<Scene> {
        let scene = between::scene(&self.keyframes[leg], &self.keyframes[leg + 1], &self.routes[leg], share)?;
        Ok(Scene { iterations: self.dive.as_ref().map_or(scene.iterations, |dive| dive.iterations(share)), ..scene })
    }

    /// Everything that decides the frames, as text.
    pub fn description(&self) -> String {
        let headings = [
            (self.method == Method::Reuse).then(|| "Resampled from stills".into()),
            self.has_arc().then(|| "Along arcs".into()),
            self.dive.as_ref().map(Dive::description),
        ];
        let keyframe = |(scene, time): (&Scene, &u32)| format!("{KEYFRAME_HEADING} {time}\n{}\n", scene.to_toml());
        let headings = headings.into_iter().flatten().map(|heading| format!("# {heading}\n"));
        headings.chain(self.keyframes.iter().zip(&self.times).map(keyframe)).collect()
    }
}

fn doublings(keyframes: &[Scene], routes: &[Route]) -> impl Iterator<Item = f64> {
    keyframes.windows(2).zip(routes).map(|(pair, route)| route.doublings(&pair[0].view, &pair[1].view))
}

fn steady_times(keyframes: &[Scene], routes: &[Route], frames: u32) -> Vec<u32> {
    let zooms: Vec<f64> = doublings(keyframes, routes).collect();
    let total: f64 = zooms.iter().sum();
    let all_zoom = zooms.iter().all(|zoom| zoom / total * f64::from(frames - 1) >= 1.0);
    let ends = zooms.iter().scan(0.0, |done, zoom| {
        *done += if all_zoom { zoom / total } else { 1.0 / zooms.len() as f64 };
        Some((*done * f64::from(frames - 1)).round() as u32)
    });
    std::iter::once(0).chain(ends).collect()
}
