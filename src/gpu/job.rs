//! One tile on the GPU, run in short slices that each leave the unfinished pixels packed together.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use bytemuck::{bytes_of, cast_slice};
use wgpu::BufferUsages;

use super::Program;
use super::layout::{self, Slice};
use crate::engine::{Count, Field, Grid, Kernel, Points, Tile, Values};
use crate::error::Result;
use crate::progress::Progress;

const WORKGROUP: u32 = 64;
/// With fewer live pixels than this a large GPU is partly idle, and a pass gets no faster.
const FULL_LOAD: u32 = 1 << 14;

pub struct TileJob {
    program: Program,
    tile: Tile,
    holds_pairs: bool,
    slice: Slice,
    /// How long the last slice took.
    elapsed: Duration,
    slice_buffer: wgpu::Buffer,
    points: wgpu::Buffer,
    /// Read from the first, written to the second.
    states: [wgpu::Buffer; 2],
    survivors: wgpu::Buffer,
    /// Two words a sample, as `shaders/tile.wgsl` says. It is zero where a sample is unfinished.
    pub results: wgpu::Buffer,
}

impl TileJob {
    /// `tile` has at most [`Program::MAX_TILE`] samples.
    pub fn start(program: &Program, kernel: &Kernel, grid: &Grid, tile: Tile) -> Self {
        if let Kernel::Deep(deep) = kernel {
            return Self::new(program, tile, &layout::offset_words(&deep.offsets(grid)));
        }
        let target = kernel.target().expect("a map of failure has no program");
        Self::on_points(program, &Points::new(grid, tile, target), matches!(kernel, Kernel::Round(_)))
    }

    pub(super) fn on_points(program: &Program, points: &Points, holds_pairs: bool) -> Self {
        let limbs = |&raw| layout::limbs(raw).into_iter().take(program.shape.point_limbs);
        let words: Vec<u32> = points.re.iter().chain(&points.im).flat_map(limbs).collect();
        let mut job = Self { holds_pairs, ..Self::new(program, points.tile, &words) };
        job.slice.separable = points.separable.into();
        job.slice.first_im = points.re.len() as u32;
        job
    }

    fn new(program: &Program, tile: Tile, points: &[u32]) -> Self {
        let gpu = &program.gpu;
        let storage = |label, size| {
            gpu.buffer(label, size, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
        };
        Self {
            program: program.clone(),
            tile,
            holds_pairs: false,
            slice: Slice {
                origin: [tile.left as i32, tile.top as i32],
                width: tile.width,
                live: tile.len() as u32,
                ..Slice::default()
            },
            elapsed: Duration::ZERO,
            slice_buffer: gpu.buffer("slice", size_of::<Slice>(), BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            points: gpu.buffer_with("points", cast_slice(points), BufferUsages::STORAGE),
            states: [(); 2].map(|()| storage("states", tile.len() * program.shape.state_vectors * 16)),
            survivors: storage("survivors", 4),
            results: storage("results", tile.len() * 8),
        }
    }

    pub fn is_done(&self) -> bool {
        self.slice.live == 0
    }

    /// Runs one slice of about `budget`, and waits for it.
    pub fn advance(&mut self, budget: Duration, progress: &Progress) -> Result<()> {
        self.slice.passes = self.passes_for(budget);
        let started = Instant::now();
        let survivors: u32 =
            self.program.gpu.read_back(self.dispatch(), &self.survivors, 4, bytemuck::pod_read_unaligned)?;
        self.elapsed = started.elapsed();
        // Only the survivors are known to have made every pass.
        self.program.pipeline.note_speed(u64::from(survivors) * u64::from(self.slice.passes), self.elapsed);
        let finished = self
            .slice
            .live
            .checked_sub(survivors)
            .ok_or_else(|| self.program.gpu.failure("it miscounted its pixels"))?;
        progress.advance(finished.into());
        (self.slice.live, self.slice.resumed) = (survivors, 1);
        self.states.swap(0, 1);
        Ok(())
    }

    fn passes_for(&self, budget: Duration) -> u32 {
        let speed = self.program.pipeline.passes_per_second.load(Relaxed) as f64;
        let by_speed = budget.as_secs_f64() * speed / f64::from(self.slice.live.max(FULL_LOAD));
        // Pixels only leave, so a slice takes no longer than the last one for as many passes.
        let by_last_slice = f64::from(self.slice.passes) * budget.div_duration_f64(self.elapsed).min(4.0);
        let wanted = if self.elapsed > 2 * budget { by_last_slice } else { by_speed.max(by_last_slice) };
        (wanted as u32).max(4).min(self.program.shape.max_passes)
    }

    fn dispatch(&self) -> wgpu::CommandEncoder {
        let Program { gpu, pipeline, shape, constants, tables } = &self.program;
        gpu.queue.write_buffer(&self.slice_buffer, 0, bytes_of(&self.slice));
        let buffers = [
            &self.slice_buffer,
            constants,
            &self.points,
            &self.states[0],
            &self.states[1],
            &self.survivors,
            &self.results,
            &tables[0],
            &tables[1],
        ];
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("slice"),
            layout: &gpu.bindings,
            entries: &entries,
        });

        let mut encoder = gpu.encoder("slice");
        encoder.clear_buffer(&self.survivors, 0, None);
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("slice"), timestamp_writes: None });
        pass.set_pipeline(&pipeline.compute);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(self.slice.live.div_ceil(WORKGROUP * shape.pixels), 1, 1);
        drop(pass);
        encoder
    }

    /// Dispatches once, and gives the states that were written.
    pub(super) fn run_once(&self) -> Result<Vec<[u32; 4]>> {
        let size = self.tile.len() * self.program.shape.state_vectors * 16;
        self.program.gpu.read_back(self.dispatch(), &self.states[1], size, bytemuck::pod_collect_to_vec)
    }

    /// The finished tile's values.
    pub fn read(&self) -> Result<Field> {
        let gpu = &self.program.gpu;
        let values = gpu.read_back(gpu.encoder("results"), &self.results, self.tile.len() * 8, |bytes| {
            let results: &[[u32; 2]] = cast_slice(bytes);
            let words = results.iter().map(|&[first, second]| [!first, second]);
            results.iter().all(|result| result[0] != 0).then(|| match self.holds_pairs {
                true => Values::Pairs(words.map(|pair| pair.map(|bits| f32::from_bits(bits).into())).collect()),
                false => Values::Counts(
                    words.map(|[steps, fraction]| Count { steps, fraction: f32::from_bits(fraction) }).collect(),
                ),
            })
        })?;
        // Metal reports a submission that its watchdog killed as finished.
        let values = values.ok_or_else(|| gpu.failure("it left pixels unfinished"))?;
        Ok(Field { width: self.tile.width, values })
    }
}
