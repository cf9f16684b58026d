//! Reading surfaces and volume meshes, and writing hex meshes with their labels.
//!
//! Each format has one module and one row of [`FORMATS`]. Readers take tokens from a `Scanner` and fill a
//! `Builder`, which between them check every number, count and index. Writers are given an `Export`.
//!
//! This crate serves Hexwright alone. What stays stable is what `hexwright::formats` documents.

mod abaqus;
mod ansys;
mod atomic;
mod builder;
mod cards;
mod detect;
mod error;
mod exodus;
mod export;
mod febio;
mod fluent;
mod format;
mod gmsh;
mod gzip;
mod image;
mod includes;
mod limits;
mod lists;
mod lsdyna;
mod medit;
mod names;
mod nastran;
mod numbering;
mod obj;
mod off;
mod openfoam;
mod original;
mod ply;
mod reading;
mod scanner;
mod sites;
mod step;
mod stl;
mod su2;
mod tags;
mod tetgen;
mod text;
mod vtk;
mod vtk_cells;
mod vtk_data;
mod vtu;
mod writing;

pub use abaqus::is_stacked;
pub use atomic::{check_writable, identity, stage, sync, write_atomically};
pub use error::{Place, ReadError, WriteError, write_remedy};
pub use export::Renamed;
pub use format::Format;
pub use original::Original;
pub use reading::{companions, parse, parse_parts, read, read_bytes, read_extensions, read_start};
use reading::{input_extension, read_companion};
pub use text::decode_text;
pub use writing::{
    Elements, GmshVersion, WriteOptions, check_outputs, element_nodes, output_format,
    replaced_folder, write, written_formats,
};

/// Of two that have a file's mark, or else its extension, the first is meant.
const FORMATS: &[Format] = &[
    vtu::FORMAT,
    vtu::POLYGONAL,
    vtk::FORMAT,
    medit::FORMAT,
    medit::BINARY,
    gmsh::FORMAT,
    lsdyna::FORMAT,
    abaqus::FORMAT,
    ansys::FORMAT,
    exodus::FORMAT,
    febio::FORMAT,
    openfoam::FORMAT,
    fluent::FORMAT,
    su2::FORMAT,
    step::FORMAT,
    ply::FORMAT,
    off::FORMAT,
    stl::FORMAT,
    obj::FORMAT,
    nastran::FORMAT,
    tetgen::FORMAT,
    image::nifti::FORMAT,
    image::nrrd::FORMAT,
    image::npy::FORMAT,
    image::tiff::FORMAT,
];

fn extension(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
