//! Voxelizes a near-PolyCube, then digs and extrudes as the paper's user does: to remove stairs,
//! and to make the voxels manifold with the shape's own topology.
//!
//! Every move must lower one cost: misfit to the shape, plus prices read from the 2 × 2 × 2 voxels
//! around each grid vertex.

use std::sync::LazyLock;

use hexwright_mesh::lattice::between;
use hexwright_mesh::topology::Groups;
use hexwright_mesh::{Point, Side, Surface};
use rustc_hash::FxHashMap;

use super::grid::{beside, offset};
use super::pieces::{pieces, widened};
use super::raster::occupancy;
use super::{Grid, GridTooLarge, Voxel, Voxels};

// Prices, in voxels of misfit.
const CORNER: f32 = 1.0;
const EDGE: f32 = 0.1;
/// A vertex with two opposite faces cannot be padded without bending the voxels first.
const TWIST: f32 = 3.0;
/// Among cells of several sizes its padding often stays folded, and small voxels are cheap.
const CARVED_TWIST: f32 = 15.0;
const NON_MANIFOLD: f32 = 300.0;
/// For each unit by which the Euler characteristic is off.
const TOPOLOGY: f32 = 100.0;
/// Misfit counts this much more beside a crease and in a thin wall or gap, which stairs are not.
const PROTECTION: f32 = 6.0;
/// The most layers that one move digs or extrudes.
const DEEPEST: i32 = 3;
const MOST_PASSES: u8 = 30;
/// Changes are noted for blocks of so many voxels each way. A move sees no further.
const BLOCK: i32 = DEEPEST + 1;
/// A body or a cavity of no more voxels goes, if there are too many.
const SPECK: usize = 30;
/// So does one of this many that tidying has left, so many times.
const STRAY: usize = 1000;
const MOST_SWEEPS: usize = 3;

/// The tidied voxels of a closed surface. `creases` are points on its creases, and `shells` has
/// the Euler characteristic of each of its shells, if those are known.
///
/// Not in the paper: it stands in for the user of §3.2 and §3.3. It fails only for too large a
/// grid. The search is greedy, so the voxels may be none, not manifold or of another topology, and
/// the caller has to check.
pub fn voxelize_shape(
    shape: &Surface,
    origin: Point,
    cell: f64,
    creases: &[Point],
    shells: Option<&[i64]>,
) -> Result<Voxels, GridTooLarge> {
    Ok(tidy(&occupancy(shape, origin, cell)?, (origin, cell), creases, shells).voxels)
}

/// For voxels of several sizes, which count as one each. Twists go last, so that they never cost the topology.
pub(super) fn tidy_carved(
    occupancy: &Grid<f32>,
    creases: &[Point],
    shells: Option<&[i64]>,
) -> Grid<bool> {
    let mut tidier = tidy(occupancy, (Point::zeros(), 1.0), creases, shells);
    let twisted = tidier.voxels.solid.clone();
    tidier.twist = CARVED_TWIST;
    tidier.settle(shells);
    if tidier.is_right(shells) { tidier.voxels.solid } else { twisted }
}

/// Starts from each voxel's share in the shape. If that gives the wrong topology, thin walls and gaps are widened.
fn tidy(
    occupancy: &Grid<f32>,
    (origin, cell): (Point, f64),
    creases: &[Point],
    shells: Option<&[i64]>,
) -> Tidier {
    let plain = tidied(occupancy, (origin, cell), creases, shells);
    let wide = (shells.is_some() && !plain.is_right(shells))
        .then(|| tidied(&widened(occupancy), (origin, cell), creases, shells));
    if let Some(right) = wide.filter(|it| it.is_right(shells)) {
        return right;
    }
    // A stray piece makes up for a false handle in the Euler characteristic, and so hides it.
    let mut tidier = plain;
    for _ in 0..MOST_SWEEPS {
        if !shells.is_some_and(|shells| drop_strays(&mut tidier.voxels, shells, STRAY)) {
            break;
        }
        tidier.settle(shells);
    }
    tidier
}

