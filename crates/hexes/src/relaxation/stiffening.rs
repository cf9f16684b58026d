//! The one driver of relaxations whose springs stiffen from round to round.

use hexwright_kernels::optimizer::Step;
use hexwright_kernels::problem::Term;
use hexwright_kernels::{Backend, Failure};

use super::{Relaxation, Round};
use crate::descent::Iterate;
use crate::mesh::Mesh;

pub struct Workpiece {
    pub mesh: Mesh,
    pub relaxation: Relaxation,
    pub backend: Backend,
}

/// What a relaxation is for.
pub trait Schedule: Send {
    type Output;
    const ROUNDS: usize;

    /// A round, with the springs that are the schedule's own. It may edit the workpiece first.
    fn round(&mut self, index: usize, work: &mut Workpiece) -> Result<(Round, Vec<Term>), Failure>;

    /// How far the mesh is from the goal, for those who watch.
    fn misfit(&self, work: &Workpiece) -> f64;

    fn output(&self, work: &Workpiece) -> Self::Output;
}

/// A step is a round, after which a valid mesh is still valid. What is left of the misfit is not reported.
pub struct Stiffening<S> {
    pub(crate) work: Workpiece,
    pub(crate) schedule: S,
    pub(crate) rounds_done: usize,
}

impl<S: Schedule> Stiffening<S> {
    pub const STEPS: u32 = S::ROUNDS as u32;

    pub(crate) fn start(work: Workpiece, schedule: S) -> Self {
        Self { work, schedule, rounds_done: 0 }
    }
}

impl<S: Schedule> Iterate for Stiffening<S> {
    type Output = S::Output;

    fn step(&mut self) -> Result<Step, Failure> {
        let Self { work, schedule, rounds_done } = self;
        let (round, springs) = schedule.round((*rounds_done).min(S::ROUNDS - 1), work)?;
        work.relaxation.relax(&mut work.mesh, &work.backend, round, springs)?;
        *rounds_done += 1;
        Ok(Step { energy: schedule.misfit(work), settled: *rounds_done >= S::ROUNDS })
    }

    fn output(&mut self) -> Result<S::Output, Failure> {
        Ok(self.schedule.output(&self.work))
    }
}
