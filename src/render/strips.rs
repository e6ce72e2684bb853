//! A picture as a stream of strips, so that any size takes the same memory. The next strip is
//! computed while the last is coloured and written.

use std::sync::mpsc;

use super::Plan;
use crate::color::{Fit, Painter};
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
    /// Whether the palette's probe goes first. In the one stream, its tail does not leave a GPU idle.
    pub with_probe: bool,
    pub with_centers: bool,
    /// Every strip but the last has a multiple of this many rows.
    pub row_multiple: u32,
}

impl Strips<'_> {
    /// Hands `consume` the probe, if that was asked for, and the strips from the top.
    pub fn stream<T>(
        &self,
        progress: &Progress,
        consume: impl FnOnce(Option<Field>, &mut dyn Iterator<Item = Result<Strip>>) -> Result<T>,
    ) -> Result<T> {
        let Self { scene, plan, .. } = self;
        let (pixels, samples, side) = (Grid::new(scene, scene.size), Grid::of_samples(scene), scene.samples);
        let own_centers = self.with_centers && side > 1;
        let rows = (Plan::STRIP_SAMPLES / (scene.size[0] * side * side) / self.row_multiple).max(1) * self.row_multiple;
        let probe = self.with_probe.then(|| Fit::probe(scene));
        let in_strips = pixels.whole().len() as u64 * u64::from(side * side + u32::from(own_centers));
        progress.begin(Stage::Pixels, in_strips + probe.as_ref().map_or(0, |probe| probe.whole().len() as u64));

        let (strips, apron) = (pixels.whole().strips(rows), Painter::apron_of(scene));
        let tiles = strips.clone().flat_map(|strip| {
            let sampled = Tile {
                left: 0,
                top: strip.top * i64::from(side),
                width: strip.width * side + apron,
                height: strip.height * side + apron,
            };
            [(&samples, sampled)].into_iter().chain(own_centers.then_some((&pixels, strip)))
        });
        let (tiles, with_probe) = (probe.iter().map(|probe| (probe, probe.whole())).chain(tiles), self.with_probe);
        std::thread::scope(|scope| {
            let ((probe_sender, probed), (sender, receiver)) = (mpsc::channel(), mpsc::sync_channel(0));
            // It stops at the first error, or when the consumer does, which drops the receiver.
            scope.spawn(move || {
                let mut fields = plan.compute_each(tiles, progress);
                let mut next = || fields.next().expect("each tile has its field");
                let probe = with_probe.then(&mut next).transpose();
                let failed = probe.is_err();
                if probe_sender.send(probe).is_err() || failed {
                    return;
                }
                for Tile { height: rows, .. } in strips {
                    let strip = next().and_then(|samples| {
                        Ok(Strip { rows, samples, own_centers: own_centers.then(&mut next).transpose()? })
                    });
                    let failed = strip.is_err();
                    if sender.send(strip).is_err() || failed {
                        break;
                    }
                }
            });
            consume(probed.recv().expect("the probe is sent first")?, &mut receiver.into_iter())
        })
    }
}
