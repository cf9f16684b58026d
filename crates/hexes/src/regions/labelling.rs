//! Gives each hex to one of the thick regions.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{centre, hex_size};
use hexwright_part::materials::Materials;
use rayon::prelude::*;

use crate::binding::Binding;
use crate::cut::{self, End};
use crate::sheets::{Editable, Quad, sides, sides_between};

/// The price of a quad between two regions, against a hex whose centre is a cell outside its own.
/// It levels an interface that passes through a whole layer of centres.
const QUAD: f64 = 0.15;
/// And that of a boundary quad on a face that is wholly another region's.
const FOREIGN_FACE: f64 = 5.0;
/// A face is one region's if that has this share of it.
pub(super) const WHOLLY: f64 = 0.99;
const SAMPLES: usize = 20_000;
const MOST_MENDINGS: usize = 12;

/// For each face of a bound mesh, the region behind most of it, with its share.
pub(super) fn owners_of_faces(
    materials: &Materials,
    binding: &Binding,
) -> BTreeMap<u32, (u32, f64)> {
    let surface = binding.geometry.surface();
    let own = binding
        .geometry
        .faces
        .iter()
        .map(|it| (centre(surface.corners(it.triangle)), it.triangle as u32));
    let behind = |(place, triangle): (_, u32)| {
        let depth = surface.normal(triangle as usize) * 1e-5 * materials.diagonal;
        Some([binding.group_of(triangle as usize), materials.region_at(&(place - depth))?])
    };
    let places = Vec::from_iter(surface.samples(SAMPLES, 0).into_iter().chain(own));
    let mut votes: Vec<_> = places.into_par_iter().filter_map(behind).collect();
    votes.sort_unstable();
    let owner = |face: &[[u32; 2]]| {
        let most = face.chunk_by(|a, b| a == b).max_by_key(|it| it.len())?;
        Some((most[0][0], (most[0][1], most.len() as f64 / face.len() as f64)))
    };
    votes.chunk_by(|a, b| a[0] == b[0]).filter_map(owner).collect()
}

pub(super) struct Labelling<'a> {
    pub mesh: &'a Editable,
    pub materials: &'a Materials,
    pub owners: &'a BTreeMap<u32, (u32, f64)>,
    pub is_thick: Vec<bool>,
}

