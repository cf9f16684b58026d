//! Puts values into a database under their hashes, and takes them out again with what they shared still shared.

use std::any::Any;
use std::sync::{Arc, Weak};

use hexwright_mesh::Point;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::database::Database;
use super::fault::Fault;
use crate::session::state::Shared;

/// Names a part by the hash of its bytes, so equal parts are stored once.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Key(blake3::Hash);

impl From<Key> for String {
    fn from(key: Key) -> Self {
        key.0.to_string()
    }
}

impl TryFrom<String> for Key {
    type Error = blake3::HexError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

pub struct ContentStore {
    pub database: Database,
    /// The values in memory that are known to be in the store.
    known: Vec<(Key, Weak<dyn Any + Send + Sync>)>,
}

impl ContentStore {
    pub fn new(database: Database) -> Self {
        Self { database, known: Vec::new() }
    }

    /// Goes on with a database that holds all the parts of `other`.
    pub fn inherit(&mut self, other: &Self) -> Result<(), Fault> {
        self.transaction(|store| store.database.copy_parts_from(&other.database))?;
        self.known = other.known.clone();
        Ok(())
    }

    /// Stores all that `write` puts, or none of it.
    pub fn transaction<T>(
        &mut self,
        write: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.forget_dropped();
        let count = self.known.len();
        let _turn = self.database.begin()?;
        write(self).and_then(|value| self.database.commit().map(|()| value)).inspect_err(|_| {
            self.database.roll_back();
            self.known.truncate(count);
        })
    }

    fn forget_dropped(&mut self) {
        self.known.retain(|(_, value)| value.strong_count() > 0);
    }

    fn put(&self, bytes: &[u8]) -> Result<Key, Fault> {
        let hash = blake3::hash(bytes);
        self.database.put_part(hash.as_bytes(), bytes).map(|()| Key(hash))
    }

    /// For a structure: RON names its fields, so more can be added.
    pub fn put_text(&self, value: &impl Serialize) -> Result<Key, Fault> {
        self.put(to_text(value).as_bytes())
    }

    pub fn text<T: DeserializeOwned>(&self, key: Key) -> Result<T, Fault> {
        from_text(&String::from_utf8_lossy(&self.database.part(key.0.as_bytes())?))
    }

    /// For numbers in bulk, in postcard's compact encoding.
    pub fn put_array<T: Serialize>(&self, items: &[T]) -> Result<Key, Fault> {
        self.put(&postcard::to_stdvec(items).expect("numbers can be encoded"))
    }

    pub fn array<T: DeserializeOwned>(&self, key: Key) -> Result<Vec<T>, Fault> {
        postcard::from_bytes(&self.database.part(key.0.as_bytes())?).map_err(damaged)
    }

    pub fn put_points(&self, points: &[Point]) -> Result<Key, Fault> {
        self.put_array(&points.iter().map(|&point| point.into()).collect::<Vec<[f64; 3]>>())
    }

    pub fn points(&self, key: Key) -> Result<Vec<Point>, Fault> {
        Ok(self.array::<[f64; 3]>(key)?.into_iter().map(Point::from).collect())
    }

    /// Calls `put` unless this very allocation is in the store already.
    pub fn put_shared<T: Any + Send + Sync>(
        &mut self,
        value: &Shared<T>,
        put: impl FnOnce(&Self, &T) -> Result<Key, Fault>,
    ) -> Result<Key, Fault> {
        let address = Arc::as_ptr(&value.0);
        let known = self.known.iter().find(|known| std::ptr::addr_eq(known.1.as_ptr(), address));
        if let Some(&(key, _)) = known {
            return Ok(key);
        }
        let key = put(self, value)?;
        self.known.push((key, Arc::<T>::downgrade(&value.0)));
        Ok(key)
    }

    /// Calls `take` unless a `T` with this key is in memory already.
    pub fn shared<T: Any + Send + Sync>(
        &mut self,
        key: Key,
        take: impl FnOnce(&Self, Key) -> Result<T, Fault>,
    ) -> Result<Shared<T>, Fault> {
        self.forget_dropped();
        let mut known = self.known.iter().filter(|known| known.0 == key);
        if let Some(value) = known.find_map(|known| known.1.upgrade()?.downcast().ok()) {
            return Ok(Shared(value));
        }
        let value = Arc::new(take(self, key)?);
        self.known.push((key, Arc::<T>::downgrade(&value)));
        Ok(Shared(value))
    }
}

pub fn to_text(value: &impl Serialize) -> String {
    ron::to_string(value).expect("saved types can be written as RON")
}

pub fn from_text<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    ron::from_str(text).map_err(|error| damaged(error.code))
}

pub fn damaged(cause: impl ToString) -> Fault {
    Fault::Damaged(cause.to_string())
}
