//! The boxes in which formulas are typed, and a slider for each parameter.
//!
//! The scene takes the texts at every keystroke that leaves them sound. Until then it keeps the last
//! ones that were, and the boxes keep the draft.

use egui::text::{LayoutJob, TextFormat};
use egui::{Id, Key, KeyboardShortcut, Label, Modifiers, RichText, Stroke, TextEdit, TextStyle, Ui};

use super::form::{Form, Scale, exact, with_part};
use super::theme;
use super::tips::Tip;
use super::wording::for_the_window;
use crate::error::{Error, bad_input};
use crate::formula::{BuiltIn, Fault, Parameter, Side, Text};
use crate::number::Real;
use crate::scene::{ColoringSettings, Engine, Scene, Value};

/// One box.
#[derive(Clone, PartialEq)]
struct Entry {
    label: String,
    key: &'static str,
    hint: &'static str,
    text: String,
}

#[derive(Clone, Default)]
struct Draft {
    /// What the scene had when the draft was begun. If that changes, the draft is of no use.
    over: Vec<Entry>,
    entries: Vec<Entry>,
}

enum Refusal {
    Fault(Fault),
    Other(Error),
}

pub fn built_ins(form: &mut Form) {
    let scene = form.session.scene.clone();
    let current = match scene.escape.formula.built_in() {
        Some(built_in) => &built_in.name,
        None if scene.escape.formula.0.len() > 1 => "a hybrid",
        None => "typed",
    };
    if let Some(name) = form.menu("Formula", current, BuiltIn::all().iter().map(|known| &*known.name)) {
        let outcome = BuiltIn::find(name).and_then(|built_in| form.session.take_formula(built_in));
        form.session.complain(outcome);
    }
}

pub fn boxes(form: &mut Form) {
    edit(form, entries(&form.session.scene));
}

