//! Videos: what they hold, and what is kept when ffmpeg fails.

use std::process::Command;

use crate::support::{Folder, finish, stderr};

const FILM: &str = "animate mandelbrot --center -0.745,0.11 --to view.span=0.1 --size 32x18 --backend cpu";

/// The lines in which ffprobe gives `entries`.
fn probe(folder: &Folder, name: &str, entries: &str) -> Vec<String> {
    let mut probe = Command::new("ffprobe");
    probe.args("-v error -count_frames -of default=nw=1:nk=1 -show_entries".split(' ')).arg(entries);
    String::from_utf8(finish(probe.arg(folder.path(name)), 0).stdout).unwrap().lines().map(Into::into).collect()
}

#[test]
fn ffmpeg_makes_a_video_under_any_name() {
    let (folder, name) = (Folder::new(), if cfg!(windows) { "-100% a'b; $x.mp4" } else { "-100% a:b; $x.mp4" });
    finish(
        folder
            .command("animate crescent --to number=fixed32:18918 --size 33x21 --frames 5")
            .arg(format!("--output={name}")),
        0,
    );
    assert_eq!(folder.names(""), [name]);
    assert_eq!(probe(&folder, name, "stream=nb_read_frames"), ["5"]);
}

#[test]
fn a_missing_ffmpeg_is_reported_before_any_frame() {
    let folder = Folder::new();
    let message = stderr(&finish(folder.command(&format!("{FILM} -o film.mp4")).env("PATH", folder.path("")), 1));
    assert!(message.contains("install") && folder.names("").is_empty(), "{message}");
}

#[test]
fn every_video_names_its_colours_and_takes_a_fractional_rate() {
    let folder = Folder::new();
    let cases = [
        ("a.mp4", "29.97", "2997/100"),
        ("a.mov", "30000/1001", "30000/1001"),
        ("a.mkv", "0.5", "1/2"),
        ("a.webm", "24000/1001", "24000/1001"),
    ];
    for (name, asked, rate) in cases {
        folder.run(&format!("{FILM} --frames 4 --fps {asked} -o {name}"));
        let found = probe(&folder, name, "stream=color_range,color_space,color_transfer,color_primaries,r_frame_rate");
        assert_eq!(found, ["tv", "bt709", "iec61966-2-1", "bt709", rate], "{name}");
    }
}

#[test]
fn a_gif_keeps_its_length_at_no_more_than_50_frames_a_second() {
    let folder = Folder::new();
    for (drawn, rate, shown, length) in [(60, "60", 50, 100), (30, "30", 30, 100), (5, "50", 5, 10), (3, "1000", 2, 4)]
    {
        let messages = folder.messages(&format!("{FILM} --frames {drawn} --fps {rate} -o a.gif"), 0);
        assert_eq!(messages.contains("at most 50 frames a second"), shown != drawn, "{messages}");
        let delays: Vec<u32> = probe(&folder, "a.gif", "packet=duration").iter().map(|d| d.parse().unwrap()).collect();
        assert_eq!((delays.len(), delays.iter().sum()), (shown, length), "{delays:?}");
        assert!(delays.iter().all(|&delay| delay >= 2), "{delays:?}");
    }
    assert_eq!(folder.names(""), ["a.gif"]);
}

