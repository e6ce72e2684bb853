//! The first skip: δ as a power series in δc, which takes a whole view through its common steps at once.
//!
//! The terms that are cut off are bounded all along. Each pixel then checks that bound against its own slope, since
//! near a point whose orbit passes through zero even a small error would show.

use super::{BLOCK, BlaTable, Pixel, Reference};
use crate::number::{ComplexExp, FloatExp, pow2};

const TERMS: usize = 33;
/// Pixels nearer to the reference can go further, so there is a skip for each of so many discs,
const DISCS: usize = 7;
/// each this much smaller than the last.
const SHRINK: f64 = 0.75;
/// Steps and BLAs together. Inside the set a series would hold for ever.
const MAX_MOVES: u32 = 1 << 15;
/// The share of the terms' sum that rounding may have changed.
const ROUNDING: f64 = 1.0 / (1u64 << 47) as f64;

/// From the largest disc to the smallest.
#[derive(Clone, Debug, Default)]
pub struct FirstSkips(Vec<Skip>);

/// δ at step `n` and point `m`, for δc = `radius`·t with |t| ≤ 1.
#[derive(Clone, Debug)]
struct Skip {
    radius: FloatExp,
    series: Series,
    m: u32,
    n: u32,
}

/// Everything is to be multiplied by `2^exponent`.
#[derive(Clone, Debug)]
struct Series {
    terms: [[f64; 2]; TERMS],
    sizes: [f64; TERMS],
    /// Times |t| to the power [`TERMS`], it bounds all further terms.
    tail: f64,
    exponent: i32,
}

impl FirstSkips {
    /// For pixels within `radius` of the reference.
    pub fn new(reference: &Reference, radius: FloatExp, iterations: u32) -> Self {
        // Only from a bailout of 2 on does a small z show that the orbit has not escaped before.
        if reference.limit < 4.0 || radius.mantissa == 0.0 {
            return Self::default();
        }
        let series = Series::new([[0.0; 2]; TERMS], 0.0, 0).plus(1, ComplexExp::from_parts([radius, FloatExp::ZERO]));
        let (mut skips, mut last) = (Vec::new(), Skip { radius, series, m: 1, n: 1 });
        let mut moves = 0;
        while skips.len() < DISCS {
            match last.advanced(reference, &mut moves).filter(|next| next.n <= iterations && moves < MAX_MOVES) {
                Some(next) => last = next,
                None => {
                    let smaller = last.shrunk();
                    skips.push(std::mem::replace(&mut last, smaller));
                }
            }
        }
        skips.dedup_by_key(|skip| skip.n);
        skips.retain(|skip| skip.n > 1);
        Self(skips)
    }

    /// The pixel at δc, as far on as it can be put.
    #[inline(always)]
    pub fn pixel(&self, reference: &Reference, offset: ComplexExp) -> Pixel {
        for skip in self.0.iter().rev() {
            let t = offset.in_units_of(skip.radius.exponent).map(|part| part / skip.radius.mantissa);
            let norm = t[0] * t[0] + t[1] * t[1];
            if norm <= 1.0 {
                return skip.pixel(reference, offset, t, norm.sqrt()).unwrap_or(Pixel::new(offset));
            }
        }
        Pixel::new(offset)
    }
}

impl Skip {
    /// At the start of the next block, if the series still holds there.
    fn advanced(&self, reference: &Reference, moves: &mut u32) -> Option<Self> {
        let (mut next, radius) = (self.clone(), ComplexExp::from_parts([self.radius, FloatExp::ZERO]));
        let bound = ComplexExp::new([self.series.size() + self.series.tail, 0.0], self.series.exponent);
        if let Some((bla, steps)) = reference.blas.longest(&Pixel { delta: bound, m: self.m, ..Pixel::new(radius) }) {
            *moves += 1;
            let series =
                self.series.times(&Series::new([[0.0; 2]; TERMS], 0.0, 0).plus(0, bla.a)).plus(1, bla.b * radius);
            return Some(Self { series, m: self.m + steps, n: self.n.checked_add(steps)?, ..next });
        }
        while next.n == self.n || next.m as usize % BLOCK != 1 {
            let base = reference.point(next.m).0;
            let product = if next.m == reference.last {
                let z = next.series.plus(0, base);
                next.m = 0;
                z.times(&z)
            } else {
                next.series.times(&next.series.plus(0, base.doubled()))
            };
            (next.series, next.m, next.n, *moves) = (product.plus(1, radius), next.m + 1, next.n + 1, *moves + 1);
            let slope: f64 = (0..).zip(next.series.sizes).map(|(power, size)| f64::from(power) * size).sum();
            if next.series.tail > slope * pow2(BlaTable::LOG2_TOLERANCE as i32 - 6) || next.series.exponent > 1 {
                return None;
            }
        }
        Some(next)
    }

