//! Every control has a tooltip, and Tab comes to it.

use std::collections::HashSet;

use egui::accesskit::{Action, Role};
use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};

use super::window::Window;

/// Those with a label, which leaves out egui's own scroll bars and backdrops.
fn controls(window: &Window) -> Vec<(String, bool, bool)> {
    let takes_input = |node: &egui_kittest::kittest::AccessKitNode| {
        let has_use = [Action::Click, Action::Focus].into_iter().any(|action| node.data().supports_action(action));
        has_use
            && !node.is_disabled()
            && !matches!(node.role(), Role::Label | Role::ScrollBar)
            && node.label().is_some()
    };
    let describe = |node: egui_kittest::Node| {
        let node = node.accesskit_node();
        (format!("{:?} {}", node.role(), node.label().unwrap()), node.description().is_some(), node.is_focused())
    };
    window.harness.query_all_by(takes_input).map(describe).collect()
}

/// `hidden` are those that a dialog covers.
#[track_caller]
fn assert_in_reach(window: &mut Window, hidden: &HashSet<String>) {
    let all = controls(window);
    let bare: Vec<_> = all.iter().filter(|control| !control.1).collect();
    assert!(bare.is_empty(), "no tooltip: {bare:?}");
    let mut unreached: HashSet<String> =
        all.iter().map(|control| control.0.clone()).filter(|name| !hidden.contains(name)).collect();
    assert!(!unreached.is_empty());
    for _ in 0..2 * all.len() {
        window.harness.key_press(Key::Tab);
        window.frame();
        controls(window).into_iter().filter(|control| control.2).for_each(|control| _ = unreached.remove(&control.0));
        if unreached.is_empty() {
            return;
        }
    }
    panic!("Tab never comes to {unreached:?}");
}

#[test]
fn in_the_panel() {
    let scenes = [
        ("phoenix", "number=q6.10 color.light=0.5 view.stretch=2 outside.coloring=arg(z) inside.coloring=circle-trap"),
        ("newton", "number=e5m4"),
        ("mandelbrot", "number=posit16"),
        ("mandelbrot", "number=e4m3fn"),
        ("crop-circles", ""),
        ("round-31", ""),
        ("mitchell-2", ""),
        ("lattice-ovals", "iterations=5"),
        ("minsky", "iterations=5"),
    ];
    let mut window = Window::new("mandelbrot", "");
    window.click_on(Role::CheckBox, "More");
    ["Engine", "View", "Colouring and light", "Gradient"].into_iter().for_each(|section| window.unfold(section));
    window.press(Key::C);
    for (preset, settings) in scenes {
        window.session().scene = crate::testing::scene(preset, settings);
        window.step();
        assert_in_reach(&mut window, &HashSet::new());
    }
}

#[test]
fn in_the_menus_and_the_dialogs() {
    let mut window = Window::new("mandelbrot", "");
    window.paste("Re: 0 Im: 1 Zoom: 1e6");
    window.press(Key::K);
    window.press(Key::P);
    let hidden: HashSet<String> = controls(&window).into_iter().map(|control| control.0).collect();
    for menu in ["File", "Edit", "Go", "Look", "Colours", "Bookmarks", "Help"] {
        window.widget(Role::Button, menu).focus();
        window.step();
        window.press(Key::Enter);
        assert_in_reach(&mut window, &hidden);
        (0..2).for_each(|_| window.press(Key::Escape));
    }
    let openers: [fn(&mut Window); 6] = [
        |window| window.press(Key::E),
        |window| window.press(Key::G),
        |window| window.press(Key::F1),
        |window| window.press_with(Modifiers::COMMAND, Key::K),
        |window| window.press_with(Modifiers::COMMAND, Key::S),
        |window| window.menu("File", "Make a zoom film…"),
    ];
    for open in openers {
        open(&mut window);
        assert_in_reach(&mut window, &hidden);
        (0..2).for_each(|_| window.press(Key::Escape));
        assert!(window.session().dialog.is_none() && !window.session().export.is_open);
    }
}
