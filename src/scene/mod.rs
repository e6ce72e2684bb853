//! What to draw. Nothing here knows how it is drawn.

mod builder;
mod check;
mod color;
mod colorings;
mod document;
mod engines;
mod formulas;
mod keys;
mod presets;
#[cfg(test)]
mod tests;
mod value;

pub use builder::{ExactNumber, NumberFormat, SceneBuilder};
pub(crate) use color::{ColorSettings, ColorSource, Palette, Rgb, SideLook, Stop};
pub(crate) use colorings::ColoringSettings;
pub(crate) use document::{parse as parse_toml, read as read_toml};
pub use engines::Engine;
pub(crate) use engines::{EscapeSettings, Fraction, LatticeMap, LatticeSettings, Quadratic, RoundSettings, Transform};
pub(crate) use formulas::NameOrText;
pub(crate) use keys::Motion;
pub(crate) use presets::{PRESETS, find as find_preset};
pub(crate) use value::Value;

pub(crate) use crate::formula::Measure;

use crate::error::{Result, bad_input};
use crate::formula::Parameters;
use crate::number::{Angle, Complex, Format, Number, Overflow, Real, Rounding, Rules, Subnormals, System};

/// The newest version of the scene format. A scene is written in the oldest that holds it.
pub(crate) const VERSION: u32 = 2;
pub(crate) const MAX_ITERATIONS: u32 = i32::MAX as u32;
pub(crate) const MAX_STRETCH: f64 = 1e6;
pub(crate) const MAX_SIDE: u32 = 1_000_000;
/// Samples along one side of a pixel.
pub(crate) const MAX_SAMPLES: u32 = 16;

pub(crate) const NAMED_SIZES: [(&str, [u32; 2]); 5] = [
    ("720p", [1280, 720]),
    ("1080p", [1920, 1080]),
    ("1440p", [2560, 1440]),
    ("4K", [3840, 2160]),
    ("8K", [7680, 4320]),
];
/// The span at a zoom of 1, as Kalles Fraktaler, Fraktaler 3 and rust-fractal count.
pub(crate) const UNZOOMED_SPAN: i64 = 4;

/// A complete description of a picture: engine, number format, view, size and colours.
///
/// Settings go by the keys of the scene file, which `docs/scenes.md` lists.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub(crate) engine: Engine,
    pub(crate) iterations: u32,
    pub(crate) number: Number,
    /// `None` leaves the rule to the engine and the format.
    pub(crate) rounding: Option<Rounding>,
    pub(crate) overflow: Option<Overflow>,
    pub(crate) subnormals: Option<Subnormals>,
    /// Feeds stochastic rounding.
    pub(crate) seed: u32,
    pub(crate) view: View,
    /// Width and height in pixels.
    pub(crate) size: [u32; 2],
    /// Samples along one side of a pixel.
    pub(crate) samples: u32,
    pub(crate) escape: EscapeSettings,
    pub(crate) round: RoundSettings,
    pub(crate) lattice: LatticeSettings,
    pub(crate) outside: ColoringSettings,
    pub(crate) inside: ColoringSettings,
    pub(crate) parameters: Parameters,
    pub(crate) color: ColorSettings,
}

/// The part of the plane that is shown.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct View {
    pub center: Complex,
    /// From the top edge to the bottom edge.
    pub span: Real,
    /// Each pixel's offset from the centre is multiplied by `exp(i·rotation)`.
    pub rotation: Angle,
    /// Flips the picture top to bottom, before the rotation.
    pub mirror: bool,
    /// After the flip, offsets along `stretch_angle` are multiplied by this, and those across it divided.
    pub stretch: Real,
    pub stretch_angle: Angle,
}

impl View {
    pub fn new(center: Complex, span: Real) -> Self {
        let angle = Angle::default;
        Self { center, span, rotation: angle(), mirror: false, stretch: Real::from(1), stretch_angle: angle() }
    }
}

