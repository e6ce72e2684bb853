//! From raw values to colours. It is a step of its own, so a new palette never iterates again.

mod curve;
mod fit;
pub mod linear;
mod paint;
mod position;
mod table;

pub use curve::{Curve, Levels};
pub use fit::Fit;
pub use linear::{Linear, to_linear, to_srgb};
pub use paint::{Depth, Painter};
pub use table::{ColorTable, placed_stops};
