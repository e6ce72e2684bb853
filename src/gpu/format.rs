//! What the shaders must be told of a number format, and what it costs them.

use super::shader::{Shader, Tuning};
use super::wgsl::constant_for;
use crate::error::{Result, bad_input};
use crate::number::{Format, Overflow, Specials, Storage, Subnormals, System};

/// Below this s, a quotient has too many bits for an `f32` estimate to be within one of it.
const LEAST_ESTIMATED_SCALE: u32 = 2048;

/// A format's figures for sizing a shader.
pub struct Profile {
    /// Those that its own operations need of a Word.
    pub word_bits: u32,
    /// Roughly the instructions of an operation in one limb, in multiples of those of an `f32` operation.
    pub weight: usize,
    /// The passes of a long division.
    pub quotient_bits: u32,
    /// The most pixels an invocation and steps a pass that pay, for a step as short as z² + c. A long one hides
    /// latency by itself, and copies of it are slow to compile.
    pub pace: [u32; 2],
}

impl Profile {
    pub fn of(system: System) -> Self {
        let bits = system.format.bits();
        let (word_bits, weight, quotient_bits, pace) = match system.format {
            Format::F32 | Format::F64 => (bits, 1, 0, [4, 8]),
            Format::Fixed32 { .. } => (bits, 8, 66, [4, 4]),
            Format::Fixed(layout) => (bits, 8, bits + layout.fraction, if bits <= 32 { [2, 4] } else { [1, 1] }),
            Format::Float(layout) => {
                // A carry, the hidden bit, one bit of cancellation, the rule's bits and a sticky one.
                let sum_bits = layout.mantissa + 4 + if system.is_stochastic() { 17 } else { 1 };
                (bits.max(sum_bits), 60, layout.mantissa + 2, [1, 1])
            }
            Format::Posit(layout) => (bits, 90, layout.digits() + 2, [1, 1]),
        };
        Self { word_bits, weight, quotient_bits, pace }
    }
}

impl Shader {
    /// Gives the format's `Num`, over a `Word` of at least `least_bits`.
    pub fn add_format(&mut self, system: System, least_bits: u32, tuning: Tuning) -> Result<()> {
        refuse_f64(system.format, "e11m52, which has the same bits")?;
        let source = &mut self.source;
        source.choose("RULE", system.rounding);
        source.enumerate::<Specials>();
        source.define("WIDTH", format_args!("{}u", system.format.bits()));
        source.define("SATURATES", system.overflow == Overflow::Saturate);
        source.define("FLUSHES", system.subnormals == Subnormals::Flush);
        match system.format {
            Format::F32 | Format::F64 => {}
            Format::Fixed32 { scale } => {
                source.define("KNOWN_SCALE", format_args!("{}u", if tuning.reads_scale { 0 } else { scale }));
                source.define("ESTIMATES", tuning.reads_scale && scale >= LEAST_ESTIMATED_SCALE);
            }
            Format::Fixed(layout) => source.define("PLACES", format_args!("{}u", layout.fraction)),
            Format::Float(layout) => {
                source.define("EXPONENT_BITS", format_args!("{}u", layout.exponent));
                source.define("MANTISSA_BITS", format_args!("{}u", layout.mantissa));
                source.define("SPECIALS", constant_for(layout.specials));
            }
            Format::Posit(layout) => source.define("EXPONENT_BITS", format_args!("{}u", layout.exponent)),
        }
        source.import(system.format.family().shader);
        let limbs = self.add_word(Profile::of(system).word_bits.max(least_bits));
        self.shape.point_limbs = if system.format.is_native() { 1 } else { limbs };
        Ok(())
    }
}

/// A format as `shaders/number/format.wgsl` takes it.
pub fn words(system: &System) -> [u32; 4] {
    let (storage, specials, [outer, inner, divisor]) = match system.storage() {
        Storage::Integer { layout, divisor } => (0, 0, [layout.bits(), layout.fraction, divisor]),
        Storage::Float(float) => (1, float.layout.specials as u32, [float.layout.exponent, float.layout.mantissa, 1]),
        Storage::Posit(layout) => (2, 0, [layout.bits, layout.exponent, 1]),
    };
    let (saturates, flushes) = (system.overflow == Overflow::Saturate, system.subnormals == Subnormals::Flush);
    let flags = u32::from(saturates) << 2 | u32::from(flushes) << 3 | specials << 4 | (system.rounding as u32) << 6;
    [storage | flags, outer, inner, divisor]
}

pub fn refuse_f64(format: Format, instead: &str) -> Result<()> {
    match format {
        Format::F64 => Err(bad_input!("f64 runs on the CPU only; use --backend cpu, or {instead}")),
        _ => Ok(()),
    }
}
