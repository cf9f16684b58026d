//! Local sizes, details and their planes, as a project holds them.

use hexwright_part::sizing::{Detail, MOST_LEVELS};
use hexwright_polycube::discretize::FinePlanes;
use serde::{Deserialize, Serialize};

use super::{ContentStore, Fault, Key, require};
use crate::session::state::LocalSize;
use crate::session::{Place, SizeId};

#[derive(Serialize, Deserialize)]
pub struct SavedSize {
    id: u32,
    place: Place,
    length: f64,
}

impl From<LocalSize> for SavedSize {
    fn from(LocalSize { id, place, length }: LocalSize) -> Self {
        Self { id: id.0, place, length }
    }
}

impl From<SavedSize> for LocalSize {
    fn from(SavedSize { id, place, length }: SavedSize) -> Self {
        Self { id: SizeId(id), place, length }
    }
}

/// Its size, its level, its reach and its triangles.
type SavedDetail = (f64, u32, f64, Vec<[[f64; 3]; 3]>);

pub fn save_details(store: &ContentStore, details: &[Detail]) -> Result<Key, Fault> {
    let saved = |Detail { size, level, triangles, reach }: &Detail| -> SavedDetail {
        (*size, *level, *reach, triangles.iter().map(|it| it.map(Into::into)).collect())
    };
    store.put_array(&Vec::from_iter(details.iter().map(saved)))
}

pub fn load_details(store: &ContentStore, key: Key) -> Result<Vec<Detail>, Fault> {
    let detail = |(size, level, reach, triangles): SavedDetail| {
        require(size > 0.0 && level <= MOST_LEVELS && !triangles.is_empty())?;
        let triangles = triangles.iter().map(|it| it.map(Into::into)).collect();
        Ok(Detail { size, level, triangles, reach })
    };
    store.array(key)?.into_iter().map(detail).collect()
}

/// Along each axis, in ticks.
pub type SavedPlanes = Option<[Vec<i64>; 3]>;

pub fn save_planes(planes: &FinePlanes) -> SavedPlanes {
    (!planes.is_empty()).then(|| planes.ticks().clone())
}

pub fn load_planes(saved: SavedPlanes) -> FinePlanes {
    FinePlanes::new(saved.unwrap_or_default())
}
