//! Each format's operations, on the CPU and the GPU, against exact fractions.

use proptest::prelude::*;

use super::{Rng, *};
use crate::doctor::{awkward_operands, formula_operations, scalar_operations, scalar_states};
use crate::engine::escape::Escape;
use crate::gpu::Program;
use crate::gpu::tests::gpu;
use crate::names::Named;
use crate::scene::Scene;
use crate::testing::{real, seeded};

pub fn system(name: &str, rounding: Rounding, overflow: Overflow) -> System {
    let Ok(Number::Named(format)) = name.parse() else { panic!("{name} names no format") };
    System { format, rounding, overflow }
}

/// Every rule that the format can take.
pub fn all_systems(name: &str) -> Vec<System> {
    let with_rule = |&rounding| Overflow::ALL.iter().map(move |&overflow| system(name, rounding, overflow));
    Rounding::ALL
        .iter()
        .flat_map(with_rule)
        .filter(|system| system.format.is_fixed_point() || system.overflow == Overflow::Wrap)
        .collect()
}

/// Any emulated format, narrow ones as often as wide, under any rules.
pub fn any_system() -> impl Strategy<Value = System> {
    let format = prop_oneof![
        prop_oneof![1..64u32, 1..=Format::MAX_SCALE].prop_map(|scale| Format::Fixed32 { scale }),
        (prop_oneof![1..=32u32, 1..=128u32], prop_oneof![1..9u32, 1..=128u32]).prop_map(|(bits, integer)| {
            Format::Fixed(FixedLayout { integer: integer.min(bits), fraction: bits.saturating_sub(integer) })
        }),
        (2..=11u32, prop_oneof![1..=29u32, 1..=52u32])
            .prop_map(|(exponent, mantissa)| Format::Float(FloatLayout { exponent, mantissa })),
    ];
    (format, prop::sample::select(Rounding::ALL), any::<bool>()).prop_map(|(format, rounding, saturates)| System {
        format,
        rounding,
        overflow: if saturates && format.is_fixed_point() { Overflow::Saturate } else { Overflow::Wrap },
    })
}

/// The rule as the specification words it, on a signed fraction.
fn round(rule: Rounding, value: &Real, roll: u32) -> Real {
    let floor = |value: &Real| Real::dyadic(value.floor(), 0);
    let (half, below, above) = (Real::dyadic(1, -1), floor(value), -&floor(&-value));
    match rule {
        Rounding::Down => below,
        Rounding::Up => above,
        Rounding::TowardZero => {
            if value.is_positive() {
                below
            } else {
                above
            }
        }
        Rounding::NearestAway if !value.is_positive() => -&floor(&(&half - value)),
        Rounding::NearestEven if value - &below == half => {
            if (&below * &half).to_integer::<i128>().is_some() {
                below
            } else {
                above
            }
        }
        Rounding::NearestUp | Rounding::NearestAway | Rounding::NearestEven => floor(&(value + &half)),
        Rounding::Stochastic => floor(&(value + &Real::dyadic(roll, -32))),
    }
}

/// A whole number of units brought into the signed range of `bits`.
fn fit(system: System, units: &Real) -> Raw {
    let (low, range) =
        (Real::dyadic(-1, i64::from(system.format.bits()) - 1), Real::dyadic(1, system.format.bits().into()));
    let high = &(&low + &range) - &Real::from(1);
    let fitted = match system.overflow {
        Overflow::Wrap => units - &(&range * &Real::dyadic((&(units - &low) / &range).floor(), 0)),
        Overflow::Saturate if *units < low => low,
        Overflow::Saturate if *units > high => high,
        Overflow::Saturate => units.clone(),
    };
    fitted.to_integer::<i128>().unwrap() as Raw
}

/// `special` is the double result, which settles infinities, NaN and the sign of a zero.
fn round_float(layout: FloatLayout, rule: Rounding, exact: Option<Real>, special: f64, roll: u32) -> f64 {
    let Some(exact) = exact.filter(|exact| !exact.is_zero()) else { return special };
    let estimate = exact.log2().round() as i64;
    let binade = if exact.abs() < Real::dyadic(1, estimate) { estimate - 1 } else { estimate };
    let unit = Real::dyadic(1, (binade - i64::from(layout.mantissa)).max(layout.least_exponent().into()));
    let rounded = &round(rule, &(&exact / &unit), roll) * &unit;
    let largest = layout.to_f64(layout.infinity() - 1);
    let inward =
        [Rounding::TowardZero, if exact.is_positive() { Rounding::Down } else { Rounding::Up }].contains(&rule);
    let size = if rounded.abs() <= Real::from_f64(largest) {
        rounded.abs().to_f64()
    } else if inward {
        largest
    } else {
        f64::INFINITY
    };
    if exact.is_positive() { size } else { -size }
}

