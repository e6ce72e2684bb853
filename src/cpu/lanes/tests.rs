//! Each operation in vectors equals its scalar twin, on the operands that orbits seldom reach.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::*;
use crate::cpu::Cpu;
use crate::doctor::{awkward_operands, scalar_operations};
use crate::engine::escape::Escape;
use crate::number::tests::all_systems;
use crate::number::{Format, System};
use crate::scene::Scene;

fn assert_equals_scalar<S: Simd, L>(simd: S, mut lanes: L, system: System)
where
    L: Lanes<S, Vector: SimdBase<S, Element: Into<f64>>>,
{
    let (escape, operands) = (
        Escape::new(&Scene::default(), crate::scene::Quadratic::Mandelbrot, system),
        awkward_operands(system, 1 << 13),
    );
    let (expected, len) = (scalar_operations(&escape, &operands), L::Vector::LEN);
    for first in (0..operands.len()).step_by(len) {
        let [a, b] = [0, 1].map(|side| L::Vector::from_fn(simd, |lane| lanes.decode(operands[first + lane][side])));
        lanes.set_keys(|lane| escape.rng([(first + lane) as i64, 0]).key);
        lanes.begin_step(0);
        let results = [lanes.add(&a, &b), lanes.sub(&a, &b), lanes.mul(&a, &b), lanes.abs(&a)];
        // Neither the sign of a zero nor the kind of a NaN can change a count.
        let comparable = |value: f64| (!value.is_nan()).then_some(value);
        for lane in 0..len {
            assert_eq!(
                results.map(|vector| comparable(vector[lane].into())),
                expected[first + lane].map(|raw| comparable(lanes.decode(system.normalized(raw)).into())),
                "{system}: {:x?}",
                operands[first + lane]
            );
        }
    }
}

fn assert_general_build_equals_scalar<S: Simd>(simd: S, system: System) {
    match system.format {
        Format::Fixed32 { .. } => assert_equals_scalar(simd, Fixed32Lanes::<S, false>::new(simd, system, 0), system),
        Format::Fixed(_) => assert_equals_scalar(simd, FixedLanes::<S, false>::new(simd, system, 0), system),
        Format::Float(layout) if ShortDoubleLanes::<S>::holds(layout) => {
            assert_equals_scalar(simd, ShortDoubleLanes::new(simd, system, 0), system)
        }
        _ => assert_equals_scalar(simd, FloatLanes::<S, false>::new(simd, system, 0), system),
    }
}

#[test]
fn extreme_operands_under_the_default_rules() {
    let scales = (2..=40).chain([255, 256, 257, 1000, 7723, 8191, 32767, 32768, 32769, 46339, 46340]);
    let layouts = ["q1.31", "q2.2", "q4.12", "q6.26", "q15.16", "q31.1", "q32.0"].map(String::from);
    for name in scales.map(|scale| format!("fixed32:{scale}")).chain(layouts) {
        let system = System::of(all_systems(&name).into_iter().next().unwrap().format);
        for cpu in Cpu::all_levels() {
            dispatch!(cpu.level, simd => match Reciprocal::of(system) {
                Some(long) if long.is_long() => {
                    assert_equals_scalar(simd, ArticleLanes::<_, true>::new(simd, system, 0, long), system)
                }
                Some(short) => assert_equals_scalar(simd, ArticleLanes::<_, false>::new(simd, system, 0, short), system),
                None => assert_equals_scalar(simd, FloorLanes::new(simd, system, 0), system),
            });
        }
    }
}

#[test]
fn extreme_operands() {
    let names = "fixed32:3 fixed32:46340 q1.31 q4.12 q32.0 e4m3 e5m10 e8m23 e2m29 e10m21 e11m1 e11m20 e11m25";
    for system in names.split(' ').flat_map(all_systems) {
        for cpu in Cpu::all_levels() {
            dispatch!(cpu.level, simd => assert_general_build_equals_scalar(simd, system));
        }
    }
}
