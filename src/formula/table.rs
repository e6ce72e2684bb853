//! Reads the tables of formulas that are built into the program, ours and those of other programs.

use toml::de::{DeTable, DeValue};

use super::parameters::{Parameter, Parameters};
use super::syntax::Text;

pub struct Entry<'a> {
    pub name: &'a str,
    keys: &'a DeValue<'a>,
}

/// It panics if an entry is malformed, which the tests of any of them find.
pub fn read_all<T>(file: &str, read: impl Fn(&Entry) -> Option<T>) -> Vec<T> {
    let tables = DeTable::parse(file).expect("a built-in table is TOML").into_inner();
    let entries = tables.iter().map(|(name, keys)| Entry { name: name.get_ref(), keys: keys.get_ref() });
    entries.map(|entry| read(&entry).unwrap_or_else(|| panic!("the built-in [{}] is malformed", entry.name))).collect()
}

impl Entry<'_> {
    pub fn string(&self, key: &str) -> Option<&str> {
        self.keys.get(key)?.get_ref().as_str().map(str::trim_end)
    }

    /// Each key whose value is a string.
    pub fn strings(&self) -> impl Iterator<Item = (&str, &str)> {
        let keys = self.keys.as_table().into_iter().flatten();
        keys.filter_map(|(key, value)| Some((key.get_ref().as_ref(), value.get_ref().as_str()?)))
    }

    pub fn is_on(&self, key: &str) -> bool {
        self.keys.get(key).and_then(|value| value.get_ref().as_bool()) == Some(true)
    }

    /// The outer `None` is for a text that does not parse.
    pub fn text(&self, key: &str) -> Option<Option<Text>> {
        self.string(key).map(Text::parse).transpose().ok()
    }

    /// Each is written as `"0.5"` or `"re,im"`.
    pub fn parameters(&self) -> Option<Parameters> {
        let table = self.keys.get("parameters").and_then(|table| table.get_ref().as_table());
        let read = |value: &DeValue| match value.as_str()?.split_once(',') {
            Some((re, im)) => Some(Parameter::Complex([re.parse().ok()?, im.parse().ok()?])),
            None => value.as_str()?.parse().ok().map(Parameter::Real),
        };
        table
            .into_iter()
            .flatten()
            .map(|(name, value)| Some((name.get_ref().to_string(), read(value.get_ref())?)))
            .collect()
    }
}
