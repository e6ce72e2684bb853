//! The common functions without a branch or a call, so that a loop over one becomes vector code. Each
//! gives NaN outside its ordinary range, where a careful form takes over.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

use super::Pair;

/// Adding this leaves the nearest whole number in the low bits.
pub const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 as a head, whose product with an exponent is exact, and the rest.
pub const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

/// 1/3, 1/5, 1/7 and so on.
const fn inverse_odds<const N: usize>() -> [f64; N] {
    let (mut terms, mut k) = ([0.0; N], 0);
    while k < N {
        terms[k] = 1.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
}

/// Terms are taken in pairs, which halves the chain of dependent operations.
#[inline(always)]
pub fn series<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let mut sum = if N % 2 == 1 { terms[N - 1] } else { terms[N - 2] + terms[N - 1] * x };
    for pair in (0..(N - 1) / 2).rev() {
        sum = sum * (x * x) + (terms[2 * pair] + terms[2 * pair + 1] * x);
    }
    sum
}

#[inline(always)]
pub fn only_if(is_ordinary: bool, value: f64) -> f64 {
    if is_ordinary { value } else { f64::NAN }
}

#[inline(always)]
fn norm([x, y]: Pair) -> f64 {
    let norm = x * x + y * y;
    only_if((norm > 1e-280) & (norm < 1e280), norm)
}

/// The parts' sizes, the larger first.
#[inline(always)]
fn by_size([x, y]: Pair) -> Pair {
    if x.abs() >= y.abs() { [x.abs(), y.abs()] } else { [y.abs(), x.abs()] }
}

#[inline(always)]
fn angle(z @ [x, y]: Pair) -> f64 {
    /// tan(π/8), and the ratios halfway in angle to its neighbours 0 and 1.
    const TANGENTS: [f64; 3] = [SQRT_2 - 1.0, 0.2, 0.67];
    /// The arctangent of the first of those, which is not quite π/8.
    const MIDDLE: f64 = 0.39269908169872425;
    let [larger, smaller] = by_size(z);
    let (tangent, base) = if smaller > TANGENTS[1] * larger { (TANGENTS[0], MIDDLE) } else { (0.0, 0.0) };
    let (tangent, base) = if smaller > TANGENTS[2] * larger { (1.0, FRAC_PI_4) } else { (tangent, base) };
    let rest = (smaller - tangent * larger) / (larger + tangent * smaller);
    let square = only_if(!norm(z).is_nan(), rest * rest);
    let octant = base + (rest - rest * square * series(-square, const { inverse_odds::<10>() }));
    let quadrant = if x.abs() >= y.abs() { octant } else { FRAC_PI_2 - octant };
    (if x < 0.0 { PI - quadrant } else { quadrant }).copysign(y)
}

#[inline(always)]
pub fn modulus(z: Pair, _: Pair) -> Pair {
    [norm(z).sqrt(), 0.0]
}

#[inline(always)]
pub fn arg(z: Pair, _: Pair) -> Pair {
    [angle(z), 0.0]
}

#[inline(always)]
pub fn real_sqrt([x, _]: Pair, _: Pair) -> Pair {
    [x.sqrt(), 0.0]
}

#[inline(always)]
pub fn sqrt(z @ [x, y]: Pair, _: Pair) -> Pair {
    let root = (0.5 * (x.abs() + norm(z).sqrt())).sqrt();
    let other = y.abs() / (2.0 * root);
    if x >= 0.0 { [root, other.copysign(y)] } else { [other, root.copysign(y)] }
}

#[inline(always)]
pub fn log(z: Pair, _: Pair) -> Pair {
    // The norm is 2^exponent · (1 + excess), with the second factor between √½ and √2.
    let (norm, [larger, smaller]) = (norm(z), by_size(z));
    let field = norm.to_bits().wrapping_add(1f64.to_bits() - (0.5 * SQRT_2).to_bits()) >> 52;
    let exponent = f64::from_bits(ROUNDER.to_bits() + field) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits(norm.to_bits().wrapping_add(1f64.to_bits()).wrapping_sub(field << 52));
    let excess = if field == 1023 { (larger - 1.0) * (larger + 1.0) + smaller * smaller } else { mantissa - 1.0 };
    // ln(1 + excess) = 2·atanh(s)
    let s = excess / (2.0 + excess);
    let half_log = s + s * (s * s) * series(s * s, const { inverse_odds::<10>() });
    [exponent * (0.5 * LN_2[0]) + (half_log + exponent * (0.5 * LN_2[1])), angle(z)]
}
