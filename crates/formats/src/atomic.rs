//! Files that appear whole or not at all, and never in place of an input.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{WriteError, companions};

/// Finds out whether [`write_atomically`] can write here, and that it is none of the inputs.
pub fn check_writable(path: &Path, inputs: &[&Path]) -> Result<(), WriteError> {
    let mut files =
        inputs.iter().flat_map(|&input| companions(input).into_iter().chain([input.into()]));
    if path.exists()
        && let Some(input) = files.find(|input| is_same_file(path, input))
    {
        return Err(WriteError::IsInput { path: path.into(), input });
    }
    stage(path).map(drop)
}

/// Writes to a temporary file beside `path` and renames it. A file that is replaced keeps its
/// permissions, and a link keeps pointing at it.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    let (target, staged) = stage(path)?;
    fill(staged.as_file(), write)
        // Closed first, since a Windows share may refuse to rename an open file.
        .and_then(|()| staged.into_temp_path().persist(target).map_err(|failure| failure.error))
        .map_err(|cause| WriteError::Io { path: path.into(), cause })
}

/// Writes a file and waits until the disk has it.
pub(super) fn fill(
    file: &fs::File,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(1 << 16, file);
    write(&mut buffered)?;
    buffered.flush()?;
    sync(file)
}

/// Waits until the disk has a file, where its file system can say so.
pub fn sync(file: &fs::File) -> io::Result<()> {
    file.sync_all().or_else(|cause| if cannot_sync(&cause) { Ok(()) } else { Err(cause) })
}

/// Whether the file system has no way to sync, as network shares on macOS often do not.
fn cannot_sync(cause: &io::Error) -> bool {
    /// ENOTTY and ENOTSUP, which have no `ErrorKind`.
    const APPLE_CODES: [i32; 2] = [25, 45];
    matches!(cause.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || cfg!(target_vendor = "apple")
            && cause.raw_os_error().is_some_and(|code| APPLE_CODES.contains(&code))
}

/// The file that `path` leads to, and an empty temporary one to take its place.
pub fn stage(path: &Path) -> Result<(PathBuf, NamedTempFile), WriteError> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = folder_of(&target);
    if !folder.is_dir() {
        return Err(WriteError::NoFolder { path: path.into(), folder: folder.into() });
    }
    let occupied = |cause: &str| WriteError::Occupied { path: path.into(), cause: cause.into() };
    let failed = |cause| WriteError::Io { path: path.into(), cause };
    let permissions = match fs::metadata(&target) {
        Ok(old) if !old.is_file() => return Err(occupied("a folder or a device has that name")),
        Ok(old) if old.permissions().readonly() => return Err(occupied("the file is read-only")),
        Ok(old) => Some(old.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(failed(cause)),
    };
    // Opened the ordinary way, since a temporary file is otherwise private to its owner.
    let create = |path: &Path| fs::File::create_new(path);
    let staged = temporary().make_in(folder, create).map_err(failed)?;
    if let Some(permissions) = permissions {
        // Some file systems have none to set.
        _ = staged.as_file().set_permissions(permissions);
    }
    Ok((target, staged))
}

pub(super) fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".hexwright-").suffix(".tmp");
    builder
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// What tells a file from one that has taken its name, where the system has such numbers.
pub fn identity(path: &Path) -> Option<[u64; 2]> {
    #[cfg(unix)]
    let numbers = |file: fs::Metadata| {
        use std::os::unix::fs::MetadataExt;
        Some([file.dev(), file.ino()])
    };
    #[cfg(not(unix))]
    let numbers = |_| None;
    fs::metadata(path).ok().and_then(numbers)
}

pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    identity(a).is_some_and(|it| Some(it) == identity(b))
        || fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.vtu");
        fs::write(&path, "old").unwrap();
        let result = write_atomically(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(matches!(result, Err(WriteError::Io { .. })));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn unusable_places_are_found_before_writing() {
        let folder = tempfile::tempdir().unwrap();
        let missing = folder.path().join("missing/part.vtu");
        assert!(matches!(check_writable(&missing, &[]), Err(WriteError::NoFolder { .. })));
        assert!(matches!(check_writable(folder.path(), &[]), Err(WriteError::Occupied { .. })));
        check_writable(&folder.path().join("part.vtu"), &[]).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }

    #[test]
    fn a_file_that_the_input_includes_is_an_input() {
        let folder = tempfile::tempdir().unwrap();
        let [deck, mesh] = ["deck.inp", "mesh.inp"].map(|name| folder.path().join(name));
        fs::write(&mesh, "*NODE").unwrap();
        for deck in [deck.with_extension("msh"), deck] {
            fs::write(&deck, "*HEADING\n*INCLUDE, INPUT=mesh.inp").unwrap();
            assert!(matches!(check_writable(&mesh, &[&deck]), Err(WriteError::IsInput { .. })));
        }
    }

    #[cfg(unix)]
    #[test]
    fn an_input_is_recognized_through_links() {
        let folder = tempfile::tempdir().unwrap();
        let [input, soft, hard] = ["in", "soft", "hard"].map(|name| folder.path().join(name));
        fs::write(&input, "input").unwrap();
        std::os::unix::fs::symlink(&input, &soft).unwrap();
        fs::hard_link(&input, &hard).unwrap();
        for output in [&input, &soft, &hard] {
            assert!(matches!(check_writable(output, &[&input]), Err(WriteError::IsInput { .. })));
        }
    }

    #[cfg(unix)]
    #[test]
    fn permissions_are_ordinary_and_links_survive() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let [plain, ours, link] = ["plain", "ours", "link"].map(|name| folder.path().join(name));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        write_atomically(&ours, |_| Ok(())).unwrap();
        assert_eq!(mode(&ours), mode(&plain));

        fs::set_permissions(&ours, fs::Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink(&ours, &link).unwrap();
        write_atomically(&link, |out| out.write_all(b"new")).unwrap();
        assert!(link.is_symlink());
        assert_eq!((fs::read(&ours).unwrap(), mode(&ours)), (b"new".into(), 0o640));
    }
}
