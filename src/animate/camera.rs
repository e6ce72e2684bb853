//! Plans a film's frames and fits their colours, so that none depends on which came before.

use std::collections::BTreeMap;
use std::time::Instant;

use super::Film;
use crate::color::Fit;
use crate::error::Result;
use crate::progress::Progress;
use crate::render::{Plan, Renderer};
use crate::scene::Scene;

/// The palette is fitted to every so-manyth frame and blended between, or it would flicker.
const FIT_INTERVAL: u32 = 24;
/// Or so many doublings apart, if that is sooner and the film has an arc. Others keep the colours of version 0.1.
const DOUBLINGS_A_FIT: f64 = 4.0;

pub struct Camera<'a> {
    pub film: &'a Film,
    /// Holds the reference orbit of the deepest keyframe, which serves a whole zoom onto it.
    deepest: Renderer,
    /// The same for the leg last used, which differs where the film moves elsewhere; and whether that is the
    /// part of it that zooms out.
    leg: Option<((usize, bool), Renderer)>,
    fit_interval: u32,
    fits: BTreeMap<u32, Fit>,
}

impl<'a> Camera<'a> {
    pub fn new(film: &'a Film, renderer: Renderer, progress: &Progress) -> Result<Self> {
        let deepest = primed(renderer, &film.keyframes, deepest(&film.keyframes), progress)?;
        let soonest = (DOUBLINGS_A_FIT * f64::from(film.frames()) / film.doublings()) as u32;
        let fit_interval = if film.has_arc() { soonest.clamp(1, FIT_INTERVAL) } else { FIT_INTERVAL };
        Ok(Self { film, deepest, leg: None, fit_interval, fits: BTreeMap::new() })
    }

    /// `scene` is that of the frame, or one round it.
    pub fn plan(&mut self, frame: u32, scene: &Scene, progress: &Progress) -> Result<Plan> {
        let leg = self.film.leg(frame);
        let (route, ends) = (&self.film.routes[leg], &self.film.keyframes[leg..leg + 2]);
        let is_rising = route.is_rising(self.film.share(leg, frame));
        let renderer = match self.leg.take() {
            Some((held, renderer)) if held == (leg, is_rising) => renderer,
            _ => {
                let target = if route.is_rising(0.0) { &ends[usize::from(!is_rising)] } else { deepest(ends) };
                primed(self.deepest.clone(), ends, target, progress)?
            }
        };
        self.leg.insert(((leg, is_rising), renderer)).1.clone().plan(scene, progress)
    }

    /// For the frame whose scene this is.
    pub fn fit(&mut self, frame: u32, scene: &Scene, progress: &Progress) -> Result<Fit> {
        if let Some(fit) = Fit::given(scene) {
            return Ok(fit);
        }
        let [before, after] = self.fitted_round(frame);
        let share = f64::from(frame - before) / f64::from((after - before).max(1));
        self.fits.retain(|&fitted, _| fitted >= before);
        Ok(self.fit_at(before, progress)?.blend(self.fit_at(after, progress)?, share))
    }

    /// The two frames whose fits are blended for this one.
    pub fn fitted_round(&self, frame: u32) -> [u32; 2] {
        let before = frame / self.fit_interval * self.fit_interval;
        [before, (before + self.fit_interval).min(self.film.frames() - 1)]
    }

    fn fit_at(&mut self, frame: u32, progress: &Progress) -> Result<Fit> {
        if !self.fits.contains_key(&frame) {
            self.probe(frame, progress)?;
        }
        Ok(self.fits[&frame])
    }

    /// Fits the palette to a frame, and keeps that. Returns the nanoseconds that a sample of it took.
    pub fn probe(&mut self, frame: u32, progress: &Progress) -> Result<f64> {
        let scene = self.film.scene(frame)?;
        let plan = self.plan(frame, &scene, progress)?;
        let started = Instant::now();
        let probe = plan.probe(&scene, progress)?;
        let nanoseconds = started.elapsed().as_nanos() as f64 / probe.len() as f64;
        self.fits.insert(frame, Fit::of_scene(&scene, &probe));
        Ok(nanoseconds)
    }
}

fn deepest(keyframes: &[Scene]) -> &Scene {
    keyframes.iter().fold(&keyframes[0], |best, scene| if scene.view.span < best.view.span { scene } else { best })
}

/// The renderer, once it has the reference orbit for `target` at the most iterations of `keyframes`.
fn primed(mut renderer: Renderer, keyframes: &[Scene], target: &Scene, progress: &Progress) -> Result<Renderer> {
    let iterations = keyframes.iter().map(|scene| scene.iterations).fold(target.iterations, u32::max);
    renderer.plan(&Scene { iterations, ..target.clone() }, progress)?;
    Ok(renderer)
}
