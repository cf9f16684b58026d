//! Cutting a part for its blocks, and editing those, through the command line.

use hexwright::mesh::{HexMesh, Point};
use manifold_rust::linalg::{Vec2, Vec3};
use manifold_rust::manifold::Manifold;

use super::blocks::{cuboid, figure, meshed, rod};
use super::sizes::{summary, write_solid, written};
use super::*;

/// A plate with a pin that leans by 25°, and whose end is square to the pin.
pub fn plate_with_pin() -> Manifold {
    let pin = rod(4.0, 26.0, [0.0; 3]).rotate(0.0, 25.0, 0.0).translate(Vec3::new(12.0, 15.0, 3.0));
    cuboid([36.0, 30.0, 6.0], [0.0; 3]).union(&pin)
}

fn has_node(mesh: &HexMesh, place: [f64; 3]) -> bool {
    mesh.points.iter().any(|it| (it - Point::from(place)).norm() < 1e-6)
}

#[test]
fn a_part_without_blocks_gets_them_once_it_is_cut() {
    let ring = Vec::from_iter((0..48).map(|it| {
        let (sine, cosine) = libm::sincos(std::f64::consts::TAU * f64::from(it) / 48.0);
        Vec2::new(14.0 + 3.0 * cosine, 3.0 * sine)
    }));
    // It leaves the side of a plate that has a hole, and bends away.
    let hook = Manifold::revolve(&vec![ring], 24, 90.0).union(
        &rod(3.0, 9.0, [0.0; 3]).rotate(90.0, 0.0, 0.0).translate(Vec3::new(14.0, 0.0, 0.0)),
    );
    let block = cuboid([30.0, 20.0, 12.0], [0.0, -26.0, -6.0]).difference(&rod(
        3.0,
        20.0,
        [22.0, -19.0, -10.0],
    ));
    for (solid, cut) in [(plate_with_pin(), "30,25,6"), (block.union(&hook), "14,-4,0=0,1,0")] {
        let folder = folder();
        write_solid(&folder, "part.obj", &solid);
        let result = summary(&folder, &format!("part.obj --cut-at {cut} -o out.vtu"));
        assert!(
            result["construction"].as_str().unwrap().ends_with("a piece swept from its cut"),
            "{result}"
        );
        assert!(figure(&result, "j_min") > 0.45 && figure(&result, "d_max") < 3.0, "{result}");
        assert!(
            figure(&result, "hexes") < 12_000.0 && figure(&result, "node_gap") < 0.01,
            "{result}"
        );
    }
}

#[test]
fn a_cut_that_does_not_help_is_refused_with_its_place() {
    let folder = folder();
    let head = cuboid([9.0; 3], [17.0, 11.0, 20.0]).rotate(0.0, 0.0, 3.0);
    write_solid(&folder, "part.obj", &plate_with_pin().union(&head));
    for (options, words) in [
        ("--cut-at 30,25,0", "cuts nothing off"),
        ("--cut-at 30,25,6", "does not have one section"),
        ("--cut-at 1,1,1=0,0,0", "has no length"),
    ] {
        let said = run(&folder, &format!("mesh part.obj {options} -o out.vtu"), 1);
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn a_direction_chooses_among_the_sweeps_of_a_part() {
    let bar = cuboid([30.0, 20.0, 10.0], [0.0; 3]);
    for (direction, axis) in [("1,0,0", "x"), ("0,-2,0", "y")] {
        let (result, _) = meshed(&bar, &format!("--sweep-at 0,0,0={direction}"));
        assert_eq!(result["construction"], format!("Extruded along {axis}"));
    }
}

#[test]
fn edits_of_blocks_are_made_and_outlast_a_change_of_size() {
    let folder = folder();
    write_solid(&folder, "bar.obj", &cuboid([30.0, 20.0, 10.0], [0.0; 3]));
    let plain = summary(&folder, "bar.obj --size 2.5 -o out.vtu");
    let edits = "--split-sheet-at 10.1,0,10 --move-corner 10,0,10=13,-4,10 --ring-at 0,10,5";
    let edited =
        summary(&folder, &format!("bar.obj --size 2.5 {edits} -o out.vtu --record bar.hexw"));
    // The ring has a hex for each quad on the bar's four long sides.
    assert_eq!(figure(&edited, "hexes") - figure(&plain, "hexes"), 12.0 * 2.0 * (8.0 + 4.0));
    assert!(has_node(&written(&folder, "out.vtu"), [13.0, 0.0, 10.0]));

    let finer = summary(&folder, "bar.hexw --size 2 -o out.vtu");
    assert_eq!(finer["warnings"].as_array().unwrap().len(), 0, "{finer}");
    assert_eq!(figure(&finer, "hexes"), 15.0 * (10.0 * 5.0 + 2.0 * (10.0 + 5.0)));
    assert!(has_node(&written(&folder, "out.vtu"), [13.0, 0.0, 10.0]));
}

#[test]
fn a_sheet_of_blocks_is_removed_whole_unless_the_part_needs_it() {
    let folder = folder();
    write_solid(&folder, "bar.obj", &cuboid([30.0, 20.0, 10.0], [0.0; 3]));
    let ringed =
        summary(&folder, "bar.obj --size 2.5 --ring-at 0,10,5 -o out.vtu --record bar.hexw");
    let mesh = written(&folder, "out.vtu");
    let depths =
        mesh.points.iter().filter(|it| it.x == 0.0 && (it.y - 10.0).abs() < 0.1 && it.z > 0.01);
    let near = format!("0,10,{}", depths.map(|it| it.z).fold(10.0, f64::min) / 2.0);
    let without = summary(&folder, &format!("bar.hexw --remove-sheet-at {near} -o out.vtu"));
    assert_eq!([&ringed, &without].map(|it| figure(it, "hexes")), [672.0, 384.0]);
    let said = run(&folder, "mesh bar.obj --size 2.5 --remove-sheet-at 11,0,0 -o out.vtu", 1);
    assert!(said.contains("would vanish"), "{said}");
}
