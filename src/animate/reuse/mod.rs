//! Films that cost by their depth. Only a few *stills* are iterated, each wide enough for the frames round it.
//! A frame colours the nearest still as its own scene says, and resamples it; half way between two, it takes
//! both. Each still covers the whole frame, so there is no seam, and it fades in and out, so there is no pop.

mod resample;
mod schedule;
mod still;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{Film, look};
use crate::color::{Curve, Fit, Painter, linear};
use crate::engine::{Field, Grid, Tile};
use crate::error::{Result, bad_input};
use crate::number::Number;
use crate::progress::Progress;
use crate::scene::{Engine, Scene};
use resample::Resampler;
pub use schedule::Schedule;
pub use still::Still;

/// The most samples of a frame. Three stills are held, with about 1.5 times as many each.
const MAX_SAMPLES: u64 = 1 << 27;

/// Refuses a film whose frames cannot share their samples.
pub fn check(film: &Film) -> Result<()> {
    let refusal = |cause: String, remedy: &str| Err(bad_input!("{cause}; {remedy}, or add --every-frame"));
    for scene in &film.keyframes {
        if let Number::Named(format) = scene.number {
            let cause = format!("the cells of {format} belong to each frame's own pixels, so they cannot be reused");
            return refusal(cause, "write --number auto");
        }
        if scene.reads_place() {
            let cause = "a formula that reads column, row, width or height gives no samples that can be reused";
            return refusal(cause.into(), "take those out of escape.formula and its colourings");
        }
    }
    for pair in film.keyframes.windows(2) {
        if let Some(key) = look::changed_keys(&pair[0], &pair[1]).find(|key| !may_move(&pair[0], key)) {
            let cause = format!("{key} moves in this film, so no frame can reuse the samples of another");
            return refusal(cause, &format!("give it one value with --set {key}=…"));
        }
    }
    if film.samples_a_frame() > MAX_SAMPLES {
        let cause =
            format!("reuse holds whole pictures in memory, so width × height × samples² may be at most {MAX_SAMPLES}");
        return refusal(cause, "lower --samples or --size");
    }
    Ok(())
}

/// Whether a point keeps its value as the key changes. The iterations only decide which counts are inside.
fn may_move(scene: &Scene, key: &str) -> bool {
    matches!(key.split_once('.'), Some(("view" | "color", _) | ("outside" | "inside", "period")))
        || (key == "iterations" && scene.engine != Engine::Round)
}

/// The stills that the frames in hand are made from.
pub struct Stills<'a> {
    pub schedule: Schedule<'a>,
    film: &'a Film,
    held: Vec<Still>,
    /// It has the film's palettes.
    painter: Painter,
}

impl<'a> Stills<'a> {
    pub fn new(film: &'a Film) -> Result<Self> {
        let painter = Painter::new(&film.keyframes[0], Curve::default().into());
        Ok(Self { schedule: Schedule::new(film)?, film, held: Vec::new(), painter })
    }

    /// The stills of some frames of one run that are not yet held. `compute` gets a still's key, scene and grid.
    pub fn lacking(
        &self,
        frames: &[u32],
        mut compute: impl FnMut(u32, &Scene, &Grid) -> Result<Field>,
    ) -> Result<Vec<Still>> {
        let lacking = self.keys_of(frames).into_iter().filter(|&key| self.held.iter().all(|still| still.key != key));
        let still = |key| {
            let (scene, grid) = still::layout(self.film, key, self.schedule.served_by(key))?;
            Ok(Still { key, field: compute(key, &scene, &grid)?, grid })
        };
        lacking.map(still).collect()
    }

    /// Takes those that were lacking for the `frames`, and drops those that are behind them.
    pub fn move_on(&mut self, frames: &[u32], lacking: Vec<Still>) {
        let keys = self.keys_of(frames);
        self.held.retain(|still| keys.first().is_some_and(|&first| still.key >= first));
        self.held.extend(lacking);
    }

    fn keys_of(&self, frames: &[u32]) -> BTreeSet<u32> {
        frames.iter().flat_map(|&frame| self.schedule.weights(frame)).map(|(key, _)| key).collect()
    }

    /// The bytes of a frame whose stills are held.
    pub fn frame(&self, frame: u32, scene: &Scene, fit: Fit, progress: &Progress) -> Result<Vec<u8>> {
        /// So many rows of samples are painted at a time. The two or three round them are painted twice.
        const BAND: u32 = 48;
        let (painter, pixels) = (self.painter.refitted(scene, fit), Grid::new(scene, scene.size));
        let limit = if scene.only_counts_iterations() { scene.iterations } else { u32::MAX };
        let resampler = |(key, weight)| {
            let still = self.held.iter().find(|still| still.key == key).expect("it has been moved on to");
            Resampler::new(still, &pixels, &painter, limit, weight)
        };
        let resamplers: Vec<Resampler> = self.schedule.weights(frame).map(resampler).collect();

        let (rows, width) = (BAND.div_ceil(scene.samples), scene.size[0] as usize);
        let mut bytes = vec![0; 3 * width * scene.size[1] as usize];
        let bands: Vec<Tile> = pixels.whole().strips(rows).collect();
        (bands, bytes.par_chunks_mut(3 * width * rows as usize)).into_par_iter().try_for_each(|(band, bytes)| {
            let mut colors = vec![[0.0; 4]; band.len()];
            resamplers.iter().for_each(|resampler| resampler.add(band, &mut colors));
            linear::to_bytes(&colors, bytes);
            progress.check()
        })?;
        Ok(bytes)
    }
}
