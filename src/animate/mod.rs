//! Films: scenes between keyframes, with colours that change smoothly.
//!
//! A frame's bytes depend on the film and its number alone, so frames can be drawn in any order and
//! on many machines.

mod between;
mod camera;
pub mod dive;
mod drawing;
mod effort;
mod ffmpeg;
mod film;
mod frames;
pub mod look;
mod parts;
mod production;
pub mod rate;
pub mod reuse;
mod route;
mod shard;
mod video;

use drawing::Drawing;
pub use film::{Film, MAX_FRAMES, Method};
pub use production::{Audience, Production};
pub use shard::Shard;
pub use video::extensions as video_extensions;