pub fn coloring_boxes(form: &mut Form, side: Side) {
    let ColoringSettings { start, step, coloring, .. } = form.session.scene.coloring(side).clone();
    let texts = [start, step, coloring.and_then(|coloring| coloring.text().cloned())];
    let rows = [("At first", "least = 1e18"), ("Each step", "least = min(least, norm(z))"), ("Value", "sqrt(least)")];
    let entry = |((&(label, hint), key), text): ((&(&str, &'static str), _), Option<Text>)| {
        Entry::new(label, key, hint, text.as_ref())
    };
    edit(form, rows.iter().zip(ColoringSettings::TEXT_KEYS[side as usize]).zip(texts).map(entry).collect());
}

impl Entry {
    fn new(label: &str, key: &'static str, hint: &'static str, text: Option<&Text>) -> Self {
        Self { label: label.into(), key, hint, text: text.map(Text::to_string).unwrap_or_default() }
    }
}

fn is_escape_formula(entries: &[Entry]) -> bool {
    entries.iter().any(|entry| entry.key == "escape.formula")
}

/// Shows boxes for what the scene has as `current`.
fn edit(form: &mut Form, current: Vec<Entry>) {
    let id = Id::unique(("draft", current.first().map(|entry| entry.key)));
    let draft = form.ui.data_mut(|data| data.remove_temp::<Draft>(id)).filter(|draft| draft.over == current);
    let mut entries = draft.map_or_else(|| current.clone(), |draft| draft.entries);
    let refusal = (entries != current).then(|| with_entries(&form.session.scene, &entries).err()).flatten();
    let fault = if let Some(Refusal::Fault(fault)) = &refusal { Some(fault) } else { None };
    let mut is_dropped = false;
    // An empty start or test is left out until it is asked for.
    let shows_all = !is_escape_formula(&entries) || shows_more(form.ui);
    for (entry, kept) in entries.iter_mut().zip(current.iter().map(Some).chain(std::iter::repeat(None))) {
        let (label, was_empty) = (entry.label.clone(), kept.is_some_and(|kept| kept.text.is_empty()));
        form.scope(|form| {
            if shows_all || !was_empty || !entry.text.is_empty() {
                let tip = form.tip_of(&label);
                is_dropped |= form.row(&label, |form, label| text_box(form.ui, entry, (label, tip), fault));
            }
        });
    }
    form.scope(|form| explain(form, refusal.as_ref()));
    if is_escape_formula(&entries) {
        form.row("", |form, _| turns(form.ui, &mut entries));
    }

    if entries != current && !is_dropped {
        match with_entries(&form.session.scene, &entries) {
            Ok(scene) => (form.session.scene, form.session.complaint) = (scene, None),
            Err(_) => form.ui.data_mut(|data| _ = data.insert_temp(id, Draft { over: current, entries })),
        }
    }
}

fn entries(scene: &Scene) -> Vec<Entry> {
    let entry = Entry::new;
    match scene.engine {
        Engine::Escape => {
            let escape = scene.written_out().escape;
            let turns = escape.formula.0.iter().enumerate().map(|(number, turn)| step(number, turn.to_string()));
            let start = entry("Start", "escape.start", "once, if needed", escape.start.as_ref());
            [start]
                .into_iter()
                .chain(turns)
                .chain([entry("Until", "escape.until", "z passes the bailout", escape.until.as_ref())])
                .collect()
        }
        Engine::Round => {
            let round = &scene.round;
            let transform = round
                .transform
                .text()
                .map(|text| entry("Next z", "round.transform", "of r, e, z, b, pixel", Some(text)));
            let start = entry("Start", "round.start", "z is the point", round.start.as_ref());
            [start, entry("Next base", "round.next-base", "b times the growth", round.next_base.as_ref())]
                .into_iter()
                .chain(transform)
                .collect()
        }
        Engine::Lattice => Vec::from_iter(
            scene.lattice.map.text().map(|text| entry("Step", "lattice.map", "x = …; y = …", Some(text))),
        ),
    }
}

fn step(number: usize, text: String) -> Entry {
    let label = if number == 0 { "Step".into() } else { format!("Step {}", number + 1) };
    Entry { label, key: "escape.formula", hint: "z^2 + c", text }
}

/// Whether the parts of an escape formula that few need are shown.
pub fn shows_more(ui: &Ui) -> bool {
    ui.data(|data| data.get_temp(Id::unique("more"))) == Some(true)
}

/// The switch for those, and the buttons that make a hybrid longer and shorter.
fn turns(ui: &mut Ui, entries: &mut Vec<Entry>) {
    let (count, mut more) = (entries.len() - 2, shows_more(ui));
    if ui.checkbox(&mut more, "More").tip("The start, the test, the bailout, and hybrids").changed() {
        ui.data_mut(|data| data.insert_temp(Id::unique("more"), more));
    }
    if more && ui.small_button("Add a step").tip("The steps of a hybrid take turns").clicked() {
        entries.insert(count + 1, step(count, entries[count].text.clone()));
    } else if count > 1 && ui.small_button("Drop one").tip("Removes the last step of the hybrid").clicked() {
        entries.remove(count);
    }
}

fn with_entries(scene: &Scene, entries: &[Entry]) -> Result<Scene, Refusal> {
    let mut scene = if is_escape_formula(entries) { scene.written_out() } else { scene.clone() };
    for group in entries.chunk_by(|a, b| a.key == b.key) {
        for entry in group.iter().filter(|entry| !entry.text.trim().is_empty()) {
            Text::parse(&entry.text).map_err(Refusal::Fault)?;
        }
        let texts: Vec<&str> = group.iter().map(|entry| &*entry.text).collect();
        let value = if let [only] = texts[..] { Value::text(only) } else { Value::texts(&texts) };
        scene.assign(group[0].key, &value).map_err(Refusal::Other)?;
    }
    if entries.last().is_some_and(|last| last.key.ends_with(".coloring") && last.text.trim().is_empty()) {
        return Err(Refusal::Other(bad_input!("a colouring needs a value, such as arg(z)")));
    }
    scene.fault().map_or(Ok(scene), |fault| Err(Refusal::Fault(fault)))
}

/// Says whether the user has given the draft up.
fn text_box(ui: &mut Ui, entry: &mut Entry, (label, tip): (Id, &str), fault: Option<&Fault>) -> bool {
    let mut lay_out = |ui: &Ui, text: &dyn egui::TextBuffer, width: f32| {
        let (text, mut job) = (text.as_str(), LayoutJob::default());
        let plain = TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), theme::INK);
        let marked = TextFormat { color: theme::ALARM, underline: Stroke::new(1.5, theme::ALARM), ..plain.clone() };
        let span = fault.filter(|fault| &*fault.source == text).map_or(0..0, |fault| match fault.span.is_empty() {
            // What is missing is shown on what comes before it.
            true => text.floor_char_boundary(fault.span.start.saturating_sub(1))..fault.span.end,
            false => fault.span.clone(),
        });
        for (part, format) in
            [(&text[..span.start], &plain), (&text[span.clone()], &marked), (&text[span.end..], &plain)]
        {
            job.append(part, 0.0, format.clone());
        }
        job.wrap.max_width = width;
        ui.fonts_mut(|fonts| fonts.layout_job(job))
    };
    let edit = TextEdit::multiline(&mut entry.text)
        .id(Id::unique(("formula", entry.key, &entry.label)))
        .font(TextStyle::Monospace);
    let edit = edit.desired_rows(1).desired_width(f32::INFINITY).hint_text(entry.hint).layouter(&mut lay_out);
    let response =
        ui.add(edit.return_key(KeyboardShortcut::new(Modifiers::SHIFT, Key::Enter))).labelled_by(label).tip(tip);
    if ui.input(|input| input.key_pressed(Key::Enter) && !input.modifiers.shift) {
        response.surrender_focus();
    }
    response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape))
}

