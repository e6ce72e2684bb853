use proptest::prelude::*;
use proptest::sample::select;

use crate::cpu::tests::assert_equals_plain;
use crate::gpu::tests::{assert_counts_equal_plain, gpu};
use crate::names::Named;
use crate::number::Rounding;
use crate::scene::Scene;
use crate::testing::{any_lattice, scene, seeded};

fn next(map: &str, settings: &str, point: [i32; 2]) -> Option<[i32; 2]> {
    let scene = scene("minsky", settings).edit().formula(map).build().unwrap();
    crate::engine::lattice::Lattice::new(&scene).unwrap().next(point)
}

#[test]
fn an_expression_is_exact_and_each_assignment_rounds() {
    for &rule in Rounding::ALL.iter().filter(|&&rule| rule != Rounding::Stochastic) {
        for x in -13..13 {
            let expected = [6, 5].map(|divisor| rule.divide(x.into(), divisor, 0) as i32);
            assert_eq!(
                next("t = x; x = t/2 - t/3; y = 0.2*t", &format!("rounding={rule}"), [x, 0]),
                Some(expected),
                "{rule}"
            );
        }
    }
    assert_eq!(
        next("x = floor(x/2) + ceil(x/2) + trunc(x/2) + round(x/2); y = sign(y/9) + min(y/2, x/3)", "", [-3, -4]),
        Some([-5, -3])
    );
    assert_eq!(
        next("if x/2 == 1.5 and not y > 0 { x = 7 } else { x = 8 }; y = (y/2)^3/abs(-k)", "parameters.k=1/8", [3, -1]),
        Some([7, -1])
    );
    assert_eq!(next("t = t + 1; x = x^5/10^40 + t", "", [1_000_000_000, 0]), Some([100_001, 0]));
}

#[test]
fn coordinates_wrap_and_any_other_value_may_reach_the_bound() {
    assert_eq!(next("x = x*2^30 - 1; y = x", "lattice.wrap=7", [7, 0]), Some([6, 6]));
    assert_eq!(next("t = -2^30*x", "lattice.wrap=7", [1, 0]), None);
    assert_eq!(next("if x > 1 { t = 2^30 }; y = 2^30 - 1", "", [1, 0]), Some([1, (1 << 30) - 1]));
}

const MAPS: [&str; 6] = [
    "t = x; x = 17 - y + abs(x); y = t",
    "t = x; x = k*x + x^2/300 - y; y = t",
    "t = x; x = -y; y = t + y/2",
    "if x > y or x == 3 { x = x - round(y/3) } else { y = max(x/7, y)*3/4 - sign(x) }",
    "t = x*y*1234567; x = x^3/10^17 - y; y = t/1234567/9",
    "x = (x^4 - y^4)/2^59 + y/2",
];

proptest! {
    #![proptest_config(seeded(90))]

    #[test]
    fn both_back_ends_give_the_definitions_lengths(scene in any_lattice(), map in select(&MAPS)) {
        let scene: Scene = scene.edit().parameter("k", 0.48).formula(map).build().unwrap();
        assert_equals_plain(&scene);
        assert_counts_equal_plain(&gpu(), &scene);
    }
}
