//! The systems that carry out a command on the entities.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;
use bevy_platform::cell::SyncCell;
use hexwright_kernels::optimizer::Step;

use super::{Compute, Done, Failed, Job, Optimizing, Stopping, Waiting, Watcher};
use crate::session::operations::{self, Context, Moment, Outcome, Part};
use crate::session::{Event, entities};

pub fn systems() -> ScheduleConfigs<ScheduleSystem> {
    let derive_layers = entities::derive_layers.run_if(any_with_component::<Done>);
    (start, step, finish, derive_layers).chain()
}

/// Does all of a command that has no steps, and sets up the optimizer of one that has.
fn start(
    job: Single<(Entity, &mut Job), With<Waiting>>,
    mut part: Part,
    compute: Res<Compute>,
    mut commands: Commands,
) {
    let (entity, job) = job.into_inner();
    let Job { command, warnings } = job.into_inner();
    let mut context =
        Context { backend: compute.backend_for(command), energies: &compute.energies, warnings };
    let outcome = operations::start(&mut part, command, &mut context);
    let mut job = commands.entity(entity);
    job.remove::<Waiting>();
    match outcome {
        Err(refusal) => job.insert(Failed::Refused(refusal)),
        Ok(Outcome::Failed(failure)) => job.insert(Failed::Device(failure)),
        Ok(Outcome::Done) => job.insert(Done),
        Ok(Outcome::Running(work)) => {
            let (work, most_steps) = (SyncCell::new(work), command.steps_mut().map_or(0, |it| *it));
            let run = Optimizing { work, step: 0, most_steps, energy: 0.0, settled: false };
            job.insert(run)
        }
    };
}

/// Takes one step, and tells the watcher.
fn step(
    run: Single<(Entity, &Job, &mut Optimizing)>,
    mut watcher: ResMut<Watcher>,
    mut stopping: ResMut<Stopping>,
    mut commands: Commands,
) {
    let (entity, job, mut run) = run.into_inner();
    if stopping.0 || run.step == run.most_steps {
        return;
    }
    match run.work.get().step() {
        Ok(Step { energy, settled }) => {
            (run.step, run.energy, run.settled) = (run.step + 1, energy, settled);
            stopping.0 = watcher.wants_to_stop(Event::Step(run.progress(job)));
        }
        Err(failure) => {
            commands.entity(entity).remove::<Optimizing>().insert(Failed::Device(failure));
        }
    }
}

/// Puts the result on the entities when the optimizer has settled, run out of steps or been stopped.
fn finish(
    run: Single<(Entity, &mut Job, &mut Optimizing)>,
    mut part: Part,
    stopping: Res<Stopping>,
    mut commands: Commands,
) {
    let (entity, mut job, mut run) = run.into_inner();
    if !(stopping.0 || run.settled || run.step == run.most_steps) {
        return;
    }
    if let Some(steps) = job.command.steps_mut().filter(|_| stopping.0) {
        *steps = run.step;
    }
    let moment = Moment::End { has_settled: run.settled, warnings: &mut job.warnings };
    let mut job = commands.entity(entity);
    job.remove::<Optimizing>();
    if let Some(refusal) = run.work.get().refusal() {
        job.insert(Failed::Refused(refusal));
        return;
    }
    match run.work.get().place(&mut part, moment) {
        Ok(()) => job.insert(Done),
        Err(failure) => job.insert(Failed::Device(failure)),
    };
}

pub fn preview(mut run: Single<&mut Optimizing>, mut part: Part) {
    // A device's failure is left for the next step to report.
    _ = run.work.get().place(&mut part, Moment::Preview);
}
