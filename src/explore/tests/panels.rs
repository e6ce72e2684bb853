//! The panel, the status line and the dialogs, worked as a user works them.

use std::sync::Arc;

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};

use crate::explore::canvas::{PlannedSubject, Report};
use crate::explore::gestures::Gestures;
use crate::explore::session::{Effect, Session};
use crate::explore::ui::{self, Readings};
use crate::progress::Progress;
use crate::render::{Backend, Renderer};
use crate::scene::{Engine, PRESETS, Scene};
use crate::testing::{real, scene};

struct State {
    session: Session,
    gestures: Gestures,
    report: Report,
}

struct Window(Harness<'static, State>);

impl Window {
    fn new(preset: &str, settings: &str) -> Self {
        let session = Session::new(scene(preset, settings), preset.into());
        let frame = |ui: &mut egui::Ui, State { session, gestures, report }: &mut State| {
            ui::take_input(ui.ctx(), session, gestures);
            ui::show(ui, session, gestures, &Readings { report, reading: None, tasks: &[] });
        };
        let state = State { session, gestures: Gestures::default(), report: Report::default() };
        let mut harness = Harness::builder().with_size([1280.0, 1200.0]).build_ui_state(frame, state);
        ui::dress(&harness.ctx);
        harness.run_steps(3);
        Self(harness)
    }

    fn session(&mut self) -> &mut Session {
        &mut self.0.state_mut().session
    }

    fn scene(&self) -> Scene {
        self.0.state().session.scene.clone()
    }

    fn step(&mut self) {
        self.0.run_steps(3);
    }

    fn widget<'a>(&'a self, role: Role, label: &'a str) -> Node<'a> {
        self.0.get_by_role_and_label(role, label)
    }

    fn says(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn click(&mut self, label: &str) {
        self.widget(Role::Button, label).click();
        self.step();
    }

    fn pick(&mut self, menu: &str, item: &str) {
        self.widget(Role::ComboBox, menu).click();
        self.step();
        self.0.get_by_label(item).click_accesskit();
        self.step();
        egui::Popup::close_all(&self.0.ctx);
        self.step();
    }

    fn slide(&mut self, label: &str, value: f64) {
        self.widget(Role::Slider, label).set_value_accesskit(value);
        self.step();
    }

    fn type_over(&mut self, label: &str, text: &str) {
        self.type_in(Role::TextInput, label, text);
    }

    fn type_formula(&mut self, label: &str, text: &str) {
        self.type_in(Role::MultilineTextInput, label, text);
    }

    fn type_in(&mut self, role: Role, label: &str, text: &str) {
        self.widget(role, label).focus();
        self.step();
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.widget(role, label).type_text(text);
        self.step();
    }

    fn press(&mut self, key: Key) {
        self.0.key_press(key);
        self.step();
    }
}

#[test]
fn showing_a_preset_changes_nothing_in_it() {
    for preset in PRESETS {
        let shown = Window::new(preset.name, "").scene();
        assert_eq!(shown, Scene { size: shown.size, ..scene(preset.name, "") }, "{}", preset.name);
    }
}

#[test]
fn menus_choose_the_preset_the_engine_and_the_palette() {
    let mut window = Window::new("mandelbrot", "");
    window.pick("Preset", "crop-circles");
    assert_eq!(window.scene().number.to_string(), "fixed32:18918");
    window.pick("Engine", "lattice");
    window.pick("Palette", "magma");
    let shown = window.scene();
    assert_eq!((shown.engine, shown.color.palette), (Engine::Lattice, crate::scene::Palette::BuiltIn("magma")));
    window.click("Undo");
    assert_eq!((window.scene().engine, window.session().name.as_str()), (Engine::Escape, "crop-circles"));
}

#[test]
fn a_formula_is_taken_as_it_is_typed_and_a_faulty_one_leaves_the_last() {
    let mut window = Window::new("mandelbrot", "");
    let has = |window: &Window, line: &str| window.scene().to_toml().contains(line);
    window.type_formula("Step", "z^3 + c");
    assert!(has(&window, "formula = \"z^3 + c\""));
    window.type_formula("Step", "z^3 + 2c");
    assert!(has(&window, "formula = \"z^3 + c\"") && window.says("write 2*c"));
    window.type_formula("Step", "z^3 + gain*c");
    window.click("Make gain a parameter");
    window.slide("gain", 0.25);
    assert!(has(&window, "formula = \"z^3 + gain*c\"") && has(&window, "gain = \"0.25\""));
    window.click("Add a step");
    assert_eq!(window.scene().escape.formula.0.len(), 2);
    window.pick("Formula", "phoenix");
    window.slide("k", -0.25);
    assert!(has(&window, "formula = \"phoenix\"") && has(&window, "k = \"-0.25\""));
}

#[test]
fn a_colouring_is_chosen_tuned_and_typed() {
    let mut window = Window::new("mandelbrot", "");
    let has = |window: &Window, line: &str| window.scene().to_toml().contains(line);
    window.pick("Outside by", "circle-trap");
    window.slide("trap_radius", 0.25);
    assert!(has(&window, "coloring = \"circle-trap\"") && has(&window, "trap_radius = \"0.25\""));
    window.pick("Outside by", "typed");
    window.type_formula("Value", "least*n");
    assert!(
        has(&window, "coloring = \"least*n\"")
            && has(&window, "- trap_radius)")
            && has(&window, "formula = \"mandelbrot\"")
    );
    window.type_formula("Value", "least*z");
    assert!(has(&window, "coloring = \"least*n\"") && window.says("is real"));
    window.pick("Outside by", "the count");
    window.pick("Inside by", "period");
    window.pick("Its palette", "gold");
    window.widget(Role::CheckBox, "Equalise the histogram").click();
    window.step();
    assert!(
        !has(&window, "trap")
            && has(&window, "[inside]\ncoloring = \"period\"\npalette = \"gold\"")
            && has(&window, "equalize = true")
    );
}

#[test]
fn bits_rounding_and_overflow_have_live_controls() {
    let mut window = Window::new("fixed-point", "");
    window.slide("Scale s", 18918.0);
    assert_eq!(window.scene().number.to_string(), "fixed32:18918");
    window.pick("Number", "fixed point, qI.F");
    window.slide("Fraction", 9.0);
    window.pick("Rounding", "stochastic");
    window.pick("Overflow", "saturate");
    assert!(window.scene().to_toml().contains("number = \"q4.9\"\nrounding = \"stochastic\"\noverflow = \"saturate\""));
    window.pick("Number", "floating point, eEmM");
    window.slide("Mantissa", 3.0);
    window.pick("Subnormals", "flush");
    let rules = "rounding = \"stochastic\"\noverflow = \"saturate\"\nsubnormals = \"flush\"";
    assert!(window.scene().to_toml().contains(&format!("number = \"e5m3\"\n{rules}")));
    window.pick("Number", "FP8 without infinity");
    window.pick("Variant", "e5m2fnuz");
    assert!(window.scene().to_toml().contains(&format!("number = \"e5m2fnuz\"\n{rules}")));
    // The rules that a format cannot honour go with the change.
    window.pick("Number", "posit");
    window.slide("Bits", 9.0);
    window.slide("Exponent", 1.0);
    assert!(window.scene().to_toml().contains("number = \"posit9e1\"\n\n"));
    window.pick("Number", "FP6 and FP4");
    window.pick("Rounding", "up");
    window.pick("Number", "f32");
    assert_eq!((window.scene().rounding, window.session().complaint.take()), (None, None));
}

#[test]
fn sliders_give_each_engine_short_exact_values() {
    let cases = [
        ("julia", "Julia im", 0.25, "\"0.25\"]"),
        ("julia", "Light", 0.3, "light = 0.3\n"),
        ("julia", "Distance", 0.7, "distance = 0.7\n"),
        ("julia", "Iterations", 12345.0, "iterations = 12300\n"),
        ("round-31", "Angle", 47.1, "angle = \"47.1deg\""),
        ("round-31", "Growth im", 0.1, "growth = [\"2\", \"0.1\"]"),
        ("lattice-ovals", "d", 0.1, "\"1\", \"1/10\"]"),
        ("minsky", "Delta", 1.5, "delta = \"3/2\""),
    ];
    for (preset, label, value, expected) in cases {
        let mut window = Window::new(preset, "");
        window.slide(label, value);
        assert!(window.scene().to_toml().contains(expected), "{label}: {}", window.scene().to_toml());
    }
}

/// rust-fractal-gui#1
#[test]
fn a_half_typed_field_keeps_the_last_good_value() {
    let mut window = Window::new("mandelbrot", "");
    let first = window.scene();
    for label in ["Centre re", "Span", "Rotation", "Iterations", "Bailout", "Density"] {
        for text in ["-", "1e", "0,5"] {
            window.type_over(label, text);
            assert_eq!(window.scene(), first, "{text} in {label}");
            window.press(Key::Enter);
            assert_eq!(window.scene(), first, "{text} entered in {label}");
            assert!(window.session().complaint.take().is_some(), "{text} in {label} is refused in silence");
        }
    }
    assert_eq!(window.widget(Role::TextInput, "Span").value().as_deref(), Some("3"));
    window.type_over("Span", "1e-5");
    window.press(Key::Escape);
    assert_eq!((window.scene(), window.session().effects.len()), (first, 0));
}

#[test]
fn keys_typed_into_a_field_are_no_commands() {
    let mut window = Window::new("f16", "");
    window.type_over("Format", "q4.12");
    window.press(Key::Q);
    window.press(Key::Enter);
    assert_eq!((window.scene().number.to_string().as_str(), window.session().effects.len()), ("q4.12", 0));
    window.press(Key::Q);
    assert_eq!(window.session().effects, [Effect::Quit]);
}

/// XaoS#119
#[test]
fn sixty_digits_survive_the_panel_the_clipboard_a_file_and_a_png() {
    const DIGITS: &str = "-0.743643887037158704752191506114774123456789012345678901234567";
    let mut window = Window::new("mandelbrot", "");
    window.type_over("Centre re", DIGITS);
    window.press(Key::Enter);
    window.0.event(Event::Copy);
    window.0.step();
    let copied = window.0.output().platform_output.commands.iter().find_map(|command| match command {
        egui::OutputCommand::CopyText(text) => Some(text.clone()),
        _ => None,
    });

    let folder = tempfile::tempdir().unwrap();
    let (file, png) = (folder.path().join("place.toml"), folder.path().join("place.png"));
    std::fs::write(&file, copied.unwrap()).unwrap();
    Renderer::new(Backend::Cpu).save(&Scene { size: [8, 8], ..Scene::open(file).unwrap() }, &png).unwrap();
    let mut other = Window::new("minsky", "");
    other.0.event(Event::Paste(Scene::open(png).unwrap().to_toml()));
    other.step();
    assert_eq!(other.scene().view.center[0], real(DIGITS));
    assert_eq!(other.widget(Role::TextInput, "Centre re").value().as_deref(), Some(DIGITS));
}

#[test]
fn pasting_what_is_no_scene_is_explained() {
    let mut window = Window::new("mandelbrot", "");
    let first = window.scene();
    window.0.event(Event::Paste("Dear all,".into()));
    window.step();
    assert!(window.says("the clipboard holds no scene: line 1") && window.scene() == first);
    window.click("Dismiss");
    assert!(!window.says("the clipboard"));
}

#[test]
fn the_picture_takes_the_room_of_a_hidden_panel_and_survives_having_none() {
    let mut window = Window::new("mandelbrot", "");
    let [width, height] = window.scene().size;
    window.press(Key::P);
    assert!(!window.says("Preset") && window.scene().size[0] > width + 300 && window.scene().size[1] == height);
    window.click("Panel");
    window.0.set_size(egui::vec2(1.0, 1.0));
    window.step();
    assert!(window.scene().size.iter().all(|side| (1..20).contains(side)), "{:?}", window.scene().size);
}

#[test]
fn the_status_line_has_the_pointer_the_back_end_and_the_notice() {
    let mut window = Window::new("mandelbrot", "number=f16 view.span=0.001");
    let renderers = &mut [Backend::Cpu; 2].map(Renderer::new);
    let source = PlannedSubject::new(&window.session().subject(), renderers, &Progress::default()).unwrap();
    window.0.state_mut().report.source = Some(Arc::new(source));
    window.0.hover_at(egui::pos2(100.0, 100.0));
    window.step();
    assert!(["-0.7503", "f16 on the CPU", "f16 cannot resolve this view"].iter().all(|text| window.says(text)));
}

#[test]
fn comparisons_have_their_share_and_their_legends() {
    let mut window = Window::new("crop-circles", "");
    window.0.state_mut().report.mismatch = Some(0.25);
    window.pick("Show", "the difference");
    assert!(window.says("fixed32:18918 against f64: 25.00% of pixels differ") && window.says("sooner"));
    window.0.state_mut().report.steps = Some(crate::compare::steps::StepScale { first: 3, last: 77 });
    window.press(Key::V);
    assert!(window.says("first overflows") && window.says("77") && window.says("never"));
}

#[test]
fn the_help_opens_and_the_export_asks_for_a_good_size() {
    let mut window = Window::new("mandelbrot", "");
    window.press(Key::Questionmark);
    assert!(window.says("Zoom about the pointer"));
    window.press(Key::E);
    window.type_over("Size", "0x9");
    window.click("Start");
    assert!(window.says("from 1 to 1000000") && window.session().effects.is_empty());
    window.type_over("Size", "20000x10000");
    window.click("Start");
    let session = window.session();
    assert_eq!((session.export_size, &session.effects[..]), ([20000, 10000], &[Effect::Export("".into())][..]));
}
