//! Each format's operations, on the CPU and the GPU, against exact fractions.

mod fractions;

use fractions::{assert_exact, converted, posit_value, round};
use proptest::prelude::*;

use super::{Rng, *};
use crate::cpu::assert_vectors_give;
use crate::doctor::{awkward_operands, can_arise, formula_operations, scalar_operations, scalar_states};
use crate::engine::escape::Escape;
use crate::gpu::Program;
use crate::gpu::tests::gpu;
use crate::names::Named;
use crate::scene::{Quadratic, Scene};
use crate::testing::{real, seeded};

fn format(name: &str) -> Format {
    let Ok(Number::Named(format)) = name.parse() else { panic!("{name} names no format") };
    format
}

fn escape_in(system: System) -> Escape {
    Escape::new(&Scene::default(), Quadratic::Mandelbrot, system)
}

/// Every set of rules that the format can take.
pub fn all_systems(name: &str) -> Vec<System> {
    systems_of(format(name))
}

fn systems_of(format: Format) -> Vec<System> {
    let mut systems = Vec::new();
    for &rounding in Rounding::ALL {
        for &overflow in Overflow::ALL {
            systems.extend(Subnormals::ALL.iter().map(|&subnormals| System { format, rounding, overflow, subnormals }));
        }
    }
    systems.retain(|system| system.rules().check(format).is_ok());
    systems
}

/// Any emulated format, narrow ones as often as wide, under any rules.
pub fn any_system() -> impl Strategy<Value = System> {
    let without_widths = FAMILIES.iter().filter(|family| family.widths.is_none() && !family.first.is_native());
    let named: Vec<Format> = without_widths.flat_map(|family| family.named).map(|named| named.1).collect();
    let format = prop_oneof![
        2 => prop_oneof![1..64u32, 1..=fixed32::MAX_SCALE].prop_map(|scale| Format::Fixed32 { scale }),
        3 => (prop_oneof![1..=32u32, 1..=128u32], prop_oneof![1..9u32, 1..=128u32]).prop_map(|(bits, integer)| {
            Format::Fixed(FixedLayout { integer: integer.min(bits), fraction: bits.saturating_sub(integer) })
        }),
        3 => (2..=11u32, prop_oneof![1..=29u32, 1..=52u32])
            .prop_map(|(exponent, mantissa)| Format::Float(FloatLayout { exponent, mantissa, specials: Specials::Ieee })),
        1 => prop::sample::select(named),
        2 => (3..=32u32, 0..=3u32).prop_map(|(bits, exponent)| Format::Posit(PositLayout { bits, exponent })),
    ];
    (format, any::<prop::sample::Index>()).prop_map(|(format, index)| *index.get(&systems_of(format)))
}

/// Division, `fma`, whole numbers and `cast`, as the contract words them. `None` leaves a case to the
/// back ends' agreement: it has an infinity, a NaN, or a divisor of zero.
fn formula_results(system: System, target: System, operands: [Raw; 2], rng: Rng) -> [Option<Real>; 4] {
    let roll = |draw| crate::formula::Environment::rng_for(rng, 1, draw).roll();
    let converted = |system: System, value: &Real, roll| converted(system, value, roll).ok();
    let Some((x, y)) = system.exact(operands[0]).zip(system.exact(operands[1])) else { return Default::default() };
    [
        (!y.is_zero()).then(|| converted(system, &(&x / &y), roll(0))).flatten(),
        converted(system, &(&(&x * &y) + &y), roll(1)),
        converted(system, &round(Rounding::NearestUp, &x, 0), roll(0)),
        converted(target, &x, roll(1)).and_then(|narrow| converted(system, &narrow, roll(2))),
    ]
}

