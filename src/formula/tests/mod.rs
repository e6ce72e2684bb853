//! The language against its contract, and each back end against the scalar interpreter.

mod back_ends;
mod built_ins;
mod colorings;
mod faults;
mod language;
mod lattice;

pub use back_ends::assert_back_ends_give;

use crate::scene::Scene;
use crate::testing::scene;

/// The Mandelbrot set's scene with `settings`, and these texts. An empty one is left out.
fn typed([start, formula, until]: [&str; 3], settings: &str) -> Scene {
    let mut scene = scene("mandelbrot", settings);
    for (key, text) in [("escape.start", start), ("escape.formula", formula), ("escape.until", until)] {
        scene.assign(key, &crate::scene::Value::text(text)).unwrap_or_else(|error| panic!("{error}"));
    }
    scene
}
