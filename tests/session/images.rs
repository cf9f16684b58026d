//! Images that get a hex for each voxel.

use std::f64::consts::TAU;

use hexwright::formats;

use super::blocks::figure;
use super::sizes::{summary, written};
use super::*;

const SIDE: usize = 24;

/// With so many values for each voxel, and more lines in its header.
fn write_image(folder: &TempDir, header: &str, values: impl Fn([f64; 3]) -> Vec<u8>) -> usize {
    let voxels = (0..SIDE.pow(3))
        .map(|it| [it % SIDE, it / SIDE % SIDE, it / SIDE / SIDE].map(|it| it as f64));
    let data = Vec::from_iter(voxels.flat_map(values));
    let shape = match data.len() / SIDE.pow(3) {
        1 => format!("dimension: 3\nsizes: {SIDE} {SIDE} {SIDE}\nspace directions:"),
        layers => {
            format!("dimension: 4\nsizes: {layers} {SIDE} {SIDE} {SIDE}\nspace directions: none")
        }
    };
    let header = format!(
        "NRRD0004\ntype: uchar\nencoding: raw\n{shape} (-2,0,0) (0,2,0) (0,0,2)\n{header}\n"
    );
    write(folder, "in.nrrd", [header.as_bytes(), &data].concat());
    data.iter().filter(|&&it| it != 0).count()
}

/// One cell of it, or a piece of another size.
fn gyroid(cells: f64) -> impl Fn([f64; 3]) -> Vec<u8> {
    move |voxel| {
        let [x, y, z] = voxel.map(|it| libm::sincos(cells * TAU * (it + 0.3) / SIDE as f64));
        vec![u8::from((x.0 * y.1 + y.0 * z.1 + z.0 * x.1).abs() < 0.6)]
    }
}

#[test]
fn a_cut_sample_has_flat_sides_that_are_named_by_their_place_in_space() {
    let folder = folder();
    let voxels = write_image(&folder, "", gyroid(1.4));
    let result = summary(&folder, "in.nrrd --record in.hexw -o out.inp");
    assert!(result["rung"] == "voxels" && figure(&result, "j_min") > 0.3, "{result}");
    let model = formats::read(&folder.path().join("out.inp")).unwrap();
    assert!((model.volume() / (8 * voxels) as f64 - 1.0).abs() < 0.03);
    for (name, axis, at) in
        [("x_min", 0, -47.0), ("x_max", 0, 1.0), ("z_min", 2, -1.0), ("y_max", 1, 47.0)]
    {
        let set = model.particulars.face_sets.iter().find(|it| it.name == name).unwrap();
        assert!(
            set.quads.as_flattened().iter().all(|&it| model.points[it as usize][axis] == at),
            "{name}"
        );
    }
    let again = summary(&folder, "in.hexw --size 2 -o again.inp");
    assert_eq!(again["j_avg"], result["j_avg"]);
    assert!(run(&folder, "mesh in.nrrd --cells 200 -o out.inp", 1).contains("ask for a size of 2"));
    assert!(
        run(&folder, "mesh in.nrrd --periodic x_min=x_max -o out.inp", 1)
            .contains("one whole cell")
    );
}

#[test]
fn a_cell_of_a_lattice_is_periodic_at_any_size() {
    let folder = folder();
    write_image(&folder, "", gyroid(1.0));
    for size in ["", "--size 1"] {
        let pairs = "--periodic x_min=x_max --periodic y_min=y_max --periodic z_min=z_max";
        summary(&folder, &format!("in.nrrd {pairs} {size} -o out.vtu"));
        let mesh = written(&folder, "out.vtu");
        let [low, high] = [0.0, 48.0]
            .map(|z| Vec::from_iter(mesh.points.iter().filter(|it| (it.z - z).abs() < 1e-9)));
        assert!(low.len() > 100 && low.len() == high.len());
        assert!(low.iter().all(|it| high.iter().any(|image| (it.xy() - image.xy()).norm() < 1e-9)));
    }
}

#[test]
fn layered_segments_keep_their_names_and_specks_their_volume() {
    let folder = folder();
    let segment = |at: usize, name: &str| {
        format!(
            "Segment{at}_ID:=s{at}\nSegment{at}_Name:={name}\nSegment{at}_Layer:={at}\nSegment{at}_LabelValue:=1\n"
        )
    };
    write_image(&folder, &(segment(0, "Specks") + &segment(1, "Left lung")), |voxel| {
        let radius = voxel.iter().map(|it| (it - 11.5).powi(2)).sum::<f64>().sqrt();
        vec![
            u8::from(radius < 8.0 && voxel.iter().all(|it| it % 4.0 == 0.0)),
            u8::from(radius < 10.0),
        ]
    });
    let result = summary(&folder, "in.nrrd -o out.vtu");
    let regions = result["region_volumes"].as_array().unwrap();
    assert_eq!(Vec::from_iter(regions.iter().map(|it| &it["name"])), ["Specks", "Left lung"]);
    let specks = figure(&regions[0], "volume") / 8.0;
    assert!(specks > 25.0 && (specks - specks.round()).abs() < 0.3, "{specks}");
}
