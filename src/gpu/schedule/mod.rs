//! Decides what the device does next, so that it always has much to do. It calls no device itself.
//!
//! Tiles lie in a ring of bounded size until their last pixel is done. Each slice runs the survivors
//! of earlier ones beside pixels that are begun in it, so one tile's tail never runs alone while
//! another waits. Two slices are in flight: the device runs one while the host fills the next.

mod speed;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::ops::Range;

pub use speed::{Allowance, Speed};

use super::shader::Shape;

/// A dispatch of fewer workgroups leaves much of a large GPU idle.
pub const THICK_GROUPS: u32 = 256;
pub const MAX_COHORTS: usize = 512;
/// The ring of points and results, in words: 32 MiB, or about four million samples.
pub const RING_WORDS: usize = 1 << 23;
/// The most pixels that are begun and not done.
const MAX_LIVE: u32 = 1 << 19;
/// The most that their states may take, which is below what every device can bind.
const STATE_BYTES: usize = 96 << 20;
const SLICES_IN_FLIGHT: usize = 2;
const TILES_IN_FLIGHT: usize = 3;
/// A slice writes one bank of states, and reads the two that the slices before it wrote.
const BANKS: u32 = SLICES_IN_FLIGHT as u32 + 1;
const LEAST_PASSES: u32 = 4;
/// With fewer passes, saving and loading a pixel costs more than they do.
const WORTHWHILE_PASSES: u32 = 32;

/// What a tile takes of the ring.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub samples: u32,
    pub words: usize,
}

impl Extent {
    pub fn new(samples: usize, point_words: usize, shape: Shape) -> Self {
        Self { samples: samples as u32, words: samples * shape.result_words + point_words }
    }
}

/// Pixels of one tile that were begun in one slice.
#[derive(Clone, Copy, Debug)]
pub struct Cohort {
    /// Counted from the stream's first.
    pub tile: usize,
    pub live: u32,
    pub resumed: bool,
    /// The first sample of the tile to begin or, if `resumed`, the first slot to load.
    pub source: u32,
    /// The first slot for the survivors.
    pub target: u32,
    pub passes: u32,
}

#[derive(Debug)]
pub enum Step {
    /// Put the next tile there in the ring: its results first, then its points.
    Load(Range<usize>),
    /// `is_last` if no pixel is left to begin after it.
    Dispatch {
        cohorts: Vec<Cohort>,
        is_last: bool,
    },
    /// Start reading the oldest tile's results, which are these words.
    Fetch(Range<usize>),
    /// Wait for the oldest dispatch, and [`Schedule::settle`] it.
    AwaitSlice,
    /// Wait for the oldest fetch.
    AwaitTile,
    Done,
}

#[derive(Clone, Copy, PartialEq)]
enum InFlight {
    Slice,
    Tile,
}

struct Resident {
    place: Range<usize>,
    samples: u32,
    begun: u32,
    finished: u32,
}

pub struct Schedule {
    shape: Shape,
    /// The size of the ring.
    pub words: usize,
    /// The size of a bank of states, in pixels.
    bank: u32,
    /// Whether the ring holds every tile at once.
    holds_all: bool,
    /// The tiles that are loaded and not yet fetched.
    ring: VecDeque<Resident>,
    fetched: usize,
    /// Survivors that wait for a slice.
    ready: Vec<Cohort>,
    /// How many there are, in flight too.
    cohorts: usize,
    in_flight: VecDeque<InFlight>,
    dispatched: u32,
}

impl Schedule {
    /// For tiles of these extents, none larger than `ring_words` unless it is the only one.
    pub fn new(shape: Shape, ring_words: usize, mut extents: impl Iterator<Item = Extent>) -> Self {
        let (mut words, mut samples) = (0, 0);
        while words < ring_words
            && let Some(extent) = extents.next()
        {
            (words, samples) = (words + extent.words, samples + extent.samples);
        }
        let holds_all = extents.next().is_none();
        Self {
            shape,
            words: if holds_all { words } else { ring_words },
            bank: samples.min(MAX_LIVE).min((STATE_BYTES / (BANKS as usize * 16 * shape.state_vectors)) as u32),
            holds_all,
            ring: VecDeque::new(),
            fetched: 0,
            ready: Vec::new(),
            cohorts: 0,
            in_flight: VecDeque::new(),
            dispatched: 0,
        }
    }

