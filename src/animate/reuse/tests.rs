use proptest::prelude::*;

use super::resample::{Filter, SPREAD};
use super::*;
use crate::animate::Method;
use crate::animate::camera::Camera;
use crate::color::{Depth, Linear};
use crate::engine::Placement;
use crate::render::{Backend, Renderer};
use crate::testing::{scene, seeded};

/// Smooth bands round a thin dendrite, so that a frame has one right answer and a shift shows.
const BANDS: &str = "image.size=48x32 view.center=0,1 view.span=1e-3 color.period=12 escape.bailout=100 iterations=300";

/// Each keyframe is [`BANDS`] with the common settings, and its own.
fn film(common: &str, keyframes: &[&str], frames: u32) -> Film {
    let keyframes = keyframes.iter().map(|own| scene("mandelbrot", &format!("{BANDS} {common} {own}"))).collect();
    let film = Film::new(keyframes, frames, None, Method::Reuse).unwrap().0;
    check(&film).unwrap();
    film
}

/// Every frame, after `spoil` has had its way with each still.
fn reused(film: &Film, backend: Backend, spoil: impl Fn(&mut Still)) -> Vec<Vec<u8>> {
    let progress = &Progress::new();
    let (mut camera, mut stills) =
        (Camera::new(film, Renderer::new(backend), progress).unwrap(), Stills::new(film).unwrap());
    let frame = |frame| {
        let compute = |key, scene: &_, grid: &_| camera.plan(key, scene, progress)?.compute_whole(grid, progress);
        let mut lacking = stills.lacking(&[frame], compute).unwrap();
        lacking.iter_mut().for_each(&spoil);
        stills.move_on(&[frame], lacking);
        assert!(stills.held.len() <= 2);
        let scene = film.scene(frame).unwrap();
        stills.frame(frame, &scene, camera.fit(frame, &scene, progress).unwrap(), progress).unwrap()
    };
    (0..film.frames()).map(frame).collect()
}

/// With three samples a side.
fn alone(film: &Film) -> Vec<Vec<u8>> {
    let progress = &Progress::new();
    let mut camera = Camera::new(film, Renderer::new(Backend::Cpu), progress).unwrap();
    let frame = |frame| {
        let scene = Scene { samples: 3, ..film.scene(frame).unwrap() };
        let (painter, grid) =
            (Painter::new(&scene, camera.fit(frame, &scene, progress).unwrap()), Grid::of_samples(&scene));
        let tile =
            Tile { width: grid.size[0] + painter.apron(), height: grid.size[1] + painter.apron(), ..grid.whole() };
        let field = camera.plan(frame, &scene, progress).unwrap().compute(&grid, tile, progress).unwrap();
        let mut bytes = vec![0; 3 * (scene.size[0] * scene.size[1]) as usize];
        let rows = (0..).zip(bytes.chunks_mut(3 * scene.size[0] as usize));
        rows.for_each(|(row, bytes)| painter.paint_bytes(&field, row, Depth::Eight, bytes));
        bytes
    };
    (0..film.frames()).map(frame).collect()
}

/// For each frame, the mean difference of a channel, without the tenth that differ most: those lie on filaments,
/// where any two samplings do.
fn errors(found: &[Vec<u8>], expected: &[Vec<u8>]) -> Vec<f64> {
    let error = |(found, expected): (&Vec<u8>, &Vec<u8>)| {
        let mut gaps: Vec<u8> = found.iter().zip(expected).map(|(a, b)| a.abs_diff(*b)).collect();
        gaps.sort_unstable();
        gaps.truncate(gaps.len() * 9 / 10);
        gaps.iter().map(|&gap| f64::from(gap)).sum::<f64>() / gaps.len() as f64
    };
    found.iter().zip(expected).map(error).collect()
}

