use std::f64::consts::TAU;

use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;

const SIZING: Sizing = Sizing {
    cell: 8.0,
    sag: 0.1,
    angle: TAU / 16.0,
    least: 0.0,
    slope: 0.7,
    through: 2,
    most: 1_000_000,
    local: None,
    lifted: None,
};

fn circle(centre: Vec2, radius: f64) -> Vec<Vec2> {
    Polyline::arc(radius, TAU).points.iter().step_by(4).map(|it| centre + it).collect()
}

fn add_polygon(drawing: &mut Drawing, corners: &[Vec2]) {
    (0..corners.len()).for_each(|it| {
        drawing.add(vec![corners[it], corners[(it + 1) % corners.len()]], Kind::Wall)
    });
}

fn is_inside(drawing: &Drawing, point: Vec2) -> bool {
    drawing.strokes.iter().filter(|it| it.line.flips(point)).count() % 2 == 1
}

/// A ragged outline, with round and ragged holes that may come near to it and to each other.
fn random_section(seed: u64) -> Drawing {
    let (mut random, mut drawing) =
        (Pcg64Mcg::seed_from_u64(seed), Drawing { tolerance: 0.03, ..Drawing::default() });
    let mut any = |low: f64, high: f64| random.random_range(low..high);
    let star = |centre: Vec2, radius: f64, any: &mut dyn FnMut(f64, f64) -> f64| {
        let (count, least) = (any(3.0, 13.0).floor(), any(0.35, 0.95));
        let corner = |it: u32| {
            centre + radius * any(least, 1.0) * unit(TAU * (f64::from(it) + any(-0.2, 0.2)) / count)
        };
        Vec::from_iter((0..count as u32).map(corner))
    };
    add_polygon(&mut drawing, &star(Vec2::zeros(), 50.0, &mut any));
    for _ in 0..seed % 30 {
        let (centre, radius) = (Vec2::new(any(-40.0, 40.0), any(-40.0, 40.0)), any(1.0, 12.0));
        if is_inside(&drawing, centre)
            && drawing.strokes.iter().all(|it| it.line.project(centre).1 > radius + 0.5)
        {
            match any(0.0, 1.0) < 0.6 {
                true => drawing.add(circle(centre, radius), Kind::Wall),
                false => add_polygon(&mut drawing, &star(centre, radius, &mut any)),
            }
        }
    }
    drawing
}

fn area(mesh: &Quads) -> f64 {
    let twice = |quad: &[u32; 4]| {
        let [a, b, c, d] = quad.map(|it| mesh.points[it as usize]);
        (c - a).perp(&(d - b))
    };
    mesh.quads.iter().map(twice).sum::<f64>() / 2.0
}

/// Every corner has a node, and the mesh ends on the strokes and nowhere else.
#[track_caller]
fn assert_covers(mesh: &Quads, drawing: &Drawing, seed: u64) {
    let twins = edge_twins(&mesh.quads);
    let outer = (0..twins.len())
        .filter(|&it| twins[it] == NONE)
        .map(|it| edge_ends(&mesh.quads, it).map(|it| mesh.points[it as usize]));
    let mut length = 0.0;
    for [from, to] in outer {
        assert!(
            drawing
                .strokes
                .iter()
                .any(|it| it.line.passes(from.lerp(&to, 0.5), 1.3 * SIZING.sag).is_some()),
            "seed {seed}"
        );
        length += (to - from).norm();
    }
    assert!(
        (length / drawing.strokes.iter().map(|it| it.line.length()).sum::<f64>() - 1.0).abs()
            < 0.01,
        "seed {seed}"
    );
    assert!(
        drawing
            .breakpoints()
            .iter()
            .all(|corner| mesh.points.iter().any(|it| (it - corner).norm() < 1e-9)),
        "seed {seed}"
    );
}

/// The mean scaled Jacobian of a section's quads, which must be convex.
fn checked(layout: &Layout, drawing: &Drawing, seed: u64) -> f64 {
    let mesh = layout.fill(&SIZING, true).unwrap();
    assert_covers(&mesh, drawing, seed);
    assert!(mesh.scaled_jacobians().all(|it| it > 0.0), "seed {seed}");
    mesh.scaled_jacobians().sum::<f64>() / mesh.quads.len() as f64
}

#[test]
fn every_random_section_is_covered_with_convex_quads_and_most_are_good() {
    let check = |seed: u64| {
        let drawing = random_section(seed);
        let layout =
            Layout::best(&drawing, &|it| is_inside(&drawing, it), |_| true, &|_| SIZING, true);
        checked(&layout.unwrap_or_else(|_| panic!("seed {seed}")), &drawing, seed)
    };
    let means: Vec<f64> = (0..200).into_par_iter().map(check).collect();
    assert!(means.iter().filter(|&&it| it < 0.92).count() < 10, "{means:?}");
}

#[test]
fn the_last_resort_covers_any_section() {
    for seed in (0..60).chain([326, 501, 533, 556, 596, 1650, 1905, 2038, 2066, 2172, 2235, 2274]) {
        let drawing = random_section(seed);
        let sketch = Sketch::new(&drawing, |it| is_inside(&drawing, it));
        let layout = Layout::of(triangles::conforming(&sketch).unwrap(), &sketch, Symmetry::NONE);
        assert!(checked(&layout, &drawing, seed) > 0.6, "seed {seed}");
    }
}

#[test]
fn a_plate_with_a_hole_has_only_the_four_irregular_nodes_that_it_must() {
    let mut drawing = Drawing { tolerance: 0.03, ..Drawing::default() };
    add_polygon(
        &mut drawing,
        &[[-40.0, -20.0], [50.0, -20.0], [50.0, 30.0], [-40.0, 30.0]].map(Vec2::from),
    );
    drawing.add(circle(Vec2::zeros(), 8.0), Kind::Wall);
    let mesh = Layout::new(&drawing, |it| is_inside(&drawing, it), Symmetry::NONE)
        .unwrap()
        .fill(&SIZING, true)
        .unwrap();
    let mut valences = vec![0; mesh.points.len()];
    mesh.quads.as_flattened().iter().for_each(|&it| valences[it as usize] += 1);
    assert_eq!(
        [1, 3, 5, 6].map(|valence| valences.iter().filter(|&&it| it == valence).count()),
        [4, 0, 4, 0]
    );
}

#[test]
fn a_regular_polygon_is_meshed_with_its_mirrors_unless_they_would_halve_its_corners() {
    for (sides, wedges) in [(3, 1), (4, 1), (5, 10), (6, 12), (8, 8), (12, 12)] {
        let mut drawing = Drawing { tolerance: 0.03, ..Drawing::default() };
        let corner = |it: u32| {
            Vec2::new(3.0, -7.0) + 40.0 * unit(0.3 + TAU * f64::from(it) / f64::from(sides))
        };
        add_polygon(&mut drawing, &Vec::from_iter((0..sides).map(corner)));
        let holds = |it| is_inside(&drawing, it);
        let symmetry =
            Symmetry::candidates(&Sketch::new(&drawing, holds), &drawing, holds, |_| true)[0];
        assert_eq!(symmetry.wedges, wedges, "{sides} sides");
        let mesh = Layout::new(&drawing, holds, symmetry).unwrap().fill(&SIZING, true).unwrap();
        assert_covers(&mesh, &drawing, sides.into());
        let exact = drawing.strokes.iter().map(|it| it.line.swept_area()).sum::<f64>() / 2.0;
        assert!(
            (area(&mesh) / exact - 1.0).abs() < 1e-9 && mesh.scaled_jacobians().all(|it| it > 0.7),
            "{sides} sides"
        );
    }
}
