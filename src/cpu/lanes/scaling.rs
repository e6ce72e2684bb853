//! Rounds exact results to a narrow float, under any rules: scaled to its units, they are rounded to whole numbers.

use fearless_simd::prelude::*;

use super::doubles::{Demands, Rounder, Unrounded, to_odd};
use super::float::{FloatGrid, demands_of, one_plus};
use super::round_lanes;
use crate::number::{FloatEncoding, Rounding};

#[derive(Clone, Copy)]
pub struct Scaling<S: Simd> {
    rounding: Rounding,
    demands: Demands,
    grid: FloatGrid<S>,
}

/// Whether doubles have the digits and the range for every product.
pub fn fits(encoding: FloatEncoding) -> bool {
    let Demands { exact_products, whole_range, .. } = demands_of(encoding);
    !exact_products && !whole_range
}

impl<S: Simd> Scaling<S> {
    #[inline(always)]
    pub fn new(simd: S, encoding: FloatEncoding) -> Self {
        Self { rounding: encoding.rounding, demands: demands_of(encoding), grid: FloatGrid::new(simd, encoding) }
    }
}

impl<S: Simd> Rounder<S> for Scaling<S> {
    const HAS_RNG: bool = true;

    #[inline(always)]
    fn demands(&self) -> Demands {
        Demands { exact_products: false, whole_range: false, ..self.demands }
    }

    #[inline(always)]
    fn round(&self, value: Unrounded<S::f64s>, rolls: S::u32s) -> S::f64s {
        let odd = to_odd(value);
        let [unit, per_unit] = self.grid.unit_at(odd);
        let units = round_lanes(
            self.rounding,
            odd * per_unit,
            #[inline(always)]
            || S::f64s::splat(odd.token(), 2.0) - one_plus::<S>(rolls),
        );
        self.grid.fit(units * unit, value.nearest)
    }
}
