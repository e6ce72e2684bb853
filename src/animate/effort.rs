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
/// And to encode a pixel of a video, and play it back.
const NANOSECONDS_AN_ENCODED_PIXEL: f64 = 200.0;

pub struct Effort<'a> {
    /// Some frames in order, each with the nanoseconds that a sample of it has taken.
    probed: Vec<(u32, f64)>,
    /// Of a frame that is drawn alone.
    samples: f64,
    /// The nanoseconds of a frame, apart from its iterations.
    finishing: f64,
    /// With reuse.
    schedule: Option<Schedule<'a>>,
}

impl<'a> Effort<'a> {
    /// Times a probe of some of the `frames`, unless they are few. `is_encoded` says that a video is made on the way.
    pub fn survey(
        camera: &mut Camera,
        schedule: Option<Schedule<'a>>,
        frames: &[u32],
        is_encoded: bool,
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
        let (samples, [width, height]) = (camera.film.samples_a_frame() as f64, camera.film.size().map(f64::from));
        let encoding = if is_encoded { NANOSECONDS_AN_ENCODED_PIXEL * width * height } else { 0.0 };
        let finishing = (NANOSECONDS_A_PAINTED_SAMPLE * samples + encoding) / rayon::current_num_threads() as f64;
        Ok(Self { probed, samples, finishing, schedule })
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
        ((self.samples * iterated * a_sample + self.finishing) / 1000.0).ceil() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_costs_what_the_probes_round_it_did() {
        let effort = Effort { probed: vec![(10, 100.0), (30, 500.0)], samples: 1000.0, finishing: 7e3, schedule: None };
        assert_eq!([0, 10, 15, 30, 99].map(|frame| effort.of(frame)), [107, 107, 207, 507, 507]);
        assert_eq!(Effort { probed: Vec::new(), ..effort }.of(5), 7);
    }
}
