//! Which frames have a still of their own, and how much of each still the frames between them show.

use std::ops::Range;

use super::still;
use crate::animate::Film;
use crate::engine::{Grid, Placement};
use crate::error::Result;
use crate::scene::Scene;

/// From one still to the next, the view sweeps 2 to this power times its own area. In a zoom that is two thirds
/// of a doubling, about where they take the fewest samples.
const LOG2_SWEEP: f64 = 4.0 / 3.0;
/// So many steps of a leg are measured for how fast its view moves.
const MEASURED_STEPS: u32 = 8;
/// The base-2 logarithm of the most that iterations change between stills, where a fade must stand in for that.
const LOG2_ITERATIONS_APART: f64 = 0.05;

/// A leg is cut into equal shares. The frames within one are a *run*, whose first frame is the *key* of a still.
#[derive(Clone)]
pub struct Schedule<'a> {
    film: &'a Film,
    legs: Vec<Cut>,
}

#[derive(Clone, Copy)]
struct Cut {
    runs: f64,
    /// The share of a run, in its middle, over which one still gives way to the next.
    fade: f64,
}

impl<'a> Schedule<'a> {
    pub fn new(film: &'a Film) -> Result<Self> {
        Ok(Self { film, legs: (0..film.routes.len()).map(|leg| Cut::of(film, leg)).collect::<Result<_>>()? })
    }

    /// The film's last frame is a run of its own.
    pub fn run_of(&self, frame: u32) -> Range<u32> {
        let leg = self.film.leg(frame);
        let [first, last] = [self.film.times[leg], self.film.times[leg + 1]];
        if frame == last {
            return last..last + 1;
        }
        let number = |frame| (self.film.share(leg, frame) * self.legs[leg].runs).floor();
        let own = number(frame);
        let start = first_where(first..frame, |other| number(other) >= own);
        start..first_where(frame + 1..last, |other| number(other) > own)
    }

    /// How far the next still has faded in at a frame of `run`, from 0 to 1.
    fn fade(&self, run: &Range<u32>, frame: u32) -> f32 {
        if frame == run.start {
            return 0.0;
        }
        let leg = self.film.leg(frame);
        let since_start = |frame| self.film.share(leg, frame) - self.film.share(leg, run.start);
        (0.5 + (since_start(frame) / since_start(run.end) - 0.5) / self.legs[leg].fade).clamp(0.0, 1.0) as f32
    }

    /// The keys of the frame's one or two stills, with their weights, which add up to 1.
    pub fn weights(&self, frame: u32) -> impl Iterator<Item = (u32, f32)> + use<> {
        let run = self.run_of(frame);
        let fade = self.fade(&run, frame);
        [(run.start, 1.0 - fade), (run.end, fade)].into_iter().filter(|&(_, weight)| weight > 0.0)
    }

    /// The frames that show the still of `key`.
    pub fn served_by(&self, key: u32) -> Range<u32> {
        let (before, own) = (key.checked_sub(1).map_or(0..0, |frame| self.run_of(frame)), self.run_of(key));
        let first = first_where(before.clone(), |frame| self.fade(&before, frame) > 0.0);
        first..first_where(own.clone(), |frame| self.fade(&own, frame) == 1.0)
    }

    /// Roughly how many samples are iterated for a frame, as a share of those that it would have alone.
    pub fn iterated_share(&self, frame: u32) -> f64 {
        let frames = self.run_of(frame).len() as f64;
        // A still takes about twice its own frame, unless that is nearly all that it serves.
        still::DENSITY.powi(2) * (1.0 - 1.0 / frames).exp2() / frames
    }

    /// The same for the whole film.
    pub fn mean_iterated_share(&self) -> f64 {
        let frames = self.film.frames();
        let next = |run: &Range<u32>| (run.end < frames).then(|| self.run_of(run.end));
        let runs = std::iter::successors(Some(self.run_of(0)), next);
        runs.map(|run| self.iterated_share(run.start) * run.len() as f64).sum::<f64>() / f64::from(frames)
    }
}

impl Cut {
    fn of(film: &Film, leg: usize) -> Result<Self> {
        let (first, steps) = (film.times[leg], film.times[leg + 1] - film.times[leg]);
        let mut runs: f64 = 1.0;
        for frame in (0..=MEASURED_STEPS).map(|measured| first + measured * (steps - 1) / MEASURED_STEPS) {
            let step = film.share(leg, frame + 1) - film.share(leg, frame);
            runs = runs.max(log2_sweep(&film.scene(frame)?, &film.scene(frame + 1)?) / (LOG2_SWEEP * step));
        }
        let [from, to] = [&film.keyframes[leg], &film.keyframes[leg + 1]];
        let growth = libm::log2(f64::from(to.iterations) / f64::from(from.iterations)).abs();
        let for_iterations = if from.only_counts_iterations() { 0.0 } else { growth / LOG2_ITERATIONS_APART };
        // Values that depend on the pixel's size or on the iterations are true only at a still's own frame. A fade
        // all the way from one to the next is off by no more than the square of the step.
        let (runs, fade) = match from.reads_derivative() || for_iterations > 0.0 {
            true => ((2.0 * runs).max(for_iterations), 1.0),
            false => (runs, 0.5),
        };
        Ok(Self { runs: runs.ceil().min(1e18), fade })
    }
}

/// The base-2 logarithm of how many times the area of either picture it takes to hold the other too.
fn log2_sweep(one: &Scene, other: &Scene) -> f64 {
    let [one, other] = [one, other].map(|scene| Grid::new(scene, scene.size));
    let size = one.size.map(f64::from);
    let within = |from, to| {
        let [least, most] = Placement::between(from, to).bounds([[0.0; 2], size]);
        (0..2).map(|side| libm::log2((most[side].max(size[side]) - least[side].min(0.0)) / size[side])).sum::<f64>()
    };
    within(&one, &other).max(within(&other, &one))
}

/// The first frame from which on `holds`, or the range's end.
fn first_where(Range { mut start, mut end }: Range<u32>, holds: impl Fn(u32) -> bool) -> u32 {
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    start
}
