//! Why a file could not be read or written.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::written_formats;

/// Where in a file a fault lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The file as a whole.
    Whole,
    /// A line of text, counted from one.
    Line(usize),
    /// An offset into binary data, counted from zero.
    Byte(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Whole => Ok(()),
            Self::Line(line) => write!(out, ", line {line}"),
            Self::Byte(byte) => write!(out, ", byte {byte}"),
        }
    }
}

/// Why a mesh could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system would not give the file's content.
    #[error("cannot read {}: {cause}", path.display())]
    #[non_exhaustive]
    Io { path: PathBuf, cause: io::Error },
    /// The content is damaged, too large, or not a mesh that can be used.
    #[error("{}{place}: {cause}. {remedy}.", path.display())]
    #[non_exhaustive]
    Invalid { path: PathBuf, place: Place, cause: String, remedy: String },
}

/// Why a file could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The system refused the file or some of its content.
    #[error("cannot write {}: {cause}. {}.", path.display(), write_remedy(cause))]
    #[non_exhaustive]
    Io { path: PathBuf, cause: io::Error },
    /// The extension is not that of a format that can be written.
    #[error(
        "cannot write {}: its extension names no output format. Use one of .{}.",
        path.display(),
        output_extensions()
    )]
    #[non_exhaustive]
    UnknownFormat { path: PathBuf },
    /// The folder to write in is missing.
    #[error(
        "cannot write {}: the folder {} does not exist. Create it first.",
        path.display(),
        folder.display()
    )]
    #[non_exhaustive]
    NoFolder { path: PathBuf, folder: PathBuf },
    /// The output would replace one of the inputs.
    #[error(
        "cannot write {}: that would overwrite the input {}. Choose another name.",
        path.display(),
        input.display()
    )]
    #[non_exhaustive]
    IsInput { path: PathBuf, input: PathBuf },
    /// Something that must not be replaced is in the way.
    #[error("cannot write {}: {cause}. Move it, or choose another place.", path.display())]
    #[non_exhaustive]
    Occupied { path: PathBuf, cause: String },
    /// The mesh or its labels contradict themselves.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Inconsistent { path: PathBuf, cause: String },
    /// The format cannot hold what was asked for.
    #[error("cannot write {}: {cause}.", path.display())]
    #[non_exhaustive]
    Unsuited { path: PathBuf, cause: String },
}

fn output_extensions() -> String {
    let mut extensions = Vec::from_iter(written_formats().map(|it| it.extensions[0]));
    extensions.sort_unstable();
    extensions.dedup();
    extensions.join(", .")
}

impl ReadError {
    pub fn io(path: &Path, cause: io::Error) -> Self {
        Self::Io { path: path.into(), cause }
    }
}

impl WriteError {
    pub fn io(path: &Path, cause: io::Error) -> Self {
        Self::Io { path: path.into(), cause }
    }
}

pub fn write_remedy(cause: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match cause.kind() {
        StorageFull | QuotaExceeded => "Make room on the disk, or choose another",
        // Windows says this too of a file that is open elsewhere.
        PermissionDenied => {
            "Choose a folder that you may write to, or close any program that has the file open"
        }
        ReadOnlyFilesystem => "Choose a disk that can be written to",
        FileTooLarge => "Choose a disk that takes larger files",
        InvalidFilename => "Choose a shorter or plainer name",
        _ => "Try again, or choose another place",
    }
}

pub(super) type Parsed<T> = Result<T, Fault>;

/// What a parser found wrong. It is boxed so that the result of reading a number stays small.
#[derive(Debug)]
pub(super) struct Fault(Box<Finding>);

#[derive(Debug)]
enum Finding {
    Here {
        place: Place,
        cause: String,
        remedy: String,
    },
    /// In another file that this one refers to.
    Elsewhere(ReadError),
}

impl Fault {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (cause, remedy) = (cause.into(), remedy.into());
        Self(Box::new(Finding::Here { place: Place::Whole, cause, remedy }))
    }

    pub fn damaged(cause: impl Into<String>) -> Self {
        Self::new(cause, "Correct the file, or export it again")
    }

    pub fn truncated(cause: impl Into<String>) -> Self {
        Self::new(cause, "It may be truncated: copy or export it again")
    }

    pub fn flat() -> Self {
        Self::new("the mesh is not three-dimensional, so it has no volume", "Export a solid")
    }

    /// Replaces a place within decoded data by one in the file.
    pub fn moved_to(mut self, found: Place) -> Self {
        if let Finding::Here { place, .. } = &mut *self.0 {
            *place = found;
        }
        self
    }

    /// Gives the fault a place, unless it has one.
    pub fn at(mut self, found: Place) -> Self {
        if let Finding::Here { place: place @ Place::Whole, .. } = &mut *self.0 {
            *place = found;
        }
        self
    }

    pub fn in_file(self, path: &Path) -> ReadError {
        match *self.0 {
            Finding::Here { place, cause, remedy } => {
                ReadError::Invalid { path: path.into(), place, cause, remedy }
            }
            Finding::Elsewhere(error) => error,
        }
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self(Box::new(Finding::Elsewhere(error)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remedy_for_a_failed_write_fits_its_cause() {
        use io::ErrorKind::*;
        for (kind, remedy) in [
            (StorageFull, "Make room"),
            (QuotaExceeded, "Make room"),
            (PermissionDenied, "may write to"),
            (ReadOnlyFilesystem, "can be written to"),
            (TimedOut, "Try again"),
        ] {
            let message = WriteError::Io { path: "a.vtu".into(), cause: kind.into() }.to_string();
            assert!(message.contains(remedy), "{message}");
        }
    }
}
