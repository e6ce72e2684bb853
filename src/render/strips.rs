//! A picture as a stream of strips, so that any size takes the same memory. The next strip is
//! computed while the last is coloured and written.

use std::sync::mpsc;

use super::Plan;
use crate::color::Painter;
use crate::engine::{Field, Grid, Tile};
use crate::error::Result;
use crate::progress::{Progress, Stage};
use crate::scene::Scene;

pub struct Strip {
    /// Rows of pixels.
    pub rows: u32,
    /// What the painter needs for them.
    pub samples: Field,
    own_centers: Option<Field>,
}

impl Strip {
    /// The value at each pixel's centre, if those were asked for. There may be an apron.
    pub fn centers(&self) -> &Field {
        self.own_centers.as_ref().unwrap_or(&self.samples)
    }
}

pub struct Strips<'a> {
    pub scene: &'a Scene,
    pub plan: &'a Plan,
    pub painter: &'a Painter,
    pub with_centers: bool,
    /// Every strip but the last has a multiple of this many rows.
    pub row_multiple: u32,
}

impl Strips<'_> {
    /// Hands `consume` the strips, from the top.
    pub fn stream<T>(
        &self,
        progress: &Progress,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Strip>>) -> Result<T>,
    ) -> Result<T> {
        let Self { scene, plan, .. } = self;
        let (pixels, samples, side) = (Grid::new(scene, scene.size), Grid::of_samples(scene), scene.samples);
        let own_centers = self.with_centers && side > 1;
        let rows =
            (plan.strip_samples() / (scene.size[0] * side * side) / self.row_multiple).max(1) * self.row_multiple;
        progress.begin(Stage::Pixels, pixels.whole().len() as u64 * u64::from(side * side + u32::from(own_centers)));

        let compute = |tile: Tile| {
            let apron = self.painter.apron();
            let sampled = Tile {
                left: 0,
                top: tile.top * i64::from(side),
                width: tile.width * side + apron,
                height: tile.height * side + apron,
            };
            Ok(Strip {
                rows: tile.height,
                samples: plan.compute(&samples, sampled, progress)?,
                own_centers: own_centers.then(|| plan.compute(&pixels, tile, progress)).transpose()?,
            })
        };
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(0);
            // It stops when the consumer does, which drops the receiver.
            scope.spawn(|| {
                let sender = sender;
                pixels.whole().strips(rows).try_for_each(|tile| sender.send(compute(tile)).ok())
            });
            consume(&mut receiver.into_iter())
        })
    }
}
