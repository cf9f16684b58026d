//! Closes the gaps between fitted cuboids where the shape has none, and opens those that it has.
//!
//! Not in the paper, whose user drags faces until they meet.

use hexwright_mesh::Point;
use hexwright_mesh::index::SurfaceIndex;
use hexwright_mesh::topology::Groups;

use crate::cuboid::Cuboid;

/// Two cuboids hold together if they share a face this wide, as a share of the thinner one.
const GRIP: f64 = 0.3;

/// Along each side of a cuboid.
const PROBES: usize = 16;
/// A cuboid with this share of its probes between two limbs is cut.
const BRIDGED: f64 = 0.03;

/// Cuts a cuboid that spans two limbs back to the larger, which leaves the other for the next Add. A
/// hole through it stays, for Subtract.
pub fn unbridged(mut cuboid: Cuboid, shape: &SurfaceIndex) -> Cuboid {
    const MOST_CUTS: usize = 3;
    for _ in 0..MOST_CUTS {
        let step = cuboid.half() * 2.0 / PROBES as f64;
        let strides = [1, PROBES, PROBES * PROBES];
        let slab = |probe: usize, axis: usize| probe / strides[axis] % PROBES;
        let place = |probe| {
            Point::from_fn(|axis, _| {
                cuboid.low[axis] + (slab(probe, axis) as f64 + 0.5) * step[axis]
            })
        };
        let is_inside =
            Vec::from_iter((0..PROBES.pow(3)).map(|probe| shape.contains(&place(probe))));
        let is_flanked = |probe: usize, axis: usize| {
            let (own, first) = (slab(probe, axis), probe - slab(probe, axis) * strides[axis]);
            [0..own, own..PROBES]
                .into_iter()
                .all(|mut side| side.any(|it| is_inside[first + it * strides[axis]]))
        };
        let mut gaps = [[0; PROBES]; 3];
        for probe in (0..is_inside.len()).filter(|&probe| !is_inside[probe]) {
            if let [axis] = Vec::from_iter((0..3).filter(|&axis| is_flanked(probe, axis)))[..] {
                gaps[axis][slab(probe, axis)] += 1;
            }
        }
        let total = |axis: &usize| gaps[*axis].iter().sum::<usize>();
        let Some(axis) = (0..3)
            .max_by_key(total)
            .filter(|it| total(it) as f64 > BRIDGED * is_inside.len() as f64)
        else {
            break;
        };
        let widest = (0..PROBES).max_by_key(|&it| gaps[axis][it]).unwrap_or(0);
        let is_limb = |at: &usize| 2 * gaps[axis][*at] < gaps[axis][widest];
        let inner = (0..is_inside.len()).filter(|&probe| is_inside[probe]);
        let is_more_below =
            2 * inner.clone().filter(|&probe| slab(probe, axis) < widest).count() >= inner.count();
        match is_more_below {
            true => {
                cuboid.high[axis] = cuboid.low[axis]
                    + ((0..widest).rfind(is_limb).unwrap_or(0) + 1) as f64 * step[axis]
            }
            false => {
                cuboid.low[axis] +=
                    (widest..PROBES).find(is_limb).unwrap_or(PROBES - 1) as f64 * step[axis]
            }
        }
    }
    cuboid
}

/// Stretches unlocked cuboids, by the least volume first, until those in one body of the shape hold
/// together. Each cuboid comes with whether it is locked. It takes cubic time in the worst case.
pub fn join(cuboids: &mut [(Cuboid, bool)], shape: &SurfaceIndex) {
    let count = cuboids.len();
    let pairs = || (0..count).flat_map(|a| (0..count).map(move |b| (a, b)));
    let mut groups = Groups::new(count);
    for (a, b) in pairs().filter(|&(a, b)| stretched(&cuboids[a].0, &cuboids[b].0) == cuboids[a].0)
    {
        groups.join(a, b);
    }
    loop {
        let apart = pairs().filter(|&(a, b)| !cuboids[a].1 && groups.find(a) != groups.find(b));
        let offer = |(a, b): (usize, usize)| {
            let (own, other) = (&cuboids[a].0, &cuboids[b].0);
            let longer = stretched(own, other);
            (longer.half().product() - own.half().product(), [a, b], longer)
        };
        let mut offers = Vec::from_iter(apart.map(offer));
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_within =
            |[a, b]: [usize; 2]| across(&cuboids[a].0, &cuboids[b].0).all(|it| shape.contains(&it));
        let Some((_, [a, b], longer)) = offers.into_iter().find(|it| is_within(it.1)) else {
            return;
        };
        cuboids[a].0 = longer;
        groups.join(a, b);
    }
}