fn worst(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

#[test]
fn every_frame_is_the_one_drawn_alone_unless_any_still_is_misplaced_by_a_pixel() {
    const TOLERANCE: f64 = 2.0;
    // Its target is off the centre, it passes from doubles to perturbation, and it turns back at a keyframe.
    let film = film("", &["view.center=1e-10,1 view.span=4e-10", "view.span=5e-11", "view.span=1e-10"], 41);
    let (expected, schedule) = (alone(&film), Schedule::new(&film).unwrap());
    let found = errors(&reused(&film, Backend::Cpu, |_| ()), &expected);
    assert!(worst(&found) < TOLERANCE, "{found:.1?}");

    let keys = BTreeSet::from_iter((0..41).map(|frame| schedule.run_of(frame).start));
    assert!((7..=9).contains(&keys.len()), "{keys:?}");
    for (&key, shift) in keys.iter().zip([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].into_iter().cycle()) {
        let misplace = |Still { key: own, grid, .. }: &mut Still| {
            if *own == key {
                grid.center =
                    grid.point_at([0, 1].map(|side| f64::from(grid.size[side]) / 2.0 + shift[side] * still::DENSITY));
            }
        };
        let found = errors(&reused(&film, Backend::Cpu, misplace), &expected);
        assert!(found[key as usize] > 2.0 * TOLERANCE, "{key}: {found:.1?}");
    }
}

#[test]
fn so_it_is_whatever_moves_and_however_it_is_coloured() {
    let zoom = ["", "view.span=4e-4"];
    let cases: &[(&str, &[&str])] = &[
        ("", &["", "view.span=5e-4 view.rotation=100"]),
        ("view.mirror=true view.rotation=31", &["", "view.center=1e-3,1.0005"]),
        ("view.stretch-angle=20", &["", "view.stretch=2"]),
        ("image.samples=2", &["", "view.span=4e-4 view.rotation=-20"]),
        ("color.light=0.8", &["", "view.span=5e-4 view.rotation=60 color.light-angle=20"]),
        ("color.distance=1", &zoom),
        ("", &["", "view.span=7e-4 color.offset=3 color.density=0.5"]),
        ("color.period=", &zoom),
        ("", &["iterations=13", "iterations=20"]),
        (
            "inside.coloring=least-modulus view.center=-0.7,0 view.span=0.8",
            &["iterations=50", "iterations=60 view.span=0.5"],
        ),
        ("outside.coloring=distance", &zoom),
        ("outside.coloring=stripes outside.period=8", &zoom),
        ("escape.formula=burning-ship view.center=-2,0", &["view.span=1e-30", "view.span=4e-31"]),
        ("escape.formula=newton escape.julia=0,0 view.center=1,0.5 color.period=", &["view.span=1", "view.span=0.4"]),
    ];
    for (common, keyframes) in cases {
        let film = film(&format!("image.samples=3 {common}"), keyframes, 15);
        let found = errors(&reused(&film, Backend::Cpu, |_| ()), &alone(&film));
        // For these two, a fade stands in for the values between stills.
        let tolerance = if common.contains("=distance") || common.contains("inside.") { 2.0 } else { 0.5 };
        assert!(worst(&found) < tolerance, "{common} {keyframes:?}: {found:.1?}");
    }
}

#[test]
fn a_gpu_iterates_the_same_stills() {
    for spans in [["view.span=0.1", "view.span=0.04"], ["view.span=1e-40", "view.span=4e-41"]] {
        let film = film("", &spans, 9);
        let found = errors(&reused(&film, Backend::Gpu, |_| ()), &reused(&film, Backend::Cpu, |_| ()));
        assert!(worst(&found) < 0.1, "{found:?}");
    }
}

#[test]
fn a_still_fades_in_and_out_over_the_frames_that_it_serves() {
    let zoom = film("", &["view.span=1", "view.span=1/1024", "view.span=1/256 view.rotation=90"], 361);
    let dive =
        Film::dive(crate::animate::dive::keyframes(scene("deep-spirals", "")).unwrap(), 2300, Method::Reuse).unwrap();
    for film in [zoom, dive] {
        let schedule = Schedule::new(&film).unwrap();
        let weight = |key, frame| schedule.weights(frame).find(|own| own.0 == key).map_or(0.0, |own| own.1);
        for frame in 0..film.frames() {
            assert!((schedule.weights(frame).map(|(_, weight)| weight).sum::<f32>() - 1.0).abs() < 1e-6);
            for (key, own) in schedule.weights(frame) {
                assert!(schedule.served_by(key).contains(&frame));
                let neighbours = [frame.saturating_sub(1), (frame + 1).min(film.frames() - 1)];
                assert!(neighbours.iter().all(|&other| (weight(key, other) - own).abs() < 0.35), "{frame}");
            }
        }
    }
}

#[test]
fn the_samples_of_a_film_go_by_its_depth_and_no_still_grows_with_either() {
    let samples = |span: &str, frames| {
        let film = film("image.size=640x360", &["view.span=1", span], frames);
        let schedule = Schedule::new(&film).unwrap();
        let keys = BTreeSet::from_iter((0..frames).map(|frame| schedule.run_of(frame).start));
        let of_still = |key| still::layout(&film, key, schedule.served_by(key)).unwrap().1.whole().len() as f64;
        let stills: Vec<f64> = keys.into_iter().map(|key| of_still(key) / film.samples_a_frame() as f64).collect();
        assert!(worst(&stills) < 1.6, "{stills:?}");
        let (sum, estimate) = (stills.iter().sum::<f64>(), schedule.mean_iterated_share() * f64::from(frames));
        assert!((sum / estimate - 1.0).abs() < 0.2, "{sum}, {estimate}");
        sum
    };
    for (span, doublings, frames) in [("2^-10", 10.0, 300), ("2^-10", 10.0, 30_000), ("2^-100", 100.0, 3000)] {
        assert!((2.0..2.4).contains(&(samples(&format!("view.span={span}"), frames) / doublings)), "{span}");
    }
    assert!(samples("view.span=2^-100", 20) < 20.0);
}

#[test]
fn no_frame_is_much_noisier_than_its_neighbours() {
    // Here every sample has a colour of its own.
    let noise = "view.center=-0.7436,0.1318 color.period=0.001 iterations=1000";
    for first in ["view.span=1e-4", "view.span=1e-4 view.center=-0.74361,0.13183", "view.span=1e-4 image.samples=2"] {
        let frames = reused(&film(noise, &[first, "view.span=5e-5"], 90), Backend::Cpu, |_| ());
        let roughness = |bytes: &Vec<u8>| bytes.iter().zip(&bytes[3..]).map(|(a, b)| f64::from(a.abs_diff(*b))).sum();
        let found: Vec<f64> = frames.iter().map(roughness).collect();
        assert!(found.windows(7).all(|near| near[3] < 1.13 * near[0].midpoint(near[6])), "{first}: {found:.0?}");
    }
}

/// The definition of the filter: the mean of the cells of a window over a square.
fn mean_over(center: [f64; 2], sides: [f64; 2], window: Tile, painted: &[Linear]) -> Linear {
    let share = |index: usize, side: usize| {
        let (cell, half) = (window.position(index)[side] as f64, sides[side] / 2.0);
        ((center[side] + half).min(cell + 1.0) - (center[side] - half).max(cell)).max(0.0) / sides[side]
    };
    let add = |sum, (index, &color)| linear::add_scaled(sum, (share(index, 0) * share(index, 1)) as f32, color);
    painted.iter().enumerate().fold([0.0; 4], add)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn both_ways_to_filter_give_the_mean_over_each_pixel(
        scales in [0.3..4.0f64, 0.3..4.0],
        angle in prop_oneof![Just(0.0), 0.1..6.0f64],
        origin in [99.0..101.0, 99.0..101.0],
        (top, width, height) in (0..3i64, 1..12u32, 1..6u32),
    ) {
        let turned = |[x, y]: [f64; 2]| [scales[0] * x, scales[1] * y];
        let placement = Placement { origin, axes: [[angle.cos(), angle.sin()], [-angle.sin(), angle.cos()]].map(turned) };
        let (filter, block) = (Filter::new(placement, 0.5), Tile { left: 0, top, width, height });
        let window = filter.window(block, [200, 200]);
        let painted: Vec<Linear> = (0..window.len()).map(|index| [7, 11, 13, 1].map(|prime| (index % prime + 1) as f32)).collect();
        let [mut found, mut upright] = [0; 2].map(|_| vec![[0.0; 4]; block.len()]);
        filter.add(window, &painted, block, found.chunks_mut(width as usize));
        prop_assert_eq!(filter.is_upright(), angle == 0.0);
        if filter.is_upright() {
            painted.chunks(window.width as usize).for_each(filter.upright(window, block, &mut upright));
            found.extend(upright);
        }
        for (index, found) in (0..block.len()).cycle().zip(found) {
            let center = placement.apply(block.position(index).map(|whole| whole as f64 + 0.5));
            let expected = mean_over(center, scales.map(|scale| (scale + SPREAD).max(1.0)), window, &painted);
            prop_assert!(found.iter().zip(expected).all(|(found, expected)| (2.0 * found - expected).abs() < 1e-3));
            prop_assert!((expected[3] - 1.0).abs() < 1e-5, "the window lacks samples");
        }
    }
}
