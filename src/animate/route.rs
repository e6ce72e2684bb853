//! The way from one view's centre and span to another's.

use std::f64::consts::{LN_2, LOG2_E, LOG10_2};

use crate::engine::Grid;
use crate::number::{Complex, ComplexExp, Real};
use crate::scene::{Engine, Scene, View};

/// So many pictures from the centre, a place is out of sight. One on the edge, at a half, is not.
const OUT_OF_SIGHT: f64 = 0.6;
/// Places out of each other's sight are distant if the straight way would pan by more than so many pictures.
const DISTANT: f64 = 10.0;

#[derive(Clone, Debug)]
pub enum Route {
    /// The span changes at a steady rate, and the centre in step with it, so that one point stands still
    /// in the picture at any depth.
    Straight,
    /// After van Wijk and Nuij's smooth zooming and panning. As r runs evenly between its `ends`, the span is
    /// `apex / cosh r` and the centre moves as `tanh r`. It pans while it is far out, and zooms on the centre.
    Arc { apex: Real, ends: [f64; 2] },
}

impl Route {
    /// It zooms out between distant places, until both are well within the picture.
    pub fn between(from: &Scene, to: &Scene) -> Self {
        let [ahead, behind] = [Gap::between(from, to), Gap::between(to, from)];
        let pictures = ahead.pictures.min(behind.pictures);
        // The straight way keeps its target as many pictures off through the whole of a zoom, so it pans all along.
        let zoom = Self::Straight.doublings(&from.view, &to.view) * LN_2;
        let pan = if zoom > 0.0 { pictures * zoom / -libm::expm1(-zoom) } else { pictures };
        // The other engines fill the plane, and show only noise from far out.
        if from.engine != Engine::Escape || pictures <= OUT_OF_SIGHT || pan <= DISTANT {
            return Self::Straight;
        }
        let apex = doubled(&Real::from(1), ahead.log2_apex.max(behind.log2_apex));
        Self::Arc { ends: [-descent(&apex, &from.view.span), descent(&apex, &to.view.span)], apex }
    }

    /// To a narrower view, which it brings to the middle of the picture early on.
    pub fn down(from: &Scene, to: &Scene) -> Self {
        match Self::between(from, to) {
            Self::Straight => {
                Self::Arc { apex: from.view.span.clone(), ends: [0.0, descent(&from.view.span, &to.view.span)] }
            }
            arc => arc,
        }
    }

    /// How far it zooms, out and in together.
    pub fn doublings(&self, from: &View, to: &View) -> f64 {
        match self {
            Self::Straight => (from.span.log2() - to.span.log2()).abs(),
            Self::Arc { ends, .. } => (ends[1] - ends[0]) * LOG2_E,
        }
    }

    /// Whether it is yet to reach its widest view, having zoomed out.
    pub fn is_rising(&self, share: f64) -> bool {
        matches!(self, Self::Arc { ends: [start, end], .. } if start + share * (end - start) < 0.0)
    }

    /// The centre and the span, for a `share` above 0 and below 1.
    pub fn at(&self, from: &View, to: &View, share: f64) -> (Complex, Real) {
        // The centre is measured from the nearer end, since only there does the span leave it enough digits.
        let (near, far) = if self.is_rising(share) { (from, to) } else { (to, from) };
        let (span, way) = match *self {
            Self::Straight if from.span == to.span => (to.span.clone(), Real::from_f64(1.0 - share)),
            Self::Straight => {
                let span = geometric(&from.span, &to.span, share);
                let way = &(&span - &to.span) / &(&from.span - &to.span);
                (span, way)
            }
            Self::Arc { ref apex, ends: [start, end] } => {
                let (r, length) = (start + share * (end - start), end - start);
                let (left, other) = if r < 0.0 { (share, end) } else { (1.0 - share, start) };
                // tanh a − tanh b = sinh(a − b) / (cosh a · cosh b)
                let way = log2_sinh(left * length) - log2_sinh(length) + log2_cosh(other) - log2_cosh(r);
                (doubled(apex, -log2_cosh(r)).rounded_to_digits(14), doubled(&Real::from(1), way))
            }
        };
        let last_digit = (span.log2() * LOG10_2).floor() as i64 - 10;
        let center = [0, 1].map(|part| match &far.center[part] - &near.center[part] {
            gap if gap.is_zero() => near.center[part].clone(),
            gap => (&near.center[part] + &(&gap * &way)).rounded_to(last_digit),
        });
        (center, span)
    }
}

/// The way to another scene's centre, as one scene sees it.
struct Gap {
    /// In widths or heights of its picture, whichever are more. It is infinite beyond a double's range.
    pictures: f64,
    /// Of the span at which the short side of its picture is twice the way.
    log2_apex: f64,
}

impl Gap {
    fn between(scene: &Scene, other: &Scene) -> Self {
        let gap = [0, 1].map(|part| (&other.view.center[part] - &scene.view.center[part]).to_floatexp());
        let gap = ComplexExp::from_parts(gap);
        let [across, down] = Grid::new(scene, scene.size).inverse()(gap.in_units_of(gap.exponent));
        let tallness = f64::from(scene.size[1]) / f64::from(scene.size[0]);
        let log2 = |length: f64| libm::log2(length) + f64::from(gap.exponent);
        Self {
            pictures: libm::exp2(log2(down.abs().max(across.abs() * tallness)) - scene.view.span.log2()),
            log2_apex: log2(2.0 * libm::hypot(across, down) * tallness.max(1.0)),
        }
    }
}

