//! Whether a valid mesh is the part, and if not, what is lost and where.
//!
//! Not in the paper. Straight edges between nodes on a curved part cut off some of it, however right the mesh is. Only
//! what they do not explain counts.

mod bodies;
mod chords;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::fmt;

use chords::{Chords, area_vector};
use hexwright_mesh::distance::{Gap, Gaps, furthest_apart};
use hexwright_mesh::topology::{Face, boundary};
use hexwright_mesh::{HEX_FACES, HexMesh, Indexed, Labels, Point, centre, coordinates};
use hexwright_part::geometry::Geometry;
use hexwright_part::label::PatchId;
use hexwright_part::shells::shells;
use hexwright_part::solid::{Named, Unplaced};
use rayon::prelude::*;

/// A body's volume may be off by this share,
const VOLUME: f64 = 0.05;
/// and a place by this share of the diagonal or of a cell, whichever is more. A cell is as large as those there, or
/// as the mean one if that is less.
const OF_DIAGONAL: f64 = 0.01;
const OF_CELL: f64 = 0.5;
/// So many places are told, which are this share of the diagonal apart.
const MOST_PLACES: usize = 6;
const APART: f64 = 0.1;

#[derive(Clone, Debug, PartialEq)]
pub struct Loss {
    pub what: Lost,
    pub place: Point,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Lost {
    Body,
    Cavity,
    Region(String),
    Patch(String),
    /// A name for something that no mesh of the part has a set for.
    Name(Unplaced),
    /// A body, or the region with this name, has this share of its volume.
    Volume(Option<String>, f64),
    /// The mesh and the part are so many thousandths of the diagonal apart.
    Shape(f64),
    /// With why.
    Periodic([String; 2], String),
    /// Two regions that were to be split share their nodes.
    Split([String; 2]),
}

impl Loss {
    /// Whether another mesh of the same part may do better.
    pub fn may_be_avoided(&self) -> bool {
        !matches!(self.what, Lost::Name(_))
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let place = coordinates(&self.place);
        match &self.what {
            Lost::Body => write!(out, "the body near {place} is missing"),
            Lost::Cavity => write!(out, "the cavity near {place} is filled"),
            Lost::Region(name) => write!(out, "the region {name:?} near {place} is missing"),
            Lost::Patch(name) => write!(out, "the patch {name:?} near {place} is missing"),
            Lost::Name(Unplaced { name, kind, .. }) => {
                write!(out, "the {kind} {name:?} near {place} has no set in the mesh")
            }
            Lost::Volume(region, share) => {
                let body = region.as_ref().map_or("body".into(), |name| format!("region {name:?}"));
                write!(out, "the {body} near {place} has {:.0}% of its volume", 100.0 * share)
            }
            Lost::Shape(distance) => {
                write!(out, "the surface near {place} is off by {distance:.1}‰ of the diagonal")
            }
            Lost::Split([first, second]) => {
                write!(out, "{first:?} and {second:?} near {place} are bonded, and not split")
            }
            Lost::Periodic([first, second], cause) => {
                write!(out, "{first:?} and {second:?} near {place} are not periodic, since {cause}")
            }
        }
    }
}

/// What a mesh must keep besides the part's shape, and what is known of it.
#[derive(Clone, Copy)]
pub struct Demand {
    pub names: bool,
    /// Stairs between regions that the user has asked for change their volumes.
    pub region_volumes: bool,
    /// In thousandths of the diagonal, a bound on its distance from the part. One that is low spares the search for places.
    pub d_max: f64,
}

/// None if the mesh is the part. Its holes are not counted here, since a mesh with other holes is invalid.
pub fn losses(geometry: &Geometry, mesh: &HexMesh, labels: &Labels, demand: Demand) -> Vec<Loss> {
    let (part, materials) = (geometry.surface(), geometry.materials());
    let surfaces = Vec::from_iter(
        [Some(part), materials.as_ref().map(|it| &it.surface)].into_iter().flatten(),
    );
    let outer = Chords::new(&mesh.points, mesh.boundary_quads(), &surfaces[..1]);
    let mut losses = bodies::losses(part, mesh, &outer);
    if demand.d_max > 1e3 * OF_DIAGONAL {
        losses.extend(off_the_part(part, mesh, &outer));
    }
    if demand.names {
        losses.extend(lost_names(geometry, mesh, labels));
    }
    for (at, shell) in materials
        .iter()
        .flat_map(|it| it.shells.iter().enumerate())
        .filter(|_| demand.region_volumes)
    {
        let Some(region) = labels.regions.iter().find(|it| it.name == shell.name) else { continue };
        let hexes = Vec::from_iter(region.hexes.iter().map(|&hex| mesh.hexes[hex as usize]));
        let faces = boundary(&hexes, &HEX_FACES);
        let chords =
            Chords::new(&mesh.points, faces.into_iter().map(|it| it.vertices).collect(), &surfaces);
        let wanted = materials.as_ref().map_or(0.0, |it| it.volumes[at]);
        let share = chords.unexplained_share(0..chords.quads.len(), wanted);
        losses.extend(share.map(|it| Loss {
            what: Lost::Volume(Some(shell.name.clone()), it),
            place: shell.surface.points[0],
        }));
    }
    losses
}

fn lost_names(geometry: &Geometry, mesh: &HexMesh, labels: &Labels) -> Vec<Loss> {
    let solid = &geometry.solid;
    let has_set = |name: &str| {
        let sides = labels.patches.iter().chain(&labels.interfaces).map(|it| &it.name);
        sides.chain(labels.regions.iter().map(|it| &it.name)).any(|it| it == name)
    };
    let present = BTreeSet::from_iter(labels.regions.iter().map(|it| &it.name));
    let regions = shells(solid).into_iter().filter(|shell| !present.contains(&shell.name));
    let mut losses = Vec::from_iter(
        regions.map(|it| Loss { place: it.surface.points[0], what: Lost::Region(it.name) }),
    );
    for (tag, name) in (0..).zip(&solid.patches.names).filter(|it| !has_set(it.1)) {
        let first = geometry.patch_of.iter().position(|&it| it == PatchId::Named(tag));
        losses.extend(first.map(|it| Loss {
            what: Lost::Patch(name.clone()),
            place: centre(solid.surface.corners(it)),
        }));
    }
    let others = solid.unplaced.iter().filter(|it| {
        !has_set(&it.name)
            && !matches!(it.kind, Named::Union { .. })
            && it.selection(mesh, labels).is_none()
    });
    losses.extend(others.map(|it| Loss { what: Lost::Name(it.clone()), place: it.place.into() }));
    losses
}

fn off_the_part(part: &Indexed, mesh: &HexMesh, chords: &Chords) -> Vec<Loss> {
    let (skin, diagonal) = (
        Indexed::from(hexwright_mesh::skin(&mesh.points, &chords.quads)),
        part.extent().diagonal(),
    );
    let volume = |face: Face<4>| {
        let hex = mesh.corners(face.cell as usize);
        let quads = HEX_FACES.map(|side| side.map(|it| hex[it] - hex[0]));
        quads.into_iter().map(|it| centre(it).dot(&area_vector(it)) / 3.0).sum()
    };
    let (Gaps { samples, peaks }, around) = (
        Gaps::between(part, &skin),
        chords.around_nodes(mesh.boundary_faces().into_iter().map(volume)),
    );
    let mean_cell = libm::cbrt(part.volume() / mesh.hexes.len() as f64);
    let is_beyond = |distance: f64, cell: f64| {
        distance > (OF_DIAGONAL * diagonal).max(OF_CELL * cell.min(mean_cell))
    };
    // No chord explains a node that is off the part.
    let strays = mesh.points.par_iter().zip(&around).filter(|it| it.1[1] > 0.0).filter_map(
        |(&place, &[_, cell])| {
            Some((place, part.index().closest(&place).distance)).filter(|it| is_beyond(it.1, cell))
        },
    );
    let is_unexplained = |&(place, distance): &Gap| {
        // A quad has four triangles.
        let quad = chords.quads[skin.index().closest(&place).triangle / 4];
        let [sag, cell] =
            [0, 1].map(|at| quad.iter().map(|&it| around[it as usize][at]).fold(0.0, f64::max));
        is_beyond(distance - sag, cell)
    };
    let far = samples.into_par_iter().chain(peaks).filter(|it| it.1 > OF_DIAGONAL * diagonal);
    let worst = furthest_apart(
        far.filter(is_unexplained).chain(strays).collect(),
        APART * diagonal,
        MOST_PLACES,
    );
    worst
        .into_iter()
        .map(|(place, distance)| Loss { what: Lost::Shape(1e3 * distance / diagonal), place })
        .collect()
}
