//! The latency benchmark: a fixed drag and a fixed zoom, fed to the real window as its input.
//!
//! Inputs come 60 times a second, or as fast as frames do. Each is timed from when it is due until
//! the frame that shows it has been presented and the GPU has finished with it.

use std::time::{Duration, Instant};

use egui::{Event, Modifiers, MouseWheelUnit, PointerButton, RawInput, pos2, vec2};
use winit::dpi::PhysicalSize;
use winit::window::Window;

use super::canvas::{Phase, Report};
use super::session::Session;
use super::ui::MENU_HEIGHT;
use crate::error::{Error, Result};
use crate::scene::Scene;

const INPUTS_A_GESTURE: u32 = 120;
const FLOOR_FRAMES: u32 = 60;
const INTERVAL: Duration = Duration::from_micros(16_667);
/// Time for the window to take its new size.
const RESIZING: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Act {
    /// Until the picture is done.
    Settle,
    /// Frames with nothing to compute.
    Floor,
    Drag,
    Zoom,
}

const ACTS: [Act; 6] = [Act::Settle, Act::Floor, Act::Drag, Act::Settle, Act::Zoom, Act::Settle];

/// What one case measured.
#[derive(Debug, Default)]
pub struct Figures {
    pub size: [u32; 2],
    pub iterations: u32,
    pub backend: String,
    pub floor: Vec<Duration>,
    pub latencies: Vec<Duration>,
    /// From the last input of the drag, and of the zoom, until every pixel is computed.
    pub sharp: Vec<Duration>,
}

pub struct Replay {
    scene: Scene,
    /// Window sizes and iteration limits.
    cases: Vec<([u32; 2], u32)>,
    pub figures: Vec<Figures>,
    act: usize,
    /// Inputs or frames of this act so far.
    count: u32,
    due: Instant,
    /// Whether the frame being drawn shows an input.
    fed: bool,
    /// When the gesture ended, until its picture is sharp.
    released: Option<Instant>,
}

impl Replay {
    pub fn new(scene: Scene, cases: Vec<([u32; 2], u32)>) -> Self {
        let (figures, act, due) = (Vec::new(), ACTS.len(), Instant::now());
        Self { scene, cases, figures, act, count: 0, due, fed: false, released: None }
    }

    pub(super) fn is_over(&self) -> bool {
        self.act == ACTS.len() && self.figures.len() == self.cases.len()
    }

    pub(super) fn before_frame(&mut self, input: &mut RawInput, session: &mut Session, window: &Window) {
        input.events.clear();
        if let (None, Some(&(size, iterations))) = (ACTS.get(self.act), self.cases.get(self.figures.len())) {
            _ = window.request_inner_size(PhysicalSize::<u32>::from(size));
            session.scene = Scene { iterations, size: session.scene.size, ..self.scene.clone() };
            session.follow_view(false);
            self.figures.push(Figures { iterations, ..Figures::default() });
            (self.act, self.due) = (0, Instant::now() + RESIZING);
        }
        self.fed = self.due <= Instant::now();
        let [width, height] = session.scene.size.map(|side| side as f32 / window.scale_factor() as f32);
        let path =
            |along: f32| pos2(width * (0.5 + 0.3 * along), MENU_HEIGHT + height * (0.5 + 0.2 * (along * 5.5).sin()));
        let (last, modifiers) = (self.count + 1 == INPUTS_A_GESTURE, Modifiers::NONE);
        match ACTS.get(self.act).filter(|_| self.fed) {
            Some(Act::Drag) => {
                let pos = path(self.count as f32 / (INPUTS_A_GESTURE - 1) as f32);
                let button = |pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers };
                input.events.push(Event::PointerMoved(pos));
                input.events.extend((self.count == 0 || last).then(|| button(!last)));
            }
            Some(Act::Zoom) => {
                // The pointer is where the drag left it, which is on the scene's own centre.
                input.events.push(Event::MouseWheel {
                    unit: MouseWheelUnit::Line,
                    delta: vec2(0.0, 0.1),
                    phase: egui::TouchPhase::Move,
                    source: egui::MouseWheelSource::Wheel,
                    modifiers,
                });
            }
            _ => {}
        }
    }

    /// Gives the time by which the next frame is wanted.
    pub(super) fn after_frame(
        &mut self,
        started: Instant,
        report: &Report,
        window: &Window,
    ) -> Result<Option<Instant>> {
        let (now, Some(&act), Some(figures)) = (Instant::now(), ACTS.get(self.act), self.figures.last_mut()) else {
            return Ok(None);
        };
        if let Phase::Failed(cause) = &report.phase {
            return Err(Error::Failed(cause.clone()));
        }
        if !self.fed {
            return Ok(Some(self.due));
        }
        self.count += 1;
        let ended = match act {
            Act::Settle => {
                figures.sharp.extend(self.released.take_if(|_| report.is_sharp()).map(|released| now - released));
                if !report.is_at_rest() {
                    return Ok(None);
                }
                figures.size = window.inner_size().into();
                figures.backend = report.source.as_ref().map(|source| source.plan.backend()).unwrap_or_default();
                true
            }
            Act::Floor => {
                figures.floor.push(now - started);
                self.count == FLOOR_FRAMES
            }
            Act::Drag | Act::Zoom => {
                figures.latencies.push(now - self.due);
                self.released = Some(self.due);
                self.count == INPUTS_A_GESTURE
            }
        };
        self.due = (self.due + INTERVAL).max(now);
        if ended {
            (self.act, self.count) = (self.act + 1, 0);
        }
        Ok(Some(self.due))
    }
}
