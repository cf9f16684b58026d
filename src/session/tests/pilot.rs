use hexwright_part::features::{Wires, resample};

use super::*;

/// The share of the creases' length that lies within a thousandth of the diagonal of a boundary edge.
fn sharp_kept(session: &Session) -> f64 {
    let (mesh, input) = (session.hex_mesh().unwrap(), &session.state().input);
    let outlines: Vec<_> = (mesh.boundary_quads().iter())
        .map(|&[a, b, c, d]| hexwright_mesh::corners(&mesh.points, &[a, b, c, d, a]))
        .collect();
    let (wires, reach) = (
        Wires::new(outlines.iter().map(|it| &it[..])),
        1e-3 * input.solid.surface.extent().diagonal(),
    );
    let samples: Vec<_> =
        input.features.iter().flat_map(|feature| resample(&feature.points, 5.0 * reach)).collect();
    samples.iter().filter(|point| wires.distance(point) < reach).count() as f64
        / samples.len() as f64
}

#[test]
fn a_box_in_any_pose_is_a_plain_grid() {
    let session = meshed(&shapes::posed(shapes::cuboid([0.0; 3], [3.0, 2.0, 1.0]), 1), 2000);
    let figures = valid(&session);
    assert!(figures.j_min > 0.99 && figures.d_max < 0.1, "{figures}");
    assert_eq!(figures.hexes, session.state().voxels.as_ref().unwrap().voxels.iter().count());
}

#[test]
fn a_cylinder_has_sharp_rims_and_no_flat_corner() {
    let session = meshed(&shapes::cylinder(1.0, 2.0, 96), 5000);
    assert!(valid(&session).j_min > 0.7 && sharp_kept(&session) > 0.95, "{}", valid(&session));
}

#[test]
fn the_floor_of_a_blind_bore_gets_a_collar() {
    let outline = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [1.0, 2.0], [1.0, 1.0], [0.0, 1.0]];
    let session = meshed(&shapes::revolved(&outline, 96), 9000);
    assert!(valid(&session).j_min > 0.45 && sharp_kept(&session) > 0.9, "{}", valid(&session));
}

#[test]
fn thin_walls_gaps_holes_and_bodies_survive_within_the_budget() {
    let parts = [
        ("cavity", shapes::cavity()),
        ("two bodies", shapes::two_bodies(0.02)),
        ("slit", shapes::slit(0.02)),
        ("thin tube", shapes::tube(0.97, 1.0, 2.0)),
        ("bore", shapes::tube(0.06, 1.0, 0.6)),
        ("plate", shapes::cuboid([0.0; 3], [1.0, 1.0, 0.002])),
        ("ring", shapes::ring()),
    ];
    for (name, part) in parts {
        let figures = valid(&meshed(&part, 3000));
        assert!((2100..=3000).contains(&figures.hexes), "{name}: {figures}");
        assert!(figures.j_min > 0.3 && figures.d_max < 10.0, "{name}: {figures}");
    }
}

#[test]
fn a_limbed_shape_is_meshed_well() {
    let mut session = Session::from_sample("critter").unwrap();
    apply(&mut session, "Auto(size: Cells(8000))");
    let figures = valid(&session);
    assert!(figures.j_min > 0.45 && figures.j_avg > 0.92 && figures.d_avg < 0.6, "{figures}");
}

#[test]
fn the_mesh_is_in_the_inputs_coordinates_however_small_and_far_away() {
    let mut part = shapes::l_block();
    part.points.iter_mut().for_each(|point| *point = *point * 1e-3 + Point::new(4e5, 6e6, 100.0));
    let mut session = open(&part);
    apply(&mut session, "Auto(size: Edge(0.00025), effort: Fast)");
    let figures = valid(&session);
    assert!(figures.hexes == 3 * 64 && figures.d_max < 0.1, "{figures}");
}

#[test]
fn stage_by_stage_gives_a_mesh_too() {
    let mut session = open(&shapes::ring());
    for stage in ["Deform", "Decompose", "Discretize", "Hexahedralize"] {
        assert!(session.hex_mesh().is_none());
        apply(
            &mut session,
            &format!("Auto(from: {stage}, to: {stage}, size: Cells(2000), effort: Fast)"),
        );
    }
    assert!((1400..=2000).contains(&valid(&session).hexes));
}

#[test]
fn giving_up_names_the_stage_and_a_budget_that_would_do() {
    let mut session = open(&shapes::ring());
    let message = try_apply(&mut session, "SetMethod(PolyCube), Auto(size: Cells(12))")
        .unwrap_err()
        .to_string();
    assert!(message.contains("stage") && message.contains("cells would"), "{message}");
    assert!(session.hex_mesh().is_none() && session.head() == NodeId(1));
}

#[test]
fn creases_can_be_added_and_removed() {
    let mut session = open(&shapes::cuboid([0.0; 3], [1.0; 3]));
    let edges = |session: &Session| {
        session.state().input.creases.iter().map(|curve| curve.len() - 1).sum::<usize>()
    };
    apply(&mut session, "RemoveCrease(near: (0.5, 0, 0))");
    assert_eq!(edges(&session), 11);
    apply(
        &mut session,
        "DetectCreases(degrees: 180), AddCrease(from: (0, 0, 0), to: (0.9, 0, 0.1))",
    );
    assert_eq!(edges(&session), 1);
    assert!((session.state().input.features[0].bend - 90.0).abs() < 1e-9);
}

#[test]
fn a_large_budget_is_met_by_subdividing() {
    for cells in [50_000, 110_000] {
        let session = meshed(&shapes::l_block(), cells);
        let times = |name| {
            session
                .nodes()
                .filter(move |node| node.command.as_ref().is_some_and(|it| it.name() == name))
        };
        assert_eq!((times("Subdivide").count(), times("PullBack").count()), (1, 1));
        let Figures { hexes, j_min, .. } = valid(&session);
        assert!((7 * cells / 10..=cells).contains(&hexes) && j_min > 0.95);
    }
}

#[test]
fn the_pilot_names_what_a_later_start_lacks() {
    let mut session = open(&shapes::l_block());
    for (from, lacking) in
        [("Decompose", "tets"), ("Discretize", "cuboids"), ("Hexahedralize", "voxels")]
    {
        let refusal = try_apply(&mut session, &format!("Auto(from: {from})")).unwrap_err();
        assert!(refusal.to_string().contains(&format!("no {lacking} yet")), "{refusal}");
        apply(&mut session, "Fill(tets: 300)");
    }
}

#[test]
fn an_abandoned_attempt_does_not_warn() {
    let mut session = open(&shapes::cuboid([-1.0; 3], [1.0; 3]));
    let warnings = listen(&mut session);
    let script = engine::Script::new(&session.engine.world, |mut console| async move {
        let start = console.head();
        for length in [0.125, 0.25] {
            console.go_to(start).await?;
            console.apply(Command::IgnoreBelow { length }).await?;
        }
        Ok(())
    });
    session.engine.begin_script(script.warning_of_its_result());
    session.finish().unwrap();
    assert_eq!(
        Vec::from_iter(warnings.try_iter()),
        ["nothing that can be removed is narrower than 0.25"]
    );
}
