//! The sheets that let stairs become smooth interfaces, and those that are thin layers.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{NONE, distinct};
use hexwright_part::materials::Materials;
use rayon::prelude::*;

use crate::mesh::{HexId, InterfaceSide, Mesh, NodeId, Quad, SheetEdit, raw, sides, sides_between};
use crate::relaxation::fronts;

/// A quad lies under a thin layer if it is within so many cells of it.
const UNDER: f64 = 1.5;

/// A mesh with a region for each hex, and a face of the interfaces for each quad between two.
#[derive(Clone)]
pub(super) struct Partition {
    pub mesh: Mesh,
    pub regions: Vec<u32>,
    /// Those that have been settled, from either side.
    pub marks: BTreeMap<Quad, u32>,
}

impl Partition {
    pub fn fronts(&self, materials: &Materials) -> Vec<(InterfaceSide, u32)> {
        fronts(materials, &self.mesh, &self.regions, &self.marks)
    }

    /// Each new hex takes the region of the one that draws back. Returns the first, if the sheet fits.
    fn insert(&mut self, quads: &BTreeSet<Quad>) -> Option<usize> {
        let first = self.mesh.hexes().len();
        self.mesh.insert_sheet(&Vec::from_iter(quads.iter().copied())).then_some(())?;
        for (hex, quad) in self.mesh.hex_ids().skip(first).zip(quads) {
            self.regions.push(self.regions[quad.hex]);
            let mark = self.marks.remove(quad);
            self.marks.extend(mark.map(|face| (Quad { hex, side: 5 }, face)));
        }
        Some(first)
    }

    fn front_of(&self, region: u32) -> BTreeSet<Quad> {
        let fronts = sides_between(raw(self.mesh.hexes()), &self.regions).into_iter();
        fronts.filter(|side| side.regions[0] == region).map(|side| side.quad).collect()
    }

    /// Makes a thin layer of a sheet just inside its host. `unit` is that of the hexes' shapes.
    pub fn add_layer(
        &mut self,
        materials: &Materials,
        [layer, host]: [u32; 2],
        is_thick: &[bool],
        unit: f64,
    ) {
        let mesh = &self.mesh;
        let is_under = |&quad: &Quad| {
            let (middle, area) = (mesh.middle(quad), mesh.area_vector(quad));
            materials.nearest(&middle, |pair| pair.contains(&host), |_| 0.0).is_some_and(
                |(face, foot)| {
                    let outward = foot.direction
                        * if materials.faces[face as usize][1] == host { 1.0 } else { -1.0 };
                    let layers = materials.beyond(foot.point, outward, |it| !is_thick[it as usize]);
                    let reach = UNDER * area.norm().sqrt()
                        + layers.iter().map(|&it| materials.thickness(it)).sum::<f64>();
                    // The edge of a laminate is beside its plies, and not under them.
                    let faces_it = mesh.face(quad) == NONE || area.normalize().dot(&outward) > 0.5;
                    layers.contains(&layer) && faces_it && (foot.point - middle).norm() < reach
                },
            )
        };
        let front = self.front_of(host);
        let bare = mesh.boundary().filter(|quad| self.regions[quad.hex] == host);
        let under: BTreeSet<_> = Vec::from_iter(bare.chain(front.iter().copied()))
            .into_par_iter()
            .filter(is_under)
            .collect();
        let is_host = |quad: Quad| self.regions[quad.hex] == host;
        let sheet = mesh.continued(&under | &front, is_host);
        let Some(first) = self.insert(&sheet) else { return };
        for (hex, _) in (first..).zip(&sheet).filter(|it| under.contains(it.1)) {
            self.regions[hex] = layer;
            self.mesh.shape_mut(HexId::at(hex))[2] = (materials.thickness(layer) / unit) as f32;
        }
    }

    /// The quads between regions that do not touch but meet at the boundary, each with the region that lies between.
    /// That one reaches the boundary in only a line, as the foot of a pin does.
    pub fn false_fronts(&self, materials: &Materials) -> BTreeMap<Quad, u32> {
        let pairs = materials.pairs();
        let touch = |a: u32, b: u32| pairs.contains(&[a.min(b), a.max(b)]);
        let mut sides = sides_between(raw(self.mesh.hexes()), &self.regions);
        sides.retain(|&InterfaceSide { regions: [own, other], .. }| {
            own < other && !touch(own, other)
        });
        let is_outer = |side: &&InterfaceSide| {
            self.mesh.quad(side.quad).iter().any(|&it| !self.mesh.fan(it).is_empty())
        };
        let outer_pairs =
            BTreeSet::from_iter(sides.iter().filter(is_outer).map(|side| side.regions));
        sides.retain(|side| outer_pairs.contains(&side.regions));
        let between = |InterfaceSide { quad, regions: [own, other], .. }: InterfaceSide| {
            let beyond = |[a, b]: [u32; 2]| {
                [(a, b), (b, a)].into_iter().find(|it| it.0 == own && touch(it.1, other))
            };
            let (face, _) = materials.nearest(
                &self.mesh.middle(quad),
                |pair| beyond(pair).is_some(),
                |_| 0.0,
            )?;
            Some((quad, beyond(materials.faces[face as usize])?.1))
        };
        sides.into_iter().filter_map(between).collect()
    }

