//! The layers of the current view, and those of earlier views that stand in until they are done.

use super::layer::{Layer, Level, Sheet, Style};
use super::placement::whole_shift;
use crate::engine::Grid;
use crate::gpu::Gpu;

/// What is kept of earlier views: a few sharp layers, and coarse ones that fill in a zoom out.
const MAX_FINE_KEPT: usize = 3;
const MAX_COARSE_KEPT: usize = 6;

#[derive(Default)]
pub struct Stack {
    /// The view that `current` began with. Pans by whole pixels keep it.
    anchor: Option<Grid>,
    current: Vec<Layer>,
    /// Of other views of the same thing, the newest last.
    earlier: Vec<Layer>,
    /// Of something else, shown only until there is anything better.
    foreign: Vec<Sheet>,
}

impl Stack {
    /// How far `view` is from the anchor, if its values can be kept.
    pub fn shift_to(&self, view: &Grid) -> Option<[i64; 2]> {
        whole_shift(view, self.anchor.as_ref()?)
    }

    /// Begins a new view of the same thing.
    pub fn retire(&mut self, view: &Grid) {
        self.anchor = Some(view.clone());
        self.earlier.extend(self.current.drain(..).filter(|layer| !layer.sheet.blocks.is_empty()));
        // One coarse layer for each two doublings of the span is enough.
        let (mut fine, mut depths) = (0, Vec::new());
        self.earlier.reverse();
        self.earlier.retain(|layer| {
            let grid = &layer.sheet.grid;
            let depth = ((grid.step.log2() + f64::from(grid.size[1]).log2()) / 2.0).floor();
            if let Level::Fine(_) = layer.level {
                fine += 1;
                return fine <= MAX_FINE_KEPT;
            }
            let wanted = !depths.contains(&depth) && depths.len() < MAX_COARSE_KEPT;
            depths.extend(wanted.then_some(depth));
            wanted
        });
        self.earlier.reverse();
    }

    /// Begins a picture of something else.
    pub fn replace(&mut self, view: &Grid) {
        let mut foreign = self.sheets();
        foreign.truncate(MAX_FINE_KEPT + MAX_COARSE_KEPT);
        *self = Self { anchor: Some(view.clone()), foreign, ..Self::default() };
    }

    /// The current view's layer of that level, made ready for `view`.
    pub fn prepare(&mut self, gpu: &Gpu, view: &Grid, level: Level, panes: usize) -> usize {
        let index = self.current.iter().position(|layer| layer.level == level).unwrap_or_else(|| {
            self.current.push(Layer::new(gpu, view, level, panes));
            self.current.len() - 1
        });
        self.current[index].follow(view);
        index
    }

    /// Whether every pixel of `view` has been computed.
    pub fn is_sharp(&mut self, view: &Grid) -> bool {
        self.current.iter_mut().find(|layer| layer.level == Level::FULL).is_some_and(|full| {
            full.follow(view);
            full.share_done() == 1.0
        })
    }

    pub fn layer(&mut self, index: usize) -> &mut Layer {
        &mut self.current[index]
    }

    pub fn is_painted_in(&self, style: &Style) -> bool {
        self.current.iter().chain(&self.earlier).all(|layer| layer.stalest(style).is_none())
    }

    /// Every layer whose colours should be kept up to date, the most visible first.
    pub fn repaintable(&mut self) -> Vec<&mut Layer> {
        // Those are dear to colour and soon covered, and the full layer below shows the same.
        self.earlier.retain(|layer| layer.level.samples() == 1);
        self.current.sort_by(|a, b| b.level.fineness().total_cmp(&a.level.fineness()));
        self.current.iter_mut().chain(self.earlier.iter_mut().rev()).collect()
    }

    /// The current view is covered, if only coarsely.
    pub fn drop_foreign(&mut self) {
        self.foreign.clear();
    }

    /// The current view is covered at `samples`, so finer and earlier sharp layers have had their day.
    pub fn settle(&mut self, samples: u32) {
        self.current.retain(|layer| layer.level.samples() == 1 || layer.level.samples() == samples);
        self.earlier.retain(|layer| matches!(layer.level, Level::Coarse(_)));
    }

    /// The best first.
    pub fn sheets(&self) -> Vec<Sheet> {
        let current = self.current.iter().map(|layer| (layer, matches!(layer.level, Level::Fine(_))));
        let mut layers: Vec<_> = current.chain(self.earlier.iter().rev().map(|layer| (layer, false))).collect();
        // The sort is stable, so among equals the newest stays first.
        let coarseness = |layer: &Layer| layer.sheet.grid.step.log2() - f64::from(layer.level.samples()) * 1e-3;
        layers.sort_by(|a, b| b.1.cmp(&a.1).then(coarseness(a.0).total_cmp(&coarseness(b.0))));
        layers.into_iter().map(|(layer, _)| layer.sheet.clone()).chain(self.foreign.iter().cloned()).collect()
    }
}
