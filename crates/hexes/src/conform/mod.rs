//! Makes a mesh that is near the part follow it exactly, by changing the grid where it cannot.
//!
//! Not in the paper, whose meshes only approach their input. Each boundary node is bound to a face, a
//! curve or a corner. Sheets of hexes are then inserted or removed wherever the hexes could not
//! otherwise be good with their nodes there.

mod bill;
mod candidates;
mod defects;
mod exits;
mod mending;
mod routing;
mod search;
mod steering;
mod trial;

use std::sync::Arc;

use bill::Bill;
use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;
use hexwright_part::geometry::Geometry;
pub use mending::{Mending, SPOILT, Thoroughness};
pub use search::Leeway;
use search::Search;
pub use steering::{Misfit, SheetWish};

use crate::binding::{Binding, Holds, ROUNDS, Reach, Relaxation, Round};
use crate::descent::Iterate;
use crate::layout::Layout;
use crate::sheets::Editable;

/// A step is a round of settling, or the work on one place.
///
/// The mesh must be valid and within a cell or two of the part, and then stays valid. A step fails
/// only if the device does. Curves that find no chain, and nodes that cannot land, are not reported:
/// the caller measures the fit.
pub struct Conforming {
    search: Search,
    backend: Backend,
    /// Those of settling that are left.
    rounds: &'static [Round],
    /// Of the whole mesh, while it settles.
    relaxation: Option<Relaxation>,
}

impl Conforming {
    /// Binds the nodes.
    pub fn new(
        backend: Backend,
        geometry: Arc<Geometry>,
        reach: Reach,
        (layout, points): (&Layout, &[Point]),
        pinned: &[u32],
        leeway: Leeway,
    ) -> Self {
        let (frame, mut mesh) = (layout.frame(geometry.surface()), Editable::new(layout, points));
        mesh.pin(pinned);
        let mut mesh = routing::route(mesh, layout, &geometry, frame.unit, leeway.most);
        let binding = Arc::new(Binding::new(&mut mesh, geometry, reach));
        let search = Search { frame, ..Search::new(mesh, binding, leeway, Vec::new()) };
        Self { search, backend, rounds: &ROUNDS, relaxation: None }
    }

    /// For nodes that are on the part already.
    pub fn skip_soft_rounds(&mut self) {
        self.rounds = &ROUNDS[ROUNDS.len() - 1..];
    }

    /// No edit will add quads to these faces, or take any from them.
    pub fn keep_quads_of(&mut self, faces: Vec<u32>) {
        self.search.fixed_faces = faces;
    }

    /// The mesh so far, with every node on the part that can be.
    pub fn landed(&self) -> (Layout, Vec<Point>) {
        let Search { mesh, binding, frame, .. } = &self.search;
        let (holds, mut mesh) = (Holds::new(mesh, binding.clone(), *frame, &[]), mesh.clone());
        let points = mesh.points();
        mesh.move_to(&holds.landed(&points, &holds.feet(&points)).0);
        binding.layout(mesh)
    }

    pub fn as_it_is(&self) -> (Layout, Vec<Point>) {
        self.search.binding.layout(self.search.mesh.clone())
    }
}

impl Iterate for Conforming {
    type Output = (Layout, Vec<Point>);

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { search, backend, rounds, .. } = self;
        let mut settled = false;
        if let Some(&round) = rounds.split_off_first() {
            let relaxation = self.relaxation.get_or_insert_with(|| {
                search.unsplit_acute_corners();
                let mut whole = Relaxation::new(&search.mesh, &search.binding, search.frame, &[]);
                // Routing may have made flat hexes, and one of those would stop all others.
                let points = search.mesh.points();
                whole.has_many_places = !whole.is_valid(&points);
                if whole.has_many_places {
                    whole.advance(&mut search.mesh, points);
                }
                whole
            });
            let points = relaxation.relax(backend, round, search.mesh.points())?;
            relaxation.advance(&mut search.mesh, points);
            if rounds.is_empty() {
                search.flaws = Bill::of(relaxation, &search.mesh.points()).flaws;
                self.relaxation = None;
            }
        } else {
            settled = !search.advance();
        }
        Ok(Step { energy: search.flaws.iter().sum(), settled })
    }

    fn output(&mut self) -> Result<Self::Output, Failure> {
        Ok(self.landed())
    }
}
