//! What perturbation makes of a scene before any orbit is followed.

use crate::engine::iteration::Iteration;
use crate::error::Result;
use crate::formula::Given;
use crate::formula::polynomial::{PolynomialMap, Slot};
use crate::scene::Scene;

/// All that a reference depends on, besides the view.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    pub map: PolynomialMap,
    /// Whether pixels carry their derivatives by the picture's two axes.
    pub has_tangents: bool,
    /// Whether δ is kept in `f32`.
    pub is_single: bool,
    /// A step counts as linear while the rest is below the linear part times 2 to this power.
    pub log2_tolerance: i32,
}

/// A polynomial formula, and what is made of its orbits.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub map: PolynomialMap,
    /// Its program only holds the `readings`, for its ending and its watcher.
    pub observer: Iteration,
    pub readings: Vec<Reading>,
}

/// What an ending or a watcher is told of a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Constant(f32),
    /// `n`
    Step,
    Now(usize),
    /// A changing variable, before the last step.
    Before(usize),
    /// One of [`Pixel::values`](super::Pixel::values), as it stands.
    Tangent(usize),
}

impl Design {
    /// δ, and any tangents.
    pub fn columns(&self) -> usize {
        if self.has_tangents { 3 } else { 1 }
    }

    /// A pixel is rebased where the square of its distance from an anchor is below this share of the reference's.
    /// A step from there would cost it one bit in `f32`, and ten in doubles.
    pub fn glitch(&self) -> f64 {
        let bits = if self.is_single { 1.0 } else { 10.0 };
        libm::exp2(-2.0 * bits / f64::from(self.map.degree.max(2) - 1))
    }
}

impl Derivation {
    /// `None` unless the scene's formula, its start, its test and all that its colourings read are polynomials.
    pub fn of(scene: &Scene) -> Result<Option<Self>> {
        let Ok((program, test)) = scene.escape_recipe().compile_with_test() else { return Ok(None) };
        let (observer, given) = Iteration::observing(scene, program.clone(), &test)?;
        let wanted = given.iter().filter_map(|given| given.slot());
        let Some(map) = PolynomialMap::of(&program, &test, &scene.escape.bailout, wanted) else { return Ok(None) };
        let reading = |given: &Given| match (*given, given.slot().and_then(|slot| map.slots[slot].as_ref())) {
            (Given::Tangent { axis, .. }, Some(&Slot::Variable(index))) => {
                Reading::Tangent((1 + axis) * map.variables + index)
            }
            (Given::Tangent { .. }, _) => Reading::Constant(0.0),
            (Given::Before(_), Some(&Slot::Variable(index))) if index < map.changing => Reading::Before(index),
            (_, Some(&Slot::Variable(index))) => Reading::Now(index),
            (_, Some(Slot::Constant(value))) => Reading::Constant(value.to_f64() as f32),
            (_, None) => Reading::Step,
        };
        let readings = given.iter().map(reading).collect();
        Ok(Some(Self { map, observer, readings }))
    }

    pub fn design(&self, is_single: bool, log2_stretch: f64) -> Design {
        // An error along a stretched view's long side must not show on its short one.
        let log2_tolerance = if is_single { -26 } else { (-22 - (2.0 * log2_stretch) as i32).clamp(-53, -30) };
        let has_tangents = self.readings.iter().any(|reading| matches!(reading, Reading::Tangent(_)));
        Design { map: self.map.clone(), has_tangents, is_single, log2_tolerance }
    }
}
