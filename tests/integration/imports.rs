//! Other programs' colours, pixel by pixel, and the notes that come with an import.

use std::process::Command;

use crate::support::{Folder, finish, in_project, read_npy};

/// A scratch folder with these fixtures in it.
fn folder_with(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        let file = in_project("tests/fixtures").join(name);
        folder.write(file.file_name().unwrap().to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    folder
}

/// Each pixel's count and colour.
fn pixels(folder: &Folder, arguments: &str) -> Vec<(usize, [u8; 3])> {
    folder.run(&format!("render {arguments} --backend cpu -o a.png --data a.npy"));
    let counts = read_npy(&folder.path("a.npy")).1.into_iter().map(|count| count as usize);
    counts.zip(folder.picture("a.png").bytes.as_chunks().0.iter().copied()).collect()
}

/// Holds every pixel to Fractint's rule, with 3 as the inside's index. Gives the counts that were seen.
#[track_caller]
fn assert_fractints_colours(folder: &Folder, arguments: &str, colors: &[[u8; 3]]) -> Vec<usize> {
    let pixels = pixels(folder, arguments);
    for &(count, color) in &pixels {
        let index = if count == 0 { 3 } else { ((count - 1).max(1) - 1) % 255 + 1 };
        assert_eq!(color, colors[index], "{arguments}: count {count}");
    }
    pixels.into_iter().map(|(count, _)| count).collect()
}

#[test]
fn par_entries_have_fractints_colour_for_each_count() {
    let folder = folder_with(&["import/par-colours.par"]);
    let colors = [vec![[0, 0, 0], [255, 0, 0], [0, 255, 0]], vec![[255; 3]; 253]].concat();
    let seen = assert_fractints_colours(&folder, "par-colours.par --entry bands --size 640x480", &colors);
    assert!([0, 1, 2, 3, 4, 256, 259].iter().all(|count| seen.contains(count)));
    let seen = assert_fractints_colours(&folder, "par-colours.par --entry deep --size 160x120", &colors);
    assert!([255, 256, 257, 258].iter().all(|count| seen.contains(count)));
}

#[test]
fn a_map_colours_a_par_entry_by_index_at_any_count() {
    let colors: Vec<[u8; 3]> = (0..=255u8).map(|index| [index, index.wrapping_mul(97), 255 * (index % 2)]).collect();
    let folder = Folder::new();
    folder
        .write("m.map", colors.iter().map(|[red, green, blue]| format!("{red} {green} {blue}\n")).collect::<String>());
    folder.write("a.par", "beside { inside=3 colors=@m.map }\njulia { type=julia inside=3 map=m }\nbare { inside=3 }");
    let check = |arguments: &str| assert_fractints_colours(&folder, &format!("a.par {arguments}"), &colors);

    for entry in ["beside", "julia", "bare --palette m.map"] {
        assert!(check(&format!("--entry {entry} --size 80x60")).contains(&1));
    }
    let seen = check("--size 640x480 --set iterations=2040");
    assert!(seen.contains(&1) && seen.contains(&256) && seen.iter().any(|&count| count > 1800));
    let seen = check("--size 32x1 --center 0.2500000001,0 --span 1e-13 --iterations 1e6");
    assert!(seen.iter().all(|&count| count > 200_000));

    assert!(folder.messages("render a.par --size 8x6 --iterations 5000 -o a.png", 0).contains("one count in 2040"));
    folder.run("render a.par --size 8x6 --iterations 1000 --palette ember -o a.png");
    assert!(folder.run("presets a.png").contains("period = 255.0"));
}

#[test]
fn a_flat_kfr_has_one_colour_a_count() {
    let folder = folder_with(&["import/kf-flat.kfr"]);
    let mut pixels = pixels(&folder, "kf-flat.kfr --size 64x36");
    pixels.sort_unstable();
    pixels.dedup();
    assert!(pixels.len() > 10 && pixels.windows(2).all(|pair| pair[0].0 != pair[1].0));
}

#[test]
fn listed_colours_agree_with_xaos() {
    let folder = Folder::new();
    // Greys blend much alike in sRGB and in Oklab.
    let greys: String =
        (0..31).map(|index| format!(" \"{}\"", format!("{:02x}", 90 + index * 37 % 140).repeat(3))).collect();
    let view = "(formula 'mandel) (maxiter 900) (angle 3) (view 0.25012 0 0.0001 0.0001)";
    folder.write("v.xpf", format!("(initstate) (palettecolors{greys}) (shiftpalette 2) (shiftpalette 3) {view}\n"));
    let mut xaos = Command::new("xaos");
    xaos.current_dir(folder.path("")).env("QT_QPA_PLATFORM", "offscreen");
    finish(xaos.args("-render v.xpf -size 320x180 -basename out_".split(' ')), 0);

    let theirs = folder.picture(folder.names("").iter().find(|name| name.starts_with("out_")).unwrap()).bytes;
    let ours = pixels(&folder, "v.xpf --size 320x180");
    let pairs = theirs.chunks(theirs.len() / ours.len()).zip(&ours);
    let agreeing = pairs.filter(|(theirs, (_, ours))| theirs[0].abs_diff(ours[0]) <= 2).count();
    assert!(agreeing * 100 >= ours.len() * 75, "{agreeing} of {}", ours.len());
}

#[test]
fn a_palettes_notes_reach_the_terminal() {
    let folder = folder_with(&["import/value-256.map", "import/numbered-names.ugr"]);
    let messages = |palette: &str| folder.messages(&format!("render --size 4x4 -o a.png --palette {palette}"), 0);
    assert!(messages("value-256.map").contains("note: value-256.map: line 2: 256 is read as 0"));
    assert!(messages("numbered-names.ugr --palette-entry 1").contains("name:1 or number:1"));
    assert!(!messages("numbered-names.ugr --palette-entry number:1").contains("note:"));
}

#[test]
fn zero_to_the_zero_is_refused_when_typed_and_opens_where_it_was_saved() {
    let folder = folder_with(&["version-1/zero-to-zero.png", "version-1/zero-to-zero.toml"]);
    for flag in ["--center 0^0,0", "--span -1/0^0", "--set escape.julia=0,0^0"] {
        assert!(folder.messages(&format!("render {flag} -o a.png"), 2).contains("\"0^0\" has no agreed value"));
    }
    for saved in ["zero-to-zero.png", "zero-to-zero.toml"] {
        let notes = folder.messages(&format!("render {saved} --backend cpu -o a.png"), 0);
        assert_eq!(notes.matches("0^0 is taken as -1").count(), 5, "{notes}");
        let scene = folder.run("presets a.png");
        for line in [r#"["-1", "-1/4"]"#, r#""-2/-1""#, r#""-1rad""#, r#"["-1", "0.25"]"#, r#""-1deg""#] {
            assert!(scene.contains(line), "{line} is not in {scene}");
        }
    }
}

#[test]
fn bands_hold_still_through_a_film_and_give_way_to_a_period_or_smoothing() {
    let folder = Folder::new();
    for (name, view) in [("wide", "-0.5/0/0.667"), ("deep", "-0.745/0.11/100")] {
        let entry = format!("a {{ type=mandel center-mag={view} maxiter=1000 colors=000z00<252>0zzzzz }}");
        folder.write(&format!("{name}.par"), entry);
    }
    let small = "--size 48x36 --backend cpu";
    let still = |scene: &str| {
        folder.run(&format!("render {scene} {small} -o still.png"));
        folder.picture("still.png")
    };
    let films = [
        ("wide.par deep.par", ["wide.par", "deep.par"]),
        ("deep.par wide.par", ["deep.par", "wide.par"]),
        ("wide.par --to color.period=100", ["wide.par --set color.period=255", "wide.par --set color.period=100"]),
    ];
    for (number, (film, ends)) in films.into_iter().enumerate() {
        folder.run(&format!("animate {film} {small} --frames 2 -o {number}"));
        for (frame, scene) in ends.into_iter().enumerate() {
            assert!(folder.picture(&format!("{number}/frame-00000{frame}.png")) == still(scene), "{film}: {scene}");
        }
    }
    assert!(
        still("wide.par --set color.smooth=true") == still("wide.par --set color.smooth=true --set color.period=255")
    );
}
