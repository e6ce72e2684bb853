//! Other programs' files: XaoS as the judge of its own, and real samples where they are at hand.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, finish, read_npy, stderr};

/// Holds our counts to XaoS's colours, which it takes from its own counts: where ours are alike all round a pixel,
/// one count must have one colour, and the inside must be black.
#[track_caller]
fn assert_as_xaos_draws(position: &str) {
    const WIDTH: usize = 240;
    let folder = Folder::new();
    folder.write("v.xpf", position);
    let mut xaos = Command::new("xaos");
    xaos.current_dir(folder.path("")).env("QT_QPA_PLATFORM", "offscreen");
    finish(xaos.args("-render v.xpf -size 240x200 -basename out_".split(' ')), 0);
    folder.run("render v.xpf --size 240x200 --backend cpu -o a.png --data a.npy");

    let theirs = folder.picture(folder.names("").iter().find(|name| name.starts_with("out_")).unwrap()).bytes;
    let ours = read_npy(&folder.path("a.npy")).1;
    let mut colors: HashMap<u32, HashMap<&[u8], usize>> = HashMap::new();
    // XaoS writes a user's formula across the top.
    for (index, color) in
        theirs.chunks(theirs.len() / ours.len()).enumerate().take(ours.len() - WIDTH - 1).skip(60 * WIDTH)
    {
        if [index - WIDTH, index - 1, index + 1, index + WIDTH].iter().all(|&beside| ours[beside] == ours[index]) {
            *colors.entry(ours[index] as u32).or_default().entry(&color[..3]).or_default() += 1;
        }
    }
    let commonest = |(count, colors): (&u32, &HashMap<&[u8], usize>)| match count {
        0 => colors.get(&[0; 3][..]).copied(),
        _ => colors.iter().filter(|color| **color.0 != [0; 3]).map(|color| *color.1).max(),
    };
    let (agreeing, calm): (usize, usize) =
        (colors.iter().filter_map(commonest).sum(), colors.values().flat_map(HashMap::values).sum());
    assert!(calm > 1000 && agreeing * 100 >= calm * 97, "{agreeing} of {calm} agree on {position}");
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
    let reasons =
        [("kf-formula-00-3", "hybrid"), ("f3-batsign", "stretch|power"), (".par", "a type that|3d|--formula-path")];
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
            match kind {
                "par" => {
                    let listing = finish(folder.command("list").arg(&file), 0).stdout;
                    assert_eq!(
                        drawn,
                        String::from_utf8_lossy(&listing).lines().filter(|row| !row.contains("does not open")).count(),
                        "{file:?}"
                    )
                }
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
