//! Draws the voxels.

use std::collections::BTreeSet;

use bevy::prelude::*;
use hexwright_mesh::HEX_FACES;
use hexwright_polycube::discretize::{Voxel, Voxels, beside};

use super::geometry::Geometry;
use super::material::Paint;
use super::skin::Skin;
use super::{Painter, Pictures, Shading, palette};
use crate::editor::background::Job;
use crate::editor::scene::{Space, box_corners};
use crate::editor::view::{Layer, Slice};
use crate::session::state::Shared;
use crate::session::{LayerId, Side};

pub struct VoxelPicture {
    pub skin: Skin<4>,
    /// The voxel and the side of each face.
    pub owners: Vec<LayerId>,
}

type VoxelKey = (Shared<Voxels>, Shared<BTreeSet<Voxel>>, Slice, Shading);

pub fn draw_voxels(
    mut painter: Painter,
    mut pictures: ResMut<Pictures>,
    mut job: Local<Job<VoxelKey, (Geometry, VoxelPicture)>>,
) {
    let (space, view) = (*painter.scene.space, &painter.view);
    let key = painter.scene.voxels().map(|voxelization| {
        (
            voxelization.voxels.clone(),
            view.hidden_voxels.clone(),
            view.filter.slice,
            painter.shading(),
        )
    });
    let paint = painter.solid_or_shell(Layer::Voxels);
    let drawn = painter.keep(Layer::Voxels, paint, &mut job, key, move |key| draw(space, key));
    pictures.voxels = drawn.or(pictures.voxels.take());
}

pub fn draw_polycube(mut painter: Painter, mut job: Local<Job<(Space, VoxelKey), (Geometry, ())>>) {
    let key = painter.scene.voxels().zip(painter.view.aside).map(|(voxelization, aside)| {
        let (hidden, slice) = (painter.view.hidden_voxels.clone(), painter.view.filter.slice);
        (
            painter.scene.space.shifted(aside),
            (voxelization.voxels.clone(), hidden, slice, painter.shading()),
        )
    });
    painter.keep(Layer::PolyCube, Paint::SOLID, &mut job, key, |(space, key)| {
        (draw(space, key).0, ())
    });
}

pub fn voxel_corners(space: Space, voxels: &Voxels, voxel: Voxel) -> [Vec3; 8] {
    box_corners([voxel, voxel.map(|at| at + 1)].map(|vertex| space.to_view(&voxels.point(vertex))))
}

/// The faces between `members` and the voxels for which `is_member` is false.
pub fn outline(
    space: Space,
    voxels: &Voxels,
    members: impl Iterator<Item = Voxel>,
    is_member: impl Fn(Voxel) -> bool,
) -> VoxelPicture {
    let (mut points, mut owners) = (Vec::new(), Vec::new());
    for voxel in members {
        for side in Side::ALL.into_iter().filter(|&side| !is_member(beside(voxel, side, 1))) {
            let corners = voxel_corners(space, voxels, voxel);
            points.extend(HEX_FACES[side as usize].map(|corner| corners[corner]));
            owners.push(LayerId { voxel, side });
        }
    }
    let faces = (0..owners.len() as u32).map(|face| [0, 1, 2, 3].map(|corner| 4 * face + corner));
    VoxelPicture { skin: Skin::new(points, faces.collect()), owners }
}

fn draw(space: Space, (voxels, hidden, slice, shading): VoxelKey) -> (Geometry, VoxelPicture) {
    let centre = |voxel| space.to_view(&voxels.centre(voxel));
    let keeps = slice.keeps(voxels.iter().map(centre));
    let mut shown = voxels.solid.clone();
    for voxel in voxels.iter().filter(|&voxel| !keeps(centre(voxel))).chain(hidden.iter().copied())
    {
        shown.set(voxel, false);
    }
    let members = voxels.iter().filter(|&voxel| shown.get(voxel));
    let picture = outline(space, &voxels, members, |voxel| shown.get(voxel));
    let colour = |&LayerId { voxel, side }: &LayerId| match voxels.is_bare(voxel, side) {
        true => LinearRgba::from(palette::chart(side, voxel[side.axis()])),
        false => palette::pale(palette::LOCKED, 0.6).into(),
    };
    let colours: Vec<_> = picture.owners.iter().map(colour).collect();
    (picture.skin.paint(&shading.light(&picture.skin, None), |face| colours[face]), picture)
}
