//! What keys and menus do. One table has the keys, for their work and for the help that lists them.

use egui::{Key, Modifiers};

use super::film::FilmOrder;
use super::gallery::Shelf;
use super::gestures::{Gestures, ZOOM_STEP};
use super::history::History;
use super::navigate;
use super::requests::{Dialog, Effect, Purpose};
use super::session::{Mode, Session};
use crate::compare::failure::Failure;
use crate::error::{Result, bad_input};
use crate::scene::{Engine, MAX_ITERATIONS, Palette};

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Looks that way, in columns and rows.
    Pan([i8; 2]),
    /// In for 1, out for -1.
    Zoom(i8),
    Autopilot,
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
    JuliaInset,
    /// Steps so far through the built-in ones.
    Palette(i8),
    CycleColors,
    Panel,
    Export,
    /// Of the way down to this view.
    Film,
    Help,
    Dismiss,
    Ask(Effect),
}

/// A key, and the modifier that it needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chord {
    Plain(Key),
    Shift(Key),
    /// Cmd, on macOS.
    Ctrl(Key),
}

/// One line of the help: how the input is written, what it does, and the keys that do it.
pub struct Binding(pub &'static str, pub &'static str, pub &'static [(Chord, Command)]);

use Chord::{Ctrl, Plain, Shift};
use Command::Ask;

#[rustfmt::skip]
pub static BINDINGS: [(&str, &[Binding]); 4] = [
    ("Move", &[
        Binding("Drag, arrows", "Pan", &[
            (Plain(Key::ArrowLeft), Command::Pan([-1, 0])), (Plain(Key::ArrowRight), Command::Pan([1, 0])),
            (Plain(Key::ArrowUp), Command::Pan([0, -1])), (Plain(Key::ArrowDown), Command::Pan([0, 1])),
        ]),
        Binding("Wheel, pinch", "Zoom about the pointer", &[]),
        Binding("Hold a button", "Fly in (left) or out (right)", &[]),
        Binding("Double-click", "Zoom in (left) or out (right)", &[]),
        Binding("+ and -", "Zoom about the middle", &[
            (Plain(Key::Plus), Command::Zoom(1)), (Plain(Key::Equals), Command::Zoom(1)), (Plain(Key::Minus), Command::Zoom(-1)),
        ]),
        Binding("Shift-drag", "Rotate", &[]),
        Binding("A", "Autopilot", &[(Plain(Key::A), Command::Autopilot)]),
        Binding("R", "Reset the view", &[(Plain(Key::R), Command::Reset), (Plain(Key::Home), Command::Reset)]),
        Binding("J", "Julia set of the point, and back", &[(Plain(Key::J), Command::Julia)]),
        Binding("M", "Go to the nearest minibrot", &[(Plain(Key::M), Command::Minibrot)]),
    ]),
    ("Look", &[
        Binding("N", "Next palette; Shift-N goes back", &[(Plain(Key::N), Command::Palette(1)), (Shift(Key::N), Command::Palette(-1))]),
        Binding("T", "Cycle the colours", &[(Plain(Key::T), Command::CycleColors)]),
        Binding("L", "Julia inset", &[(Plain(Key::L), Command::JuliaInset)]),
        Binding("O", "Orbit of the point", &[(Plain(Key::O), Command::Orbit)]),
        Binding("C", "Compare across a divider", &[(Plain(Key::C), Command::Show(Mode::Divider))]),
        Binding("D", "Difference from the reference", &[(Plain(Key::D), Command::Show(Mode::Difference))]),
        Binding("V", "Map of the first overflow", &[(Plain(Key::V), Command::Show(Mode::Failure(Failure::Overflow)))]),
        Binding("B", "Map of where orbits part", &[(Plain(Key::B), Command::Show(Mode::Failure(Failure::Parting)))]),
        Binding("[ and ]", "Halve and double the iterations", &[
            (Plain(Key::OpenBracket), Command::Iterations(-1)), (Plain(Key::CloseBracket), Command::Iterations(1)),
        ]),
        Binding("I", "Iterations follow the view", &[(Plain(Key::I), Command::FollowView)]),
    ]),
    ("Open and keep", &[
        Binding("G", "Gallery of presets", &[(Plain(Key::G), Ask(Effect::Show(Shelf::Presets)))]),
        Binding("Ctrl-O", "Open a file; or drop it here", &[(Ctrl(Key::O), Ask(Effect::Choose(Purpose::Open)))]),
        Binding("Ctrl-S", "Save the scene", &[(Ctrl(Key::S), Ask(Effect::Choose(Purpose::SaveScene)))]),
        Binding("S", "Snapshot, as a new PNG", &[(Plain(Key::S), Ask(Effect::Snapshot))]),
        Binding("E", "Export at any size", &[(Plain(Key::E), Command::Export)]),
        Binding("K", "Bookmark; Ctrl-K shows them", &[(Plain(Key::K), Ask(Effect::Bookmark)), (Ctrl(Key::K), Ask(Effect::Show(Shelf::Bookmarks)))]),
        // egui makes events of its own from these two.
        Binding("Ctrl-C", "Copy the scene as text", &[(Ctrl(Key::C), Ask(Effect::Copy))]),
        Binding("Ctrl-V", "Paste a scene, a place or a path", &[(Ctrl(Key::V), Ask(Effect::Paste))]),
    ]),
    ("Window", &[
        Binding("Z and Y", "Undo and redo", &[
            (Plain(Key::Z), Command::Undo), (Ctrl(Key::Z), Command::Undo), (Plain(Key::Backspace), Command::Undo),
            (Plain(Key::Y), Command::Redo), (Ctrl(Key::Y), Command::Redo),
        ]),
        Binding("Tab", "Go to the next menu or control", &[]),
        Binding("P", "Hide or show the panel", &[(Plain(Key::P), Command::Panel)]),
        Binding("F", "Full screen", &[(Plain(Key::F), Ask(Effect::ToggleFullScreen)), (Plain(Key::F11), Ask(Effect::ToggleFullScreen))]),
        Binding("Esc", "Dismiss, or stop the work", &[(Plain(Key::Escape), Command::Dismiss)]),
        Binding("?", "These keys", &[(Plain(Key::Questionmark), Command::Help), (Plain(Key::F1), Command::Help)]),
        Binding("Q", "Quit", &[(Plain(Key::Q), Ask(Effect::Quit)), (Ctrl(Key::Q), Ask(Effect::Quit))]),
    ]),
];

fn chords() -> impl Iterator<Item = &'static (Chord, Command)> {
    BINDINGS.iter().flat_map(|group| group.1).flat_map(|binding| binding.2)
}

