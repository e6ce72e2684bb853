//! Each operation in vectors equals its scalar twin, on the operands that orbits seldom reach.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::*;
use crate::cpu::Cpu;
use crate::doctor::{awkward_operands, scalar_operations};
use crate::engine::escape::Escape;
use crate::number::System;
use crate::number::tests::all_systems;
use crate::scene::Scene;

/// Pairs of operands, and what `scalar_operations` gives for them.
struct Cases<'a> {
    escape: &'a Escape,
    operands: &'a [[Raw; 2]],
    expected: &'a [[Raw; 5]],
}

impl Cases<'_> {
    /// The last vector is filled up with the first operands.
    fn operand(&self, index: usize, side: usize) -> Raw {
        self.operands[index % self.operands.len()][side]
    }

    fn key(&self, index: usize) -> u32 {
        self.escape.rng([index as i64, 0]).key
    }

    fn assert_lanes<S: Simd, L: Lanes<S, Vector: SimdBase<S, Element: Into<f64>>>>(&self, simd: S, mut lanes: L) {
        let (system, len) = (self.escape.system, L::Vector::LEN);
        for first in (0..self.operands.len()).step_by(len) {
            let [a, b] =
                [0, 1].map(|side| L::Vector::from_fn(simd, |lane| lanes.decode(self.operand(first + lane, side))));
            lanes.set_keys(|lane| self.key(first + lane));
            lanes.begin_step(0);
            let [sum, difference, product] = [lanes.add(&a, &b), lanes.sub(&a, &b), lanes.mul(&a, &b)].map(Some);
            let results = [sum, difference, product, lanes.can_divide().then(|| lanes.div(a, b)), Some(lanes.abs(&a))];
            // Neither the sign of a zero nor the kind of a NaN can change a count.
            let comparable = |value: f64| (!value.is_nan()).then_some(value);
            for (lane, expected) in self.expected[first..].iter().take(len).enumerate() {
                for (operation, found) in results.iter().enumerate().filter_map(|(at, found)| Some((at, (*found)?))) {
                    let expected = lanes.decode(system.normalized(expected[operation])).into();
                    let operands = self.operands[first + lane];
                    assert_eq!(
                        comparable(found[lane].into()),
                        comparable(expected),
                        "{system}: {operation} of {operands:x?}"
                    );
                }
            }
        }
    }

    fn assert_words<S: Simd, const W: usize, const COMMON: bool>(&self, mut lanes: WideLanes<S, W, COMMON>) {
        let (system, len) = (self.escape.system, S::u64s::LEN);
        for first in (0..self.operands.len()).step_by(len) {
            let [a, b] = [0, 1].map(|side| lanes.gather(|lane| self.operand(first + lane, side)));
            lanes.rng().set_keys(len, |lane| self.key(first + lane));
            lanes.begin_step(0);
            let results = [lanes.add(&a, &b), lanes.sub(&a, &b), lanes.mul(&a, &b), lanes.abs(&a)];
            for (lane, &[sum, difference, product, _, size]) in self.expected[first..].iter().take(len).enumerate() {
                let expected = [sum, difference, product, size].map(|raw| system.normalized(raw));
                let found = results.map(|value| WideLanes::<S, W, COMMON>::raw(&value, lane));
                assert_eq!(found, expected, "{system}: {:x?}", self.operands[first + lane]);
            }
        }
    }

    fn assert_both_builds<S: Simd, const W: usize>(&self, simd: S) {
        let system = self.escape.system;
        self.assert_words(WideLanes::<S, W, false>::new(simd, system, 0));
        if system.has_default_rules() {
            self.assert_words(WideLanes::<S, W, true>::new(simd, system, 0));
        }
    }

    fn assert_all<S: Simd>(&self, simd: S) {
        let system = self.escape.system;
        match Vectors::of(system) {
            Vectors::Single => self.assert_lanes(simd, NativeLanes::<S, S::f32s>::new(simd, 0)),
            Vectors::Double => self.assert_lanes(simd, NativeLanes::<S, S::f64s>::new(simd, 0)),
            Vectors::Article(long) if long.is_long() => {
                self.assert_lanes(simd, ArticleLanes::<S, true>::new(simd, system, 0, long))
            }
            Vectors::Article(short) => self.assert_lanes(simd, ArticleLanes::<S, false>::new(simd, system, 0, short)),
            Vectors::Floor => self.assert_lanes(simd, FloorLanes::new(simd, system, 0)),
            Vectors::Fixed32 => self.assert_lanes(simd, Fixed32Lanes::<S, false>::new(simd, system, 0)),
            Vectors::Fixed => self.assert_lanes(simd, FixedLanes::<S, false>::new(simd, system, 0)),
            Vectors::OneWord => self.assert_both_builds::<S, 1>(simd),
            Vectors::TwoWords => self.assert_both_builds::<S, 2>(simd),
            Vectors::NearestInSingles(encoding) => {
                self.assert_lanes(simd, NearestLanes::<S, S::f32s>::new(simd, encoding, 0));
                self.assert_lanes(simd, NearestLanes::<S, S::f64s>::new(simd, encoding, 0));
            }
            Vectors::NearestInDoubles(encoding) => {
                self.assert_lanes(simd, NearestLanes::<S, S::f64s>::new(simd, encoding, 0))
            }
            Vectors::NarrowFloat(encoding) => {
                self.assert_lanes(simd, DoubleLanes::new(simd, Scaling::new(simd, encoding), system, 0))
            }
            Vectors::WideFloat(encoding) => {
                self.assert_lanes(simd, DoubleLanes::new(simd, Masking::<S, false>::new(simd, encoding), system, 0));
                if system.rounding == Rounding::NearestEven {
                    self.assert_lanes(simd, DoubleLanes::new(simd, Masking::<S, true>::new(simd, encoding), system, 0));
                }
            }
            Vectors::Posit(layout) => {
                self.assert_lanes(simd, DoubleLanes::new(simd, PositRounder::new(simd, layout), system, 0))
            }
        }
    }
}

