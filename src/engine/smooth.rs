//! The fraction that makes an escape count continuous. Twin of `shaders/engine/smooth.wgsl`.
//!
//! The usual formula leaves bands at a bailout of 2, so the escaped orbit is first taken a few steps
//! further in plain `f32`. Nothing here branches: loops over these functions become vector code.

use crate::formula::tame;
use crate::number::log2;
use crate::scene::Quadratic;

#[inline(always)]
pub fn fraction(formula: Quadratic, z: [f32; 2], c: [f32; 2]) -> f32 {
    const EXTRA_STEPS: usize = 5;
    const FAR_ENOUGH: f32 = 1e8;
    let (mut x, mut y, c) = (tame(z[0]), tame(z[1]), [tame(c[0]), tame(c[1])]);
    let mut taken = 0.0;
    for _ in 0..EXTRA_STEPS {
        let (xx, yy, xy) = (x * x, y * y, x * y);
        let xy = if formula == Quadratic::BurningShip { xy.abs() } else { xy };
        let twice = xy * if formula == Quadratic::Tricorn { -2.0 } else { 2.0 };
        let near = xx + yy < FAR_ENOUGH;
        x = if near { xx - yy + c[0] } else { x };
        y = if near { twice + c[1] } else { y };
        taken += if near { 1.0 } else { 0.0 };
    }
    let norm = x * x + y * y;
    taken + 2.0 - log2(log2(if norm > 2.0 { norm } else { 2.0 }))
}
