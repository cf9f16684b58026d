use hexwright_mesh::topology::non_manifold_vertices;
use hexwright_mesh::{Surface, shapes};
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;

use super::*;

fn surface_of(solid: &Manifold) -> Surface {
    let mesh = solid.get_mesh_gl64(-1);
    Surface {
        points: mesh.vert_properties.chunks(3).map(Point::from_column_slice).collect(),
        triangles: mesh.tri_verts.as_chunks().0.iter().map(|t| t.map(|v| v as u32)).collect(),
    }
}

fn block(low: [f64; 3], size: [f64; 3]) -> Manifold {
    Manifold::cube(Vec3::new(size[0], size[1], size[2]), false)
        .translate(Vec3::new(low[0], low[1], low[2]))
}

fn rod(low: [f64; 3], radius: f64, height: f64) -> Manifold {
    Manifold::cylinder(height, radius, radius, 24).translate(Vec3::new(low[0], low[1], low[2]))
}

fn plate() -> Manifold {
    block([0.0; 3], [40.0, 30.0, 10.0])
}

/// The sound result for a length of two, with its count of creases and the kinds that were removed.
fn ignoring(surface: &Surface) -> (Surface, usize, Vec<Trifle>) {
    let creases = creases::detect(surface, creases::DEFAULT_DEGREES);
    let (left, creases, ignored) = ignore_below(surface, &creases, 2.0);
    assert_eq!(non_manifold_vertices(&left.triangles), [0; 0]);
    let mut kinds = Vec::from_iter(ignored.iter().map(|it| it.kind));
    kinds.sort_unstable();
    (left, creases.len(), kinds)
}

#[test]
fn each_kind_of_trifle_leaves_the_plain_plate_in_any_pose() {
    let letter_o = block([20.0, 10.0, 9.5], [8.0, 8.0, 1.0])
        .difference(&block([21.0, 11.0, 9.0], [6.0, 6.0, 2.0]));
    let solid = plate()
        .difference(&rod([5.0, 5.0, -1.0], 0.6, 12.0))
        .difference(&rod([5.0, 20.0, 4.0], 0.6, 12.0))
        .difference(&block([12.0, -1.0, 9.2], [1.0, 32.0, 2.0]))
        .difference(&letter_o)
        .difference(&block([30.0, 5.0, 4.0], [1.0; 3]))
        .union(&block([33.0, 20.0, 9.0], [5.0, 1.0, 2.0]))
        .union(&block([50.0, 0.0, 0.0], [1.0; 3]));
    for seed in 0..4 {
        let (left, creases, kinds) = ignoring(&shapes::posed(surface_of(&solid), seed));
        use Trifle::*;
        assert_eq!(kinds, [Speck, Pore, Hollow, Hollow, Hollow, Hollow, Boss]);
        assert!((left.volume() - 12_000.0).abs() < 1e-6 && (left.area() - 3800.0).abs() < 1e-6);
        assert_eq!((shells(&left.triangles), creases), (vec![2], 12));
    }
}

#[test]
fn wide_holes_thin_walls_chamfers_and_struts_stay() {
    let sheet = block([0.0; 3], [40.0, 30.0, 1.0]).difference(&rod([20.0, 15.0, -1.0], 5.0, 3.0));
    let pocket = plate().difference(&block([5.0, 5.0, 9.5], [20.0, 20.0, 1.0]));
    let chamfer =
        plate().difference(&block([-1.0, -0.5, -0.5], [42.0, 1.0, 1.0]).rotate(45.0, 0.0, 0.0));
    let strut = plate()
        .union(&block([0.0, 0.0, 20.0], [40.0, 30.0, 10.0]))
        .union(&rod([9.0; 3], 0.5, 12.0));
    for solid in [sheet, pocket, chamfer, strut] {
        let surface = surface_of(&solid);
        let (left, _, kinds) = ignoring(&surface);
        assert_eq!((kinds, left.triangles.len()), (vec![], surface.triangles.len()));
    }
}

#[test]
fn a_smooth_shape_loses_its_small_handle_and_keeps_its_large_one() {
    let scaled = |mut surface: Surface, scale: f64, to: [f64; 3]| {
        surface.points.iter_mut().for_each(|it| *it = *it * scale + Point::from(to));
        surface
    };
    let circle = Vec::from_iter((0..96).map(|it| f64::from(it) * std::f64::consts::TAU / 96.0));
    let outline =
        Vec::from_iter(circle.iter().map(|it| [20.0 + 8.0 * libm::cos(*it), 8.0 * libm::sin(*it)]));
    let large = shapes::revolved(&outline, 240);
    let both = shapes::together(large.clone(), &scaled(shapes::ring(), 0.8, [28.1, 0.03, 0.02]));
    let both = crate::prepare::prepare(&shapes::model(&both)).unwrap().surface;
    assert_eq!(shells(&both.triangles), [-2]);
    let (left, _, ignored) = ignore_below(&both, &[], 2.0);
    assert_eq!(
        (shells(&left.triangles), ignored.len(), ignored[0].kind),
        (vec![0], 1, Trifle::Handle)
    );
    assert!((ignored[0].place - Point::new(28.0, 0.0, 0.0)).norm() < 2.0);
    assert!((left.volume() / large.volume() - 1.0).abs() < 1e-3);
    assert!(length_that_simplifies(&both, &[], 0.1).is_some_and(|it| it < 2.0));
    assert_eq!(length_that_simplifies(&large, &[], 0.1), None);
}
