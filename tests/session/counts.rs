//! Counts and biases on edges, a least length, and refinement, on blocks and on a PolyCube.

use hexwright::mesh::{HexMesh, Point};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use super::sizes::{measured, summary, write_solid, written};
use super::*;

const METHODS: [&str; 2] = ["blocks", "polycube"];

/// With `angle.obj`, whose legs are 40 and 30 long, 20 wide and 6 thick, and `plate.step`.
fn parts() -> TempDir {
    let (folder, leg) = (folder(), |x, z| Manifold::cube(Vec3::new(x, 20.0, z), false));
    write_solid(&folder, "angle.obj", &leg(40.0, 6.0).union(&leg(6.0, 30.0)));
    fs::copy(in_repository("examples/calculix/plate.step"), folder.path().join("plate.step"))
        .unwrap();
    folder
}

/// Of the cells along the x axis.
fn lengths(mesh: &HexMesh) -> Vec<f64> {
    let mut places =
        Vec::from_iter(mesh.points.iter().filter(|it| it.yz().norm() < 1e-6).map(|it| it.x));
    places.sort_by(f64::total_cmp);
    places.windows(2).map(|it| it[1] - it[0]).collect()
}

#[test]
fn an_edge_gets_its_count_and_its_bias_from_the_nearer_end() {
    let folder = parts();
    for (method, near, ratio) in
        METHODS.into_iter().flat_map(|it| [(it, 3, 3.0), (it, 37, 1.0 / 3.0)])
    {
        let result = summary(
            &folder,
            &format!("angle.obj --method {method} --size 3 --count-at {near},0,0=17:3 -o out.vtu"),
        );
        let lengths = lengths(&written(&folder, "out.vtu"));
        assert!(
            lengths.len() == 17 && (lengths[16] / lengths[0] / ratio - 1.0).abs() < 0.02,
            "{method}: {lengths:?}"
        );
        assert!(
            result["j_min"].as_f64().unwrap() > 0.9 && result["d_max"].as_f64().unwrap() < 0.01,
            "{result}"
        );
    }
}

#[test]
fn a_hole_gets_its_count_on_the_exact_circle_or_the_nearest_that_can_be_is_named() {
    let folder = parts();
    summary(&folder, "plate.step --count-at 65,20,0=40 -o out.vtu");
    let is_on_rim =
        |it: &&Point| ((it.x - 60.0).hypot(it.y - 20.0) - 5.0).abs() < 1e-9 && it.z == 0.0;
    assert_eq!(written(&folder, "out.vtu").points.iter().filter(is_on_rim).count(), 40);
    let refusal =
        run(&folder, "mesh plate.step --method blocks --count-at 65,20,0=3 -o out.vtu", 1);
    assert_says(refusal, &["(65, 20, 0)", "cannot share 3 cells"]);
}

#[test]
fn counts_that_cannot_both_hold_are_refused_with_both_places() {
    let refusal =
        run(&parts(), "mesh angle.obj --count-at 40,9,0=12 --count-at 0,9,30=7 -o out.vtu", 1);
    assert_says(refusal, &["(40, 9, 0)", "12", "(0, 9, 30)", "7 cells"]);
}

#[test]
fn a_later_count_replaces_an_earlier_one_and_outlasts_another_size() {
    let mut session = Session::open(&parts().path().join("angle.obj")).unwrap();
    let commands = [
        "Auto(size: Edge(3))",
        "SetCount(near: (40, 9, 0), count: 12)",
        "SetCount(near: (0, 9, 30), count: 5, on_sheet: true)",
        "Auto(size: Edge(1.5))",
    ];
    let across = commands.map(|command| {
        apply(&mut session, command);
        session.hex_mesh().unwrap().points.iter().filter(|it| it.xz().norm() < 1e-6).count() - 1
    });
    assert_eq!(across[1..], [12, 5, 5]);
}

#[test]
fn no_edge_is_shorter_than_the_least_length_or_the_wall_that_forbids_it_is_named() {
    let folder = parts();
    let shortest = |options: &str| {
        summary(&folder, &format!("plate.step --size 4 --per-circle 40 {options} -o out.vtu"));
        measured(&written(&folder, "out.vtu")).flat_map(|it| it.1).fold(f64::INFINITY, f64::min)
    };
    assert!(shortest("") < 0.8 && shortest("--min-size 1") >= 1.0);
    assert_says(
        run(&folder, "mesh angle.obj --size 3 --through 4 --min-size 2 -o out.vtu", 1),
        &["too thin for 4 hexes"],
    );
}

#[test]
fn a_refined_project_has_all_its_nodes_and_new_ones_on_the_exact_faces() {
    let folder = parts();
    for method in METHODS {
        summary(
            &folder,
            &format!(
                "plate.step --method {method} --size 4 --effort fast -o coarse.vtu --record run.hexw"
            ),
        );
        let result = summary(&folder, "run.hexw --refine 3 -o fine.vtu");
        let [coarse, fine] = ["coarse.vtu", "fine.vtu"].map(|it| written(&folder, it));
        assert_eq!(
            (fine.hexes.len(), result["warnings"].as_array().unwrap().len()),
            (27 * coarse.hexes.len(), 0),
            "{result}"
        );
        assert!(coarse.points.iter().zip(&fine.points).all(|(old, new)| (old - new).norm() < 1e-9));
        let radii = fine.points.iter().map(|it| (it.x - 60.0).hypot(it.y - 20.0));
        assert!(radii.filter(|&it| it < 5.02).all(|it| (it - 5.0).abs() < 1e-9), "{method}");
    }
}

#[test]
fn a_fillet_is_listed_before_any_meshing_and_is_named_alone_by_its_point() {
    let folder = folder();
    fs::copy(in_repository("assets/flange.step"), folder.path().join("flange.step")).unwrap();
    let listed: serde_json::Value =
        serde_json::from_str(&run(&folder, "inspect flange.step --json", 0)).unwrap();
    let faces = listed["faces"].as_array().unwrap();
    let smooth = Vec::from_iter(
        faces
            .iter()
            .filter(|own| faces.iter().filter(|it| it["patch"] == own["patch"]).count() > 2),
    );
    let fillet = smooth.last().expect("the top, the fillet and the hub are one patch");
    let point = fillet["point"].to_string().replace(['[', ']'], "");
    let result = summary(&folder, &format!("flange.step --name-at {point}=fillet -o out.vtu"));
    let patch =
        result["patch_areas"].as_array().unwrap().iter().find(|it| it["name"] == "fillet").unwrap();
    assert!(
        (patch["area"].as_f64().unwrap() / fillet["area"].as_f64().unwrap() - 1.0).abs() < 0.02,
        "{patch} of {fillet}"
    );
}
