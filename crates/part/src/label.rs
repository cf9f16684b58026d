//! Names the boundary quads and the hexes of a finished mesh after the input's tags.

use std::collections::{BTreeMap, HashSet};

use hexwright_mesh::creases::Curve;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{Groups, NONE, edge_ends, edge_twins};
use hexwright_mesh::{HexMesh, Indexed, Labels, Patch, Point, Region, Surface, centre, corners};
use hexwright_proximity::closest::in_tet;
use rayon::prelude::*;

use crate::shells::{Shell, shells};
use crate::solid::{Solid, Tagged, untagged_region, unused_name};

/// Beside volume cells, a tagged face covers a boundary triangle whose centre is within this share
/// of the triangle's least height. A neighbour's centre is a third of a height away, and a warped
/// quad that is cut along its other diagonal much less.
const COVER_DISTANCE: f64 = 0.2;

/// Patches and regions for a mesh whose boundary lies on the solid's surface. Quads that the input
/// does not tag go to `face_1`, `face_2` and so on: the faces between creases, largest first.
///
/// Not in the paper. It cannot fail: each quad and hex takes the nearest tag, however far that is.
pub fn label(solid: &Solid, creases: &[Curve], mesh: &HexMesh) -> Labels {
    let index = solid.surface.index();
    label_by(solid, creases, mesh, |quad| index.closest(&centre(quad)).triangle)
}

/// Each quad takes the patch of the triangle that it is `under`.
pub(crate) fn label_by(
    solid: &Solid,
    creases: &[Curve],
    mesh: &HexMesh,
    under: impl Fn([Point; 4]) -> usize + Sync,
) -> Labels {
    let faces = mesh.boundary_faces();
    let quads: Vec<_> = with_sources(solid, creases, |source_of| {
        let nearest = |quad| under(corners(&mesh.points, quad));
        faces.par_iter().map(|it| (source_of(nearest(&it.vertices)), it.cell, it.side)).collect()
    });
    gather(solid, mesh, quads)
}

/// `quads` has each boundary quad's patch, hex and side.
pub fn gather(solid: &Solid, mesh: &HexMesh, quads: Vec<(PatchId, u32, u8)>) -> Labels {
    let mut patches: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (patch, hex, side) in quads {
        patches.entry(patch).or_default().push((hex, side));
    }
    let patch = |(id, faces): (PatchId, _)| Patch { name: id.name(&solid.patches.names), faces };
    let mut labels = Labels::default();
    labels.patches = patches.into_iter().map(patch).collect();
    labels.regions = match solid.cad.is_some() || !solid.bodies.points.is_empty() {
        true => bodies(&shells(solid), mesh),
        false => regions(&solid.regions, mesh),
    };
    labels.patch_numbers = solid.patches.numbers.clone();
    labels.region_numbers = solid.regions.numbers.clone();
    labels
}

/// A patch of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PatchId {
    /// By its tag.
    Named(u32),
    /// A face between creases, by its rank in area.
    Unnamed(usize),
}

/// For each triangle of the solid's surface.
pub fn patch_of_triangles(solid: &Solid, creases: &[Curve]) -> Vec<PatchId> {
    with_sources(solid, creases, |source_of| {
        (0..solid.surface.triangles.len()).into_par_iter().map(source_of).collect()
    })
}

/// Both ways.
pub fn crease_edges(creases: &[Curve]) -> HashSet<[u32; 2]> {
    let edges = creases.iter().flat_map(|curve| curve.windows(2));
    edges.flat_map(|ends| [[ends[0], ends[1]], [ends[1], ends[0]]]).collect()
}

/// Gives the patch of any triangle of the solid's surface.
fn with_sources<T>(
    solid: &Solid,
    creases: &[Curve],
    work: impl FnOnce(&(dyn Fn(usize) -> PatchId + Sync)) -> T,
) -> T {
    let Tagged { points, cells, .. } = &solid.patches;
    let tagged =
        Indexed::from(Surface { points: points.clone(), triangles: cells.vertices.clone() });
    let is_same = |triangle: usize| {
        triangle < cells.tags.len() && tagged.corners(triangle) == solid.surface.corners(triangle)
    };
    let index = (!(0..solid.surface.triangles.len()).all(is_same)).then(|| tagged.index());
    // A surface file's facets cover all of it, but for holes that take their neighbours' tag.
    let is_all_covered = solid.regions.points.is_empty();
    let tag_of = |triangle: usize| {
        let corners @ [a, b, c] = solid.surface.corners(triangle);
        // Of two faces in contact, no distance tells which is meant.
        let Some(index) = index.as_ref().filter(|_| !is_same(triangle)) else {
            return cells.tags[triangle];
        };
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        let height = 2.0 * solid.surface.area_vector(triangle).norm() / longest;
        let closest = index.closest(&centre(corners));
        let is_covered = is_all_covered || closest.distance <= COVER_DISTANCE * height;
        cells.tags.get(closest.triangle).copied().flatten().filter(|_| is_covered)
    };
    let faces = faces(&solid.surface, creases);
    work(&|triangle| tag_of(triangle).map_or(PatchId::Unnamed(faces[triangle]), PatchId::Named))
}

