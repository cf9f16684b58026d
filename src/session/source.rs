//! The file that a session began with, and how a replay or a project refers to it.

use std::fs;
use std::path::{Path, PathBuf};

use hexwright_formats::{self as formats, ReadError};

use super::samples::{self, Sample};

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// Absolute, unless the input was never a file: then it is only a name.
    pub path: PathBuf,
    /// BLAKE3 of its bytes and then those of the files that it draws on, in hexadecimal.
    pub hash: String,
}

impl Source {
    pub(super) fn new(path: &Path, bytes: &[u8]) -> Result<Self, ReadError> {
        let mut hasher = blake3::Hasher::new();
        hasher.update(bytes);
        for companion in formats::companions(path) {
            hasher.update(&formats::read_bytes(&companion)?);
        }
        let name = path.file_name().unwrap_or_default();
        let path = if path.exists() { folder_of(path).join(name) } else { name.into() };
        Ok(Self { path, hash: hasher.finalize().to_string() })
    }

    /// Whether the file is still there as it was.
    pub(super) fn is_on_disk(&self) -> bool {
        let now = || Self::new(&self.path, &formats::read_bytes(&self.path)?);
        self.path.is_absolute() && now().is_ok_and(|now| now.hash == self.hash)
    }

    pub(super) fn sample(&self) -> Option<&'static Sample> {
        samples::ALL.iter().find(|sample| blake3::hash(sample.bytes).to_string() == self.hash)
    }

    /// The path as the file `record` names it, with forward slashes on every system.
    pub(super) fn seen_from(&self, record: &Path) -> String {
        let relative =
            pathdiff::diff_paths(&self.path, folder_of(record)).filter(|_| self.path.is_absolute());
        let path = relative.as_ref().unwrap_or(&self.path);
        path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// The file that `record` means by `written`, which someone on Windows may have typed.
pub(super) fn resolve(record: &Path, written: &str) -> PathBuf {
    let folder = folder_of(record);
    let literal = folder.join(written);
    if literal.exists() { literal } else { folder.join(written.replace('\\', "/")) }
}

/// Absolute and free of links, so that `..` leads where it seems to.
pub(super) fn folder_of(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = path.parent().unwrap_or(&path);
    fs::canonicalize(folder).unwrap_or_else(|_| folder.into())
}
