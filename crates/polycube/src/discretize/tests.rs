use hexwright_mesh::topology::{non_manifold_vertices, shells};
use hexwright_mesh::{Point, Side, shapes};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::cuboid::Cuboid;
use crate::decompose::cover;

fn random_voxels(seed: u64) -> Voxels {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut point = |low: f64, high: f64| Point::from_fn(|_, _| random.random_range(low..high));
    let cuboids: Vec<_> =
        (0..5).map(|_| Cuboid::around(point(-3.0, 3.0), point(0.3, 3.0))).collect();
    voxelize_cuboids(&cuboids, Point::zeros(), 1.0, &FinePlanes::default()).unwrap()
}

fn list(voxels: &Voxels) -> Vec<Voxel> {
    voxels.iter().collect()
}

#[test]
fn a_cover_snaps_back_to_the_same_voxels() {
    for voxels in (0..50).map(random_voxels) {
        assert_eq!(
            list(&voxelize_cuboids(&cover(&voxels), voxels.origin, 1.0, &voxels.planes).unwrap()),
            list(&voxels)
        );
    }
}

#[test]
fn layers_hold_each_boundary_face_once() {
    for voxels in (0..50).map(random_voxels) {
        let faces: usize = voxels.layers().iter().map(|layer| layer.voxels.len()).sum();
        assert_eq!(faces, voxels.hexes().boundary_quads().len());
    }
}

#[test]
fn digging_undoes_extruding() {
    let mut voxels = voxelize_cuboids(
        &[Cuboid { low: [0.0; 3], high: [3.0; 3] }],
        Point::zeros(),
        1.0,
        &FinePlanes::default(),
    )
    .unwrap();
    let before = list(&voxels);
    let edit = |kind, height| Edit { kind, place: Point::new(0.5, 0.5, height) };
    assert!(edit(EditKind::ExtrudeLayer(Side::PlusZ), 2.5).apply(&mut voxels, 0).unwrap());
    assert_eq!(list(&voxels).len(), 36);
    assert!(!edit(EditKind::DigLayer(Side::PlusZ), 2.5).apply(&mut voxels, 0).unwrap());
    assert!(edit(EditKind::DigLayer(Side::PlusZ), 2.5).apply(&mut voxels, 1).unwrap());
    assert_eq!(list(&voxels), before);
}

#[test]
fn padding_keeps_the_boundary_and_the_volume() {
    let mut padded = 0;
    for voxels in (0..50).map(random_voxels) {
        let Ok(mesh) =
            lay_out(&voxels, Plan::uniform(Padding::Global), &[], &[]).map(|it| it.plain())
        else {
            continue;
        };
        let (plain, mut quads) = (voxels.hexes(), mesh.boundary_quads());
        assert_eq!(mesh.hexes.len(), plain.hexes.len() + quads.len());
        let mut before = plain.boundary_quads();
        before.sort_unstable();
        quads.sort_unstable();
        assert_eq!(quads, before);
        assert!((mesh.skin().volume() - plain.hexes.len() as f64).abs() < 1e-9);
        padded += 1;
    }
    assert!(padded > 25);
}

#[test]
fn tidying_leaves_manifold_voxels_of_the_shapes_genus() {
    for seed in 0..12 {
        let ring = shapes::posed(shapes::ring(), seed);
        let quads = voxelize_shape(&ring, Point::zeros(), 0.3, &[], Some(&[0]))
            .unwrap()
            .hexes()
            .boundary_quads();
        assert!(non_manifold_vertices(&quads).is_empty());
        assert_eq!(shells(&quads), [0]);
    }
}

#[test]
fn tidying_removes_a_stair_that_the_shape_barely_has() {
    let step =
        shapes::blocks([&[0.0, 4.0, 7.0], &[0.0, 4.0], &[0.0, 3.0, 3.6]], |at| at != [0, 0, 1]);
    assert_eq!(
        voxelize_shape(&step, Point::zeros(), 1.0, &[], Some(&[2])).unwrap().layers().len(),
        6
    );
}

#[test]
fn a_grid_past_the_limit_is_refused() {
    let huge = Cuboid { low: [-1e12; 3], high: [1e12; 3] };
    assert!(voxelize_cuboids(&[huge], Point::zeros(), 1.0, &FinePlanes::default()).is_err());
}

#[test]
fn a_round_wall_thinner_than_a_voxel_gets_no_holes() {
    let tube = shapes::tube(5.0, 5.3, 6.0);
    let hexes =
        voxelize_shape(&tube, Point::new(0.1, 0.2, 0.0), 1.0, &[], Some(&[0])).unwrap().hexes();
    assert_eq!(hexwright_mesh::validity::check_topology(&hexes, Some(&[0])), Ok(()));
    assert!(hexes.hexes.len() > 6 * 30, "{}", hexes.hexes.len());
}
