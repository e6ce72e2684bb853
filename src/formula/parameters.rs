//! The named values that a formula reads and a slider or a film moves.

use std::collections::BTreeMap;

use super::token::{self, KEYWORDS};
use crate::error::{Result, bad_input, quoted};
use crate::number::{Complex, Format, Real};

#[derive(Clone, Debug, PartialEq)]
pub enum Parameter {
    Real(Real),
    Complex(Complex),
    /// For `cast`.
    Format(Format),
}

pub type Parameters = BTreeMap<String, Parameter>;

/// What every formula knows, and none may assign to.
pub(super) const CONSTANTS: [&str; 3] = ["i", "pi", "n"];

impl Parameter {
    pub fn check_name(name: &str) -> Result<()> {
        const LONGEST: usize = 64;
        if !token::is_name(name) || name.len() > LONGEST {
            return Err(bad_input!(
                "{} is no name that a formula could read; use up to {LONGEST} letters, digits and _, a letter first",
                quoted(name)
            ));
        } else if KEYWORDS.iter().chain(&CONSTANTS).chain(&["z", "pixel"]).any(|&taken| taken == name) {
            return Err(bad_input!("{name} has a meaning of its own in a formula; choose another name"));
        }
        Ok(())
    }

    /// The value, if it is on the real line.
    pub(super) fn real(&self) -> Option<&Real> {
        match self {
            Self::Real(value) => Some(value),
            Self::Complex([re, im]) => im.is_zero().then_some(re),
            Self::Format(_) => None,
        }
    }
}
