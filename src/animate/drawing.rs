//! Drawing a film's frames into their folder, by either method, and what the user should hear of that.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::camera::Camera;
use super::effort::Effort;
use super::frames::FrameFolder;
use super::reuse::Stills;
use super::{Film, Method};
use crate::color::Depth;
use crate::error::Result;
use crate::output::{self, Fitting, Outputs, PendingFile};
use crate::progress::{Progress, Stage};
use crate::render::{Plan, Renderer};

pub struct Drawing<'a> {
    /// The frames that are yet to be drawn, in order.
    left: &'a [u32],
    /// With [`Method::Reuse`].
    stills: Option<Stills<'a>>,
    studio: Studio<'a>,
}

/// What both methods draw with.
struct Studio<'a> {
    camera: Camera<'a>,
    effort: Effort<'a>,
    folder: &'a FrameFolder,
    progress: &'a Progress,
    notes: Notes,
}

#[derive(Default)]
struct Notes {
    /// Those of the first frame that has any.
    of_picture: Vec<String>,
    /// What befell the GPU, and at which frame first.
    mishaps: Vec<(u32, String)>,
    backends: BTreeSet<String>,
}

impl<'a> Drawing<'a> {
    /// The `frames` are in order. They are counted on `progress` by their cost, which is more if each
    /// `is_encoded` on the way.
    pub fn new(
        film: &'a Film,
        folder: &'a FrameFolder,
        renderer: Renderer,
        frames: &'a [u32],
        is_encoded: bool,
        progress: &'a Progress,
    ) -> Result<Self> {
        let mut camera = Camera::new(film, renderer, progress)?;
        let stills = (film.method == Method::Reuse).then(|| Stills::new(film)).transpose()?;
        let schedule = stills.as_ref().map(|stills| stills.schedule.clone());
        let effort = Effort::survey(&mut camera, schedule, frames, is_encoded, progress)?;
        progress.begin(Stage::Frames, frames.iter().map(|&frame| effort.of(frame)).sum());
        Ok(Self { left: frames, stills, studio: Studio { camera, effort, folder, progress, notes: Notes::default() } })
    }

    /// Draws those of its frames that come before `end`.
    pub fn draw_until(&mut self, end: u32) -> Result<()> {
        /// So many frames' scenes are held while they are drawn side by side.
        const AT_ONCE: u32 = 64;
        while let Some(&first) = self.left.first().filter(|&&first| first < end) {
            let Some(stills) = &mut self.stills else {
                self.studio.draw_alone(first)?;
                self.left = &self.left[1..];
                continue;
            };
            let batch = |frames: &'a [u32], end: u32| {
                let end =
                    frames.first().map_or(0, |&first| stills.schedule.run_of(first).end.min(first + AT_ONCE).min(end));
                frames.split_at(frames.partition_point(|&frame| frame < end))
            };
            let (frames, later) = batch(self.left, end);
            let next = batch(later, u32::MAX).0;
            self.studio.resample(stills, frames, next)?;
            self.left = later;
        }
        Ok(())
    }

    /// What the user should know, and then where the frames were drawn.
    pub fn notes(self) -> [Vec<String>; 2] {
        let Notes { of_picture, mishaps, backends } = self.studio.notes;
        let mishaps = mishaps.into_iter().map(|(frame, mishap)| format!("frame {frame}: {mishap}"));
        [of_picture.into_iter().chain(mishaps).collect(), backends.into_iter().collect()]
    }
}

impl Studio<'_> {
    fn draw_alone(&mut self, frame: u32) -> Result<()> {
        let (scene, within) = (self.camera.film.scene(frame)?, self.progress.uncounted());
        let plan = self.camera.plan(frame, &scene, &within)?;
        let fitting = Fitting::Known(self.camera.fit(frame, &scene, &within)?.into());
        Outputs::create(&scene, &self.folder.frame_path(frame), Depth::Eight, None)?
            .write(&scene, &plan, fitting, &within)?;
        self.notes.take(frame, &plan);
        self.progress.advance(self.effort.of(frame));
        Ok(())
    }

    /// The `frames` are of one run. Meanwhile the stills of the `next` ones are iterated, so that neither a GPU
    /// nor a core waits.
    fn resample(&mut self, stills: &mut Stills, frames: &[u32], next: &[u32]) -> Result<()> {
        let Self { camera, effort, folder, progress, notes } = self;
        let (film, within) = (camera.film, progress.uncounted());
        let scenes = frames.par_iter().map(|&frame| film.scene(frame)).collect::<Result<Vec<_>>>()?;
        let fits = frames.iter().zip(&scenes).map(|(&frame, scene)| camera.fit(frame, scene, &within));
        let fits = fits.collect::<Result<Vec<_>>>()?;
        let mut compute = |key, scene: &_, grid: &_| {
            let plan = camera.plan(key, scene, &within)?;
            plan.compute_whole(grid, &within).inspect(|_| notes.take(key, &plan))
        };
        stills.move_on(frames, stills.lacking(frames, &mut compute)?);

        let write = |(&frame, scene, fit)| {
            let pixels = stills.frame(frame, &scene, fit, &within)?;
            output::write_png(PendingFile::create(&folder.frame_path(frame))?, &scene, &pixels)?;
            progress.advance(effort.of(frame));
            Ok(())
        };
        let mut written: Result<()> = Ok(());
        let ahead = rayon::in_place_scope(|scope| {
            scope.spawn(|_| written = (frames, scenes, fits).into_par_iter().with_max_len(1).try_for_each(write));
            stills.lacking(next, compute)
        });
        written.and(ahead).map(|lacking| stills.move_on(next, lacking))
    }
}

impl Notes {
    /// From a plan that has done its work.
    fn take(&mut self, frame: u32, plan: &Plan) {
        self.backends.insert(format!("drawn on the {}", plan.backend()));
        if self.of_picture.is_empty() {
            let own = plan.notes.iter().filter(|note| !plan.mishaps.contains(note));
            self.of_picture.extend(own.map(|note| format!("frame {frame}: {note}")));
        }
        for mishap in plan.mishaps.iter().cloned().chain(plan.late_notes()) {
            if !self.mishaps.iter().any(|(_, told)| *told == mishap) {
                self.mishaps.push((frame, mishap));
            }
        }
    }
}
