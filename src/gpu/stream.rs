//! Carries out a [`Schedule`] on the device: a series of tiles in, their results out in order.

use std::collections::VecDeque;
use std::iter::Peekable;
use std::ops::Range;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use bytemuck::cast_slice;
use wgpu::BufferUsages;

use super::Program;
use super::input::Input;
use super::layout;
use super::readback::Readback;
use super::schedule::{Cohort, Extent, MAX_COHORTS, Schedule, Step, THICK_GROUPS};
use crate::error::Result;
use crate::progress::Progress;

const WORD: usize = size_of::<u32>();

/// How well a device was kept busy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub dispatches: u64,
    /// Those of fewer than [`Tally::THICK_GROUPS`] workgroups.
    pub thin: u64,
    /// The thin ones that left pixels still to begin.
    pub thin_before_end: u64,
    /// How often the host had nothing to do until the device was done with something.
    pub blocking_waits: u64,
}

impl Tally {
    pub const THICK_GROUPS: u32 = THICK_GROUPS;
}

/// A tile that is still to be loaded: its extent, and what converts its points.
pub type Pending<'a> = (Extent, Box<dyn FnOnce() -> Input + 'a>);

struct Slice {
    cohorts: Vec<Cohort>,
    is_thin: bool,
    submitted: Instant,
    survivors: Readback,
}

enum Event {
    /// A tile is done, and its results are these bytes of the ring.
    Finished(Range<usize>),
    /// It is time to take the oldest tile that was fetched.
    Due,
}

pub struct Stream<'a, I: Iterator<Item = Pending<'a>>> {
    program: &'a Program,
    progress: &'a Progress,
    /// About how long a slice may take.
    budget: Duration,
    schedule: Schedule,
    pending: Peekable<I>,
    /// Where each tile in the ring has its points and results, and how many tiles have left it.
    loaded: (VecDeque<layout::Cohort>, usize),
    slices: VecDeque<Slice>,
    fetches: VecDeque<Readback>,
    /// What is to be submitted with the next dispatch.
    encoder: wgpu::CommandEncoder,
    /// When the device was last seen to finish a slice.
    finished_at: Instant,
    /// The time taken by thin slices, which fewer pixels would not have shortened.
    pub tail: Duration,
    table: wgpu::Buffer,
    ring: wgpu::Buffer,
    survivors: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

impl<'a, I: Iterator<Item = Pending<'a>>> Stream<'a, I> {
    /// `schedule` was made for the extents of `pending`.
    pub fn new(program: &'a Program, schedule: Schedule, pending: I, budget: Duration, progress: &'a Progress) -> Self {
        let Program { gpu, shape, constants, tables, .. } = program;
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let table = gpu.buffer("slice", layout::OWNERS_OFFSET + schedule.max_groups() * WORD, usage);
        let ring = gpu.buffer("tiles", schedule.words * WORD, usage);
        let states = gpu.buffer("states", schedule.slots() * shape.state_vectors * 4 * WORD, usage);
        let survivors = gpu.buffer("survivors", MAX_COHORTS * WORD, usage);
        let buffers = [&table, constants, &ring, &states, &survivors, &tables[0], &tables[1]];
        Self {
            program,
            progress,
            budget,
            schedule,
            pending: pending.peekable(),
            loaded: Default::default(),
            slices: VecDeque::new(),
            fetches: VecDeque::new(),
            encoder: gpu.encoder("slice"),
            finished_at: Instant::now(),
            tail: Duration::ZERO,
            bindings: gpu.bind_group("slice", &gpu.bindings, buffers.map(wgpu::Buffer::as_entire_binding)),
            table,
            ring,
            survivors,
        }
    }

    /// Hands `read` the next tile's results, if there is one.
    pub fn next<T>(&mut self, read: impl FnOnce(&[u8]) -> T) -> Result<Option<T>> {
        let gpu = &self.program.gpu;
        loop {
            match self.advance()? {
                Some(Event::Finished(bytes)) => {
                    self.fetches.push_back(gpu.read_back(gpu.encoder("results"), &self.ring, bytes))
                }
                Some(Event::Due) => {
                    let mut fetch = self.fetches.pop_front().expect("the schedule awaits only what it fetched");
                    self.must_wait_for(&mut fetch)?;
                    return fetch.read(read).map(Some);
                }
                None => return Ok(None),
            }
        }
    }

    /// The results of a stream's only tile, in a buffer that stays on the device.
    pub fn keep_on_device(&mut self) -> Result<wgpu::Buffer> {
        let gpu = &self.program.gpu;
        let Some(Event::Finished(bytes)) = self.advance()? else { unreachable!("a tile finishes before all else") };
        let results = gpu.buffer("results", bytes.len(), BufferUsages::STORAGE | BufferUsages::COPY_DST);
        let mut encoder = gpu.encoder("results");
        encoder.copy_buffer_to_buffer(&self.ring, bytes.start as u64, &results, 0, bytes.len() as u64);
        gpu.queue.submit([encoder.finish()]);
        Ok(results)
    }

