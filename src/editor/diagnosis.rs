//! Whether voxels would give a valid mesh, and where they go wrong.

use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::validity::{self, Fault};
use hexwright_mesh::{Point, Surface};
use hexwright_polycube::discretize::LayoutError;

use crate::session::state::{Deformed, State, Voxelization};

/// Why voxels would give no valid mesh.
#[derive(Clone)]
pub struct Flaw {
    pub text: String,
    pub place: Option<Point>,
}

#[derive(Clone)]
pub struct Diagnosis {
    voxels: Voxelization,
    /// With padding.
    pub hexes: Option<usize>,
    pub flaw: Option<Flaw>,
}

pub fn diagnose(state: &State, before: Option<Diagnosis>) -> Option<Diagnosis> {
    let (voxels, deformed) = (state.voxels.clone()?, state.deformed.as_ref()?);
    let mesh = match state.demands().lay_out(deformed, &voxels.voxels) {
        Ok(mesh) => mesh.plain(),
        Err(LayoutError::NonManifold(place)) => {
            let text =
                "Voxels touch only along an edge or at a corner. Add or remove one at the mark.";
            return Some(Diagnosis {
                voxels,
                hexes: None,
                flaw: Some(Flaw { text: text.into(), place: Some(place) }),
            });
        }
        Err(error) => {
            return Some(Diagnosis {
                voxels,
                hexes: None,
                flaw: Some(Flaw { text: error.to_string(), place: None }),
            });
        }
    };
    let flaw = validity::check_topology(&mesh, state.input.shells.as_deref()).err().map(|fault| {
        let place = match fault {
            Fault::NonManifold(place) => Some(place),
            _ => culprit_edit(&voxels, before).or_else(|| widest_gap(&mesh.skin(), deformed)),
        };
        Flaw { text: format!("{fault}. The mark is the likeliest place."), place }
    });
    Some(Diagnosis { voxels, hexes: Some(mesh.hexes.len()), flaw })
}

/// The place of the edit since which the voxels have been wrong, if that was seen to happen.
fn culprit_edit(voxels: &Voxelization, before: Option<Diagnosis>) -> Option<Point> {
    let (last, earlier) = voxels.edits.split_last()?;
    let before = before.filter(|before| {
        before.voxels.edits == earlier && before.voxels.voxels.cell == voxels.voxels.cell
    })?;
    before.flaw.map_or(Some(last.place), |flaw| flaw.place)
}

/// Topology has no place of its own, but a lost hole or wall is where the two surfaces part most.
fn widest_gap(skin: &Surface, deformed: &Deformed) -> Option<Point> {
    const SAMPLES: usize = 20_000;
    let shape = deformed.boundary();
    let gaps = [(skin, &shape), (&shape, skin)].into_iter().flat_map(|(from, to)| {
        let index = SurfaceIndex::new(to);
        from.samples(SAMPLES, 0)
            .into_iter()
            .map(move |(point, _)| (index.closest(&point).distance, point))
    });
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, point)| point)
}
