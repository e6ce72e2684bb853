//! The flags that choose where pixels are computed.

use clap::{Args, ValueEnum};

use crate::gpu::Preference;
use crate::render::{Backend, Renderer};

#[derive(Args, Default)]
#[command(next_help_heading = None)]
pub struct BackendOption {
    /// Where pixels are computed
    #[arg(long, value_enum, default_value_t)]
    backend: BackendName,
    #[command(flatten)]
    pub adapter: AdapterOption,
}

#[derive(Args, Default)]
pub struct AdapterOption {
    /// Use the GPU that has this in its name; `roundoff doctor` lists the names
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
}

impl AdapterOption {
    pub fn get(&self) -> Preference {
        Preference::new(self.adapter.as_deref())
    }
}

/// Apart from [`Backend`], so that clap is no part of the library's interface.
#[derive(Clone, Copy, Default, ValueEnum)]
enum BackendName {
    /// A hardware GPU, unless it fails or the CPU's method is far better
    #[default]
    Auto,
    /// The shaders, on a software adapter too
    Gpu,
    /// All cores; no GPU is opened
    Cpu,
}

impl BackendOption {
    pub fn renderer(&self) -> Renderer {
        Renderer::with_adapter(self.get(), self.adapter.get())
    }

    pub fn get(&self) -> Backend {
        match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        }
    }
}
