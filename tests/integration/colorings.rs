//! Colourings and other programs' formulas, through the command line.

use crate::support::{Folder, finish, in_project, mean_difference, read_npy};

const SMALL: &str = "--size 64x48 --iterations 100 --backend cpu";

#[test]
fn a_colouring_is_written_as_channels_and_saved_with_its_picture() {
    let folder = Folder::new();
    folder.run(&format!("render {SMALL} -o plain.png --data plain.npy"));
    folder.run(&format!("render {SMALL} --outside distance --inside period -o a.png --data a.npy"));
    assert_eq!(folder.read("a.npy"), folder.read("plain.npy"));
    assert!(mean_difference(&folder.picture("a.png").bytes, &folder.picture("plain.png").bytes) > 20.0);

    folder.run("render a.png --backend cpu -o a.exr --data b.npy --channels all");
    let [data, exr] = ["b.npy", "a.exr"].map(|name| String::from_utf8_lossy(&folder.read(name)).into_owned());
    for channel in ["inside", "outside", "shade"] {
        assert!(data.contains(&format!("('{channel}', '<f4')")) && exr.contains(&format!("{channel}\0")), "{channel}");
    }
    folder.run("render a.png --backend cpu --outside= --inside= -o b.png");
    assert_eq!(folder.read("b.png"), folder.read("plain.png"));

    folder.write("typed.toml", folder.run("colorings stripes"));
    let [named, typed] = ["--outside stripes", "typed.toml"].map(|source| {
        folder.run(&format!("render {source} {SMALL} --palette gold -o c.png"));
        folder.picture("c.png").bytes
    });
    assert_eq!(named, typed);
}

#[test]
fn an_equalised_picture_has_as_much_of_one_shade_as_of_another() {
    let folder = Folder::new();
    for source in ["", "--outside distance"] {
        let [plain, equalised] = [false, true].map(|is_on| {
            let look = format!(
                "--palette gray --set color.inside=red --set color.equalize={is_on} --set parameters.thickness=1e-9"
            );
            folder.run(&format!("render {source} --size 200x150 --backend cpu {look} -o a.png"));
            let mut grays: Vec<u8> = folder
                .picture("a.png")
                .bytes
                .chunks(3)
                .filter(|color| color[0] == color[1])
                .map(|color| color[0])
                .collect();
            grays.sort_unstable();
            // The ramp eases in and out in Oklab, which puts these grays at its quarters.
            let quartiles = [1, 2, 3].map(|quarter| i32::from(grays[quarter * grays.len() / 4]));
            quartiles.into_iter().zip([40, 120, 213]).map(|(found, even)| (found - even).abs()).max().unwrap()
        });
        assert!(equalised < 10 && plain > 20, "{source}: {plain}, {equalised}");
    }
}

#[test]
fn a_film_moves_a_colourings_parameter() {
    let folder = Folder::new();
    let scene = format!("julia {SMALL} --outside circle-trap --set outside.period=0.5");
    folder.run(&format!("animate {scene} --to parameters.trap_radius=1.5 --frames 3 -o film"));
    folder.run(&format!("render {scene} --set parameters.trap_radius=1 -o middle.png"));
    let frames: Vec<String> = folder.names("film").into_iter().filter(|name| name.ends_with(".png")).collect();
    assert_eq!(folder.picture(&format!("film/{}", frames[1])).bytes, folder.picture("middle.png").bytes);
}

#[test]
fn an_entry_becomes_a_readable_scene_that_needs_no_other_file() {
    let folder = Folder::new();
    folder.write("a.par", std::fs::read(in_project("tests/fixtures/import/formulas.par")).unwrap());
    let listing = finish(&mut folder.command("list a.par"), 0);
    let rows = String::from_utf8_lossy(&listing.stdout);
    assert!(rows.starts_with("1  Checkers\n2  Borrowed  does not open: line 10: formulaname"), "{rows}");
    assert!(folder.messages("render a.par --entry 2 --formula-path nowhere -o a.png", 2).contains("no folder"));

    let with_library =
        |line: &str| finish(folder.command(line).arg("--formula-path").arg(in_project("tests/fixtures/import")), 0);
    let scene = String::from_utf8(with_library("presets a.par --entry 2").stdout).unwrap();
    assert!(scene.contains("formula = \"z = z*z*z + p1*conj(z) + pixel\""), "{scene}");
    assert!(
        folder.run("presets a.par --entry 1").contains("formula = \"\"\"\nif whitesq != 0 and norm(z) < 1 {\n  z = ")
    );
    with_library(&format!("render a.par --entry 2 {SMALL} -o a.png --data a.npy"));
    folder.run("render a.png --backend cpu -o b.png --data b.npy");
    assert_eq!(
        (folder.read("a.png"), read_npy(&folder.path("a.npy"))),
        (folder.read("b.png"), read_npy(&folder.path("b.npy")))
    );

    with_library("list a.par --output whole.png");
    folder.run("list a.par --output half.png");
    let [whole, half] = ["whole.png", "half.png"].map(|name| folder.picture(name).bytes);
    assert!(
        whole.len() == 3 * 408 * 184
            && whole[..3 * 408 * 100].chunks(3 * 408).zip(half.chunks(3 * 408)).all(|(a, b)| a[..600] == b[..600])
    );
    assert!(mean_difference(&whole, &half) > 10.0);
}
