//! The SQLite file behind a project: numbered records, and parts that are named by their hash.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use hexwright_formats::identity;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, ffi};

use super::fault::Fault;
use crate::session::Error;
use crate::session::migration::VERSION;
use crate::session::source::folder_of;

/// "Hexw", in the field of the header that SQLite keeps for this.
const APPLICATION: i32 = 0x4865_7877;
const TABLES: &str = "
    CREATE TABLE records (id INTEGER PRIMARY KEY, hash BLOB NOT NULL, text TEXT NOT NULL);
    CREATE TABLE parts (hash BLOB NOT NULL UNIQUE, data BLOB NOT NULL);";
/// How long to wait for another program that is in the middle of a write.
const PATIENCE: Duration = Duration::from_secs(10);

enum Role {
    /// A project that is only read.
    Opened(PathBuf),
    /// A project that takes every change.
    Attached(PathBuf),
    /// A file that nobody will miss: a project under construction, or a place for old states.
    Scratch,
}

pub struct Database {
    /// The lock only makes the history shareable: it is never contended.
    connection: Mutex<Option<Connection>>,
    role: Role,
    /// An attached project's absolute path, and its identity.
    file: Option<(PathBuf, Option<[u64; 2]>)>,
}

impl Database {
    /// In a file without a name, which SQLite removes.
    pub fn scratch() -> Result<Self, Fault> {
        Self::create(Path::new(""))
    }

    /// `path` is an empty file. The caller syncs it when it is complete.
    pub fn create(path: &Path) -> Result<Self, Fault> {
        let connection = connect(path)?;
        connection.execute_batch(&format!(
            "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;
             PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {VERSION}; {TABLES}"
        ))?;
        Ok(Self::with(connection, Role::Scratch))
    }

