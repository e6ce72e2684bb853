//! Reads raw values: the escape count at −0.75 + 10⁻ʲi spells π, until the format gives out.

use roundoff::{Backend, Error, Renderer, Scene};

fn main() -> Result<(), Error> {
    let mut renderer = Renderer::new(Backend::Cpu);
    let mut scene = Scene::from_toml("iterations = 1_000_000\nimage.size = [1, 1]")?;
    for number in ["f16", "q6.20", "f32", "f64"] {
        scene.set("number", number)?;
        print!("{number:>6}:");
        for digits in 1..=5 {
            scene.set("view.center", &format!("-0.75,1e-{digits}"))?;
            print!(" {:>7}", renderer.field(&scene)?.count(0, 0).unwrap_or_default());
        }
        println!();
    }
    Ok(())
}
