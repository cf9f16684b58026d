//! Boundary layers, outer boxes, periodic patches and surfaces in several files.

use std::fmt::Write;

use hexwright::formats;
use hexwright::mesh::{Point, Surface};
use hexwright_mesh::shapes;
use serde_json::Value;

use super::*;

/// As an OBJ file, with each triangle in the group that its centre and its normal give it.
pub fn named(surface: &Surface, name: impl Fn(Point, Point) -> &'static str) -> String {
    let mut text = String::new();
    surface.points.iter().for_each(|it| writeln!(text, "v {} {} {}", it.x, it.y, it.z).unwrap());
    for (index, [a, b, c]) in surface.triangles.iter().enumerate() {
        let name = name(hexwright_mesh::centre(surface.corners(index)), surface.normal(index));
        writeln!(text, "g {name}\nf {} {} {}", a + 1, b + 1, c + 1).unwrap();
    }
    text
}

pub fn ends_along(axis: usize) -> impl Fn(Point, Point) -> &'static str {
    move |_, normal| match normal[axis] {
        ..-0.99 => "inlet",
        0.99.. => "outlet",
        _ => "side",
    }
}

/// The JSON result of meshing into `out.vtu`, with the warnings.
#[track_caller]
pub fn mesh(folder: &TempDir, options: &str) -> (Value, String) {
    let said = run(folder, &format!("mesh -o out.vtu --effort fast --json {options}"), 0);
    let (json, warnings) = said.split_once('\n').unwrap();
    (serde_json::from_str(json).unwrap(), warnings.into())
}

#[track_caller]
pub fn figure(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap_or_else(|| panic!("no {name} in {result}"))
}

fn points(folder: &TempDir) -> Vec<Point> {
    formats::read(&folder.path().join("out.vtu")).unwrap().points
}

#[test]
fn layers_line_a_duct_with_a_step_within_the_budget_and_outlast_edits() {
    let folder = folder();
    let duct = shapes::blocks([&[0.0, 2.0, 6.0], &[0.0, 1.0, 2.0], &[0.0, 2.0]], |it| it != [0; 3]);
    let name = |place: Point, _| match place.x {
        0.0 => "inlet",
        6.0 => "outlet",
        _ => "duct",
    };
    write(&folder, "part.obj", named(&duct, name));
    let (result, warnings) = mesh(
        &folder,
        "part.obj --method polycube --cells 9000 --layers 4 --first-layer 0.01 --layer-growth 1.5 --record run.hexw",
    );
    assert!(figure(&result, "layer_cover") > 0.99 && figure(&result, "j_min") > 0.35, "{result}");
    assert!(
        (6300.0..=9000.0).contains(&figure(&result, "hexes")) && warnings.is_empty(),
        "{result} {warnings}"
    );
    for height in [0.01, 0.025, 0.0475, 0.08125] {
        let is_there = |it: &&Point| (it.z - height).abs() < 1e-6 && (it.y - 1.2).abs() < 0.5;
        assert!(points(&folder).iter().filter(is_there).count() > 20, "{height}");
    }

    let mut session = Session::open(&folder.path().join("run.hexw")).unwrap();
    let (count, log) = (|it: &Session| it.figures().unwrap().hexes, log_events(&mut session));
    let layered = count(&session);
    apply(&mut session, "Optimize(steps: 5, surface: Exact)");
    assert!(2 * count(&session) < layered);
    session.export(&[folder.path().join("bare.vtu")], &Default::default()).unwrap();
    assert_says(
        log.lock().unwrap().join("\n"),
        &["layers were taken off", "lacks the boundary layers"],
    );
    apply(&mut session, "GrowLayers()");
    assert_eq!(count(&session), layered);
    apply(&mut session, "Auto(from: Discretize)");
    assert!(3 * count(&session) > 2 * layered);
}

#[test]
fn layers_thin_out_in_a_narrow_gap_and_say_so() {
    let folder = folder();
    write(&folder, "part.obj", named(&shapes::cuboid([0.0; 3], [4.0, 2.0, 0.3]), ends_along(0)));
    let (result, warnings) =
        mesh(&folder, "part.obj --size 0.15 --layers 8 --first-layer 0.01 --layer-growth 1.3");
    assert!((result["first_layer"]["median"].as_f64().unwrap() - 0.01).abs() < 1e-3, "{result}");
    assert_says(warnings, &["of the walls have every layer", "narrow gap"]);
    assert_says(
        run(&folder, "mesh part.obj -o out.vtu --layers 3 --walls hull", 1),
        &["no patch \"hull\"", "side"],
    );
}

