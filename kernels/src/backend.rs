//! Choosing what to compute on.

use std::collections::BTreeMap;

use crate::cpu::Cpu;
#[cfg(feature = "gpu")]
use crate::gpu;
#[cfg(feature = "wgpu")]
pub use crate::gpu::wgpu::share;

/// Burn's back ends on the two GPUs, for plain tensor operations.
#[cfg(feature = "cuda")]
pub type CudaTensors = burn_cubecl::CubeBackend<cubecl::cuda::CudaRuntime, f32, i32, u8>;
#[cfg(feature = "wgpu")]
pub type WgpuTensors = burn_cubecl::CubeBackend<cubecl::wgpu::WgpuRuntime, f32, i32, u32>;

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
pub enum Unavailable {
    /// There is no such device, or this build cannot use one.
    #[error("{0}")]
    Absent(String),
    /// There is a device, and something keeps it from working.
    #[error("{0}")]
    Unusable(String),
}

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
pub struct Backend {
    pub(crate) opened: Opened,
    least_rows: usize,
}

impl From<Opened> for Backend {
    fn from(opened: Opened) -> Self {
        Self { opened, least_rows: 0 }
    }
}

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
        match &$backend.opened {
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
            Kind::Cuda => gpu::cuda::open().map(|gpu| Opened::Cuda(gpu).into()),
            #[cfg(feature = "wgpu")]
            Kind::Wgpu => gpu::wgpu::open().map(|gpu| Opened::Wgpu(gpu).into()),
            #[cfg(not(all(feature = "cuda", feature = "wgpu")))]
            _ => Err(Unavailable::Absent(format!(
                "this build was made without the `{}` feature. Install one that has it",
                kind.name()
            ))),
        }
    }

    /// As [`Self::open`], but a software adapter counts as no device.
    pub fn open_hardware(kind: Kind) -> Result<Self, Unavailable> {
        #[cfg(feature = "wgpu")]
        if kind == Kind::Wgpu && gpu::wgpu::has_only_software() {
            return Err(Unavailable::Absent("the adapter is software on the CPU".into()));
        }
        Self::open(kind)
    }

    /// Leaves problems of fewer rows to the CPU.
    pub fn only_from(self, least_rows: usize) -> Self {
        Self { least_rows, ..self }
    }

    pub fn least_rows(&self) -> usize {
        self.least_rows
    }

    /// What computes a problem of this many rows.
    pub fn for_rows(&self, rows: usize) -> Self {
        if rows < self.least_rows { Self::default() } else { self.clone() }
    }

    pub fn kind(&self) -> Kind {
        match self.opened {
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

    /// The name and version of the GPU's driver.
    pub fn driver(&self) -> Option<String> {
        on_device!(self, |device| device.driver())
    }

    pub fn tally(&self) -> Tally {
        on_device!(self, |device| device.tally())
    }

    /// The device on which burn's own wgpu tensors would share this back end's memory.
    #[cfg(feature = "wgpu")]
    pub fn wgpu_device(&self) -> Option<cubecl::wgpu::WgpuDevice> {
        if let Opened::Wgpu(gpu) = &self.opened { Some(gpu.device.clone()) } else { None }
    }
}