    /// How many pixels' states there must be room for.
    pub fn slots(&self) -> usize {
        (BANKS * self.bank) as usize
    }

    /// The most workgroups of a dispatch.
    pub fn max_groups(&self) -> usize {
        self.shape.groups(self.bank) as usize + MAX_COHORTS
    }

    /// `next` is the first tile that has not been loaded.
    pub fn step(&mut self, next: Option<Extent>, allowance: Allowance) -> Step {
        let count = |kind| self.in_flight.iter().filter(|&&other| other == kind).count();
        let (slices, tiles) = (count(InFlight::Slice), count(InFlight::Tile));
        // The device works in order, so the room is free for whatever is submitted after the fetch.
        if let Some(tile) = self.ring.pop_front_if(|tile| tile.finished == tile.samples && tiles < TILES_IN_FLIGHT) {
            self.fetched += 1;
            self.in_flight.push_back(InFlight::Tile);
            return Step::Fetch(tile.place.start..tile.place.start + tile.samples as usize * self.shape.result_words);
        }
        if slices < SLICES_IN_FLIGHT
            && let Some(step) = self.fill(next, allowance)
        {
            return step;
        }
        match self.in_flight.pop_front() {
            Some(InFlight::Slice) => Step::AwaitSlice,
            Some(InFlight::Tile) => Step::AwaitTile,
            None => Step::Done,
        }
    }

    /// Takes a slice's counts of survivors, and gives how many pixels it finished. `None` if the
    /// counts cannot be true.
    pub fn settle(&mut self, cohorts: &[Cohort], survivors: &[u32]) -> Option<u64> {
        let mut all = 0;
        for (cohort, &live) in cohorts.iter().zip(survivors) {
            let finished = cohort.live.checked_sub(live)?;
            self.ring[cohort.tile - self.fetched].finished += finished;
            self.ready.extend((live > 0).then_some(Cohort { live, resumed: true, source: cohort.target, ..*cohort }));
            self.cohorts -= usize::from(live == 0);
            all += u64::from(finished);
        }
        Some(all)
    }

    /// Loads what the next slice needs, or makes the slice. `None` if waiting would make a better one.
    fn fill(&mut self, next: Option<Extent>, allowance: Allowance) -> Option<Step> {
        let unbegun: u32 = self.ring.iter().map(|tile| tile.samples - tile.begun).sum();
        let is_busy = unbegun > 0 || next.is_some() || self.ready_groups() >= THICK_GROUPS;
        let allowance = Allowance { passes: self.most_passes(allowance, is_busy), ..allowance };
        let wanted = if self.cohorts < MAX_COHORTS { self.wanted(unbegun, next, allowance) } else { 0 };
        if let Some(extent) = next.filter(|_| unbegun < wanted)
            && let Some(place) = self.room_for(extent.words)
        {
            self.ring.push_back(Resident { place: place.clone(), samples: extent.samples, begun: 0, finished: 0 });
            return Some(Step::Load(place));
        }
        let fresh = wanted.min(unbegun);
        let groups = self.ready_groups() + self.shape.groups(fresh);
        if groups == 0 || (groups < THICK_GROUPS && !self.in_flight.is_empty()) {
            return None;
        }
        let mut cohorts = std::mem::take(&mut self.ready);
        cohorts.sort_by_key(|cohort| cohort.tile);
        self.begin(fresh, &mut cohorts);
        self.share_out(allowance, &mut cohorts);
        self.dispatched = (self.dispatched + 1) % BANKS;
        self.in_flight.push_back(InFlight::Slice);
        let is_last = next.is_none() && self.ring.iter().all(|tile| tile.begun == tile.samples);
        Some(Step::Dispatch { cohorts, is_last })
    }

    fn ready_groups(&self) -> u32 {
        self.ready.iter().map(|cohort| self.shape.groups(cohort.live)).sum()
    }

