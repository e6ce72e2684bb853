//! Films: keyframes, frames, resuming and shards.

use std::process::Command;

use crate::support::{Folder, PROGRAM, finish, in_project, mean_difference, wait_until};

/// It crosses from direct iteration to perturbation.
const ZOOM: &str = "animate mandelbrot --center 0,1 --to view.span=1e-18 --size 48x32 --backend cpu --frames 30";

fn assert_same_frames(folder: &Folder, first: &str, second: &str) {
    let visible = |name| folder.names(name).into_iter().filter(|name| !name.starts_with('.')).collect::<Vec<_>>();
    assert_eq!(visible(first), visible(second));
    for name in visible(first) {
        assert!(folder.read(&format!("{first}/{name}")) == folder.read(&format!("{second}/{name}")), "{name}");
    }
}

#[test]
fn shards_under_gnu_parallel_give_the_bytes_of_one_run() {
    let dive = "animate mandelbrot --center 0,1 --span 1e-18 --size 48x32 --backend cpu --frames 30";
    let turning = "animate mandelbrot --center 0,1 --span 1e-11 --to view.span=1e-12 --to view.rotation=40 --size 48x32 \
        --backend cpu --frames 30 --reuse";
    for film in [ZOOM, dive, turning] {
        let folder = Folder::new();
        folder.run(&format!("{film} -o whole"));
        let mut parallel = Command::new("parallel");
        parallel.current_dir(folder.path("")).args(["--will-cite", "--quote", PROGRAM]).args(film.split_whitespace());
        finish(parallel.args(["-o", "shards", "--shard", "{}/3", ":::", "3", "1", "2"]), 0);
        assert_eq!(folder.names("whole").len(), 31);
        assert_same_frames(&folder, "whole", "shards");
    }
}

#[test]
fn a_shard_that_reuses_takes_a_run_of_frames_and_its_folder_keeps_to_that_method() {
    let folder = Folder::new();
    folder.run(&format!("{ZOOM} --reuse -o film --shard 2/10"));
    assert_eq!(folder.names("film"), ["film.txt", "frame-000003.png", "frame-000004.png", "frame-000005.png"]);
    assert!(folder.messages(&format!("{ZOOM} -o film"), 2).contains("was begun with --reuse"));
}

#[test]
fn a_killed_film_resumes_and_keeps_its_whole_frames() {
    for film in [ZOOM.replace("48x32", "320x200"), ZOOM.replace("48x32", "160x100 --reuse").replace("1e-18", "0.3")] {
        let folder = Folder::new();
        folder.run(&format!("{film} -o whole"));
        let mut child = folder.command(&format!("{film} -o killed")).spawn().unwrap();
        wait_until(|| {
            ["killed/frame-000000.png", "killed/frame-000002.png"].iter().all(|name| folder.path(name).exists())
        });
        child.kill().and_then(|()| child.wait()).unwrap();

        let written = || folder.path("killed/frame-000000.png").metadata().unwrap().modified().unwrap();
        let before = written();
        folder.write("killed/frame-000001.png", &folder.read("whole/frame-000001.png")[..900]);
        folder.run(&format!("{film} -o killed"));
        assert_eq!(written(), before);
        assert_same_frames(&folder, "whole", "killed");
    }
}

#[test]
fn a_note_says_where_reuse_would_save_much() {
    let (folder, film) = (Folder::new(), "animate mandelbrot --size 8x6 --backend cpu --frames 60");
    let cases = [
        ("--to view.span=1", true),
        ("--to view.span=1 --every-frame", false),
        ("--to view.span=1 --number f32", false),
        ("--to view.span=1e-9", false),
        ("place.kfr", true),
    ];
    folder.write("place.kfr", "Re: -0.5\nIm: 0.3\nZoom: 4\nIterations: 100\n");
    for (number, (flags, is_told)) in cases.into_iter().enumerate() {
        let messages = folder.messages(&format!("{film} {flags} -o {number}"), 0);
        assert_eq!(messages.contains("with --reuse"), is_told, "{flags}: {messages}");
    }
}

