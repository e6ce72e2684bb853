//! An iteration limit that follows the view.

use super::Renderer;
use crate::engine::Field;
use crate::error::Result;
use crate::formula::Side;
use crate::number::Number;
use crate::progress::Progress;
use crate::scene::{Engine, Scene};

const LEAST: f64 = 500.0;
/// Within the longest reference orbit that is kept.
pub const MOST: f64 = 2e7;
/// A view that is all inside may truly be, so its limit is raised only so far.
const MOST_UNSEEN: f64 = 1e6;

/// A better limit for the scene, judged by a probe of its view; `None` if its own will do.
pub fn fitting(scene: &Scene, probe: &Field) -> Option<u32> {
    let counts = probe.counts().filter(|_| scene.engine == Engine::Escape)?;
    if matches!(scene.number, Number::Named(format) if scene.never_escapes(format)) {
        return None;
    }
    let mut escapes: Vec<u32> = counts.iter().map(|count| count.steps).filter(|&steps| steps > 0).collect();
    escapes.sort_unstable();
    let limit = f64::from(scene.iterations);
    // The slowest few are left out: near the set, some point always takes longer.
    let Some(&slow) = escapes.iter().rev().nth(counts.len() / 200).or(escapes.first()) else {
        return (limit < MOST_UNSEEN).then(|| rounded_up(10.0 * limit).min(MOST_UNSEEN) as u32);
    };
    let wanted = rounded_up(3.0 * f64::from(slow)).clamp(LEAST, MOST);
    // A limit that is a little generous stays, or it would change with every move.
    (wanted > limit || 8.0 * wanted < limit).then_some(wanted as u32)
}

/// The share of a probe whose orbits do not end.
pub fn inside_share(probe: &Field) -> f64 {
    probe.counts().into_iter().flatten().filter(|count| count.steps == 0).count() as f64 / probe.len() as f64
}

/// Another limit for a view, which probes have tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Advice {
    pub limit: u32,
    /// The share of the view that it takes out of the inside.
    pub gain: f64,
}

impl Advice {
    /// With so much to gain, a view is black for want of iterations.
    pub const STARVED: f64 = 0.2;

    /// Probes the view until its limit fits. `None` if its own `probe` shows as much, as in the true inside.
    pub fn of(scene: &Scene, probe: &Field, renderer: &mut Renderer, progress: &Progress) -> Result<Option<Self>> {
        /// Each sample of a blank view takes every step, so it gets fewer.
        const BLANK_SIZE: [u32; 2] = [20, 14];
        const LEAST_GAIN: f64 = 0.002;
        let (first, mut tried, mut next) = (inside_share(probe), scene.clone(), fitting(scene, probe));
        if let Some(limit) = next.filter(|&limit| limit < scene.iterations) {
            return Ok(Some(Self { limit, gain: 0.0 }));
        } else if first == 0.0 || (first == 1.0 && scene.has_coloring(Side::Inside)) {
            return Ok(None);
        }
        let mut inside = first;
        while let Some(limit) = next.filter(|&limit| limit > tried.iterations) {
            tried.iterations = limit;
            let size =
                if inside == 1.0 { [0, 1].map(|side| BLANK_SIZE[side].min(scene.size[side])) } else { scene.size };
            let probe =
                renderer.plan(&tried, &progress.uncounted())?.probe(&Scene { size, ..tried.clone() }, progress)?;
            (inside, next) = (inside_share(&probe), fitting(&tried, &probe));
        }
        Ok(Some(Self { limit: tried.iterations, gain: first - inside }).filter(|advice| advice.gain >= LEAST_GAIN))
    }

    /// The advice for a view that is black for want of iterations.
    pub fn if_starved(
        scene: &Scene,
        probe: &Field,
        renderer: &mut Renderer,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        if inside_share(probe) < Self::STARVED || scene.has_coloring(Side::Inside) {
            return Ok(None);
        }
        Ok(Self::of(scene, probe, renderer, progress)?.filter(|advice| advice.gain >= Self::STARVED))
    }
}

/// The next of 1, 2, 5, 10, 20 and so on.
fn rounded_up(value: f64) -> f64 {
    let power = 10f64.powi(value.log10().floor() as i32);
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&round| round >= value).unwrap_or(10.0 * power)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::Backend;
    use crate::testing::scene;

    /// The limit that following comes to, and the share of the view that is then inside.
    fn settled(settings: &str) -> (u32, f64) {
        let mut scene = scene("mandelbrot", &format!("image.size=64x64 {settings}"));
        for _ in 0..12 {
            let probe = Renderer::new(Backend::Cpu).field(&scene).unwrap();
            let Some(limit) = fitting(&scene, &probe) else {
                return (scene.iterations, inside_share(&probe));
            };
            scene.iterations = limit;
        }
        panic!("the limit never settles for {settings}");
    }

    #[test]
    fn the_limit_rises_until_a_deep_view_shows() {
        let (limit, inside) = settled("iterations=50 view.center=-0.743643887037151,0.13182590420533 view.span=1e-9");
        assert!(limit >= 5000 && inside < 0.01, "{limit}, {inside}");
    }

    #[test]
    fn only_a_view_that_more_steps_would_show_is_starved() {
        let cases = [
            ("view.center=-0.743643887037158,0.131825904205311 view.span=1e-10", true),
            ("iterations=30 view.center=-0.75,0.1 view.span=0.05", true),
            ("view.center=0,0 view.span=0.01", false),
            ("view.center=-0.5,0 view.span=1.3", false),
            ("", false),
        ];
        for (settings, is_starved) in cases {
            let (scene, renderer) =
                (scene("mandelbrot", &format!("image.size=48x48 {settings}")), &mut Renderer::new(Backend::Cpu));
            let advice = Advice::if_starved(&scene, &renderer.field(&scene).unwrap(), renderer, &Progress::new());
            assert_eq!(advice.unwrap().is_some(), is_starved, "{settings}");
        }
    }

    #[test]
    fn the_limit_falls_again_and_stops_rising_inside_the_set() {
        assert!(settled("iterations=1000000").0 <= 2000);
        assert_eq!(settled("view.center=0,0 view.span=0.01"), (1_000_000, 1.0));
        assert_eq!(settled("number=q1.15 iterations=700"), (700, 1.0));
    }
}
