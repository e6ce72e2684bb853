//! The built-in formulas and colourings, which are text in `formulas.toml` and `colorings.toml` and nothing else.

use std::sync::LazyLock;

use super::coloring::{ColoringRecipe, Side};
use super::parameters::Parameters;
use super::syntax::Text;
use super::table::{Entry, read_all};
use crate::error::Result;
use crate::names::{self, Named};

#[derive(Debug)]
pub struct BuiltIn {
    pub name: String,
    pub summary: String,
    pub formula: Text,
    pub start: Option<Text>,
    /// Whether `start` only moves z to the critical point. A Julia set starts from the pixel.
    pub starts_critically: bool,
    pub until: Option<Text>,
    /// Those that a scene does not set.
    pub parameters: Parameters,
    /// `key=value` words that show it well, for when there is no scene to say otherwise.
    pub home: String,
}

/// A colouring of `colorings.toml`.
#[derive(Debug)]
pub struct BuiltInColoring {
    pub name: String,
    pub summary: String,
    /// With the defaults of its parameters.
    pub recipe: ColoringRecipe,
    /// The side that it is for, unless it suits both.
    pub only: Option<Side>,
    /// The range of its values that one pass through the palette takes, unless that is fitted to the view.
    pub period: Option<f64>,
    /// Whether its least values get the brightest colours.
    pub glows: bool,
}

static ALL: LazyLock<Vec<BuiltIn>> = LazyLock::new(|| read_all(include_str!("formulas.toml"), BuiltIn::read));
static COLORINGS: LazyLock<Vec<BuiltInColoring>> =
    LazyLock::new(|| read_all(include_str!("colorings.toml"), BuiltInColoring::read));

impl BuiltIn {
    pub fn all() -> &'static [Self] {
        &ALL
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().iter().find(|known| known.name.eq_ignore_ascii_case(name.trim()))
    }

    pub fn find(name: &str) -> Result<&'static Self> {
        Self::named(name).ok_or_else(|| names::unknown("formula", name, Self::all().iter().map(|known| &*known.name)))
    }

    fn read(entry: &Entry) -> Option<Self> {
        Some(Self {
            name: entry.name.into(),
            summary: entry.string("summary")?.into(),
            formula: entry.text("formula")??,
            start: entry.text("start")?.or(entry.text("critical")?),
            starts_critically: entry.string("critical").is_some(),
            until: entry.text("until")?,
            parameters: entry.parameters()?,
            home: entry.string("home")?.into(),
        })
    }
}

impl BuiltInColoring {
    pub fn all() -> &'static [Self] {
        &COLORINGS
    }

    pub fn find(name: &str) -> Result<&'static Self> {
        let found = Self::all().iter().find(|known| known.name.eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| names::unknown("colouring", name, Self::all().iter().map(|known| &*known.name)))
    }

    pub fn suits(&self, side: Side) -> bool {
        self.only.is_none_or(|only| only == side)
    }

    fn read(entry: &Entry) -> Option<Self> {
        Some(Self {
            name: entry.name.into(),
            summary: entry.string("summary")?.into(),
            recipe: ColoringRecipe {
                start: entry.text("start")?,
                step: entry.text("step")?,
                end: entry.text("coloring")??,
                runs_on: entry.is_on("run-on"),
                settles: entry.is_on("settles"),
                parameters: entry.parameters()?,
            },
            glows: entry.is_on("glow"),
            only: entry.string("only").map(Side::parse).transpose().ok()?,
            period: entry.string("period").map(str::parse).transpose().ok()?,
        })
    }
}

impl PartialEq for BuiltInColoring {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Display for BuiltInColoring {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl PartialEq for BuiltIn {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Display for BuiltIn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