fn tidied(
    occupancy: &Grid<f32>,
    (origin, cell): (Point, f64),
    creases: &[Point],
    shells: Option<&[i64]>,
) -> Tidier {
    let mut voxels = Voxels::uniform(origin, cell, occupancy.map(|share| share > 0.5));
    shells.into_iter().for_each(|shells| _ = drop_strays(&mut voxels, shells, SPECK));
    let on_creases =
        creases.iter().flat_map(|it| around(voxels.voxel_at(&it.add_scalar(cell / 2.0))));
    let in_thin_places = voxels.solid.bare_sides().into_iter().flat_map(|(wall, side)| {
        let is_solid = |steps| voxels.solid.get(beside(wall, side, steps));
        let is_thin_wall = !is_solid(-1) || !is_solid(-2);
        let is_thin_gap = is_solid(2) || is_solid(3);
        [is_thin_wall.then_some(wall), is_thin_gap.then(|| beside(wall, side, 1))]
    });
    let mut misfit = occupancy.map(|share| 1.0 - 2.0 * share);
    for voxel in on_creases.chain(in_thin_places.flatten()) {
        misfit.set(voxel, (1.0 - 2.0 * occupancy.get(voxel)) * PROTECTION);
    }

    let mut tidier = Tidier {
        voxels,
        misfit,
        twist: TWIST,
        excess: None,
        pass: 0,
        unsettled: FxHashMap::default(),
    };
    tidier.settle(shells);
    tidier
}

/// Removes the smallest bodies and cavities, up to a size, while there are too many. Returns whether any went.
fn drop_strays(voxels: &mut Voxels, shells: &[i64], most: usize) -> bool {
    let surplus = pieces(&voxels.solid).into_iter().skip(shells.len());
    let strays = Vec::from_iter(surplus.filter(|it| it.len() <= most).flatten());
    strays.iter().for_each(|&voxel| voxels.solid.set(voxel, !voxels.solid.get(voxel)));
    !strays.is_empty()
}

/// The voxels around a vertex, in the order of a pattern's bits.
fn around(vertex: Voxel) -> impl Iterator<Item = Voxel> {
    (0..8).map(move |bit| offset(vertex, [0, 1, 2].map(|axis| (bit >> axis & 1) - 1)))
}

/// What the eight voxels around a vertex amount to.
#[derive(Clone, Copy)]
struct Pattern {
    price: f32,
    /// The vertex's part of the solid's Euler characteristic, times eight.
    eighths: i32,
}

static PATTERNS: LazyLock<[Pattern; 256]> = LazyLock::new(|| std::array::from_fn(Pattern::new));

impl Pattern {
    fn new(bits: usize) -> Self {
        let solid = |voxel: usize| bits >> voxel & 1 == 1;
        // The twelve faces that meet at the vertex, as an axis and the voxels below and above.
        let faces = || {
            (0..3).flat_map(|axis| {
                (0..8)
                    .filter(move |low| low >> axis & 1 == 0)
                    .map(move |low| (axis, low, low | 1 << axis))
            })
        };
        let mut regions = Groups::new(8);
        faces()
            .filter(|&(_, low, high)| solid(low) == solid(high))
            .for_each(|(_, a, b)| regions.join(a, b));
        let facing = |axis: usize, up: bool| {
            faces().any(|(a, low, high)| a == axis && solid(low) == up && solid(high) != up)
        };
        let axes = (0..3).filter(|&axis| facing(axis, true) || facing(axis, false)).count();
        let price = if regions.numbered().1 > 2 {
            NON_MANIFOLD
        } else if (0..3).any(|axis| facing(axis, true) && facing(axis, false)) {
            TWIST
        } else {
            [0.0, 0.0, EDGE, CORNER][axes]
        };
        let edges = (0..6)
            .filter(|side| (0..8).any(|v| v >> (side / 2) & 1 == side % 2 && solid(v)))
            .count();
        let squares = faces().filter(|&(_, low, high)| solid(low) || solid(high)).count();
        let eighths = 8 * i32::from(bits != 0) - 4 * edges as i32 + 2 * squares as i32
            - bits.count_ones() as i32;
        Self { price, eighths }
    }
}

