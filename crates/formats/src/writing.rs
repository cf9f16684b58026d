//! From a path to the writer of its format.

use std::path::{Path, PathBuf};

use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::{HexMesh, Labels};

use super::export::{Export, Renamed};
use super::format::Writer;
use super::{FORMATS, Format, WriteError, check_writable, extension, write_atomically};

/// Choices that the extension leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The layout of Gmsh's files.
    pub gmsh_version: GmshVersion,
    /// A format by its name, as `fluent`. It holds unless the extension is that of other formats alone.
    pub format: Option<String>,
    /// Otherwise an improved file keeps its own version, unless that of 4.1 is asked for.
    pub is_gmsh_version_chosen: bool,
}

/// A version of Gmsh's file format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GmshVersion {
    /// 2.2, which most solvers read.
    #[default]
    V2,
    /// 4.1, Gmsh's own default.
    V4,
}

/// What a solver is to make of the hexes.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub linear: &'a HexMesh,
    pub quadratic: Option<&'a QuadraticMesh>,
    /// It counts for the formats that have an element of this name.
    pub name: Option<&'a str>,
}

impl<'a> From<&'a HexMesh> for Elements<'a> {
    fn from(linear: &'a HexMesh) -> Self {
        Self { linear, quadratic: None, name: None }
    }
}

pub fn written_formats() -> impl Iterator<Item = &'static Format> {
    FORMATS.iter().filter(|it| it.writer.is_some())
}

/// Those of a solver's element, if some format knows its name.
pub fn element_nodes(name: &str) -> Option<usize> {
    FORMATS.iter().find_map(|it| (it.element_nodes)(&name.to_ascii_uppercase()))
}

fn unsuited(path: &Path, cause: String) -> WriteError {
    WriteError::Unsuited { path: path.into(), cause }
}

/// The format in which [`write()`] would write a file.
pub fn output_format(path: &Path, options: &WriteOptions) -> Result<&'static Format, WriteError> {
    let extension = extension(path);
    let has_extension = |format: &&Format| format.extensions.contains(&&*extension);
    let by_extension = written_formats().find(has_extension);
    let Some(name) = &options.format else {
        return by_extension.ok_or_else(|| WriteError::UnknownFormat { path: path.into() });
    };
    let named =
        written_formats().find(|it| it.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names = Vec::from_iter(written_formats().map(|it| it.name)).join(", ");
            unsuited(path, format!("no format is called {name:?}. Name one of {names}"))
        })?;
    Ok(Some(named).filter(has_extension).or(by_extension).unwrap_or(named))
}

fn writer(
    path: &Path,
    options: &WriteOptions,
    nodes: usize,
) -> Result<(&'static Format, Writer), WriteError> {
    let format @ Format { title, node_counts, .. } = output_format(path, options)?;
    let writer = format.writer.filter(|_| node_counts.contains(&nodes)).ok_or_else(|| {
        let counts = Vec::from_iter(node_counts.iter().map(usize::to_string)).join(" or ");
        unsuited(path, format!("{title} has no hex of {nodes} nodes. Ask for {counts} nodes, or choose another format"))
    })?;
    Ok((format, writer))
}

/// Writes a hex mesh in the format that the extension names. The file appears whole or not at all.
/// `CASE/NAME.foam` stands for OpenFOAM's `CASE/constant/polyMesh`.
///
/// Hexes and boundary quads that `labels` leaves out get a region and a patch of their own.
/// Returns the names that had to change.
pub fn write<'a>(
    path: &Path,
    elements: impl Into<Elements<'a>>,
    labels: &Labels,
    options: &WriteOptions,
) -> Result<Vec<Renamed>, WriteError> {
    let elements = elements.into();
    let (format, writer) =
        writer(path, options, elements.quadratic.map_or(8, |it| it.nodes_per_hex))?;
    let elements = Elements { name: elements.name.filter(|it| format.has_element(it)), ..elements };
    let export = Export::new(format, elements.linear, labels, options, elements)
        .map_err(|cause| WriteError::Inconsistent { path: path.into(), cause })?;
    match writer {
        Writer::File(write) => write_atomically(path, |out| write(out, &export)),
        Writer::Case { write, .. } => write(path, &export),
    }?;
    Ok(export.into_renamed())
}

/// Finds out, before any work is done, whether hexes of so many nodes can be written here and spare the inputs.
pub fn check_outputs(
    paths: &[PathBuf],
    inputs: &[&Path],
    options: &WriteOptions,
    nodes: usize,
) -> Result<(), WriteError> {
    let mut is_format_used = false;
    for path in paths {
        let (format, writer) = writer(path, options, nodes)?;
        is_format_used |= options.format.iter().all(|it| it.eq_ignore_ascii_case(format.name));
        match writer {
            Writer::File(_) => check_writable(path, inputs)?,
            Writer::Case { check, .. } => check(path, inputs)?,
        }
    }
    paths.first().filter(|_| !is_format_used).map_or(Ok(()), |path| {
        Err(unsuited(
            path,
            "its extension is that of another format than was named. Change one of them".into(),
        ))
    })
}

/// The folder that [`write()`] would replace, besides the file itself.
pub fn replaced_folder(path: &Path, options: &WriteOptions) -> Option<PathBuf> {
    let Writer::Case { folder, .. } = output_format(path, options).ok()?.writer? else {
        return None;
    };
    Some(folder(path)).filter(|it| it.exists())
}
