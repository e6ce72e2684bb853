//! The judge against plain iteration in far more bits than any orbit here needs.

use crate::engine::{
    Field, Grid,
    orbit::{Detail, Orbits},
};
use crate::render::{Backend, Renderer};
use crate::scene::Scene;
use crate::testing::scene;

fn steps(field: Field) -> Vec<u32> {
    field.counts().unwrap().iter().map(|count| count.steps).collect()
}

fn judged(scene: &Scene) -> (Vec<u32>, Vec<String>) {
    let mut judge = Renderer::judge();
    (steps(judge.field(scene).unwrap()), judge.notes().into())
}

fn iterated(scene: &Scene) -> Vec<u32> {
    let grid = Grid::new(scene, scene.size);
    let count = |index| {
        let point = grid.point_at(grid.whole().position(index).map(|whole| whole as f64 + 0.5));
        Orbits::new(scene, 400).unwrap().of_point(&point, [0, 0], Detail::Z).position(|pass| pass.escaped).unwrap_or(0)
            as u32
    };
    (0..grid.whole().len()).map(count).collect()
}

#[test]
fn each_count_is_its_centres_own_where_auto_draws_a_neighbours() {
    let seahorse = "view.center=-0.743643887037158704752191506114774,0.131825904205311970493132056385139";
    let views = [
        "view.center=-0.748,0.1 view.span=1e-3 iterations=3000 image.size=32x18".into(),
        format!("{seahorse} view.span=1e-11 iterations=6000 image.size=24x14 view.rotation=31"),
        "escape.formula=burning-ship view.center=-1.62,-0.02 view.span=0.1 iterations=200 image.size=40x24".into(),
    ];
    for view in views {
        let scene = scene("mandelbrot", &view);
        let expected = iterated(&scene);
        assert_eq!(judged(&scene), (expected.clone(), Vec::new()), "{view}");
        assert_ne!(steps(Renderer::new(Backend::Cpu).field(&scene).unwrap()), expected, "too easy: {view}");
    }
}

#[test]
fn so_it_is_at_every_depth_and_bailout() {
    let views = [
        "view.span=3",
        "view.span=1e200 view.center=1e190,0",
        "view.center=0,1 view.span=1e-50",
        "view.center=-2,0 view.span=1e-30",
        "view.center=-0.1,0.1 view.span=1e-20",
        "view.center=0,1 view.span=1e-14 escape.bailout=1e40",
        "escape.formula=tricorn escape.bailout=1.3",
        "escape.julia=0,1 view.center=0,0 view.span=1e-45",
        "escape.julia=-0.8,0.156 view.center=0,0",
    ];
    for view in views {
        let scene = scene("mandelbrot", &format!("{view} iterations=400 image.size=12x8"));
        assert_eq!(judged(&scene).0, iterated(&scene), "{view}");
    }
}

#[test]
fn points_just_on_the_bailout_or_on_a_repelling_cycle_are_settled() {
    for (point, count) in [("-1.2,1.6", 2), ("1.2,-1.6", 2), ("-2,0", 0), ("0,1", 0), ("-1.9,0", 0), ("2,0", 2)] {
        let scene = scene("mandelbrot", &format!("view.center={point} image.size=1x1 iterations=100000"));
        assert_eq!(judged(&scene), (vec![count], Vec::new()), "{point}");
        let traced = Orbits::new(&scene, 0)
            .unwrap()
            .of_point(&scene.view.center, [0, 0], Detail::Z)
            .take(50)
            .position(|pass| pass.escaped);
        assert_eq!(traced.unwrap_or(0), count as usize, "{point}");
    }
}

#[test]
fn what_cannot_be_settled_is_said() {
    // On the unit circle, squaring loses a bit at every step.
    let (_, notes) =
        judged(&scene("mandelbrot", "escape.julia=0,0 view.center=0.6,0.8 image.size=1x1 iterations=5000"));
    assert!(notes[0].contains("1 of its orbits"), "{notes:?}");
    let (_, notes) = judged(&scene("mandelbrot", "view.center=0,1 view.span=1e-100 image.size=4x4"));
    assert!(notes[0].contains("neighbour"), "{notes:?}");
}
