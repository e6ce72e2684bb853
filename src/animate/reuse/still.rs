//! The raw values that some neighbouring frames share.

use std::ops::Range;

use rayon::prelude::*;

use crate::animate::Film;
use crate::engine::{Field, Grid, Placement};
use crate::error::{Result, bad_input};
use crate::number::Real;
use crate::scene::Scene;

/// A still's samples along a side, for each of its own frame's. In a zoom, the frames before and after see from
/// 1.2 down to 0.6.
pub const DENSITY: f64 = DENSITY_PERCENT as f64 / 100.0;
const DENSITY_PERCENT: u32 = 85;
/// So many steps through the frames that it serves find how far they reach, to within [`SLACK`] of its size.
const OUTLINE_STEPS: u32 = 16;
const SLACK: f64 = 5e-4;
/// Samples round the frames besides a pixel's worth, for the filter and the apron.
const MARGIN: f64 = 2.0;
/// The schedule keeps a still far below this, unless the picture is a few pixels thin.
const MAX_SAMPLES: f64 = (1 << 29) as f64;

pub struct Still {
    /// Its own frame.
    pub key: u32,
    pub grid: Grid,
    pub field: Field,
}

/// The grid of a still that holds all the frames that are `served`, and the scene to plan it from: that of frame
/// `key`, with more pixels of the same size round it.
pub fn layout(film: &Film, key: u32, served: Range<u32>) -> Result<(Scene, Grid)> {
    let mut scene = film.scene(key)?;
    let pixels = Grid::new(&scene, scene.size);
    let step = &pixels.step * &Real::ratio(100, DENSITY_PERCENT * scene.samples);
    let lattice = Grid { size: [0, 0], step, ..pixels.clone() };

    let frame_at = |step: u32| served.start + step * (served.len() as u32 - 1) / OUTLINE_STEPS;
    let outline = (0..=OUTLINE_STEPS).into_par_iter().map(|step| film.scene(frame_at(step)));
    let outline = outline.collect::<Result<Vec<_>>>()?;
    let place = |scene: &Scene| Placement::between(&Grid::new(scene, scene.size), &lattice);
    let [mut least, mut most] = [[0.0; 2]; 2];
    for other in outline.iter().chain([&scene]) {
        let [from, to] = place(other).bounds([[0.0; 2], other.size.map(f64::from)]);
        (least, most) = ([0, 1].map(|side| from[side].min(least[side])), [0, 1].map(|side| to[side].max(most[side])));
    }
    if scene.only_counts_iterations() {
        scene.iterations = outline.iter().map(|other| other.iterations).fold(scene.iterations, u32::max);
    }

    let shift = shift([&outline[0], &outline[outline.len() - 1]].map(place), scene.samples);
    let margin = |side: usize| MARGIN + f64::from(scene.samples) + SLACK * (most[side] - least[side]);
    let first = [0, 1].map(|side| (least[side] - margin(side) - shift[side]).floor() + shift[side]);
    let size = [0, 1].map(|side| (most[side] + margin(side) - first[side]).ceil());
    if size[0] * size[1] > MAX_SAMPLES {
        return Err(bad_input!("the view moves too far round frame {key} for reuse; add --every-frame"));
    }

    scene.size = size.map(|side| (side / DENSITY / f64::from(scene.samples)).ceil() as u32);
    scene.view.center = lattice.point_at([0, 1].map(|side| first[side] + size[side] / 2.0));
    scene.view.span = &pixels.step * &Real::from(i64::from(scene.size[1]));
    let grid = Grid { size: size.map(|side| side as u32), center: scene.view.center.clone(), ..lattice };
    Ok((scene, grid))
}

/// Where, within one sample, the still's samples should begin, given where its first and last frames lie.
///
/// At one moment of a zoom, a pixel is just so many `samples` wide, and all pixels then meet their samples alike.
/// If they met them edge to edge, that frame would be sharper and noisier than the next, and flicker.
fn shift([first, last]: [Placement; 2], samples: u32) -> [f64; 2] {
    /// So far off, the filter lets through about as much noise as it does on average. It also keeps
    /// every row off the real axis, which would come and go as a black line.
    const NEUTRAL: f64 = 0.21;
    let zoom = last.scale() - first.scale();
    let share = if zoom.abs() < 1e-6 { 0.0 } else { (f64::from(samples) - first.scale()) / zoom };
    [0, 1].map(|side| (first.origin[side] + share * (last.origin[side] - first.origin[side]) + NEUTRAL).rem_euclid(1.0))
}
