//! Hands the input that no widget wants to the hand and the commands.

use egui::{Context, Event, Order, Pos2};

use super::picture_rect;
use crate::explore::commands::Command;
use crate::explore::gestures::{Gestures, Surroundings};
use crate::explore::session::{Effect, Session};
use crate::explore::tasks::show_warnings;
use crate::import;

/// Call it before the widgets are drawn, so that the same frame shows the result.
pub fn take_input(context: &Context, session: &mut Session, gestures: &mut Gestures) {
    let picture = picture_rect(context, session);
    let is_picture = |place: Pos2| {
        picture.contains(place) && context.layer_id_at(place).is_none_or(|layer| layer.order == Order::Background)
    };
    let around = Surroundings { pixels_per_point: context.pixels_per_point(), is_picture: &is_picture };
    let (events, time, fingers) = context.input(|input| (input.raw.events.clone(), input.time, input.multi_touch()));
    // Esc takes the focus away before this frame begins, and is then meant for the field alone.
    let focused = context.egui_wants_keyboard_input() || egui::Popup::is_any_open(context);
    let was_focused = context.data(|data| data.get_temp(egui::Id::unique("typing")) == Some(true));
    context.data_mut(|data| data.insert_temp(egui::Id::unique("typing"), focused));

    let elapsed = gestures.begin_frame(time);
    for event in &events {
        gestures.handle_event(event, session, &around);
        let outcome = match event {
            _ if focused => Ok(()),
            Event::Key { key: egui::Key::Escape, .. } if was_focused => Ok(()),
            &Event::Key { key, pressed: true, repeat, modifiers, .. } => {
                Command::of_key(key, modifiers, repeat).map_or(Ok(()), |command| command.run(session, gestures))
            }
            Event::Copy => {
                gestures.arrive(session);
                copy_scene(context, session);
                Ok(())
            }
            Event::Paste(text) => {
                gestures.arrive(session);
                let scene = import::from_toml(text).and_then(|loaded| {
                    session.open(loaded.scene, "pasted scene").map(|()| show_warnings(&loaded.warnings, session))
                });
                scene.map_err(|error| error.within("the clipboard holds no scene"))
            }
            _ => Ok(()),
        };
        session.complain(outcome);
    }
    if let Some(fingers) = fingers.filter(|fingers| is_picture(fingers.center_pos)) {
        let position = <[f32; 2]>::from(fingers.center_pos).map(|points| f64::from(points * around.pixels_per_point));
        gestures.pinch(fingers.zoom_delta, fingers.rotation_delta, Some(position), session);
    }
    gestures.glide(elapsed, session);
    context.input(|input| {
        session.effects.extend(input.raw.dropped_files.iter().map(|file| Effect::Open(file.path().into())))
    });
}

pub fn copy_scene(context: &Context, session: &mut Session) {
    context.copy_text(session.shown_scene().to_toml());
    session.news = Some("The scene is on the clipboard".into());
}
