//! An open device, and keeping track of its health.

use std::fmt::Display;
use std::sync::{Arc, Mutex, OnceLock};

use super::pipeline::Pipelines;
use super::{Adapter, NO_ADAPTER, Preference, Tally, Tuning, instance, is_software, layout, panics};
use crate::error::{Error, Result};

/// Clones share the device.
#[derive(Clone, Debug)]
pub struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// As `doctor` lists it.
    pub name: Arc<str>,
    is_software: bool,
    /// `None` for the device of a library's user.
    pub adapter: Option<Arc<Adapter>>,
    pub tuning: Tuning,
    /// Why each better adapter would not start.
    pub passed_over: Arc<[String]>,
    /// All the work that streams have given it.
    pub tally: Arc<Mutex<Tally>>,
    pub(super) bindings: wgpu::BindGroupLayout,
    pub(super) pipelines: Arc<Pipelines>,
    /// The first error or loss. wgpu would panic on an error that nobody takes.
    fault: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the best adapter that will start.
    pub fn open(preference: &Preference) -> Result<Self> {
        Self::best(preference, true)?.ok_or_else(Self::missing)
    }

    /// As [`Gpu::open`], but `None` where there is no adapter to try.
    pub fn best(preference: &Preference, takes_software: bool) -> Result<Option<Self>> {
        Self::first_of(preference.adapters(instance)?.filter(|adapter| takes_software || !is_software(&adapter.info)))
    }

    pub fn missing() -> Error {
        Error::Gpu(format!("{NO_ADAPTER}, or use --backend cpu"))
    }

    /// The first that starts. If none does, the error is that of the best.
    pub fn first_of(adapters: impl Iterator<Item = Adapter>) -> Result<Option<Self>> {
        let mut refusals = Vec::new();
        for adapter in adapters {
            match Self::on(adapter) {
                Ok(gpu) => return Ok(Some(Self { passed_over: refusals.iter().map(cause_of).collect(), ..gpu })),
                Err(refusal) => refusals.push(refusal),
            }
        }
        refusals.into_iter().next().map_or(Ok(None), Err)
    }

    pub fn on(adapter: Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("roundoff"),
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.handle.limits()),
            ..Default::default()
        };
        let opened = panics::catch(|| pollster::block_on(adapter.handle.request_device(&descriptor)));
        let (device, queue) = opened.and_then(|opened| opened.map_err(|error| error.to_string())).map_err(|cause| {
            let cause = one_line(cause);
            Error::Gpu(format!("{} would not start: {cause}; update its driver, or use --backend cpu", adapter.name))
        })?;

        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(error.to_string())));
        device.set_device_lost_callback(move |_, message| _ = on_loss.set(format!("the device was lost ({message})")));

        let name = adapter.name.clone();
        let gpu = Self { fault, adapter: Some(adapter.into()), ..Self::around(device, queue, &name) };
        gpu.check()?;
        Ok(gpu)
    }

    /// Someone else's device. Its errors and its loss stay theirs to handle.
    pub fn borrowing(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        let (name, limits) = (super::adapter::describe(&device.adapter_info()), device.limits());
        if limits.max_storage_buffers_per_shader_stage < layout::STORAGE_BINDINGS
            || limits.max_storage_textures_per_shader_stage == 0
        {
            return Err(Error::Gpu(format!(
                "{name} was opened with too few storage bindings; request wgpu's default limits"
            )));
        }
        Ok(Self::around(device.clone(), queue.clone(), &name))
    }

    fn around(device: wgpu::Device, queue: wgpu::Queue, name: &str) -> Self {
        let info = device.adapter_info();
        Self {
            tuning: Tuning::for_adapter(&info),
            bindings: layout::bindings(&device),
            device,
            queue,
            name: name.into(),
            is_software: is_software(&info),
            adapter: None,
            passed_over: Arc::default(),
            tally: Arc::default(),
            pipelines: Arc::default(),
            fault: Arc::default(),
        }
    }

    /// This device, or a new one if a shader's compiler took it down. One that was lost at work is
    /// not opened again: repeated resets can crash the machine.
    pub fn renewed(&self) -> Result<Self> {
        let Some(adapter) = self.adapter.as_ref().filter(|_| self.fell_to_a_shader()) else {
            return self.check().map(|()| self.clone());
        };
        Ok(Self { tuning: self.tuning, ..Self::on(Adapter::clone(adapter))?.succeeding(self) })
    }

    /// This device, knowing which shaders `earlier` could not compile.
    pub fn succeeding(self, earlier: &Self) -> Self {
        Self { pipelines: earlier.pipelines.for_new_device().into(), ..self }
    }

    pub fn is_software(&self) -> bool {
        self.is_software
    }

    pub fn describe(&self) -> String {
        format!("GPU {}", self.name)
    }

    /// Fails from the first error on.
    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(self.failure(fault)))
    }

    /// Marks the device as not to be trusted any more. The error has the first cause that was seen.
    pub fn give_up(&self, cause: impl Display) -> Error {
        self.failure(self.fault.get_or_init(|| cause.to_string()))
    }

    pub(super) fn failure(&self, cause: impl Display) -> Error {
        Error::Gpu(format!(
            "{} failed: {}; use --backend cpu, and report this with the output of `roundoff doctor`",
            self.name,
            one_line(cause)
        ))
    }

    /// Makes calls in which wgpu would panic on a lost device.
    pub fn guarded<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let value = panics::catch(calls).map_err(|message| self.give_up(message))?;
        self.check().map(|()| value)
    }

    /// Waits for a submission, or for all of them.
    pub fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.poll(wgpu::PollType::Wait { submission_index, timeout: None })
    }

    pub(super) fn poll(&self, kind: wgpu::PollType) -> Result<()> {
        self.check()?;
        self.guarded(|| self.device.poll(kind))?.map(drop).map_err(|error| self.give_up(error))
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

    /// Binds `resources` in order, from 0.
    pub fn bind_group<'a>(
        &self,
        label: &str,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some(label), layout, entries: &entries })
    }

    pub fn encoder(&self, label: &str) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some(label) })
    }
}

/// An error's message without its remedy, for when roundoff has found a way round by itself.
pub fn cause_of(error: &Error) -> String {
    let message = error.to_string();
    message.rsplit_once("; ").map_or(&*message, |(cause, _remedy)| cause).into()
}

/// wgpu sets out a chain of causes over many lines.
fn one_line(text: impl Display) -> String {
    text.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}
