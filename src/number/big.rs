//! Fixed point of any width that never overflows: what `auto` means when one orbit is followed
//! step by step.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::{Arithmetic, FloatExp, Real};

#[derive(Clone, Debug)]
pub struct BigFixed {
    /// Bits after the point.
    pub places: usize,
    /// The square of the bailout.
    pub limit: IBig,
}

impl BigFixed {
    pub fn new(places: usize, bailout: &Real) -> Self {
        Self { places, limit: Self::convert_to(places, &(bailout * bailout)) }
    }

    /// `floor(value · 2^places)`
    pub fn convert_to(places: usize, value: &Real) -> IBig {
        dashu_int::ops::DivEuclid::div_euclid(value.numerator() << places, IBig::from(value.denominator().clone()))
    }

    pub fn convert(&self, value: &Real) -> IBig {
        Self::convert_to(self.places, value)
    }

    pub fn approximate(&self, value: &IBig) -> FloatExp {
        FloatExp::of_fixed(value, self.places)
    }
}

impl Arithmetic for BigFixed {
    type Value = IBig;
    type Mask = bool;

    fn add(&mut self, a: &IBig, b: &IBig) -> IBig {
        a + b
    }

    fn sub(&mut self, a: &IBig, b: &IBig) -> IBig {
        a - b
    }

    fn mul(&mut self, a: &IBig, b: &IBig) -> IBig {
        (a * b) >> self.places
    }

    fn abs(&mut self, a: &IBig) -> IBig {
        a.abs()
    }

    fn escaped(&self, norm: &IBig) -> bool {
        *norm > self.limit
    }
}
