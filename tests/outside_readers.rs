//! Other programs accept what we write. `HEXWRIGHT_PYTHON` names an interpreter that has the
//! packages of `tests/outside/requirements.txt`; CalculiX's `ccx` must be on the path.

mod labelled_block;

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use hexwright::formats::{self, GmshVersion, WriteOptions};
use hexwright::mesh::{Point, Surface};
use hexwright_formats::{Elements, written_formats};
use hexwright_mesh::quadratic::QuadraticMesh;
use hexwright_mesh::{Extent, shapes};
use serde_json::json;

/// Writes the block in every format, with `expected.json` to compare against, and runs a script on
/// the folder.
fn check_with(script: &str) {
    let folder = tempfile::tempdir().unwrap();
    // At this size, exact coordinates are longer than the 20 characters that CalculiX reads.
    let (mesh, labels) = labelled_block::block(Point::new(4e-5, 3e-5, 2e-5) / 7.0);
    let mut options = WriteOptions::default();
    for name in ["block.vtu", "block.vtk", "block.mesh", "block.msh", "block.inp"] {
        formats::write(&folder.path().join(name), &mesh, &labels, &options).unwrap();
    }
    options.gmsh_version = GmshVersion::V4;
    formats::write(&folder.path().join("block_4.msh"), &mesh, &labels, &options).unwrap();

    let expected = json!({
        "points": mesh.points,
        "hexes": mesh.hexes,
        "scaled_jacobians": mesh.scaled_jacobians(),
        "regions": labels.regions.iter().map(|set| (&set.name, &set.hexes)).collect::<Vec<_>>(),
    });
    fs::write(folder.path().join("expected.json"), expected.to_string()).unwrap();

    run_script(script, folder.path());
}

fn run_script(script: &str, folder: &Path) {
    let python = env::var_os("HEXWRIGHT_PYTHON").unwrap_or_else(|| "python3".into());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/outside").join(script);
    let status = Command::new(&python).arg("-B").arg(script).arg(folder).status();
    let status = status.unwrap_or_else(|error| panic!("cannot run {}: {error}", python.display()));
    assert!(status.success());
}

#[test]
#[ignore = "needs Python with tests/outside/requirements.txt"]
fn meshio_and_gmsh_read_the_same_hexes_and_sets() {
    check_with("read_back.py");
}

#[test]
#[ignore = "needs Python and CalculiX"]
fn calculix_passes_the_patch_test() {
    check_with("patch_test.py");
}

/// A folder with one of the CalculiX examples' decks, and the mesh of its part.
fn meshed_example(deck: &str, part: &str, options: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/calculix");
    fs::copy(example.join(deck), folder.path().join(deck)).unwrap();
    let mut mesher = Command::new(env!("CARGO_BIN_EXE_hexwright"));
    mesher.current_dir(&folder).arg("mesh").arg(example.join(part));
    assert!(mesher.args(options.split(' ')).status().unwrap().success());
    folder
}

#[test]
#[ignore = "needs Python and CalculiX"]
fn calculix_solves_the_meshed_example() {
    let folder =
        meshed_example("tension.inp", "plate.step", "--size 1.25 -o plate.inp -o plate.vtu");
    run_script("plate.py", folder.path());
}

#[test]
#[ignore = "needs CalculiX"]
fn calculix_carries_the_bolts_force_through_the_named_faces_of_the_joint() {
    let folder = meshed_example("preload.inp", "joint.step", "--split all --size 3 -o joint.inp");
    assert!(
        Command::new("ccx").arg("preload").current_dir(&folder).output().unwrap().status.success()
    );
    let results = fs::read_to_string(folder.path().join("preload.dat")).unwrap();
    let force = |text: &str| {
        let numbers = text.lines().nth(2).unwrap().split_whitespace();
        Vec::from_iter(numbers.map(|it| it.parse::<f64>().unwrap().abs()))
    };
    let forces = Vec::from_iter(results.split("total surface force").skip(1).map(force));
    let [.., head, faying] = &forces[..] else { panic!("{results}") };
    assert!(head[2] > 3000.0 && (faying[2] / head[2] - 1.0).abs() < 0.05, "{forces:?}");
    // Friction carries the pull, which is 5 MPa on 168 mm².
    assert!(((head[0] + faying[0]) / 840.0 - 1.0).abs() < 0.02, "{forces:?}");
}

