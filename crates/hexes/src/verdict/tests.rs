use std::f64::consts::TAU;
use std::sync::Arc;

use hexwright_mesh::{Surface, shapes};
use hexwright_part::label::label;
use hexwright_part::prepare::prepare;

use super::*;

fn lost(part: &Surface, mesh: &HexMesh) -> Vec<Loss> {
    let solid = Arc::new(prepare(&shapes::model(part)).unwrap());
    let labels = label(&solid, &[], mesh);
    losses(
        &Geometry::new(solid, &[]),
        mesh,
        &labels,
        Demand { names: true, region_volumes: true, d_max: f64::INFINITY },
    )
}

/// One hex thick, with its nodes at these radii.
fn tube(radii: [f64; 2], around: u32) -> HexMesh {
    let place = |node: u32| {
        let (sine, cosine) = libm::sincos(TAU * f64::from(node / 4) / f64::from(around));
        let radius = radii[node as usize % 2];
        Point::new(radius * cosine, radius * sine, f64::from(node / 2 % 2))
    };
    let hex = |at: u32| {
        let [here, next] = [4 * at, 4 * ((at + 1) % around)];
        [here, here + 1, next + 1, next, here + 2, here + 3, next + 3, next + 2]
    };
    HexMesh { points: (0..4 * around).map(place).collect(), hexes: (0..around).map(hex).collect() }
}

#[test]
fn chords_explain_a_coarse_tube_but_not_a_wall_of_another_thickness() {
    for inner in [0.3, 0.99] {
        let (part, wall) = (tube([inner, 1.0], 256).skin(), 1.0 - inner);
        for around in [4, 8, 32] {
            assert_eq!(lost(&part, &tube([inner, 1.0], around)), [], "{inner}, {around}");
        }
        for factor in [0.85, 1.3] {
            let found = lost(&part, &tube([inner, inner + factor * wall], 32));
            assert!(
                matches!(found[0].what, Lost::Volume(None, share) if (share - 1.0) * (factor - 1.0) > 0.0),
                "{found:?}"
            );
        }
    }
}

#[test]
fn a_filled_groove_is_lost_at_its_floor_unless_it_is_shallow() {
    let block = shapes::hex_grid([9, 9, 4], |_| true);
    let mut grooved = shapes::hex_grid([9, 9, 4], |[x, y, z]| x != 4 || y != 4 || z < 3);
    let found = lost(&grooved.skin(), &block);
    assert!(
        matches!(found[0].what, Lost::Shape(distance) if (distance - 1e3 / 178f64.sqrt()).abs() < 1.0),
        "{found:?}"
    );
    assert!((found[0].place - Point::new(4.5, 4.5, 3.0)).amax() < 0.51);
    grooved.points.iter_mut().filter(|it| it.z == 3.0).for_each(|it| it.z = 3.6);
    assert_eq!(lost(&grooved.skin(), &block), []);
}

#[test]
fn each_body_is_judged_alone_and_without_its_cavities() {
    let is_solid =
        |[x, y, z]: [u32; 3]| x < 20 && [x, y, z] != [5, 5, 5] || [x, y, z] == [22, 0, 0];
    let whole = shapes::hex_grid([23, 20, 20], is_solid);
    let kinds =
        |mesh: &HexMesh| Vec::from_iter(lost(&whole.skin(), mesh).into_iter().map(|it| it.what));
    assert_eq!(kinds(&whole), []);
    assert_eq!(
        kinds(&shapes::hex_grid([23, 20, 20], |it| is_solid(it) && it[0] < 20))[0],
        Lost::Body
    );
    assert_eq!(
        kinds(&shapes::hex_grid([23, 20, 20], |it| is_solid(it) || it[0] < 20))[0],
        Lost::Cavity
    );
    let mut shrunk = whole.clone();
    shrunk.points.iter_mut().filter(|it| it.x == 23.0).for_each(|it| it.x = 22.75);
    assert_eq!(kinds(&shrunk), [Lost::Volume(None, 0.75)]);
}
