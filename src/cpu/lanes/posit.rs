//! Rounds exact results to a posit.
//!
//! Below its regime, a posit's bit string is a double's: the exponent's low bits, and then the fraction. So
//! rounding is an integer addition at a place that the regime decides.

use fearless_simd::prelude::*;

use super::doubles::{Demands, Rounder, Unrounded, outward};
use crate::number::{PositLayout, pow2};

#[derive(Clone, Copy)]
pub struct PositRounder<S: Simd> {
    /// The least value, and the double before the largest, which rounds up to it.
    bounds: [S::f64s; 2],
    /// The place of the regime's last bit in a double.
    regime_place: u32,
    /// How many of a double's bits the shortest regime drops.
    least_dropped: S::u64s,
    /// Where nothing follows the regime, a tie looks at the bit that ends it. This makes the double's bit equal that.
    last_regime_bit: S::u64s,
    is_long: bool,
}

impl<S: Simd> PositRounder<S> {
    #[inline(always)]
    pub fn new(simd: S, layout: PositLayout) -> Self {
        let (regime_place, scale) = (52 + layout.exponent, layout.max_scale());
        Self {
            bounds: [pow2(-scale), pow2(scale).next_down()].map(|bound| S::f64s::splat(simd, bound)),
            regime_place,
            least_dropped: S::u64s::splat(simd, (regime_place - (layout.bits - 3)).into()),
            last_regime_bit: S::u64s::splat(simd, u64::from(layout.bits.is_multiple_of(2)) << regime_place),
            is_long: 2 * layout.digits() + 2 > 53,
        }
    }
}

impl<S: Simd> Rounder<S> for PositRounder<S> {
    const HAS_RNG: bool = false;

    #[inline(always)]
    fn demands(&self) -> Demands {
        let exact = self.is_long;
        Demands {
            exact_sums: exact,
            exact_products: exact,
            exact_quotients: exact,
            finer_quotients: false,
            whole_range: false,
        }
    }

    #[inline(always)]
    fn round(&self, Unrounded { nearest: value, error }: Unrounded<S::f64s>, _rolls: S::u32s) -> S::f64s {
        /// With this, a double's exponent has a bias of 1024, so its bits are those of the signed one.
        const REBIAS: u64 = 1 << 52;
        let size = value.abs().max(self.bounds[0]).min(self.bounds[1]);
        let (bits, one) = (size.to_bits() + REBIAS, S::u64s::splat(value.token(), 1));
        // The regime grows by a bit with each step away from 1, on either side.
        let longer = ((bits ^ size.simd_lt(1.0).to_vector().cast_unsigned()) & (1023 << 52)) >> self.regime_place;
        let dropped = self.least_dropped + longer;
        let (low_bits, odd) = ((one << dropped) - one, (bits ^ self.last_regime_bit) >> dropped & one);
        // The error can only decide what looks like a tie.
        let outward = outward::<S>(error, value);
        let tie = outward.simd_eq(0.0).select(odd, !outward.to_bits() >> 63);
        let rounded = S::f64s::from_bits(((bits + (low_bits >> 1) + tie) & !low_bits) - REBIAS);
        value.abs().simd_gt(0.0).select(rounded.copysign(value), value)
    }
}
