//! Replay files, and `--check`.

use super::*;

/// The block's folder, and the text of a replay recorded there.
fn recorded() -> (TempDir, String) {
    let folder = folder();
    run(&folder, "replay block.ron -o first.vtu --record run.ron", 0);
    let text = read_text(&folder, "run.ron");
    (folder, text)
}

#[track_caller]
fn check_text(folder: &TempDir, text: &str, status: i32) -> String {
    write(folder, "edited.ron", text);
    run(folder, "replay edited.ron --check", status)
}

#[test]
fn every_tutorial_ends_with_a_valid_mesh_and_no_warning() {
    let names = file_names(&in_repository("replays"));
    assert!(names.len() >= 5);
    for name in names {
        let (replay, mut session) = Replay::open(&in_repository("replays").join(&name)).unwrap();
        let events = log_events(&mut session);
        replay.play(&mut session).unwrap();
        session.export(&[], &Default::default()).unwrap();
        let figures = session.figures().unwrap();
        assert!(figures.j_min > 0.4 && figures.d_max < 12.0, "{name}: {figures}");
        let mut events = events.lock().unwrap();
        events.retain(|event| event != "step" && event != "applied");
        assert!(events.is_empty(), "{name}: {events:?}");
    }
}

#[test]
fn the_version_1_replay_plays() {
    let (replay, mut session) =
        Replay::open(&in_repository("tests/fixtures/version_1.ron")).unwrap();
    replay.play(&mut session).unwrap();
    assert_eq!(session.nodes().count(), 10);
    assert!(session.figures().unwrap().j_min > 0.5);
}

#[test]
fn an_automatic_run_is_recorded_as_its_commands_and_replays_exactly() {
    let folder = folder();
    run(&folder, "mesh block.obj -o first.vtu --size 1 --effort fast --record run.ron", 0);
    let text = read_text(&folder, "run.ron");
    assert!(text.contains("asked: Auto(") && text.contains("FillBlocks("));
    assert_says(run(&folder, "replay run.ron --check --threads 1 -o again.vtu", 0), &["identical"]);
    assert!(read(&folder, "first.vtu") == read(&folder, "again.vtu"));
    let expected = ["again.vtu", "block.obj", "block.ron", "first.vtu", "run.ron"];
    assert_eq!(file_names(folder.path()), expected);
}

#[test]
fn a_check_names_the_first_difference_and_its_size() {
    let (folder, text) = recorded();
    let error = check_text(&folder, &text.replacen("steps: 5,", "steps: 2,", 1), 1);
    assert_says(error, &["edited.ron", "command 2, Deform", "displacement is"]);
    let error = check_text(&folder, &text.replacen("custom: 1.0", "custom: 7.0", 1), 1);
    assert_says(error, &["command 9, Optimize", "j_avg is"]);
    let error = check_text(&folder, &text.replacen("locked: true", "locked: false", 1), 1);
    assert_says(error, &["command 4, LockCuboid", "digest"]);
    assert_says(run(&folder, "replay block.ron --check", 0), &["warning", "nothing was compared"]);
}

#[test]
fn another_makers_record_is_judged_by_quality() {
    let (folder, text) = recorded();
    let text = text.replace("digest: \"", "digest: \"0");
    check_text(&folder, &text, 1);
    for field in ["release", "backend"] {
        let text = text.replace(&format!("{field}: \""), &format!("{field}: \"other "));
        assert_says(check_text(&folder, &text, 0), &["other", "judged by the quality figures"]);
        let worse = text.replacen("projection: 1.0, details: 1.0", "projection: 0, details: 0", 1);
        assert_says(check_text(&folder, &worse, 1), &["d_avg is", "judged by the quality figures"]);
    }
}

