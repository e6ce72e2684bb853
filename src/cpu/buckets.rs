//! Pixels that wait at points of a reference orbit, so that those at one point can take their steps together.

use std::collections::BTreeMap;

pub struct Buckets<T> {
    waiting: BTreeMap<u32, Vec<T>>,
    /// Neighbours mostly go to the same point, so the last one's bucket is kept at hand.
    recent: (u32, Vec<T>),
}

impl<T> Buckets<T> {
    pub fn new() -> Self {
        Self { waiting: BTreeMap::new(), recent: (0, Vec::new()) }
    }

    #[inline(always)]
    pub fn push(&mut self, point: u32, pixel: T) {
        if self.recent.0 != point {
            self.settle();
            self.recent.0 = point;
        }
        self.recent.1.push(pixel);
    }

    fn settle(&mut self) {
        if !self.recent.1.is_empty() {
            self.waiting.entry(self.recent.0).or_default().append(&mut self.recent.1);
        }
    }

    /// The first point from `point` on at which any wait, or else the first of all. A sweep along the reference
    /// thus gathers pixels on its way, and leaves those that were rebased to the next.
    pub fn next_from(&mut self, point: u32) -> Option<u32> {
        self.settle();
        self.waiting.range(point..).chain(&self.waiting).next().map(|(&point, _)| point)
    }

    pub fn take(&mut self, point: u32) -> Vec<T> {
        self.settle();
        self.waiting.remove(&point).unwrap_or_default()
    }
}
