//! A mesh is the part or is refused, every wish acts or is refused, and a failure loses no earlier work.

use hexwright::formats;
use hexwright::mesh::{Labels, Patch, Point, Region};
use hexwright::session::Error;
use hexwright_mesh::shapes;
use serde_json::Value;

use super::flow::{mesh, named};
use super::solvers::model;
use super::*;

/// A valid mesh whose landmark has been dragged far out of the block.
pub const SHORT: &str = r#"(version: 3, input: "block.obj", commands: [Fill(tets: 300), AddCuboid(low: (0, 0, 0), high: (6, 4, 3)),
    Voxelize(cell: 1), PullBack(), AddLandmark(near: (3, 2, 3)), MoveLandmark(id: 1, to: (3, 2, 5.5))])"#;

#[test]
fn a_mesh_that_is_not_the_part_is_written_only_if_the_loss_is_accepted() {
    let folder = folder();
    write(&folder, "short.ron", SHORT);
    let refusal =
        ["short.ron", "not the part", "the surface near (3", "more cells", "--accept-loss"];
    assert_says(run(&folder, "replay short.ron -o out.vtu", 1), &refusal);
    assert!(!folder.path().join("out.vtu").exists());

    let said =
        run(&folder, "replay short.ron -o out.vtu --accept-loss --json --record run.hexw", 0);
    let (json, told) = said.split_once('\n').unwrap();
    let listed = serde_json::from_str::<Value>(json).unwrap()["warnings"].take();
    assert_eq!(
        listed,
        Value::from_iter(told.lines().map(|it| it.strip_prefix("warning: ").unwrap()))
    );
    assert_says(told, &["the mesh is not the part"]);

    let (mut session, output) = (
        Session::open(&folder.path().join("run.hexw")).unwrap(),
        [folder.path().join("again.vtu")],
    );
    session.export(&output, &Default::default()).unwrap();
    session.undo().unwrap();
    let refusal = session.export(&output, &Default::default());
    assert!(
        matches!(refusal, Err(Error::NotThePart { places, .. }) if places.iter().any(|it| it[2] > 5.0))
    );
}

#[test]
fn a_set_of_nodes_becomes_a_patch_if_it_is_one_and_is_otherwise_lost() {
    let (folder, hexes) = (folder(), shapes::hex_grid([2; 3], |_| true));
    formats::write(&folder.path().join("in.inp"), &hexes, &Default::default(), &Default::default())
        .unwrap();
    let cells = read_text(&folder, "in.inp").split("*ELSET").next().unwrap().to_owned();
    let set = |name: &str, has: fn(&Point) -> bool| {
        let labels =
            (1..).zip(&hexes.points).filter(|it| has(it.1)).map(|it| format!("{},\n", it.0));
        write(
            &folder,
            "in.inp",
            format!("{cells}*NSET, NSET={name}\n{}", String::from_iter(labels)),
        );
    };
    set("floor", |it| it.z == 0.0);
    mesh(&folder, "in.inp --size 0.5");
    assert!(model(&folder, "out.vtu").patch_names.contains(&"floor".into()));
    write(
        &folder,
        "in.inp",
        read_text(&folder, "in.inp") + "*SURFACE, NAME=follower, TYPE=NODE\nfloor, 1.\n",
    );
    let (_, warnings) = mesh(&folder, "in.inp --size 0.5 -o out.inp");
    assert_says(warnings, &["out.vtu holds only patches", "follower"]);
    let sets = model(&folder, "out.inp").selections;
    let members = |name| &sets.iter().find(|it| it.name == name).unwrap().members;
    assert!(members("follower") == members("floor") && members("floor").len() == 25);
    set("hinge", |it| it.x == 1.0 && it.y == 1.0);
    assert_says(
        run(&folder, "mesh in.inp --size 0.5 --effort fast -o out.vtu", 1),
        &["\"hinge\"", "--accept-loss"],
    );
}

#[test]
fn a_solid_inside_another_is_a_region_in_either_order() {
    let folder = folder();
    write(&folder, "core.obj", named(&shapes::cuboid([1.0; 3], [2.0; 3]), |_, _| "all"));
    write(&folder, "case.obj", named(&shapes::cuboid([0.0; 3], [3.0; 3]), |_, _| "all"));
    for files in ["core.obj case.obj", "case.obj core.obj"] {
        let (result, _) = mesh(&folder, &format!("{files} --size 0.5"));
        let volumes = result["region_volumes"].as_array().unwrap();
        let core = volumes.iter().find(|it| it["name"] == "core").unwrap();
        assert!(
            volumes.len() == 2 && (core["volume"].as_f64().unwrap() - 1.0).abs() < 0.01,
            "{result}"
        );
    }
}

