//! Another program's TOML as fields that know their lines.

use toml::de::{DeTable, DeValue};

use super::fields::Field;
use crate::scene::Value;

/// Where a text's lines end.
pub struct Lines(Vec<usize>);

impl Lines {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    /// The number of the line that holds this byte.
    pub fn at(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| end < offset) + 1
    }

    /// The keys of a table, each behind `prefix`.
    pub fn fields(&self, table: &DeTable, prefix: &str) -> Vec<Field> {
        let fields = table.iter().map(|(key, value)| {
            Field::new(self.at(key.span().start), &format!("{prefix}{}", key.get_ref()), &spelling(value.get_ref()))
        });
        fields.collect()
    }
}

/// A single value as it is written. Anything else gives its type's name, which no key accepts.
fn spelling(value: &DeValue) -> String {
    match Value::from_toml(value) {
        Ok(Value::Bare(text) | Value::Text(text)) => text,
        _ => value.type_str().into(),
    }
}
