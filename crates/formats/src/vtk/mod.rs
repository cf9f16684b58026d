//! VTK's legacy format.

mod read;
mod write;

use read::read;
use write::write;

use crate::format::Writer;
use crate::{Format, detect, text};

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes).map(|it| it.0)),
    read_sited: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| text::starts_with(detect::head(bytes), "# vtk DataFile"),
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20, 27],
    ..Format::named("vtk", "Legacy VTK", &["vtk"])
};
