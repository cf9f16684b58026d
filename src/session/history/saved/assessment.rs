//! A mesh's verdict of validity and its labels, as a project holds them.

use std::collections::BTreeMap;

use hexwright_mesh::{Item, Labels, Patch, Region, Selection};
use serde::{Deserialize, Serialize};

use super::{ContentStore, Fault, Key};
use crate::session::assessment::Assessment;

#[derive(Serialize, Deserialize)]
enum SavedAssessment {
    Valid {
        patches: Vec<SavedSet>,
        regions: Vec<SavedSet>,
        graze: Option<[f64; 3]>,
        #[serde(default)]
        interfaces: Vec<SavedSet>,
        #[serde(default)]
        selections: Vec<(Item, SavedSet)>,
        #[serde(default = "crate::session::migration::earlier_meshes_are_excused")]
        is_excused: bool,
    },
    Invalid {
        fault: String,
    },
}

#[derive(Serialize, Deserialize)]
struct SavedSet {
    name: String,
    number: Option<u32>,
    /// Of a patch, each a hex and a side. Otherwise hexes or nodes.
    members: Key,
}

pub fn save(store: &ContentStore, assessment: Assessment) -> Result<Key, Fault> {
    let (labels, graze, is_excused) = match assessment {
        Assessment::Valid { labels, graze, is_excused } => {
            (labels, graze.map(Into::into), is_excused)
        }
        Assessment::Invalid { fault } => {
            return store.put_text(&SavedAssessment::Invalid { fault });
        }
    };
    let set = |name: &String, numbers: &BTreeMap<String, u32>, members: Result<Key, Fault>| {
        members.map(|members| SavedSet {
            name: name.clone(),
            number: numbers.get(name).copied(),
            members,
        })
    };
    let patch = |it: &Patch| set(&it.name, &labels.patch_numbers, store.put_array(&it.faces));
    let region = |it: &Region| set(&it.name, &labels.region_numbers, store.put_array(&it.hexes));
    let selection = |Selection { name, number, of, members }: &Selection| {
        let set = |members| (*of, SavedSet { name: name.clone(), number: *number, members });
        store.put_array(members).map(set)
    };
    store.put_text(&SavedAssessment::Valid {
        selections: labels.selections.iter().map(selection).collect::<Result<_, _>>()?,
        patches: labels.patches.iter().map(patch).collect::<Result<_, _>>()?,
        regions: labels.regions.iter().map(region).collect::<Result<_, _>>()?,
        graze,
        is_excused,
        interfaces: labels.interfaces.iter().map(patch).collect::<Result<_, _>>()?,
    })
}

pub fn load(store: &ContentStore, key: Key) -> Result<Assessment, Fault> {
    let (patches, regions, graze, interfaces, selections, is_excused) = match store.text(key)? {
        SavedAssessment::Valid { patches, regions, graze, interfaces, selections, is_excused } => {
            (patches, regions, graze, interfaces, selections, is_excused)
        }
        SavedAssessment::Invalid { fault } => return Ok(Assessment::Invalid { fault }),
    };
    let mut labels = Labels::default();
    for SavedSet { name, number, members } in patches {
        labels.patch_numbers.extend(number.map(|number| (name.clone(), number)));
        labels.patches.push(Patch { name, faces: store.array(members)? });
    }
    for SavedSet { name, number, members } in regions {
        labels.region_numbers.extend(number.map(|number| (name.clone(), number)));
        labels.regions.push(Region { name, hexes: store.array(members)? });
    }
    for SavedSet { name, number, members } in interfaces {
        labels.patch_numbers.extend(number.map(|number| (name.clone(), number)));
        labels.interfaces.push(Patch { name, faces: store.array(members)? });
    }
    for (of, SavedSet { name, number, members }) in selections {
        labels.selections.push(Selection { name, number, of, members: store.array(members)? });
    }
    Ok(Assessment::Valid { labels, graze: graze.map(Into::into), is_excused })
}
