//! A fractal renderer that shows what arithmetic does to a picture.
//!
//! A [`Scene`] says what to draw. A [`Renderer`] turns it into a picture file, or into a [`Field`] of
//! raw values. A [`Comparison`] sets a scene's number format against a reference.
//!
//! ```
//! use roundoff::{Backend, Engine, NumberFormat, Renderer, Scene};
//!
//! let scene = Scene::builder(Engine::Escape)
//!     .formula("z^p + c")
//!     .parameter("p", 2)
//!     .number(NumberFormat::F16)
//!     .center(-0.75, 0.1)
//!     .size(1, 1)
//!     .build()?;
//! let field = Renderer::new(Backend::Auto).field(&scene)?;
//! assert_eq!(field.count(0, 0), Some(33));
//! # Ok::<(), roundoff::Error>(())
//! ```
//!
//! The default features `cli` and `window` are the `roundoff` program. With `default-features = false`,
//! the library is built without clap, winit and egui.

// The program's commands use much of the library that its own interface does not.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod animate;
#[cfg(feature = "cli")]
mod bench;
#[cfg(feature = "cli")]
mod cli;
mod color;
mod compare;
mod cpu;
mod doctor;
mod engine;
mod error;
#[cfg(feature = "window")]
mod explore;
mod formula;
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
pub use formula::Measure;
pub use number::{Overflow, Rounding, Subnormals};
pub use progress::Progress;
pub use render::{Backend, Renderer};
pub use scene::{Engine, ExactNumber, NumberFormat, Scene, SceneBuilder};
/// The version of wgpu whose devices [`Renderer::with_device`] takes.
pub use wgpu;

/// The `roundoff` program's `main`. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_program;
