//! Rows of the panel. Each changes one key of the scene through the same reader as a file does.

use std::fmt::Display;
use std::ops::RangeInclusive;

use egui::{Align, ComboBox, Id, Label, Layout, RichText, Slider, TextEdit, TextStyle, Ui, vec2};

use super::theme;
use crate::error::{Result, bad_input};
use crate::explore::session::Session;
use crate::names::Named;
use crate::number::Real;
use crate::scene::Scene;

const LABEL_WIDTH: f32 = 76.0;
/// Of the text beside a slider.
const VALUE_WIDTH: f32 = 76.0;

/// The values that a slider goes through.
pub enum Scale {
    Whole(RangeInclusive<f64>),
    /// With so many decimals.
    Linear(RangeInclusive<f64>, i64),
    /// With three digits.
    Logarithmic(RangeInclusive<f64>),
    WholeLogarithmic(RangeInclusive<f64>),
}

pub struct Form<'a> {
    pub ui: &'a mut Ui,
    pub session: &'a mut Session,
}

/// Text that is being typed, and what is wrong with it.
#[derive(Clone, Default)]
struct Draft {
    text: String,
    fault: Option<String>,
}

impl Form<'_> {
    /// A label and, to its right, what `contents` adds. That is given the label's id.
    pub fn row<T>(&mut self, label: &str, contents: impl FnOnce(&mut Form, Id) -> T) -> T {
        let session = &mut *self.session;
        let row = self.ui.horizontal(|ui| {
            let (size, layout) =
                (vec2(LABEL_WIDTH, ui.spacing().interact_size.y), Layout::left_to_right(Align::Center));
            let label = ui.allocate_ui_with_layout(size, layout, |ui| {
                ui.set_min_size(size);
                ui.label(label).id
            });
            contents(&mut Form { ui, session }, label.inner)
        });
        row.inner
    }

    pub fn set(&mut self, key: &str, text: &str) {
        let outcome = self.session.edit(|scene| scene.set(key, text));
        self.session.complain(outcome);
    }

    pub fn text(&mut self, label: &str, current: impl Display, write: impl Fn(&mut Scene, &str) -> Result<()>) {
        self.row(label, |form, id| form.field(label, id, current.to_string(), &write));
        self.fault(label);
    }

    /// A slider for the feel, and a field for the exact value. `value` is the field's, roughly.
    pub fn slider_with(
        &mut self,
        label: &str,
        (mut value, current): (f64, impl Display),
        scale: Scale,
        write: impl Fn(&mut Scene, &str) -> Result<()>,
    ) {
        self.row(label, |form, id| {
            let spacing = form.ui.spacing().item_spacing.x;
            form.ui.spacing_mut().slider_width = (form.ui.available_width() - VALUE_WIDTH - spacing).max(20.0);
            let slider = match &scale {
                Scale::Whole(range) => Slider::new(&mut value, range.clone()).step_by(1.0),
                Scale::Linear(range, _) => Slider::new(&mut value, range.clone()),
                Scale::Logarithmic(range) | Scale::WholeLogarithmic(range) => {
                    Slider::new(&mut value, range.clone()).logarithmic(true)
                }
            };
            let slider = slider.show_value(false).smart_aim(false).clamping(egui::SliderClamping::Edits);
            if form.ui.add(slider).labelled_by(id).changed() {
                let exact = Real::from_f64(value);
                let short = match scale {
                    Scale::Whole(_) => exact.rounded_to(0),
                    Scale::Linear(_, decimals) => exact.rounded_to(-decimals),
                    Scale::Logarithmic(_) => exact.rounded_to_digits(3),
                    Scale::WholeLogarithmic(_) => exact.rounded_to_digits(3).rounded_to(0),
                };
                // A value on the way that the scene refuses, such as a zero, is passed over.
                _ = form.session.edit(|scene| write(scene, &short.to_string()));
            }
            form.field(label, id, current.to_string(), &write);
        });
        self.fault(label);
    }

    pub fn slider(&mut self, label: &str, key: &str, value: (f64, impl Display), scale: Scale) {
        self.slider_with(label, value, scale, |scene, text| scene.set(key, text));
    }

    /// A menu. Gives the item that was picked, if that is another.
    pub fn menu<'n>(&mut self, label: &str, current: &str, items: impl Iterator<Item = &'n str>) -> Option<&'n str> {
        self.row(label, |form, id| {
            let menu = ComboBox::from_id_salt(label).selected_text(current).width(form.ui.available_width());
            let shown = menu.height(520.0).show_ui(form.ui, |ui| {
                items.fold(None, |picked, item| {
                    ui.selectable_label(item == current, item).clicked().then_some(item).or(picked)
                })
            });
            shown.response.labelled_by(id);
            shown.inner.flatten().filter(|&item| item != current)
        })
    }

    pub fn choice<T: Named>(&mut self, label: &str, key: &str, current: T) {
        if let Some(name) = self.menu(label, current.name(), T::ALL.iter().map(|choice| choice.name())) {
            self.set(key, name);
        }
    }

    /// The scene takes the text on Enter or on leaving the field, and only if it is good.
    fn field(&mut self, name: &str, label: Id, current: String, write: &impl Fn(&mut Scene, &str) -> Result<()>) {
        let id = Id::unique(("field", name));
        let write = |scene: &mut Scene, text: &str| match text.contains(',') {
            true => Err(bad_input!("this takes one number; write a decimal point, not a comma")),
            false => write(scene, text),
        };
        let mut draft: Option<Draft> = self.ui.data_mut(|data| data.remove_temp(id));
        let mut text = draft.as_ref().map_or(current, |draft| draft.text.clone());
        let edit = TextEdit::singleline(&mut text).id(id).font(TextStyle::Monospace).desired_width(f32::INFINITY);
        let faulty = draft.as_ref().is_some_and(|draft| draft.fault.is_some());
        let response = self
            .ui
            .add(edit.align(egui::Align2::LEFT_CENTER).text_color_opt(faulty.then_some(theme::ALARM)))
            .labelled_by(label);
        if response.changed() {
            let fault = write(&mut self.session.scene.clone(), &text).err().map(|error| error.to_string());
            draft = Some(Draft { text, fault });
        }
        match draft {
            Some(draft) if response.has_focus() => self.ui.data_mut(|data| _ = data.insert_temp(id, draft)),
            Some(draft) if !self.ui.input(|input| input.key_pressed(egui::Key::Escape)) => {
                let outcome = self.session.edit(|scene| write(scene, &draft.text));
                self.session.complain(outcome);
            }
            _ => {}
        }
    }

    fn fault(&mut self, name: &str) {
        let draft = self.ui.data(|data| data.get_temp::<Draft>(Id::unique(("field", name))));
        match draft.and_then(|draft| draft.fault) {
            Some(fault) => _ = self.ui.add(Label::new(RichText::new(fault).small().color(theme::ALARM)).wrap()),
            // The widgets below keep their ids either way.
            None => self.ui.skip_ahead_auto_ids(1),
        }
    }
}

/// A number for a slider: roughly, and as it is written.
pub fn exact(number: &Real) -> (f64, &Real) {
    (number.to_f64(), number)
}

pub fn plain<T: Into<f64> + Copy>(number: T) -> (f64, T) {
    (number.into(), number)
}

/// `parts` with one part replaced, as the text of a list.
pub fn with_part<T: Display>(parts: &[T], index: usize, text: &str) -> String {
    let part = |(place, part): (usize, &T)| if place == index { text.into() } else { part.to_string() };
    parts.iter().enumerate().map(part).collect::<Vec<String>>().join(",")
}
