//! What can go wrong with a project's file, and the remedy for each.

use std::io::ErrorKind;
use std::path::Path;

use hexwright_formats::write_remedy;
use rusqlite::{ErrorCode, ffi};

use crate::session::Error;
use crate::session::migration::VERSION;

/// Why a database cannot be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    Database(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("{0}")]
    Damaged(String),
    #[error("this is not a Hexwright project. Name a file that --record or the editor saved")]
    Foreign,
    #[error(
        "this project has format version {0}, and this release reads up to {VERSION}. Install a newer Hexwright"
    )]
    Newer(u32),
}

impl Fault {
    pub fn reading(self, path: &Path) -> Error {
        let cause = match (&self, self.sqlite_code(), self.lock_trouble()) {
            (Self::Foreign | Self::Newer(_) | Self::Io(_), ..) => self.to_string(),
            (_, _, Some(trouble)) => trouble.into(),
            (_, Some(ErrorCode::NotADatabase), _) => Self::Foreign.to_string(),
            (
                _,
                Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied),
                _,
            ) => format!(
                "cannot open the project: {self}. After a crash, it and its folder must be writable"
            ),
            (_, Some(ErrorCode::SystemIoFailure | ErrorCode::OutOfMemory), _) => {
                format!("cannot read the project: {self}. Check its drive, and try again")
            }
            _ => format!("the project is damaged: {self}. Use another copy of it"),
        };
        Error::Record { path: path.into(), cause }
    }

    pub fn writing(self, path: &Path) -> Error {
        let because = |remedy: &str| format!("{self}. {remedy}");
        let like = |kind: ErrorKind| because(write_remedy(&kind.into()));
        let cause = match (&self, self.sqlite_code(), self.lock_trouble()) {
            (Self::Io(cause), ..) => because(write_remedy(cause)),
            (_, _, Some(trouble)) => trouble.into(),
            _ if self
                .sqlite()
                .is_some_and(|it| it.extended_code == ffi::SQLITE_READONLY_DBMOVED) =>
            {
                "it has been moved, replaced or removed. Save it again".into()
            }
            (_, Some(ErrorCode::DiskFull), _) => like(ErrorKind::StorageFull),
            (
                _,
                Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied),
                _,
            ) => like(ErrorKind::PermissionDenied),
            _ => because("Check its drive, or save it elsewhere"),
        };
        Error::Record { path: path.into(), cause: format!("cannot write the project: {cause}") }
    }

    fn sqlite(&self) -> Option<&ffi::Error> {
        if let Self::Database(error) = self { error.sqlite_error() } else { None }
    }

    fn sqlite_code(&self) -> Option<ErrorCode> {
        self.sqlite().map(|error| error.code)
    }

    /// The cause and the remedy, if the file is sound and only its lock cannot be had.
    fn lock_trouble(&self) -> Option<&'static str> {
        const LOCK_FAILURES: [i32; 5] = [
            ffi::SQLITE_IOERR_LOCK,
            ffi::SQLITE_IOERR_RDLOCK,
            ffi::SQLITE_IOERR_UNLOCK,
            ffi::SQLITE_IOERR_CHECKRESERVEDLOCK,
            ffi::SQLITE_PROTOCOL,
        ];
        let error = self.sqlite()?;
        if matches!(error.code, ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) {
            return Some("another program has locked the project. Close it, and try again");
        }
        LOCK_FAILURES.contains(&error.extended_code).then_some(
            "its file system cannot lock it, as some network drives cannot. Use a local disk",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_damage_is_called_damage_and_only_a_full_disk_full() {
        for (code, reading, writing) in [
            (ffi::SQLITE_BUSY, "has locked", "has locked"),
            (ffi::SQLITE_IOERR_LOCK, "local disk", "local disk"),
            (ffi::SQLITE_IOERR_RDLOCK, "local disk", "local disk"),
            (ffi::SQLITE_IOERR_READ, "Check its drive", "Check its drive"),
            (ffi::SQLITE_READONLY_DBMOVED, "writable", "Save it again"),
            (ffi::SQLITE_CORRUPT, "is damaged", "elsewhere"),
        ] {
            let fault = || Fault::from(rusqlite::Error::SqliteFailure(ffi::Error::new(code), None));
            let [read, written] = [Fault::reading, Fault::writing]
                .map(|say| say(fault(), "a.hexw".as_ref()).to_string());
            assert!(read.contains(reading) && written.contains(writing), "{read}\n{written}");
            assert_eq!(read.contains("is damaged"), code == ffi::SQLITE_CORRUPT);
            assert!(!written.contains("Make room"), "{written}");
        }
        let full = rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_FULL), None);
        assert!(Fault::from(full).writing("a.hexw".as_ref()).to_string().contains("Make room"));
    }
}
