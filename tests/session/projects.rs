//! Project files.

use hexwright::formats;
use hexwright::mesh::{Figures, HexMesh, Surface};
use hexwright::session::NodeId;

use super::*;

#[test]
fn the_version_1_project_opens_and_exports_without_computing() {
    let folder = tempfile::tempdir().unwrap();
    let original = fs::read(in_repository("tests/fixtures/version_1.hexw")).unwrap();
    write(&folder, "old.hexw", &original);
    let mut session = Session::open(&folder.path().join("old.hexw")).unwrap();
    let events = log_events(&mut session);
    let output = folder.path().join("out.msh");
    session.export(std::slice::from_ref(&output), &Default::default()).unwrap();
    let (written, stored) = (formats::read(&output).unwrap(), session.figures().unwrap());
    assert_eq!(written.patch_names, ["base", "walls"]);
    let input = formats::read(&in_repository("tests/fixtures/block.obj")).unwrap();
    let input = Surface { points: input.points, triangles: input.triangles.vertices };
    let mesh = HexMesh { points: written.points, hexes: written.hexes.vertices };
    let measured = Figures::against(&mesh, &input.into());
    assert_eq!(measured.hexes, stored.hexes);
    assert!((measured.j_min - stored.j_min).abs() < 1e-9 && measured.d_max < 20.0);

    while session.undo().unwrap() {}
    assert_eq!((session.head(), session.nodes().count()), (NodeId::ROOT, 10));
    assert!(events.lock().unwrap().is_empty());
    while session.redo().unwrap() {}
    apply(&mut session, "MoveLandmark(id: 1, to: (3.1, 2, 4), steps: 2)");
    assert!(read(&folder, "old.hexw") == original, "opening does not attach the project");
}

#[test]
fn a_project_needs_no_other_file() {
    let folder = folder();
    run(&folder, "replay block.ron -o first.vtu --record run.hexw", 0);
    fs::remove_file(folder.path().join("block.obj")).unwrap();
    fs::rename(folder.path().join("run.hexw"), folder.path().join("renamed.bak")).unwrap();
    run(&folder, "replay renamed.bak -o stored.vtu", 0);
    assert_says(run(&folder, "replay renamed.bak --check -o again.vtu", 0), &["identical"]);
    assert!(read(&folder, "first.vtu") == read(&folder, "stored.vtu"));
    assert!(read(&folder, "first.vtu") == read(&folder, "again.vtu"));
    assert_says(run(&folder, "replay renamed.bak --record run.ron", 1), &["block.obj", "is gone"]);
    assert_says(run(&folder, "replay renamed.bak --node 5", 0), &["No hex mesh yet", "72 voxels"]);
    assert_says(run(&folder, "replay renamed.bak --node 50", 1), &["no node", "--history"]);
}

#[test]
fn nodes_share_their_data_in_the_file() {
    let (folder, mut session) = (folder(), meshed_block());
    session.save_project(&folder.path().join("run.hexw")).unwrap();
    let before = read(&folder, "run.hexw").len();
    (0..20).for_each(|_| apply(&mut session, "DuplicateCuboid(id: 1)"));
    let mesh_bytes = size_of_val(&session.hex_mesh().unwrap().points[..]);
    assert!(read(&folder, "run.hexw").len() - before < 20 * mesh_bytes);
}

#[test]
fn states_beyond_the_limit_are_read_from_the_project() {
    let (folder, mut session) = (folder(), meshed_block());
    let path = folder.path().join("run.hexw");
    session.save_project(&path).unwrap();
    rusqlite::Connection::open(&path).unwrap().execute("DELETE FROM parts", ()).unwrap();
    assert!(session.undo().unwrap(), "that state is still in memory");
    session.set_memory_limit(0);
    let head = session.head();
    assert_says(session.undo().unwrap_err(), &["run.hexw", "damaged"]);
    assert_eq!(session.head(), head);
}

#[test]
fn a_damaged_project_is_refused_or_right() {
    let (folder, mut session) = (folder(), meshed_block());
    let path = folder.path().join("run.hexw");
    session.save_project(&path).unwrap();
    drop(session);
    let all_digests = || {
        let mut session = Session::open(&path)?;
        let mut digests = vec![format!("{:?}", session.nodes().collect::<Vec<_>>())];
        while session.undo()? {
            digests.push(session.digest());
        }
        Ok::<_, hexwright::session::Error>(digests)
    };
    let (whole, right) = (read(&folder, "run.hexw"), all_digests().unwrap());
    let mut refusals = 0;
    for place in (0..whole.len()).step_by(whole.len() / 150) {
        let mut flipped = whole.clone();
        flipped[place] ^= 0x14;
        for bytes in [&flipped[..], &whole[..place]] {
            write(&folder, "run.hexw", bytes);
            match all_digests() {
                Ok(digests) => assert_eq!(digests, right),
                Err(error) => {
                    assert_says(error, &["run.hexw"]);
                    refusals += 1;
                }
            }
        }
    }
    assert!(refusals > 150);
}

