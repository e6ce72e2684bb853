//! The value and the orbits of the point under the pointer. One orbit can take long, so they have a
//! thread of their own.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::canvas::PlannedSubject;
use super::{Urgency, Wake, spawn, thread_pool};
use crate::engine::{Field, Tile, orbit};
use crate::error::Result;
use crate::progress::Progress;
use crate::scene::Engine;

/// More would hide the picture.
const MAX_ORBIT_POINTS: u32 = 1000;

#[derive(Clone)]
pub struct Question {
    pub source: Arc<PlannedSubject>,
    pub pixel: [i64; 2],
    pub with_orbits: bool,
}

impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && (self.pixel, self.with_orbits) == (other.pixel, other.with_orbits)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub value: String,
    /// Points of the plane: the scene's orbit, then the reference's if there is one.
    pub orbits: Vec<Vec<[f64; 2]>>,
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
    Ok(Reading { value, orbits: orbits.collect::<Result<_>>()? })
}
