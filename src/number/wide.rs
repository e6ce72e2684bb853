//! `qI.F` above 32 bits, one value at a time but without a branch. It is what `auto` comes to for
//! deep Julia sets and as a judge, so its speed matters. It wraps, and its rule is not stochastic.
//!
//! Values fill the word from the top, where wrapping costs nothing.

use super::{Arithmetic, FixedLayout, Raw, Rounding, Scalar, pow2};

#[derive(Clone, Copy)]
pub struct WideFixed<Word> {
    layout: FixedLayout,
    spare: u32,
    limit: Word,
    /// Added to a product before its low bits are dropped: when it is positive, and when negative.
    bias: [Word; 2],
    /// 1 where a tie goes up after an odd digit, else 0.
    tie: Word,
}

macro_rules! wide_fixed {
    ($signed:ty, $unsigned:ty) => {
        impl WideFixed<$signed> {
            pub fn new(layout: FixedLayout, rounding: Rounding, limit: Raw) -> Self {
                let spare = <$signed>::BITS - layout.bits();
                // A product has this many bits below the result's last.
                let dropped = <$signed>::BITS - layout.integer;
                let all = <$signed>::MAX >> (layout.integer - 1);
                let (below_half, half) = (all / 2, all - all / 2);
                let bias = match rounding {
                    Rounding::Down | Rounding::Stochastic => [0, 0],
                    Rounding::Up => [all, all],
                    Rounding::TowardZero => [0, all],
                    Rounding::NearestEven => [below_half, below_half],
                    Rounding::NearestAway => [half, below_half],
                    Rounding::NearestUp => [half, half],
                };
                Self {
                    layout,
                    spare,
                    limit: (limit as $signed) << spare,
                    bias,
                    tie: (rounding == Rounding::NearestEven && dropped > 0).into(),
                }
            }
        }

        impl Arithmetic for WideFixed<$signed> {
            type Value = $signed;
            type Mask = bool;

            #[inline(always)]
            fn add(&mut self, a: &$signed, b: &$signed) -> $signed {
                a.wrapping_add(*b)
            }

            #[inline(always)]
            fn sub(&mut self, a: &$signed, b: &$signed) -> $signed {
                a.wrapping_sub(*b)
            }

            #[inline(always)]
            fn mul(&mut self, &a: &$signed, &b: &$signed) -> $signed {
                const SIGN: u32 = <$signed>::BITS - 1;
                let b = b >> self.spare;
                let (low, high) = (a as $unsigned).carrying_mul(b as $unsigned, 0);
                // As unsigned, a negative factor is too large by one whole word.
                let high = (high as $signed).wrapping_sub(a >> SIGN & b).wrapping_sub(b >> SIGN & a);
                let odd = (low >> (<$signed>::BITS - self.layout.integer)) as $signed & self.tie;
                let bias = self.bias[0] ^ (self.bias[0] ^ self.bias[1]) & high >> SIGN;
                let (low, carry) = low.overflowing_add((bias + odd) as $unsigned);
                let high = high.wrapping_add(carry.into());
                ((low >> self.layout.fraction) as $signed | high << 1 << (SIGN - self.layout.fraction))
                    & -1 << self.spare
            }

            #[inline(always)]
            fn abs(&mut self, a: &$signed) -> $signed {
                a.wrapping_abs()
            }

            #[inline(always)]
            fn escaped(&self, norm: &$signed) -> bool {
                *norm > self.limit
            }
        }

        impl Scalar for WideFixed<$signed> {
            fn decode(&self, raw: Raw) -> $signed {
                (raw as $signed) << self.spare
            }

            fn approximate(&self, value: $signed) -> f64 {
                (value >> self.spare) as f64 * pow2(-(self.layout.fraction as i32))
            }
        }
    };
}
wide_fixed!(i64, u64);
wide_fixed!(i128, u128);
