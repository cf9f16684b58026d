//! Finding and opening a CUDA device. CubeCL panics at whatever is missing, so that comes first.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use cubecl::config::cache::CacheConfig;
use cubecl::config::{CubeClRuntimeConfig, RuntimeConfig};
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
        if let Some(folder) = dirs::cache_dir() {
            cache_kernels(&folder, &format!("{name} {}", driver.version));
        }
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
    check_versions(&name, [major, minor], [version / 1000, version % 1000 / 10])?;
    // That number is the same for a whole branch of drivers. Linux tells the build too.
    let build = std::fs::read_to_string("/sys/module/nvidia/version").unwrap_or_default();
    let version = format!("{} CUDA {version} with NVRTC {major}.{minor}", build.trim());
    Ok((name, Cuda { version }))
}

/// NVRTC writes PTX of its own version, which an older driver cannot load.
fn check_versions(name: &str, nvrtc: [i32; 2], driver: [i32; 2]) -> Result<(), Unavailable> {
    if nvrtc <= driver {
        return Ok(());
    }
    let [nvrtc, driver] = [nvrtc, driver].map(|[major, minor]| format!("{major}.{minor}"));
    Err(Unavailable::Unusable(format!(
        "NVRTC {nvrtc} is newer than the driver of {name}, which takes CUDA {driver} at most. Update the \
         driver, or set CUDA_PATH to a toolkit of version {driver} or earlier"
    )))
}

/// Has CubeCL keep compiled kernels under a folder, unless a program has chosen its own. CubeCL knows a kernel
/// by its name alone, so each `device` and each version of the sources gets a folder.
fn cache_kernels(root: &Path, device: &str) {
    let device = device.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
    let folder = root.join("hexwright/kernels").join(device).join(env!("KERNEL_SOURCES"));
    // It panics in a folder that it cannot write to.
    let is_writable =
        std::fs::create_dir_all(&folder).and_then(|()| tempfile::tempfile_in(&folder));
    let mut config = CubeClRuntimeConfig::clone(&CubeClRuntimeConfig::get());
    if is_writable.is_ok() && config.compilation.cache.is_none() {
        config.compilation.cache = Some(CacheConfig::File(folder));
        *CubeClRuntimeConfig::storage().lock() = Some(Arc::new(config));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_nvrtc_that_is_newer_than_the_driver_is_refused_with_both_versions() {
        for fitting in [[12, 9], [13, 0]] {
            check_versions("H100", fitting, [13, 0]).unwrap();
        }
        let refusal = check_versions("H100", [13, 1], [13, 0]).unwrap_err().to_string();
        assert!(refusal.contains("NVRTC 13.1") && refusal.contains("version 13.0 or earlier"));
    }

    #[test]
    fn kernels_are_cached_by_device_and_only_where_that_can_be_done() {
        let root = tempfile::tempdir().unwrap();
        let cache = || CubeClRuntimeConfig::get().compilation.cache.as_ref().map(CacheConfig::root);
        std::fs::write(root.path().join("file"), "").unwrap();
        cache_kernels(&root.path().join("file"), "a");
        assert_eq!(cache(), None);
        cache_kernels(root.path(), "H100 / 13.0");
        assert!(cache().unwrap().starts_with(root.path().join("hexwright/kernels/H100___13_0")));
    }
}
