//! `hexwright mesh` and `hexwright inspect`.

use serde_json::Value;

use super::*;

const QUICK: &str = "mesh ring.obj --cells 3000 --effort fast";

fn with_ring() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(in_repository("assets/ring.obj"), folder.path().join("ring.obj")).unwrap();
    folder
}

#[test]
fn threads_do_not_change_the_bytes_and_inspect_agrees_with_the_summary() {
    let folder = with_ring();
    let summary = run(&folder, &format!("{QUICK} -o one.vtu --threads 1 --json"), 0);
    assert_eq!(run(&folder, &format!("{QUICK} -o three.vtu --threads 3 --quiet"), 0), "");
    assert!(read(&folder, "one.vtu") == read(&folder, "three.vtu"));

    let summary: Value = serde_json::from_str(&summary).unwrap();
    let [mesh, input] = ["one.vtu --against ring.obj", "ring.obj"].map(|file| {
        serde_json::from_str::<Value>(&run(&folder, &format!("inspect {file} --json"), 0)).unwrap()
    });
    // The summary of blocks takes fewer samples for its distances.
    let exact = ["hexes", "j_min", "j_avg", "node_gap", "shortest_edge"].map(|it| (it, 0.0));
    for (key, share) in exact.into_iter().chain([("d_max", 0.002), ("d_avg", 0.05)]) {
        let [found, told] = [&mesh, &summary].map(|it| it[key].as_f64().unwrap());
        assert!((found - told).abs() < 1e-9 + share * found, "{key}: {found} and {told}");
    }
    assert!(mesh["valid"] == true && mesh["tets"] == 0 && input["hexes"] == 0);
    // With their nodes on a convex surface, the quads lie a little inside it.
    let share = mesh["volume"].as_f64().unwrap() / input["volume"].as_f64().unwrap();
    assert!((0.97..1.0).contains(&share), "{share}");
}

#[test]
fn a_refusal_exits_with_1_and_writes_nothing() {
    let folder = with_ring();
    for (arguments, phrase) in [
        (&*format!("{QUICK} -o out.vtu --min-quality 0.99"), "below the 0.99"),
        ("mesh ring.obj -o out.vtu --cells 900000000", "25000000"),
        ("mesh ring.obj -o out.vtu --size 0.0001", "larger cells"),
        ("mesh ring.obj -o out.vtu --size 100000", "larger than the part"),
        ("mesh ring.obj -o out.xyz", "out.xyz"),
        ("mesh ring.obj -o nowhere/out.vtu", "nowhere"),
        ("mesh absent.obj -o out.vtu", "absent.obj"),
    ] {
        assert_says(run(&folder, arguments, 1), &[phrase]);
        assert_eq!(file_names(folder.path()), ["ring.obj"]);
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = with_ring();
    for options in
        ["", " -o a.vtu --cells 0", " -o a.vtu --size nan", " -o a.vtu --cells 9 --size 1"]
    {
        run(&folder, &format!("mesh ring.obj{options}"), 2);
    }
}

#[test]
fn a_refused_run_leaves_an_earlier_record_alone() {
    let folder = folder();
    for record in ["old.ron", "old.hexw"] {
        write(&folder, record, "precious");
        for size in ["--size 0.0001", "--cells 50000000 --padding global"] {
            run(&folder, &format!("mesh block.obj -o out.vtu {size} --record {record}"), 1);
            assert_eq!(read_text(&folder, record), "precious");
        }
    }
}

#[test]
fn a_slip_is_pointed_to_the_right_command() {
    let folder = folder();
    assert_says(run(&folder, "inspect block.ron", 1), &["hexwright replay"]);
    assert_says(run(&folder, "bakends --backend cpu", 2), &["'backends'"]);
    assert_says(run(&folder, "--threads 1 mseh block.obj", 2), &["'mesh'"]);
    // A file after an option is still a file.
    assert_says(run(&folder, "--threads 1 block.obj inspect a.vtu", 2), &["Put it after"]);
}

#[test]
fn a_surface_has_the_volume_of_its_repair() {
    let folder = tempfile::tempdir().unwrap();
    let corners = "v 1 1 1\nv 4 1 1\nv 1 3 1\nv 1 1 2\n";
    write(&folder, "flipped.obj", format!("{corners}f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 4 3\n"));
    let facts: Value =
        serde_json::from_str(&run(&folder, "inspect flipped.obj --json", 0)).unwrap();
    assert!((facts["volume"].as_f64().unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn a_patch_smaller_than_a_cell_is_kept_or_else_refused_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let corners =
        (0..8).map(|i| format!("v {} {} {}\n", 4 * (i & 1), 4 * (i >> 1 & 1), 4 * (i >> 2)));
    let inlet = "v 0.9 0.9 4\nv 1.2 0.9 4\nv 0.9 1.2 4\ng inlet\nf 9 10 11\n";
    let walls = "g walls\nf 1 3 4 2\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\n";
    let top = "f 5 6 10 9\nf 6 8 10\nf 8 11 10\nf 8 7 11\nf 7 5 9 11\n";
    write(&folder, "box.obj", String::from_iter(corners) + inlet + walls + top);
    let mesh = "mesh box.obj -o box.vtu --size 1 --effort fast";
    assert_says(run(&folder, mesh, 0), &["Patch \"inlet\" has 100.0% of its area"]);
    let (free, loss) =
        (format!("{mesh} --surface free --growth 1"), "\"inlet\" near (1, 1, 4) is missing");
    assert_says(run(&folder, &free, 1), &[loss]);
    assert_says(
        run(&folder, &format!("{free} --accept-loss"), 0),
        &[loss, "100% of the sharp edges kept"],
    );
    let facts = run(&folder, "inspect box.vtu --against box.obj --json", 0);
    let facts: Value = serde_json::from_str(&facts).unwrap();
    for (index, input_area, area) in [(0, 0.045, 0.0), (1, 95.955, 96.0)] {
        let patch = &facts["patch_areas"][index];
        assert!((patch["input_area"].as_f64().unwrap() - input_area).abs() < 1e-9, "{patch}");
        assert!((patch["area"].as_f64().unwrap() - area).abs() < 0.01, "{patch}");
    }
}
