//! Undo and redo, over whole states, so that no kind of change can be left out.

use std::collections::VecDeque;
use std::mem::replace;

pub struct History<T> {
    past: VecDeque<T>,
    pub present: T,
    future: VecDeque<T>,
}

impl<T> History<T> {
    const MAX_STEPS: usize = 1000;

    pub fn new(present: T) -> Self {
        Self { past: VecDeque::new(), present, future: VecDeque::new() }
    }

    pub fn record(&mut self, state: T) {
        self.future.clear();
        self.past.push_front(replace(&mut self.present, state));
        self.past.truncate(Self::MAX_STEPS);
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.past.pop_front() {
            self.future.push_front(replace(&mut self.present, earlier));
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.future.pop_front() {
            self.past.push_front(replace(&mut self.present, later));
        }
    }
}
