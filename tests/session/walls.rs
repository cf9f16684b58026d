//! Sheet metal and mouldings: one quad mesh, offset through the wall.

use hexwright::mesh::{HexMesh, Point};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use super::sizes::{summary, write_solid, written};
use super::*;

/// Two legs of thickness 1 along -x and -y from a bend about z, each with a hole.
fn bent_sheet() -> Manifold {
    let cuboid = |size: [f64; 3], [x, y]: [f64; 2]| {
        Manifold::cube(Vec3::new(size[0], size[1], size[2]), false).translate(Vec3::new(x, y, 0.0))
    };
    let rod = |radius: f64| Manifold::cylinder(30.0, radius, radius, 48);
    let bend = rod(5.0).difference(&rod(4.0)).intersection(&cuboid([9.0, 9.0, 30.0], [0.0; 2]));
    let sheet = bend
        .union(&cuboid([30.0, 1.0, 30.0], [-30.0, 4.0]))
        .union(&cuboid([1.0, 20.0, 30.0], [4.0, -20.0]));
    let holes = [
        rod(4.0).rotate(-90.0, 0.0, 0.0).translate(Vec3::new(-18.0, 0.0, 12.0)),
        rod(3.0).rotate(0.0, 90.0, 0.0).translate(Vec3::new(0.0, -11.0, 19.0)),
    ];
    holes.iter().fold(sheet, |sheet, it| sheet.difference(it))
}

/// From the inner side of that sheet.
fn depth(point: &Point) -> f64 {
    point.x.max(0.0).hypot(point.y.max(0.0)) - 4.0
}

#[track_caller]
fn assert_layered(mesh: &HexMesh, layers: f64, depth: impl Fn(&Point) -> f64) {
    for hex in &mesh.hexes {
        let depths = hex.map(|it| depth(&mesh.points[it as usize]) * layers);
        assert!((0..4).all(|it| (depths[it + 4] - depths[it] - 1.0).abs() < 0.15), "{depths:?}");
    }
}

#[test]
fn a_bent_sheet_with_holes_gets_the_even_layers_that_are_asked_for() {
    let folder = folder();
    write_solid(&folder, "sheet.obj", &bent_sheet());
    for layers in [2, 3] {
        let result = summary(&folder, &format!("sheet.obj --through {layers} -o out.vtu"));
        assert!(
            result["construction"] == "A wall of thickness 1"
                && result["j_min"].as_f64() > Some(0.6),
            "{result}"
        );
        assert_layered(&written(&folder, "out.vtu"), layers.into(), depth);
    }
}

#[test]
fn bosses_and_ribs_are_grafted_on_a_wall_that_keeps_its_layers() {
    let folder = folder();
    let upright = |height: f64, radius: f64, y: f64| {
        let rod = Manifold::cylinder(height, radius, radius, 48);
        rod.rotate(90.0, 0.0, 0.0).translate(Vec3::new(-14.0, y, 23.0))
    };
    let rib =
        Manifold::cube(Vec3::new(5.0, 2.0, 8.0), false).translate(Vec3::new(-0.5, -13.0, 3.0));
    let part = bent_sheet().union(&upright(6.5, 3.0, 4.5)).difference(&upright(9.0, 1.5, 6.0));
    write_solid(&folder, "sheet.obj", &part.union(&rib));
    let result = summary(&folder, "sheet.obj --through 3 -o out.vtu");
    assert_eq!(result["construction"], "A wall of thickness 1, with 2 pieces standing on it");
    assert!(
        result["j_min"].as_f64() > Some(0.6) && result["d_max"].as_f64() < Some(2.0),
        "{result}"
    );
    let mut mesh = written(&folder, "out.vtu");
    let all = mesh.hexes.len();
    mesh.hexes.retain(|hex| hex.iter().all(|&it| depth(&mesh.points[it as usize]) > -0.1));
    assert!(mesh.hexes.len() < all);
    assert_layered(&mesh, 3.0, |it| -depth(it));
}

#[test]
fn a_dome_with_a_hole_to_one_side_is_a_thin_wall() {
    let (folder, ball) = (folder(), |radius| Manifold::sphere(radius, 96));
    let hole = Manifold::cylinder(30.0, 0.0, 5.0, 48).rotate(35.0, 0.0, 0.0);
    write_solid(
        &folder,
        "dome.obj",
        &ball(20.0)
            .difference(&ball(19.0))
            .trim_by_plane(Vec3::new(0.0, 0.0, 1.0), 0.0)
            .difference(&hole),
    );
    let result = summary(&folder, "dome.obj -o out.vtu");
    assert!(
        result["construction"].as_str().is_some_and(|it| it.starts_with("A wall"))
            && result["j_min"].as_f64() > Some(0.5),
        "{result}"
    );
    assert_layered(&written(&folder, "out.vtu"), 2.0, |it| it.norm());
}

#[test]
fn continuum_shells_are_stacked_outward_by_any_method_and_refused_in_a_block() {
    let folder = folder();
    write_solid(
        &folder,
        "sheet.obj",
        &bent_sheet().intersection(&Manifold::cube(Vec3::new(20.0, 14.0, 60.0), true)),
    );
    summary(&folder, "sheet.obj --size 2 --element SC8R -o out.inp -o out.vtu");
    assert_layered(&written(&folder, "out.vtu"), 2.0, depth);
    assert!(read_text(&folder, "out.inp").contains("TYPE=SC8R"));
    // Its patches are still on the boundary, with their areas.
    let areas = |name: &str| {
        serde_json::from_str::<serde_json::Value>(&run(
            &folder,
            &format!("inspect {name} --json"),
            0,
        ))
        .unwrap()["patch_places"]
            .clone()
    };
    summary(&folder, "sheet.obj --size 2 -o plain.vtu");
    let [stacked, plain] = ["out.vtu", "plain.vtu"].map(|it| {
        Vec::from_iter(
            areas(it).as_array().unwrap().iter().map(|it| it["area"].as_f64().unwrap().round()),
        )
    });
    assert!(stacked.len() > 4 && stacked == plain, "{stacked:?}, {plain:?}");
    write_solid(&folder, "cube.obj", &Manifold::cube(Vec3::new(5.0, 5.0, 5.0), true));
    assert_says(
        run(&folder, "mesh cube.obj --element COH3D8 -o cube.inp", 1),
        &["COH3D8 needs a thickness direction"],
    );
}
