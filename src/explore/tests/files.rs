//! Opening, saving and exporting, and other work in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Key, Modifiers};

use super::window::{Window, fixture};
use crate::explore::canvas::Phase;
use crate::explore::recovery::Recovery;
use crate::explore::session::Session;
use crate::explore::workspace::Workspace;
use crate::gpu::{Gpu, Preference};
use crate::import::Iterations;
use crate::scene::{Palette, Scene};
use crate::testing::real;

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

impl Window {
    fn drop_file(&mut self, name: &str) -> &mut Session {
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(fixture(name))));
        self.rest()
    }

    fn export(&mut self, pixels: &str, name: &str) {
        self.press(Key::E);
        self.enter("Pixels", pixels);
        self.enter("File", self.path(name));
        self.click("Start");
    }
}

#[test]
fn dropped_scenes_open_and_dropped_palettes_keep_the_view() {
    let mut window = Window::new("mandelbrot", "");
    for name in ["valley.kfr", "valley.f3.toml", "valley.xpf"] {
        let session = window.drop_file(name);
        assert_eq!(
            (&session.scene.view.center, session.name.as_str()),
            (&Scene::open(fixture(name)).unwrap().view.center, name)
        );
    }
    let mut last = window.drop_file("../../../examples/scenes/julia.toml").scene.clone();
    for name in ["dusk.map", "split.ggr", "flag.txt"] {
        let now = window.drop_file(name).scene.clone();
        assert!(matches!(now.color.palette, Palette::Stops(_)) && now.color != last.color, "{name}");
        assert_eq!((&now.view, &now.escape), (&last.view, &last.escape));
        last = now;
    }
    let session = window.drop_file("value-256.map");
    assert!(session.complaint.as_ref().unwrap().contains("256 is read as 0"));
    last = session.scene.clone();
    let session = window.drop_file("../../../Cargo.toml");
    assert!(session.complaint.as_ref().unwrap().contains("Cargo.toml") && session.scene == last);
}

#[test]
fn a_file_with_many_entries_shows_them_and_can_show_them_again() {
    let mut window = Window::new("mandelbrot", "");
    window.drop_file("tour.par");
    assert!(window.thumbnail_is_drawn("Vallée") && window.thumbnail_is_drawn("Dusk julia"));
    window.click("Dusk julia");
    assert!(window.scene().escape.julia.is_some() && !window.session().follows_view);
    window.menu("File", "Entries of tour.par…");
    window.click("Vallée");
    let expected = Scene::open(fixture("tour.par")).unwrap();
    assert_eq!((window.scene().view.center, window.scene().color), (expected.view.center, expected.color));

    window.drop_file("skies.ugr");
    let last = crate::import::entries(&fixture("skies.ugr"), &[]).unwrap().pop().unwrap().name;
    window.click(&last);
    let expected = crate::import::palette(fixture("skies.ugr").as_os_str(), Some(&last)).unwrap().palette;
    assert_eq!(window.scene().color.palette, expected);
}

#[test]
fn the_browser_saves_asks_before_it_replaces_and_opens_and_the_file_is_recent() {
    let mut window = Window::with("mandelbrot", "view.span=2", Iterations::Unset);
    std::fs::create_dir(window.path("maps")).unwrap();
    let path = window.path("maps/ein Ort.toml");
    window.press_with(Modifiers::COMMAND, Key::S);
    window.enter("Path", window.path("maps/ein Ort"));
    let saved = Scene::open(&path).unwrap();
    assert_eq!(saved.view.span, real("2"));

    window.press(Key::N);
    window.menu("File", "Save the scene…");
    window.enter("Path", "ein Ort.toml");
    assert!(window.says("exists already") && Scene::open(&path).unwrap() == saved);
    window.click("Replace");
    assert_eq!(Scene::open(&path).unwrap().color, window.scene().color);

    let mut other = window.another();
    other.press_with(Modifiers::COMMAND, Key::O);
    other.enter("Path", "missing.kfr");
    assert!(other.says("there is no file"));
    ["Up", "maps/", "ein Ort.toml"].into_iter().for_each(|label| other.click(label));
    assert!(other.rest().follows_view && other.scene().view == saved.view);

    let mut third = window.another();
    third.menu("File", "ein Ort.toml");
    assert_eq!(third.rest().scene.view, saved.view);
}

