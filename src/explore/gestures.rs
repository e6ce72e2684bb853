//! Turns the pointer, the wheel and fingers into moves of the view.
//!
//! Events are taken one by one, so a whole drag that arrives within one slow frame is not lost.

use egui::{Event, MouseWheelUnit, PointerButton, Pos2};

use super::LONGEST_STEP;
use super::navigate::{self, TICKS_AN_OCTAVE, Zoom};
use super::session::{Mode, Session};
use crate::number::Angle;

/// One notch of the wheel, or one press of a key.
pub const ZOOM_STEP: f64 = TICKS_AN_OCTAVE as f64 / 2.0;
/// Points of a touchpad's scrolling that count as one notch.
const POINTS_A_NOTCH: f64 = 60.0;
/// Seconds in which a glide covers all but 1/e of its way.
const GLIDE: f64 = 0.05;
/// Seconds of stillness that part two steps of the history.
const PAUSE: f64 = 0.4;
/// How near the divider, in points, a press takes hold of it.
const DIVIDER_REACH: f32 = 10.0;
/// Points that the pointer may stray during a click.
const SLOP: f32 = 4.0;
/// Seconds that a button is held in one place before the view flies.
const HOLD: f64 = 0.3;
/// Seconds between the presses of a double click, at most.
const DOUBLE_CLICK: f64 = 0.5;
const DOUBLINGS_A_SECOND: f64 = 2.0;
/// Seconds in which a flight gathers that speed.
const TAKE_OFF: f64 = 0.6;
/// Seconds after which a wheel or two fingers count as let go.
const LINGER: f64 = 0.08;

/// The window as the hand finds it in one frame.
pub struct Surroundings<'a> {
    pub pixels_per_point: f32,
    /// The picture's top left corner.
    pub origin: Pos2,
    /// Whether the picture is what lies at this place, and no panel.
    pub is_picture: &'a dyn Fn(Pos2) -> bool,
}

impl Surroundings<'_> {
    pub fn in_pixels(&self, place: Pos2) -> [f64; 2] {
        <[f32; 2]>::from(place - self.origin).map(|points| f64::from(points * self.pixels_per_point))
    }
}

/// A button that has gone down, where the pointer has stayed since.
#[derive(Clone, Copy)]
struct Press {
    place: Pos2,
    time: f64,
    /// 1 to zoom in, and -1 out.
    way: f64,
}

enum Grip {
    /// The position that the picture has followed to.
    Pan([f64; 2]),
    Turn {
        from: Angle,
        bearing: f64,
    },
    Divider,
    Fly(Press),
}

#[derive(Default)]
pub struct Gestures {
    /// In pixels, while it is over the picture.
    pub pointer: Option<[f64; 2]>,
    grip: Option<Grip>,
    /// One that may yet become a flight.
    press: Option<Press>,
    /// One that may yet become a double click.
    click: Option<Press>,
    zoom: Zoom,
    /// What is left of the glide: ticks about `pivot`, and pixels.
    ticks: f64,
    pivot: [f64; 2],
    pixels: [f64; 2],
    /// The rotation when fingers began to twist, and their degrees since.
    twist: Option<(Angle, f64)>,
    time: f64,
    /// When the current gesture last moved the view.
    moved_at: Option<f64>,
    /// When the wheel or two fingers last did.
    touched_at: Option<f64>,
}

