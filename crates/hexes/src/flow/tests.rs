use hexwright_mesh::creases::{DEFAULT_DEGREES, detect};
use hexwright_mesh::{Motion, Point, Surface, shapes};
use hexwright_part::geometry::Geometry;
use hexwright_part::prepare::prepare;
use rand::{Rng, SeedableRng};

use super::grading::Profile;
use super::*;

#[test]
fn slices_rise_and_keep_the_first_height_while_there_is_room() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
    for _ in 0..500 {
        let (count, growth) = (random.random_range(2..20), random.random_range(1.0..1.5));
        let grading =
            Grading { count, first: libm::pow(10f64, random.random_range(-4.0..-1.0)), growth };
        let profile = Profile { grading, transitions: grading.transitions(1.0) };
        let share: f64 = random.random_range(0.05..1.3);
        let thickness = profile.thickness(1.0) * share.min(1.0);
        let stations = profile.stations(thickness);
        assert!(stations.is_sorted() && (stations[profile.slices() - 1] - 1.0).abs() < 1e-12);
        let first = grading.first.min(thickness / profile.slices() as f64);
        assert!((stations[0] * thickness / first - 1.0).abs() < 1e-6, "{profile:?} {share}");
        let last = (stations[count as usize - 1] - stations[count as usize - 2]) * thickness;
        assert!(share < 1.0 || (last / grading.last() - 1.0).abs() < 1e-6, "{profile:?}");
    }
}

/// Between the faces at two places.
fn motion(surface: &Surface, places: [[f64; 3]; 2]) -> Result<Motion, Unlike> {
    let solid = prepare(&shapes::model(surface)).unwrap();
    let creases = detect(&solid.surface, DEFAULT_DEGREES);
    let geometry = Geometry::new(solid.into(), &creases);
    let names =
        places.map(|it| geometry.faces[geometry.face_at(&it.into()) as usize].patch.name(&[]));
    motion_between(&geometry, [&names[0], &names[1]])
}

#[test]
fn a_shift_and_a_turn_are_found_and_unlike_faces_refused_with_their_distance() {
    let mut block = shapes::cuboid([1.0, 0.0, 0.0], [3.0, 1.0, 1.0]);
    let shift = motion(&block, [[1.0, 0.5, 0.5], [3.0, 0.5, 0.5]]).unwrap();
    assert!(matches!(shift, Motion::Shift(by) if (by - Point::x() * 2.0).norm() < 1e-12));
    let unlike = motion(&block, [[1.0, 0.5, 0.5], [2.0, 0.5, 1.0]]).unwrap_err();
    assert!((0.49..1.0).contains(&unlike.distance), "{unlike}");

    let bent =
        |it: &Point| Point::new(it.x * libm::cos(0.5 * it.y), it.x * libm::sin(0.5 * it.y), it.z);
    block.points.iter_mut().for_each(|point| *point = bent(point));
    let turn = motion(&block, [[2.0, 0.0, 0.5], bent(&Point::new(2.0, 1.0, 0.5)).into()]).unwrap();
    let image = turn.apply(&Point::new(1.0, 0.0, 1.0));
    assert!((image - bent(&Point::new(1.0, 1.0, 1.0))).norm() < 1e-12, "{turn}");
}

#[test]
fn nodes_are_paired_by_their_quads_though_they_have_slid_past_each_other() {
    let mut mesh = shapes::hex_grid([2, 6, 5], |[_, y, z]| [y, z] != [2, 2]);
    let (faces, places) = (mesh.boundary_faces(), mesh.points.clone());
    mesh.points
        .iter_mut()
        .for_each(|it| it.y += 0.35 * it.x * libm::sin(it.y * std::f64::consts::PI / 6.0));
    let periodic =
        Periodic { patches: ["0".into(), "1".into()], motion: Motion::Shift(Point::x() * 2.0) };
    let quads_of = |side: &str| {
        Vec::from_iter(faces.iter().filter(|it| it.side.to_string() == side).map(|it| it.vertices))
    };
    let pairing = periodic.pair(&mesh.points, quads_of).unwrap();
    assert_eq!(pairing.nodes.len(), 42);
    assert!(pairing.nodes.iter().all(|&[a, b]| places[a as usize].yz() == places[b as usize].yz()));
    let orbits = Orbits::new(&[pairing]);
    assert!((orbits.gap(&mesh.points) - 0.35).abs() < 1e-12);

    let holed_elsewhere =
        |side: &str| quads_of(side).split_off(if side == "0" { 1 } else { 0 })[..28].to_vec();
    assert!(periodic.pair(&mesh.points, holed_elsewhere).is_err());
}