#[test]
#[ignore = "needs Python and CalculiX"]
fn a_stiff_ball_has_eshelbys_uniform_stress() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, surface: Surface| {
        let points = surface.points.iter().map(|it| format!("v {} {} {}\n", it.x, it.y, it.z));
        let triangle = |(index, [a, b, c]): (usize, &[u32; 3])| {
            let group = if surface.normal(index).x.abs() == 1.0 { "ends" } else { "free" };
            format!("g {group}\nf {} {} {}\n", a + 1, b + 1, c + 1)
        };
        let text =
            String::from_iter(points.chain(surface.triangles.iter().enumerate().map(triangle)));
        fs::write(folder.path().join(name), text).unwrap();
    };
    write("matrix.obj", shapes::cuboid([-6.0; 3], [6.0; 3]));
    write("ball.obj", shapes::ball(96));
    let arguments = "mesh matrix.obj ball.obj --size 3 --size-at ball=0.4 --element C3D20R -o mesh.inp -o mesh.vtu";
    let mut mesher = Command::new(env!("CARGO_BIN_EXE_hexwright"));
    assert!(mesher.current_dir(&folder).args(arguments.split(' ')).status().unwrap().success());
    run_script("eshelby.py", folder.path());
}

#[test]
#[ignore = "needs Python with tests/outside/requirements.txt"]
fn images_of_other_programs_have_their_labels_in_their_places() {
    let folder = tempfile::tempdir().unwrap();
    run_script("write_images.py", folder.path());
    let files = Vec::from_iter(fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()));
    assert_eq!(files.len(), 8);
    for file in files {
        let model = formats::read(&file).unwrap();
        assert_eq!(model.region_names, ["region_9", "region_300"], "{file:?}");
        let slab =
            model.bodies.vertices.iter().zip(&model.bodies.tags).filter(|it| *it.1 == Some(1));
        let Extent { low, high } =
            Extent::around(slab.flat_map(|it| it.0).map(|&it| &model.points[it as usize]));
        let (wanted, volume) =
            match file.file_name().unwrap().to_string_lossy().starts_with("placed") {
                true => ([[9.0, 18.5, 29.75], [19.0, 21.5, 32.75]], 360.0),
                false => ([[-0.5; 3], [0.5, 4.5, 5.5]], 120.0),
            };
        let miss = (low - Point::from(wanted[0])).norm() + (high - Point::from(wanted[1])).norm();
        assert!(
            miss < 1e-3 && (model.boundary().volume() - volume).abs() < 1e-3,
            "{file:?}: {low} {high}"
        );
    }
}

#[test]
#[ignore = "needs Python with tests/outside/requirements.txt"]
fn every_format_is_read_back_with_every_count_of_nodes() {
    let (folder, (mesh, labels)) =
        (tempfile::tempdir().unwrap(), labelled_block::block(Point::new(4.0, 3.0, 2.0)));
    for format in written_formats().filter(|it| !it.is_case()) {
        for &nodes in format.node_counts {
            let (quadratic, mut options) =
                ((nodes > 8).then(|| QuadraticMesh::new(&mesh, nodes)), WriteOptions::default());
            options.format = Some(format.name.into());
            let path =
                folder.path().join(format!("{}_{nodes}.{}", format.name, format.extensions[0]));
            let elements = Elements { linear: &mesh, quadratic: quadratic.as_ref(), name: None };
            hexwright_formats::write(&path, elements, &labels, &options).unwrap();
        }
    }
    run_script("solvers.py", folder.path());
}

#[test]
#[ignore = "needs Python and CalculiX"]
fn a_thick_cylinder_of_few_quadratic_hexes_has_lames_hoop_stress() {
    let folder = tempfile::tempdir().unwrap();
    let part = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/calculix/cylinder.step");
    let mut mesher = Command::new(env!("CARGO_BIN_EXE_hexwright"));
    let options = "--cells 499 --element C3D20R -o mesh.inp -o mesh.vtu".split(' ');
    assert!(
        mesher.current_dir(&folder).arg("mesh").arg(part).args(options).status().unwrap().success()
    );
    run_script("lame.py", folder.path());
}
