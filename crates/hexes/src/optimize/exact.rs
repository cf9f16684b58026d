//! The quality optimization with the nodes of a classified mesh held on the part.
//!
//! Not in the paper, whose constrained mode (§4.4) knows no creases and lets a node change faces.

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;

use crate::descent::{Descent, Iterate, Minimizer, Task};
use crate::mesh::{Mesh, NodeId};
use crate::relaxation::{Chords, Constraints, Standing};
use crate::repair::unfold;

/// Steps between searches for the nodes' tangent planes.
const ROUND: u32 = 25;
/// The stiffness that holds a node among good hexes, against a scaled Jacobian's weight of one,
const STIFFNESS: f64 = 3000.0;
/// and what is added for each unit of a barrier's push, which leaves a gap of under a hundredth of a cell.
const STIFFENING: f64 = 200.0;
const STIFFEST: f64 = 2e5;
/// In thousandths of the diagonal.
const ALL_BUT_ON_THE_PART: f64 = 10.0 * Standing::ON_THE_PART;

/// A task that runs in rounds, each with new springs for the held nodes.
pub struct ExactTask {
    pub(super) mesh: Mesh,
    pub(super) task: Task,
    pub(super) constraints: Constraints,
    /// With their weight.
    pub(super) chords: (Chords, f32),
    /// The floor and the weight of the task's barrier.
    pub(super) barrier: [f64; 2],
}

/// Its output has the held nodes projected onto the part.
pub struct ExactDescent {
    pub(super) exact: ExactTask,
    backend: Backend,
    minimizer: Minimizer,
    descent: Descent,
    steps_in_round: u32,
}

impl ExactTask {
    pub fn begin(self, backend: &Backend, minimizer: Minimizer) -> ExactDescent {
        let descent = self.round(self.mesh.clone()).begin(backend, minimizer);
        ExactDescent {
            exact: self,
            backend: backend.clone(),
            minimizer,
            descent,
            steps_in_round: 0,
        }
    }

    fn round(&self, mesh: Mesh) -> Task {
        let (constraints, [floor, barrier]) = (&self.constraints, self.barrier);
        let (projections, count) = (constraints.projections(&mesh), mesh.hexes().len() as f64);
        let (projected, reverted) = constraints.projected(&mesh, &projections);
        let mut strains = constraints.strains(&mesh.at(projected), floor);
        strains.iter_mut().for_each(|strain| *strain += 0.05);
        // A node that cannot reach the part is not forced to, which would only crush its hexes.
        for (&(node, _), to) in constraints.held.iter().zip(&projections) {
            let gap = || mesh.part().thousandths((mesh.points[node] - to.point).norm());
            if reverted.binary_search(&node).is_ok() && gap() > ALL_BUT_ON_THE_PART {
                strains[node] = 0.0;
            }
        }
        let stiffness = |node: NodeId| {
            ((STIFFNESS + STIFFENING * barrier * strains[node]).min(STIFFEST) / count) as f32
        };
        let mut problem = self.task.problem.clone();
        // Without a barrier, the scaled Jacobian's own weight resists about as much as a low one.
        let resistance = [floor.max(0.5), barrier.max(15.0) / count].map(|it| it as f32);
        problem.terms.push(constraints.springs(&mesh, &projections, resistance, stiffness));
        problem.terms.extend(self.chords.0.terms(&mesh, self.chords.1));
        Task { problem, start: mesh.points, ..self.task }
    }
}

impl ExactDescent {
    fn unfolded(&mut self) -> Result<Mesh, Failure> {
        let mut mesh = self.exact.mesh.clone();
        mesh.points = self.descent.output()?;
        unfold(&mut mesh);
        Ok(mesh)
    }
}

impl Iterate for ExactDescent {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        if self.steps_in_round == ROUND {
            let mesh = self.unfolded()?;
            self.descent = self.exact.round(mesh).begin(&self.backend, self.minimizer);
            self.steps_in_round = 0;
        }
        self.steps_in_round += 1;
        self.descent.step()
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        let (mesh, constraints) = (self.unfolded()?, &self.exact.constraints);
        Ok(constraints.projected(&mesh, &constraints.projections(&mesh)).0)
    }
}
