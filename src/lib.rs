//! A fractal renderer that shows what arithmetic does to a picture.

mod cpu;
mod engine;
mod error;
mod gpu;
mod import;
mod names;
mod number;
mod progress;
mod scene;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use scene::Scene;
