//! Commands of the Discretize stage.

use hexwright_mesh::coordinates;
use hexwright_polycube::discretize::{Edit, EditKind, Voxel};

use super::deformation::ensure;
use super::{Context, Part};
use crate::session::command::MOST_CELLS;
use crate::session::error::Refusal;
use crate::session::state::{Input, VoxelLayer, Voxelization};
use crate::session::validation;

pub const NO_VOXELS: &str = "there are no voxels. Voxelize first";

/// Refuses, before any work, a cell size that would give too many hexes or none.
pub fn check_cell(input: &Input, cell: f64) -> Result<(), Refusal> {
    let (surface, cell) = (&input.solid.surface, validation::edge(cell)?);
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

pub fn voxelize(part: &mut Part, cell: f64, context: &mut Context) -> Result<(), Refusal> {
    part.document.options.size_is_new = false;
    renew(part, cell, context).map(drop)
}

/// Makes the voxels anew from the cuboids, with the edits that still fit.
pub fn renew(part: &mut Part, cell: f64, context: &mut Context) -> Result<Voxelization, Refusal> {
    if part.cuboids.is_empty() {
        return Err("there are no cuboids. Add some first".into());
    }
    check_cell(&part.input, cell)?;
    let mut voxels = ensure(part)?.voxelize(&part.cuboid_shapes(), cell)?;
    let mut edits = Vec::new();
    for edit in part.voxels.iter().flat_map(|old| &old.edits) {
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
    let voxelization = Voxelization { voxels: voxels.into(), edits, stale: false };
    part.set_voxels(voxelization.clone());
    part.document.cuboids_stale = false;
    Ok(voxelization)
}

pub fn edit(part: &mut Part, kind: EditKind, voxel: Voxel) -> Result<(), Refusal> {
    let mut voxelization = part.voxels.single_mut().or(Err(NO_VOXELS))?;
    let mut voxels = (*voxelization.voxels).clone();
    let edit = Edit { kind, place: voxels.centre(voxel) };
    let (changed, solid) = match kind {
        EditKind::AddVoxel => {
            edit.change(&voxels, 0).ok_or_else(|| format!("voxel {voxel:?} is solid already"))?
        }
        EditKind::RemoveVoxel => {
            edit.change(&voxels, 0).ok_or_else(|| format!("voxel {voxel:?} is empty already"))?
        }
        EditKind::ExtrudeLayer(side) | EditKind::DigLayer(side) => {
            let holds = |it: &&VoxelLayer| it.0.side == side && it.0.voxels.contains(&voxel);
            let VoxelLayer(layer) = part.layers.iter().find(holds).ok_or_else(|| {
                format!("there is no layer at voxel {voxel:?}. Name a solid voxel whose {side:?} side is bare")
            })?;
            kind.on_layer(layer)
        }
    };
    voxels.fill(&changed, solid)?;
    voxelization.voxels = voxels.into();
    voxelization.edits.push(edit);
    Ok(())
}

pub fn clear_edits(part: &mut Part, context: &mut Context) -> Result<(), Refusal> {
    let mut voxelization = part.voxels.single_mut().or(Err(NO_VOXELS))?;
    voxelization.edits.clear();
    let cell = voxelization.voxels.cell;
    renew(part, cell, context).map(drop)
}
