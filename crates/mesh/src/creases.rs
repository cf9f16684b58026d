//! Sharp edges of a surface (feature edges), chained into curves.
//!
//! The angle alone cannot tell a machined edge from a fold in a scan. A real crease has smooth sides
//! and runs on until it closes or meets another; noise is rough, breaks off and frays.

use super::topology::{Groups, NONE, edge_ends, edge_twins};
use super::{Point, Surface};
use hexwright_cad::angles::angle_between;

/// Normals further apart than this make a crease, unless the user says otherwise. It lies between
/// the 30° of a coarsely faceted cylinder and the 45° of a chamfer.
pub const DEFAULT_DEGREES: f64 = 40.0;
/// Keeps rounding from picking some of the edges that are all exactly at the limit.
const ROUNDING_DEGREES: f64 = 0.01;
/// A crease goes on along edges that are at least this share as sharp, so that it does not break
/// up where its angle hovers near the limit.
const FADING_SHARE: f64 = 0.6;
/// A curve that turns by more than this at a vertex has a corner there. A coarse circle does not.
const CORNER_DEGREES: f64 = 50.0;
/// Connected creases shorter than this share of the diagonal are no evidence of a machined part.
const LEAST_LENGTH: f64 = 0.02;
/// Unless they close with this many edges, which noise does not do by chance.
const LEAST_RIM_EDGES: f64 = 8.0;
/// How much the surface may bend beside a crease, as a share of the crease's own angle. Machined
/// parts mostly stay under 0.1, and scans are over 0.2.
const MOST_ROUGHNESS: f64 = 0.2;
/// The same for the flatter way, which on a cylinder or a cone is straight however coarse it is.
const MOST_RULED_ROUGHNESS: f64 = 0.03;
/// Loose ends for each edge of a crease that fades out, not breaks off.
const MOST_LOOSE_ENDS: f64 = 0.05;
/// Loose ends and forks for each edge, counting fading ones, of a blunted crease. A ridge of a smooth
/// shape has about twice as many.
const MOST_FRAYING: f64 = 0.1;
/// A part is machined when convincing creases make up this share of its sharp edges.
const MACHINED_SHARE: f64 = 0.5;

/// A chain of vertices from corner to corner. A loop repeats its first vertex at the end.
pub type Curve = Vec<u32>;

/// An edge at which the surface bends.
#[derive(Clone, Copy)]
struct Fold {
    ends: [u32; 2],
    degrees: f64,
    /// The lesser and the greater bend at the other edges of its triangles, over its own.
    roughness: [f64; 2],
}

/// Totals over connected folds.
#[derive(Clone, Copy, Default)]
struct Network {
    length: f64,
    roughness: [f64; 2],
    edges: f64,
    loose_ends: f64,
    forks: f64,
}

impl Network {
    fn is_rim(&self) -> bool {
        self.loose_ends == 0.0 && self.edges >= LEAST_RIM_EDGES
    }
}

/// The creases of a surface whose normals differ by more than `degrees`, without the noise of a
/// scan or a coarse tessellation.
pub fn detect(surface: &Surface, degrees: f64) -> Vec<Curve> {
    let (points, degrees) = (&surface.points, degrees + ROUNDING_DEGREES);
    let mut folds = folds(surface, degrees);
    folds.sort_by_key(|fold| fold.degrees <= degrees);
    let (sharp, fading) = folds.split_at(folds.partition_point(|fold| fold.degrees > degrees));
    let own = networks(points, sharp);
    let wider = networks(points, &folds);

    let least_length = LEAST_LENGTH * surface.extent().diagonal();
    let is_convincing = |fold: usize| {
        let (own, wider) = (own[fold], wider[fold]);
        let [least, most] = own.roughness.map(|total| total / own.length);
        let is_whole = own.loose_ends <= MOST_LOOSE_ENDS * own.edges;
        let is_tidy = wider.loose_ends + wider.forks <= MOST_FRAYING * wider.edges;
        (own.is_rim() || own.length > least_length || is_tidy && wider.length > least_length)
            && (most < MOST_ROUGHNESS && (is_whole || is_tidy)
                || least < MOST_RULED_ROUGHNESS && own.loose_ends == 0.0)
    };
    let sharp_length = |fold: usize| length(points, &sharp[fold]);
    let convincing: f64 = (0..sharp.len()).filter(|&f| is_convincing(f)).map(sharp_length).sum();
    let is_machined =
        convincing >= MACHINED_SHARE * (0..sharp.len()).map(sharp_length).sum::<f64>();
    // A machined part gets the benefit of the doubt. Another keeps only closed rims, as at a cut.
    let is_kept = |&fold: &usize| {
        if is_machined {
            is_convincing(fold) || own[fold].is_rim() || own[fold].length > least_length
        } else {
            is_convincing(fold) && own[fold].is_rim()
        }
    };
    let mut edges = (0..sharp.len()).filter(is_kept).map(|fold| sharp[fold].ends).collect();
    prolong(points, &mut edges, &Vec::from_iter(fading.iter().map(|fold| fold.ends)));
    chain(points, &edges)
}

