//! Which adapters there are, what they are called, and in what order they are tried.

use wgpu::{AdapterInfo, Backends, DeviceType, PowerPreference};

use crate::error::{Error, Result, bad_input, quoted};

pub const NO_ADAPTER: &str =
    "no GPU adapter was found; install a Vulkan, Metal, DirectX 12 or OpenGL driver (on Debian, mesa-vulkan-drivers)";

/// One GPU under one driver.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub handle: wgpu::Adapter,
    pub instance: wgpu::Instance,
    pub info: AdapterInfo,
    /// As `doctor` lists it and `--adapter` takes it. No two adapters have the same.
    pub name: String,
}

/// What the user asks of an adapter.
#[derive(Clone, Debug, Default)]
pub struct Preference {
    /// Any part of a name, in either case.
    pub name: Option<String>,
    low_power: bool,
}

/// Whether the adapter is a driver that runs shaders on the processor.
pub fn is_software(info: &AdapterInfo) -> bool {
    info.device_type == DeviceType::Cpu
}

/// wgpu on those of `backends` that `WGPU_BACKEND` allows, for work that needs no window.
pub fn instance(backends: Backends) -> wgpu::Instance {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backends &= backends;
    wgpu::Instance::new(descriptor)
}

impl Preference {
    /// What wgpu's usual variables ask for. A `name` overrides theirs.
    pub fn new(name: Option<&str>) -> Self {
        let name = name.map(String::from).or_else(|| std::env::var("WGPU_ADAPTER_NAME").ok());
        Self {
            name: name.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()),
            low_power: PowerPreference::from_env() == Some(PowerPreference::LowPower),
        }
    }

    /// The adapters that can run compute shaders and fit the name, the best first. A name that fits
    /// none is bad input.
    pub fn adapters(&self, instance: impl Fn(Backends) -> wgpu::Instance) -> Result<impl Iterator<Item = Adapter>> {
        let ranked = move |backends| self.ranked(&instance(backends), backends);
        let (hardware, software): (Vec<_>, Vec<_>) =
            ranked(Backends::PRIMARY).into_iter().partition(|adapter| !is_software(&adapter.info));
        // OpenGL is slow to start, so it is asked only when the others' hardware is used up.
        let rest = std::iter::once_with(move || {
            let mut rest = [software, ranked(Backends::SECONDARY)].concat();
            rest.sort_by_key(|adapter| is_software(&adapter.info));
            rest
        });
        let mut all = hardware.into_iter().chain(rest.flatten());
        let named = self.name.as_deref().map(|name| named(name, all.by_ref().collect())).transpose()?;
        Ok(named.into_iter().flatten().chain(all))
    }

    fn ranked(&self, instance: &wgpu::Instance, backends: Backends) -> Vec<Adapter> {
        let mut handles = pollster::block_on(instance.enumerate_adapters(backends));
        handles
            .retain(|handle| handle.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
        let infos: Vec<_> = handles.iter().map(wgpu::Adapter::get_info).collect();
        let names = unique_names(infos.iter().map(describe));
        let adapter = |((handle, info), name)| Adapter { handle, instance: instance.clone(), info, name };
        let mut adapters: Vec<_> = handles.into_iter().zip(infos).zip(names).map(adapter).collect();
        adapters.sort_by_key(|adapter| self.rank(adapter.info.device_type));
        adapters
    }

    /// Lower is better.
    fn rank(&self, kind: DeviceType) -> u8 {
        match kind {
            DeviceType::DiscreteGpu => u8::from(self.low_power),
            DeviceType::IntegratedGpu => u8::from(!self.low_power),
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        }
    }
}

pub fn describe(info: &AdapterInfo) -> String {
    format!("{} ({:?}{})", info.name, info.backend, if is_software(info) { ", software" } else { "" })
}

/// The second of two like cards is `… #2`.
fn unique_names(descriptions: impl Iterator<Item = String>) -> Vec<String> {
    let descriptions: Vec<_> = descriptions.collect();
    let name = |(index, own): (usize, &String)| match descriptions[..index].iter().filter(|other| *other == own).count()
    {
        0 => own.clone(),
        earlier => format!("{own} #{}", earlier + 1),
    };
    descriptions.iter().enumerate().map(name).collect()
}

/// The adapter with just this name, or else those that have it as a part.
fn named(name: &str, all: Vec<Adapter>) -> Result<Vec<Adapter>> {
    if all.is_empty() {
        return Err(Error::Gpu(NO_ADAPTER.into()));
    }
    let (wanted, is_whole) = (name.to_lowercase(), all.iter().any(|adapter| adapter.name.eq_ignore_ascii_case(name)));
    let (fitting, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|adapter| match is_whole {
        true => adapter.name.eq_ignore_ascii_case(name),
        false => adapter.name.to_lowercase().contains(&wanted),
    });
    if fitting.is_empty() {
        let names: Vec<_> = others.iter().map(|adapter| format!("\"{}\"", adapter.name)).collect();
        return Err(bad_input!(
            "no adapter has {} in its name; give --adapter or WGPU_ADAPTER_NAME a part of {}",
            quoted(name),
            names.join(" or ")
        ));
    }
    Ok(fitting)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_power_preference_orders_hardware_and_software_stays_last() {
        use DeviceType::*;
        for (low_power, expected) in
            [(false, [DiscreteGpu, IntegratedGpu, Other, Cpu]), (true, [IntegratedGpu, DiscreteGpu, Other, Cpu])]
        {
            let mut kinds = [Cpu, Other, IntegratedGpu, DiscreteGpu];
            kinds.sort_by_key(|&kind| Preference { name: None, low_power }.rank(kind));
            assert_eq!(kinds, expected);
        }
    }

    #[test]
    fn like_cards_are_numbered() {
        assert_eq!(unique_names(["a", "b", "a", "a"].map(String::from).into_iter()), ["a", "b", "a #2", "a #3"]);
    }
}