fn assert_formula_operations_exact(system: System, target: System) {
    // A cast has no rule for subnormals.
    let (operands, target) = (awkward_operands(system, 768), System { subnormals: Subnormals::Keep, ..target });
    let texts = [
        "complex(x/y, fma(x, y, y))".into(),
        format!("complex(round(x), cast(x, '{}', '{}', '{}'))", target.format, target.rounding, target.overflow),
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
    let names = [
        "fixed32:46340",
        "q1.31",
        "q32.0",
        "q1.63",
        "q1.127",
        "q128.0",
        "e4m27",
        "e9m24",
        "e9m16",
        "e2m1",
        "e11m52",
        "posit32e0",
    ];
    for (number, name) in names.into_iter().enumerate() {
        let (systems, targets) = (all_systems(name), all_systems(names[(number + 4) % names.len()]));
        for rule in [number, systems.len() - 1] {
            assert_formula_operations_exact(systems[rule % systems.len()], targets[(3 * rule + 1) % targets.len()]);
        }
    }
}

fn assert_both_back_ends_exact(system: System, operands: &[[Raw; 2]]) {
    let escape = escape_in(system);
    let (on_cpu, on_gpu) =
        (scalar_operations(&escape, operands), Program::operations(&gpu(), &escape, operands).unwrap());
    assert_eq!(on_gpu.len(), operands.len());
    for (column, ((&pair, &on_cpu), on_gpu)) in (0..).zip(operands.iter().zip(&on_cpu).zip(on_gpu)) {
        assert_exact(system, pair, on_cpu, escape.rng([column, 0]));
        assert_eq!(on_gpu, on_cpu, "{system} on the GPU: {pair:x?}");
    }
    assert_vectors_give(&escape, operands, &on_cpu);
}

fn assert_every_pair_exact(system: System) {
    let values =
        (0..1 << system.format.bits()).map(|bits| system.normalized(bits)).filter(|&raw| can_arise(system, raw));
    let pairs: Vec<_> = values.clone().flat_map(|a| values.clone().map(move |b| [a, b])).collect();
    assert_both_back_ends_exact(system, &pairs);
}

/// Each format takes its default rules, and one other set. Gives how many formats there are.
fn assert_small_formats_exact(family: &Family) -> usize {
    let by_widths =
        family.widths.iter().flat_map(|widths| (0..81).filter_map(|n| (widths.format)([n / 9, n % 9]).ok()));
    let formats = by_widths.chain(family.named.iter().map(|named| named.1)).filter(|format| format.bits() <= 8);
    let check = |(turn, format): (usize, Format)| {
        let (default, systems) = (System::of(format), systems_of(format));
        let other = Some(systems[(3 * turn + 1) % systems.len()]).filter(|&other| other != default);
        [default].into_iter().chain(other).for_each(assert_every_pair_exact);
    };
    formats.enumerate().map(check).count()
}

#[test]
fn every_pair_in_every_float_of_up_to_8_bits_is_exact() {
    let families = [&float::FAMILY, &float::WITHOUT_INFINITY, &float::ALWAYS_FINITE];
    assert_eq!(families.map(assert_small_formats_exact), [15, 3, 3]);
}

#[test]
fn every_pair_in_every_fixed_point_of_up_to_8_bits_is_exact() {
    assert_eq!(assert_small_formats_exact(&fixed::FAMILY), 36);
}

#[test]
fn every_pair_in_every_posit_of_up_to_8_bits_is_exact() {
    assert_eq!(assert_small_formats_exact(&posit::FAMILY), 24);
}

#[test]
fn every_pair_is_exact_under_every_rule() {
    ["q3.3", "e3m2", "e3m2fn"].into_iter().flat_map(all_systems).for_each(assert_every_pair_exact);
    // These have no narrow kin, so each set of rules goes to one of the two kinds.
    let kinds = ["e4m3fn", "e4m3fnuz"].map(all_systems);
    (0..kinds[0].len()).for_each(|turn| assert_every_pair_exact(kinds[turn / 3 % 2][turn]));
}

#[test]
fn ranges_are_the_published_ones() {
    let published = "e4m3fn 2^-9 448, e4m3fnuz 2^-10 240, e5m2fnuz 2^-17 57344, e5m2 2^-16 57344, e4m3 2^-9 240, \
        e2m3fn 0.125 7.5, e3m2fn 0.0625 28, e2m1fn 0.5 6, posit8 2^-24 2^24, posit8e0 2^-6 64, posit16e1 2^-28 2^28, \
        posit32 2^-120 2^120";
    for row in published.split(", ").map(|row| row.split(' ').collect::<Vec<_>>()) {
        let system = System::of(format(row[0]));
        assert_eq!([system.least(), system.range()[1].clone()], [real(row[1]), real(row[2])], "{system}");
    }
    let codes = [
        ("e4m3fn", "464", 0x7e),
        ("e4m3fn", "465", 0x7f),
        ("e4m3fnuz", "1", 0x40),
        ("e4m3fnuz", "-1e-9", 0),
        ("e5m2fnuz", "-1e9", 0x80),
        ("e2m1fn", "-1e9", 0xf),
        ("posit16", "3.14159265", 0x4c91),
        ("posit8", "-1e-30", 0xff),
        ("posit8", "2^22", 0x7e),
        ("posit8", "4194305", 0x7f),
    ];
    for (name, value, code) in codes {
        assert_eq!(System::of(format(name)).convert(&real(value), 0), code, "{value} in {name}");
    }
}

#[test]
fn a_posit_reads_as_its_bits_say() {
    for (bits, exponent) in [(3, 0), (3, 3), (8, 1), (16, 2), (32, 0), (32, 3)] {
        let system = System::of(Format::Posit(PositLayout { bits, exponent }));
        for code in awkward_operands(system, 500).into_iter().map(|pair| (pair[0] >> 1).max(1)) {
            assert_eq!(system.to_f64(code), posit_value(code as u64, bits, exponent));
            assert_eq!(system.to_f64(system.normalized(code.wrapping_neg())), -system.to_f64(code));
        }
    }
}

/// What a cast cannot hold comes back as the nearest thing that the scene's format has.
#[test]
fn an_overflow_in_a_cast_comes_back_as_infinity_nan_or_an_extreme() {
    let nan = f64::NAN;
    let cases = [
        ("e8m23", "", [f64::NEG_INFINITY, nan]),
        ("q12.4", "", [-2048.0, 0.0]),
        ("posit16", "", [nan, nan]),
        ("e5m2fnuz", "", [nan, nan]),
        ("f16", "saturate", [-65504.0, 65504.0]),
    ];
    for (name, overflow, expected) in cases {
        let system = Rules { overflow: Overflow::parse(overflow).ok(), ..Rules::default() }.applied_to(format(name));
        let iteration = formula_operations(system, "complex(cast(x, 'e4m3'), cast(x, 'e4m3fn'))").unwrap();
        let points = [[system.convert(&real("-1024"), 0), 0]];
        let states = scalar_states(&iteration, &points);
        assert_eq!(states[0].value.map(|raw| system.to_f64(raw).to_string()), expected.map(|part| part.to_string()));
        crate::formula::assert_back_ends_give(&iteration, &points, &states, true, name);
    }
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
        "e6m10",
        "e7m10",
        "e10m24",
        "e9m25",
        "e9m52",
        "e10m52",
        "e11m33",
        "e11m51",
        "q64.0",
        "q64.64",
        "q65.63",
        "posit18e0",
        "posit19e0",
        "posit27e0",
        "posit28e0",
        "posit32e0",
        "posit32",
        "posit32e3",
    ];
    for (turn, name) in names.into_iter().enumerate() {
        let systems = all_systems(name);
        let mut chosen =
            vec![System::of(systems[0].format), systems[3 * turn % systems.len()], systems[systems.len() - 1]];
        chosen.dedup();
        for system in chosen {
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
        let found = system.convert(&value, roll);
        let found = system.exact(found).ok_or_else(|| system.to_f64(found).to_string());
        prop_assert_eq!(found, converted(system, &value, roll).map_err(|special| special.to_string()));
    }
}

#[test]
fn e8m23_and_e11m52_are_the_processors_floats() {
    for (emulated, native) in [("e8m23", "f32"), ("e11m52", "f64")] {
        let [emulated, native] = [emulated, native].map(|name| escape_in(System::of(format(name))));
        let operands = awkward_operands(emulated.system, 200_000);
        let one_nan = |raw: Raw| Some(raw).filter(|&raw| !native.system.to_f64(raw).is_nan());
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
        let system = System { rounding: Rounding::Stochastic, ..System::of(format(name)) };
        let operands = vec![[a, b].map(|text| system.convert(&real(text), 0x8000)); TRIALS];
        let results = scalar_operations(&escape_in(system), &operands);
        let mean =
            results.iter().map(|result| system.exact(system.normalized(result[2])).unwrap().to_f64()).sum::<f64>()
                / TRIALS as f64;
        // One result strays by at most 0.1, so the mean by 0.0004 at one standard deviation.
        assert!((mean - (&real(a) * &real(b)).to_f64()).abs() < 0.0012, "{name}: {mean}");
    }
}
