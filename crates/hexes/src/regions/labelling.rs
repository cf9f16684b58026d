//! Gives each hex to one of the thick regions.

use std::collections::{BTreeMap, BTreeSet};

use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{centre, hex_size};
use hexwright_part::materials::Materials;
use rayon::prelude::*;

use crate::cut::{self, End};
use crate::mesh::{Classification, HexId, Mesh, NodeId, Quad, raw, sides, sides_between};

/// The price of a quad between two regions, against a hex whose centre is a cell outside its own.
/// It levels an interface that passes through a whole layer of centres.
const QUAD: f64 = 0.15;
/// And that of a boundary quad on a face that is wholly another region's.
const FOREIGN_FACE: f64 = 5.0;
/// A face is one region's if that has this share of it.
pub(super) const WHOLLY: f64 = 0.99;
const SAMPLES: usize = 20_000;
const MOST_MENDINGS: usize = 12;

/// For each face of a classified mesh, the region behind most of it, with its share.
pub(super) fn owners_of_faces(
    materials: &Materials,
    part: &Classification,
) -> BTreeMap<u32, (u32, f64)> {
    let surface = part.geometry.surface();
    let own = part
        .geometry
        .faces
        .iter()
        .map(|it| (centre(surface.corners(it.triangle)), it.triangle as u32));
    let behind = |(place, triangle): (_, u32)| {
        let depth = surface.normal(triangle as usize) * 1e-5 * materials.diagonal;
        Some([part.group_of(triangle as usize), materials.region_at(&(place - depth))?])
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
    pub mesh: &'a Mesh,
    pub materials: &'a Materials,
    pub owners: &'a BTreeMap<u32, (u32, f64)>,
    pub is_thick: Vec<bool>,
}

impl Labelling<'_> {
    pub fn regions(&self) -> Vec<u32> {
        let hexes = (0..self.mesh.hexes().len()).into_par_iter().map(HexId::at);
        let mut regions: Vec<_> = hexes.map(|hex| self.nearest(hex)).collect();
        let mut fronts: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for side in sides_between(raw(self.mesh.hexes()), &regions) {
            let [own, other] = side.regions;
            fronts.entry([own.min(other), own.max(other)]).or_default().push(side.quad.hex);
        }
        fronts
            .into_iter()
            .for_each(|(pair, hexes)| self.level(&mut regions, pair, distinct(hexes)));
        let fronts = sides_between(raw(self.mesh.hexes()), &regions);
        let mut suspects = distinct(fronts.iter().flat_map(|it| self.mesh.quad(it.quad)));
        for mending in 0..MOST_MENDINGS {
            let changed = suspects
                .iter()
                .flat_map(|&node| self.mend(&mut regions, node, 2 * mending >= MOST_MENDINGS));
            suspects = distinct(changed.flat_map(|hex| self.mesh.hex(hex)));
        }
        regions
    }

    fn owner(&self, quad: Quad) -> Option<u32> {
        let &(owner, share) = self.owners.get(&self.mesh.face(quad))?;
        // A quad with a loose node need not lie on its face.
        let is_loose = self.mesh.quad(quad).iter().any(|&it| self.mesh.node(it).is_loose);
        (share > WHOLLY && self.is_thick[owner as usize] && !is_loose).then_some(owner)
    }

    fn nearest(&self, hex: HexId) -> u32 {
        let (middle, is_thick) =
            (centre(self.mesh.corners(hex)), |it: &u32| self.is_thick[*it as usize]);
        let distance = |&it: &u32| {
            self.materials.shells[it as usize].surface.index().closest(&middle).distance.to_bits()
        };
        let nearest = || (0..self.is_thick.len() as u32).filter(is_thick).min_by_key(distance);
        let holding = || self.materials.region_at(&middle).filter(is_thick);
        sides(hex).find_map(|quad| self.owner(quad)).or_else(holding).or_else(nearest).unwrap_or(0)
    }

    fn price(&self, hex: HexId, region: u32) -> f64 {
        let corners = self.mesh.corners(hex);
        let foreign = sides(hex)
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

    /// Deals out the hexes along the front between two regions anew, at the least price.
    fn level(&self, regions: &mut [u32], pair: [u32; 2], mut hexes: Vec<HexId>) {
        hexes.retain(|&hex| pair.contains(&regions[hex]));
        let prices: Vec<_> =
            hexes.par_iter().map(|&hex| pair.map(|region| self.price(hex, region))).collect();
        let mut ties = Vec::new();
        for ((item, &hex), [first, second]) in (0..).zip(&hexes).zip(prices) {
            ties.extend([
                ([End::Free(item), End::Second], first),
                ([End::Free(item), End::First], second),
            ]);
            for other in sides(hex).filter_map(|quad| self.mesh.across(quad)).map(|it| it.hex) {
                let end = match hexes.binary_search(&other) {
                    Ok(free) => (other > hex).then_some(End::Free(free as u32)),
                    Err(_) => pair
                        .iter()
                        .position(|&it| it == regions[other])
                        .map(|it| [End::First, End::Second][it]),
                };
                ties.extend(end.map(|end| ([End::Free(item), end], QUAD)));
            }
        }
        for (&hex, is_first) in hexes.iter().zip(cut::cheapest(hexes.len(), &ties)) {
            regions[hex] = pair[usize::from(!is_first)];
        }
    }

    /// Whether each region at a node is in one piece there, around which a sheet could go.
    fn is_sound(&self, regions: &[u32], node: NodeId) -> bool {
        let mut fronts: BTreeMap<u32, BTreeSet<Quad>> = BTreeMap::new();
        for quad in self.mesh.star(node).iter().flat_map(|&hex| sides(hex)) {
            let own = regions[quad.hex];
            let is_here = self.mesh.face(quad) == NONE && self.mesh.quad(quad).contains(&node);
            if is_here && self.mesh.across(quad).is_some_and(|it| regions[it.hex] != own) {
                fronts.entry(own).or_default().insert(quad);
            }
        }
        fronts.values().all(|front| self.mesh.twins_at(node, |it| front.contains(it)) == Some(1))
    }

    /// Changes one hex at an unsound node, or else all. Returns those that have changed.
    fn mend(&self, regions: &mut [u32], node: NodeId, is_stubborn: bool) -> Vec<HexId> {
        if self.is_sound(regions, node) {
            return Vec::new();
        }
        let star = self.mesh.star(node);
        let present = distinct(star.iter().map(|&hex| regions[hex]));
        let mut changes = Vec::new();
        for (&hex, &region) in star
            .iter()
            .filter(|_| !is_stubborn)
            .flat_map(|hex| present.iter().map(move |it| (hex, it)))
        {
            let old = std::mem::replace(&mut regions[hex], region);
            if self.is_sound(regions, node) {
                let spoilt =
                    self.mesh.hex(hex).iter().filter(|&&it| !self.is_sound(regions, it)).count();
                changes.push((
                    self.price(hex, region) - self.price(hex, old) + spoilt as f64,
                    vec![hex],
                    region,
                ));
            }
            regions[hex] = old;
        }
        let for_all = |&region: &u32| {
            (star.iter().map(|&hex| self.price(hex, region)).sum(), star.to_vec(), region)
        };
        if changes.is_empty() {
            changes.extend(present.iter().map(for_all));
        }
        let Some((_, hexes, region)) = changes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return Vec::new();
        };
        hexes.iter().for_each(|&hex| regions[hex] = region);
        hexes
    }
}
