//! Local sizes, through the library and the command line.

use hexwright::formats;
use hexwright::mesh::{HexMesh, Point};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use serde_json::Value;

use super::*;

const EDGES: [[usize; 2]; 12] = [
    [0, 1],
    [3, 2],
    [4, 5],
    [7, 6],
    [0, 3],
    [1, 2],
    [4, 7],
    [5, 6],
    [0, 4],
    [1, 5],
    [2, 6],
    [3, 7],
];

pub fn written(folder: &TempDir, name: &str) -> HexMesh {
    let model = formats::read(&folder.path().join(name)).unwrap();
    HexMesh { points: model.points, hexes: model.hexes.vertices }
}

/// Each hex's centre and the lengths of its edges.
pub fn measured(mesh: &HexMesh) -> impl Iterator<Item = (Point, [f64; 12])> {
    mesh.hexes.iter().map(|hex| {
        let corners = hex.map(|vertex| mesh.points[vertex as usize]);
        let lengths = EDGES.map(|[from, to]| (corners[to] - corners[from]).norm());
        (corners.iter().sum::<Point>() / 8.0, lengths)
    })
}

fn mean(lengths: [f64; 12]) -> f64 {
    lengths.iter().sum::<f64>() / 12.0
}

pub fn write_solid(folder: &TempDir, name: &str, solid: &Manifold) {
    let mesh = solid.get_mesh_gl64(-1);
    let vertices =
        mesh.vert_properties.chunks(3).map(|it| format!("v {} {} {}\n", it[0], it[1], it[2]));
    let faces =
        mesh.tri_verts.chunks(3).map(|it| format!("f {} {} {}\n", it[0] + 1, it[1] + 1, it[2] + 1));
    write(folder, name, String::from_iter(vertices.chain(faces)));
}

pub fn summary(folder: &TempDir, arguments: &str) -> Value {
    let said = run(folder, &format!("mesh {arguments} --json"), 0);
    serde_json::from_str(said.lines().next().unwrap_or_default()).expect(&said)
}

#[test]
fn five_levels_reach_a_small_zone_and_leave_the_rest_coarse() {
    let folder = folder();
    let figures = summary(
        &folder,
        "block.obj -o out.vtu --method polycube --size 1 --size-in sphere:1,0,1,0.1=0.03",
    );
    assert!(figures["j_min"].as_f64().unwrap() > 0.4, "{figures}");
    let mesh = written(&folder, "out.vtu");
    // Each level halves the cells, so it must add about as many as the one before, not eight times as many.
    let coarser = summary(
        &folder,
        "block.obj -o coarser.vtu --method polycube --size 1 --size-in sphere:1,0,1,0.2=0.06",
    );
    let growth = mesh.hexes.len() as f64 / coarser["hexes"].as_f64().unwrap();
    assert!((1.1..1.8).contains(&growth), "{growth}");
    let sizes = |is_chosen: fn(f64) -> bool| {
        Vec::from_iter(
            measured(&mesh)
                .filter(|it| is_chosen((it.0 - Point::new(1.0, 0.0, 1.0)).norm()))
                .map(|it| mean(it.1)),
        )
    };
    let (near, far) = (sizes(|distance| distance < 0.1), sizes(|distance| distance > 6.0));
    assert!(!near.is_empty() && near.iter().all(|size| (0.02..0.04).contains(size)), "{near:?}");
    assert!(!far.is_empty() && far.iter().all(|&size| size > 0.7), "{far:?}");
}

#[test]
fn a_hole_far_smaller_than_a_cell_is_meshed_round_unaided() {
    let folder = folder();
    let plate = Manifold::cube(Vec3::new(60.0, 40.0, 4.0), true);
    let hole = Manifold::cylinder(20.0, 0.4, 0.4, 48).translate(Vec3::new(7.0, 3.0, -10.0));
    write_solid(&folder, "plate.obj", &plate.difference(&hole));
    let figures = summary(&folder, "plate.obj -o out.vtu --size 4");
    let figure = |key: &str| figures[key].as_f64().unwrap();
    assert!(figure("j_min") > 0.4 && figure("node_gap") < 0.01, "{figures}");
    assert!(figure("sharp_kept") == 1.0 && figure("hexes") < 25_000.0, "{figures}");
    let is_on_rim = |it: &&Point| it.z == 2.0 && (it.x - 7.0).hypot(it.y - 3.0) < 0.401;
    assert!(written(&folder, "out.vtu").points.iter().filter(is_on_rim).count() >= 8);
}

