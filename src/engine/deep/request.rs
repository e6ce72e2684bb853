//! What a reference orbit must be good for, and how long it may be.

use crate::error::{Result, bad_input};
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

/// Counts an orbit's steps, and refuses it as soon as it is certain not to fit.
pub struct StepLimit<State> {
    most: u32,
    may_be_too_long: bool,
    turns: u32,
    /// A step, the state there, and the exponent of the view's image.
    mark: Option<(u32, State, i32)>,
}

impl<State: Clone + PartialEq> StepLimit<State> {
    pub fn new(most: u32, iterations: u32, turns: u32) -> Self {
        Self { most, may_be_too_long: iterations > most, turns, mark: None }
    }

    /// For each step of an orbit that is to go on.
    pub fn check(&mut self, step: u32, state: &State, log2_image: i32, progress: &Progress) -> Result<()> {
        progress.check()?;
        if step.is_multiple_of(16) {
            progress.advance(16);
        }
        if !self.may_be_too_long {
            return Ok(());
        }
        // An orbit that repeats is cut only if the image grows.
        let is_endless = self.mark.as_ref().is_some_and(|(then, marked, log2_then)| {
            let age = step - then;
            age >= MIN_CUT_STEPS && age.is_multiple_of(self.turns) && log2_image <= *log2_then && state == marked
        });
        if is_endless || step >= self.most {
            return Err(bad_input!(
                "a reference orbit of this view is longer than {} steps, the most that is kept in memory; lower the iterations to that, or centre the view on a minibrot with `roundoff locate`",
                self.most
            ));
        } else if step.is_power_of_two() {
            self.mark = Some((step, state.clone(), log2_image));
        }
        Ok(())
    }
}