impl Gestures {
    pub fn handle_event(&mut self, event: &Event, session: &mut Session, around: &Surroundings) {
        let is_near = |press: &Press, place: Pos2| press.place.distance(place) <= SLOP;
        match *event {
            Event::PointerMoved(place) => {
                self.pointer = (around.is_picture)(place).then(|| around.in_pixels(place));
                self.press.take_if(|press| !is_near(press, place));
                self.drag_to(around.in_pixels(place), session);
            }
            Event::PointerButton { pos, button, pressed: true, modifiers } if (around.is_picture)(pos) => {
                let (position, is_secondary) = (around.in_pixels(pos), button == PointerButton::Secondary);
                self.end_move(session);
                session.on_autopilot = false;
                if !modifiers.any() && !is_secondary && is_at_divider(position, session, around.pixels_per_point) {
                    self.grip = Some(Grip::Divider);
                    return;
                }
                self.grip = Some(match modifiers.any() || is_secondary {
                    true => {
                        Grip::Turn { from: session.scene.view.rotation.clone(), bearing: bearing(position, session) }
                    }
                    false => Grip::Pan(position),
                });
                let press = Press {
                    place: pos,
                    time: self.time,
                    way: if is_secondary || modifiers.any() { -1.0 } else { 1.0 },
                };
                let is_double = |first: Press| {
                    is_near(&first, pos) && first.way == press.way && press.time - first.time <= DOUBLE_CLICK
                };
                if self.click.take().is_some_and(is_double) {
                    self.glide_zoom(press.way * 2.0 * TICKS_AN_OCTAVE as f64, position);
                } else {
                    (self.press, self.pointer) = (Some(press), Some(position));
                }
            }
            Event::PointerButton { pressed: false, .. } | Event::WindowFocused(false) => {
                (self.grip, self.click) = (None, self.press.take());
            }
            Event::PointerGone => self.pointer = None,
            Event::MouseWheel { unit, delta, .. } => {
                let notches = f64::from(delta.y) / if unit == MouseWheelUnit::Point { POINTS_A_NOTCH } else { 1.0 };
                self.pointer.into_iter().for_each(|pointer| self.glide_zoom(notches * ZOOM_STEP, pointer));
                self.touched_at = self.pointer.map(|_| self.time);
            }
            Event::Zoom(factor) => self.pinch(factor, 0.0, self.pointer, session),
            Event::Rotate(radians) => self.pinch(1.0, radians, self.pointer, session),
            _ => {}
        }
    }

    /// Two fingers spread by `factor` and turned clockwise about `position`. It does not glide.
    pub fn pinch(&mut self, factor: f32, radians: f32, position: Option<[f64; 2]>, session: &mut Session) {
        let Some(position) = position.filter(|_| factor > 0.0 && (factor + radians).is_finite()) else { return };
        self.touched_at = Some(self.time);
        let ticks = (f64::from(factor.log2()) * TICKS_AN_OCTAVE as f64).round() as i64;
        if ticks != 0 {
            self.begin_move(session);
            self.zoom.by(&mut session.scene, ticks, position);
        }
        if radians != 0.0 {
            self.begin_move(session);
            let (from, degrees) = self.twist.get_or_insert_with(|| (session.scene.view.rotation.clone(), 0.0));
            *degrees += f64::from(radians.to_degrees());
            navigate::turn(&mut session.scene, from, *degrees);
        }
    }

    pub fn glide_zoom(&mut self, ticks: f64, pivot: [f64; 2]) {
        if ticks.is_finite() {
            (self.ticks, self.pivot) = (self.ticks + ticks, pivot);
        }
    }

    pub fn glide_pan(&mut self, pixels: [f64; 2]) {
        self.pixels = [0, 1].map(|side| self.pixels[side] + pixels[side].round());
    }

    /// Whether the view will move without any more input.
    pub fn is_gliding(&self) -> bool {
        self.ticks.abs() >= 1.0 || self.pixels != [0.0; 2] || matches!(self.grip, Some(Grip::Fly(_)))
    }

    /// Whether the gesture is not over.
    pub fn is_held(&self) -> bool {
        self.grip.is_some() || self.is_gliding() || self.touched_at.is_some_and(|time| self.time - time < LINGER)
    }

    /// Whether a further move would belong to the same step of the history.
    pub fn is_in_a_step(&self) -> bool {
        self.moved_at.is_some() || self.is_held()
    }

    /// The seconds until something happens without input: a flight begins, or a step ends.
    pub fn next_look(&self) -> Option<f64> {
        let step_ends = self.moved_at.or(self.touched_at.filter(|_| self.is_held())).filter(|_| self.grip.is_none());
        let due = self.press.map(|press| press.time + HOLD).or(step_ends.map(|time| time + PAUSE));
        due.map(|time| (time - self.time).max(0.0))
    }

    pub fn cursor(&self, session: &Session, pixels_per_point: f32) -> Option<egui::CursorIcon> {
        Some(match self.grip {
            Some(Grip::Pan(_) | Grip::Turn { .. }) => egui::CursorIcon::Grabbing,
            Some(Grip::Fly(Press { way: ..0.0, .. })) => egui::CursorIcon::ZoomOut,
            Some(Grip::Fly(_)) => egui::CursorIcon::ZoomIn,
            None if !is_at_divider(self.pointer?, session, pixels_per_point) => egui::CursorIcon::Crosshair,
            Some(Grip::Divider) | None => egui::CursorIcon::ResizeHorizontal,
        })
    }