impl Scene {
    /// What a scene file that names only its engine means.
    pub(crate) fn new(engine: Engine) -> Self {
        let (iterations, center, span) = match engine {
            Engine::Escape => (1000, Real::ratio(-3, 4u8), Real::from(3)),
            Engine::Round => (16, Real::from(0), Real::ratio(1, 1000u16)),
            Engine::Lattice => (750, Real::from(0), Real::from(540)),
        };
        Self {
            engine,
            iterations,
            number: Number::Auto,
            rounding: None,
            overflow: None,
            subnormals: None,
            seed: 0,
            view: View::new([center, Real::from(0)], span),
            size: [1920, 1080],
            samples: 1,
            escape: EscapeSettings::default(),
            round: RoundSettings::default(),
            lattice: LatticeSettings::default(),
            outside: ColoringSettings::default(),
            inside: ColoringSettings::default(),
            parameters: Parameters::new(),
            color: ColorSettings::new(engine),
        }
    }

    /// A built-in scene, by one of the names that `roundoff presets` lists.
    pub fn preset(name: &str) -> Result<Self> {
        Self::from_toml(presets::find(name)?.toml)
    }

    /// Reads the text of a scene file. Errors name the line and column.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(document::read(text)?.0)
    }

    /// The text of a scene file that reads back as this picture, with every digit.
    pub fn to_toml(&self) -> String {
        document::write(self)
    }

    /// Changes one key, such as `view.span`, as `--set key=value` does.
    ///
    /// The value is written as in TOML, or bare. An empty value removes an optional key.
    /// Keys that contradict each other are reported when the scene is rendered.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        self.assign(key.trim(), &Value::from_setting(value)?)
    }

    /// Sets the span to `unzoomed / zoom`, spelled as that quotient: worked out, a deep one is a long fraction.
    pub(crate) fn set_zoom(&mut self, unzoomed: i64, zoom: &Real) -> Result<()> {
        if !zoom.is_positive() {
            return Err(bad_input!("the zoom must be above zero, such as 1 or 1e20"));
        }
        self.set("view.span", &format!("{unzoomed}/{zoom}"))
            .or_else(|_| self.set("view.span", &(&Real::from(unzoomed) / zoom).to_string()))
    }

    /// This scene changed by `key=value` words.
    pub(crate) fn with_settings(mut self, words: &str) -> Result<Self> {
        for word in words.split_whitespace() {
            let (key, value) = word.split_once('=').unwrap_or((word, ""));
            self.set(key, value)?;
        }
        Ok(self)
    }

    /// Width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The rule in force in the round and lattice engines, where no format has a say.
    pub(crate) fn grid_rounding(&self) -> Rounding {
        self.rounding.unwrap_or(if self.engine == Engine::Round { Rounding::NearestUp } else { Rounding::Down })
    }

    /// Those that are meant for the number format. In the other engines, `rounding` is the grid's.
    pub(crate) fn rules(&self) -> Rules {
        let rounding = self.rounding.filter(|_| self.engine == Engine::Escape);
        Rules { rounding, overflow: self.overflow, subnormals: self.subnormals }
    }

    /// `format` under this scene's rules.
    pub(crate) fn system(&self, format: Format) -> System {
        self.rules().applied_to(format)
    }

    pub(crate) fn with_rules(&self, number: Number, Rules { rounding, overflow, subnormals }: Rules) -> Self {
        let rounding = if self.engine == Engine::Escape { rounding } else { self.rounding };
        Self { number, rounding, overflow, subnormals, ..self.clone() }
    }

    /// This scene in another format, without the rules that the format cannot honour.
    pub(crate) fn with_number(&self, number: Number) -> Self {
        match number {
            Number::Named(format) if !format.is_native() => self.with_rules(number, self.rules().within(format)),
            _ => self.with_rules(number, Rules::default()),
        }
    }

    /// This scene as the judge of another: `number` under its default rules.
    pub(crate) fn as_reference(&self, number: Number) -> Self {
        self.without_colorings().with_rules(number, Rules::default())
    }
}

impl Default for Scene {
    /// The whole Mandelbrot set.
    fn default() -> Self {
        Self::new(Engine::Escape)
    }
}