/// The r at which `apex / cosh r` is `span`.
fn descent(apex: &Real, span: &Real) -> f64 {
    let log = (apex / span).log2() * LN_2;
    log + libm::log1p((-libm::expm1(-2.0 * log)).sqrt())
}

fn log2_cosh(x: f64) -> f64 {
    (x.abs() + libm::log1p(libm::exp(-2.0 * x.abs()))) * LOG2_E - 1.0
}

fn log2_sinh(x: f64) -> f64 {
    (x + libm::log(-libm::expm1(-2.0 * x))) * LOG2_E - 1.0
}

/// `share` of the way between two positive numbers, by equal factors.
pub fn geometric(from: &Real, to: &Real, share: f64) -> Real {
    if from == to { from.clone() } else { doubled(from, share * (to / from).log2()).rounded_to_digits(14) }
}

fn doubled(value: &Real, times: f64) -> Real {
    value * &(&Real::from_f64(libm::exp2(times - times.floor())) * &Real::dyadic(1, times.floor() as i64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::scene;

    /// The views between the ends, and the ends.
    fn views(from: &str, to: &str, route: fn(&Scene, &Scene) -> Route, frames: u32) -> Vec<(Complex, Real)> {
        let [from, to] = [from, to].map(|settings| scene("mandelbrot", settings));
        let (route, end) = (route(&from, &to), |scene: &Scene| (scene.view.center.clone(), scene.view.span.clone()));
        let between = (1..frames).map(|frame| route.at(&from.view, &to.view, f64::from(frame) / f64::from(frames)));
        [end(&from)].into_iter().chain(between).chain([end(&to)]).collect()
    }

    /// How many spans from the centre of `view` that of `other` is.
    fn place(view: &(Complex, Real), other: &(Complex, Real)) -> f64 {
        let [re, im] = [0, 1].map(|part| (&(&other.0[part] - &view.0[part]) / &view.1).to_f64());
        re.hypot(im)
    }

    #[test]
    fn a_deep_zoom_shrinks_steadily_and_keeps_its_target_in_place() {
        let views = views("view.center=0,0 view.span=4", "view.center=0,1 view.span=4e-990", Route::between, 99);
        for pair in views.windows(2) {
            let ratio = (&pair[1].1 / &pair[0].1).to_f64();
            assert!((ratio / 1e-10 - 1.0).abs() < 1e-9, "{ratio}");
            assert!((place(&pair[0], &views[99]) - 0.25).abs() < 1e-6);
        }
    }

    #[test]
    fn between_distant_places_one_is_always_in_sight_and_no_step_is_a_jump() {
        let cases = [
            ("view.center=-0.74,0.13 view.span=3e-5", "view.center=0.28,0.01 view.span=3e-5", 200),
            ("view.center=0,1 view.span=1e-400", "view.center=-2,1/3 view.span=1e-90 view.rotation=31", 4000),
            ("view.center=0,1 view.span=1e-410", "view.center=1e-400,1 view.span=1e-402", 200),
            // A few pictures off, a deep place would never come into sight on the straight way.
            ("view.center=-0.74,0.13 view.span=0.1", "view.center=0.28,0.01 view.span=3e-5", 200),
            ("view.center=0,1 view.span=1e-20", "view.center=0,0 view.span=1.6", 200),
        ];
        for (from, to, frames) in cases {
            let views = views(from, to, Route::between, frames);
            for pair in views.windows(2) {
                assert!(place(&pair[0], &views[0]).min(place(&pair[0], &views[frames as usize])) < 0.5, "{to}");
                assert!((&pair[1].1 / &pair[0].1).log2().abs() < 0.5 && place(&pair[0], &pair[1]) < 0.3, "{to}");
            }
        }
    }

    #[test]
    fn a_short_pan_keeps_its_span_and_so_does_any_on_a_lattice() {
        let views = views("view.center=0,0 view.span=1", "view.center=17,9.9 view.span=1", Route::between, 4);
        assert!(views.iter().all(|view| view.1 == Real::from(1)));
        let [from, to] = ["", "view.center=1e6,0"].map(|settings| scene("lattice-ovals", settings));
        assert!(matches!(Route::between(&from, &to), Route::Straight));
    }

    #[test]
    fn a_zoom_goes_straight_to_a_place_in_sight_or_not_far_below() {
        for settings in ["view.center=0,1 view.span=1e-300", "view.center=0,5 view.span=0.2", "view.span=1e-300"] {
            let [from, to] =
                ["view.span=2", settings].map(|own| scene("mandelbrot", &format!("view.center=0,0 {own}")));
            let routes = [Route::between(&from, &to), Route::between(&to, &from)];
            assert!(matches!(routes, [Route::Straight, Route::Straight]), "{settings}");
        }
    }

    #[test]
    fn the_way_down_centres_its_target() {
        let views = views("", "view.center=-2,0 view.span=1e-30", Route::down, 100);
        assert!(views.is_sorted_by(|a, b| a.1 > b.1));
        assert!(views[8..].iter().all(|view| place(view, &views[100]) < 0.01));
    }
}