    /// Call it before a frame's events, with the time in seconds. Gives the seconds to glide for.
    pub fn begin_frame(&mut self, time: f64) -> f64 {
        // A glide that begins after a long stillness starts with one ordinary frame's share.
        let elapsed = if self.is_gliding() { (time - self.time).max(0.0) } else { 1.0 / 60.0 };
        self.time = time;
        self.moved_at.take_if(|moved_at| self.grip.is_none() && time - *moved_at > PAUSE);
        elapsed
    }

    /// Call it after a frame's events. A button that is held flies the view for `elapsed` seconds, about the pointer.
    pub fn fly(&mut self, elapsed: f64, session: &mut Session) {
        if let Some(press) = self.press.take_if(|press| self.time - press.time >= HOLD) {
            self.grip = Some(Grip::Fly(Press { time: self.time, ..press }));
        }
        if let (Some(Grip::Fly(Press { time, way, .. })), Some(pointer)) = (&self.grip, self.pointer) {
            let speed = DOUBLINGS_A_SECOND * ((self.time - time) / TAKE_OFF).min(1.0);
            let ticks = way * (speed * elapsed.min(LONGEST_STEP) * TICKS_AN_OCTAVE as f64).round().max(1.0);
            self.begin_move(session);
            self.zoom.by(&mut session.scene, ticks as i64, pointer);
        }
    }

    /// Goes as far along the glide as `elapsed` seconds take it.
    pub fn glide(&mut self, elapsed: f64, session: &mut Session) {
        let share = 1.0 - (-elapsed / GLIDE).exp();
        // The tail is cut short: it would not be seen, and the picture sharpens only after it.
        let part = |left: f64| (left.abs() * share + 2.0).min(left.abs()).copysign(left).trunc();
        let (ticks, pixels) = (part(self.ticks), self.pixels.map(part));
        if ticks != 0.0 {
            self.begin_move(session);
            self.zoom.by(&mut session.scene, ticks as i64, self.pivot);
            self.ticks -= ticks;
        }
        self.pan(pixels, session);
        self.pixels = [0, 1].map(|side| self.pixels[side] - pixels[side]);
    }

    /// Ends the gesture where it was heading, for a command that needs the view to stand still.
    pub fn arrive(&mut self, session: &mut Session) {
        self.glide(f64::INFINITY, session);
        self.end_move(session);
    }

    fn end_move(&mut self, session: &mut Session) {
        self.moved_at = None;
        session.commit();
    }

    fn drag_to(&mut self, position: [f64; 2], session: &mut Session) {
        match &mut self.grip {
            Some(Grip::Pan(reached)) => {
                let pixels = [0, 1].map(|side| (position[side] - reached[side]).round());
                *reached = [0, 1].map(|side| reached[side] + pixels[side]);
                self.pan(pixels, session);
            }
            // Near the middle, the tremor of a click would be a wide turn.
            Some(Grip::Turn { .. }) if self.press.is_some() => {}
            Some(Grip::Turn { from, bearing: first }) => {
                let (from, degrees) = (from.clone(), bearing(position, session) - *first);
                self.begin_move(session);
                navigate::turn(&mut session.scene, &from, degrees);
            }
            Some(Grip::Divider) => {
                session.divider = (position[0] as f32 / session.scene.size[0] as f32).clamp(0.0, 1.0);
            }
            Some(Grip::Fly(_)) | None => {}
        }
    }

    fn pan(&mut self, pixels: [f64; 2], session: &mut Session) {
        if pixels != [0.0; 2] {
            self.begin_move(session);
            navigate::pan(&mut session.scene, pixels.map(|length| length as i64));
        }
    }

    fn begin_move(&mut self, session: &mut Session) {
        if self.moved_at.replace(self.time).is_none() {
            session.commit();
            session.take_the_helm();
            self.twist = None;
        }
    }
}

/// Degrees clockwise about the middle of the picture.
fn bearing(position: [f64; 2], session: &Session) -> f64 {
    let middle = navigate::middle(&session.scene);
    (position[1] - middle[1]).atan2(position[0] - middle[0]).to_degrees()
}

fn is_at_divider(position: [f64; 2], session: &Session, pixels_per_point: f32) -> bool {
    let column = session.divider * session.scene.size[0] as f32;
    session.shown_mode() == Mode::Divider && (position[0] as f32 - column).abs() <= DIVIDER_REACH * pixels_per_point
}
