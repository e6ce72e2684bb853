//! A renderer's GPU: opened on first need, and shared by the renderer's clones.

use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::gpu::{Gpu, Preference};

#[derive(Clone, Debug)]
pub struct Device {
    preference: Preference,
    state: Arc<Mutex<State>>,
}

#[derive(Debug)]
enum State {
    Unopened,
    Open(Gpu),
    Absent,
    /// Why no adapter would start.
    Refused(String),
}

impl Device {
    pub fn new(preference: Preference) -> Self {
        Self { preference, state: Arc::new(State::Unopened.into()) }
    }

    pub fn of(gpu: Gpu) -> Self {
        Self { preference: Preference::default(), state: Arc::new(State::Open(gpu).into()) }
    }

    /// The device that the library's user has lent, if any.
    pub fn borrowed(&self) -> Option<Gpu> {
        match &*self.state.lock().unwrap_or_else(PoisonError::into_inner) {
            State::Open(gpu) if gpu.adapter.is_none() => Some(gpu.clone()),
            _ => None,
        }
    }

    /// `None` if there is none worth having. A software adapter is one only by name, or with `takes_software`.
    pub fn get(&self, takes_software: bool) -> Result<Option<Gpu>> {
        let takes_software = takes_software || self.preference.name.is_some();
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let opened = match &*state {
            State::Unopened => Gpu::best(&self.preference, takes_software),
            State::Open(gpu) if gpu.is_software() && !takes_software => return Ok(None),
            State::Open(gpu) => gpu.renewed().map(Some),
            State::Absent => return Ok(None),
            State::Refused(cause) => return Err(Error::Gpu(cause.clone())),
        };
        match &opened {
            Ok(gpu) => *state = gpu.clone().map_or(State::Absent, State::Open),
            Err(Error::Gpu(cause)) => *state = State::Refused(cause.clone()),
            Err(_) => {}
        }
        opened
    }
}
