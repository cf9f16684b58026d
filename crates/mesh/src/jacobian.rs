//! A hex's Jacobian between its corners, where the scaled Jacobian does not look.

use super::Point;
use super::hexes::{derivatives, determinant, edges};

/// Halvings after which a Jacobian that is still in doubt counts as not positive.
const DEEPEST: u32 = 6;

/// Whether a trilinear hex's Jacobian is positive everywhere.
pub fn is_valid_hex(hex: &[Point; 8]) -> bool {
    is_provably_valid(hex, u32::MAX)
}

/// Whether that shows without halving the hex, as it does for all but badly warped ones.
pub fn is_plainly_valid(hex: &[Point; 8]) -> bool {
    is_provably_valid(hex, 1)
}

/// Whether it shows within so many pieces. A hex that is all but flat along a whole face takes thousands.
pub fn is_provably_valid(hex: &[Point; 8], mut pieces: u32) -> bool {
    let edges = edges(hex);
    are_all_right_handed(&edges) || is_positive(&control_net(&edges), DEEPEST, &mut pieces)
}

/// A quick proof for most hexes: every Jacobian is a blend of those of one edge along each axis.
fn are_all_right_handed([xs, ys, zs]: &[[Point; 4]; 3]) -> bool {
    let mut are_all = true;
    for x in xs {
        for y in ys {
            let normal = x.cross(y);
            zs.iter().for_each(|z| are_all &= normal.dot(z) > 0.0);
        }
    }
    are_all
}

/// The least ratio, on a grid of places, of a hex's Jacobian to the blend of its corners' ones,
/// which are positive.
pub fn least_fullness(hex: &[Point; 8]) -> f64 {
    const STEPS: usize = 9;
    let (net, mut least) = (control_net(&edges(hex)), [f64::INFINITY; STEPS]);
    let shares: [f64; STEPS] = std::array::from_fn(|step| step as f64 / (STEPS - 1) as f64);
    let curve = |[a, b, c]: [f64; 3], t: f64| (a * (1.0 - t) + 2.0 * b * t) * (1.0 - t) + c * t * t;
    let chord = |[a, _, c]: [f64; 3], t: f64| a + (c - a) * t;
    for w in shares {
        let jacobians = net.map(|rows| rows.map(|row| curve(row, w)));
        let blends = net.map(|rows| rows.map(|row| chord(row, w)));
        for v in shares {
            let (jacobians, blends) =
                (jacobians.map(|it| curve(it, v)), blends.map(|it| chord(it, v)));
            for (least, u) in least.iter_mut().zip(shares) {
                let fullness = curve(jacobians, u) / chord(blends, u);
                *least = if fullness < *least { fullness } else { *least };
            }
        }
    }
    least.into_iter().fold(f64::INFINITY, f64::min)
}

/// The Bézier coefficients of a Jacobian, which is quadratic along each axis.
type Net = [[[f64; 3]; 3]; 3];

fn control_net(edges: &[[Point; 4]; 3]) -> Net {
    let mut net = Net::default();
    for (i, j, k) in (0..27).map(|node| (node / 9, node / 3 % 3, node % 3)) {
        net[i][j][k] = determinant(derivatives(edges, [i, j, k].map(|step| step as f64 / 2.0)));
    }
    let control = |[a, b, c]: [f64; 3]| [a, 2.0 * b - (a + c) / 2.0, c];
    turned(&turned(&turned(&net, control), control), control)
}

/// Changes each row along the last axis, which then comes first.
#[inline(always)]
fn turned(net: &Net, change: impl Fn([f64; 3]) -> [f64; 3]) -> Net {
    let mut turned = Net::default();
    for i in 0..3 {
        for j in 0..3 {
            [turned[0][i][j], turned[1][i][j], turned[2][i][j]] = change(net[i][j]);
        }
    }
    turned
}

/// A Jacobian lies between its coefficients, and those at the corners are its values (Johnen, Weill and
/// Remacle 2017).
fn is_positive(net: &Net, halvings: u32, pieces: &mut u32) -> bool {
    let Some(left) = pieces.checked_sub(1) else { return false };
    *pieces = left;
    if net.as_flattened().as_flattened().iter().all(|&value| value > 0.0) {
        return true;
    }
    let halves = |net: Net| {
        let middle = |[a, b, c]: [f64; 3]| (a + 2.0 * b + c) / 4.0;
        [
            turned(&net, |row @ [a, b, _]| [a, (a + b) / 2.0, middle(row)]),
            turned(&net, |row @ [_, b, c]| [middle(row), (b + c) / 2.0, c]),
        ]
    };
    let mut octants = halves(*net).into_iter().flat_map(halves).flat_map(halves);
    (0..8).all(|corner| net[corner & 2][2 * (corner & 1)][corner >> 1 & 2] > 0.0)
        && halvings > 0
        && octants.all(|octant| is_positive(&octant, halvings - 1, pieces))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{scaled_jacobian, shapes};

    #[test]
    fn the_exact_test_agrees_with_dense_sampling() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        let cube = shapes::hex_grid([1; 3], |_| true).corners(0);
        let (mut valid, mut deceptive) = (0, 0);
        for _ in 0..60_000 {
            let hex = cube.map(|corner| corner.map(|at| at + random.random_range(-0.8..0.8)));
            if scaled_jacobian(hex) <= 0.0 {
                continue;
            }
            let places = (0..11 * 11 * 11)
                .map(|i| [i % 11, i / 11 % 11, i / 121].map(|at| f64::from(at) / 10.0));
            let least = places
                .map(|place| determinant(derivatives(&edges(&hex), place)))
                .fold(f64::INFINITY, f64::min);
            if least.abs() > 0.02 {
                assert_eq!(is_valid_hex(&hex), least > 0.0);
                *(if least > 0.0 { &mut valid } else { &mut deceptive }) += 1;
            }
        }
        assert!(
            valid > 100 && deceptive > 0,
            "{valid} valid, {deceptive} with positive corners only"
        );
    }

    #[test]
    fn a_quarter_turn_halves_the_fullness() {
        let turned = |p: Point| if p.z > 0.5 { Point::new(1.0 - p.y, p.x, p.z) } else { p };
        let cube = shapes::hex_grid([1; 3], |_| true).corners(0);
        assert_eq!([cube, cube.map(turned)].map(|hex| least_fullness(&hex)), [1.0, 0.5]);
    }

    #[test]
    fn a_hex_with_a_narrow_waist_is_valid_but_takes_many_pieces() {
        let twisted = |point: Point| {
            let (sine, cosine) = libm::sincos(3.0 * point.z);
            let [x, y] = [point.x - 0.5, point.y - 0.5];
            let width = 1.0 + point.z;
            Point::new(width * (cosine * x - sine * y), width * (sine * x + cosine * y), point.z)
        };
        let hex = shapes::hex_grid([1; 3], |_| true).corners(0).map(twisted);
        assert!(is_valid_hex(&hex) && !is_provably_valid(&hex, 20));
    }

    #[test]
    fn a_sheared_cube_has_the_sine_as_its_scaled_jacobian() {
        let hex = shapes::hex_grid([1; 3], |_| true).corners(0).map(|p| p + Point::x() * p.z);
        assert!((scaled_jacobian(hex) - 0.5f64.sqrt()).abs() < 1e-12);
    }
}
