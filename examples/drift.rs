//! Measures how far each rounding rule moves the picture in 32-bit fixed point.

use roundoff::{Backend, Comparison, Error, Renderer, Scene};

fn main() -> Result<(), Error> {
    let mut renderer = Renderer::new(Backend::Auto);
    let mut scene = Scene::preset("drift")?;
    scene.set("image.size", "400x400")?;
    for rule in ["toward-zero", "down", "up", "nearest-even", "stochastic"] {
        scene.set("rounding", rule)?;
        match Comparison::new(&mut renderer, &scene, "f64")?.drift() {
            Some([re, im]) => println!("{rule:>12}: {re:+.1e} {im:+.1e}i"),
            None => println!("{rule:>12}: too unlike the true picture to tell"),
        }
    }
    Ok(())
}
