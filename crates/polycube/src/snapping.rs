//! Chooses integer positions for parallel planes together, so that no wall or gap collapses.
//!
//! Not in the paper, whose user mends what snapping has closed (§3.3).

use hexwright_mesh::topology::Groups;

/// A plane's wish, in cells.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub position: f64,
    pub weight: f64,
}

/// What must hold between two planes. Whichever is lower stays so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    /// They become one, unless that would break another relation.
    Level,
    /// They may become one.
    Ordered,
    /// They stay a cell or more apart.
    Apart,
}

/// Two planes by their index.
pub type Link = (usize, usize, Relation);

/// Planes that become one.
struct Cluster {
    plane: Plane,
    low: f64,
    high: f64,
}

/// Real positions near the wished ones that keep every relation. Rounding them all the same way
/// after any common shift keeps the relations too: see [`round`]. A chain of levelled planes spans
/// no more than `widest`.
pub fn spread(planes: &[Plane], links: &[Link], widest: f64) -> Vec<f64> {
    /// Enough for pushes to travel along chains of close planes; a last pass makes them exact.
    const SWEEPS: usize = 100;
    let lower_first = |&(a, b, relation): &Link| {
        if (planes[a].position, a) < (planes[b].position, b) {
            (a, b, relation)
        } else {
            (b, a, relation)
        }
    };
    let links: Vec<_> = links.iter().map(lower_first).collect();
    let (mut groups, clusters) = level(planes, &links, widest);

    let mut positions: Vec<_> = clusters.iter().map(|cluster| cluster.plane.position).collect();
    let mut gaps: Vec<_> = (links.iter())
        .map(|&(a, b, relation)| {
            (groups.find(a), groups.find(b), f64::from(relation == Relation::Apart))
        })
        .filter(|&(a, b, _)| (positions[a], a) < (positions[b], b))
        .collect();
    gaps.sort_by(|x, y| positions[x.0].total_cmp(&positions[y.0]).then(x.0.cmp(&y.0)));
    for _ in 0..SWEEPS {
        for &(a, b, gap) in &gaps {
            let lack = (gap - (positions[b] - positions[a])).max(0.0);
            let share =
                clusters[b].plane.weight / (clusters[a].plane.weight + clusters[b].plane.weight);
            positions[a] -= lack * share;
            positions[b] += lack * (1.0 - share);
        }
    }
    for &(a, b, gap) in &gaps {
        positions[b] = positions[b].max(positions[a] + gap * (1.0 + 1e-9));
    }
    (0..planes.len()).map(|plane| positions[groups.find(plane)]).collect()
}

/// Joins the planes that should be level, closest first. A cluster is stored at its group's index.
fn level(planes: &[Plane], links: &[Link], widest: f64) -> (Groups, Vec<Cluster>) {
    let mut groups = Groups::new(planes.len());
    let alone = |&plane: &Plane| Cluster { plane, low: plane.position, high: plane.position };
    let mut clusters: Vec<_> = planes.iter().map(alone).collect();
    let mut apart = vec![Vec::new(); planes.len()];
    for &(a, b, _) in links.iter().filter(|link| link.2 == Relation::Apart) {
        apart[a].push((a, b));
        apart[b].push((a, b));
    }
    let mut joins: Vec<_> = links.iter().filter(|link| link.2 == Relation::Level).collect();
    let height = |link: &Link| planes[link.1].position - planes[link.0].position;
    joins.sort_by(|x, y| height(x).total_cmp(&height(y)));
    for &(a, b, _) in joins {
        let (a, b) = (groups.find(a), groups.find(b));
        let (first, second) = (&clusters[a], &clusters[b]);
        let weight = first.plane.weight + second.plane.weight;
        let shift = (second.plane.position - first.plane.position) * second.plane.weight / weight;
        let plane = Plane { position: first.plane.position + shift, weight };
        let joined =
            Cluster { plane, low: first.low.min(second.low), high: first.high.max(second.high) };
        let mut place = |member: usize| match groups.find(member) {
            group if group == a || group == b => plane.position,
            group => clusters[group].plane.position,
        };
        let separations = [&apart[a][..], &apart[b][..]].concat();
        if a != b
            && joined.high - joined.low <= widest
            && separations.iter().all(|&(lower, upper)| place(lower) < place(upper))
        {
            groups.join(a, b);
            (clusters[a.min(b)], apart[a.min(b)]) = (joined, separations);
        }
    }
    (groups, clusters)
}

pub fn round(position: f64, shift: f64) -> i32 {
    (position + shift + 0.5).floor() as i32
}

/// The common shift, below one cell, after which rounding moves the planes least against each other.
pub fn best_shift(planes: &[Plane], positions: &[f64]) -> f64 {
    const SHIFTS: u32 = 32;
    let strain = |shift: f64| {
        let error = |(plane, &position): (&Plane, &f64)| {
            plane.weight * (f64::from(round(position, shift)) - shift - position).powi(2)
        };
        planes.iter().zip(positions).map(error).sum::<f64>()
    };
    let shifts = (0..SHIFTS).map(|i| f64::from(i) / f64::from(SHIFTS) - 0.5);
    shifts.min_by(|&a, &b| strain(a).total_cmp(&strain(b))).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn planes(positions: &[f64]) -> Vec<Plane> {
        positions.iter().map(|&position| Plane { position, weight: 1.0 }).collect()
    }

    #[test]
    fn a_low_step_is_levelled_unless_a_wall_lies_between() {
        let planes = planes(&[0.0, 0.4, 0.8]);
        let free = spread(&planes, &[(0, 2, Relation::Level)], 2.0);
        assert_eq!(free[0], free[2]);
        let links = [(0, 2, Relation::Level), (0, 1, Relation::Apart), (1, 2, Relation::Apart)];
        let walled = spread(&planes, &links, 2.0);
        assert!(walled[2] - walled[0] >= 2.0 && (walled[1] - 0.4).abs() < 0.01);
    }

    #[test]
    fn planes_that_are_apart_stay_apart_under_any_shift() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(0);
        for _ in 0..200 {
            let planes = planes(&Vec::from_iter((0..12).map(|_| random.random_range(0.0..4.0))));
            let relations = [Relation::Level, Relation::Ordered, Relation::Apart];
            let links: Vec<Link> = (0..20)
                .map(|i| (random.random_range(0..6), random.random_range(6..12), relations[i % 3]))
                .collect();
            let (positions, shift) = (spread(&planes, &links, 1.5), random.random());
            for &(a, b, _) in links.iter().filter(|link| link.2 == Relation::Apart) {
                let gap = round(positions[b], shift) - round(positions[a], shift);
                assert!(f64::from(gap) * (planes[b].position - planes[a].position) > 0.0);
            }
        }
    }
}
