//! Undo, redo, branches and stale stages.

use hexwright::session::energy::{Hexes, Points};
use hexwright::session::{Error, NodeId};

use super::*;

#[test]
fn undo_and_redo_restore_every_state_without_computing() {
    let (replay, mut session) = Replay::open(&in_repository("tests/fixtures/block.ron")).unwrap();
    let mut digests = vec![session.digest()];
    for command in replay.commands().iter().cloned() {
        session.apply(command).unwrap();
        assert!(!digests.contains(&session.digest()));
        digests.push(session.digest());
    }
    let events = log_events(&mut session);
    for digest in digests.iter().rev().skip(1) {
        assert!(session.undo().unwrap());
        assert_eq!(session.digest(), *digest);
    }
    assert!(!session.undo().unwrap());
    for digest in &digests[1..] {
        assert!(session.redo().unwrap());
        assert_eq!(session.digest(), *digest);
    }
    assert!(!session.redo().unwrap());
    assert!(events.lock().unwrap().is_empty());
}

#[test]
fn both_branches_remain_with_their_figures() {
    let mut session = meshed_block();
    let fork = session.head();
    apply(&mut session, "Optimize(custom: 0, steps: 10)");
    let (first, mesh, figures) = (session.head(), session.hex_mesh(), session.figures());
    session.name_node(first, "no custom").unwrap();
    session.undo().unwrap();
    apply(&mut session, "Optimize(custom: 9, steps: 10)");
    assert_ne!(session.hex_mesh(), mesh);

    let branches: Vec<_> = session.nodes().filter(|node| node.parent == Some(fork)).collect();
    assert_eq!((branches[0].name.as_deref(), branches[0].figures), (Some("no custom"), figures));
    assert_eq!((branches[1].name.as_deref(), branches[1].figures), (None, session.figures()));
    session.go_to(first).unwrap();
    assert_eq!(session.hex_mesh(), mesh);
    // Redo follows the branch that was left last, not the newest.
    session.go_to(NodeId::ROOT).unwrap();
    while session.redo().unwrap() {}
    assert_eq!(session.head(), first);
    assert!(matches!(session.go_to(NodeId(99)), Err(Error::UnknownNode(NodeId(99)))));
}

#[test]
fn a_rejected_command_changes_nothing() {
    let mut session = meshed_block();
    session.undo().unwrap();
    let before = (session.digest(), session.head(), session.nodes().count());
    for text in ["RemoveCuboid(id: 7)", "Optimize(custom: -1)", "Auto(size: Edge(1e-9))"] {
        assert!(matches!(session.apply(command(text)), Err(Error::Rejected { .. })));
        assert_eq!((session.digest(), session.head(), session.nodes().count()), before);
        assert!(session.can_redo());
    }
}

#[test]
fn a_stopped_run_is_recorded_with_the_steps_that_it_took() {
    let mut session = meshed_block();
    stop_at_step(&mut session, 3);
    let outcome = session.apply(command("Optimize(custom: 5, steps: 500)"));
    assert!(matches!(outcome, Err(Error::Stopped)));
    let recorded = session.node(session.head()).unwrap().command.clone();
    assert_eq!(recorded, Some(command("Optimize(custom: 5, steps: 3)")));
    let mut straight = meshed_block();
    straight.apply(recorded.unwrap()).unwrap();
    assert_eq!(straight.digest(), session.digest());
}

#[test]
fn an_automatic_run_is_undone_whole_or_by_steps() {
    let mut session = block();
    apply(&mut session, "Fill(tets: 300)");
    let start = session.head();
    apply(&mut session, "Auto(from: Decompose, size: Edge(1))");
    let end = session.head();
    session.undo().unwrap();
    assert_eq!(session.head(), start);
    session.redo().unwrap();
    assert_eq!(session.head(), end);

    let inner = session.node(end).unwrap().parent.unwrap();
    session.go_to(inner).unwrap();
    session.undo().unwrap();
    assert!(start < session.head() && session.head() < inner);
    while session.redo().unwrap() {}
    assert_eq!(session.head(), end);
}

#[test]
fn a_stop_is_noticed_between_commands_that_take_no_steps() {
    let mut session = block();
    apply(&mut session, "Fill(tets: 300)");
    session.watch(|_| Control::Stop);
    let outcome = session.apply(command("Auto(from: Decompose, size: Edge(1))"));
    assert!(matches!(outcome, Err(Error::Stopped)));
    assert_eq!(session.nodes().count(), 3);
}

#[test]
fn later_edits_outlast_an_earlier_one_or_are_reported() {
    let mut session = meshed_block();
    let hexes = session.figures().unwrap().hexes;
    let events = log_events(&mut session);
    let was_told = |text: &str| events.lock().unwrap().iter().any(|event| event.contains(text));
    apply(&mut session, "Deform(steps: 1)");
    session.export(&[], &Default::default()).unwrap();
    assert!(was_told("older than the last edits"));
    apply(&mut session, "PullBack()");
    assert_eq!(session.figures().unwrap().hexes, hexes, "the extruded layer is still there");
    apply(&mut session, "MoveLandmark(id: 1, to: (3, 2, 4), steps: 1)");
    assert!(!was_told("no longer fits"));

    apply(&mut session, "ResizeCuboid(id: 1, low: (0, 0, 0), high: (6, 4, 1))");
    apply(&mut session, "PullBack(steps: 0)");
    assert!(was_told("the edit ExtrudeLayer") && was_told("landmark 1 no longer fits"));
}

#[test]
fn an_added_energy_moves_the_mesh() {
    let mut session = meshed_block();
    let lower = command(r#"Optimize(energies: [("height", 5)], steps: 20)"#);
    assert_says(session.apply(lower.clone()).unwrap_err(), &["no energy is called \"height\""]);
    let height = |session: &Session| -> f64 {
        session.hex_mesh().unwrap().points.iter().map(|point| point.z).sum()
    };
    apply(&mut session, "Optimize(steps: 20)");
    let plain = height(&session);
    session.undo().unwrap();
    session.add_energy("height", |points: Points, _: Hexes| points.narrow(1, 2, 1).mean());
    session.apply(lower).unwrap();
    assert!(height(&session) < plain - 1.0);
}
