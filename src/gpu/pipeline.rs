//! Compiling kernels, once each, so that one which fails harms no other.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use wgpu::ErrorFilter;

use super::schedule::Speed;
use super::{Gpu, panics};
use crate::error::Result;

/// A slider over a format's bits would otherwise keep every pipeline it passes.
const MAX_KEPT: usize = 64;
/// A compiler may fail once for want of memory. One that keeps failing is not asked at every frame.
const MAX_ATTEMPTS: usize = 2;

#[derive(Debug)]
pub struct Pipeline {
    pub compute: wgpu::ComputePipeline,
    speed: Mutex<Speed>,
}

/// What has come of each source text.
#[derive(Debug, Default)]
pub struct Pipelines {
    compiled: Mutex<HashMap<String, Arc<Pipeline>>>,
    /// The cause of each attempt's failure.
    failed: Arc<Mutex<HashMap<String, Vec<String>>>>,
    /// wgpu takes a driver's unexplained refusal of a shader for a loss of the device.
    took_the_device: AtomicBool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pipeline {
    pub fn speed(&self) -> MutexGuard<'_, Speed> {
        locked(&self.speed)
    }
}

impl Pipelines {
    pub fn for_new_device(&self) -> Self {
        Self { failed: self.failed.clone(), ..Self::default() }
    }
}

impl Gpu {
    /// Whether the device is lost only because a kernel would not compile.
    pub fn fell_to_a_shader(&self) -> bool {
        self.pipelines.took_the_device.load(Relaxed)
    }

    pub(super) fn pipeline(&self, source: String) -> Result<Arc<Pipeline>> {
        self.check()?;
        let Pipelines { compiled, failed, took_the_device } = &*self.pipelines;
        let refusal = |cause: &str| self.failure(format_args!("a shader would not compile ({cause})"));
        if let Some(pipeline) = locked(compiled).get(&source) {
            return Ok(pipeline.clone());
        }
        if let Some(cause) = locked(failed).get(&source).and_then(|causes| causes.get(MAX_ATTEMPTS - 1)) {
            return Err(refusal(cause));
        }
        match self.compile(&source) {
            Ok(compute) => {
                let (pipeline, mut compiled) =
                    (Arc::new(Pipeline { compute, speed: Mutex::default() }), locked(compiled));
                if compiled.len() == MAX_KEPT {
                    compiled.clear();
                }
                compiled.insert(source, pipeline.clone());
                Ok(pipeline)
            }
            Err(cause) => {
                took_the_device.store(self.check().is_err(), Relaxed);
                let error = refusal(&cause);
                locked(failed).entry(source).or_default().push(cause);
                Err(error)
            }
        }
    }

    /// Errors are taken in scopes of their own, so they are not counted against the device.
    fn compile(&self, source: &str) -> Result<wgpu::ComputePipeline, String> {
        let (device, label) = (&self.device, Some("kernel"));
        let scopes = [ErrorFilter::Validation, ErrorFilter::Internal, ErrorFilter::OutOfMemory]
            .map(|filter| device.push_error_scope(filter));
        let compute = panics::catch(|| {
            let source = wgpu::ShaderSource::Wgsl(source.into());
            let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&self.bindings)],
                immediate_size: 0,
            });
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label,
                layout: Some(&layout),
                module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
                entry_point: Some("main"),
                compilation_options: Default::default(),
                cache: None,
            })
        });
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match errors.first() {
            Some(error) => Err(error.to_string()),
            None if self.check().is_err() => Err("the driver gave no reason".into()),
            None => compute,
        }
    }
}
