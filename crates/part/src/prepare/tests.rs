use hexwright_mesh::topology::{non_manifold_vertices, shells};
use hexwright_mesh::validity::known_shells;
use hexwright_mesh::{Cells, Point, Surface, creases, shapes};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;

fn unit_cube() -> Surface {
    shapes::cuboid([0.0; 3], [1.0; 3])
}

/// Every facet with corners of its own, as in an STL file.
fn loose(surface: &Surface) -> Surface {
    let count = surface.triangles.len();
    Surface {
        points: (0..count).flat_map(|triangle| surface.corners(triangle)).collect(),
        triangles: (0..count as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect(),
    }
}

fn reversed(mut surface: Surface) -> Surface {
    surface.triangles.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    surface
}

/// Checks that the result is a solid with the given volume and shells, and returns what was said.
fn repaired(surface: &Surface, volume: f64, euler: &[i64]) -> String {
    let solid = prepare(&shapes::model(surface)).unwrap();
    assert_eq!(non_manifold_vertices(&solid.surface.triangles), [0; 0]);
    assert_eq!(shells(&solid.surface.triangles), euler);
    assert!((solid.surface.volume() / volume - 1.0).abs() < 1e-4, "{}", solid.surface.volume());
    assert!(solid.surface.areas().iter().all(|&area| area > 0.0));
    solid.repairs.join(" ")
}

fn refused(surface: &Surface) -> PrepareError {
    prepare(&shapes::model(surface)).unwrap_err()
}

#[test]
fn a_sound_surface_is_left_as_it_is() {
    for surface in [shapes::ring(), shapes::cavity(), shapes::two_bodies(1e-3)] {
        let solid = prepare(&shapes::model(&surface)).unwrap();
        assert!(*solid.surface == surface && solid.tets.is_none());
        assert_eq!(repaired(&loose(&surface), surface.volume(), &shells(&surface.triangles)), "");
    }
}

#[test]
fn flipped_facets_and_shells_are_turned() {
    let mut cube = unit_cube();
    cube.triangles[0].swap(0, 1);
    assert_eq!(repaired(&cube, 1.0, &[2]), "Turned 1 facet that faced into the material.");
    assert!(repaired(&reversed(shapes::cavity()), 26.0, &[2, 2]).starts_with("Turned"));
}

#[test]
fn nested_shells_alternate_between_body_and_cavity() {
    let nested = [3.0, 2.0, 1.0].map(|half| shapes::cuboid([-half; 3], [half; 3]));
    let surface = nested.iter().fold(Surface::default(), shapes::together);
    assert!(repaired(&surface, 216.0 - 64.0 + 8.0, &[2, 2, 2]).starts_with("Turned 12 facets"));
}

#[test]
fn repeated_and_collapsed_facets_are_removed() {
    let mut cube = unit_cube();
    let [a, b, c] = cube.triangles[3];
    cube.triangles.extend([[b, c, a], [c, b, a], [a, a, b], cube.triangles[7]]);
    assert_eq!(
        repaired(&cube, 1.0, &[2]),
        "Removed 1 facet with no area. Removed 3 repeated facets."
    );
}

#[test]
fn a_corner_in_the_middle_of_an_edge_is_joined_to_it() {
    let mut cube = unit_cube();
    let [a, b, c] = cube.triangles[0];
    cube.points.push(cube.points[a as usize].lerp(&cube.points[b as usize], 0.3));
    cube.triangles[0] = [a, 8, c];
    cube.triangles.push([8, b, c]);
    assert!(repaired(&cube, 1.0, &[2]).starts_with("Joined 1 corner"));
    cube.triangles.push([a, b, 8]);
    assert!(repaired(&cube, 1.0, &[2]).contains("no area"));
}

#[test]
fn small_holes_are_closed_even_where_they_touch() {
    let mut cube = unit_cube();
    cube.triangles.pop();
    assert!(repaired(&cube, 1.0, &[2]).starts_with("Closed 1 small hole at ("));
    let planes = Vec::from_iter((0..=8).map(f64::from));
    let mut cube = shapes::blocks([&planes; 3], |_| true);
    let is_lost =
        |p: Point| p.z == 0.0 && [[1, 1], [2, 2], [3, 2], [3, 3]].contains(&[p.x as u8, p.y as u8]);
    cube.triangles
        .retain(|t| !is_lost(hexwright_mesh::centre(hexwright_mesh::corners(&cube.points, t))));
    assert!(repaired(&cube, 512.0, &[2]).starts_with("Closed 2 small holes"));
}

#[test]
fn any_mix_of_small_faults_is_repaired() {
    for seed in 0..20 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let sound = shapes::posed(shapes::ring(), seed);
        let mut surface = loose(&sound);
        for point in &mut surface.points {
            *point += Point::from_fn(|_, _| random.random_range(-2e-6..2e-6));
        }
        for _ in 0..30 {
            let chosen = random.random_range(0..surface.triangles.len());
            match random.random_range(0..3) {
                0 => surface.triangles[chosen].swap(0, 1),
                1 => surface.triangles.push(surface.triangles[chosen]),
                _ => _ = surface.triangles.swap_remove(chosen),
            }
        }
        assert!(repaired(&surface, sound.volume(), &[0]).contains("Welded"));
    }
}

