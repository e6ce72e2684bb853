//! `.par` entries as they are published: their frames, their shortcuts, and choosing among them.

use super::locations::{assert_view, par};
use super::{assert_refused, fixture, load, load_fixture, palette, spelled, with_file};
use crate::engine::Grid;
use crate::import;
use crate::scene::{Quadratic, Rgb, Scene};

fn notes(settings: &str) -> Vec<String> {
    load("a.par", format!("a {{ {settings} }}")).unwrap().warnings
}

#[test]
fn pixels_are_square_when_the_frame_has_the_shape_of_viewwindows() {
    let wide = load_fixture("par-wide.par", None).unwrap();
    assert_view(&wide.scene, ["-0.5", "0", "2"], 0.0, false);
    assert_eq!((wide.scene.size, wide.warnings), ([1920, 1080], vec![]));
    assert_eq!(par("center-mag=0/0/1/-2 viewwindows=1/1.5/yes/0/0").size, [720, 1080]);
    assert_eq!(par("corners=0/16/0/9 viewwindows=1/0.5625").size, [1920, 1080]);
}

/// The points at the picture's top left, bottom right and bottom left.
fn corners(scene: &Scene) -> [[f64; 2]; 3] {
    let (grid, [width, height]) = (Grid::new(scene, scene.size), scene.size.map(f64::from));
    [[0.0, 0.0], [width, height], [0.0, height]].map(|place| grid.point_at(place).map(|part| part.to_f64()))
}

#[test]
fn a_frame_of_any_shape_fills_the_picture() {
    let of_center_mag = |mag: f64, xmag: f64, rotation: f64, skew: f64| {
        let (sin, cos) = rotation.to_radians().sin_cos();
        [[-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].map(|[u, v]: [f64; 2]| {
            let (x, y) = ((4.0 * u / (3.0 * xmag) + v * skew.to_radians().tan()) / mag, v / mag);
            [1.0 + x * cos + y * sin, 2.0 + y * cos - x * sin]
        })
    };
    let cases = [
        ("center-mag=1/2/3/1.001", of_center_mag(3.0, 1.001, 0.0, 0.0)),
        ("center-mag=1/2/3/-2.5/31/-20", of_center_mag(3.0, -2.5, 31.0, -20.0)),
        ("center-mag=1/2/-3/0.4/100/60 viewwindows=1/0.5625", of_center_mag(-3.0, 0.4, 100.0, 60.0)),
        ("corners=0/1/0/5", [[0.0, 5.0], [1.0, 0.0], [0.0, 0.0]]),
        ("corners=1/-2/3/0.5/4/7", [[1.0, 0.5], [-2.0, 3.0], [4.0, 7.0]]),
        ("corners=1/-2/3/0.5/4/7 type=burning-ship", [[1.0, -0.5], [-2.0, -3.0], [4.0, -7.0]]),
    ];
    for (frame, expected) in cases {
        let found = corners(&par(frame));
        assert!(
            found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-10),
            "{frame}: {found:?}"
        );
    }
    let [top_left, bottom_right, _] = corners(&load_fixture("par-wide-stretched.par", None).unwrap().scene);
    assert!((bottom_right[0] - top_left[0] - 8.0 / 3.0).abs() + (top_left[1] - bottom_right[1] - 2.0).abs() < 1e-10);
    assert!(load_fixture("par-2-percent.par", None).unwrap().warnings.is_empty());
    assert_refused(load("a.par", "a { center-mag=0/0/1/1/0/90 }"), &["stretched by more than"]);
}

#[test]
fn a_list_may_end_in_a_slash() {
    let slash = load_fixture("par-trailing-slash.par", None).unwrap().scene;
    assert_view(&slash, ["-0.745", "0.113", "0.025"], 45.0, false);
    let plain = par("type=julia params=0.1/0.2 corners=0/1/0/1 viewwindows=1/1");
    assert_eq!(par("type=julia params=0.1/0.2/ corners=0/1/0/1/ viewwindows=1/1/"), plain);
    for (list, cause) in [("center-mag=0/0/", "found 2"), ("center-mag=0//1", "number"), ("corners=/", "found 2")] {
        assert_refused(load("a.par", format!("a {{ {list} }}")), &[cause]);
    }
}

