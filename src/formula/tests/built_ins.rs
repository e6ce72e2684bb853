use super::typed;
use crate::engine::{Count, Field};
use crate::formula::BuiltIn;
use crate::render::{Backend, Renderer};
use crate::scene::Scene;

fn field(scene: &Scene) -> Field {
    Renderer::new(Backend::Cpu).field(scene).unwrap()
}

#[test]
fn each_shows_a_picture_at_home_and_the_same_when_written_out() {
    for built_in in BuiltIn::all() {
        let scene = Scene { size: [48, 32], ..Scene::home_of(built_in).unwrap() };
        let [named, written] = [scene.clone(), scene.written_out()].map(|scene| {
            assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene);
            field(&scene).counts().unwrap().iter().map(|count| count.steps).collect::<Vec<_>>()
        });
        assert_eq!(named, written, "{built_in}");
        assert!(named.iter().collect::<std::collections::HashSet<_>>().len() > 10, "{built_in}");
    }
}

#[test]
fn a_smooth_count_has_no_step_where_the_count_has_one() {
    let cases = [
        ("z^3 + c", "view.center=0.75,0.3"),
        ("z^7 + c", "view.center=0.95,0.3"),
        ("z^2.5 + c", "view.center=0.75,0.3"),
        ("5*z^2 + c", "view.center=0.3,0.1"),
        ("newton", "view.center=2,0.2 view.span=0.0005"),
        ("magnet", "view.center=3.5,1 view.span=0.0005"),
        ("barnsley", "view.center=0.45,1.5 escape.julia=0.6,1.1 iterations=20"),
    ];
    for (formula, view) in cases {
        let field = field(&typed(["", formula, ""], &format!("image.size=4000x1 view.span=0.0001 {view}")));
        let rise =
            |pair: &[Count]| (pair[1].steps as f32 - pair[0].steps as f32) + (pair[1].fraction - pair[0].fraction);
        // Each place where the count changes by one, and the picture is calm on both sides.
        let is_calm = |pair: &[Count]| pair[0].steps == pair[1].steps && pair[0].steps > 0 && rise(pair).abs() < 0.01;
        let edges = field.counts().unwrap().windows(4).filter(|four| four[1].steps.abs_diff(four[2].steps) == 1);
        let jumps: Vec<f32> =
            edges.filter(|four| is_calm(&four[..2]) && is_calm(&four[2..])).map(|four| rise(&four[1..3])).collect();
        assert!(!jumps.is_empty() && jumps.iter().all(|jump| jump.abs() < 0.02), "{formula}: {jumps:?}");
    }
}

#[test]
fn newtons_orbits_say_which_root_they_found() {
    let scene = typed(["", "newton", ""], "image.size=1x1 view.center=-1,1");
    let root = ["root.re", "root.im"].map(|name| field(&scene).channel(name, 0, 0).unwrap());
    assert!((root[0] + 0.5).hypot(root[1] - 0.75f64.sqrt()) < 1e-5, "{root:?}");
    let has_basins = |name| typed(["", name, ""], "").has_basins();
    assert_eq!(["newton", "nova", "magnet", "cubic"].map(has_basins), [true, false, false, false]);
}

#[test]
fn a_tolerance_may_be_worked_out_or_relative() {
    let tests = ["norm(z - w) < 0.01^2", "sqrt(norm(z - w)) < 1/1000", "norm(z - w) < 1e-6*norm(z)", "re(z) < 1"];
    let has_basins = |until| typed(["z = pixel", "w = z; z = (z + 1/z)/2", until], "").has_basins();
    assert_eq!(tests.map(has_basins), [true, true, true, false]);
}

#[test]
fn a_julia_set_starts_from_the_pixel_even_at_zero() {
    let count = |julia| field(&typed(["", "lambda", ""], &format!("image.size=1x1 {julia}"))).count(0, 0).unwrap();
    assert_eq!(count("view.center=0,0 escape.julia=5,0"), 0);
    assert_ne!(count("view.center=5,0"), 0);
}
