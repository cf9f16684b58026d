//! Unions and differences of boxes, cylinders and spheres, and coils, threads, thin limbs and small holes,
//! in random poses.

use std::f64::consts::TAU;
use std::ops::Range;

use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;

fn primitive(random: &mut Pcg64Mcg, size: f64) -> Manifold {
    let mut length = || size * random.random_range(0.5..1.0);
    let [a, b, c] = [length(), length(), length()];
    let shape = match random.random_range(0..3) {
        0 => Manifold::cube(Vec3::new(a, b, c) * 2.0, true),
        1 => Manifold::cylinder(2.5 * a, 0.8 * b, 0.8 * b, 48).translate(Vec3::new(
            0.0,
            0.0,
            -1.25 * a,
        )),
        _ => Manifold::sphere(a, 40),
    };
    // Most features of real parts are square to each other.
    let step = if random.random_bool(0.7) { 90 } else { 1 };
    let [x, y, z] = [(); 3].map(|()| f64::from(random.random_range(0..360 / step) * step));
    shape.rotate(x, y, z)
}

/// A wire of a radius and with so many sides, wound round a unit circle with a gap as wide as itself.
pub fn coil(turns: f64, radius: f64, sides: u32) -> Surface {
    let steps = (48.0 * turns) as u32;
    let place = |step: u32, out: f64, up: f64| {
        let turn = f64::from(step) / 48.0;
        Point::new(
            (1.0 + out) * libm::cos(TAU * turn),
            (1.0 + out) * libm::sin(TAU * turn),
            4.0 * radius * turn + up,
        )
    };
    let on_wire = |index: u32| {
        let angle = TAU * (f64::from(index % sides) + 0.5) / f64::from(sides);
        place(index / sides, radius * libm::cos(angle), radius * libm::sin(angle))
    };
    let (count, at) = (sides * (steps + 1), |step: u32, side: u32| step * sides + side % sides);
    let points =
        (0..count).map(on_wire).chain([0, steps].map(|step| place(step, 0.0, 0.0))).collect();
    let mut triangles = Vec::new();
    for side in 0..sides {
        triangles.extend([
            [count, at(0, side), at(0, side + 1)],
            [count + 1, at(steps, side + 1), at(steps, side)],
        ]);
        for step in 0..steps {
            let [a, b, c, d] =
                [at(step, side), at(step + 1, side), at(step + 1, side + 1), at(step, side + 1)];
            triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    Surface { points, triangles }
}

fn solid(seed: u64) -> Surface {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let kind = seed % 10;
    if kind == 1 || kind == 3 {
        let sides = if kind == 3 || random.random() { 4 } else { 16 };
        let wire = coil(random.random_range(1.5..3.5), random.random_range(0.12..0.25), sides);
        let core = shapes::cylinder(1.0, wire.extent().high.z + 0.5, 48);
        let core = Surface {
            points: core.points.iter().map(|it| it - Point::new(0.01, 0.0, 0.35)).collect(),
            ..core
        };
        return shapes::posed(if kind == 3 { shapes::together(wire, &core) } else { wire }, seed);
    }
    let mut solid = primitive(&mut random, 1.0);
    for _ in (0..random.random_range(1..=3)).filter(|_| kind == 2 || kind == 4) {
        let (radius, [x, y]) =
            (random.random_range(0.05..0.1), [(); 2].map(|()| random.random_range(0.0..180.0)));
        let rod = Manifold::cylinder(4.0, radius, radius, 16).translate(Vec3::new(
            random.random_range(-0.3..0.3),
            0.0,
            -2.0,
        ));
        solid = if kind == 2 {
            solid.union(&rod.rotate(x, y, 0.0))
        } else {
            solid.difference(&rod.rotate(x, y, 0.0))
        };
    }
    for _ in (0..random.random_range(1..=3)).filter(|_| kind != 2 && kind != 4) {
        let [x, y, z] = [(); 3].map(|()| random.random_range(-0.7..0.7));
        let tool = primitive(&mut random, 0.65).translate(Vec3::new(x, y, z));
        solid = if random.random() { solid.union(&tool) } else { solid.difference(&tool) };
    }
    let mesh = solid.get_mesh_gl64(-1);
    let surface = Surface {
        points: mesh.vert_properties.chunks(3).map(Point::from_column_slice).collect(),
        triangles: mesh
            .tri_verts
            .as_chunks()
            .0
            .iter()
            .map(|t: &[_; 3]| t.map(|vertex| vertex as u32))
            .collect(),
    };
    shapes::posed(surface, seed)
}

/// `HEXWRIGHT_SOLIDS=0..300` tries other seeds.
#[test]
fn each_gets_a_valid_mesh() {
    let range = std::env::var("HEXWRIGHT_SOLIDS").unwrap_or("0..3".into());
    let (first, end) = range.split_once("..").unwrap();
    let seeds: Range<u64> = first.parse().unwrap()..end.parse().unwrap();
    let mut failures = Vec::new();
    for seed in seeds {
        let mut session = open(&solid(seed));
        match try_apply(&mut session, "Auto()").map(|()| valid(&session)) {
            Ok(figures) if figures.d_max < 10.0 => {
                println!("{seed}: {:?}, {figures}", session.rung())
            }
            Ok(figures) => failures.push(format!("{seed}: {figures}")),
            Err(error) => failures.push(format!("{seed}: {error}")),
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