impl Labelling<'_> {
    pub fn regions(&self) -> Vec<u32> {
        let cells = (0..self.mesh.cells.len() as u32).into_par_iter();
        let mut regions: Vec<_> = cells.map(|cell| self.nearest(cell)).collect();
        let mut fronts: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for side in sides_between(&self.mesh.hex_mesh().hexes, &regions) {
            let [own, other] = side.regions;
            fronts.entry([own.min(other), own.max(other)]).or_default().push(side.quad.cell);
        }
        fronts
            .into_iter()
            .for_each(|(pair, cells)| self.level(&mut regions, pair, distinct(cells)));
        let fronts = sides_between(&self.mesh.hex_mesh().hexes, &regions);
        let mut suspects = distinct(fronts.iter().flat_map(|it| self.mesh.vertices(it.quad)));
        for mending in 0..MOST_MENDINGS {
            let changed = suspects
                .iter()
                .flat_map(|&node| self.mend(&mut regions, node, 2 * mending >= MOST_MENDINGS));
            suspects = distinct(changed.flat_map(|cell| self.mesh.cell(cell).vertices));
        }
        regions
    }

    fn owner(&self, quad: Quad) -> Option<u32> {
        let &(owner, share) = self.owners.get(&self.mesh.face(quad))?;
        // A quad with a loose node need not lie on its face.
        let is_loose = self.mesh.vertices(quad).iter().any(|&it| self.mesh.node(it).is_loose);
        (share > WHOLLY && self.is_thick[owner as usize] && !is_loose).then_some(owner)
    }

    fn nearest(&self, cell: u32) -> u32 {
        let (middle, is_thick) =
            (centre(self.mesh.corners(cell)), |it: &u32| self.is_thick[*it as usize]);
        let distance = |&it: &u32| {
            self.materials.shells[it as usize].surface.index().closest(&middle).distance.to_bits()
        };
        let nearest = || (0..self.is_thick.len() as u32).filter(is_thick).min_by_key(distance);
        let holding = || self.materials.region_at(&middle).filter(is_thick);
        sides(cell).find_map(|quad| self.owner(quad)).or_else(holding).or_else(nearest).unwrap_or(0)
    }

    fn price(&self, cell: u32, region: u32) -> f64 {
        let corners = self.mesh.corners(cell);
        let foreign = sides(cell)
            .filter(|&quad| self.owner(quad).is_some_and(|owner| owner != region))
            .count();
        let outside = (self.materials.region_at(&centre(corners)) != Some(region)).then(|| {
            let nearest =
                self.materials.nearest(&centre(corners), |pair| pair.contains(&region), |_| 0.0);
            nearest.map_or(FOREIGN_FACE, |it| {
                (it.1.point - centre(corners)).norm() / hex_size(corners)
            })
        });
        outside.unwrap_or(0.0) + FOREIGN_FACE * foreign as f64
    }

    /// Deals out the cells along the front between two regions anew, at the least price.
    fn level(&self, regions: &mut [u32], pair: [u32; 2], mut cells: Vec<u32>) {
        cells.retain(|&cell| pair.contains(&regions[cell as usize]));
        let prices: Vec<_> =
            cells.par_iter().map(|&cell| pair.map(|region| self.price(cell, region))).collect();
        let mut ties = Vec::new();
        for ((item, &cell), [first, second]) in (0..).zip(&cells).zip(prices) {
            ties.extend([
                ([End::Free(item), End::Second], first),
                ([End::Free(item), End::First], second),
            ]);
            for other in sides(cell).filter_map(|quad| self.mesh.across(quad)).map(|it| it.cell) {
                let end = match cells.binary_search(&other) {
                    Ok(free) => (other > cell).then_some(End::Free(free as u32)),
                    Err(_) => pair
                        .iter()
                        .position(|&it| it == regions[other as usize])
                        .map(|it| [End::First, End::Second][it]),
                };
                ties.extend(end.map(|end| ([End::Free(item), end], QUAD)));
            }
        }
        for (&cell, is_first) in cells.iter().zip(cut::cheapest(cells.len(), &ties)) {
            regions[cell as usize] = pair[usize::from(!is_first)];
        }
    }

    /// Whether each region at a node is in one piece there, around which a sheet could go.
    fn is_sound(&self, regions: &[u32], node: u32) -> bool {
        let mut fronts: BTreeMap<u32, BTreeSet<Quad>> = BTreeMap::new();
        for quad in self.mesh.node(node).star.iter().flat_map(|&cell| sides(cell)) {
            let own = regions[quad.cell as usize];
            let is_here = self.mesh.face(quad) == NONE && self.mesh.vertices(quad).contains(&node);
            if is_here && self.mesh.across(quad).is_some_and(|it| regions[it.cell as usize] != own)
            {
                fronts.entry(own).or_default().insert(quad);
            }
        }
        fronts.values().all(|front| self.mesh.parts_at(node, front) == Some(1))
    }

    /// Changes one cell at an unsound node, or else all. Returns those that have changed.
    fn mend(&self, regions: &mut [u32], node: u32, is_stubborn: bool) -> Vec<u32> {
        if self.is_sound(regions, node) {
            return Vec::new();
        }
        let star = &self.mesh.node(node).star;
        let present = distinct(star.iter().map(|&cell| regions[cell as usize]));
        let mut changes = Vec::new();
        for (&cell, &region) in star
            .iter()
            .filter(|_| !is_stubborn)
            .flat_map(|cell| present.iter().map(move |it| (cell, it)))
        {
            let old = std::mem::replace(&mut regions[cell as usize], region);
            if self.is_sound(regions, node) {
                let spoilt = self
                    .mesh
                    .cell(cell)
                    .vertices
                    .iter()
                    .filter(|&&it| !self.is_sound(regions, it))
                    .count();
                changes.push((
                    self.price(cell, region) - self.price(cell, old) + spoilt as f64,
                    vec![cell],
                    region,
                ));
            }
            regions[cell as usize] = old;
        }
        let for_all = |&region: &u32| {
            (star.iter().map(|&cell| self.price(cell, region)).sum(), star.to_vec(), region)
        };
        if changes.is_empty() {
            changes.extend(present.iter().map(for_all));
        }
        let Some((_, cells, region)) = changes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Vec::new();
        };
        cells.iter().for_each(|&cell| regions[cell as usize] = region);
        cells
    }
}
