//! Files of many `name { … }` blocks: Fractint's `.par` and `.frm`, and Ultra Fractal's `.ugr`.

use super::fields::{Field, Fields};
use crate::error::{Error, Result, bad_input, quoted};

#[derive(Clone)]
pub struct Block {
    pub name: String,
    /// That of its opening brace.
    pub line: usize,
    /// What stands between the braces, without comments. Each line has its number.
    pub(super) body: Vec<(usize, String)>,
    /// A block that lacks its closing brace spoils no other.
    pub(super) is_closed: bool,
}

impl Block {
    pub fn has_prefix(&self, prefix: &str) -> bool {
        self.name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    }

    fn is_comment(&self) -> bool {
        self.name.is_empty() || self.name.eq_ignore_ascii_case("comment")
    }

    /// Comments, formulas, L-systems and iterated function systems share the syntax of entries.
    pub fn is_entry(&self) -> bool {
        !self.is_comment() && !["frm:", "lsy:", "ifs:"].into_iter().any(|prefix| self.has_prefix(prefix))
    }

    pub fn lines(&self) -> Result<&[(usize, String)]> {
        match self.is_closed {
            true => Ok(&self.body),
            false => Err(bad_input!(
                "line {}: {} has no closing }}; add one, unless the file is cut short",
                self.line,
                quoted(&self.name)
            )),
        }
    }

    /// A word without `=` is a key with an empty value.
    pub fn fields(&self) -> Result<Fields> {
        Ok(Fields(self.lines()?.iter().flat_map(|(number, line)| fields_in(line, *number)).collect()))
    }
}

/// Every block of a file.
pub fn all(text: &str) -> Vec<Block> {
    let (mut blocks, mut name) = (Vec::<Block>::new(), String::new());
    for Line { number: line, text, hides_brace } in joined_lines(text) {
        let mut rest = text.as_str();
        while !rest.trim().is_empty() {
            let open = blocks.last_mut().filter(|last| !last.is_closed);
            let is_brace = |c| match &open {
                Some(block) => c == '}' || (c == '{' && !block.is_comment()),
                None => c == '{',
            };
            let (before, after) = rest.split_at(find_unquoted(rest, is_brace).unwrap_or(rest.len()));
            match open.filter(|_| !after.starts_with('{')) {
                Some(block) => {
                    block.body.push((line, before.into()));
                    block.is_closed = !after.is_empty();
                }
                // The name may stand on the line above its brace.
                None if before.trim().is_empty() => {}
                None => name = before.trim().replace('\t', " "),
            }
            if after.starts_with('{') {
                blocks.push(Block { name: std::mem::take(&mut name), line, body: Vec::new(), is_closed: false });
            }
            rest = after.get(1..).unwrap_or_default();
        }
        // In prose, a semicolon is seldom meant to hide the rest of the line.
        if let Some(comment) = blocks.last_mut().filter(|last| hides_brace && last.is_comment()) {
            comment.is_closed = true;
        }
    }
    blocks
}

/// Every entry of a file. There is at least one.
pub fn split(text: &str) -> Result<Vec<Block>> {
    let entries: Vec<Block> = all(text).into_iter().filter(Block::is_entry).collect();
    if entries.is_empty() {
        Err(bad_input!("there is no entry here; one looks like name {{ key=value }}"))
    } else {
        Ok(entries)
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

struct Line {
    number: usize,
    text: String,
    /// Whether its comment has a closing brace.
    hides_brace: bool,
}

/// The lines without their comments. A `\` at the end joins the next line on, less its indent.
fn joined_lines(text: &str) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    let mut is_continued = false;
    for (number, line) in super::text::filled_lines(text) {
        let (line, comment) = line.split_at(find_unquoted(line, |c| c == ';').unwrap_or(line.len()));
        let line = line.trim_end();
        let part = line.strip_suffix('\\').unwrap_or(line);
        match lines.last_mut() {
            Some(joined) if is_continued => joined.text.push_str(part),
            _ => lines.push(Line { number, text: part.into(), hides_brace: comment.contains('}') }),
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
