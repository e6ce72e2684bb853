//! The rules that a scene or a `cast` names, and which of them a format can honour.

use std::fmt;

use super::{FixedLayout, FloatLayout, Format, Overflow, Rounding, Specials, Subnormals, System};
use crate::error::{Error, bad_input};
use crate::names::Named;

/// `None` leaves a rule to the format.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rules {
    pub rounding: Option<Rounding>,
    pub overflow: Option<Overflow>,
    pub subnormals: Option<Subnormals>,
}

impl Rules {
    pub fn applied_to(self, format: Format) -> System {
        let family = format.family();
        System {
            format,
            rounding: self.rounding.unwrap_or(family.default_rounding),
            overflow: self.overflow.unwrap_or(family.default_overflow),
            subnormals: self.subnormals.unwrap_or(Subnormals::Keep),
        }
    }

    /// Without those that `format` cannot honour.
    pub fn within(self, format: Format) -> Self {
        let family = format.family();
        Self {
            rounding: self.rounding.filter(|&rule| family.takes_any_rounding || rule == family.default_rounding),
            overflow: self.overflow.filter(|rule| family.overflows.contains(rule)),
            subnormals: self.subnormals.filter(|&rule| family.can_flush || rule == Subnormals::Keep),
        }
    }

    /// Refuses a rule that `format` cannot honour, and names a format that can. The refusal comes with the rule's key.
    pub fn check(self, format: Format) -> Result<(), (&'static str, Error)> {
        let (kept, none) = (self.within(format), Self::default());
        let (key, refused, deed) = match self {
            Self { rounding: rounding @ Some(rule), .. } if kept.rounding.is_none() => {
                ("rounding", Self { rounding, ..none }, format!("round {rule}"))
            }
            Self { overflow: overflow @ Some(rule), .. } if kept.overflow.is_none() => {
                ("overflow", Self { overflow, ..none }, format!("take the overflow rule {rule}"))
            }
            Self { subnormals: subnormals @ Some(_), .. } if kept.subnormals.is_none() => {
                ("subnormals", Self { subnormals, ..none }, "flush subnormals".into())
            }
            _ => return Ok(()),
        };
        let nature = match format {
            Format::F32 | Format::F64 => "is the hardware's own",
            Format::Fixed32 { .. } | Format::Fixed(_) => "is fixed point",
            Format::Float(FloatLayout { specials: Specials::None, .. }) => "always saturates",
            Format::Float(_) => "is a float",
            Format::Posit(_) => "rounds and saturates only as its standard says,",
        };
        let [float, fixed] = alternatives(format);
        let other = if refused.within(float) == refused { float } else { fixed };
        let likeness = if format.is_native() && other == float { ", which has the same bits" } else { "" };
        Err((key, bad_input!("{format} {nature} and cannot {deed}; use {other}{likeness}")))
    }
}

impl fmt::Display for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [self.rounding.map(Named::name), self.overflow.map(Named::name), self.subnormals.map(Named::name)];
        f.pad(&names.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

/// A float and a fixed point of about the same width. One of them takes any one rule.
fn alternatives(format: Format) -> [Format; 2] {
    let float = match format.bits() {
        ..=8 => FloatLayout { exponent: 4, mantissa: 3, specials: Specials::Ieee },
        9..=16 => FloatLayout::HALF,
        17..=32 => FloatLayout::SINGLE,
        _ => FloatLayout::DOUBLE,
    };
    [Format::Float(float), Format::Fixed(FixedLayout { integer: 4, fraction: float.bits() - 4 })]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::{FAMILIES, Number};

    #[test]
    fn a_refusal_names_a_format_that_takes_the_rule() {
        let none = Rules::default();
        let each = (Rounding::ALL.iter().map(|&rule| Rules { rounding: Some(rule), ..none }))
            .chain(Overflow::ALL.iter().map(|&rule| Rules { overflow: Some(rule), ..none }))
            .chain(Subnormals::ALL.iter().map(|&rule| Rules { subnormals: Some(rule), ..none }));
        let mut refusals = [0; FAMILIES.len()];
        for rules in each {
            for (family, refusals) in FAMILIES.iter().zip(&mut refusals) {
                let Err((_, refusal)) = rules.check(family.first) else { continue };
                let message = refusal.to_string();
                let name = message.split("; use ").nth(1).and_then(|rest| rest.split(',').next()).unwrap();
                assert!(matches!(name.parse(), Ok(Number::Named(other)) if rules.check(other).is_ok()), "{message}");
                *refusals += 1;
            }
        }
        assert_eq!(refusals, [9, 9, 2, 2, 1, 1, 2, 10]);
    }
}
