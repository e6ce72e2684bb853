//! Small pictures in memory, for contact sheets and the window.

use super::Canvas;
use crate::color::{Depth, Painter};
use crate::engine::{Grid, Tile};
use crate::error::Result;
use crate::progress::Progress;
use crate::render::Renderer;
use crate::scene::Scene;

/// For the thumbnails of a file's entries. Some ask for billions, and one would hold up all the rest.
pub const MAX_ENTRY_ITERATIONS: u32 = 20_000;

impl Renderer {
    /// The scene's picture, at its own size and samples.
    pub(crate) fn thumbnail(&mut self, scene: &Scene, progress: &Progress) -> Result<Canvas> {
        let (plan, grid) = (self.plan(scene, progress)?, Grid::of_samples(scene));
        let painter = Painter::new(scene, plan.fit(scene, progress)?);
        let [width, height] = grid.size.map(|side| side + painter.apron());
        let field = plan.compute(&grid, Tile { width, height, ..grid.whole() }, progress)?;
        let mut picture = Canvas::new(scene.size, [0; 3]);
        for (row, pixels) in (0..).zip(picture.rows_mut()) {
            painter.paint_bytes(&field, row, Depth::Eight, pixels.as_flattened_mut());
        }
        Ok(picture)
    }
}
