use std::collections::HashSet;

use hexwright_mesh::creases::{DEFAULT_DEGREES, detect};
use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::{edge_ends, non_manifold_vertices, shells};
use hexwright_mesh::{Surface, shapes};

use super::shape::quality;
use super::*;

const TETS: usize = 6000;

/// Fills the shape as it is and in a few poses, and checks all that `fill` promises.
fn check(shape: Surface) {
    for seed in 0..3 {
        let surface = if seed == 0 { shape.clone() } else { shapes::posed(shape.clone(), seed) };
        let creases = detect(&surface, DEFAULT_DEGREES);
        let mesh =
            fill(&surface.clone().into(), &creases, &Default::default(), TETS, seed).unwrap();
        assert!((0..mesh.tets.len()).all(|tet| mesh.signed_volume(tet) > 0.0));
        assert!((TETS / 2..2 * TETS).contains(&mesh.tets.len()), "{} tets", mesh.tets.len());

        let boundary = mesh.boundary();
        assert_eq!(non_manifold_vertices(&boundary.triangles), [0; 0]);
        assert_eq!(shells(&boundary.triangles), shells(&surface.triangles));
        assert!((boundary.volume() / surface.volume() - 1.0).abs() < 0.05);
        let index = SurfaceIndex::new(&surface);
        for triangle in 0..boundary.triangles.len() {
            let corners = boundary.corners(triangle);
            assert!(corners.iter().all(|corner| index.closest(corner).distance < 1e-9));
            let below = index.closest(&centre(corners)).triangle;
            assert!(boundary.normal(triangle).dot(&surface.normal(below)) > 0.5);
        }
        creases.iter().for_each(|curve| assert_followed(&boundary, &surface, curve));
    }
}

/// Edges of the boundary that lie along the curve lead from one of its ends to the other.
fn assert_followed(boundary: &Surface, surface: &Surface, curve: &Curve) {
    let triangles = curve.windows(2).map(|ends| [ends[0], ends[1], ends[1]]).collect();
    let wire = Surface { points: surface.points.clone(), triangles };
    let wire = SurfaceIndex::new(&wire);
    let is_on: Vec<_> = boundary.points.iter().map(|p| wire.closest(p).distance < 1e-9).collect();
    let edges: HashSet<_> = (0..3 * boundary.triangles.len())
        .map(|edge| edge_ends(&boundary.triangles, edge))
        .filter(|ends| ends.iter().all(|&end| is_on[end as usize]))
        .collect();
    let ends = [curve[0], curve[curve.len() - 1]];
    assert!(ends.iter().all(|&end| boundary.points.contains(&surface.points[end as usize])));
    let gaps = usize::from(ends[0] != ends[1]);
    assert!(edges.len() / 2 + gaps >= is_on.iter().filter(|&&is_on| is_on).count());
}

#[test]
fn blocks_are_filled() {
    check(shapes::cuboid([0.0; 3], [3.0, 2.0, 1.0]));
    check(shapes::l_block());
}

#[test]
fn smooth_shapes_are_filled() {
    check(shapes::ring());
    check(shapes::ball(24));
}

#[test]
fn long_thin_triangles_do_not_matter() {
    check(shapes::cylinder(1.0, 6.0, 200));
}

#[test]
fn a_slanted_bore_keeps_its_knife_edges() {
    let mut slanted = shapes::revolved(&[[0.3, 0.0], [1.0, 0.0], [1.0, 1.0], [0.3, 1.0]], 32);
    slanted.points.iter_mut().for_each(|point| point.z += 1.2 * point.x + 0.5 * point.y * point.y);
    check(slanted);
}

#[test]
fn cavities_stay_empty_however_small() {
    check(shapes::cavity());
    check(shapes::blocks([&[0.0, 1.0, 1.02, 2.0]; 3], |place| place != [1; 3]));
}

#[test]
fn narrow_gaps_stay_open() {
    check(shapes::two_bodies(0.01));
    check(shapes::slit(0.01));
    check(shapes::slit(0.0005));
}

#[test]
fn close_fins_need_no_more_tets() {
    let across = Vec::from_iter((0..12).map(|plane| f64::from(plane) * 0.03));
    check(shapes::blocks([&across, &[0.0, 0.2, 2.0], &[0.0, 2.0]], |[x, y, _]| {
        x % 2 == 0 || y == 0
    }));
}

#[test]
fn thin_walls_stay_whole() {
    check(shapes::tube(0.98, 1.0, 2.0));
    check(shapes::cuboid([0.0; 3], [3.0, 2.0, 0.005]));
}

