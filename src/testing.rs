//! What the unit tests share.

use proptest::sample::select;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed};

use crate::number::{Number, Real, System};
use crate::scene::Scene;

/// Property tests run the same cases every time, and leave no files behind.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7723), failure_persistence: None, ..Config::default() }
}

pub fn real(text: &str) -> Real {
    text.parse().unwrap()
}

/// A preset changed by `key=value` words.
pub fn scene(preset: &str, settings: &str) -> Scene {
    Scene::preset(preset).unwrap().with_settings(settings).unwrap()
}

pub fn in_system(scene: Scene, system: System) -> Scene {
    scene.with_rules(Number::Named(system.format), system.rules())
}

/// A small picture of `preset`, with one setting from each list.
fn any_scene(preset: &'static str, lists: &'static [&'static [&'static str]]) -> impl Strategy<Value = Scene> {
    let settings: Vec<_> = lists.iter().map(|&list| select(list)).collect();
    (settings, 1..30, 1..12).prop_map(move |(settings, width, height)| {
        scene(preset, &format!("image.size={width}x{height} {}", settings.join(" ")))
    })
}

pub fn any_escape_view() -> impl Strategy<Value = Scene> {
    any_scene(
        "mandelbrot",
        &[
            &["", "", "escape.formula=burning-ship", "escape.formula=tricorn"],
            &["", "", "escape.julia=-0.8,0.156", "escape.julia=2.5,0"],
            &["", "", "escape.bailout=0.9", "escape.bailout=1.9", "escape.bailout=300", "escape.bailout=1e30"],
            &["view.span=3", "view.span=11", "view.center=-0.75,0.1 view.span=0.05", "view.center=-2,0 view.span=1e-5"],
            &["", "", "view.rotation=31 seed=5"],
            &["iterations=1", "iterations=9", "iterations=77", "iterations=300"],
        ],
    )
}

pub fn any_round() -> impl Strategy<Value = Scene> {
    any_scene(
        "round-31",
        &[
            &[
                "round.measure=error",
                "round.measure=relative-error",
                "round.measure=direction",
                "round.measure=scaled-direction",
                "round.measure=final",
            ],
            &[
                "round.scale=1.3 round.offset=0.13,0.017",
                "round.transform=mandelbrot round.bailout=4",
                "round.angle=1rad",
            ],
            &["round.base=0.0137", "round.base=[0.003,-0.011]"],
            &["round.growth=1", "round.growth=1.37", "round.growth=[1.1,0.4]", "round.growth=1e9"],
            &["view.center=-0.61,0.013 view.span=1.37 iterations=7"],
        ],
    )
}

pub fn any_lattice() -> impl Strategy<Value = Scene> {
    any_scene(
        "lattice-ovals",
        &[
            &[
                "",
                "lattice.matrix=1/2,-1,1,1/10",
                "lattice.matrix=3/5,-4/5,4/5,3/5",
                "lattice.matrix=2147483647,-2147483647,1,-2147483646/2147483647",
                "lattice.matrix=0,-1,1,1073741823/2147483647",
                "lattice.map=minsky lattice.delta=83/49 lattice.epsilon=85/36",
                "lattice.map=minsky lattice.delta=-7/2 lattice.epsilon=3",
            ],
            &[
                "lattice.wrap=0",
                "lattice.wrap=0",
                "lattice.wrap=1",
                "lattice.wrap=37",
                "lattice.wrap=3001",
                "lattice.wrap=2^30",
            ],
            &[
                "rounding=down",
                "rounding=up",
                "rounding=toward-zero",
                "rounding=nearest-even",
                "rounding=nearest-away",
                "rounding=nearest-up",
            ],
            &[
                "view.center=0,0 view.span=9",
                "view.center=20,-3 view.span=70 view.rotation=31",
                "view.center=2^30,2^29 view.span=9",
            ],
            &["iterations=1", "iterations=6", "iterations=40", "iterations=700"],
        ],
    )
}
