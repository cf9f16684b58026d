//! Meshes from elsewhere.

mod decks;

use hexwright::formats::{self, WriteOptions};
use hexwright::mesh::{Model, Point};
use hexwright_mesh::{Item, shapes};
use rand::{Rng, SeedableRng};
use serde_json::Value;

use super::flow::{figure, mesh, named};
use super::solvers::model;
use super::*;

#[path = "../../labelled_block/mod.rs"]
mod labelled_block;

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
        *NSET, NSET=ruled, ELSET=weld\n*NSET, NSET=bare\n*ELSET, ELSET=weld\n1, 2\n*ELSET, ELSET=probe\n2, 3, 4\n";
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
        &["a.k lacks these of the input: the element C3D8, nodes of no hex, the set \"bare\""],
    );
    run(&folder, "improve a.k -o b.exo -o b.k", 0);
    run(&folder, "improve b.exo -o c.bdf", 0);
    assert_eq!(members("a.inp", "both"), members("in.inp", "both"));
    for file in ["b.k", "c.bdf"] {
        assert_eq!(members(file, "ruled").unwrap().len(), 12, "{file}");
        assert_eq!(members(file, "both"), Some(vec![0, 1, 2, 3]), "{file}");
        assert_eq!(members(file, "probe"), Some(vec![1, 2, 3]).filter(|_| file != "c.bdf"));
    }
    assert_says(run(&folder, "replay a.hexw -o d.vtu", 0), &["d.vtu lacks", "the set \"held\""]);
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
    assert_says(run(&folder, "improve two.k -o out.cdb", 0), &["the elements ELFORM1 and ELFORM2"]);
}

