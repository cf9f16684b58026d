//! Makes a mesh that is near the part follow it exactly, by changing the grid where it cannot.
//!
//! Not in the paper, whose meshes only approach their input. Each boundary node is classified on a face, a
//! curve or a corner. Sheets of hexes are then inserted or removed wherever the hexes could not
//! otherwise be good with their nodes there.

mod candidates;
mod exits;
mod mending;
mod routing;
mod score;
mod search;
mod smooth_edges;
mod steering;
mod trial;
mod valence;

use std::sync::Arc;

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::Term;
use hexwright_kernels::{Backend, Failure};
use hexwright_part::geometry::Geometry;
pub use mending::{Mending, Thoroughness};
use score::Score;
use search::Search;
pub use smooth_edges::{crowded_edges, with_smooth_edges};
pub use steering::{Misfit, SheetRequest, edit_sheets};
pub use trial::Leeway;
use trial::Rules;

use crate::descent::{Frame, Iterate};
use crate::mesh::{Mesh, Reach};
use crate::relaxation::{
    Constraints, Relaxation, Round, SETTLING, Schedule, Stiffening, Workpiece,
};
use crate::repair::{Patience, untangle};

/// A step is a round of settling, or the work on one place.
///
/// The mesh must be valid and within a cell or two of the part, and then stays valid. A step fails
/// only if the device does. Curves that find no chain, and nodes that cannot reach the part, are not reported:
/// the caller measures the fit.
pub struct Conforming {
    settling: Stiffening<Settling>,
    search: Search,
    is_prepared: bool,
}

struct Settling;

impl Schedule for Settling {
    type Output = ();
    const ROUNDS: usize = SETTLING.len();

    fn round(&mut self, index: usize, _: &mut Workpiece) -> Result<(Round, Vec<Term>), Failure> {
        Ok((SETTLING[index], Vec::new()))
    }

    fn misfit(&self, _: &Workpiece) -> f64 {
        0.0
    }

    fn output(&self, _: &Workpiece) {}
}

impl Conforming {
    /// Classifies the nodes. Those of a mesh that `is_on_the_part` already need no soft springs.
    pub fn new(
        mesh: Mesh,
        backend: Backend,
        (geometry, reach): (Arc<Geometry>, Reach),
        leeway: Leeway,
        is_on_the_part: bool,
    ) -> Self {
        let frame = Frame::of(&mesh, geometry.surface());
        let mesh = routing::route(mesh, (geometry, reach), frame.unit, leeway.most);
        let search = Search::new(Rules { frame, leeway });
        let relaxation = Relaxation::new(&mesh, frame);
        let mut settling = Stiffening::start(Workpiece { mesh, relaxation, backend }, Settling);
        settling.rounds_done = if is_on_the_part { SETTLING.len() - 1 } else { 0 };
        Self { settling, search, is_prepared: false }
    }

    /// Routing may have split acute corners and made flat hexes, one of which would stop all others.
    fn prepare(&mut self) -> Result<(), Failure> {
        let Workpiece { mesh, relaxation, backend } = &mut self.settling.work;
        let frame = self.search.rules.frame;
        self.search.unsplit_acute_corners(mesh, backend)?;
        *relaxation = Relaxation::new(mesh, frame);
        relaxation.isolates_flaws = !mesh.tangled().is_empty();
        untangle(mesh, backend, frame, Patience::FULL).map(drop)
    }
}

/// With every node on the part that can be.
fn projected(mesh: Mesh, frame: Frame) -> Mesh {
    let mut mesh = mesh.compacted();
    let constraints = Constraints::new(&mesh, frame);
    mesh.points = constraints.projected(&mesh, &constraints.projections(&mesh)).0;
    mesh
}

impl Iterate for Conforming {
    type Output = Mesh;

    fn step(&mut self) -> Result<Step, Failure> {
        if !std::mem::replace(&mut self.is_prepared, true) {
            self.prepare()?;
        }
        let Self { settling, search, .. } = self;
        let mut settled = false;
        if settling.rounds_done == SETTLING.len() {
            settled = !search.advance(&mut settling.work.mesh, &settling.work.backend)?;
        } else if settling.step()?.settled {
            search.flaws = Score::of(&settling.work.mesh, &settling.work.relaxation).flaws;
        }
        Ok(Step { energy: search.flaws.iter().sum(), settled })
    }

    fn output(&mut self) -> Result<Mesh, Failure> {
        Ok(projected(self.settling.work.mesh.clone(), self.search.rules.frame))
    }
}
