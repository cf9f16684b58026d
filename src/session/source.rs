//! The file that a session began with, and how a replay or a project refers to it.

use std::fs;
use std::path::{Path, PathBuf};

use hexwright_formats::{self as formats, ReadError};
use hexwright_mesh::Model;
use hexwright_part::imported::adopt;
use hexwright_part::prepare::{OpenEnds, join, prepare_with};
use hexwright_part::solid::Solid;

use super::Error;
use super::samples::{self, Sample};

#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// Absolute, unless the input was never a file: then it is only a name.
    pub path: PathBuf,
    /// BLAKE3 of its bytes and then those of the files that it draws on, in hexadecimal.
    pub hash: String,
    pub opening: Opening,
}

/// What to make of a file before a session begins with it. Replays and projects keep it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Opening {
    /// Closes each open end of a surface with a patch of its own.
    pub cap: bool,
    /// Unless it is empty, takes only the solids, parts or assemblies of a STEP file that have these names.
    pub only: Vec<String>,
    /// Further files of the same surface. Each file then becomes a patch with its name.
    pub more: Vec<PathBuf>,
    /// Takes the file's hexes as the mesh, to improve them. `more` then names the part that they are to follow, if any.
    pub keeps_hexes: bool,
}

impl Opening {
    /// `model` is what the file at `path` holds.
    pub(super) fn prepare(&self, path: &Path, model: &Model) -> Result<Solid, Error> {
        let refusal = |cause: String, place| Error::Input { path: path.into(), cause, place };
        if self.keeps_hexes {
            let part = self.more.split_first().map(|(first, more)| {
                Self { more: more.into(), keeps_hexes: false, ..self.clone() }
                    .prepare(first, &formats::read(first)?)
            });
            return adopt(model, part.transpose()?)
                .map_err(|cause| refusal(cause.to_string(), None));
        }
        let joined = self.joined(path, model)?;
        let open_ends = if self.cap { OpenEnds::Cap } else { OpenEnds::Refuse };
        prepare_with(joined.as_ref().unwrap_or(model), open_ends)
            .map_err(|cause| refusal(cause.to_string(), cause.place().map(Into::into)))
    }

    /// `None` if there is one file.
    fn joined(&self, path: &Path, model: &Model) -> Result<Option<Model>, Error> {
        if self.more.is_empty() {
            return Ok(None);
        }
        let joinable = |path: &Path, model: Model| {
            if model.cad.is_some() {
                let cause = "a STEP model cannot be joined with other files. Mesh it alone, or export its faces as STL".into();
                return Err(Error::Input { path: path.into(), cause, place: None });
            }
            Ok(model)
        };
        let others = self.more.iter().map(|path| joinable(path, formats::read(path)?));
        let models = [joinable(path, model.clone())].into_iter().chain(others);
        let paths =
            Vec::from_iter([path].into_iter().chain(self.more.iter().map(PathBuf::as_path)));
        let files =
            distinct_names(&paths).into_iter().zip(models).map(|(name, it)| Ok((name, it?)));
        Ok(Some(join(files.collect::<Result<_, Error>>()?)))
    }
}

/// Each file's stem. Namesakes get their folder's name before it, or if that is the same a number after it.
fn distinct_names(paths: &[&Path]) -> Vec<String> {
    let stem = |path: &Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = Path::new(name.trim_end_matches(".gz")).file_stem().unwrap_or_default();
        stem.to_string_lossy().into_owned()
    };
    let mut names = Vec::from_iter(paths.iter().map(|path| stem(path)));
    let folders = Vec::from_iter(paths.iter().map(|path| stem(&folder_of(path))));
    let namesakes = |names: &[String], at: usize| {
        Vec::from_iter((0..names.len()).filter(|&other| names[other] == names[at]))
    };
    for at in 0..names.len() {
        let alike = namesakes(&names, at);
        if alike.iter().any(|&other| folders[other] != folders[at]) {
            alike.iter().for_each(|&it| names[it] = format!("{}_{}", folders[it], names[it]));
        }
        if let alike @ [_, _, ..] = &namesakes(&names, at)[..] {
            (1..).zip(alike).for_each(|(number, &it)| names[it] += &format!("_{number}"));
        }
    }
    names
}

impl Source {
    pub(super) fn new(path: &Path, bytes: &[u8], opening: &Opening) -> Result<Self, ReadError> {
        let mut hasher = blake3::Hasher::new();
        hasher.update(bytes);
        let more =
            opening.more.iter().flat_map(|it| [vec![it.clone()], formats::companions(it)].concat());
        for other in formats::companions(path).into_iter().chain(more) {
            hasher.update(&formats::read_bytes(&other)?);
        }
        let located = |path: &Path| {
            let name = path.file_name().unwrap_or_default();
            if path.exists() { folder_of(path).join(name) } else { name.into() }
        };
        let opening = Opening {
            more: opening.more.iter().map(|it| located(it)).collect(),
            ..opening.clone()
        };
        Ok(Self { path: located(path), hash: hasher.finalize().to_string(), opening })
    }

    /// Refuses the choices that come too late for `record`, the replay or project that this is the source of.
    pub(crate) fn check_opening(&self, record: &Path, wished: &Opening) -> Result<(), Error> {
        let refusals = [
            (!wished.more.is_empty(), "cannot be joined with other files. Give it alone"),
            (
                !wished.only.is_empty(),
                "has chosen its solids already. Leave out --only, or give the STEP file",
            ),
            (
                wished.cap && !self.opening.cap,
                "holds its part as it was closed then. Leave out --cap, or give the part's file",
            ),
        ];
        refusals.iter().find(|it| it.0).map_or(Ok(()), |(_, cause)| {
            Err(Error::Record {
                path: record.into(),
                cause: format!("a replay or a project {cause}"),
            })
        })
    }

    /// Those that no output may replace.
    pub(crate) fn files(&self) -> Vec<&Path> {
        [&self.path].into_iter().chain(&self.opening.more).map(PathBuf::as_path).collect()
    }

    /// Whether the file is still there as it was.
    pub(super) fn is_on_disk(&self) -> bool {
        let now = || Self::new(&self.path, &formats::read_bytes(&self.path)?, &self.opening);
        self.path.is_absolute() && now().is_ok_and(|now| now.hash == self.hash)
    }

    pub(super) fn sample(&self) -> Option<&'static Sample> {
        samples::ALL.iter().find(|sample| blake3::hash(sample.bytes).to_string() == self.hash)
    }

    /// The first file and the others, as the file `record` names them: with forward slashes on every system.
    pub(super) fn seen_from(&self, record: &Path) -> (String, Vec<String>) {
        let written = |path: &PathBuf| {
            let relative =
                pathdiff::diff_paths(path, folder_of(record)).filter(|_| path.is_absolute());
            relative
                .as_ref()
                .unwrap_or(path)
                .to_string_lossy()
                .replace(std::path::MAIN_SEPARATOR, "/")
        };
        (written(&self.path), self.opening.more.iter().map(written).collect())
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
