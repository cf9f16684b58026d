//! Parts that are turned, extruded or carried along a path, through the command line.

use std::f64::consts::TAU;

use hexwright::mesh::{HexMesh, Point};
use manifold_rust::linalg::{Vec2, Vec3};
use manifold_rust::manifold::Manifold;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::Value;

use super::sizes::{measured, summary, write_solid, written};
use super::*;

pub fn cuboid(size: [f64; 3], low: [f64; 3]) -> Manifold {
    Manifold::cube(Vec3::new(size[0], size[1], size[2]), false)
        .translate(Vec3::new(low[0], low[1], low[2]))
}

/// Along z, from the middle of its base, with a radius at either end.
fn cone(radii: [f64; 2], height: f64, [x, y, z]: [f64; 3]) -> Manifold {
    Manifold::cylinder(height, radii[0], radii[1], 48).translate(Vec3::new(x, y, z))
}

pub fn rod(radius: f64, height: f64, base: [f64; 3]) -> Manifold {
    cone([radius; 2], height, base)
}

fn cosine(step: u32, steps: u32) -> f64 {
    libm::cos(TAU * f64::from(step) / f64::from(steps))
}

pub fn meshed(solid: &Manifold, options: &str) -> (Value, HexMesh) {
    let folder = folder();
    write_solid(&folder, "part.obj", solid);
    (summary(&folder, &format!("part.obj -o out.vtu {options}")), written(&folder, "out.vtu"))
}

pub fn figure(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap_or_else(|| panic!("no {name} in {result}"))
}

#[track_caller]
fn assert_good(result: &Value, construction: &str) {
    assert!(
        result["construction"].as_str().is_some_and(|it| it.starts_with(construction)),
        "{result}"
    );
    assert!(
        figure(result, "j_min") > 0.5
            && figure(result, "j_avg") > 0.92
            && figure(result, "d_max") < 3.0,
        "{result}"
    );
    assert_eq!(result["warnings"], Value::Array(Vec::new()));
}

/// Whether each node has another at its image.
pub fn has_images(mesh: &HexMesh, image: impl Fn(&Point) -> Point, reach: f64) -> bool {
    let mut sorted = mesh.points.clone();
    sorted.sort_by(|a, b| a.x.total_cmp(&b.x));
    mesh.points.iter().map(image).all(|image| {
        let near = &sorted[sorted.partition_point(|it| it.x < image.x - reach)..];
        near.iter().take_while(|it| it.x < image.x + reach).any(|it| (it - image).norm() < reach)
    })
}

#[test]
fn random_turned_extruded_and_stacked_solids_get_good_blocks_in_any_pose() {
    for seed in 0..18 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut any = |low: f64, high: f64| random.random_range(low..high);
        let (solid, construction) = if seed % 3 == 0 {
            let heights = [0.0, any(5.0, 20.0), any(25.0, 40.0), any(45.0, 60.0)];
            let step = |at: usize| {
                cone(
                    [any(8.0, 12.0), any(8.0, 12.0)].map(|it| it + 6.0 * (at % 2) as f64),
                    heights[at + 1] - heights[at],
                    [0.0, 0.0, heights[at]],
                )
            };
            let shaft = (0..3).map(step).reduce(|a, b| a.union(&b)).unwrap();
            (shaft.difference(&rod(any(2.0, 5.0), 100.0, [0.0, 0.0, any(-30.0, 35.0)])), "Turned")
        } else {
            let (mut plate, is_stacked) = (cuboid([90.0, 60.0, 10.0], [0.0; 3]), seed % 3 == 2);
            for place in 0..6 {
                let [x, y] =
                    [place % 3, place / 3].map(|it| 15.0 + 30.0 * f64::from(it) + any(-4.0, 4.0));
                let (radius, base) =
                    (any(3.0, 8.0), if is_stacked { any(3.0, 7.0).round() } else { -1.0 });
                let tool = if place % 4 == 0 {
                    cuboid([radius, 1.4 * radius, 20.0], [x - 3.0, y - 4.0, base])
                } else {
                    rod(radius, 20.0, [x, y, base])
                };
                plate = if is_stacked && place % 2 == 1 {
                    plate.union(&tool)
                } else {
                    plate.difference(&tool)
                };
            }
            (plate, if is_stacked { "Stacked" } else { "Extruded" })
        };
        let posed = solid
            .rotate(any(0.0, 360.0), any(0.0, 360.0), any(0.0, 360.0))
            .translate(Vec3::new(any(-99.0, 99.0), 7.0, 3.0));
        let (result, _) = meshed(&posed, "");
        assert_good(&result, construction);
        assert!(figure(&result, "hexes") <= 25_000.0, "seed {seed}: {result}");
    }
}

