//! The two arithmetics of a reference orbit: big fixed point, and doubles with an exponent of their own.

use dashu_int::{IBig, Sign};

use super::graph::{Graph, Ring};
use crate::number::{BigFixed, FloatExp, Real};

/// Fixed point that never overflows. Its places may change from one step to the next.
pub struct Exact<'a> {
    constants: &'a [Real],
    /// Each constant with the most places, and how many those are.
    converted: Vec<IBig>,
    most_places: usize,
    pub places: usize,
}

impl<'a> Exact<'a> {
    pub fn new(graph: &'a Graph, most_places: usize) -> Self {
        let converted = graph.constants.iter().map(|value| BigFixed::convert_to(most_places, value)).collect();
        Self { constants: &graph.constants, converted, most_places, places: most_places }
    }
}

impl Ring for Exact<'_> {
    type Value = IBig;

    fn constant(&self, index: usize) -> IBig {
        &self.converted[index] >> (self.most_places - self.places)
    }

    fn sum(a: &IBig, b: &IBig) -> IBig {
        a + b
    }

    fn difference(a: &IBig, b: &IBig) -> IBig {
        a - b
    }

    fn negative(a: &IBig) -> IBig {
        -a
    }

    fn scale(&self, index: usize, value: &IBig) -> IBig {
        let factor = &self.constants[index];
        let product = value * factor.numerator();
        if factor.denominator().is_one() { product } else { product / factor.denominator() }
    }

    fn product(&self, a: &IBig, b: &IBig) -> IBig {
        (if std::ptr::eq(a, b) { a.sqr().into() } else { a * b }) >> self.places
    }

    fn is_negative(value: &IBig) -> bool {
        value.sign() == Sign::Negative
    }

    fn truth(holds: bool) -> IBig {
        if holds { IBig::NEG_ONE } else { IBig::ONE }
    }
}

pub struct Rounded(Vec<FloatExp>);

impl Rounded {
    pub fn new(graph: &Graph) -> Self {
        Self(graph.constants.iter().map(Real::to_floatexp).collect())
    }
}

impl Ring for Rounded {
    type Value = FloatExp;

    fn constant(&self, index: usize) -> FloatExp {
        self.0[index]
    }

    fn sum(a: &FloatExp, b: &FloatExp) -> FloatExp {
        *a + *b
    }

    fn difference(a: &FloatExp, b: &FloatExp) -> FloatExp {
        *a - *b
    }

    fn negative(a: &FloatExp) -> FloatExp {
        -*a
    }

    fn scale(&self, index: usize, value: &FloatExp) -> FloatExp {
        self.0[index] * *value
    }

    fn product(&self, a: &FloatExp, b: &FloatExp) -> FloatExp {
        *a * *b
    }

    fn is_negative(value: &FloatExp) -> bool {
        value.mantissa < 0.0
    }

    fn truth(holds: bool) -> FloatExp {
        if holds { -FloatExp::ONE } else { FloatExp::ONE }
    }
}
