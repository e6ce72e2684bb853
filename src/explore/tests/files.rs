//! The whole program but for its window: dropped files, exports and other work in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use egui::{Event, Key, RawInput};

use crate::explore::Wake;
use crate::explore::canvas::Phase;
use crate::explore::explorer::Explorer;
use crate::explore::recovery::Recovery;
use crate::explore::session::{Effect, Session};
use crate::explore::tasks::Tasks;
use crate::gpu::tests::gpu;
use crate::gpu::{Gpu, Preference};
use crate::render::Backend;
use crate::scene::{Palette, Scene};
use crate::testing::{real, scene};

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

struct Program {
    explorer: Explorer,
    context: egui::Context,
}

impl Program {
    fn on(gpu: &Gpu, settings: &str) -> Self {
        let mut session = Session::new(scene("mandelbrot", settings), "mandelbrot".into());
        session.shows_panel = false;
        let wake: Wake = Arc::new(|_| {});
        let explorer = Explorer::new(session, Tasks::new(wake.clone()), gpu, Backend::Cpu, &wake).unwrap();
        let mut program = Self { explorer, context: egui::Context::default() };
        program.frame(RawInput::default());
        program
    }

    /// Gives the time until the next frame is wanted.
    fn frame(&mut self, input: RawInput) -> Duration {
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(160.0, 146.0)));
        let mut output = self.context.run_ui(RawInput { screen_rect, ..input }, |ui| self.explorer.frame(ui));
        output.textures_delta.clear();
        output.viewport_output[&egui::ViewportId::ROOT].repaint_delay
    }

    /// Draws frames until the program asks for no more, as it must at rest.
    fn rest(&mut self) -> &mut Session {
        for _ in 0..30_000 {
            if self.frame(RawInput::default()) == Duration::MAX {
                return &mut self.explorer.session;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the program never comes to rest");
    }

    fn press(&mut self, key: Key) -> &mut Session {
        let event = |pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers: <_>::default() };
        self.frame(RawInput { events: vec![event(true), event(false)], ..Default::default() });
        self.rest()
    }

    fn drop_file(&mut self, name: &str) -> &mut Session {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        self.frame(RawInput { dropped_files: vec![Arc::new(Dropped(path))], ..Default::default() });
        self.rest()
    }

    fn export(&mut self, size: [u32; 2], path: &Path) {
        self.explorer.session.export_size = size;
        self.explorer.session.effects.push(Effect::Export(path.into()));
        self.frame(RawInput::default());
    }
}

#[test]
fn dropped_scenes_open_and_dropped_palettes_keep_the_view() {
    let mut program = Program::on(&gpu(), "");
    for name in ["valley.kfr", "valley.f3.toml", "valley.xpf", "tour.par"] {
        let path = format!("tests/fixtures/import/{name}");
        let expected = Scene::open(Path::new(env!("CARGO_MANIFEST_DIR")).join(&path)).unwrap();
        let session = program.drop_file(&path);
        assert_eq!((&session.scene.view, session.name.as_str()), (&expected.view, name));
    }
    let mut last = program.drop_file("examples/scenes/julia.toml").scene.clone();
    for name in ["dusk.map", "skies.ugr", "split.ggr", "flag.txt"] {
        let now = program.drop_file(&format!("tests/fixtures/import/{name}")).scene.clone();
        assert!(matches!(now.color.palette, Palette::Stops(_)) && now.color != last.color, "{name}");
        assert_eq!((&now.view, &now.escape), (&last.view, &last.escape));
        last = now;
    }
    let session = program.drop_file("tests/fixtures/import/value-256.map");
    assert!(session.complaint.as_ref().unwrap().contains("256 is read as 0"));
    last = session.scene.clone();
    let session = program.drop_file("Cargo.toml");
    assert!(session.complaint.as_ref().unwrap().contains("Cargo.toml") && session.scene == last);
}

#[test]
fn an_export_has_its_own_size_and_replaces_nothing() {
    let (mut program, folder) = (Program::on(&gpu(), "view.span=2"), tempfile::tempdir().unwrap());
    let path = folder.path().join("ein Bild.png");
    program.export([31, 400], &path);
    let expected = Scene { size: [31, 400], ..program.rest().scene.clone() };
    program.export([5, 5], &path);
    assert!(program.rest().complaint.as_ref().unwrap().contains("exists already"));
    assert_eq!(Scene::open(&path).unwrap(), expected);
}

#[test]
fn a_cancelled_export_leaves_no_file() {
    let (mut program, folder) = (Program::on(&gpu(), ""), tempfile::tempdir().unwrap());
    let path = program.explorer.tasks.new_name(folder.path(), "png");
    program.export([500_000, 500_000], &path);
    assert_ne!(program.explorer.tasks.new_name(folder.path(), "png"), path, "its name is taken meanwhile");
    program.explorer.tasks.running[0].progress.cancel();
    assert!(program.rest().news.as_ref().unwrap().ends_with("cancelled"));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn m_goes_to_the_nearest_minibrot() {
    let mut program = Program::on(&gpu(), "view.center=-1.76,0.001 view.span=0.2");
    let session = program.press(Key::M);
    assert_eq!(session.news.as_deref(), Some("A minibrot of period 3"));
    assert_eq!(session.scene.view.center[0].rounded_to(-6), real("-1.754878"));
}

#[test]
fn the_iteration_limit_follows_the_view_on_request() {
    let mut program =
        Program::on(&gpu(), "iterations=50 view.center=-0.743643887037151,0.13182590420533 view.span=1e-9");
    assert_eq!(program.rest().scene.iterations, 50);
    assert!(program.press(Key::I).scene.iterations >= 5000);
}

#[test]
fn a_lost_device_is_reported_and_the_scene_is_saved() {
    let (gpu, folder) = (Gpu::open(&Preference::new(None)).unwrap(), tempfile::tempdir().unwrap());
    let mut program = Program::on(&gpu, "");
    program.rest();
    gpu.device.destroy();
    program.press(Key::Plus);
    assert!(matches!(program.explorer.report().phase, Phase::Failed(_)));

    let Explorer { session, tasks, .. } = &program.explorer;
    let folders = [folder.path().join("missing"), folder.path().into()];
    let mut recovery = Recovery::default();
    for is_trusted in [true, false] {
        recovery.keep(&session.scene, tasks, &folders);
        recovery.note_failure(gpu.adapter.as_ref().unwrap());
        assert_eq!(recovery.trusts(gpu.adapter.as_ref().unwrap()), is_trusted);
    }
    let message = recovery.farewell(&gpu.check().unwrap_err()).to_string();
    assert!(message.contains("roundoff-001.toml"), "{message}");
    assert_eq!(Scene::open(folder.path().join("roundoff-001.toml")).unwrap(), session.scene);
}
