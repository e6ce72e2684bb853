//! The shaders' structs and bindings as the host sees them. A test holds them to naga's layout.

use bytemuck::{Pod, Zeroable};

use super::schedule::MAX_COHORTS;
use crate::engine::deep::{self, Deep, Offsets, Reference};
use crate::engine::escape::Escape;
use crate::engine::lattice::{Lattice, Map};
use crate::engine::round::{self, Round};
use crate::number::{ComplexExp, FloatExp, Format, Raw, System, pow2};
use crate::scene::{Fraction, LatticeMap};

/// Declares a struct that is copied to the GPU as it is, and lists its offsets for the test.
macro_rules! mirrored {
    ($($name:ident { $($field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
        #[repr(C)]
        pub struct $name { $(pub $field: $type,)* }

        #[cfg(test)]
        impl $name {
            pub const LAYOUT: (usize, &[(&str, usize)]) =
                (size_of::<Self>(), &[$((stringify!($field), std::mem::offset_of!(Self, $field)),)*]);
        }
    )*};
}
pub(crate) use mirrored;

mirrored! {
    Cohort {
        origin: [i32; 2], width: u32, separable: u32, first_re: u32, first_im: u32, first_result: u32,
        live: u32, passes: u32, resumed: u32, first_in: u32, first_out: u32, number: u32, first_place: u32,
    }
    EscapeConstants {
        limit: [u32; 4], julia_re: [u32; 4], julia_im: [u32; 4], iterations: u32, seed: u32, scale: u32, reciprocal: f32,
        table_head: [[u32; 4]; TABLE_HEAD],
    }
    RoundConstants { turn: [f32; 2], offset: [f32; 2], limit: f32, steps: u32, last_spacing: u32, seed: u32 }
    Spacing { base: [f32; 2], inverse: [f32; 2], size: f32, padding: f32 }
    Factor { negative: u32, whole: u32, part: u32, divisor: u32, reciprocal: u32, padding: [u32; 3] }
    LatticeConstants { factors: [Factor; 4], per_limb: [Factor; 2], wrap: u32, iterations: u32, padding: [u32; 2] }
    DeepConstants { center: [f32; 2], limit: f32, iterations: u32, last: u32, blocks: u32, padding: [u32; 2] }
    Base { re: f32, im: f32, exponent: i32, margin: f32, margin_exponent: i32 }
    Extended { mantissa: f32, exponent: i32 }
    Bla { a: [f32; 2], b: [f32; 2], a_exponent: i32, b_exponent: i32, delta_bound: f32, offset_bound: f32 }
}

/// How much of a formula's table is also among the uniforms.
pub const TABLE_HEAD: usize = 32;
/// Where the shaders' `Slice` has its `owners`.
pub const OWNERS_OFFSET: usize = MAX_COHORTS * size_of::<Cohort>();
/// The length of [`offset_words`].
pub const OFFSET_WORDS: usize = 9;

pub const STORAGE_BINDINGS: u32 = 6;

/// The bindings of `shaders/tile.wgsl`, then an engine's two tables.
pub fn bindings(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    use wgpu::BufferBindingType::{Storage, Uniform};
    let [read, write] = [true, false].map(|read_only| Storage { read_only });
    let kinds = [read, Uniform, write, write, write, read, read];
    let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    };
    let entries: Vec<_> = (0..).zip(kinds).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("kernel"), entries: &entries })
}

pub fn limbs(raw: Raw) -> [u32; 4] {
    [0, 32, 64, 96].map(|shift| (raw >> shift) as u32)
}

fn narrow(pair: [f64; 2]) -> [f32; 2] {
    pair.map(|part| part as f32)
}

impl EscapeConstants {
    pub fn new(system: System, limit: Raw, iterations: u32, seed: u32) -> Self {
        let scale = if let Format::Fixed32 { scale } = system.format { scale } else { 1 };
        // High by more than three roundings can take away, whichever way the device rounds.
        let reciprocal = ((1.0 + pow2(-21)) / f64::from(scale)) as f32;
        Self { limit: limbs(limit), iterations, seed, scale, reciprocal, ..Self::default() }
    }
}

