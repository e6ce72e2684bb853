//! From raw values to colours. It is a step of its own, so a new palette never iterates again.

mod curve;
mod fit;
mod paint;
mod table;

pub use curve::{Curve, Levels};
pub use fit::Fit;
pub use paint::{Depth, Painter};
pub use table::{ColorTable, to_linear, to_srgb};
