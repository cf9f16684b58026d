//! Unions and differences of boxes, cylinders and spheres, in random poses.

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

fn solid(seed: u64) -> Surface {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut solid = primitive(&mut random, 1.0);
    for _ in 0..random.random_range(1..=3) {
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
    let range = std::env::var("HEXWRIGHT_SOLIDS").unwrap_or("0..4".into());
    let (first, end) = range.split_once("..").unwrap();
    let seeds: Range<u64> = first.parse().unwrap()..end.parse().unwrap();
    let (mut failures, mut advised) = (Vec::new(), Vec::new());
    for seed in seeds.clone() {
        let mut session = open(&solid(seed));
        let mut mesh = |cells: &str| {
            try_apply(&mut session, &format!("Auto(size: Cells({cells}), effort: Fast)"))
        };
        let outcome = mesh("4000").or_else(|error| {
            let message = error.to_string();
            let (_, advice) = message.split_once("A budget of ").ok_or(error)?;
            advised.push(seed);
            mesh(advice.split(' ').next().unwrap_or_default())
        });
        match outcome {
            Ok(()) => println!("{seed}: {}", valid(&session)),
            Err(error) => failures.push(format!("{seed}: {error}")),
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(advised.len() <= seeds.count() / 100, "these needed a larger budget: {advised:?}");
}
