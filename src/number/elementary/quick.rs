//! The common functions without a branch or a call, so that a loop over one becomes vector code. Each
//! gives NaN outside its ordinary range, where a careful form takes over.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LOG2_E, PI, SQRT_2};

use super::Pair;
use super::complex::product;

/// Adding this leaves the nearest whole number in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// ln 2 as a head, whose product with an exponent is exact, and the rest.
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
/// π/2 in three parts. The first two have 33 bits.
const QUARTER_TURN: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

/// `1 / (first + stride·k)!` for each k, with every other one negated if the signs `alternate`.
const fn inverse_factorials<const N: usize>(first: u32, stride: u32, alternate: bool) -> [f64; N] {
    let (mut terms, mut factorial, mut reached, mut k) = ([0.0; N], 1.0, 0, 0);
    while k < N {
        while reached < first + stride * k as u32 {
            reached += 1;
            factorial *= reached as f64;
        }
        terms[k] = if alternate && k % 2 == 1 { -1.0 } else { 1.0 } / factorial;
        k += 1;
    }
    terms
}

/// 1/3, 1/5, 1/7 and so on.
const fn inverse_odds<const N: usize>() -> [f64; N] {
    let (mut terms, mut k) = ([0.0; N], 0);
    while k < N {
        terms[k] = 1.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
}

/// Even and odd terms are summed apart, which halves the chain of dependent operations.
#[inline(always)]
fn series<const N: usize>(x: f64, terms: [f64; N]) -> f64 {
    let (square, mut sums) = (x * x, [terms[N - 2], terms[N - 1]]);
    for pair in (0..N / 2 - 1).rev() {
        sums = [sums[0] * square + terms[2 * pair], sums[1] * square + terms[2 * pair + 1]];
    }
    sums[0] + x * sums[1]
}

#[inline(always)]
fn only_if(is_ordinary: bool, value: f64) -> f64 {
    if is_ordinary { value } else { f64::NAN }
}

/// eˣ as `scale · (1 + excess)`, where the scale is a power of two: `[scale, excess]`.
#[inline(always)]
fn split_exp(x: f64) -> [f64; 2] {
    let shifted = x * LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let rest = x - doublings * LN_2[0] - doublings * LN_2[1];
    let scale = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    [
        only_if(x.abs() < 700.0, scale),
        rest + rest * rest * series(rest, const { inverse_factorials::<12>(2, 1, false) }),
    ]
}

/// `[sinh x, cosh x]`
#[inline(always)]
fn hyperbolic(x: f64) -> [f64; 2] {
    let [scale, excess] = split_exp(x.abs());
    let less_one = (scale - 1.0) + scale * excess;
    let ratio = less_one / (less_one + 1.0);
    [(0.5 * (less_one + ratio)).copysign(x), 1.0 + 0.5 * less_one * ratio]
}

/// `[sin x, cos x]`
#[inline(always)]
fn circular(x: f64) -> [f64; 2] {
    let shifted = x * FRAC_2_PI + ROUNDER;
    let quarters = shifted - ROUNDER;
    let rest = x - quarters * QUARTER_TURN[0] - quarters * QUARTER_TURN[1] - quarters * QUARTER_TURN[2];
    let square = only_if(x.abs() < 1e6, rest * rest);
    let sin = rest - rest * square * series(square, const { inverse_factorials::<8>(3, 2, true) });
    let cos = 1.0 - square * series(square, const { inverse_factorials::<8>(2, 2, true) });
    let quarter = shifted.to_bits();
    let signed = |value: f64, quarter: u64| f64::from_bits(value.to_bits() ^ (quarter & 2) << 62);
    let (sin, cos) = if quarter & 1 == 0 { (sin, cos) } else { (cos, sin) };
    [signed(sin, quarter), signed(cos, quarter.wrapping_add(1))]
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
pub fn exp([x, y]: Pair, _: Pair) -> Pair {
    let ([scale, excess], [sin, cos]) = (split_exp(x), circular(y));
    let size = scale + scale * excess;
    [size * cos, size * sin]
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

#[inline(always)]
pub fn power(z: Pair, exponent: Pair) -> Pair {
    exp(product(exponent, log(z, z)), z)
}

#[inline(always)]
pub fn sinh([x, y]: Pair, _: Pair) -> Pair {
    let ([sinh, cosh], [sin, cos]) = (hyperbolic(x), circular(y));
    [sinh * cos, cosh * sin]
}

#[inline(always)]
pub fn cosh([x, y]: Pair, _: Pair) -> Pair {
    let ([sinh, cosh], [sin, cos]) = (hyperbolic(x), circular(y));
    [cosh * cos, sinh * sin]
}

#[inline(always)]
pub fn tanh([x, y]: Pair, _: Pair) -> Pair {
    let ([sinh, cosh], [sin, cos]) = (hyperbolic(x), circular(y));
    let divisor = only_if(x.abs() < 300.0, sinh * sinh + cos * cos);
    [sinh * cosh / divisor, sin * cos / divisor]
}

#[inline(always)]
pub fn sin(z @ [x, y]: Pair, _: Pair) -> Pair {
    let [im, re] = sinh([y, x], z);
    [re, im]
}

#[inline(always)]
pub fn cos(z @ [x, y]: Pair, _: Pair) -> Pair {
    cosh([-y, x], z)
}

#[inline(always)]
pub fn tan(z @ [x, y]: Pair, _: Pair) -> Pair {
    let [im, re] = tanh([y, x], z);
    [re, im]
}
