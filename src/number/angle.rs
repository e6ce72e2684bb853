//! Angles as users write them, with a sine and cosine that are the same on every machine.

use std::fmt;
use std::str::FromStr;

use super::Real;
use crate::error::{Error, Result, bad_input, quoted};

#[derive(Clone, Debug, PartialEq)]
pub enum Angle {
    Degrees(Real),
    Radians(Real),
}

impl Angle {
    /// Keeps six decimals, so that a dragged or computed angle stays readable.
    pub fn from_degrees(degrees: f64) -> Self {
        Self::Degrees(Real::from_f64(degrees).rounded_to(-6))
    }

    pub fn degrees(&self) -> f64 {
        match self {
            Self::Degrees(degrees) => degrees.to_f64(),
            Self::Radians(radians) => radians.to_f64().to_degrees(),
        }
    }

    /// `[cos, sin]`; exact at multiples of a right angle.
    pub fn unit_vector(&self) -> [f64; 2] {
        let radians = match self {
            Self::Radians(radians) => radians.to_f64(),
            Self::Degrees(degrees) => match (degrees / &Real::from(90)).to_integer::<i64>() {
                Some(quarters) => {
                    return [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]][quarters.rem_euclid(4) as usize];
                }
                None => (degrees.to_f64() % 360.0).to_radians(),
            },
        };
        [libm::cos(radians), libm::sin(radians)]
    }
}

impl Default for Angle {
    fn default() -> Self {
        Self::Degrees(Real::default())
    }
}

impl FromStr for Angle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let angle = match lower.strip_suffix("rad") {
            Some(radians) => radians.parse().map(Self::Radians),
            None => lower.trim_end_matches("deg").trim_end_matches('°').parse().map(Self::Degrees),
        };
        match angle {
            Ok(angle) if angle.degrees().abs() <= 1e12 => Ok(angle),
            _ => Err(bad_input!("{} is not an angle within ±1e12 degrees; write it like 31deg or 1rad", quoted(text))),
        }
    }
}

impl fmt::Display for Angle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Degrees(degrees) => write!(f, "{degrees}deg"),
            Self::Radians(radians) => write!(f, "{radians}rad"),
        }
    }
}
