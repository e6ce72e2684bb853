//! The random numbers of stochastic rounding. Twin of `shaders/number/rng.wgsl`.
//!
//! They are a function of the seed, the pixel and the step alone, so tiles, threads and back ends
//! cannot change them.

/// One pixel's stream. Each rounding within a step takes the next roll.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rng {
    pub key: u32,
    state: u32,
}

impl Rng {
    /// The step number under which a pixel's point is converted to the format.
    pub const CONVERSION: u32 = u32::MAX;
    /// With this, stochastic rounding goes to the nearest.
    pub const EVEN_ROLL: u32 = 0x8000;
    /// Sets steps far apart before they are mixed: 2³² over the golden ratio.
    pub const STEP_STRIDE: u32 = 0x9e37_79b9;
    /// Multipliers of Chris Wellons's "lowbias32" mixer (public domain).
    pub const MIXERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
    /// Multiplier and increment of the generator that runs within a step.
    pub const GENERATOR: [u32; 2] = [747_796_405, 2_891_336_453];

    pub fn new(seed: u32, column: i64, row: i64) -> Self {
        Self::with_key(mix(mix(mix(seed).wrapping_add(column as u32)).wrapping_add(row as u32)))
    }

    #[inline(always)]
    pub fn with_key(key: u32) -> Self {
        Self { key, state: 0 }
    }

    #[inline(always)]
    pub fn begin_step(&mut self, step: u32) {
        self.state = mix(self.key.wrapping_add(step.wrapping_mul(Self::STEP_STRIDE)));
    }

    /// A fraction of 2³²: the middle of one of 65,536 equal parts, so the mean is exactly a half.
    #[inline(always)]
    pub fn roll(&mut self) -> u32 {
        self.state = self.state.wrapping_mul(Self::GENERATOR[0]).wrapping_add(Self::GENERATOR[1]);
        self.state & 0xffff_0000 | 0x8000
    }
}

#[inline(always)]
fn mix(mut bits: u32) -> u32 {
    bits = (bits ^ bits >> 16).wrapping_mul(Rng::MIXERS[0]);
    bits = (bits ^ bits >> 15).wrapping_mul(Rng::MIXERS[1]);
    bits ^ bits >> 16
}
