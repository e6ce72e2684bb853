//! The Mandelbrot set's reference point in fixed point, with a precision that may change at every step.
//!
//! Its digits are small whole numbers in doubles, whose products and sums are exact. Vectors multiply those about three
//! times as fast as the processor's integers do, and with the same result on every machine.

use dashu_int::IBig;
use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use crate::number::{BigFixed, Complex, ComplexExp, FloatExp, Real, pow2};

const DIGIT_BITS: usize = 22;
/// More products than this might not sum exactly. By then, subquadratic multiplication is about as fast.
const MAX_DIGITS: usize = 496;
/// The columns that are summed at once, and the zeros on either side of a number that let them reach past it.
const COLUMNS: usize = 16;

pub struct Point {
    pub z: Parts,
    c: Parts,
    /// Room for x + y and x − y, and for the columns of the next x and y.
    scratch: [Vec<f64>; 4],
    level: Level,
}

#[derive(Clone, PartialEq)]
pub enum Parts {
    /// The whole part comes first. A digit may be negative, and is at most about half of the base in size.
    Digits([Vec<f64>; 2]),
    /// With so many places.
    Big([IBig; 2], usize),
}

/// The whole part, and two digits for the error of the columns that are left out.
fn digits_for(places: usize) -> usize {
    places.div_ceil(DIGIT_BITS) + 3
}

impl Point {
    /// It begins as `c`, whose parts must be below 2⁹.
    pub fn new(c: &Complex, most_places: usize) -> Self {
        let len = digits_for(most_places);
        let digits = |part: &Real| {
            let (mut rest, mut digits) = (BigFixed::convert_to(DIGIT_BITS * (len - 1), part), vec![0.0; len]);
            for digit in digits.iter_mut().rev() {
                let above = (&rest + (IBig::ONE << (DIGIT_BITS - 1))) >> DIGIT_BITS;
                (*digit, rest) = ((&rest - (&above << DIGIT_BITS)).to_f64().value(), above);
            }
            digits
        };
        let c = match len <= MAX_DIGITS {
            true => Parts::Digits(c.each_ref().map(digits)),
            false => Parts::Big(c.each_ref().map(|part| BigFixed::convert_to(most_places, part)), most_places),
        };
        Self { z: c.clone(), c, scratch: Default::default(), level: Level::new() }
    }

    pub fn rough(&self) -> ComplexExp {
        let of_digits = |digits: &Vec<f64>| {
            let first = digits.iter().position(|&digit| digit != 0.0).unwrap_or(0);
            let leading =
                digits[first..].iter().take(4).rev().fold(0.0, |low, digit| digit + low * pow2(-(DIGIT_BITS as i32)));
            FloatExp::new(leading, -((first * DIGIT_BITS) as i32))
        };
        ComplexExp::from_parts(match &self.z {
            Parts::Digits(parts) => parts.each_ref().map(of_digits),
            Parts::Big(parts, places) => parts.each_ref().map(|part| FloatExp::of_fixed(part, *places)),
        })
    }

    /// By how much the norm is below `limit`.
    pub fn margin(&self, limit: &Real) -> FloatExp {
        let whole =
            |digits: &Vec<f64>| digits.iter().fold(IBig::ZERO, |high, &digit| (high << DIGIT_BITS) + digit as i64);
        let ([x, y], places) = match &self.z {
            Parts::Digits(parts) => (parts.each_ref().map(whole), DIGIT_BITS * (parts[0].len() - 1)),
            Parts::Big(parts, places) => (parts.clone(), *places),
        };
        FloatExp::of_fixed(&(BigFixed::convert_to(2 * places, limit) - x.sqr() - y.sqr()), 2 * places)
    }

    /// z ← z² + c, to so many `places`, which are no more than the most.
    pub fn step(&mut self, places: usize) {
        match (&mut self.z, &self.c) {
            (Parts::Digits(z), Parts::Digits(c)) => {
                dispatch!(self.level, simd => square_plus(simd, z, c, digits_for(places), &mut self.scratch))
            }
            (Parts::Big([x, y], own), Parts::Big([cx, cy], most)) => {
                // A square costs less than a product.
                let [xx, yy, both] = [x.sqr(), y.sqr(), (&*x + &*y).sqr()].map(IBig::from);
                let rescaled =
                    |value: IBig| (value << places.saturating_sub(2 * *own)) >> (2 * *own).saturating_sub(places);
                *x = rescaled(&xx - &yy) + (cx >> (most - places));
                *y = rescaled(both - xx - yy) + (cy >> (most - places));
                *own = places;
            }
            _ => unreachable!("z and c have one form"),
        }
    }
}

