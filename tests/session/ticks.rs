//! A session that is driven a frame at a time.

use hexwright::session::{Error, NodeId};

use super::*;

#[test]
fn ticking_with_previews_gives_what_apply_gives() {
    for text in ["Optimize(custom: 5, steps: 9)", "PullBack()", "Auto(size: Edge(1), effort: Fast)"]
    {
        let [mut ticked, mut applied] = [meshed_block(), meshed_block()];
        for session in [&mut ticked, &mut applied] {
            apply(session, "SetMethod(PolyCube)");
        }
        let events = log_events(&mut applied);
        apply(&mut applied, text);
        ticked.begin(command(text)).unwrap();
        let (mut ticks, mut meshes) = (1, vec![ticked.hex_mesh()]);
        while ticked.tick().unwrap() {
            ticks += 1;
            ticked.preview();
            meshes.push(ticked.hex_mesh());
        }
        assert_eq!(ticked.digest(), applied.digest(), "{text}");
        assert!(ticked.nodes().eq(applied.nodes()), "{text}");
        let steps = events.lock().unwrap().iter().filter(|event| *event == "step").count();
        assert!(ticks >= steps, "a tick takes one step at most");
        meshes.dedup();
        assert!(meshes.len() > 3, "{text}: the previews move");
        assert!(!ticked.tick().unwrap() && ticked.progress().is_none());
    }
}

#[test]
fn a_session_at_work_takes_no_other_change_until_it_is_stopped() {
    let mut session = meshed_block();
    let head = session.head();
    session.begin(command("Optimize(custom: 5, steps: 500)")).unwrap();
    assert!((0..3).all(|_| session.tick().unwrap()));
    let progress = session.progress().unwrap();
    assert_eq!((progress.step, progress.most_steps, session.head()), (3, 500, head));
    let refusals = [
        session.begin(command("Subdivide")),
        session.undo().map(drop),
        session.go_to(NodeId::ROOT),
        session.export(&[], &Default::default()),
    ];
    assert!(refusals.iter().all(|it| matches!(it, Err(Error::Busy))), "{refusals:?}");

    session.stop();
    assert!(matches!(session.tick(), Err(Error::Stopped)));
    let recorded = session.node(session.head()).unwrap().command.clone();
    assert_eq!(recorded, Some(command("Optimize(custom: 5, steps: 3)")));
    // A stop that comes too late does not end the next command.
    session.stop();
    apply(&mut session, "Optimize(steps: 2)");
}

#[test]
fn a_command_that_is_refused_halfway_leaves_no_entity_changed() {
    let mut session = block();
    apply(&mut session, "AddCuboid(low: (-9, -9, -9), high: (9, 9, 9))");
    let before = session.digest();
    // The first fills the part with tets before it finds nothing to add.
    for text in ["AddByVolume", "MoveCuboid(id: 1, by: (1e29, 0, 0))"] {
        assert!(matches!(session.apply(command(text)), Err(Error::Rejected { .. })), "{text}");
        assert_eq!(session.digest(), before, "{text}");
    }
}
