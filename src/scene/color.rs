//! The `[color]` table of a scene, and the built-in palettes.

use std::fmt;
use std::str::FromStr;

use super::Engine;
use crate::error::{Error, Result, bad_input, quoted};
use crate::names::{self, named_enum};
use crate::number::Angle;

named_enum! {
    /// The part of the round engine's complex value that picks the colour.
    ColorSource, "colour source" {
        Magnitude = "magnitude",
        Angle = "angle",
        Real = "real",
        Imaginary = "imaginary",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColorSettings {
    pub palette: Palette,
    /// For the value 0: points that never escape, orbits that never close.
    pub inside: Rgb,
    /// Multiplies how fast the colours change.
    pub density: f64,
    /// Moves the colours, in whole palettes.
    pub offset: f64,
    /// The range of values that one pass through the palette takes. `None` fits it to the view.
    pub period: Option<f64>,
    pub outside_look: SideLook,
    pub inside_look: SideLook,
    /// For the inside's colouring, where that is not `palette`.
    pub inside_palette: Option<Palette>,
    /// Whether a fit gives each colour an equal share of the picture.
    pub equalize: bool,
    /// Whether escape counts get their fraction, which removes the bands.
    pub smooth: bool,
    pub source: ColorSource,
    /// Whether an orbit that converges is coloured by where it comes to rest. `None` leaves it to the formula.
    pub roots: Option<bool>,
    /// How much the estimated distance to the set darkens a pixel, from 0 to 1.
    pub distance: f64,
    /// The strength of slope lighting, from 0 to 1.
    pub light: f64,
    /// Where the light comes from, anticlockwise from the right.
    pub light_angle: Angle,
}

/// How a colouring's values meet the palette. Each takes the place of a built-in colouring's own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SideLook {
    /// The range of values that one pass through the palette takes. `None` fits it to the view.
    pub period: Option<f64>,
    /// Whether a fit gives the least values the palette's middle, which is its brightest, and runs back from there.
    pub glows: Option<bool>,
}

impl ColorSettings {
    pub fn new(engine: Engine) -> Self {
        let (palette, inside) = match engine {
            Engine::Escape => ("harbor", Rgb([0; 3])),
            Engine::Round => ("copper-ice", Rgb([0; 3])),
            Engine::Lattice => ("ink", Rgb([255; 3])),
        };
        Self {
            palette: Palette::BuiltIn(palette),
            inside,
            density: 1.0,
            offset: 0.0,
            period: None,
            outside_look: SideLook::default(),
            inside_look: SideLook::default(),
            inside_palette: None,
            equalize: false,
            smooth: true,
            source: ColorSource::Magnitude,
            roots: None,
            distance: 0.0,
            light: 0.0,
            light_angle: Angle::from_degrees(135.0),
        }
    }
}

/// An sRGB colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rgb(pub [u8; 3]);

impl FromStr for Rgb {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let color = colorgrad::Color::from_html(text.trim()).map_err(|_| {
            bad_input!("{} is not a CSS colour; write it like #ff8800, teal or rgb(255 136 0)", quoted(text))
        })?;
        let [red, green, blue, _] = color.to_rgba8();
        Ok(Self([red, green, blue]))
    }
}

impl fmt::Display for Rgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// A colour of a palette, written `#ff8800` or `#ff8800 25%`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub color: Rgb,
    /// From 0 to 100. Stops without one share the room between their neighbours evenly.
    pub percent: Option<f64>,
}

