//! From the session's errors to the package's exceptions.

use pyo3::prelude::*;

use crate::session::Error;

/// `class` is one of `hexwright.errors`.
pub fn exception(class: &str, message: impl ToString, place: Option<[f64; 3]>) -> PyErr {
    Python::attach(|python| {
        let place = place.map(|[x, y, z]| (x, y, z));
        let made = python
            .import("hexwright.errors")
            .and_then(|it| it.getattr(class)?.call1((message.to_string(), place)));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let (class, place) = match error {
            Error::Input { place, .. } => ("InputError", place),
            Error::Read(_) | Error::Record { .. } | Error::UnknownSample(_) => ("InputError", None),
            Error::Write(_) | Error::Scratch { .. } => ("OutputError", None),
            Error::GaveUp { place, .. } => ("MeshingError", place),
            Error::NotThePart { ref places, .. } => ("MeshingError", places.first().copied()),
            Error::NoMesh | Error::Invalid { .. } | Error::Differs { .. } => ("MeshingError", None),
            Error::Backend { .. } => ("BackendError", None),
            Error::Rejected { .. } | Error::UnknownNode(_) | Error::Stopped | Error::Busy => {
                ("CommandError", None)
            }
        };
        exception(class, error, place)
    }
}
