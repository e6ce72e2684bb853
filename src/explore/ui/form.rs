//! Rows of the panel. Each changes one key of the scene through the same reader as a file does.

use std::fmt::Display;
use std::ops::RangeInclusive;

use egui::{Align, ComboBox, Id, Label, Layout, RichText, Slider, TextEdit, TextStyle, Ui, vec2};

use super::theme;
use super::tips::{self, Tip};
use crate::error::{Result, bad_input};
use crate::explore::commands::Command;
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
    /// They are run once everything is drawn.
    pub commands: &'a mut Vec<Command>,
}

/// Text that is being typed, and what is wrong with it.
#[derive(Clone, Default)]
struct Draft {
    text: String,
    fault: Option<String>,
}

impl Form<'_> {
    /// This form, going on in a part of itself that `container` makes.
    pub fn within<T>(
        &mut self,
        container: impl FnOnce(&mut Ui, &mut dyn FnMut(&mut Ui)) -> T,
        mut contents: impl FnMut(&mut Form),
    ) -> T {
        let Self { ui, session, commands } = self;
        container(ui, &mut |ui| contents(&mut Form { ui, session, commands }))
    }

    /// A scope of its own, so that the widgets below keep their ids whatever it holds.
    pub fn scope(&mut self, contents: impl FnMut(&mut Form)) {
        self.within(|ui, contents| ui.scope(contents), contents);
    }

    pub fn line(&mut self, contents: impl FnMut(&mut Form)) {
        self.within(|ui, contents| ui.horizontal(contents), contents);
    }

    /// Says whether it was pressed.
    pub fn button(&mut self, text: &str, tip: &str) -> bool {
        self.ui.button(text).tip(tip).clicked()
    }

    /// A button for a command, or a check box if that is a switch.
    pub fn command(&mut self, text: &str, tip: &str, command: Command) {
        let response = match command.state(self.session) {
            Some(mut is_on) => self.ui.checkbox(&mut is_on, text),
            None => self.ui.button(text),
        };
        let key = command.shortcut();
        if response.tip(&if key.is_empty() { tip.into() } else { format!("{tip} ({key})") }).clicked() {
            self.commands.push(command);
        }
    }

    /// A check box in a row of its own. Gives its new state, if it has one.
    pub fn check(&mut self, text: &str, tip: &str, mut is_on: bool) -> Option<bool> {
        self.row("", |form, _| form.ui.checkbox(&mut is_on, text).tip(tip).changed()).then_some(is_on)
    }

    pub fn tip_of(&self, label: &str) -> &'static str {
        tips::of_row(label, &self.session.scene)
    }

    /// A label and, to its right, what `contents` adds. That is given the label's id.
    pub fn row<T>(&mut self, label: &str, contents: impl FnOnce(&mut Form, Id) -> T) -> T {
        let (tip, Self { ui, session, commands }) = (self.tip_of(label), self);
        let row = ui.horizontal(|ui| {
            let (size, layout) =
                (vec2(LABEL_WIDTH, ui.spacing().interact_size.y), Layout::left_to_right(Align::Center));
            let label = ui.allocate_ui_with_layout(size, layout, |ui| {
                ui.set_min_size(size);
                ui.label(label).tip(tip).id
            });
            contents(&mut Form { ui, session, commands }, label.inner)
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
            if form.ui.add(slider).labelled_by(id).tip(form.tip_of(label)).changed() {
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
                    let is_picked = ui.selectable_label(item == current, item).tip("").clicked();
                    // A click closes it anyway, but Enter does not.
                    if is_picked {
                        ui.close();
                    }
                    is_picked.then_some(item).or(picked)
                })
            });
            shown.response.labelled_by(id).tip(form.tip_of(label));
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
        let write = |scene: &mut Scene, text: &str| match text.contains(',') {
            true => Err(bad_input!("this takes one number; write a decimal point, not a comma")),
            false => write(scene, text),
        };
        if let Some(text) = self.typed(name, label, current, |scene, text| write(&mut scene.clone(), text)) {
            let outcome = self.session.edit(|scene| write(scene, &text));
            self.session.complain(outcome);
        }
    }

    /// A row for a value that is no part of the scene. Gives it once a good one is entered.
    pub fn value<T>(&mut self, label: &str, current: impl Display, read: impl Fn(&str) -> Result<T>) -> Option<T> {
        let text =
            self.row(label, |form, id| form.typed(label, id, current.to_string(), |_, text| read(text).map(drop)));
        self.fault(label);
        read(&text?).map_err(|error| self.session.complain(Err(error))).ok()
    }

    /// Gives the text that is entered or left. While it is typed, what `check` finds is shown below.
    pub fn typed(
        &mut self,
        name: &str,
        label: Id,
        current: String,
        check: impl Fn(&Scene, &str) -> Result<()>,
    ) -> Option<String> {
        let id = Id::unique(("field", name));
        let mut draft: Option<Draft> = self.ui.data_mut(|data| data.remove_temp(id));
        let mut text = draft.as_ref().map_or(current, |draft| draft.text.clone());
        let edit = TextEdit::singleline(&mut text).id(id).font(TextStyle::Monospace).desired_width(f32::INFINITY);
        let faulty = draft.as_ref().is_some_and(|draft| draft.fault.is_some());
        let edit = edit.align(egui::Align2::LEFT_CENTER).text_color_opt(faulty.then_some(theme::ALARM));
        let response = self.ui.add(edit).labelled_by(label).tip(self.tip_of(name));
        if response.changed() {
            draft = Some(Draft { fault: check(&self.session.scene, &text).err().map(|error| error.to_string()), text });
        }
        if response.has_focus() {
            self.ui.data_mut(|data| draft.map(|draft| data.insert_temp(id, draft)));
            return None;
        }
        draft.filter(|_| !self.ui.input(|input| input.key_pressed(egui::Key::Escape))).map(|draft| draft.text)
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
