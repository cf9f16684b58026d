//! What is said where a mesh cannot follow its part, and what a project keeps of the fit.

use super::*;

#[test]
fn constrained_names_the_nodes_that_stay_free() {
    let (folder, part) = (tempfile::tempdir().unwrap(), in_repository("assets/ring.obj"));
    let mut session = Session::open(&part).unwrap();
    // Without padding, a hex on an edge of the PolyCube would have to lie flat.
    for text in ["SetSurface(Free)", "SetPadding(Nowhere)", "Auto(size: Cells(1500), effort: Fast)"]
    {
        apply(&mut session, text);
    }
    let log = log_events(&mut session);
    for _ in 0..3 {
        apply(&mut session, "Optimize(surface: Constrained, steps: 20)");
    }
    session.export(&[folder.path().join("ring.vtu")], &Default::default()).unwrap();
    assert_says(log.lock().unwrap().join("\n"), &["stay free", "One is near ("]);
}

#[test]
fn patches_sheet_edits_and_the_binding_are_kept_in_a_project() {
    let (folder, mut session) = (folder(), meshed_block());
    for text in [
        "SetSurface(Exact)",
        "NamePatch(name: \"foot\", faces: [(1, 1, -9)])",
        "Conform()",
        "AddSheetUnder(patch: \"foot\")",
    ] {
        apply(&mut session, text);
    }
    session.export(&[folder.path().join("first.vtu")], &Default::default()).unwrap();
    session.save_project(&folder.path().join("kept.hexw")).unwrap();
    let mut opened = Session::open(&folder.path().join("kept.hexw")).unwrap();
    opened.export(&[folder.path().join("second.vtu")], &Default::default()).unwrap();
    assert!(
        opened.digest() == session.digest()
            && read(&folder, "first.vtu") == read(&folder, "second.vtu")
    );
    assert_says(run(&folder, "inspect first.vtu", 0), &["Patch \"foot\" has an area of"]);
    drop(session);
    apply(&mut opened, "Optimize(surface: Exact, steps: 5)");
}
