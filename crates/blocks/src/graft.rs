//! A piece of a cut part that is swept from the quads on its cut, so that it conforms to the piece that has those
//! (Jankovich et al. 1999).

use std::collections::VecDeque;
use std::sync::Arc;

use hexwright_mesh::{HexMesh, Point, centre, compact, corners};
use hexwright_part::geometry::{FACETING, Geometry};
use hexwright_part::pieces::Piece;
use hexwright_part::symmetry::Plane;
use nalgebra::Matrix3;

use crate::Failure;
use crate::axes::Frame;
use crate::facets::Facets;
use crate::leaning::lean_back;
use crate::resolution::Resolution;
use crate::section::Quads;
use crate::squaring::Squared;
use crate::stack::{Layering, Stack};
use crate::tube::Tube;

/// In diagonals: a quad is on a piece's cut if its centre is this near. It may be a chord's, beside a hole.
const ON_CUT: f64 = 10.0 * FACETING;

enum Way {
    Straight(Box<Stack>),
    Bent(Tube),
}

/// The trunk of a part, and the other pieces in the order in which they grow from it.
pub type Grafts = (Arc<Geometry>, Vec<Graft>);

pub struct Graft {
    geometry: Arc<Geometry>,
    /// Its normal points into the piece.
    cut: Plane,
    /// The axis does too.
    frame: Frame,
    way: Way,
}

/// For each piece but the `trunk` that can be swept from one before it, its place among the pieces and its graft.
pub fn grafts(pieces: &[Piece], planes: &[Plane], trunk: usize) -> Vec<(usize, Graft)> {
    let (mut grafts, mut open) = (Vec::<(usize, Graft)>::new(), VecDeque::from([trunk]));
    while let Some(parent) = open.pop_front() {
        for (at, piece) in pieces.iter().enumerate().filter(|it| it.0 != trunk) {
            let is_new = grafts.iter().all(|it| it.0 != at);
            let mut planes = planes.iter().filter(|_| is_new);
            if let Some(graft) =
                planes.find_map(|it| Graft::new(piece, it, &pieces[parent].geometry))
            {
                grafts.push((at, graft));
                open.push_back(at);
            }
        }
    }
    grafts
}

impl Graft {
    /// `None` unless the piece stands on its `parent` in the plane, and has one section from there to its far end.
    pub fn new(piece: &Piece, plane: &Plane, parent: &Geometry) -> Option<Self> {
        let facets = Facets::of(&piece.geometry)?;
        let (surface, tolerance) = (facets.surface, facets.tolerance);
        let is_on_cut = Vec::from_iter(
            (0..surface.triangles.len())
                .map(|it| surface.corners(it).iter().all(|it| plane.height(it).abs() < tolerance)),
        );
        let largest = (0..is_on_cut.len())
            .filter(|&it| is_on_cut[it])
            .max_by_key(|&it| facets.areas[it].to_bits())?;
        let point = centre(surface.corners(largest));
        (parent.surface().index().closest(&point).distance < tolerance).then_some(())?;
        let cut = Plane {
            point,
            normal: -plane.normal * plane.normal.dot(&facets.normals[largest]).signum(),
        };
        // The walls beside the cut are all square to the way in which they run.
        let walls = (0..facets.twins.len())
            .filter(|&it| !is_on_cut[it / 3] && is_on_cut[facets.twins[it] as usize / 3]);
        let spread = |side: usize| {
            let ([from, to], normal) =
                (corners(&surface.points, &facets.ends(side)), facets.normals[side / 3]);
            normal * normal.transpose() * (to - from).norm()
        };
        let eigen = walls.map(spread).sum::<Matrix3<f64>>().symmetric_eigen();
        let along_walls: Point = eigen.eigenvectors.column(eigen.eigenvalues.imin()).into();
        let is_square = along_walls.cross(&cut.normal).norm() < 0.02;
        let straight = |axis: Point| {
            let axis = axis * axis.dot(&cut.normal).signum();
            let frame = Frame::square(point, axis, Point::ith(axis.iamin(), 1.0));
            let stack = Stack::new(Squared::new(&facets, &frame, 0.0)?, &facets)?;
            stack.has_two_caps().then(|| (frame, Way::Straight(stack.into())))
        };
        let bent = || {
            let tube = Tube::from_face(&facets, facets.geometry.face_of[largest])?;
            Some((tube.frames[0].0, Way::Bent(tube)))
        };
        let (frame, way) = match piece.direction {
            Some(direction) => straight(direction)?,
            None => {
                bent().or_else(|| straight(if is_square { cut.normal } else { along_walls }))?
            }
        };
        Some(Self { geometry: piece.geometry.clone(), cut, frame, way })
    }