struct Tidier {
    voxels: Voxels,
    /// What each voxel costs when it is solid rather than empty.
    misfit: Grid<f32>,
    /// The price of a twisted vertex.
    twist: f32,
    /// Eight times the solid's Euler characteristic less the wanted one.
    excess: Option<i64>,
    pass: u8,
    /// For the blocks at and beside recent moves, the last pass that has to look at them.
    unsettled: FxHashMap<Voxel, u8>,
}

/// Voxels to flip, and what that would change.
struct Move {
    flips: Vec<Voxel>,
    cost: f32,
    eighths: i64,
}

impl Tidier {
    fn is_right(&self, shells: Option<&[i64]>) -> bool {
        self.excess == Some(0) && Some(pieces(&self.voxels.solid).len()) == shells.map(<[_]>::len)
    }

    /// Makes moves until none pays.
    fn settle(&mut self, shells: Option<&[i64]>) {
        // Only vertices on the surface count.
        let outer = Vec::from_iter(self.voxels.solid.bare_sides().into_iter().map(|it| it.0));
        let eighths: i64 =
            vertices_of(&outer).into_iter().map(|it| i64::from(self.pattern(it).eighths)).sum();
        // A solid has half the Euler characteristic of its surface.
        self.excess = shells.map(|shells| eighths - 4 * shells.iter().sum::<i64>());
        self.unsettled.clear();
        let mut is_all_due = true;
        for pass in 0..MOST_PASSES {
            let wish = self.excess.map(i64::signum);
            self.pass = pass;
            if !self.improve(is_all_due) {
                break;
            }
            is_all_due = self.excess.map(i64::signum) != wish;
        }
    }

    fn is_unsettled(&self, voxel: &Voxel) -> bool {
        self.unsettled.get(&block_of(voxel)).is_some_and(|&last| last >= self.pass)
    }

    #[inline]
    fn pattern(&self, vertex: Voxel) -> Pattern {
        let pattern = PATTERNS[usize::from(self.voxels.solid.bits_around(vertex))];
        if pattern.price == TWIST { Pattern { price: self.twist, ..pattern } } else { pattern }
    }

    fn flip(&mut self, voxels: &[Voxel]) {
        let solid = &mut self.voxels.solid;
        voxels.iter().for_each(|&voxel| solid.set(voxel, !solid.get(voxel)));
    }

    /// Tries to move each layer, then each voxel at a corner. Returns whether anything moved.
    fn improve(&mut self, is_all_due: bool) -> bool {
        let mut moved = false;
        let mut layers = self.voxels.layers();
        layers.sort_by_key(|layer| layer.voxels.len());
        let mut corners = Vec::new();
        for layer in layers {
            if !is_all_due && !layer.voxels.iter().any(|it| self.is_unsettled(it)) {
                continue;
            }
            let slab = |steps: std::ops::RangeInclusive<i32>| {
                Vec::from_iter(
                    steps.flat_map(|n| layer.voxels.iter().map(move |&v| beside(v, layer.side, n))),
                )
            };
            let moves = (1..=DEEPEST)
                .flat_map(|depth| [(slab(1..=depth), true), (slab(1 - depth..=0), false)]);
            moved |= self.take_best(moves);
            corners.extend(
                vertices_of(&layer.voxels).into_iter().filter(|&v| self.pattern(v).price >= CORNER),
            );
        }
        corners.sort_unstable();
        corners.dedup();
        for vertex in corners {
            let flips = Vec::from_iter(
                around(vertex).map(|voxel| (vec![voxel], !self.voxels.solid.get(voxel))),
            );
            moved |= self.take_best(flips.into_iter());
            if self.pattern(vertex).price >= NON_MANIFOLD {
                moved |= self.take_best(
                    [true, false].map(|solid| (around(vertex).collect(), solid)).into_iter(),
                );
            }
        }
        moved
    }

