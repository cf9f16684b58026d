//! Edits of voxels, kept so that they can be made again on another grid.

use super::grid::beside;
use super::{GridTooLarge, LayerId, Voxel, Voxels};
use crate::mesh::Point;
use crate::stages::settings::Side;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EditKind {
    AddVoxel,
    RemoveVoxel,
    ExtrudeLayer(Side),
    DigLayer(Side),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edit {
    pub kind: EditKind,
    /// The centre of the voxel that was named.
    pub place: Point,
}

impl Edit {
    /// The voxels that the edit would change and what they would become, or `None` if it does not
    /// fit. A layer is looked for up to `slack` cells above and below the place.
    pub fn change(&self, voxels: &Voxels, slack: i32) -> Option<(Vec<Voxel>, bool)> {
        let voxel = voxels.voxel_at(&self.place).map(|at| at.clamp(i32::MIN / 2, i32::MAX / 2));
        let layer = |side: Side| {
            let mut nearby = (0..=slack).flat_map(|steps| [steps, -steps]);
            nearby
                .find_map(|steps| voxels.layer(LayerId { voxel: beside(voxel, side, steps), side }))
        };
        match self.kind {
            EditKind::AddVoxel => (!voxels.solid.get(voxel)).then(|| (vec![voxel], true)),
            EditKind::RemoveVoxel => voxels.solid.get(voxel).then(|| (vec![voxel], false)),
            EditKind::DigLayer(side) => Some((layer(side)?.voxels, false)),
            EditKind::ExtrudeLayer(side) => {
                Some((layer(side)?.voxels.into_iter().map(|v| beside(v, side, 1)).collect(), true))
            }
        }
    }

    /// Returns whether the edit fitted.
    pub fn apply(&self, voxels: &mut Voxels, slack: i32) -> Result<bool, GridTooLarge> {
        let Some((changed, solid)) = self.change(voxels, slack) else { return Ok(false) };
        voxels.fill(&changed, solid).map(|()| true)
    }
}