    /// Changes the file only to roll back a write that a crash cut short.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let connection = connect(&std::path::absolute(path)?)?;
        let database = Self::with(connection, Role::Opened(path.into()));
        if database.header("application_id")? != APPLICATION {
            return Err(Fault::Foreign);
        }
        match database.version()? {
            newer if newer > VERSION => Err(Fault::Newer(newer)),
            _ => Ok(database),
        }
    }

    /// A rollback journal, not a write-ahead log: between commands the project is one file.
    pub fn attach(path: &Path) -> Result<Self, Fault> {
        let file = Some((std::path::absolute(path)?, identity(path)));
        let database = Self { role: Role::Attached(path.into()), file, ..Self::open(path)? };
        // On macOS a plain sync leaves the data in the drive's cache.
        database.execute("PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON")?;
        Ok(database)
    }

    fn with(connection: Connection, role: Role) -> Self {
        Self { connection: Mutex::new(Some(connection)), role, file: None }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Connection>> {
        self.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn using<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T, Fault> {
        let closed = || std::io::Error::other("the file could not be opened again");
        work(self.lock().as_ref().ok_or_else(closed)?)
    }

    fn execute(&self, statements: &str) -> Result<(), Fault> {
        self.using(|connection| Ok(connection.execute_batch(statements)?))
    }

    fn header(&self, field: &str) -> Result<i32, Fault> {
        self.using(|connection| Ok(connection.pragma_query_value(None, field, |row| row.get(0))?))
    }

    /// Of the format.
    pub fn version(&self) -> Result<u32, Fault> {
        self.header("user_version").map(i32::cast_unsigned)
    }

    pub fn close(&mut self) {
        self.lock().take();
    }

    /// Closes the file so that `replace` can put another in its place, and opens it again on failure.
    pub fn close_for(
        &mut self,
        replace: impl FnOnce() -> Result<Self, Fault>,
    ) -> Result<Self, Fault> {
        self.close();
        replace().inspect_err(|_| {
            let again = match &self.role {
                Role::Opened(path) => Self::open(path).ok(),
                Role::Attached(path) => Self::attach(path).ok(),
                Role::Scratch => None,
            };
            *self.lock() = again.and_then(|again| again.lock().take());
        })
    }

    /// `file` is free of links.
    pub fn is_at(&self, file: &Path) -> bool {
        let (Role::Opened(path) | Role::Attached(path)) = &self.role else { return false };
        path.canonicalize().is_ok_and(|path| path == file)
    }

    pub fn is_writable(&self) -> bool {
        !matches!(self.role, Role::Opened(_))
    }

    pub fn attached_path(&self) -> Option<&Path> {
        if let Role::Attached(path) = &self.role { Some(path) } else { None }
    }

    pub fn unreadable(&self, fault: Fault) -> Error {
        match &self.role {
            Role::Opened(path) | Role::Attached(path) => fault.reading(path),
            Role::Scratch => Self::no_scratch(fault),
        }
    }

    pub fn no_scratch(fault: Fault) -> Error {
        Error::Scratch { cause: fault.to_string() }
    }

    /// What it returns must be kept until the transaction has ended.
    pub fn begin(&self) -> Result<Option<File>, Fault> {
        let turn = self.file.as_ref().and_then(|it| lock_folder(&it.0, File::lock_shared));
        // SQLite would find out too, but only after it had taken another file's journal for its own.
        if self.file.as_ref().is_some_and(|(path, own)| identity(path) != *own) {
            return Err(rusqlite::Error::SqliteFailure(
                ffi::Error::new(ffi::SQLITE_READONLY_DBMOVED),
                None,
            )
            .into());
        }
        self.execute("BEGIN IMMEDIATE").map(|()| turn)
    }

    pub fn commit(&self) -> Result<(), Fault> {
        self.execute("COMMIT")
    }

    pub fn roll_back(&self) {
        // After a full disk SQLite has done so already.
        _ = self.execute("ROLLBACK");
    }

    fn insert(&self, statement: &str, values: impl Params) -> Result<(), Fault> {
        self.using(|connection| {
            Ok(connection.prepare_cached(statement)?.execute(values).map(drop)?)
        })
    }

    pub fn put_record(&self, id: i64, text: &str) -> Result<(), Fault> {
        let hash = blake3::hash(text.as_bytes());
        self.insert("REPLACE INTO records VALUES (?, ?, ?)", (id, hash.as_bytes(), text))
    }

    /// By rising id, all as of one moment.
    pub fn records(&self) -> Result<Vec<(i64, String)>, Fault> {
        self.using(|connection| {
            let mut select =
                connection.prepare("SELECT id, hash, text FROM records ORDER BY id")?;
            let rows = select.query_map((), |row| <(i64, [u8; 32], String)>::try_from(row))?;
            rows.map(|row| match row? {
                (id, hash, text) if blake3::hash(text.as_bytes()) == hash => Ok((id, text)),
                (id, ..) => Err(Fault::Damaged(format!("record {id} fails its checksum"))),
            })
            .collect()
        })
    }

    pub fn put_part(&self, hash: &[u8; 32], data: &[u8]) -> Result<(), Fault> {
        self.insert("INSERT OR IGNORE INTO parts VALUES (?, ?)", (hash, data))
    }

    pub fn part(&self, hash: &[u8; 32]) -> Result<Vec<u8>, Fault> {
        let data: Option<Vec<u8>> = self.using(|connection| {
            let mut select = connection.prepare_cached("SELECT data FROM parts WHERE hash = ?")?;
            Ok(select.query_row([hash], |row| row.get(0)).optional()?)
        })?;
        data.filter(|data| blake3::hash(data) == *hash).ok_or_else(|| {
            Fault::Damaged("a stored result is missing or fails its checksum".into())
        })
    }

    pub fn copy_parts_from(&self, other: &Self) -> Result<(), Fault> {
        other.using(|connection| {
            let mut select = connection.prepare("SELECT hash, data FROM parts")?;
            let mut rows = select.query_map((), |row| <([u8; 32], Vec<u8>)>::try_from(row))?;
            rows.try_for_each(|row| {
                let (hash, data) = row?;
                self.put_part(&hash, &data)
            })
        })
    }
}

/// Keeps a project from being replaced while one in its folder is written: writers share the lock, and whoever replaces a file
/// has it alone, until the handle is dropped. SQLite's own locks are on a file, so they would not keep its journal from one that
/// has taken its name. Where a folder cannot be locked, as on Windows, an open file cannot be replaced either.
pub fn lock_folder(project: &Path, lock: fn(&File) -> std::io::Result<()>) -> Option<File> {
    let project = project.canonicalize().unwrap_or_else(|_| project.into());
    File::open(folder_of(&project)).ok().filter(|folder| lock(folder).is_ok())
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    // SQLite falls back to reading if the file is read-only.
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(PATIENCE)?;
    Ok(connection)
}