#[test]
fn one_scene_makes_a_film_from_the_whole_set_down_to_it() {
    let folder = Folder::new();
    folder.write("valley.kfr", "Re: -0.7436438870\nIm: 0.1318259042\nZoom: 40\nIterations: 5000\n");
    let film = "animate valley.kfr --size 64x36 --backend cpu";
    assert!(folder.messages(&format!("{film} --fps 5 -o zoom.mp4"), 0).contains("40 frames at 5 a second"));
    folder.run(&format!("{film} --seconds 0.5 -o film"));
    assert!(folder.read("film/film.txt").starts_with(b"# Resampled") && folder.names("film").len() == 16);

    folder.run("render valley.kfr --size 64x36 --backend cpu --samples 3 -o place.png");
    folder.run("render valley.kfr --size 64x36 --backend cpu --samples 3 --center -0.75,0 --span 3 -o whole.png");
    let difference = |one: &str, other: &str| mean_difference(&folder.picture(one).bytes, &folder.picture(other).bytes);
    let apart = difference("whole.png", "place.png");
    assert!(difference("film/frame-000000.png", "whole.png") < apart / 5.0);
    assert!(difference("film/frame-000014.png", "place.png") < apart / 5.0);

    let messages =
        folder.messages(&format!("{} --reuse --frames 3 -o two", film.replace("valley", "mandelbrot valley")), 0);
    assert!(messages.contains("takes escape.bailout from valley.kfr"), "{messages}");
}

#[test]
fn a_note_says_how_long_the_way_down_to_a_very_deep_place_is() {
    let (folder, film) =
        (Folder::new(), "animate mandelbrot --center 0,1 --size 4x3 --backend cpu --fps 1 --shard 1/99");
    let cases = [("--span 3e-60", true), ("--span 3e-60 --seconds 201", false), ("--span 3e-9", false)];
    for (number, (flags, is_told)) in cases.into_iter().enumerate() {
        let messages = folder.messages(&format!("{film} {flags} -o {number}"), 0);
        assert_eq!(messages.contains("plays for"), is_told, "{flags}: {messages}");
        assert!(!is_told || messages.contains("3 minutes, in 202 frames"), "{messages}");
    }
}

#[test]
fn the_way_down_to_a_par_has_its_colours_from_the_first_frame() {
    let (folder, flags) = (Folder::new(), "--size 32x18 --backend cpu");
    folder.write("a.par", "a { type=mandel center-mag=-0.75/0.1/200 colors=000z00<253>0zz }");
    folder.run(&format!("animate a.par {flags} --frames 2 --every-frame -o film"));
    folder.run(&format!("render a.par {flags} --center -0.75,0 --span 3 -o whole.png"));
    assert!(folder.picture("film/frame-000000.png") == folder.picture("whole.png"));
}

const DISTANT: &str =
    "animate mandelbrot --center -0.7436438870,0.1318259042 --span 3e-5 --to view.center=0.28693186889,0.01428669390";

#[test]
fn a_film_between_distant_places_zooms_out_on_its_way() {
    let folder = Folder::new();
    folder.run(&format!("{DISTANT} --size 32x18 --backend cpu --frames 20 -o film"));
    for frame in 0..20 {
        assert!(folder.picture(&format!("film/frame-{frame:06}.png")).roughness(3) > 5.0, "frame {frame}");
    }
}

#[test]
fn frames_of_another_scene_are_refused() {
    let folder = Folder::new();
    folder.run(&format!("{ZOOM} -o film --shard 1/10"));
    assert!(folder.messages(&format!("{ZOOM} --iterations 99 -o film"), 2).contains("another film"));
    folder.run("render julia --size 8x8 -o film/frame-000004.png");
    assert!(folder.messages(&format!("{ZOOM} -o film"), 2).contains("frame-000004.png is a frame of another scene"));
}

