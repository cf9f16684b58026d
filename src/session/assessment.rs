//! Whether a mesh may be exported, and with which names.
//!
//! A project stores this for each mesh, so a later release with other rules still exports the same
//! sets and refuses no mesh that was accepted. Projects of format version 1 store none: their meshes
//! are not bound and may graze themselves, and must go on being assessed by the rules for such meshes.

use hexwright_mesh::validity::Fault;
use hexwright_mesh::{Labels, Point};

use super::state::State;

#[derive(Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Assessment {
    Valid {
        labels: Labels,
        /// A place where the boundary cuts itself slightly.
        graze: Option<Point>,
        /// Whether it is exported even if it is not the part, as it was by the release that made it.
        is_excused: bool,
    },
    Invalid {
        fault: String,
    },
}

impl Assessment {
    /// `None` if there is no hex mesh.
    pub fn of(state: &State, validity: Result<Option<Point>, Fault>) -> Option<Self> {
        let hexes = state.hexes.as_ref()?;
        Some(match validity {
            Ok(graze) => Self::Valid {
                labels: hexes.labels(&state.input),
                graze,
                is_excused: hexes.may_graze,
            },
            Err(fault) => Self::Invalid { fault: fault.to_string() },
        })
    }
}
