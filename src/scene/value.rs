//! A key's value before it is understood. Numbers stay text, so that no digit is lost to a double.

use std::fmt::{self, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use toml::de::DeValue;

use crate::error::{Error, Result, bad_input, quoted};
use crate::names::Named;
use crate::number::{Complex, Real};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Written without quotes: a small number or a truth value.
    Bare(String),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    pub fn bare(value: impl fmt::Display) -> Self {
        Self::Bare(value.to_string())
    }

    pub fn text(value: impl fmt::Display) -> Self {
        Self::Text(value.to_string())
    }

    /// Not of any `IntoIterator`: on macOS, inferring that for a reference recurses without end in objc2's impls.
    pub fn texts<T: fmt::Display>(values: &(impl AsRef<[T]> + ?Sized)) -> Self {
        Self::List(values.as_ref().iter().map(Self::text).collect())
    }

    pub fn from_toml(value: &DeValue) -> Result<Self> {
        Ok(match value {
            DeValue::String(text) => Self::text(text),
            DeValue::Boolean(truth) => Self::bare(truth),
            DeValue::Float(float) => Self::bare(float.as_str()),
            DeValue::Integer(integer) if integer.radix() == 10 => Self::bare(integer.as_str()),
            DeValue::Integer(integer) => Self::bare(
                i128::from_str_radix(integer.as_str(), integer.radix())
                    .map_err(|_| bad_input!("this number is too large; write it as a decimal"))?,
            ),
            DeValue::Array(items) => {
                Self::List(items.iter().map(|item| Self::from_toml(item.get_ref())).collect::<Result<_>>()?)
            }
            other => return Err(bad_input!("expected a number, a string or a list, not a {}", other.type_str())),
        })
    }

    /// Reads what follows `=` in `--set`: TOML, or the same without its quotes.
    pub fn from_setting(text: &str) -> Result<Self> {
        let text = text.trim();
        if text.starts_with(['[', '"', '\''])
            && let Ok(value) = DeValue::parse(text)
        {
            return Self::from_toml(value.get_ref());
        }
        let list = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        Ok(list.map_or_else(|| Self::text(text), |items| Self::List(split_list(items))))
    }

    pub fn as_str(&self) -> Result<&str> {
        match self {
            Self::Bare(text) | Self::Text(text) => Ok(text),
            Self::List(_) => Err(bad_input!("expected one value, not a list")),
        }
    }

    /// The items of a list, or of a text such as `-0.75,0.1`.
    pub fn items(&self) -> Vec<Self> {
        match self {
            Self::List(items) => items.clone(),
            Self::Bare(text) | Self::Text(text) => split_list(text),
        }
    }

    /// Exactly `N` items, each read by `read`. `shape` shows the user what is wanted.
    pub fn array<T, const N: usize>(&self, shape: &str, read: impl Fn(&Self) -> Result<T>) -> Result<[T; N]> {
        let items = self.items();
        let miscounted = || {
            let cause = if items.len() > N { " (a decimal comma splits a number in two: use a point)" } else { "" };
            bad_input!("expected {shape}, found {} value(s){cause}", items.len())
        };
        if items.len() != N {
            return Err(miscounted());
        }
        items.iter().map(read).collect::<Result<Vec<T>>>()?.try_into().map_err(|_| miscounted())
    }

    /// `None` for an empty value, which removes an optional key.
    pub fn optional<T>(&self, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        if self.as_str().is_ok_and(|text| text.trim().is_empty()) { Ok(None) } else { read(self).map(Some) }
    }

    pub fn parsed<T: FromStr<Err = Error>>(&self) -> Result<T> {
        self.as_str()?.parse()
    }

    pub fn choice<T: Named>(&self) -> Result<T> {
        T::parse(self.as_str()?)
    }

    pub fn truth(&self) -> Result<bool> {
        let text = self.as_str()?;
        text.trim().to_ascii_lowercase().parse().map_err(|_| bad_input!("expected true or false, not {}", quoted(text)))
    }

    pub fn whole(&self, range: RangeInclusive<u32>) -> Result<u32> {
        let text = self.as_str()?;
        let value = text.parse::<Real>().ok().and_then(|real| real.to_integer());
        value.filter(|value| range.contains(value)).ok_or_else(|| {
            let cause = if text.contains(',') { " (write it without a comma)" } else { "" };
            bad_input!("expected a whole number from {} to {}, not {}{cause}", range.start(), range.end(), quoted(text))
        })
    }

    pub fn real_within(&self, range: RangeInclusive<f64>) -> Result<Real> {
        let real: Real = self.parsed()?;
        if range.contains(&real.to_f64()) {
            return Ok(real);
        }
        Err(bad_input!(
            "expected a number from {:?} to {:?}, not {}",
            range.start(),
            range.end(),
            quoted(self.as_str()?)
        ))
    }

    pub fn double(&self, range: RangeInclusive<f64>) -> Result<f64> {
        Ok(self.real_within(range)?.to_f64())
    }

    pub fn point(&self) -> Result<Complex> {
        self.array("two numbers, re and im", Self::parsed)
    }
}

/// Splits at commas outside parentheses; or at semicolons, which leave room for decimal commas.
fn split_list(text: &str) -> Vec<Value> {
    let separator = if text.contains(';') { ';' } else { ',' };
    let mut depth = 0i32;
    let parts = text.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == separator && depth == 0
    });
    if text.trim().is_empty() {
        Vec::new()
    } else {
        parts.map(|part| Value::text(part.trim().trim_matches('"'))).collect()
    }
}

impl fmt::Display for Value {
    /// As TOML.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bare(text) => f.write_str(text),
            Self::Text(text) => {
                f.write_char('"')?;
                text.chars().try_for_each(|character| match character {
                    '"' | '\\' => write!(f, "\\{character}"),
                    '\n' => f.write_str("\\n"),
                    _ if character.is_control() => write!(f, "\\u{:04X}", u32::from(character)),
                    _ => f.write_char(character),
                })?;
                f.write_char('"')
            }
            Self::List(items) => write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}
