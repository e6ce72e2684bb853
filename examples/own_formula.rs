//! Builds a scene from typed values, and draws it while another thread watches.

use std::time::Duration;

use roundoff::{Backend, Engine, Error, NumberFormat, Progress, Renderer, Rounding, Scene};

fn main() -> Result<(), Error> {
    let scene = Scene::builder(Engine::Escape)
        .start("z = pixel")
        .formula("w = z; z = z - step*(z^4 - 1) / (4*z^3)")
        .until("norm(z - w) < 0.001")
        .complex_parameter("step", 1, 0.3)
        .number(NumberFormat::BF16)
        .rounding(Rounding::TowardZero)
        .center(0, 0)
        .iterations(100)
        .palette("spectrum")
        .build()?;
    let (mut renderer, progress) = (Renderer::new(Backend::Auto), Progress::new());
    renderer.watch(&progress);
    let drawing = std::thread::spawn(move || renderer.save(&scene, "own-formula.png"));
    while !drawing.is_finished() {
        println!("{:.0}%", 100.0 * progress.share_done());
        std::thread::sleep(Duration::from_millis(200));
    }
    drawing.join().expect("drawing does not panic")
}
