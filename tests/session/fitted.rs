//! What a part gains that stays with the PolyCube: symmetry, fewer hexes, and its smooth edges.

use hexwright::mesh::Point;
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use super::blocks::{cuboid, figure, has_images, meshed};
use super::*;

#[test]
fn a_symmetric_part_without_blocks_gets_a_light_and_symmetric_mesh() {
    let ball = |x: f64| Manifold::sphere(9.0, 48).translate(Vec3::new(x, 7.0, 11.0));
    let solid = cuboid([70.0, 20.0, 12.0], [-35.0, 0.0, 0.0])
        .difference(&ball(-30.0))
        .difference(&ball(30.0));
    let [(mirrored, mesh), (whole, _)] = ["", "--method polycube"].map(|it| meshed(&solid, it));
    assert!(mirrored["construction"].as_str().unwrap().ends_with("and mirrored"), "{mirrored}");
    assert!(has_images(&mesh, |it| Point::new(-it.x, it.y, it.z), 0.03));
    assert!(
        figure(&mirrored, "j_min") > 0.25 && figure(&mirrored, "node_gap") < 0.01,
        "{mirrored}"
    );
    assert!(figure(&mirrored, "hexes") < 0.8 * figure(&whole, "hexes"), "{mirrored} {whole}");
}

#[test]
fn a_plane_that_is_no_mirror_is_refused() {
    let refusal =
        block().apply(command("MeshHalf(point: (1, 1, 1), normal: (1, 2, 0))")).unwrap_err();
    assert!(refusal.to_string().contains("not its own image"), "{refusal}");
}