/// Leaves z with `len` digits.
#[inline(always)]
fn square_plus<S: Simd>(simd: S, z: &mut [Vec<f64>; 2], c: &[Vec<f64>; 2], len: usize, scratch: &mut [Vec<f64>; 4]) {
    let ([x, y], [difference, doubled, re, im]) = (z, scratch);
    let padded = len.next_multiple_of(COLUMNS);
    for (row, room) in [
        (&mut *x, len),
        (y, len),
        (difference, COLUMNS + padded),
        (doubled, COLUMNS + padded),
        (re, padded + 1),
        (im, padded + 1),
    ] {
        row.resize(room, 0.0);
    }
    for ((difference, doubled), (x, y)) in
        difference[COLUMNS..].iter_mut().zip(&mut doubled[COLUMNS..]).zip(x.iter().zip(&*y))
    {
        (*difference, *doubled) = (x - y, y + y);
    }
    // Column k of (x + y)(x − y) and of x·2y sums digit i of the first factor times digit k − i of the second.
    for first in (0..len).step_by(COLUMNS) {
        let mut sums = [f64x8::splat(simd, 0.0); 4];
        let seconds = [&*difference, doubled].map(|row| row[1..first + 2 * COLUMNS].windows(COLUMNS).rev());
        let [differences, doubles] = seconds;
        for ((&x, &y), (difference, doubled)) in x.iter().zip(&*y).zip(differences.zip(doubles)) {
            for half in 0..2 {
                sums[half] = f64x8::from_slice(simd, &difference[8 * half..][..8]).mul_add(x + y, sums[half]);
                sums[2 + half] = f64x8::from_slice(simd, &doubled[8 * half..][..8]).mul_add(x, sums[2 + half]);
            }
        }
        for half in 0..2 {
            sums[half].store_slice(&mut re[first + 8 * half..][..8]);
            sums[2 + half].store_slice(&mut im[first + 8 * half..][..8]);
        }
    }
    for (part, columns, c) in [(x, re, &c[0]), (y, im, &c[1])] {
        carry(&columns[..len], part);
        columns.iter_mut().zip(part.iter().zip(c)).for_each(|(column, (digit, c))| *column = digit + c);
        carry(&columns[..len], part);
    }
}

/// Each digit keeps what is left of its column, and takes the carry of the next. Twice is enough for any columns.
#[inline(always)]
fn carry(columns: &[f64], digits: &mut [f64]) {
    /// Adding it rounds to a multiple of the base.
    const ROUNDER: f64 = (3u128 << (51 + DIGIT_BITS)) as f64;
    let high = |column: f64| (column + ROUNDER) - ROUNDER;
    for (digit, (&own, &next)) in digits.iter_mut().zip(columns.iter().zip(&columns[1..])) {
        *digit = own - high(own) + high(next) * pow2(-(DIGIT_BITS as i32));
    }
    let last = columns.len() - 1;
    digits[last] = columns[last] - high(columns[last]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::real;

    #[test]
    fn steps_are_right_to_the_last_place_in_either_form() {
        let longest = (MAX_DIGITS - 3) * DIGIT_BITS;
        // Every digit of the last pair is as large as it can be.
        let extreme = Real::ratio(1 << (DIGIT_BITS - 1), (1u32 << DIGIT_BITS) - 1);
        let points = [
            ["-12/7", "1/3"].map(real),
            ["-2", "0"].map(real),
            ["0.1", "-1e-30"].map(real),
            [extreme.clone(), extreme],
        ];
        for (most, c) in [96, 286, 287, 1000, longest, longest + 1]
            .into_iter()
            .flat_map(|most| points.iter().map(move |c| (most, c)))
        {
            for places in [[most; 2], [most / 2, most], [most, most / 3]] {
                let (mut point, [mut x, mut y]) = (Point::new(c, most), c.clone());
                for places in places {
                    point.step(places);
                    (x, y) = (&(&(&x * &x) - &(&y * &y)) + &c[0], &(&(&x + &x) * &y) + &c[1]);
                }
                let error = point.margin(&(&(&x * &x) + &(&y * &y))).log2();
                assert!(error < 12.0 - places[0].min(places[1]) as f64, "{c:?} to {places:?} places: 2^{error}");
                let [re, im] = point.rough().to_f64();
                assert!((re - x.to_f64()).hypot(im - y.to_f64()) < 1e-8, "{c:?} to {places:?} places");
            }
        }
    }
}
