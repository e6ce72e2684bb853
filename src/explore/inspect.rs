//! The value, the orbits and the Julia set of the point under the pointer. One orbit can take long, so they have a
//! thread of their own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::canvas::PlannedSubject;
use super::thumbnails::Picture;
use super::{Urgency, Wake, navigate, spawn, thread_pool};
use crate::engine::{Field, Tile, orbit};
use crate::error::Result;
use crate::number::{Complex, Real};
use crate::progress::Progress;
use crate::scene::{ColorSettings, Engine, Scene, View};

/// More would hide the picture.
const MAX_ORBIT_POINTS: u32 = 1000;
/// Enough for a whole Julia set, and few enough to follow the pointer.
const MAX_JULIA_ITERATIONS: u32 = 300;

#[derive(Clone)]
pub struct Question {
    pub source: Arc<PlannedSubject>,
    pub pixel: [i64; 2],
    pub with_orbits: bool,
    /// The colours of the Julia set, if that is wanted.
    pub julia: Option<ColorSettings>,
}

impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
            && (self.pixel, self.with_orbits, &self.julia) == (other.pixel, other.with_orbits, &other.julia)
    }
}

pub struct Reading {
    pub value: String,
    /// Points of the plane: the scene's orbit, then the reference's if there is one.
    pub orbits: Vec<Vec<[f64; 2]>>,
    pub julia: Option<Picture>,
}

pub struct Inspector {
    questions: Option<Sender<(Question, Progress)>>,
    answers: Receiver<(Reading, Progress)>,
    asked: Option<Question>,
    progress: Progress,
    reading: Option<Reading>,
    thread: Option<JoinHandle<()>>,
}

impl Inspector {
    pub fn start(wake: Wake) -> Result<Self> {
        let ((questions, inbox), (outbox, answers)) = (channel::<(Question, Progress)>(), channel());
        let pool = thread_pool(1)?;
        let thread = spawn("inspector", move || {
            while let Ok(first) = inbox.recv() {
                let (question, progress) = inbox.try_iter().last().unwrap_or(first);
                // The canvas meets any real error too, and reports it.
                if let Ok(reading) = pool.install(|| answer(&question, &progress)) {
                    _ = outbox.send((reading, progress));
                    wake(Urgency::Now);
                }
            }
        })?;
        let (questions, thread) = (Some(questions), Some(thread));
        Ok(Self { questions, answers, asked: None, progress: Progress::default(), reading: None, thread })
    }

    /// The latest answer, which is that for a pixel nearby until this one's is ready.
    pub fn ask(&mut self, question: Option<Question>) -> Option<&Reading> {
        // Answers are taken first: a pointer that keeps moving would otherwise never get one.
        let fresh = self.answers.try_iter().filter(|(_, progress)| !progress.is_cancelled()).last();
        self.reading = fresh.map(|(reading, _)| reading).or(self.reading.take()).filter(|_| question.is_some());
        if question != self.asked {
            std::mem::take(&mut self.progress).cancel();
            if let (Some(questions), Some(question)) = (&self.questions, &question) {
                _ = questions.send((question.clone(), self.progress.clone()));
            }
            self.asked = question;
        }
        self.reading.as_ref()
    }
}

impl Drop for Inspector {
    fn drop(&mut self) {
        self.progress.cancel();
        self.questions = None;
        _ = self.thread.take().map(JoinHandle::join);
    }
}

pub fn answer(question: &Question, progress: &Progress) -> Result<Reading> {
    let (source, [left, top]) = (&question.source, question.pixel);
    let (subject, tile) = (&source.subject, Tile { left, top, width: 1, height: 1 });
    let (grid, has_own_test) = (subject.grid(), subject.scene.escape_recipe().until.is_some());
    let describe = |field: Field| match (field.complex(0, 0), field.count(0, 0), subject.failure, subject.scene.engine)
    {
        (Some([re, im]), ..) => format!("value {:?}, {:?}", re as f32, im as f32),
        (_, Some(step @ 1..), Some(failure), _) => format!("{failure} at step {step}"),
        (_, _, Some(failure), _) => format!("no {failure}"),
        (_, Some(length @ 1..), _, Engine::Lattice) => format!("closes at step {length}"),
        (.., Engine::Lattice) => "does not close".into(),
        (_, Some(count @ 1..), ..) if has_own_test => format!("ends at step {count}"),
        _ if has_own_test => "does not end".into(),
        (_, Some(count @ 1..), ..) => format!("escapes at step {count}"),
        _ => "does not escape".into(),
    };
    let mut value = describe(source.plan.compute(&grid, tile, progress)?);
    if let Some(plan) = &source.reference_plan {
        value += &format!("; {}: {}", plan.method, describe(plan.compute(&grid, tile, progress)?));
    }
    let point = grid.point_at(question.pixel.map(|whole| whole as f64 + 0.5));
    let scenes = [&subject.scene].into_iter().chain(&subject.reference).filter(|_| question.with_orbits);
    let orbits = scenes.map(|scene| orbit::path(scene, &point, question.pixel, MAX_ORBIT_POINTS));
    let orbits = orbits.collect::<Result<_>>()?;
    let julia = question.julia.as_ref().map(|color| julia_set(&subject.scene, question.pixel, color));
    // One that cannot be drawn leaves the rest of the reading as good as it is.
    let julia = julia.and_then(|scene| Picture::of(&scene, progress).ok());
    progress.check().map(|()| Reading { value, orbits, julia })
}

fn julia_set(scene: &Scene, pixel: [i64; 2], color: &ColorSettings) -> Scene {
    let mut julia =
        Scene { color: color.clone(), iterations: scene.iterations.min(MAX_JULIA_ITERATIONS), ..scene.clone() };
    let constant = navigate::point_at(scene, pixel.map(|whole| whole as f64 + 0.5));
    // No picture of this size tells more digits.
    julia.escape.julia = Some(constant.map(|part| part.rounded_to(-17)));
    julia.view = View { mirror: scene.view.mirror, ..View::new(Complex::default(), Real::ratio(5, 2u8)) };
    julia
}
