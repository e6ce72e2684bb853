//! Colours in linear light, in which they may be added up.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};

/// Red, green and blue, and a spare lane so that a colour is one vector.
pub type Linear = [f32; 4];

/// The whole number nearest to a value from 0 to 2²³. Adding that leaves it in the low bits, which unlike a
/// conversion becomes vector code.
#[inline(always)]
pub fn low_bits(value: f32) -> u32 {
    (value + (1 << 23) as f32).to_bits() % (1 << 23)
}

/// sRGB from 0 to 1 to linear light.
pub fn to_linear(srgb: f32) -> f32 {
    if srgb <= 0.04045 { srgb / 12.92 } else { libm::powf((srgb + 0.055) / 1.055, 2.4) }
}

pub fn to_srgb(linear: f32) -> f32 {
    if linear <= 0.0031308 { linear * 12.92 } else { 1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055 }
}

/// Three bytes of sRGB for each colour.
pub fn to_bytes(colors: &[Linear], bytes: &mut [u8]) {
    const RUN: usize = 64;
    static TO_BYTE: LazyLock<[u8; 1 << 16]> =
        LazyLock::new(|| std::array::from_fn(|level| (to_srgb(level as f32 / 65535.0) * 255.0 + 0.5) as u8));
    let (to_byte, mut levels) = (&*TO_BYTE, [[0u32; 4]; RUN]);
    dispatch!(Level::new(), _ => for (colors, pixels) in colors.chunks(RUN).zip(bytes.as_chunks_mut().0.chunks_mut(RUN)) {
        for (level, channel) in levels.as_flattened_mut().iter_mut().zip(colors.as_flattened()) {
            let within = if *channel > 0.0 { channel.min(1.0) } else { 0.0 };
            *level = low_bits((within * 65535.0 + 0.5).floor());
        }
        for (pixel, levels) in pixels.iter_mut().zip(&levels) {
            let byte = |channel: usize| to_byte[usize::from(levels[channel] as u16)];
            *pixel = [byte(0), byte(1), byte(2)];
        }
    });
}

#[inline(always)]
pub(super) fn each(channel: impl Fn(usize) -> f32) -> Linear {
    [channel(0), channel(1), channel(2), channel(3)]
}

#[inline(always)]
pub fn scaled(factor: f32, color: Linear) -> Linear {
    each(|channel| factor * color[channel])
}

#[inline(always)]
pub fn add_scaled(sum: Linear, factor: f32, color: Linear) -> Linear {
    each(|channel| sum[channel] + factor * color[channel])
}
