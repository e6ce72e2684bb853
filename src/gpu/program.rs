//! A kernel made ready on a device: its pipeline, its constants and its tables.

use std::sync::Arc;
use std::time::Duration;

use bytemuck::cast_slice;
use wgpu::BufferUsages;

use super::Gpu;
use super::input::Input;
use super::pipeline::Pipeline;
use super::results::{self, Results};
use super::schedule::{Extent, RING_WORDS, Schedule};
use super::shader::{Shader, Shape};
use super::stream::{Pending, Stream};
use crate::engine::escape::Escape;
use crate::engine::iteration::{Iteration, LastState};
use crate::engine::{Field, Grid, Kernel, Points, Tile};
use crate::error::Result;
use crate::number::Raw;
use crate::progress::Progress;

/// Clones share the device's buffers.
#[derive(Clone, Debug)]
pub struct Program {
    pub gpu: Gpu,
    /// About how long the device may be kept from other work.
    pub slice: Duration,
    pub results: Results,
    pub(super) ring_words: usize,
    pub(super) pipeline: Arc<Pipeline>,
    pub(super) shape: Shape,
    pub(super) constants: wgpu::Buffer,
    pub(super) tables: [wgpu::Buffer; 2],
}

impl Program {
    /// A larger tile is cut up, so that several always fit the ring.
    pub const MAX_TILE: u32 = 1 << 19;
    /// Windows resets a GPU that is busy for two seconds. Most slices take half of this.
    const HARDWARE_SLICE: Duration = Duration::from_millis(80);
    /// Nothing resets a processor, so only Ctrl-C has to wait.
    const SOFTWARE_SLICE: Duration = Duration::from_millis(400);

    /// A kernel that no GPU can run is bad input; a fault of this one is [`Error::Gpu`](crate::Error).
    pub fn new(gpu: &Gpu, kernel: &Kernel) -> Result<Self> {
        let max_table = gpu.device.limits().max_storage_buffer_binding_size as usize;
        Self::load(gpu, Shader::of_kernel(kernel, gpu.tuning, max_table)?)
    }

    fn load(gpu: &Gpu, Shader { source, shape, results, constants, tables, .. }: Shader) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            slice: if gpu.is_software() { Self::SOFTWARE_SLICE } else { Self::HARDWARE_SLICE },
            ring_words: RING_WORDS,
            pipeline: gpu.pipeline(source.text)?,
            shape,
            results,
            constants: gpu.buffer_with("constants", &constants, BufferUsages::UNIFORM),
            tables: tables.map(|table| gpu.buffer_with("table", &table, BufferUsages::STORAGE)),
        })
    }

    /// The values of each tile in turn, while later ones are computed. Tiles may have any size.
    /// `kernel` is the one that this program was made from. After an error the rest is worthless.
    pub fn compute<'a>(
        &'a self,
        kernel: &'a Kernel,
        tiles: impl Iterator<Item = (&'a Grid, Tile)> + Clone + 'a,
        progress: &'a Progress,
    ) -> impl Iterator<Item = Result<Field>> {
        // With a rotated view and wide values, a sample can take many words of the ring.
        let most = Self::MAX_TILE.min((RING_WORDS / 2 / (self.shape.result_words + 3 * self.shape.point_limbs)) as u32);
        let pieces = tiles.clone().flat_map(move |(grid, tile)| tile.pieces(most).map(move |piece| (grid, piece)));
        let mut stream = self.stream(kernel, pieces, progress);
        tiles.map(move |(_, tile)| {
            let fields = tile.pieces(most).map(|piece| {
                // Metal reports a submission that its watchdog killed as finished.
                let field =
                    stream.next(|bytes| self.results.read(kernel, piece.width, self.shape.result_words, bytes))?;
                field.flatten().ok_or_else(|| self.gpu.give_up(UNFINISHED))
            });
            Field::join(tile.width, fields)
        })
    }

    /// One tile's results, left on the device as `shaders/tile.wgsl` lays them out, and the time of
    /// its tail. The tile has at most 2²⁰ samples.
    pub fn compute_on_device(
        &self,
        kernel: &Kernel,
        grid: &Grid,
        tile: Tile,
        progress: &Progress,
    ) -> Result<(wgpu::Buffer, Duration)> {
        let mut stream = self.stream(kernel, std::iter::once((grid, tile)), progress);
        Ok((stream.keep_on_device()?, stream.tail))
    }

    fn stream<'a>(
        &'a self,
        kernel: &'a Kernel,
        tiles: impl Iterator<Item = (&'a Grid, Tile)> + Clone,
        progress: &'a Progress,
    ) -> Stream<'a, impl Iterator<Item = Pending<'a>>> {
        let shape = self.shape;
        let extent = move |(grid, tile)| Input::extent(kernel, shape, grid, tile);
        let schedule = Schedule::new(shape, self.ring_words, tiles.clone().map(extent));
        let pending = tiles.map(move |(grid, tile)| {
            (extent((grid, tile)), Box::new(move || Input::new(kernel, shape, grid, tile)) as _)
        });
        Stream::new(self, schedule, pending, self.slice, progress)
    }

    /// `[a + b, a − b, a · b, a / b, |a|]` in the format of `escape`, for each pair of operands. Pair `k`
    /// takes the rolls of step 0 in column `k` of row 0.
    pub fn operations(gpu: &Gpu, escape: &Escape, operands: &[[Raw; 2]]) -> Result<Vec<[Raw; 5]>> {
        let read = |bytes: &[u8]| {
            cast_slice::<_, [[u32; 4]; 5]>(bytes)
                .iter()
                .map(|results| results.map(|limbs| results::raw_of(&limbs)))
                .collect()
        };
        Self::load(gpu, Shader::of_operations(escape, gpu.tuning)?)?.on_points(&Points::in_a_row(operands), read)
    }

    /// The exact end of each point's orbit, for an iteration that keeps its values.
    pub fn last_states(gpu: &Gpu, iteration: &Iteration, points: &Points) -> Result<Vec<LastState>> {
        let program = Self::new(gpu, &Kernel::Iteration(iteration.clone().into()))?;
        program.on_points(points, |bytes| results::last_states(iteration.system(), program.shape.result_words, bytes))
    }

    fn on_points<T>(&self, points: &Points, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let (input, progress) = (Input::of_points(points, self.shape), Progress::default());
        let extent = Extent::new(points.tile.len(), input.words.len(), self.shape);
        let schedule = Schedule::new(self.shape, RING_WORDS, std::iter::once(extent));
        let pending: Pending = (extent, Box::new(|| input));
        let mut stream = Stream::new(self, schedule, std::iter::once(pending), self.slice, &progress);
        stream.next(read)?.ok_or_else(|| self.gpu.give_up(UNFINISHED))
    }
}

const UNFINISHED: &str = "it left pixels unfinished";
