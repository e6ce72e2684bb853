//! The panel, the status line and the clipboard.

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers};

use super::window::{Window, fixture};
use crate::render::{Backend, Renderer};
use crate::scene::{Engine, PRESETS, Palette, Scene};
use crate::testing::{real, scene};

#[test]
fn showing_a_preset_changes_nothing_in_it() {
    let mut window = Window::new("mandelbrot", "");
    ["Engine", "View", "Colouring and light", "Gradient"].into_iter().for_each(|section| window.unfold(section));
    for preset in PRESETS {
        let expected = Scene { size: window.scene().size, ..scene(preset.name, "") };
        window.session().scene = expected.clone();
        window.step();
        assert_eq!(window.scene(), expected, "{}", preset.name);
    }
}

#[test]
fn the_gallery_chooses_a_preset_by_its_thumbnail_and_the_panel_an_engine() {
    let mut window = Window::new("mandelbrot", "");
    window.click("Presets");
    window.type_over("Search", "CROP-CIRC");
    assert!(!window.says("burning-ship"));
    assert!(window.thumbnail_is_drawn("crop-circles") && !window.thumbnail_is_drawn("minsky"));
    window.click("crop-circles");
    assert!(window.has("fixed32:18918") && window.session().dialog.is_none());
    window.unfold("Engine");
    window.pick("Engine", "lattice");
    assert_eq!(window.scene().engine, Engine::Lattice);
    window.menu("Edit", "Undo");
    assert_eq!((window.scene().engine, window.session().name.as_str()), (Engine::Escape, "crop-circles"));
}

#[test]
fn undo_takes_back_each_kind_of_change_as_one_step() {
    let mut window = Window::new("mandelbrot", "");
    let changes: [fn(&mut Window); 8] = [
        |window| window.paste("color.palette = [\"red\", \"blue\"]\nview.span = 1\niterations = 90"),
        |window| window.click_on(Role::RadioButton, "magma"),
        |window| window.press(Key::Plus),
        |window| window.enter("Format", "f16"),
        |window| window.press(Key::CloseBracket),
        |window| {
            let rail = window.widget(Role::Slider, "Shift").rect();
            window.drag(rail.left_center() + egui::vec2(20.0, 0.0), rail.center());
        },
        |window| {
            ["z^3", "z^3 + c"].into_iter().for_each(|text| window.type_formula("Step", text));
            window.press(Key::Escape);
        },
        |window| window.press(Key::J),
    ];
    let mut scenes = vec![window.scene()];
    for change in changes {
        change(&mut window);
        scenes.push(window.rest().scene.clone());
    }
    assert!(scenes.windows(2).all(|pair| pair[0] != pair[1]) && matches!(scenes[1].color.palette, Palette::Stops(_)));
    for (key, number) in (0..8).rev().map(|number| (Key::Z, number)).chain((1..=8).map(|number| (Key::Y, number))) {
        window.press(key);
        assert_eq!(window.scene(), scenes[number], "{key:?} to {number}");
    }
}

#[test]
fn fields_that_are_filled_in_one_after_the_other_are_steps_of_their_own() {
    let mut window = Window::new("mandelbrot", "");
    window.type_over("Density", "2");
    window.type_over("Shift", "0.5");
    let rail = window.widget(Role::Slider, "Iterations").rect();
    window.press(Key::Enter);
    window.type_formula("Step", "z^3 + c");
    window.drag(rail.left_center() + egui::vec2(20.0, 0.0), rail.center());
    for undone in 1..=4 {
        window.press(Key::Z);
        let scene = window.scene();
        let are_back =
            [scene.iterations == 1000, !scene.has_program(), scene.color.offset == 0.0, scene.color.density == 1.0];
        assert_eq!(are_back, [1, 2, 3, 4].map(|step| step <= undone));
    }
}