#[test]
fn a_sheet_gets_flat_hexes_through_it() {
    let folder = folder();
    write_solid(&folder, "sheet.obj", &Manifold::cube(Vec3::new(40.0, 24.0, 1.5), false));
    assert_eq!(summary(&folder, "sheet.obj -o out.vtu --size 4 --through 3")["hexes"], 10 * 6 * 3);
    let shortest = |lengths: [f64; 12]| lengths.into_iter().fold(f64::INFINITY, f64::min);
    assert!(measured(&written(&folder, "out.vtu")).all(|it| shortest(it.1) > 0.4));
}

#[test]
fn one_size_gives_even_hexes_and_no_slivers() {
    let folder = folder();
    for (sample, size) in [("ring", 4.0), ("bracket", 3.0)] {
        fs::copy(in_repository(&format!("assets/{sample}.obj")), folder.path().join("part.obj"))
            .unwrap();
        summary(&folder, &format!("part.obj -o out.vtu --method polycube --size {size}"));
        let mesh = written(&folder, "out.vtu");
        let even = measured(&mesh).filter(|it| (1.0 / 1.5..1.5).contains(&(mean(it.1) / size)));
        assert!(even.count() * 100 >= mesh.hexes.len() * 85, "{sample}");
        let shortest = measured(&mesh).flat_map(|it| it.1).fold(f64::INFINITY, f64::min);
        assert!(shortest > 0.2 * size, "{sample}: {shortest}");
    }
}

#[test]
fn a_wish_that_cannot_be_met_is_refused_or_reported_by_name() {
    let folder = folder();
    for (options, status, phrases) in [
        ("--size-at lid=0.5", 1, &["lid", "base", "walls"][..]),
        ("--size 1 --size-at base=0.001", 1, &["about", "25000000", "on \"base\""]),
        ("--cells 500 --size-at walls=0.05", 1, &["budget is 500", "walls"]),
        ("--size 1 --size-in sphere:0,0,0,1e-9=1e-5", 1, &["1024 times smaller"]),
        ("--size-in sphere:0,0,0=1", 2, &["sphere:X,Y,Z,R=LENGTH"]),
        ("--size-at base", 2, &["bore=0.5"]),
        ("--growth 0.5", 2, &["from 1 to 2"]),
    ] {
        assert_says(run(&folder, &format!("mesh block.obj -o out.vtu {options}"), status), phrases);
        assert!(!folder.path().join("out.vtu").exists());
    }
    let outside =
        "mesh block.obj -o out.vtu --size 1 --effort fast --size-in box:50,50,50,51,51,51=0.5";
    assert_says(run(&folder, outside, 0), &["in the box around", "holds no cell"]);
}

#[test]
fn sizes_are_kept_in_a_project_and_undone() {
    let (folder, mut session) = (folder(), meshed_block());
    let plain = (session.head(), session.digest());
    for text in [
        "AddSize(place: Patch(\"base\"), length: 0.5)",
        "AddSize(place: Box(low: (0, 0, 0), high: (1, 1, 1)), length: 0.25)",
        "RemoveSize(id: 1)",
        "SetGrowth(ratio: 1.8)",
        "PullBack(steps: 20)",
    ] {
        apply(&mut session, text);
    }
    assert!(session.hex_mesh().unwrap().hexes.len() > 300);
    let path = folder.path().join("kept.hexw");
    session.save_project(&path).unwrap();
    let mut opened = Session::open(&path).unwrap();
    apply(&mut session, "Optimize(steps: 5)");
    let optimized = session.digest();
    session.go_to(plain.0).unwrap();
    assert_eq!(session.digest(), plain.1);
    apply(&mut opened, "Optimize(steps: 5)");
    assert_eq!(opened.digest(), optimized);
    assert_says(
        opened.apply(command("RemoveSize(id: 1)")).unwrap_err(),
        &["no local size 1", "[2]"],
    );
}

#[test]
fn a_zone_a_thousand_times_finer_is_met_on_a_sloping_face() {
    let folder = folder();
    let arguments = "mesh block.obj --size 0.5 --size-in sphere:3,2,4,0.005=0.0005 -o out.vtu";
    let printed = run(&folder, arguments, 0);
    assert!(!printed.contains("warning"), "{printed}");
    let mesh = written(&folder, "out.vtu");
    let inside = measured(&mesh).filter(|it| (it.0 - Point::new(3.0, 2.0, 4.0)).norm() < 0.005);
    let lengths = Vec::from_iter(inside.map(|it| mean(it.1)));
    assert!(lengths.len() > 500 && lengths.iter().all(|&it| it < 0.0007), "{}", lengths.len());
}