    pub fn describe(&self) -> String {
        match self.way {
            Way::Straight(_) => format!(
                "Swept from its cut along {}",
                Frame::along(self.frame.origin, self.frame.axis()).name()
            ),
            Way::Bent(_) => "Carried from its cut along a path".into(),
        }
    }

    /// Adds its hexes to a mesh that has the cut on its boundary. `usual` is the cell where the user has given none.
    pub fn grow(
        &self,
        mesh: &mut HexMesh,
        resolution: &Resolution,
        usual: f64,
    ) -> Result<(), Failure> {
        let (frame, reach) =
            (self.frame, ON_CUT * resolution.geometry.surface().extent().diagonal());
        let is_source = |quad: &[u32; 4]| {
            let places = corners(&mesh.points, quad);
            places.iter().all(|it| self.cut.height(it).abs() < 0.1 * reach)
                && self.geometry.surface().index().closest(&centre(places)).distance < reach
        };
        let mut quads = Vec::from_iter(mesh.boundary_quads().into_iter().filter(is_source));
        let shared = compact(mesh.points.len(), &mut quads);
        let points =
            Vec::from_iter(shared.iter().map(|&it| frame.local(&mesh.points[it as usize]).xy()));
        let first = quads.first().ok_or(Failure::NoBlocks(self.cut.point))?;
        let samples = vec![
            first
                .iter()
                .zip([0.3, 0.27, 0.23, 0.2])
                .map(|(&it, share)| points[it as usize] * share)
                .sum(),
        ];
        let plan =
            Quads { regions: vec![0; quads.len()], points, quads, samples, ..Quads::default() };
        let sizing = resolution.sizing(usual, 1);
        let (own, bottom) = match &self.way {
            Way::Bent(tube) => {
                let own = tube.sweep(&plan, &sizing, resolution.local).ok_or(Failure::TooMany)?;
                (own, Vec::from_iter(0..shared.len() as u32))
            }
            Way::Straight(stack) => {
                let local =
                    resolution.local.map(|local| move |it: Point| local(&frame.global(&it)));
                let local = local.as_ref().map(|it| it as _);
                let layering = Layering {
                    cell: sizing.cell,
                    through: 1,
                    most: sizing.most,
                    local,
                    given: &[],
                };
                let mut own = HexMesh::default();
                let swept = stack
                    .sweep(&mut own, &plan, |_| true, &layering)
                    .or(Err(Failure::NoBlocks(self.cut.point)))?;
                lean_back(&mut own, &stack.shape);
                own.points.iter_mut().for_each(|it| *it = frame.global(it));
                let columns = swept.nodes.chunks(swept.heights.len());
                (own, columns.filter_map(|it| it.iter().copied().min()).collect())
            }
        };
        (bottom.iter().all(|&it| (it as usize) < own.points.len()))
            .then_some(())
            .ok_or(Failure::NoBlocks(self.cut.point))?;
        let mut numbers = Vec::from_iter((mesh.points.len() as u32..).take(own.points.len()));
        bottom.into_iter().zip(shared).for_each(|(own, shared)| numbers[own as usize] = shared);
        mesh.points.extend(own.points);
        mesh.hexes.extend(own.hexes.iter().map(|hex| hex.map(|it| numbers[it as usize])));
        Ok(())
    }
}
