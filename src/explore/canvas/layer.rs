//! One view at one fineness: the patches computed so far, and the textures they are coloured into.
//!
//! A texture wraps round, so a pan moves nothing: new blocks replace those that left on the far side.

use std::sync::Arc;

use super::area::{Area, Coverage};
use super::kept::Kept;
use super::placement::whole_shift;
use crate::engine::{Grid, Placement, Tile};
use crate::error::Result;
use crate::gpu::{Brush, Gpu, Look, Stroke};
use crate::number::Real;

/// Texels along one side of a block, the least that is computed.
pub const BLOCK: u32 = 32;
/// How many texels a layer's texture may be wider or taller than its picture.
pub const MARGIN: u32 = 4 * BLOCK;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// One sample for so many pixels across and down; at least 2.
    Coarse(u32),
    /// So many samples along one side of a pixel.
    Fine(u32),
}

impl Level {
    pub const FULL: Self = Self::Fine(1);

    pub fn of_stride(stride: u32) -> Self {
        if stride > 1 { Self::Coarse(stride) } else { Self::FULL }
    }

    /// Samples along one side of a texel.
    pub fn samples(self) -> u32 {
        if let Self::Fine(samples) = self { samples } else { 1 }
    }

    /// Samples along one side of a pixel.
    pub fn fineness(self) -> f32 {
        match self {
            Self::Coarse(stride) => 1.0 / stride as f32,
            Self::Fine(samples) => samples as f32,
        }
    }
}

/// How each pane is coloured.
#[derive(Default)]
pub struct Style {
    /// Counts up from 1 with each change.
    pub serial: u64,
    pub looks: Vec<Look>,
}

/// What a frame needs of a layer.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// One sample a texel.
    pub grid: Arc<Grid>,
    /// The blocks that are coloured. The bounds are as large as a texture.
    pub blocks: Coverage,
    /// One for each pane.
    pub textures: Vec<wgpu::TextureView>,
}

/// A rectangle of blocks that was computed in one go.
pub struct Patch {
    computed: Area,
    /// The part that still has a place in the texture.
    kept: Area,
    /// For each pane.
    values: Vec<Kept>,
    /// When comparing, which texels differ, row by row.
    differs: Vec<bool>,
    /// The [`Style::serial`] that it was last coloured in.
    painted: u64,
}

pub struct Layer {
    pub level: Level,
    pub sheet: Sheet,
    patches: Vec<Patch>,
    /// The texels in view.
    visible: Area,
}

impl Layer {
    pub fn new(gpu: &Gpu, view: &Grid, level: Level, panes: usize) -> Self {
        let stride = if let Level::Coarse(stride) = level { stride } else { 1 };
        let size = view.size.map(|side| side.div_ceil(stride));
        let grid = Arc::new(Grid { size, step: &view.step * &Real::from(i64::from(stride)), ..view.clone() });
        let bounds = Area::of_size(size.map(|side| (side + MARGIN) / BLOCK)).moved([-1; 2]);
        let textures = (0..panes).map(|_| Brush::canvas(gpu, bounds.scaled(BLOCK).size())).collect();
        let sheet = Sheet { grid, blocks: Coverage::new(bounds, false), textures };
        Self { level, sheet, patches: Vec::new(), visible: Area::of_size(size) }
    }

    /// Makes room for all of `view`, which is this layer's own view moved by whole pixels.
    pub fn follow(&mut self, view: &Grid) {
        self.visible = Placement::between(view, &self.sheet.grid).image_of(Area::of_size(view.size));
        let (wanted, bounds) = (self.visible.coarsened(BLOCK), self.sheet.blocks.bounds);
        let shift = [0, 1]
            .map(|side| (wanted.min[side] - bounds.min[side]).min(0) + (wanted.max[side] - bounds.max[side]).max(0));
        let blocks = &mut self.sheet.blocks;
        *blocks = Coverage::new(bounds.moved(shift), false);
        self.patches.retain_mut(|patch| {
            patch.kept = patch.kept.intersection(blocks.bounds);
            blocks.set(patch.kept, true);
            !patch.kept.is_empty()
        });
    }