#[test]
fn solids_that_cross_become_their_union_with_creases_where_they_meet() {
    let crossing = shapes::together(unit_cube(), &reversed(shapes::cuboid([0.5; 3], [1.5; 3])));
    for surface in [shapes::posed(crossing.clone(), 1), crossing] {
        assert!(repaired(&surface, 1.875, &[2]).contains("union"));
        let solid = prepare(&shapes::model(&surface)).unwrap();
        assert_eq!(creases::detect(&solid.surface, creases::DEFAULT_DEGREES).len(), 30);
    }
}

#[test]
fn solids_that_share_a_face_become_one() {
    for (low, high, volume) in
        [([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], 2.0), ([0.25, 0.25, 1.0], [0.75, 0.75, 2.0], 1.25)]
    {
        let surface = shapes::together(unit_cube(), &shapes::cuboid(low, high));
        assert_ne!(repaired(&surface, volume, &[2]), "");
    }
}

#[test]
fn contact_survives_rounding_to_single_precision() {
    let stacked =
        shapes::together(unit_cube(), &shapes::cuboid([0.25, 0.25, 1.0], [0.75, 0.75, 2.0]));
    for seed in 0..8 {
        let mut surface = shapes::posed(stacked.clone(), seed);
        surface.points.iter_mut().for_each(|point| *point = point.cast::<f32>().cast());
        assert!(repaired(&surface, 1.25, &[2]).contains("union"));
        let area: f64 = prepare(&shapes::model(&surface)).unwrap().surface.areas().iter().sum();
        assert!((area - 8.0).abs() < 1e-3, "{area}");
    }
}

#[test]
fn a_shell_that_runs_into_itself_becomes_its_union() {
    // The prongs of a fork are bent until one's tip is in the other.
    let mut fork =
        shapes::blocks([&[0., 1., 2., 3.], &[0., 1., 2., 3., 4.], &[0., 1.]], |[x, y, _]| {
            x != 1 || y == 0
        });
    for point in fork.points.iter_mut().filter(|point| point.x < 1.5 && point.y > 2.5) {
        *point += Point::new(1.6, 0.2, 0.3);
    }
    let solid = prepare(&shapes::model(&fork)).unwrap();
    assert!(solid.repairs[0].contains("union"));
    assert_eq!(shells(&solid.surface.triangles), [0]);
}

