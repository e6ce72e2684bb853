//! The gradient editor. Its first change makes a built-in palette the scene's own list of stops.

use egui::accesskit::Role;
use egui::{Button, Color32, EventFilter, Id, Key, Rect, Response, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::form::Form;
use super::tips::Tip;
use super::{palettes, theme};
use crate::color::{ColorTable, placed_stops};
use crate::scene::{Palette, Rgb, Stop};

/// More would lie on top of each other.
const MAX_HANDLES: usize = 48;
const SIMPLIFIED_STOPS: usize = 16;
const BAR_HEIGHT: f32 = 26.0;
const HANDLE: egui::Vec2 = vec2(12.0, 17.0);
/// How far an arrow key moves a stop.
const NUDGE: f32 = 0.01;

#[derive(Clone, PartialEq)]
struct Gradient {
    /// In order of their places, from 0 to 1.
    stops: Vec<(f32, Rgb)>,
    chosen: usize,
}

pub fn show(form: &mut Form) {
    let (palette, id) = (form.session.scene.color.palette.clone(), Id::unique("gradient"));
    let stops = placed_stops(&palette);
    let chosen = form.ui.data(|data| data.get_temp(id)).unwrap_or(0).min(stops.len() - 1);
    let before = Gradient { stops, chosen };
    let mut gradient = before.clone();

    let (room, _) = form.ui.allocate_exact_size(vec2(form.ui.available_width(), BAR_HEIGHT + HANDLE.y), Sense::hover());
    let bar = Rect::from_min_size(room.min, vec2(room.width(), BAR_HEIGHT)).shrink2(vec2(HANDLE.x / 2.0, 0.0));
    palettes::strip(form.ui, bar, id.with("strip"), &palette);
    if gradient.stops.len() > MAX_HANDLES {
        let tip = format!(
            "Its {} stops are too many to drag; {SIMPLIFIED_STOPS} of its colours take their place",
            gradient.stops.len()
        );
        if form.button("Simplify, to edit it", &tip) {
            let (table, places) =
                (ColorTable::new(&palette), (0..SIMPLIFIED_STOPS).map(|stop| stop as f32 / SIMPLIFIED_STOPS as f32));
            gradient = Gradient { stops: places.map(|place| (place, color_at(&table, place))).collect(), chosen: 0 };
        }
    } else {
        // The button below does the same from the keyboard.
        let click = form.ui.interact(bar, id.with("bar"), Sense::CLICK).on_hover_text("Click to add a stop");
        if let Some(pointer) = click.interact_pointer_pos().filter(|_| click.clicked()) {
            gradient.add(place_on(bar, pointer.x), &palette);
        }
        for (index, &stop) in before.stops.iter().enumerate() {
            gradient.follow(form.ui, &handle(form.ui, bar, (index, stop), index == chosen), index, bar);
        }
        controls(form, &mut gradient, &palette, before.stops[chosen]);
    }

    form.ui.data_mut(|data| data.insert_temp(id, gradient.chosen));
    if gradient.stops != before.stops {
        let stop =
            |&(place, color): &(f32, Rgb)| Stop { color, percent: Some((f64::from(place) * 1e4).round() / 100.0) };
        let palette = Palette::from_stops(gradient.stops.iter().map(stop).collect());
        let outcome = palette.and_then(|palette| {
            form.session.edit(|scene| {
                scene.color.palette = palette;
                Ok(())
            })
        });
        form.session.complain(outcome);
    }
}

fn handle(
    ui: &Ui,
    bar: Rect,
    (index, (place, Rgb([red, green, blue]))): (usize, (f32, Rgb)),
    is_chosen: bool,
) -> Response {
    let tip = pos2(bar.left() + place * bar.width(), bar.bottom());
    let rect = Rect::from_min_size(tip - vec2(HANDLE.x / 2.0, 0.0), HANDLE);
    let response = ui.interact(rect, Id::unique(("stop", index)), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, is_chosen, format!("Stop {}", index + 1)));
    let shoulder = vec2(0.0, HANDLE.x / 2.0);
    let corners =
        vec![tip, rect.right_top() + shoulder, rect.right_bottom(), rect.left_bottom(), rect.left_top() + shoulder];
    let stroke = if is_chosen { Stroke::new(2.0, theme::ACCENT) } else { Stroke::new(1.0, theme::FAINT) };
    ui.painter().add(Shape::convex_polygon(corners, Color32::from_rgb(red, green, blue), stroke));
    response.tip("Drag it, or use the arrows. A right click or Delete removes it")
}

