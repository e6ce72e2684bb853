//! Other programs' files: XaoS as the judge of its own, and real samples where they are at hand.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, finish, read_npy, stderr};

/// Holds our counts to XaoS's own picture, where they are calm: a count has one colour, and the inside is black.
///
/// XaoS traces the edges of its colours and fills in the rest, so that it misses islands. Its colours are therefore
/// judged only near its edges, and the inside under a colouring that is nowhere flat.
#[track_caller]
fn assert_as_xaos_draws(position: &str) {
    const WIDTH: usize = 240;
    const BLACK: [u8; 3] = [0; 3];
    let folder = Folder::new();
    let [by_potential, by_count] = ["(outcoloring 7)", ""].map(|coloring| {
        folder.write("v.xpf", format!("{position}\n{coloring}\n"));
        let mut xaos = Command::new("xaos");
        xaos.current_dir(folder.path("")).env("QT_QPA_PLATFORM", "offscreen");
        finish(xaos.args("-render v.xpf -size 240x200 -basename out_".split(' ')), 0);
        let bytes = folder.picture(folder.names("").iter().find(|name| name.starts_with("out_")).unwrap()).bytes;
        bytes.chunks(bytes.len() / (WIDTH * 200)).map(|color| [color[0], color[1], color[2]]).collect::<Vec<_>>()
    });
    folder.run("render v.xpf --size 240x200 --backend cpu -o a.png --data a.npy");
    let ours = read_npy(&folder.path("a.npy")).1;

    let around = |at: usize, reach: usize| {
        (0..=2 * reach).flat_map(move |row| (0..=2 * reach).map(move |x| at + row * WIDTH + x - reach * (WIDTH + 1)))
    };
    // XaoS writes a user's formula across the top.
    let judged = (60..197).flat_map(|row| row * WIDTH + 3..(row + 1) * WIDTH - 3);
    let calm: Vec<usize> = judged.filter(|&at| around(at, 1).all(|beside| ours[beside] == ours[at])).collect();
    let alike = calm.iter().filter(|&&at| (ours[at] as u32 == 0) == (by_potential[at] == BLACK)).count();
    assert!(calm.len() > 1000 && alike * 100 >= calm.len() * 97, "{alike} of {} agree on {position}", calm.len());

    let mut tallies: HashMap<u32, HashMap<[u8; 3], usize>> = HashMap::new();
    for at in calm.into_iter().filter(|&at| around(at, 3).any(|beside| by_count[beside] != by_count[at])) {
        *tallies.entry(ours[at] as u32).or_default().entry(by_count[at]).or_default() += 1;
    }
    let traced: usize = tallies.values().flat_map(HashMap::values).sum();
    // A magnet's orbit ends in one of two ways, each with its colours.
    let colors_a_count = 1 + usize::from(position.contains("'magnet"));
    let commonest = |(count, tally): (u32, HashMap<[u8; 3], usize>)| {
        let mut sizes: Vec<usize> =
            tally.into_iter().filter(|(color, _)| (*color == BLACK) == (count == 0)).map(|(_, size)| size).collect();
        sizes.sort_unstable();
        sizes.into_iter().rev().take(colors_a_count).sum::<usize>()
    };
    let agreeing: usize = tallies.into_iter().map(commonest).sum();
    assert!(agreeing * 100 >= traced * 97, "{agreeing} of {traced} agree on {position}");
}

#[test]
fn xaos_draws_each_formula_and_plane_as_we_do() {
    // Debian's XaoS is older than clock and carpet4.
    let formulas = "mandel mandel3 mandel4 mandel5 mandel6 mandel9 mbar newton newton4 barnsley barnsley2 barnsley3 symbarn \
        octo phoenix magnet magnet2 trice catseye mlambda manowar spider beryl sier goldsier carpet koch circle7 hornflake";
    let position =
        |settings: String| assert_as_xaos_draws(&format!("(initstate) {settings} (maxiter 25) (angle 31)\n"));
    formulas.split_whitespace().for_each(|formula| position(format!("(formula '{formula})")));
    for plane in 1..7 {
        let mode = ["(perturbation 0.1 0.2)", "(julia #t) (juliaseed 0.3 0.5)"][plane % 2];
        position(format!("(formula 'mandel3) (plane {plane}) {mode} (view 0.3 0 4 4)"));
    }
    position("(formula 'user) (usrform \"POWI(Z;3)-0.4P{1;0.5}+C/2COSH(Z)\") (usrformInit \"C^2\")".into());
}

#[test]
#[ignore = "needs the sample files; .ci/run runs it where they are"]
fn every_sample_of_xaos_has_its_shape() {
    for file in samples("formulas/xpf") {
        let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        let is_look =
            |line: &&str| ["coloring", "filter", "palette", "cycling", "usleep"].iter().any(|word| line.contains(word));
        assert_as_xaos_draws(&text.lines().filter(|line| !is_look(line)).collect::<Vec<_>>().join("\n"));
        finish(Folder::new().command("render --size 16x9 --backend cpu -o a.png").arg(&file), 0);
    }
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
    let reasons = ["a type that", "3d", "--formula-path"];
    let folder = Folder::new();
    for kind in ["kfr", "formulas/kfr", "f3toml", "xpf", "par", "map", "ugr", "ggr"] {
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
                let refused = kind == "par"
                    && output.status.code() == Some(2)
                    && reasons.iter().any(|reason| stderr(&output).to_lowercase().contains(reason));
                assert!(output.status.success() || refused, "{file:?}, entry {entry}: {}", stderr(&output));
                drawn += usize::from(output.status.success());
            }
            // Nothing may be drawn as something else.
            match kind {
                "par" => {
                    let listing = finish(folder.command("list").arg(&file), 0).stdout;
                    assert_eq!(
                        drawn,
                        String::from_utf8_lossy(&listing).lines().filter(|row| !row.contains("does not open")).count(),
                        "{file:?}"
                    )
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

#[test]
#[ignore = "needs the sample files; .ci/run runs it where they are"]
fn our_counts_are_those_of_fraktaler_3() {
    let (folder, locations) = (Folder::new(), [samples("f3toml"), samples("formulas/f3toml")].concat());
    locations.iter().for_each(|file| _ = finish(folder.command("presets").arg(file), 0));
    for counts in samples("formulas/counts") {
        let file =
            locations.iter().find(|file| file.file_name() == counts.with_extension("f3.toml").file_name()).unwrap();
        finish(folder.command("render --size 48x27 --backend cpu -o a.png --data a.npy").arg(file), 0);
        let (ours, theirs) = (read_npy(&folder.path("a.npy")).1, read_npy(&counts).1);
        let judged: Vec<bool> =
            ours.iter().zip(theirs).filter(|pair| pair.1 as i32 != -1).map(|pair| *pair.0 == pair.1).collect();
        let alike = judged.iter().filter(|&&is_alike| is_alike).count();
        assert!(alike > 100 && alike * 100 >= judged.len() * 97, "{alike} of {} agree on {file:?}", judged.len());
    }
}
