//! What a reference orbit must be good for, and how long it may be.

use crate::error::{Error, Result, bad_input};
use crate::number::{Complex, Real};
use crate::progress::Progress;

/// A shorter orbit would send its pixels back to the start too often.
pub const MIN_CUT_STEPS: u32 = 1024;

#[derive(Clone, Debug)]
pub struct Request {
    pub center: Complex,
    /// The base-2 logarithm of the smallest span that will be drawn from it.
    pub log2_span: f64,
    pub iterations: u32,
    pub bailout: Real,
}

impl Request {
    /// Whether an orbit that meets this request will do for a view whose centre is within `2^log2_reach` spans of it.
    pub fn serves(&self, wanted: &Self, log2_reach: f64) -> bool {
        let near = |part: usize| (&wanted.center[part] - &self.center[part]).log2() <= wanted.log2_span + log2_reach;
        wanted.log2_span >= self.log2_span
            && wanted.iterations <= self.iterations
            && wanted.bailout == self.bailout
            && near(0)
            && near(1)
    }
}

/// For each step of an orbit that is to go on, and may have `most`.
pub fn check_step(step: u32, most: u32, progress: &Progress) -> Result<()> {
    if step.is_multiple_of(16) {
        progress.advance(16);
    }
    if step >= most { Err(too_long(most)) } else { progress.check() }
}

pub fn too_long(most: u32) -> Error {
    bad_input!(
        "a reference orbit of this view is longer than {most} steps, the most that is kept in memory; lower the iterations to that, or centre the view on a minibrot with `roundoff locate`"
    )
}

/// Finds that an orbit repeats to the bit, by Brent's method.
pub struct Recurrence<State> {
    turns: u32,
    /// A step, and the state there.
    mark: Option<(u32, State)>,
}

impl<State: Clone + PartialEq> Recurrence<State> {
    pub fn new(turns: u32) -> Self {
        Self { turns, mark: None }
    }

    /// An earlier step in the same turn with this state, at least [`MIN_CUT_STEPS`] ago.
    pub fn since(&mut self, step: u32, state: &State) -> Option<u32> {
        let is_due = |then: u32| step - then >= MIN_CUT_STEPS && (step - then).is_multiple_of(self.turns);
        let then = self.mark.as_ref().filter(|(then, marked)| is_due(*then) && marked == state).map(|mark| mark.0);
        if step >= MIN_CUT_STEPS && step.is_power_of_two() {
            self.mark = Some((step, state.clone()));
        }
        then
    }
}
