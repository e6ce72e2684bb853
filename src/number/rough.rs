//! Functions in `f32`, for what only colours a picture. They have no branch, so loops over them become
//! vector code, and they give the same bits on every processor.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::log2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rough {
    /// Of a positive number.
    Log2,
    /// 0 where there is none.
    Root,
    /// The angle of the two arguments as re and im.
    Angle,
}

impl Rough {
    /// Only an angle reads `y`.
    #[inline(always)]
    pub fn apply(self, x: f32, y: f32) -> f32 {
        match self {
            Self::Log2 => log2(x),
            Self::Root => (if x > 0.0 { x } else { 0.0 }).sqrt(),
            Self::Angle => angle(x, y),
        }
    }
}

/// Within 1e-6.
#[inline(always)]
fn angle(x: f32, y: f32) -> f32 {
    let is_steep = y.abs() > x.abs();
    let (larger, smaller) = if is_steep { (y.abs(), x.abs()) } else { (x.abs(), y.abs()) };
    // Beyond a sixteenth of a turn, it is measured back from an eighth.
    let (above, below, base) = if smaller > 0.41421357 * larger {
        (smaller - larger, smaller + larger, FRAC_PI_4)
    } else {
        (smaller, larger, 0.0)
    };
    let rest = above / if below > 0.0 { below } else { 1.0 };
    let s = rest * rest;
    let octant = base
        + rest
        + rest
            * s
            * ((-1.0 / 3.0 + s * 0.2)
                + s * s * ((-1.0 / 7.0 + s * (1.0 / 9.0)) + s * s * (-1.0 / 11.0 + s * (1.0 / 13.0))));
    let quadrant = if is_steep { FRAC_PI_2 - octant } else { octant };
    let half = if x < 0.0 { PI - quadrant } else { quadrant };
    if y < 0.0 { -half } else { half }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_angle_is_within_a_millionth() {
        for turn in 0..10_000 {
            let (y, x) = (f32::from(turn as u16) * 0.00063).sin_cos();
            assert!((angle(7.0 * x, 7.0 * y) - y.atan2(x)).abs() < 1e-6, "{x}, {y}");
        }
        assert_eq!([angle(0.0, 0.0), angle(-1.0, -0.0)], [0.0, PI]);
    }
}