/// The edges that are sharp or fading.
fn folds(surface: &Surface, degrees: f64) -> Vec<Fold> {
    let twins = edge_twins(&surface.triangles);
    let normals: Vec<_> = (0..surface.triangles.len()).map(|t| surface.normal(t)).collect();
    let bend = |edge: usize| match twins[edge] {
        NONE => 0.0,
        twin => angle_between(&normals[edge / 3], &normals[twin as usize / 3]).to_degrees(),
    };
    let beside = |edge: usize| {
        let others = [1, 2].map(|step| bend(edge - edge % 3 + (edge + step) % 3));
        // Another crease is not roughness.
        let [a, b] = others.map(|bend| if bend > degrees { 0.0 } else { bend });
        [a.min(b), a.max(b)]
    };
    let edges = (0..twins.len()).filter(|&edge| edge < twins[edge] as usize);
    let bent = edges.map(|edge| (edge, bend(edge))).filter(|bent| bent.1 > FADING_SHARE * degrees);
    let fold = |(edge, degrees): (usize, f64)| {
        let (left, right) = (beside(edge), beside(twins[edge] as usize));
        let roughness = [0, 1].map(|way| (left[way] + right[way]) / (2.0 * degrees));
        Fold { ends: edge_ends(&surface.triangles, edge), degrees, roughness }
    };
    bent.filter(|&(edge, _)| twins[edge] != NONE).map(fold).collect()
}

fn length(points: &[Point], fold: &Fold) -> f64 {
    (points[fold.ends[0] as usize] - points[fold.ends[1] as usize]).norm()
}

/// Each fold's network.
fn networks(points: &[Point], folds: &[Fold]) -> Vec<Network> {
    let mut ends: Vec<_> = folds.iter().map(|fold| fold.ends).collect();
    let count = super::compact(points.len(), &mut ends).len();
    let mut groups = Groups::new(count);
    let mut valences = vec![0; count];
    for [from, to] in ends.iter().map(|ends| ends.map(|end| end as usize)) {
        groups.join(from, to);
        valences[from] += 1;
        valences[to] += 1;
    }
    let (numbers, count) = groups.numbered();
    let mut networks = vec![Network::default(); count];
    for (&number, valence) in numbers.iter().zip(valences) {
        networks[number as usize].loose_ends += f64::from(valence == 1);
        networks[number as usize].forks += f64::from(valence > 2);
    }
    let number = |ends: &[u32; 2]| numbers[ends[0] as usize] as usize;
    for (fold, ends) in folds.iter().zip(&ends) {
        let (network, length) = (&mut networks[number(ends)], length(points, fold));
        network.edges += 1.0;
        network.length += length;
        (0..2).for_each(|way| network.roughness[way] += length * fold.roughness[way]);
    }
    ends.iter().map(|ends| networks[number(ends)]).collect()
}

fn neighbours(point_count: usize, edges: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut neighbours = vec![Vec::new(); point_count];
    for &[from, to] in edges {
        neighbours[from as usize].push(to);
        neighbours[to as usize].push(from);
    }
    neighbours
}

/// In degrees, at the middle vertex.
fn turn(points: &[Point], path: [u32; 3]) -> f64 {
    let [before, here, after] = super::corners(points, &path);
    angle_between(&(here - before), &(after - here)).to_degrees()
}

/// Whether a curve turns so sharply at the middle vertex that it has a corner there.
pub fn is_corner(points: &[Point], path: [u32; 3]) -> bool {
    turn(points, path) >= CORNER_DEGREES
}

