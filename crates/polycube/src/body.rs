//! The tets that carry the deformation, and the map that they define.

use hexwright_hexes::descent::Frame;
use hexwright_kernels::{Backend, Failure, Location};
use hexwright_mesh::angles::angle_between;
use hexwright_mesh::index::CellIndex;
use hexwright_mesh::topology::{NONE, edge_ends, edge_twins};
use hexwright_mesh::{Extent, Indexed, Point, Surface, TetMesh, centre, corners};
use hexwright_part::features::{Feature, Wires, resample};
use hexwright_part::sizing::{Levels, SizeField};
use hexwright_proximity::closest::{blend, in_tet, on_triangle};
use rayon::prelude::*;

/// A tet flatter than this share of the median is left out: it holds no volume, and its stiffness
/// would slow every step.
const SLIVER: f64 = 0.03;

/// The part at rest. A deformation is another list of points for it.
#[derive(Debug)]
pub struct Body {
    pub rest: TetMesh,
    /// The tets that are no slivers.
    pub sound_tets: Vec<[u32; 4]>,
    pub boundary: Indexed,
    /// See [`edge_twins`].
    pub twins: Vec<u32>,
    /// Its origin is the surface's centroid, and its unit about half the part's size. Neither
    /// depends on how the part is posed.
    pub frame: Frame,
}

impl Body {
    /// There is at least one tet, and all are positive.
    pub fn new(rest: TetMesh) -> Self {
        Self::as_numbered(in_spatial_order(rest))
    }

    /// Keeps the vertices' order, which a stored deformation relies on.
    pub fn as_numbered(rest: TetMesh) -> Self {
        let quality = |tet: usize| {
            let points = rest.corners(tet);
            let middle = centre(points);
            let spread: f64 = points.iter().map(|point| (point - middle).norm_squared()).sum();
            rest.signed_volume(tet) / libm::pow(spread, 1.5).max(f64::MIN_POSITIVE)
        };
        let quality: Vec<_> = (0..rest.tets.len()).map(quality).collect();
        let mut sorted = quality.clone();
        let median = *sorted.select_nth_unstable_by(quality.len() / 2, f64::total_cmp).1;
        let sound = rest.tets.iter().zip(quality).filter(|(_, quality)| *quality > SLIVER * median);
        let sound_tets = sound.map(|(tet, _)| *tet).collect();

        let boundary = Indexed::from(rest.boundary());
        let shares = boundary.area_shares();
        let centres = || (0..shares.len()).map(|t| (centre(boundary.corners(t)), shares[t]));
        let origin: Point = centres().map(|(centre, share)| centre * share).sum();
        let variance: f64 =
            centres().map(|(centre, share)| (centre - origin).norm_squared() * share).sum();
        let frame = Frame { origin, unit: 1.25 * variance.sqrt() };
        Self { twins: edge_twins(&boundary.triangles), rest, sound_tets, boundary, frame }
    }

    pub fn deformed_boundary(&self, deformed: &[Point]) -> Surface {
        Surface { points: deformed.to_vec(), triangles: self.boundary.triangles.clone() }
    }

    /// For each boundary edge, as in [`edge_twins`], whether it runs along a crease.
    pub fn sharp_edges(&self, features: &[Feature]) -> Vec<bool> {
        /// A chord strays from its curve by less than this share of its length.
        const SAG: f64 = 0.15;
        const LEAST_DEGREES: f64 = 15.0;
        if features.is_empty() {
            return vec![false; self.twins.len()];
        }
        let wires = Wires::of(features);
        let sharp = |(edge, &twin): (usize, &u32)| {
            let ends = corners(&self.rest.points, &edge_ends(&self.boundary.triangles, edge));
            let reach = SAG * (ends[1] - ends[0]).norm();
            let normal = |edge: usize| self.boundary.normal(edge / 3);
            twin != NONE
                && angle_between(&normal(edge), &normal(twin as usize)).to_degrees() > LEAST_DEGREES
                && [centre(ends), ends[0], ends[1]]
                    .iter()
                    .all(|point| wires.distance(point) < reach)
        };
        self.twins.par_iter().enumerate().map(sharp).collect()
    }

    /// For each boundary triangle, the size that is asked for there, or `most`.
    pub fn sizes(&self, field: &SizeField, most: f64) -> Vec<f64> {
        let size = |triangle| field.at(&centre(self.boundary.corners(triangle)), most);
        (0..self.boundary.triangles.len()).into_par_iter().map(size).collect()
    }

