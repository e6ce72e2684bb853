//! Other programs' files: XaoS as the judge of its own, and real samples where they are at hand.

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, finish, read_npy, stderr};

#[test]
fn inside_and_outside_agree_with_xaos_on_a_rotated_view() {
    let folder = Folder::new();
    folder.write("v.xpf", "(initstate) (formula 'mandel) (maxiter 200) (angle 31) (view -0.6 0.25 2 2)\n");
    let mut xaos = Command::new("xaos");
    xaos.current_dir(folder.path("")).env("QT_QPA_PLATFORM", "offscreen");
    finish(xaos.args("-render v.xpf -size 320x180 -basename out_".split(' ')), 0);
    folder.run("render v.xpf --size 320x180 -o a.png --data a.npy");

    let theirs = folder.picture(folder.names("").iter().find(|name| name.starts_with("out_")).unwrap()).bytes;
    let ours = read_npy(&folder.path("a.npy")).1;
    let black = theirs.chunks(theirs.len() / ours.len()).map(|pixel| pixel[..3] == [0; 3]);
    let agreeing = black.zip(&ours).filter(|&(black, &count)| black == (count == 0.0)).count();
    assert!(agreeing * 100 >= ours.len() * 98, "{agreeing} of {}", ours.len());
}

/// The files in one subfolder of `ROUNDOFF_SAMPLES`.
fn samples(kind: &str) -> Vec<PathBuf> {
    let folder =
        PathBuf::from(std::env::var_os("ROUNDOFF_SAMPLES").expect("ROUNDOFF_SAMPLES names the folder")).join(kind);
    let files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}

#[test]
#[ignore = "needs the sample files; .ci/run runs it where they are"]
fn every_sample_renders_or_is_refused_for_what_it_is() {
    let reasons = [("kf-formula-00-3", "hybrid"), ("f3-batsign", "stretch|power"), (".par", "type|3d|stretch|skew")];
    let folder = Folder::new();
    for kind in ["kfr", "f3toml", "xpf", "par", "map", "ugr", "ggr"] {
        let is_palette = matches!(kind, "map" | "ugr" | "ggr");
        for file in samples(kind) {
            let has_entries = matches!(kind, "par" | "ugr");
            let listing = has_entries.then(|| finish(folder.command("list").arg(&file), 0).stdout);
            let mut drawn = 0;
            for entry in 1..=listing.map_or(1, |listing| listing.iter().filter(|&&byte| byte == b'\n').count()) {
                let mut command = folder.command("render --size 16x9 --backend cpu -o a.png");
                command.args(is_palette.then_some("--palette")).arg(&file);
                command
                    .args(has_entries.then(|| format!("--{}entry={entry}", if is_palette { "palette-" } else { "" })));
                let output = command.output().unwrap();
                let allowed = reasons
                    .iter()
                    .filter(|reason| file.to_string_lossy().contains(reason.0))
                    .flat_map(|reason| reason.1.split('|'));
                let refused = output.status.code() == Some(2)
                    && allowed.into_iter().any(|reason| stderr(&output).to_lowercase().contains(reason));
                assert!(output.status.success() || refused, "{file:?}, entry {entry}: {}", stderr(&output));
                drawn += usize::from(output.status.success());
            }
            // Nothing may be drawn as something else.
            let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).to_lowercase();
            let is_ours = |word: &&str| matches!(word.trim_end_matches("fp"), "type=mandel" | "type=julia");
            match kind {
                "par" => assert!(drawn <= text.split_whitespace().filter(is_ours).count(), "{file:?}"),
                _ if reasons.iter().any(|reason| file.to_string_lossy().contains(reason.0)) => {
                    assert_eq!(drawn, 0, "{file:?}")
                }
                _ => assert!(drawn > 0, "{file:?}"),
            }
        }
    }
}

#[test]
#[ignore = "needs the sample files; .ci/run runs it where they are"]
fn a_kfr_and_its_f3_toml_show_one_place_mirrored() {
    let (folder, mut pairs) = (Folder::new(), 0);
    let counts = |file: &PathBuf| {
        finish(folder.command("render --size 48x27 --set escape.bailout=2 -o a.png --data a.npy").arg(file), 0);
        read_npy(&folder.path("a.npy")).1
    };
    for kfr in samples("kfr") {
        let name = kfr.with_extension("f3.toml");
        let Some(twin) = samples("f3toml").into_iter().find(|twin| twin.file_name() == name.file_name()) else {
            continue;
        };
        assert!(counts(&kfr).chunks(48).eq(counts(&twin).chunks(48).rev()), "{kfr:?}");
        pairs += 1;
    }
    assert!(pairs > 0);
}
