//! What only happens on users' GPUs, brought about with stand-ins.

use std::process::Command;

use crate::stand_ins::{MockGpu, RoundingGpu, lavapipe};
use crate::support::{Folder, finish, stderr};

/// Standard error of a run that must exit with `code`, and without a panic.
fn messages(mut command: Command, code: i32) -> String {
    let messages = stderr(&finish(&mut command, code));
    assert!(!messages.contains("panicked"), "{messages}");
    messages
}

/// Four strips, each waited for at least twice.
const RENDER: &str = "render crop-circles --size 1000x1000 --samples 1 --iterations 40 -o out.png --data out.npy";

#[test]
fn a_lost_device_fails_a_render_on_the_gpu_and_leaves_the_old_file() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    folder.write("out.png", "the old picture");
    for wait in [1, 2, 3, 5, 8] {
        let command = folder.command(&format!("{RENDER} --backend gpu"));
        let message = messages(mock.serve(command, &format!("MOCK_LOSE_AT={wait}")), 1);
        assert!(message.contains("the device was lost") && message.contains("--backend cpu"), "{message}");
        assert_eq!((folder.names(""), folder.read("out.png")), (vec!["out.png".into()], b"the old picture".into()));
    }
}

#[test]
fn auto_finishes_on_the_cpu_and_says_why() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    folder.run(&format!("{RENDER} --backend cpu"));
    let expected = folder.read("out.npy");
    assert!(messages(mock.serve(folder.command(RENDER), ""), 0).contains("on the GPU"));
    let faults = [1, 2, 4, 8].map(|wait| (format!("MOCK_LOSE_AT={wait}"), "the device was lost"));
    let others = [
        (MockGpu::failing_kernel(1), "would not compile"),
        ("MOCK_FAIL_PIPELINE=1".into(), "would not start"),
        ("MOCK_FAIL_DEVICE=1".into(), "would not start"),
    ];
    for (fault, cause) in faults.into_iter().chain(others) {
        folder.write("out.npy", "");
        let message = messages(mock.serve(folder.command(RENDER), &fault), 0);
        assert!(message.contains(cause) && message.contains("on the CPU"), "{fault}: {message}");
        assert!(folder.read("out.npy") == expected && folder.picture("out.png").size == [1000; 2], "{fault}");
    }
}

#[test]
fn a_deep_picture_is_planned_anew_for_the_cpu() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let line = "render --center 0,1 --span 1e-30 --size 60x40 -o out.png --data out.npy";
    folder.run(&format!("{line} --backend cpu"));
    let expected = folder.read("out.npy");
    let message = messages(mock.serve(folder.command(line), "MOCK_LOSE_AT=1"), 0);
    assert!(message.contains("finished the picture, in f64 perturbation") && folder.read("out.npy") == expected);
}

#[test]
fn a_film_outlives_its_device() {
    let mock = MockGpu::new();
    let film = "animate crop-circles --to view.span=5 --size 64x48 --samples 1 --frames 12";
    for wait in [1, 6, 15] {
        let (folder, fault) = (Folder::new(), format!("MOCK_LOSE_AT={wait}"));
        let message = messages(mock.serve(folder.command(&format!("{film} -o auto")), &fault), 0);
        assert!(message.contains("the device was lost") && folder.names("auto").len() == 13, "{message}");

        let on_gpu = || folder.command(&format!("{film} -o gpu --backend gpu"));
        assert!(messages(mock.serve(on_gpu(), &fault), 1).contains("the device was lost"));
        let kept = folder.names("gpu").len() - 1;
        assert!(messages(mock.serve(on_gpu(), ""), 0).contains(&format!("drew {} frames and kept {kept}", 12 - kept)));
    }
}

#[test]
fn a_shader_that_will_not_compile_spoils_only_its_own_scene() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let run = |backend: &str, code| {
        let line = format!("render drift f16 crop-circles --size 16x16 --backend {backend} -o {backend}");
        messages(mock.serve(folder.command(&line), &MockGpu::failing_kernel(2)), code)
    };
    assert!(run("gpu", 1).contains("would not compile"));
    assert_eq!(folder.names("gpu"), ["crop-circles.png", "drift.png"]);
    let message = run("auto", 0);
    let back_ends = message.lines().filter(|line| line.contains(".png")).map(|line| line.contains("on the GPU"));
    assert_eq!(back_ends.collect::<Vec<_>>(), [true, false, true], "{message}");
}

#[test]
fn auto_leaves_to_the_cpu_what_its_method_does_far_better() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let cases = [
        ("render lattice-ovals -o out.png", "on the CPU"),
        ("render minsky --span 1 -o out.png", "on the CPU"),
        ("render minsky -o out.png", "on the GPU"),
    ];
    for (line, back_end) in cases {
        let message = messages(mock.serve(folder.command(&format!("{line} --size 32x32 --iterations 50")), ""), 0);
        assert!(message.contains(back_end) && !message.contains("note"), "{line}: {message}");
    }
    let table = finish(&mut mock.serve(folder.command("compare lattice-ovals --size 32x32"), ""), 0).stdout;
    assert!(String::from_utf8(table).unwrap().contains("on the GPU"));
}

