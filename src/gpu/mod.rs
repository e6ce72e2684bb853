//! The GPU back end: the WGSL kernels, within wgpu's default limits and with no optional feature.
//!
//! A [`Gpu`] compiles a kernel into a [`Program`]. A [`Stream`] runs that over a series of tiles, in
//! slices that a `schedule` fills and that are sized from measured time.

mod adapter;
mod device;
mod input;
mod layout;
mod panics;
mod pipeline;
mod program;
mod readback;
mod schedule;
mod shader;
mod stream;
#[cfg(test)]
pub mod tests;

pub use adapter::{Adapter, NO_ADAPTER, Preference, instance, is_software};
pub use device::{Gpu, cause_of};
pub(crate) use layout::mirrored;
pub use program::Program;
pub use shader::Tuning;
pub use stream::Tally;
