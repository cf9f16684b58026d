//! Quadratic hexes, elements and time steps.

use hexwright::formats;
use hexwright::mesh::{Model, Point};
use hexwright_mesh::shapes;
use serde_json::Value;

use super::flow::{ends_along, figure, mesh, named};
use super::*;

pub fn model(folder: &TempDir, name: &str) -> Model {
    formats::read(&folder.path().join(name)).unwrap()
}

#[test]
fn added_nodes_lie_on_the_exact_faces_and_bend_thin_layers() {
    let folder = folder();
    fs::copy(in_repository("examples/calculix/cylinder.step"), folder.path().join("part.step"))
        .unwrap();
    for (options, nodes) in
        [("--nodes 27", 27), ("--element c3d20r --layers 4 --first-layer 0.002 --walls bore", 20)]
    {
        let (result, warnings) = mesh(&folder, &format!("part.step --size 4 -o out.inp {options}"));
        assert!(warnings.is_empty() && result["nodes_per_hex"] == nodes, "{result} {warnings}");
        let found = model(&folder, "out.vtu");
        assert_eq!(found.points.len(), result["nodes"]);
        let at = |radius: f64| {
            found.points.iter().filter(|it| (it.xy().norm() - radius).abs() < 1e-9).count()
        };
        let quads = |name: &str| {
            let tag = found.patch_names.iter().position(|it| it == name).map(|it| it as u32);
            found.triangles.tags.iter().filter(|&&it| it == tag).count() / 2
        };
        // The rims have a few more.
        let per_quad = if nodes == 27 { 4 } else { 3 };
        assert!(
            at(10.0) > per_quad * quads("bore") && at(20.0) > per_quad * quads("outside"),
            "{options}"
        );
        assert!(
            found.points.iter().all(|it| (10.0 - 1e-9..20.0 + 1e-9).contains(&it.xy().norm())),
            "{options}"
        );
    }
    assert_says(read_text(&folder, "out.inp"), &["TYPE=C3D20R,"]);
}

#[test]
fn an_element_that_a_format_lacks_is_refused_before_any_work() {
    let folder = folder();
    let refusals = [
        ("-o a.bdf --nodes 27", "Nastran has no hex of 27 nodes. Ask for 8 or 20"),
        ("-o a.msh --format fluent --nodes 20", "Fluent has no hex of 20"),
        ("-o a.inp --nodes 8 --element C3D20", "C3D20 has 20 nodes, not 8"),
        ("-o a.inp --element C3D8,*STEP", "is no solver's hex"),
        ("-o a.vtu --format fluent", "another format than was named"),
    ];
    for (options, words) in refusals {
        assert_says(run(&folder, &format!("mesh block.obj --record a.ron {options}"), 1), &[words]);
    }
    assert_eq!(file_names(folder.path()), ["block.obj", "block.ron"]);
    let said = run(
        &folder,
        "replay block.ron -o a.dat --format nastran --element SOLID186 --record a.hexw",
        0,
    );
    assert_says(said, &["no format that was written has the element SOLID186", "20 to a hex"]);
    run(&folder, "replay a.hexw -o a.cdb", 0);
    assert_says(read_text(&folder, "a.cdb"), &["ET,1,186"]);
}

#[test]
fn periodic_patches_pair_their_added_nodes_too() {
    let folder = folder();
    write(&folder, "part.obj", named(&shapes::cylinder(1.0, 2.0, 64), ends_along(2)));
    mesh(&folder, "part.obj --size 0.4 --periodic inlet=outlet --nodes 27 -o out.msh");
    let (points, text) = (model(&folder, "out.msh").points, read_text(&folder, "out.msh"));
    let pairs = text
        .split_once("$Periodic\n")
        .unwrap()
        .1
        .lines()
        .skip(4)
        .map_while(|it| it.split_once(' '));
    let gaps = Vec::from_iter(
        pairs.map(|(image, node)| [image, node].map(|it| points[it.parse::<usize>().unwrap() - 1])),
    );
    assert_eq!(gaps.len(), points.iter().filter(|it| it.z.abs() < 1e-9).count());
    assert!(
        gaps.iter().all(|[image, node]| (image - node - Point::new(0.0, 0.0, 2.0)).norm() < 1e-12)
    );
}

#[test]
fn favouring_the_time_step_lengthens_it_and_tells_the_cost() {
    let folder = folder();
    fs::copy(in_repository("assets/flange.step"), folder.path().join("part.step")).unwrap();
    let [(usual, _), (favoured, warnings)] = ["--record usual.hexw", "--favour time-step"]
        .map(|it| mesh(&folder, &format!("part.step --cells 4000 --surface free {it}")));
    let length = |it: &Value| figure(&it["time_step"], "length");
    assert!(
        length(&favoured) > 1.3 * length(&usual) && figure(&favoured, "j_min") > 0.4,
        "{usual} {favoured}"
    );
    assert!(
        usual["before_lengthening"].is_null()
            && favoured["before_lengthening"]["hexes"] == favoured["hexes"]
    );

    let missed = "has not been lengthened. The hex that sets it is near (";
    assert!(!warnings.contains(missed), "{warnings}");
    let mut session = Session::open(&folder.path().join("usual.hexw")).unwrap();
    apply(&mut session, "SetFavour(TimeStep)");
    session.save_project(&folder.path().join("wished.hexw")).unwrap();
    drop(session);
    assert_says(run(&folder, "replay wished.hexw -o out.vtu", 0), &[missed]);
}

#[test]
fn the_usual_elements_do_not_lock_in_bending() {
    let folder = folder();
    run(&folder, "replay block.ron -o a.inp -o a.k -o a.cdb", 0);
    for (name, card) in [
        ("a.inp", "TYPE=C3D8I,"),
        ("a.k", "SOLID\n         1        -2\n"),
        ("a.cdb", "ET,1,185\nKEYOPT,1,2,3\n"),
    ] {
        assert_says(read_text(&folder, name), &[card]);
    }
}
