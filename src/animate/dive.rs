//! The film of a single scene: from the whole set down to it, easing in and out, with iterations that follow.

use super::route::Route;
use super::{Film, Method};
use crate::error::{Result, bad_input};
use crate::formula::Side;
use crate::number::Real;
use crate::progress::{Progress, Stage};
use crate::render::iterations::{self, Advice};
use crate::render::{Backend, Renderer};
use crate::scene::{Engine, MAX_ITERATIONS, Scene, View};

/// The zoom gathers speed over so many frames, and loses it over as many.
const EASING_FRAMES: f64 = 60.0;
const DOUBLINGS_A_SECOND: f64 = 1.0;
/// What the easing adds, at 30 frames a second.
const EASING_SECONDS: f64 = 2.0;
/// The most depths at which the iterations are judged.
const MAX_PROBES: f64 = 32.0;
const FIRST_ITERATIONS: u32 = 1000;

#[derive(Clone)]
pub struct Dive {
    /// At the shares (k / n)² of the way, for k from 0 to n: counts grow fastest at first.
    iterations: Vec<u32>,
    /// A film of two keyframes only borrows the iterations, and keeps its own pace.
    pub(super) is_eased: bool,
}

impl Dive {
    /// The share of the way after `done` of `all` frames.
    pub(super) fn eased(done: f64, all: f64) -> f64 {
        let ramp = EASING_FRAMES.min(all / 3.0);
        // The speed follows a smoothstep, whose integral this is.
        let eased_in = |frames: f64| match frames / ramp {
            t @ ..1.0 => ramp * t * t * t * (1.0 - t / 2.0) / (all - ramp),
            _ => (frames - ramp / 2.0) / (all - ramp),
        };
        if done < all / 2.0 { eased_in(done) } else { 1.0 - eased_in(all - done) }
    }

    pub(super) fn iterations(&self, share: f64) -> u32 {
        let last = self.iterations.len() - 1;
        let place = share.sqrt() * last as f64;
        let [from, to] = [0, 1].map(|next| f64::from(self.iterations[(place as usize + next).min(last)]));
        (from * libm::pow(to / from, place.fract())).round() as u32
    }

    pub(super) fn description(&self) -> String {
        format!("{}, with iterations {:?}", if self.is_eased { "Eased" } else { "Steady" }, self.iterations)
    }
}

/// The keyframes of the dive to `place`.
pub fn keyframes(place: Scene) -> Result<[Scene; 2]> {
    let refusal = |reason: &str| bad_input!("{reason}; name a second scene, or add --to key=value");
    if place.engine != Engine::Escape {
        return Err(refusal(&format!("the {} engine has no whole set for a film to start from", place.engine)));
    }
    let (View { center, span, .. }, [width, height]) = (place.whole_set()?, place.size);
    let span = &span * &Real::ratio(height.max(width), width);
    if &place.view.span * &Real::ratio(5, 4u8) > span {
        return Err(refusal("this view is about as wide as the whole set, so there is no way down to it"));
    }
    let view = View { center, span, stretch: Real::from(1), ..place.view.clone() };
    Ok([Scene { view, ..place.clone() }, place])
}

/// How long the dive takes at a pleasant pace.
pub fn seconds([whole, place]: &[Scene; 2]) -> f64 {
    Route::down(whole, place).doublings(&whole.view, &place.view) / DOUBLINGS_A_SECOND + EASING_SECONDS
}

impl Film {
    /// It has the place's iterations throughout, until [`Film::follow_depth`].
    pub fn dive([whole, place]: [Scene; 2], frames: u32, method: Method) -> Result<Self> {
        let (route, dive) = (Route::down(&whole, &place), Dive { iterations: vec![place.iterations], is_eased: true });
        Ok(Self { routes: vec![route], dive: Some(dive), ..Self::new(vec![whole, place], frames, None, method)?.0 })
    }

    /// Gives a dive the iterations that probes of its views call for: no more than the place's own, unless it
    /// `may_raise` those. Then a film of two keyframes gets them too, if it would end in black. The CPU probes, so that
    /// all shards agree. `renderer` is left with its reference orbit.
    pub fn follow_depth(&mut self, may_raise: bool, renderer: &mut Renderer, progress: &Progress) -> Result<()> {
        let ([_, place], is_eased) = (&self.keyframes[..], self.dive.is_some()) else { return Ok(()) };
        if !is_eased && (!may_raise || place.engine != Engine::Escape) {
            return Ok(());
        }
        let mut prober = Renderer::new(Backend::Cpu);
        let plan = prober.plan(place, progress)?;
        if !is_eased && Advice::if_starved(place, &plan.probe(place, progress)?, &mut prober, progress)?.is_none() {
            return Ok(());
        }
        // Where the inside has colours, a view that is all inside lacks nothing.
        let most = if may_raise && !place.has_coloring(Side::Inside) { MAX_ITERATIONS } else { place.iterations };
        let probes = self.doublings().ceil().clamp(1.0, MAX_PROBES);
        let (mut limits, mut limit) = (Vec::new(), FIRST_ITERATIONS.min(place.iterations));
        progress.begin(Stage::Probes, probes as u64);
        // Each depth takes the limit of the next, so that no frame between them has too few.
        for probe in 1..=probes as u32 {
            let scene = self.scene_on(0, (f64::from(probe) / probes).powi(2))?;
            limit = enough(Scene { iterations: limit, ..scene }, most, &prober, progress)?.max(limit);
            limits.push(limit);
            progress.advance(1);
        }
        let last = limit.max(place.iterations);
        limits.push(last);
        (self.keyframes[0].iterations, self.keyframes[1].iterations) = (limits[0], last);
        self.dive = Some(Dive { iterations: limits, is_eased });
        renderer.references = prober.references;
        Ok(())
    }
}

