//! The GPU back end: the WGSL kernels, within wgpu's default limits and with no optional feature.
//!
//! A [`Gpu`] compiles a kernel into a [`Program`]. A [`TileJob`] runs that on one tile, in slices
//! that are sized from measured time.

mod device;
mod job;
mod layout;
mod program;
mod shader;
#[cfg(test)]
pub mod tests;

pub use device::{Gpu, NO_ADAPTER, adapters, describe_adapter, is_software, ranked};
pub use job::TileJob;
pub(crate) use layout::mirrored;
pub use program::Program;
pub use shader::Tuning;
