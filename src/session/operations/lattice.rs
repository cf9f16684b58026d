//! The command that makes a hex of each voxel of the part, seen as an image.

use std::sync::Arc;

use hexwright_hexes::mesh::Mesh;
use hexwright_mesh::image::Image;
use hexwright_mesh::validity::check_topology;
use hexwright_part::lattice::Frame;

use super::hexes::carrier;
use super::{Context, Part, check_cell};
use crate::session::error::Refusal;
use crate::session::rung::Rung;
use crate::session::state::{Hexes, Partition};

/// With the empty ones.
const MOST_VOXELS: usize = 200_000_000;

pub fn mesh(part: &mut Part, cell: Option<f64>, context: &mut Context) -> Result<(), Refusal> {
    let (geometry, materials) = (part.input.geometry(), part.input.materials());
    let (solid, frame) = (&geometry.solid, Frame::of(&geometry.solid));
    let mut is_periodic = [false; 3];
    for pair @ [first, second] in &part.document.flow.periodic {
        let elsewhere = || {
            format!(
                "{first:?} and {second:?} are no opposite sides of the part's box. Choose another method"
            )
        };
        is_periodic[frame.axis_between(&geometry, pair).ok_or_else(elsewhere)?] = true;
    }
    // For each label, its place among the part's shells.
    let (image, places): (Arc<Image>, Vec<_>) = match cell {
        Some(cell) => {
            check_cell(&part.input, cell)?;
            if frame.counts(cell).into_iter().fold(1, usize::saturating_mul) > MOST_VOXELS {
                return Err(
                    "the part's box would have too many voxels. Ask for larger cells".into()
                );
            }
            (frame.sample(&geometry, cell, is_periodic).into(), (0..=u16::MAX.into()).collect())
        }
        None => {
            let place = |name: &String| {
                materials.as_ref().and_then(|it| it.region_named(name)).unwrap_or(0)
            };
            let image = solid.image.clone().ok_or("the part is no image. Give a `cell`")?;
            (image, solid.bodies.names.iter().map(place).collect())
        }
    };
    check_topology(&image.stairs(), part.input.shells.as_deref())
        .map_err(|fault| format!("with voxels of {:.3}, {fault}", image.edge()))?;
    let index = solid.surface.index();
    let mesh = Mesh::as_it_stands(
        image.lattice(|it| if cell.is_some() { index.closest(&it).point } else { it }),
    );
    context.warnings.extend(carrier(part).carry(part, &mesh, Some(image.edge())));
    let core = Hexes {
        construction: Some(Rung::Voxels.names()[1].into()),
        ..Hexes::new(mesh, Some(Rung::Voxels))
    };
    let regions = image.labels.iter().filter(|&&it| it != 0).map(|&it| places[usize::from(it) - 1]);
    let partition =
        materials.map(|_| Partition { core: core.clone(), regions: regions.collect() }.into());
    part.set_hexes(Hexes { partition, ..core });
    Ok(())
}