#[test]
fn an_open_surface_is_refused_with_a_place_on_the_rim() {
    let mut cup = unit_cube();
    cup.triangles.retain(|triangle| triangle.iter().any(|&v| cup.points[v as usize].z == 0.0));
    let error = refused(&cup);
    assert!(matches!(error, PrepareError::Open { edges: 4, place } if place.z == 1.0));
    assert!(error.to_string().contains(", 1) bounds a hole"));
    cup.triangles.truncate(1);
    assert!(matches!(refused(&cup), PrepareError::Open { edges: 3, .. }));
}

#[test]
fn contact_at_an_edge_or_a_corner_and_fins_are_refused() {
    for low in [[1.0, 1.0, 0.0], [1.0; 3]] {
        let second = shapes::cuboid(low, low.map(|x| x + 1.0));
        let error = refused(&shapes::together(unit_cube(), &second));
        assert!(
            matches!(error, PrepareError::NotManifold { place } if [place.x, place.y] == [1.0; 2])
        );
    }
    let mut finned = unit_cube();
    finned.points.push(Point::new(0.5, -1.0, -1.0));
    finned.triangles.push([0, 1, 8]);
    assert!(matches!(refused(&finned), PrepareError::NotManifold { .. }));
}

/// A cylinder of radius 1 and height 3 without its ends.
fn sleeve(steps: usize) -> Surface {
    let mut sleeve = shapes::cylinder(1.0, 3.0, steps);
    let sides = (0..sleeve.triangles.len()).filter(|&it| sleeve.normal(it).z.abs() < 0.5);
    sleeve.triangles = sides.map(|it| sleeve.triangles[it]).collect();
    sleeve
}

#[test]
fn each_open_end_gets_a_cap_with_a_name_on_request() {
    assert!(refused(&sleeve(32)).to_string().contains("--cap"));
    let mut bore = reversed(sleeve(20));
    bore.points.iter_mut().for_each(|it| *it = it.component_mul(&Point::new(0.5, 0.5, 1.0)));
    for (open, shell, volume) in
        [(sleeve(300), 2, 9.42), (shapes::together(sleeve(300), &bore), 0, 7.1)]
    {
        let solid = prepare_with(&shapes::model(&shapes::posed(open, 1)), OpenEnds::Cap).unwrap();
        assert_eq!(solid.patches.names, ["cap_1", "cap_2"]);
        assert_eq!(shells(&solid.surface.triangles), [shell]);
        assert!((solid.surface.volume() - volume).abs() < 0.02, "{}", solid.surface.volume());
    }
}

#[test]
fn faces_that_were_faceted_apart_are_stitched_and_a_wide_seam_is_named() {
    let ends = |steps: usize, lift: f64| {
        let mut ends = shapes::cylinder(1.0, 3.0 + lift, steps);
        let flat = (0..ends.triangles.len()).filter(|&it| ends.normal(it).z.abs() > 0.5);
        ends.triangles = flat.map(|it| ends.triangles[it]).collect();
        ends
    };
    for (side, end) in [(32, 24), (17, 40), (64, 9), (50, 51)] {
        let surface = shapes::posed(shapes::together(sleeve(side), &ends(end, 0.0)), 2);
        let solid = prepare(&shapes::model(&surface)).unwrap();
        assert_eq!(known_shells(&solid.surface), Some(vec![2]), "{side} {end}");
        assert!(
            (8.8..9.43).contains(&solid.surface.volume())
                && solid.repairs.concat().contains("Stitched")
        );
    }
    let error = refused(&shapes::together(sleeve(64), &ends(48, 0.04)));
    assert!(matches!(error, PrepareError::Seam { place } if place.z > 2.9), "{error}");
}

#[test]
fn voxels_that_touch_along_an_edge_or_at_a_corner_are_joined() {
    let planes = Vec::from_iter((0..=6).map(|it| 0.7 * f64::from(it)));
    for seed in 0..12 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let is_solid = Vec::from_iter((0..216).map(|it| it < 144 || random.random_bool(0.3)));
        let voxels =
            shapes::blocks([&planes; 3], |[x, y, z]| is_solid[(x + 6 * y + 36 * z) as usize]);
        let solid =
            prepare(&shapes::model(&voxels)).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(known_shells(&solid.surface).is_some());
        assert!((1.0..1.15).contains(&(solid.surface.volume() / voxels.volume() + 1e-9)));
    }
}

