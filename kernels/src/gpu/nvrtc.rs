//! Finding NVRTC, the library that compiles CUDA kernels.
//!
//! cudarc asks the system's loader for it by name, and that looks only on the library path. But the
//! loader first looks among the libraries that are open, so opening the toolkit's own is enough.

use std::path::{Path, PathBuf};

/// Where toolkits keep their libraries: on Linux, from conda, and on Windows since and before 13.
const FOLDERS: [&str; 4] = ["lib64", "lib", "bin/x64", "bin"];

/// Makes NVRTC available to cudarc, from the toolkit's folder or else from the library path, and
/// returns its version.
pub fn load(toolkit: &Path) -> Option<[i32; 2]> {
    for path in libraries(toolkit) {
        // SAFETY: loading NVIDIA's libraries runs only their own initializers. They stay open.
        std::mem::forget(unsafe { libloading::Library::new(&path) });
    }
    let (mut major, mut minor) = (0, 0);
    // SAFETY: as above, and the pointers are to live integers.
    let is_there = unsafe {
        cudarc::nvrtc::sys::is_culib_present()
            && cudarc::nvrtc::sys::nvrtcVersion(&mut major, &mut minor).result().is_ok()
    };
    is_there.then_some([major, minor])
}

/// NVRTC itself, and its built-ins, which it also asks for by name.
fn libraries(toolkit: &Path) -> Vec<PathBuf> {
    let entries = FOLDERS.iter().flat_map(|folder| toolkit.join(folder).read_dir()).flatten();
    let is_wanted = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.strip_prefix(std::env::consts::DLL_PREFIX).unwrap_or_default();
        name.starts_with("nvrtc")
            && name.contains(std::env::consts::DLL_SUFFIX)
            && !name.contains(".alt")
    };
    entries.flatten().map(|entry| entry.path()).filter(is_wanted).collect()
}
