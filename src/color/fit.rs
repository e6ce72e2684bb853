//! Fitting the palette to a view, from one small probe of it, so that every tile is coloured alike.

use crate::engine::{Field, Grid, Values};
use crate::scene::{ColorSource, Coloring, Engine, Scene};

/// A value v lies `gain · curve((v − origin) / knee)` of the way round the palette.
///
/// The curve is straight, or `sign(x) · log2(1 + |x|)`: straight up to the knee, and logarithmic over
/// the long tail of counts near the set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    pub origin: f64,
    pub knee: f64,
    pub gain: f64,
    pub logarithmic: bool,
}

impl Fit {
    const PROBE_SAMPLES: f64 = 4096.0;

    fn straight(origin: f64, period: f64) -> Self {
        Self { origin, knee: period, gain: 1.0, logarithmic: false }
    }

    /// The fit, if the scene settles it without a look at the view.
    pub fn given(scene: &Scene) -> Option<Self> {
        let by_angle = scene.engine == Engine::Round && scene.color.source == ColorSource::Angle;
        let period = scene.color.period.or(by_angle.then_some(std::f64::consts::TAU));
        let one_color = scene.color.palette.stops().0.len() == 1 && scene.color.light == 0.0;
        period.or(one_color.then_some(1.0)).map(|period| Self::straight(0.0, period))
    }

    /// The scene's own fit, or else the one for `probe`.
    pub fn of_scene(scene: &Scene, probe: &Field) -> Self {
        Self::given(scene).unwrap_or_else(|| Self::of_probe(probe, &scene.color))
    }

    /// Where to probe. It depends on the picture's shape and not on its size, unless that is tiny.
    pub fn probe(scene: &Scene) -> Grid {
        let [width, height] = scene.size.map(f64::from);
        let shrink = (Self::PROBE_SAMPLES / (width * height)).sqrt().min(1.0);
        Grid::new(scene, [width, height].map(|side| (side * shrink).round().clamp(1.0, Self::PROBE_SAMPLES) as u32))
    }

    pub fn of_probe(probe: &Field, coloring: &Coloring) -> Self {
        let values: Vec<f64> = match &probe.values {
            Values::Pairs(pairs) => pairs.iter().map(|&pair| part(pair, coloring.source)).collect(),
            Values::Counts(counts) => (counts.iter())
                .map(
                    |count| {
                        if count.steps == 0 { f64::NAN } else { f64::from(count.steps) + f64::from(count.fraction) }
                    },
                )
                .collect(),
        };
        let quantile = quantiles(values.iter().copied());
        let cyclic = coloring.palette.stops().1;
        let (Some(low), Some(middle), Some(high)) = (quantile(0.005), quantile(0.5), quantile(0.99)) else {
            return Self { origin: 0.0, knee: 16.0, gain: 0.25, logarithmic: true };
        };
        // A ramp is half of its table, which goes there and back.
        if probe.counts().is_none() {
            return Self::straight(low, (high - low).max(1e-300) * if cyclic { 1.0 } else { 2.0 });
        }

        let knee = (middle - low).max(1.0);
        let curve = |value: f64| libm::log2(1.0 + (value - low).max(0.0) / knee);
        let range = curve(high).max(0.5);
        // Colours should change visibly from one probe sample to the next, and no faster than that.
        const CHANGE_A_SAMPLE: f64 = 0.012;
        let neighbours = values
            .chunks(probe.width as usize)
            .flat_map(|row| row.windows(2))
            .filter(|pair| !(pair[0] + pair[1]).is_nan());
        let typical_change =
            quantiles(neighbours.map(|pair| (curve(pair[0]) - curve(pair[1])).abs()))(0.6).unwrap_or(0.0);
        let laps = if cyclic { (CHANGE_A_SAMPLE * range / typical_change).clamp(0.9, 2.0) } else { 0.5 };
        Self { origin: low, knee, gain: laps / range, logarithmic: true }
    }

    /// The fit `share` of the way from this one to `other`, for colours that do not flicker.
    pub fn blend(self, other: Self, share: f64) -> Self {
        let geometric = |from: f64, to: f64| from * libm::pow(to / from, share);
        Self {
            origin: self.origin + (other.origin - self.origin) * share,
            knee: geometric(self.knee, other.knee),
            gain: geometric(self.gain, other.gain),
            ..self
        }
    }
}

/// The number that a round engine's value is coloured by.
#[inline(always)]
pub fn part([re, im]: [f64; 2], source: ColorSource) -> f64 {
    match source {
        ColorSource::Magnitude => (re * re + im * im).sqrt(),
        ColorSource::Angle => libm::atan2(im, re),
        ColorSource::Real => re,
        ColorSource::Imaginary => im,
    }
}

/// Looks up quantiles of the finite values, if there are any.
fn quantiles<I: Iterator<Item = f64>>(values: I) -> impl Fn(f64) -> Option<f64> + use<I> {
    let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    move |share| sorted.get((share * sorted.len() as f64) as usize).copied()
}