    fn missing(&self) -> impl Iterator<Item = [i64; 2]> {
        self.visible.coarsened(BLOCK).cells().filter(|&block| !self.sheet.blocks.has(block))
    }

    /// The share of the view that is computed.
    pub fn share_done(&self) -> f32 {
        1.0 - self.missing().count() as f32 / self.visible.coarsened(BLOCK).len() as f32
    }

    /// The missing blocks nearest to the middle: at least one, and else at most `samples` samples.
    pub fn next_area(&self, samples: usize) -> Option<Area> {
        let wanted = self.visible.coarsened(BLOCK);
        let distance = |block: &[i64; 2]| -> i64 {
            (0..2).map(|side| (2 * block[side] + 1 - wanted.min[side] - wanted.max[side]).pow(2)).sum()
        };
        let open = |block| !self.sheet.blocks.has(block) && !wanted.intersection(Area::of_cell(block)).is_empty();
        let most = samples / (BLOCK * self.level.samples()).pow(2) as usize;
        Some(Area::of_cell(self.missing().min_by_key(distance)?).grown(most, open))
    }

    /// The samples of `area`, with an apron, so that shading can be switched on without iterating.
    pub fn samples_of(&self, area: Area, view: &Grid) -> (Grid, Tile) {
        // Fine samples are asked of the view's own grid, as `render` asks for them.
        let (texels, shift) = match whole_shift(view, &self.sheet.grid) {
            Some(shift) => (view, shift),
            None => (&*self.sheet.grid, [0; 2]),
        };
        let side = self.level.samples();
        let area = area.scaled(BLOCK).moved(shift.map(|place| -place)).scaled(side);
        let ([left, top], [width, height]) = (area.min, area.size());
        let step = &texels.step / &Real::from(i64::from(side));
        let grid = Grid { size: texels.size.map(|length| length * side), step, ..texels.clone() };
        (grid, Tile { left, top, width: width + 1, height: height + 1 })
    }

    /// Takes in a patch, which shows once it is coloured.
    pub fn add(
        &mut self,
        area: Area,
        values: Vec<Kept>,
        differs: Vec<bool>,
        brush: &Brush,
        style: &Style,
    ) -> Result<()> {
        self.patches.push(Patch { computed: area, kept: area, values, differs, painted: 0 });
        self.paint(self.patches.len() - 1, brush, style)?;
        self.sheet.blocks.set(area, true);
        Ok(())
    }

    /// The patch whose colours are the oldest, if any are out of date.
    pub fn stalest(&self, style: &Style) -> Option<usize> {
        let stale = self.patches.iter().enumerate().filter(|(_, patch)| patch.painted != style.serial);
        stale.min_by_key(|(_, patch)| patch.painted).map(|(index, _)| index)
    }

    pub fn paint(&mut self, index: usize, brush: &Brush, style: &Style) -> Result<()> {
        let patch = &mut self.patches[index];
        let (computed, kept) = (patch.computed.scaled(BLOCK), patch.kept.scaled(BLOCK));
        let sides = self.sheet.blocks.bounds.scaled(BLOCK).size();
        let stroke = Stroke {
            samples: self.level.samples(),
            fineness: self.level.fineness(),
            width: computed.size()[0] * self.level.samples() + 1,
            first: [0, 1].map(|side| (kept.min[side] - computed.min[side]) as u32),
            size: kept.size(),
            corner: [0, 1].map(|side| kept.min[side].rem_euclid(sides[side].into()) as u32),
        };
        for ((values, look), texture) in patch.values.iter().zip(&style.looks).zip(&self.sheet.textures) {
            values.paint(brush, look, &stroke, texture)?;
        }
        patch.painted = style.serial;
        Ok(())
    }

    /// How many texels in view differ from the reference's.
    pub fn mismatched(&self) -> usize {
        let within = |patch: &Patch| {
            let computed = patch.computed.scaled(BLOCK);
            let width = computed.size()[0] as usize + 1;
            let seen = patch.kept.scaled(BLOCK).intersection(self.visible).moved(computed.min.map(|place| -place));
            seen.cells().filter(|&[x, y]| patch.differs.get(y as usize * width + x as usize) == Some(&true)).count()
        };
        self.patches.iter().map(within).sum()
    }
}
