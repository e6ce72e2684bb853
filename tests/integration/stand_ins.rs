//! Builds the GPUs of `tests/stand-ins`, and points a command at them.

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, finish, in_project};

fn build(name: &str, folder: &Folder) -> PathBuf {
    let (source, library) = (in_project(&format!("tests/stand-ins/{name}.c")), folder.path(&format!("{name}.so")));
    finish(Command::new("cc").args(["-shared", "-fPIC", "-o"]).args([&library, &source]).args(["-ldl", "-lm"]), 0);
    library
}

/// Lavapipe's own manifest.
pub fn lavapipe() -> PathBuf {
    let manifests = std::fs::read_dir("/usr/share/vulkan/icd.d").expect("tests/run installs lavapipe");
    let is_lavapipe = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with("lvp_icd");
    manifests.map(|entry| entry.unwrap().path()).find(is_lavapipe).expect("tests/run installs lavapipe")
}

/// A discrete GPU that fails on request.
pub struct MockGpu(Folder);

impl MockGpu {
    pub fn new() -> Self {
        let folder = Folder::new();
        let driver = serde_json::json!({ "library_path": build("mock-gpu", &folder), "api_version": "1.3.0" });
        folder.write("icd.json", serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string());
        Self(folder)
    }

    /// The setting under which a device's `nth` kernel does not compile. wgpu first makes two of its own.
    pub fn failing_kernel(nth: u32) -> String {
        format!("MOCK_FAIL_PIPELINE={}", nth + 2)
    }

    /// Makes it the only adapter, with `settings` such as `MOCK_LOSE_AT=3`.
    pub fn serve(&self, mut command: Command, settings: &str) -> Command {
        command
            .env("VK_ICD_FILENAMES", self.0.path("icd.json"))
            .env("WGPU_BACKEND", "vulkan")
            .env("WGPU_VALIDATION", "0");
        command.envs(settings.split_whitespace().map(|setting| setting.split_once('=').unwrap()));
        command
    }
}

/// Lavapipe, with floats that round another way.
pub struct RoundingGpu {
    library: PathBuf,
    _folder: Folder,
}

impl RoundingGpu {
    pub fn new() -> Self {
        let folder = Folder::new();
        Self { library: build("rounding-gpu", &folder), _folder: folder }
    }

    pub fn serve(&self, mut command: Command, mode: &str) -> Command {
        command.env("VK_ICD_FILENAMES", lavapipe()).env("WGPU_BACKEND", "vulkan");
        command.env("LD_PRELOAD", &self.library).env("MOCK_ROUNDING", mode);
        command
    }
}