impl From<&Escape> for EscapeConstants {
    fn from(escape: &Escape) -> Self {
        let [julia_re, julia_im] = escape.julia.unwrap_or_default().map(limbs);
        Self { julia_re, julia_im, ..Self::new(escape.system, escape.limit, escape.iterations, escape.seed) }
    }
}

impl From<&Round> for RoundConstants {
    fn from(round: &Round) -> Self {
        Self {
            turn: narrow(round.turn),
            offset: narrow(round.offset),
            limit: round.limit as f32,
            steps: round.steps,
            last_spacing: round.spacings.len().saturating_sub(1) as u32,
            seed: round.seed,
        }
    }
}

impl From<&round::Spacing> for Spacing {
    fn from(spacing: &round::Spacing) -> Self {
        Self { base: narrow(spacing.base), inverse: narrow(spacing.inverse), size: spacing.size as f32, padding: 0.0 }
    }
}

impl Factor {
    fn new(numerator: i64, divisor: u32) -> Self {
        let (magnitude, wide) = (numerator.unsigned_abs(), u64::from(divisor));
        let (whole, part) = (magnitude / wide, magnitude % wide);
        let reciprocal = ((part << 32) / wide) as u32;
        Self {
            negative: u32::from(numerator < 0),
            whole: whole as u32,
            part: part as u32,
            divisor,
            reciprocal,
            padding: [0; 3],
        }
    }
}

impl From<&Lattice> for LatticeConstants {
    fn from(lattice: &Lattice) -> Self {
        let settings = &lattice.settings;
        let factors = match lattice.map {
            Map::Named(LatticeMap::Linear) | Map::Statements(_) => settings.matrix,
            Map::Named(LatticeMap::Minsky) => [settings.delta, settings.epsilon, settings.delta, settings.epsilon],
        };
        Self {
            factors: factors.map(|Fraction { numerator, denominator }| Factor::new(numerator.into(), denominator)),
            per_limb: [1, 1 << 32].map(|weight| Factor::new(weight, settings.wrap.max(1))),
            wrap: settings.wrap,
            iterations: lattice.iterations,
            padding: [0; 2],
        }
    }
}

impl From<&Deep> for DeepConstants {
    fn from(Deep { reference, iterations, .. }: &Deep) -> Self {
        Self {
            center: narrow(reference.rough_center),
            limit: reference.limit as f32,
            iterations: *iterations,
            last: reference.last,
            blocks: reference.blas.levels[0].len() as u32,
            padding: [0; 2],
        }
    }
}

impl Base {
    pub fn new(reference: &Reference, m: u32) -> Self {
        let (z, margin) = reference.point(m);
        // The square of the least plain δ, times the least plain Z, must not underflow.
        let plain = z.exponent > -30 && margin.to_f64().abs() > reference.limit / 4096.0;
        // Any exponent but 0 asks for the floatexp step.
        let exponent = if plain { 0 } else { z.exponent | 1 };
        let [re, im] = narrow(ComplexExp::in_units_of(z, exponent));
        Self { re, im, exponent, margin: margin.mantissa as f32, margin_exponent: margin.exponent }
    }
}

impl From<FloatExp> for Extended {
    fn from(FloatExp { mantissa, exponent }: FloatExp) -> Self {
        Self { mantissa: mantissa as f32, exponent }
    }
}

impl From<&deep::Bla> for Bla {
    fn from(bla: &deep::Bla) -> Self {
        // No step in f32 is better than 2⁻²⁴, so a BLA need not be either.
        let slack = -24.0 - deep::BlaTable::LOG2_TOLERANCE;
        Self {
            a: narrow([bla.a.re, bla.a.im]),
            b: narrow([bla.b.re, bla.b.im]),
            a_exponent: bla.a.exponent,
            b_exponent: bla.b.exponent,
            delta_bound: bla.delta_bound + slack,
            offset_bound: bla.offset_bound + slack,
        }
    }
}

/// What the deep kernel reads in place of points.
pub fn offset_words(offsets: &Offsets) -> Vec<u32> {
    let pairs = [offsets.shift, offsets.middle, offsets.axes[0], offsets.axes[1]];
    pairs.into_iter().flat_map(narrow).map(f32::to_bits).chain([offsets.exponent as u32]).collect()
}