    /// Where the deformation takes each feature, as so many points to a cell of its finest place.
    pub fn deformed_features(
        &self,
        deformed: &[Point],
        features: &[Feature],
        (levels, per_cell): (&Levels, f64),
    ) -> Vec<Vec<Point>> {
        if features.is_empty() {
            return Vec::new();
        }
        let index = self.boundary.index();
        let carry = |point: Point| {
            let triangle = index.closest(&point).triangle;
            let weights = on_triangle(point, self.boundary.corners(triangle));
            blend(corners(deformed, &self.boundary.triangles[triangle]), weights)
        };
        let curve = |Feature { points, .. }: &Feature| {
            let places = resample(points, levels.cell / per_cell);
            let cell = places.iter().map(|it| levels.cell_at(it)).fold(levels.cell, f64::min);
            resample(points, cell / per_cell).into_iter().map(carry).collect()
        };
        features.par_iter().map(curve).collect()
    }

    /// Each point goes to the closest deformed tet, and with it back to rest.
    ///
    /// This is pull(v) of Li et al. 2021, §4.3.2. It jumps where limbs have met or tets have
    /// inverted, so its results are only targets. It fails only if the device does.
    pub fn pull(
        &self,
        backend: &Backend,
        deformed: &[Point],
        points: &[Point],
    ) -> Result<Vec<Point>, Failure> {
        let pull = |(point, found): (&Point, Location)| {
            let tet = &self.sound_tets[found.tet as usize];
            blend(corners(&self.rest.points, tet), in_tet(*point, corners(deformed, tet)).1)
        };
        let found = self.locate(backend, deformed, &self.sound_tets, points)?;
        Ok(points.par_iter().zip(found).map(pull).collect())
    }

    /// Does as [`Self::pull`] does, for one point at a time and on the processor.
    // Boxed, so that it is compiled in this crate, which is fully optimized.
    pub fn puller<'a>(&'a self, deformed: &'a [Point]) -> Box<dyn Fn(&Point) -> Point + Sync + 'a> {
        let index = CellIndex::new(deformed, &self.sound_tets);
        Box::new(move |point| {
            let found = index.nearest(point, |tet| {
                let (squared, weights) = in_tet(*point, corners(deformed, &self.sound_tets[tet]));
                (squared, blend(corners(&self.rest.points, &self.sound_tets[tet]), weights))
            });
            found.map_or(*point, |(_, rest)| rest)
        })
    }

    /// Whether each point lies in a deformed tet (§A.2).
    pub fn includes(
        &self,
        backend: &Backend,
        deformed: &[Point],
        points: &[Point],
    ) -> Result<Vec<bool>, Failure> {
        /// In the frame's units: rounding may leave a point on a face outside both its tets.
        const ROUNDING: f32 = 1e-6;
        let found = self.locate(backend, deformed, &self.rest.tets, points)?;
        Ok(found.iter().map(|found| found.squared_distance < ROUNDING * ROUNDING).collect())
    }

    fn locate(
        &self,
        backend: &Backend,
        deformed: &[Point],
        tets: &[[u32; 4]],
        points: &[Point],
    ) -> Result<Vec<Location>, Failure> {
        let rows = |points: &[Point]| Vec::from_iter(points.iter().map(|at| self.frame.row(at)));
        hexwright_kernels::locate(backend, &rows(deformed), tets, &rows(points))
    }
}

/// Renumbers a mesh so that neighbours in space are neighbours in memory.
fn in_spatial_order(mut mesh: TetMesh) -> TetMesh {
    let extent = Extent::around(&mesh.points);
    let mut order: Vec<_> = (0..mesh.points.len()).collect();
    order.sort_by_cached_key(|&vertex| extent.z_order(&mesh.points[vertex]));
    let mut renumbered = vec![0; order.len()];
    (0..).zip(&order).for_each(|(new, &old)| renumbered[old] = new);
    mesh.tets
        .as_flattened_mut()
        .iter_mut()
        .for_each(|vertex| *vertex = renumbered[*vertex as usize]);
    mesh.tets.sort_by_key(|tet| tet.iter().min().copied());
    TetMesh { points: order.into_iter().map(|old| mesh.points[old]).collect(), tets: mesh.tets }
}