impl Command {
    pub fn of_key(key: Key, modifiers: Modifiers, repeat: bool) -> Option<Self> {
        let find = |chord| chords().find(|bound| bound.0 == chord).map(|bound| bound.1.clone());
        // Windows reports AltGr as Ctrl with Alt, and many layouts need Shift for a sign.
        let command = match modifiers.command && !modifiers.alt {
            true => find(Ctrl(key)),
            false => modifiers.shift.then(|| find(Shift(key))).flatten().or_else(|| find(Plain(key))),
        };
        match command? {
            Self::Undo if modifiers.shift => Some(Self::Redo),
            command @ (Self::Undo | Self::Redo | Self::Pan(_) | Self::Zoom(_)) => Some(command),
            command => (!repeat).then_some(command),
        }
    }

    /// Its first key, as a menu shows it.
    pub fn shortcut(&self) -> String {
        let (ctrl, name) = (if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" }, |key: Key| key.symbol_or_name());
        match chords().find(|bound| bound.1 == *self).map(|bound| bound.0) {
            Some(Plain(key)) => name(key).into(),
            Some(Shift(key)) => format!("Shift-{}", name(key)),
            Some(Ctrl(key)) => format!("{ctrl}-{}", name(key)),
            None => String::new(),
        }
    }

    /// For a command that switches something, whether that is on.
    pub fn state(&self, session: &Session) -> Option<bool> {
        Some(match self {
            Self::Autopilot => session.on_autopilot,
            Self::FollowView => session.follows_view,
            Self::Show(mode) => session.shown_mode() == *mode,
            Self::Orbit => session.shows_orbit,
            Self::JuliaInset => session.shows_julia,
            Self::CycleColors => session.cycled.is_some(),
            Self::Panel => session.shows_panel,
            _ => return None,
        })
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
            Self::Autopilot if session.scene.engine != Engine::Escape => {
                return Err(bad_input!(
                    "only the escape engine has detail at every depth; choose one of its presets for the autopilot"
                ));
            }
            Self::Autopilot => {
                let was_flying = session.on_autopilot;
                session.take_the_helm();
                session.on_autopilot = !was_flying;
            }
            Self::Undo => session.travel(History::undo),
            Self::Redo => session.travel(History::redo),
            Self::Reset => session.reset_view(),
            Self::Julia => session.toggle_julia(target)?,
            Self::Minibrot => session.effects.push(Effect::Locate(target)),
            Self::Iterations(power) => {
                let limit = f64::from(session.scene.iterations) * f64::from(power).exp2();
                (session.scene.iterations, session.follows_view) = ((limit as u32).clamp(1, MAX_ITERATIONS), false);
                session.tell(format!("{} iterations", session.scene.iterations));
            }
            Self::FollowView => {
                session.follow_view(!session.follows_view);
                session.tell(if session.follows_view {
                    "The iterations follow the view"
                } else {
                    "The iterations stay as they are"
                });
            }
            Self::Show(Mode::Failure(_)) if session.scene.engine != Engine::Escape => {
                return Err(bad_input!("only the escape engine has maps of failure; press D for the difference"));
            }
            Self::Show(mode) => session.mode = if session.mode == mode { Mode::Picture } else { mode },
            Self::Orbit => session.shows_orbit ^= true,
            Self::JuliaInset if !session.shows_julia && !session.scene.has_julia_sets() => {
                return Err(bad_input!("this scene has no Julia sets; choose one such as the Mandelbrot set"));
            }
            Self::JuliaInset => session.shows_julia ^= true,
            Self::Palette(steps) => step_palette(session, steps),
            Self::CycleColors => session.cycle_colors(session.cycled.is_none()),
            Self::Panel => session.shows_panel ^= true,
            Self::Export => {
                session.export.is_open ^= true;
                session.export.samples = session.export.samples.max(session.scene.samples);
                session.effects.push(Effect::NameExport);
            }
            Self::Film => session.dialog = Some(Dialog::Film(FilmOrder::new(vec![session.colored_scene()])?)),
            Self::Help => session.dialog = (!matches!(session.dialog, Some(Dialog::Help))).then_some(Dialog::Help),
            Self::Dismiss => dismiss(session),
            Self::Ask(effect) => session.effects.push(effect),
        }
        Ok(())
    }
}

fn step_palette(session: &mut Session, steps: i8) {
    let names: Vec<&str> = Palette::names().collect();
    let current = names.iter().position(|&name| session.scene.color.palette == Palette::BuiltIn(name));
    let name = names[current.map_or(0, |index| (index + names.len()).wrapping_add_signed(steps.into()) % names.len())];
    session.scene.color.palette = Palette::BuiltIn(name);
    session.tell(format!("Palette {name}"));
}

/// The topmost thing alone.
fn dismiss(session: &mut Session) {
    use std::mem::take;
    let dismissed = session.dialog.take().is_some()
        || take(&mut session.is_quitting)
        || session.complaint.take().is_some()
        || !take(&mut session.notices).is_empty()
        || take(&mut session.offers_last_scene)
        || take(&mut session.export.is_open)
        || take(&mut session.on_autopilot);
    if !dismissed {
        session.cycle_colors(false);
        session.effects.push(Effect::CancelWork);
    }
}
