//! A video's frames a second.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, bad_input};
use crate::number::Real;

#[derive(Clone, Debug, PartialEq)]
pub struct Rate(Real);

impl Rate {
    /// ffmpeg turns this back into the fraction that it was.
    pub fn per_second(&self) -> f64 {
        self.0.to_f64()
    }

    /// How many of `frames` frames fill the same time at a rate of at most `limit`, and at which rate.
    /// The first and the last always stay.
    pub fn at_most(&self, limit: u32, frames: u32) -> (u32, Self) {
        match f64::from(limit) / self.per_second() {
            1.0.. => (frames, self.clone()),
            share => (((f64::from(frames) * share).round() as u32).max(2), Self(i64::from(limit).into())),
        }
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let rate = text.parse().ok().map(Self).filter(|rate| (0.01..=1000.0).contains(&rate.per_second()));
        rate.ok_or_else(|| bad_input!("write a number from 0.01 to 1000, such as 30, 29.97 or 30000/1001"))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
