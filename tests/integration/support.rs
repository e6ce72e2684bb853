//! Running the program in a scratch folder, and reading what it wrote.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use roundoff::{Backend, Field, Renderer, Scene};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_roundoff");

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty folder, removed on drop.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// The sorted names in a folder within, hidden ones too.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The program with the words of `line` as arguments, and no display.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(line.split_whitespace()).current_dir(&self.0).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        // Neither the user's own folder nor a dialog of the user's desktop may be touched.
        let bus = format!("unix:path={}", self.path("no-bus").display());
        command.env("ROUNDOFF_HOME", self.path("home")).env("DBUS_SESSION_BUS_ADDRESS", bus);
        command
    }

    /// Standard output of a run that must succeed.
    pub fn run(&self, line: &str) -> String {
        String::from_utf8(finish(&mut self.command(line), 0).stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(line)).unwrap()
    }

    /// Standard error of a run that must exit with `code`.
    pub fn messages(&self, line: &str, code: i32) -> String {
        stderr(&finish(&mut self.command(line), code))
    }

    pub fn picture(&self, name: &str) -> Picture {
        let mut reader = png::Decoder::new(BufReader::new(File::open(self.path(name)).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        reader.finish().unwrap();
        Picture { size: [frame.width, frame.height], bytes }
    }
}

pub fn finish(command: &mut Command, code: i32) -> Output {
    let output =
        command.output().unwrap_or_else(|error| panic!("{command:?}: {error}; tests/run installs what the tests need"));
    assert_eq!(output.status.code(), Some(code), "{command:?}: {}", stderr(&output));
    output
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

/// Waits for something that another process will do. The deadline only turns a hang into a failure.
pub fn wait_until(mut happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(300);
    while !happened() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[derive(PartialEq)]
pub struct Picture {
    pub size: [u32; 2],
    pub bytes: Vec<u8>,
}

impl Picture {
    /// The mean difference of a channel from the one `distance` bytes on.
    pub fn roughness(&self, distance: usize) -> f64 {
        mean_difference(&self.bytes, &self.bytes[distance..])
    }
}

pub fn mean_difference(a: &[u8], b: &[u8]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len().min(b.len()) as f64
}

/// A NumPy file's header, and its values.
pub fn read_npy(path: &Path) -> (String, Vec<f64>) {
    let bytes = fs::read(path).unwrap();
    assert!(bytes.starts_with(b"\x93NUMPY\x01"));
    let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
    let header: String = String::from_utf8_lossy(header).split_whitespace().collect();
    let values = match header.contains("<i4") {
        true => data.as_chunks().0.iter().map(|&bytes| i32::from_le_bytes(bytes).into()).collect(),
        false => data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect(),
    };
    (header.replace(",}", "}"), values)
}

/// A preset changed by `key=value` words.
pub fn scene(preset: &str, settings: &str) -> Scene {
    let mut scene = Scene::preset(preset).unwrap();
    settings
        .split_whitespace()
        .filter_map(|word| word.split_once('='))
        .for_each(|(key, value)| scene.set(key, value).unwrap());
    scene
}

pub fn counts(backend: Backend, scene: &Scene) -> Vec<u32> {
    let field: Field = Renderer::new(backend).field(scene).unwrap();
    let [width, height] = field.size();
    (0..width * height).map(|index| field.count(index % width, index / width).unwrap()).collect()
}

pub fn agreement(a: &[u32], b: &[u32]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).filter(|(a, b)| a == b).count() as f64 / a.len() as f64
}
