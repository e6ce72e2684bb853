//! A copy from the device to the host, which the host need not wait for at once.

use std::ops::Range;
use std::sync::mpsc::{self, Receiver};

use wgpu::{BufferAsyncError, BufferUsages};

use super::Gpu;
use crate::error::Result;

pub struct Readback {
    gpu: Gpu,
    staging: wgpu::Buffer,
    size: usize,
    submission: wgpu::SubmissionIndex,
    mapping: Receiver<Result<(), BufferAsyncError>>,
    outcome: Option<Result<(), BufferAsyncError>>,
}

impl Gpu {
    /// Submits `encoder`, and after it a copy of those `bytes` of `source`.
    pub fn read_back(&self, mut encoder: wgpu::CommandEncoder, source: &wgpu::Buffer, bytes: Range<usize>) -> Readback {
        let size = bytes.len();
        let staging = self.buffer("read-back", size, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        encoder.copy_buffer_to_buffer(source, bytes.start as u64, &staging, 0, size as u64);
        let submission = self.queue.submit([encoder.finish()]);
        let (sender, mapping) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        Readback { gpu: self.clone(), staging, size, submission, mapping, outcome: None }
    }
}

impl Readback {
    /// Whether [`Readback::read`] would not have to wait.
    pub fn has_arrived(&mut self) -> Result<bool> {
        self.gpu.poll(wgpu::PollType::Poll)?;
        self.outcome = self.outcome.take().or_else(|| self.mapping.try_recv().ok());
        Ok(self.outcome.is_some())
    }

    pub fn read<T>(self, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let gpu = &self.gpu;
        gpu.wait(Some(self.submission))?;
        // If another thread's poll took the callback, it may still be on its way.
        let outcome = self.outcome.map_or_else(|| self.mapping.recv(), Ok).map_err(|error| gpu.give_up(error))?;
        outcome.map_err(|error| gpu.give_up(error))?;
        let view = self.staging.get_mapped_range(..).map_err(|error| gpu.give_up(error))?;
        Ok(read(&view[..self.size]))
    }
}
