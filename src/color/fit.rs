//! Fitting the palette to a view, from one small probe of it, so that every tile is coloured alike.

use super::Curve;
use crate::engine::{Channel, Field, Grid, Values};
use crate::formula::Side;
use crate::scene::{ColorSource, Engine, Palette, Scene};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    /// For the engine's own values.
    pub own: Curve,
    /// For those of each [`Side`]'s colouring.
    pub sides: [Curve; 2],
}

impl From<Curve> for Fit {
    fn from(own: Curve) -> Self {
        Self { own, sides: Default::default() }
    }
}

impl Fit {
    const PROBE_SAMPLES: f64 = 4096.0;

    /// The fit, if the scene settles it without a look at the view.
    pub fn given(scene: &Scene) -> Option<Self> {
        let side = |side| if scene.has_coloring(side) { given_for(scene, side) } else { Some(Curve::default()) };
        Some(Self { own: given_own(scene)?, sides: [side(Side::Outside)?, side(Side::Inside)?] })
    }

    /// What the scene does not settle is fitted to `probe`.
    pub fn of_scene(scene: &Scene, probe: &Field) -> Self {
        let color = &scene.color;
        let is_cyclic = |palette: &Palette| palette.stops().1;
        let finish = |curve: Option<Curve>, values: &[f64]| {
            curve.map(|curve| if color.equalize { curve.equalized(values) } else { curve }).unwrap_or_default()
        };
        let own = given_own(scene).unwrap_or_else(|| match &probe.values {
            Values::Pairs(pairs) => {
                let parts: Vec<f64> = pairs.iter().map(|&pair| part(pair, color.source)).collect();
                finish(Curve::of_parts(&parts, is_cyclic(&color.palette)), &parts)
            }
            Values::Counts(counts) => {
                let smooth = |steps: u32, fraction: f32| {
                    if steps == 0 { f64::NAN } else { f64::from(steps) + f64::from(fraction) }
                };
                let values: Vec<f64> = counts.iter().map(|count| smooth(count.steps, count.fraction)).collect();
                finish(Curve::of_counts(&values, probe.width as usize, is_cyclic(&color.palette)), &values)
            }
        });
        let of_side = |side, channel, palette| {
            given_for(scene, side).unwrap_or_else(|| {
                let samples = probe.extra(channel).into_iter().flatten().zip(probe.counts().into_iter().flatten());
                let own = samples.filter(|(_, count)| (count.steps == 0) == (side == Side::Inside));
                let values: Vec<f64> = own.map(|(&value, _)| value.into()).collect();
                finish(
                    Curve::of_coloring(&values, is_cyclic(palette), scene.look_of(side).glows == Some(true)),
                    &values,
                )
            })
        };
        let inside = of_side(Side::Inside, Channel::Inside, color.inside_palette.as_ref().unwrap_or(&color.palette));
        Self { own, sides: [of_side(Side::Outside, Channel::Outside, &color.palette), inside] }
    }

    /// Where to probe. It depends on the picture's shape and not on its size, unless that is tiny.
    pub fn probe(scene: &Scene) -> Grid {
        let [width, height] = scene.size.map(f64::from);
        let shrink = (Self::PROBE_SAMPLES / (width * height)).sqrt().min(1.0);
        Grid::new(scene, [width, height].map(|side| (side * shrink).round().clamp(1.0, Self::PROBE_SAMPLES) as u32))
    }

    /// The fit `share` of the way from this one to `other`, for colours that do not flicker.
    pub fn blend(self, other: Self, share: f64) -> Self {
        // A view that shows nothing of a side says nothing of the scale of its values.
        let side = |side: usize| match [self.sides[side], other.sides[side]] {
            [unfitted, fitted] | [fitted, unfitted] if unfitted == Curve::default() => fitted,
            [from, to] => from.blend(to, share),
        };
        Self { own: self.own.blend(other.own, share), sides: [0, 1].map(side) }
    }
}

fn given_own(scene: &Scene) -> Option<Curve> {
    let by_angle = scene.engine == Engine::Round && scene.color.source == ColorSource::Angle;
    let period = scene.color.period.or(by_angle.then_some(std::f64::consts::TAU));
    let one_color = scene.color.palette.stops().0.len() == 1 && scene.color.light == 0.0;
    period.or(one_color.then_some(1.0)).map(|period| Curve::straight(0.0, period))
}

fn given_for(scene: &Scene, side: Side) -> Option<Curve> {
    scene.look_of(side).period.map(|period| Curve::straight(0.0, period))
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