fn assert_exact(system: System, [a, b]: [Raw; 2], found: [Raw; 4], mut rng: Rng) {
    let (rule, found) = (system.rounding, found.map(|raw| system.normalized(raw)));
    rng.begin_step(0);
    if let Format::Float(layout) = system.format {
        let (exact, [x, y]) = (system.exact(a).zip(system.exact(b)), [a, b].map(|raw| layout.to_f64(raw as u64)));
        // Under `down`, zeros behave as in the mirror image of the usual rule.
        let sum = |x: f64, y: f64| if rule == Rounding::Down { -(-x - y) } else { x + y };
        let expected = [
            round_float(layout, rule, exact.as_ref().map(|(a, b)| a + b), sum(x, y), rng.roll()),
            round_float(layout, rule, exact.as_ref().map(|(a, b)| a - b), sum(x, -y), rng.roll()),
            round_float(layout, rule, exact.as_ref().map(|(a, b)| a * b), x * y, rng.roll()),
            x.abs(),
        ];
        let comparable = |value: f64| (!value.is_nan()).then_some(value.to_bits());
        return assert_eq!(
            found.map(|raw| comparable(layout.to_f64(raw as u64))),
            expected.map(comparable),
            "{system}: {x:e}, {y:e}"
        );
    }
    let [x, y] = [a, b].map(|raw| Real::dyadic(raw as i128, 0));
    let product = match system.format {
        Format::Fixed32 { scale } => {
            let [x, y] = [&x, &y].map(|factor| round(rule, &(factor / &Real::from(i64::from(scale))), rng.roll()));
            &x * &y
        }
        _ => round(rule, &(&(&x * &y) * &system.exact(1).unwrap()), rng.roll()),
    };
    assert_eq!(found, [&x + &y, &x - &y, product, x.abs()].map(|exact| fit(system, &exact)), "{system}: {x}, {y}");
}

/// Division, `fma`, whole numbers and `cast`, as the contract words them. `None` leaves a case to the
/// back ends' agreement: it has an infinity, a NaN, or a divisor of zero.
fn formula_results(system: System, target: System, operands: [Raw; 2], rng: Rng) -> [Option<Real>; 4] {
    let roll = |draw| crate::formula::Environment::rng_for(rng, 1, draw).roll();
    let converted = |system: System, value: &Real, roll| match system.format {
        Format::Float(layout) => Some(round_float(layout, system.rounding, Some(value.clone()), 0.0, roll))
            .filter(|value| value.is_finite())
            .map(Real::from_f64),
        _ => system.exact(fit(system, &round(system.rounding, &(value / &system.exact(1)?), roll))),
    };
    let Some((x, y)) = system.exact(operands[0]).zip(system.exact(operands[1])) else { return Default::default() };
    [
        (!y.is_zero()).then(|| converted(system, &(&x / &y), roll(0))).flatten(),
        converted(system, &(&(&x * &y) + &y), roll(1)),
        converted(system, &round(Rounding::NearestUp, &x, 0), roll(0)),
        converted(target, &x, roll(1)).and_then(|narrow| converted(system, &narrow, roll(2))),
    ]
}

