//! The file's names that are no patch of its surface: sets of nodes, edges, points, and faces inside the solid.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use hexwright_mesh::creases::{self, DEFAULT_DEGREES};
use hexwright_mesh::topology::{distinct, edge_ends};
use hexwright_mesh::{
    Extent, HEX_FACES, HexMesh, Item, Labels, Model, Point, Selection, Surface, centre, corners,
};

use crate::features::Wires;
use crate::label::{PatchId, crease_edges, patch_of_triangles};
use crate::solid::{Named, Solid, Unplaced, untagged_region};

impl fmt::Display for Named {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if *self == Self::InnerFaces {
            "inner surface"
        } else {
            "edge, point or set of nodes"
        })
    }
}

impl Unplaced {
    /// The set in a mesh of the part, if it can have one.
    pub fn selection(&self, mesh: &HexMesh, labels: &Labels) -> Option<Selection> {
        let (number, patches, regions) = match &self.kind {
            Named::Union { number, patches, regions } => (number, patches, regions),
            Named::Segments { number, ends } => {
                let nodes = nodes_along(mesh, ends)?;
                return Some(Selection::new(&self.name, number.map(i64::from), Item::Node, nodes));
            }
            _ => return None,
        };
        let sides = labels
            .patches
            .iter()
            .chain(&labels.interfaces)
            .filter(|it| patches.contains(&it.name))
            .flat_map(|it| &it.faces);
        let hexes =
            labels.regions.iter().filter(|it| regions.contains(&it.name)).flat_map(|it| &it.hexes);
        let of_sides = sides.flat_map(|&(hex, side)| {
            HEX_FACES[usize::from(side)].map(|it| mesh.hexes[hex as usize][it])
        });
        let nodes = of_sides.chain(hexes.flat_map(|&hex| mesh.hexes[hex as usize])).collect();
        Some(Selection::new(&self.name, number.map(i64::from), Item::Node, nodes))
            .filter(|it| !it.members.is_empty())
    }
}

/// In diagonals: a node this near to a named edge or point is on it.
const ON_IT: f64 = 1e-5;

/// The boundary nodes on some segments. `None` unless each point has one, and edges between them cover the rest.
fn nodes_along(mesh: &HexMesh, ends: &[[[f64; 3]; 2]]) -> Option<Vec<u32>> {
    /// Edges across the bends of a line are shorter than it.
    const COVERED: f64 = 0.9;
    let segments = Vec::from_iter(ends.iter().map(|it| it.map(Point::from)));
    let (reach, quads) = (ON_IT * Extent::around(&mesh.points).diagonal(), mesh.boundary_quads());
    let (wires, place) =
        (Wires::new(segments.iter().map(|it| &it[..])), |node: u32| mesh.points[node as usize]);
    let mut nodes = distinct(quads.iter().flatten().copied());
    nodes.retain(|&it| wires.distance(&place(it)) < reach);
    let edges = (0..4 * quads.len()).map(|it| edge_ends(&quads, it));
    let edges =
        edges.filter(|it| it[0] < it[1] && it.iter().all(|it| nodes.binary_search(it).is_ok()));
    let covered: f64 = edges.map(|[from, to]| (place(to) - place(from)).norm()).sum();
    let has_node =
        |[point, _]: &[Point; 2]| nodes.iter().any(|&it| (place(it) - point).norm() < reach);
    (covered >= COVERED * segments.iter().map(|[from, to]| (to - from).norm()).sum::<f64>()
        && segments.iter().filter(|it| it[0] == it[1]).all(has_node))
    .then_some(nodes)
}

/// What a set of nodes is that has no whole face of the `boundary`, if it lies on that.
fn segments(boundary: &Surface, nodes: &BTreeSet<u32>) -> Option<Vec<[[f64; 3]; 2]>> {
    let sharp = crease_edges(&creases::detect(boundary, DEFAULT_DEGREES));
    let edges = (0..3 * boundary.triangles.len()).map(|it| edge_ends(&boundary.triangles, it));
    let edges = Vec::from_iter(edges.filter(|it| nodes.contains(&it[0])));
    (distinct(edges.iter().map(|it| it[0])).len() == nodes.len()).then_some(())?;
    let mut edges =
        Vec::from_iter(edges.into_iter().filter(|it| it[0] < it[1] && nodes.contains(&it[1])));
    // Where a line turns a corner, a side of a triangle may cut that off.
    let on_creases =
        BTreeSet::from_iter(edges.iter().filter(|it| sharp.contains(*it)).flatten().copied());
    edges.retain(|it| sharp.contains(it) || !it.iter().all(|it| on_creases.contains(it)));
    let joined = BTreeSet::from_iter(edges.iter().flatten().copied());
    // Two nodes on one edge may as well be two points, and a line has no more edges than nodes.
    (edges.len() != 1 && edges.len() <= joined.len() + joined.len() / 8).then_some(())?;
    edges.extend(nodes.difference(&joined).map(|&it| [it; 2]));
    Some(edges.iter().map(|it| corners(&boundary.points, it).map(Into::into)).collect())
}

