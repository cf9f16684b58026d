//! What a session computes on.

use hexwright_kernels::backend::{self, Failure, Kind};

use super::{Error, Session};

/// What to compute on. Each gives the same bytes on every run, and meshes of like quality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CUDA, or else wgpu on a hardware adapter, or else the CPU. If the GPU fails, the CPU goes on.
    Auto,
    Cpu,
    Cuda,
    /// Any adapter, even a software one.
    Wgpu,
}

impl Backend {
    pub(crate) fn open(self) -> Result<backend::Backend, Error> {
        let kind = match self {
            Self::Auto => return Ok(backend::Backend::best()),
            Self::Cpu => Kind::Cpu,
            Self::Cuda => Kind::Cuda,
            Self::Wgpu => Kind::Wgpu,
        };
        backend::Backend::open(kind).map_err(|cause| Error::Backend {
            name: kind.name().into(),
            cause: format!("is unavailable: {cause}"),
        })
    }
}

impl Session {
    /// Sets what later commands compute on. A session starts on the CPU.
    pub fn use_backend(&mut self, backend: Backend) -> Result<(), Error> {
        (self.backend, self.falls_back) = (backend.open()?, backend == Backend::Auto);
        Ok(())
    }

    /// Moves to the CPU after a device's failure, if the session may.
    pub(super) fn fall_back(&mut self, failure: Failure) -> Result<(), Error> {
        let name = self.backend.kind().name();
        if !std::mem::take(&mut self.falls_back) {
            return Err(Error::Backend { name: name.into(), cause: format!("failed: {failure}") });
        }
        self.backend = backend::Backend::default();
        self.warn(&format!("the {name} back end failed: {failure}. Going on with the CPU"));
        Ok(())
    }
}
