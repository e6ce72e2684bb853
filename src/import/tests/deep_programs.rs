//! The formulas of Kalles Fraktaler and Fraktaler 3, against steps that are worked out here.

use super::{assert_refused, load};
use crate::engine::orbit::{Detail, Orbits};
use crate::engine::perturbed::Derivation;
use crate::import::kalles::Type;
use crate::number::Real;
use crate::scene::Scene;
use crate::testing::real;

type Pair = [f64; 2];

const C: Pair = [-0.31, 0.42];

fn times([x, y]: Pair, [u, v]: Pair) -> Pair {
    [x * u - y * v, x * v + y * u]
}

fn power(z: Pair, exponent: u32) -> Pair {
    (0..exponent).fold([1.0, 0.0], |product, _| times(product, z))
}

fn minus(a: Pair, b: Pair) -> Pair {
    [a[0] - b[0], a[1] - b[1]]
}

fn fold(z: Pair) -> Pair {
    z.map(f64::abs)
}

fn scene(name: &str, text: &str) -> Scene {
    load(name, text).unwrap_or_else(|error| panic!("{text}: {error}")).scene
}

/// `step` gets the step's number, and leaves c out.
#[track_caller]
fn assert_steps(scene: &Scene, first: Pair, steps: usize, step: impl Fn(usize, Pair) -> Pair) {
    let orbit = Orbits::new(scene, 0).unwrap().of_point(&C.map(Real::from_f64), [0, 0], Detail::Z);
    let (mut z, found) = (first, orbit.skip(1).take(steps).collect::<Vec<_>>());
    assert_eq!(found.len(), steps);
    for (number, pass) in (1..).zip(found) {
        z = minus(step(number, z), C.map(|part| -part));
        let [x, y] = minus(pass.z, z);
        assert!(x.hypot(y) < 1e-11, "step {number} gives {:?}, not {z:?}\n{}", pass.z, scene.to_toml());
    }
}

/// As Kalles Fraktaler defines it, signs and all.
fn step_of_type(number: u32, p: u32, factor: Pair, z @ [x, y]: Pair) -> Pair {
    let ([re, im], a, b) = (power(z, p), x.signum(), y.signum());
    let folded = minus(times(z, fold(z)), z);
    match number {
        0 => [re, im],
        1 => power(fold(z), p),
        4 if p == 3 => [-re, im],
        33 | 40 => times(power(z, p / 2), power(fold(z), p / 2)),
        41 => minus(power(fold(z), 2), fold(z)),
        42 | 45 | 47 | 49 => minus(times(factor, power(z, 2)), [-re, -im]),
        43 | 46 | 48 | 50 => minus(times(factor, power(z, 2)), [re, im]),
        44 => minus(times([2.0, 0.0], power(z, 2)), [re, im]),
        51 => times(power(z, 2), fold(power(z, 2))),
        52 | 53 | 69 | 70 => {
            let cross = if number > 60 { (x * y).abs() } else { x * y };
            [
                x * x + if matches!(number, 53 | 70) { y * y } else { -y * y },
                2.0 * factor[0] * cross + factor[1] * x * x,
            ]
        }
        54..=68 => {
            let jk = [11, 12, 21, 13, 22, 31, 14, 23, 32, 41, 15, 24, 33, 42, 51][number as usize - 54];
            times(power(z, jk / 10), power(fold(z), jk % 10))
        }
        75 => [x * x - y * y.abs(), 2.0 * x * y],
        76 => [-re, -b * im.abs()],
        77 => [x * x - y * y * (3.0 + 4.0 * y), 2.0 * x * y],
        78 => [x * x - y * y.abs(), 2.0 * x * y.abs()],
        80..=83 => step_of_type([0, 1, 3, 2][number as usize - 80], 2, factor, folded),
        85 | 87 => [b * im, -a * re.abs()],
        86 | 88 => [im.abs(), -a * re.abs()],
        91 => minus(power([(x + 1.75).abs() - 1.75, -y], 2), [77.0 / 16.0, 0.0]),
        _ => [
            match number {
                4 | 6 | 7 | 12 | 13 | 15..=17 | 21 | 23 | 24 | 34..=36 => re,
                10 | 11 | 14 | 27 | 28 | 30..=32 => a * re,
                _ => re.abs(),
            },
            match number {
                3 | 11 | 27 => im,
                4 | 5 | 22 | 28 | 29 => -im,
                16 | 19 => a * im,
                6 | 8 | 17 | 20 => -a * im,
                12 | 15 | 18 => b * im,
                7 | 9 => -b * im,
                2 | 13 | 21 => im.abs(),
                10 | 30 => -im.abs(),
                34 | 37 => a * im.abs(),
                32 | 36 | 39 | 90 => b * im.abs(),
                24 | 26 => a * b * im.abs(),
                23 | 25 => -a * b * im.abs(),
                _ => -b * im.abs(),
            },
        ],
    }
}

