//! Whether a mesh may be exported, and with which names.
//!
//! A project stores this for each mesh, so a later release with other rules still exports the same
//! sets and refuses no mesh that was accepted. Projects of format version 1 store none: their meshes
//! must go on being assessed by the rules here, whatever stricter ones new meshes get.

use hexwright_mesh::{Labels, Point, validity};
use hexwright_stages::label::label;

use super::state::State;

#[derive(Debug, PartialEq)]
pub(super) enum Assessment {
    Valid {
        labels: Labels,
        /// A place where the boundary cuts itself slightly.
        graze: Option<Point>,
    },
    Invalid {
        fault: String,
    },
}

impl Assessment {
    /// `None` if there is no hex mesh.
    pub fn of(State { input, hexes, .. }: &State) -> Option<Self> {
        let mesh = hexes.as_ref()?.mesh();
        Some(match validity::check(&mesh, input.shells.as_deref()) {
            Ok(graze) => Self::Valid { labels: label(&input.solid, &input.creases, &mesh), graze },
            Err(fault) => Self::Invalid { fault: fault.to_string() },
        })
    }
}
