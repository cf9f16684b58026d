use hexwright_polycube::decompose::Survey;

use super::*;

/// The probes that are wrongly left out and wrongly covered, of 32³.
fn errors(session: &Session) -> (usize, usize) {
    let state = session.state();
    let survey = Survey::new(&state.deformed.as_ref().unwrap().boundary(), &state.cuboid_shapes());
    (survey.uncovered().count(), survey.overcovered().count())
}

fn filled(surface: &Surface) -> Session {
    let mut session = open(surface);
    apply(&mut session, "Fill(tets: 1000), SetAnchors(grid: 16, surface: 4000)");
    session
}

#[test]
fn adding_by_distance_and_reoptimizing_finds_an_l() {
    let mut session = filled(&shapes::l_block());
    apply(&mut session, "AddByDistance, Reoptimize(steps: 400)");
    let alone = errors(&session);
    apply(&mut session, "AddByDistance, Reoptimize(steps: 1000)");
    let both = errors(&session);
    assert!(alone.0 + alone.1 > 3000 && both.0 + both.1 < 300, "{alone:?}, then {both:?}");
}

#[test]
fn adding_by_volume_takes_the_largest_part_first() {
    let mut session = filled(&shapes::l_block());
    apply(&mut session, "AddByVolume, AddByVolume");
    let volumes: Vec<_> = session
        .state()
        .cuboid_shapes()
        .iter()
        .map(|cuboid| 8.0 * cuboid.half().product())
        .collect();
    assert!((volumes[0] - 2.0).abs() < 1e-9 && (volumes[1] - 1.0).abs() < 1e-9, "{volumes:?}");
    assert!(
        try_apply(&mut session, "AddByVolume")
            .unwrap_err()
            .to_string()
            .contains("cover the whole shape")
    );
}

#[test]
fn the_suggested_subtraction_opens_a_covered_hole() {
    let frame = shapes::blocks([&[0.0, 1.0, 3.0, 4.0], &[0.0, 1.0, 3.0, 4.0], &[0.0, 1.0]], |at| {
        at != [1, 1, 0]
    });
    let mut session = filled(&frame);
    apply(&mut session, "AddCuboid(low: (0, 0, -0.02), high: (4, 4, 1.02)), SubtractSuggested");
    assert_eq!((session.state().cuboids.len(), errors(&session)), (4, (0, 0)));
}

#[test]
fn a_locked_cuboid_stays_while_another_closes_the_gap() {
    let mut session = filled(&shapes::cuboid([0.0; 3], [3.0, 1.0, 1.0]));
    apply(&mut session, "AddCuboid(low: (0, 0, 0), high: (1.1, 1, 1)), DuplicateCuboid(id: 1)");
    apply(&mut session, "MoveCuboid(id: 2, by: (1.9, 0, 0)), LockCuboid(id: 1, locked: true)");
    let before = session.state().cuboid_shapes();
    apply(&mut session, "Reoptimize(gap_closing: 5, steps: 600)");
    let after = session.state().cuboid_shapes();
    assert!(after[0] == before[0] && after[1].low[0] < 1.15, "{after:?}");
}

#[test]
fn snapping_keeps_a_thin_cuboid_and_a_narrow_gap_and_glues_a_crack() {
    let layers = |second: &str| {
        let mut session = filled(&shapes::cuboid([0.0; 3], [4.0; 3]));
        apply(
            &mut session,
            &format!("AddCuboid(low: (0, 0, 0), high: (4, 4, 0.1)), {second}, Voxelize(cell: 1)"),
        );
        session.state().voxels.as_ref().unwrap().voxels.layers().len()
    };
    assert_eq!(layers("AddCuboid(low: (0, 0, 0.45), high: (4, 4, 3))"), 12);
    assert_eq!(layers("AddCuboid(low: (0, 0, 0.2), high: (4, 4, 3))"), 6);
}

#[test]
fn voxels_that_touch_at_an_edge_are_refused_with_the_place() {
    let mut session = filled(&shapes::cuboid([-1.0; 3], [1.0; 3]));
    apply(&mut session, "AddByVolume, Voxelize(cell: 1), AddVoxel(voxel: (1, 1, 0))");
    let refusal = try_apply(&mut session, "PullBack()").unwrap_err().to_string();
    assert!(refusal.contains("touch only along an edge") && refusal.contains("(1"), "{refusal}");
    apply(&mut session, "ExtrudeLayer(voxel: (0, 0, 0), side: PlusX), PullBack()");
    assert!(session.figures().unwrap().j_min > 0.0);
}

#[test]
fn the_pieces_of_a_locked_cuboid_are_locked() {
    let mut session = open(&shapes::l_block());
    apply(
        &mut session,
        "AddCuboid(low: (0, 0, 0), high: (3, 1, 1)), LockCuboid(id: 1, locked: true)",
    );
    apply(&mut session, "Subtract(low: (1, -1, -1), high: (2, 2, 2))");
    assert_eq!(Vec::from_iter(session.state().cuboids.iter().map(|it| it.locked)), [true; 2]);
}
