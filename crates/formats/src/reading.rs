//! From a path to the reader of its format.

use std::borrow::Cow;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use hexwright_mesh::Model;

use super::error::{Fault, Parsed};
use super::{FORMATS, ReadError, detect, extension, gzip, limits, step, stl, text};

/// The extensions of the files that [`read`] knows, in lower case.
pub fn read_extensions() -> Vec<&'static str> {
    let formats = FORMATS.iter().filter(|it| it.read.is_some());
    formats.flat_map(|it| it.extensions).copied().chain(["gz"]).collect()
}

/// Reads a STEP model, a surface, a volume mesh or a labelled image. The content decides the format; the extension does only where
/// the content has no mark.
pub fn read(path: &Path) -> Result<Model, ReadError> {
    parse(path, &read_bytes(path)?)
}

/// The content of an ordinary file that is within the size limit, as it is on the disk.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let failed = |cause| ReadError::Io { path: path.into(), cause };
    let metadata = fs::metadata(path).map_err(failed)?;
    if !metadata.is_file() {
        let fault = Fault::new("this is a folder, a pipe or a device", "Name an ordinary file");
        return Err(fault.in_file(path));
    }
    limits::check_size(metadata.len()).map_err(|fault| fault.in_file(path))?;
    fs::read(path).map_err(failed)
}

/// The content of a text file that another draws on, unpacked and in a one-byte encoding.
pub(super) fn read_companion(path: &Path) -> Result<Vec<u8>, ReadError> {
    let bytes = read_bytes(path)?;
    let content = gzip::unpack(&bytes).map_err(|fault| fault.in_file(path))?;
    // An unpacked file may fill the memory, so it is not copied without need.
    Ok(match text::narrow(&content) {
        Cow::Borrowed(same) if same.len() == content.len() => content.into_owned(),
        other => other.into_owned(),
    })
}

const START_BYTES: u64 = 4096;

/// Enough of a file to tell its kind, or nothing. Whoever reads the rest reports what is wrong.
/// It is not unpacked, since only meshes may be packed.
pub fn read_start(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    // Opening a pipe could wait for ever.
    if path.is_file() {
        _ = fs::File::open(path).and_then(|file| file.take(START_BYTES).read_to_end(&mut start));
    }
    start
}

/// As [`read`], for content that is already in memory.
pub fn parse(path: &Path, bytes: &[u8]) -> Result<Model, ReadError> {
    parse_any(path, bytes).map_err(|fault| fault.in_file(path))
}

/// As [`parse`]. If there are names in `only`, it reads just the solids, parts or assemblies of a STEP file that have them.
pub fn parse_parts(path: &Path, bytes: &[u8], only: &[String]) -> Result<Model, ReadError> {
    if only.is_empty() {
        return parse(path, bytes);
    }
    let parts = |bytes: &[u8]| match detect::format(&input_extension(path), bytes) {
        Ok((format, _)) if format.name == step::FORMAT.name => step::read(bytes, only),
        _ => Err(Fault::new("only a STEP file has parts to choose from", "Leave out --only")),
    };
    gzip::unpack(bytes).and_then(|it| parts(&text::narrow(&it))).map_err(|it| it.in_file(path))
}

fn parse_any(path: &Path, bytes: &[u8]) -> Parsed<Model> {
    // The header of a binary STL is free text that may look like anything else.
    let bytes = &*if stl::has_binary_size(bytes) { bytes.into() } else { gzip::unpack(bytes)? };
    if stl::has_binary_size(bytes) {
        return stl::read(bytes);
    }
    let bytes = &*narrowed(bytes);
    detect::format(&input_extension(path), bytes)?.1(path, bytes)
}

pub(super) fn narrowed(bytes: &[u8]) -> Cow<'_, [u8]> {
    let is_binary = FORMATS.iter().any(|it| it.is_binary && (it.is_marked)("", bytes));
    if is_binary { bytes.into() } else { text::narrow(bytes) }
}

/// The other files that reading this one draws on: the rest of a TetGen set, or what a deck includes.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    let mut start = read_start(path);
    if gzip::is_packed(&start) {
        start = gzip::unpack_start(path, START_BYTES);
    }
    let found = detect::format(&input_extension(path), &text::narrow(&start));
    found.map_or(Vec::new(), |(format, _)| (format.companions)(path))
}

/// The extension before any `.gz`.
pub(super) fn input_extension(path: &Path) -> String {
    extension(&gzip::unpacked_name(path))
}