#[test]
fn only_a_symmetry_that_the_set_lacks_gets_a_note() {
    for entry in ["top", "turned", "jul"] {
        assert_eq!(load_fixture("par-symmetry.par", Some(entry)).unwrap().warnings, [""; 0]);
    }
    assert_eq!(notes("type=julia params=-1/0 symmetry=xyaxis"), [""; 0]);
    for forced in ["symmetry=yaxis", "type=julia symmetry=xaxis", "type=burning-ship symmetry=xaxis", "symmetry=pi"] {
        assert!(matches!(&notes(forced)[..], [only] if only.contains("forced symmetry")), "{forced}");
    }
}

#[test]
fn the_ship_is_ours_at_the_conjugate() {
    let ship = load_fixture("id-ship.par", None).unwrap().scene;
    assert_eq!((ship.escape.formula, ship.view.mirror), (Quadratic::BurningShip.into(), true));
    assert_view(&par("type=burning-ship center-mag=-1.75/0.03/20/1/30"), ["-1.75", "-0.03", "0.1"], 30.0, true);
    assert_refused(load("a.par", "a { type=burning-ship params=0/0/3 }"), &["power"]);
    assert_refused(load("a.par", "a { type=burning-ship params=1/0/2 }"), &["start at 0"]);
}

#[test]
fn colours_may_have_eight_bits() {
    let colors = spelled(&import::palette(fixture("par-hex-colours.par").as_os_str(), None).unwrap().palette);
    assert_eq!(colors.len(), 256);
    assert_eq!([1, 2, 254, 255].map(|index| &colors[index]), ["#ff8101", "#fd8002", "#0103ff", "#101010"]);
    assert_eq!(par("colors=z00#0102fF00z").color.inside, Rgb([1, 2, 255]));
    assert_refused(palette("a.par", "a { colors=#0102 }"), &["six hexadecimal", "cut short"]);
}

#[test]
fn a_name_that_is_another_entrys_number_gets_a_note() {
    let chosen = |entry: &str| {
        let loaded = import::palette(fixture("numbered-names.ugr").as_os_str(), Some(entry)).unwrap();
        (spelled(&loaded.palette).concat(), loaded.warnings.concat())
    };
    let (color, note) = chosen("1");
    assert_eq!(color, "#0000ff 0%");
    for phrase in ["named \"1\" is taken, which is number 2", "number 1 is named \"2\"", "name:1 or number:1"] {
        assert!(note.contains(phrase), "{note}");
    }
    assert_eq!(chosen("name:1"), (color, String::new()));
    assert_eq!(chosen("number:1"), ("#ff0000 0%".into(), String::new()));

    let entries = "2 { maxiter=11 }\nx { maxiter=12 }\n3 { maxiter=13 }\nx { maxiter=14 }\n\
        number:1 { maxiter=15 }\n1 { type=lorenz }";
    with_file("a.par", entries, |path| {
        let load = |entry: &str| import::load(path.as_os_str(), Some(entry));
        let cases = [("2", 11, 1), ("number:2", 12, 0), ("3", 13, 0), ("X", 12, 1), ("4", 14, 0), ("number:1", 15, 0)];
        for (entry, iterations, notes) in cases {
            let loaded = load(entry).unwrap();
            assert_eq!((loaded.scene.iterations, loaded.warnings.len()), (iterations, notes), "{entry}");
        }
        assert_refused(load("1"), &["lorenz", "name:1 or number:1"]);
        assert_refused(load("name:4"), &["no entry"]);
        assert_refused(load("number:7"), &["from 1 to 6"]);
    });
}
