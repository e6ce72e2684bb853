//! Files of many `name { key=value … }` entries: Fractint's `.par` and Ultra Fractal's `.ugr`.

use super::fields::{Field, Fields};
use crate::error::{Error, Result, bad_input, quoted};

pub struct Block {
    pub name: String,
    /// A word without `=` is a key with an empty value.
    pub fields: Fields,
}

/// Every entry of a file. There is at least one.
pub fn split(text: &str) -> Result<Vec<Block>> {
    let mut blocks = Vec::new();
    let mut name = String::new();
    let mut open: Option<(usize, Vec<Field>)> = None;
    for (number, line) in joined_lines(text) {
        let mut rest = line.as_str();
        while !rest.trim().is_empty() {
            let brace = if open.is_some() { '}' } else { '{' };
            let end = find_unquoted(rest, |c| c == brace);
            let before = &rest[..end.unwrap_or(rest.len())];
            rest = end.map_or("", |end| &rest[end + 1..]);
            match &mut open {
                Some((start, _)) if is_entry(&name) && find_unquoted(before, |c| c == '{').is_some() => {
                    return Err(bad_input!("line {start}: entries cannot nest; close {} with a }}", quoted(&name)));
                }
                Some((_, fields)) => fields.extend(fields_in(before, number)),
                // The name may stand on the line above its brace.
                None if before.trim().is_empty() => {}
                None => name = before.trim().replace('\t', " "),
            }
            if end.is_some() {
                match open.take() {
                    None => open = Some((number, Vec::new())),
                    Some((_, fields)) => blocks.push(Block { name: std::mem::take(&mut name), fields: Fields(fields) }),
                }
            }
        }
    }
    blocks.retain(|block| is_entry(&block.name));
    match open {
        Some((start, _)) => {
            Err(bad_input!("line {start}: {} has no closing }}; the file may be cut short", quoted(&name)))
        }
        None if blocks.is_empty() => Err(bad_input!("there is no entry here; one looks like name {{ key=value }}")),
        None => Ok(blocks),
    }
}

/// The entry that is asked for, or the first; and a note if another could be meant.
pub fn choose<'a>(blocks: &'a [Block], entry: Option<&str>) -> Result<(&'a Block, Option<String>)> {
    let names: Vec<&str> = blocks.iter().map(|block| block.name.as_str()).collect();
    super::entry::choose(&names, entry).map(|(index, note)| (&blocks[index], note))
}

/// An entry's error, with the note on how it was chosen: another entry may be the one that is wanted.
pub fn with_choice(error: Error, choice: Option<&String>) -> Error {
    choice.map(|choice| bad_input!("{error}. Note that {choice}")).unwrap_or(error)
}

/// Comments, formulas, L-systems and iterated function systems share the syntax of entries.
fn is_entry(name: &str) -> bool {
    let has_prefix = |prefix: &str| name.get(..4).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
    !name.is_empty() && !name.eq_ignore_ascii_case("comment") && !["frm:", "lsy:", "ifs:"].into_iter().any(has_prefix)
}

/// The lines without their comments. A `\` at the end joins the next line on, less its indent.
fn joined_lines(text: &str) -> Vec<(usize, String)> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    let mut is_continued = false;
    for (number, line) in super::text::filled_lines(text) {
        let line = line[..find_unquoted(line, |c| c == ';').unwrap_or(line.len())].trim_end();
        let part = line.strip_suffix('\\').unwrap_or(line);
        match lines.last_mut() {
            Some((_, joined)) if is_continued => joined.push_str(part),
            _ => lines.push((number, part.into())),
        }
        is_continued = part.len() < line.len();
    }
    lines
}

fn fields_in(text: &str, line: usize) -> Vec<Field> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let (word, after) = rest.split_at(find_unquoted(rest, char::is_whitespace).unwrap_or(rest.len()));
        words.push(word);
        rest = after.trim_start();
    }
    let mut fields = Vec::new();
    let mut words = words.into_iter().peekable();
    while let Some(word) = words.next() {
        // Typed by hand, a setting may have spaces on either side of its sign.
        let mut word = word.to_owned();
        word.extend(words.next_if(|next| next.starts_with('=')));
        if word.ends_with('=') {
            word.extend(words.next_if(|next| !next.contains('=')));
        }
        let (key, value) = word.split_once('=').unwrap_or((&word, ""));
        fields.push(Field::new(line, key, value));
    }
    fields
}

/// The first wanted character outside any `="…"`.
fn find_unquoted(text: &str, is_wanted: impl Fn(char) -> bool) -> Option<usize> {
    let (mut previous, mut in_quotes) = (' ', false);
    text.find(|c| {
        if c == '"' {
            in_quotes = !in_quotes && previous == '=';
        }
        previous = c;
        !in_quotes && is_wanted(c)
    })
}
