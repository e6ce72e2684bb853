//! An iteration limit that follows the view.

use crate::engine::Field;
use crate::number::Number;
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

/// The next of 1, 2, 5, 10, 20 and so on.
fn rounded_up(value: f64) -> f64 {
    let power = 10f64.powi(value.log10().floor() as i32);
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&round| round >= value).unwrap_or(10.0 * power)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::{Backend, Renderer};
    use crate::testing::scene;

    /// The limit that following comes to, and the share of the view that is then inside.
    fn settled(settings: &str) -> (u32, f64) {
        let mut scene = scene("mandelbrot", &format!("image.size=64x64 {settings}"));
        for _ in 0..12 {
            let probe = Renderer::new(Backend::Cpu).field(&scene).unwrap();
            let Some(limit) = fitting(&scene, &probe) else {
                let inside = probe.counts().unwrap().iter().filter(|count| count.steps == 0).count();
                return (scene.iterations, inside as f64 / probe.len() as f64);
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
    fn the_limit_falls_again_and_stops_rising_inside_the_set() {
        assert!(settled("iterations=1000000").0 <= 2000);
        assert_eq!(settled("view.center=0,0 view.span=0.01"), (1_000_000, 1.0));
        assert_eq!(settled("number=q1.15 iterations=700"), (700, 1.0));
    }
}
