//! What other releases and other revisions of the numerics have stored.

use hexwright::formats;
use hexwright::session::{Error, Verdict};

use super::*;

fn with_fixture(name: &str) -> TempDir {
    let folder = folder();
    fs::copy(in_repository("tests/fixtures").join(name), folder.path().join(name)).unwrap();
    folder
}

/// Changes the stored parts that are text, and all that names them by their hash.
fn tamper(project: &Path, change: impl Fn(&str) -> String) {
    let database = rusqlite::Connection::open(project).unwrap();
    let all = |query: &str| -> Vec<(rusqlite::types::Value, Vec<u8>)> {
        let mut select = database.prepare(query).unwrap();
        select.query_map((), |row| row.try_into()).unwrap().map(Result::unwrap).collect()
    };
    for (_, old) in all("SELECT hash, data FROM parts") {
        let Ok(new) = str::from_utf8(&old).map(&change) else { continue };
        let [old_hash, new_hash] = [&old, new.as_bytes()].map(blake3::hash);
        let insert = "INSERT OR IGNORE INTO parts VALUES (?, ?)";
        database.execute(insert, (new_hash.as_bytes(), new.as_bytes())).unwrap();
        for (id, text) in all("SELECT id, CAST(text AS BLOB) FROM records") {
            let text = String::from_utf8(text).unwrap();
            let text = text.replace(&old_hash.to_string(), &new_hash.to_string());
            let row = (id, *blake3::hash(text.as_bytes()).as_bytes(), text);
            database.execute("REPLACE INTO records VALUES (?, ?, ?)", row).unwrap();
        }
    }
}

#[test]
fn a_change_of_the_numerics_raises_their_revision() {
    let path = in_repository("tests/fixtures/numerics.ron");
    let (replay, mut session) = Replay::open(&path).unwrap();
    let advice = "raise NUMERICS in fingerprint.rs, and run tests/fixtures/regenerate.sh";
    let verdict = replay.check(&mut session).expect(advice);
    let folder = tempfile::tempdir().unwrap();
    session.save_replay(&folder.path().join("now.ron")).unwrap();
    let maker = |text: String| text.lines().find(|it| it.contains("numerics:")).unwrap().to_owned();
    let [then, now] = [fs::read_to_string(path).unwrap(), read_text(&folder, "now.ron")].map(maker);
    assert_eq!(then.split("backend").next(), now.split("backend").next(), "{advice}");
    // Another system or architecture is judged by the figures.
    assert_eq!(matches!(verdict, Verdict::Identical { .. }), then == now);
}

#[test]
fn a_plain_replay_of_another_revisions_record_says_so() {
    let folder = with_fixture("version_1.ron");
    let said = run(&folder, "replay version_1.ron --record new.ron", 0);
    assert_says(said, &["warning: version_1.ron", "revision 1 of the numerics", "96 hexes"]);
    assert!(!run(&folder, "replay new.ron", 0).contains("warning"));
    assert_says(run(&folder, "replay version_1.ron --check", 0), &["numerics 1", "as good"]);
}