/// Moves each face of an unlocked cuboid outward for as long as it passes through the shape alone and covers more of
/// it. Few anchors lie deep in the shape, so the fit leaves slits there, which would become cracks in the mesh.
pub fn fill_slits(cuboids: &mut [(Cuboid, bool)], shape: &SurfaceIndex) {
    /// In the shape's diagonal, and along each side of a face.
    const STEPS: usize = 150;
    const ACROSS: usize = 8;
    let step = shape.surface.extent().diagonal() / STEPS as f64;
    for (index, side) in (0..cuboids.len()).flat_map(|it| (0..6).map(move |side| (it, side))) {
        let (axis, is_high) = (side / 2, side % 2 == 1);
        let steps = if cuboids[index].1 { 0 } else { STEPS };
        for _ in 0..steps {
            let own = cuboids[index].0;
            let level = if is_high { own.high[axis] + step } else { own.low[axis] - step };
            let probes = (0..ACROSS * ACROSS).map(|probe| {
                let mut place = Point::repeat(level);
                for (turn, at) in [(1, probe % ACROSS), (2, probe / ACROSS)] {
                    let (other, share) = ((axis + turn) % 3, (at as f64 + 0.5) / ACROSS as f64);
                    place[other] = own.low[other] + share * (own.high[other] - own.low[other]);
                }
                place
            });
            let is_bare = |mut place: Point| {
                place[axis] += if is_high { -0.9 * step } else { 0.9 * step };
                cuboids.iter().all(|it| it.0.distance(&place) > 0.0)
            };
            if !(probes.clone().any(is_bare) && probes.into_iter().all(|it| shape.contains(&it))) {
                break;
            }
            let grown = &mut cuboids[index].0;
            *if is_high { &mut grown.high[axis] } else { &mut grown.low[axis] } = level;
        }
    }
}

/// Points on the shortest way from one cuboid to another.
fn across(from: &Cuboid, to: &Cuboid) -> impl Iterator<Item = Point> {
    let middle = |axis: usize, _| {
        (from.high[axis].min(to.high[axis]) + from.low[axis].max(to.low[axis])) / 2.0
    };
    let [start, end] =
        [from, to].map(|it| Point::from_fn(middle).sup(&it.low.into()).inf(&it.high.into()));
    (0..PROBES).map(move |step| start.lerp(&end, (step as f64 + 0.5) / PROBES as f64))
}

/// Just so far that it touches the other along the axis of their widest gap, and grips it along the rest.
fn stretched(own: &Cuboid, other: &Cuboid) -> Cuboid {
    let grip = Point::from_fn(|axis, _| 2.0 * GRIP * own.half()[axis].min(other.half()[axis]));
    let facing = Point::from_fn(|axis, _| own.overlap(other, axis) / grip[axis]).imin();
    let mut longer = *own;
    for axis in 0..3 {
        let grip = if axis == facing { 0.0 } else { grip[axis] };
        longer.low[axis] = own.low[axis].min(other.high[axis] - grip);
        longer.high[axis] = own.high[axis].max(other.low[axis] + grip);
    }
    longer
}

#[cfg(test)]
mod tests {
    use hexwright_mesh::shapes;

    use super::*;

    #[test]
    fn a_cuboid_over_two_limbs_keeps_one() {
        let both = Cuboid { low: [0.0; 3], high: [3.0, 1.0, 1.0] };
        let left = unbridged(both, &SurfaceIndex::new(&shapes::two_bodies(1.0)));
        assert!(left.low == both.low && (left.high[0] - 1.0).abs() < 0.2, "{left:?}");
        let around_hole = Cuboid { low: [-1.0, -1.0, 0.0], high: [1.0; 3] };
        assert_eq!(
            unbridged(around_hole, &SurfaceIndex::new(&shapes::tube(0.5, 1.5, 1.0))),
            around_hole
        );
    }

    #[test]
    fn a_slit_between_cuboids_that_hold_together_is_filled() {
        let along =
            |from: f64, to: f64, top: f64| Cuboid { low: [from, 0.0, 0.0], high: [to, 1.0, top] };
        let mut cuboids = [
            (along(0.0, 1.0, 0.3), true),
            (along(0.0, 0.4, 1.0), false),
            (along(0.5, 1.0, 1.0), true),
        ];
        fill_slits(&mut cuboids, &SurfaceIndex::new(&shapes::two_bodies(0.1)));
        let Cuboid { low, high } = cuboids[1].0;
        assert!((0.49..0.53).contains(&high[0]) && (low, high[2]) == ([0.0; 3], 1.0), "{high:?}");
    }

    #[test]
    fn a_gap_closes_within_a_body_and_stays_between_two() {
        let along = |from: f64, to: f64| Cuboid { low: [from, 0.0, 0.0], high: [to, 1.0, 1.0] };
        let mut cuboids =
            [(along(0.0, 0.4), true), (along(0.6, 1.0), false), (along(1.1, 2.1), false)];
        join(&mut cuboids, &SurfaceIndex::new(&shapes::two_bodies(0.1)));
        assert_eq!(cuboids.map(|it| it.0), [along(0.0, 0.4), along(0.4, 1.0), along(1.1, 2.1)]);
    }
}
