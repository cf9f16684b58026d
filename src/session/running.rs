//! The systems that step an optimizer, and what a watcher sees of them.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;
use hexwright_kernels::Failure;
use hexwright_kernels::optimizer::Step;

use super::state::State;
use super::{Command, entities};
use crate::stages::descent::Iterate;

pub(super) type Work = Box<dyn Iterate<Output = State>>;
pub(super) type Watcher = Box<dyn FnMut(Event) -> Control + Send>;

/// What a session tells its watcher.
#[non_exhaustive]
pub enum Event<'a> {
    /// An optimizer has taken a step.
    Step(Progress<'a>),
    /// A command has been recorded.
    Applied(&'a Command),
    Warning(&'a str),
}

/// A watcher's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    Continue,
    Stop,
}

/// An optimizer's run so far.
#[non_exhaustive]
pub struct Progress<'a> {
    pub command: &'a Command,
    pub step: u32,
    /// The run may settle sooner.
    pub most_steps: u32,
    pub energy: f64,
    #[cfg_attr(not(feature = "editor"), allow(dead_code))]
    work: &'a mut Work,
}

#[cfg(feature = "editor")]
impl Progress<'_> {
    /// The state if the run stopped now. A device's failure is left for the next step to report.
    pub(crate) fn preview(&mut self) -> Option<State> {
        self.work.output().ok()
    }
}

/// An optimizer under way, on an entity of its own.
#[derive(Component)]
struct Running {
    /// The lock only makes the component shareable: it is never contended.
    work: Mutex<Work>,
    last: Result<Step, Failure>,
}

impl Running {
    fn work(&mut self) -> &mut Work {
        self.work.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

fn step_optimizers(mut runs: Query<&mut Running>) {
    for mut run in &mut runs {
        run.last = run.work().step();
    }
}

/// Steps until the work settles, has taken the command's steps or is stopped, and puts its result in
/// the world. Returns whether it was stopped; the command then holds the steps taken.
pub(super) fn run(
    world: &mut World,
    work: Work,
    command: &mut Command,
    watcher: &mut Watcher,
) -> Result<bool, Failure> {
    let last = Ok(Step { energy: 0.0, settled: false });
    let entity = world.spawn(Running { work: Mutex::new(work), last }).id();
    let outcome = take_steps(world, entity, command, watcher);
    world.despawn(entity);
    let (state, stopped) = outcome?;
    entities::write(&state, world);
    Ok(stopped)
}

fn take_steps(
    world: &mut World,
    entity: Entity,
    command: &mut Command,
    watcher: &mut Watcher,
) -> Result<(State, bool), Failure> {
    const SPAWNED: &str = "the run outlives its steps";
    let most_steps = command.steps_mut().map_or(0, |steps| *steps);
    let mut stopped = false;
    for step in 1..=most_steps {
        world.run_system_cached(step_optimizers).expect("a query is always valid");
        let mut run = world.get_mut::<Running>(entity).expect(SPAWNED);
        let Step { energy, settled } = run.last.clone()?;
        stopped =
            watcher(Event::Step(Progress { command, step, most_steps, energy, work: run.work() }))
                == Control::Stop;
        if stopped && let Some(steps) = command.steps_mut() {
            *steps = step;
        }
        if stopped || settled {
            break;
        }
    }
    Ok((world.get_mut::<Running>(entity).expect(SPAWNED).work().output()?, stopped))
}