fn explain(form: &mut Form, refusal: Option<&Refusal>) {
    let message = match refusal {
        None => return,
        Some(Refusal::Fault(fault)) => for_the_window(&fault.message),
        Some(Refusal::Other(error)) => error.to_string().lines().next().unwrap_or_default().into(),
    };
    form.ui.add(Label::new(RichText::new(message).small().color(theme::ALARM)).wrap());
    if let Some(Refusal::Fault(fault @ Fault { is_unknown_name: true, .. })) = refusal {
        let name = &fault.source[fault.span.clone()];
        if form.ui.small_button(format!("Make {name} a parameter")).tip("It gets a slider, and starts at 1").clicked() {
            form.set(&format!("parameters.{name}"), "1");
        }
    }
}

/// Those that only the colourings read, or else all others.
pub fn parameters(form: &mut Form, of_colorings: bool) {
    let (scene, unread) = (form.session.scene.clone(), form.session.scene.unread_parameters());
    let plain = scene.without_colorings();
    let (known, ignored) = (plain.all_parameters(), plain.unread_parameters());
    let is_shown =
        |name: &String| !unread.contains(name) && of_colorings != (known.contains_key(name) && !ignored.contains(name));
    for (name, parameter) in scene.all_parameters().into_iter().filter(|(name, _)| is_shown(name)) {
        let key = format!("parameters.{name}");
        match &parameter {
            Parameter::Real(value) => {
                let scale = scale_for(form.ui, &name, value);
                form.slider(&name, &key, exact(value), scale)
            }
            Parameter::Complex(parts) => {
                for (part, label) in ["re", "im"].map(|part| format!("{name} {part}")).into_iter().enumerate() {
                    let scale = scale_for(form.ui, &label, &parts[part]);
                    form.slider_with(&label, exact(&parts[part]), scale, |scene, text| {
                        scene.set(&key, &format!("[{}]", with_part(parts, part, text)))
                    });
                }
            }
            Parameter::Format(format) => form.text(&name, format, |scene, text| scene.set(&key, text)),
        }
    }
    if !of_colorings
        && !unread.is_empty()
        && form.ui.small_button("Remove the unused parameters").tip("No formula or colouring reads them").clicked()
    {
        unread.iter().for_each(|name| _ = form.session.scene.parameters.remove(name));
    }
}

/// A range round the value that the slider began with. It stays while the value is within it, or
/// dragging would chase it.
fn scale_for(ui: &Ui, label: &str, value: &Real) -> Scale {
    let (id, value) = (Id::unique(("range", label)), value.to_f64().clamp(-1e30, 1e30));
    let around = |first: f64| match first {
        1e-30..=1e-3 | 1e3.. => (first * 1e-4, first * 1e4),
        _ => (-(2.0 * first.abs()).max(2.0).ceil(), (2.0 * first.abs()).max(2.0).ceil()),
    };
    let kept = ui
        .data(|data| data.get_temp::<(f64, f64)>(id))
        .filter(|&(low, high)| (0.99 * low..=1.01 * high).contains(&value) || (low..=high).contains(&value));
    let (low, high) = kept.unwrap_or_else(|| around(value));
    ui.data_mut(|data| data.insert_temp(id, (low, high)));
    if low > 0.0 { Scale::Logarithmic(low..=high) } else { Scale::Linear(low..=high, 2) }
}
