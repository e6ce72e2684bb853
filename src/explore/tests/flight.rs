//! What moves or changes by itself: flights, the autopilot, the iterations and the Julia inset.

use egui::{Key, PointerButton, pos2};

use super::window::Window;
use crate::explore::navigate;
use crate::import::Iterations;
use crate::render::iterations::inside_share;
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

const BLACK: &str = "view.center=-0.743643887037158,0.131825904205311 view.span=1e-10";

fn field(window: &Window) -> crate::Field {
    Renderer::new(Backend::Cpu).field(&Scene { size: [48, 48], ..window.scene() }).unwrap()
}

fn log2_span(window: &Window) -> f64 {
    window.scene().view.span.log2()
}

#[test]
fn a_held_button_flies_about_the_pointer_and_a_drag_does_not() {
    let mut window = Window::new("mandelbrot", "");
    let (first, place) = (window.scene(), pos2(400.0, 428.0));
    let point = navigate::point_at(&first, [100.0; 2]);
    for (button, doublings) in [(PointerButton::Primary, 2.0..4.0), (PointerButton::Secondary, -4.0..-2.0)] {
        window.button(place, button, true);
        (0..40).for_each(|_| _ = window.frame());
        window.button(place, button, false);
        let flown = first.view.span.log2() - window.rest().scene.view.span.log2();
        assert!(doublings.contains(&flown), "{flown}");
        let (now, step) = (navigate::point_at(&window.scene(), [100.0; 2]), 3.0 / 280.0);
        assert!((0..2).all(|part| (&now[part] - &point[part]).to_f64().abs() < 8.0 * step));
        window.press(Key::Z);
        assert_eq!(window.scene(), first, "a flight is one step");
    }
    window.button(place, PointerButton::Primary, true);
    window.harness.hover_at(pos2(480.0, 428.0));
    (0..40).for_each(|_| _ = window.frame());
    assert!(window.scene().view.span == first.view.span && window.scene().view.center != first.view.center);
}

#[test]
fn a_double_click_zooms_and_a_single_one_does_nothing() {
    let mut window = Window::new("mandelbrot", "");
    let first = log2_span(&window);
    for (button, clicks, doublings) in
        [(PointerButton::Primary, 1, 0.0), (PointerButton::Primary, 2, 2.0), (PointerButton::Secondary, 2, 0.0)]
    {
        (0..2 * clicks).for_each(|change| window.button(pos2(400.0, 400.0), button, change % 2 == 0));
        (0..12).for_each(|_| _ = window.frame());
        assert!((first - window.rest().scene.view.span.log2() - doublings).abs() < 0.01, "{button:?}, {clicks}");
    }
}

#[test]
fn the_autopilot_finds_detail_from_a_flat_field_and_keeps_it() {
    for (start, depth) in
        [("view.center=0,0 view.span=0.05", -12.0), ("view.center=3,3 view.span=0.1", -12.0), ("", -60.0)]
    {
        let mut window = Window::with("mandelbrot", start, Iterations::Unset);
        let first = window.rest().scene.view.clone();
        window.click("Autopilot");
        window.until(|window| log2_span(window) < depth);
        window.press(Key::Escape);
        window.rest();
        let field = field(&window);
        let counts: std::collections::HashSet<u32> = field.counts().unwrap().iter().map(|count| count.steps).collect();
        assert!(counts.len() > 20 && inside_share(&field) < 0.6, "{}", window.scene().to_toml());
        window.press(Key::Z);
        assert_eq!(window.scene().view, first);
    }
}

#[test]
fn the_autopilot_stops_where_the_format_runs_out_or_the_user_takes_over() {
    let mut window = Window::new("mandelbrot", "number=f32 iterations=200 view.center=0,1 view.span=1e-3");
    window.press(Key::A);
    window.until(|window| window.says("the arithmetic has run out"));
    window.press(Key::R);
    window.press(Key::A);
    window.press(Key::ArrowLeft);
    assert!(!window.rest().on_autopilot);
    window.paste("engine = \"round\"");
    window.press(Key::A);
    assert!(!window.session().on_autopilot && window.says("only the escape engine"));
}

#[test]
fn the_iterations_follow_the_view_and_a_preset_s_are_only_a_start() {
    let mut window = Window::with("mandelbrot", "iterations=77", Iterations::ForItsView);
    assert_eq!(window.rest().scene.iterations, 77);
    window.session().scene = window.scene().with_settings(BLACK).unwrap();
    assert!(window.rest().scene.iterations >= 5000 && inside_share(&field(&window)) < 0.05);
    window.press(Key::R);
    assert_eq!(window.rest().scene.iterations, 77);

    window.paste("Re: 0 Im: 0 Zoom: 1000");
    assert_eq!(window.rest().scene.iterations, 77, "the true inside needs no more");
    window.enter("Iterations", "50");
    window.paste("view.span = 0.1\nview.center = [-0.75, 0.1]\niterations = 60");
    assert_eq!(window.rest().scene.iterations, 60);
}

#[test]
fn a_view_that_is_black_for_want_of_iterations_says_so_and_offers_the_remedy() {
    const HINT: &str = "needs more than 1000 iterations";
    let mut window = Window::new("mandelbrot", BLACK);
    assert!(window.rest().scene.iterations == 1000 && window.says(HINT));
    window.click("Let them follow the view");
    assert!(window.rest().scene.iterations >= 5000 && !window.says("needs more than"));
    window.press(Key::Z);
    window.rest();
    let limit = window.harness.state().report().advice.unwrap().limit;
    window.click(&format!("Raise them to {limit}"));
    assert!(!window.rest().follows_view && !window.says("needs more than") && inside_share(&field(&window)) < 0.05);

    let mut inside = Window::new("mandelbrot", "view.center=0,0 view.span=0.01");
    inside.rest();
    assert!(!inside.says(HINT));
}

#[test]
fn the_inset_shows_while_the_pointer_is_over_a_parameter_plane() {
    const CAPTION: &str = "J goes to this Julia set";
    let mut window = Window::new("mandelbrot", "");
    window.press(Key::L);
    window.harness.hover_at(pos2(400.0, 500.0));
    window.until(|window| window.says(CAPTION));
    window.press(Key::J);
    window.rest();
    assert!(!window.says(CAPTION));
}
