//! The flags that choose where pixels are computed.

use clap::{Args, ValueEnum};

use crate::render::{Backend, Renderer};

#[derive(Args, Default)]
#[command(next_help_heading = None)]
pub struct BackendOption {
    /// Where pixels are computed
    #[arg(long, value_enum, default_value_t)]
    backend: BackendName,
}

/// Apart from [`Backend`], so that clap is no part of the library's interface.
#[derive(Clone, Copy, Default, ValueEnum)]
enum BackendName {
    /// A hardware GPU that can run the scene, else the CPU
    #[default]
    Auto,
    /// The shaders, on a software adapter too
    Gpu,
    /// All cores; no GPU is opened
    Cpu,
}

impl BackendOption {
    pub fn renderer(&self) -> Renderer {
        Renderer::new(self.get())
    }

    pub fn get(&self) -> Backend {
        match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        }
    }
}