    /// A slice lasts as long as its slowest pixel, and so does each vector of lanes. While the device is
    /// busy, the longest orbit is spread over several slices: then many such orbits overlap, and are packed together.
    fn most_passes(&self, allowance: Allowance, is_busy: bool) -> u32 {
        const SPREAD: u32 = 10;
        let Shape { longest_orbit, repack_after, max_passes, .. } = self.shape;
        let useful =
            if is_busy { longest_orbit.min((longest_orbit / SPREAD).max(repack_after)) } else { longest_orbit };
        allowance.passes.max(LEAST_PASSES).min(useful).min(max_passes).max(1)
    }

    /// How many pixels to begin: what the survivors leave time for, and enough for a thick dispatch.
    fn wanted(&self, unbegun: u32, next: Option<Extent>, allowance: Allowance) -> u32 {
        /// The ring's room is spent ever more slowly, so that it outlasts the oldest tile's tail.
        const SHARE_OF_ROOM: u32 = 16;
        let spare = allowance.work.saturating_sub(self.ready.iter().map(|cohort| self.cost(cohort, allowance)).sum());
        let affordable = (spare / u64::from(allowance.passes.min(WORTHWHILE_PASSES))).min((MAX_LIVE / 2).into()) as u32;
        let ration = next.filter(|_| !self.holds_all).map_or(u32::MAX, |next| {
            let free = self.words - self.ring.iter().map(|tile| tile.place.len()).sum::<usize>();
            (unbegun + (free as u64 * u64::from(next.samples) / next.words as u64) as u32) / SHARE_OF_ROOM
        });
        let needed = THICK_GROUPS.saturating_sub(self.ready_groups()) * self.shape.group_pixels();
        let live: u32 = self.ring.iter().map(|tile| tile.begun - tile.finished).sum();
        let wanted = affordable.min(ration).max(needed);
        // Each cohort wastes part of a workgroup, so none begins very small.
        let least = if wanted > 0 { THICK_GROUPS / 4 * self.shape.group_pixels() } else { 0 };
        wanted.max(least).min(self.bank - live)
    }

    /// The work of a cohort that gets every pass. Lanes without a pixel take their time too.
    fn cost(&self, cohort: &Cohort, allowance: Allowance) -> u64 {
        u64::from(cohort.live.max(self.shape.group_pixels() / 4)) * u64::from(allowance.passes)
    }

    fn room_for(&self, words: usize) -> Option<Range<usize>> {
        let (Some(oldest), Some(newest)) = (self.ring.front(), self.ring.back()) else { return Some(0..words) };
        let (start, end) = (oldest.place.start, newest.place.end);
        let gaps = if start < end { [end..self.words, 0..start] } else { [end..start, 0..0] };
        gaps.into_iter().find(|gap| gap.len() >= words).map(|gap| gap.start..gap.start + words)
    }

    fn begin(&mut self, mut fresh: u32, cohorts: &mut Vec<Cohort>) {
        for (number, tile) in (self.fetched..).zip(&mut self.ring) {
            let live = fresh.min(tile.samples - tile.begun);
            if live > 0 && self.cohorts < MAX_COHORTS {
                self.cohorts += 1;
                cohorts.push(Cohort { tile: number, live, resumed: false, source: tile.begun, target: 0, passes: 0 });
                (tile.begun, fresh) = (tile.begun + live, fresh - live);
            }
        }
    }

    /// Gives each cohort its passes and its slots. Where time is short the oldest get most of it,
    /// since the ring and the writer wait for them.
    fn share_out(&self, allowance: Allowance, cohorts: &mut [Cohort]) {
        let mut later: u64 = cohorts.iter().map(|cohort| self.cost(cohort, allowance)).sum();
        let (mut left, mut target) = (allowance.work, self.dispatched * self.bank);
        for cohort in cohorts {
            let cost = self.cost(cohort, allowance);
            later -= cost;
            let share = cost.min((left / 2).max(left.saturating_sub(later)));
            let passes = (share / (cost / u64::from(allowance.passes))) as u32;
            (cohort.passes, cohort.target) = (passes.max(LEAST_PASSES.min(allowance.passes)), target);
            (left, target) = (left - share, target + cohort.live);
        }
    }
}
