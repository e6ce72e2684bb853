//! How fast a kernel has been seen to run, and so how much one slice may ask of the device.

use std::time::Duration;

use super::Cohort;

/// No GPU is so wide that one pixel alone gets much less than this share of its full speed.
const WIDEST: f64 = 16384.0;

/// In passes a second. Both are lower bounds, and start at zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct Speed {
    /// Of all pixels together, which bounds a slice of many.
    throughput: f64,
    /// Of one pixel, which bounds a slice of few.
    alone: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    /// Passes of all pixels together.
    pub work: u64,
    /// Passes of any one pixel.
    pub passes: u32,
}

impl Speed {
    /// The work fills half of the budget, which leaves room to find that one pixel can go further.
    pub fn allowance(self, budget: Duration) -> Allowance {
        let seconds = budget.as_secs_f64();
        Allowance {
            work: (self.throughput * seconds / 2.0) as u64,
            passes: (self.alone.max(self.throughput / WIDEST) * seconds) as u32,
        }
    }

    /// Learns from a slice that took at most `elapsed`.
    pub fn note(&mut self, cohorts: &[Cohort], survivors: &[u32], elapsed: Duration) {
        let (mut work, mut longest) = (0.0, 0);
        // Only the survivors are known to have made more than one pass.
        for (cohort, &survivors) in cohorts.iter().zip(survivors) {
            work += f64::from(cohort.live) + f64::from(survivors) * f64::from(cohort.passes - 1);
            longest = longest.max(if survivors > 0 { cohort.passes } else { 1 });
        }
        let seconds = elapsed.as_secs_f64().max(1e-6);
        self.throughput = self.throughput.max(work / seconds);
        self.alone = self.alone.max(f64::from(longest) / seconds);
    }

    /// Forgets a speed that the device no longer has: passes can get dearer, and the device busier.
    pub fn back_off(&mut self, elapsed: Duration, budget: Duration) {
        if elapsed > 2 * budget {
            let share = budget.div_duration_f64(elapsed);
            *self = Self { throughput: self.throughput * share, alone: self.alone * share };
        }
    }
}
