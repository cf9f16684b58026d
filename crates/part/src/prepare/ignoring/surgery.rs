//! Cuts regions out of a closed surface and patches their rims, where that leaves it sound.

use std::collections::{BTreeSet, HashSet};

use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{edge_ends, edge_twins};
use hexwright_mesh::{Extent, Point, Surface, corners};

use super::Ignored;
use crate::prepare::patching::{Patch, Rim, rims_along};
use crate::prepare::union::piercing;

/// Cuts that keep clear of each other, on one surface.
pub(super) struct Operation<'a> {
    pub surface: &'a Surface,
    /// See [`edge_twins`].
    pub twins: Vec<u32>,
    index: CellIndex,
    edges: HashSet<[u32; 2]>,
    is_removed: Vec<bool>,
    is_touched: Vec<bool>,
    added: Vec<[u32; 3]>,
    ignored: Vec<Ignored>,
}

impl<'a> Operation<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let Surface { points, triangles } = surface;
        Self {
            surface,
            twins: edge_twins(triangles),
            index: CellIndex::new(points, triangles),
            edges: (0..3 * triangles.len()).map(|edge| edge_ends(triangles, edge)).collect(),
            is_removed: vec![false; triangles.len()],
            is_touched: vec![false; points.len()],
            added: Vec::new(),
            ignored: Vec::new(),
        }
    }

    /// Those that a cut would leave. `None` if they touch each other or an earlier cut. `region`
    /// is in rising order.
    pub fn rims(&self, region: &[usize]) -> Option<Vec<Rim>> {
        let triangles = &self.surface.triangles;
        let mut vertices = region.iter().flat_map(|&triangle| triangles[triangle]);
        vertices.all(|vertex| !self.is_touched[vertex as usize]).then_some(())?;
        let across =
            region.iter().flat_map(|&it| 3 * it..3 * it + 3).map(|it| self.twins[it] as usize);
        let open = Vec::from_iter(across.filter(|edge| region.binary_search(&(edge / 3)).is_err()));
        let starts = BTreeSet::from_iter(open.iter().map(|&edge| edge_ends(triangles, edge)[0]));
        (starts.len() == open.len() && !open.is_empty())
            .then(|| rims_along(triangles, open).ok())?
    }

    /// Makes the cut and returns true, unless a patch would cross the rest or repeat one of its edges.
    pub fn replace(&mut self, region: &[usize], patches: &[Patch], ignored: Ignored) -> bool {
        let Surface { points, triangles } = self.surface;
        let freed = HashSet::<[u32; 2]>::from_iter(
            region.iter().flat_map(|&it| 3 * it..3 * it + 3).map(|edge| edge_ends(triangles, edge)),
        );
        let is_sound = |new: &[u32; 3]| {
            let own = corners(points, new);
            let mut is_clear = true;
            self.index.overlapping(&Extent::around(&own), |other| {
                let theirs = self.surface.corners(other);
                is_clear &= self.is_removed[other]
                    || region.binary_search(&other).is_ok()
                    || triangles[other].iter().any(|vertex| new.contains(vertex))
                    || piercing(own, theirs).or_else(|| piercing(theirs, own)).is_none();
            });
            let mut edges = (0..3).map(|edge| edge_ends(&[*new], edge));
            is_clear && edges.all(|edge| freed.contains(&edge) || !self.edges.contains(&edge))
        };
        let added =
            Vec::from_iter(patches.iter().flat_map(|patch| patch.triangles.iter().copied()));
        if !added.iter().all(is_sound) {
            return false;
        }
        for &triangle in region {
            self.is_removed[triangle] = true;
            triangles[triangle].iter().for_each(|&vertex| self.is_touched[vertex as usize] = true);
        }
        self.added.extend(added);
        self.ignored.push(ignored);
        true
    }

    /// The new triangles, and what was removed. Edges of the removed ones are no longer `sharp`, unless
    /// a patch meets the rest at an angle there. Such edges within a patch become so.
    pub fn finish(self, sharp: &mut HashSet<[u32; 2]>) -> (Vec<[u32; 3]>, Vec<Ignored>) {
        /// In radians.
        const SHARP: f64 = 0.7;
        /// In diagonals. The normal of a thinner facet is mostly rounding.
        const SLIVER: f64 = 2e-5;
        let old = &self.surface.triangles;
        let had_creases = !sharp.is_empty();
        for edge in (0..3 * old.len()).filter(|edge| self.is_removed[edge / 3]) {
            let [from, to] = edge_ends(old, edge);
            sharp.remove(&[from, to]);
            sharp.remove(&[to, from]);
        }
        let kept = old.iter().zip(&self.is_removed).filter(|it| !it.1).map(|it| *it.0);
        let triangles = Vec::from_iter(kept.chain(self.added.iter().copied()));
        let new = Surface { points: self.surface.points.clone(), triangles };
        let (twins, first) = (edge_twins(&new.triangles), new.triangles.len() - self.added.len());
        let least = SLIVER * self.surface.extent().diagonal();
        let height = |triangle: usize| {
            2.0 * new.area_vector(triangle).norm()
                / Extent::around(&new.corners(triangle)).diagonal()
        };
        for (edge, &twin) in twins.iter().enumerate().skip(3 * first).filter(|_| had_creases) {
            let has_normals = [edge, twin as usize].iter().all(|it| height(it / 3) > least);
            if has_normals
                && angle_between(&new.normal(edge / 3), &new.normal(twin as usize / 3)) > SHARP
            {
                let [from, to] = edge_ends(&new.triangles, edge);
                sharp.extend([[from, to], [to, from]]);
            }
        }
        (new.triangles, self.ignored)
    }
}

/// Signed, between some triangles and the first corner of the first.
pub(super) fn volume_over(surface: &Surface, triangles: &[usize]) -> f64 {
    let origin = surface.corners(triangles[0])[0];
    cone(&origin, triangles.iter().map(|&it| surface.corners(it)))
}

pub(super) fn cone(apex: &Point, triangles: impl Iterator<Item = [Point; 3]>) -> f64 {
    triangles.map(|[a, b, c]| (a - apex).dot(&(b - a).cross(&(c - a))) / 6.0).sum()
}
