//! The export's form, which takes the panel's place, and its frame over the picture.

use egui::{Align2, Button, Color32, FontId, Label, Painter, Rect, RichText, Stroke, StrokeKind, vec2};

use super::form::Form;
use super::tips::Tip;
use super::{panel, theme};
use crate::color::Depth;
use crate::error::Result;
use crate::explore::commands::Command::Ask;
use crate::explore::export::Export;
use crate::explore::requests::{Effect, Purpose};
use crate::explore::session::Session;
use crate::import::typed_path;
use crate::scene::Scene;

const SAMPLES: [u32; 6] = [1, 2, 3, 4, 8, 16];
const DEPTHS: [(&str, Depth); 2] = [("8 bits", Depth::Eight), ("16 bits", Depth::Sixteen)];

pub fn show(form: &mut Form) {
    panel::scrolling(form, "export", |form| {
        form.ui.label(RichText::new("Export a picture").heading().color(theme::INK));
        form.ui.add(
            Label::new(RichText::new("It shows what is in the frame. The view can still be moved.").small()).wrap(),
        );
        form.ui.add_space(6.0);
        form.session.export.size = size(form, form.session.export.size, Export::usual_sizes(form.session.scene.size));
        form.row("", |form, _| {
            if form.button("Swap the sides", "Between landscape and portrait") {
                form.session.export.size.reverse();
            }
        });
        let samples = SAMPLES.map(|side| (format!("{side} by {side}"), side));
        let current = form.session.export.samples;
        form.session.export.samples =
            pick(form, "Samples", &format!("{current} by {current}"), &samples).unwrap_or(current);
        let current = form.session.export.depth;
        form.session.export.depth = pick(form, "Bit depth", DEPTHS[current as usize].0, &DEPTHS).unwrap_or(current);

        if let Some(name) =
            form.value("File", form.session.export.path.display().to_string(), |text| Ok(typed_path(text)))
        {
            form.session.export.path = name;
        }
        form.row("", |form, _| {
            form.command("Browse…", "Choose the folder and the name", Ask(Effect::Choose(Purpose::Export)))
        });
        let whole = std::path::absolute(&form.session.export.path).unwrap_or_default();
        form.ui.add(Label::new(RichText::new(whole.to_string_lossy()).small()).wrap());
        form.ui.add_space(10.0);
        let checked = form.session.export.scene(&form.session.scene).check();
        form.line(|form| {
            let start = Button::new("Start").fill(form.ui.visuals().selection.bg_fill).min_size(vec2(90.0, 24.0));
            if form.ui.add_enabled(checked.is_ok(), start).tip("Draws it in the background, while you go on").clicked()
            {
                form.commands.push(Ask(Effect::Export));
            }
            form.session.export.is_open &= !form.button("Close", "Back to the panel (Esc)");
        });
        if let Err(error) = checked {
            form.ui.add(Label::new(RichText::new(error.to_string()).small().color(theme::ALARM)).wrap());
        }
    });
}

/// A menu of the `usual` sizes, and a field for any other.
pub fn size(form: &mut Form, current: [u32; 2], usual: Vec<(String, [u32; 2])>) -> [u32; 2] {
    let [width, height] = current;
    let name = usual
        .iter()
        .find(|known| known.1 == current || known.1 == [height, width])
        .map_or("your own", |known| &known.0);
    let picked = pick(form, "Size", name, &usual);
    let read = |text: &str| -> Result<[u32; 2]> {
        let mut scene = Scene::default();
        scene.set("image.size", text).map(|()| scene.size)
    };
    form.value("Pixels", format!("{width}x{height}"), read).or(picked).unwrap_or(current)
}

fn pick<T: Copy>(form: &mut Form, label: &str, current: &str, choices: &[(impl AsRef<str>, T)]) -> Option<T> {
    let picked = form.menu(label, current, choices.iter().map(|choice| choice.0.as_ref()))?;
    choices.iter().find(|choice| choice.0.as_ref() == picked).map(|choice| choice.1)
}

pub fn frame(painter: &Painter, session: &Session) {
    let (picture, [width, height]) = (painter.clip_rect(), session.export.size);
    let shares = session.export.frame(session.scene.size).map(|share| share as f32);
    let frame = Rect::from_center_size(picture.center(), picture.size() * egui::Vec2::from(shares));
    let outside = [
        picture.with_max_x(frame.left()),
        picture.with_min_x(frame.right()),
        picture.with_max_y(frame.top()),
        picture.with_min_y(frame.bottom()),
    ];
    outside.into_iter().for_each(|part| _ = painter.rect_filled(part, 0, Color32::from_black_alpha(190)));
    painter.rect_stroke(frame, 0, Stroke::new(1.5, theme::INK), StrokeKind::Inside);
    let label = painter.layout_no_wrap(format!("{width} × {height}"), FontId::proportional(13.5), theme::INK);
    let rect = Align2::LEFT_TOP.anchor_size(frame.left_top() + vec2(14.0, 10.0), label.size());
    painter.rect_filled(rect.expand2(vec2(7.0, 3.0)), 5, theme::card().fill);
    painter.galley(rect.min, label, theme::INK);
}
