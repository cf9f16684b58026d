//! Quadratic hexes, elements, time steps, and meshes from elsewhere.

use hexwright::formats::{self, WriteOptions};
use hexwright::mesh::{Model, Point};
use hexwright_mesh::shapes;
use rand::{Rng, SeedableRng};
use serde_json::Value;

use super::flow::{ends_along, figure, mesh, named};
use super::*;

#[path = "../labelled_block/mod.rs"]
mod labelled_block;

fn model(folder: &TempDir, name: &str) -> Model {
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
        ("-o a.inp --element C3D8,*STEP", "no solver has a hex called"),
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
fn a_tangled_mesh_from_elsewhere_is_improved_and_keeps_its_hexes_and_sets() {
    let (folder, (mut hexes, labels)) =
        (folder(), labelled_block::block(Point::new(4.0, 3.0, 3.0)));
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let is_inner = |point: &Point| point.min() > 0.0 && point.y.max(point.z) < 3.0 && point.x < 4.0;
    for point in hexes.points.iter_mut().filter(|it| is_inner(it) && (it.x - 2.0).abs() > 0.5) {
        *point += Point::from_fn(|_, _| random.random_range(-1.2..1.2));
    }
    assert!(hexes.scaled_jacobians().iter().any(|&it| it < -0.3));
    for name in ["in.k", "in.exo", "in.inp"] {
        formats::write(&folder.path().join(name), &hexes, &labels, &WriteOptions::default())
            .unwrap();
        let said = run(&folder, &format!("improve {name} -o out.vtu --json --record run.ron"), 0);
        let result: Value = serde_json::from_str(&said).unwrap_or_else(|_| panic!("{said}"));
        assert!(figure(&result, "j_min") > 0.7 && figure(&result, "d_max") < 1e-9, "{result}");
        let [before, after] = [name, "out.vtu"].map(|it| model(&folder, it));
        let sizes = |it: &Model| {
            Vec::from_iter(
                (0..6).map(|tag| it.triangles.tags.iter().filter(|&&it| it == Some(tag)).count()),
            )
        };
        assert!(after.hexes == before.hexes && after.region_names == before.region_names, "{name}");
        assert!(
            after.patch_names == before.patch_names && sizes(&after) == sizes(&before),
            "{name}"
        );
        let is_on_interface = |node: &usize| node % 5 == 2;
        assert!(
            (0..after.points.len())
                .filter(is_on_interface)
                .all(|it| after.points[it] == before.points[it])
        );
    }
    let written = read(&folder, "out.vtu");
    run(&folder, "replay run.ron --check --record run.hexw", 0);
    run(&folder, "replay run.hexw -o out.vtu", 0);
    assert!(read(&folder, "out.vtu") == written);
    assert_says(
        run(&folder, "improve block.obj -o out.vtu", 1),
        &["block.obj", "no mesh of hexes", "hexwright mesh"],
    );
}

#[test]
fn sets_of_nodes_and_overlapping_sets_of_hexes_outlast_improving() {
    let (folder, hexes) = (folder(), shapes::hex_grid([3, 2, 2], |_| true));
    let nodes = (1..)
        .zip(&hexes.points)
        .map(|(n, it)| format!("{}, {}, {}, {}\n", 10 * n, it.x, it.y, it.z));
    let cells = (1..).zip(&hexes.hexes).map(|(n, hex)| {
        format!("{n}{}\n", String::from_iter(hex.map(|it| format!(", {}", 10 * it + 10))))
    });
    let [nodes, cells] = [String::from_iter(nodes), String::from_iter(cells)];
    let sets = "*NSET, NSET=tip\n10, 20\n*NSET, NSET=held, GENERATE\n20, 40, 10\n*NSET, NSET=both\ntip, held\n\
        *NSET, NSET=ruled, ELSET=weld\n*ELSET, ELSET=weld\n1, 2\n*ELSET, ELSET=probe\n2, 3, 4\n";
    write(
        &folder,
        "in.inp",
        format!("*NODE\n5, 9, 9, 9\n{nodes}*ELEMENT, TYPE=C3D8\n{cells}{sets}"),
    );
    let members = |file: &str, name: &str| {
        model(&folder, file).selections.into_iter().find(|it| it.name == name).map(|it| it.members)
    };
    assert_says(
        run(&folder, "improve in.inp -o a.inp -o a.k --record a.hexw", 0),
        &["sets [\"ruled\"]"],
    );
    run(&folder, "improve a.k -o b.exo -o b.k", 0);
    run(&folder, "improve b.exo -o c.bdf", 0);
    for file in ["a.inp", "b.k", "c.bdf"] {
        assert_eq!(members(file, "both"), Some(vec![0, 1, 2, 3]), "{file}");
        assert_eq!(members(file, "probe"), Some(vec![1, 2, 3]).filter(|_| file != "c.bdf"));
    }
    assert_says(run(&folder, "replay a.hexw -o d.vtu", 0), &["\"held\"", "are lost"]);
    run(&folder, "replay a.hexw -o d.inp --nodes 20", 0);
    let (curved, tip) = (model(&folder, "d.inp").points, members("d.inp", "tip").unwrap());
    let [first, second, middle] = [0, 1, 2].map(|at| curved[tip[at] as usize]);
    assert!(tip.len() == 3 && (first + second - 2.0 * middle).norm() < 1e-9);
}

#[test]
fn a_mesh_listed_inside_out_is_drawn_onto_its_part() {
    let (folder, mut hexes) = (folder(), shapes::hex_grid([5, 4, 3], |_| true));
    hexes.hexes.iter_mut().skip(9).for_each(|hex| hex.rotate_left(4));
    let cells = hexes
        .hexes
        .iter()
        .map(|hex| String::from_iter(hex.map(|it| format!("{} ", it + 1))) + "0\n");
    let points = hexes.points.iter().map(|it| format!("{} {} {} 0\n", it.x, it.y, it.z));
    let [points, cells] = [String::from_iter(points), String::from_iter(cells)];
    write(
        &folder,
        "in.mesh",
        format!(
            "MeshVersionFormatted 2\nDimension 3\nVertices\n120\n{points}Hexahedra\n60\n{cells}End\n"
        ),
    );
    write(
        &folder,
        "part.obj",
        named(&shapes::cuboid([0.1, -0.2, 0.0], [5.2, 4.0, 2.8]), |_, _| "all"),
    );
    for size in [0.04, 25.4] {
        write(
            &folder,
            "other.obj",
            named(&shapes::cuboid([0.0; 3], [5.0, 4.0, 3.0].map(|it| it * size)), |_, _| "all"),
        );
        assert_says(
            run(&folder, "improve in.mesh --against other.obj -o out.vtu", 1),
            &["in.mesh", "to (5, 4, 3)", "same units"],
        );
    }
    let said = run(&folder, "improve in.mesh --against part.obj -o out.vtu --json", 0);
    let result: Value = serde_json::from_str(&said).unwrap_or_else(|_| panic!("{said}"));
    assert!(
        result["hexes"] == 60 && figure(&result, "j_min") > 0.9 && figure(&result, "d_max") < 1e-3,
        "{result}"
    );
}

#[test]
fn an_improved_mesh_keeps_its_element() {
    let folder = folder();
    for (element, kind, card) in
        [("C3D8R", "inp", "TYPE=C3D8R,"), ("ELFORM2", "k", "SOLID\n         1         2\n")]
    {
        run(&folder, &format!("replay block.ron -o in.{kind} --element {element}"), 0);
        run(&folder, &format!("improve in.{kind} -o out.vtu --record run.hexw"), 0);
        run(&folder, &format!("replay run.hexw -o out.{kind}"), 0);
        assert_says(read_text(&folder, &format!("out.{kind}")), &[card]);
    }
    run(&folder, "improve in.inp -o out.inp --nodes 20", 0);
    assert_says(read_text(&folder, "out.inp"), &["TYPE=C3D20,"]);
    write(
        &folder,
        "two.k",
        read_text(&folder, "in.k").replace("*END", "*SECTION_SOLID_TITLE\nsoft\n2\n*END"),
    );
    assert_says(
        run(&folder, "improve two.k -o out.k", 0),
        &[r#"["ELFORM1", "ELFORM2"]"#, "--element"],
    );
}

#[test]
fn patches_in_contact_keep_their_areas_and_changed_names_are_told() {
    let folder = folder();
    for (name, from) in [("left", 0.0), ("right", 1.0)] {
        let solid = shapes::cuboid([from, 0.0, 0.0], [from + 1.0, 1.0, 1.0]);
        write(&folder, &format!("{name}.obj"), named(&solid, |_, _| "all"));
    }
    let (_, warnings) =
        mesh(&folder, "left.obj right.obj --size 0.25 --split left,right -o in.inp");
    assert_says(
        warnings,
        &[r#"in in.inp the region "left" is "left_2", the region "right" is "right_2""#],
    );
    let said = run(&folder, "improve in.inp -o out.inp", 0);
    assert_says(&said, &[r#""left_right" has 100.0%"#, r#""right_left" has 100.0%"#]);
    assert!(!said.contains("warning"), "{said}");
}

#[test]
fn a_collapsed_edge_is_reported_with_its_place() {
    let (folder, mut hexes) = (folder(), shapes::hex_grid([3, 2, 1], |_| true));
    let on_edge = |point: &&mut Point| point.x == 1.0 && point.y == 0.0;
    hexes.points.iter_mut().filter(on_edge).for_each(|point| point.x = 1e-4);
    formats::write(
        &folder.path().join("in.vtu"),
        &hexes,
        &Default::default(),
        &WriteOptions::default(),
    )
    .unwrap();
    assert_says(
        run(&folder, "improve in.vtu -o out.vtu", 0),
        &["near (0.25", "collapsed edge, 1.0e-4 times"],
    );
}
