//! Parts of several materials.

use std::collections::BTreeSet;

use hexwright::formats;
use hexwright::mesh::{Model, Point, Surface};
use hexwright_mesh::shapes;
use serde_json::Value;

use super::flow::{ends_along, figure, mesh, named};
use super::*;

fn write_solid(folder: &TempDir, name: &str, surface: &Surface) {
    write(folder, &format!("{name}.obj"), named(surface, |_, _| "all"));
}

/// Of the regions, in order.
fn volumes(result: &Value) -> Vec<f64> {
    result["region_volumes"].as_array().unwrap().iter().map(|it| figure(it, "volume")).collect()
}

fn output(folder: &TempDir) -> Model {
    formats::read(&folder.path().join("out.vtu")).unwrap()
}

fn shared_nodes(model: &Model, regions: [u32; 2]) -> usize {
    let [first, second] = regions.map(|region| {
        let own =
            model.hexes.vertices.iter().zip(&model.hexes.tags).filter(|it| *it.1 == Some(region));
        BTreeSet::from_iter(own.flat_map(|it| *it.0))
    });
    (&first & &second).len()
}

#[test]
fn glue_thinner_than_a_cell_gets_a_sheet_that_can_be_split_or_merged() {
    let folder = folder();
    for (name, [low, high]) in [("steel", [0.0, 1.07]), ("glue", [1.07, 1.1]), ("wood", [1.1, 2.0])]
    {
        write_solid(&folder, name, &shapes::cuboid([0.0, 0.0, low], [2.0, 1.0, high]));
    }
    let files = "steel.obj glue.obj wood.obj --size 0.2 --method polycube";
    let (result, warnings) = mesh(&folder, &format!("{files} --record run.hexw -o case.foam"));
    let tells_only_names = warnings.lines().all(|it| it.contains(r#""glue" is "glue_2""#));
    assert!(tells_only_names && figure(&result, "j_min") > 0.95, "{result} {warnings}");
    assert!(
        volumes(&result)
            .iter()
            .zip([2.14, 0.06, 1.8])
            .all(|(found, wanted)| (found - wanted).abs() < 1e-9),
        "{result}"
    );
    let (joined, written) = (output(&folder), read(&folder, "out.vtu"));
    assert!(
        joined.patch_names.contains(&"steel_glue".into()) && shared_nodes(&joined, [0, 1]) == 66
    );
    assert_says(
        read_text(&folder, "constant/polyMesh/faceZones"),
        &["glue_wood", "List<label> 50("],
    );
    run(&folder, "replay run.hexw -o out.vtu", 0);
    assert!(read(&folder, "out.vtu") == written);

    mesh(&folder, &format!("{files} --split glue,steel"));
    let split = output(&folder);
    assert_eq!([shared_nodes(&split, [0, 1]), shared_nodes(&split, [1, 2])], [0, 66]);
    assert!(split.patch_names.contains(&"glue_steel".into()));
    assert_says(mesh(&folder, &format!("{files} --merge-regions")).1, &["does not conform"]);
    assert_says(
        run(&folder, &format!("mesh {files} -o out.vtu --split steel,wood"), 1),
        &["no interface", "glue"],
    );
}

#[test]
fn the_later_of_two_solids_wins_their_overlap_and_keeps_its_edges() {
    let folder = folder();
    write_solid(&folder, "base", &shapes::cuboid([0.0; 3], [3.0, 3.0, 2.0]));
    write_solid(&folder, "peg", &shapes::cuboid([0.9, 1.0, 0.9], [2.1, 2.0, 3.0]));
    let (result, warnings) = mesh(&folder, "base.obj peg.obj --size 0.25");
    assert_says(warnings, &["overlap near", "goes to \"peg\""]);
    assert!(
        (volumes(&result)[1] - 2.52).abs() < 1e-6 && figure(&result, "j_min") > 0.3,
        "{result}"
    );
}

#[test]
fn the_later_of_two_solids_also_wins_the_faces_that_are_flush() {
    let folder = folder();
    write_solid(&folder, "first", &shapes::cuboid([0.0; 3], [3.0, 2.0, 1.0]));
    write_solid(&folder, "second", &shapes::cuboid([2.0, 0.0, 0.0], [5.0, 2.0, 1.0]));
    for files in ["first.obj second.obj", "second.obj first.obj"] {
        let (result, warnings) = mesh(&folder, &format!("{files} --size 0.25"));
        assert!(
            figure(&result, "j_min") > 0.9 && !warnings.contains("collapsed"),
            "{result} {warnings}"
        );
        let mut areas = Vec::from_iter(
            result["patch_areas"].as_array().unwrap().iter().map(|it| figure(it, "area")),
        );
        areas.sort_by(f64::total_cmp);
        assert!(
            areas.iter().zip([14.0, 20.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-6),
            "{result}"
        );
    }
}

#[test]
fn a_fluid_gets_layers_against_its_pipe() {
    let folder = folder();
    write(
        &folder,
        "pipe.obj",
        named(
            &shapes::revolved(&[[1.0, 0.0], [1.08, 0.0], [1.08, 2.0], [1.0, 2.0]], 100),
            ends_along(2),
        ),
    );
    // Its facets differ from the pipe's, as those of two exports do.
    write(&folder, "fluid.obj", named(&shapes::cylinder(1.0, 2.0, 90), ends_along(2)));
    let (result, _) =
        mesh(&folder, "pipe.obj fluid.obj --size 0.2 --layers 4 --first-layer 0.01 --walls fluid");
    assert!(
        figure(&result, "layer_cover") > 0.99 && figure(&result, "interface_gap") < 1e-6,
        "{result}"
    );
    let wall = std::f64::consts::PI * (1.08 * 1.08 - 1.0) * 2.0;
    assert!(
        (volumes(&result)[0] / wall - 1.0).abs() < 0.02 && figure(&result, "j_min") > 0.4,
        "{result}"
    );
}

#[test]
fn an_image_of_nested_and_touching_shapes_keeps_each_volume() {
    const SIZE: usize = 36;
    let label = |at: usize| {
        let voxel =
            Point::new((at % SIZE) as f64, (at / SIZE % SIZE) as f64, (at / SIZE / SIZE) as f64);
        let is_within =
            |centre: [f64; 3], radius: f64| (voxel - Point::from(centre)).norm() < radius;
        match is_within([17.4, 17.6, 17.3], 16.0) {
            false => 0u8,
            true if is_within([12.2, 17.4, 15.6], 6.5) => 7,
            true if voxel.x + 0.3 * voxel.z > 29.0 => 3,
            true => 1,
        }
    };
    let (folder, labels) = (folder(), Vec::from_iter((0..SIZE.pow(3)).map(label)));
    let header = format!(
        "NRRD0004\ntype: uint8\ndimension: 3\nsizes: {SIZE} {SIZE} {SIZE}\nspacings: 0.5 0.5 0.6\nencoding: raw\n\n"
    );
    write(&folder, "scan.nrrd", [header.as_bytes(), &labels].concat());
    let (result, _) = mesh(&folder, "scan.nrrd --cells 12000");
    assert!(figure(&result, "j_min") > 0.3, "{result}");
    assert_eq!(output(&folder).region_names, ["region_1", "region_3", "region_7"]);
    for (found, number) in volumes(&result).into_iter().zip([1, 3, 7]) {
        let wanted = 0.15 * labels.iter().filter(|&&label| label == number).count() as f64;
        assert!((found / wanted - 1.0).abs() < 0.03, "{number}: {found} and {wanted}");
    }
    write(&folder, "short.nrrd", [header.as_bytes(), &labels[1..]].concat());
    assert_says(run(&folder, "inspect short.nrrd", 1), &["short.nrrd", "ends after 46655"]);
}
