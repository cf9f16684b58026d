use hexwright::formats;
use hexwright::session::{Command, Replay, Session};

use crate::user::{CUBOIDS, PART, PULL_BACK, User, VOXELIZE};

#[test]
fn a_sample_opens_from_the_start_screen() {
    let mut user = User::new();
    user.click("mug");
    assert!(user.sees("triangles") && user.sees("mug"));
}

#[test]
fn unsaved_work_is_offered_at_the_next_start_but_not_while_its_window_is_open() {
    let mut user = User::after(&[CUBOIDS]);
    user.click("Cuboid 1");
    user.key("Delete");
    let commands = user.commands();
    let first = user.start_another();
    assert!(!user.sees("Recover"));
    drop(first);
    drop(user.start_another());
    user.click("Recover");
    assert_eq!(user.commands(), commands);

    user.key("Ctrl+w");
    user.click("Discard");
    user.click("Delete it for good");
    assert!(!user.sees("Recover") && user.sees("setup.ron"));
}

#[test]
fn a_saved_project_takes_later_changes_and_leaves_no_unsaved_work() {
    let mut user = User::after(&[CUBOIDS]);
    user.click("Cuboid 1");
    user.key("k");
    user.key("Ctrl+s");
    user.enter("mine");
    user.key("Ctrl+d");
    assert_eq!(Replay::open(&user.path("mine.hexw")).unwrap().0.commands(), user.commands());
    user.key("Ctrl+w");
    assert!(!user.sees("Recover"));
    user.click("mine.hexw");
    assert_eq!(user.cuboids().len(), 3);
}

#[test]
fn a_name_that_is_completed_never_replaces_a_file_unasked() {
    let mut user = User::after(&[CUBOIDS]);
    std::fs::write(user.path("mine.hexw"), "precious").unwrap();
    user.key("Ctrl+s");
    user.key("Ctrl+a");
    user.enter("mine");
    assert!(user.sees("mine.hexw exists"), "{:?}", user.texts());
    assert_eq!(std::fs::read(user.path("mine.hexw")).unwrap(), b"precious");
}

#[test]
fn an_exported_mesh_opens_for_viewing_and_can_be_meshed_anew() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    let (mesh, faces) = (user.hex_mesh().unwrap(), user.drawn_faces());
    user.click("Export…");
    user.key("Enter");
    let exported = user.path("setup-hex.vtu");
    assert_eq!(formats::read(&exported).unwrap().hexes.vertices, mesh.hexes);
    user.open(&exported);
    assert!(user.drawn_faces() == faces && user.sees("Peel") && !user.sees("Optimize"));
    user.click("Mesh this shape anew");
    assert!(user.hex_mesh().is_none() && user.sees("Detect"));
}

#[test]
fn only_a_msh_file_asks_which_program_it_is_for() {
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK]);
    user.click("Export…");
    assert!(!user.sees("Gmsh 4.1"));
    user.click("VTK XML (.vtu)");
    user.click("Gmsh (.msh)");
    user.click("📥  Save");
    let exported = user.path("setup-hex.msh");
    assert!(!exported.exists());
    user.click("Gmsh 4.1");
    assert!(std::fs::read_to_string(exported).unwrap().starts_with("$MeshFormat\n4.1"));
    assert!(!user.sees("Gmsh 2.2"));
}

#[test]
fn a_file_that_cannot_be_read_gives_an_error_and_leaves_the_work_open() {
    let mut user = User::after(&[CUBOIDS]);
    for (name, text) in [
        ("empty.stl", ""),
        ("words.obj", "v 1 2 three"),
        ("cut.ron", "(commands: ["),
        ("false.hexw", "no"),
    ] {
        user.open_text(name, text);
        assert!(
            user.sees("Error") && user.sees(name) && user.cuboids().len() == 2,
            "{:?}",
            user.texts()
        );
        user.click("Dismiss");
        assert!(!user.sees("Error"));
    }
}

#[test]
fn a_refused_surface_is_shown_with_its_fault() {
    let mut user = User::new();
    user.open_text("open.obj", &PART.replace("f 1 2 3 4 5 6\n", "").replace("f 6 12 7 1\n", ""));
    assert!(Session::open(&user.path("open.obj")).is_err());
    assert!(user.sees("the surface is open") && !user.sees("Auto"), "{:?}", user.texts());
}

#[test]
fn a_tiny_part_far_from_the_origin_is_framed_like_any_other() {
    let place = |point: [f64; 3]| point.map(|at| 5e3 + at * 1e-5);
    let line = |line: &str| match line.strip_prefix("v ") {
        Some(numbers) => {
            let [x, y, z] = place(
                numbers
                    .split(' ')
                    .map(|it| it.parse().unwrap())
                    .collect::<Vec<_>>()
                    .try_into()
                    .unwrap(),
            );
            format!("v {x} {y} {z}\n")
        }
        None => format!("{line}\n"),
    };
    let mut user = User::new();
    user.open(&user.path("part.obj"));
    let usual = user.at([4.0, 0.0, 2.0]);
    user.open_text("far.obj", &PART.lines().map(line).collect::<String>());
    let far = user.at(place([4.0, 0.0, 2.0]));
    assert!((far[0] - usual[0]).hypot(far[1] - usual[1]) < 0.5, "{far:?} {usual:?}");
}

#[test]
fn an_edit_does_not_undo_what_another_program_saved_meanwhile() {
    let mut user = User::new();
    let (part, project) = (user.path("part.obj"), user.path("mine.hexw"));
    Session::open(&part).unwrap().save_project(&project).unwrap();
    user.open(&project);
    let mut other = Session::open(&project).unwrap();
    other.save_project(&project).unwrap();
    other.apply(Command::AddByVolume).unwrap();
    user.click("Detect");
    assert!(user.sees("has changed since"), "{:?}", user.texts());
    assert_eq!(user.commands().len(), 1);
    assert_eq!(Session::open(&project).unwrap().digest(), other.digest());
}

#[test]
fn a_mesh_that_is_not_the_part_is_marked_and_asked_about_before_an_export() {
    let astray = "AddLandmark(near: (3.2, 0.8, 2)), MoveLandmark(id: 1, to: (3.2, 0.8, 2.6))";
    let mut user = User::after(&[CUBOIDS, VOXELIZE, PULL_BACK, astray]);
    user.key("4");
    assert!(
        user.sees("The mesh is not the part") && user.sees("Go to the mark"),
        "{:?}",
        user.texts()
    );
    let exported = user.path("setup-hex.vtu");
    for (answer, is_written) in [("Cancel", false), ("Export anyway", true)] {
        user.click("Export…");
        user.key("Enter");
        user.click(answer);
        assert_eq!(exported.exists(), is_written);
    }
    user.key("0");
    user.click("Solver");
    user.click("Accept loss");
    assert_eq!(user.last_command(), Command::AcceptLoss { accepted: true });
}
