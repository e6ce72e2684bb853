//! How long each frame will take, for a fair time left: deep frames cost many times what shallow ones do.

use std::collections::BTreeSet;

use super::camera::Camera;
use super::reuse::Schedule;
use crate::error::Result;
use crate::progress::{Progress, Stage};

/// It takes many: a film may spend half of its time on the few doublings in which it passes a minibrot.
const MAX_PROBES: usize = 256;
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
    /// Times probes along the `frames`. `is_encoded` says that a video is made on the way.
    pub fn survey(
        camera: &mut Camera,
        schedule: Option<Schedule<'a>>,
        frames: &[u32],
        is_encoded: bool,
        progress: &Progress,
    ) -> Result<Self> {
        let to_probe = to_probe(camera, frames);
        progress.begin(Stage::Probes, to_probe.len() as u64);
        let probe = |frame| Ok((frame, camera.probe(frame, &progress.uncounted())?));
        let probed = to_probe.into_iter().map(probe).inspect(|_| progress.advance(1)).collect::<Result<_>>()?;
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

/// Frames that the palette is fitted to, whose probes then serve twice.
fn to_probe(camera: &Camera, frames: &[u32]) -> Vec<u32> {
    let fitted: BTreeSet<u32> = frames.iter().flat_map(|&frame| camera.fitted_round(frame)).collect();
    fitted.iter().copied().step_by(fitted.len().div_ceil(MAX_PROBES).max(1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::animate::{Film, Method};
    use crate::render::{Backend, Renderer};
    use crate::testing::scene;

    #[test]
    fn probes_lie_round_the_frames_to_be_drawn_and_are_only_so_many() {
        let keyframes = ["", "view.span=1e-3"].map(|settings| scene("mandelbrot", settings));
        let film = Film::new(keyframes.into(), 100_000, None, Method::Reuse).unwrap().0;
        let camera = Camera::new(&film, Renderer::new(Backend::Cpu), &Progress::new()).unwrap();
        assert_eq!(to_probe(&camera, &[30, 31, 50, 99_990]), [24, 48, 72, 99_984, 99_999]);
        let all = to_probe(&camera, &Vec::from_iter(0..100_000));
        assert!((200..=MAX_PROBES).contains(&all.len()) && all[0] == 0 && all[all.len() - 1] > 99_500, "{all:?}");
    }

    #[test]
    fn a_frame_costs_what_the_probes_round_it_did() {
        let effort = Effort { probed: vec![(10, 100.0), (30, 500.0)], samples: 1000.0, finishing: 7e3, schedule: None };
        assert_eq!([0, 10, 15, 30, 99].map(|frame| effort.of(frame)), [107, 107, 207, 507, 507]);
        assert_eq!(Effort { probed: Vec::new(), ..effort }.of(5), 7);
    }
}
