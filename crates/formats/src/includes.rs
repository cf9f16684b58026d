//! The files that a solver's deck includes.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::{Fault, Parsed};
use crate::{gzip, limits, read_companion, text};

/// Deeper than this, a file surely includes itself.
const MOST_NESTED_FILES: usize = 16;
const MOST_FILES: usize = 1000;

/// Where one file names another. Both are places in [`Includes::files`].
pub(super) struct Mention {
    pub file: usize,
    /// The name is somewhere in here.
    pub span: Range<usize>,
    pub name: String,
    pub target: usize,
}

pub(super) struct Includes {
    /// Each once, the deck first.
    pub files: Vec<PathBuf>,
    pub mentions: Vec<Mention>,
    /// Those that the mesh is read from, as often as they are.
    pub paths: Vec<PathBuf>,
    /// Where else the deck says to look.
    pub folders: Vec<String>,
    pub bytes_read: usize,
}

impl Includes {
    pub fn new(main: &Path) -> Self {
        let (mentions, paths, folders) = Default::default();
        Self { files: vec![main.into()], mentions, paths, folders, bytes_read: 0 }
    }

    /// Holds all the files together to the limit.
    pub fn count(&mut self, bytes: &[u8]) -> Parsed<()> {
        self.bytes_read += bytes.len();
        limits::check_size(self.bytes_read as u64)
    }

    /// Notes a file, and returns its place. Its name is taken relative to the deck, or else to the file that names it.
    pub fn find(
        &mut self,
        name: &str,
        file: usize,
        span: Range<usize>,
        depth: usize,
    ) -> Parsed<usize> {
        if depth >= MOST_NESTED_FILES || self.mentions.len() >= MOST_FILES {
            let cause = "files include each other too often";
            return Err(Fault::new(cause, "Check whether one includes itself"));
        }
        let beside =
            |file: usize, name: &str| self.files[file].with_file_name(name.replace('\\', "/"));
        let elsewhere = self.folders.iter().map(|folder| beside(0, &format!("{folder}/{name}")));
        let plain =
            Vec::from_iter([beside(0, name), beside(file, name)].into_iter().chain(elsewhere));
        let packed = plain.iter().map(|file| gzip::packed_name(file));
        let path =
            plain.iter().cloned().chain(packed).find(|path| path.exists()).ok_or_else(|| {
                let cause =
                    format!("the included file {} is missing", text::quoted(name.as_bytes()));
                Fault::new(cause, "Put it beside the deck, or remove the line")
            })?;
        let target = self.files.iter().position(|it| *it == path).unwrap_or_else(|| {
            self.files.push(path);
            self.files.len() - 1
        });
        self.mentions.push(Mention { file, span, name: name.into(), target });
        Ok(target)
    }

    /// As [`Self::find`], for a file of the mesh, with its content.
    pub fn open(
        &mut self,
        name: &str,
        file: usize,
        span: Range<usize>,
        depth: usize,
    ) -> Parsed<(usize, Vec<u8>)> {
        let target = self.find(name, file, span, depth)?;
        self.paths.push(self.files[target].clone());
        Ok((target, read_companion(&self.files[target])?))
    }
}