impl PatchId {
    /// `names` are those of the tags.
    pub fn name(self, names: &[String]) -> String {
        match self {
            Self::Named(tag) => names[tag as usize].clone(),
            Self::Unnamed(face) => unused_name(format!("face_{}", face + 1), names),
        }
    }
}

/// A patch as the input has it.
#[derive(Clone, Debug)]
pub struct InputPatch {
    pub name: String,
    /// Whether the file names it. Otherwise it is a face between creases.
    pub is_named: bool,
    pub area: f64,
    /// The centre of its largest triangle.
    pub place: Point,
}

/// The patches that [`label`] would give a mesh fine enough to have them all, in the same order.
pub fn input_patches(solid: &Solid, creases: &[Curve]) -> Vec<InputPatch> {
    let surface = &solid.surface;
    let sources = patch_of_triangles(solid, creases);
    let (areas, mut totals) = (surface.areas(), BTreeMap::new());
    for (triangle, source) in sources.into_iter().enumerate() {
        let (area, largest) = totals.entry(source).or_insert((0.0, triangle));
        *area += areas[triangle];
        if areas[triangle] > areas[*largest] {
            *largest = triangle;
        }
    }
    let patch = |(source, (area, largest)): (PatchId, _)| InputPatch {
        name: source.name(&solid.patches.names),
        is_named: matches!(source, PatchId::Named(_)),
        area,
        place: centre(surface.corners(largest)),
    };
    totals.into_iter().map(patch).collect()
}

/// Each triangle's face between creases. The numbers depend on surface and creases alone, so that a
/// solver's input stays right when the part is meshed at another size.
pub fn faces(surface: &Surface, creases: &[Curve]) -> Vec<usize> {
    let sharp = crease_edges(creases);
    let mut groups = Groups::new(surface.triangles.len());
    for (edge, twin) in edge_twins(&surface.triangles).into_iter().enumerate() {
        if twin != NONE && !sharp.contains(&edge_ends(&surface.triangles, edge)) {
            groups.join(edge / 3, twin as usize / 3);
        }
    }
    let (faces, count) = groups.numbered();
    let mut areas = vec![0.0; count];
    faces.iter().zip(surface.areas()).for_each(|(&face, area)| areas[face as usize] += area);
    let mut by_area: Vec<_> = (0..count).collect();
    by_area.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
    let mut ranks = vec![0; count];
    by_area.into_iter().enumerate().for_each(|(rank, face)| ranks[face] = rank);
    faces.into_iter().map(|face| ranks[face as usize]).collect()
}

/// Each hex goes to the last body that holds its centre, or else to the nearest.
fn bodies(shells: &[Shell], mesh: &HexMesh) -> Vec<Region> {
    if let [only] = shells {
        return vec![Region {
            name: only.name.clone(),
            hexes: (0..mesh.hexes.len() as u32).collect(),
        }];
    }
    let owner = |hex: usize| {
        let middle = centre(mesh.corners(hex));
        let distance = |&it: &usize| shells[it].surface.index().closest(&middle).distance.to_bits();
        let holding = shells.iter().rposition(|shell| shell.contains(&middle));
        holding.or_else(|| (0..shells.len()).min_by_key(distance)).unwrap_or(0) as u32
    };
    named_regions(shells, &(0..mesh.hexes.len()).into_par_iter().map(owner).collect::<Vec<_>>())
}

/// `owners` has each hex's place among the shells.
pub fn named_regions(shells: &[Shell], owners: &[u32]) -> Vec<Region> {
    let mut regions: BTreeMap<_, Vec<_>> = BTreeMap::new();
    (0..).zip(owners).for_each(|(hex, &owner)| regions.entry(owner).or_default().push(hex));
    regions
        .into_iter()
        .map(|(owner, hexes)| Region { name: shells[owner as usize].name.clone(), hexes })
        .collect()
}

