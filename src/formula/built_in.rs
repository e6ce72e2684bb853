//! The built-in formulas, which are text in `formulas.toml` and nothing else.

use std::sync::LazyLock;

use toml::de::{DeTable, DeValue};

use super::parameters::{Parameter, Parameters};
use super::syntax::Text;
use crate::error::Result;
use crate::names;

#[derive(Debug)]
pub struct BuiltIn {
    pub name: String,
    pub summary: String,
    pub formula: Text,
    pub start: Option<Text>,
    /// Whether `start` only moves z to the critical point. A Julia set starts from the pixel.
    pub starts_critically: bool,
    pub until: Option<Text>,
    /// Those that a scene does not set.
    pub parameters: Parameters,
    /// `key=value` words that show it well, for when there is no scene to say otherwise.
    pub home: String,
}

static ALL: LazyLock<Vec<BuiltIn>> = LazyLock::new(|| {
    let file = DeTable::parse(include_str!("formulas.toml")).expect("formulas.toml is TOML").into_inner();
    let read = |(name, entry): (&toml::Spanned<_>, &toml::Spanned<DeValue>)| {
        let name: &str = AsRef::<str>::as_ref(name.get_ref() as &std::borrow::Cow<str>);
        BuiltIn::read(name, entry.get_ref()).unwrap_or_else(|| panic!("formulas.toml: [{name}] is malformed"))
    };
    file.iter().map(read).collect()
});

impl BuiltIn {
    pub fn all() -> &'static [Self] {
        &ALL
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().iter().find(|known| known.name.eq_ignore_ascii_case(name.trim()))
    }

    pub fn find(name: &str) -> Result<&'static Self> {
        Self::named(name).ok_or_else(|| names::unknown("formula", name, Self::all().iter().map(|known| &*known.name)))
    }

    fn read(name: &str, entry: &DeValue) -> Option<Self> {
        let string = |key: &str| entry.get(key)?.get_ref().as_str();
        let text = |key: &str| string(key).map(Text::parse).transpose().ok();
        let mut parameters = Parameters::new();
        for (name, value) in entry.get("parameters").and_then(|table| table.get_ref().as_table()).into_iter().flatten()
        {
            let parts =
                value.get_ref().as_str()?.split(',').map(|part| part.parse().ok()).collect::<Option<Vec<_>>>()?;
            let value = <[_; 2]>::try_from(parts.clone())
                .map_or_else(|_| Parameter::Real(parts[0].clone()), Parameter::Complex);
            parameters.insert(name.get_ref().to_string(), value);
        }
        Some(Self {
            name: name.into(),
            summary: string("summary")?.into(),
            formula: text("formula")??,
            start: text("start")?.or(text("critical")?),
            starts_critically: string("critical").is_some(),
            until: text("until")?,
            parameters,
            home: string("home")?.into(),
        })
    }
}

impl PartialEq for BuiltIn {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Display for BuiltIn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
