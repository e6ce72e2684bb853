//! Finding a GPU and keeping track of its health. Whatever depends on the adapter is here.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::program::Pipeline;
use super::{Tuning, layout};
use crate::error::{Error, Result};

pub const NO_ADAPTER: &str =
    "no GPU adapter was found; install a Vulkan, Metal, DirectX 12 or OpenGL driver (on Debian, mesa-vulkan-drivers)";

/// An open device. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub info: Arc<wgpu::AdapterInfo>,
    pub tuning: Tuning,
    pub(super) bindings: wgpu::BindGroupLayout,
    /// The first error or loss. wgpu would panic on an error that nobody takes.
    fault: Arc<OnceLock<String>>,
    /// By their source text.
    pipelines: Arc<Mutex<HashMap<String, Arc<Pipeline>>>>,
}

/// Every adapter that can run compute shaders, the best first. `WGPU_BACKEND` narrows the search.
pub fn adapters() -> Vec<wgpu::Adapter> {
    adapters_of(wgpu::Backends::all())
}

fn adapters_of(backends: wgpu::Backends) -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backends &= backends;
    ranked(&wgpu::Instance::new(descriptor), backends)
}

/// The adapters of `instance` that can run compute shaders, the best first.
pub fn ranked(instance: &wgpu::Instance, backends: wgpu::Backends) -> Vec<wgpu::Adapter> {
    let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
    adapters
        .retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        (is_software(&info), info.backend == wgpu::Backend::Gl, info.device_type != wgpu::DeviceType::DiscreteGpu)
    });
    adapters
}

/// Whether the adapter is a driver that runs shaders on the processor.
pub fn is_software(info: &wgpu::AdapterInfo) -> bool {
    info.device_type == wgpu::DeviceType::Cpu
}

pub fn describe_adapter(info: &wgpu::AdapterInfo) -> String {
    format!("{} ({:?}{})", info.name, info.backend, if is_software(info) { ", software" } else { "" })
}

impl Gpu {
    /// Opens the best adapter; a software one only with `allow_software`.
    pub fn open(allow_software: bool) -> Result<Self> {
        // OpenGL is slow to start, and is asked only where nothing else has an adapter.
        let mut found = [wgpu::Backends::PRIMARY, wgpu::Backends::SECONDARY].into_iter().flat_map(adapters_of);
        match found.next() {
            Some(adapter) if allow_software || !is_software(&adapter.get_info()) => Self::on(&adapter),
            Some(_) => Err(Error::Gpu("there is no hardware GPU".into())),
            None => Err(Error::Gpu(format!("{NO_ADAPTER}, or use --backend cpu"))),
        }
    }

    pub fn on(adapter: &wgpu::Adapter) -> Result<Self> {
        let info = adapter.get_info();
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("roundoff"),
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            Error::Gpu(format!("cannot open {}: {error}; update its driver, or use --backend cpu", info.name))
        })?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(error.to_string())));
        device.set_device_lost_callback(move |_, message| _ = on_loss.set(format!("the device was lost ({message})")));

        let bindings = layout::bindings(&device);
        let gpu = Self {
            tuning: Tuning::for_adapter(is_software(&info)),
            device,
            queue,
            info: info.into(),
            bindings,
            fault,
            pipelines: Arc::default(),
        };
        gpu.check()?;
        Ok(gpu)
    }

    pub fn describe(&self) -> String {
        format!("GPU {}", describe_adapter(&self.info))
    }

    /// Fails from the first error on: a device that has failed is never tried again.
    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(self.failure(fault)))
    }

    pub fn failure(&self, cause: impl std::fmt::Display) -> Error {
        Error::Gpu(format!(
            "{} failed: {cause}; use --backend cpu, and report this with the output of `roundoff doctor`",
            self.info.name
        ))
    }

    pub(super) fn pipeline(&self, source: String) -> Result<Arc<Pipeline>> {
        /// A slider over a format's bits would otherwise keep every pipeline it passes.
        const MAX_KEPT: usize = 64;
        let kept = || self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = kept().get(&source) {
            return Ok(pipeline.clone());
        }
        let pipeline = Arc::new(Pipeline::compile(self, &source));
        self.check()?;
        let mut kept = kept();
        if kept.len() == MAX_KEPT {
            kept.clear();
        }
        kept.insert(source, pipeline.clone());
        Ok(pipeline)
    }

    pub fn buffer(&self, label: &str, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        // A binding may not be smaller than one item of its array, even where nothing is read.
        const LEAST_SIZE: u64 = 32;
        let size = (size as u64).max(LEAST_SIZE);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn buffer_with(&self, label: &str, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(label, contents.len(), usage | wgpu::BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    /// Submits `encoder`, waits for it, and hands `read` the first `size` bytes of `source`.
    pub fn read_back<T>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        size: usize,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        let staging = self.buffer("read-back", size, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        encoder.copy_buffer_to_buffer(source, 0, &staging, 0, size as u64);
        let submission = self.queue.submit([encoder.finish()]);
        self.check()?;
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        self.device
            .poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None })
            .map_err(|error| self.failure(error))?;
        self.check()?;
        // If another thread's poll took the callback, it may still be on its way.
        mapped.recv().map_err(|error| self.failure(error))?.map_err(|error| self.failure(error))?;
        let view = staging.get_mapped_range(..).map_err(|error| self.failure(error))?;
        Ok(read(&view[..size]))
    }

    pub fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }
}
