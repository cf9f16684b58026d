//! What the user has asked for stays with the document.

use hexwright::session::{Auto, Effort, Size};

use super::*;

fn hexes(session: &Session) -> usize {
    session.hex_mesh().unwrap().hexes.len()
}

/// Those about the size.
fn export_warnings(session: &mut Session) -> Vec<String> {
    let events = log_events(session);
    apply(session, "AcceptLoss(accepted: true)");
    session.export(&[], &Default::default()).unwrap();
    session.undo().unwrap();
    let mut warnings = events.lock().unwrap().clone();
    warnings.retain(|warning| warning.ends_with("asked for"));
    warnings
}

#[test]
fn a_budget_that_took_a_subdivision_outlasts_every_later_run() {
    let (folder, mut session) = (folder(), block());
    apply(&mut session, "SetMethod(PolyCube)");
    apply(&mut session, "Auto(size: Cells(110000), effort: Fast)");
    let (path, count) = (folder.path().join("run.hexw"), hexes(&session));
    assert!((77_000..=110_000).contains(&count));
    session.save_project(&path).unwrap();
    let mut session = Session::open(&path).unwrap();
    let start = session.head();
    for later in [
        &["PullBack()"][..],
        &["Auto(from: Hexahedralize)"],
        &["SetSize(Cells(111000))", "PullBack()"],
        &["Auto(from: Discretize, to: Discretize)", "PullBack()"],
    ] {
        session.go_to(start).unwrap();
        later.iter().for_each(|text| apply(&mut session, text));
        assert_eq!(hexes(&session), count, "{later:?}");
    }
    stop_at_step(&mut session, 1);
    assert!(session.apply(command("Auto(from: Hexahedralize)")).is_err());
    assert_eq!(hexes(&session), count / 8);
    let warnings = export_warnings(&mut session);
    assert_says(warnings.join("\n"), &["of the 110000 asked for"]);
    apply(&mut session, "PullBack()");
    assert_eq!(hexes(&session), count);
    apply(&mut session, "Auto(from: Discretize, size: Cells(500))");
    assert!((350..=500).contains(&hexes(&session)));
}

#[test]
fn a_size_set_after_the_voxels_overrules_them_and_voxels_made_later_are_kept() {
    let mut session = meshed_block();
    apply(&mut session, "SetEffort(Fast)");
    let start = session.head();
    for (size, wanted) in
        [("Cells(800)", 768..=768), ("Cells(3000)", 2100..=3000), ("Edge(0.5)", 768..=768)]
    {
        session.go_to(start).unwrap();
        apply(&mut session, &format!("Auto(from: Hexahedralize, size: {size})"));
        assert!(wanted.contains(&hexes(&session)), "{size}: {}", hexes(&session));
    }
    for text in ["SetSize(Cells(3000))", "Voxelize(cell: 1)", "Auto(from: Hexahedralize)"] {
        apply(&mut session, text);
    }
    assert_eq!(hexes(&session), 96);
    assert_says(&export_warnings(&mut session)[0], &["96 hexes", "3000"]);
}

#[test]
fn a_users_subdivision_is_made_again_with_its_landmarks_and_becomes_the_size() {
    let mut session = meshed_block();
    for text in ["SetSize(Cells(100))", "Subdivide", "AddLandmark(near: (0.5, 0.5, 0))"] {
        apply(&mut session, text);
    }
    let events = log_events(&mut session);
    apply(&mut session, "PullBack()");
    apply(&mut session, "MoveLandmark(id: 2, to: (0.6, 0.5, 0), steps: 2)");
    assert!(!events.lock().unwrap().iter().any(|event| event.contains("dropped")));
    assert_eq!((hexes(&session), export_warnings(&mut session)), (768, Vec::new()));
    apply(&mut session, "Auto(effort: Fast)");
    assert!((538..=768).contains(&hexes(&session)));
}

#[test]
fn an_edge_length_is_measured_on_the_mesh_as_it_is_subdivided() {
    let mut session = meshed_block();
    apply(&mut session, "Subdivide");
    for (length, warnings) in [(0.5, 0), (1.0, 1)] {
        apply(&mut session, &format!("SetSize(Edge({length}))"));
        assert_eq!(export_warnings(&mut session).len(), warnings);
    }
    // The pilot's own subdivision does not change the size.
    for text in ["Voxelize(cell: 1)", "SetSubdivisions(count: 1)", "Auto(from: Hexahedralize)"] {
        apply(&mut session, text);
    }
    assert_says(&export_warnings(&mut session)[0], &["about 0.5 long, not the 1 asked for"]);
}

#[test]
fn the_documents_effort_is_the_pilots() {
    let run = |texts: &[&str]| {
        let mut session = block();
        apply(&mut session, "SetMethod(PolyCube)");
        texts.iter().for_each(|text| apply(&mut session, text));
        // The effort sets the steps of the last fit.
        session.node(session.head()).unwrap().command.clone()
    };
    let fast = run(&["Auto(size: Edge(1), effort: Fast)"]);
    assert_eq!(run(&["SetEffort(Fast)", "SetSize(Edge(1))", "Auto()"]), fast);
    assert_ne!(run(&["Auto(size: Edge(1))"]), fast);
}

#[test]
fn a_cube_gets_the_nearest_count_below_a_budget_that_no_grid_meets() {
    let folder = tempfile::tempdir().unwrap();
    let corners = (0..8).map(|i| format!("v {} {} {}\n", i & 1, i >> 1 & 1, i >> 2));
    let faces = "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    write(&folder, "cube.obj", String::from_iter(corners) + faces);
    let said = run(
        &folder,
        "mesh cube.obj -o cube.vtu --method polycube --cells 500 --min-quality 0.99",
        0,
    );
    assert_says(&said, &["warning: the mesh has 343 hexes", "500 asked for"]);
    assert_eq!(said.matches("warning").count(), 1, "{said}");
}

#[test]
fn a_record_keeps_what_auto_was_asked_and_can_do_it_again() {
    let folder = folder();
    run(
        &folder,
        "mesh block.obj -o first.vtu --method polycube --size 1 --effort fast --seed 4 --record a.hexw",
        0,
    );
    run(&folder, "replay a.hexw --record b.ron", 0);
    run(&folder, "replay b.ron --record c.hexw", 0);
    let mut asked = Auto::default();
    (asked.size, asked.effort, asked.seed) = (Size::Edge(1.0), Effort::Fast, 4);
    let session = Session::open(&folder.path().join("c.hexw")).unwrap();
    let end = session.node(session.head()).unwrap();
    assert_eq!(
        (end.auto.as_ref(), end.auto_start),
        (Some(&asked), session.nodes().nth(1).map(|it| it.id))
    );

    // As if another release's pilot had chosen otherwise.
    write(&folder, "b.ron", read_text(&folder, "b.ron").replace("custom: 1.0", "custom: 0.1"));
    for (arguments, is_same) in [("b.ron", false), ("b.ron --redo", true), ("c.hexw --redo", true)]
    {
        run(&folder, &format!("replay {arguments} -o again.vtu"), 0);
        assert_eq!(
            read(&folder, "again.vtu") == read(&folder, "first.vtu"),
            is_same,
            "{arguments}"
        );
    }
    let edited =
        read_text(&folder, "b.ron").replace("commands: [", "commands: [SetPadding(Global),");
    write(&folder, "b.ron", edited);
    assert_says(run(&folder, "replay b.ron --redo", 0), &["warning", "played as they stand"]);
}