/// On every instruction set. `expected` is what `scalar_operations` gives.
pub fn assert_vectors_give(escape: &Escape, operands: &[[Raw; 2]], expected: &[[Raw; 5]]) {
    for cpu in Cpu::all_levels() {
        dispatch!(cpu.level, simd => Cases { escape, operands, expected }.assert_all(simd));
    }
}

fn assert_equals_scalar(system: System, operands: &[[Raw; 2]]) {
    let escape = Escape::new(&Scene::default(), crate::scene::Quadratic::Mandelbrot, system);
    assert_vectors_give(&escape, operands, &scalar_operations(&escape, operands));
}

#[test]
fn extreme_operands_under_the_default_rules() {
    let scales = (2..=40).chain([255, 256, 257, 1000, 7723, 8191, 32767, 32768, 32769, 46339, 46340]);
    let layouts = ["q1.31", "q2.2", "q4.12", "q6.26", "q15.16", "q31.1", "q32.0"].map(String::from);
    for name in scales.map(|scale| format!("fixed32:{scale}")).chain(layouts) {
        let system = System::of(all_systems(&name).into_iter().next().unwrap().format);
        assert_equals_scalar(system, &awkward_operands(system, 1 << 13));
    }
}

#[test]
fn extreme_operands() {
    let names = "fixed32:3 fixed32:46340 q1.31 q4.12 q32.0 q1.32 q8.56 q33.31 q1.64 q8.120 q100.17 \
        e4m3 e5m10 e8m23 e2m29 e9m21 e10m21 e11m1 e11m25 e11m40 e11m52 posit12e1 posit32";
    for system in names.split(' ').flat_map(all_systems) {
        assert_equals_scalar(system, &awkward_operands(system, 1 << 11));
    }
}

/// One extreme operand sends its whole vector the long way, so these are of moderate size.
#[test]
fn awkward_digits_in_wide_floats() {
    for system in "e8m26 e10m30 e10m52 e11m20 e11m33 e11m35 e11m36 e11m40 e11m46 e11m50 e11m51 e11m52"
        .split(' ')
        .flat_map(all_systems)
    {
        let mantissa = system.format.parameters()[1];
        let (one, sign) = (system.convert(&1.into(), Rng::EVEN_ROLL), 1 << (system.format.bits() - 1));
        let moderate = |raw: Raw| (one - (32 << mantissa) + (raw & ((64 << mantissa) - 1))) | raw & sign;
        let operands: Vec<_> = awkward_operands(system, 1 << 11).iter().map(|pair| pair.map(moderate)).collect();
        assert_equals_scalar(system, &operands);
    }
}
