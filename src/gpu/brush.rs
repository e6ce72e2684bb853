//! Runs `shaders/color.wgsl`: from a patch's values to its colours, without leaving the GPU.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, BufferUsages, TextureFormat, TextureUsages};

use super::layout::mirrored;
use super::results::Extras;
use super::{Gpu, Results};
use crate::color::{ColorTable, Curve, Fit, Levels, Painter, to_linear};
use crate::engine::{Channel, Field, Values};
use crate::error::Result;
use crate::scene::ColorSource;

mirrored! {
    Paint {
        inside: [f32; 4], first: [u32; 2], size: [u32; 2], corner: [u32; 2], light_direction: [f32; 2],
        width: u32, samples: u32, fineness: f32, source: u32,
        whole: i32, rest: f32, per_knee: f32, logarithmic: u32,
        gain: f32, offset: f32, smoothness: f32, blended: u32,
        distance: f32, light: f32, relief: f32, stride: u32,
        root_range: [f32; 2], pairs: u32, by_roots: u32,
        laps_a_doubling: f32, level_range: f32, color_pair: u32, padding: u32,
        sides: [SideCurve; 2],
    }
    SideCurve { origin: f32, per_knee: f32, gain: f32, logarithmic: u32, level_range: f32, start: f32, is_colored: u32, padding: u32 }
}

const WORKGROUP: [u32; 2] = [16, 4];

/// A patch's raw values.
pub enum DeviceValues {
    /// Laid out as a kernel's results.
    Words(wgpu::Buffer, Results),
    /// A GPU cannot hold these, so they are fitted to the palette first, each time they are coloured.
    Doubles { pairs: Vec<[f64; 2]>, counts: Option<Vec<f32>> },
}

impl DeviceValues {
    pub fn upload(gpu: &Gpu, field: Field) -> Self {
        match &field.values {
            Values::Counts(counts) => {
                let [re, im, outside, inside, shades] =
                    [Channel::RootRe, Channel::RootIm, Channel::Outside, Channel::Inside, Channel::Shade]
                        .map(|channel| field.extra(channel));
                let extras = Extras { root: re.is_some(), colors: [outside.is_some(), inside.is_some()] };
                let pairs = counts.iter().enumerate().flat_map(|(index, count)| {
                    let bits = |values: Option<&[f32]>, otherwise: f32| {
                        values.map_or(otherwise, |values| values[index]).to_bits()
                    };
                    let color = [bits(if count.steps == 0 { inside } else { outside }, 0.0), bits(shades, 1.0)];
                    let extras =
                        [extras.root.then(|| [bits(re, 0.0), bits(im, 0.0)]), extras.color_pair().map(|_| color)];
                    [[!count.steps, count.fraction.to_bits()]].into_iter().chain(extras.into_iter().flatten())
                });
                Self::Words(buffer_of(gpu, pairs), Results::Counts(extras))
            }
            Values::Pairs(pairs) => {
                Self::Doubles { pairs: pairs.clone(), counts: field.extra(Channel::Count).map(Into::into) }
            }
        }
    }
}

fn buffer_of<T: Pod>(gpu: &Gpu, samples: impl Iterator<Item = T>) -> wgpu::Buffer {
    gpu.buffer_with("values", cast_slice(&samples.collect::<Vec<T>>()), BufferUsages::STORAGE)
}

/// A painter, with its table on the GPU.
pub struct Look {
    pub painter: Painter,
    table: wgpu::TextureView,
}

impl Look {
    pub fn new(gpu: &Gpu, painter: Painter) -> Self {
        let palettes = [&painter.table, painter.inside_table.as_ref().unwrap_or(&painter.table)];
        let mut colors: Vec<[f32; 4]> =
            palettes.iter().flat_map(|table| table.linear.iter()).map(|&[r, g, b, _]| [r, g, b, 1.0]).collect();
        let Fit { own, sides: [outside, inside] } = &painter.fit;
        let shares = |bin: usize| {
            [own, outside, inside, own].map(|curve| curve.levels.as_ref().map_or(0.0, |levels| levels.shares[bin]))
        };
        colors.extend((0..=Levels::BINS).map(shares));
        colors.resize(3 * ColorTable::LEN, [0.0; 4]);
        let descriptor = texture("palette", [ColorTable::LEN as u32, 3], TextureFormat::Rgba32Float);
        let table =
            gpu.device.create_texture_with_data(&gpu.queue, &descriptor, Default::default(), cast_slice(&colors));
        Self { painter, table: table.create_view(&Default::default()) }
    }
}

