//! Perturbation in doubles, with a radius round δ within which the true one lies.

use super::ball::{HALF_ULP, ROUNDINGS};
use crate::engine::Count;
use crate::engine::deep::{BLOCK, BlaTable, Deep, INSIDE_EXPONENT, Offsets, Pixel};
use crate::number::{ComplexExp, pow2};
use crate::progress::Progress;

const SHARE: f64 = ROUNDINGS * HALF_ULP;

/// The sample's count, unless an escape test was in doubt.
pub fn follow(deep: &Deep, offsets: &Offsets, position: [i64; 2], progress: &Progress) -> Option<Count> {
    let (reference, scaled_offset) = (&*deep.reference, offsets.at(position));
    let offset = scaled_offset.to_f64();
    // The constant stands for the reference's own error, which is far below a pixel.
    let offset_radius = SHARE * (size(offset) + (size(offsets.shift) + pow2(-16)) * pow2(offsets.exponent));
    let (mut delta, mut radius, mut gain, mut m, mut n) = (offset, offset_radius, 1.0, 1, 1);
    while n <= deep.iterations && gain > pow2(INSIDE_EXPONENT / 2) {
        if m % BLOCK as u32 == 1 {
            if progress.is_cancelled() {
                break;
            }
            let pixel = Pixel { delta: magnified(size(delta) + radius), m, ..Pixel::new(magnified(size(offset))) };
            if let Some((bla, steps)) = reference.blas.longest(&pixel) {
                let (a, b) = (bla.a.to_f64(), bla.b.to_f64());
                let (carried, added, stretch) = (times(a, delta), times(b, offset), a[0].hypot(a[1]));
                let slack = f64::from(steps) * (SHARE * size(carried) + size(b) * offset_radius);
                (delta, radius, gain) = (plus(carried, added), stretch * radius + slack, stretch * gain);
                (m, n) = (m + steps, n + steps);
                continue;
            }
        }
        let mut base = reference.point(m).0.to_f64();
        let z = plus(base, delta);
        let (norm, radius_of_z) = (z[0] * z[0] + z[1] * z[1], radius + SHARE * (size(base) + size(delta)));
        let stretch = 2.0 * (norm.sqrt() + radius_of_z);
        let (room, doubt) = (reference.limit - norm, stretch * radius_of_z + SHARE * norm);
        if room < -doubt {
            return Some(deep.escape(n, z, scaled_offset));
        } else if room < doubt || room.is_nan() {
            return None;
        }
        if m == reference.last || size(z) < size(delta) {
            (base, delta, radius, m) = ([0.0; 2], z, radius_of_z, 0);
        }
        radius = stretch * radius + SHARE * (2.0 * size(base) + size(delta)) * size(delta) + offset_radius;
        delta = plus(times(plus(plus(base, base), delta), delta), offset);
        (gain, m, n) = (stretch * gain, m + 1, n + 1);
    }
    Some(Count::INSIDE)
}

/// So much larger that a BLA which still holds is as good as a double.
fn magnified(size: f64) -> ComplexExp {
    ComplexExp::new([size, 0.0], f64::MANTISSA_DIGITS as i32 + 1 + BlaTable::LOG2_TOLERANCE as i32)
}

/// At least the magnitude.
fn size([re, im]: [f64; 2]) -> f64 {
    re.abs() + im.abs()
}

fn plus(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

fn times(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}
