//! What ties a mesh from elsewhere to its file: its numbers, its added nodes, and the nodes that others use.

use std::collections::{BTreeSet, HashMap, HashSet};

use hexwright_mesh::particulars::{AddedNode, Numbers, Origin, Particulars};
use hexwright_mesh::quadratic::{self, LATTICE, ON_EDGES, QuadraticMesh, around, node_at};
use hexwright_mesh::topology::{NONE, distinct};
use hexwright_mesh::{HEX_FACES, HexMesh, Model, Point, centre, corners};

use crate::solid::Imported;

/// `mesh` has the model's hexes, some of them mirrored, over those of its points that are `used`.
pub(super) fn origin(model: &Model, mesh: &HexMesh, used: &[u32]) -> Origin {
    let Particulars { node_numbers, hex_numbers, added, held, others, .. } = &model.particulars;
    let (mut sources, mut others) = (used.to_vec(), others.clone());
    let loose = loose_faces(model);
    others.extend(loose.first().map(|_| "shells".into()));
    let mut held = BTreeSet::from_iter(held.iter().copied().chain(loose));
    let count = added
        .iter()
        .map(|it| if usize::from(it.place) < ON_EDGES.end { ON_EDGES.end } else { LATTICE.len() })
        .max();
    let curved = count.map(|count| {
        let mut curved = QuadraticMesh::new(mesh, count);
        sources.resize(curved.points.len(), NONE);
        for &AddedNode { hex, place, point } in added {
            let (own, place) = (model.hexes.vertices[hex as usize], usize::from(place));
            let [x, y, z] = LATTICE[place];
            let is_mirrored = used[mesh.hexes[hex as usize][0] as usize] != own[0];
            let node = curved.hex(hex as usize)
                [if is_mirrored { node_at([x, y, 2 - z]) } else { place }]
                as usize;
            // Of two nodes on one edge, only one could follow its ends.
            if held.contains(&point) || ![NONE, point].contains(&sources[node]) {
                held.extend(around(place).filter_map(|it| own.get(it)));
            }
            (sources[node], curved.points[node]) = (point, model.points[point as usize]);
        }
        (count, curved.points.split_off(used.len()))
    });
    let known = sources.iter().filter(|&&it| it != NONE);
    if known.clone().count() < model.points.len() {
        others.insert("nodes of no hex".into());
    }
    let number =
        |&source: &u32| node_numbers.get(source as usize).copied().unwrap_or(i64::from(source) + 1);
    let mut unused =
        (0..model.points.len() as u32).map(|it| number(&it)).max().unwrap_or(0)..i64::MAX;
    let nodes =
        sources.iter().map(|it| if *it == NONE { unused.nth(1).unwrap_or(0) } else { number(it) });
    let [nodes, hexes] =
        [(nodes.collect(), "nodes"), (hex_numbers.clone(), "elements")].map(|(numbers, of)| {
            writable(numbers).unwrap_or_else(|| {
                others.insert(format!("the numbers of its {of}"));
                Vec::new()
            })
        });
    if model.elements.len() > 1 {
        others.insert(format!(
            "the elements {}",
            Vec::from_iter(model.elements.iter().cloned()).join(" and ")
        ));
    }
    let held = held.iter().filter_map(|it| Some(used.binary_search(it).ok()? as u32)).collect();
    Origin {
        sources,
        numbers: Numbers { nodes, hexes },
        held,
        curved,
        others: others.into_iter().collect(),
    }
}

/// Instances repeat their part's numbers.
fn writable(numbers: Vec<i64>) -> Option<Vec<u32>> {
    let fit = |number: i64| u32::try_from(number).ok().filter(|it| (1..1 << 30).contains(it));
    let numbers: Vec<_> = numbers.into_iter().map(fit).collect::<Option<_>>()?;
    (distinct(numbers.iter().copied()).len() == numbers.len()).then_some(numbers)
}

/// The nodes of the faces that are on no side of a hex, and so are elements of their own.
fn loose_faces(model: &Model) -> Vec<u32> {
    let mut loose = HashSet::<[u32; 3]>::from_iter(
        model.triangles.vertices.iter().map(|&it| super::sorted(it)),
    );
    for hex in model.hexes.vertices.iter().take_while(|_| !model.triangles.vertices.is_empty()) {
        for [a, b, c, d] in HEX_FACES.map(|side| side.map(|it| hex[it])) {
            [[a, b, c], [a, b, d], [a, c, d], [b, c, d]]
                .into_iter()
                .for_each(|it| _ = loose.remove(&super::sorted(it)));
        }
    }
    distinct(loose.into_iter().flatten())
}