/// Which texels of a patch go where. `shaders/color.wgsl` explains the fields.
pub struct Stroke {
    pub samples: u32,
    pub fineness: f32,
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
        format!("const SHADED = {shaded};\n{}", include_str!("../../shaders/color.wgsl"))
    }

    /// A texture to paint on. It holds sRGB.
    pub fn canvas(gpu: &Gpu, size: [u32; 2]) -> wgpu::TextureView {
        let mut descriptor = texture("layer", size, TextureFormat::Rgba8Unorm);
        descriptor.usage |= TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST;
        gpu.device.create_texture(&descriptor).create_view(&Default::default())
    }

    pub fn paint(&self, values: &DeviceValues, look: &Look, stroke: &Stroke, canvas: &wgpu::TextureView) {
        let (gpu, painter) = (&self.gpu, &look.painter);
        let counted = constants(painter, stroke);
        let by =
            |source| Paint { source: source_number(source), whole: 0, rest: painter.fit.own.origin as f32, ..counted };
        let (buffer, paint) = match values {
            DeviceValues::Words(buffer, results) => (
                buffer.clone(),
                match results {
                    Results::Counts(extras) => Paint {
                        pairs: extras.pairs() as u32,
                        by_roots: (painter.by_roots && extras.root && !extras.colors[0]).into(),
                        color_pair: extras.color_pair().unwrap_or(0) as u32,
                        sides: [0, 1].map(|side| SideCurve::new(&painter.fit.sides[side], extras.colors[side])),
                        ..counted
                    },
                    Results::Pairs => by(painter.source),
                    Results::CountsAndValues => Paint { pairs: 2, ..by(painter.source) },
                },
            ),
            DeviceValues::Doubles { pairs, counts } => {
                let count = |index: usize| counts.as_ref().map_or(0, |counts| counts[index] as u32);
                let words = pairs
                    .iter()
                    .enumerate()
                    .map(|(index, &pair)| [!count(index), 0, painter.fitted(pair).to_bits(), 0]);
                (buffer_of(gpu, words), Paint { pairs: 2, rest: 0.0, per_knee: 1.0, ..by(ColorSource::Real) })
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

    /// Puts texels that the host has coloured where `paint` would have put its own. It does not wait.
    pub fn lay_on(&self, texels: &[[u8; 4]], stroke: &Stroke, canvas: &wgpu::TextureView) -> Result<()> {
        let (texture, Stroke { size, corner, .. }) = (canvas.texture(), stroke);
        // Along each side: where a piece begins among the texels and on the canvas, and its length.
        let pieces = |side: usize| {
            let before_edge = size[side].min([texture.width(), texture.height()][side] - corner[side]);
            let pieces = [[0, corner[side], before_edge], [before_edge, 0, size[side] - before_edge]];
            pieces.into_iter().filter(|piece| piece[2] > 0)
        };
        let stride = size[0].next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT / 4);
        let mut padded = vec![[0; 4]; (stride * size[1]) as usize];
        for (padded, row) in padded.chunks_mut(stride as usize).zip(texels.chunks(size[0] as usize)) {
            padded[..row.len()].copy_from_slice(row);
        }
        self.gpu.guarded(|| {
            // `Queue::write_texture` would race with a frame's submission over the texture's layout.
            let buffer = &self.gpu.buffer_with("texels", cast_slice(&padded), BufferUsages::COPY_SRC);
            let mut encoder = self.gpu.encoder("lay on");
            for ([left, x, width], [top, y, height]) in
                pieces(0).flat_map(|across| pieces(1).map(move |down| (across, down)))
            {
                let (offset, bytes_per_row) = (4 * u64::from(top * stride + left), Some(4 * stride));
                let layout = wgpu::TexelCopyBufferLayout { offset, bytes_per_row, rows_per_image: None };
                encoder.copy_buffer_to_texture(
                    wgpu::TexelCopyBufferInfo { buffer, layout },
                    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..texture.as_image_copy() },
                    wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                );
            }
            self.gpu.queue.submit([encoder.finish()]);
        })?;
        self.gpu.poll(wgpu::PollType::Poll)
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
    let (fit, samples, fineness) = (&painter.fit.own, stroke.samples, stroke.fineness);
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
        gain: fit.gain as f32,
        offset: painter.offset,
        smoothness: painter.smoothness,
        blended: (samples > 1 || painter.apron() > 0).into(),
        distance: painter.distance,
        light: painter.light,
        relief: painter.relief / painter.samples as f32 * fineness,
        stride: painter.stride,
        root_range: painter.root_range,
        laps_a_doubling: painter.laps_a_doubling,
        pairs: 1,
        level_range: fit.levels.map_or(0.0, |levels| levels.range),
        ..Paint::default()
    }
}

impl SideCurve {
    fn new(curve: &Curve, is_colored: bool) -> Self {
        Self {
            origin: curve.origin as f32,
            per_knee: (1.0 / curve.knee) as f32,
            gain: curve.gain as f32,
            logarithmic: curve.logarithmic.into(),
            level_range: curve.levels.map_or(0.0, |levels| levels.range),
            is_colored: is_colored.into(),
            start: curve.start as f32,
            padding: 0,
        }
    }
}

fn source_number(source: ColorSource) -> u32 {
    match source {
        ColorSource::Magnitude => 1,
        ColorSource::Angle => 2,
        ColorSource::Real => 3,
        ColorSource::Imaginary => 4,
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
