//! The rungs behind the PolyCube, and PolyCubes that a person has made.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;
use crate::session::rung::Rung;

#[test]
fn a_coil_of_round_or_square_wire_is_swept() {
    for sides in [24, 4] {
        let session = meshed(&random_solids::coil(3.0, 0.16, sides), 6000);
        let figures = valid(&session);
        assert_eq!(session.rung(), Some(Rung::Sweep));
        assert!(figures.j_min > 0.5 && figures.d_max < 6.0, "{sides}: {figures}");
    }
    let refusal = try_apply(&mut open(&shapes::ring()), "Straighten").unwrap_err();
    assert!(refusal.to_string().contains("no bent tube"));
}

#[test]
fn a_grid_through_the_undeformed_part_keeps_a_low_step_and_follows_a_round_wall() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 1.06], [0.0, 1.06]];
    let mut session = open(&shapes::revolved(&outline, 96));
    apply(
        &mut session,
        "Fill(tets: 8000), Align(cell: 0.2, square_only: true), CoverWithCuboids(cell: 0.2), Voxelize(cell: 0.2), \
         Auto(from: Hexahedralize, effort: Fast)",
    );
    let figures = valid(&session);
    assert_eq!(session.rung(), Some(Rung::Grid));
    assert!(figures.j_min > 0.25 && figures.d_max < 3.0, "{figures}");
}

#[test]
fn nodes_that_cannot_reach_their_edges_are_loosened_and_most_reach_the_part() {
    // With no room for padding, the hexes at the apex cannot have every node on the part. One search may find nothing.
    let off_the_part = [0, 1, 2, 3, 4, 5].map(|seed| {
        let mut session = open(&shapes::revolved(&[[0.0, 0.0], [1.0, 0.0], [0.0, 2.0]], 7));
        apply(&mut session, &format!("SetSurface(Free), Auto(size: Cells(1500), effort: Fast, seed: {seed}), SetSurface(Auto)"));
        assert!(try_apply(&mut session, "Mend()").unwrap_err().to_string().contains("Conform first"));
        ["Conform(steps: 0, most_hexes: Some(1))", "Mend(most_hexes: Some(1))", "Mend(thorough: true, most_hexes: Some(1))"].map(|command| {
            apply(&mut session, command);
            valid(&session);
            let standing = session.state().standing().unwrap();
            (standing.off_the_part, standing.loose.is_some())
        })
    });
    let [before, after, last] =
        [0, 1, 2].map(|step| off_the_part.iter().map(|it| it[step].0).sum::<usize>());
    assert!(
        3 * after.max(last) < 2 * before && off_the_part.iter().any(|it| it[1].1),
        "{off_the_part:?}"
    );
}

#[test]
fn on_request_tets_are_split_and_keep_a_knife_edge_within_the_budget() {
    let lens = shapes::revolved(&[[0.0, 0.0], [1.0, 0.0], [0.0, 0.25]], 24);
    let mut session = open(&lens);
    apply(&mut session, "SetFromTets(wanted: true), Auto(size: Cells(3000), effort: Fast)");
    let figures = valid(&session);
    assert_eq!(session.rung(), Some(Rung::Tets));
    assert!((2100..=3000).contains(&figures.hexes) && figures.d_max < 8.0, "{figures}");
    assert_eq!(session.state().standing().map(|it| it.off_the_part), Some(0));
}

#[test]
fn split_tets_are_subdivided_as_often_as_the_document_says() {
    let mut session = open(&shapes::cylinder(1.0, 1.0, 24));
    apply(&mut session, "SetFromTets(wanted: true), SetSize(Cells(12000))");
    apply(&mut session, "SetSubdivisions(count: 1), Auto(effort: Fast)");
    let figures = valid(&session);
    assert!((8400..=12000).contains(&figures.hexes), "{figures}");
    assert_eq!(session.state().hexes.map(|it| it.subdivisions), Some(1));
}

#[test]
fn split_tets_are_a_valid_mesh_as_they_stand() {
    for seed in 0..4 {
        let mut session = open(&shapes::posed(shapes::ring(), seed));
        apply(&mut session, &format!("Fill(tets: 1500, seed: {seed}), SplitTets"));
        let tets = session.state().deformed.unwrap().body.rest.tets.len();
        assert_eq!(valid(&session).hexes, 4 * tets);
    }
}

#[test]
fn random_edits_of_cuboids_and_voxels_that_keep_the_topology_give_a_valid_mesh() {
    let mut session = Session::from_sample("ring").unwrap();
    apply(&mut session, "Auto(to: Discretize, size: Edge(4), effort: Fast)");
    let (start, mut random) = (session.head(), Pcg64Mcg::seed_from_u64(0));
    let solid = |session: &Session| Vec::from_iter(session.state().voxels.unwrap().voxels.iter());
    let has_topology = |session: &Session| {
        let State { input, voxels, .. } = session.state();
        let hexes = voxels.unwrap().voxels.hexes();
        hexwright_mesh::validity::check_topology(&hexes, input.shells.as_deref()).is_ok()
    };
    for round in 0..9 {
        session.go_to(start).unwrap();
        let untouched = solid(&session);
        for edit in 0..8 {
            let (before, state) = (session.head(), session.state());
            let layers = state.voxels.unwrap().voxels.layers();
            let layer = &layers[random.random_range(0..layers.len())];
            let voxel = layer.voxels[random.random_range(0..layer.voxels.len())];
            let placed = state.cuboids[random.random_range(0..state.cuboids.len())];
            let Cuboid { mut low, mut high } = placed.cuboid;
            let (axis, by) =
                (random.random_range(0..3), 4.0 * f64::from(random.random_range(-1..=5)));
            if random.random() {
                low[axis] -= by
            } else {
                high[axis] += by
            }
            let commands = match random.random_range(0..4) {
                _ if edit < 3 => vec![
                    Command::ResizeCuboid { id: placed.id, low, high },
                    Command::Voxelize { cell: 4.0 },
                ],
                0 => vec![Command::ExtrudeLayer(layer.id())],
                1 => vec![Command::DigLayer(layer.id())],
                2 => vec![Command::RemoveVoxel { voxel }],
                _ => vec![Command::AddVoxel {
                    voxel: hexwright_polycube::discretize::beside(voxel, layer.side, 1),
                }],
            };
            if commands.into_iter().try_for_each(|it| session.apply(it)).is_err()
                || !has_topology(&session)
            {
                session.go_to(before).unwrap();
            }
        }
        assert_ne!(solid(&session), untouched, "{round}");
        let cuboids = session.state().cuboids;
        let outcome = try_apply(&mut session, "Auto(from: Hexahedralize, effort: Fast)");
        assert!(outcome.is_ok(), "{round}: {outcome:?}");
        let figures = valid(&session);
        assert!(figures.j_min > 0.3 && figures.d_max < 10.0, "{round}: {figures}");
        assert!(session.state().cuboids == cuboids);
    }
}

#[test]
fn a_failed_run_names_its_attempt_from_which_one_undo_leads_back() {
    let mut session = open(&shapes::ring());
    apply(&mut session, "SetMethod(PolyCube)");
    let start = session.head();
    let Err(Error::GaveUp { attempt, .. }) = try_apply(&mut session, "Auto(size: Cells(12))")
    else {
        panic!("twelve cells have made a ring")
    };
    session.go_to(attempt).unwrap();
    assert!(session.state().deformed.is_some());
    assert!(session.undo().unwrap() && session.head() == start);
}
