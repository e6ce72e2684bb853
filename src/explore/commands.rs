//! The keys: one table for what they do and for the help that lists them.

use egui::{Key, Modifiers};

use super::gestures::{Gestures, ZOOM_STEP};
use super::navigate;
use super::session::{Dialog, Effect, Mode, Session};
use crate::compare::failure::Failure;
use crate::error::{Result, bad_input};
use crate::scene::{Engine, MAX_ITERATIONS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Looks that way, in columns and rows.
    Pan([i8; 2]),
    /// In for 1, out for -1.
    Zoom(i8),
    Undo,
    Redo,
    Reset,
    Julia,
    Minibrot,
    /// Multiplies the limit by 2 to this power.
    Iterations(i8),
    FollowView,
    /// Switches to this mode, or from it back to the picture.
    Show(Mode),
    Orbit,
    Panel,
    FullScreen,
    Save,
    Dialog(Dialog),
    Dismiss,
    Quit,
}

/// One line of the help: how the input is written, what it does, and the keys that do it.
pub struct Binding(pub &'static str, pub &'static str, pub &'static [(Key, Command)]);

#[rustfmt::skip]
pub const BINDINGS: [(&str, &[Binding]); 4] = [
    ("Move", &[
        Binding("Drag, arrows", "Pan", &[
            (Key::ArrowLeft, Command::Pan([-1, 0])), (Key::ArrowRight, Command::Pan([1, 0])),
            (Key::ArrowUp, Command::Pan([0, -1])), (Key::ArrowDown, Command::Pan([0, 1])),
        ]),
        Binding("Wheel, pinch", "Zoom about the pointer", &[]),
        Binding("+ and -", "Zoom about the middle", &[
            (Key::Plus, Command::Zoom(1)), (Key::Equals, Command::Zoom(1)), (Key::Minus, Command::Zoom(-1)),
        ]),
        Binding("Shift-drag", "Rotate", &[]),
        Binding("Z and Y", "Undo and redo a move", &[
            (Key::Z, Command::Undo), (Key::Backspace, Command::Undo), (Key::Y, Command::Redo),
        ]),
        Binding("R", "Reset the view", &[(Key::R, Command::Reset), (Key::Home, Command::Reset)]),
        Binding("J", "Julia set of the point, and back", &[(Key::J, Command::Julia)]),
        Binding("M", "Go to the nearest minibrot", &[(Key::M, Command::Minibrot)]),
    ]),
    ("Look", &[
        Binding("C", "Compare across a divider", &[(Key::C, Command::Show(Mode::Divider))]),
        Binding("D", "Difference from the reference", &[(Key::D, Command::Show(Mode::Difference))]),
        Binding("V", "Map of the first overflow", &[(Key::V, Command::Show(Mode::Failure(Failure::Overflow)))]),
        Binding("B", "Map of where orbits part", &[(Key::B, Command::Show(Mode::Failure(Failure::Parting)))]),
        Binding("O", "Orbit of the point", &[(Key::O, Command::Orbit)]),
        Binding("[ and ]", "Halve and double the iterations", &[
            (Key::OpenBracket, Command::Iterations(-1)), (Key::CloseBracket, Command::Iterations(1)),
        ]),
        Binding("I", "Iterations follow the view", &[(Key::I, Command::FollowView)]),
    ]),
    ("Keep", &[
        Binding("S", "Save the view as a PNG", &[(Key::S, Command::Save)]),
        Binding("E", "Export at any size", &[(Key::E, Command::Dialog(Dialog::Export))]),
        Binding("Ctrl-C", "Copy the scene as text", &[]),
        Binding("Ctrl-V", "Paste a scene", &[]),
        Binding("Drop a file", "Open a scene or a palette", &[]),
    ]),
    ("Window", &[
        Binding("P", "Hide or show the panel", &[(Key::P, Command::Panel)]),
        Binding("F", "Full screen", &[(Key::F, Command::FullScreen), (Key::F11, Command::FullScreen)]),
        Binding("Esc", "Dismiss, or stop the work", &[(Key::Escape, Command::Dismiss)]),
        Binding("?", "These keys", &[
            (Key::Questionmark, Command::Dialog(Dialog::Help)), (Key::F1, Command::Dialog(Dialog::Help)),
        ]),
        Binding("Q", "Quit", &[(Key::Q, Command::Quit)]),
    ]),
];

impl Command {
    pub fn of_key(key: Key, modifiers: Modifiers, repeat: bool) -> Option<Self> {
        let mut keys = BINDINGS.iter().flat_map(|group| group.1).flat_map(|binding| binding.2);
        match keys.find(|bound| bound.0 == key)?.1 {
            Self::Undo if modifiers.shift => Some(Self::Redo),
            command @ (Self::Undo | Self::Redo) => Some(command),
            command @ (Self::Save | Self::Quit) => (!repeat).then_some(command),
            // With Ctrl, + and - scale the panel and C and V use the clipboard.
            _ if modifiers.command && !modifiers.alt => None,
            command @ (Self::Pan(_) | Self::Zoom(_)) => Some(command),
            command => (!repeat).then_some(command),
        }
    }

    pub fn run(self, session: &mut Session, gestures: &mut Gestures) -> Result<()> {
        if !matches!(self, Self::Pan(_) | Self::Zoom(_)) {
            gestures.arrive(session);
        }
        let middle = navigate::middle(&session.scene);
        let target = gestures.pointer.unwrap_or(middle);
        match self {
            Self::Pan(way) => gestures.glide_pan(way.map(|sign| -f64::from(sign) * middle[1] / 5.0)),
            Self::Zoom(sign) => gestures.glide_zoom(f64::from(sign) * ZOOM_STEP, middle),
            Self::Undo => session.undo(),
            Self::Redo => session.redo(),
            Self::Reset => session.reset_view(),
            Self::Julia => session.toggle_julia(target)?,
            Self::Minibrot => session.effects.push(Effect::Locate(target)),
            Self::Iterations(power) => {
                let limit = f64::from(session.scene.iterations) * f64::from(power).exp2();
                (session.scene.iterations, session.follows_view) = ((limit as u32).clamp(1, MAX_ITERATIONS), false);
            }
            Self::FollowView => session.follows_view ^= true,
            Self::Show(Mode::Failure(_)) if session.scene.engine != Engine::Escape => {
                return Err(bad_input!("only the escape engine has maps of failure; press D for the difference"));
            }
            Self::Show(mode) => session.mode = if session.mode == mode { Mode::Picture } else { mode },
            Self::Orbit => session.shows_orbit ^= true,
            Self::Panel => session.shows_panel ^= true,
            Self::FullScreen => session.effects.push(Effect::ToggleFullScreen),
            Self::Save => session.effects.push(Effect::Save),
            Self::Dialog(dialog) => session.dialog = Some(dialog).filter(|_| session.dialog != Some(dialog)),
            Self::Dismiss => {
                if session.dialog.take().is_none() && session.complaint.take().is_none() {
                    session.effects.push(Effect::CancelWork);
                }
            }
            Self::Quit => session.effects.push(Effect::Quit),
        }
        Ok(())
    }
}
