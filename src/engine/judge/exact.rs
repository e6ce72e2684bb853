//! What only exact numbers can settle: orbits that touch the bailout, or ride on a repelling cycle.

use dashu_int::ops::BitTest;

use crate::engine::escape::{advance, square};
use crate::engine::{Count, smooth};
use crate::number::{Arithmetic, Complex, Real};
use crate::scene::{EscapeSettings, Quadratic, Scene};

/// Each step doubles the digits, unless the numbers are whole.
const MAX_BITS: usize = 4096;
const MAX_STEPS: u32 = 32;

/// The square of the bailout.
struct Fractions(Real);

impl Arithmetic for Fractions {
    type Value = Real;
    type Mask = bool;

    fn add(&mut self, a: &Real, b: &Real) -> Real {
        a + b
    }

    fn sub(&mut self, a: &Real, b: &Real) -> Real {
        a - b
    }

    fn mul(&mut self, a: &Real, b: &Real) -> Real {
        a * b
    }

    fn abs(&mut self, a: &Real) -> Real {
        a.abs()
    }

    fn escaped(&self, norm: &Real) -> bool {
        *norm > self.0
    }
}

/// The count, or else the step at which the numbers grew too long, and z there.
pub fn follow(scene: &Scene, formula: Quadratic, mut z: Complex, c: &Complex) -> Result<Count, (u32, Box<Complex>)> {
    let (EscapeSettings { bailout, .. }, mut visited) = (&scene.escape, Vec::new());
    let mut fractions = Fractions(bailout * bailout);
    for step in 0..=scene.iterations {
        if step == MAX_STEPS || z.iter().any(|part| part.denominator().bit_len() > MAX_BITS) {
            return Err((step, z.into()));
        }
        let squares = square(&mut fractions, formula, step, &z);
        if step >= 1 && fractions.escaped(&squares.norm) {
            let [z, c] = [&z, c].map(|pair| pair.each_ref().map(|part| part.to_f64() as f32));
            return Ok(Count { steps: step, fraction: smooth::fraction(formula, z, c) });
        }
        z = advance(&mut fractions, formula, &squares, c);
        if visited.contains(&z) {
            break;
        }
        visited.push(z.clone());
    }
    Ok(Count::INSIDE)
}

/// From −2 to 1/4 an orbit may be chaotic, but is known never to pass 2.
pub fn stays_on_the_real_axis(escape: &EscapeSettings, [re, im]: &Complex) -> bool {
    let on_the_axis = im.is_zero() && (Real::from(-2)..=Real::ratio(1, 4u8)).contains(re);
    on_the_axis && escape.julia.is_none() && escape.bailout >= Real::from(2)
}
