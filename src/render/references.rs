//! The last reference orbits, which serve the next views too while they can.

use std::sync::Arc;

use crate::engine::Grid;
use crate::engine::deep::{self, Request};
use crate::engine::perturbed::{self, Design};
use crate::error::Result;
use crate::progress::Progress;
use crate::scene::Scene;

#[derive(Clone, Debug, Default)]
pub struct References {
    last: Option<Last>,
    /// A new one is made good for a zoom of so many more doublings.
    pub zoom_headroom: f64,
}

#[derive(Clone, Debug)]
enum Last {
    Mandelbrot(Arc<deep::Reference>),
    Derived(Arc<perturbed::Reference>),
}

impl References {
    pub fn of_mandelbrot(&mut self, scene: &Scene, on_gpu: bool, progress: &Progress) -> Result<Arc<deep::Reference>> {
        match &self.last {
            Some(Last::Mandelbrot(last)) if serves(&last.request, scene, on_gpu) => Ok(last.clone()),
            _ => {
                let reference = Arc::new(deep::Reference::compute(&request(scene, self.zoom_headroom), progress)?);
                self.last = Some(Last::Mandelbrot(reference.clone()));
                Ok(reference)
            }
        }
    }

    pub fn derived(
        &mut self,
        scene: &Scene,
        design: &Design,
        progress: &Progress,
    ) -> Result<Arc<perturbed::Reference>> {
        match &self.last {
            Some(Last::Derived(last)) if last.design == *design && serves(&last.request, scene, design.is_single) => {
                Ok(last.clone())
            }
            _ => {
                let request = request(scene, self.zoom_headroom);
                let reference = Arc::new(perturbed::Reference::compute(&request, design, progress)?);
                self.last = Some(Last::Derived(reference.clone()));
                Ok(reference)
            }
        }
    }
}

fn request(scene: &Scene, zoom_headroom: f64) -> Request {
    let log2_span = scene.view.span.log2() - Grid::of_samples(scene).log2_stretch() - zoom_headroom;
    let (center, bailout) = (scene.view.center.clone(), scene.escape.bailout.clone());
    Request { center, log2_span, iterations: scene.iterations, bailout }
}

fn serves(met: &Request, scene: &Scene, on_gpu: bool) -> bool {
    // A pixel's offset from the reference must keep enough bits to place it within the view.
    met.serves(&request(scene, 0.0), if on_gpu { 3.0 } else { 8.0 })
}
