//! What a kernel leaves on the device for each sample, and reading that back.

use bytemuck::cast_slice;

use crate::engine::iteration::{LastState, Sample};
use crate::engine::{Count, Field, Kernel, Values};
use crate::number::{Raw, System};

/// The words of a sample. The first is inverted, so that zero means "not finished".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Results {
    /// The count and its fraction, and then any extras.
    Counts(Extras),
    /// The round engine's re and im.
    Pairs,
    /// The count, a spare word, then the limbs of re and those of im.
    CountsAndValues,
}

/// What may follow a count: the root's re and im, and then a colouring's value and shade.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extras {
    pub root: bool,
    /// Whether the outside has a colouring, and whether the inside has.
    pub colors: [bool; 2],
}

impl Extras {
    /// Which pair of a sample's words holds the colouring's, if any does.
    pub fn color_pair(self) -> Option<usize> {
        self.colors.contains(&true).then_some(1 + usize::from(self.root))
    }

    /// The pairs of words that a sample has.
    pub fn pairs(self) -> usize {
        1 + self.color_pair().unwrap_or(self.root.into())
    }
}

impl Results {
    pub const COUNTS: Self = Self::Counts(Extras { root: false, colors: [false; 2] });

    /// `None` if a sample has no result.
    pub fn read(self, kernel: &Kernel, width: u32, words_a_sample: usize, bytes: &[u8]) -> Option<Field> {
        let samples = cast_slice::<_, u32>(bytes).chunks_exact(words_a_sample);
        let count = |words: &[u32]| Count { steps: !words[0], fraction: f32::from_bits(words[1]) };
        samples.clone().all(|words| words[0] != 0).then(|| match (self, kernel.iteration()) {
            (Self::CountsAndValues, Some(iteration)) => {
                iteration.field_of_values(width, &last_states(iteration.system(), words_a_sample, bytes))
            }
            (Self::Counts(extras), Some(iteration)) if extras.pairs() > 1 => {
                let color = 2 * extras.color_pair().unwrap_or(0);
                let sample = |words: &[u32]| {
                    Sample::new(!words[0], [1, 2, 3, color, color + 1].map(|place| f32::from_bits(words[place])))
                };
                iteration.field_of_samples(width, samples.map(sample))
            }
            (Self::Pairs, _) => {
                let pair = |words: &[u32]| [!words[0], words[1]].map(|bits| f32::from_bits(bits).into());
                Field::new(width, Values::Pairs(samples.map(pair).collect()))
            }
            _ => Field::new(width, Values::Counts(samples.map(count).collect())),
        })
    }
}

/// Of [`Results::CountsAndValues`].
pub fn last_states(system: System, words_a_sample: usize, bytes: &[u8]) -> Vec<LastState> {
    let state = |words: &[u32]| {
        let (re, im) = words[2..].split_at(words_a_sample / 2 - 1);
        LastState { steps: !words[0], value: [re, im].map(|limbs| system.normalized(raw_of(limbs))) }
    };
    cast_slice::<_, u32>(bytes).chunks_exact(words_a_sample).map(state).collect()
}

pub fn raw_of(limbs: &[u32]) -> Raw {
    limbs.iter().rev().fold(0, |raw, &limb| raw << 32 | Raw::from(limb))
}
