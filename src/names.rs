//! Choices that users spell by name, and the "did you mean" for a name that is none of them.

use crate::error::{Error, Result, bad_input, quoted};

/// An enum whose variants have names in scenes and on the command line.
pub trait Named: Copy + PartialEq + 'static {
    /// What one calls such a thing in a message.
    const KIND: &'static str;
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    fn parse(text: &str) -> Result<Self> {
        let choices = Self::ALL.iter().copied();
        (choices.clone().find(|choice| choice.name().eq_ignore_ascii_case(text.trim())))
            .ok_or_else(|| unknown(Self::KIND, text, choices.map(Self::name)))
    }
}

/// Declares a [`Named`] enum.
macro_rules! named_enum {
    ($(#[$meta:meta])* $type:ident, $kind:literal { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $type { $($(#[$doc])* $variant,)* }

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

/// The choice most like `given`, if any is like it at all.
pub fn nearest<'a>(given: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let given: String = given.to_lowercase().chars().take(64).collect();
    let scored = choices.map(|choice| (strsim::jaro_winkler(&given, &choice.to_lowercase()), choice));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.75).then_some(best)
}

/// The error for a name that is none of `choices`.
pub fn unknown<'a>(kind: &str, given: &str, choices: impl Iterator<Item = &'a str> + Clone) -> Error {
    let remedy = match nearest(given, choices.clone()) {
        Some(choice) => format!("did you mean \"{choice}\"?"),
        None => format!("choose from {}", choices.collect::<Vec<_>>().join(", ")),
    };
    bad_input!("unknown {kind} {}; {remedy}", quoted(given))
}
