//! Vectors of fixed point under its default rules, which drop bits and wrap. Neither needs a remainder,
//! so a step is a few multiplications and shifts.

use fearless_simd::prelude::*;

use super::Lanes;
use super::products::{halves, signed_high_product, signed_products};
use crate::number::{Arithmetic, Format, Raw, System};

/// How to divide by s with a multiplication, after Granlund and Montgomery: for every 32-bit x, the
/// quotient toward zero is ⌊x · multiplier / 2^(32 + shift)⌋, plus one if x is negative.
#[derive(Clone, Copy)]
pub struct Reciprocal {
    multiplier: u32,
    shift: u32,
}

impl Reciprocal {
    /// `None` unless the system is `fixed32` under its default rules, with something to divide by.
    pub fn of(system: System) -> Option<Self> {
        let Format::Fixed32 { scale: scale @ 2.. } = system.format else { return None };
        let exact = |shift: u32| {
            let (power, scale) = (1u64 << (32 + shift), u64::from(scale));
            let multiplier = power / scale + 1;
            (multiplier * scale - power <= power >> 31).then_some(Self { multiplier: multiplier as u32, shift })
        };
        // One of the shifts below ⌈log₂ s⌉ is always exact, and the first has the smallest multiplier.
        (0..scale.next_power_of_two().ilog2()).find_map(exact).filter(|_| system.has_default_rules())
    }

    /// Whether a signed multiplication would take the multiplier for 2³² less.
    pub fn is_long(self) -> bool {
        self.multiplier.cast_signed() < 0
    }
}

/// `fixed32`, as the article has it. `LONG` is [`Reciprocal::is_long`].
#[derive(Clone, Copy)]
pub struct ArticleLanes<S: Simd, const LONG: bool> {
    reciprocal: Reciprocal,
    limit: i32,
    unit: f64,
    simd: S,
}

impl<S: Simd, const LONG: bool> ArticleLanes<S, LONG> {
    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw, reciprocal: Reciprocal) -> Self {
        let Format::Fixed32 { scale } = system.format else { unreachable!("chosen by format") };
        Self { reciprocal, limit: limit as i32, unit: 1.0 / f64::from(scale * scale), simd }
    }

    /// The compiler divides x and y once each a step.
    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        self.quotient(a) * self.quotient(b)
    }

    #[inline(always)]
    fn quotient(&self, value: S::i32s) -> S::i32s {
        let high = signed_high_product::<S>(value, self.reciprocal.multiplier.cast_signed());
        (if LONG { high + value } else { high } >> self.reciprocal.shift) - (value >> 31)
    }

    #[inline(always)]
    fn lift(&self, raw: Raw) -> i32 {
        raw as i32
    }
}

/// `qI.F` of up to 32 bits. Values fill the lane from the top, where wrapping costs nothing.
#[derive(Clone, Copy)]
pub struct FloorLanes<S: Simd> {
    /// The lane's bits below the format's.
    spare: u32,
    /// The bits before the point.
    integer: u32,
    limit: i32,
    unit: f64,
    simd: S,
}

impl<S: Simd> FloorLanes<S> {
    #[inline(always)]
    pub fn new(simd: S, system: System, limit: Raw) -> Self {
        let Format::Fixed(layout) = system.format else { unreachable!("chosen by format") };
        let (spare, integer) = (32 - layout.bits(), layout.integer);
        Self { spare, integer, limit: (limit as i32) << spare, unit: 0.5f64.powi(32 - integer as i32), simd }
    }

    #[inline(always)]
    fn product(&self, a: S::i32s, b: S::i32s) -> S::i32s {
        let [even, odd] = signed_products::<S>(a, b);
        halves::<S>(even >> (32 - self.integer), odd << self.integer).cast_signed() & (-1 << self.spare)
    }

    #[inline(always)]
    fn lift(&self, raw: Raw) -> i32 {
        (raw as i32) << self.spare
    }
}

macro_rules! wrapping_lanes {
    ($lanes:ident $(, $flag:ident)?) => {
        impl<S: Simd $(, const $flag: bool)?> Arithmetic for $lanes<S $(, $flag)?> {
            type Value = S::i32s;
            type Mask = S::mask32s;

            #[inline(always)]
            fn add(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                a + b
            }

            #[inline(always)]
            fn sub(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                a - b
            }

            #[inline(always)]
            fn mul(&mut self, &a: &S::i32s, &b: &S::i32s) -> S::i32s {
                self.product(a, b)
            }

            #[inline(always)]
            fn abs(&mut self, a: &S::i32s) -> S::i32s {
                a.abs()
            }

            #[inline(always)]
            fn escaped(&self, norm: &S::i32s) -> S::mask32s {
                norm.simd_gt(S::i32s::splat(self.simd, self.limit))
            }
        }

        impl<S: Simd $(, const $flag: bool)?> Lanes<S> for $lanes<S $(, $flag)?> {
            type Vector = S::i32s;
            const HAS_SHORT_STEP: bool = true;

            fn spare(&self) -> u32 {
                self.lift(1).trailing_zeros()
            }

            #[inline(always)]
            fn decode(&self, raw: Raw) -> i32 {
                self.lift(raw)
            }

            #[inline(always)]
            fn approximate(&self, value: i32) -> f32 {
                (f64::from(value) * self.unit) as f32
            }

            #[inline(always)]
            fn farther(&self, norm: S::i32s, other: S::i32s) -> S::i32s {
                norm.max(other)
            }
        }
    };
}
wrapping_lanes!(ArticleLanes, LONG);
wrapping_lanes!(FloorLanes);

#[cfg(test)]
mod tests {
    use super::*;

    /// An estimate's error grows with x, so it would first show beside the farthest multiples of s.
    #[test]
    fn every_scale_has_an_exact_reciprocal() {
        for scale in 2..=46340 {
            let Reciprocal { multiplier, shift } = Reciprocal::of(System::of(Format::Fixed32 { scale })).unwrap();
            let (scale, half) = (i64::from(scale), 1i64 << 31);
            let multiples = [0, scale, -scale, half / scale * scale, -half / scale * scale, half, -half];
            for x in multiples.into_iter().flat_map(|x| [x - 1, x, x + 1]).filter(|x| (-half..half).contains(x)) {
                assert_eq!(
                    ((x * i64::from(multiplier)) >> (32 + shift)) + i64::from(x < 0),
                    x / scale,
                    "{x} / {scale}"
                );
            }
        }
    }
}
