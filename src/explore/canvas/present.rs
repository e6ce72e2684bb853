//! Draws the layers where the current view puts them. Each pixel is drawn about once, however many
//! layers there are, so a frame costs the same whatever is being computed.

use bytemuck::cast_slice;
use wgpu::{BindingResource, BufferUsages};

use super::area::{Area, Coverage};
use super::layer::{BLOCK, Sheet};
use crate::engine::{Grid, Placement};
use crate::gpu::Gpu;

pub const SOURCE: &str = include_str!("../../../shaders/present.wgsl");

/// What shows where nothing has been computed yet.
const BACKGROUND: wgpu::Color = wgpu::Color { r: 0.05, g: 0.055, b: 0.07, a: 1.0 };
/// Pixels along one side of the cells in which hidden parts are found.
const CELL: u32 = 64;
/// Beyond this magnification either way a layer shows nothing of use.
const MAX_SCALE: f64 = 4096.0;

/// What one frame shows of the picture.
pub struct Exposure {
    /// The best first.
    pub sheets: Vec<Sheet>,
    pub view: Grid,
    /// The rows of the target above the picture, which begins at its left edge.
    pub top: u32,
    /// Each pane that is shown, and its columns.
    pub panes: Vec<(usize, std::ops::Range<u32>)>,
}

pub struct Presenter {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
}

impl Presenter {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let (device, label) = (&gpu.device, Some("present"));
        let source = wgpu::ShaderSource::Wgsl(SOURCE.into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: Some("place_corner"),
                compilation_options: Default::default(),
                buffers: &[Some(wgpu::VertexBufferLayout {
                    array_stride: size_of::<[f32; 4]>() as u64,
                    step_mode: wgpu::VertexStepMode::Vertex,
                    attributes: &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x2],
                })],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(if format.is_srgb() { "decode" } else { "copy" }),
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            label,
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            ..Default::default()
        });
        Self { gpu: gpu.clone(), pipeline, sampler }
    }

    /// Begins a frame on `texture` with the picture, and gives the pass for what goes over it.
    pub fn draw(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        texture: &wgpu::Texture,
        exposure: &Exposure,
    ) -> wgpu::RenderPass<'static> {
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some("frame"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &texture.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(BACKGROUND), store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        };
        let (mut pass, target) =
            (encoder.begin_render_pass(&descriptor).forget_lifetime(), [texture.width(), texture.height()]);
        let Exposure { sheets, view, panes, .. } = exposure;
        let top = exposure.top.min(target[1]);
        let mut open = Coverage::new(Area::of_size(view.size).coarsened(CELL), true);
        let shown: Vec<_> = sheets.iter().map(|sheet| (sheet, corners(sheet, view, &mut open, target, top))).collect();
        pass.set_pipeline(&self.pipeline);
        for (sheet, corners) in shown.iter().rev().filter(|(_, corners)| !corners.is_empty()) {
            let buffer = self.gpu.buffer_with("corners", cast_slice(corners), BufferUsages::VERTEX);
            pass.set_vertex_buffer(0, buffer.slice(..));
            for (pane, columns) in panes {
                // A layer from before a comparison has only the first pane.
                let texture = sheet.textures.get(*pane).unwrap_or(&sheet.textures[0]);
                let resources = [BindingResource::TextureView(texture), BindingResource::Sampler(&self.sampler)];
                let group = self.gpu.bind_group("layer", &self.pipeline.get_bind_group_layout(0), resources);
                let [left, right] = [columns.start, columns.end].map(|column| column.min(target[0]));
                pass.set_scissor_rect(left, top, right - left, view.size[1].min(target[1] - top));
                pass.set_bind_group(0, &group, &[]);
                pass.draw(0..corners.len() as u32, 0..1);
            }
        }
        pass
    }
}

/// Triangles for the blocks of `sheet` that show in an `open` cell. The cells it fills are closed.
fn corners(sheet: &Sheet, view: &Grid, open: &mut Coverage, target: [u32; 2], top: u32) -> Vec<[f32; 4]> {
    if open.is_empty() {
        return Vec::new();
    }
    let (to_sheet, to_view) = (Placement::between(view, &sheet.grid), Placement::between(&sheet.grid, view));
    if !(1.0 / MAX_SCALE..MAX_SCALE).contains(&to_view.scale()) {
        return Vec::new();
    }
    let bounds = sheet.blocks.bounds;
    let mut shown = Coverage::new(bounds, false);
    for cell in open.bounds.cells() {
        if open.has(cell) {
            let pixels = Area::of_cell(cell).scaled(CELL).intersection(Area::of_size(view.size));
            let under = to_sheet.image_of(pixels).coarsened(BLOCK);
            let held = under.intersection(bounds).cells().filter(|&block| sheet.blocks.has(block));
            let filled = held.inspect(|&block| shown.set(Area::of_cell(block), true)).count() == under.len();
            open.set(Area::of_cell(cell), !filled);
        }
    }

    let sides = bounds.scaled(BLOCK).size().map(f64::from);
    // Whole laps are taken off, which keeps the coordinates small enough for f32.
    let laps = [0, 1].map(|side| (bounds.scaled(BLOCK).min[side] as f64 / sides[side]).floor());
    let corner = |texel: [f64; 2]| {
        let pixel = to_view.apply(texel);
        let [x, y] = [0, 1].map(|side| 2.0 * (pixel[side] + [0.0, top.into()][side]) / f64::from(target[side]) - 1.0);
        [x, -y, texel[0] / sides[0] - laps[0], texel[1] / sides[1] - laps[1]].map(|part| part as f32)
    };
    let triangles = |area: Area| [0, 1, 2, 0, 2, 3].map(|index| corner(area.scaled(BLOCK).corners()[index]));
    shown.into_rectangles().into_iter().flat_map(triangles).collect()
}
