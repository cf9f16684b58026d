use hexwright_mesh::TetMesh;

use super::*;

/// The paper's cubeness energy of the deformed surface.
fn roundness(session: &Session) -> f64 {
    let surface = session.state().deformed.as_ref().unwrap().boundary();
    let areas = surface.areas();
    let energy =
        |(t, area): (usize, &f64)| area * (1.0 - surface.normal(t).map(|n| n.powi(4)).sum()) / 2.0;
    areas.iter().enumerate().map(energy).sum::<f64>() / areas.iter().sum::<f64>()
}

#[test]
fn orientation_undoes_any_pose() {
    for seed in 0..4 {
        let mut session = open(&shapes::posed(shapes::l_block(), seed));
        apply(&mut session, "Fill(tets: 1000)");
        assert!(roundness(&session) > 1e-3);
        apply(&mut session, "Orient()");
        assert!(roundness(&session) < 1e-8);
    }
}

#[test]
fn a_turned_part_keeps_the_pose_that_it_came_in() {
    let mut session = open(&shapes::cylinder(1.0, 2.0, 64));
    apply(&mut session, "Fill(tets: 2000), Orient()");
    let deformed = session.state().deformed.clone().unwrap();
    let heights = deformed.points.iter().zip(&deformed.body.rest.points);
    assert!(heights.map(|(now, before)| (now.z - before.z).abs()).fold(0.0, f64::max) < 0.01);
}

#[test]
fn more_cubeness_gives_a_squarer_shape_of_the_same_volume_until_reset() {
    for method in ["Lbfgs(tolerance: 0.001)", "Adam(rate: 0.002, betas: (0.9, 0.9))"] {
        let mut session = open(&shapes::ball(12));
        apply(&mut session, "Fill(tets: 2000)");
        let round = roundness(&session);
        apply(&mut session, &format!("Deform(cubeness: 0.3, smoothness: 0.1, method: {method})"));
        let softened = roundness(&session);
        apply(&mut session, &format!("Deform(cubeness: 10, smoothness: 0.1, method: {method})"));
        assert!(softened < round && roundness(&session) < softened / 3.0, "{method}");

        let deformed = session.state().deformed.clone().unwrap();
        assert!((deformed.boundary().volume() / deformed.body.boundary.volume() - 1.0).abs() < 0.1);
        let tets =
            TetMesh { points: deformed.points.to_vec(), tets: deformed.body.sound_tets.clone() };
        assert!((0..tets.tets.len()).all(|tet| tets.signed_volume(tet) > 0.0));

        apply(&mut session, "ResetDeformation");
        assert_eq!(roundness(&session), round);
    }
}

#[test]
fn alignment_widens_a_slit_to_a_whole_cell() {
    let mut session = open(&shapes::slit(0.03));
    apply(
        &mut session,
        "Fill(tets: 3000), Align(cell: 0.25), CoverWithCuboids(cell: 0.25), Voxelize(cell: 0.25)",
    );
    assert_eq!(session.state().voxels.as_ref().unwrap().voxels.layers().len(), 10);
}

#[test]
fn grading_enlarges_a_thin_limb_against_the_trunk() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [2.0, 3.0], [0.25, 3.0], [0.25, 6.0], [0.0, 6.0]];
    let mut session = open(&shapes::revolved(&outline, 32));
    apply(
        &mut session,
        "Fill(tets: 6000), SetGrading(radius: 1), Deform(cubeness: 0, smoothness: 0)",
    );
    let deformed = session.state().deformed.clone().unwrap();
    let width = |heights: std::ops::Range<f64>| {
        let pairs = deformed.points.iter().zip(&deformed.body.rest.points);
        hexwright_mesh::Extent::around(
            pairs.filter(|(_, rest)| heights.contains(&rest.z)).map(|pair| pair.0),
        )
        .size()
        .x
    };
    assert!(width(4.5..5.5) > 1.4 * 0.5 && width(0.5..1.5) < 4.0);
}