#[test]
fn layers_go_on_into_the_wake_of_a_knife_edge_that_crosses_the_box() {
    let folder = folder();
    let mut blade = shapes::blocks([&[0.0, 0.5, 2.0], &[-0.2, 0.2], &[-1.0, 2.0]], |_| true);
    blade.points.iter_mut().filter(|it| it.x == 2.0).for_each(|it| it.y = 0.0);
    write(&folder, "part.obj", named(&blade, |_, _| "blade"));
    let (result, _) = mesh(
        &folder,
        "part.obj --around -1,-1,0,4,1,0.4 --size 0.1 --layers 4 --first-layer 0.004 -o case.foam --patch-type z_min=symmetry",
    );
    assert!(figure(&result, "layer_cover") > 0.95 && figure(&result, "j_min") > 0.35, "{result}");
    assert!(figure(&result, "non_orthogonality") < 65.0, "{result}");
    let model = formats::read(&folder.path().join("out.vtu")).unwrap();
    assert!((model.volume() - 0.4 * (10.0 - 0.5)).abs() < 1e-3 && model.region_names == ["fluid"]);
    // Four layers on either side and the cut between them, where cells of 0.1 would give one row of nodes.
    let in_wake = model.points.iter().filter(|it| (2.2..2.5).contains(&it.x) && it.z.abs() < 1e-6);
    let [near, far] =
        [0.0, 0.6].map(|y| in_wake.clone().filter(|it| (it.y - y).abs() < 0.1).count());
    assert!(far > 0 && near > 3 * far, "{near} and {far}");
    let boundary =
        read_text(&folder, "constant/polyMesh/boundary").replace(char::is_whitespace, "");
    assert_says(boundary, &["body{typewall;", "z_min{typesymmetryPlane;", "x_max{typepatch;"]);
    assert_says(
        run(&folder, "mesh part.obj -o out.vtu --around 5,5,5,6,6,6", 1),
        &["outside the box"],
    );
}

#[test]
fn periodic_nodes_match_under_a_turn_also_in_layers() {
    let folder = folder();
    let steps = Vec::from_iter((0..=16).map(|it| f64::from(it) / 16.0));
    let mut sector = shapes::blocks([&[1.0, 2.0], &steps, &[0.0, 1.0]], |_| true);
    let turned = |it: &Point, angle: f64| Point::new(it.x * angle.cos(), it.x * angle.sin(), it.z);
    // The floor rises in the middle, and more steeply toward one end.
    let floor = |it: &Point| Point::z() * (1.0 - it.z) * 2.0 * it.y * it.y * (1.0 - it.y);
    sector.points.iter_mut().for_each(|it| *it = turned(it, it.y) + floor(it));
    let name = |place: Point, _| match place.y.atan2(place.x) {
        ..1e-9 => "left",
        0.999_999.. => "right",
        _ => "casing",
    };
    write(&folder, "part.obj", named(&sector, name));
    mesh(
        &folder,
        "part.obj --size 0.15 --periodic left=right --layers 3 --first-layer 0.01 -o case.foam -o out.msh",
    );
    let all = points(&folder);
    let left = Vec::from_iter(all.iter().filter(|it| it.y.abs() < 1e-9));
    let has_image = |it: &&Point| all.iter().any(|other| (other - turned(it, 1.0)).norm() < 1e-12);
    assert!(left.len() > 100 && left.iter().all(has_image));
    assert_says(
        read_text(&folder, "constant/polyMesh/boundary"),
        &["neighbourPatch right", "rotational"],
    );
    assert_says(read_text(&folder, "out.msh"), &["$Periodic", &format!("\n{}\n", left.len())]);
    assert_says(
        run(&folder, "mesh part.obj -o out.vtu --periodic left=casing", 1),
        &["differ in shape", "apart near"],
    );
}

#[test]
fn several_files_make_one_surface_and_a_replay_names_them_all() {
    let folder = folder();
    let (pipe, name) = (shapes::cylinder(1.0, 3.0, 32), ends_along(2));
    for file in ["inlet", "outlet", "side"] {
        let own =
            (0..pipe.triangles.len()).filter(|&it| name(Point::zeros(), pipe.normal(it)) == file);
        let piece = Surface {
            points: pipe.points.clone(),
            triangles: own.map(|it| pipe.triangles[it]).collect(),
        };
        write(&folder, &format!("{file}.obj"), named(&piece, |_, _| "exported"));
    }
    let mesh = "mesh side.obj inlet.obj outlet.obj --cells 1500 --effort fast --layers 2";
    assert_says(
        run(&folder, &format!("{mesh} -o out.vtu --record run.ron"), 0),
        &["100% of the walls"],
    );
    assert_eq!(
        formats::read(&folder.path().join("out.vtu")).unwrap().patch_names,
        ["side", "inlet", "outlet"]
    );
    run(&folder, "replay run.ron --check", 0);
    write(&folder, "inlet.obj", read_text(&folder, "inlet.obj") + "# changed\n");
    assert_says(run(&folder, "replay run.ron", 1), &["has changed"]);
}

#[test]
fn a_first_layer_thinner_than_the_facets_sag_keeps_its_height_on_a_step_model() {
    let folder = folder();
    fs::copy(in_repository("examples/calculix/plate.step"), folder.path().join("plate.step"))
        .unwrap();
    let mesh = "mesh plate.step -o out.vtu --effort fast --size 1.25 --around 50,10,1,70,30,4";
    run(&folder, &format!("{mesh} --layers 3 --first-layer 0.002"), 0);
    let radii =
        Vec::from_iter(points(&folder).iter().map(|it| 5.0 - (it.x - 60.0).hypot(it.y - 20.0)));
    let count =
        |depth: f64, reach: f64| radii.iter().filter(|it| (*it - depth).abs() < reach).count();
    assert!(count(0.0, 1e-10) > 40 && count(0.002, 2e-4) == count(0.0, 1e-10), "{radii:?}");
}