/// A colour that is entered belongs to the stop that `was_chosen`, even if a click on another has entered it.
fn controls(form: &mut Form, gradient: &mut Gradient, palette: &Palette, was_chosen: (f32, Rgb)) {
    form.row("Colour", |form, label| {
        let color = &mut gradient.stops[gradient.chosen].1;
        form.ui.color_edit_button_srgb(&mut color.0).labelled_by(label).tip(form.tip_of("Colour"));
        match form
            .typed("Colour", label, color.to_string(), |_, text| text.parse::<Rgb>().map(drop))
            .map(|text| text.parse())
        {
            Some(Ok(typed)) => {
                gradient.stops.iter_mut().filter(|stop| **stop == was_chosen).for_each(|stop| stop.1 = typed)
            }
            Some(Err(error)) => form.session.complain(Err(error)),
            None => {}
        }
    });
    form.row("", |form, _| {
        let add = form.ui.add_enabled(gradient.stops.len() < MAX_HANDLES, Button::new("Add"));
        if add.tip("A stop halfway to the next one; or click the gradient").clicked() {
            let next = gradient.stops.get(gradient.chosen + 1).map_or(gradient.stops[0].0 + 1.0, |stop| stop.0);
            gradient.add(((gradient.stops[gradient.chosen].0 + next) / 2.0).fract(), palette);
        }
        if form.ui.add_enabled(gradient.stops.len() > 1, Button::new("Remove")).tip("The chosen stop").clicked() {
            gradient.remove();
        }
        if form.button("Reverse", "Runs through the colours the other way") {
            gradient.stops = gradient.stops.iter().rev().map(|&(place, color)| (1.0 - place, color)).collect();
            gradient.chosen = gradient.stops.len() - 1 - gradient.chosen;
        }
    });
}

impl Gradient {
    /// Does what the user does to the handle that was drawn for stop `index`.
    fn follow(&mut self, ui: &Ui, handle: &Response, index: usize, bar: Rect) {
        if handle.drag_started() || handle.clicked() || handle.secondary_clicked() || handle.gained_focus() {
            self.chosen = index.min(self.stops.len() - 1);
        }
        let pressed = |key| handle.has_focus() && ui.input(|input| input.key_pressed(key));
        if handle.has_focus() {
            ui.memory_mut(|memory| {
                memory.set_focus_lock_filter(handle.id, EventFilter { horizontal_arrows: true, ..Default::default() })
            });
        }
        let nudge = NUDGE * (f32::from(pressed(Key::ArrowRight)) - f32::from(pressed(Key::ArrowLeft)));
        if handle.secondary_clicked() || pressed(Key::Delete) || pressed(Key::Backspace) {
            self.remove();
        } else if let Some(pointer) = handle.interact_pointer_pos().filter(|_| handle.dragged()) {
            // Once it has passed a neighbour, the stop in hand is no longer this handle's.
            self.move_to(place_on(bar, pointer.x));
        } else if nudge != 0.0 {
            self.move_to((self.stops[self.chosen].0 + nudge).clamp(0.0, 1.0));
        }
        if nudge != 0.0 || handle.clicked() || handle.drag_stopped() {
            ui.memory_mut(|memory| memory.request_focus(Id::unique(("stop", self.chosen))));
        }
    }

    fn insert(&mut self, place: f32, color: Rgb) {
        self.chosen = self.stops.partition_point(|stop| stop.0 <= place);
        self.stops.insert(self.chosen, (place, color));
    }

    /// With the colour that is there already.
    fn add(&mut self, place: f32, palette: &Palette) {
        if self.stops.len() < MAX_HANDLES {
            self.insert(place, color_at(&ColorTable::new(palette), place));
        }
    }

    fn move_to(&mut self, place: f32) {
        let (_, color) = self.stops.remove(self.chosen);
        self.insert(place, color);
    }

    fn remove(&mut self) {
        if self.stops.len() > 1 {
            self.stops.remove(self.chosen);
            self.chosen = self.chosen.min(self.stops.len() - 1);
        }
    }
}

fn place_on(bar: Rect, x: f32) -> f32 {
    ((x - bar.left()) / bar.width()).clamp(0.0, 1.0)
}

fn color_at(table: &ColorTable, place: f32) -> Rgb {
    let [red, green, blue, _] = table.bytes[ColorTable::index(place)];
    Rgb([red, green, blue])
}
