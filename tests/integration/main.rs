//! The program and the library as their users see them. One binary, since each would link wgpu again.

mod animate;
mod article;
mod colorings;
mod command_line;
mod conformance;
mod deep;
mod formats;
mod formulas;
#[cfg(target_os = "linux")]
mod hardware;
mod imports;
mod library;
#[cfg(unix)]
mod links;
mod output;
mod samples;
#[cfg(target_os = "linux")]
mod stand_ins;
mod support;
mod tools;
mod video;
#[cfg(target_os = "linux")]
mod window;