#[test]
fn a_bore_narrower_than_the_spacing_is_seen() {
    let surface = shapes::tube(0.06, 1.0, 0.6);
    check(surface.clone());
    let mesh = fill(
        &surface.clone().into(),
        &detect(&surface, DEFAULT_DEGREES),
        &Default::default(),
        TETS,
        0,
    )
    .unwrap();
    let on_rim = |point: &&Point| point.z == 0.0 && point.xy().norm() < 0.0601;
    assert!(mesh.points.iter().filter(on_rim).count() >= 8);
}

#[test]
fn creases_are_not_needed_for_the_topology() {
    let surface = shapes::posed(shapes::tube(0.7, 1.0, 1.0), 1);
    let boundary =
        fill(&surface.clone().into(), &[], &Default::default(), TETS, 0).unwrap().boundary();
    assert_eq!(shells(&boundary.triangles), [0]);
}

#[test]
fn most_tets_are_well_shaped_at_any_scale_and_offset() {
    for (scale, offset) in [(1.0, 0.0), (1e-6, 0.0), (10.0, 5e6)] {
        let mut surface = shapes::ring();
        surface.points.iter_mut().for_each(|point| *point = (*point * scale).add_scalar(offset));
        let mesh = fill(&surface.clone().into(), &[], &Default::default(), TETS, 0).unwrap();
        let poor = (0..mesh.tets.len()).filter(|&tet| quality(mesh.corners(tet)) < 0.2);
        assert!(poor.count() < mesh.tets.len() / 100);
    }
}

#[test]
fn the_seed_alone_decides_the_result() {
    let on_threads = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fill(&shapes::ring().into(), &[], &Default::default(), TETS, seed).unwrap())
    };
    assert!(on_threads(1, 7) == on_threads(3, 7));
    assert!(on_threads(1, 7) != on_threads(1, 8));
}

#[test]
fn shells_that_cross_are_refused_with_a_place() {
    let second = shapes::cuboid([0.5; 3], [1.5; 3]);
    let surface = shapes::together(shapes::cuboid([0.0; 3], [1.0; 3]), &second);
    let place = fill(&surface.clone().into(), &[], &Default::default(), 500, 0)
        .unwrap_err()
        .place()
        .unwrap();
    assert!(place.min() > 0.3 && place.max() < 1.2, "{place}");
}

fn tet_model(points: Vec<Point>, vertices: Vec<[u32; 4]>) -> hexwright_mesh::Model {
    let (mut model, tags) = (hexwright_mesh::Model::default(), vec![None; vertices.len()]);
    (model.points, model.tets) = (points, hexwright_mesh::Cells::new(vertices, tags));
    model
}

#[test]
fn own_tets_are_kept_positive_and_without_stray_vertices() {
    let sound = fill(&shapes::l_block().into(), &[], &Default::default(), 300, 0).unwrap();
    let mut model = tet_model(sound.points.clone(), sound.tets.clone());
    model.points.push(Point::repeat(9.0));
    model.tets.vertices[..5].iter_mut().for_each(|tet| tet.swap(0, 1));
    model.tets.push(sound.tets[9], None);
    let solid = hexwright_part::prepare::prepare(&model).unwrap();
    assert!(solid.tets == Some(sound));
    let said = [
        "Removed 1 tet, repeated or collapsed.",
        "Reordered 5 tets of negative volume.",
        "Dropped 1 unused vertex.",
    ];
    assert_eq!(solid.repairs, said);
}

#[test]
fn parts_that_were_meshed_apart_are_joined() {
    let [left, right] = [0.0, 1.0].map(|x| {
        let cube = shapes::cuboid([x, 0.0, 0.0], [x + 1.0, 1.0, 1.0]);
        fill(
            &cube.clone().into(),
            &hexwright_mesh::creases::detect(&cube, hexwright_mesh::creases::DEFAULT_DEGREES),
            &Default::default(),
            200,
            x as u64,
        )
        .unwrap()
    });
    let shifted = right.tets.iter().map(|tet| tet.map(|v| v + left.points.len() as u32));
    let tets = left.tets.iter().copied().chain(shifted).collect();
    let solid =
        hexwright_part::prepare::prepare(&tet_model([left.points, right.points].concat(), tets))
            .unwrap();
    assert!(solid.tets.is_none() && solid.repairs.iter().any(|said| said.starts_with("Joined")));
    assert_eq!(shells(&solid.surface.triangles), [2]);
    assert!((solid.surface.volume() - 2.0).abs() < 1e-9);
}
