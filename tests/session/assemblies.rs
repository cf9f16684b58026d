//! Bodies that are meshed apart or share their blocks, and what is named on and in them.

use std::collections::{BTreeMap, BTreeSet};

use hexwright::formats;
use hexwright::mesh::{Model, Point};
use hexwright_mesh::shapes;
use manifold_rust::linalg::Vec3;

use super::blocks::{figure, rod};
use super::flow::{ends_along, named};
use super::sizes::{summary, write_solid};
use super::*;

fn joint(folder: &TempDir, options: &str) -> serde_json::Value {
    fs::copy(in_repository("examples/calculix/joint.step"), folder.path().join("joint.step"))
        .unwrap();
    summary(folder, &format!("joint.step --size 3 {options}"))
}

fn model(folder: &TempDir, name: &str) -> Model {
    formats::read(&folder.path().join(name)).unwrap()
}

/// By name.
fn nodes_of_regions(model: &Model) -> BTreeMap<&str, BTreeSet<u32>> {
    let mut nodes = BTreeMap::<_, BTreeSet<_>>::new();
    for (hex, tag) in model.hexes.vertices.iter().zip(&model.hexes.tags) {
        nodes.entry(&*model.region_names[tag.unwrap() as usize]).or_default().extend(hex);
    }
    nodes
}

/// The area of an Abaqus deck's surface, and the regions that have all its nodes.
fn surface<'a>(model: &'a Model, name: &str) -> (f64, Vec<&'a str>) {
    let set = model
        .particulars
        .face_sets
        .iter()
        .find(|it| it.name.eq_ignore_ascii_case(name))
        .expect(name);
    let area = |quad: &[u32; 4]| {
        let [a, b, c, d] = quad.map(|it| model.points[it as usize]);
        (c - a).cross(&(d - b)).norm() / 2.0
    };
    let mut regions = nodes_of_regions(model);
    regions.retain(|_, nodes| set.quads.as_flattened().iter().all(|it| nodes.contains(it)));
    (set.quads.iter().map(area).sum(), regions.into_keys().collect())
}

#[test]
fn a_named_face_stays_whole_on_its_own_body_however_the_bodies_are_joined() {
    for options in ["--split all", "--split bolt,upper", ""] {
        let folder = folder();
        let result = joint(&folder, &format!("{options} -o out.inp"));
        assert!(
            result["rung"] == "blocks" && figure(&result, "j_min") > 0.5,
            "{options}: {result}"
        );
        let model = model(&folder, "out.inp");
        let (area, regions) = surface(&model, "under_head");
        assert!((area / (33.0 * std::f64::consts::PI) - 1.0).abs() < 0.03, "{options}: {area}");
        assert_eq!(regions, ["bolt"]);
        let shared = nodes_of_regions(&model).values().map(BTreeSet::len).sum::<usize>()
            - model.points.len();
        assert_eq!(shared == 0, options == "--split all");
        if !options.is_empty() {
            assert_eq!(
                [surface(&model, "bolt_upper").1, surface(&model, "upper_bolt").1],
                [["bolt"], ["upper"]]
            );
        }
    }
}

#[test]
fn bodies_that_are_apart_are_edited_refined_stored_and_replayed() {
    let folder = folder();
    let first = joint(&folder, "--split all --count-at -40,0,6=11 --record joint.hexw -o out.vtu");
    let on_edge = model(&folder, "out.vtu")
        .points
        .into_iter()
        .filter(|it| (it.x + 40.0).hypot(it.z - 6.0) < 1e-9);
    assert_eq!(on_edge.count(), 12);
    run(&folder, "replay joint.hexw --record joint.ron -o stored.vtu", 0);
    run(&folder, "replay joint.ron -o replayed.vtu", 0);
    let bytes = ["out.vtu", "stored.vtu", "replayed.vtu"]
        .map(|it| fs::read(folder.path().join(it)).unwrap());
    assert!(bytes[0] == bytes[1] && bytes[0] == bytes[2]);
    let finer = summary(&folder, "joint.hexw --refine 2 -o finer.vtu");
    assert_eq!(figure(&finer, "hexes"), 8.0 * figure(&first, "hexes"));
    assert!(
        figure(&finer, "node_gap") < 1e-3 && figure(&finer, "d_max") < figure(&first, "d_max"),
        "{finer}"
    );
    let curved = joint(&folder, "--split all --nodes 20 -o out.vtu");
    assert!(figure(&curved, "sharp_kept") > 0.999, "{curved}");
}