#[test]
fn an_export_shows_its_frame_and_the_next_is_offered_a_new_name() {
    let mut window = Window::new("mandelbrot", "view.span=2");
    let [width, height] = window.scene().size;
    window.press(Key::E);
    window.pick("Size", "A3 poster, 300 dpi");
    window.click("Swap the sides");
    assert_eq!(window.session().export.size, [3508, 4961]);
    window.enter("Pixels", "0x9");
    assert!(window.says("from 1 to 1000000") && window.session().export.size == [3508, 4961]);
    window.pick("Samples", "3 by 3");
    window.pick("Bit depth", "16 bits");
    window.press(Key::Escape);
    window.press(Key::Escape);

    window.export("31x400", "ein Bild.png");
    let expected = Scene { size: [31, 400], samples: 3, ..window.rest().scene.clone() };
    assert_eq!(Scene::open(window.path("ein Bild.png")).unwrap(), expected);
    assert_eq!(std::fs::read(window.path("ein Bild.png")).unwrap()[24], 16, "the PNG's bits a channel");

    // A frame that is wider than the window shows all of its width.
    for name in ["ein Bild-2.png", "ein Bild-3.png"] {
        window.press(Key::E);
        window.enter("Pixels", "100x10");
        window.click("Start");
        window.rest();
        let span = Scene::open(window.path(name)).unwrap().view.span.to_f64();
        assert!((10.0 * span - 2.0 * f64::from(width) / f64::from(height)).abs() < 1e-5);
    }
    window.export("5x5", "ein Bild.png");
    assert!(window.says("exists already") && Scene::open(window.path("ein Bild.png")).unwrap() == expected);

    window.click("Browse…");
    window.enter("Path", "ein Bild.png");
    ["Replace", "Start"].into_iter().for_each(|label| window.click(label));
    window.rest();
    assert_eq!(Scene::open(window.path("ein Bild.png")).unwrap().size, [5, 5]);
}

#[test]
fn a_poster_states_its_size_on_paper() {
    let mut window = Window::new("mandelbrot", "iterations=3");
    window.session().export.samples = 1;
    window.export("2480x3508", "a4.png");
    window.rest();
    let file = std::io::BufReader::new(std::fs::File::open(window.path("a4.png")).unwrap());
    let density = png::Decoder::new(file).read_info().unwrap().info().pixel_dims.unwrap();
    assert_eq!(((2480e3 / f64::from(density.xppu)).round(), density.unit), (210.0, png::Unit::Meter));
}

#[test]
fn quitting_waits_for_an_export_which_can_be_cancelled() {
    let mut window = Window::new("mandelbrot", "");
    window.export("200000x200000", "poster.png");
    window.press(Key::Q);
    assert!(!window.has_closed && window.says("Saving poster.png") && window.says("The window closes once"));
    window.click("Stay");
    assert!(!window.says("The window closes once"));
    window.press(Key::Q);
    window.click("Cancel");
    window.until(|window| window.has_closed);
    let left: Vec<_> = std::fs::read_dir(window.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert!(left.iter().all(|name| name == "home"), "{left:?}");

    let mut window = Window::new("mandelbrot", "");
    window.export("900x900", "small.png");
    window.press(Key::Q);
    window.until(|window| window.has_closed);
    assert_eq!(Scene::open(window.path("small.png")).unwrap().size, [900, 900]);
}

#[test]
fn m_goes_to_the_nearest_component_and_says_what_it_is() {
    for (center, news, re) in
        [("-1.76,0.001", "A minibrot of period 3", "-1.754878"), ("-1.02,0", "A bulb of period 2", "-1")]
    {
        let mut window = Window::new("mandelbrot", &format!("view.center={center} view.span=0.2"));
        window.press(Key::M);
        let session = window.rest();
        assert_eq!((session.news.as_deref(), session.scene.view.center[0].rounded_to(-6)), (Some(news), real(re)));
    }
}

#[test]
fn a_lost_device_is_reported_and_the_scene_is_saved() {
    let gpu = Gpu::open(&Preference::new(None)).unwrap();
    let session = Session::new(Scene::default(), "mandelbrot".into(), Iterations::Given);
    let mut window = Window::on(&gpu, session, tempfile::tempdir().unwrap().into());
    window.rest();
    gpu.device.destroy();
    window.press(Key::Plus);
    window.rest();
    assert!(matches!(window.harness.state().report().phase, Phase::Failed(_)));

    let (folders, saved) = ([window.path("missing"), window.path("")], window.path("roundoff-001.toml"));
    let Workspace { session, tasks, .. } = window.workspace();
    let mut recovery = Recovery::default();
    for is_trusted in [true, false] {
        recovery.keep(&session.scene, tasks, &folders);
        recovery.note_failure(gpu.adapter.as_ref().unwrap());
        assert_eq!(recovery.trusts(gpu.adapter.as_ref().unwrap()), is_trusted);
    }
    let message = recovery.farewell(&gpu.check().unwrap_err()).to_string();
    assert!(message.contains("roundoff-001.toml"), "{message}");
    assert_eq!(Scene::open(saved).unwrap(), session.scene);
}