impl Imported {
    /// The instances of a part move as one, so a node stays in all of them if it must in any.
    pub(super) fn hold_copies(&mut self, copies: &[[u32; 2]]) {
        let corners = &self.origin.sources[..self.mesh.points.len()];
        let firsts =
            HashMap::<u32, u32>::from_iter(copies.iter().map(|&[copy, first]| (copy, first)));
        let first =
            |node: u32| *firsts.get(&corners[node as usize]).unwrap_or(&corners[node as usize]);
        let copied = HashSet::<u32>::from_iter(firsts.values().copied());
        let staying = HashSet::<u32>::from_iter(
            self.borders().into_iter().map(first).filter(|it| copied.contains(it)),
        );
        let alike = (0..corners.len() as u32).filter(|&it| staying.contains(&first(it)));
        self.origin.held = distinct(self.origin.held.iter().copied().chain(alike));
    }

    /// The first of the held nodes that has moved.
    pub fn strayed(&self, points: &[Point]) -> Option<Point> {
        let mut held =
            self.origin.held.iter().map(|&it| (self.mesh.points[it as usize], points[it as usize]));
        held.find(|(old, new)| old != new).map(|it| it.0)
    }

    /// Gives the added nodes of `curved` that lie among held corners alone their places in the file again.
    pub fn restore_held(&self, curved: &mut QuadraticMesh) {
        let (corners, Some((_, added))) = (self.mesh.points.len(), &self.origin.curved) else {
            return;
        };
        for node in curved
            .spanned_by(&self.origin.held)
            .into_iter()
            .map(|it| it as usize)
            .filter(|&it| it >= corners)
        {
            curved.points[node] = added.get(node - corners).copied().unwrap_or(curved.points[node]);
        }
    }

    /// The file's quadratic hexes, with `count` nodes each, over the corners of `mesh`. An added node stays, or moves as its
    /// corners do, whichever leaves it nearer their middle. The error is the place of a hex that would fold.
    pub fn carried(&self, mesh: &HexMesh, count: usize) -> Option<Result<QuadraticMesh, Point>> {
        let (corner_count, (_, added)) = (mesh.points.len(), self.origin.curved.as_ref()?);
        let [before, straight] = [&self.mesh, mesh].map(|it| QuadraticMesh::new(it, count));
        let (mut curved, has_moved) =
            (straight.clone(), |node: usize| before.points[node] != straight.points[node]);
        for (node, &old) in (corner_count..curved.points.len()).zip(added) {
            let (middle, bulge) = (straight.points[node], old - before.points[node]);
            curved.points[node] =
                if (old - middle).norm() <= bulge.norm() { old } else { middle + bulge };
        }
        let (known, hexes) = (corner_count + added.len(), 0..mesh.hexes.len());
        let blend = |curved: &mut QuadraticMesh| {
            for (hex, place) in
                hexes.clone().flat_map(|hex| (ON_EDGES.end..count).map(move |it| (hex, it)))
            {
                let nodes = straight.hex(hex);
                if nodes[place] as usize >= known {
                    curved.points[nodes[place] as usize] =
                        quadratic::blended(place, |it| curved.points[nodes[it] as usize]);
                }
            }
        };
        let moved = Vec::from_iter(
            hexes.clone().filter(|&hex| straight.hex(hex).iter().any(|&it| has_moved(it as usize))),
        );
        loop {
            blend(&mut curved);
            let folded = Vec::from_iter(
                moved
                    .iter()
                    .copied()
                    .filter(|&it| !quadratic::stays_above(&curved.positions(it), 0.0)),
            );
            let Some(&first) = folded.first() else { return Some(Ok(curved)) };
            let nodes = folded.iter().flat_map(|&hex| straight.hex(hex)).map(|&it| it as usize);
            let bent = Vec::from_iter(nodes.filter(|&it| {
                it < known && has_moved(it) && curved.points[it] != straight.points[it]
            }));
            if bent.is_empty() {
                return Some(Err(centre(corners(&mesh.points, &mesh.hexes[first]))));
            }
            bent.into_iter().for_each(|it| curved.points[it] = straight.points[it]);
        }
    }
}
