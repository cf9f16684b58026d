//! Commands of the Discretize stage.

use super::Context;
use super::deformation::ensure;
use crate::mesh::coordinates;
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{State, Voxelization};
use crate::session::{Padding, Stage};
use crate::stages::discretize::{Edit, EditKind, Voxel, voxelize_cuboids};

pub const NO_VOXELS: &str = "there are no voxels. Voxelize first";

/// Refuses, before any work, a cell size that would give too many hexes or none.
pub fn check_cell(state: &State, cell: f64) -> Result<(), Refusal> {
    let surface = &state.input.solid.surface;
    // However thin the part, it takes a cell for each two square cells of its surface.
    let estimate = (surface.volume() / cell.powi(3)).max(surface.area() / (2.0 * cell * cell));
    if estimate > MOST_CELLS as f64 {
        return Err(format!("cells of {cell} would give about {estimate:.1e} hexes, and the limit is {MOST_CELLS}. Choose larger cells").into());
    }
    let diagonal = surface.extent().diagonal();
    if cell > 2.0 * diagonal {
        return Err(format!(
            "a cell of {cell} is larger than the part, which is {} across. Choose smaller cells",
            diagonal as f32
        )
        .into());
    }
    Ok(())
}

pub fn voxelize(mut state: State, cell: f64, context: &mut Context) -> Result<State, Refusal> {
    if state.cuboids.is_empty() {
        return Err("there are no cuboids. Add some first".into());
    }
    check_cell(&state, cell)?;
    let origin = ensure(&mut state)?.body.frame.origin;
    let mut voxels = voxelize_cuboids(&state.cuboid_shapes(), origin, cell)?;
    let mut edits = Vec::new();
    for edit in state.voxels.iter().flat_map(|old| &old.edits) {
        if edit.apply(&mut voxels, 1)? {
            edits.push(*edit);
        } else {
            context.warnings.push(format!(
                "the edit {:?} at {} no longer fits, and was dropped",
                edit.kind,
                coordinates(&edit.place)
            ));
        }
    }
    let count = voxels.iter().count();
    if count > MOST_CELLS {
        return Err(format!(
            "the cuboids hold {count} voxels, and the limit is {MOST_CELLS}. Choose larger cells"
        )
        .into());
    }
    state.voxels = Some(Voxelization { voxels: voxels.into(), edits, stale: false });
    state.document.cuboids_stale = false;
    Ok(state.edited(Stage::Discretize))
}

pub fn edit(mut state: State, kind: EditKind, voxel: Voxel) -> Result<State, Refusal> {
    let voxelization = state.voxels.as_mut().ok_or(NO_VOXELS)?;
    let mut voxels = (*voxelization.voxels).clone();
    let edit = Edit { kind, place: voxels.centre(voxel) };
    if !edit.apply(&mut voxels, 0)? {
        return Err(match kind {
            EditKind::AddVoxel => format!("voxel {voxel:?} is solid already"),
            EditKind::RemoveVoxel => format!("voxel {voxel:?} is empty already"),
            EditKind::ExtrudeLayer(side) | EditKind::DigLayer(side) => {
                format!("there is no layer at voxel {voxel:?}. Name a solid voxel whose {side:?} side is bare")
            }
        }
        .into());
    }
    voxelization.voxels = voxels.into();
    voxelization.edits.push(edit);
    Ok(state.edited(Stage::Discretize))
}

pub fn clear_edits(mut state: State, context: &mut Context) -> Result<State, Refusal> {
    let cell = state.voxels.take().ok_or(NO_VOXELS)?.voxels.cell;
    voxelize(state, cell, context)
}

pub fn set_padding(mut state: State, padding: Padding) -> State {
    state.document.padding = padding;
    state.edited(Stage::Discretize)
}
