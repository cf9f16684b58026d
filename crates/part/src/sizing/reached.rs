//! The size that a mesh has where one was asked for.

use hexwright_mesh::figures::Worst;
use hexwright_mesh::{HexMesh, Point, area_vector, centre, corners, hex_size};
use rayon::prelude::*;

use super::{Source, Zone};

/// A quad belongs to a face if its centre is this many sizes from it, or nearer.
const SAG: f64 = 0.15;

impl Source {
    /// What nine in ten of the zone's quads, or else of its hexes, do not exceed, with the place of
    /// one of that size. `None` if it holds none.
    pub fn reached(&self, mesh: &HexMesh) -> Option<Worst> {
        let holds = |it: &Worst, slack: f64| self.zone.distance(&it.place, self.size) <= slack;
        let mut sizes: Vec<_> = match &self.zone {
            Zone::Near(on_boundary) if on_boundary.reach == 0.0 => {
                (mesh.boundary_quads().into_par_iter())
                    .map(|quad| of_quad(corners(&mesh.points, &quad)))
                    .filter(|it| holds(it, SAG * self.size))
                    .collect()
            }
            _ => ((0..mesh.hexes.len()).into_par_iter())
                .map(|hex| Worst {
                    value: hex_size(mesh.corners(hex)),
                    place: centre(mesh.corners(hex)),
                })
                .filter(|it| {
                    holds(
                        it,
                        if matches!(self.zone, Zone::Near(_)) { self.size / 2.0 } else { 0.0 },
                    )
                })
                .collect(),
        };
        sizes.sort_by(|a, b| a.value.total_cmp(&b.value));
        sizes.get(sizes.len() * 9 / 10).copied()
    }
}

fn of_quad(quad: [Point; 4]) -> Worst {
    Worst { value: area_vector(quad).norm().sqrt(), place: centre(quad) }
}
