//! Runs `shaders/color.wgsl`: from a patch's values to its colours, without leaving the GPU.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, BufferUsages, TextureFormat, TextureUsages};

use super::layer::Level;
use crate::color::{ColorTable, Painter, to_linear};
use crate::engine::{self, Field};
use crate::error::Result;
use crate::gpu::{Gpu, mirrored};
use crate::scene::Source;

mirrored! {
    Paint {
        inside: [f32; 4], first: [u32; 2], size: [u32; 2], corner: [u32; 2], light_direction: [f32; 2],
        width: u32, samples: u32, fineness: f32, source: u32,
        whole: i32, rest: f32, per_knee: f32, logarithmic: u32,
        gain: f32, offset: f32, smoothness: f32, blended: u32,
        distance: f32, light: f32, relief: f32, stride: u32,
    }
}

const WORKGROUP: [u32; 2] = [16, 4];

/// A patch's raw values. Buffers are laid out as a kernel's results.
pub enum Values {
    Counts(wgpu::Buffer),
    Pairs(wgpu::Buffer),
    /// A GPU cannot hold these, so they are fitted to the palette first, each time they are coloured.
    DoublePairs(Vec<[f64; 2]>),
}

impl Values {
    pub fn upload(gpu: &Gpu, field: Field) -> Self {
        match field.values {
            engine::Values::Pairs(pairs) => Self::DoublePairs(pairs),
            engine::Values::Counts(counts) => {
                Self::Counts(results(gpu, counts.iter().map(|count| [count.steps, count.fraction.to_bits()])))
            }
        }
    }
}

fn results(gpu: &Gpu, words: impl Iterator<Item = [u32; 2]>) -> wgpu::Buffer {
    let words: Vec<[u32; 2]> = words.map(|[first, second]| [!first, second]).collect();
    gpu.buffer_with("values", cast_slice(&words), BufferUsages::STORAGE)
}

/// A painter, with its table on the GPU.
pub struct Look {
    painter: Painter,
    table: wgpu::TextureView,
}

impl Look {
    pub fn new(gpu: &Gpu, painter: Painter) -> Self {
        let colors: Vec<[f32; 4]> = painter.table.linear.iter().map(|&[r, g, b]| [r, g, b, 1.0]).collect();
        let descriptor = texture("palette", [ColorTable::LEN as u32, 1], TextureFormat::Rgba32Float);
        let table =
            gpu.device.create_texture_with_data(&gpu.queue, &descriptor, Default::default(), cast_slice(&colors));
        Self { painter, table: table.create_view(&Default::default()) }
    }
}

/// How each pane is coloured.
#[derive(Default)]
pub struct Style {
    /// Counts up from 1 with each change.
    pub serial: u64,
    pub looks: Vec<Look>,
}

/// Which texels of a patch go where. `shaders/color.wgsl` explains the fields.
pub struct Stroke {
    pub level: Level,
    pub width: u32,
    pub first: [u32; 2],
    pub size: [u32; 2],
    pub corner: [u32; 2],
}

pub struct Brush {
    gpu: Gpu,
    /// Without and with shading, compiled on first need.
    pipelines: [OnceLock<wgpu::ComputePipeline>; 2],
}

impl Brush {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), pipelines: Default::default() }
    }

    pub fn source(shaded: bool) -> String {
        format!("const SHADED = {shaded};\n{}", include_str!("../../../shaders/color.wgsl"))
    }

    /// A texture to paint on. It holds sRGB.
    pub fn canvas(gpu: &Gpu, size: [u32; 2]) -> wgpu::TextureView {
        let mut descriptor = texture("layer", size, TextureFormat::Rgba8Unorm);
        descriptor.usage |= TextureUsages::STORAGE_BINDING;
        gpu.device.create_texture(&descriptor).create_view(&Default::default())
    }

    pub fn paint(&self, values: &Values, look: &Look, stroke: &Stroke, canvas: &wgpu::TextureView) {
        let (gpu, painter) = (&self.gpu, &look.painter);
        let counted = constants(painter, stroke);
        let by = |source| Paint { source: source_number(source), whole: 0, rest: painter.fit.origin as f32, ..counted };
        let (buffer, paint) = match values {
            Values::Counts(buffer) => (buffer.clone(), counted),
            Values::Pairs(buffer) => (buffer.clone(), by(painter.source)),
            Values::DoublePairs(pairs) => {
                let buffer = results(gpu, pairs.iter().map(|&pair| [painter.fitted(pair).to_bits(), 0]));
                (buffer, Paint { rest: 0.0, per_knee: 1.0, ..by(Source::Real) })
            }
        };
        let pipeline = self.pipeline(painter.apron() > 0);
        let uniform = gpu.buffer_with("paint", bytes_of(&paint), BufferUsages::UNIFORM);
        let resources = [
            uniform.as_entire_binding(),
            buffer.as_entire_binding(),
            BindingResource::TextureView(&look.table),
            BindingResource::TextureView(canvas),
        ];
        let group = gpu.bind_group("paint", &pipeline.get_bind_group_layout(0), resources);

        let mut encoder = gpu.encoder("paint");
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("paint"), timestamp_writes: None });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(stroke.size[0].div_ceil(WORKGROUP[0]), stroke.size[1].div_ceil(WORKGROUP[1]), 1);
        drop(pass);
        gpu.queue.submit([encoder.finish()]);
    }

    /// Waits for all that was painted, so that a frame never queues behind more than one patch.
    pub fn finish(&self) -> Result<()> {
        self.gpu.wait(None)
    }

    fn pipeline(&self, shaded: bool) -> &wgpu::ComputePipeline {
        self.pipelines[usize::from(shaded)].get_or_init(|| {
            let (device, label) = (&self.gpu.device, Some("paint"));
            let source = wgpu::ShaderSource::Wgsl(Self::source(shaded).into());
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: None,
                module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
                entry_point: Some("main"),
                compilation_options: Default::default(),
                cache: None,
            })
        })
    }
}

fn constants(painter: &Painter, stroke: &Stroke) -> Paint {
    let (fit, samples, fineness) = (painter.fit, stroke.level.samples(), stroke.level.fineness());
    let [red, green, blue] = painter.inside.map(|byte| to_linear(f32::from(byte) / 255.0));
    Paint {
        inside: [red, green, blue, 1.0],
        first: stroke.first,
        size: stroke.size,
        corner: stroke.corner,
        light_direction: painter.light_direction,
        width: stroke.width,
        samples,
        fineness,
        source: 0,
        whole: fit.origin as i32,
        rest: (fit.origin - f64::from(fit.origin as i32)) as f32,
        per_knee: (1.0 / fit.knee).min(1e30) as f32,
        logarithmic: fit.logarithmic.into(),
        gain: painter.gain,
        offset: painter.offset,
        smoothness: painter.smoothness,
        blended: (samples > 1 || painter.apron() > 0).into(),
        distance: painter.distance,
        light: painter.light,
        relief: painter.relief / painter.samples as f32 * fineness,
        stride: painter.stride,
    }
}

fn source_number(source: Source) -> u32 {
    match source {
        Source::Magnitude => 1,
        Source::Angle => 2,
        Source::Real => 3,
        Source::Imaginary => 4,
    }
}

pub fn texture(label: &str, [width, height]: [u32; 2], format: TextureFormat) -> wgpu::TextureDescriptor<'_> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    }
}
