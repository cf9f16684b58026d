//! Finding and opening a wgpu device.

use std::sync::OnceLock;

use cubecl::future::block_on;
use cubecl::wgpu::{MemoryConfiguration, RuntimeOptions, WgpuRuntime, WgpuSetup, init_device};
use wgpu::{Adapter, Device, ErrorFilter, Features, Instance, Limits, Queue};

use super::Gpu;
use super::guard::{Driver, fail, failure};
use crate::Failure;
use crate::backend::Unavailable;

struct Found {
    instance: Instance,
    adapter: Adapter,
    shared: Option<(Device, Queue)>,
}

static FOUND: OnceLock<Option<Found>> = OnceLock::new();

/// Has the wgpu back end compute on a device that is open already. Call it before any other use.
pub fn share(instance: Instance, adapter: Adapter, device: Device, queue: Queue) {
    FOUND.get_or_init(|| Some(Found { instance, adapter, shared: Some((device, queue)) }));
}

fn found() -> Option<&'static Found> {
    let find = || {
        let primary = wgpu::InstanceDescriptor {
            backends: wgpu::Backends::PRIMARY,
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        };
        let instance = Instance::new(primary.with_env());
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter = block_on(instance.request_adapter(&options)).ok()?;
        Some(Found { instance, adapter, shared: None })
    };
    FOUND.get_or_init(find).as_ref()
}

fn is_software(adapter: &Adapter) -> bool {
    adapter.get_info().device_type == wgpu::DeviceType::Cpu
}

pub fn has_only_software() -> bool {
    found().is_some_and(|found| is_software(&found.adapter))
}

pub fn open() -> Result<Gpu<WgpuRuntime>, Unavailable> {
    static OPENED: OnceLock<Result<Gpu<WgpuRuntime>, Unavailable>> = OnceLock::new();
    OPENED.get_or_init(|| start(set_up(|offered| offered.max_storage_buffer_binding_size)?)).clone()
}

/// A device with wgpu's default limits, apart from the size of a buffer.
pub(super) fn set_up(buffer_size: impl Fn(&Limits) -> u64) -> Result<WgpuSetup, Unavailable> {
    let Found { instance, adapter, shared } = found().ok_or(Unavailable::Absent(
        "there is no Vulkan, Metal or DirectX 12 adapter. Install the graphics card's driver"
            .into(),
    ))?;
    let request = || {
        let offered = adapter.limits();
        let descriptor = wgpu::DeviceDescriptor {
            // CubeCL assumes that the device has what its adapter offers.
            required_features: adapter.features()
                - Features::all_experimental_mask()
                - Features::MAPPABLE_PRIMARY_BUFFERS,
            required_limits: Limits {
                max_storage_buffer_binding_size: buffer_size(&offered),
                max_buffer_size: offered.max_buffer_size,
                ..Limits::default().or_worse_values_from(&offered)
            },
            ..Default::default()
        };
        block_on(adapter.request_device(&descriptor)).map_err(|cause| {
            let name = adapter.get_info().name;
            Unavailable::Unusable(format!("{name} cannot be opened: {cause}. Update its driver"))
        })
    };
    let (device, queue) = shared.clone().map_or_else(request, Ok)?;
    let (instance, adapter) = (instance.clone(), adapter.clone());
    Ok(WgpuSetup { backend: adapter.get_info().backend, instance, adapter, device, queue })
}

pub(super) fn start(setup: WgpuSetup) -> Result<Gpu<WgpuRuntime>, Unavailable> {
    let info = setup.adapter.get_info();
    let software = if is_software(&setup.adapter) { ", in software" } else { "" };
    let name = format!("{} on {:?}{software}", info.name, info.backend);
    // The default pools reserve pages as large as the device allows, which may be all its memory.
    let options =
        RuntimeOptions { memory_config: MemoryConfiguration::ExclusivePages, ..Default::default() };
    Gpu::start(name, Wgpu { device: setup.device.clone(), info }, || init_device(setup, options))
}

struct Wgpu {
    device: Device,
    info: wgpu::AdapterInfo,
}

impl Driver for Wgpu {
    fn version(&self) -> String {
        let wgpu::AdapterInfo { vendor, device, driver, driver_info, .. } = &self.info;
        format!("{driver} {driver_info} for {vendor:04x}:{device:04x}")
    }

    fn remedy(&self) -> &'static str {
        "Update its driver"
    }

    /// Scopes belong to this thread, so the editor's handler sees only its own errors.
    fn watch(&self, work: &mut dyn FnMut()) -> Option<Failure> {
        let [invalid, internal, memory] =
            [ErrorFilter::Validation, ErrorFilter::Internal, ErrorFilter::OutOfMemory]
                .map(|filter| self.device.push_error_scope(filter));
        work();
        let [memory, internal, invalid] =
            [memory, internal, invalid].map(|scope| block_on(scope.pop()));
        let other = internal.or(invalid).map(|error| failure(&error.to_string()));
        memory.map(|_| Failure::OutOfMemory).or(other)
    }

    /// CubeCL polls on a thread that a lost device ends, and would then wait for ever.
    fn wait(&self) {
        if let Err(error) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            fail(failure(&error.to_string()));
        }
    }
}
