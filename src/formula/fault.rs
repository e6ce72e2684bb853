//! What is wrong with a formula, and just where.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Error;

/// Bytes of a text.
pub type Span = Range<usize>;

/// What parts a message from the lines that it quotes, and those from each other.
pub const EXCERPT_MARGIN: &str = "\n  | ";

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The cause and the remedy.
    pub message: String,
    pub source: Arc<str>,
    pub span: Span,
    /// Whether the span is a name that a new parameter would explain.
    pub is_unknown_name: bool,
}

impl Fault {
    pub fn new(source: &Arc<str>, span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), source: source.clone(), span, is_unknown_name: false }
    }

    /// The line, cut down to what is near the fault, and carets under that.
    fn excerpt(&self) -> [String; 2] {
        const REACH: usize = 36;
        let shown = |character: char| if character.is_control() { ' ' } else { character };
        let (before, from) = self.source.split_at(self.span.start);
        let before: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(REACH + 1).map(shown).collect();
        let after: Vec<char> = from.chars().take_while(|&c| c != '\n').take(2 * REACH + 1).map(shown).collect();
        let cut = |side: &[char], most: usize| -> Vec<char> {
            side.iter().take(most).copied().chain((side.len() > most).then_some('…')).collect()
        };
        let (before, after) = (cut(&before, REACH), cut(&after, 2 * REACH));
        let carets = self.source[self.span.clone()].chars().count().min(after.len()).max(1);
        [before.iter().rev().chain(&after).collect(), " ".repeat(before.len()) + &"^".repeat(carets)]
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let line = fault.source[..fault.span.start].matches('\n').count() + 1;
        let place = if fault.source.trim_end().contains('\n') { format!("its line {line}: ") } else { String::new() };
        let [text, carets] = fault.excerpt();
        Self::BadInput(format!("{place}{}{EXCERPT_MARGIN}{}{EXCERPT_MARGIN}{carets}", fault.message, text.trim_end()))
    }
}

/// The start of a user's word, for a message.
pub fn abridged(word: &str) -> String {
    const SHOWN: usize = 24;
    word.chars().take(SHOWN).chain((word.chars().count() > SHOWN).then_some('…')).collect()
}

/// The one of `known` that `given` is likeliest to be a slip for.
pub fn nearest<'a>(given: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let given = abridged(given).to_lowercase();
    let distances = known.map(|name| (strsim::osa_distance(&given, &abridged(name).to_lowercase()), name));
    // Any two single letters are one slip apart.
    let is_near = |&(distance, name): &(usize, &str)| {
        distance <= given.len().max(name.len()).div_ceil(3) && distance < given.len().max(name.len())
    };
    distances.filter(is_near).min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}
