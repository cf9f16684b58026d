//! Slides the nodes of periodic patches onto each other's images.

use hexwright_kernels::problem::{Spring, Term};
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;

use super::pairing::{Orbits, Periodic, Unmatched};
use crate::descent::Frame;
use crate::mesh::Mesh;
use crate::relaxation::{Relaxation, Round, Schedule, Stiffening, Workpiece};

/// Of the springs between images, in each round.
const STIFFNESSES: [f32; 6] = [10.0, 30.0, 100.0, 1e3, 6e3, 6e3];
const ROUND: Round = Round::new(6e3, 25);
/// Of the hexes that make way.
const RINGS: usize = 4;

/// The output matches exactly, and is valid if the rounds have brought the nodes near.
pub struct Matching(Orbits);

impl Matching {
    /// The mesh is classified.
    pub fn begin(
        mut mesh: Mesh,
        backend: Backend,
        regions: Option<&[u32]>,
        periodic: &[Periodic],
    ) -> Result<Stiffening<Self>, Unmatched> {
        let orbits = Orbits::of(&mesh, periodic)?;
        mesh.pin_beyond(orbits.nodes(), RINGS);
        let relaxation = Relaxation::new(&mesh, Frame::on_part(&mesh)).with_regions(&mesh, regions);
        Ok(Stiffening::start(Workpiece { mesh, relaxation, backend }, Self(orbits)))
    }
}

impl Orbits {
    /// The points with the nodes of each orbit at their common place on the part.
    fn united(&self, mesh: &Mesh, mut points: Vec<Point>) -> Vec<Point> {
        self.unite(&mut points, |node, place| {
            let entity = mesh.entity(node).filter(|_| mesh.is_held(node));
            entity.map_or(place, |entity| mesh.part().project(entity, &place).point)
        });
        points
    }

    pub(super) fn springs(&self, work: &Workpiece, stiffness: f32) -> Vec<Spring<1>> {
        let (places, constraints) =
            (self.united(&work.mesh, work.mesh.points.clone()), &work.relaxation.constraints);
        let spring =
            |it| constraints.frame.spring(it, &places[it], constraints.local(stiffness, it));
        self.nodes().map(spring).collect()
    }

    /// The points on the part, and matching.
    pub(super) fn projected(&self, Workpiece { mesh, relaxation, .. }: &Workpiece) -> Vec<Point> {
        self.united(mesh, relaxation.projected(mesh))
    }
}

impl Schedule for Matching {
    type Output = Vec<Point>;
    const ROUNDS: usize = STIFFNESSES.len();

    fn round(&mut self, index: usize, work: &mut Workpiece) -> Result<(Round, Vec<Term>), Failure> {
        Ok((ROUND, vec![Term::Springs(self.0.springs(work, STIFFNESSES[index]))]))
    }

    fn misfit(&self, work: &Workpiece) -> f64 {
        self.0.gap(&work.mesh.points) / work.relaxation.constraints.frame.unit
    }

    fn output(&self, work: &Workpiece) -> Vec<Point> {
        self.0.projected(work)
    }
}