#[test]
fn landmarks_stay_under_conform_and_mend() {
    let mut session = block();
    let start = [
        "Fill(tets: 300)",
        "AddCuboid(low: (0, 0, 0), high: (6, 4, 3))",
        "Voxelize(cell: 1)",
        "PullBack()",
    ];
    let moves = ["AddLandmark(near: (3, 2, 3))", "MoveLandmark(id: 1, to: (3.3, 2.2, 3.9))"];
    start.iter().chain(&moves).for_each(|it| apply(&mut session, it));
    let gap = |session: &Session| {
        let points = session.hex_mesh().unwrap().points;
        points.iter().map(|it| (it - Point::new(3.3, 2.2, 3.9)).norm()).fold(1.0, f64::min)
    };
    let moved = gap(&session);
    assert!(moved < 0.02);
    for commands in [&["Conform()"][..], &["Mend()"], &["PullBack()", "Conform()"]] {
        commands.iter().for_each(|it| apply(&mut session, it));
        assert!((gap(&session) - moved).abs() < 1e-9, "{commands:?}");
    }
}

#[test]
fn a_split_keeps_the_periodic_pairs_that_cross_it() {
    let folder = folder();
    let hexes = shapes::hex_grid([2, 1, 2], |_| true);
    let mut labels = Labels::default();
    for (name, own) in [("lower", [0, 1]), ("upper", [2, 3])] {
        labels.regions.push(Region { name: name.into(), hexes: own.into() });
    }
    for (name, side, own) in [("inlet", 0, [0, 2]), ("outlet", 1, [1, 3])] {
        labels.patches.push(Patch { name: name.into(), faces: own.map(|hex| (hex, side)).into() });
    }
    formats::write(&folder.path().join("in.msh"), &hexes, &labels, &Default::default()).unwrap();
    mesh(
        &folder,
        "in.msh --size 0.5 --periodic inlet=outlet --split lower,upper -o out.msh --record run.hexw",
    );
    let (text, points) = (read_text(&folder, "out.msh"), model(&folder, "out.msh").points);
    let pairs: usize =
        text.split_once("$Periodic\n").unwrap().1.lines().nth(3).unwrap().parse().unwrap();
    assert_eq!(pairs, points.iter().filter(|it| it.x.abs() < 1e-9).count());

    let mut session = Session::open(&folder.path().join("run.hexw")).unwrap();
    ["RemovePeriodic(patch: \"inlet\")", "Optimize(steps: 1)"]
        .iter()
        .for_each(|it| apply(&mut session, it));
    assert_says(
        session.export(&[], &Default::default()).unwrap_err(),
        &["are bonded, and not split"],
    );
}

#[test]
fn options_act_on_a_project_and_on_split_tets_or_are_refused() {
    let folder = folder();
    let (padded, _) = mesh(&folder, "block.obj --size 1 --padding global --record a.hexw");
    let (plain, _) = mesh(&folder, "a.hexw --padding selective");
    assert!(plain["hexes"].as_u64() < padded["hexes"].as_u64());
    mesh(&folder, "block.obj --from-tets --size 2");
    for (options, words) in [
        ("a.hexw --cap", "--cap"),
        ("block.obj --element C3D8R -o out.k", "no output has the element C3D8R"),
        ("block.obj --from-tets --size-at base=0.5", "cannot have local sizes"),
        ("block.obj --from-tets --through 3", "through a wall"),
    ] {
        assert_says(run(&folder, &format!("mesh {options} -o out.vtu"), 1), &[words]);
    }
}

#[test]
fn a_run_that_fails_leaves_the_record_that_was_there() {
    let folder = folder();
    write(&folder, "short.ron", SHORT);
    for name in ["a.hexw", "a.ron"] {
        run(&folder, &format!("replay block.ron --record {name}"), 0);
        let before = read(&folder, name);
        run(&folder, &format!("replay short.ron -o out.vtu --record {name}"), 1);
        run(
            &folder,
            &format!(
                "mesh block.obj --from-tets --cells 500 --min-quality 0.99 -o out.vtu --record {name}"
            ),
            1,
        );
        assert!(read(&folder, name) == before, "{name}");
    }
}

#[test]
fn runs_that_begin_together_on_one_project_leave_it_whole() {
    let folder = folder();
    write(&folder, "short.ron", SHORT);
    for _ in 0..10 {
        let start = |replay| {
            let arguments =
                ["--backend", "cpu", "replay", replay, "--record", "two.hexw", "--quiet"];
            process::Command::new(PROGRAM)
                .current_dir(&folder)
                .args(arguments)
                .stderr(process::Stdio::null())
                .spawn()
                .unwrap()
        };
        let statuses =
            ["block.ron", "short.ron", "block.ron"].map(start).map(|mut it| it.wait().unwrap());
        assert!(statuses.iter().any(|it| it.success()));
        run(&folder, "replay two.hexw --check", 0);
        fs::remove_file(folder.path().join("two.hexw")).unwrap();
    }
}