fn regions(tagged: &Tagged<4>, mesh: &HexMesh) -> Vec<Region> {
    let Tagged { points, cells, names, .. } = tagged;
    let index = CellIndex::new(points, &cells.vertices);
    let tag_at = |point: Point| {
        let measure = |tet: usize| (in_tet(point, corners(points, &cells.vertices[tet])).0, tet);
        index.nearest(&point, measure).and_then(|(_, tet)| cells.tags[tet])
    };
    let majority = |hex: usize| {
        if cells.tags.len() <= 1 {
            return cells.tags.first().copied().flatten();
        }
        // The centres of the hex's eighths vote, and its own centre settles a tie.
        let middle = centre(mesh.corners(hex));
        let mut votes = mesh.corners(hex).map(|corner| tag_at(middle.lerp(&corner, 0.5))).to_vec();
        votes.push(tag_at(middle));
        votes.iter().copied().max_by_key(|tag| votes.iter().filter(|&vote| vote == tag).count())?
    };
    let tags: Vec<_> = (0..mesh.hexes.len()).into_par_iter().map(majority).collect();
    let mut regions: BTreeMap<_, Vec<_>> = BTreeMap::new();
    (0..).zip(tags).for_each(|(hex, tag)| regions.entry(tag).or_default().push(hex));
    let name = |tag: Option<u32>| match tag {
        Some(tag) => names[tag as usize].clone(),
        None => untagged_region(names),
    };
    regions.into_iter().map(|(tag, hexes)| Region { name: name(tag), hexes }).collect()
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::creases::{DEFAULT_DEGREES, detect};
    use hexwright_mesh::{Cells, Model, shapes};

    use super::*;
    use crate::prepare::prepare;

    fn labels(model: &Model, mesh: &HexMesh) -> Labels {
        let solid = prepare(model).unwrap();
        label(&solid, &detect(&solid.surface, DEFAULT_DEGREES), mesh)
    }

    fn patch_sizes(labels: &Labels) -> Vec<(&str, usize)> {
        labels.patches.iter().map(|patch| (patch.name.as_str(), patch.faces.len())).collect()
    }

    #[test]
    fn an_untagged_box_gets_six_faces_by_size_and_one_region() {
        let mut model = shapes::model(&shapes::cuboid([0.0; 3], [4.0, 3.0, 2.0]));
        model.triangles.tags.fill(Some(0));
        model.patch_names = vec!["part".into()];
        let labels = labels(&model, &shapes::hex_grid([4, 3, 2], |_| true));
        let names = ["face_1", "face_2", "face_3", "face_4", "face_5", "face_6"];
        assert_eq!(
            patch_sizes(&labels),
            Vec::from_iter(names.into_iter().zip([12, 12, 8, 8, 6, 6]))
        );
        assert_eq!(labels.regions, [Region { name: "solid".into(), hexes: (0..24).collect() }]);
    }

    #[test]
    fn named_patches_reach_the_quads_on_them() {
        let surface = shapes::cuboid([0.0; 3], [4.0, 3.0, 2.0]);
        let mut model = shapes::model(&surface);
        model.triangles.tags = (0..12).map(|t| Some((surface.normal(t).x > 0.5).into())).collect();
        model.patch_names = vec!["wall".into(), "outlet".into()];
        let labels = labels(&model, &shapes::hex_grid([4, 3, 2], |_| true));
        assert_eq!(patch_sizes(&labels), [("wall", 46), ("outlet", 6)]);
        assert!(labels.patches[1].faces.iter().all(|&(_, side)| side == 1));
    }

    #[test]
    fn regions_go_by_majority_and_a_lone_tagged_face_covers_only_itself() {
        let mut source = shapes::hex_grid([2, 1, 1], |_| true);
        source.points.iter_mut().for_each(|point| point.x = [0.0, 1.4, 4.0][point.x as usize]);
        let [a, b, c, d] = [3, 0, 4, 7].map(|corner| source.hexes[0][corner]);
        let mut model = Model::default();
        model.points = source.points;
        model.hexes = Cells::new(source.hexes, vec![Some(0), Some(1)]);
        model.triangles = Cells::new(vec![[a, b, c], [a, c, d]], vec![Some(0); 2]);
        model.patch_names = vec!["face_1".into()];
        model.region_names = vec!["steel".into(), "rubber".into()];
        let labels = labels(&model, &shapes::hex_grid([4, 1, 1], |_| true));
        let region =
            |name: &str, hexes: &[u32]| Region { name: name.into(), hexes: hexes.to_vec() };
        assert_eq!(labels.regions, [region("steel", &[0]), region("rubber", &[1, 2, 3])]);
        assert_eq!(labels.patches[0], Patch { name: "face_1".into(), faces: vec![(0, 0)] });
        assert_eq!(patch_sizes(&labels)[1], ("face_1_", 4));
        assert_eq!(labels.patches.len(), 6);
    }
}
