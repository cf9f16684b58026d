//! Finding and opening a CUDA device. CubeCL panics at whatever is missing, so that comes first.

use std::sync::OnceLock;

use cubecl::cuda::{CudaDevice, CudaRuntime, install};
use cudarc::driver::result as driver;

use super::guard::{Driver, caught};
use super::{Gpu, nvrtc};
use crate::backend::Unavailable;

const TOOLKIT: &str = "Install the CUDA toolkit: version 13, or on Linux 12";

struct Cuda {
    version: String,
}

impl Driver for Cuda {
    fn version(&self) -> String {
        self.version.clone()
    }

    fn remedy(&self) -> &'static str {
        "Install a whole CUDA toolkit that supports this card and is no newer than its driver"
    }
}

pub fn open() -> Result<Gpu<CudaRuntime>, Unavailable> {
    static OPENED: OnceLock<Result<Gpu<CudaRuntime>, Unavailable>> = OnceLock::new();
    let start = || {
        // An old driver lacks functions that cudarc looks for.
        let probed = caught(probe)
            .map_err(|failure| Unavailable::Unusable(format!("{failure}. Update NVIDIA's driver")));
        let (name, driver) = probed.flatten()?;
        Gpu::start(name, driver, CudaDevice::default)
    };
    OPENED.get_or_init(start).clone()
}

/// The first device's name, and its driver.
fn probe() -> Result<(String, Cuda), Unavailable> {
    // SAFETY: loading NVIDIA's libraries runs only their own initializers.
    if !unsafe { cudarc::driver::sys::is_culib_present() } {
        let cause = "there is no NVIDIA driver. With an NVIDIA card, install its driver";
        return Err(Unavailable::Absent(cause.into()));
    }
    let name = driver::init().and_then(|()| driver::device::get_name(driver::device::get(0)?));
    let name = name.map_err(|error| {
        use cudarc::driver::sys::CUresult::{CUDA_ERROR_NO_DEVICE, CUDA_ERROR_STUB_LIBRARY};
        let cause =
            format!("NVIDIA's driver offers no device ({:?}). See what `nvidia-smi` says", error.0);
        match error.0 {
            CUDA_ERROR_NO_DEVICE | CUDA_ERROR_STUB_LIBRARY => Unavailable::Absent(cause),
            _ => Unavailable::Unusable(cause),
        }
    })?;
    let lacks = |what: &str| {
        Unavailable::Unusable(format!(
            "{name} needs {what} to compile kernels. {TOOLKIT}, and set CUDA_PATH to its folder"
        ))
    };
    let toolkit = install::cuda_path().filter(|path| path.join("include/cuda_runtime.h").exists());
    let toolkit = toolkit.ok_or_else(|| lacks("CUDA's headers"))?;
    let [major, minor] = nvrtc::load(&toolkit).ok_or_else(|| lacks("the NVRTC library"))?;
    let mut version = 0;
    // SAFETY: the pointer is to a live integer.
    _ = unsafe { cudarc::driver::sys::cuDriverGetVersion(&mut version) };
    // That number is the same for a whole branch of drivers. Linux tells the build too.
    let build = std::fs::read_to_string("/sys/module/nvidia/version").unwrap_or_default();
    let version = format!("{} CUDA {version} with NVRTC {major}.{minor}", build.trim());
    Ok((name, Cuda { version }))
}