#[test]
fn a_flange_is_turned_with_its_bolt_holes_and_is_symmetric_unless_that_is_off() {
    let body = rod(50.0, 10.0, [0.0; 3])
        .union(&cone([28.0, 20.0], 30.0, [0.0, 0.0, 10.0]))
        .difference(&rod(14.0, 50.0, [0.0, 0.0, -1.0]));
    let hole = |at: u32| rod(4.0, 20.0, [40.0, 0.0, -1.0]).rotate(0.0, 0.0, 60.0 * f64::from(at));
    let flange = (0..6).fold(body, |body, at| body.difference(&hole(at)));
    let (sine, cosine) = (TAU / 6.0).sin_cos();
    let turned =
        |it: &Point| Point::new(cosine * it.x - sine * it.y, sine * it.x + cosine * it.y, it.z);
    let (result, mesh) = meshed(&flange, "");
    assert_good(&result, "Turned about z, with 6 round holes");
    assert!(
        has_images(&mesh, turned, 1e-4)
            && has_images(&mesh, |it| Point::new(it.x, -it.y, it.z), 1e-4)
    );
    assert!(!has_images(&meshed(&flange, "--symmetry off").1, turned, 1e-4));
}

#[test]
fn drafts_a_drilled_tip_and_holes_across_the_axis_keep_their_blocks() {
    let block = cuboid([80.0, 40.0, 30.0], [-40.0, -20.0, 0.0]).union(&cone(
        [12.0, 10.0],
        15.0,
        [-20.0, 0.0, 30.0],
    ));
    let drill = rod(6.0, 20.0, [2.0, 0.0, 18.0]).union(&cone([0.0, 6.0], 3.5, [2.0, 0.0, 14.5]));
    let across = |length: f64| {
        rod(5.0, length, [0.0; 3]).rotate(-90.0, 0.0, 0.0).translate(Vec3::new(26.0, -21.0, 15.0))
    };
    for length in [50.0, 20.0] {
        assert_good(&meshed(&block.difference(&drill).difference(&across(length)), "").0, "");
    }
}

#[test]
fn an_elbow_with_flanges_is_meshed_straight_and_bent_back() {
    let ring = |radius: f64| {
        (0..48)
            .map(|it| Vec2::new(40.0 + radius * cosine(it, 48), radius * cosine(it + 36, 48)))
            .collect::<Vec<_>>()
    };
    let bend = |radius: f64| Manifold::revolve(&vec![ring(radius)], 24, 90.0);
    let flange = rod(24.0, 6.0, [0.0; 3]).difference(&rod(10.0, 9.0, [0.0, 0.0, -1.0]));
    let flange =
        [-18.0, 18.0].iter().fold(flange, |it, &y| it.difference(&rod(2.5, 9.0, [0.0, y, -1.0])));
    let first = flange.rotate(90.0, 0.0, 0.0).translate(Vec3::new(40.0, 0.0, 0.0));
    let elbow = bend(13.0)
        .difference(&bend(10.0))
        .union(&first)
        .union(&first.translate(Vec3::new(0.0, 6.0, 0.0)).rotate(0.0, 0.0, 90.0));
    let (result, mesh) = meshed(&elbow, "");
    assert_good(&result, "");
    assert!(result["construction"].as_str().unwrap().ends_with("bent by 90°"), "{result}");
    assert!(has_images(&mesh, |it| Point::new(it.x, it.y, -it.z), 0.02));
}

#[test]
fn a_budget_of_a_few_dozen_or_of_very_many_is_met() {
    let shaft = rod(10.0, 20.0, [0.0; 3]).union(&rod(6.0, 45.0, [0.0; 3]));
    let washer = rod(10.0, 4.0, [0.0; 3]).difference(&rod(6.0, 9.0, [0.0, 0.0, -1.0]));
    for (solid, budget) in
        [(&washer, 40), (&washer, 700), (&shaft, 300), (&shaft, 3000), (&shaft, 60_000)]
    {
        let folder = folder();
        write_solid(&folder, "part.obj", solid);
        run(
            &folder,
            &format!("mesh part.obj --method blocks --cells {budget} --min-quality 0.5 -o out.vtu"),
            0,
        );
        let count = written(&folder, "out.vtu").hexes.len();
        assert!((7 * budget / 10..=budget).contains(&count), "{count} of {budget}");
    }
}

