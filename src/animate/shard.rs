//! One machine's share of a film's frames.

use std::str::FromStr;

use super::{Film, Method};
use crate::error::{Error, Result, bad_input};

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    own: u32,
    all: u32,
}

impl Shard {
    pub const ALL: Self = Self { own: 1, all: 1 };

    /// Frames that are drawn alone are dealt out in turn, which evens out their cost. With reuse a shard takes a
    /// run of them, or each would need every still.
    pub fn frames(self, film: &Film) -> Vec<u32> {
        let end_of = |shard: u32| (u64::from(film.frames()) * u64::from(shard)).div_ceil(self.all.into()) as u32;
        match film.method {
            Method::EveryFrame => (self.own - 1..film.frames()).step_by(self.all as usize).collect(),
            Method::Reuse => (end_of(self.own - 1)..end_of(self.own)).collect(),
        }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(own, all)| own.trim().parse().ok().zip(all.trim().parse().ok()));
        let shard = numbers.map(|(own, all)| Self { own, all }).filter(|shard| (1..=shard.all).contains(&shard.own));
        shard.ok_or_else(|| bad_input!("write K/N with K from 1 to N, such as 2/8"))
    }
}