    /// Pads a region, also under the faces at its false fronts. The hexes on those go to the regions between.
    pub fn bridge(&mut self, region: u32, false_fronts: &BTreeMap<Quad, u32>) {
        let (mesh, is_own) = (&self.mesh, |quad: Quad| self.regions[quad.hex] == region);
        let hexes = false_fronts.keys().filter(|&&it| is_own(it)).map(|quad| quad.hex);
        let faces = distinct(hexes.flat_map(|hex| mesh.faces(hex)));
        let bare = mesh.boundary().filter(|&quad| is_own(quad) && faces.contains(&mesh.face(quad)));
        let sheet = mesh.continued(bare.chain(self.front_of(region)).collect(), is_own);
        let between = distinct(false_fronts.iter().filter(|it| is_own(*it.0)).map(|it| *it.1));
        // Their own fronts too, or they would reach the new hexes only along an edge.
        let beyond = |&quad: &Quad| {
            mesh.across(quad).map(|it| self.regions[it.hex]).filter(|it| between.contains(it))
        };
        let heirs = Vec::from_iter(
            sheet
                .iter()
                .map(|quad| false_fronts.get(quad).copied().or(beyond(quad)).unwrap_or(region)),
        );
        if let Some(first) = self.insert(&sheet) {
            self.regions[first..].copy_from_slice(&heirs);
        }
    }

    /// The regions that have a hex with two quads on one face, or that lie at a face that needs a ring.
    pub fn stepped_regions(&self, materials: &Materials) -> Vec<u32> {
        let fronts = self.fronts(materials);
        let twice = |pair: &&[(InterfaceSide, u32)]| {
            distinct(pair.iter().map(|it| it.1)).len() < pair.len()
        };
        let of_cells = fronts.chunk_by(|a, b| a.0.quad.hex == b.0.quad.hex).filter(twice);
        let beside = self
            .ragged_borders(&fronts)
            .into_keys()
            .flat_map(|face| materials.faces[face as usize]);
        distinct(of_cells.map(|it| it[0].0.regions[0]).chain(beside))
    }

    pub fn pad(&mut self, region: u32) {
        self.insert(&self.front_of(region));
    }

    /// For each face, the nodes of those borders on which one of its quads has two edges in a row, so that its
    /// corner would be flat.
    pub fn ragged_borders(
        &self,
        fronts: &[(InterfaceSide, u32)],
    ) -> BTreeMap<u32, BTreeSet<NodeId>> {
        let edges = |quad: Quad| {
            let nodes = self.mesh.quad(quad);
            [0, 1, 2, 3]
                .map(|at| [nodes[at].min(nodes[(at + 1) % 4]), nodes[at].max(nodes[(at + 1) % 4])])
        };
        // The part's own faces are numbered down from the top.
        let outer = self.mesh.boundary().map(|quad| (quad, !self.mesh.face(quad)));
        let mut faces_at: BTreeMap<_, BTreeSet<u32>> = BTreeMap::new();
        for (quad, face) in fronts.iter().map(|it| (it.0.quad, it.1)).chain(outer) {
            edges(quad)
                .into_iter()
                .for_each(|edge| _ = faces_at.entry(edge).or_default().insert(face));
        }
        let mut ragged: BTreeMap<_, BTreeSet<u32>> = BTreeMap::new();
        for (side, face) in fronts {
            let borders = edges(side.quad).map(|edge| &faces_at[&edge]);
            for at in
                (0..4).filter(|&at| borders[at].len() > 1 && borders[at] == borders[(at + 1) % 4])
            {
                ragged.entry(borders[at]).or_default().insert(*face);
            }
        }
        let mut nodes: BTreeMap<_, BTreeSet<NodeId>> = BTreeMap::new();
        for (edge, border) in &faces_at {
            ragged
                .get(border)
                .into_iter()
                .flatten()
                .for_each(|&face| nodes.entry(face).or_default().extend(edge));
        }
        nodes
    }

    /// Wraps a sheet around the hexes on both sides of a face, which puts a ring of quads along its border. Where
    /// the face also ends along an edge of the part, the ring would crush the hexes there, and keeps to the ragged `border`.
    pub fn add_ring(
        &mut self,
        fronts: &[(InterfaceSide, u32)],
        face: u32,
        border: &BTreeSet<NodeId>,
    ) {
        let quads = fronts.iter().filter(|it| it.1 == face).map(|it| it.0.quad);
        let is_at_edge = |quad: Quad| {
            let [a, b, c, d] = self.mesh.quad(quad);
            let is_edge = |[from, to]: [NodeId; 2]| {
                self.mesh.link(from, to).is_some() && !border.contains(&from)
            };
            [[a, b], [b, c], [c, d], [d, a]].into_iter().any(is_edge)
        };
        let is_whole = !quads.clone().any(is_at_edge);
        let is_wrapped =
            |&quad: &Quad| is_whole || self.mesh.quad(quad).iter().any(|it| border.contains(it));
        let hexes = distinct(quads.filter(is_wrapped).map(|it| it.hex));
        let Some(SheetEdit::Insert(quads)) = self.mesh.pillow(&hexes, |_| true) else { return };
        let Some(first) = self.insert(&quads.into_iter().collect()) else { return };
        // Those whose hexes turn out to be of other regions are not heeded.
        let flanks = self.mesh.hex_ids().skip(first).flat_map(|hex| sides(hex).take(4));
        self.marks.extend(flanks.map(|quad| (quad, face)));
    }
}