#[test]
fn each_fault_of_a_replay_is_named() {
    let (folder, text) = recorded();
    let newer = text.replace("version: 3,", "version: 4, colour: Red,").replace("Fill", "Pour");
    let faults: [(&str, &[&str]); 7] = [
        (&text.replace("block.obj", "gone.obj"), &["gone.obj", "missing"]),
        (&text.replace("id: 1", "id: 8"), &["command 4", "no cuboid 8"]),
        ("(\n  sample: \"ring\",\n  commands: [Fill(tetz: 1)])", &["line 3, column 19", "tetz"]),
        (&newer, &["version 4", "newer Hexwright"]),
        ("(sample: \"teapot\", commands: [])", &["teapot", "bracket, critter"]),
        ("(commands: [])", &["`input", "`sample"]),
        ("(sample: \"ring\", commands: [Export(\"a.vtu\")])", &["line 1", "Export"]),
    ];
    for (text, phrases) in faults {
        assert_says(check_text(&folder, text, 1), &[phrases, &["edited.ron"]].concat());
    }
    assert_says(run(&folder, "replay block.obj", 1), &["hexwright mesh"]);
    write(&folder, "block.obj", read_text(&folder, "block.obj").replace("4.4", "4.5"));
    assert_says(run(&folder, "replay run.ron", 1), &["block.obj", "has changed"]);
}

#[test]
fn the_hash_covers_the_files_that_the_input_draws_on() {
    let folder = folder();
    write(&folder, "tet.node", "4 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n");
    write(&folder, "tet.ele", "1 4 0\n1 1 2 3 4\n");
    let session = Session::open(&folder.path().join("tet.ele")).unwrap();
    session.save_replay(&folder.path().join("run.ron")).unwrap();
    run(&folder, "replay run.ron", 0);
    write(&folder, "tet.node", "4 3 0 0\n1 0 0 0\n2 2 0 0\n3 0 1 0\n4 0 0 1\n");
    assert_says(run(&folder, "replay run.ron", 1), &["has changed"]);
}

#[test]
fn a_replay_from_windows_finds_its_input() {
    let (folder, text) = recorded();
    fs::create_dir(folder.path().join("runs")).unwrap();
    let text = text.replace("\"block.obj", r#""..\\block.obj"#).replace('\n', "\r\n");
    let units = format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>();
    write(
        &folder,
        "runs/RUN.RON",
        units.into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_says(run(&folder, "replay runs/RUN.RON --check", 0), &["identical"]);
}

#[test]
fn old_line_ends_and_no_break_spaces_are_read() {
    let folder = folder();
    let text = read_text(&folder, "block.ron").replace('\n', "\r").replace(' ', "\u{a0}");
    assert_says(check_text(&folder, &text, 0), &["96 hexes"]);
}

#[test]
fn a_sample_is_recorded_by_name_even_from_a_project() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = Session::from_sample("bracket").unwrap();
    apply(&mut session, "DetectCreases(degrees: 5)");
    session.save_project(&folder.path().join("run.hexw")).unwrap();
    run(&folder, "replay run.hexw --record run.ron", 0);
    assert_says(read_text(&folder, "run.ron"), &["sample: \"bracket\""]);
    assert_says(run(&folder, "replay run.ron --check", 0), &["identical"]);
}

#[test]
fn a_refused_node_or_element_spares_an_earlier_record() {
    let folder = folder();
    run(&folder, "replay block.ron --nodes 27 --record curved.ron", 0);
    for name in ["kept.hexw", "kept.ron"] {
        run(&folder, &format!("replay block.ron --record {name}"), 0);
        let kept = read(&folder, name);
        assert_says(
            run(&folder, &format!("replay curved.ron --node 99 --record {name}"), 1),
            &["no node"],
        );
        assert_says(
            run(&folder, &format!("replay curved.ron -o a.bdf --record {name}"), 1),
            &["27 nodes"],
        );
        assert!(read(&folder, name) == kept, "{name}");
    }
}

#[test]
fn options_that_cannot_hold_are_refused_for_their_own_cause() {
    let folder = folder();
    run(&folder, "replay block.ron --record block.hexw", 0);
    assert_says(
        run(&folder, "mesh block.hexw -o a.vtu --only bolt", 1),
        &["block.hexw", "Leave out --only"],
    );
    assert_says(run(&folder, "mesh block.obj -o a.vtu --size -1", 2), &["invalid value '-1'"]);
}
