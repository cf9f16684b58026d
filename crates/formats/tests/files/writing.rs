//! What is written reads back the same, and nothing else is harmed.

use std::fs;
use std::path::Path;

use hexwright_formats::{self as formats, GmshVersion, WriteError, WriteOptions};
use hexwright_mesh::{HexMesh, Labels, Model, Point};

use crate::labelled_block::block;
use crate::{model, tag_names};

const NAMES: [&str; 6] = ["a.vtu", "a.vtk", "a.mesh", "a.msh", "version_4.msh", "a.INP"];

fn awkward_block() -> (HexMesh, Labels) {
    block(Point::new(1e-5 / 3.0, 7e-6, 1e-6))
}

fn written(name: &str, mesh: &HexMesh, labels: &Labels) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut options = WriteOptions::default();
    if name == "version_4.msh" {
        options.gmsh_version = GmshVersion::V4;
    }
    formats::write(&folder.path().join(name), mesh, labels, &options).unwrap();
    fs::read(folder.path().join(name)).unwrap()
}

fn round_trip(name: &str, mesh: &HexMesh, labels: &Labels) -> Model {
    model(name, written(name, mesh, labels))
}

#[test]
fn points_hexes_and_regions_read_back() {
    let (mesh, labels) = awkward_block();
    for name in NAMES {
        let model = round_trip(name, &mesh, &labels);
        let tolerance = if name == "a.INP" { 1e-14 } else { 0.0 };
        assert_eq!(model.points.len(), mesh.points.len());
        for (read, given) in model.points.iter().zip(&mesh.points) {
            assert!((read - given).norm() <= tolerance * given.norm(), "{name}");
        }

        let has_names = !matches!(name, "a.vtk" | "a.mesh");
        let names = [if has_names { "steel" } else { "region_1" }, "region_7"];
        let mut expected = Vec::new();
        for (region, name) in labels.regions.iter().zip(names) {
            expected.extend(region.hexes.iter().map(|&hex| (mesh.hexes[hex as usize], name)));
        }
        let regions = tag_names(&model.hexes.tags, &model.region_names);
        let mut found: Vec<_> = model.hexes.vertices.iter().copied().zip(regions).collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn patches_read_back_on_their_own_side_and_face_outward() {
    let (mesh, labels) = awkward_block();
    for name in NAMES {
        let model = round_trip(name, &mesh, &labels);
        assert_eq!(model.triangles.vertices.len(), 2 * 66, "{name}");
        let patches = tag_names(&model.triangles.tags, &model.patch_names);
        for (triangle, patch) in model.triangles.vertices.iter().zip(patches) {
            let [a, b, c] = triangle.map(|vertex| model.points[vertex as usize]);
            let normal = (b - a).cross(&(c - a));
            let side = 2 * normal.iamax() + usize::from(normal.sum() > 0.0);
            let numbered = format!("patch_{}", side + 1);
            assert_eq!(
                patch,
                if matches!(name, "a.vtk" | "a.mesh") {
                    &numbered
                } else {
                    &labels.patches[side].name
                }
            );
        }
    }
}

#[test]
fn groups_keep_their_numbers_beside_their_names() {
    let (mesh, mut labels) = awkward_block();
    let numbers = |pairs: &[(&str, u32)]| pairs.iter().map(|&(name, n)| (name.into(), n)).collect();
    labels.patch_numbers = numbers(&[("x_max", 101), ("z_max", 1), ("absent", 2)]);
    labels.region_numbers = numbers(&[("steel", 40)]);
    for name in ["a.msh", "version_4.msh", "a.vtu"] {
        let model = round_trip(name, &mesh, &labels);
        let found = labels.patches.iter().map(|patch| model.patch_numbers[&patch.name]);
        assert_eq!(found.collect::<Vec<_>>(), [2, 101, 3, 4, 5, 1], "{name}");
        assert_eq!(model.region_numbers, numbers(&[("steel", 40), ("region_7", 7)]), "{name}");
    }
    for name in ["a.mesh", "a.vtk"] {
        let model = round_trip(name, &mesh, &labels);
        assert!(model.patch_names.contains(&"patch_101".into()), "{name}");
        assert_eq!(model.region_names, ["region_40", "region_7"], "{name}");
    }
}

#[test]
fn legacy_vtk_has_a_header_that_hexalab_takes() {
    let (mesh, labels) = awkward_block();
    assert!(written("a.vtk", &mesh, &labels).starts_with(b"# vtk DataFile Version 3.0\n"));
}

#[test]
fn the_same_mesh_gives_the_same_bytes() {
    let (mesh, labels) = awkward_block();
    for name in NAMES {
        assert!(written(name, &mesh, &labels) == written(name, &mesh, &labels), "{name}");
    }
}

#[test]
fn names_cannot_break_out_of_their_place() {
    let (mesh, mut labels) = awkward_block();
    let names =
        ["a\"\n$EndPhysicalNames", "b\n*NODE\n1, 9., 9., 9.", "</FieldData>&", "入口", "", ""];
    labels.patches.iter_mut().zip(names).for_each(|(patch, name)| patch.name = name.into());
    for name in NAMES {
        let model = round_trip(name, &mesh, &labels);
        assert_eq!((model.points.len(), model.hexes.vertices.len()), (80, 36), "{name}");
        assert_eq!(model.patch_names.len(), 6, "{name}");
    }
    for name in ["a.msh", "a.vtu"] {
        assert_eq!(round_trip(name, &mesh, &labels).patch_names[2..4], names[2..4], "{name}");
    }
}

#[test]
fn what_the_labels_leave_out_gets_a_name() {
    let model = round_trip("a.msh", &awkward_block().0, &Labels::default());
    assert_eq!([model.patch_names, model.region_names], [["boundary"], ["solid"]]);
}

fn write(path: &Path, (mesh, labels): &(HexMesh, Labels)) -> Result<(), WriteError> {
    formats::write(path, mesh, labels, &WriteOptions::default()).map(drop)
}

#[test]
fn nothing_is_written_of_an_inconsistent_mesh_or_in_an_unknown_format() {
    let folder = tempfile::tempdir().unwrap();
    let faults: [fn(&mut (HexMesh, Labels)); 5] = [
        |(mesh, _)| mesh.hexes.clear(),
        |(mesh, _)| mesh.hexes[0][0] = 80,
        |(mesh, _)| mesh.points[0].x = f64::NAN,
        |(_, labels)| labels.patches[0].faces.push((0, 1)),
        |(_, labels)| labels.regions[1].hexes.push(0),
    ];
    for fault in faults {
        let mut block = awkward_block();
        fault(&mut block);
        let result = write(&folder.path().join("a.vtu"), &block);
        assert!(matches!(result, Err(WriteError::Inconsistent { .. })));
    }
    let unknown = write(&folder.path().join("a.stl"), &awkward_block()).unwrap_err();
    assert!(unknown.to_string().contains(".vtk, .vtu"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

/// The numbers on each line of an OpenFOAM list.
fn foam_list(case: &Path, name: &str) -> Vec<Vec<f64>> {
    let text = fs::read_to_string(case.join("constant/polyMesh").join(name)).unwrap();
    let lines =
        text.lines().skip_while(|&line| line != "(").skip(1).take_while(|&line| line != ")");
    let numbers = |line: &str| {
        let inner = line.rsplit('(').next().unwrap().trim_end_matches(')');
        inner.split(' ').map(|number| number.parse().unwrap()).collect()
    };
    lines.map(numbers).collect()
}

#[test]
fn openfoam_faces_are_ordered_and_close_every_cell() {
    let case = tempfile::tempdir().unwrap();
    let block = block(Point::new(4.0, 3.0, 3.0));
    write(&case.path().join("case.foam"), &block).unwrap();
    let [points, faces, owners, neighbours] =
        ["points", "faces", "owner", "neighbour"].map(|name| foam_list(case.path(), name));
    assert_eq!((faces.len(), neighbours.len()), (141, 75));
    let pairs: Vec<_> = owners.iter().zip(&neighbours).map(|(a, b)| (a[0], b[0])).collect();
    assert!(pairs.is_sorted() && pairs.iter().all(|(owner, neighbour)| owner < neighbour));

    let mut volumes = [0.0; 36];
    for (face, vertices) in faces.iter().enumerate() {
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|i| Point::from_row_slice(&points[vertices[i] as usize]));
        let cone = (a + b + c + d).dot(&(c - a).cross(&(d - b))) / 24.0;
        volumes[owners[face][0] as usize] += cone;
        if let Some(neighbour) = neighbours.get(face) {
            volumes[neighbour[0] as usize] -= cone;
        }
    }
    assert!(volumes.iter().all(|volume| (0.5..1.5).contains(volume)), "{volumes:?}");
    assert!((volumes.iter().sum::<f64>() - 36.0).abs() < 1e-10);
}

#[test]
fn an_openfoam_mesh_is_replaced_whole_but_other_files_are_not_lost() {
    let case = tempfile::tempdir().unwrap();
    let (path, folder) = (case.path().join("case.foam"), case.path().join("constant/polyMesh"));
    write(&path, &awkward_block()).unwrap();
    for name in ["faceZones.gz", ".DS_Store", "._points"] {
        fs::write(folder.join(name), "stale").unwrap();
    }
    write(&path, &awkward_block()).unwrap();
    assert!(path.is_file() && !folder.join("faceZones.gz").exists());
    assert_eq!(fs::read_dir(case.path().join("constant")).unwrap().count(), 1);

    fs::write(folder.join("blockMeshDict"), "precious").unwrap();
    assert!(write(&path, &awkward_block()).unwrap_err().to_string().contains("blockMeshDict"));
    assert!(folder.join("blockMeshDict").exists());
}
