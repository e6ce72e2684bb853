//! A kernel made ready on a device: its pipeline, its constants and its tables.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use bytemuck::{bytes_of, cast_slice};
use wgpu::BufferUsages;

use super::layout::{Base, DeepConstants, EscapeConstants, LatticeConstants, RoundConstants, Skip, Spacing};
use super::shader::{Shader, Shape};
use super::{Gpu, TileJob};
use crate::engine::deep::Reference;
use crate::engine::escape::Escape;
use crate::engine::{Field, Grid, Kernel, Points, Tile};
use crate::error::{Result, bad_input};
use crate::number::Raw;
use crate::progress::Progress;

#[derive(Debug)]
pub struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    /// The most passes of one pixel that the device has been seen to do in a second.
    pub passes_per_second: AtomicU64,
}

impl Pipeline {
    pub fn compile(gpu: &Gpu, source: &str) -> Self {
        let label = Some("kernel");
        let module = gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        });
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&gpu.bindings)],
            immediate_size: 0,
        });
        let compute = gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &module,
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        });
        Self { compute, passes_per_second: AtomicU64::new(0) }
    }

    pub fn note_speed(&self, passes: u64, elapsed: Duration) {
        self.passes_per_second.fetch_max((passes as f64 / elapsed.as_secs_f64().max(1e-6)) as u64, Relaxed);
    }
}

/// Clones share the device's buffers.
#[derive(Clone, Debug)]
pub struct Program {
    pub gpu: Gpu,
    pub(super) pipeline: Arc<Pipeline>,
    pub(super) shape: Shape,
    pub(super) constants: wgpu::Buffer,
    pub(super) tables: [wgpu::Buffer; 2],
}

impl Program {
    /// Keeps the widest states well within a storage binding.
    pub const MAX_TILE: u32 = 1 << 20;
    /// Windows resets a GPU that is busy for two seconds.
    const HEADLESS_SLICE: Duration = Duration::from_millis(50);

    /// A kernel that no GPU can run is bad input; a fault of this one is [`Error::Gpu`](crate::Error).
    pub fn new(gpu: &Gpu, kernel: &Kernel) -> Result<Self> {
        let shader = Shader::of_kernel(kernel, gpu.tuning)?;
        let load = |constants: &[u8], tables: [&[u8]; 2]| Self::load(gpu, shader, constants, tables);
        match kernel {
            Kernel::Escape(escape) => load(bytes_of(&EscapeConstants::from(escape)), [&[], &[]]),
            Kernel::Lattice(lattice) => load(bytes_of(&LatticeConstants::from(lattice)), [&[], &[]]),
            Kernel::Round(round) => {
                let spacings: Vec<Spacing> = round.spacings.iter().map(Into::into).collect();
                load(bytes_of(&RoundConstants::from(round)), [cast_slice(&spacings), &[]])
            }
            Kernel::Deep(deep) => {
                let reference = &*deep.reference;
                check_fits(gpu, reference)?;
                let orbit: Vec<Base> = (0..=reference.last).map(|m| Base::new(reference, m)).collect();
                let skips: Vec<Skip> = reference.skips.levels.iter().flatten().map(Into::into).collect();
                load(bytes_of(&DeepConstants::from(deep)), [cast_slice(&orbit), cast_slice(&skips)])
            }
            Kernel::Failure(_) => unreachable!("it has no shader"),
        }
    }

    fn load(gpu: &Gpu, shader: Shader, constants: &[u8], tables: [&[u8]; 2]) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            pipeline: gpu.pipeline(shader.source)?,
            shape: shader.shape,
            constants: gpu.buffer_with("constants", constants, BufferUsages::UNIFORM),
            tables: tables.map(|table| gpu.buffer_with("table", table, BufferUsages::STORAGE)),
        })
    }

    /// Runs a tile of any size to its end. `kernel` is the one that this program was made from.
    pub fn compute(&self, kernel: &Kernel, grid: &Grid, tile: Tile, progress: &Progress) -> Result<Field> {
        let pieces = tile.strips((Self::MAX_TILE / tile.width).max(1)).flat_map(|strip| {
            let piece = move |first: u32| Tile {
                left: strip.left + i64::from(first),
                width: Self::MAX_TILE.min(strip.width - first),
                ..strip
            };
            (0..strip.width).step_by(Self::MAX_TILE as usize).map(piece)
        });
        let fields = pieces.map(|piece| {
            let mut job = TileJob::start(self, kernel, grid, piece);
            while !job.is_done() {
                progress.check()?;
                job.advance(Self::HEADLESS_SLICE, progress)?;
            }
            job.read()
        });
        Field::join(tile.width, fields)
    }

    /// `[a + b, a − b, a · b, |a|]` in the format of `escape`, for each pair of operands. Pair `k`
    /// takes the rolls of step 0 in column `k` of row 0.
    pub fn operations(gpu: &Gpu, escape: &Escape, operands: &[[Raw; 2]]) -> Result<Vec<[Raw; 4]>> {
        let shader = Shader::of_operations(escape.system, gpu.tuning)?;
        let program = Self::load(gpu, shader, bytes_of(&EscapeConstants::from(escape)), [&[], &[]])?;
        let tile = Tile { left: 0, top: 0, width: operands.len() as u32, height: 1 };
        let (re, im) = operands.iter().map(|&[a, b]| (a, b)).unzip();
        let limbs = TileJob::on_points(&program, &Points { tile, separable: false, re, im }, false).run_once()?;
        let raw = |limbs: [u32; 4]| limbs.iter().rev().fold(0, |raw, &limb| raw << 32 | Raw::from(limb));
        Ok(limbs.as_chunks().0.iter().map(|results| results.map(raw)).collect())
    }
}

fn check_fits(gpu: &Gpu, reference: &Reference) -> Result<()> {
    let most = gpu.device.limits().max_storage_buffer_binding_size as usize / size_of::<Base>() - 1;
    if reference.last as usize > most {
        return Err(bad_input!(
            "this view's reference orbit has {} steps, and a GPU binding holds {most}; use --backend cpu",
            reference.last
        ));
    }
    if reference.limit > 1e18 {
        return Err(bad_input!("a bailout above 1e9 overflows the GPU's deep kernel; lower it, or use --backend cpu"));
    }
    Ok(())
}