    fn shrunk(&self) -> Self {
        let (mut terms, mut factor) = (self.series.terms, 1.0);
        for term in &mut terms {
            (*term, factor) = (term.map(|part| part * factor), factor * SHRINK);
        }
        let series = Series::new(terms, self.series.tail * factor, self.series.exponent);
        Self { radius: self.radius * SHRINK.into(), series, ..*self }
    }

    /// `None` where the error might show, or the orbit may have escaped already.
    #[inline(always)]
    fn pixel(&self, reference: &Reference, offset: ComplexExp, [x, y]: [f64; 2], length: f64) -> Option<Pixel> {
        let Series { terms, sizes, tail, exponent } = &self.series;
        let (mut value, mut slope, mut error) = ([0.0; 2], [0.0; 2], *tail);
        for (term, size) in terms.iter().zip(sizes).rev() {
            slope = [slope[0] * x - slope[1] * y + value[0], slope[0] * y + slope[1] * x + value[1]];
            value = [value[0] * x - value[1] * y + term[0], value[0] * y + value[1] * x + term[1]];
            error = error * length + ROUNDING * size;
        }
        let (delta, steepness) = (ComplexExp::new(value, *exponent), slope[0] * slope[0] + slope[1] * slope[1]);
        let is_true =
            (error + Series::NEGLIGIBLE * pow2(8)).powi(2) < steepness * pow2(2 * BlaTable::LOG2_TOLERANCE as i32);
        let is_bounded = (reference.point(self.m).0 + delta).norm().to_f64() < 3.99;
        // dz/dc stands in for the gain, and is seldom less.
        let gain = FloatExp::new(steepness, 2 * exponent) / (self.radius * self.radius);
        (is_true && is_bounded).then_some(Pixel { offset, delta, gain, m: self.m, n: self.n })
    }
}

impl Series {
    /// Beside the largest term, less than this is dropped: its products would be subnormal, and slow.
    const NEGLIGIBLE: f64 = 1e-70;

    /// With the largest part in [1, 2).
    fn new(terms: [[f64; 2]; TERMS], tail: f64, exponent: i32) -> Self {
        let largest =
            FloatExp::new(terms.as_flattened().iter().fold(tail, |most, part| most.max(part.abs())), exponent);
        let factor = pow2(exponent - largest.exponent);
        let kept = |part: f64| if part.abs() * factor < Self::NEGLIGIBLE { 0.0 } else { part * factor };
        let terms = terms.map(|term| term.map(kept));
        Self {
            terms,
            sizes: terms.map(|[re, im]| (re * re + im * im).sqrt()),
            tail: kept(tail),
            exponent: largest.exponent,
        }
    }

    fn size(&self) -> f64 {
        self.sizes.iter().sum()
    }

    /// With `term` times t to the `power` added.
    fn plus(&self, power: usize, term: ComplexExp) -> Self {
        let exponent = self.exponent.max(term.exponent);
        let (factor, [re, im]) = (pow2(self.exponent - exponent), term.in_units_of(exponent));
        let mut terms = self.terms.map(|term| term.map(|part| part * factor));
        terms[power] = [terms[power][0] + re, terms[power][1] + im];
        Self::new(terms, self.tail * factor, exponent)
    }

    fn times(&self, other: &Self) -> Self {
        let (mut terms, mut beyond) = ([[0.0; 2]; TERMS], 0.0);
        let mut tail = self.tail * (other.size() + other.tail) + other.tail * self.size();
        for (power, (&[x, y], size)) in other.terms.iter().zip(other.sizes).enumerate() {
            for (sum, &[u, v]) in terms[power..].iter_mut().zip(&self.terms).filter(|_| size > 0.0) {
                *sum = [sum[0] + (x * u - y * v), sum[1] + (x * v + y * u)];
            }
            // The own terms that this one takes past the last power.
            tail += size * beyond;
            beyond += self.sizes[TERMS - 1 - power];
        }
        Self::new(terms, tail, self.exponent + other.exponent)
    }
}
