//! What the editor keeps between runs: the recent files, and work that was never saved.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use hexwright_formats as formats;

const MOST_RECENT: usize = 8;
const LOCK: &str = "lock";

#[derive(Clone, Default)]
pub struct Listing {
    /// Newest first, as is `unsaved`.
    pub recent: Vec<PathBuf>,
    /// Projects that no running editor holds, each with when it last changed.
    pub unsaved: Vec<(PathBuf, SystemTime)>,
}

/// A folder of the editor's own.
#[derive(Clone)]
pub struct Storage(pub PathBuf);

/// A project in a folder of its own, locked for as long as this lives. The system releases the lock
/// after a crash too.
pub struct Scratch {
    pub project: PathBuf,
    _lock: fs::File,
}

impl Scratch {
    pub fn claim(project: &Path) -> io::Result<Self> {
        let lock = fs::File::create(project.with_file_name(LOCK))?;
        lock.try_lock().map_err(|_| io::Error::other("another window has this work open"))?;
        Ok(Self { project: project.into(), _lock: lock })
    }

    pub fn discard(self) -> io::Result<()> {
        let project = self.project.clone();
        drop(self);
        project.parent().map_or(Ok(()), fs::remove_dir_all)
    }
}

impl Storage {
    pub fn for_user() -> Option<Self> {
        Some(Self(dirs::data_local_dir()?.join("hexwright")))
    }

    pub fn scratch(&self, name: &str) -> io::Result<Scratch> {
        let parent = self.0.join("unsaved");
        fs::create_dir_all(&parent)?;
        let folder = tempfile::Builder::new().prefix("work-").tempdir_in(parent)?.keep();
        Scratch::claim(&folder.join(format!("{name}.hexw")))
    }

    fn recent(&self) -> Vec<PathBuf> {
        let bytes = fs::read(self.0.join("recent.json")).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    pub fn remember(&self, path: &Path) -> io::Result<()> {
        let (path, mut recent) = (std::path::absolute(path)?, self.recent());
        recent.retain(|old| *old != path);
        recent.insert(0, path);
        recent.truncate(MOST_RECENT);
        fs::create_dir_all(&self.0)?;
        formats::write_atomically(&self.0.join("recent.json"), |out| {
            Ok(serde_json::to_writer(out, &recent)?)
        })
        .map_err(io::Error::other)
    }

    pub fn list(&self) -> Listing {
        let inside = |folder: PathBuf| {
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
        };
        let mut unsaved: Vec<_> = (inside(self.0.join("unsaved")).flat_map(inside))
            .filter(|file| {
                file.extension().is_some_and(|it| it == "hexw") && Scratch::claim(file).is_ok()
            })
            .filter_map(|file| Some((file.clone(), file.metadata().ok()?.modified().ok()?)))
            .collect();
        unsaved.sort_by_key(|(_, changed)| std::cmp::Reverse(*changed));
        Listing {
            recent: self.recent().into_iter().filter(|path| path.is_file()).collect(),
            unsaved,
        }
    }
}