#[test]
fn newer_and_foreign_databases_are_refused() {
    let folder = folder();
    run(&folder, "replay block.ron --record run.hexw", 0);
    let database = rusqlite::Connection::open(folder.path().join("run.hexw")).unwrap();
    database.execute_batch("PRAGMA user_version = 4").unwrap();
    assert_says(run(&folder, "replay run.hexw", 1), &["run.hexw", "version 4", "newer Hexwright"]);
    database.execute_batch("PRAGMA application_id = 1").unwrap();
    assert_says(run(&folder, "replay run.hexw", 1), &["not a Hexwright project"]);
}

#[test]
fn a_project_that_was_removed_refuses_commands_until_it_is_saved_again() {
    let (folder, mut session) = (folder(), meshed_block());
    let path = folder.path().join("run.hexw");
    session.save_project(&path).unwrap();
    fs::remove_file(&path).unwrap();
    let before = (session.digest(), session.nodes().count());
    assert_says(
        session.apply(command("ClearLandmarks")).unwrap_err(),
        &["cannot write", "removed"],
    );
    assert_eq!((session.digest(), session.nodes().count()), before);
    session.save_project(&path).unwrap();
    apply(&mut session, "RemoveLandmark(id: 1)");
    assert_eq!(Session::open(&path).unwrap().digest(), session.digest());
}

#[test]
fn an_unwritable_path_leaves_the_old_file_whole() {
    let folder = folder();
    run(&folder, "replay block.ron --record run.hexw", 0);
    let (path, old) = (folder.path().join("run.hexw"), read(&folder, "run.hexw"));
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_says(run(&folder, "mesh block.obj -o a.vtu --record run.hexw", 1), &["read-only"]);
    assert_says(run(&folder, "mesh block.obj -o a.vtu --record no/run.hexw", 1), &["not exist"]);
    assert_says(run(&folder, "mesh block.obj -o a.vtu --record run.txt", 2), &[".ron", ".hexw"]);
    assert_says(run(&folder, "replay block.ron --record block.ron", 1), &["overwrite the input"]);
    run(&folder, "replay run.hexw", 0);
    assert!(read(&folder, "run.hexw") == old);
    assert_eq!(file_names(folder.path()), ["block.obj", "block.ron", "run.hexw"]);
}

#[test]
fn a_long_list_of_voxel_edits_is_stored_in_linear_room() {
    let (folder, mut session) = (folder(), block());
    let path = folder.path().join("run.hexw");
    apply(&mut session, "AddCuboid(low: (0, 0, 0), high: (4, 4, 4))");
    apply(&mut session, "Voxelize(cell: 1)");
    let [short, long] = [100, 400].map(|pairs| {
        for _ in 0..pairs {
            apply(&mut session, "RemoveVoxel(voxel: (0, 0, 0))");
            apply(&mut session, "AddVoxel(voxel: (0, 0, 0))");
        }
        session.save_project(&path).unwrap();
        let saved = Session::open(&path).unwrap();
        assert_eq!(saved.digest(), session.digest());
        session = saved;
        read(&folder, "run.hexw").len()
    });
    assert!(long < 7 * short, "{short} bytes, then {long}");
}

#[test]
fn an_export_with_one_bad_path_writes_none() {
    let folder = folder();
    let paths = ["good.vtu", "bad.xyz"].map(|name| folder.path().join(name));
    assert_says(meshed_block().export(&paths, &Default::default()).unwrap_err(), &["bad.xyz"]);
    assert!(!paths[0].exists());
}

/// Windows refuses to rename a file that SQLite has open, or to put another in its place.
#[cfg(target_os = "linux")]
#[test]
fn no_file_is_open_while_a_project_takes_its_place() {
    use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

    let folder = folder();
    let path = folder.path().join("run.hexw");
    meshed_block().save_project(&path).unwrap();
    let mut session = Session::open(&path).unwrap();
    let watch = inotify::init(CreateFlags::NONBLOCK).unwrap();
    let wanted = WatchFlags::MOVED_TO | WatchFlags::CLOSE_WRITE;
    inotify::add_watch(&watch, folder.path(), wanted).unwrap();
    session.save_project(&path).unwrap();

    let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
    let mut reader = inotify::Reader::new(&watch, &mut buffer);
    let events = Vec::from_iter(std::iter::from_fn(|| {
        let event = reader.next().ok()?;
        Some((event.events(), event.file_name()? == c"run.hexw"))
    }));
    // The old project is closed, and the new one's handles, and the rename comes last.
    assert!(events.contains(&(ReadFlags::CLOSE_WRITE, true)), "{events:?}");
    assert_eq!(events.last(), Some(&(ReadFlags::MOVED_TO, true)), "{events:?}");
}
