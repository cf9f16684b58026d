//! The SQLite file behind a project: numbered records, and parts that are named by their hash.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use crate::session::Error;

/// "Hexw", in the field of the header that SQLite keeps for this.
const APPLICATION: i32 = 0x4865_7877;
const VERSION: i32 = 1;
const TABLES: &str = "
    CREATE TABLE records (id INTEGER PRIMARY KEY, hash BLOB NOT NULL, text TEXT NOT NULL);
    CREATE TABLE parts (hash BLOB NOT NULL UNIQUE, data BLOB NOT NULL);";
/// How long to wait for another program that is in the middle of a write.
const PATIENCE: Duration = Duration::from_secs(10);

/// Why a store cannot be read or written.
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
    Newer(i32),
}

impl Fault {
    pub fn reading(self, path: &Path) -> Error {
        let code = match &self {
            Self::Database(error) => error.sqlite_error_code(),
            _ => None,
        };
        let cause = match (&self, code) {
            (Self::Foreign | Self::Newer(_) | Self::Io(_), _) => self.to_string(),
            (_, Some(ErrorCode::NotADatabase)) => Self::Foreign.to_string(),
            (_, Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked)) => {
                "another program has locked the project. Close it, and try again".into()
            }
            (_, Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen)) => format!(
                "cannot open the project: {self}. After a crash, it and its folder must be writable"
            ),
            _ => format!("the project is damaged: {self}. Use another copy of it"),
        };
        Error::Record { path: path.into(), cause }
    }

    pub fn writing(self, path: &Path) -> Error {
        let cause = format!(
            "cannot write the project: {self}. Make room on the disk, or save it elsewhere"
        );
        Error::Record { path: path.into(), cause }
    }
}

enum Role {
    /// A project that is only read.
    Opened(PathBuf),
    /// A project that takes every change.
    Attached(PathBuf),
    /// A file that nobody will miss: a project under construction, or room for old states.
    Scratch,
}

pub struct Store {
    connection: Connection,
    role: Role,
}

impl Store {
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
        Ok(Self { connection, role: Role::Scratch })
    }

    /// Changes the file only to roll back a write that a crash cut short.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let connection = connect(&std::path::absolute(path)?)?;
        let header = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        if header("application_id")? != APPLICATION {
            return Err(Fault::Foreign);
        }
        match header("user_version")? {
            newer if newer > VERSION => Err(Fault::Newer(newer)),
            _ => Ok(Self { connection, role: Role::Opened(path.into()) }),
        }
    }

    /// A rollback journal, not a write-ahead log: between commands the project is one file.
    pub fn attach(path: &Path) -> Result<Self, Fault> {
        let Self { connection, .. } = Self::open(path)?;
        connection.execute_batch("PRAGMA synchronous = EXTRA")?;
        Ok(Self { connection, role: Role::Attached(path.into()) })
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

    pub fn begin(&self) -> Result<(), Fault> {
        Ok(self.connection.execute_batch("BEGIN IMMEDIATE")?)
    }

    pub fn commit(&self) -> Result<(), Fault> {
        Ok(self.connection.execute_batch("COMMIT")?)
    }

    pub fn roll_back(&self) {
        // After a full disk SQLite has done so already.
        _ = self.connection.execute_batch("ROLLBACK");
    }

    pub fn put_record(&self, id: i64, text: &str) -> Result<(), Fault> {
        let mut insert = self.connection.prepare_cached("REPLACE INTO records VALUES (?, ?, ?)")?;
        insert.execute((id, blake3::hash(text.as_bytes()).as_bytes(), text))?;
        Ok(())
    }

    /// By rising id, all as of one moment.
    pub fn records(&self) -> Result<Vec<(i64, String)>, Fault> {
        let mut select =
            self.connection.prepare("SELECT id, hash, text FROM records ORDER BY id")?;
        let rows = select.query_map((), |row| <(i64, [u8; 32], String)>::try_from(row))?;
        rows.map(|row| match row? {
            (id, hash, text) if blake3::hash(text.as_bytes()) == hash => Ok((id, text)),
            (id, ..) => Err(Fault::Damaged(format!("record {id} fails its checksum"))),
        })
        .collect()
    }

    pub fn put_part(&self, hash: &[u8; 32], data: &[u8]) -> Result<(), Fault> {
        let insert = "INSERT OR IGNORE INTO parts VALUES (?, ?)";
        self.connection.prepare_cached(insert)?.execute((hash, data))?;
        Ok(())
    }

    pub fn part(&self, hash: &[u8; 32]) -> Result<Vec<u8>, Fault> {
        let mut select = self.connection.prepare_cached("SELECT data FROM parts WHERE hash = ?")?;
        let data: Option<Vec<u8>> = select.query_row([hash], |row| row.get(0)).optional()?;
        data.filter(|data| blake3::hash(data) == *hash).ok_or_else(|| {
            Fault::Damaged("a stored result is missing or fails its checksum".into())
        })
    }

    pub fn copy_parts_from(&self, other: &Self) -> Result<(), Fault> {
        let mut select = other.connection.prepare("SELECT hash, data FROM parts")?;
        let mut rows = select.query_map((), |row| <([u8; 32], Vec<u8>)>::try_from(row))?;
        rows.try_for_each(|row| {
            let (hash, data) = row?;
            self.put_part(&hash, &data)
        })
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    // SQLite falls back to reading if the file is read-only.
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(PATIENCE)?;
    Ok(connection)
}
