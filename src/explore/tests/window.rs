//! The whole program but for winit and the screen, worked as a user works it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, PointerButton, Pos2, ViewportCommand, ViewportId};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};

use crate::explore::explorer::Explorer;
use crate::explore::requests::Dialog;
use crate::explore::session::Session;
use crate::explore::user_folder::UserFolder;
use crate::explore::workspace::Workspace;
use crate::explore::{Wake, ui};
use crate::gpu::Gpu;
use crate::gpu::tests::gpu;
use crate::import::Iterations;
use crate::render::Backend;
use crate::scene::Scene;
use crate::testing::scene;

/// So few pixels a point keep the picture small and the tests quick.
const PIXELS_PER_POINT: f32 = 0.25;

pub struct Window {
    pub harness: Harness<'static, Explorer>,
    /// For the test's files. The user's folder is `home` in it.
    pub folder: Arc<tempfile::TempDir>,
    pub has_closed: bool,
}

impl Window {
    /// As if a file had set the iterations.
    pub fn new(preset: &str, settings: &str) -> Self {
        Self::with(preset, settings, Iterations::Given)
    }

    pub fn with(preset: &str, settings: &str, iterations: Iterations) -> Self {
        let session = Session::new(Scene { samples: 1, ..scene(preset, settings) }, preset.into(), iterations);
        Self::on(&gpu(), session, tempfile::tempdir().unwrap().into())
    }

    /// Another window of the same user.
    pub fn another(&self) -> Self {
        Self::on(&gpu(), Session::new(Scene::default(), "mandelbrot".into(), Iterations::Given), self.folder.clone())
    }

    pub fn on(gpu: &Gpu, session: Session, folder: Arc<tempfile::TempDir>) -> Self {
        let wake: Wake = Arc::new(|_| {});
        let mut workspace = Workspace::new(session, UserFolder::open(Some(folder.path().join("home"))), wake.clone());
        workspace.has_system_dialogs = false;
        let explorer = Explorer::new(workspace, gpu, Backend::Cpu, &wake).unwrap();
        let builder = Harness::builder().with_size([1280.0, 1200.0]).with_pixels_per_point(PIXELS_PER_POINT);
        let harness = builder
            .with_step_dt(0.05)
            .with_max_steps(1)
            .build_ui_state(|ui, explorer: &mut Explorer| explorer.frame(ui), explorer);
        ui::dress(&harness.ctx);
        let mut window = Self { harness, folder, has_closed: false };
        window.step();
        window
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn workspace(&mut self) -> &mut Workspace {
        &mut self.harness.state_mut().workspace
    }

    pub fn session(&mut self) -> &mut Session {
        &mut self.workspace().session
    }

    pub fn scene(&self) -> Scene {
        self.harness.state().workspace.session.scene.clone()
    }

    pub fn has(&self, line: &str) -> bool {
        self.scene().to_toml().contains(line)
    }

    /// Says whether another is wanted.
    pub fn frame(&mut self) -> bool {
        self.harness.step();
        let viewport = &self.harness.output().viewport_output[&ViewportId::ROOT];
        self.has_closed |= viewport.commands.contains(&ViewportCommand::Close);
        viewport.repaint_delay != Duration::MAX || self.harness.state().is_gliding()
    }

    pub fn step(&mut self) {
        (0..3).for_each(|_| _ = self.frame());
    }

    /// The deadline only turns a hang into a failure.
    #[track_caller]
    pub fn until(&mut self, mut happened: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while !happened(self) {
            assert!(Instant::now() < deadline, "it never happened: {:?}", self.session().complaint);
            self.frame();
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    /// Draws frames until the program asks for no more, as it must at rest. The second stands for a thread's last call.
    #[track_caller]
    pub fn rest(&mut self) -> &mut Session {
        self.until(|window| !window.frame() && !window.frame());
        self.session()
    }

    pub fn widget<'a>(&'a self, role: Role, label: &'a str) -> Node<'a> {
        self.harness.get_by_role_and_label(role, label)
    }

    pub fn says(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    /// Once the gallery has drawn all that is in sight.
    pub fn thumbnail_is_drawn(&mut self, name: &str) -> bool {
        let Some(Dialog::Gallery(gallery)) = &self.rest().dialog else { panic!("no gallery is shown") };
        let thumbnail = gallery.items.iter().find(|item| item.name == name).unwrap().thumbnail.as_ref();
        thumbnail.and_then(|thumbnail| thumbnail.picture.get()).is_some_and(Result::is_ok)
    }

    pub fn click(&mut self, label: &str) {
        self.click_on(Role::Button, label);
    }

    /// Of several with one label, the last is the one on top.
    pub fn click_on(&mut self, role: Role, label: &str) {
        self.harness.get_all_by_role_and_label(role, label).last().unwrap().click_accesskit();
        self.step();
    }

    pub fn menu(&mut self, menu: &str, item: &str) {
        self.harness.get_all_by_role_and_label(Role::Button, menu).next().unwrap().click_accesskit();
        self.step();
        self.click(item);
    }

    /// Opens one of the panel's sections, or closes it.
    pub fn unfold(&mut self, section: &str) {
        self.harness.get_all_by_label(section).next().unwrap().click_accesskit();
        (0..3).for_each(|_| self.step());
    }

    pub fn pick(&mut self, menu: &str, item: &str) {
        self.click_on(Role::ComboBox, menu);
        self.click(item);
    }

    pub fn slide(&mut self, label: &str, value: f64) {
        self.widget(Role::Slider, label).set_value_accesskit(value);
        self.step();
    }

    pub fn type_over(&mut self, label: &str, text: &str) {
        self.type_in(Role::TextInput, label, text);
    }

    pub fn enter(&mut self, label: &str, text: impl AsRef<Path>) {
        self.type_over(label, text.as_ref().to_str().unwrap());
        self.press(Key::Enter);
    }

    pub fn type_formula(&mut self, label: &str, text: &str) {
        self.type_in(Role::MultilineTextInput, label, text);
    }

    fn type_in(&mut self, role: Role, label: &str, text: &str) {
        self.widget(role, label).focus();
        self.step();
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.widget(role, label).type_text(text);
        self.step();
    }

    pub fn press(&mut self, key: Key) {
        self.press_with(Modifiers::NONE, key);
    }

    pub fn press_with(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.step();
    }

    pub fn paste(&mut self, text: &str) {
        self.harness.event(Event::Paste(text.into()));
        self.step();
    }

    pub fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.harness.event(Event::PointerMoved(pos));
        self.harness.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        self.frame();
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.button(from, PointerButton::Primary, true);
        (1..=4).for_each(|part| self.harness.event(Event::PointerMoved(from.lerp(to, part as f32 / 4.0))));
        self.button(to, PointerButton::Primary, false);
        self.step();
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/import").join(name)
}
