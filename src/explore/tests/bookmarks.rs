//! Bookmarks, films of them, and the last scene.

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::window::Window;
use crate::import::Iterations;
use crate::scene::Scene;
use crate::testing::real;

fn with_two_bookmarks() -> Window {
    let mut window = Window::new("mandelbrot", "view.span=2");
    window.press(Key::K);
    window.paste("Re: -0.75 Im: 0.1 Zoom: 40 Iterations: 300");
    window.click("Bookmark");
    window.press_with(Modifiers::COMMAND, Key::K);
    window
}

#[test]
fn a_bookmark_is_a_scene_file_that_another_window_shows_removes_and_puts_back() {
    let window = with_two_bookmarks();
    let file = window.path("home/bookmarks/mandelbrot at 40.toml");
    assert_eq!(Scene::open(&file).unwrap(), window.scene());

    let mut other = window.another();
    other.menu("Bookmarks", "Show the bookmarks…");
    assert!(other.thumbnail_is_drawn("mandelbrot at 2") && other.thumbnail_is_drawn("mandelbrot at 40"));
    other.click("Remove");
    assert!(!file.exists() && !other.says("mandelbrot at 40"));
    other.click("Put back");
    other.click("mandelbrot at 40");
    assert!(file.exists() && other.scene().view == window.scene().view);
}

#[test]
fn a_film_visits_the_bookmarks_in_the_order_of_their_ticking() {
    let mut window = with_two_bookmarks();
    (0..2).for_each(|_| window.click_on(Role::CheckBox, "In the film"));
    window.click("Make a film…");
    window.enter("Pixels", "48x32");
    window.enter("Seconds", "1");
    window.click("Save as…");
    std::fs::create_dir(window.path("films")).unwrap();
    window.enter("Path", window.path("films/tour.mp4"));
    assert!(
        window.rest().news.as_ref().unwrap().ends_with("tour.mp4") && !window.path("films/tour.mp4.frames").exists()
    );
    assert!(std::fs::metadata(window.path("films/tour.mp4")).unwrap().len() > 1000);

    // Numbered frames hold their scenes.
    window.press_with(Modifiers::COMMAND, Key::K);
    (0..2).for_each(|_| window.click_on(Role::CheckBox, "In the film"));
    window.click("Make a film…");
    let Some(crate::explore::requests::Dialog::Film(mut order)) = window.session().dialog.take() else {
        panic!("no film")
    };
    (order.size, order.seconds) = ([48, 32], 1);
    order.make(window.path("frames"), crate::Renderer::new(crate::Backend::Cpu), &crate::Progress::new()).unwrap();
    let spans =
        [0, 29].map(|frame| Scene::open(window.path(&format!("frames/frame-{frame:06}.png"))).unwrap().view.span);
    assert_eq!(spans, ["0.1", "2"].map(real));
}

#[test]
fn a_zoom_film_needs_a_way_down() {
    let mut window = Window::new("mandelbrot", "");
    window.harness.set_size(egui::vec2(1280.0, 720.0));
    window.session().scene.view.span = real("5");
    window.menu("File", "Make a zoom film…");
    assert!(window.says("no way down"));
    window.paste("Re: 0 Im: 1 Zoom: 1e6");
    window.menu("File", "Make a zoom film…");
    assert_eq!(window.harness.get_by_role_and_label(Role::TextInput, "Seconds").value().as_deref(), Some("21"));
}

#[test]
fn a_cancelled_film_leaves_no_frames() {
    let mut window = with_two_bookmarks();
    window.click_on(Role::CheckBox, "In the film");
    ["Make a film…", "Save as…"].into_iter().for_each(|label| window.click(label));
    window.enter("Path", window.path("long.mp4"));
    window.until(|window| window.path("long.mp4.frames").exists());
    window.click("Cancel");
    window.rest();
    assert!(!window.path("long.mp4.frames").exists() && !window.path("long.mp4").exists());
}

#[test]
fn a_kept_scene_has_the_iterations_that_followed_and_goes_on_following() {
    let mut window = Window::with("mandelbrot", "iterations=77", Iterations::ForItsView);
    window.press(Key::K);
    window.paste("Re: -0.743643887037158 Im: 0.131825904205311 Zoom: 4e10");
    let limit = window.rest().scene.iterations;
    let mut other = window.another();
    let folder = &mut other.workspace().user_folder;
    let kept = [folder.bookmarks(), folder.last_scenes()].map(|mut scenes| scenes.remove(0).loaded);
    let expected = [(77, Iterations::ForItsView), (limit, Iterations::Unset)];
    assert!(limit > 1000 && kept.map(|kept| (kept.scene.iterations, kept.iterations)) == expected);
}

#[test]
fn each_window_leaves_its_last_scene_unless_it_changed_nothing() {
    let mut first = Window::new("mandelbrot", "");
    let mut second = first.another();
    first.paste("view.span = 0.5\niterations = 9");
    second.paste("view.span = 0.25");
    first.another().rest();

    let mut next = first.another();
    next.menu("File", "Last scenes…");
    assert_eq!(next.workspace().user_folder.last_scenes().len(), 2);
    next.press(Key::Escape);
    next.session().offers_last_scene = true;
    next.step();
    next.click("Restore");
    assert!(next.scene().view.span == real("0.25") && !next.says("Go on where"));
}