#[test]
fn an_adapter_is_chosen_by_any_part_of_the_name_that_doctor_lists() {
    let folder = Folder::new();
    let render = |flags: &str| folder.command(&format!("render --size 8x8 -o out.png {flags}"));
    let report = folder.run("doctor --adapter (gl");
    let name = report.lines().map(str::trim).find(|line| line.contains("(Gl")).unwrap();
    assert!(!report.contains("(Vulkan"), "{report}");

    let mut by_name = render("--adapter");
    by_name.arg(name).env("WGPU_ADAPTER_NAME", "vulkan");
    assert!(messages(by_name, 0).contains(&format!("on the GPU {name}")));
    let mut by_variable = render("--backend gpu");
    by_variable.env("WGPU_ADAPTER_NAME", "(GL");
    assert!(messages(by_variable, 0).contains(name));
    for command in [render("--adapter voodoo"), folder.command("bench f32 --adapter voodoo")] {
        let message = messages(command, 2);
        assert!(message.contains("voodoo") && message.contains(name), "{message}");
    }
}

#[test]
fn hardware_that_has_only_opengl_beats_a_software_vulkan() {
    let folder = Folder::new();
    let mut command = folder.command("render --size 8x8 -o out.png");
    // wgpu tells OpenGL's software from hardware by its name.
    command.env("VK_ICD_FILENAMES", lavapipe()).env("force_gl_renderer", "Radeon");
    let message = messages(command, 0);
    assert!(message.contains("on the GPU Radeon (Gl)"), "{message}");
}

#[test]
fn the_next_adapter_is_tried_when_one_will_not_start() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let mut command = mock.serve(folder.command("render --size 8x8 -o out.png --backend gpu"), "MOCK_FAIL_DEVICE=1");
    command.env("WGPU_BACKEND", "vulkan,gl");
    let message = messages(command, 0);
    assert!(message.contains("would not start") && message.contains("(Gl, software)"), "{message}");
}

#[test]
fn exact_kernels_are_exact_under_every_float_rounding_mode() {
    let (stand_in, folder) = (RoundingGpu::new(), Folder::new());
    let data = |line: &str, mode: Option<&str>| {
        let mut command =
            folder.command(&format!("render {line} --samples 1 --size 160x160 -o out.png --data out.npy"));
        command = if let Some(mode) = mode { stand_in.serve(command, mode) } else { command };
        finish(&mut command, 0);
        folder.read("out.npy")
    };
    let (article, native) = (data("crop-circles --backend cpu", None), data("drift --number f32 --backend gpu", None));
    for mode in ["toward-zero", "down", "up"] {
        assert!(data("drift --number f32 --backend gpu", Some(mode)) != native, "the stand-in has no effect");
        assert!(data("crop-circles --backend gpu", Some(mode)) == article, "{mode}");
        let report = String::from_utf8(finish(&mut stand_in.serve(folder.command("doctor"), mode), 0).stdout).unwrap();
        assert!(report.contains("fixed32:2048") && report.ends_with("agrees with its twin.\n"), "{report}");
    }
}

#[test]
fn bench_counts_the_dispatches_and_the_waits() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let output = finish(&mut mock.serve(folder.command("bench q4.12 --time 1 --json"), ""), 0);
    let results = &serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["results"];
    assert!(results[0]["dispatches"].is_null() && results[1]["dispatches"].as_u64().unwrap() > 0, "{results}");
    assert!((0.0..=1.0).contains(&results[1]["thin_dispatch_share"].as_f64().unwrap()));
    assert!(results[1]["blocking_waits"].is_u64() && results[1]["early_thin_dispatches"].is_u64());
}

#[test]
fn a_render_has_thin_dispatches_only_at_its_end() {
    let (mock, folder) = (MockGpu::new(), Folder::new());
    let command = folder.command("render mandelbrot --size 1280x720 --iterations 1e5 -o out.png");
    let trace = messages(mock.serve(command, "MOCK_TRACE=1"), 0);
    let groups: Vec<u32> = trace.lines().filter_map(|line| line.strip_prefix("dispatch ")?.parse().ok()).collect();
    let thick = groups.iter().take_while(|&&groups| groups >= 256).count();
    // Once every pixel has begun, the two slices in flight may take turns at being thin.
    let begun: u32 = groups[..thick].iter().map(|groups| 64 * groups).sum();
    assert!(begun >= 1280 * 720 * 9 / 10 && thick > 2, "{groups:?}");
}
