//! The menu bar.

use egui::{Button, MenuBar, RichText};

use super::Readings;
use super::form::Form;
use super::tips::Tip;
use crate::compare::failure::Failure;
use crate::explore::commands::Command::{self, Ask};
use crate::explore::gallery::Shelf;
use crate::explore::requests::{Effect, Purpose};
use crate::explore::session::Mode;
use crate::explore::tasks::name_of;

/// Its text, its tooltip and what it does.
type Item = (&'static str, &'static str, Command);

#[rustfmt::skip]
static FILE: [&[Item]; 3] = [
    &[
        ("Presets…", "Scenes to start from", Ask(Effect::Show(Shelf::Presets))),
        ("Open…", "A scene, a picture that holds one, another program's file, or a palette", Ask(Effect::Choose(Purpose::Open))),
        ("Open by path…", "Type a path, or browse without the system's dialog", Ask(Effect::Browse(Purpose::Open))),
        ("Last scenes…", "Where other windows left off, after a quit or a crash", Ask(Effect::Show(Shelf::LastScenes))),
    ],
    &[
        ("Save the scene…", "As a scene file, or as a PNG that holds it", Ask(Effect::Choose(Purpose::SaveScene))),
        ("Snapshot", "A PNG of this view, under a new name in the current folder", Ask(Effect::Snapshot)),
        ("Export a picture…", "At any size, up to a poster's", Command::Export),
        ("Make a zoom film…", "From the whole set down to this view", Command::Film),
    ],
    &[("Quit", "Once the files that are being written are finished", Ask(Effect::Quit))],
];

#[rustfmt::skip]
static MENUS: [(&str, &str, &[&[Item]]); 6] = [
    ("Edit", "Undo, and the clipboard", &[
        &[("Undo", "Takes back the last change of the scene", Command::Undo), ("Redo", "Makes that change again", Command::Redo)],
        &[
            ("Copy the scene", "As the text of a scene file", Ask(Effect::Copy)),
            ("Paste", "A scene's text, two numbers, Re: … Im: … Zoom: …, or a file's path", Ask(Effect::Paste)),
        ],
    ]),
    ("Go", "Ways to move", &[
        &[
            ("Autopilot", "Flies toward detail until you take over", Command::Autopilot),
            ("Zoom in", "Or hold the left button on the picture", Command::Zoom(1)),
            ("Zoom out", "Or hold the right button", Command::Zoom(-1)),
            ("Reset the view", "To the one that was opened", Command::Reset),
        ],
        &[
            ("Julia set, and back", "Of the middle; the key takes the point under the pointer", Command::Julia),
            ("Nearest minibrot", "To the middle; the key takes the point under the pointer", Command::Minibrot),
        ],
    ]),
    ("Look", "Comparisons, and what is drawn over the picture", &[
        &[
            ("Compare across a divider", "This format beside the reference", Command::Show(Mode::Divider)),
            ("Difference", "The pixels that this format gets wrong", Command::Show(Mode::Difference)),
            ("First overflow", "The step at which each orbit first overflows", Command::Show(Mode::Failure(Failure::Overflow))),
            ("Where orbits part", "The step at which each orbit leaves the reference's", Command::Show(Mode::Failure(Failure::Parting))),
        ],
        &[
            ("Julia inset", "The Julia set of the point under the pointer", Command::JuliaInset),
            ("Orbit", "Of the point under the pointer", Command::Orbit),
        ],
        &[("Panel", "The controls beside the picture", Command::Panel), ("Full screen", "And back", Ask(Effect::ToggleFullScreen))],
    ]),
    ("Colours", "Palettes, and colour cycling", &[&[
        ("Next palette", "Of the built-in ones", Command::Palette(1)),
        ("Previous palette", "Of the built-in ones", Command::Palette(-1)),
        ("Cycle the colours", "Turns the palette round and round; it stays where it stops", Command::CycleColors),
    ]]),
    ("Bookmarks", "Places to come back to, and films of them", &[&[
        ("Bookmark this view", "Keeps it as a scene file in your folder", Ask(Effect::Bookmark)),
        ("Show the bookmarks…", "Go to one, or make a film of several", Ask(Effect::Show(Shelf::Bookmarks))),
    ]]),
    ("Help", "The keys and gestures", &[&[("Keys", "Every key and gesture", Command::Help)]]),
];

pub fn show(form: &mut Form, readings: &Readings) {
    form.within(
        |ui, contents| MenuBar::new().ui(ui, contents),
        |form| {
            form.ui.spacing_mut().button_padding.x = 6.0;
            menu(form, "File", "Open, save and export", |form| {
                items(form, &FILE[..1]);
                files(form, readings);
                form.ui.separator();
                items(form, &FILE[1..]);
            });
            MENUS.iter().for_each(|(title, tip, groups)| menu(form, title, tip, |form| items(form, groups)));
        },
    );
}

fn menu(form: &mut Form, title: &str, tip: &str, contents: impl FnMut(&mut Form)) {
    form.within(|ui, contents| ui.menu_button(title, contents).response.tip(tip), contents);
}

fn items(form: &mut Form, groups: &[&[Item]]) {
    for (number, group) in groups.iter().enumerate() {
        if number > 0 {
            form.ui.separator();
        }
        group.iter().for_each(|(text, tip, command)| item(form, text, tip, command.clone()));
    }
}

fn files(form: &mut Form, readings: &Readings) {
    if let Some(name) = readings.collection {
        item(form, &format!("Entries of {name}…"), "Choose another of its entries", Ask(Effect::Show(Shelf::Entries)));
    }
    if !readings.recent.is_empty() {
        form.ui.separator();
        form.ui.label(RichText::new("Recent").small());
    }
    for path in readings.recent {
        let name: String = name_of(path).chars().take(48).collect();
        item(form, &name, &path.to_string_lossy(), Ask(Effect::Chosen(Purpose::Open, path.clone())));
    }
}

fn item(form: &mut Form, text: &str, tip: &str, command: Command) {
    let is_enabled = match command {
        Command::Undo => form.session.history.can_undo(),
        Command::Redo => form.session.history.can_redo(),
        _ => true,
    };
    let button =
        Button::new(text).shortcut_text(command.shortcut()).selected(command.state(form.session) == Some(true));
    if form.ui.add_enabled(is_enabled, button).accessible_name(text).tip(tip).clicked() {
        form.commands.push(command);
        form.ui.close();
    }
}
