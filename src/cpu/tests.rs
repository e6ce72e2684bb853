//! The tuned paths equal the scalar definitions, bit for bit, on every instruction set.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::engine::compute_plain;
use crate::names::Named;
use crate::number::tests::{all_systems, any_system};
use crate::number::{Number, Rounding};
use crate::render::{Backend, Renderer};
use crate::scene::Scene;
use crate::testing::{any_escape_view, any_lattice, any_round, in_system, scene, seeded};

pub fn assert_equals_plain(scene: &Scene) {
    let progress = Progress::default();
    let (plan, grid) = (Renderer::new(Backend::Cpu).plan(scene, &progress).unwrap(), Grid::of_samples(scene));
    // As text, so that NaN equals itself.
    let expected = format!("{:?}", compute_plain(&plan.kernel, &grid, grid.whole()));
    for cpu in Cpu::all_levels() {
        let found = cpu.compute(&plan.kernel, &grid, grid.whole(), &progress).unwrap();
        assert!(format!("{found:?}") == expected, "{} differs on\n{}", cpu.instructions(), scene.to_toml());
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn emulated_formats(view in any_escape_view(), system in any_system()) {
        assert_equals_plain(&in_system(view, system));
    }

    #[test]
    fn native_formats(view in any_escape_view(), number in select(&["f32", "f64"])) {
        assert_equals_plain(&Scene { number: number.parse::<Number>().unwrap(), ..view });
    }

    #[test]
    fn round(scene in any_round(), number in select(&["f32", "f64"]), rounding in select(Rounding::ALL)) {
        assert_equals_plain(&Scene { number: number.parse().unwrap(), rounding: Some(rounding), ..scene });
    }

    #[test]
    fn lattice(scene in any_lattice()) {
        assert_equals_plain(&scene);
    }
}

#[test]
fn long_orbits_at_the_limits_of_each_vector_format() {
    for name in
        "fixed32:18918 fixed32:1 fixed32:2 fixed32:16384 q4.12 q4.13 q4.28 e5m21 e8m23 e6m25 e5m26 e3m28 e10m21 e11m25 e11m45 q8.56 q6.70 e4m3fn posit9 posit32"
            .split(' ')
    {
        for system in all_systems(name) {
            assert_equals_plain(&in_system(
                scene("mandelbrot", "view.center=-1.3,0.02 view.span=0.1 image.size=21x11 iterations=500"),
                system,
            ));
        }
    }
}

#[test]
fn an_orbit_that_comes_back_to_its_untested_start_may_escape_there() {
    let returning = scene("mandelbrot", "number=q4.4 escape.julia=-1.625,1 view.center=1.125,2 image.size=1x1");
    assert_eq!(Renderer::new(Backend::Cpu).field(&returning).unwrap().count(0, 0), Some(9));
    // Formats so small that every start is tried, and orbits soon repeat.
    for number in
        ["q4.2", "q4.2 rounding=nearest-even", "q4.3 overflow=saturate", "fixed32:3", "e3m1 rounding=toward-zero"]
    {
        for constant in (0..40).map(|k| format!("{}/8,{}/8", k * 7 % 31 - 15, k * 5 % 23 - 11)) {
            let view = "view.center=0,0 view.span=8 image.size=32x32 iterations=60";
            assert_equals_plain(&scene("mandelbrot", &format!("number={number} escape.julia={constant} {view}")));
        }
    }
}

#[test]
fn perturbation() {
    let views = [
        "view.center=0,1 view.span=1e-13",
        "view.center=0,1 view.span=1e-400",
        "view.center=-2,0 view.span=1e-30",
        "view.center=-0.1,0.1 view.span=1e-20",
        "view.center=0,1 view.span=1e-20 escape.bailout=1.42",
    ];
    for view in views {
        assert_equals_plain(&scene("mandelbrot", &format!("{view} iterations=3000 image.size=23x15")));
    }
    for preset in crate::scene::PRESETS.iter().filter(|preset| preset.name.starts_with("deep")) {
        assert_equals_plain(&scene(preset.name, "image.size=23x15 image.samples=1"));
    }
}

#[test]
fn perturbation_with_a_reference_that_ends_anywhere_in_a_block() {
    // Each halving of the distance from i lengthens the reference by almost a step.
    for halvings in 50..110 {
        assert_equals_plain(&scene(
            "mandelbrot",
            &format!("view.center=2^-{halvings},1 view.span=2^-{} image.size=15x9", halvings - 2),
        ));
    }
}

#[test]
fn the_instruction_set_in_use_is_among_those_tested() {
    assert_eq!(Cpu::all_levels().last().map(|cpu| cpu.instructions()), Some(Cpu::new().instructions()));
}
