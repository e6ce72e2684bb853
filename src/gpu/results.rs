//! What a kernel leaves on the device for each sample, and reading that back.

use bytemuck::cast_slice;

use crate::engine::iteration::{LastState, Sample};
use crate::engine::{Count, Field, Kernel, Values};
use crate::number::{Raw, System};

/// The words of a sample. The first is inverted, so that zero means "not finished".
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Results {
    /// The count and its fraction.
    Counts,
    /// Those, then the root's re and im.
    CountsAndRoots,
    /// The round engine's re and im.
    Pairs,
    /// The count, a spare word, then the limbs of re and those of im.
    CountsAndValues,
}

impl Results {
    /// `None` if a sample has no result.
    pub fn read(self, kernel: &Kernel, width: u32, words_a_sample: usize, bytes: &[u8]) -> Option<Field> {
        let samples = cast_slice::<_, u32>(bytes).chunks_exact(words_a_sample);
        let count = |words: &[u32]| Count { steps: !words[0], fraction: f32::from_bits(words[1]) };
        samples.clone().all(|words| words[0] != 0).then(|| match (self, kernel) {
            (Self::CountsAndValues, Kernel::Iteration(iteration)) => {
                iteration.field_of_values(width, &last_states(iteration.system(), words_a_sample, bytes))
            }
            (Self::CountsAndRoots, Kernel::Iteration(iteration)) => {
                let sample =
                    |words: &[u32]| Sample { count: count(words), root: [words[2], words[3]].map(f32::from_bits) };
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
