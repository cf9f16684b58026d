//! Small shapes for tests. Surfaces are closed and face outward.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Cells, HexMesh, Model, Point, Surface, compact};

/// Unit cubes at those places of a grid that `is_filled` accepts, in the order x, then y, then z.
pub fn hex_grid(counts: [u32; 3], is_filled: impl Fn([u32; 3]) -> bool) -> HexMesh {
    let places =
        |[nx, ny, nz]: [u32; 3]| (0..nx * ny * nz).map(move |i| [i % nx, i / nx % ny, i / nx / ny]);
    let vertex = |x, y, z| x + (counts[0] + 1) * (y + (counts[1] + 1) * z);
    let hex = |[x, y, z]: [u32; 3]| {
        std::array::from_fn(|i| {
            vertex(x + [0, 1, 1, 0][i % 4], y + [0, 0, 1, 1][i % 4], z + i as u32 / 4)
        })
    };
    let mut hexes: Vec<_> = places(counts).filter(|&place| is_filled(place)).map(hex).collect();
    let points: Vec<Point> =
        places(counts.map(|n| n + 1)).map(|p| p.map(f64::from).into()).collect();
    let kept = compact(points.len(), &mut hexes);
    HexMesh { points: kept.into_iter().map(|vertex| points[vertex as usize]).collect(), hexes }
}

fn from_quads(points: Vec<Point>, quads: impl IntoIterator<Item = [u32; 4]>) -> Surface {
    let halves = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    let triangles = halves.filter(|&[a, b, c]| a != b && b != c && c != a).collect();
    let mut surface = Surface { points, triangles };
    surface.compact();
    surface
}

/// The boundary of the filled cells between the given planes on each axis.
pub fn blocks(planes: [&[f64]; 3], is_filled: impl Fn([u32; 3]) -> bool) -> Surface {
    let grid = hex_grid(planes.map(|planes| planes.len() as u32 - 1), is_filled);
    let place = |point: &Point| Point::from_fn(|axis, _| planes[axis][point[axis] as usize]);
    from_quads(grid.points.iter().map(place).collect(), grid.boundary_quads())
}

/// Twelve triangles.
pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Surface {
    blocks([&[low[0], high[0]], &[low[1], high[1]], &[low[2], high[2]]], |_| true)
}

/// Three unit cubes.
pub fn l_block() -> Surface {
    blocks([&[0.0, 1.0, 2.0], &[0.0, 1.0, 2.0], &[0.0, 1.0]], |[x, y, _]| x + y < 2)
}

/// A cube of side 3 around an empty one of side 1.
pub fn cavity() -> Surface {
    blocks([&[0.0, 1.0, 2.0, 3.0]; 3], |place| place != [1; 3])
}

/// Two unit cubes.
pub fn two_bodies(gap: f64) -> Surface {
    blocks([&[0.0, 1.0, 1.0 + gap, 2.0 + gap], &[0.0, 1.0], &[0.0, 1.0]], |[x, ..]| x != 1)
}

/// A block of about 2 × 2 × 1, cut halfway through.
pub fn slit(width: f64) -> Surface {
    let across = [0.0, 1.0, 1.0 + width, 2.0 + width];
    blocks([&across, &[0.0, 1.0, 2.0], &[0.0, 1.0]], |place| place != [1, 1, 0])
}

/// A counter-clockwise outline of (radius, z), swept around the z axis. It may touch the axis.
pub fn revolved(outline: &[[f64; 2]], steps: usize) -> Surface {
    let count = outline.len();
    let places = (0..steps).flat_map(|step| (0..count).map(move |corner| (step, corner)));
    let point = |(step, corner): (usize, usize)| {
        let (angle, [radius, z]) = (TAU * step as f64 / steps as f64, outline[corner]);
        Point::new(radius * libm::cos(angle), radius * libm::sin(angle), z)
    };
    let vertex = |step: usize, corner: usize| {
        let step = if outline[corner % count][0] == 0.0 { 0 } else { step % steps };
        (step * count + corner % count) as u32
    };
    let quad = |(s, c)| [vertex(s, c), vertex(s + 1, c), vertex(s + 1, c + 1), vertex(s, c + 1)];
    from_quads(places.clone().map(point).collect(), places.map(quad))
}

/// With long, thin triangles, as CAD programs export.
pub fn cylinder(radius: f64, height: f64, steps: usize) -> Surface {
    revolved(&[[0.0, 0.0], [radius, 0.0], [radius, height], [0.0, height]], steps)
}

pub fn tube(inner: f64, outer: f64, height: f64) -> Surface {
    revolved(&[[inner, 0.0], [outer, 0.0], [outer, height], [inner, height]], 64)
}

/// A torus with radii 1 and 0.4.
pub fn ring() -> Surface {
    let angles = (0..24).map(|step| TAU * f64::from(step) / 24.0);
    revolved(&Vec::from_iter(angles.map(|a| [1.0 + 0.4 * libm::cos(a), 0.4 * libm::sin(a)])), 48)
}

/// Of radius 1.
pub fn ball(steps: usize) -> Surface {
    let on_meridian = |step: usize| {
        let angle = TAU / 2.0 * step as f64 / steps as f64;
        [if step == steps { 0.0 } else { libm::sin(angle) }, -libm::cos(angle)]
    };
    revolved(&Vec::from_iter((0..=steps).map(on_meridian)), 2 * steps)
}

/// The triangles of both, whether or not they cross.
pub fn together(mut first: Surface, second: &Surface) -> Surface {
    first.append(second);
    first
}

/// Turned and shifted at random.
pub fn posed(mut surface: Surface, seed: u64) -> Surface {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut vector = || Point::from_fn(|_, _| random.random_range(-2.0..2.0));
    let (turn, shift) = (super::angles::rotation(vector()), vector());
    surface.points.iter_mut().for_each(|point| *point = turn * *point + shift);
    surface
}

/// The surface as a file without tags would give it.
pub fn model(surface: &Surface) -> Model {
    let tags = vec![None; surface.triangles.len()];
    let triangles = Cells { vertices: surface.triangles.clone(), tags };
    Model { points: surface.points.clone(), triangles, ..Model::default() }
}
