//! Finding and opening a CUDA device. CubeCL panics at whatever is missing, so that comes first.

use std::sync::OnceLock;

use cubecl::cuda::{CudaDevice, CudaRuntime, install};
use cudarc::driver::result as driver;

use super::Gpu;
use super::guard::{Driver, caught};
use crate::backend::Unavailable;

const TOOLKIT: &str = "Install the CUDA toolkit: version 13, or on Linux 12";

struct Cuda;

impl Driver for Cuda {
    fn remedy(&self) -> &'static str {
        "Install a whole CUDA toolkit that supports this card and is no newer than its driver"
    }
}

pub fn open() -> Result<Gpu<CudaRuntime>, Unavailable> {
    static OPENED: OnceLock<Result<Gpu<CudaRuntime>, Unavailable>> = OnceLock::new();
    let start = || {
        // An old driver lacks functions that cudarc looks for.
        let probed = caught(probe).map_err(|failure| format!("{failure}. Update NVIDIA's driver"));
        Gpu::start(probed.flatten().map_err(Unavailable)?, Cuda, CudaDevice::default)
    };
    OPENED.get_or_init(start).clone()
}

/// The first device's name.
fn probe() -> Result<String, String> {
    // SAFETY: loading NVIDIA's libraries runs only their own initializers.
    if !unsafe { cudarc::driver::sys::is_culib_present() } {
        return Err("there is no NVIDIA driver. With an NVIDIA card, install its driver".into());
    }
    let name = driver::init().and_then(|()| driver::device::get_name(driver::device::get(0)?));
    let name = name.map_err(|error| {
        format!("NVIDIA's driver offers no device ({:?}). See what `nvidia-smi` says", error.0)
    })?;
    // SAFETY: as above.
    if !unsafe { cudarc::nvrtc::sys::is_culib_present() } {
        return Err(format!(
            "{name} needs the NVRTC library to compile kernels. {TOOLKIT}, and put its libraries on the library path"
        ));
    }
    if !install::cuda_path().is_some_and(|path| path.join("include/cuda_runtime.h").exists()) {
        return Err(format!(
            "{name} needs CUDA's headers to compile kernels. {TOOLKIT}, and set CUDA_PATH to its folder"
        ));
    }
    Ok(name)
}
