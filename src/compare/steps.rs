//! The colours of a map of failure, spread over the steps that it really has.

use crate::color::{ColorTable, Curve, Fit};
use crate::engine::Field;
use crate::scene::{ColorSettings, Engine, Palette, Rgb};

/// Early failures are the worst, and the brightest. The scale is logarithmic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepScale {
    pub first: u32,
    pub last: u32,
}

impl StepScale {
    /// `None` where nothing fails.
    pub fn of(map: &Field) -> Option<Self> {
        let steps = map.counts()?.iter().map(|count| count.steps).filter(|&step| step > 0);
        Some(Self { first: steps.clone().min()?, last: steps.max()? })
    }

    pub fn coloring(self) -> (ColorSettings, Fit) {
        let (first, last) = (f64::from(self.first), f64::from(self.last.max(self.first + 1)));
        // A ramp's far end is halfway round its table.
        let fit = Curve { origin: first, knee: first, gain: -0.45 / (last / first).log2(), ..Curve::default() }.into();
        (ColorSettings { palette: Palette::BuiltIn("viridis"), offset: 0.5, ..ColorSettings::new(Engine::Escape) }, fit)
    }

    /// Swatches, and the step that each stands for.
    pub fn legend(self) -> Vec<(Rgb, String)> {
        let (coloring, Fit { own: fit, .. }) = self.coloring();
        let table = ColorTable::new(&coloring.palette);
        let swatch = |step: f64| {
            let position = coloring.offset + fit.gain * (step / fit.origin).log2();
            let [red, green, blue, _] = table.bytes[ColorTable::index(position as f32)];
            (Rgb([red, green, blue]), step.to_string())
        };
        let sampled = |mark: u8| (fit.origin * (f64::from(self.last) / fit.origin).powf(f64::from(mark) / 4.0)).round();
        // A few steps are a few distinct colours, and each needs its name.
        let steps: Vec<f64> = match self.last - self.first {
            ..8 => (self.first..=self.last).map(f64::from).collect(),
            _ => (0..=4).map(sampled).collect(),
        };
        let mut swatches: Vec<_> = steps.into_iter().map(swatch).chain([(coloring.inside, "never".into())]).collect();
        swatches.dedup();
        swatches
    }
}
