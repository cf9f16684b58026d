//! The interfaces that a mesh has, and how well they follow the part's.

use std::collections::BTreeMap;

use hexwright_mesh::figures::Worst;
use hexwright_mesh::topology::distinct;
use hexwright_mesh::{HEX_FACES, HexMesh, Indexed, Patch, Point, area_vector, centre, corners};
use hexwright_part::geometry::FACETING;
use hexwright_part::materials::Materials;
use hexwright_part::solid::{Named, Solid};
use rayon::prelude::*;

use crate::mesh::{InterfaceSide, sides_between};

/// Each as sides of its earlier region's hexes.
pub fn interfaces(materials: &Materials, hexes: &[[u32; 8]], regions: &[u32]) -> Vec<Patch> {
    let mut faces: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for InterfaceSide { quad, regions, .. } in
        sides_between(hexes, regions).into_iter().filter(|it| it.regions[0] < it.regions[1])
    {
        faces.entry(regions).or_default().push((quad.hex.0, quad.side));
    }
    faces
        .into_iter()
        .map(|(pair, faces)| Patch { name: materials.interface_name(pair), faces })
        .collect()
}

/// The input's own names for faces between regions, each with the sides of `interfaces` that lie on it. One that is not
/// covered has none.
pub fn named_interfaces(
    solid: &Solid,
    materials: &Materials,
    mesh: &HexMesh,
    interfaces: &[Patch],
) -> Vec<Patch> {
    /// In diagonals: how much further from a quad its faces may be than the interface is.
    const SLACK: f64 = 5e-4;
    const COVERED: f64 = 0.8;
    let patch = |name: &String| {
        let surface = Indexed::from(solid.patches.surface_of(name));
        let quad = |&(hex, side): &(u32, u8)| {
            HEX_FACES[usize::from(side)].map(|at| mesh.corners(hex as usize)[at])
        };
        let lies_on_it = |side: &&(u32, u8)| {
            let [own, nearest] = [&surface, &materials.surface]
                .map(|it| it.index().closest(&centre(quad(side))).distance);
            own <= nearest + SLACK * materials.diagonal
        };
        let faces =
            Vec::from_iter(interfaces.iter().flat_map(|it| &it.faces).filter(lies_on_it).copied());
        let area: f64 = faces.iter().map(quad).map(|it| area_vector(it).norm()).sum();
        // Both solids of an assembly may give it.
        let sides = if solid.cad.is_some() { 2.0 } else { 1.0 };
        (sides * area > COVERED * surface.area()).then(|| Patch { name: name.clone(), faces })
    };
    let inner = solid.unplaced.iter().filter(|it| it.kind == Named::InnerFaces).map(|it| &it.name);
    inner.filter(|name| interfaces.iter().all(|it| it.name != **name)).filter_map(patch).collect()
}

/// Likewise for faces inside one region, such as a fault, with the inner sides that lie on them. It leaves out the `known`.
pub fn named_inner_faces(solid: &Solid, mesh: &HexMesh, known: &[Patch]) -> Vec<Patch> {
    const COVERED: f64 = 0.95;
    let reach = FACETING * solid.surface.extent().diagonal();
    let patch = |name: &String| {
        let surface = Indexed::from(solid.patches.surface_of(name));
        let is_on = |place: &Point| surface.index().closest(place).distance < reach;
        let on_it: Vec<_> = mesh.points.par_iter().map(is_on).collect();
        let (mut faces, mut area) = (Vec::new(), 0.0);
        for (hex, side) in (0..mesh.hexes.len()).flat_map(|hex| (0..6).map(move |side| (hex, side)))
        {
            let nodes = HEX_FACES[side].map(|at| mesh.hexes[hex][at]);
            let quad = || corners(&mesh.points, &nodes);
            let faces_its_way = || area_vector(quad()).dot(&surface.normal(0)) > 0.0;
            if nodes.iter().all(|&it| on_it[it as usize])
                && faces_its_way()
                && is_on(&centre(quad()))
            {
                faces.push((hex as u32, side as u8));
                area += area_vector(quad()).norm();
            }
        }
        (area > COVERED * surface.area()).then(|| Patch { name: name.clone(), faces })
    };
    let inner = solid.unplaced.iter().filter(|it| it.kind == Named::InnerFaces).map(|it| &it.name);
    inner.filter(|name| known.iter().all(|it| it.name != **name)).filter_map(patch).collect()
}

pub struct RegionFit {
    /// The largest distance of a node between regions from the interfaces, in thousandths of the diagonal.
    pub gap: Worst,
    /// For each region: its name, its volume in the mesh and in the input, and a place on it.
    pub volumes: Vec<(String, [f64; 2], Point)>,
}

impl RegionFit {
    pub fn of(materials: &Materials, mesh: &HexMesh, regions: &[u32]) -> Self {
        let nodes = distinct(
            sides_between(&mesh.hexes, regions).iter().flat_map(|it| it.nodes(&mesh.hexes)),
        );
        let gap = |node: u32| {
            let place = mesh.points[node as usize];
            Worst {
                value: 1e3 * materials.surface.index().closest(&place).distance
                    / materials.diagonal,
                place,
            }
        };
        let gaps: Vec<_> = nodes.into_par_iter().map(gap).collect();
        let mut found = vec![0.0; materials.shells.len()];
        for (hex, &region) in regions.iter().enumerate() {
            let corners = mesh.corners(hex);
            for quad in HEX_FACES.map(|side| side.map(|at| corners[at] - corners[0])) {
                found[region as usize] += centre(quad).dot(&area_vector(quad)) / 3.0;
            }
        }
        let entry = |at: usize| {
            let shell = &materials.shells[at];
            (shell.name.clone(), [found[at], materials.volumes[at]], shell.surface.points[0])
        };
        Self {
            gap: gaps.into_iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default(),
            volumes: (0..found.len()).map(entry).collect(),
        }
    }
}
