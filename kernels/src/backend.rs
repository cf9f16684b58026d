//! Choosing what to compute on.

use std::collections::BTreeMap;

use crate::cpu::Cpu;
#[cfg(feature = "gpu")]
use crate::gpu;
#[cfg(feature = "wgpu")]
pub use crate::gpu::wgpu::share;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cuda,
    Wgpu,
    Cpu,
}

impl Kind {
    /// In order of preference.
    pub const ALL: [Self; 3] = [Self::Cuda, Self::Wgpu, Self::Cpu];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cuda => "cuda",
            Self::Wgpu => "wgpu",
            Self::Cpu => "cpu",
        }
    }
}

/// Why a back end cannot be opened, and the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unavailable(pub(crate) String);

/// What a device can do wrong in the middle of a run. The CPU does none of it.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("the mesh needs a buffer of {} MiB, and the device allows {} MiB", needed.div_ceil(1 << 20), limit >> 20)]
    TooLarge { needed: u64, limit: u64 },
    #[error("the device has run out of memory")]
    OutOfMemory,
    #[error("the device was lost or has stopped working ({0})")]
    Lost(String),
}

/// What has been asked of a GPU since the program started.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// By kernel.
    pub launches: BTreeMap<&'static str, u64>,
    pub read_backs: u64,
    pub bytes_read: u64,
}

/// An opened device. Each GPU is opened once, and shared by all who ask for it.
#[derive(Clone, Default)]
pub struct Backend(pub(crate) Opened);

#[derive(Clone)]
pub(crate) enum Opened {
    Cpu(Cpu),
    #[cfg(feature = "cuda")]
    Cuda(gpu::Gpu<cubecl::cuda::CudaRuntime>),
    #[cfg(feature = "wgpu")]
    Wgpu(gpu::Gpu<cubecl::wgpu::WgpuRuntime>),
}

impl Default for Opened {
    fn default() -> Self {
        Self::Cpu(Cpu)
    }
}

/// Evaluates the body for the back end's own type of device.
macro_rules! on_device {
    ($backend:expr, |$device:ident| $body:expr) => {
        match &$backend.0 {
            $crate::backend::Opened::Cpu($device) => $body,
            #[cfg(feature = "cuda")]
            $crate::backend::Opened::Cuda($device) => $body,
            #[cfg(feature = "wgpu")]
            $crate::backend::Opened::Wgpu($device) => $body,
        }
    };
}
pub(crate) use on_device;

impl Backend {
    /// For wgpu, a software adapter will do.
    pub fn open(kind: Kind) -> Result<Self, Unavailable> {
        match kind {
            Kind::Cpu => Ok(Self::default()),
            #[cfg(feature = "cuda")]
            Kind::Cuda => gpu::cuda::open().map(|gpu| Self(Opened::Cuda(gpu))),
            #[cfg(feature = "wgpu")]
            Kind::Wgpu => gpu::wgpu::open().map(|gpu| Self(Opened::Wgpu(gpu))),
            #[cfg(not(all(feature = "cuda", feature = "wgpu")))]
            _ => Err(Unavailable(format!(
                "this build was made without the `{}` feature. Install one that has it",
                kind.name()
            ))),
        }
    }

    /// CUDA, or else wgpu on a hardware adapter, or else the CPU.
    pub fn best() -> Self {
        let cuda = Self::open(Kind::Cuda).ok();
        #[cfg(feature = "wgpu")]
        let cuda =
            cuda.or_else(|| gpu::wgpu::has_hardware().then(|| Self::open(Kind::Wgpu).ok())?);
        cuda.unwrap_or_default()
    }

    pub fn kind(&self) -> Kind {
        match self.0 {
            Opened::Cpu(_) => Kind::Cpu,
            #[cfg(feature = "cuda")]
            Opened::Cuda(_) => Kind::Cuda,
            #[cfg(feature = "wgpu")]
            Opened::Wgpu(_) => Kind::Wgpu,
        }
    }

    /// The GPU's name.
    pub fn device(&self) -> Option<&str> {
        on_device!(self, |device| device.name())
    }

    pub fn tally(&self) -> Tally {
        on_device!(self, |device| device.tally())
    }

    /// The device on which burn's own wgpu tensors would share this back end's memory.
    #[cfg(feature = "wgpu")]
    pub fn wgpu_device(&self) -> Option<cubecl::wgpu::WgpuDevice> {
        if let Opened::Wgpu(gpu) = &self.0 { Some(gpu.device.clone()) } else { None }
    }
}
