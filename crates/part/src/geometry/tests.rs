use std::f64::consts::{FRAC_PI_2, PI};

use hexwright_mesh::{Model, Surface, shapes};

use super::*;
use crate::prepare::prepare;

fn of_model(model: &Model) -> Geometry {
    let solid = prepare(model).unwrap();
    let creases = creases::detect(&solid.surface, creases::DEFAULT_DEGREES);
    Geometry::new(solid.into(), &creases)
}

fn of(surface: Surface) -> Geometry {
    of_model(&shapes::model(&shapes::posed(surface, 3)))
}

fn counts(geometry: &Geometry) -> [usize; 3] {
    [geometry.faces.len(), geometry.curves.len(), geometry.corners.len()]
}

#[test]
fn an_l_has_its_faces_curves_and_corners_with_their_angles() {
    let geometry = of(shapes::l_block());
    assert_eq!(counts(&geometry), [8, 18, 12]);
    let in_right_angles = |angle: f64| (angle / FRAC_PI_2).round() as usize;
    let dihedrals = geometry.curves.iter().map(|curve| in_right_angles(curve.dihedral(0)));
    let spokes = geometry.corners.iter().flat_map(|corner| &corner.spokes);
    assert_eq!(dihedrals.sum::<usize>(), 17 + 3);
    assert_eq!(spokes.map(|spoke| in_right_angles(spoke.angle)).sum::<usize>(), 34 + 2 * 3);
    // Between two spokes lies the face to the left of the first and to the right of the second.
    for Corner { spokes, .. } in &geometry.corners {
        let face = |spoke: &Spoke, is_left: bool| {
            geometry.curve(spoke.curve).faces[usize::from(spoke.is_forward != is_left)]
        };
        let mut pairs = spokes.iter().zip(spokes.iter().cycle().skip(1));
        assert!(pairs.all(|(first, second)| face(first, true) == face(second, false)));
    }
    assert!(geometry.faces.iter().all(|face| face.is_flat));
}

#[test]
fn the_border_of_a_patch_is_a_curve_that_splits_the_creases_it_meets() {
    let surface = shapes::blocks([&[0.0, 1.0, 2.0], &[0.0, 1.0], &[0.0, 1.0]], |_| true);
    let mut model = shapes::model(&surface);
    let is_left = |triangle: usize| surface.corners(triangle).iter().all(|point| point.x <= 1.0);
    model.triangles.tags =
        (0..surface.triangles.len()).map(|it| Some(is_left(it).into())).collect();
    model.patch_names = vec!["right".into(), "left".into()];
    let geometry = of_model(&model);
    assert_eq!(counts(&geometry), [10, 20, 12]);
    assert_eq!(geometry.curves.iter().filter(|it| (it.dihedral(0) - PI).abs() < 1e-9).count(), 4);
    assert_eq!(geometry.patch_names(), ["right", "left"]);
}

#[test]
fn a_foot_stays_on_its_own_face() {
    let geometry = of_model(&shapes::model(&shapes::cuboid([0.0; 3], [1.0, 1.0, 0.01])));
    let top = geometry.face_at(&Point::new(0.5, 0.5, 1.0));
    let projection =
        geometry.project(&Point::new(0.3, 0.4, -1.0), |it| geometry.face_of[it] == top);
    assert!(
        (projection.point - Point::new(0.3, 0.4, 0.01)).norm() < 1e-12
            && projection.direction.z == 1.0
    );
}

#[test]
fn smooth_cad_shapes_are_machined_and_lumpy_ones_are_not() {
    let cylinder = of(shapes::cylinder(1.0, 2.0, 64));
    assert_eq!(counts(&cylinder), [3, 2, 0]);
    assert!(cylinder.is_machined && of(shapes::ring()).is_machined);
    let mut lumpy = shapes::ball(96);
    for point in &mut lumpy.points {
        *point *= 1.0
            + 0.06 * libm::sin(7.0 * point.x) * libm::cos(6.0 * point.y) * libm::cos(8.0 * point.z);
    }
    assert!(!of(lumpy).is_machined);
}
