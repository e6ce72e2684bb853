//! Sizes the work from the time that the last piece took.

use std::time::Duration;

pub struct Pace {
    /// Pixels along one side of a sample of the first pass.
    pub stride: u32,
    /// Samples in the next patch.
    samples: f64,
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

    /// Halving the stride takes four times as long, so the two bounds are further apart than that.
    pub fn note_draft(&mut self, elapsed: Duration) {
        if elapsed > Self::DRAFT * 2 {
            self.stride = (self.stride * 2).min(Self::MAX_STRIDE);
        } else if elapsed < Self::DRAFT / 3 {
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

    /// `elapsed` includes `computing`, and the painting after it.
    pub fn note_patch(&mut self, samples: usize, computing: Duration, elapsed: Duration) {
        let fitting_in = |time| samples as f64 * Self::PATCH.div_duration_f64(time);
        // Painting may wait behind a frame, however small the patch is.
        let fitting = fitting_in(elapsed).max(fitting_in(computing).min(Self::LEAST_ON_GPU));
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

    /// The patch size that is reached where a sample takes `each`, and painting a patch `painting`.
    fn settled_patch(each: Duration, painting: Duration) -> usize {
        let mut pace = Pace::default();
        for _ in 0..20 {
            let samples = pace.patch_samples(false, 1 << 20);
            pace.note_patch(samples, each * samples as u32, each * samples as u32 + painting);
        }
        pace.patch_samples(false, 1 << 20)
    }

    #[test]
    fn slow_samples_shrink_a_patch_and_slow_frames_do_not() {
        assert!(settled_patch(Duration::from_micros(25), Duration::ZERO).abs_diff(1000) <= 1);
        assert_eq!(settled_patch(Duration::from_nanos(100), Duration::from_millis(60)), 65536);
    }
}
