//! What a plan says of its scene.

use super::{Backend, Renderer};
use crate::progress::Progress;
use crate::scene::PRESETS;
use crate::testing::scene;

fn notes(preset: &str, settings: &str) -> String {
    Renderer::new(Backend::Cpu).plan(&scene(preset, settings), &Progress::default()).unwrap().notes.concat()
}

#[test]
fn a_julia_constant_that_needs_a_larger_bailout_is_told_which() {
    for (constant, needed) in [("-6,0", "3"), ("0,2.1", "2.05"), ("3e8,4e8", "22400")] {
        let settings = format!("escape.julia={constant}");
        let note = notes("mandelbrot", &settings);
        assert!(note.ends_with(&format!("escape.bailout={needed}")), "{note}");
        assert_eq!(notes("mandelbrot", &format!("{settings} escape.bailout={needed}")), "");
    }
    assert_eq!(notes("mandelbrot", "escape.julia=-2,0"), "");
    assert!(notes("julia", "escape.bailout=1 rounding=up").contains("escape.bailout=1.5"));
}

#[test]
fn round_orbits_that_stop_with_their_grid_get_a_note() {
    assert!(notes("round-31", "iterations=1000").contains("after 116 of the 1000"));
    assert!(notes("round-31", "iterations=1000 round.growth=0.5").contains("after 84 of the 1000"));
    assert_eq!(notes("round-31", "iterations=116") + &notes("round-31", "iterations=1000 round.growth=1"), "");
}

#[test]
fn a_preset_has_no_note_but_that_its_format_is_coarse_or_overflows() {
    for preset in PRESETS.iter().filter(|preset| !preset.name.starts_with("deep")) {
        let notes = notes(preset.name, "");
        assert!(
            notes.is_empty() || ["the picture shows that", "out there overflow"].iter().any(|end| notes.ends_with(end)),
            "{}: {notes}",
            preset.name
        );
    }
}
