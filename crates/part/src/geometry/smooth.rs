//! A part with some of its smooth edges as curves, so that a mesh is held on those too. Its patches stay as they are.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError};

use hexwright_mesh::{Point, creases};

use super::{Curve, Geometry};
use crate::label::crease_edges;

impl Geometry {
    /// The part with no smooth edge as a curve.
    pub fn plain(self: &Arc<Self>) -> &Arc<Self> {
        self.plain.as_ref().unwrap_or(self)
    }

    /// The edges that are on no curve of the plain part, from junction to junction.
    pub fn smooth_edges(&self) -> impl Iterator<Item = Vec<Point>> {
        let points = |chain: &creases::Curve| {
            chain.iter().map(|&it| self.surface().points[it as usize]).collect()
        };
        self.edges().smooth.iter().map(points)
    }

    /// The plain part with those of its smooth edges that a mesh is to follow.
    pub fn following(self: &Arc<Self>, mut is_followed: impl FnMut(&[Point]) -> bool) -> Arc<Self> {
        let plain = self.plain();
        let chosen = Vec::from_iter(plain.smooth_edges().map(|it| is_followed(&it)));
        if !chosen.contains(&true) {
            return plain.clone();
        }
        // As for the edges, it is not built under the lock.
        let variants = || plain.variants.lock().unwrap_or_else(PoisonError::into_inner);
        let known = variants().get(&chosen).and_then(|it| it.upgrade());
        known.unwrap_or_else(|| {
            let smooth = plain.edges().smooth.iter().zip(&chosen).filter(|it| *it.1);
            let variant =
                Arc::new(plain.with_curves(&Vec::from_iter(smooth.map(|it| it.0.clone()))));
            variants().insert(chosen, Arc::downgrade(&variant));
            variant
        })
    }

    fn with_curves(self: &Arc<Self>, smooth: &[creases::Curve]) -> Self {
        let (all, smooth) = (crease_edges(&[&self.chains, smooth].concat()), crease_edges(smooth));
        let is_curve = |ends: [u32; 2], _| all.contains(&ends);
        let mut variant =
            Self::between(self.solid.clone(), &self.edges().twins, self.patch_of.clone(), is_curve);
        for (curve, chain) in variant.curves.iter_mut().zip(&variant.chains) {
            curve.is_smooth = chain.array_windows().all(|it| smooth.contains(it));
        }
        Self { plain: Some(self.clone()), is_machined: self.is_machined, ..variant }
    }

    /// Likewise with those that some polylines run along.
    pub fn following_those_in<'a>(
        self: &Arc<Self>,
        polylines: impl Iterator<Item = &'a [Point]>,
    ) -> Arc<Self> {
        let segments: HashSet<_> = polylines.flat_map(<[_]>::array_windows).map(segment).collect();
        self.following(|it| {
            [[it[0], it[1]], [it[1], it[0]]].iter().any(|it| segments.contains(&segment(it)))
        })
    }

    /// The least angle between a curve and the next one, at either of its ends.
    pub fn sharpest_end(&self, curve: u32) -> f64 {
        let Curve { corners, .. } = self.curve(curve);
        let at_corner = |&corner: &u32| {
            let spokes = &self.corner(corner).spokes;
            let pairs = spokes.iter().zip(spokes.iter().cycle().skip(1));
            pairs.filter(move |(own, next)| own.curve == curve || next.curve == curve)
        };
        corners.iter().flatten().flat_map(at_corner).map(|it| it.0.angle).fold(f64::MAX, f64::min)
    }
}

/// What finds a segment of a curve again, in another numbering of the same part.
pub fn segment(ends: &[Point; 2]) -> [[u64; 3]; 2] {
    ends.map(|it| it.map(f64::to_bits).into())
}
