use bytemuck::Zeroable;
use proptest::prelude::*;

use super::*;
use crate::cpu::Cpu;
use crate::names::Named;
use crate::testing::seeded;

fn is_close(found: Pair, expected: Pair, last_places: f64) -> bool {
    let [gap, size] = [[found[0] - expected[0], found[1] - expected[1]], expected].map(|[x, y]| libm::hypot(x, y));
    gap <= last_places * f64::EPSILON * size
}

fn complex(function: Function) -> Signature {
    Signature { function, is_complex: true }
}

#[test]
fn values_and_branch_cuts_are_those_of_a_separate_library() {
    for line in include_str!("cmath.txt").lines().skip(1) {
        let (name, numbers) = line.split_once(' ').unwrap();
        let [x, y, re, im] = numbers.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>()[..] else {
            panic!("{line}")
        };
        // The sign of a zero does not choose the side of a cut.
        for z in [[x, y], [x, y].map(|part| if part == 0.0 { -0.0 } else { part })] {
            let found = complex(Function::parse(name).unwrap()).apply(z, [0.0; 2]);
            assert!(found.map_or(re.is_infinite(), |found| is_close(found, [re, im], 4.0)), "{line}: {found:?}");
        }
    }
}

#[test]
fn a_real_function_has_no_answer_outside_its_domain() {
    use Function::*;
    let real = |function, x, exponent| Signature { function, is_complex: false }.apply([x, 0.0], [exponent, 0.0]);
    for (function, x) in [(Sqrt, -1.0), (Log, 0.0), (Log, -1.0), (Asin, 2.0), (Acosh, -3.0), (Atanh, 1.0), (Exp, 710.0)]
    {
        assert_eq!(real(function, x, 0.0), None, "{function}({x})");
    }
    assert_eq!([real(Power, -2.0, 0.5), real(Power, 0.0, -0.5)], [None, Some([0.0; 2])]);
    assert_eq!([real(Cot, 0.0, 0.0), real(Sech, 800.0, 0.0)], [None, Some([0.0; 2])]);
    assert_eq!(real(Asec, 2.0, 0.0), Some([libm::acos(0.5), 0.0]));
    assert_eq!(
        [Log, Atanh].map(|function| complex(function).apply([f64::from(function == Atanh), 0.0], [0.0; 2])),
        [None; 2]
    );
}

fn any_part() -> impl Strategy<Value = f64> {
    prop_oneof![
        -2.0..2.0,
        -50.0..50.0,
        -1e-6..1e-6,
        -2e6..2e6,
        Just(0.0),
        Just(1.0),
        any::<u64>().prop_map(f64::from_bits)
    ]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn quick_forms_are_within_a_few_places_and_the_same_in_vectors(
        points in prop::collection::vec([any_part(), any_part()], BATCH),
        is_complex: bool,
    ) {
        let re: Vec<f64> = points.iter().map(|z| z[0]).collect();
        let im: Vec<f64> = points.iter().map(|z| if is_complex { z[1] } else { 0.0 }).collect();
        for signature in Function::ALL.iter().map(|&function| Signature { function, is_complex }) {
            let expected: Vec<_> = (0..BATCH).map(|k| signature.apply([re[k], im[k]], [2.5, 0.0])).collect();
            for (k, found) in expected.iter().enumerate() {
                let careful = Some(signature.carefully([re[k], im[k]], [2.5, 0.0])).filter(is_finite);
                // A power magnifies the error of its logarithm.
                let slack = if signature.function == Function::Power { 8.0 * (4.0 + re[k].hypot(im[k]).ln().abs()) } else { 4.0 };
                let agree = found.zip(careful).map_or(*found == careful, |(a, b)| a == b || is_close(a, b, slack));
                prop_assert!(agree, "{signature:?} of {}, {}: {found:?}, {careful:?}", re[k], im[k]);
            }
            for cpu in Cpu::all_levels() {
                let (mut arguments, [mut x, mut y]) = (Arguments::zeroed(), [[0.0; BATCH]; 2]);
                arguments.parts = [re[..].try_into().unwrap(), im[..].try_into().unwrap(), [2.5; BATCH], [0.0; BATCH]];
                let undefined = signature.apply_to_batch(cpu.level, &mut arguments, [&mut x, &mut y], u64::MAX);
                prop_assert_eq!(&(0..BATCH).map(|k| (undefined >> k & 1 == 0).then_some([x[k], y[k]])).collect::<Vec<_>>(), &expected);
            }
        }
    }
}
