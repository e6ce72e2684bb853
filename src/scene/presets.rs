//! The scene files of `examples/scenes`, built into the binary.

use crate::error::Result;
use crate::names;

pub struct Preset {
    pub name: &'static str,
    pub toml: &'static str,
}

impl Preset {
    /// The comment on the file's first line.
    pub fn summary(&self) -> &'static str {
        self.toml.lines().next().and_then(|line| line.strip_prefix("# ")).unwrap_or_default()
    }
}

macro_rules! presets {
    ($($name:literal,)*) => {
        &[$(Preset { name: $name, toml: include_str!(concat!("../../examples/scenes/", $name, ".toml")) }),*]
    };
}

pub const PRESETS: &[Preset] = presets![
    "mandelbrot",
    "julia",
    "burning-ship",
    "tricorn",
    "crop-circles",
    "ghost-minibrot",
    "crescent",
    "fixed-point",
    "drift",
    "drift-cured",
    "f32-cells",
    "f16",
    "float8",
    "saturation",
    "stochastic",
    "newton",
    "newton-f16",
    "newton-fixed",
    "fused",
    "unfused",
    "accumulator",
    "phoenix",
    "hybrid",
    "gold-leaf",
    "tide",
    "flames",
    "feathers",
    "stalks",
    "lanterns",
    "rigging",
    "mosaic",
    "deep-spirals",
    "deep-butterfly",
    "deep-anemone",
    "deep-centipede",
    "deep-ship",
    "deep-hybrid",
    "deep-julia",
    "round-31",
    "round-radian",
    "round-mandelbrot",
    "round-snowflakes",
    "mitchell-1",
    "mitchell-2",
    "mitchell-3",
    "mitchell-4",
    "lattice-ovals",
    "lattice-spirals",
    "lattice-stars",
    "lattice-henon",
    "minsky",
];

pub fn find(name: &str) -> Result<&'static Preset> {
    let found = PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim()));
    found.ok_or_else(|| names::unknown("preset", name, PRESETS.iter().map(|preset| preset.name)))
}
