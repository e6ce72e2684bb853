//! How long each frame will take, for a fair time left: deep frames cost many times what shallow ones do.

use std::time::Instant;

use super::camera::Camera;
use super::reuse::Schedule;
use crate::color::Fit;
use crate::error::Result;
use crate::progress::Progress;

const MAX_PROBES: usize = 16;
/// A probe takes little beside so many frames.
const FRAMES_A_PROBE: usize = 24;
/// Roughly what one core takes to colour a sample and to write its share of the file.
const NANOSECONDS_A_PAINTED_SAMPLE: f64 = 15.0;

pub struct Effort<'a> {
    /// Some frames in order, each with the nanoseconds that a sample of it has taken.
    probed: Vec<(u32, f64)>,
    /// Of a frame that is drawn alone.
    samples: f64,
    /// With reuse.
    schedule: Option<Schedule<'a>>,
}

impl<'a> Effort<'a> {
    /// Times a probe of some of the `frames`, unless they are few.
    pub fn survey(
        camera: &mut Camera,
        schedule: Option<Schedule<'a>>,
        frames: &[u32],
        progress: &Progress,
    ) -> Result<Self> {
        let count = (frames.len() / FRAMES_A_PROBE).min(MAX_PROBES);
        let probe = |number: usize| {
            let frame = frames[(2 * number + 1) * frames.len() / (2 * count)];
            let scene = camera.film.scene(frame)?;
            let (plan, grid) = (camera.plan(frame, &scene, progress)?, Fit::probe(&scene));
            let started = Instant::now();
            let samples = plan.compute_whole(&grid, progress)?.len();
            Ok((frame, started.elapsed().as_nanos() as f64 / samples as f64))
        };
        let probed = (0..count).map(probe).collect::<Result<_>>()?;
        Ok(Self { probed, samples: camera.film.samples_a_frame() as f64, schedule })
    }

    /// In microseconds.
    pub fn of(&self, frame: u32) -> u64 {
        let (before, after) = self.probed.split_at(self.probed.partition_point(|probed| probed.0 < frame));
        let a_sample = match (before.last(), after.first()) {
            (Some(&(first, from)), Some(&(last, to))) => {
                from + (to - from) * f64::from(frame - first) / f64::from(last - first)
            }
            (only, other) => only.or(other).map_or(0.0, |probed| probed.1),
        };
        let iterated = self.schedule.as_ref().map_or(1.0, |schedule| schedule.iterated_share(frame));
        let painting = NANOSECONDS_A_PAINTED_SAMPLE / rayon::current_num_threads() as f64;
        (self.samples * (iterated * a_sample + painting) / 1000.0).ceil() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_costs_what_the_probes_round_it_did() {
        let effort = Effort { probed: vec![(10, 100.0), (30, 500.0)], samples: 1000.0, schedule: None };
        let painting = Effort { probed: Vec::new(), schedule: None, ..effort }.of(5);
        assert_eq!([0, 10, 15, 30, 99].map(|frame| effort.of(frame) - painting), [100, 100, 200, 500, 500]);
        assert!(painting > 0);
    }
}
