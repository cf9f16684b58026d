//! A hex for each voxel, with the stairs smoothed as far as the hexes allow.

use smallvec::SmallVec;

use super::{Image, Net, Voxel, at_corner};
use crate::quadratic::LATTICE;
use crate::topology::NONE;
use crate::{HexMesh, Point, scaled_jacobian};

/// No move takes a scaled Jacobian below this.
const FLOOR: f64 = 0.35;
/// In voxels along each axis. Under a half, the two sides of a gap or of a wall cannot meet.
const LEASH: f64 = 0.42;
/// Nodes go in so many steps, so that the first do not take all the room.
const STEPS: u32 = 6;

impl Image {
    /// The hexes are in the order of the voxels that are not empty.
    pub fn stairs(&self) -> HexMesh {
        self.numbered().0
    }

    /// With the node at each corner, and the hex at each voxel.
    fn numbered(&self) -> (HexMesh, impl Fn(Voxel) -> u32 + use<>, Vec<u32>) {
        let [x, y, z] = self.size.map(|it| it + 1);
        let place = move |[i, j, k]: Voxel| i as usize + x * (j as usize + y * k as usize);
        let (mut nodes, mut hexes) = (vec![NONE; x * y * z], vec![NONE; self.labels.len()]);
        let (mut mesh, is_mirrored) = (HexMesh::default(), self.determinant() < 0.0);
        for voxel in self.corners().filter(|&it| self.label(it) != 0) {
            let mut hex: [u32; 8] = std::array::from_fn(|at| {
                let corner = [0, 1, 2].map(|axis| voxel[axis] + i32::from(LATTICE[at][axis] / 2));
                if nodes[place(corner)] == NONE {
                    nodes[place(corner)] = mesh.points.len() as u32;
                    mesh.points.push(self.place(&corner.map(f64::from).into()));
                }
                nodes[place(corner)]
            });
            is_mirrored.then(|| hex.rotate_left(4));
            self.index(voxel).into_iter().for_each(|it| hexes[it] = mesh.hexes.len() as u32);
            mesh.hexes.push(hex);
        }
        (mesh, move |corner| nodes[place(corner)], hexes)
    }

    /// Likewise, with the nodes between labels drawn to where the smoothed surfaces are. `land` takes one of the outer
    /// surface on to the part, where the image is only a sample of that. The sides stay flat, and periodic ones alike.
    pub fn lattice(&self, land: impl Fn(Point) -> Point) -> HexMesh {
        let ((mut mesh, node_at, hexes), net) = (self.numbered(), Net::of(self).smoothed());
        let to_voxels = self.placement.fixed_columns::<3>(0).try_inverse().unwrap_or_default();
        let around = |corner: Voxel| (0..8).filter_map(move |it| self.index(at_corner(corner, it)));
        let start = |point: u32| Point::from(net.corners[point as usize].map(f64::from));
        let way = |&point: &u32| {
            let (smooth, corner) = (net.points[point as usize], net.corners[point as usize]);
            let (place, is_outer) =
                (self.place(&smooth), around(corner).any(|it| self.labels[it] == 0));
            let further = if is_outer { to_voxels * (land(place) - place) } else { Point::zeros() };
            (smooth + further - start(point)).component_mul(&net.freedom[point as usize])
        };
        let orbit = |points: SmallVec<[u32; 2]>| {
            let mean = points.iter().map(way).sum::<Point>() / points.len() as f64;
            (points, mean.map(|it| it.clamp(-LEASH, LEASH)), 0)
        };
        let mut orbits = Vec::from_iter(net.orbits.iter().cloned().map(orbit));
        orbits.retain(|it| it.1.amax() > 1e-3);
        for _ in 0..STEPS + 2 {
            for (points, way, steps) in orbits.iter_mut().filter(|it| it.2 < STEPS) {
                let put = |mesh: &mut HexMesh, steps: u32| {
                    for &point in points.iter() {
                        let place = start(point) + *way * f64::from(steps) / f64::from(STEPS);
                        mesh.points[node_at(net.corners[point as usize]) as usize] =
                            self.place(&place);
                    }
                };
                put(&mut mesh, *steps + 1);
                let own = points.iter().flat_map(|&it| around(net.corners[it as usize]));
                let mut own = own.map(|it| hexes[it]).filter(|&it| it != NONE);
                match own.all(|it| scaled_jacobian(mesh.corners(it as usize)) > FLOOR) {
                    true => *steps += 1,
                    false => put(&mut mesh, *steps),
                }
            }
        }
        mesh
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix3x4;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::validity::{check_against, known_shells};

    #[test]
    fn noise_gets_valid_hexes_with_the_topology_of_its_surface_and_alike_periodic_sides() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for round in 0..20 {
            let labels = (0..7 * 7 * 7).map(|_| random.random_range(0..8u16).saturating_sub(5));
            let mut placement = Matrix3x4::identity();
            placement[(1, 1)] = if round % 2 == 0 { 2.0 } else { -0.7 };
            let image = Image::new([7; 3], labels.collect(), placement).wrapped(0).unwrap();
            let model = image.into_model(vec![String::new(); 2]);
            let mesh = model.image.as_ref().unwrap().lattice(|it| it);
            let shells = known_shells(&model.boundary());
            assert_eq!(check_against(&mesh, None, shells.as_deref()), Ok(None));
            assert!(mesh.scaled_jacobians().iter().all(|&it| it > FLOOR));
            let [low, high] = [0.0, 7.0].map(|x| {
                let side = mesh.points.iter().filter(|it| it.x == x);
                crate::topology::distinct(side.map(|it| [it.y, it.z].map(f64::to_bits)))
            });
            assert!(!low.is_empty() && low == high);
        }
    }
}
