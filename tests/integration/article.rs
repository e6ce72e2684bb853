//! Published values, and the claims of the articles that the engines come from.

use roundoff::{Backend, Comparison, Renderer};

use crate::support::{agreement, counts, scene};

const BOTH: [Backend; 2] = [Backend::Cpu, Backend::Gpu];

fn count_at(backend: Backend, settings: &str) -> u32 {
    counts(backend, &scene("mandelbrot", &format!("image.size=1x1 {settings}")))[0]
}

fn compare(preset: &str, settings: &str) -> Comparison {
    Comparison::new(&mut Renderer::new(Backend::Gpu), &scene(preset, settings), "f64").unwrap()
}

#[test]
fn the_counts_that_give_pi() {
    // OEIS A097486 and A299415.
    let neck =
        [3, 33, 315, 3143, 31417, 314160].into_iter().enumerate().map(|(j, count)| (format!("-0.75,1e-{j}"), count));
    let cusp = [2, 8, 30, 97, 312, 991, 3140, 9933, 31414, 99344]
        .into_iter()
        .zip(0..)
        .map(|(count, j)| (format!("{}/{},0", 10u64.pow(j) + 4, 4 * 10u64.pow(j)), count));
    let mut renderers = [(Renderer::new(Backend::Cpu), "f64"), (Renderer::new(Backend::Gpu), "e11m52")];
    for (center, count) in neck.chain(cusp) {
        for (renderer, number) in &mut renderers {
            let scene =
                scene("mandelbrot", &format!("image.size=1x1 view.center={center} iterations=400000 number={number}"));
            assert_eq!(renderer.field(&scene).unwrap().count(0, 0), Some(count), "{center} in {number}");
        }
    }
}

#[test]
fn millions_of_iterations_give_the_right_count() {
    let settings = "view.center=-0.75,2e-6 iterations=2000000";
    let expected = count_at(Backend::Cpu, &format!("{settings} number=f64"));
    assert!(expected.abs_diff(1_570_796) < 5, "π / 2e-6, not {expected}");
    assert_eq!(count_at(Backend::Gpu, &format!("{settings} number=e11m52")), expected);
}

#[test]
fn the_limit_counts_its_own_step() {
    for (backend, number) in
        BOTH.into_iter().flat_map(|backend| [(backend, "f32"), (backend, "q6.58"), (backend, "auto view.span=1e-30")])
    {
        let count = |limit| count_at(backend, &format!("view.center=-0.75,0.1 iterations={limit} number={number}"));
        assert_eq!([count(32), count(33), count(i32::MAX)], [0, 33, 33], "{number}");
    }
}

#[test]
fn the_gpus_f32_is_close_to_f64() {
    let comparison = compare("mandelbrot", "image.size=320x180");
    assert!(comparison.mismatched() * 200 < comparison.pixels(), "{}", comparison.mismatched());
}

/// The least |c| within the disc of radius 2 at which a wrapped norm hides an escape.
fn crescent_radius(backend: Backend, scale: u32) -> Option<f64> {
    let [wrapped, saturated] = ["wrap", "saturate"].map(|rule| {
        counts(
            backend,
            &scene("crescent", &format!("number=fixed32:{scale} overflow={rule} view.span=4 image.size=400x400")),
        )
    });
    let radius = |index: usize| ((index % 400) as f64 - 199.5).hypot((index / 400) as f64 - 199.5) / 100.0;
    let on_the_right = |&index: &usize| index % 400 > 330;
    (0..wrapped.len())
        .filter(on_the_right)
        .filter(|&index| wrapped[index] != saturated[index])
        .map(radius)
        .min_by(f64::total_cmp)
}

#[test]
fn a_crescent_begins_at_1_9_for_8410_and_there_is_none_for_7723() {
    for backend in BOTH {
        let radius = crescent_radius(backend, 8410).unwrap();
        assert!((1.89..1.91).contains(&radius), "{radius}");
        assert_eq!(crescent_radius(backend, 7723), None);
    }
}

#[test]
fn ghost_minibrots_sit_where_the_orbit_wraps_to_zero() {
    for center in ["3.000111,0", "4.424587,0", "1.975215,2.424189"] {
        assert_eq!(count_at(Backend::Cpu, &format!("view.center={center} number=f64")), 1);
        for backend in BOTH {
            let patch = counts(
                backend,
                &scene("crop-circles", &format!("view.center={center} view.span=0.001 image.size=5x5")),
            );
            assert_eq!(patch, [0; 25], "{center}");
        }
    }
}

#[test]
fn everything_is_black_at_32767() {
    for backend in BOTH {
        assert!(
            counts(backend, &scene("crop-circles", "number=fixed32:32767 image.size=60x60"))
                .iter()
                .all(|&count| count == 0)
        );
    }
}

#[test]
fn truncation_drifts_north_west_and_rounding_to_nearest_cures_it() {
    let [re, im] = compare("drift", "image.size=300x300").drift().unwrap();
    assert!((re + 3.2e-4).hypot(im - 2.9e-4) < 4e-5, "{re} {im}");
    let [re, im] = compare("drift-cured", "image.size=300x300").drift().unwrap();
    assert!(re.hypot(im) < 3e-5, "{re} {im}");
}

#[test]
fn f32_cells_are_rectangles() {
    // Near −0.74 + 0.13i the gaps between floats are 2⁻²⁴ and 2⁻²⁶; a pixel is 2⁻²⁸.
    assert_eq!(compare("f32-cells", "view.span=2^-21 image.size=128x128").cell_pixels(), [16.0, 4.0]);
}

#[test]
fn the_lattice_presets_close_as_many_orbits_as_published() {
    for (preset, side, closed) in
        [("lattice-ovals", 600, 144_929), ("lattice-spirals", 500, 214_953), ("lattice-stars", 600, 126_535)]
    {
        let lengths = counts(Backend::Cpu, &scene(preset, &format!("image.size={side}x{side}")));
        assert_eq!(lengths.iter().filter(|&&length| length != 0).count(), closed, "{preset}");
        let [on_cpu, on_gpu] = BOTH.map(|backend| counts(backend, &scene(preset, "image.size=50x50")));
        assert_eq!(agreement(&on_cpu, &on_gpu), 1.0);
    }
}

#[test]
fn gospers_minsky_orbit_has_period_159() {
    let scene = scene("minsky", "lattice.delta=83/49 lattice.epsilon=85/36 view.center=1.5,1.5 image.size=1x1");
    assert_eq!(BOTH.map(|backend| counts(backend, &scene)[0]), [159; 2]);
}
