//! Exodus II, in NetCDF's classic formats. Regions are blocks, and patches are side sets.

mod netcdf;
mod read;
mod write;

use hexwright_mesh::Item;

use crate::Format;
use crate::format::Writer;

pub(super) const FORMAT: Format = Format {
    read: Some(|_, bytes| read::read(bytes).map(|it| it.0)),
    read_sited: Some(|_, bytes| read::read(bytes)),
    is_marked: |_, bytes| matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..]),
    is_binary: true,
    writer: Some(Writer::File(write::write)),
    node_counts: &[8, 20, 27],
    selects: &[Item::Node, Item::Side],
    numbers: &[Item::Node, Item::Hex],
    has_names_apart: false,
    ..Format::named("exodus", "Exodus II", &["exo", "e"])
};