#[test]
fn equal_bodies_get_equal_meshes_in_any_pose() {
    let (folder, pin) = (folder(), rod(3.0, 10.0, [0.0; 3]).union(&rod(5.0, 3.0, [0.0, 0.0, 9.0])));
    write_solid(&folder, "a.obj", &pin);
    write_solid(
        &folder,
        "b.obj",
        &pin.rotate(31.0, 47.0, 5.0).translate(Vec3::new(30.0, 0.0, 0.0)),
    );
    let result = summary(&folder, "a.obj b.obj -o out.vtu");
    assert!(
        figure(&result, "sharp_kept") > 0.99 && result["warnings"] == serde_json::json!([]),
        "{result}"
    );
    let mesh = model(&folder, "out.vtu").hex_mesh();
    let values = mesh.scaled_jacobians();
    let (first, second) = values.split_at(values.len() / 2);
    assert!(first.iter().zip(second).all(|(a, b)| (a - b).abs() < 1e-9));
}

#[test]
fn boxes_that_touch_or_overlap_with_flush_faces_share_perfect_blocks_in_any_pose() {
    for (seed, start) in (0..6).zip([4.0, 3.0].into_iter().cycle()) {
        let folder = folder();
        for (name, [low, high]) in [
            ("a.obj", [[0.0; 3], [4.0, 2.0, 2.0]]),
            ("b.obj", [[start, 0.0, 0.0], [7.0, 2.0, 3.0]]),
        ] {
            let solid = shapes::posed(shapes::cuboid(low, high), seed);
            let rounded =
                |it: &Point| format!("v {} {} {}\n", it.x as f32, it.y as f32, it.z as f32);
            let faces = solid
                .triangles
                .iter()
                .map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
            write(&folder, name, String::from_iter(solid.points.iter().map(rounded).chain(faces)));
        }
        let result = summary(&folder, "a.obj b.obj --size 0.5 -o out.vtu");
        assert!(figure(&result, "j_min") > 0.99, "seed {seed}: {result}");
    }
}

#[test]
fn each_region_gets_a_file_and_inner_quads_are_written_only_by_name() {
    let folder = folder();
    write_solid(
        &folder,
        "pipe.obj",
        &rod(5.0, 12.0, [0.0; 3]).difference(&rod(4.0, 12.0, [0.0; 3])),
    );
    write_solid(&folder, "fluid.obj", &rod(4.0, 12.0, [0.0; 3]));
    let has_interface = |options: &str| {
        summary(&folder, &format!("pipe.obj fluid.obj -o out.msh {options}"));
        model(&folder, "out.msh").patch_names.contains(&"pipe_fluid".into())
    };
    assert!(!has_interface("") && has_interface("--interface fluid_pipe"));
    summary(&folder, "pipe.obj fluid.obj --file-per-region -o own.inp -o own.foam");
    assert_says(read_text(&folder, "fluid/constant/polyMesh/boundary"), &["fluid_pipe"]);
    let [pipe, fluid] =
        [("own_pipe.inp", "pipe_fluid"), ("own_fluid.inp", "fluid_pipe")].map(|(file, name)| {
            let model = model(&folder, file);
            let set = model.particulars.face_sets.iter().find(|it| it.name == name).unwrap();
            BTreeSet::from_iter(
                set.quads
                    .as_flattened()
                    .iter()
                    .map(|&it| model.points[it as usize].map(f64::to_bits).data.0),
            )
        });
    assert!(pipe.len() > 32 && pipe == fluid);
}

#[test]
fn no_patch_without_a_name_spans_two_bodies() {
    let folder = folder();
    joint(&folder, "-o out.inp");
    let model = model(&folder, "out.inp");
    let names = model.particulars.face_sets.iter().map(|it| &it.name);
    let parts = Vec::from_iter(names.filter_map(|it| Some((it, it.split_once("_face_")?.0))));
    assert!(
        parts.len() >= 4
            && parts.iter().all(|&(name, region)| surface(&model, name).1.contains(&region)),
        "{parts:?}"
    );
}

