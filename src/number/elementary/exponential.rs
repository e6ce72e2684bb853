//! The quick forms of the functions that are made of eˣ and the angle y.
//!
//! Each chooses its x and y, takes the three shared stages, and finishes. Vectors take these as
//! separate passes: in one, the chain of dependent operations is too long to overlap with the next.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

use super::Pair;
use super::complex::product;
use super::quick::{LN_2, ROUNDER, log, only_if, series};

/// π/2 in three parts. The first two have 33 bits.
const QUARTER_TURN: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

// Chebyshev fits, as polynomials in r², of (sinh r / r − 1) / r² and (cosh r − 1) / r² for |r| up to ½ ln 2,
// and of the same for sin and cos up to π/4. Each is good to a third of a double's last place.
const SINH: [f64; 5] =
    [0.16666666666666669, 0.008333333333330039, 0.00019841269863171557, 2.7557268276905696e-6, 2.5100472505694996e-8];
const COSH: [f64; 5] =
    [0.5000000000000001, 0.041666666666623824, 0.0013888888917367081, 2.4801521057868204e-5, 2.7620201591031547e-7];
const SIN: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330925,
    -0.00019841269836722418,
    2.755731608381636e-6,
    -2.5051127944014188e-8,
    1.5917848524808262e-10,
];
const COS: [f64; 7] = [
    -0.5,
    0.04166666666666664,
    -0.0013888888888880693,
    2.4801587293630193e-5,
    -2.7557315544387844e-7,
    2.087588326175103e-9,
    -1.1367793938832811e-11,
];

/// With x = k ln 2 + r: `[2^(k − 1), sinh r, cosh r − 1, sin y, cos y]`
pub type Parts = [f64; 5];

#[inline(always)]
pub fn parts(argument: Pair) -> Parts {
    let [rising, rest, quarters, angle] = reduced(argument);
    let ([odd, even], [sin, cos]) = (growth([rest]), turn([quarters, angle]));
    [rising, odd, even, sin, cos]
}

/// `[2^(k − 1), r, quarter turns in the low bits, the rest of y]`
#[inline(always)]
pub fn reduced([x, y]: Pair) -> [f64; 4] {
    // The exponent's bias is added along with the rounding.
    let shifted = [x * LOG2_E + (ROUNDER + 1022.0), y * FRAC_2_PI + ROUNDER];
    let [doublings, quarters] = [shifted[0] - (ROUNDER + 1022.0), shifted[1] - ROUNDER];
    [
        only_if((x.abs() < 700.0) & (y.abs() < 1e6), f64::from_bits(shifted[0].to_bits() << 52)),
        x - doublings * LN_2[0] - doublings * LN_2[1],
        shifted[1],
        y - quarters * QUARTER_TURN[0] - quarters * QUARTER_TURN[1] - quarters * QUARTER_TURN[2],
    ]
}

/// `[sinh r, cosh r − 1]`
#[inline(always)]
pub fn growth([rest]: [f64; 1]) -> [f64; 2] {
    let square = rest * rest;
    [rest + rest * square * series(square, SINH), square * series(square, COSH)]
}

/// `[sin y, cos y]`
#[inline(always)]
pub fn turn([quarters, angle]: [f64; 2]) -> [f64; 2] {
    let (square, quarter) = (angle * angle, quarters.to_bits());
    let (sin, cos) = (angle + angle * square * series(square, SIN), 1.0 + square * series(square, COS));
    let signed = |value: f64, quarter: u64| f64::from_bits(value.to_bits() ^ (quarter & 2) << 62);
    let (sin, cos) = if quarter & 1 == 0 { (sin, cos) } else { (cos, sin) };
    [signed(sin, quarter), signed(cos, quarter.wrapping_add(1))]
}

#[inline(always)]
pub fn straight(z: Pair, _: Pair) -> Pair {
    z
}

#[inline(always)]
pub fn mirrored([x, y]: Pair, _: Pair) -> Pair {
    [y, x]
}

#[inline(always)]
pub fn log_of_power(z: Pair, exponent: Pair) -> Pair {
    product(exponent, log(z, z))
}

/// `[sinh x, cosh x]`. They are NaN along with `rising`.
#[inline(always)]
fn hyperbolic([rising, odd, even, ..]: Parts) -> [f64; 2] {
    let falling = f64::from_bits((2044u64 << 52).wrapping_sub(rising.to_bits()));
    let [sinh, cosh] = [rising - falling, rising + falling];
    [sinh + (cosh * odd + sinh * even), cosh + (sinh * odd + cosh * even)]
}

#[inline(always)]
pub fn exp([rising, odd, even, sin, cos]: Parts) -> Pair {
    let size = 2.0 * (rising + rising * (odd + even));
    [size * cos, size * sin]
}

#[inline(always)]
pub fn sinh(parts @ [.., sin, cos]: Parts) -> Pair {
    let [sinh, cosh] = hyperbolic(parts);
    [sinh * cos, cosh * sin]
}

#[inline(always)]
pub fn cosh(parts @ [.., sin, cos]: Parts) -> Pair {
    let [sinh, cosh] = hyperbolic(parts);
    [cosh * cos, sinh * sin]
}

#[inline(always)]
pub fn tanh(parts @ [.., sin, cos]: Parts) -> Pair {
    let [sinh, cosh] = hyperbolic(parts);
    let divisor = only_if(cosh < 1e130, sinh * sinh + cos * cos);
    [sinh * cosh / divisor, sin * cos / divisor]
}

#[inline(always)]
pub fn sin(mirrored: Parts) -> Pair {
    let [im, re] = sinh(mirrored);
    [re, im]
}

#[inline(always)]
pub fn cos(mirrored: Parts) -> Pair {
    let [re, im] = cosh(mirrored);
    [re, -im]
}

#[inline(always)]
pub fn tan(mirrored: Parts) -> Pair {
    let [im, re] = tanh(mirrored);
    [re, im]
}
