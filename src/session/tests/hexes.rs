use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::jacobian::is_valid_hex;

use super::*;

#[track_caller]
fn assert_no_inverted_hex(session: &Session) {
    let mesh = session.hex_mesh().unwrap();
    assert!((0..mesh.hexes.len()).all(|hex| is_valid_hex(&mesh.corners(hex))));
}

/// The deformed sample, and its box.
fn deformed_critter() -> (Session, hexwright_mesh::Extent) {
    let mut session = Session::from_sample("critter").unwrap();
    apply(&mut session, "Fill(tets: 5000), Orient(), Deform(cubeness: 0.5), Deform(cubeness: 3)");
    let extent = session.state().deformed.as_ref().unwrap().boundary().extent();
    (session, extent)
}

fn pull_back_and_optimize(session: &mut Session, cell: f64) {
    session.apply(Command::Voxelize { cell }).unwrap();
    apply(session, "PullBack()");
    assert_no_inverted_hex(session);
    let pulled = session.figures().unwrap();
    apply(session, "Optimize(steps: 100)");
    assert_no_inverted_hex(session);
    assert!(session.figures().unwrap().d_avg < pulled.d_avg);
}

#[test]
fn a_single_cuboid_pulls_back_onto_a_limbed_shape() {
    let (mut session, extent) = deformed_critter();
    session
        .apply(Command::AddCuboid(Cuboid::around(extent.centre(), extent.size() / 2.0)))
        .unwrap();
    pull_back_and_optimize(&mut session, extent.diagonal() / 25.0);
}

#[test]
fn a_polycube_in_pieces_pulls_back() {
    let (mut session, extent) = deformed_critter();
    let (size, axis) = (extent.size(), extent.size().imax());
    for shift in [-0.3, 0.0, 0.3] {
        let mut half = size * 0.3;
        half[axis] = size[axis] * 0.1;
        let centre = extent.centre() + Point::ith(axis, shift * size[axis]);
        session.apply(Command::AddCuboid(Cuboid::around(centre, half))).unwrap();
    }
    pull_back_and_optimize(&mut session, extent.diagonal() / 30.0);
    assert_eq!(
        hexwright_mesh::topology::shells(&session.hex_mesh().unwrap().boundary_quads()),
        [2; 3]
    );
}

/// A padded cube, pulled back onto a ball.
fn ball() -> Session {
    let mut session = open(&shapes::ball(24));
    apply(
        &mut session,
        "Fill(tets: 1500), AddCuboid(low: (-0.8, -0.8, -0.8), high: (0.8, 0.8, 0.8))",
    );
    apply(&mut session, "Voxelize(cell: 0.2), PullBack()");
    session
}

fn surface_points(session: &Session) -> Vec<Point> {
    let mesh = session.hex_mesh().unwrap();
    mesh.boundary_quads()
        .into_flattened()
        .into_iter()
        .map(|vertex| mesh.points[vertex as usize])
        .collect()
}

#[test]
fn the_fixed_mode_moves_only_the_inside() {
    let mut session = ball();
    let (surface, before) = (surface_points(&session), valid(&session));
    apply(&mut session, "Optimize(surface: Fixed)");
    assert!(surface_points(&session) == surface && valid(&session).j_avg > before.j_avg);
}

#[test]
fn the_constrained_mode_slides_along_the_input() {
    let mut session = ball();
    apply(&mut session, "Optimize(surface: Constrained, steps: 0)");
    let before = valid(&session);
    apply(&mut session, "Optimize(surface: Constrained)");
    let input = shapes::ball(24);
    let index = SurfaceIndex::new(&input);
    assert!(surface_points(&session).iter().all(|point| index.closest(point).distance < 1e-5));
    assert!(valid(&session).j_avg > before.j_avg);
}

#[test]
fn each_way_of_favouring_the_worst_hex_raises_it() {
    let mut session = ball();
    apply(&mut session, "Optimize(custom: 0, conformal: 0.2, authalic: 0.2)");
    let (start, average) = (session.head(), valid(&session));
    for settings in [
        "worst_custom: true",
        "worst_distortion: true, custom: 0, conformal: 20",
        "floor: 0.75, custom: 0.01, firmness: 100",
    ] {
        session.go_to(start).unwrap();
        apply(&mut session, &format!("Optimize({settings})"));
        assert!(
            valid(&session).j_min > average.j_min + 0.05,
            "{settings}: {} from {average}",
            valid(&session)
        );
    }
}

