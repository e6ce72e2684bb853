//! Swatches, the gradient editor and colour cycling.

use egui::accesskit::Role;
use egui::{Key, Modifiers, PointerButton, vec2};

use super::window::Window;
use crate::scene::{Palette, Scene};

fn stops(window: &Window) -> String {
    let saved = Scene::from_toml(&window.scene().to_toml()).unwrap();
    saved.color.palette.stops().0.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

#[test]
fn swatches_and_a_key_choose_the_palette() {
    let mut window = Window::new("mandelbrot", "");
    window.widget(Role::RadioButton, "gold").click();
    window.step();
    for (modifiers, name) in [(Modifiers::NONE, "twilight"), (Modifiers::SHIFT, "gold"), (Modifiers::SHIFT, "orchid")] {
        window.press_with(modifiers, Key::N);
        assert_eq!(window.scene().color.palette, Palette::BuiltIn(name));
    }
}

#[test]
fn stops_are_dragged_added_coloured_and_removed() {
    let mut window = Window::new("mandelbrot", "color.palette=red,lime,blue,white");
    window.unfold("Gradient");
    let [first, second] = ["Stop 1", "Stop 2"].map(|label| window.widget(Role::RadioButton, label).rect().center());
    let at = |share: f32| first + (second - first) * 4.0 * share;
    window.drag(at(0.25), at(0.6));
    assert_eq!(stops(&window), "#ff0000 0%, #0000ff 50%, #00ff00 60%, #ffffff 75%");

    [true, false]
        .into_iter()
        .for_each(|pressed| window.button(at(0.3) - vec2(0.0, 20.0), PointerButton::Primary, pressed));
    window.step();
    window.enter("Colour", "teal");
    assert_eq!(stops(&window), "#ff0000 0%, #008080 30%, #0000ff 50%, #00ff00 60%, #ffffff 75%");

    window.widget(Role::RadioButton, "Stop 5").click_secondary();
    window.step();
    window.type_over("Colour", "#0f0");
    window.widget(Role::RadioButton, "Stop 2").click();
    window.step();
    window.press(Key::ArrowRight);
    assert_eq!(stops(&window), "#ff0000 0%, #008080 31%, #0000ff 50%, #00ff00 60%");
    window.press(Key::Delete);
    ["Remove", "Reverse"].into_iter().for_each(|label| window.click(label));
    assert_eq!(stops(&window), "#00ff00 40%, #ff0000 100%");
    window.click("Add");
    assert!(stops(&window).contains(" 70%"));
    window.press(Key::Z);
    assert_eq!(stops(&window), "#00ff00 40%, #ff0000 100%");
}

#[test]
fn a_built_in_palette_and_a_long_one_can_be_edited() {
    let mut window = Window::new("mandelbrot", "color.palette=gray");
    window.unfold("Gradient");
    window.click("Add");
    assert!(stops(&window).starts_with("#0a0a0a 0%") && stops(&window).ends_with(" 25%, #ffffff 50%"));
    window.session().scene.set("color.palette", &["red", "blue"].repeat(128).join(",")).unwrap();
    window.step();
    window.click("Simplify, to edit it");
    assert_eq!(window.scene().color.palette.stops().0.len(), 16);
}

#[test]
fn cycling_iterates_nothing_and_leaves_the_colours_where_they_stop() {
    let mut window = Window::new("mandelbrot", "");
    window.rest();
    let computed = window.harness.state().report().samples_computed;
    window.press(Key::T);
    window.until(|window| window.session().subject().scene.color.offset > 0.1);
    window.press(Key::T);
    assert!(window.rest().scene.color.offset > 0.1);
    assert_eq!(window.harness.state().report().samples_computed, computed);
    window.press(Key::Z);
    assert_eq!(window.scene().color.offset, 0.0);
}