    /// Makes the cheapest of several changes, if it lowers the cost.
    fn take_best(&mut self, changes: impl Iterator<Item = (Vec<Voxel>, bool)>) -> bool {
        let moves: Vec<_> =
            changes.filter_map(|(voxels, solid)| self.weigh(voxels, solid)).collect();
        let best = moves.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
        let Some(best) = best.filter(|best| best.cost < -1e-3) else { return false };
        self.flip(&best.flips);
        let mut blocks = Vec::from_iter(best.flips.iter().map(block_of));
        blocks.dedup();
        let near =
            blocks.into_iter().flat_map(|it| between(offset(it, [-1; 3]), offset(it, [2; 3])));
        self.unsettled.extend(near.map(|block| (block, self.pass + 1)));
        self.excess = self.excess.map(|excess| excess + best.eighths);
        true
    }

    /// `None` for a move that cannot pay.
    fn weigh(&mut self, mut flips: Vec<Voxel>, solid: bool) -> Option<Move> {
        flips.retain(|&voxel| {
            self.voxels.solid.holds(voxel) && self.voxels.solid.get(voxel) != solid
        });
        let misfit = flips.iter().map(|&voxel| self.misfit.get(voxel)).sum::<f32>()
            * if solid { 1.0 } else { -1.0 };
        // A speck would make up for a handle in the Euler characteristic, and mend nothing.
        let has_kin = |&voxel: &Voxel| {
            Side::ALL.iter().any(|&side| self.voxels.solid.get(beside(voxel, side, 1)) == solid)
        };
        if misfit > NON_MANIFOLD || !flips.iter().any(has_kin) {
            return None;
        }
        let vertices = vertices_of(&flips);
        let total = |tidier: &Self| {
            let patterns = vertices.iter().map(|&vertex| tidier.pattern(vertex));
            patterns.fold((0.0, 0), |sum, pattern| {
                (sum.0 + pattern.price, sum.1 + i64::from(pattern.eighths))
            })
        };
        let before = total(self);
        if misfit > before.0 + TOPOLOGY * self.excess.unwrap_or(0).abs() as f32 / 8.0 {
            return None;
        }
        self.flip(&flips);
        let after = total(self);
        self.flip(&flips);
        let eighths = after.1 - before.1;
        let further_off =
            self.excess.map_or(eighths.abs(), |excess| (excess + eighths).abs() - excess.abs());
        Some(Move {
            flips,
            cost: misfit + after.0 - before.0 + TOPOLOGY * further_off as f32 / 8.0,
            eighths,
        })
    }
}

fn block_of(voxel: &Voxel) -> Voxel {
    voxel.map(|at| at.div_euclid(BLOCK))
}

fn vertices_of(voxels: &[Voxel]) -> Vec<Voxel> {
    let mut vertices = voxels.to_vec();
    vertices.sort_unstable();
    for side in [Side::PlusX, Side::PlusY, Side::PlusZ] {
        let count = vertices.len();
        vertices.extend_from_within(..);
        vertices[count..].iter_mut().for_each(|vertex| *vertex = beside(*vertex, side, 1));
        // The stable sort merges two sorted runs in one pass.
        vertices.sort();
        vertices.dedup();
    }
    vertices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn carved_voxels_lose_a_twist_that_is_worth_keeping_among_large_ones() {
        // A bar with a limb upward and one sideways, which meet in a point.
        let mut occupancy = Grid::new([-8; 3], [8; 3]).unwrap();
        for voxel in between([-6, -3, -3], [0, 0, 3]).chain(between([-3, -3, -3], [3, 0, 0])) {
            occupancy.set(voxel, 1.0);
        }
        between([0, -3, -3], [3, 3, 0]).for_each(|voxel| occupancy.set(voxel, 1.0));
        let twists = |solid: &Grid<bool>| {
            let price = |vertex| PATTERNS[usize::from(solid.bits_around(vertex))].price;
            between([-8; 3], [8; 3]).filter(|&it| price(it) == TWIST).count()
        };
        let (creases, shells) = ([Point::zeros()], Some(&[2][..]));
        assert!(
            twists(&tidy(&occupancy, (Point::zeros(), 1.0), &creases, shells).voxels.solid) > 0
        );
        assert_eq!(twists(&tidy_carved(&occupancy, &creases, shells)), 0);
    }
}
