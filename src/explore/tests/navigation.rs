//! Gestures and keys, and the views that they come to.

use egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, PointerButton, TouchPhase, pos2, vec2};

use crate::explore::commands::{BINDINGS, Command};
use crate::explore::gestures::{Gestures, Surroundings};
use crate::explore::navigate;
use crate::explore::session::{Mode, Session};
use crate::import::Iterations;
use crate::number::{Complex, Number};
use crate::progress::Progress;
use crate::render::{Backend, Renderer};
use crate::testing::{real, scene};

struct User {
    session: Session,
    gestures: Gestures,
    pixels_per_point: f32,
}

impl User {
    fn new(preset: &str, settings: &str) -> Self {
        let session =
            Session::new(scene(preset, &format!("image.size=900x700 {settings}")), preset.into(), Iterations::Given);
        Self { session, gestures: Gestures::default(), pixels_per_point: 1.0 }
    }

    fn gesture(&mut self, events: &[Event]) {
        let around = Surroundings {
            pixels_per_point: self.pixels_per_point,
            origin: egui::Pos2::ZERO,
            is_picture: &|place| place.x < 900.0,
        };
        events.iter().for_each(|event| self.gestures.handle_event(event, &mut self.session, &around));
        self.gestures.arrive(&mut self.session);
    }

    fn drag(&mut self, from: [f32; 2], to: [f32; 2], modifiers: Modifiers) {
        let button = |place: [f32; 2], pressed| Event::PointerButton {
            pos: place.into(),
            button: PointerButton::Primary,
            pressed,
            modifiers,
        };
        let moves = (1..=7).map(|step| Event::PointerMoved(egui::Pos2::from(from).lerp(to.into(), step as f32 / 7.0)));
        self.gesture(&[button(from, true)].into_iter().chain(moves).chain([button(to, false)]).collect::<Vec<_>>());
    }

    fn wheel(&mut self, place: [f32; 2], notches: f32) {
        let wheel = Event::MouseWheel {
            unit: MouseWheelUnit::Line,
            delta: vec2(0.0, notches),
            phase: TouchPhase::Move,
            source: MouseWheelSource::Wheel,
            modifiers: Modifiers::NONE,
        };
        self.gesture(&[Event::PointerMoved(place.into()), wheel]);
    }

    fn press(&mut self, key: Key) {
        Command::of_key(key, Modifiers::NONE, false).unwrap().run(&mut self.session, &mut self.gestures).unwrap();
        self.gesture(&[]);
    }

    fn point_at(&self, position: [f64; 2]) -> Complex {
        navigate::grid(&self.session.scene).point_at(position)
    }

    fn assert_shows(&self, point: &Complex, position: [f64; 2], within_pixels: f64) {
        let (found, step) = (self.point_at(position), navigate::grid(&self.session.scene).step);
        let pixels = [0, 1].map(|part| (&(&found[part] - &point[part]) / &step).to_f64());
        assert!(pixels[0].hypot(pixels[1]) <= within_pixels, "{pixels:?} pixels off");
    }
}

const VIEWS: [(&str, &str); 5] = [
    ("mandelbrot", ""),
    ("mandelbrot", "view.center=0,1 view.span=1e-700 view.rotation=31"),
    ("crop-circles", "view.mirror=true"),
    ("round-31", "view.rotation=90"),
    ("lattice-ovals", ""),
];

#[test]
fn a_drag_carries_the_point_under_the_pointer() {
    for (preset, settings) in VIEWS {
        let mut user = User { pixels_per_point: 2.0, ..User::new(preset, settings) };
        let (point, span) = (user.point_at([200.0, 100.0]), user.session.scene.view.span.clone());
        user.drag([100.0, 50.0], [171.5, 290.0], Modifiers::NONE);
        user.assert_shows(&point, [343.0, 580.0], 1e-5);
        assert_eq!(user.session.scene.view.span, span);
    }
}

#[test]
fn a_drag_that_begins_on_the_panel_moves_nothing() {
    let mut user = User::new("mandelbrot", "");
    user.drag([950.0, 50.0], [100.0, 290.0], Modifiers::NONE);
    assert!(!user.session.history.can_undo());
}

