//! Outputs that are links, descriptors or pipes. Each is made in a scratch folder, so that a fault
//! cannot replace one of the system's.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{Folder, finish, wait_until};

const FILM: &str = "animate mandelbrot --to view.span=1 --size 8x8 --frames 2 --backend cpu -o";
/// Every kind of output: a command that lacks its last word, and an extension.
const OUTPUTS: [(&str, &str); 7] = [
    ("render --size 8x8 --backend cpu -o", "png"),
    ("render --size 8x8 --backend cpu -o", "jpg"),
    ("render --size 8x8 --backend cpu -o", "exr"),
    ("render --size 8x8 --backend cpu -o picture.png --data", "npy"),
    ("sweep --formats f16 --size 8x8 --backend cpu -o", "png"),
    ("locate --center -1.75,0 --span 0.1 -o", "toml"),
    (FILM, "gif"),
];

/// What the command writes to an ordinary file.
fn plain(line: &str, extension: &str) -> Vec<u8> {
    let folder = Folder::new();
    folder.run(&format!("{line} a.{extension}"));
    folder.read(&format!("a.{extension}"))
}

#[test]
fn a_dangling_link_stays_and_its_target_is_made() {
    for (line, extension) in OUTPUTS {
        let (folder, link) = (Folder::new(), format!("link.{extension}"));
        fs::create_dir(folder.path("far")).unwrap();
        symlink("far/second", folder.path(&link)).unwrap();
        symlink("target", folder.path("far/second")).unwrap();
        folder.run(&format!("{line} {link}"));
        assert!(folder.path(&link).is_symlink() && folder.path("far/second").is_symlink(), "{line}");
        assert!(folder.read("far/target") == plain(line, extension), "{line}");
    }
}

#[test]
fn a_link_with_no_extension_is_what_its_target_is() {
    let folder = Folder::new();
    let links =
        [("one", "a.png"), ("many", "pictures"), ("film", "frames"), ("lost.png", "no/a.png"), ("o.png", "o.png")];
    links.into_iter().for_each(|(link, target)| symlink(target, folder.path(link)).unwrap());
    folder.run("render --size 8x8 --backend cpu -o one");
    folder.run("render julia --size 8x8 --backend cpu -o many");
    folder.run(&format!("{FILM} film"));
    assert_eq!(folder.picture("a.png").size, [8, 8]);
    assert_eq!((folder.names("pictures"), folder.names("frames").len()), (vec!["julia.png".into()], 3));
    for link in ["lost.png", "o.png"] {
        assert!(folder.messages(&format!("render -o {link}"), 2).contains("cannot write"));
    }
    assert!(links.iter().all(|(link, _)| folder.path(link).is_symlink()));
}

#[test]
#[cfg(target_os = "linux")]
fn descriptors_are_written_through() {
    for (line, extension) in OUTPUTS {
        let (folder, link) = (Folder::new(), format!("link.{extension}"));
        symlink("/proc/self/fd/3", folder.path(&link)).unwrap();
        let mut shell = Command::new("sh");
        // Twice into one file, and once into a pipe.
        let script = r#"{ "$@" && "$@"; } 3>both >table && "$@" 3>&1 >table"#;
        shell
            .current_dir(folder.path(""))
            .args(["-c", script, "sh", crate::support::PROGRAM])
            .args(line.split(' '))
            .arg(&link);
        let (piped, expected) = (finish(&mut shell, 0).stdout, plain(line, extension));
        assert!(piped == expected && folder.read("both") == expected.repeat(2), "{line} {link}");
        assert!(folder.path(&link).is_symlink());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn standard_output_goes_on_from_where_it_stands() {
    use std::io::Write;
    let (folder, (line, _)) = (Folder::new(), OUTPUTS[0]);
    symlink("/proc/self/fd/1", folder.path("stdout")).unwrap();
    symlink("/proc/self/fd/3", folder.path("closed.npy")).unwrap();
    let mut all = fs::File::create(folder.path("all")).unwrap();
    for _ in 0..2 {
        finish(folder.command(&format!("{line} ./stdout")).stdout(all.try_clone().unwrap()), 0);
        all.write_all(b"next").unwrap();
    }
    assert!(folder.read("all") == [plain(line, "png"), b"next".into()].concat().repeat(2));
    assert!(folder.messages(&format!("{line} stdout --data stdout"), 2).contains("its own name"));
    assert!(folder.messages(&format!("{line} a.png --data closed.npy"), 2).contains("not open"));
    assert_eq!(folder.names(""), ["all", "closed.npy", "stdout"]);
}

#[test]
fn a_named_pipe_is_opened_once() {
    let folder = Folder::new();
    let pipe = folder.path("pipe.gif");
    finish(Command::new("mkfifo").arg(&pipe), 0);
    let mut film = folder.command(&format!("{FILM} pipe.gif")).spawn().unwrap();
    let reader = std::thread::spawn(|| fs::read(pipe).unwrap());
    wait_until(|| reader.is_finished());
    let is_whole = reader.join().unwrap() == plain(FILM, "gif");
    if !is_whole {
        film.kill().unwrap();
    }
    assert!(film.wait().unwrap().success() && is_whole);
}

#[test]
fn a_link_without_an_extension_takes_the_kind_of_its_target() {
    let folder = Folder::new();
    symlink("target.jpg", folder.path("link")).unwrap();
    folder.run("render --size 8x8 --backend cpu -o link");
    assert!(folder.read("target.jpg").starts_with(b"\xff\xd8"));
}
