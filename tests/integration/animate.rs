//! Films: frames, resuming, shards and video.

use std::process::Command;

use crate::support::{Folder, PROGRAM, finish, mean_difference, stderr, wait_until};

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
    let folder = Folder::new();
    folder.run(&format!("{ZOOM} -o whole"));
    let mut parallel = Command::new("parallel");
    parallel.current_dir(folder.path("")).args(["--will-cite", "--quote", PROGRAM]).args(ZOOM.split(' '));
    finish(parallel.args(["-o", "shards", "--shard", "{}/3", ":::", "3", "1", "2"]), 0);
    assert_eq!(folder.names("whole").len(), 31);
    assert_same_frames(&folder, "whole", "shards");
}

#[test]
fn a_killed_film_resumes_and_keeps_its_whole_frames() {
    let (folder, film) = (Folder::new(), ZOOM.replace("48x32", "320x200"));
    folder.run(&format!("{film} -o whole"));
    let mut child = folder.command(&format!("{film} -o killed")).spawn().unwrap();
    wait_until(|| folder.path("killed/frame-000002.png").exists());
    child.kill().and_then(|()| child.wait()).unwrap();

    let written = || folder.path("killed/frame-000000.png").metadata().unwrap().modified().unwrap();
    let before = written();
    folder.write("killed/frame-000001.png", &folder.read("whole/frame-000001.png")[..900]);
    folder.run(&format!("{film} -o killed"));
    assert_eq!(written(), before);
    assert_same_frames(&folder, "whole", "killed");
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
fn ffmpeg_makes_a_video_under_any_name() {
    let (folder, name) = (Folder::new(), "-100% a:b; $x.mp4");
    finish(
        folder
            .command("animate crescent --to number=fixed32:18918 --size 33x21 --frames 5")
            .arg(format!("--output={name}")),
        0,
    );
    assert_eq!(folder.names(""), [name]);
    let mut probe = Command::new("ffprobe");
    probe
        .args("-v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0".split(' '))
        .arg(folder.path(name));
    assert_eq!(finish(&mut probe, 0).stdout.trim_ascii(), b"5");
}

#[test]
fn a_missing_ffmpeg_is_reported_before_any_frame() {
    let folder = Folder::new();
    let message = stderr(&finish(folder.command(&format!("{ZOOM} -o film.mp4")).env("PATH", folder.path("")), 1));
    assert!(message.contains("install") && folder.names("").is_empty(), "{message}");
}