#[test]
fn a_local_size_is_met_in_steps_of_less_than_two() {
    let (_, mesh) = meshed(
        &cuboid([40.0, 30.0, 6.0], [0.0; 3]),
        "--method blocks --size 3 --size-in sphere:13,9,6,0.4=0.3",
    );
    let near = measured(&mesh).filter(|it| (it.0 - Point::new(13.0, 9.0, 6.0)).norm() < 0.4);
    let lengths = Vec::from_iter(near.flat_map(|it| it.1));
    assert!(
        !lengths.is_empty() && lengths.iter().all(|it| (0.2..0.36).contains(it)),
        "{lengths:?}"
    );
    let mut places =
        Vec::from_iter(mesh.points.iter().filter(|it| it.y == 0.0 && it.z == 0.0).map(|it| it.x));
    places.sort_by(f64::total_cmp);
    let steps = Vec::from_iter(places.windows(3).map(|it| (it[2] - it[1]) / (it[1] - it[0])));
    assert!(steps.iter().all(|it| (1.0 / 1.5..1.5).contains(it)), "{steps:?}");
}

#[test]
fn a_flow_between_empty_patches_is_one_cell_thick() {
    let (folder, channel) = (
        folder(),
        cuboid([60.0, 20.0, 8.0], [0.0; 3]).difference(&rod(4.0, 20.0, [20.0, 9.0, -1.0])),
    );
    write_solid(&folder, "part.obj", &channel);
    let options = "part.obj --size 2 --name-at 50,5,0=back --name-at 50,5,8=front --patch-type back=empty --patch-type front=empty";
    for more in ["", "--layers 3 --first-layer 0.1"] {
        summary(&folder, &format!("{options} {more} -o out.vtu -o case.foam"));
        let mesh = written(&folder, "out.vtu");
        assert!(mesh.points.iter().all(|it| it.z.min(8.0 - it.z).abs() < 1e-9), "{more}");
        assert!(has_images(&mesh, |it| Point::new(it.x, it.y, 8.0 - it.z), 1e-9), "{more}");
        assert_eq!(read_text(&folder, "constant/polyMesh/boundary").matches("empty;").count(), 2);
    }
    assert_says(
        run(&folder, &format!("mesh {options} --method polycube -o out.vtu"), 1),
        &["only blocks"],
    );
}

#[test]
fn blocks_are_refused_with_a_reason_where_they_do_not_serve_and_a_polycube_steps_in() {
    let folder = folder();
    let lump = Manifold::sphere(10.0, 24)
        .union(&Manifold::sphere(7.0, 24).translate(Vec3::new(9.0, 0.0, 3.0)));
    write_solid(
        &folder,
        "part.obj",
        &lump.union(&Manifold::sphere(6.0, 24).translate(Vec3::new(0.0, 9.0, -2.0))),
    );
    assert_says(
        run(&folder, "mesh part.obj --method blocks -o out.vtu", 1),
        &["no blocks near", "A PolyCube takes any shape"],
    );
    assert_eq!(
        summary(&folder, "part.obj --cells 2000 --effort fast -o out.vtu")["rung"],
        "polycube"
    );
    assert_says(
        run(&folder, "mesh block.obj --method blocks --padding global -o out.vtu", 1),
        &["cannot have global padding"],
    );
}

#[test]
fn blocks_outlast_a_project_and_are_undone_and_filled_anew() {
    let (folder, mut session) = (folder(), block());
    ["SetSize(Edge(0.5))", "LayOutBlocks()", "FillBlocks()"]
        .iter()
        .for_each(|it| apply(&mut session, it));
    let (path, digest, filled) =
        (folder.path().join("run.hexw"), session.digest().to_owned(), session.hex_mesh());
    session.save_project(&path).unwrap();
    drop(session);
    let mut session = Session::open(&path).unwrap();
    assert!(session.hex_mesh() == filled && session.undo().unwrap());
    assert!(session.hex_mesh().unwrap().hexes.len() < filled.unwrap().hexes.len());
    apply(&mut session, "FillBlocks()");
    assert_eq!(session.digest(), digest);
}