#[test]
fn patches_in_contact_keep_their_areas_and_changed_names_are_told() {
    let folder = folder();
    for (name, from) in [("left", 0.0), ("right", 1.0)] {
        let solid = shapes::cuboid([from, 0.0, 0.0], [from + 1.0, 1.0, 1.0]);
        write(&folder, &format!("{name}.obj"), named(&solid, |_, _| "all"));
    }
    let (_, warnings) =
        mesh(&folder, "left.obj right.obj --size 0.25 --split left,right -o in.inp -o in.exo");
    assert_says(
        warnings,
        &[r#"in in.exo the region "left" is "left_2", the region "right" is "right_2""#],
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

/// A cube of 27 hexes as a deck of Abaqus, with numbers of its own and an inner node astray.
fn cube(element: &str) -> String {
    let mut hexes = shapes::hex_grid([3; 3], |_| true);
    hexes.points.iter_mut().filter(|it| **it == Point::repeat(1.0)).for_each(|it| it.x = 1.6);
    let nodes =
        (101..).zip(&hexes.points).map(|(n, it)| format!("{n}, {}, {}, {}\n", it.x, it.y, it.z));
    let cells = (501..).zip(&hexes.hexes).map(|(n, hex)| {
        format!("{n}{}\n", String::from_iter(hex.map(|it| format!(", {}", it + 101))))
    });
    format!(
        "*NODE\n{}*ELEMENT, TYPE={element}\n{}",
        String::from_iter(nodes),
        String::from_iter(cells)
    )
}

fn least_jacobian(model: &Model) -> f64 {
    model.hex_mesh().scaled_jacobians().into_iter().fold(1.0, f64::min)
}

#[test]
fn another_format_keeps_numbers_and_overlapping_faces_and_names_what_it_lacks() {
    let folder = folder();
    let surfaces = "*SURFACE, NAME=wide\n501, S1\n502, S1\n*SURFACE, NAME=spot\n501, S1\n*SURFACE, NAME=cut\n527, S1\n";
    write(&folder, "in.inp", cube("C3D8") + surfaces + "*MATERIAL, NAME=steel\n*STEP\n*END STEP\n");
    let said =
        run(&folder, "improve in.inp -o out.k -o out.exo -o out.msh -o out.bdf -o out.vtu", 0);
    let given = model(&folder, "in.inp").particulars;
    for name in ["out.k", "out.exo", "out.msh", "out.bdf"] {
        let found = model(&folder, name).particulars;
        assert!(
            found.node_numbers == given.node_numbers && found.hex_numbers == given.hex_numbers,
            "{name}"
        );
        assert_says(&said, &[&format!("{name} lacks these of the input: ")]);
        for set in given.face_sets.iter().filter(|_| name != "out.bdf") {
            let nodes =
                |quads: &[[u32; 4]]| Vec::from_iter(quads.iter().map(|it| it.iter().sum::<u32>()));
            assert_eq!(
                nodes(&found.face_sets.iter().find(|it| it.name == set.name).unwrap().quads),
                nodes(&set.quads),
                "{name}"
            );
        }
    }
    assert_says(
        said,
        &[
            "*MATERIAL, *STEP",
            "out.vtu lacks these of the input: the faces that \"wide\" shares",
            "numbers of its nodes",
        ],
    );
}

#[test]
fn every_format_that_is_read_takes_new_coordinates_in_place() {
    let folder = folder();
    write(&folder, "in.inp", cube("C3D8"));
    let given = model(&folder, "in.inp");
    for (kind, mark) in [
        ("msh", "$Comments\nmine\n$EndComments\n"),
        ("mesh", "# mine\n"),
        ("exo", "mine"),
        ("vtu", ""),
        ("vtk", ""),
    ] {
        let name = format!("in.{kind}");
        formats::write(
            &folder.path().join(&name),
            &given.hex_mesh(),
            &Default::default(),
            &WriteOptions::default(),
        )
        .unwrap();
        match mark {
            "" => {
                write(&folder, &name, read_text(&folder, &name).replace("scaled_jacobian", "mine"))
            }
            _ => write(&folder, &name, [read(&folder, &name), mark.into()].concat()),
        }
        assert!(!run(&folder, &format!("improve {name} -o out.{kind}"), 0).contains("warning"));
        assert!(read(&folder, &format!("out.{kind}")).windows(4).any(|it| it == b"mine"), "{kind}");
        assert!(least_jacobian(&model(&folder, &format!("out.{kind}"))) > 0.95, "{kind}");
    }
}

#[test]
fn the_instances_of_a_part_move_as_one_and_hold_each_others_nodes() {
    let folder = folder();
    let instances = "*INSTANCE, NAME=a, PART=p\n*END INSTANCE\n*INSTANCE, NAME=b, PART=p\n9, 0, 0\n0, 0, 0, 0, 0, 1, 30\n*END INSTANCE\n";
    let deck = format!(
        "*PART, NAME=p\n{}*END PART\n*ASSEMBLY, NAME=all\n{instances}*END ASSEMBLY\n",
        cube("C3D8")
    );
    let astray = deck.lines().find(|it| it.contains("1.6")).unwrap();
    for (step, stays) in
        [(String::new(), false), (format!("*STEP\n*CLOAD\nb.{}, 1, 5.\n", &astray[..3]), true)]
    {
        write(&folder, "in.inp", format!("{deck}{step}"));
        run(&folder, "improve in.inp -o out.inp", 0);
        assert_eq!(read_text(&folder, "out.inp").contains(astray), stays);
        assert_eq!(least_jacobian(&model(&folder, "out.inp")) > 0.95, !stays);
    }
}

#[test]
fn a_node_that_a_beam_uses_is_not_moved_even_to_untangle() {
    let (folder, deck) = (folder(), cube("C3D8").replace("1.6", "7"));
    let label = &deck.lines().find(|it| it.contains(", 7, ")).unwrap()[..3];
    write(&folder, "in.inp", format!("{deck}*ELEMENT, TYPE=B31\n900, 101, {label}\n"));
    assert_says(run(&folder, "improve in.inp -o out.inp", 1), &["in.inp", "Mesh the shape anew"]);
    assert!(!folder.path().join("out.inp").exists());
}

#[test]
fn quadratic_hexes_stay_quadratic_and_keep_their_curved_faces() {
    let folder = folder();
    fs::copy(in_repository("examples/calculix/cylinder.step"), folder.path().join("part.step"))
        .unwrap();
    mesh(&folder, "part.step --size 4 --nodes 20 -o in.inp");
    run(&folder, "improve in.inp -o out.inp -o out.exo -o out.k --effort best", 0);
    let on_walls = |name| {
        let points = model(&folder, name).points;
        (
            points.len(),
            points.iter().filter(|it| ((it.xy().norm() - 15.0).abs() - 5.0).abs() < 1e-9).count(),
        )
    };
    assert_eq!(["out.inp", "out.exo", "out.k"].map(on_walls), [on_walls("in.inp"); 3]);
    let sets = |name| {
        Vec::from_iter(
            model(&folder, name)
                .selections
                .into_iter()
                .filter(|it| it.of == Item::Node && it.name == "bore"),
        )
    };
    assert_eq!(sets("out.exo")[0].members, sets("in.inp")[0].members);
    assert_says(run(&folder, "improve in.inp -o out.mesh", 1), &["no hex of 20 nodes"]);
}
