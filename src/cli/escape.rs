//! Files and their names may hold characters that a terminal would obey. These are shown as escapes.

use std::io::{self, Write};

use clap::error::{ContextKind, ContextValue};

/// Control characters, and those that break a line or turn its direction.
fn is_obeyed(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text as one harmless line.
pub fn line(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_obeyed(character) { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

/// Lets lines and tabs pass, and writes the rest as JSON and TOML do in a string, so that those keep
/// their meaning. Each write must hold whole characters, as those of `write!` do.
pub struct Document<W>(pub W);

impl<W: Write> Write for Document<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let mut written = 0;
        for (start, obeyed) in text.char_indices().filter(|&(_, c)| is_obeyed(c) && !matches!(c, '\n' | '\t')) {
            write!(self.0, "{}\\u{:04x}", &text[written..start], u32::from(obeyed))?;
            written = start + obeyed.len_utf8();
        }
        self.0.write_all(text[written..].as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// clap prints its errors itself, in colour, so the words that it quotes are escaped beforehand.
pub fn within_usage_error(error: &mut clap::Error) {
    let escaped = error.context().filter_map(|(kind, value)| match value {
        ContextValue::String(text) if text.contains(is_obeyed) => Some((kind, line(text))),
        _ => None,
    });
    for (kind, text) in escaped.collect::<Vec<_>>() {
        error.insert(kind, ContextValue::String(text));
        // A tip repeats the word, among colours that cannot be told from it.
        error.remove(ContextKind::Suggested);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NASTY: &str = "a\u{1b}[31m\u{7f}\u{9b}\r\n\t\u{202e}é\\分";

    #[test]
    fn a_line_keeps_its_letters_and_shows_its_controls() {
        assert_eq!(line(NASTY), r"a\u{1b}[31m\u{7f}\u{9b}\r\n\t\u{202e}é\分");
    }

    #[test]
    fn json_stays_exact() {
        let (value, mut out) = (serde_json::json!({ "name": NASTY }), Document(Vec::new()));
        writeln!(out, "{value:#}").unwrap();
        let text = String::from_utf8(out.0).unwrap();
        assert!(!text.contains(|c| is_obeyed(c) && c != '\n'), "{text:?}");
        assert_eq!(serde_json::from_str::<serde_json::Value>(&text).unwrap(), value);
    }
}
