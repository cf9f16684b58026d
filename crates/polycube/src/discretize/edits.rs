//! Edits of voxels, kept so that they can be made again on another grid.
//!
//! The edits are those of Li et al. 2021, §3.3.

use hexwright_mesh::{Point, Side};

use super::grid::beside;
use super::{GridTooLarge, Layer, LayerId, Voxel, Voxels};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EditKind {
    AddVoxel,
    RemoveVoxel,
    ExtrudeLayer(Side),
    DigLayer(Side),
}

impl EditKind {
    /// The voxels that extruding or else digging a layer would change, and what they would become.
    pub fn on_layer(self, Layer { side, voxels }: &Layer) -> (Vec<Voxel>, bool) {
        let extrudes = matches!(self, Self::ExtrudeLayer(_));
        (voxels.iter().map(|&voxel| beside(voxel, *side, extrudes.into())).collect(), extrudes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edit {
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
            EditKind::DigLayer(side) | EditKind::ExtrudeLayer(side) => {
                Some(self.kind.on_layer(&layer(side)?))
            }
        }
    }

    /// Returns whether the edit fitted.
    pub fn apply(&self, voxels: &mut Voxels, slack: i32) -> Result<bool, GridTooLarge> {
        let Some((changed, solid)) = self.change(voxels, slack) else { return Ok(false) };
        voxels.fill(&changed, solid).map(|()| true)
    }
}
