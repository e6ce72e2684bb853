//! The table of format families. Names, limits, rules, the window's controls and `roundoff formats` all come from it.

use super::{Format, Overflow, Rounding, fixed, fixed32, float, native, posit};
use crate::error::Result;

pub const FAMILIES: [&Family; 8] = [
    &native::SINGLE,
    &native::DOUBLE,
    &fixed32::FAMILY,
    &fixed::FAMILY,
    &float::FAMILY,
    &float::WITHOUT_INFINITY,
    &float::ALWAYS_FINITE,
    &posit::FAMILY,
];

/// Formats that share their arithmetic and their rules.
#[derive(Debug)]
pub struct Family {
    /// Such as `qI.F`, or the members' names.
    pub pattern: &'static str,
    /// For a menu.
    pub title: &'static str,
    pub summary: &'static str,
    /// Where the window begins.
    pub first: Format,
    /// The members with names of their own, which they are shown by.
    pub named: &'static [(&'static str, Format)],
    /// `None` where there are no members but those.
    pub widths: Option<Widths>,
    pub default_rounding: Rounding,
    pub takes_any_rounding: bool,
    pub default_overflow: Overflow,
    /// The overflow rules that a scene may name.
    pub overflows: &'static [Overflow],
    pub can_flush: bool,
    /// The file of `shaders/` that gives its `Num`.
    pub shader: &'static str,
}

/// How a family's members are told apart by the two numbers in their names.
#[derive(Debug)]
pub struct Widths {
    /// The numbers, if a name in lower case has the family's shape.
    pub read: fn(&str) -> Option<[u32; 2]>,
    pub spell: fn([u32; 2]) -> String,
    /// Refuses numbers beyond the family's limits.
    pub format: fn([u32; 2]) -> Result<Format>,
    /// `None` for a number that is not in use.
    pub fields: [Option<Field>; 2],
}

#[derive(Debug)]
pub struct Field {
    pub label: &'static str,
    /// The least and the greatest value for a slider, given both numbers.
    pub span: fn([u32; 2]) -> [u32; 2],
}

/// Too many digits give a number that no family takes.
pub(super) fn count(digits: &str) -> Option<u32> {
    let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    valid.then(|| digits.parse().unwrap_or(u32::MAX))
}

/// The numbers of a name such as `q4.12`.
pub(super) fn pair(name: &str, prefix: &str, separator: char) -> Option<[u32; 2]> {
    let (first, second) = name.strip_prefix(prefix)?.split_once(separator)?;
    Some([count(first)?, count(second)?])
}
