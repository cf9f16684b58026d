//! STEP models, and the options that choose or mend a part.

use std::f64::consts::TAU;

use hexwright::formats;
use hexwright::session::Opening;

use super::*;

/// A tube of radius 1 and length 4 without ends.
fn sleeve() -> String {
    let ring = |z| {
        (0..32)
            .map(move |it| (TAU * f64::from(it) / 32.0).sin_cos())
            .map(move |(y, x)| format!("v {x} {y} {z}\n"))
    };
    let quads = (0..32).map(|it| {
        format!("f {} {} {} {}\n", it + 1, (it + 1) % 32 + 1, (it + 1) % 32 + 33, it + 33)
    });
    ring(0).chain(ring(4)).chain(quads).collect()
}

#[test]
fn nodes_lie_on_the_exact_faces_of_a_step_model_also_from_a_project_alone() {
    let folder = folder();
    fs::copy(in_repository("examples/calculix/plate.step"), folder.path().join("Plate.STP"))
        .unwrap();
    let said =
        run(&folder, "mesh Plate.STP -o mm.vtu --size 2.5 --effort fast --record plate.hexw", 0);
    assert_says(
        said,
        &["in millimetres", "Patch \"clamped\" has 100.0%", "Extruded along z, with a round hole"],
    );
    fs::remove_file(folder.path().join("Plate.STP")).unwrap();
    let mut session = Session::open(&folder.path().join("plate.hexw")).unwrap();
    apply(&mut session, "SetScale(factor: 0.001)");
    session.export(&[folder.path().join("m.vtu")], &Default::default()).unwrap();
    for (name, unit) in [("mm.vtu", 1.0), ("m.vtu", 1e-3)] {
        let model = formats::read(&folder.path().join(name)).unwrap();
        let radii = model.points.iter().map(|it| (it.x / unit - 60.0).hypot(it.y / unit - 20.0));
        let on_hole = Vec::from_iter(radii.filter(|&radius| radius < 5.05));
        assert!(
            on_hole.len() > 30 && on_hole.iter().all(|it| (it - 5.0).abs() < 1e-11),
            "{on_hole:?}"
        );
        assert_eq!(model.region_names, ["plate"]);
    }
}

#[test]
fn one_solid_of_several_can_be_chosen_and_is_replayed() {
    let folder = folder();
    fs::copy(in_repository("crates/cad/tests/shapes.step"), folder.path().join("all.step"))
        .unwrap();
    let mesh = "mesh all.step -o out.vtu --cells 600 --effort fast --record run.ron --only";
    assert_says(run(&folder, &format!("{mesh} nut"), 1), &["no part \"nut\"", "shapes_3"]);
    run(&folder, &format!("{mesh} shapes_3"), 0);
    assert_eq!(formats::read(&folder.path().join("out.vtu")).unwrap().region_names, ["shapes_3"]);
    run(&folder, "replay run.ron --check", 0);
    assert_says(run(&folder, "mesh block.obj -o out.vtu --only a", 1), &["only a STEP file"]);
}

#[test]
fn an_open_tube_is_refused_until_it_is_capped_and_its_replay_caps_it_again() {
    let folder = folder();
    write(&folder, "tube.obj", sleeve());
    let mesh = "mesh tube.obj -o out.vtu --cells 1500 --effort fast";
    assert_says(run(&folder, mesh, 1), &["is open", "--cap"]);
    let said = run(&folder, &format!("{mesh} --cap --record run.ron"), 0);
    assert_says(
        said,
        &["Capped the open end around (0, 0, 4)", "Patch \"cap_1\"", "Patch \"cap_2\""],
    );
    run(&folder, "replay run.ron --check", 0);
    let mut opening = Opening::default();
    opening.cap = true;
    assert_eq!(
        Session::open_with(&folder.path().join("tube.obj"), &opening).unwrap().repairs().len(),
        2
    );
}

#[test]
fn a_speck_is_named_as_the_obstacle_ignored_on_request_and_restored_by_undo() {
    let folder = folder();
    let speck = "v 9 0 0\nv 9.001 0 0\nv 9 0.001 0\nv 9 0 0.001\nf -4 -2 -3\nf -4 -3 -1\nf -3 -2 -1\nf -2 -4 -1\n";
    write(
        &folder,
        "dusty.obj",
        fs::read_to_string(folder.path().join("block.obj")).unwrap() + speck,
    );
    let mesh = "mesh dusty.obj -o out.vtu --cells 300 --effort fast --growth 1";
    assert_says(run(&folder, mesh, 1), &["2 shells", "--ignore-below 0."]);
    assert_says(
        run(&folder, &format!("{mesh} --ignore-below 0.1 --record a.hexw"), 0),
        &["dropped a loose speck", "near (9.0005"],
    );
    run(&folder, "replay a.hexw --check", 0);
    let mut session = Session::open(&folder.path().join("dusty.obj")).unwrap();
    let before = session.digest();
    apply(&mut session, "IgnoreBelow(length: 0.1)");
    assert_ne!(session.digest(), before);
    assert!(session.undo().unwrap() && session.digest() == before);
    assert_says(
        session.apply(command("IgnoreBelow(length: 99)")).unwrap_err(),
        &["nothing of the part"],
    );
}
