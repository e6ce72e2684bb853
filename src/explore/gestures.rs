//! Turns the pointer, the wheel and fingers into moves of the view.
//!
//! Events are taken one by one, so a whole drag that arrives within one slow frame is not lost.

use egui::{Event, MouseWheelUnit, PointerButton, Pos2};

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

/// The window as the hand finds it in one frame.
pub struct Surroundings<'a> {
    pub pixels_per_point: f32,
    /// Whether the picture is what lies at this place, and no panel.
    pub is_picture: &'a dyn Fn(Pos2) -> bool,
}

enum Grip {
    /// The position that the picture has followed to.
    Pan([f64; 2]),
    Turn {
        from: Angle,
        bearing: f64,
    },
    Divider,
}

#[derive(Default)]
pub struct Gestures {
    /// In pixels, while it is over the picture.
    pub pointer: Option<[f64; 2]>,
    grip: Option<Grip>,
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
}

impl Gestures {
    pub fn handle_event(&mut self, event: &Event, session: &mut Session, around: &Surroundings) {
        let in_pixels = |place: Pos2| [place.x, place.y].map(|points| f64::from(points * around.pixels_per_point));
        match *event {
            Event::PointerMoved(place) => {
                self.pointer = (around.is_picture)(place).then(|| in_pixels(place));
                self.drag_to(in_pixels(place), session);
            }
            Event::PointerButton { pos, button, pressed: true, modifiers } if (around.is_picture)(pos) => {
                let position = in_pixels(pos);
                self.grip = Some(if modifiers.any() || button == PointerButton::Secondary {
                    Grip::Turn { from: session.scene.view.rotation.clone(), bearing: bearing(position, session) }
                } else if is_at_divider(position, session, around.pixels_per_point) {
                    Grip::Divider
                } else {
                    Grip::Pan(position)
                });
                self.moved_at = None;
            }
            Event::PointerButton { pressed: false, .. } | Event::WindowFocused(false) => self.grip = None,
            Event::PointerGone => self.pointer = None,
            Event::MouseWheel { unit, delta, .. } => {
                let notches = f64::from(delta.y) / if unit == MouseWheelUnit::Point { POINTS_A_NOTCH } else { 1.0 };
                self.pointer.into_iter().for_each(|pointer| self.glide_zoom(notches * ZOOM_STEP, pointer));
            }
            Event::Zoom(factor) => self.pinch(factor, 0.0, self.pointer, session),
            Event::Rotate(radians) => self.pinch(1.0, radians, self.pointer, session),
            _ => {}
        }
    }

    /// Two fingers spread by `factor` and turned clockwise about `position`. It does not glide.
    pub fn pinch(&mut self, factor: f32, radians: f32, position: Option<[f64; 2]>, session: &mut Session) {
        let Some(position) = position.filter(|_| factor > 0.0 && (factor + radians).is_finite()) else { return };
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

    pub fn is_gliding(&self) -> bool {
        self.ticks.abs() >= 1.0 || self.pixels != [0.0; 2]
    }

    pub fn is_dragging(&self) -> bool {
        self.grip.is_some()
    }

    pub fn cursor(&self, session: &Session, pixels_per_point: f32) -> Option<egui::CursorIcon> {
        Some(match self.grip {
            Some(Grip::Pan(_) | Grip::Turn { .. }) => egui::CursorIcon::Grabbing,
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
        self.moved_at = None;
    }

    fn drag_to(&mut self, position: [f64; 2], session: &mut Session) {
        match &mut self.grip {
            Some(Grip::Pan(reached)) => {
                let pixels = [0, 1].map(|side| (position[side] - reached[side]).round());
                *reached = [0, 1].map(|side| reached[side] + pixels[side]);
                self.pan(pixels, session);
            }
            Some(Grip::Turn { from, bearing: first }) => {
                let (from, degrees) = (from.clone(), bearing(position, session) - *first);
                self.begin_move(session);
                navigate::turn(&mut session.scene, &from, degrees);
            }
            Some(Grip::Divider) => {
                session.divider = (position[0] as f32 / session.scene.size[0] as f32).clamp(0.0, 1.0);
            }
            None => {}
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
            session.remember_view();
            (self.twist, session.news) = (None, None);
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
