//! The GPU back end: the WGSL kernels, within wgpu's default limits and with no optional feature.
//!
//! A [`Gpu`] compiles a kernel into a [`Program`]. A [`Stream`] runs that over a series of tiles, in
//! slices that a `schedule` fills and that are sized from measured time.

mod adapter;
mod brush;
mod device;
mod format;
mod formula;
mod input;
mod layout;
mod panics;
mod pipeline;
mod program;
mod readback;
mod results;
mod schedule;
mod shader;
mod stream;
#[cfg(test)]
pub mod tests;
mod wgsl;

pub use adapter::{Adapter, NO_ADAPTER, Preference, instance, is_software};
pub use brush::{Brush, DeviceValues, Look, Stroke};
#[cfg(test)]
pub use brush::{Paint, SideCurve, texture};
pub use device::{Gpu, cause_of};
pub use program::Program;
pub use results::Results;
pub use shader::Tuning;
pub use stream::Tally;