#[test]
fn every_polynomial_type_takes_its_step_and_zooms() {
    for number in (0..=91).filter(|number| !matches!(number, 71..=74 | 79)) {
        let powers = match number {
            0 => 2..=12,
            1..=4 => 2..=5,
            5..=9 | 41 | 52..=83 if number != 76 => 2..=2,
            10..=14 | 42..=44 | 76 | 84..=86 => 3..=3,
            27..=32 | 47 | 48 | 87..=90 => 5..=5,
            40 | 49 | 50 => 6..=6,
            _ => 4..=4,
        };
        // On either side of each line on which a part of a power changes its sign.
        let seeds = [0.2, 0.9, 1.3, 1.9, 2.6, 3.3, 4.1, 4.5, 5.0, 5.8].map(|angle: f64| [angle.cos(), angle.sin()]);
        for (p, [x, y]) in powers.flat_map(|p| seeds.map(|seed| (p, seed))) {
            let keys =
                format!("FractalType: {number}\nPower: {p}\nSeedR: {x:e}\nSeedI: {y:e}\nFactorAR: 0.7\nFactorAI: -0.2");
            let scene = scene("a.kfr", &keys);
            assert_steps(&scene, [x, y], 1, |_, z| step_of_type(number, p, [0.7, -0.2], z));
            assert!(x < 0.9 || Derivation::of(&scene).unwrap().is_some(), "type {number} is no polynomial");
        }
    }
    assert!([71, 74, 79, 92, 102, 103].iter().all(|&number| Type::of(number, 2).is_none()));
}

fn hybrid(formula: &str) -> crate::error::Result<Scene> {
    let formula = formula.replace('_', ";0,0,0,0,0,0,0;0");
    load("a.kfr", format!("UseHybridFormula: 1\nHybridFormula: {formula}\nRe: 0")).map(|loaded| loaded.scene)
}

#[test]
fn stanzas_repeat_and_loop() {
    let lines = "0/1|1,0,1,0,3,0.1,-2;0,0,0,0,0,0.5,0;1|0,1,0,1,1,1,0;0,0,0,0,2,1,0;2";
    assert_steps(&hybrid(lines).unwrap(), [0.0; 2], 3, |_, [x, y]| {
        let [x, y] = minus(times([0.1, -2.0], power([-x.abs(), y], 3)), [0.5, 0.0]);
        times([x, -y.abs()], power([x, y], 2))
    });
    for first in 0..3 {
        let scene = hybrid(&format!("{first}/2|0,0,0,0,2,1,0_/3|0,0,0,0,3,1,0_/1|0,0,0,0,4,1,0_")).unwrap();
        let all = [2, 2, 3, 3, 3, 4];
        let powers: Vec<u32> = all.iter().chain(all[[0, 2, 5][first]..].iter().cycle()).take(20).copied().collect();
        assert_steps(&scene, [0.0; 2], 20, |number, z| power(z, powers[number - 1]));
        assert!(Derivation::of(&scene).unwrap().is_some());
    }
    for damaged in ["0/1|0,0,0,0,2,1", "0/1", "1/1|0,0,0,0,2,1,0_", "0/0|0,0,0,0,2,1,0_", "0/1|0,0,0,0,2.5,1,0_"] {
        assert_refused(hybrid(damaged), &["line 2: HybridFormula", "expected loop/"]);
    }
    assert_refused(hybrid("0/300|0,0,0,0,2,1,0_/1|0,0,0,0,3,1,0_"), &["more than 256 steps"]);
    assert_refused(hybrid(&format!("0{}", "/1|0,0,0,0,3,1,0_".repeat(300))), &["at most 8192 bytes"]);
    assert_refused(
        load("a.f3.toml", format!("[[formula]]\nopcodes = '{}add'", "mul ".repeat(256))),
        &["at most 256 opcodes"],
    );
}

#[test]
fn kfr_escape_tests_have_their_norms_and_weights() {
    let cases = [
        ("BailoutNormPreset: 0", [1.1, -1.0], [1.9, 0.0]),
        ("BailoutNormPreset: 2", [0.0, -2.1], [1.9, 1.9]),
        ("BailoutNormPreset: 3\nBailoutNormCustom: 3", [1.6, -1.6], [1.5, 1.5]),
        ("real: 4\nimag: -1", [0.0, 2.1], [2.0, 4.0]),
    ];
    for (keys, beyond, within) in cases {
        let orbits = Orbits::new(&scene("a.kfr", &format!("Re: 0\nBailoutRadiusPreset: 1\n{keys}")), 0).unwrap();
        let ends = |c: Pair| orbits.of_point(&c.map(Real::from_f64), [0, 0], Detail::Z).nth(1).unwrap().escaped;
        assert!(ends(beyond) && !ends(within), "{keys}");
    }
    let least = scene("a.kfr", "Power: 5\nBailoutRadiusPreset: 2").escape.bailout;
    assert!((least.to_f64().powi(4) - 2.0).abs() < 1e-14);
}

#[test]
fn opcodes_run_from_left_to_right_and_blocks_take_turns() {
    let blocks = "[[formula]]\nopcodes = 'sqr mul absx store negy sqr mul rot{30} add'\n\
        [[formula]]\nabs_y = true\nneg_x = true\npower = 3\n[[formula]]";
    let radians = 30f32.to_radians();
    assert_steps(&scene("a.f3.toml", blocks), [0.0; 2], 7, |number, z @ [x, y]| match number % 3 {
        1 => {
            let [x, y] = power(z, 3);
            times(times(power([x.abs(), -y], 2), [x.abs(), y]), [radians.cos(), radians.sin()].map(f64::from))
        }
        2 => power([-x, y.abs()], 3),
        _ => power(z, 2),
    });
}

#[test]
fn stretches_keep_their_direction() {
    let kfr = "Re: 0\nRotateAngle: 10\nStretchAngle: 40\nStretchAmount: 3";
    let cases = [
        ("a.kfr", kfr, 30.0),
        ("a.kfr", &format!("{kfr}\nImagPointsUp: 1"), -30.0),
        ("a.f3.toml", "[transform]\nrotate = 10\nstretch_angle = 40\nstretch_amount = 300", 40.0),
    ];
    for (name, text, degrees) in cases {
        let view = scene(name, text).view;
        assert_eq!((view.stretch, view.stretch_angle.degrees()), (real("8"), degrees), "{text}");
    }
}
