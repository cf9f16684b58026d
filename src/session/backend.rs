//! What a session computes on.

use hexwright_kernels::backend::{self, Kind};

use super::devices::{self, Choice, Verdicts};
use super::engine::Compute;
use super::{Error, Session};

/// What to compute on. Each gives the same bytes on every run, and meshes of like quality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A GPU that gives the right answers and is quicker than the CPU, or else the CPU, which also
    /// takes small meshes and goes on if the GPU fails. A GPU is tried once, and the verdict is kept.
    Auto,
    Cpu,
    Cuda,
    /// Any adapter, even a software one.
    Wgpu,
}

impl Backend {
    pub(crate) fn open(self) -> Result<Choice, Error> {
        let kind = match self {
            Self::Auto => return Ok(devices::choose(&Verdicts::for_user())),
            Self::Cpu => Kind::Cpu,
            Self::Cuda => Kind::Cuda,
            Self::Wgpu => Kind::Wgpu,
        };
        let backend = backend::Backend::open(kind).map_err(|cause| Error::Backend {
            name: kind.name().into(),
            cause: format!("is unavailable: {cause}"),
        })?;
        Ok(Choice { backend, passed_over: Vec::new() })
    }
}

impl Session {
    /// Sets what later commands compute on. A session starts on the CPU.
    pub fn use_backend(&mut self, backend: Backend) -> Result<(), Error> {
        self.engine.check_idle()?;
        let auto = (backend == Backend::Auto).then(Default::default);
        let opened = if auto.is_some() { Default::default() } else { backend.open()?.backend };
        (self.compute().backend, self.compute().auto) = (opened, auto);
        Ok(())
    }

    /// For each GPU of this machine that [`Backend::Auto`] does not take, a sentence that says why.
    pub fn passed_over(&self) -> &[String] {
        self.engine.world.resource::<Compute>().chosen().map_or(&[], |it| &it.1)
    }

    /// Likewise, but only if a command has wanted one.
    pub(crate) fn passed_over_so_far(&self) -> &[String] {
        let auto = &self.engine.world.resource::<Compute>().auto;
        auto.iter().find_map(|it| it.get()).map_or(&[], |it| &it.1)
    }
}
