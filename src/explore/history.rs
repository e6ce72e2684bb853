//! Undo and redo.

use std::collections::VecDeque;

use crate::scene::{Scene, View};

/// What there was before a change.
pub enum Step {
    /// Before a gesture. Going back keeps the settings that were changed since.
    View(View),
    /// Before a jump to another scene.
    Scene { scene: Box<Scene>, name: String, home: View },
}

#[derive(Default)]
pub struct History {
    past: VecDeque<Step>,
    future: VecDeque<Step>,
}

impl History {
    const MAX_STEPS: usize = 1000;

    pub fn record(&mut self, step: Step) {
        self.future.clear();
        self.past.push_front(step);
        self.past.truncate(Self::MAX_STEPS);
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// `exchange` puts a step in force, and gives back the one that it replaces.
    pub fn undo(&mut self, exchange: impl FnOnce(Step) -> Step) {
        self.past.pop_front().map(exchange).into_iter().for_each(|step| self.future.push_front(step));
    }

    pub fn redo(&mut self, exchange: impl FnOnce(Step) -> Step) {
        self.future.pop_front().map(exchange).into_iter().for_each(|step| self.past.push_front(step));
    }
}
