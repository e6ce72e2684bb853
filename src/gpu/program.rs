//! A kernel made ready on a device: its pipeline, its constants and its tables.

use std::sync::Arc;
use std::time::Duration;

use bytemuck::{bytes_of, cast_slice};
use wgpu::BufferUsages;

use super::Gpu;
use super::input::Input;
use super::layout::{Base, DeepConstants, EscapeConstants, LatticeConstants, RoundConstants, Skip, Spacing};
use super::pipeline::Pipeline;
use super::schedule::{Extent, RING_WORDS, Schedule};
use super::shader::{Shader, Shape};
use super::stream::{Pending, Stream};
use crate::engine::deep::Reference;
use crate::engine::escape::Escape;
use crate::engine::{Count, Field, Grid, Kernel, Points, Tile, Values};
use crate::error::{Result, bad_input};
use crate::number::Raw;
use crate::progress::Progress;

/// Clones share the device's buffers.
#[derive(Clone, Debug)]
pub struct Program {
    pub gpu: Gpu,
    /// About how long the device may be kept from other work.
    pub slice: Duration,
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
            Kernel::Failure(_) | Kernel::Judge(_) => unreachable!("it has no shader"),
        }
    }

    fn load(gpu: &Gpu, shader: Shader, constants: &[u8], tables: [&[u8]; 2]) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            slice: if gpu.is_software() { Self::SOFTWARE_SLICE } else { Self::HARDWARE_SLICE },
            ring_words: RING_WORDS,
            pipeline: gpu.pipeline(shader.source)?,
            shape: shader.shape,
            constants: gpu.buffer_with("constants", constants, BufferUsages::UNIFORM),
            tables: tables.map(|table| gpu.buffer_with("table", table, BufferUsages::STORAGE)),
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
        let pieces = tiles.clone().flat_map(|(grid, tile)| tile.pieces(Self::MAX_TILE).map(move |piece| (grid, piece)));
        let mut stream = self.stream(kernel, pieces, progress);
        tiles.map(move |(_, tile)| {
            let fields = tile.pieces(Self::MAX_TILE).map(|piece| {
                // Metal reports a submission that its watchdog killed as finished.
                let values = stream.next(|bytes| values_of(kernel, cast_slice(bytes)))?.flatten();
                Ok(Field { width: piece.width, values: values.ok_or_else(|| self.gpu.give_up(UNFINISHED))? })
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

    /// `[a + b, a − b, a · b, |a|]` in the format of `escape`, for each pair of operands. Pair `k`
    /// takes the rolls of step 0 in column `k` of row 0.
    pub fn operations(gpu: &Gpu, escape: &Escape, operands: &[[Raw; 2]]) -> Result<Vec<[Raw; 4]>> {
        let shader = Shader::of_operations(escape.system, gpu.tuning)?;
        let program = Self::load(gpu, shader, bytes_of(&EscapeConstants::from(escape)), [&[], &[]])?;
        let tile = Tile { left: 0, top: 0, width: operands.len() as u32, height: 1 };
        let (re, im) = operands.iter().map(|&[a, b]| (a, b)).unzip();
        let input = Input::of_points(&Points { tile, separable: false, re, im }, program.shape);
        let (extent, progress) = (Extent::new(tile.len(), input.words.len(), program.shape), Progress::default());
        let schedule = Schedule::new(program.shape, RING_WORDS, std::iter::once(extent));
        let pending: Pending = (extent, Box::new(|| input));
        let mut stream = Stream::new(&program, schedule, std::iter::once(pending), program.slice, &progress);
        let raw = |limbs: [u32; 4]| limbs.iter().rev().fold(0, |raw, &limb| raw << 32 | Raw::from(limb));
        let read =
            |bytes: &[u8]| cast_slice::<_, [[u32; 4]; 4]>(bytes).iter().map(|results| results.map(raw)).collect();
        stream.next(read)?.ok_or_else(|| gpu.give_up(UNFINISHED))
    }
}

const UNFINISHED: &str = "it left pixels unfinished";

/// `None` if a sample has no result.
pub(super) fn values_of(kernel: &Kernel, results: &[[u32; 2]]) -> Option<Values> {
    let words = results.iter().map(|&[first, second]| [!first, second]);
    results.iter().all(|result| result[0] != 0).then(|| match kernel {
        Kernel::Round(_) => Values::Pairs(words.map(|pair| pair.map(|bits| f32::from_bits(bits).into())).collect()),
        _ => {
            Values::Counts(words.map(|[steps, fraction]| Count { steps, fraction: f32::from_bits(fraction) }).collect())
        }
    })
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
