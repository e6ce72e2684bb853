//! The files that `render` writes.

#[cfg(unix)]
use std::process::Command;

use roundoff::Scene;

use crate::support::{Folder, finish, in_project, mean_difference, read_npy};
#[cfg(unix)]
use crate::support::{PROGRAM, stderr, wait_until};

#[test]
fn a_png_opens_again_as_its_scene_with_every_digit() {
    let (folder, digits) = (Folder::new(), "-0.743643887037158704752191506114774123456789012345678901234567");
    folder.write("own.map", "255 0 0\n0 0 255\n");
    folder.run(&format!("render --center {digits},0.1318 --span 1e-3 --rotation 1rad --samples 2 --palette own.map --size 40x30 -o a.png"));
    std::fs::remove_file(folder.path("own.map")).unwrap();
    folder.run("render a.png -o b.png");
    assert!(folder.read("a.png") == folder.read("b.png"));
    assert!(Scene::open(folder.path("b.png")).unwrap().to_toml().contains(digits));
}

#[test]
fn files_of_each_format_version_open_whole() {
    let engines = [1, 2].into_iter().flat_map(|version| ["escape", "round", "lattice"].map(|name| (version, name)));
    for (version, name) in engines.chain([(2, "colorings"), (2, "formats")]) {
        let [file, picture] =
            ["toml", "png"].map(|kind| in_project(&format!("tests/fixtures/version-{version}/{name}.{kind}")));
        let scene = Scene::open(&file).unwrap();
        assert_eq!(Scene::open(picture).unwrap(), scene);
        let written = scene.to_toml();
        assert!(written.contains(&format!("version = {version}\n")), "{written}");
        for line in std::fs::read_to_string(file).unwrap().lines().filter(|line| !line.starts_with("version")) {
            assert!(written.lines().any(|kept| kept == line), "{name} lost {line}");
        }
    }
}