#[test]
fn a_formula_is_taken_as_it_is_typed_and_a_faulty_one_leaves_the_last() {
    let mut window = Window::new("mandelbrot", "");
    window.type_formula("Step", "z^3 + c");
    assert!(window.has("formula = \"z^3 + c\""));
    window.type_formula("Step", "z^3 + 2c");
    assert!(window.has("formula = \"z^3 + c\"") && window.says("write 2*c"));
    window.type_formula("Step", "z^3 + gain*c");
    window.click("Make gain a parameter");
    window.slide("gain", 0.25);
    assert!(window.has("formula = \"z^3 + gain*c\"") && window.has("gain = \"0.25\""));
    window.click_on(Role::CheckBox, "More");
    window.click("Add a step");
    assert_eq!(window.scene().escape.formula.0.len(), 2);
    window.pick("Formula", "phoenix");
    window.slide("k", -0.25);
    assert!(window.has("formula = \"phoenix\"") && window.has("k = \"-0.25\""));
}

#[test]
fn a_colouring_is_chosen_tuned_and_typed() {
    let mut window = Window::new("mandelbrot", "");
    window.unfold("Colouring and light");
    window.pick("Outside by", "circle-trap");
    window.slide("trap_radius", 0.25);
    assert!(window.has("coloring = \"circle-trap\"") && window.has("trap_radius = \"0.25\""));
    window.pick("Outside by", "typed");
    window.type_formula("Value", "least*n");
    assert!(
        window.has("coloring = \"least*n\"") && window.has("- trap_radius)") && window.has("formula = \"mandelbrot\"")
    );
    window.type_formula("Value", "least*z");
    assert!(window.has("coloring = \"least*n\"") && window.says("is real"));
    window.pick("Outside by", "the count");
    window.pick("Inside by", "period");
    window.pick("Its palette", "gold");
    window.click_on(Role::CheckBox, "Equalise the histogram");
    assert!(
        !window.has("trap")
            && window.has("[inside]\ncoloring = \"period\"\npalette = \"gold\"")
            && window.has("equalize = true")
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
        window.unfold("Colouring and light");
        window.slide(label, value);
        assert!(window.scene().to_toml().contains(expected), "{label}: {}", window.scene().to_toml());
    }
}