/// The scene's iterations, raised until they show its view or are the `most`.
fn enough(mut scene: Scene, most: u32, prober: &Renderer, progress: &Progress) -> Result<u32> {
    while scene.iterations < most {
        let probe = prober.clone().plan(&scene, &progress.uncounted())?.probe(&scene, progress)?;
        let is_blank = iterations::inside_share(&probe) == 1.0;
        scene.iterations = match iterations::fitting(&scene, &probe) {
            Some(more) if more > scene.iterations => more.min(most),
            // Probes have given up, but the user knows better.
            _ if most < MAX_ITERATIONS && (is_blank || scene.iterations >= iterations::MOST as u32) => most,
            _ => break,
        };
    }
    Ok(scene.iterations)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    #[test]
    fn a_dive_starts_and_ends_at_rest_and_is_steady_between() {
        for all in [1, 2, 30, 1000] {
            let shares: Vec<f64> = (0..=all).map(|done| Dive::eased(done.into(), all.into())).collect();
            assert!(shares[0] == 0.0 && shares[all as usize] == 1.0 && shares.is_sorted_by(|a, b| a < b));
        }
        let speed = |done: u32| 940.0 * (Dive::eased((done + 1).into(), 1000.0) - Dive::eased(done.into(), 1000.0));
        assert!(speed(0) < 0.001 && speed(999) < 0.001 && (60..940).all(|done| (speed(done) - 1.0).abs() < 1e-9));
        assert!((0..999).all(|done| (speed(done + 1) - speed(done)).abs() < 0.03));
    }

    #[test]
    fn iterations_follow_the_depth_and_leave_no_frame_black() {
        let place = "view.center=-0.743643887037158,0.131825904205311 view.span=1e-10 image.size=32x18";
        for (own, may_raise) in [(1_000_000, false), (1000, true)] {
            let ends = keyframes(scene("mandelbrot", &format!("{place} iterations={own}"))).unwrap();
            let mut film = Film::dive(ends, 30, Method::Reuse).unwrap();
            film.follow_depth(may_raise, &mut Renderer::new(Backend::Cpu), &Progress::new()).unwrap();
            let scenes: Vec<Scene> = (0..30).map(|frame| film.scene(frame).unwrap()).collect();
            assert!(scenes.is_sorted_by_key(|scene| scene.iterations) && scenes[0].iterations <= 2000);
            assert!(scenes[10].iterations < 50_000 && (scenes[29].iterations == own) != may_raise);
            for scene in scenes.iter().step_by(3) {
                let inside = |iterations| {
                    let field = Renderer::new(Backend::Cpu).field(&Scene { iterations, ..scene.clone() }).unwrap();
                    field.counts().unwrap().iter().filter(|count| count.steps == 0).count()
                };
                assert!(inside(scene.iterations) < inside(200_000) + 12, "{}", scene.view.span);
            }
        }
    }

    #[test]
    fn a_film_of_two_keyframes_gets_more_iterations_only_if_it_would_end_in_black() {
        for (span, may_raise, is_raised) in [("1e-10", true, true), ("1e-10", false, false), ("1e-2", true, false)] {
            let place = format!("view.center=-0.743643887037158,0.131825904205311 view.span={span}");
            let ends = ["", &place].map(|settings| scene("mandelbrot", &format!("image.size=32x18 {settings}")));
            let mut film = Film::new(ends.into(), 30, None, Method::EveryFrame).unwrap().0;
            let before = film.clone();
            film.follow_depth(may_raise, &mut Renderer::new(Backend::Cpu), &Progress::new()).unwrap();
            assert_eq!(film.description() != before.description(), is_raised);
            assert_eq!(film.scene(9).unwrap().view, before.scene(9).unwrap().view);
            let last = Renderer::new(Backend::Cpu).field(&film.scene(29).unwrap()).unwrap();
            assert_eq!(iterations::inside_share(&last) < 0.9, may_raise, "{span}");
        }
    }

    #[test]
    fn a_dive_starts_from_the_set_of_its_own_formula() {
        for (preset, re, span) in [
            ("deep-spirals", -0.75, 3.0),
            ("deep-ship", -0.75, 3.0),
            ("deep-julia", 0.0, 3.0),
            ("deep-hybrid", 0.0, 4.0),
        ] {
            let [Scene { view, .. }, _] = keyframes(scene(preset, "")).unwrap();
            assert_eq!((view.center[0].to_f64(), view.span.to_f64(), view.stretch.to_f64()), (re, span, 1.0));
        }
    }
}
