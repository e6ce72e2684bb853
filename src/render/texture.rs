//! Drawing into a texture of the caller's own device, for a program that has a window already.

use wgpu::{TextureFormat, TextureUsages};

use super::{Backend, Renderer};
use crate::color::Painter;
use crate::engine::{Grid, Tile};
use crate::error::{Result, bad_input};
use crate::gpu::{Brush, Gpu, Look, Stroke};
use crate::progress::Stage;
use crate::scene::Scene;

/// Samples along one side of what is computed and coloured at a time.
const PATCH_SIDE: u32 = 704;

impl Renderer {
    /// A renderer whose GPU is the caller's. It needs wgpu's default limits, and no optional feature.
    ///
    /// The device's handlers for errors and loss are left as they are. Take the types from
    /// [`roundoff::wgpu`](crate::wgpu), so that the versions agree.
    pub fn with_device(backend: Backend, device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        Ok(Self::on(backend, Gpu::borrowing(device, queue)?))
    }

    /// Fills `texture` with the scene's picture, at the texture's size, and returns once that is submitted.
    ///
    /// The texture belongs to the device of [`Renderer::with_device`]. It is `Rgba8Unorm` or
    /// `Rgba8UnormSrgb`, has `COPY_DST`, and gets sRGB bytes as a PNG would. Values that the GPU computes
    /// never leave it.
    pub fn draw(&mut self, scene: &Scene, texture: &wgpu::Texture) -> Result<()> {
        let gpu = self
            .device
            .borrowed()
            .ok_or_else(|| bad_input!("this renderer has no device of yours; make it with Renderer::with_device"))?;
        let is_plain = texture.dimension() == wgpu::TextureDimension::D2 && texture.sample_count() == 1;
        if !is_plain
            || texture.format().remove_srgb_suffix() != TextureFormat::Rgba8Unorm
            || !texture.usage().contains(TextureUsages::COPY_DST)
        {
            return Err(bad_input!(
                "this texture cannot be drawn on; make a 2D one of Rgba8Unorm or Rgba8UnormSrgb, with one sample and COPY_DST"
            ));
        }
        let (scene, progress) =
            (Scene { size: [texture.width(), texture.height()], ..scene.clone() }, self.progress.clone());
        let plan = self.plan(&scene, &progress)?;
        let look = Look::new(&gpu, Painter::new(&scene, plan.fit(&scene, &progress)?));
        let (grid, samples, side) = (Grid::of_samples(&scene), scene.samples, PATCH_SIDE / scene.samples);
        let (brush, canvas) = (Brush::new(&gpu), Brush::canvas(&gpu, [side; 2]));
        progress.begin(Stage::Pixels, grid.whole().len() as u64);
        let starts = |axis: usize| (0..scene.size[axis]).step_by(side as usize);
        for [x, y] in starts(1).flat_map(|y| starts(0).map(move |x| [x, y])) {
            let size = [side.min(scene.size[0] - x), side.min(scene.size[1] - y)];
            // One more column and row, which shading looks at.
            let [width, height] = size.map(|pixels| pixels * samples + 1);
            let tile = Tile { left: (x * samples).into(), top: (y * samples).into(), width, height };
            let (values, _) = plan.compute_on(&gpu, &grid, tile, &progress)?;
            let stroke = Stroke { samples, fineness: samples as f32, width, first: [0; 2], size, corner: [0; 2] };
            brush.paint(&values, &look, &stroke, &canvas);
            let mut encoder = gpu.encoder("patch");
            encoder.copy_texture_to_texture(
                canvas.texture().as_image_copy(),
                wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() },
                wgpu::Extent3d { width: size[0], height: size[1], depth_or_array_layers: 1 },
            );
            gpu.queue.submit([encoder.finish()]);
        }
        gpu.check()
    }
}