#[test]
fn the_wheel_and_a_pinch_zoom_about_the_pointer() {
    for (preset, settings) in VIEWS {
        let mut user = User::new(preset, settings);
        let (point, span) = (user.point_at([123.0, 456.0]), user.session.scene.view.span.clone());
        user.wheel([123.0, 456.0], 6.0);
        user.gesture(&[Event::Zoom(2.0)]);
        user.assert_shows(&point, [123.0, 456.0], 0.001);
        // The step keeps four digits.
        assert!(((&span / &user.session.scene.view.span).to_f64() / 16.0 - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_glide_moves_in_its_first_frame_and_comes_to_an_end() {
    let mut user = User::new("mandelbrot", "");
    user.gestures.glide_zoom(128.0, [0.0; 2]);
    let mut spans = vec![3.0];
    while user.gestures.is_gliding() && spans.len() < 100 {
        user.gestures.glide(1.0 / 60.0, &mut user.session);
        spans.push(user.session.scene.view.span.to_f64());
    }
    assert!((5..20).contains(&spans.len()) && spans.is_sorted_by(|a, b| a > b), "{spans:?}");
}

#[test]
fn a_drag_with_a_modifier_turns_the_picture_with_the_hand() {
    for (preset, settings) in VIEWS {
        let mut user = User::new(preset, settings);
        let point = user.point_at([700.0, 350.0]);
        user.drag([700.0, 350.0], [600.0, 550.0], Modifiers::SHIFT);
        user.assert_shows(&point, [600.0, 550.0], 0.5);
    }
}

#[test]
fn coordinates_stay_short_however_long_one_wanders() {
    for preset in ["mandelbrot", "crop-circles"] {
        let mut user = User::new(preset, "");
        for round in 0..100 {
            user.wheel([round as f32 * 7.0, 300.0], if round % 2 == 0 { 1.3 } else { -1.1 });
            user.drag([10.0, 10.0], [33.0, 10.0 + round as f32], Modifiers::NONE);
        }
        let view = &user.session.scene.view;
        for text in view.center.iter().chain([&view.span]).map(ToString::to_string) {
            assert!(text.len() < 20 && !text.contains('/'), "{text}");
        }
    }
}

/// XaoS#280
#[test]
fn five_hundred_steps_in_and_out_give_a_notice_and_come_back() {
    let mut user = User::new("mandelbrot", "number=f64");
    let first = user.session.scene.view.clone();
    let notes = |user: &User| {
        Renderer::new(Backend::Cpu).plan(&user.session.subject().scene, &Progress::default()).unwrap().notes
    };
    for _ in 0..500 {
        let span = user.session.scene.view.span.clone();
        user.wheel([311.0, 222.0], 1.0);
        assert!(user.session.scene.view.span < span, "the zoom sticks");
    }
    assert!(notes(&user).concat().contains("f64 cannot resolve this view"));
    (0..500).for_each(|_| user.wheel([311.0, 222.0], -1.0));
    assert_eq!((&user.session.scene.view, notes(&user)), (&first, Vec::new()));
}

#[test]
fn a_zoom_stops_where_the_scene_could_not_be_read_back() {
    let mut user = User::new("mandelbrot", "");
    (0..300).for_each(|_| user.wheel([1.0, 1.0], -1.0));
    assert!((60.0..=64.0).contains(&user.session.scene.view.span.log2()));
    assert!(crate::Scene::from_toml(&user.session.scene.to_toml()).is_ok());
}

#[test]
fn keys_pan_and_zoom_and_keep_the_centre_s_digits() {
    let mut user = User::new("mandelbrot", "view.center=-0.123456789012345678901234567890,0 view.span=7");
    let center = user.session.scene.view.center.clone();
    [Key::Plus, Key::Plus, Key::Equals, Key::Minus].into_iter().for_each(|key| user.press(key));
    assert_eq!((&user.session.scene.view.center, &user.session.scene.view.span), (&center, &real("3.5")));
    [Key::ArrowRight, Key::ArrowUp].into_iter().for_each(|key| user.press(key));
    user.assert_shows(&center, [450.0 - 70.0, 350.0 + 70.0], 1e-5);
}

#[test]
fn undo_takes_back_one_gesture() {
    let mut user = User::new("mandelbrot", "");
    let mut views = vec![user.session.scene.view.clone()];
    user.drag([10.0, 10.0], [90.0, 50.0], Modifiers::NONE);
    views.push(user.session.scene.view.clone());
    user.wheel([5.0, 5.0], 3.0);
    views.push(user.session.scene.view.clone());
    for (key, view) in [(Key::Z, 1), (Key::Z, 0), (Key::Z, 0), (Key::Y, 1), (Key::Y, 2), (Key::R, 0), (Key::Z, 2)] {
        user.press(key);
        assert_eq!(user.session.scene.view, views[view], "{key:?}");
    }
}

#[test]
fn j_goes_to_the_julia_set_of_the_pointer_and_back() {
    let mut user = User::new("mandelbrot", "view.span=0.7");
    let first = user.session.scene.clone();
    user.gesture(&[Event::PointerMoved(pos2(400.0, 194.0))]);
    user.press(Key::J);
    assert_eq!(user.session.scene.escape.julia, Some([real("-0.8"), real("0.156")]));
    user.wheel([5.0, 5.0], 3.0);
    user.press(Key::J);
    assert_eq!(user.session.scene, first);
}

#[test]
fn the_divider_is_dragged_without_moving_the_view() {
    let mut user = User::new("mandelbrot", "");
    user.press(Key::C);
    user.drag([453.0, 10.0], [225.0, 90.0], Modifiers::NONE);
    assert_eq!((user.session.divider, user.session.history.can_undo()), (0.25, false));
}

#[test]
fn auto_is_compared_as_f32_against_whatever_resolves_the_view() {
    for (span, reference) in [("3", "f64"), ("1e-20", "auto")] {
        let mut session = User::new("mandelbrot", &format!("view.span={span}")).session;
        session.mode = Mode::Difference;
        let subject = session.subject();
        let numbers = [subject.scene.number, subject.reference.unwrap().number];
        assert_eq!(numbers, ["f32", reference].map(|name| name.parse::<Number>().unwrap()));
    }
}

#[test]
fn the_zoom_is_stated_in_three_digits() {
    for (span, zoom) in
        [("3", "1.33"), ("0.004", "1000"), ("4/999900", "1e6"), ("400", "0.01"), ("1e-700", "4e700"), ("0.013", "308")]
    {
        assert_eq!(navigate::zoom_of(&scene("mandelbrot", &format!("view.span={span}")).view), zoom);
    }
}

#[test]
fn the_manual_lists_every_binding() {
    let manual = include_str!("../../../docs/window.md").replace('`', "");
    for binding in BINDINGS.iter().flat_map(|group| group.1) {
        assert!(manual.contains(&format!("| {} |", binding.0)), "{}", binding.0);
    }
}
