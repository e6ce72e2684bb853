//! A fractal renderer that shows what arithmetic does to a picture.
//!
//! A [`Scene`] says what to draw. A [`Renderer`] turns it into a picture file, or into a [`Field`] of
//! raw values. A [`Comparison`] sets a scene's number format against a reference.
//!
//! ```
//! use roundoff::{Backend, Renderer, Scene};
//!
//! let mut scene = Scene::preset("mandelbrot")?;
//! scene.set("number", "f16")?;
//! scene.set("view.center", "-0.75,0.1")?;
//! scene.set("image.size", "1x1")?;
//! let field = Renderer::new(Backend::Auto).field(&scene)?;
//! assert_eq!(field.count(0, 0), Some(33));
//! # Ok::<(), roundoff::Error>(())
//! ```

mod animate;
mod bench;
mod cli;
mod color;
mod compare;
mod cpu;
mod doctor;
mod engine;
mod error;
mod explore;
mod gpu;
mod import;
mod names;
mod number;
mod output;
mod progress;
mod render;
mod scene;
#[cfg(test)]
mod testing;

pub use compare::Comparison;
pub use engine::Field;
pub use error::Error;
pub use render::{Backend, Renderer};
pub use scene::Scene;

/// The `roundoff` program's `main`. It is no part of the library's interface.
#[doc(hidden)]
pub use cli::run as run_program;
