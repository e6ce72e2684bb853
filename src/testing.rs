//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::number::Real;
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
    let mut scene = Scene::preset(preset).unwrap();
    for setting in settings.split_whitespace() {
        let (key, value) = setting.split_once('=').unwrap();
        scene.set(key, value).unwrap();
    }
    scene
}