/// The messages of a run in which `script` stands in for ffmpeg.
#[cfg(unix)]
fn with_ffmpeg(folder: &Folder, line: &str, script: &str, code: i32) -> String {
    use std::os::unix::fs::PermissionsExt;
    std::fs::create_dir_all(folder.path("bin")).unwrap();
    folder.write("bin/ffmpeg", format!("#!/bin/sh\n[ \"$1\" = -version ] && exit\nPATH=${{PATH#*:}}\n{script}\n"));
    std::fs::set_permissions(folder.path("bin/ffmpeg"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    stderr(&finish(folder.command(line).env("PATH", path), code))
}

/// Runs the film again where `script` stands in for ffmpeg, and finds all that was there before.
#[cfg(unix)]
fn failure_with(folder: &Folder, name: &str, script: &str) -> String {
    folder.write(name, "old");
    let message = with_ffmpeg(folder, &format!("{FILM} --frames 12 -o {name}"), script, 1);
    assert!(message.contains("the frames are kept"), "{message}");
    assert_eq!((folder.read(name), folder.names(&format!("{name}.frames")).len()), (b"old".into(), 13), "{name}");
    assert!(folder.names("").iter().all(|name| !name.starts_with('.')));
    message
}

#[test]
#[cfg(unix)]
fn a_video_that_is_cut_short_replaces_nothing() {
    let folder = Folder::new();
    // With the signal ignored, a limit on file size makes writes fail as a full disk does.
    let full_disk = "trap '' XFSZ; ulimit -f 1; exec ffmpeg \"$@\"";
    let cut_in_silence = "ffmpeg \"$@\"; for last; do :; done
        case $last in encoding.*) head -c $(($(wc -c <$last) * 3 / 4)) $last >cut; mv cut $last; esac";
    for name in ["a.mp4", "a.mkv", "a.webm", "a.gif"] {
        failure_with(&folder, name, full_disk);
        assert!(failure_with(&folder, name, cut_in_silence).contains("does not play to its end"), "{name}");
    }
}

#[test]
#[cfg(unix)]
fn a_failure_of_ffmpeg_is_named() {
    let folder = Folder::new();
    let cases = [
        ("kill -KILL $$", "killed (signal: 9 (SIGKILL))"),
        ("exit 0", "0 frames of 12"),
        (r"printf 'no \033[31mway\n' >&2; exit 3", r"3): no \u{1b}[31mway"),
    ];
    for (script, cause) in cases {
        let message = failure_with(&folder, "a.mp4", script);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_long_video_is_joined_from_parts_with_no_frame_out_of_step() {
    let folder = Folder::new();
    for (name, rate, period) in
        [("a.mp4", "30000/1001", 1.001 / 30.0), ("a.mkv", "30", 1.0 / 30.0), ("a.webm", "0.7", 1.0 / 0.7)]
    {
        folder.run(&format!("{FILM} --reuse --frames 311 --fps {rate} -o {name}"));
        let lines = probe(&folder, name, "frame=best_effort_timestamp_time");
        let times: Vec<f64> = lines.iter().map(|line| line.parse().unwrap()).collect();
        assert_eq!(times.len(), 311);
        assert!((0..).zip(&times).all(|(frame, time)| (time - f64::from(frame) * period).abs() < 0.0011), "{times:?}");
        let colors = probe(&folder, name, "stream=color_range,color_space,color_transfer,color_primaries");
        assert_eq!(colors, ["tv", "bt709", "iec61966-2-1", "bt709"], "{name}");
    }
    folder.run(&format!("{FILM} --reuse --frames 301 -o a.mp4"));
    assert_eq!(probe(&folder, "a.mp4", "stream=avg_frame_rate,nb_read_frames"), ["30/1", "301"]);
    assert_eq!(folder.names(""), ["a.mkv", "a.mp4", "a.webm"]);
}

#[test]
#[cfg(unix)]
fn a_long_video_holds_few_frames_at_once_and_loses_none_to_a_failure() {
    let (folder, film) = (Folder::new(), format!("{FILM} --reuse --frames 400"));
    with_ffmpeg(&folder, &format!("{film} -o whole.mp4"), "ls | grep -c png >>../counts; exec ffmpeg \"$@\"", 0);
    let counts = String::from_utf8(folder.read("counts")).unwrap();
    assert_eq!(counts.lines().map(|count| count.parse::<u32>().unwrap()).max(), Some(150));

    let line = format!("{film} -o a.mp4");
    folder.write("a.mp4", "old");
    with_ffmpeg(&folder, &line, "[ -e frame-000300.png ] && kill -KILL $$; exec ffmpeg \"$@\"", 1);
    assert!(with_ffmpeg(&folder, &line, "exit 1", 1).contains("the frames are kept") && folder.read("a.mp4") == b"old");
    let part = folder.names("a.mp4.frames").into_iter().find(|name| name.starts_with("part-000150")).unwrap();
    folder.write(&format!("a.mp4.frames/{part}"), "damaged");
    assert!(folder.messages(&line, 0).contains("drew 150 frames and kept 250"));
    assert!(folder.read("a.mp4") == folder.read("whole.mp4") && !folder.path("a.mp4.frames").exists());

    // Without its manifest, a folder's parts are still not taken for another film's.
    with_ffmpeg(
        &folder,
        &format!("{film} --iterations 9 -o b.mp4"),
        "case $* in *concat*) exit 1; esac; exec ffmpeg \"$@\"",
        1,
    );
    std::fs::remove_file(folder.path("b.mp4.frames/film.txt")).unwrap();
    folder.run(&format!("{film} -o b.mp4 --shard 2/3"));
    assert!(folder.messages(&format!("{film} -o b.mp4 --keep-frames"), 0).contains("drew 267 frames and kept 133"));
    assert!(folder.read("b.mp4") == folder.read("whole.mp4") && folder.names("b.mp4.frames").len() == 401);
}