impl FromStr for Stop {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let placed = text.trim().strip_suffix('%').and_then(|rest| rest.rsplit_once(char::is_whitespace));
        let Some((color, percent)) = placed else { return Ok(Self { color: text.parse()?, percent: None }) };
        match percent.parse() {
            Ok(percent @ 0.0..=100.0) => Ok(Self { color: color.parse()?, percent: Some(percent) }),
            _ => Err(bad_input!("the position in {} must be from 0% to 100%", quoted(text))),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.percent {
            Some(percent) => write!(f, "{} {percent}%", self.color),
            None => self.color.fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Palette {
    BuiltIn(&'static str),
    /// A cycle: the last colour blends back into the first.
    Stops(Vec<Stop>),
}

/// Name, whether the colours form a cycle (else a ramp), and the colours.
///
/// `viridis`, `magma` and `cividis` are sampled from Matplotlib's maps of those names (CC0).
const BUILT_IN: [(&str, bool, &str); 15] = [
    ("harbor", true, "#071233 #12407f #2f8fcb #a9e2ee #fffbe8 #ffcb52 #e8741c #8c2331 #2c0f38"),
    ("ember", true, "#0d0514 #4a0d3c #a81d3a #ec5a24 #ffb23e #fff4c8 #f08a8a #8a3a8c #2a1458"),
    ("aurora", true, "#060d2b #123f6b #0f9a94 #7be8a8 #f6ffdc #ffb3c7 #c257c9 #4b2494"),
    ("lagoon", true, "#03202e #07596b #12a8a0 #9ff0d0 #fffbe6 #ffc09a #f2645a #7a1f52"),
    ("orchid", true, "#150a2e #45208a #9a4fd6 #f39ae0 #fff2f4 #9fdcff #3b86e0 #162e78"),
    ("gold", true, "#120a05 #54290c #b3651a #f2b441 #fff6d6 #dba04a #7d4214"),
    ("twilight", true, "#e6dce6 #8fb0cc #5f72bd #57309a #2b1238 #7a2052 #b8564e #d1a189"),
    ("spectrum", true, "#f2556b #fb9338 #f0d23c #6fd05c #20c4b8 #3b97f0 #8a6cf0 #d957c4"),
    ("copper-ice", false, "#c9f0ff #4fa8ee #14479c #0a0a23 #8a2f10 #e8892e #ffe6a8"),
    ("glacier", false, "#040a1f #0f2f66 #1f6fb2 #5cb8e0 #c5f0f5 #ffffff"),
    ("viridis", false, "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"),
    ("magma", false, "#000004 #1c1044 #4f127b #812581 #b5367a #e55064 #fb8761 #fec287 #fcfdbf"),
    ("cividis", false, "#00224e #2a3f6d #575d6d #7d7c78 #a59c74 #d2c060 #fee838"),
    ("gray", false, "#0a0a0a #ffffff"),
    ("ink", true, "#000000"),
];

impl Palette {
    pub const MAX_STOPS: usize = 4096;

    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        BUILT_IN.iter().map(|palette| palette.0)
    }

    pub fn named(name: &str) -> Result<Self> {
        // Else it would be read as one CSS colour.
        let name = if name.trim().eq_ignore_ascii_case("grey") { "gray" } else { name };
        let found = Self::names().find(|known| known.eq_ignore_ascii_case(name.trim()));
        found.map(Self::BuiltIn).ok_or_else(|| names::unknown("palette", name, Self::names()))
    }

    pub fn from_stops(stops: Vec<Stop>) -> Result<Self> {
        if !(1..=Self::MAX_STOPS).contains(&stops.len()) {
            return Err(bad_input!(
                "a palette needs from 1 to {} colours, and this has {}",
                Self::MAX_STOPS,
                stops.len()
            ));
        }
        if !stops.iter().filter_map(|stop| stop.percent).is_sorted() {
            return Err(bad_input!("a palette's positions must not decrease; put its colours in order"));
        }
        Ok(Self::Stops(stops))
    }

    /// The colours, and whether they form a cycle. A ramp is walked there and back.
    pub fn stops(&self) -> (Vec<Stop>, bool) {
        match self {
            Self::Stops(stops) => (stops.clone(), true),
            Self::BuiltIn(name) => {
                let (_, cyclic, colors) = BUILT_IN.iter().find(|palette| palette.0 == *name).unwrap_or(&BUILT_IN[0]);
                (colors.split(' ').filter_map(|color| color.parse().ok()).collect(), *cyclic)
            }
        }
    }
}