/// rust-fractal-gui#1
#[test]
fn a_half_typed_field_keeps_the_last_good_value() {
    let mut window = Window::new("mandelbrot", "");
    let first = window.scene();
    window.unfold("View");
    window.click_on(Role::CheckBox, "More");
    for label in ["Centre re", "Zoom", "Span", "Rotation", "Iterations", "Bailout", "Density"] {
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
    assert_eq!(window.scene(), first);
    window.enter("Zoom", "2e30");
    assert!(window.scene().view.span == real("2e-30") && window.says("zoom 2e30"));
}

#[test]
fn keys_typed_into_a_field_are_no_commands() {
    let mut window = Window::new("f16", "");
    window.type_over("Format", "q4.12");
    window.press(Key::Q);
    window.press(Key::Enter);
    assert_eq!((window.scene().number.to_string().as_str(), window.has_closed), ("q4.12", false));
    window.press(Key::Q);
    assert!(window.has_closed);
}

/// XaoS#119
#[test]
fn sixty_digits_survive_the_panel_the_clipboard_a_file_and_a_png() {
    const DIGITS: &str = "-0.743643887037158704752191506114774123456789012345678901234567";
    let mut window = Window::new("mandelbrot", "");
    window.unfold("View");
    window.type_over("Centre re", DIGITS);
    window.press(Key::Enter);
    window.harness.event(Event::Copy);
    window.harness.step();
    let copied = window.harness.output().platform_output.commands.iter().find_map(|command| match command {
        egui::OutputCommand::CopyText(text) => Some(text.clone()),
        _ => None,
    });

    let folder = tempfile::tempdir().unwrap();
    let (file, png) = (folder.path().join("place.toml"), folder.path().join("place.png"));
    std::fs::write(&file, copied.unwrap()).unwrap();
    Renderer::new(Backend::Cpu).save(&Scene { size: [8, 8], ..Scene::open(file).unwrap() }, &png).unwrap();
    let mut other = Window::new("minsky", "");
    other.paste(&Scene::open(png).unwrap().to_toml());
    other.unfold("View");
    assert_eq!(other.scene().view.center[0], real(DIGITS));
    assert_eq!(other.widget(Role::TextInput, "Centre re").value().as_deref(), Some(DIGITS));
}

#[test]
fn a_place_or_a_path_is_pasted_and_a_success_clears_the_error() {
    let mut window = Window::new("mandelbrot", "color.palette=gold");
    let path = fixture("valley.kfr");
    let pasted = [
        ("Re: -0.5 Im: 0.6 Zoom: 40", "span = \"4/40\""),
        ("0.25, 0.5", "[\"0.25\", \"0.5\"]"),
        (path.to_str().unwrap(), "mirror"),
    ];
    for (text, line) in pasted {
        let before = window.scene();
        window.paste("Dear all,");
        assert!(window.says("paste two numbers") && window.scene().view == before.view);
        window.paste(text);
        window.until(|window| window.has(line));
        window.step();
        assert!(!window.says("paste two numbers"), "{text}");
    }
    window.paste("0, 1");
    assert!(!window.session().follows_view, "a place leaves a limit that was set");
    window.paste("Dear all,");
    window.click("Dismiss");
    assert!(!window.says("the clipboard"));
}

#[test]
fn the_picture_takes_the_room_of_a_hidden_panel_and_survives_having_none() {
    let mut window = Window::new("mandelbrot", "");
    let [width, height] = window.scene().size;
    window.press(Key::P);
    assert!(!window.says("Presets") && window.scene().size[0] > width + 70 && window.scene().size[1] == height);
    window.menu("Look", "Panel");
    window.harness.set_size(egui::vec2(4.0, 4.0));
    for (modifiers, key) in
        [Key::E, Key::G, Key::F1].map(|key| (Modifiers::NONE, key)).into_iter().chain([(Modifiers::COMMAND, Key::O)])
    {
        window.press_with(modifiers, key);
        assert!(window.scene().size.iter().all(|side| (1..20).contains(side)), "{:?}", window.scene().size);
        window.press(Key::Escape);
    }
}

#[test]
fn the_status_line_has_the_pointer_the_back_end_and_the_notice() {
    let mut window = Window::new("mandelbrot", "number=f16 view.span=0.001");
    window.harness.hover_at(egui::pos2(100.0, 100.0));
    window.rest();
    let texts = ["zoom 4000", "-0.7503", "f16 on the CPU", "f16 cannot resolve this view"];
    assert_eq!(texts.map(|text| window.says(text)), [true; 4]);
}

#[test]
fn enter_leaves_a_formula_whose_note_names_no_flag() {
    let mut window = Window::new("mandelbrot", "");
    window.type_formula("Step", "z^3");
    window.press(Key::Enter);
    window.rest();
    assert!(window.has("formula = \"z^3\"") && window.says("a start under More") && !window.says("--start"));
    window.press(Key::Q);
    assert!(window.has_closed);
}

#[test]
fn comparisons_have_their_share_and_their_legends() {
    let mut window = Window::new("crop-circles", "");
    window.pick("Show", "the difference");
    window.rest();
    assert!(window.says("fixed32:18918 against f64: ") && window.says("% of pixels differ") && window.says("sooner"));
    window.press(Key::V);
    window.rest();
    assert!(window.says("first overflows") && window.says("never"));
}

#[test]
fn a_shifted_key_works_again_though_shift_was_let_go_first() {
    let mut window = Window::new("mandelbrot", "");
    for _ in 0..2 {
        for (key, pressed, modifiers) in
            [(Key::Questionmark, true, Modifiers::SHIFT), (Key::Slash, false, Modifiers::NONE)]
        {
            window.harness.event(Event::Key { key, physical_key: Some(Key::Slash), pressed, repeat: false, modifiers });
        }
        window.step();
        assert!(window.says("Zoom about the pointer"));
        window.press(Key::Escape);
        assert!(!window.says("Zoom about the pointer"));
    }
}
