//! VTK's XML files: unstructured grids (`.vtu`) and, for reading, polygonal data (`.vtp`).

mod arrays;
mod piece;
mod read;
mod write;

use read::read;
use write::write;

use crate::detect::head;
use crate::format::Writer;
use crate::{Format, text};

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read(bytes).map(|it| it.0)),
    read_sited: Some(|_, bytes| read(bytes)),
    is_marked: |_, bytes| {
        head(bytes).starts_with(b"<") && text::find(head(bytes), "<VTKFile").is_some()
    },
    writer: Some(Writer::File(write)),
    node_counts: &[8, 20, 27],
    ..Format::named("vtu", "VTK XML", &["vtu"])
};

pub(super) const POLYGONAL: Format =
    Format { read: FORMAT.read, ..Format::named("vtp", "VTK XML polygons", &["vtp"]) };
