//! The cards that speak to the user: errors, notices, offers, and running tasks.

use egui::{Align2, Color32, Label, ProgressBar, Rect, RichText};

use super::form::Form;
use super::overlay::{INSET, card};
use super::wording::for_the_window;
use super::{Readings, theme};
use crate::explore::canvas::Phase;
use crate::explore::commands::Command;
use crate::explore::requests::Effect;

pub fn show(form: &mut Form, picture: Rect, readings: &Readings) {
    let inner = picture.shrink(INSET);
    if !readings.tasks.is_empty() {
        let place = (inner.right_bottom(), Align2::RIGHT_BOTTOM);
        form.within(|ui, contents| card(ui, "tasks", place, true, contents), |form| tasks(form, readings));
    }
    let session = &form.session;
    let failure = if let Phase::Failed(cause) = &readings.report.phase { Some(cause.clone()) } else { None };
    let (error, advice) =
        (session.complaint.clone().or(failure), readings.report.advice.filter(|_| !session.follows_view));
    if error.is_none() && advice.is_none() && session.notices.is_empty() && !session.offers_last_scene {
        return;
    }
    form.within(
        |ui, contents| card(ui, "messages", (inner.center_top(), Align2::CENTER_TOP), true, contents),
        |form| {
            form.ui.set_max_width((inner.width() - 20.0).clamp(100.0, 560.0));
            error.iter().for_each(|error| say(form, error, theme::ALARM));
            form.session.notices.clone().iter().for_each(|notice| say(form, notice, theme::ACCENT));
            if (form.session.complaint.is_some() || !form.session.notices.is_empty())
                && form.button("Dismiss", "Hides this (Esc)")
            {
                (form.session.complaint, form.session.notices) = (None, Vec::new());
            }
            if let Some(advice) = advice {
                let (share, limit) = ((100.0 * advice.gain).round(), form.session.scene.iterations);
                say(
                    form,
                    &format!("{share}% of this view is blank only because it needs more than {limit} iterations."),
                    theme::INK,
                );
                form.line(|form| {
                    if form.button("Let them follow the view", "Here and wherever you go next (I)") {
                        form.commands.push(Command::FollowView);
                    }
                    if form.button(&format!("Raise them to {}", advice.limit), "And keep them at that") {
                        form.set("iterations", &advice.limit.to_string());
                    }
                });
            }
            if form.session.offers_last_scene {
                form.line(|form| {
                    form.ui.label(RichText::new("Go on where you left off?").color(theme::INK));
                    form.command(
                        "Restore",
                        "The last scene of the last window",
                        Command::Ask(Effect::RestoreLastScene),
                    );
                    form.session.offers_last_scene &= !form.button("Not now", "File, Last scenes keeps it (Esc)");
                });
            }
        },
    );
}

fn say(form: &mut Form, text: &str, color: Color32) {
    form.ui.add(Label::new(RichText::new(for_the_window(text)).color(color)).wrap());
}

fn tasks(form: &mut Form, readings: &Readings) {
    if form.session.is_quitting {
        form.line(|form| {
            form.ui.label(RichText::new("The window closes once this is finished or cancelled.").color(theme::ACCENT));
            form.session.is_quitting &= !form.button("Stay", "Keeps the window open (Esc)");
        });
    }
    for task in readings.tasks {
        form.line(|form| {
            form.ui.label(RichText::new(&task.label).color(theme::INK));
            form.ui.add(ProgressBar::new(task.progress.share_done() as f32).desired_width(120.0).desired_height(5.0));
            if form.button("Cancel", "Stops it, and leaves no half-written file") {
                task.progress.cancel();
            }
        });
    }
}