fn assert_formula_operations_exact(system: System, target: System) {
    let operands = awkward_operands(system, 768);
    let overflow = if target.format.is_fixed_point() { format!(", '{}'", target.overflow) } else { String::new() };
    let texts = [
        "complex(x/y, fma(x, y, y))".into(),
        format!("complex(round(x), cast(x, '{}', '{}'{overflow}))", target.format, target.rounding),
    ];
    for (first, text) in [0, 2].into_iter().zip(texts) {
        let iteration = formula_operations(system, &text).unwrap();
        let defined = scalar_states(&iteration, &operands);
        for (column, (&pair, state)) in (0..).zip(operands.iter().zip(&defined)) {
            let expected = formula_results(system, target, pair, iteration.rng([column, 0]));
            for (found, expected) in
                state.value.iter().zip(&expected[first..]).filter(|(_, expected)| expected.is_some())
            {
                assert_eq!(&system.exact(*found), expected, "{system}: {text} of {pair:x?}");
            }
        }
        crate::formula::assert_back_ends_give(&iteration, &operands, &defined, true, &text);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn what_a_formula_adds_is_exact_on_every_back_end(system in any_system(), target in any_system()) {
        assert_formula_operations_exact(system, target);
    }
}

#[test]
fn and_so_it_is_at_the_limits_of_each_word_and_vector() {
    let names =
        ["fixed32:46340", "q1.31", "q32.0", "q1.63", "q1.127", "q128.0", "e4m27", "e9m24", "e9m16", "e2m1", "e11m52"];
    for (number, name) in names.into_iter().enumerate() {
        let (systems, targets) = (all_systems(name), all_systems(names[(number + 4) % names.len()]));
        for rule in [number, systems.len() - 1] {
            assert_formula_operations_exact(systems[rule % systems.len()], targets[(3 * rule + 1) % targets.len()]);
        }
    }
}

fn assert_both_back_ends_exact(system: System, operands: &[[Raw; 2]]) {
    let escape = Escape::new(&Scene::default(), crate::scene::Quadratic::Mandelbrot, system);
    let (on_cpu, on_gpu) =
        (scalar_operations(&escape, operands), Program::operations(&gpu(), &escape, operands).unwrap());
    assert_eq!(on_gpu.len(), operands.len());
    for (column, ((&pair, on_cpu), on_gpu)) in (0..).zip(operands.iter().zip(on_cpu).zip(on_gpu)) {
        assert_exact(system, pair, on_cpu, escape.rng([column, 0]));
        assert_eq!(on_gpu, on_cpu, "{system} on the GPU: {pair:x?}");
    }
}

fn assert_every_pair_exact(names: &[&str]) {
    for system in names.iter().flat_map(|name| all_systems(name)) {
        let pairs: Vec<_> = (0..1 << 16).map(|pair| [pair >> 8, pair].map(|bits| system.normalized(bits))).collect();
        assert_both_back_ends_exact(system, &pairs);
    }
}

#[test]
fn every_pair_of_8_bit_floats_is_exact() {
    assert_every_pair_exact(&["e4m3", "e5m2", "e2m5"]);
}

#[test]
fn every_pair_of_8_bit_fixed_point_numbers_is_exact() {
    assert_every_pair_exact(&["q4.4", "q1.7"]);
}

#[test]
fn formats_at_the_edges_of_each_word_are_exact() {
    let names = [
        "fixed32:1",
        "fixed32:2047",
        "fixed32:2048",
        "fixed32:46340",
        "q1.0",
        "q8.0",
        "q1.15",
        "q2.15",
        "q32.0",
        "q1.31",
        "q1.32",
        "q4.60",
        "q1.64",
        "q128.0",
        "q1.127",
        "e2m1",
        "e11m1",
        "e5m11",
        "e5m12",
        "e8m15",
        "e8m16",
        "e4m27",
        "e2m29",
        "e8m23",
        "e11m31",
        "e11m43",
        "e11m52",
    ];
    for (turn, name) in names.into_iter().enumerate() {
        let systems = all_systems(name);
        for system in [systems[turn % systems.len()], systems[systems.len() - 1]] {
            assert_both_back_ends_exact(system, &awkward_operands(system, 2000));
        }
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn any_format_is_exact(system in any_system()) {
        assert_both_back_ends_exact(system, &awkward_operands(system, 1000));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn conversion_rounds_once(system in any_system(), top in any::<i32>(), bottom in 1..12u8, shift in -170..40i64, roll in any::<u16>()) {
        let (value, roll) = (&Real::ratio(top, bottom) * &Real::dyadic(1, shift), u32::from(roll) << 16 | 0x8000);
        let converted = system.convert(&value, roll);
        if let Format::Float(layout) = system.format {
            prop_assert_eq!(layout.to_f64(converted as u64), round_float(layout, system.rounding, Some(value), 0.0, roll));
        } else {
            prop_assert_eq!(converted, fit(system, &round(system.rounding, &(&value / &system.exact(1).unwrap()), roll)));
        }
    }
}

#[test]
fn e8m23_and_e11m52_are_the_processors_floats() {
    for (emulated, native) in [("e8m23", "f32"), ("e11m52", "f64")] {
        let [emulated, native] = [emulated, native].map(|name| {
            Escape::new(
                &Scene::default(),
                crate::scene::Quadratic::Mandelbrot,
                system(name, Rounding::NearestEven, Overflow::Wrap),
            )
        });
        let operands = awkward_operands(emulated.system, 200_000);
        let layout = if native.system.format == Format::F32 { FloatLayout::SINGLE } else { FloatLayout::DOUBLE };
        let one_nan = |raw: Raw| if layout.to_f64(raw as u64).is_nan() { layout.nan().into() } else { raw };
        let results = |escape| scalar_operations(escape, &operands).into_flattened().into_iter().map(one_nan);
        assert!(results(&emulated).eq(results(&native)));
    }
}

#[test]
fn stochastic_rounding_is_unbiased() {
    const TRIALS: usize = 60_000;
    for (name, [a, b]) in
        [("q4.4", ["0.8125", "-1.3125"]), ("e4m3", ["1.375", "1.625"]), ("fixed32:10", ["0.33", "-1.27"])]
    {
        let system = system(name, Rounding::Stochastic, Overflow::Wrap);
        let operands = vec![[a, b].map(|text| system.convert(&real(text), 0x8000)); TRIALS];
        let results =
            scalar_operations(&Escape::new(&Scene::default(), crate::scene::Quadratic::Mandelbrot, system), &operands);
        let mean =
            results.iter().map(|result| system.exact(system.normalized(result[2])).unwrap().to_f64()).sum::<f64>()
                / TRIALS as f64;
        // One result strays by at most 0.1, so the mean by 0.0004 at one standard deviation.
        assert!((mean - (&real(a) * &real(b)).to_f64()).abs() < 0.0012, "{name}: {mean}");
    }
}