    fn advance(&mut self) -> Result<Option<Event>> {
        loop {
            self.progress.check()?;
            self.program.gpu.check()?;
            let allowance = self.program.pipeline.speed().allowance(self.budget);
            match self.schedule.step(self.pending.peek().map(|tile| tile.0), allowance) {
                Step::Load(place) => self.load(place),
                Step::Dispatch { cohorts, is_last } => self.dispatch(cohorts, is_last),
                Step::AwaitSlice => self.await_slice()?,
                Step::Fetch(words) => {
                    self.loaded.0.pop_front();
                    self.loaded.1 += 1;
                    return Ok(Some(Event::Finished(words.start * WORD..words.end * WORD)));
                }
                Step::AwaitTile => return Ok(Some(Event::Due)),
                Step::Done => return Ok(None),
            }
        }
    }

    fn load(&mut self, place: Range<usize>) {
        let (_, convert) = self.pending.next().expect("the schedule loads only what it was shown");
        let Input { tile, separable, first_im, first_place, words } = convert();
        let first_re = place.end - words.len();
        self.program.gpu.queue.write_buffer(&self.ring, (first_re * WORD) as u64, cast_slice(&words));
        // Zero stands for "not finished".
        self.encoder.clear_buffer(
            &self.ring,
            (place.start * WORD) as u64,
            Some(((first_re - place.start) * WORD) as u64),
        );
        self.loaded.0.push_back(layout::Cohort {
            origin: [tile.left as i32, tile.top as i32],
            width: tile.width,
            separable: separable.into(),
            first_re: first_re as u32,
            first_im: (first_re + first_im) as u32,
            first_place: (first_re + first_place) as u32,
            first_result: place.start as u32,
            ..Default::default()
        });
    }

    fn dispatch(&mut self, cohorts: Vec<Cohort>, is_last: bool) {
        let Program { gpu, pipeline, shape, .. } = self.program;
        let (mut table, mut owners) = (Vec::new(), Vec::new());
        for (number, cohort) in (0u32..).zip(&cohorts) {
            table.push(layout::Cohort {
                live: cohort.live,
                passes: cohort.passes,
                resumed: cohort.resumed.into(),
                first_in: cohort.source,
                first_out: cohort.target,
                number,
                ..self.loaded.0[cohort.tile - self.loaded.1]
            });
            owners.extend((0..shape.groups(cohort.live)).map(|group| group * MAX_COHORTS as u32 + number));
        }
        // A software driver gives each thread one stretch of the workgroups, and the dear ones lie together.
        if gpu.is_software() {
            const HANDS: usize = 64;
            owners = (0..HANDS).flat_map(|hand| owners.iter().skip(hand).step_by(HANDS)).copied().collect();
        }
        gpu.queue.write_buffer(&self.table, 0, cast_slice(&table));
        gpu.queue.write_buffer(&self.table, layout::OWNERS_OFFSET as u64, cast_slice(&owners));

        let mut encoder = std::mem::replace(&mut self.encoder, gpu.encoder("slice"));
        encoder.clear_buffer(&self.survivors, 0, None);
        let mut pass =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("slice"), timestamp_writes: None });
        pass.set_pipeline(&pipeline.compute);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(owners.len() as u32, 1, 1);
        drop(pass);

        let is_thin = owners.len() < THICK_GROUPS as usize;
        self.count(|tally| {
            tally.dispatches += 1;
            tally.thin += u64::from(is_thin);
            tally.thin_before_end += u64::from(is_thin && !is_last);
        });
        let (submitted, survivors) = (Instant::now(), gpu.read_back(encoder, &self.survivors, 0..cohorts.len() * WORD));
        self.slices.push_back(Slice { cohorts, is_thin, submitted, survivors });
    }

    fn await_slice(&mut self) -> Result<()> {
        let mut slice = self.slices.pop_front().expect("the schedule awaits only what it dispatched");
        let waited = self.must_wait_for(&mut slice.survivors)?;
        let survivors: Vec<u32> = slice.survivors.read(bytemuck::pod_collect_to_vec)?;
        let miscounted = || self.program.gpu.give_up("it miscounted its pixels");
        self.progress.advance(self.schedule.settle(&slice.cohorts, &survivors).ok_or_else(miscounted)?);

        // Unless the host waited, the slice ended at some time before now.
        let elapsed = slice.submitted.max(self.finished_at).elapsed();
        let mut speed = self.program.pipeline.speed();
        if waited {
            speed.back_off(elapsed, self.budget);
            self.finished_at = Instant::now();
        }
        speed.note(&slice.cohorts, &survivors, elapsed);
        self.tail += if slice.is_thin { elapsed } else { Duration::ZERO };
        Ok(())
    }

    fn must_wait_for(&self, readback: &mut Readback) -> Result<bool> {
        let must_wait = !readback.has_arrived()?;
        self.count(|tally| tally.blocking_waits += u64::from(must_wait));
        Ok(must_wait)
    }

    fn count(&self, add: impl FnOnce(&mut Tally)) {
        add(&mut self.program.gpu.tally.lock().unwrap_or_else(PoisonError::into_inner));
    }
}