/// Continues loose ends straight ahead along `candidates`.
fn prolong(points: &[Point], edges: &mut Vec<[u32; 2]>, candidates: &[[u32; 2]]) {
    let mut linked = neighbours(points.len(), edges);
    let onward = neighbours(points.len(), candidates);
    for mut here in 0..points.len() as u32 {
        while let [before] = linked[here as usize][..] {
            let ways = onward[here as usize].iter();
            let ways = ways.map(|&next| (turn(points, [before, here, next]), next));
            let ahead = ways.filter(|way| way.0 < CORNER_DEGREES);
            let Some((_, next)) = ahead.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            edges.push([here, next]);
            linked[here as usize].push(next);
            linked[next as usize].push(here);
            here = next;
        }
    }
}

/// Joins edges into curves that end at junctions, loose ends and sharp turns.
pub fn chain(points: &[Point], edges: &[[u32; 2]]) -> Vec<Curve> {
    let mut unused = neighbours(points.len(), edges);
    let is_corner: Vec<_> = (0..)
        .zip(&unused)
        .map(|(here, around)| match around[..] {
            [before, after] => is_corner(points, [before, here, after]),
            _ => true,
        })
        .collect();
    let vertices = 0..points.len();
    let corners = vertices.clone().filter(|&vertex| is_corner[vertex]);
    let mut curves = Vec::new();
    // What is left after the corners are loops with none.
    for start in corners.chain(vertices) {
        while !unused[start].is_empty() {
            let mut curve = vec![start as u32];
            let mut here = start;
            while let Some(next) = unused[here].pop() {
                unused[next as usize].retain(|&vertex| vertex as usize != here);
                curve.push(next);
                here = next as usize;
                if is_corner[here] {
                    break;
                }
            }
            curves.push(curve);
        }
    }
    curves
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::shapes;

    /// The counts of open curves and of loops, which must be the same in any pose.
    fn counts(surface: Surface, degrees: f64) -> (usize, usize) {
        let [first, second] = [shapes::posed(surface.clone(), 1), surface].map(|surface| {
            let curves = detect(&surface, degrees);
            let loops = curves.iter().filter(|curve| curve.first() == curve.last()).count();
            (curves.len() - loops, loops)
        });
        assert_eq!(first, second);
        first
    }

    #[test]
    fn blocks_have_a_curve_for_each_edge() {
        assert_eq!(counts(shapes::cuboid([0.0; 3], [1.0; 3]), DEFAULT_DEGREES), (12, 0));
        assert_eq!(counts(shapes::l_block(), DEFAULT_DEGREES), (18, 0));
        assert_eq!(counts(shapes::l_block(), 100.0), (0, 0));
    }

    #[test]
    fn rims_are_loops_however_coarse_or_small() {
        for steps in [9, 12, 200] {
            assert_eq!(counts(shapes::cylinder(1.0, 2.0, steps), DEFAULT_DEGREES), (0, 2));
        }
        assert_eq!(counts(shapes::tube(0.001, 1.0, 1.0), DEFAULT_DEGREES), (0, 4));
        assert_eq!(counts(shapes::cylinder(0.001, 1.0, 16), DEFAULT_DEGREES), (0, 2));
        let chamfered = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.8, 1.2], [0.0, 1.2]];
        assert_eq!(counts(shapes::revolved(&chamfered, 12), DEFAULT_DEGREES), (0, 3));
        assert_eq!(counts(shapes::revolved(&chamfered, 12), 60.0), (0, 1));
    }

    #[test]
    fn a_crease_does_not_break_where_its_angle_dips() {
        let mut pencil = shapes::revolved(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 2.0]], 64);
        // Off the axis, the tip makes the rim's angle run from 31° to 54°.
        pencil.points.iter_mut().filter(|point| point.z == 2.0).for_each(|tip| tip.x = 0.4);
        assert_eq!(counts(pencil, DEFAULT_DEGREES), (0, 2));
    }

    #[test]
    fn smooth_and_noisy_shapes_have_none() {
        assert_eq!(counts(shapes::ring(), DEFAULT_DEGREES), (0, 0));
        for (seed, noise) in (0..).zip([0.02, 0.03, 0.04, 0.06]) {
            let (mut scan, mut random) = (shapes::ring(), Pcg64Mcg::seed_from_u64(seed));
            for point in &mut scan.points {
                *point += Point::from_fn(|_, _| random.random_range(-noise..noise));
            }
            assert!(folds(&scan, DEFAULT_DEGREES).iter().any(|fold| fold.degrees > 45.0));
            assert_eq!(counts(scan, DEFAULT_DEGREES), (0, 0), "{noise}");
        }
    }
}