#[test]
fn formulas_keep_the_counts_that_they_were_released_with() {
    let folder = Folder::new();
    for (name, backend) in
        [("escape", "cpu"), ("escape", "gpu"), ("lattice", "cpu"), ("formats", "cpu"), ("formats", "gpu")]
    {
        let scene = in_project(&format!("tests/fixtures/version-2/{name}.toml"));
        finish(folder.command(&format!("render --backend {backend} -o a.png --data a.npy")).arg(&scene), 0);
        assert_eq!(read_npy(&folder.path("a.npy")), read_npy(&scene.with_extension("npy")), "{name}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_threads_or_back_end() {
    let folder = Folder::new();
    let bytes = |line: String| {
        folder.run(&format!("render {line} -o a.png --data a.npy"));
        [folder.read("a.png"), folder.read("a.npy")]
    };
    for scene in ["stochastic --size 160x90", "deep-spirals --size 40x30 --samples 2", "round-31 --size 700x500"] {
        let [first, rest @ ..] =
            [1, 2, 7, 31].map(|threads| bytes(format!("{scene} --backend cpu --threads {threads}")));
        assert!(rest.iter().all(|other| *other == first), "{scene}");
    }
    // The two back ends cut this picture into different strips.
    let [on_cpu, on_gpu] = ["cpu", "gpu"].map(|backend| {
        bytes(format!("lattice-spirals --iterations 20 --palette magma --size 900x700 --backend {backend}"))
    });
    assert!(on_cpu == on_gpu);
}

#[test]
fn data_holds_pixel_centres_whatever_the_sampling() {
    let folder = Folder::new();
    let data = |flags: &str| {
        folder.run(&format!("render --size 31x17 {flags} -o a.png --data a.npy"));
        read_npy(&folder.path("a.npy"))
    };
    assert_eq!(data("--samples 2"), data(""));
    assert_eq!(data("--set color.light=1"), data(""));
}

#[test]
fn samples_are_averaged_in_linear_light() {
    let folder = Folder::new();
    // The left half of the one pixel is inside the set, and the right half outside.
    folder.run("render --center 0.6,0 --span 2 --size 1x1 --samples 2 --palette white -o a.png");
    assert_eq!(folder.picture("a.png").bytes, [188; 3]);
}

#[test]
fn rotation_turns_the_view_anticlockwise() {
    let folder = Folder::new();
    folder.run(
        "render --center 0,0 --span 1 --size 3x1 --rotation 90 -o a.png --data a.npy --set escape.formula=burning-ship",
    );
    // The right pixel is i, which escapes, and the left is −i, which does not.
    assert_eq!(read_npy(&folder.path("a.npy")).1, [0.0, 0.0, 3.0]);
}

#[test]
fn every_size_shows_the_same_region_in_the_same_colours() {
    let folder = Folder::new();
    folder.run("render --size 320x180 -o small.png");
    folder.run("render --size 3840x2160 -o large.png");
    let large = folder.picture("large.png").bytes;
    let sampled: Vec<u8> = (0..320 * 180)
        .flat_map(|index| &large[3 * ((index / 320 * 12 + 6) * 3840 + index % 320 * 12 + 6)..][..3])
        .copied()
        .collect();
    assert!(mean_difference(&sampled, &folder.picture("small.png").bytes) < 1.5);
}

#[test]
fn extreme_shapes_render_on_both_back_ends() {
    let folder = Folder::new();
    for (backend, [width, height]) in
        ["cpu", "gpu"].into_iter().flat_map(|backend| [[8193, 17], [17, 8193], [70000, 2]].map(|size| (backend, size)))
    {
        folder.run(&format!("render --size {width}x{height} --iterations 50 --backend {backend} -o a.png"));
        assert_eq!(folder.picture("a.png").size, [width, height]);
    }
}

#[test]
fn default_colours_are_neither_flat_nor_noise_at_any_depth() {
    let folder = Folder::new();
    for span in ["3", "1e-4", "1e-10", "1e-500"] {
        folder.run(&format!("render --center 0,1 --span {span} --iterations 3000 --size 200x200 -o a.png"));
        let picture = folder.picture("a.png");
        let (near, far) = (picture.roughness(3), picture.roughness(3 * (200 * 50 + 50)));
        assert!(far > 30.0 && near < far / 5.0, "{span}: {near} between neighbours, {far} across the picture");
    }
}

#[test]
fn smooth_colour_has_no_bands() {
    let folder = Folder::new();
    let largest_jump = |smooth: bool| {
        folder.run(&format!("render --center 1.5,1.5 --span 0.002 --size 1000x1 --rotation 45 --set color.period=10 --set color.smooth={smooth} -o a.png"));
        folder.picture("a.png").bytes.windows(4).map(|bytes| bytes[0].abs_diff(bytes[3])).max().unwrap()
    };
    assert!(largest_jump(true) <= 2 && largest_jump(false) > 30);
}

#[test]
fn sixteen_bits_jpeg_and_exr_hold_the_same_picture() {
    let folder = Folder::new();
    for output in ["a.png --data a.npy", "deep.png --depth 16", "a.JPG", "a.exr"] {
        folder.run(&format!("render --size 120x80 -o {output}"));
    }
    let (plain, deep) = (folder.picture("a.png").bytes, folder.picture("deep.png").bytes);
    assert!(mean_difference(&plain, &deep.iter().step_by(2).copied().collect::<Vec<_>>()) < 0.6);
    assert!(deep.chunks(2).any(|level| level[0] != level[1]), "the low bytes are more than copies");
    assert!(mean_difference(&plain, image::load_from_memory(&folder.read("a.JPG")).unwrap().as_bytes()) < 3.0);

    let image = exr::prelude::read_first_flat_layer_from_file(folder.path("a.exr")).unwrap();
    let channel = |name: &str| {
        image
            .layer_data
            .channel_data
            .list
            .iter()
            .find(|channel| channel.name == *name)
            .unwrap()
            .sample_data
            .values_as_f32()
    };
    assert!(channel("count").map(f64::from).eq(read_npy(&folder.path("a.npy")).1));
    let red: Vec<u8> = channel("R").map(|linear| (255.0 * linear.powf(1.0 / 2.2)) as u8).collect();
    assert!(
        mean_difference(&red, &plain.iter().step_by(3).copied().collect::<Vec<_>>()) < 6.0,
        "gamma 2.2 is only near sRGB"
    );
}

#[test]
fn a_picture_keeps_its_scene_whatever_the_characters() {
    let folder = Folder::new();
    for space in ['\u{2009}', '\u{a0}', '\u{2028}'] {
        let span = format!("1{space}/{space}2");
        for name in ["a.exr", "a.png"] {
            finish(folder.command(&format!("render --size 8x8 --backend cpu -o {name} --span")).arg(&span), 0);
        }
        let meta = exr::meta::MetaData::read_from_file(folder.path("a.exr"), true).unwrap();
        let exr::prelude::AttributeValue::Text(text) =
            &meta.headers[0].own_attributes.other[b"roundoffScene".as_slice()]
        else {
            panic!("the scene is not text");
        };
        let scene = Scene::from_toml(str::from_utf8(text.bytes()).unwrap()).unwrap();
        assert!(scene.to_toml().contains(&span));
        assert_eq!(scene.to_toml(), Scene::open(folder.path("a.png")).unwrap().to_toml());
    }
}

#[test]
fn an_exr_calls_no_colour_perceptually_linear_and_tells_of_values_beyond_f32() {
    let folder = Folder::new();
    let round = "render round-31 --size 4x4 --number f64 --iterations 2 --set round.measure=final -o a.exr";
    assert!(!folder.messages(round, 0).contains("beyond the range of f32"));
    let messages = folder.messages(&format!("{round} --set round.scale=1e30 --set round.bailout=1e75"), 0);
    assert!(messages.contains("16 pixels have a value beyond the range of f32"), "{messages}");
    let meta = exr::meta::MetaData::read_from_file(folder.path("a.exr"), true).unwrap();
    let linear = meta.headers[0].channels.list.iter().filter(|channel| channel.quantize_linearly);
    assert_eq!(linear.map(|channel| channel.name.to_string()).collect::<Vec<_>>(), ["value.im", "value.re"]);
}

#[test]
fn a_path_may_have_spaces_and_any_letters() {
    let (folder, name) = (Folder::new(), "мой 分形 $(x) 'a'.png");
    finish(folder.command("render --size 8x8 -o").arg(name), 0);
    assert_eq!(folder.names(""), [name]);
}

#[test]
#[cfg(unix)]
fn a_full_disk_gives_an_error_and_keeps_the_old_files() {
    let folder = Folder::new();
    for name in ["a.png", "a.jpg", "a.exr"] {
        folder.write(name, "old");
        // With the signal ignored, a limit on file size makes writes fail as a full disk does.
        let mut command = Command::new("sh");
        command.args([
            "-c",
            "trap '' XFSZ; ulimit -f 16; exec \"$@\"",
            "sh",
            PROGRAM,
            "render",
            "--backend",
            "cpu",
            "--size",
            "600x400",
            "-o",
        ]);
        assert!(stderr(&finish(command.arg(folder.path(name)), 1)).contains("cannot write"));
        assert_eq!(folder.read(name), b"old");
    }
    assert_eq!(folder.names(""), ["a.exr", "a.jpg", "a.png"]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_keeps_the_old_picture() {
    let folder = Folder::new();
    folder.write("a.png", "old");
    for slow in ["stochastic --iterations 2e9 --center 0,0", "--center -0.1,0.1 --span 1e-90000 --iterations 1e7"] {
        let mut child = folder.command(&format!("render {slow} --backend cpu -o a.png")).spawn().unwrap();
        wait_until(|| folder.names("").len() == 2);
        finish(Command::new("sh").args(["-c", "kill -INT $0", &child.id().to_string()]), 0);
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_eq!((folder.names(""), folder.read("a.png")), (vec!["a.png".to_owned()], b"old".to_vec()));
    }
}
