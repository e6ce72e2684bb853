//! A register of the vector interpreter: one value for each of many pixels.
//!
//! Rows are made of cells, so that an instruction may write over its own operand.

use std::cell::Cell;

use bytemuck::Pod;

use crate::number::{FloatLayout, Format, Raw, Rng, System};

/// A line is 64 bytes: a cache line, and a whole number of vectors.
pub const LINES: usize = 32;
/// The lanes of the longest row.
pub const MAX_ROW: usize = 512;

/// One bit for each lane of a row.
pub type Mask = [u64; MAX_ROW / 64];

/// How a format's values lie in the lanes.
#[derive(Clone, Copy)]
pub struct Codec {
    pub system: System,
    /// Unused bits below an integer.
    pub spare: u32,
}

/// What a lane holds.
pub trait Element: Pod + PartialEq + Send + Sync {
    type Line: Pod + AsRef<[Self]> + AsMut<[Self]>;
    const LINE: usize = 64 / size_of::<Self>();
    const ROW: usize = LINES * Self::LINE;

    fn cells(lines: &[Cell<Self::Line>; LINES], lane: usize) -> &Cell<Self>;
    fn decode(raw: Raw, codec: Codec) -> Self;
    fn encode(self, codec: Codec) -> Raw;

    #[inline(always)]
    fn to_f64(self, codec: Codec) -> f64 {
        codec.system.to_f64(self.encode(codec))
    }

    /// Whether [`Element::narrowed`] rounds just as the format does.
    #[inline(always)]
    fn is_native(_codec: Codec) -> bool {
        false
    }

    #[inline(always)]
    fn narrowed(value: f64, codec: Codec) -> Self {
        Self::decode(codec.system.convert_f64(value, Rng::EVEN_ROLL).0, codec)
    }
}

macro_rules! lines_of {
    ($element:ty) => {
        type Line = [$element; 64 / size_of::<$element>()];

        #[inline(always)]
        fn cells(lines: &[Cell<Self::Line>; LINES], lane: usize) -> &Cell<Self> {
            &lines[lane / Self::LINE % LINES].as_array_of_cells()[lane % Self::LINE]
        }
    };
}

impl Element for f32 {
    lines_of!(f32);

    fn decode(raw: Raw, _: Codec) -> Self {
        Self::from_bits(raw as u32)
    }

    fn encode(self, _: Codec) -> Raw {
        self.to_bits().into()
    }

    #[inline(always)]
    fn to_f64(self, _: Codec) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn is_native(_: Codec) -> bool {
        true
    }

    #[inline(always)]
    fn narrowed(value: f64, _: Codec) -> Self {
        value as f32
    }
}

/// Any float or posit.
impl Element for f64 {
    lines_of!(f64);

    fn decode(raw: Raw, codec: Codec) -> Self {
        if Self::is_native(codec) { Self::from_bits(raw as u64) } else { codec.system.to_f64(raw) }
    }

    fn encode(self, codec: Codec) -> Raw {
        if Self::is_native(codec) { self.to_bits().into() } else { codec.system.convert_f64(self, Rng::EVEN_ROLL).0 }
    }

    #[inline(always)]
    fn to_f64(self, _: Codec) -> f64 {
        self
    }

    #[inline(always)]
    fn is_native(codec: Codec) -> bool {
        matches!(codec.system.format, Format::F64 | Format::Float(FloatLayout::DOUBLE))
    }

    #[inline(always)]
    fn narrowed(value: f64, _: Codec) -> Self {
        value
    }
}

impl Element for i32 {
    lines_of!(i32);

    #[inline(always)]
    fn decode(raw: Raw, codec: Codec) -> Self {
        (raw as i32) << codec.spare
    }

    #[inline(always)]
    fn encode(self, codec: Codec) -> Raw {
        (self >> codec.spare) as Raw
    }

    #[inline(always)]
    fn to_f64(self, codec: Codec) -> f64 {
        f64::from(self >> codec.spare) / codec.system.units()
    }
}

impl Element for Raw {
    lines_of!(Raw);

    #[inline(always)]
    fn decode(raw: Raw, _: Codec) -> Self {
        raw
    }

    #[inline(always)]
    fn encode(self, _: Codec) -> Raw {
        self
    }
}

#[derive(bytemuck::Zeroable)]
#[zeroable(bound = "")]
#[repr(align(64))]
pub struct Row<E: Element>(pub [Cell<E::Line>; LINES]);

impl<E: Element> Row<E> {
    /// Zero, in every format.
    pub fn many(count: usize) -> Vec<Self> {
        bytemuck::zeroed_vec(count)
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> &Cell<E> {
        E::cells(&self.0, lane)
    }

    pub fn fill(&self, value: E) {
        let mut line = self.0[0].get();
        line.as_mut().fill(value);
        self.0.iter().for_each(|cell| cell.set(line));
    }

    #[inline(always)]
    pub fn copy_from(&self, other: &Self) {
        self.0.iter().zip(&other.0).for_each(|(own, other)| own.set(other.get()));
    }

    /// Converts as many lanes from `first` on as `values` has room for. Both are whole numbers of lines.
    #[inline(always)]
    pub fn read<T>(&self, first: usize, values: &mut [T], convert: impl Fn(E) -> T) {
        for (values, line) in values.chunks_exact_mut(E::LINE).zip(&self.0[first / E::LINE..]) {
            values.iter_mut().zip(line.get().as_ref()).for_each(|(value, &element)| *value = convert(element));
        }
    }

    #[inline(always)]
    pub fn write<T: Copy>(&self, values: &[T], convert: impl Fn(T) -> E) {
        for (values, cell) in values.chunks_exact(E::LINE).zip(&self.0) {
            let mut line = cell.get();
            line.as_mut().iter_mut().zip(values).for_each(|(element, &value)| *element = convert(value));
            cell.set(line);
        }
    }
}

/// The first `count` lanes.
#[inline(always)]
pub fn first_lanes(count: usize) -> Mask {
    std::array::from_fn(|word| !u64::MAX.unbounded_shl(count.saturating_sub(64 * word).min(64) as u32))
}

#[inline(always)]
pub fn has(mask: &Mask, lane: usize) -> bool {
    mask[lane / 64 % mask.len()] >> (lane % 64) & 1 == 1
}

#[inline(always)]
pub fn combine(a: Mask, b: Mask, operation: impl Fn(u64, u64) -> u64) -> Mask {
    let mut combined = a;
    for word in 0..combined.len() {
        combined[word] = operation(a[word], b[word]);
    }
    combined
}

/// In rising order.
#[inline(always)]
pub fn for_each_lane(mask: Mask, mut visit: impl FnMut(usize)) {
    for (word, bits) in mask.into_iter().enumerate() {
        ones(bits).for_each(|bit| visit(64 * word + bit));
    }
}

/// The places of the bits that are set, in rising order.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}
