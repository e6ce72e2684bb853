//! The picture that is to be exported, and the part of the view that it shows.

use std::path::{Path, PathBuf};

use crate::color::Depth;
use crate::number::Real;
use crate::scene::{NAMED_SIZES, Scene};

const PAPER_DPI: u16 = 300;
/// Landscape.
const PAPER_SIZES: [(&str, [u32; 2]); 4] =
    [("A4", [3508, 2480]), ("A3", [4961, 3508]), ("A2", [7016, 4961]), ("A1", [9933, 7016])];

#[derive(Clone, Copy, Default)]
pub struct Encoding {
    pub depth: Depth,
    /// What tells a printer the picture's size.
    pub dpi: Option<u16>,
}

pub struct Export {
    /// Whether its form takes the panel's place, and its frame lies over the picture.
    pub is_open: bool,
    pub size: [u32; 2],
    pub samples: u32,
    pub depth: Depth,
    pub path: PathBuf,
    /// The file that the user has agreed to replace.
    pub replaceable: Option<PathBuf>,
}

impl Default for Export {
    fn default() -> Self {
        Self {
            is_open: false,
            size: [3840, 2160],
            samples: 2,
            depth: Depth::Eight,
            path: PathBuf::new(),
            replaceable: None,
        }
    }
}

impl Export {
    pub fn usual_sizes(window: [u32; 2]) -> Vec<(String, [u32; 2])> {
        let posters = PAPER_SIZES.map(|(name, size)| (format!("{name} poster, {PAPER_DPI} dpi"), size));
        let screens = NAMED_SIZES.into_iter().chain([("Square", [4096; 2]), ("The window", window)]);
        screens.map(|(name, size)| (name.into(), size)).chain(posters).collect()
    }

    /// The shares of the window's width and height that the frame takes: the largest of its shape that fits.
    pub fn frame(&self, window: [u32; 2]) -> [f64; 2] {
        let widening =
            f64::from(self.size[0]) * f64::from(window[1]) / (f64::from(self.size[1]) * f64::from(window[0]));
        [widening.min(1.0), widening.recip().min(1.0)]
    }

    /// What lies in the frame over `shown`.
    pub fn scene(&self, shown: &Scene) -> Scene {
        let (mut scene, [_, height]) = (shown.clone(), self.frame(shown.size));
        if height < 1.0 {
            scene.view.span = (&shown.view.span * &Real::from_f64(height)).rounded_to_digits(7);
        }
        Scene { size: self.size, samples: self.samples, ..scene }
    }

    pub fn encoding(&self) -> Encoding {
        let is_paper =
            PAPER_SIZES.iter().any(|&(_, [long, short])| [[long, short], [short, long]].contains(&self.size));
        Encoding { depth: self.depth, dpi: is_paper.then_some(PAPER_DPI) }
    }

    pub fn may_replace(&self, path: &Path) -> bool {
        self.replaceable.as_deref() == Some(path)
    }
}
