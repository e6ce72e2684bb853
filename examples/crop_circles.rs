//! Draws the crop circles for three choices of s, into the current folder.

use roundoff::{Backend, Error, Renderer, Scene};

fn main() -> Result<(), Error> {
    let mut renderer = Renderer::new(Backend::Auto);
    let mut scene = Scene::preset("crop-circles")?;
    scene.set("image.size", "2000x2000")?;
    for scale in [8410, 12000, 18918] {
        scene.set("number", &format!("fixed32:{scale}"))?;
        renderer.save(&scene, format!("crop-circles-{scale}.png"))?;
    }
    Ok(())
}
