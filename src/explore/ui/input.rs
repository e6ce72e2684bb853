//! Hands the input that no widget wants to the gestures and the commands.

use egui::{Context, Event, Id, Key, Modifiers, Order, Pos2};

use super::picture_rect;
use crate::error::Result;
use crate::explore::commands::Command;
use crate::explore::gestures::{Gestures, Surroundings};
use crate::explore::requests::{Dialog, Effect, Purpose};
use crate::explore::session::Session;
use crate::import::Pasted;

/// Who has the keyboard.
#[derive(Clone, Copy, Default, PartialEq)]
enum Focus {
    #[default]
    Picture,
    /// A button or a slider, which has a use for few keys.
    Control,
    Text,
    Popup,
}

#[derive(Clone, Default)]
struct Keyboard {
    last_focus: Focus,
    /// By their places. egui goes by their meanings, and so never sees `?` released if Shift goes first.
    held: Vec<Key>,
}

/// Call it before the widgets are drawn, so that the same frame shows the result.
pub fn take_input(context: &Context, session: &mut Session, gestures: &mut Gestures) {
    let picture = picture_rect(context, session);
    let is_free = session.dialog.is_none() && !egui::Popup::is_any_open(context);
    let is_picture = |place: Pos2| {
        is_free
            && picture.contains(place)
            && context.layer_id_at(place).is_none_or(|layer| layer.order == Order::Background)
    };
    let around =
        Surroundings { pixels_per_point: context.pixels_per_point(), origin: picture.min, is_picture: &is_picture };
    let (events, time, fingers) = context.input(|input| (input.raw.events.clone(), input.time, input.multi_touch()));
    let (id, focus) = (Id::unique("keyboard"), Focus::of(context));
    let mut keyboard: Keyboard = context.data_mut(|data| data.remove_temp(id)).unwrap_or_default();

    let elapsed = gestures.begin_frame(time);
    // What was typed is one step, and what the button goes on to do is another.
    if focus == Focus::Text && context.input(|input| input.pointer.any_pressed()) {
        session.commit();
    }
    for event in &events {
        gestures.handle_event(event, session, &around);
        let command = match event {
            &Event::Key { key, physical_key, pressed, modifiers, .. } => {
                let repeat = keyboard.note(physical_key.unwrap_or(key), pressed);
                // Esc has taken the focus away before this frame began.
                let focus = if key == Key::Escape && focus != Focus::Popup { keyboard.last_focus } else { focus };
                Command::of_key(key, modifiers, repeat)
                    .filter(|command| pressed && focus.lets_pass(command, (key, modifiers), session))
            }
            Event::WindowFocused(_) => {
                keyboard.held.clear();
                None
            }
            Event::Copy if focus != Focus::Text => Some(Command::Ask(Effect::Copy)),
            Event::Paste(text) if focus != Focus::Text => {
                gestures.arrive(session);
                let outcome = paste(text, session);
                session.complain(outcome);
                None
            }
            _ => None,
        };
        let outcome = command.map_or(Ok(()), |command| command.run(session, gestures));
        session.complain(outcome);
    }
    context.data_mut(|data| data.insert_temp(id, Keyboard { last_focus: focus, ..keyboard }));
    if let Some(fingers) = fingers.filter(|fingers| is_picture(fingers.center_pos)) {
        gestures.pinch(fingers.zoom_delta, fingers.rotation_delta, Some(around.in_pixels(fingers.center_pos)), session);
    }
    gestures.fly(elapsed, session);
    gestures.glide(elapsed, session);
    context.input(|input| {
        session
            .effects
            .extend(input.raw.dropped_files.iter().map(|file| Effect::Chosen(Purpose::Open, file.path().into())))
    });
}

impl Keyboard {
    /// Says whether the key was down already.
    fn note(&mut self, place: Key, pressed: bool) -> bool {
        let was_held = self.held.contains(&place);
        self.held.retain(|&key| key != place);
        self.held.extend(pressed.then_some(place));
        was_held
    }
}

impl Focus {
    fn of(context: &Context) -> Self {
        match () {
            () if egui::Popup::is_any_open(context) => Self::Popup,
            () if context.text_edit_focused() => Self::Text,
            () if context.egui_wants_keyboard_input() => Self::Control,
            () => Self::Picture,
        }
    }

    fn lets_pass(self, command: &Command, (key, modifiers): (Key, Modifiers), session: &Session) -> bool {
        let is_for_the_program = modifiers.command && !modifiers.alt && matches!(key, Key::O | Key::S | Key::Q);
        match (self, &session.dialog) {
            _ if is_for_the_program => true,
            (Self::Popup, _) => false,
            (Self::Picture, None | Some(Dialog::Help)) => true,
            (_, Some(_)) => *command == Command::Dismiss,
            (Self::Text, None) => false,
            (Self::Control, None) => {
                !matches!(command, Command::Pan(_) | Command::Dismiss) && !matches!(key, Key::Backspace | Key::Home)
            }
        }
    }
}

fn paste(text: &str, session: &mut Session) -> Result<()> {
    match Pasted::read(text, &session.scene).map_err(|error| error.within("the clipboard"))? {
        Pasted::Scene(loaded) => session.open(*loaded, "pasted scene")?,
        Pasted::Place(scene) => session.jump(*scene),
        Pasted::File(path) => session.effects.push(Effect::Chosen(Purpose::Open, path)),
    }
    session.dialog = None;
    Ok(())
}