#[test]
fn adam_improves_the_mesh_too() {
    let mut session = ball();
    let before = valid(&session);
    apply(&mut session, "Optimize(method: Adam(rate: 0.005, betas: (0.9, 0.9)), steps: 200)");
    let after = valid(&session);
    assert!(after.j_avg > before.j_avg && after.d_avg < before.d_avg);
}

#[test]
fn a_landmark_draws_the_mesh_along_and_then_holds() {
    let mut session = ball();
    apply(
        &mut session,
        "AddLandmark(near: (0, 0, 1)), MoveLandmark(id: 1, to: (0.5, 0, 0.87), steps: 200)",
    );
    let landmark = session.state().landmarks[0];
    assert!((landmark.place - Point::new(0.5, 0.0, 0.87)).norm() < 0.03);
    apply(&mut session, "Optimize()");
    assert_eq!(session.hex_mesh().unwrap().points[landmark.vertex as usize], landmark.place);
    assert!(valid(&session).j_min > 0.3);
}

#[test]
fn a_landmark_dragged_through_the_part_inverts_nothing() {
    let mut session = ball();
    apply(&mut session, "AddLandmark(near: (0, 0, -1)), AddLandmark(near: (0, 0, 1))");
    apply(&mut session, "MoveLandmark(id: 2, to: (0, 0, -3), steps: 300)");
    assert!(session.state().landmarks[1].place.z < 0.5);
    assert_no_inverted_hex(&session);
}

#[test]
fn padding_adds_one_hex_for_each_boundary_quad_or_none() {
    let mut session = ball();
    assert_eq!(valid(&session).hexes, 8 * 8 * 8 + 6 * 8 * 8);
    apply(&mut session, "SetPadding(Nowhere), PullBack()");
    assert_eq!(valid(&session).hexes, 8 * 8 * 8);
}

#[test]
fn subdivision_keeps_the_shape_the_creases_and_the_landmarks() {
    let mut session = meshed(&shapes::cylinder(1.0, 2.0, 64), 1000);
    apply(&mut session, "AddLandmark(near: (1, 0, 1))");
    let (coarse, volume) = (valid(&session), session.hex_mesh().unwrap().skin().volume());
    apply(&mut session, "Subdivide");
    let (mesh, landmark) = (session.hex_mesh().unwrap(), session.state().landmarks[0]);
    assert_eq!(valid(&session).hexes, 8 * coarse.hexes);
    assert!((mesh.skin().volume() / volume - 1.0).abs() < 1e-9);
    assert_eq!(mesh.points[landmark.vertex as usize], landmark.place);
    apply(&mut session, "ClearLandmarks, Optimize(details: 3, steps: 60)");
    assert!(valid(&session).d_avg < coarse.d_avg / 2.0 && valid(&session).j_min > 0.6);
}

#[test]
fn exporting_an_unfinished_pullback_is_refused_with_the_place() {
    let mut session = ball();
    apply(&mut session, "PullBack(steps: 0)");
    let refusal = session.export(&[], &Default::default()).unwrap_err().to_string();
    let distance = format!(") is off by {:.1}‰ of the diagonal", valid(&session).d_max);
    assert!(refusal.contains(&distance) && refusal.contains("let it finish"), "{refusal}");
}

#[test]
fn landmarks_that_fall_on_one_vertex_of_a_coarser_mesh_become_one() {
    let mut session = open(&shapes::cuboid([-1.0; 3], [1.0; 3]));
    apply(&mut session, "Fill(tets: 500), AddByVolume, Voxelize(cell: 0.2), PullBack()");
    apply(&mut session, "AddLandmark(near: (0, 0, 1)), AddLandmark(near: (0.2, 0, 1))");
    apply(&mut session, "Voxelize(cell: 1), PullBack()");
    assert_eq!(session.state().landmarks.len(), 1);
}

#[test]
fn denser_samples_give_a_closer_fit() {
    let mut session = ball();
    let [sparse, dense] = [1, 16].map(|samples| {
        apply(&mut session, &format!("Optimize(details: 8, samples: {samples}, steps: 100)"));
        let distance = valid(&session).d_avg;
        session.undo().unwrap();
        distance
    });
    assert!(dense < 0.9 * sparse, "{sparse}, then {dense}");
}
