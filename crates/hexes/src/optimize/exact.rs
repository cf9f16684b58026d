//! The quality optimization with bound nodes held on the part.
//!
//! Not in the paper, whose constrained mode (§4.4) knows no creases and lets a node change faces.

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::{Backend, Failure};
use hexwright_mesh::Point;

use crate::binding::{Chords, Holds, Standing};
use crate::descent::{Descent, Iterate, Minimizer, Task};

/// Steps between searches for the nodes' tangent planes.
const ROUND: u32 = 25;
/// The stiffness that holds a node among good hexes, against a scaled Jacobian's weight of one,
const STIFFNESS: f64 = 3000.0;
/// and what is added for each unit of a barrier's push, which leaves a gap of under a hundredth of a cell.
const STIFFENING: f64 = 200.0;
const STIFFEST: f64 = 2e5;
/// In thousandths of the diagonal.
const ALL_BUT_LANDED: f64 = 10.0 * Standing::ON_THE_PART;

/// Runs a task in rounds, each with new springs for the held nodes. Its output has them landed.
pub struct Holding {
    pub(super) task: Task,
    pub(super) holds: Holds,
    /// With their weight.
    pub(super) chords: (Chords, f32),
    /// The floor and the weight of the task's barrier.
    pub(super) barrier: [f64; 2],
}

pub struct HeldDescent {
    holding: Holding,
    backend: Backend,
    minimizer: Minimizer,
    descent: Descent,
    steps_in_round: u32,
}

impl Holding {
    pub fn begin(self, backend: &Backend, minimizer: Minimizer) -> HeldDescent {
        let descent = self.round(self.task.start.clone()).begin(backend, minimizer);
        HeldDescent {
            holding: self,
            backend: backend.clone(),
            minimizer,
            descent,
            steps_in_round: 0,
        }
    }

    /// So many thousandths of the part's diagonal.
    fn length(&self, thousandths: f64) -> f64 {
        1e-3 * thousandths * self.holds.binding.geometry.surface().extent().diagonal()
    }

    fn round(&self, start: Vec<Point>) -> Task {
        let (holds, [floor, barrier]) = (&self.holds, self.barrier);
        let feet = holds.feet(&start);
        let (landed, mut is_aloft) = holds.landed(&start, &feet);
        let strains = holds.strains(&landed, floor);
        // A node that cannot land is not forced to, which would only crush its hexes. One that has all but
        // landed is held there.
        let near = self.length(ALL_BUT_LANDED);
        for (&(node, _), foot) in holds.held.iter().zip(&feet) {
            is_aloft[node as usize] &= (start[node as usize] - foot.point).norm() > near;
        }
        let stiffness = |node: u32| {
            let push = if is_aloft[node as usize] {
                0.0
            } else {
                barrier * (0.05 + strains[node as usize])
            };
            ((STIFFNESS + STIFFENING * push).min(STIFFEST) / holds.hexes.len() as f64) as f32
        };
        let mut problem = self.task.problem.clone();
        // Without a barrier, the scaled Jacobian's own weight resists about as much as a low one.
        let resistance =
            [floor.max(0.5), barrier.max(15.0) / holds.hexes.len() as f64].map(|it| it as f32);
        problem.terms.push(holds.springs(&start, &feet, resistance, stiffness));
        problem.terms.extend(self.chords.0.terms(&start, self.chords.1));
        Task { problem, start, ..self.task }
    }
}

impl HeldDescent {
    /// How many held nodes are not on the part, and how far they are from it in all.
    pub(super) fn aloft(&self, points: &[Point]) -> (usize, f64) {
        let holds = &self.holding.holds;
        let reach = self.holding.length(Standing::ON_THE_PART);
        let feet = holds.held.iter().zip(holds.feet(points));
        let gaps = feet.map(|(it, foot)| (points[it.0 as usize] - foot.point).norm());
        gaps.filter(|&gap| gap > reach).fold((0, 0.0), |(count, sum), gap| (count + 1, sum + gap))
    }

    fn mended(&mut self) -> Result<Vec<Point>, Failure> {
        let (mut points, Holding { task, holds, .. }) = (self.descent.output()?, &self.holding);
        let hexes = Vec::from_iter(holds.hexes.iter().map(|hex| hex.vertices));
        crate::repair::mend(&hexes, &mut points, |node| !task.problem.pinned.contains(&node));
        Ok(points)
    }
}

impl Iterate for HeldDescent {
    type Output = Vec<Point>;

    fn step(&mut self) -> Result<Step, Failure> {
        if self.steps_in_round == ROUND {
            let points = self.mended()?;
            self.descent = self.holding.round(points).begin(&self.backend, self.minimizer);
            self.steps_in_round = 0;
        }
        self.steps_in_round += 1;
        self.descent.step()
    }

    fn output(&mut self) -> Result<Vec<Point>, Failure> {
        let (points, holds) = (self.mended()?, &self.holding.holds);
        Ok(holds.landed(&points, &holds.feet(&points)).0)
    }
}