#[test]
fn a_version_1_replay_is_subdivided_only_as_often_as_it_was() {
    let folder = folder();
    let start = r#"input: "block.obj", commands: [Fill(tets: 300), AddCuboid(low: (0, 0, 0), high: (6, 4, 3)),
        Voxelize(cell: 1), PullBack(), Subdivide, PullBack()"#;
    for (version, rest, hexes) in [
        (1, ", Subdivide]", "576"),
        (1, r#"], results: [(command: 1, digest: "")]"#, "72"),
        (1, "]", "576"),
        (1, ", Auto(from: Hexahedralize, effort: Fast), Subdivide]", "576"),
        (2, ", Subdivide]", "4608"),
    ] {
        write(&folder, "run.ron", format!("(version: {version}, {start}{rest})"));
        assert_says(run(&folder, "replay run.ron --json", 0), &[&format!("\"hexes\":{hexes},")]);
    }
}

#[test]
fn a_version_1_project_keeps_its_subdivision_and_is_saved_as_the_present_version() {
    let folder = with_fixture("version_1_subdivided.hexw");
    let path = folder.path().join("version_1_subdivided.hexw");
    assert_says(
        run(&folder, "replay version_1_subdivided.hexw --check -o old.vtu", 0),
        &["as good"],
    );
    for is_saved in [false, true, true] {
        let mut session = Session::open(&path).unwrap();
        let (head, mesh) = (session.head(), session.hex_mesh().unwrap());
        if is_saved {
            session.save_project(&path).unwrap();
        }
        // The head is subdivided once, its parent not at all, and the node before that once.
        let mut node = head;
        for hexes in [576, 72, 576] {
            session.go_to(node).unwrap();
            apply(&mut session, "PullBack()");
            assert_eq!(session.hex_mesh().unwrap().hexes.len(), hexes);
            node = session.node(node).unwrap().parent.unwrap();
        }
        session.go_to(head).unwrap();
        assert_eq!(session.hex_mesh().unwrap(), mesh);
    }
    let database = rusqlite::Connection::open(&path).unwrap();
    assert_eq!(database.pragma_query_value(None, "user_version", |row| row.get(0)), Ok(3));
}

#[test]
fn the_files_of_versions_2_and_3_open() {
    for name in ["version_2.ron", "version_2.hexw", "version_3.ron", "version_3.hexw"] {
        let folder = with_fixture(name);
        assert_says(run(&folder, &format!("replay {name} -o out.msh"), 0), &["96 hexes"]);
        assert_eq!(
            formats::read(&folder.path().join("out.msh")).unwrap().patch_names,
            ["base", "walls"]
        );
    }
}

#[test]
fn a_project_exports_the_labels_and_the_verdict_that_it_stores() {
    let (folder, mut session) = (folder(), meshed_block());
    let [path, output] = ["run.hexw", "out.msh"].map(|name| folder.path().join(name));
    let export =
        || Session::open(&path)?.export(std::slice::from_ref(&output), &Default::default());
    // A state that has left the memory is assessed like any other.
    session.set_memory_limit(0);
    session.save_project(&path).unwrap();
    session.undo().unwrap();
    drop(session);

    // As if another release, with other rules, had stored them.
    let assessments = |change: fn(&str) -> String| {
        tamper(&path, |text| if text.starts_with("Valid(") { change(text) } else { text.into() });
    };
    assessments(|text| text.replace("walls", "sides").replace("is_excused:false", ""));
    export().unwrap();
    assert_eq!(formats::read(&output).unwrap().patch_names, ["base", "sides"]);
    assessments(|_| "Invalid(fault: \"as judged then\")".into());
    assert!(matches!(export(), Err(Error::Invalid { fault, .. }) if fault == "as judged then"));
}

#[test]
fn a_groups_number_goes_from_the_input_through_a_project_to_the_output() {
    let folder = folder();
    run(&folder, "replay block.ron -o plain.msh", 0);
    let mut model = formats::read(&folder.path().join("plain.msh")).unwrap();
    let mut labels = hexwright::mesh::Labels::default();
    labels.regions.push(hexwright::mesh::Region { name: "steel".into(), hexes: (0..96).collect() });
    labels.region_numbers.insert("steel".into(), 101);
    let mesh = hexwright::mesh::HexMesh { points: model.points, hexes: model.hexes.vertices };
    formats::write(&folder.path().join("part.msh"), &mesh, &labels, &Default::default()).unwrap();
    run(&folder, "mesh part.msh -o first.msh --size 1 --effort fast --record run.hexw", 0);
    run(&folder, "replay run.hexw -o stored.msh", 0);
    run(&folder, "replay run.hexw --redo -o again.msh", 0);
    for name in ["first.msh", "stored.msh", "again.msh"] {
        model = formats::read(&folder.path().join(name)).unwrap();
        assert_eq!(model.region_numbers["steel"], 101, "{name}");
    }
}

#[test]
fn a_version_2_project_exports_a_mesh_that_is_not_the_part() {
    let folder = folder();
    write(&folder, "short.ron", super::verdict::SHORT);
    run(&folder, "replay short.ron --record short.hexw", 0);
    run(&folder, "replay short.hexw -o out.vtu", 1);
    tamper(&folder.path().join("short.hexw"), |text| text.replace("is_excused:false", ""));
    assert_says(
        run(&folder, "replay short.hexw -o out.vtu", 0),
        &["warning: the mesh is not the part"],
    );
}

#[test]
fn a_version_2_replay_loses_only_a_stacked_element_and_an_exporters_name() {
    let folder = folder();
    let step = fs::read_to_string(in_repository("examples/calculix/plate.step")).unwrap();
    let product = step.lines().find(|it| it.contains("PRODUCT('")).unwrap();
    let made_up = "Open CASCADE STEP translator 7.8 1";
    write(
        &folder,
        "part.step",
        step.replace(
            &format!("'{}'", product.split('\'').nth(1).unwrap()),
            &format!("'{made_up}'"),
        ),
    );
    let commands =
        format!(r#"SetElement(nodes: 8, name: Some("SC8R")), SetLayers(walls: ["{made_up}"])"#);
    let recorded = r#"results: [(command: 1, digest: "")]"#;
    write(
        &folder,
        "old.ron",
        format!(r#"(version: 2, input: "part.step", commands: [{commands}], {recorded})"#),
    );
    let (replay, _) = Replay::open(&folder.path().join("old.ron")).unwrap();
    let region = &formats::read(&folder.path().join("part.step")).unwrap().region_names[0];
    assert!(!region.contains("CASCADE"));
    assert_eq!(
        replay.commands(),
        [command("SetElement(nodes: 8)"), command(&format!("SetLayers(walls: [{region:?}])"))]
    );
}