#[test]
fn colours_do_not_flicker() {
    let folder = Folder::new();
    folder.run("animate mandelbrot --center 0,1 --span 1e-3 --to view.span=5e-4 --size 64x64 --frames 60 -o film");
    let frames: Vec<_> = (0..60).map(|frame| folder.picture(&format!("film/frame-{frame:06}.png")).bytes).collect();
    let changes: Vec<f64> = frames.windows(2).map(|pair| mean_difference(&pair[0], &pair[1])).collect();
    let mean = changes.iter().sum::<f64>() / changes.len() as f64;
    assert!(changes.iter().all(|&change| change > 0.0 && change < 1.5 * mean), "{changes:?}");
}

#[test]
fn damaged_frames_are_drawn_again() {
    let (folder, film) = (Folder::new(), ZOOM.replace("30", "6"));
    for name in ["whole", "damaged"] {
        folder.run(&format!("{film} -o {name}"));
    }
    // Zeros in the pixels, in the scene and in the manifest.
    for (name, start) in [("frame-000001.png", 900), ("frame-000004.png", 100), ("film.txt", 0)] {
        let mut bytes = folder.read(&format!("damaged/{name}"));
        bytes[start..][..64].fill(0);
        folder.write(&format!("damaged/{name}"), bytes);
    }
    assert!(folder.messages(&format!("{film} -o damaged"), 0).contains("drew 2 frames and kept 4"));
    assert_same_frames(&folder, "whole", "damaged");
}

#[test]
fn a_folder_that_the_first_release_began_resumes() {
    for (fixture, film) in [("film-0.1", "animate mandelbrot --to view.span=1"), ("distant-film-0.1", DISTANT)] {
        let folder = Folder::new();
        for name in ["film.txt", "frame-000001.png"] {
            std::fs::copy(in_project(&format!("tests/fixtures/{fixture}/{name}")), folder.path(name)).unwrap();
        }
        let messages = folder.messages(&format!("{film} --size 8x6 --frames 3 --backend cpu -o ."), 0);
        assert!(messages.contains("drew 2 frames and kept 1"), "{messages}");
        assert_eq!(messages.contains("without zooming out"), film == DISTANT, "{messages}");
    }
}

#[test]
fn a_film_onto_another_programs_file_ends_on_what_that_file_shows() {
    let place = "Re: -0.5\nIm: 0.3\nZoom: 1.5\nIterations: 100\nRotateAngle: 30\n";
    let colors =
        "Colors: 255,0,0,0,255,0,0,0,255,\nIterDiv: 0.02\nColorOffset: 100\nInteriorColor: 9,8,7,\nSmooth: 0\n";
    let files = [
        ("up.kfr", format!("{place}ImagPointsUp: 1\n")),
        ("down.kfr", place.into()),
        ("bands.kfr", format!("{place}{colors}")),
        ("a.xpf", "(view -0.6 0.4 1 1)".into()),
        ("a.par", "a { type=mandel center-mag=-0.5/0.3/2 colors=000<254>zw0 }".into()),
    ];
    let (folder, flags) = (Folder::new(), "--size 32x18 --backend cpu");
    for (name, text) in files {
        folder.write(name, text);
        folder.run(&format!("render {name} {flags} -o alone.png"));
        for (scenes, frame) in [(format!("mandelbrot {name}"), 2), (format!("{name} mandelbrot"), 0)] {
            let messages = folder.messages(&format!("animate {scenes} {flags} --frames 3 -o {name}{frame}/"), 0);
            assert!(
                folder.picture(&format!("{name}{frame}/frame-00000{frame}.png")) == folder.picture("alone.png"),
                "{scenes}"
            );
            assert!(name != "down.kfr" || messages.contains("takes view.mirror from down.kfr"), "{messages}");
        }
    }
    assert!(folder.messages("animate down.kfr --to view.mirror=false -o film", 2).contains("view.mirror cannot move"));
}