/// Those of the surface that have a name, and that a mesh must therefore keep.
pub fn named_edges(solid: &Solid) -> Vec<[u32; 2]> {
    let vertex = |place: [f64; 3]| {
        let triangle = solid.surface.index().closest(&place.into()).triangle;
        let gap =
            |it: &u32| (solid.surface.points[*it as usize] - Point::from(place)).norm().to_bits();
        solid.surface.triangles[triangle].into_iter().min_by_key(gap).unwrap_or(0)
    };
    let segments = solid.unplaced.iter().flat_map(|it| match &it.kind {
        Named::Segments { ends, .. } => &ends[..],
        _ => &[],
    });
    let wanted = BTreeSet::from_iter(segments.map(|it| it.map(vertex)));
    let sides = (0..3 * solid.surface.triangles.len()).take_while(|_| !wanted.is_empty());
    sides
        .map(|it| edge_ends(&solid.surface.triangles, it))
        .filter(|it| wanted.contains(it))
        .collect()
}

/// Makes a patch of each set of nodes that is those of some untagged boundary faces. Also returns the other sets, but for
/// those that have the name of a patch or a region.
pub(super) fn node_sets_as_patches(model: &Model) -> (Cow<'_, Model>, Vec<Unplaced>) {
    let is_taken = |name: &str| {
        // Writers add this one.
        let mut names =
            model.patch_names.iter().chain(&model.region_names).map(String::as_str).chain(["nall"]);
        names.any(|it| it.eq_ignore_ascii_case(name))
    };
    let mut sets = Vec::from_iter(
        model.selections.iter().filter(|it| it.of == Item::Node && !is_taken(&it.name)),
    );
    let (mut result, mut unplaced) = (Cow::Borrowed(model), Vec::new());
    if sets.is_empty() {
        return (result, unplaced);
    }
    sets.sort_by_key(|it| it.members.len());
    let (surface, mut groups) = (model.boundary(), BTreeMap::<_, BTreeSet<u32>>::new());
    model.each_tagged_cell(|is_face, tag, nodes| {
        groups.entry((is_face, tag)).or_default().extend(nodes)
    });
    let all = BTreeSet::from_iter(groups.values().flatten().copied());
    for set in sets {
        let nodes = BTreeSet::from_iter(set.members.iter().copied().filter(|it| all.contains(it)));
        let Some(&first) = nodes.first() else { continue };
        let name =
            if set.name.is_empty() { format!("set_{}", set.title()) } else { set.name.clone() };
        let place = model.points[first as usize].into();
        let whole = Vec::from_iter(
            groups.iter().filter(|(key, group)| **key != (true, None) && group.is_subset(&nodes)),
        );
        if BTreeSet::from_iter(whole.iter().flat_map(|it| it.1).copied()) == nodes {
            let names = |are_faces: bool, names: &[String]| -> Vec<String> {
                let tags = whole.iter().filter(|it| it.0.0 == are_faces).map(|it| it.0.1);
                tags.map(|tag| {
                    tag.map_or_else(|| untagged_region(names), |it| names[it as usize].clone())
                })
                .collect()
            };
            let (patches, regions) =
                (names(true, &result.patch_names), names(false, &result.region_names));
            // A file's own set for each patch has that patch's number, if it has no name.
            let is_repeat = set.name.is_empty()
                && set.number.is_some_and(|it| patches.contains(&format!("patch_{it}")));
            let kind = Named::Union { number: set.number, patches, regions };
            unplaced.extend((!is_repeat).then_some(Unplaced { name, kind, place }));
            continue;
        }
        let is_tagged = |face: &[u32; 3]| {
            groups.iter().any(|(key, group)| {
                key.0 && key.1.is_some() && face.iter().all(|it| group.contains(it))
            })
        };
        let faces = Vec::from_iter(
            surface.triangles.iter().filter(|face| face.iter().all(|it| nodes.contains(it))),
        );
        if BTreeSet::from_iter(faces.iter().copied().flatten().copied()) != nodes
            || faces.iter().any(|it| is_tagged(it))
        {
            let ends = segments(&surface, &nodes);
            let kind =
                ends.map_or(Named::Nodes, |ends| Named::Segments { number: set.number, ends });
            unplaced.push(Unplaced { name, kind, place });
            continue;
        }
        let model = result.to_mut();
        let tag = Some(model.patch_names.len() as u32);
        faces.into_iter().for_each(|&face| model.triangles.push(face, tag));
        model.patch_numbers.extend(set.number.map(|it| (name.clone(), it)));
        model.patch_names.push(name);
        groups.insert((true, tag), nodes);
    }
    (result, unplaced)
}

/// The patches of a volume mesh or an assembly that are nowhere on its surface.
pub(super) fn inner_surfaces(solid: &Solid) -> Vec<Unplaced> {
    let patches = &solid.patches;
    if patches.cells.tags.is_empty() {
        return Vec::new();
    }
    let mut seen = BTreeSet::from_iter(patch_of_triangles(solid, &[]));
    let first = |(face, tag): (&[u32; 3], &Option<u32>)| {
        let tag = tag.filter(|&it| seen.insert(PatchId::Named(it)))?;
        let place = centre(corners(&patches.points, face)).into();
        Some(Unplaced { name: patches.names[tag as usize].clone(), kind: Named::InnerFaces, place })
    };
    patches.cells.vertices.iter().zip(&patches.cells.tags).filter_map(first).collect()
}