type NodeSet = (&'static str, fn(&Point) -> bool);

/// A deck of 4 × 4 × 4 unit hexes, with the nodes that each of some sets has.
fn deck(is_filled: impl Fn([u32; 3]) -> bool, sets: &[NodeSet]) -> String {
    let mesh = shapes::hex_grid([4; 3], is_filled);
    let nodes = (1..)
        .zip(&mesh.points)
        .map(|(number, it)| format!("{number}, {:?}, {:?}, {:?}\n", it.x, it.y, it.z));
    let hexes = (1..).zip(&mesh.hexes).map(|(number, it)| {
        format!("{number}, {}\n", it.map(|it| (it + 1).to_string()).join(", "))
    });
    let set = |(name, has): &NodeSet| {
        let members =
            (1..).zip(&mesh.points).filter(|it| has(it.1)).map(|it| format!("{},\n", it.0));
        format!("*NSET, NSET={name}\n{}", String::from_iter(members))
    };
    let [nodes, hexes, sets] =
        [String::from_iter(nodes), hexes.collect(), sets.iter().map(set).collect()];
    format!("*NODE\n{nodes}*ELEMENT, TYPE=C3D8, ELSET=block\n{hexes}{sets}")
}

#[test]
fn named_edges_lines_and_corners_become_sets_of_nodes() {
    let sets: [NodeSet; 3] = [
        ("edge", |it| it.x.hypot(it.z - 4.0) < 1e-9),
        ("line", |it| (it.x - 3.0).hypot(it.z - 4.0) < 1e-9),
        ("probe", |it| it.norm() < 1e-9),
    ];
    let folder = folder();
    write(&folder, "in.inp", deck(|_| true, &sets));
    summary(&folder, "in.inp --size 0.45 -o out.inp");
    let model = model(&folder, "out.inp");
    for (name, has) in sets {
        let wanted = Vec::from_iter((0..).zip(&model.points).filter(|it| has(it.1)).map(|it| it.0));
        assert_eq!(model.selections.iter().find(|it| it.name == name).unwrap().members, wanted);
        assert!(wanted.len() > 5 || name == "probe");
    }
}

#[test]
fn a_named_face_inside_one_material_is_followed() {
    let (folder, mesh) = (folder(), shapes::hex_grid([4; 3], |_| true));
    let is_on_fault = |it: &u32| {
        let point = mesh.points[*it as usize];
        point.x == 1.0 && (1.0..=3.0).contains(&point.y) && point.z >= 2.0
    };
    let faces = (1..)
        .zip(&mesh.hexes)
        .filter(|(_, hex)| [1, 2, 5, 6].iter().all(|&it| is_on_fault(&hex[it])));
    let faces = String::from_iter(faces.map(|it| format!("{}, S4\n", it.0)));
    write(&folder, "in.inp", deck(|_| true, &[]) + "*SURFACE, NAME=fault\n" + &faces);
    summary(&folder, "in.inp --size 0.45 -o out.inp");
    assert!((surface(&model(&folder, "out.inp"), "fault").0 - 4.0).abs() < 1e-9);
}

#[test]
fn improve_takes_voxels_that_touch_along_an_edge_and_collapsed_hexes() {
    let folder = folder();
    let hinged = deck(|[x, y, _]| (x < 2) == (y < 2), &[]);
    let wedge = "*NODE\n900, -1., 0., 0.\n901, -1., 0., 1.\n902, -1., 1., 0.\n903, -1., 1., 1.\n904, -2., 0., 0.\n905, -2., 0., 1.\n\
        *ELEMENT, TYPE=C3D8, ELSET=block\n900, 900, 902, 904, 904, 901, 903, 905, 905\n";
    for text in [hinged.clone(), hinged + wedge] {
        write(&folder, "in.inp", &text);
        run(&folder, "improve in.inp -o out.inp", 0);
        assert_eq!(model(&folder, "out.inp").hexes, model(&folder, "in.inp").hexes);
    }
    assert!(run(&folder, "improve in.inp -o out.vtu", 1).contains("collapsed hexes"));
}

#[test]
fn a_named_face_gains_nothing_from_a_body_inside_its_own() {
    let (folder, block) = (folder(), shapes::cuboid([0.0; 3], [6.0; 3]));
    write(&folder, "block.obj", named(&block, ends_along(0)));
    write_solid(&folder, "core.obj", &rod(1.0, 2.0, [3.0, 3.0, 2.0]));
    for options in ["", "--split block,core"] {
        summary(&folder, &format!("block.obj core.obj -o out.inp {options}"));
        assert!((surface(&model(&folder, "out.inp"), "block_inlet").0 - 36.0).abs() < 1e-9);
    }
}
