//! Whole products of 32-bit lanes. Even and odd lanes go in turn, so that nothing crosses the vector.

use fearless_simd::prelude::*;
#[cfg(target_arch = "x86_64")]
use fearless_simd::{Avx2, i32x8};

const LOW: u64 = u32::MAX as u64;

#[inline(always)]
pub fn high_product<S: Simd>(a: S::u32s, b: S::u32s) -> S::u32s {
    let (a, b) = (a.bitcast::<S::u64s>(), b.bitcast::<S::u64s>());
    halves::<S>(((a & LOW) * (b & LOW)) >> 32, (a >> 32) * (b >> 32))
}

#[inline(always)]
pub fn high_product_by<S: Simd>(a: S::u32s, factor: u32) -> S::u32s {
    let (a, factor) = (a.bitcast::<S::u64s>(), u64::from(factor));
    halves::<S>(((a & LOW) * factor) >> 32, (a >> 32) * factor)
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

/// `magnitude`, negated where `value` is negative. It must be zero where `value` is.
#[inline(always)]
pub fn with_sign_of<S: Simd>(magnitude: S::i32s, value: S::i32s) -> S::i32s {
    let simd = magnitude.token();
    #[cfg(target_arch = "x86_64")]
    if let fearless_simd::Level::Avx2(avx2) = simd.level() {
        let [magnitude, value] = [magnitude, value].map(|lanes| i32x8::from_slice(avx2, lanes.as_slice()));
        return S::i32s::from_slice(simd, with_sign_in_avx2(avx2, magnitude, value).as_slice());
    }
    value.simd_lt(S::i32s::splat(simd, 0)).select(-magnitude, magnitude)
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn with_sign_in_avx2(avx2: Avx2, magnitude: i32x8<Avx2>, value: i32x8<Avx2>) -> i32x8<Avx2> {
        std::arch::x86_64::_mm256_sign_epi32(magnitude.into(), value.into()).simd_into(avx2)
    }
);
