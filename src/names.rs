//! Choices that users spell by name, and the "did you mean" for a name that is none of them.

use crate::error::{Error, Result, bad_input, quoted};

/// An enum whose variants have names in scenes and on the command line.
pub trait Named: Copy + PartialEq + 'static {
    /// What one calls such a thing in a message.
    const KIND: &'static str;
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    fn parse(text: &str) -> Result<Self> {
        let (choices, name) = (Self::ALL.iter().copied(), listed(ALIASES, Self::KIND, text).unwrap_or(text.trim()));
        (choices.clone().find(|choice| choice.name().eq_ignore_ascii_case(name)))
            .ok_or_else(|| unknown(Self::KIND, text, choices.map(Self::name)))
    }
}

/// Declares a [`Named`] enum.
macro_rules! named_enum {
    ($(#[$meta:meta])* $type:ident, $kind:literal { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $type { $($(#[$doc])* #[doc = concat!("`", $name, "`")] $variant,)* }

        impl $crate::names::Named for $type {
            const KIND: &'static str = $kind;
            const ALL: &'static [Self] = &[$(Self::$variant,)*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::names::Named::name(*self))
            }
        }
    };
}
pub(crate) use named_enum;

/// A kind of thing, one of our names for it, and what others call the very same.
type Synonyms = &'static [(&'static str, &'static str, &'static str)];

/// These are taken as ours.
const ALIASES: Synonyms = &[
    ("rounding rule", "down", "floor rdn rtn"),
    ("rounding rule", "up", "ceil ceiling rup rtp"),
    ("rounding rule", "toward-zero", "trunc truncate rtz towards-zero"),
    ("rounding rule", "nearest-even", "rne half-even ties-to-even convergent"),
    ("rounding rule", "nearest-away", "rna rmm half-away ties-to-away"),
    ("overflow rule", "saturate", "clamp sat saturating"),
    ("overflow rule", "wrap", "wrapping"),
    ("rule for subnormals", "flush", "ftz flush-to-zero"),
];

/// These only get a hint.
const SYNONYMS: Synonyms = &[
    ("formula", "tricorn", "mandelbar"),
    ("key", "view.rotation", "view.angle view.rotate"),
    ("key", "iterations", "maxiter"),
    ("key", "subnormals", "denormals"),
];

fn listed(synonyms: Synonyms, kind: &str, given: &str) -> Option<&'static str> {
    let given = words(given);
    let is_given = |others: &str| others.split(' ').any(|other| words(other) == given);
    synonyms.iter().find(|synonym| synonym.0 == kind && is_given(synonym.2)).map(|synonym| synonym.1)
}

/// The name that `given` must stand for. A name that only looks alike would draw another picture.
pub fn meant<'a>(kind: &str, given: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if let Some(ours) = listed(SYNONYMS, kind, given) {
        return Some(ours);
    }
    let given = words(given);
    let mut close = choices.filter(|choice| is_typo(&given, &words(choice)));
    let first = close.next()?;
    close.all(|other| other == first).then_some(first)
}

/// The runs of letters and the runs of digits, in lower case.
fn words(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.chars().take(256).flat_map(char::to_lowercase).collect();
    let runs = characters.chunk_by(|a, b| (a.is_alphabetic(), a.is_numeric()) == (b.is_alphabetic(), b.is_numeric()));
    runs.filter(|run| run[0].is_alphanumeric()).map(String::from_iter).collect()
}

/// Other punctuation, or one slip in one word. Numbers, initials and very short words are all meaning:
/// `f128` is no `f16`, and `i32` no `f32`.
fn is_typo(given: &[String], known: &[String]) -> bool {
    let is_number = |word: &&String| word.starts_with(char::is_numeric);
    if given.is_empty() || !given.iter().filter(is_number).eq(known.iter().filter(is_number)) {
        return false;
    }
    let is_slip = |(given, known): (&String, &String)| {
        let is_swap = strsim::levenshtein(given, known) == 2;
        let starts_alike = given.len().min(known.len()) >= 3 && given.chars().next() == known.chars().next();
        strsim::osa_distance(given, known) == 1 && (is_swap || starts_alike)
    };
    let mut changed = given.iter().zip(known).filter(|(given, known)| given != known);
    given.concat() == known.concat()
        || (given.len() == known.len() && changed.next().is_some_and(is_slip) && changed.next().is_none())
}

/// The error for a name that is none of `choices`.
pub fn unknown<'a>(kind: &str, given: &str, choices: impl Iterator<Item = &'a str> + Clone) -> Error {
    let remedy = match meant(kind, given, choices.clone()) {
        Some(choice) => format!("did you mean \"{choice}\"?"),
        None => format!("choose from {}", choices.collect::<Vec<_>>().join(", ")),
    };
    bad_input!("unknown {kind} {}; {remedy}", quoted(given))
}
