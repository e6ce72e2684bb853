//! The scene file: TOML in, TOML out.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Engine, Scene, VERSION, Value, keys};
use crate::error::{Error, Result, bad_input};
use crate::number::Real;

/// The scene, and what its user should know of how it was read.
pub fn read(text: &str) -> Result<(Scene, Vec<String>)> {
    let text = text.trim_start_matches('\u{feff}');
    let root = parse(text)?;
    let located = |offset: usize| move |error: Error| error.within(position(text, offset));
    let top_level = |name: &str| root.iter().find(|(key, _)| key.get_ref() == name).map(|(_, value)| value);

    // The version comes first: a newer file's unknown keys are not the user's mistake.
    if let Some(version) = top_level("version") {
        check_version(version.get_ref()).map_err(located(version.span().start))?;
    }
    // The engine comes next, because the other defaults depend on it.
    let engine = top_level("engine").and_then(|engine| Value::from_toml(engine.get_ref()).ok()?.choice().ok());
    let mut scene = Scene::new(engine.unwrap_or(Engine::Escape));

    // roundoff states the version in all that it saves, so a file without one was typed.
    let may_be_saved = top_level("version").is_some();
    let mut notes = Vec::new();
    let mut assign = |name: &str, offset: usize, value: &Spanned<DeValue>| {
        let mut value = Value::from_toml(value.get_ref()).map_err(|error| located(offset)(error.within(name)))?;
        if may_be_saved && !is_formula(name) && respell_zero_to_zero(&mut value) {
            let place = position(text, offset);
            notes.push(format!("{place}: {name}: 0^0 is taken as -1, as roundoff 0.1 drew it; saving writes -1"));
        }
        scene.assign(name, &value).map_err(located(offset))
    };
    for (outer, value) in root.iter().filter(|(key, _)| key.get_ref() != "version") {
        let name = outer.get_ref();
        match value.get_ref() {
            DeValue::Table(table) if keys::is_table(name) || !table.is_empty() => {
                for (inner, value) in table {
                    assign(&format!("{name}.{}", inner.get_ref()), inner.span().start, value)?;
                }
            }
            _ => assign(name, outer.span().start, value)?,
        }
    }
    Ok((scene, notes))
}

/// In a formula, `0^0` is the formula's own business.
fn is_formula(key: &str) -> bool {
    matches!(
        key.rsplit('.').next(),
        Some("formula" | "start" | "until" | "transform" | "next-base" | "step" | "coloring")
    ) || key.starts_with("parameters.")
}

/// Whether there was any to respell.
fn respell_zero_to_zero(value: &mut Value) -> bool {
    match value {
        Value::Text(text) => Real::respell_zero_to_zero(text).map(|respelled| *text = respelled).is_some(),
        // Only points were saved as lists of numbers in their own spelling.
        Value::List(point) if point.len() == 2 => {
            respell_zero_to_zero(&mut point[0]) | respell_zero_to_zero(&mut point[1])
        }
        _ => false,
    }
}

/// Parses any TOML, keeping numbers as they are written.
pub fn parse(text: &str) -> Result<DeTable<'_>> {
    DeTable::parse(text).map(Spanned::into_inner).map_err(|error| {
        let offset = error.span().map_or(text.len(), |span| span.start);
        let hint = if has_decimal_comma(text, offset) {
            "write a decimal point, not a decimal comma"
        } else {
            "mend the TOML there"
        };
        bad_input!("{}: {}; {hint}", position(text, offset), error.message().trim())
    })
}

fn has_decimal_comma(text: &str, offset: usize) -> bool {
    let line = text.lines().nth(before(text, offset).matches('\n').count()).unwrap_or_default();
    let between_digits = |bytes: &[u8]| bytes[0].is_ascii_digit() && bytes[1] == b',' && bytes[2].is_ascii_digit();
    !line.contains('[') && line.as_bytes().windows(3).any(between_digits)
}

fn check_version(version: &DeValue) -> Result<()> {
    match Value::from_toml(version)?.whole(1..=u32::MAX).map_err(|error| error.within("version"))? {
        ..=VERSION => Ok(()),
        newer => Err(bad_input!(
            "this scene has version {newer}, and this roundoff reads up to version {VERSION}; upgrade roundoff"
        )),
    }
}

fn before(text: &str, offset: usize) -> &str {
    &text[..text.floor_char_boundary(offset)]
}

fn position(text: &str, offset: usize) -> String {
    let before = before(text, offset);
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    format!("line {}, column {column}", before.matches('\n').count() + 1)
}

pub fn write(scene: &Scene) -> String {
    let (entries, version) = scene.written_entries();
    let mut text = format!("version = {version}\n");
    let mut open_table = "";
    for (name, value) in &entries {
        let (table, key) = name.split_once('.').unwrap_or(("", name));
        if table != open_table {
            text += &format!("\n[{table}]\n");
            open_table = table;
        }
        text += &match value {
            // A formula of many lines keeps them.
            Value::Text(lines) if lines.contains('\n') => {
                let escaped = |line| Value::text(line).to_string();
                let lines: Vec<String> =
                    lines.split('\n').map(escaped).map(|line| line[1..line.len() - 1].into()).collect();
                format!("{key} = \"\"\"\n{}\"\"\"\n", lines.join("\n"))
            }
            _ => format!("{key} = {value}\n"),
        };
    }
    text
}