#[test]
fn a_one_sided_band_is_refused() {
    let points = (0..5).map(f64::from).map(|t| Point::new(t, t * t, t * t * t)).collect();
    let triangles = (0..5).map(|i| [i, (i + 1) % 5, (i + 2) % 5]).collect();
    assert!(matches!(refused(&Surface { points, triangles }), PrepareError::OneSided { .. }));
}

#[test]
fn nothing_flatness_and_absurd_sizes_are_refused() {
    assert_eq!(refused(&Surface::default()), PrepareError::Empty);
    assert_eq!(refused(&shapes::cuboid([1.0; 3], [1.0; 3])), PrepareError::NoVolume);
    assert_eq!(refused(&shapes::cuboid([0.0; 3], [1.0, 0.0, 0.0])), PrepareError::NoVolume);
    for size in [1e-200, 1e300] {
        assert_eq!(
            refused(&shapes::cuboid([0.0; 3], [size; 3])),
            PrepareError::OutOfRange { size }
        );
    }
}

#[test]
fn random_facets_give_a_solid_or_an_error() {
    for seed in 0..300 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut surface = shapes::together(shapes::l_block(), &shapes::cuboid([0.5; 3], [2.0; 3]));
        for _ in 0..random.random_range(1..4) {
            let vertex = random.random_range(0..surface.points.len());
            if random.random_bool(0.7) {
                surface.points[vertex] = Point::from_fn(|_, _| random.random_range(0..3).into());
            } else {
                surface.triangles[vertex][0] = random.random_range(0..8);
            }
        }
        if let Ok(solid) = prepare(&shapes::model(&surface)) {
            assert_eq!(non_manifold_vertices(&solid.surface.triangles), [0; 0]);
            assert!(solid.surface.volume() > 0.0);
        }
    }
}

fn tet_model(points: Vec<Point>, vertices: Vec<[u32; 4]>) -> Model {
    let (mut model, tags) = (Model::default(), vec![None; vertices.len()]);
    (model.points, model.tets) = (points, Cells::new(vertices, tags));
    model
}

#[test]
fn tets_may_meet_along_an_edge_alone() {
    let points = vec![Point::zeros(), Point::z(), Point::x(), Point::y(), -Point::x(), -Point::y()];
    let solid = prepare(&tet_model(points, vec![[0, 1, 2, 3], [0, 1, 4, 5]])).unwrap();
    assert!(solid.tets.is_some());
    assert_eq!(solid.surface.triangles.len(), 8);
}

#[test]
fn tangled_tets_give_way_to_their_boundary() {
    let points = vec![Point::zeros(), Point::x(), Point::y(), Point::z(), Point::repeat(0.5)];
    let tets = vec![[4, 1, 2, 3], [0, 4, 2, 3], [0, 1, 4, 3], [0, 1, 2, 4]];
    let solid = prepare(&tet_model(points, tets)).unwrap();
    assert!(solid.tets.is_none());
    assert!((solid.surface.volume() - 1.0 / 6.0).abs() < 1e-12);
}

#[test]
fn the_sample_parts_need_no_repair() {
    for (name, euler, is_sharp) in
        [("bracket", -4, true), ("ring", 0, false), ("critter", 2, false), ("mug", 0, true)]
    {
        let path = format!("{}/../../assets/{name}.obj", env!("CARGO_MANIFEST_DIR"));
        let solid = prepare(&hexwright_formats::read(path.as_ref()).unwrap()).unwrap();
        assert_eq!(solid.repairs, [""; 0], "{name}");
        assert_eq!(shells(&solid.surface.triangles), [euler], "{name}");
        let creases = creases::detect(&solid.surface, creases::DEFAULT_DEGREES);
        assert_eq!(!creases.is_empty(), is_sharp, "{name}");
    }
}
