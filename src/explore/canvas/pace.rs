//! Sizes the work from the time that the last piece took.

use std::time::Duration;

pub struct Pace {
    /// Pixels along one side of a sample of the first pass.
    pub stride: u32,
    /// Samples in the next patch.
    samples: f64,
}

/// What some samples took.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub samples: usize,
    pub computing: Duration,
    /// With painting, which may wait behind a frame however few the samples are.
    pub elapsed: Duration,
    /// The part of both in which a GPU only waited for a few long orbits. Fewer samples would take as long.
    pub tail: Duration,
}

impl Effort {
    /// The part that grows with the samples.
    fn without_tail(self) -> Self {
        let [computing, elapsed] = [self.computing, self.elapsed].map(|time| time.saturating_sub(self.tail));
        Self { computing, elapsed, ..self }
    }
}

impl Default for Pace {
    fn default() -> Self {
        Self { stride: 8, samples: 16384.0 }
    }
}

impl Pace {
    const DRAFT: Duration = Duration::from_millis(20);
    const PATCH: Duration = Duration::from_millis(25);
    const MAX_STRIDE: u32 = 128;
    /// A GPU takes about as long for fewer samples than this.
    const LEAST_ON_GPU: f64 = 65536.0;

    /// So few samples are quick to paint on any adapter, so only their computing can be to blame.
    const QUICK_TO_PAINT: usize = 32768;

    /// Halving the stride takes four times as long, so the two bounds are further apart than that.
    pub fn note_draft(&mut self, draft: Effort) {
        let draft = draft.without_tail();
        let time_for = |samples| if samples <= Self::QUICK_TO_PAINT { draft.computing } else { draft.elapsed };
        if time_for(draft.samples) > Self::DRAFT * 2 {
            self.stride = (self.stride * 2).min(Self::MAX_STRIDE);
        } else if time_for(4 * draft.samples) < Self::DRAFT / 3 {
            self.stride = (self.stride / 2).max(1);
        }
    }

    /// The strides of the coarse passes that follow the first.
    pub fn later_strides(&self) -> impl Iterator<Item = u32> + use<> {
        std::iter::successors(Some(self.stride / 4), |stride| Some(stride / 4)).take_while(|&stride| stride >= 4)
    }

    pub fn patch_samples(&self, on_gpu: bool, most: u32) -> usize {
        self.samples.clamp(if on_gpu { Self::LEAST_ON_GPU } else { 1.0 }, most.into()) as usize
    }

    pub fn note_patch(&mut self, effort: Effort) {
        let Effort { samples, computing, elapsed, tail } = effort.without_tail();
        // Each patch has its tail, so a long one is better paid for by more samples.
        let fitting_in = |time| samples as f64 * Self::PATCH.max(tail).div_duration_f64(time);
        let fitting = fitting_in(elapsed).max(fitting_in(computing).min(Self::QUICK_TO_PAINT as f64));
        // A patch that was cut short by its neighbours is all overhead, and says nothing of a full one.
        self.samples = match fitting < samples as f64 {
            true => fitting,
            false => fitting.min(4.0 * samples as f64).max(self.samples),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The patch size and the stride that are reached where a sample takes `each`, and a frame `waiting`.
    fn settled(each: Duration, waiting: Duration, tail: Duration) -> (usize, u32) {
        let effort = |samples: usize| {
            let computing = each * samples as u32 + tail;
            Effort { samples, computing, elapsed: computing + waiting, tail }
        };
        let mut pace = Pace::default();
        for _ in 0..20 {
            pace.note_patch(effort(pace.patch_samples(false, 1 << 20)));
            pace.note_draft(effort((1 << 20) / pace.stride.pow(2) as usize));
        }
        (pace.patch_samples(false, 1 << 20), pace.stride)
    }

    #[test]
    fn slow_samples_shrink_the_work_and_slow_frames_do_not() {
        let (patch, stride) = settled(Duration::from_micros(25), Duration::ZERO, Duration::ZERO);
        assert!(patch.abs_diff(1000) <= 1 && stride == 32, "{patch}, {stride}");
        assert_eq!(settled(Duration::from_nanos(100), Duration::from_millis(60), Duration::ZERO), (32768, 8));
    }

    #[test]
    fn nor_do_a_few_long_orbits_on_a_fast_gpu() {
        assert_eq!(settled(Duration::from_nanos(2), Duration::ZERO, Duration::from_millis(90)), (1 << 20, 1));
    }
}
