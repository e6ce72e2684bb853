//! The cases of `tests/conformance`, whose values come from a separate exact implementation.
//!
//! A case's first line gives the share of pixels that must agree on each back end, and −1 marks a
//! pixel too unstable to judge.

use crate::support::{Folder, finish, in_project, read_npy};

const CPU_CASES: usize = 87;
/// All but those in `f64`.
const GPU_CASES: usize = 72;

/// `cases` is how many there are for the back end, so that none can go unchecked.
fn assert_conforms(backend: &str, driver: Option<&str>, cases: usize) {
    let (folder, mut checked) = (Folder::new(), 0);
    for case in std::fs::read_dir(in_project("tests/conformance")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = case.file_name().unwrap().to_str().unwrap();
        let text = if name.ends_with(".toml") { std::fs::read_to_string(&case).unwrap() } else { continue };
        let mut needs = text.lines().next().unwrap().split(' ').filter_map(|word| word.split_once('='));
        let Some((_, needed)) = needs.find(|need| need.0 == backend) else { continue };

        let mut command = folder.command(&format!("render --backend {backend} -o out.png --data out.npy"));
        finish(command.arg(&case).envs(driver.map(|driver| ("WGPU_BACKEND", driver))), 0);
        let ((header, found), (expected_header, expected)) =
            (read_npy(&folder.path("out.npy")), read_npy(&case.with_extension("npy")));
        assert_eq!((header, found.len()), (expected_header, expected.len()), "{name}");

        let is_round = name.starts_with("round");
        let largest = expected.iter().fold(0.0, |largest, value| value.abs().max(largest));
        let tolerance = if !is_round { 0.0 } else { largest * if name.contains("f32") { 1e-2 } else { 1e-7 } };
        let pixels = found
            .chunks(1 + usize::from(is_round))
            .zip(expected.chunks(1 + usize::from(is_round)))
            .filter(|pixel| pixel.1 != [-1.0]);
        let agreeing = pixels
            .clone()
            .filter(|(found, expected)| found.iter().zip(*expected).all(|(a, b)| (a - b).abs() <= tolerance));
        let share = agreeing.count() as f64 / pixels.count() as f64;
        assert!(share >= needed.parse().unwrap(), "{name}: {share}");
        checked += 1;
    }
    assert_eq!(checked, cases);
}

#[test]
fn on_the_cpu() {
    assert_conforms("cpu", None, CPU_CASES);
}

#[test]
fn on_the_gpu() {
    assert_conforms("gpu", None, GPU_CASES);
}

#[test]
#[cfg(target_os = "linux")]
fn on_opengl() {
    assert_conforms("gpu", Some("gl"), GPU_CASES);
}
