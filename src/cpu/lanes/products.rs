//! Whole products of 32-bit lanes. Even and odd lanes go in turn, so that nothing crosses the vector.

use fearless_simd::prelude::*;

pub const LOW: u64 = u32::MAX as u64;

#[inline(always)]
pub fn high_product<S: Simd>(a: S::u32s, b: S::u32s) -> S::u32s {
    let (a, b) = (a.bitcast::<S::u64s>(), b.bitcast::<S::u64s>());
    halves::<S>(low_product::<S>(a, b) >> 32, low_product::<S>(a >> 32, b >> 32))
}

/// That of the low halves of each lane.
#[inline(always)]
pub fn low_product<S: Simd>(a: S::u64s, b: S::u64s) -> S::u64s {
    (a & LOW) * (b & LOW)
}

#[inline(always)]
pub fn signed_high_product<S: Simd>(a: S::i32s, factor: i32) -> S::i32s {
    let (a, factor) = (a.bitcast::<S::u64s>(), S::u64s::splat(a.token(), factor as u64));
    halves::<S>(of_low_halves::<S>(a, factor) >> 32, of_low_halves::<S>(a >> 32, factor)).cast_signed()
}

/// The low half of each lane of `low`, and the high half of each of `high`.
#[inline(always)]
pub fn halves<S: Simd>(low: S::u64s, high: S::u64s) -> S::u32s {
    (low & LOW | high & !LOW).bitcast()
}

/// Those of the even lanes, and those of the odd ones, in two's complement.
#[inline(always)]
pub fn signed_products<S: Simd>(a: S::i32s, b: S::i32s) -> [S::u64s; 2] {
    let (a, b) = (a.bitcast::<S::u64s>(), b.bitcast::<S::u64s>());
    [of_low_halves::<S>(a, b), of_low_halves::<S>(a >> 32, b >> 32)]
}

/// Written lane by lane, since only so does the compiler see the one instruction that does it.
#[inline(always)]
fn of_low_halves<S: Simd>(a: S::u64s, b: S::u64s) -> S::u64s {
    S::u64s::from_fn(
        a.token(),
        #[inline(always)]
        |lane| (i64::from(a[lane] as i32) * i64::from(b[lane] as i32)) as u64,
    )
}

/// `negative` is all ones or zero.
#[inline(always)]
pub fn signed<S: Simd>(magnitude: S::u32s, negative: S::u32s) -> S::i32s {
    ((magnitude ^ negative) - negative).cast_signed()
}
